"""A tape: the arithmetic that is left of a graph once its data are known, number by number.

Arrays of cells stand for arrays of numbers. Indexing, joining and broadcasting then only rearrange
cells, and cost nothing when the tape is replayed. One compiled loop replays every tape, so no model
is ever compiled.
"""

import copy
import ctypes
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_mortality.inference import second_process
from bayes_mortality.inference.backend import layout
from bayes_mortality.inference.backend.codes import Code
from bayes_mortality.spec.support import Array

type Cells = NDArray[np.int64]
"""Inputs and results are numbered from 0 up, and constants from -1 down."""

ZERO, ONE = -1, -2
_FROM_C = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
_IN_SPANS = (Code.Mul, Code.Add, Code.Sub, Code.TrueDiv)
_LOOP = "bayes_mortality.inference.backend.replay"


@functools.cache
def compiled_loop() -> Any:
    """The module `replay`. Importing it loads Numba, and the first time ever it compiles."""
    second_process.settle(_LOOP)
    return import_module(_LOOP)


def compile_ahead() -> None:
    second_process.begin(_LOOP, functools.partial(import_module, _LOOP))


@dataclass(frozen=True)
class _Run:
    """The results from cell `first` on. Each reads its count of `reads`."""

    code: Code
    first: int
    counts: Cells
    reads: Cells
    operand: Any = None
    settled: bool = False


class Recording:
    """A tape being written. Its first cells are the `inputs`."""

    def __init__(self, inputs: int) -> None:
        self.inputs = np.arange(inputs)
        self._size, self._runs = inputs, list[_Run]()
        self._constants, self._known = np.resize([0.0, 1.0], 1024), 2

    def constant(self, values: Any) -> Cells:
        values = np.asarray(values, float)
        distinct, which = (
            (values.ravel(), 0) if values.size == 1 else np.unique(values, return_inverse=True)
        )
        first, self._known = self._known, self._known + len(distinct)
        if self._known > len(self._constants):
            self._constants = np.resize(self._constants, 2 * self._known)
        self._constants[first : self._known] = distinct
        cells = -1 - np.arange(first, self._known)
        cells[distinct == 0], cells[distinct == 1] = ZERO, ONE
        return cells[which].reshape(values.shape)

    def value(self, constants: Cells) -> Array:
        return self._constants[-1 - constants]

    def apply(self, code: Code, *operands: Any) -> Cells:
        """An operation on each element, leaving out what is known or would be done twice."""
        shape = np.broadcast_shapes(*map(np.shape, operands))
        reads = np.empty((len(operands), *shape), np.int64)
        for row, operand in enumerate(operands):
            reads[row] = operand
        reads = reads.reshape(len(operands), -1)
        # Most steps meet no 0 or 1 and have one operand that is all results, and need no sifting.
        if reads.size and _plain(reads):
            return self._each(code, reads).reshape(shape)
        cells, needed = _shortcuts(code, *reads)
        if (known := needed & (reads < 0).all(axis=0)).any() and code in _BY_NUMPY:
            with np.errstate(all="ignore"):
                cells[known] = self.constant(_BY_NUMPY[code](*self.value(reads[:, known])))
            needed &= ~known
        if needed.any():
            cells[needed] = self._each(code, reads[:, needed])
        return cells.reshape(shape)

    def sums(self, terms: Cells, groups: Cells, size: int) -> Cells:
        """For each group from 0 to `size`, the sum of its terms."""
        known = terms < 0
        offsets = self.constant(np.bincount(groups[known], self.value(terms[known]), size))
        terms, groups = terms[~known], groups[~known]
        counts, terms = np.bincount(groups, minlength=size), terms[groups.argsort(kind="stable")]
        cells, own = np.full(size, ZERO), np.repeat(counts, counts)
        cells[counts == 1] = terms[own == 1]
        if (several := counts > 1).any():
            cells[several] = self._write(Code.Sum, counts[several], terms[own > 1])
        return self.apply(Code.Add, cells, offsets) if (offsets != ZERO).any() else cells

    def product(self, matrix: Array, vector: Cells) -> Cells:
        """A matrix and its transpose share their numbers, so that both fit a processor's cache."""
        if matrix.T.flags.c_contiguous:
            return self._whole(Code.TransposedProduct, vector, len(matrix), matrix.T)
        return self._whole(Code.Product, vector, len(matrix), np.ascontiguousarray(matrix))

    def matrix_product(self, left: Cells, right: Cells) -> Cells:
        rows, columns = len(left), right.shape[1]
        found = self._whole(Code.MatrixProduct, np.append(left, right), rows * columns, columns)
        return found.reshape(rows, columns)

    def call(self, function: Callable[[Array], Array], given: Cells, size: int) -> Cells:
        """A step that stays in Python, from one vector to another of this size."""
        return self._whole(Code.Python, given, size, function)

    def tape(self, outputs: Sequence[Cells], settled: int = 0) -> "Tape":
        """What the outputs need of the recording, with its cells numbered afresh.

        While rows agree in their first `settled` inputs, what follows from those is done once.
        """
        loose = np.zeros(self._size + self._known, bool)
        loose[self.inputs[settled:]] = True
        for run in self._runs:
            loose[run.first : run.first + len(run.counts)] = loose[run.reads].any()
        wanted = np.concatenate([np.ravel(each) for each in outputs])
        # A constant's number counts from the end of this.
        needed = np.zeros(self._size + self._known, bool)
        needed[wanted] = needed[self.inputs] = True
        runs = list[_Run]()
        for run in reversed(self._runs):
            kept = needed[run.first : run.first + len(run.counts)]
            if kept.any():
                kept |= run.code >= Code.Product
                reads = run.reads[np.repeat(kept, run.counts)]
                needed[reads] = True
                still = not loose[run.first]
                runs.append(_Run(run.code, run.first, run.counts[kept], reads, run.operand, still))
        constants = self.value(np.flatnonzero(needed[self._size :]) - self._known)
        place = np.roll(np.cumsum(np.roll(needed, self._known)) - 1, -self._known)
        return Tape(len(self.inputs), settled, constants, runs[::-1], place, wanted)

    def _each(self, code: Code, reads: Cells) -> Cells:
        first, which = _distinct(reads)
        reads = reads[:, first]
        return self._write(code, np.full(reads.shape[1], len(reads)), reads.T.ravel())[which]

    def _whole(self, code: Code, given: Cells, size: int, operand: Any) -> Cells:
        return self._write(code, len(given) * (np.arange(size) == 0), given, operand)

    def _write(self, code: Code, counts: Cells, reads: Cells, operand: Any = None) -> Cells:
        self._runs.append(_Run(code, self._size, counts, reads, operand))
        self._size += len(counts)
        return np.arange(self._size - len(counts), self._size)


