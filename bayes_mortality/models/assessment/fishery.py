"""`Fishery`: the data on one grid of years and ages, and all that the equations read of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from bayes_mortality.data import Ages, Totals
from bayes_mortality.data.kinds.abundance_index import AbundanceIndex
from bayes_mortality.equations.ageing_error import AgeingError
from bayes_mortality.equations.cohorts import Projection
from bayes_mortality.equations.compositions import Composition
from bayes_mortality.equations.measurements import Measurements
from bayes_mortality.models.assessment.biology import Biology
from bayes_mortality.notices import remedy
from bayes_mortality.options import Option
from bayes_mortality.spec.observed import Observed
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.parts import Data
from bayes_mortality.spec.prepared import Changes, Prepared
from bayes_mortality.spec.priors import PriorSpec
from bayes_mortality.spec.support import Array

KNOT_YEARS = 5
MOST_BUMPS = 10
# A catch that changes by less than this share from year to year is steady.
USUAL_SWING = 0.2
_SEE_HOW_FAR = {
    "": remedy("See how far the answer moves, with {}.", Option("check", "sensitivity"))
}


@dataclass(frozen=True, eq=False)
class Fishery(Prepared):
    """Series run over `years`, with NaN where there is no figure.

    Attributes
    ----------
    samples
        The fish aged, of all fleets together. The last age is a plus group.
    age
        The true ages of the population.
    pooled
        The share of each age read, over all years.
    commonest
        The age with most fish.
    as_given
        The ages before any fleets were joined.
    """

    years: np.ndarray
    age: Data
    samples: Ages
    as_given: Ages
    totals: Totals
    landed: Array
    fished: Array
    indices: tuple[AbundanceIndex, ...]
    biology: Biology
    pooled: Array
    commonest: float
    fbar: tuple[float, float]
    catch_sd: Data
    ageing: AgeingError
    cohorts: Projection
    priors: Mapping[str, PriorSpec]

    # The population.

    @cached_property
    def open_(self) -> Data:
        """0 in a year with no fishing."""
        return (self.landed != 0).astype(float)

    @cached_property
    def swing(self) -> Data:
        """By year, a factor on F's changes. Before the first ages they are as much wilder as the
        catch's are, so that a young fishery's leaps do not pass for those of today's."""
        squares = np.diff(np.log(self.landed[self.catch_rows])) ** 2 / np.diff(self.catch_rows)
        early = self.catch_rows[1:] <= self.aged_rows[0]
        if early.all() or not early.any():
            return np.ones(len(self.years))
        factor = math.sqrt(squares[early].mean() / max(squares[~early].mean(), USUAL_SWING**2))
        return np.where(np.arange(len(self.years)) < self.aged_rows[0], max(factor, 1.0), 1.0)

    @cached_property
    def time(self) -> Data:
        return np.linspace(-0.5, 0.5, len(self.years))

    @cached_property
    def M_shape(self) -> Data:
        return self.biology.M_shape

    @cached_property
    def mature_weight(self) -> Data:
        return self.biology.weight * self.biology.maturity

    @cached_property
    def catch_per_fish(self) -> Data:
        return self.biology.catch_per_fish

    @cached_property
    def limb(self) -> Data:
        """From 0 at the commonest age to 1 at the oldest read, as a normal curve's log falls."""
        span = max(self.samples.ages[-1] - self.commonest, 1.0)
        return np.clip((self.age - self.commonest) / span, 0, 1) ** 2

    @cached_property
    def bump_ages(self) -> np.ndarray:
        """The ages at which selectivity may leave its curve; closer together among the young."""
        youngest, oldest = np.sqrt(self.samples.ages[[0, -1]] + 1)
        return np.unique(np.round(np.linspace(youngest, oldest, MOST_BUMPS) ** 2 - 1))

    @cached_property
    def no_bumps(self) -> Data:
        return np.zeros(len(self.bump_ages))

    @cached_property
    def between_bumps(self) -> Data:
        """On the rising limb they are larger, as far as the fish are rarer, on the log scale."""
        read, share = self.samples.ages, self.pooled / self.pooled[:-1].max()
        rarity = np.where(read < self.commonest, -np.log(np.maximum(share, 0.01)), 0.0)
        size = 1 + np.interp(self.bump_ages, read, rarity)
        return np.column_stack([np.interp(self.age, self.bump_ages, one) for one in np.diag(size)])

    @cached_property
    def curve_of_year(self) -> Data:
        """Before the first samples selectivity is as in their year."""
        return np.maximum(np.arange(len(self.years)) - self.aged_rows[0], 0)

    @cached_property
    def no_shift(self) -> Data:
        return np.zeros(self.curve_of_year[-1] + 1)

    @cached_property
    def spawned(self) -> Data:
        """For each year class, 1 plus the row of its parents' year; 0 before the first year."""
        return np.maximum(np.arange(2 - len(self.age), len(self.years)) - int(self.age[0]) + 1, 0)

    @cached_property
    def knots(self) -> np.ndarray:
        """The years of recruitment in which productivity is set. It runs straight between them."""
        first = self.years[-1] + 1 - len(self.spawned)
        return np.arange(self.years[-1], first - KNOT_YEARS, -KNOT_YEARS)[::-1]

    @cached_property
    def no_regime(self) -> Data:
        return np.zeros(len(self.knots))

    @cached_property
    def between_knots(self) -> Data:
        recruited = self.years[-1] - np.arange(len(self.spawned))[::-1]
        return np.maximum(1 - np.abs(recruited[:, None] - self.knots) / KNOT_YEARS, 0.0)

    @cached_property
    def fbar_shares(self) -> Data:
        among = (self.age >= self.fbar[0]) & (self.age <= self.fbar[1])
        return among / among.sum()

    # What is observed.

    @cached_property
    def aged_rows(self) -> Data:
        return self.samples.years[self.samples.sampled[0]] - self.years[0]

    @cached_property
    def no_tilt(self) -> Data:
        return np.zeros(len(self.aged_rows))

    @cached_property
    def age_score(self) -> Data:
        """Each age read as a normal score, so that a tilt moves the mean age by so many SDs."""
        levels = np.clip(self.pooled.cumsum() - self.pooled / 2, 0.005, 0.995)
        return np.array([NormalDist().inv_cdf(level) for level in levels])

    @cached_property
    def ages(self) -> Composition:
        year, read = self.years[self.aged_rows, None], self.samples.ages
        return Composition(
            name="ages",
            label="Fish aged",
            values=self.samples.counts[0, self.samples.sampled[0]],
            axes={"year": year, "age": read, "cohort": (year - read).astype(int)},
            unit="year",
            clustered=True,
            by_gamma=True,
            pattern_remedies=_SEE_HOW_FAR,
        )

    @cached_property
    def catch_rows(self) -> Data:
        return np.flatnonzero(self.landed > 0)

    @cached_property
    def catch(self) -> Measurements:
        return self._logs(
            "catch", "Log of the catch", self.landed[self.catch_rows], self.catch_rows
        )

    @cached_property
    def effort_rows(self) -> Data:
        return np.flatnonzero((self.fished > 0) & (self.landed != 0))

    @cached_property
    def effort_elapsed(self) -> Data:
        return self.effort_rows - (self.effort_rows.mean() if self.fleets_with_effort else 0.0)

    @cached_property
    def effort(self) -> Measurements:
        return self._logs(
            "effort", "Log of effort", self.fished[self.effort_rows], self.effort_rows
        )

    @cached_property
    def index_of(self) -> Data:
        return np.repeat(np.arange(len(self.indices)), [len(i.years) for i in self.indices]).astype(
            int
        )

    @cached_property
    def index_rows(self) -> Data:
        return self._of_indices("years").astype(int) - self.years[0]

    @cached_property
    def index_variance(self) -> Data:
        return np.log1p(self._of_indices("cv") ** 2)

    @cached_property
    def index_per_fish(self) -> Data:
        in_numbers = np.array([index.in_numbers for index in self.indices], bool)[self.index_of]
        return np.where(in_numbers[:, None], 1.0, self.biology.weight[self.index_rows])

    @cached_property
    def index(self) -> Measurements:
        source = self._logs(
            "index", "Log of the index", self._of_indices("values"), self.index_rows
        )
        names = np.array([index.name for index in self.indices], str)[self.index_of]
        return replace(source, axes={**source.axes, "series": names}, panel="series")

    @property
    def observations(self) -> Sequence[Observed]:
        """One graph serves with and without effort and indices, which may be empty."""
        return [
            source
            for source in (self.ages, self.catch, self.effort, self.index)
            if source.values.size
        ]

    def _logs(self, name: str, label: str, values: Array, rows: np.ndarray) -> Measurements:
        axes = {"year": self.years[rows]}
        return Measurements(
            name=name,
            label=label,
            values=np.log(values),
            axes=axes,
            unit="year",
            pattern_remedies=_SEE_HOW_FAR,
        )

    def _of_indices(self, member: str) -> Array:
        return np.concatenate([np.zeros(0), *(getattr(index, member) for index in self.indices)])

    @property
    def fleets_with_effort(self) -> int:
        return int(len(self.effort_rows) > 0)

    # Other data for the same model.

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    @property
    def oldest_ages(self) -> Sequence[float]:
        return self.samples.ages[self.samples.ages > max(self.fbar[1], self.commonest)].tolist()

    def truncated(self, last_year: int | None, oldest_age: float | None) -> Changes:
        last = self.last_year if last_year is None else last_year
        return {
            "ages": self.samples.subset(ages=(None, oldest_age), fold=True),
            "index": tuple(index for index in self.indices if (index.years <= last).sum() > 1),
            "years": (int(self.years[0]), last),
            "fbar": self.fbar,
        }

    def with_observed(self, observed: Values) -> Changes:
        counts, landed = np.zeros_like(self.samples.counts), self.landed.copy()
        counts[0, self.samples.sampled[0]] = observed["ages"]
        landed[self.catch_rows] = np.exp(observed["catch"])
        effort = np.full((1, len(self.years)), np.nan)
        effort[0, self.effort_rows] = np.exp(observed.get("effort", []))
        totals = replace(
            self.totals,
            years=self.years,
            catch=landed[None],
            effort=effort if self.fleets_with_effort else None,
            fleets=("",),
            simulated=True,
        )
        indices = tuple(
            replace(index, values=np.exp(observed["index"][self.index_of == place]), simulated=True)
            for place, index in enumerate(self.indices)
        )
        ages = replace(self.samples, counts=counts, simulated=True)
        settled = {"fbar": self.fbar, "years": (int(self.years[0]), self.last_year)}
        return {"ages": ages, "totals": totals, "index": indices, **settled}
