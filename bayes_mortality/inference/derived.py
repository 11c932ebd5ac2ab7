"""From a fit of either kind, fresh or loaded: intervals and draws of whatever follows from it."""

from collections.abc import Callable, Iterable

import numpy as np

from bayes_mortality.equations.compositions import Composition
from bayes_mortality.errors import FitError
from bayes_mortality.inference.map.delta import wald_figures
from bayes_mortality.inference.map.maximum import examine, surface_of
from bayes_mortality.inference.map.skew import posterior_mean
from bayes_mortality.inference.problem import Problem, map_target
from bayes_mortality.inference.threads import one_thread
from bayes_mortality.results.fit import Fit
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.priors import Z95
from bayes_mortality.spec.support import REAL, Array

DRAWS, MOST_DRAWS = 1000, 400
_STEP = 1e-6
# An SD, in units of a parameter's size, that stands for no information at all.
_UNKNOWN = 100.0


def with_interval(fit: Fit, function: Callable[[Values], Array]) -> Array:
    """Estimate, lower and upper, stacked: over a posterior's draws, or by the delta method.

    `function` takes values by parameter, as in `fit.point`. The delta method's interval is
    symmetric, so it should give a log or a logit where the quantity is bounded.

    Examples
    --------
    >>> import bayes_mortality as bm
    >>> fit = bm.Survival(*bm.datasets.sea_mullet(), priors={"M": 0.4}).fit("map")
    >>> q, lower, upper = np.exp(with_interval(fit, lambda p: np.log(p["q"][0])))
    >>> bool(lower < q < upper)
    True
    """
    if fit.method == "nuts":
        return np.quantile(
            [function(draw) for draw in _draws(fit, MOST_DRAWS)], [0.5, 0.025, 0.975], axis=0
        )
    centre = np.asarray(function(fit.point))
    root = np.full((1, centre.size), np.nan)
    if fit.converged and fit.statistics["n_parameters"]:
        problem = Problem(fit.model, map_target(fit.model, fit.uses_priors))
        units = _units(problem, fit.point)
        moved = np.array([function(point) for point in _nudged(problem, fit.point, units)])
        slopes = (moved - centre).reshape(len(moved), -1) / _STEP
        root = _covariance_root(problem, fit.point, units).T @ slopes
    figures = wald_figures(REAL, centre.ravel(), root, Z95 * np.sqrt(fit.widening))
    return figures.T[[0, 2, 3]].reshape(3, *centre.shape)


def joint_draws(fit: Fit, names: Iterable[str], count: int = DRAWS, seed: int = 0) -> Values:
    """Those parameters and results of the equations that the model has, with draws on axis 0.

    A posterior gives its own draws, thinned to `count`. A MAP fit gives its maximum, and then
    `count` draws of the normal approximation on the unconstrained scale, random effects included.
    That holds still what is on a bound or in a flat direction: see `fit.without_errors`.
    For `assess` they lie about the posterior's mean, and not its mode.

    Examples
    --------
    >>> import bayes_mortality as bm
    >>> fit = bm.Survival(*bm.datasets.sea_mullet(), priors={"M": 0.4}).fit("map")
    >>> joint_draws(fit, ["F_series"], 100)["F_series"].shape
    (101, 7)
    """
    sampled = fit.method == "nuts"
    if not (sampled or fit.converged):
        raise FitError("The fit did not converge, so it gives no draws. See its warnings.")
    problem = Problem(fit.model, "posterior" if sampled else map_target(fit.model, fit.uses_priors))
    with one_thread():
        if sampled:
            points = _posterior_points(problem, fit, count)
        else:
            points = _normal_points(problem, fit, count, np.random.default_rng(seed))
        wanted = set(names)
        with np.errstate(all="ignore"):
            batches = [
                {name: batch[name] for name in wanted & batch.keys()}
                for batch in problem.output_batches(points)
            ]
    draws = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    # Far out in a tail, the normal approximation may give a population that cannot exist.
    finite = [np.isfinite(each).reshape(len(points), -1) for each in draws.values()]
    kept = np.all([(each >= each[0]).all(axis=1) for each in finite], axis=0)
    if kept.mean() < 0.9:
        raise FitError("The fit's errors are too large to draw from. See its warnings.")
    return draws if kept.all() else {name: each[kept] for name, each in draws.items()}


def _posterior_points(problem: Problem, fit: Fit, count: int) -> Array:
    sampled = _sampled(fit, count)
    size = len(next(iter(sampled.values())))
    values = {n: sampled.get(n, np.tile(fit.point[n], (size, 1))) for n in problem.supports}
    return np.hstack([support.unconstrain(values[n]) for n, support in problem.supports.items()])


