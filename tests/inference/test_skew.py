"""The shift of a MAP interval, against posteriors whose quantiles are known."""

import numpy as np
import pytest
from scipy import special, stats

from bayes_mortality.inference.map.skew import interval_shifts, posterior_mean

SHAPE = 12.0
SD = SHAPE**-0.5
EXACT = np.log(stats.gamma.ppf([0.025, 0.975], SHAPE))


class LogOfGamma:
    """The first element is the log of a gamma variable, and the second is normal about it."""

    def gradients(self, points):
        first, second = points.T
        return np.column_stack([np.exp(first) - SHAPE - (second - first), second - first])


def test_a_skewed_density_moves_the_interval_and_a_linear_quantity_follows():
    mode, root = np.full(2, np.log(SHAPE)), np.array([[SD, 0], [SD, 1]])
    errors = np.array([SD, 2 * SD, 1.0, 0.0])
    shifts = interval_shifts(
        LogOfGamma(), mode, root, lambda x: x @ np.array([[1, -2, -1, 0], [0, 0, 1, 0]]), errors
    )
    symmetric = mode[0] + np.array([-1.96, 1.96]) * SD
    assert np.abs(symmetric - EXACT).min() > 0.06
    assert symmetric + shifts[0] == pytest.approx(EXACT, abs=0.02)
    assert shifts[1:] == pytest.approx([-2 * shifts[0], 0, 0], abs=1e-6)
    assert posterior_mean(LogOfGamma(), mode, root) == pytest.approx(special.psi(SHAPE), abs=1e-3)


def test_the_log_of_a_normal_quantity_reaches_further_down():
    class Normal:
        def gradients(self, points):
            return (points - 1) / 0.1**2

    (shift,) = interval_shifts(Normal(), np.ones(1), np.array([[0.1]]), np.log, np.array([0.1]))
    assert np.array([-0.196, 0.196]) + shift == pytest.approx(np.log([0.804, 1.196]), abs=0.004)
