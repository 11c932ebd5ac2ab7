"""The delta method: from the likelihood's shape to errors for every reported quantity."""

from dataclasses import dataclass

import numpy as np

from bayes_mortality.equations.compositions import Composition
from bayes_mortality.inference.map.dispersion import dispersion
from bayes_mortality.inference.map.maximum import Maximum
from bayes_mortality.inference.map.ridges import far_end
from bayes_mortality.inference.map.skew import interval_shifts
from bayes_mortality.inference.problem import Problem
from bayes_mortality.results.estimates import Estimates
from bayes_mortality.results.likelihood_shape import Bound, KeyFigures, LikelihoodShape
from bayes_mortality.spec.outputs import Output
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.priors import Z95
from bayes_mortality.spec.support import Array, Support

STEP = 1e-4
# A log-scale error beyond which the quadratic approximation means nothing.
MEANINGLESS = 1.5
# Moving so many errors along a ridge means that the error is at least a quarter too small.
DRAGGED = 1.5


@dataclass(frozen=True)
class Errors:
    """The estimates, the equations' results at the maximum, and the shape there."""

    estimates: Estimates
    outputs: Values
    shape: LikelihoodShape


def wald_figures(support: Support, estimate: Array, root: Array, quantile: float = Z95) -> Array:
    """Estimate, sd, lower and upper, as (element, column).

    `root.T @ root` is the estimates' covariance on the support's unconstrained scale. The interval
    is symmetric on that scale, and reaches `quantile` standard errors to each side.
    """
    error, line = np.linalg.norm(root, axis=0), support.unconstrain(estimate)
    ends = (support.constrain(line + side * quantile * error) for side in (-1, 1))
    return np.column_stack([estimate, error * np.abs(support.slope(estimate)), *ends])


def correlation_of(root: Array, error: Array) -> Array:
    """From such a root, and each element's whole standard error on the same scale."""
    unit_root = root / np.maximum(error, 1e-300)
    return unit_root.T @ unit_root


