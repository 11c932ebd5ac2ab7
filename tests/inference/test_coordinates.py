"""Each change of coordinates, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from bayes_mortality.inference.backend.codes import Code
from bayes_mortality.inference.backend.stages import density_tapes, through
from bayes_mortality.inference.nuts.bend import climbed, fitted_bend
from bayes_mortality.inference.nuts.coordinates import Several, ShareSelected, Shear, SumAndRatios
from bayes_mortality.inference.nuts.whitening import Funnel, Whitening

RIDGES = [Shear(1, 2.0, np.array([0.3, 0.0, -0.1])), SumAndRatios([0, 2], [0.0, 0.7])]


def check_density(coordinates, position, free=None, constant=0.0):
    """Of a standard normal `x`. Gives `x`'s free part."""
    free = np.ones(len(position), bool) if free is None else free

    def standard_normal(tape, x):
        halves = tape.apply(Code.Mul, tape.apply(Code.Mul, x, x), tape.constant(0.5))[free]
        return [tape.sums(halves, np.zeros(len(halves), int), 1), x]

    density, to_x = density_tapes(coordinates.from_sampler(), standard_normal, position, free)
    assert not density.in_python
    position, steps = position[free], 1e-6 * np.eye(free.sum())
    x, (*gradient, value) = to_x(position), density(position)
    jacobian, slopes = ((f(position + steps) - f(position - steps)) / 2e-6 for f in (to_x, density))
    assert value + constant == pytest.approx(np.linalg.slogdet(jacobian)[1] - x @ x / 2, abs=1e-6)
    np.testing.assert_allclose(gradient, slopes[:, -1], atol=1e-6, rtol=1e-6)
    return x


@pytest.mark.parametrize("ridge", RIDGES)
@pytest.mark.parametrize("middle", [-4.0, 0.2, 6.0])
def test_the_density_and_its_gradient_follow_the_change_of_coordinates(ridge, middle):
    position = np.array([0.5, middle, -1.0])
    np.testing.assert_allclose(ridge.to_sampler(check_density(ridge, position)), position)


@pytest.mark.parametrize("z", [-12.0, 0.3, 9.0])
def test_a_share_selected_goes_with_another_change(z):
    share = ShareSelected(np.array([1]), np.array([3]), np.array([2.0]))
    both, position = Several([RIDGES[1], share]), np.array([0.5, z, -1.0, 0.4])
    np.testing.assert_allclose(both.to_sampler(check_density(both, position)), position, atol=1e-3)


@pytest.mark.parametrize(("effects", "funnels"), [(0, 0), (3, 1), (12, 2)])
def test_whitening_counts_its_jacobian_but_for_a_constant(effects, funnels):
    rng = np.random.default_rng(0)
    free = np.arange(effects + 4) != 1
    outer, inner = np.array([0, 2, effects + 3]), np.arange(3, effects + 3)
    root, white = rng.normal(size=(3, 3)), rng.normal(size=(effects, effects)) / 2
    stages = []
    for place in range(funnels):
        axes = np.linalg.qr(rng.normal(size=(effects, 2 + 5 * place)))[0].T
        response, drift = (rng.normal(size=size) for size in axes.shape)
        stages.append(Funnel(place, -2.0, axes, rng.random(len(axes)), response, drift))
    centre, response = rng.normal(size=len(free)), rng.normal(size=(effects, 3))
    whitening = Whitening(centre, np.flatnonzero(free), outer, inner, root, white, response, stages)
    constant = sum(np.linalg.slogdet(matrix)[1] for matrix in (root, white))
    check_density(whitening, rng.normal(size=len(free)) / 2, free, constant)
    np.testing.assert_allclose(check_density(whitening, 0 * centre, free, constant), centre[free])
    if effects:
        wide, shifts = rng.normal(size=(200, 5)), rng.normal(size=(200, effects - 2))
        bend = fitted_bend(wide, shifts, np.zeros(200), rng.normal(size=(7, 5)))
        check_density(replace(whitening, bend=bend), rng.normal(size=len(free)) / 2, free, constant)


def test_a_bend_finds_the_ridge_of_a_known_banana():
    """The third coordinate is normal about exp(first) + 0.3 * first * second, with SD 0.05."""

    def ridge(first, second):
        return np.exp(first) + 0.3 * first * second

    def costs(points):
        miss = (points[:, 2] - ridge(*points.T[:2])) / 0.05
        return miss**2 / 2, np.outer(miss / 0.05, [0, 0, 1])

    wide = np.random.default_rng(0).normal(0, 0.5, (500, 2))
    shifts, _ = climbed(costs, np.c_[wide, np.ones(500)], np.array([[0], [0], [0.05]]))
    surprise = np.r_[np.nan, np.zeros(499)]
    stage = fitted_bend(wide, shifts, surprise, np.eye(2)).stage()
    for first, second in [(-0.8, 0.5), (0.0, 0.0), (0.9, 0.7)]:
        moved = through([stage], np.array([first, second, 0.0]))
        assert 1 + 0.05 * moved[2] == pytest.approx(ridge(first, second), abs=0.03)
