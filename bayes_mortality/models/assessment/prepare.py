"""The samples, catch, effort and indices on one grid of years and ages, with rough first values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from bayes_mortality.data import Ages, AgeTable, Totals
from bayes_mortality.data.kinds.abundance_index import AbundanceIndex
from bayes_mortality.data.kinds.ageing_matrix import AgeingMatrix
from bayes_mortality.equations.ageing_error import AgeingError
from bayes_mortality.equations.cohorts import Projection
from bayes_mortality.equations.compositions import Composition
from bayes_mortality.equations.measurements import Measurements
from bayes_mortality.equations.stock_recruitment import log_survivorship
from bayes_mortality.errors import InputError
from bayes_mortality.models.assessment.biology import Biology, biology_of
from bayes_mortality.models.settings import Span
from bayes_mortality.notices import remedy
from bayes_mortality.options import Option
from bayes_mortality.spec.observed import Observed
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.parts import Data
from bayes_mortality.spec.prepared import Changes, Prepared
from bayes_mortality.spec.priors import Prior, PriorSpec, lognormal
from bayes_mortality.spec.support import Array

# True ages reach this share beyond the last age read, so that old fish can be misread as younger.
BEYOND = 0.2
KNOT_YEARS = 5
BUMPS = 10
MOST_YEARS, MOST_AGES = 200, 150
# A fishery's first catches are left out until they add up to this share of a usual year's. They
# cannot have changed the stock, and their wild swings would pass for those of F in every year.
NEGLIGIBLE_CATCH = 0.1
# A catch that changes by less than this from year to year is steady.
USUAL_SWING = 0.2
_SEE_HOW_FAR = {
    "": remedy("See how far the answer moves, with {}.", Option("check", "sensitivity"))
}


@dataclass(frozen=True)
class Rough:
    """From one catch curve through all the samples: where searches start, and vague priors lie."""

    M: float
    F: Array
    F_initial: float
    a50: float
    slope: float
    R0: float
    log_R: Array
    q: float
    q_index: Array


@dataclass(frozen=True, eq=False)
class Fishery(Prepared):
    """Series run over `years`, with NaN where there is no figure.

    Attributes
    ----------
    samples
        The fish aged, of all fleets together. The last age is a plus group.
    age
        The true ages of the population.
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
        read = self.samples.ages
        return np.unique(np.round(np.linspace(*np.sqrt(read[[0, -1]] + 1), BUMPS) ** 2 - 1))

    @cached_property
    def no_bumps(self) -> Data:
        return np.zeros(len(self.bump_ages))

    @cached_property
    def between_bumps(self) -> Data:
        """On the rising limb they are larger, as far as the fish are rarer, on the log scale."""
        pooled = _pooled_shares(self.samples)
        rarity = -np.log(np.maximum(pooled / pooled[:-1].max(), 0.01))
        size = 1 + np.interp(
            self.bump_ages, self.samples.ages, rarity * (self.samples.ages < self.commonest)
        )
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
        pooled = _pooled_shares(self.samples)
        levels = np.clip(pooled.cumsum() - pooled / 2, 0.005, 0.995)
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

    # What the priors and outputs need.

    @property
    def fleets_with_effort(self) -> int:
        return int(len(self.effort_rows) > 0)

    @cached_property
    def rough(self) -> Rough:
        M, pooled = self.biology.M, _pooled_shares(self.samples)
        limb = pooled[self.samples.ages >= self.commonest]
        lived = limb @ np.arange(len(limb))
        Z = math.log1p(limb[:-1].sum() / lived) if lived else 2 * M
        usual_F = float(np.clip(Z - M, 0.3 * M, 1.0))
        # On the rising limb, the catch passes half of its peak at about the age of half selection.
        a50 = max(float(self.samples.ages[np.argmax(pooled > pooled.max() / 2)]) + 0.25, 0.5)
        slope = float(np.clip(6 / a50, 0.5, 3.0))
        s = 1 / (1 + np.exp(-slope * (self.age + 0.5 - a50)))
        catch = np.interp(self.years, self.years[self.catch_rows], self.landed[self.catch_rows])
        usual_catch = catch[self.aged_rows[0] : self.aged_rows[-1] + 1].mean()
        F = usual_F * np.minimum(catch / usual_catch, 2.0)
        total = M * self.M_shape + usual_F * s
        alive = np.exp(log_survivorship(total))
        R = usual_catch / (
            alive * usual_F * s / total * -np.expm1(-total) @ self.catch_per_fish[-1]
        )
        stock = R * (self.index_per_fish * alive * np.exp(-total / 2) * s).sum(axis=1)
        log_q = np.bincount(self.index_of, self.index.values - np.log(stock)) / np.bincount(
            self.index_of
        )
        q = (
            np.exp(np.mean(np.log(F[self.effort_rows]) - self.effort.values))
            if self.fleets_with_effort
            else 1.0
        )
        log_R = np.full(len(self.spawned), np.log(R))
        return Rough(M, F, float(F[:3].mean()), a50, slope, 1.5 * R, log_R, q, np.exp(log_q))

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


