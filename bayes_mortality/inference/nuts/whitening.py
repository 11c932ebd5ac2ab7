"""Coordinates for NUTS in which a posterior with many random effects is nearly standard normal.

Laplace's approximation gives the rotation and the scales. A variance parameter also changes the
spread of the effects that it governs, which makes a funnel. So along each eigenvector of that
change, the effects' precision is taken as `1 - share + share * exp(rate * step)`, and their mean
and spread follow it: effects that the data fix stay centred, and the rest become non-centred. The
map is one to one and its Jacobian is counted, so a poor approximation costs only time.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_mortality.equations.lazy import Tensor, pt
from bayes_mortality.inference.backend.stages import Stage, density_tapes
from bayes_mortality.inference.map.maximum import surface_of
from bayes_mortality.inference.map.newton import minimise
from bayes_mortality.inference.nuts.bend import Bend, climbed, fitted_bend
from bayes_mortality.inference.nuts.coordinates import Coordinates, MakeCoordinates
from bayes_mortality.inference.problem import Problem
from bayes_mortality.spec.support import Array

STEP = 1e-4
# The share of the random effects' axes, from the widest on, that a bend takes as given.
WIDE_SHARE = 0.3
# No posterior is wider than this on the unconstrained scale, whatever the curvature at its mode.
WIDEST = 3.0
# A variance parameter that gives less of the precision than this is taken to give none.
LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Funnel:
    """One variance parameter's stage. `axes` are the eigenvectors along which it acts.

    `response` is how the effects' mean follows it along those, and `drift` along all the others.
    """

    place: int
    rate: float
    axes: Array
    share: Array
    response: Array
    drift: Array


@dataclass(frozen=True)
class Whitening(Coordinates):
    """A position holds the free parameters' coordinates, and then the random effects'."""

    centre: Array
    free: np.ndarray
    outer: np.ndarray
    inner: np.ndarray
    root: Array
    white: Array
    response: Array
    funnels: list[Funnel]
    bend: Bend | None = None

    def start(self, centre: Array, spread: float, rng: np.random.Generator) -> Array:
        x = centre.copy()
        x[self.free] = rng.uniform(-2, 2, len(self.free))
        return x

    def from_sampler(self) -> Iterator[Stage]:
        """Between the stages, a vector holds the parameters' steps and then the effects."""
        yield Stage(_rotated, self.free, self.root)
        for funnel in self.funnels:
            yield Stage(_opened, *vars(funnel).values())
        if self.bend:
            yield self.bend.stage()
        yield Stage(_placed, self.centre, self.outer, self.inner, self.white, self.response)


def _rotated(position: Tensor, free: Tensor, root: Tensor) -> tuple[Tensor, float]:
    steps = position[free][: root.shape[0]]
    return steps.set(pt.dot(root, steps)), 0.0


def _opened(
    state: Tensor,
    place: Tensor,
    rate: Tensor,
    axes: Tensor,
    share: Tensor,
    response: Tensor,
    drift: Tensor,
) -> tuple[Tensor, Tensor]:
    effects = state[-drift.shape[0] :]
    growth = pt.expm1(pt.minimum(rate * state[place], 200.0))
    variance, along = 1 / (1 + share * growth), pt.dot(axes, effects)
    change = (pt.sqrt(variance) - 1) * along + response * variance * (growth / rate)
    return effects.inc(pt.dot(change, axes) + drift * state[place]), pt.log(variance).sum() / 2


def _placed(
    state: Tensor, centre: Tensor, outer: Tensor, inner: Tensor, white: Tensor, response: Tensor
) -> tuple[Tensor, float]:
    steps, effects = state[: outer.shape[0]], state[outer.shape[0] :]
    moves = pt.dot(white, effects) + pt.dot(response, steps)
    return centre[outer].inc(steps)[inner].inc(moves), 0.0


def whitened(*funnels: str, bent: bool = False) -> MakeCoordinates:
    """`funnels` name the random effects' SDs. `bent` follows the ridge too: see `bend.py`."""
    return functools.partial(_whitening, funnels, bent)


def _with_bend(problem: Problem, plain: Whitening) -> Whitening:
    # The same whitening, with its axes in order from the widest to the narrowest.
    axes, widths, turn = np.linalg.svd(plain.white)
    funnels = [replace(f, axes=f.axes @ turn.T, drift=turn @ f.drift) for f in plain.funnels]
    plain = replace(plain, white=axes * widths, funnels=funnels)
    outer, size = len(plain.outer), len(plain.free)
    linear = np.zeros((len(plain.centre), size))
    linear[plain.outer, np.arange(outer)] = 1.0
    linear[plain.inner] = np.hstack([plain.response, plain.white])

    wide = outer + math.ceil(WIDE_SHARE * len(widths))
    positions = np.random.default_rng(0).standard_normal((max(1500, 6 * size), size))
    # Divergences come in the tails, and those of the widest directions are long.
    positions[:, outer : outer + 4] *= 1.4
    positions[:, wide:] = 0.0
    density, to_x = density_tapes(
        plain.from_sampler(), problem.record_cost, plain.centre, problem.free
    )
    points = np.tile(plain.centre, (len(positions), 1))
    points[:, plain.free] = to_x(positions)
    with np.errstate(all="ignore"):
        shifts, saved = climbed(problem.costs_and_gradients, points, linear[:, wide:])
        surprise = -density(positions)[:, -1] - saved - (positions**2).sum(axis=1) / 2
    if np.isfinite(surprise).mean() < 0.5:
        return plain
    states = np.linalg.solve(linear[plain.free], (points - plain.centre)[:, plain.free].T).T
    bend = fitted_bend(states[:, :wide], shifts, surprise, linear[plain.free, :wide])
    return replace(plain, bend=bend)


def _whitening(names: Sequence[str], bent: bool, problem: Problem, x: Array) -> Whitening | None:
    """About the mode that is found from `x`, if there is one."""
    surface = surface_of(problem)
    point = minimise(surface, x, iterations=40, tolerance=0.01)
    if not np.isfinite(point.cost):
        return None
    hessian = surface.exact_hessian(point) if surface.moving.any() else np.zeros((0, 0))
    if not np.isfinite(hessian).all():
        return None
    values, vectors = np.linalg.eigh(hessian)
    root = vectors / np.sqrt(np.maximum(np.abs(values), WIDEST**-2))
    outer, inner = np.flatnonzero(surface.moving), np.flatnonzero(problem.random)
    response = surface.sensitivity(point)[inner]
    white = surface.conditional_root(point)[inner]

    funnels = list[Funnel]()
    wanted = [at for name in names for at in range(len(x))[problem.slices[name]] if at in outer]
    for at in wanted:
        place, step = int(np.searchsorted(outer, at)), STEP * (np.arange(len(x)) == at)
        ahead, behind = (problem.hessian(point.x + side * step, problem.random) for side in (1, -1))
        change, basis = np.linalg.eigh(white.T @ (ahead - behind) @ white / (2 * STEP))
        rate = float(change[np.abs(change).argmax()])
        if not abs(rate) > 1e-6:
            continue
        acting = change / rate > LEAST_SHARE
        axes, share = basis.T[acting], np.minimum(change[acting] / rate, 1 - 1e-9)
        whole = np.linalg.solve(white, response[:, place])
        own, response[:, place] = axes @ whole, 0.0
        funnels.insert(0, Funnel(place, rate, axes, share, own, whole - own @ axes))
    free = np.flatnonzero(problem.free)
    if not len(outer):
        return None
    plain = Whitening(point.x, free, outer, inner, root, white, response, funnels)
    return _with_bend(problem, plain) if bent else plain
