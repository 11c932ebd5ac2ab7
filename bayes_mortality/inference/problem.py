"""A model bound to its data, as numerical functions of one flat, unconstrained vector."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np

from bayes_mortality.inference.backend import linking
from bayes_mortality.inference.backend.binding import Bound, batches
from bayes_mortality.inference.backend.tape import Cells, Recording
from bayes_mortality.spec.inputs import model_inputs
from bayes_mortality.spec.model import AnyModel
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.parts import Part
from bayes_mortality.spec.support import EDGE, POSITIVE, Array

type Target = Literal["likelihood", "penalised", "posterior"]

# For central differences of the gradient, on the unconstrained scale: about nine digits are right.
DIFFERENCE = 2e-5


def map_target(spec: AnyModel, use_priors: bool = False) -> Target:
    """What MAP mode maximises."""
    return "posterior" if spec.hyperparameters else "penalised" if use_priors else "likelihood"


class Problem:
    """`x` holds every parameter in the model's order, fixed ones too; `free` says which move.

    `data` stands in for the model's prepared data, from which it may differ only in its numbers.
    Gradients and Hessians are interpreted at first, and replayed from tapes once that pays; with
    `compiled`, which suits one of many refits, they are replayed from the start.
    """

    def __init__(
        self, spec: AnyModel, target: Target, compiled: bool = False, data: Part | None = None
    ) -> None:
        self.by_differences = spec.tuned.by_differences
        self.spec, self.target, self.compiled = spec, target, compiled or self.by_differences
        parameters, resolved_priors = spec.parameter_list, spec.resolved_priors
        flat = target == "likelihood"
        priors = {} if flat else resolved_priors.priors
        self.supports = {
            p.name: priors[p.name].within(p.support) if p.name in priors else p.support
            for p in parameters
        }
        sizes = [p.size for p in parameters]
        ends: list[int] = np.cumsum(sizes).tolist()
        self.slices = {
            p.name: slice(end - p.size, end) for p, end in zip(parameters, ends, strict=True)
        }
        self.elements = [element for p in parameters for element in p.elements]
        self.random = np.repeat([p.random for p in parameters], sizes)
        self.logged = np.repeat([p.support == POSITIVE for p in parameters], sizes)
        # Random effects whose density is on their natural scale, though `x` holds their logs.
        self.logged_effects = self.logged & self.random
        # By element: the year of an effect in state-space form, counted from 0; and else -1.
        self.year = np.full(len(self.elements), -1)
        for name, years in spec.tuned.years.items():
            self.year[self.slices[name]] = np.unique(years, return_inverse=True)[1]
        self.bounded = np.repeat([s.kind != "real" for s in self.supports.values()], sizes)
        self._held = self.flatten(resolved_priors.fixed)
        self.free = np.isnan(self._held)
        if spec.hyperparameters and target == "posterior":
            outer = np.repeat([p.name in spec.hyperparameters for p in parameters], sizes)
            self.random = self.free & ~outer
        start = self.flatten({p.name: p.start for p in parameters} | dict(spec.tuned.start_at))
        # A prior's range may leave the model's own start outside.
        self.start = self.hold(np.where(self.bounded & (np.abs(start) == EDGE), 0.0, start))
        inputs = model_inputs(spec, flat, data)
        self._rest = (self.free.astype(float), *(np.array(end) for end in ends), *inputs.values())
        self._signature = repr(
            (
                spec.prepared.structure(),
                [(p.name, np.ndim(p.start), self.supports[p.name].kind) for p in parameters],
                [prior.family for prior in priors.values()],
                [(name, array.ndim, array.dtype.kind) for name, array in inputs.items()],
            )
        )

    def flatten(self, values: Mapping[str, Any]) -> Array:
        """`x` from natural values by parameter."""
        return np.concatenate(
            [np.ravel(s.unconstrain(values[n])) for n, s in self.supports.items()]
        )

    def natural(self, x: Array) -> Values:
        """Natural values by parameter, from one `x` or from rows of them."""
        values = {n: self.supports[n].constrain(x[..., where]) for n, where in self.slices.items()}
        fixed = self.spec.resolved_priors.fixed
        return {n: np.where(np.isnan(fixed[n]), v, fixed[n]) for n, v in values.items()}

    def hold(self, x: Array) -> Array:
        """`x` with the fixed elements at their values."""
        return np.where(self.free, x, self._held)

    def with_fixed_values(self, names: np.ndarray, estimate: Array) -> Array:
        """A fixed value exactly as it was given, and not as it comes back from its log."""
        fixed = np.concatenate(list(self.spec.resolved_priors.fixed.values()))
        for index in np.flatnonzero(~self.free):
            estimate[names == self.elements[index]] = fixed[index]
        return estimate

    def cost_and_gradient(self, x: Array) -> tuple[float, Array]:
        (cost,), (gradient,) = self.costs_and_gradients(x[None])
        return float(cost), gradient

    def costs_and_gradients(self, points: Array) -> tuple[Array, Array]:
        found = self._cost(points)
        return found[:, 0], found[:, 1:]

    def record_cost(self, tape: Recording, x: Cells) -> list[Cells]:
        """Write the cost and its gradient to a tape."""
        return self._function("cost_and_gradient").record(tape, [x], self._rest)

    def gradients(self, points: Array) -> Array:
        return self.costs_and_gradients(points)[1]

    def curvature(self, points: Array, directions: Array) -> Array:
        """Row `i` is the Hessian at `points[i]` times `directions[i]`."""
        if self.by_differences:
            step = DIFFERENCE / np.abs(directions).max(axis=1, keepdims=True, initial=1e-300)
            ahead, behind = (self.gradients(points + s * directions) for s in (step, -step))
            return (ahead - behind) / (2 * step)
        return self._curvature(points, directions)

    def hessian_times(self, x: Array, directions: Array) -> Array:
        """The Hessian at one point times each row of `directions`."""
        return self.curvature(x + np.zeros_like(directions), directions)

    def hessian_rows(self, x: Array, which: np.ndarray) -> Array:
        """The rows of the exact Hessian for the elements that the mask `which` picks."""
        picked, blocks = np.flatnonzero(which), self.spec.tuned.blocks
        if not len(picked):
            return np.zeros((0, len(x)))
        # Independent blocks share their directions: one for the first element of each, and so on.
        together = None if blocks is None else blocks[picked, None] == blocks
        rank = (
            np.arange(len(picked))
            if together is None
            else np.tril(together[:, picked], -1).sum(axis=1)
        )
        directions = np.zeros((rank.max() + 1, len(x)))
        directions[rank, picked] = 1.0
        rows = self.hessian_times(x, directions)
        return rows if together is None else rows[rank] * together

    def hessian(self, x: Array, which: np.ndarray) -> Array:
        """The exact Hessian among the elements that the mask `which` picks."""
        hessian = self.hessian_rows(x, which)[:, which]
        return (hessian + hessian.T) / 2

    def output_batches(self, points: Array) -> Iterator[Values]:
        """The graph's outputs for rows of `x`, a few rows at a time."""
        for part in batches(len(points), self._rest):
            values = self._outputs.call(points[part], *self._rest)
            yield dict(zip(self._outputs.names, values, strict=True))

    def outputs(self, x: Array) -> Values:
        return {name: value[0] for name, value in next(self.output_batches(x[None])).items()}

    def prepare_ahead(self, *kinds: str) -> None:
        """Let the second process prepare these functions of `backend.graphs`."""
        for kind in kinds:
            if not (kind == "curvature" and self.by_differences):
                linking.prepare_ahead(self.spec, kind, self.target, self._signature)

    def _function(self, kind: str) -> linking.Function:
        return linking.function(self.spec, kind, self.target, self._signature)

    @cached_property
    def _cost(self) -> Bound:
        return Bound(self._function("cost_and_gradient"), self._rest, self.compiled)

    @cached_property
    def _curvature(self) -> Bound:
        return Bound(self._function("curvature"), self._rest, self.compiled)

    @cached_property
    def _outputs(self) -> linking.Function:
        return self._function("outputs")