def fishery_of(
    ages: Ages,
    totals: Totals | None,
    index: tuple[AbundanceIndex, ...],
    weights: AgeTable | None,
    maturity: AgeTable | float | None,
    max_age: float | None,
    M_at_age: AgeTable | None,
    ageing_cv: float | None,
    ageing_matrix: AgeingMatrix | None,
    catch_cv: float,
    fbar: Span,
    years: Span,
    priors: Mapping[str, PriorSpec],
) -> Fishery:
    if totals is None or totals.catch is None or totals.by_age:
        raise InputError(
            f"This model needs the catch of each year. Add it with {Option('totals')}. With ages"
            " alone, use catch-curve."
        )
    if not 0.005 <= catch_cv <= 1:
        raise InputError(
            f"{Option('catch_cv', catch_cv)} cannot be used. Give a proportion from 0.005 to 1,"
            " such as 0.1 for 10%."
        )
    samples = _one_sample_a_year(ages, totals, years)
    span = _years_of(samples, totals, years)
    aligned = totals.aligned(span)
    landed = _whole_fishery(aligned.catch, aligned.fleets)
    if not (landed[samples.years - span[0]] > 0).any():
        raise InputError(
            f"{totals.source} has no catch in any year of {ages.source} ({samples.years[0]} to"
            f" {samples.years[-1]}). Add the catch of those years."
        )
    read = samples.ages
    true_ages = np.arange(read[0], read[-1] + max(math.ceil(BEYOND * read[-1]), 1) + 1)
    pooled = _pooled_shares(samples)
    commonest = float(read[pooled[:-1].argmax()])
    cv: float | Prior | None = ageing_cv
    if cv is None and ageing_matrix is None and (twice := ages.ageing_cv):
        cv = lognormal(*twice)
    return Fishery(
        years=span,
        age=true_ages,
        samples=samples,
        as_given=ages,
        totals=totals,
        landed=landed,
        fished=_one_effort(aligned),
        indices=tuple(_within(each, span) for each in index),
        biology=biology_of(
            samples,
            totals,
            span,
            true_ages,
            commonest,
            weights,
            maturity,
            M_at_age,
            priors,
            max_age,
        ),
        commonest=commonest,
        fbar=_fbar(fbar, read, pooled, commonest),
        catch_sd=math.sqrt(math.log1p(catch_cv**2)),
        ageing=AgeingError(true_ages, read, ageing_matrix, cv),
        cohorts=Projection(len(span), len(true_ages)),
        priors=priors,
    )


def _one_sample_a_year(ages: Ages, totals: Totals, years: Span) -> Ages:
    """From the first year and age with fish to the last. Fleets count as their catches do."""
    ages = ages.subset(years=years) if ages.dated else ages
    sampled, seen = ages.years[ages.sampled.any(axis=0)], ages.ages[ages.counts.any(axis=(0, 1))]
    if not ages.dated or len(sampled) < 2:
        raise InputError(
            f"{ages.source} has ages from one year only, which cannot tell mortality from"
            " recruitment. Add other years, or use catch-curve."
        )
    ages.require_ages_in_years()
    # One empty age at each end shows that fish were looked for there.
    ages = ages.subset(years=(sampled[0], sampled[-1]), ages=(seen[0] - 1, seen[-1] + 1))
    ages = _in_whole_years(ages)
    if len(seen) < 3 or len(ages.ages) > MOST_AGES:
        raise InputError(
            f"{ages.source} has fish of {len(seen)} ages, from {seen[0]:g} to {seen[-1]:g}. This"
            f" model needs 3 to {MOST_AGES}. Check the ages, or join the oldest in a plus group."
        )
    fish, catch = ages.counts.sum(axis=2), totals.aligned(ages.years).catch
    share = np.ones_like(fish)
    if len(ages.fleets) > 1 and catch is not None and set(ages.fleets) <= set(totals.fleets):
        own = np.nan_to_num(catch[[totals.fleets.index(fleet) for fleet in ages.fleets]])
        usable = ((own > 0) | (fish == 0)).all(axis=0)
        share = np.where(usable, np.divide(own, fish, out=np.zeros_like(own), where=fish > 0), 1.0)
    # Each year keeps Kish's effective number of fish.
    scale = (share * fish).sum(axis=0) / np.maximum((share**2 * fish).sum(axis=0), 1e-300)
    counts = (ages.counts * (share * scale)[..., None]).sum(axis=0, keepdims=True)
    return replace(ages, counts=counts, fleets=("",), measured=None)


