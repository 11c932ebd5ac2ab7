"""Straighten a posterior's ridge, for NUTS.

Where the data fix some directions tightly and leave others wide, the ridge is seldom straight: a
lower M, say, needs a higher F. Paths then diverge at its walls. So the narrow coordinates are moved
by a function of the wide ones. That function is a regression, through the ridge's highest points
at scattered values of the wide coordinates. It changes no volume, whether it is good or poor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_mortality.equations.lazy import Tensor, pt
from bayes_mortality.inference.backend.stages import Stage
from bayes_mortality.spec.support import Array

# So many of the widest directions enter the regression in pairs.
LEADERS = 14
# Beyond so many standard deviations, or units of a log, a term no longer grows faster and faster.
REACH = 3.0
SHRINKAGE = 1e-3
# A point that is so much less probable than was expected, in logs, counts half.
IMPROBABLE = 10.0

type Costs = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Bend:
    """A vector holds the wide coordinates and then the narrow ones.

    From the wide ones, `spread` gives how far the model's own elements move, and `leaders` gives
    the steps along the widest directions. `slopes` has a column for each of `_terms`.
    """

    spread: Array
    leaders: Array
    first: np.ndarray
    second: np.ndarray
    slopes: Array
    intercept: Array

    def stage(self) -> Stage:
        return Stage(_bent, *vars(self).values())


def _terms(moves: Tensor, steps: Tensor, first: Tensor, second: Tensor, maths: Any) -> Tensor:
    """Most elements are logs, which the equations raise to their exponentials."""
    moves = moves / maths.sqrt(1 + (moves / REACH) ** 2)
    steps = steps / maths.sqrt(maths.sqrt(1 + (steps / REACH) ** 2))
    powers = [steps, steps[..., first] * steps[..., second], steps * steps**2]
    return maths.concatenate([maths.exp(moves) - moves, *powers], axis=-1)


def _bent(
    state: Tensor,
    spread: Tensor,
    leaders: Tensor,
    first: Tensor,
    second: Tensor,
    slopes: Tensor,
    intercept: Tensor,
) -> tuple[Tensor, float]:
    wide = state[: spread.shape[1]]
    terms = _terms(pt.dot(spread, wide), pt.dot(leaders, wide), first, second, pt)
    return state[spread.shape[1] :].inc(pt.dot(slopes, terms) + intercept), 0.0


def fitted_bend(wide: Array, shifts: Array, surprise: Array, spread: Array) -> Bend:
    """By rows: wide coordinates, the shift to the ridge there, and its cost over that expected."""
    known = np.isfinite(surprise)
    wide, shifts, excess = wide[known], shifts[known], surprise[known] - np.median(surprise[known])
    weights = 1 / (1 + (np.maximum(excess, 0) / IMPROBABLE) ** 2)
    weights /= weights.sum()
    moves = wide @ spread.T
    variances, axes = np.linalg.eigh((moves.T * weights) @ moves)
    count = min(LEADERS, wide.shape[1])
    leaders = (axes[:, -count:] / np.sqrt(variances[-count:])).T @ spread
    first, second = np.triu_indices(count)
    terms = _terms(moves, wide @ leaders.T, first, second, np)
    centred = terms - weights @ terms
    squares = (centred.T * weights) @ centred
    squares += SHRINKAGE * np.diag(np.diag(squares) + 1e-6)
    slopes = np.linalg.solve(squares, (centred.T * weights) @ shifts).T
    return Bend(spread, leaders, first, second, slopes, weights @ (shifts - terms @ slopes.T))


def climbed(costs: Costs, points: Array, narrow: Array, steps: int = 10) -> tuple[Array, Array]:
    """For each point, the shift along the columns of `narrow` to the ridge, and the cost saved.

    The columns are about one standard deviation long, so Barzilai and Borwein's steps suffice.
    """
    before, gradient = costs(points)
    cost, slope, lengths = before, gradient @ narrow, np.full((len(points), 1), 0.7)
    shift = np.zeros_like(slope)
    for _ in range(steps):
        step = -lengths * slope
        step /= np.maximum(1, 2 * np.abs(step @ narrow.T).max(axis=1, keepdims=True))
        new_cost, gradient = costs(points + (shift + step) @ narrow.T)
        change, better = gradient @ narrow - slope, (new_cost < cost)[:, None]
        secant = (step * change).sum(axis=1) / np.maximum((change**2).sum(axis=1), 1e-30)
        lengths = np.where(better, np.clip(secant, 0.02, 2)[:, None], lengths / 3)
        shift, slope = np.where(better, [shift + step, slope + change], [shift, slope])
        cost = np.fmin(new_cost, cost)
    return shift, before - cost