class Tape:
    """A function from one vector to another, which C code may call with `header`'s address."""

    def __init__(
        self,
        inputs: int,
        settled: int,
        constants: Array,
        runs: list[_Run],
        place: np.ndarray,
        outputs: Cells,
    ) -> None:
        self.inputs, self.outputs, self.failure = inputs, len(outputs), list[BaseException]()
        self.operations = sum(len(run.counts) for run in runs)
        self.in_python = any(run.code == Code.Python for run in runs)
        self._operands: list[Any] = []
        fixed, sizes = len(constants) + inputs, np.array([len(run.counts) for run in runs], int)
        firsts, reads = fixed + sizes.cumsum() - sizes, [place[run.reads] for run in runs]
        once = np.array([run.settled for run in runs], bool)
        address = layout.addresses(fixed, sizes, reads, place[outputs], once)
        table = []
        for at, run in enumerate(runs):
            reads[at], detail = address[reads[at]], self._detail(run)
            if run.code in _IN_SPANS and (spans := layout.spans(reads[at])) is not None:
                reads[at], detail = spans, 1
            first = address[firsts[at]]
            table.append((run.code, sizes[at], len(reads[at]), detail, run.settled, first))
        none = [np.zeros(0, int)]
        self._arrays = (
            np.array(table, np.int64),
            np.concatenate(none + reads).astype(np.uint32),
            np.concatenate(none + [r.counts for r in runs if r.code == Code.Sum]).astype(np.uint32),
            address[place[outputs]].astype(np.uint32),
            constants,
        )
        spare = max((len(run.reads) for run in runs if run.code >= Code.Product), default=0)
        self._settled, self._memory = settled, address.max(initial=0) + 1 + spare
        self.header = self._header()

    def given(self, values: Array) -> "Tape":
        """This tape with its first inputs held at these values."""
        tape = copy.copy(self)
        tape.inputs, tape._settled = self.inputs - len(values), self._settled - len(values)
        tape._arrays = (*self._arrays[:-1], np.append(self._arrays[-1], values))
        tape.header = tape._header()
        return tape

    def _header(self) -> NDArray[np.int64]:
        extents = [number for array in self._arrays for number in (array.ctypes.data, array.size)]
        return np.array([*extents, self.inputs, self._memory, self._settled], np.int64)

    def __call__(self, given: Array) -> Array:
        """The outputs for one vector of inputs, or for rows of them."""
        expand = compiled_loop().expand
        given = np.ascontiguousarray(given, float)
        if given.shape[-1] != self.inputs:
            raise ValueError(f"The tape takes {self.inputs} numbers, not {given.shape[-1]}")
        found = np.empty((*given.shape[:-1], self.outputs))
        kind = ctypes.POINTER(ctypes.c_double)
        pointers = given.ctypes.data_as(kind), found.ctypes.data_as(kind)
        if found.size and expand.ctypes(given.size, found.size, *pointers, self.header.ctypes.data):
            raise self.failure.pop()
        return found

    def _detail(self, run: _Run) -> int:
        """The address of a run's matrix or function, or the columns of its matrix product."""
        if run.code < Code.Product:
            return 0
        if run.code == Code.MatrixProduct:
            return int(run.operand)
        if run.code != Code.Python:
            self._operands.append(run.operand)
            return int(run.operand.ctypes.data)
        function, failure = run.operand, self.failure
        given_kind, found_kind = (ctypes.c_double * len(each) for each in (run.reads, run.counts))

        def step(given: int, found: int) -> int:
            try:
                values = function(np.frombuffer(given_kind.from_address(given)))
                np.frombuffer(found_kind.from_address(found))[:] = values
            except BaseException as error:  # It cannot pass through C, and may be Ctrl-C.
                failure.append(error)
                return 1
            return 0

        self._operands.append(_FROM_C(step))
        return ctypes.cast(self._operands[-1], ctypes.c_void_p).value or 0


