"""Bind a graph to one data set, and run it in the quicker way: interpreted, or from a tape."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_mortality.inference.backend.linking import Function
from bayes_mortality.inference.backend.tape import Recording, Tape
from bayes_mortality.spec.support import Array

# Interpreting so many nodes takes about as long as recording a tape and loading its loop. A count,
# and not a time, so that a fit gives the same digits on every run.
PATIENCE = 20_000
# Batches are cut so that no working array of the interpreter holds many more numbers than this.
BATCH_NUMBERS = 400_000
KEPT_TAPES = 6
_TAPES: dict[Any, Tape] = {}


def batches(count: int, known: Sequence[Array]) -> list[slice]:
    size = max(1, BATCH_NUMBERS // max(array.size for array in known))
    return [slice(first, first + size) for first in range(0, count, size)]


class Bound:
    """A function of a point, and perhaps a direction, with its other inputs `known`."""

    def __init__(self, function: Function, known: Sequence[Array], at_once: bool) -> None:
        self._function, self._known = function, known
        self._patience = 0 if at_once else PATIENCE
        self._tape: Tape | None = None

    def __call__(self, *rows: Array) -> Array:
        """For each row of the arguments, all the outputs in one row."""
        function, (count, size) = self._function, rows[0].shape
        batched = function.inputs[0].ndim == 2
        parts: Sequence[Any] = batches(count, self._known) if batched else range(count)
        self._patience -= function.nodes * len(parts)
        if self._patience <= 0:
            self._tape = self._tape or _tape_for(function, self._known, size)
            return self._tape(np.hstack(rows))
        found = [function.call(*(each[part] for each in rows), *self._known) for part in parts]
        return np.vstack([np.hstack(outputs) for outputs in found])


def _tape_for(function: Function, known: Sequence[Array], size: int) -> Tape:
    """Refits share a tape, if their data differ only in their measured numbers."""
    from bayes_mortality.inference.backend.recording import Traced, cells_of, record

    varying = function.inputs[: -len(known)]
    measured, structural = _from_data(function, len(varying))
    values: dict[Any, Any] = dict(zip(function.inputs[len(varying) :], known, strict=True))
    record(Recording(0), [*measured, *structural], values)
    numbers = np.concatenate([[], *(np.ravel(values[variable]) for variable in measured)])
    key = (
        function,
        size,
        *(np.shape(values[variable]) for variable in (*measured, *structural)),
        *(np.asarray(values[variable]).tobytes() for variable in structural),
    )
    if key not in _TAPES:
        tape, first = Recording(len(numbers) + size * len(varying)), 0
        shapes = {variable: np.shape(values[variable]) for variable in measured}
        for variable, shape in (shapes | {v: (1, size)[-v.ndim :] for v in varying}).items():
            values[variable] = Traced(tape.inputs[first : first + math.prod(shape)].reshape(shape))
            first += math.prod(shape)
        outputs = [cells_of(tape, each) for each in record(tape, function.outputs, values)]
        # Rows with a direction often share their point.
        _TAPES[key] = tape.tape(outputs, settled=len(numbers) + size * (len(varying) - 1))
    _TAPES[key] = found = _TAPES.pop(key)
    if len(_TAPES) > KEPT_TAPES:
        del _TAPES[next(iter(_TAPES))]
    return found.given(numbers)


@functools.cache
def _from_data(function: Function, varying: int) -> tuple[list[Any], list[Any]]:
    """What the data alone give to the rest of a graph: measured numbers, and its structure."""
    from pytensor.graph.basic import Constant
    from pytensor.graph.traversal import toposort

    moving = set(function.inputs[:varying])
    measured = {variable for variable in function.inputs if variable.dtype == "float64"}
    uses: dict[Any, set[str]] = {}
    for node in toposort(function.outputs):
        name = type(node.op).__name__
        if not moving.isdisjoint(node.inputs):
            for variable in node.inputs:
                if variable not in moving and not isinstance(variable, Constant):
                    uses.setdefault(variable, set()).add(name)
            moving.update(node.outputs)
        elif not name.startswith("Shape") and not measured.isdisjoint(node.inputs):
            measured.update(node.outputs)
    # A matrix stays known, so that its zeros are left out.
    numbers = [
        variable
        for variable, names in uses.items()
        if variable in measured
        and (names == {"Elemwise"} or (variable.dtype == "float64" and "Dot" not in names))
    ]
    others = [v for v in (*uses, *function.outputs) if v not in moving and v not in set(numbers)]
    return numbers, others
