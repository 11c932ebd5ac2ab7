"""How far a posterior's interval lies to one side of that which is symmetric about its mode.

The data fix Z, and F is Z less M. So on the log scale F may be far lower than its estimate, but not
far higher. The first term of Cornish and Fisher's expansion moves both ends of an interval by
`mean + skewness * (z**2 - 1) / 6` standard errors. That mean and skewness follow from the cost's
third derivatives and the quantity's second ones (Tierney, Kass and Kadane 1989).
"""

from collections.abc import Callable

import numpy as np

from bayes_mortality.inference.problem import Problem
from bayes_mortality.spec.priors import Z95
from bayes_mortality.spec.support import Array

# For second differences, in standard errors.
STEP = 0.01
# In standard errors. One term of an expansion cannot be trusted further.
FURTHEST = 1.0


def interval_shifts(
    problem: Problem, x: Array, root: Array, quantities: Callable[[Array], Array], errors: Array
) -> Array:
    """For each quantity, on the scale on which `quantities` gives them for rows of `x`.

    `root @ root.T` is the covariance of the elements that are at their joint mode. `errors` are the
    quantities' whole standard errors, to which the other elements add.
    """
    here, level = quantities(x[None])[0], problem.gradients(x[None])[0]
    ahead, behind = _around(quantities, x, root.T)
    per_error = np.divide(1.0, errors, out=np.zeros_like(errors), where=errors > 1e-9)
    slopes = np.nan_to_num((ahead - behind) / (2 * STEP) * per_error, posinf=0.0, neginf=0.0)
    mean = _second((ahead, behind), here).sum(axis=0) * per_error / 2
    mean += _steps_to_mean(problem, x, root) @ slopes

    # A row for each quantity: how x moves when that one rises by a standard error.
    paths = (root @ slopes).T
    third = (_second(_around(problem.gradients, x, paths), level) * paths).sum(axis=1)
    skewness = 3 * np.diag(_second(_around(quantities, x, paths), here)) * per_error - third
    shifts = np.nan_to_num(mean + skewness * (Z95**2 - 1) / 6)
    return np.clip(shifts, -FURTHEST, FURTHEST) * errors


def posterior_mean(problem: Problem, x: Array, root: Array) -> Array:
    """From the mode `x`, with `root` as for `interval_shifts`."""
    return x + root @ np.clip(np.nan_to_num(_steps_to_mean(problem, x, root)), -FURTHEST, FURTHEST)


def _steps_to_mean(problem: Problem, x: Array, root: Array) -> Array:
    """Along each column of `root`."""
    level = problem.gradients(x[None])[0]
    return -_second(_around(problem.gradients, x, root.T), level).sum(axis=0) @ root / 2


def _around(function: Callable[[Array], Array], x: Array, directions: Array) -> tuple[Array, Array]:
    return function(x + STEP * directions), function(x - STEP * directions)


def _second(sides: tuple[Array, Array], middle: Array) -> Array:
    return (sides[0] + sides[1] - 2 * middle) / STEP**2