def _normal_points(problem: Problem, fit: Fit, count: int, rng: np.random.Generator) -> Array:
    """In mirrored pairs, which steadies a probability near one half."""
    x, root = problem.hold(problem.flatten(fit.point)), fit.covariance_root
    if root is None or len(root) != len(x):
        root = np.zeros((len(x), 0))
        if fit.model.observations:
            root = examine(problem, surface_of(problem).at(x)).root
    shifts = rng.standard_normal((-(-count // 2), root.shape[1])) @ root.T * np.sqrt(fit.widening)
    middle = x
    if fit.model.hyperparameters:
        joint = ~root[~problem.random].any(axis=0)
        middle = posterior_mean(problem, x, root[:, joint]) if joint.any() else x
    return np.vstack([x, middle + shifts, middle - shifts])[: count + 1]


def _sampled(fit: Fit, most: int) -> Values:
    """By parameter, as (draw, element), evenly thinned."""
    sampled = {
        name: array.to_numpy().reshape(-1, value.size)
        for name, value in fit.point.items()
        if value.size and (array := fit.group("parameters").get(name)) is not None
    }
    total = len(next(iter(sampled.values())))
    chosen = np.arange(min(most, total)) * total // min(most, total)
    return {name: draws[chosen] for name, draws in sampled.items()}


def _draws(fit: Fit, most: int) -> list[Values]:
    sampled = _sampled(fit, most)
    rows = zip(*sampled.values(), strict=True)
    return [fit.point | dict(zip(sampled, row, strict=True)) for row in rows]


def _joined(problem: Problem, values: Values) -> Array:
    return np.concatenate([np.ravel(values[name]) for name in problem.slices])


def _units(problem: Problem, point: Values) -> Array:
    """The size of each free element. A log scale would not do for one that is on its bound."""
    sizes = np.abs([_joined(problem, each) for each in (point, problem.natural(problem.start))])
    return np.maximum(sizes.max(axis=0), 0.01)[problem.free]


def _nudged(problem: Problem, point: Values, units: Array) -> list[Values]:
    """The point, with a small step in each free element in turn."""
    rows = np.tile(_joined(problem, point), (len(units), 1))
    rows[:, problem.free] += np.diag(_STEP * units)
    return [{name: row[where] for name, where in problem.slices.items()} for row in rows]


def _covariance_root(problem: Problem, point: Values, units: Array) -> Array:
    """`root @ root.T` is the covariance of the free elements, each measured in its unit."""
    sources = problem.spec.observations
    counts = [each for each in sources if isinstance(each, Composition) and not each.clustered]
    if sources and len(counts) == len(sources) and not problem.random.any():
        values, vectors = np.linalg.eigh(_information(problem, counts, point, units))
        return vectors / np.sqrt(np.maximum(values, 1e-12 * values.max()))
    maximum = examine(problem, surface_of(problem).at(problem.flatten(point)))
    if maximum.at_bound.any():
        # The Hessian holds such an element still, which would make the interval too narrow.
        return np.full((len(units), 1), np.nan)
    stretch = _joined(problem, {n: s.slope(point[n]) for n, s in problem.supports.items()})
    root = np.hstack([maximum.root, _UNKNOWN * maximum.flat]) * stretch[:, None]
    return root[problem.free] / units[:, None]


def _information(problem: Problem, counts: list[Composition], point: Values, units: Array) -> Array:
    """Fisher's, for multinomial counts and any priors. Unlike the Hessian, it holds on a bound."""
    centre, *moved = (
        problem.outputs(problem.flatten(each)) for each in (point, *_nudged(problem, point, units))
    )
    information = np.diag(np.full(len(units), _UNKNOWN**-2))
    if problem.target != "likelihood":
        priors = problem.spec.resolved_priors.priors
        ranges = [
            priors[p.name].element(index).quantile([0.16, 0.84])
            for p in problem.spec.parameter_list
            for index in range(p.size)
        ]
        information = np.diag((np.ptp(ranges, axis=1)[problem.free] / 2 / units) ** -2.0)
    for source in counts:
        logs = np.log([np.maximum(source.proportions(each), 1e-300) for each in (centre, *moved)])
        scores = (logs[1:] - logs[0]).reshape(len(units), -1) / _STEP
        information += (scores * source.mean(centre).ravel()) @ scores.T
    return information
