"""Numbers at age through time, by cumulative sums along cohorts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_mortality.equations.lazy import Tensor, pt
from bayes_mortality.equations.survival import log_survival
from bayes_mortality.spec.parts import Data, Part, Structure
from bayes_mortality.spec.support import Array

# Where a cell's numbers come from when cohorts are worked backwards; see `back_calculation`.
SURVIVORS, TERMINAL_F, OLDEST_F, YEAR_BEFORE, STEADY_STATE = range(5)


@dataclass(frozen=True, eq=False)
class Projection(Part):
    """Carries cohorts forward through so many years and ages.

        N[y + 1, a + 1] = N[y, a] exp(-Z[y, a])

    A plus group keeps its own survivors too.
    """

    years: int
    ages: int
    plus_group: Structure[bool] = True

    def log_numbers(self, log_first: Tensor, log_recruits: Tensor, Z: Tensor) -> Tensor:
        """Log numbers at the start of each year, as (year, age) like `Z`.

        `log_first` is the first year's at every age but the youngest, and `log_recruits` is each
        year's at the youngest.
        """
        met = Z.ravel()[self.cell_met] * self.counts
        by_cohort = log_numbers_by_cohort(pt.concatenate([log_first[::-1], log_recruits]), met)
        log_N = by_cohort.ravel()[self.cohort_cell]
        if not self.plus_group:
            return log_N
        return log_N[:, -1].set(log_plus_group(log_N[:, -1], Z[:, -1][-1].set(0.0)))

    @property
    def _year_met(self) -> np.ndarray:
        """By cohort and age. Cohorts run from the oldest of the first year to the last recruits."""
        return np.arange(1 - self.ages, self.years)[:, None] + np.arange(self.ages)

    @cached_property
    def cell_met(self) -> Data:
        return np.clip(self._year_met, 0, self.years - 1) * self.ages + np.arange(self.ages)

    @cached_property
    def counts(self) -> Data:
        """The last year's Z changes no numbers, and may be so high as to spoil the sums."""
        return (self._year_met >= 0) & (self._year_met < self.years - 1)

    @cached_property
    def cohort_cell(self) -> Data:
        age = np.arange(self.ages)
        return (np.arange(self.years)[:, None] - age + self.ages - 1) * self.ages + age


def log_numbers_by_cohort(log_recruits: Tensor, total: Tensor) -> Tensor:
    """Log numbers as (cohort, age), from total mortality laid out the same way."""
    return log_recruits[:, None] + log_survival(total)


def log_plus_group(log_arrivals: Tensor, total: Tensor) -> Tensor:
    """Log numbers by year in a group that gains `arrivals` and loses by `total` mortality."""
    # Centred, so that the exponentials stay in range for twice as many years.
    alive = log_survival(total) + total[:-1].sum() / 2
    return pt.log(pt.cumsum(pt.exp(log_arrivals - alive))) + alive


def survivors(N: Array, survival: Array, plus_group: bool) -> Array:
    """In NumPy: a year later and a year older, with no recruits yet. The last axis is age."""
    left, later = N * survival, np.zeros(N.shape)
    later[..., 1:] = left[..., :-1]
    later[..., -1] += plus_group * left[..., -1]
    return later
