"""From the samples, catch, effort and indices as given to a `Fishery`; or say why not."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayes_mortality.data import Ages, AgeTable, Totals
from bayes_mortality.data.kinds.abundance_index import AbundanceIndex
from bayes_mortality.data.kinds.ageing_matrix import AgeingMatrix
from bayes_mortality.equations.ageing_error import AgeingError
from bayes_mortality.equations.cohorts import Projection
from bayes_mortality.errors import InputError
from bayes_mortality.models.assessment.biology import biology_of
from bayes_mortality.models.assessment.fishery import Fishery
from bayes_mortality.models.settings import Span
from bayes_mortality.options import Option
from bayes_mortality.spec.priors import Prior, PriorSpec, lognormal
from bayes_mortality.spec.support import Array

# True ages reach this share beyond the last age read, so that old fish can be misread as younger.
BEYOND = 0.2
MOST_YEARS, MOST_AGES = 200, 150
# A fishery's first catches are left out until they add up to this share of a usual year's. They
# cannot have changed the stock, and their wild swings would pass for those of F in every year.
NEGLIGIBLE_CATCH = 0.1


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
        pooled=pooled,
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