def _in_whole_years(ages: Ages) -> Ages:
    """A first group such as "0-2" stands at its oldest age, which takes all younger readings."""
    first = math.ceil(ages.ages[0] + ages.widths[0]) - 1
    if (ages.widths[1:-1] != 1).any() or (ages.ages[1:] % 1).any():
        raise InputError(
            f"{ages.source}: cohorts are followed from year to year, so only the first and the last"
            " age group may be wider than a year. Give the others as whole ages."
        )
    return replace(ages, ages=np.r_[first, ages.ages[1:]], widths=np.ones(len(ages.ages)))


def _years_of(samples: Ages, totals: Totals, bounds: Span) -> np.ndarray:
    assert totals.catch is not None
    first, last = bounds or (None, None)
    if first is None:
        catch = np.nansum(totals.catch, axis=0)
        usual = np.interp(samples.years, totals.years, catch).mean()
        first = totals.years[np.argmax(catch.cumsum() >= NEGLIGIBLE_CATCH * usual)]
    within = (totals.years >= (first or -np.inf)) & (totals.years <= (last or np.inf))
    known = np.r_[totals.years[(totals.catch > 0).any(axis=0) & within], samples.years]
    if np.ptp(known) >= MOST_YEARS:
        raise InputError(
            f"The data run from {known.min()} to {known.max()}, which is over {MOST_YEARS} years."
            f" Check the years, or choose some with {Option('years')}."
        )
    return np.arange(known.min(), known.max() + 1)


def _whole_fishery(by_fleet: Array | None, fleets: tuple[str, ...]) -> Array:
    """A fleet with no figure has caught nothing, unless the gap lies between two of its years."""
    assert by_fleet is not None
    if "" in fleets and np.isfinite(by_fleet[fleets.index("")]).any():
        return by_fleet[fleets.index("")]
    known = np.isfinite(by_fleet)
    between = (known.cumsum(axis=1) > 0) & (known[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    return np.where(known.any(axis=0), np.where(between, by_fleet, 0.0).sum(axis=0), np.nan)


def _one_effort(totals: Totals) -> Array:
    """Effort stands for F only if it is that of the whole fishery, and one year says nothing."""
    none = np.full(len(totals.years), np.nan)
    if totals.effort is None:
        return none
    whole = "" if "" in totals.fleets or len(totals.fleets) > 1 else totals.fleets[0]
    effort = totals.effort[totals.fleets.index(whole)] if whole in totals.fleets else none
    return effort if (effort > 0).sum() > 1 else none


def _within(index: AbundanceIndex, years: np.ndarray) -> AbundanceIndex:
    kept = (index.years >= years[0]) & (index.years <= years[-1])
    if kept.sum() < 2:
        raise InputError(
            f"{index.source}: the index runs from {index.years[0]} to {index.years[-1]}, and has"
            f" {'only one year' if kept.any() else 'no year'} in common with the ages and catches"
            f" ({years[0]} to {years[-1]}). Correct its years, or leave it out."
        )
    return replace(index, years=index.years[kept], values=index.values[kept], cv=index.cv[kept])


def _pooled_shares(samples: Ages) -> Array:
    """Each year counts by its fish, up to the few hundred that a sample is worth."""
    counts = samples.counts[0]
    pooled = (counts / (counts.sum(axis=1, keepdims=True) + 200)).sum(axis=0)
    return np.asarray(pooled / pooled.sum())


def _fbar(given: Span, read: Array, pooled: Array, commonest: float) -> tuple[float, float]:
    """By default from the commonest age to that which nine fish in ten have not passed."""
    first, last = given or (None, None)
    first = commonest if first is None else first
    usual = max(read[min(int(np.searchsorted(pooled.cumsum(), 0.9)), len(read) - 2)], first)
    last = usual if last is None else last
    if not (read[0] <= first <= last <= read[-1] and first % 1 == last % 1 == 0):
        raise InputError(
            f"{Option('fbar', (first, last))} cannot be used. Give two whole ages from {read[0]:g}"
            f" to {read[-1]:g}, the younger first."
        )
    return float(first), float(last)