def errors(maximum: Maximum) -> Errors:
    problem, x = maximum.problem, maximum.point.x
    spec = problem.spec
    quantities = spec.output_list
    compositions = [source for source in spec.observations if isinstance(source, Composition)]
    wanted = {q.variable or q.name for q in quantities} | {
        f"{c.name}_expected" for c in compositions
    }
    outputs = problem.outputs(x)
    centre = {name: np.asarray(value)[None] for name, value in outputs.items()}
    bounds = np.flatnonzero(maximum.at_bound).tolist()
    slopes = _slopes(problem, x, maximum.yearly_root, wanted)
    scatter = {
        c.name: dispersion(c, outputs, (slopes[f"{c.name}_expected"] ** 2).sum(axis=0))
        for c in compositions
    }
    widening = max((each.widening for each in scatter.values()), default=1.0)

    def gather(batch: Values) -> Array:
        return np.hstack([quantity.pick(batch) for quantity in quantities])

    def split(values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(q.elements) for q in quantities])[:-1], axis=-1)

    def each(method: str, values: Array) -> Array:
        pairs = zip(quantities, split(values), strict=True)
        return np.concatenate([getattr(q.support, method)(part) for q, part in pairs], axis=-1)

    names = np.array([element for quantity in quantities for element in quantity.elements])
    estimate = problem.with_fixed_values(names, gather(centre)[0])
    line, stretch = each("unconstrain", estimate), np.abs(each("slope", estimate))
    movable = stretch > np.maximum(1e-12 * np.abs(estimate), 1e-150)
    per_unit = np.divide(1.0, stretch, out=np.zeros_like(stretch), where=movable)
    root = gather(slopes) * per_unit
    noise = np.concatenate([_noise(quantity, centre) for quantity in quantities])
    spread = np.sqrt((root**2).sum(axis=0) + noise**2)
    quantile = Z95 * np.sqrt(widening)
    half = quantile * spread

    # What each flat direction, and each ridge that ends on a bound, does to each quantity.
    is_log = np.concatenate(
        [np.full(len(q.elements), q.support.kind == "above") for q in quantities]
    )
    along_flat = np.abs(gather(_slopes(problem, x, maximum.flat, wanted)) * per_unit) > 1e-3
    ends = np.array([far_end(maximum, index, Z95**2 / 2 * widening) for index in bounds])
    reached = gather(_stacked(problem, ends.reshape(-1, len(x)), wanted))
    dragged = np.abs(each("unconstrain", reached) - line) > DRAGGED / Z95 * half + 1e-3
    on_bound = np.isin(names, [problem.elements[index] for index in bounds])
    unknown = (
        along_flat.any(axis=0) | dragged.any(axis=0) | on_bound | (is_log & (spread > MEANINGLESS))
    )

    blank = unknown | (spread < 1e-9) | (not maximum.converged)
    parts = zip(quantities, split(estimate), split(np.vstack([root, noise])), strict=True)
    figures = np.vstack([wald_figures(q.support, value, own, quantile) for q, value, own in parts])
    if spec.hyperparameters and maximum.converged:

        def on_lines(points: Array) -> Array:
            return each("unconstrain", gather(_stacked(problem, points, wanted)))

        joint = maximum.surface.conditional_root(maximum.point)
        middle = line + interval_shifts(problem, x, joint, on_lines, spread)
        figures[:, 2:] = each("constrain", middle + np.outer([-1, 1], half)).T
    lower, upper = figures[:, 2:].T.copy()
    figures[blank, 1:] = np.nan

    key = np.concatenate([np.full(len(q.elements), q.key) for q in quantities]) & np.isfinite(
        estimate
    )
    key &= (spread >= 1e-9) | unknown
    span = np.vstack([lower, upper, reached])[:, key]
    adrift = along_flat.any(axis=0)[key]
    shape = LikelihoodShape(
        KeyFigures(
            names[key].tolist(),
            estimate[key],
            log_sd=np.where(is_log, half / Z95, np.nan)[key],
            low=np.where(adrift, np.nan, span.min(axis=0)),
            high=np.where(adrift, np.nan, span.max(axis=0)),
            correlation=correlation_of(root[:, key], spread[key]),
        ),
        dispersion=scatter,
        widening=float(widening),
        flat_directions=maximum.flat.shape[1],
        without_errors=names[unknown & np.isfinite(estimate)].tolist(),
        at_bound=[
            Bound(
                problem.elements[index],
                _bound(problem, index, maximum.at_bound[index]),
                limit=np.concatenate(list(problem.natural(end).values()))[index],
                moves=names[moved & key].tolist(),
            )
            for index, end, moved in zip(bounds, ends, dragged, strict=True)
        ],
        flat=[names[moved & key].tolist() for moved in along_flat if (moved & key).any()],
    )
    return Errors(Estimates.of(quantities, figures), outputs, shape)


def _stacked(problem: Problem, points: Array, names: set[str]) -> Values:
    # One row more than asked for, so that even no rows come back with the right shape.
    batches = [
        {name: batch[name] for name in names}
        for batch in problem.output_batches(np.vstack([problem.start, points]))
    ]
    return {name: np.concatenate([batch[name] for batch in batches])[1:] for name in names}


def _slopes(problem: Problem, x: Array, columns: Array, names: set[str]) -> Values:
    """Each output's derivative along each column, by central differences."""
    steps = STEP / np.maximum(np.abs(columns).max(axis=0, initial=0.0), 1e-300)
    shifts = (columns * steps).T
    values = _stacked(problem, np.vstack([x + shifts, x - shifts]), names)
    count = len(steps)
    return {name: ((v[:count] - v[count:]).T / (2 * steps)).T for name, v in values.items()}


def _noise(quantity: Output, centre: Values) -> Array:
    return centre[quantity.noise].ravel() if quantity.noise else np.zeros(len(quantity.elements))


def _bound(problem: Problem, index: int, side: int) -> float:
    support = next(problem.supports[n] for n, where in problem.slices.items() if index < where.stop)
    return support.upper if side > 0 else support.lower