_BY_NUMPY: dict[Code, Callable[..., Any]] = {
    Code.Mul: np.multiply,
    Code.Add: np.add,
    Code.Sub: np.subtract,
    Code.TrueDiv: np.divide,
    Code.Exp: np.exp,
    Code.Log: np.log,
}


def _plain(reads: Cells) -> bool:
    least = reads.min(axis=1).tolist()
    if min(least) >= 0:
        return True
    return len(reads) == 2 and max(least) >= 0 and reads[int(least[1] < 0)].max() < ONE


def _shortcuts(code: Code, *reads: Cells) -> tuple[Cells, NDArray[np.bool_]]:
    """The results that need no arithmetic, such as `0 * a` and `a + 0`; and where they do."""
    a, b = reads[0], reads[-1]
    if code == Code.Mul:
        zero = (a == ZERO) | (b == ZERO)
        return np.where(zero, ZERO, np.where(a == ONE, b, a)), ~zero & (a != ONE) & (b != ONE)
    if code == Code.Add:
        return np.where(a == ZERO, b, a), (a != ZERO) & (b != ZERO)
    if code == Code.Sub:
        return a.copy(), b != ZERO
    if code == Code.TrueDiv:
        return a.copy(), (a != ZERO) & (b != ONE)
    if code == Code.Switch:
        return np.where(a == ZERO, b, reads[1]), (a >= 0) & (b != reads[1])
    return a.copy(), np.ones(len(a), bool)


def _distinct(reads: Cells) -> tuple[Any, Any]:
    """Columns that stand for all, in their order; and which of them each column equals."""
    count = reads.shape[1]
    if count == 1 or len(reads) > 2 or (reads[:, 1:] > reads[:, :-1]).all(axis=1).any():
        return slice(None), slice(None)
    _, first, which = np.unique(reads[0] * 2**32 + reads[-1], True, True)
    order = first.argsort()
    return first[order], order.argsort()[which]
