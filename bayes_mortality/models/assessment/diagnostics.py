"""What the assessment assumes, what it says of the data and the fit, and what else it could try."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayes_mortality.models.assessment.fishery import Fishery
from bayes_mortality.notices import Notice, caution, note, remedy, stop
from bayes_mortality.options import Option
from bayes_mortality.results.fit import Fit
from bayes_mortality.spec.prepared import Changes
from bayes_mortality.spec.priors import Interval, Prior, PriorSpec, lognormal
from bayes_mortality.spec.support import POSITIVE
from bayes_mortality.wording import listed

# The factor that a 95% interval spans. Beyond the first, F could be half or twice its estimate;
# beyond the second, a third or three times.
LOOSE, LOST = 4.0, 9.0
# Fishing alone would then take 95% of the fish within the year.
HIGHEST_F = 3.0
# A plus group that holds more than this hides the decline that shows mortality.
LARGE_PLUS_GROUP = 0.5


def assumptions(d: Fishery) -> Iterator[str]:
    yield "The ages represent the whole catch of one closed stock."
    if "M_trend" not in d.priors:
        yield (
            "M is the same every year. The data can seldom show a change in it, and one can move F"
            " beyond its interval: the check named sensitivity shows how far."
        )
    yield f"The stock was in equilibrium in {d.years[0]}, but for the strength of each year class."
    yield f"Age {d.samples.ages[-1]:g} holds all older fish too."
    yield from d.biology.rules
    if not d.biology.biomass_unit:
        yield "Without both weights and maturity, spawning biomass is a share of that unfished."
    if d.fleets_with_effort:
        yield "Effort is proportional to F, but for chance and a steady creep in catchability."
    if d.indices:
        yield "Each index is proportional to the fish that it sees at mid-year."


def screen(d: Fishery) -> Iterator[Notice]:
    yield from d.biology.notices
    samples, totals = d.samples, d.totals
    if len(unknown := d.years[np.isnan(d.landed)]):
        years = listed([str(year) for year in unknown])
        finding = f"{totals.source} has no catch for {years}, so F there follows the other years."
        yield note("data", finding, "If there was no fishing, write 0.")
    if totals.catch is not None and (early := totals.catch[:, totals.years < d.years[0]] > 0).any():
        share = np.nansum(totals.catch[:, : early.shape[1]]) / np.nansum(totals.catch)
        finding = f"{totals.source}: the catches before {d.years[0]} were left out."
        cure = remedy("To use them, give the first year with {}.", Option("years"))
        yield note("data", f"{finding} They are {share:.2%} of the whole catch.", cure)
    # A fishery's early years do swing wildly, and matter little.
    recent = totals.aligned(d.years[d.aged_rows[0] :])
    used = ("catch", "effort") if d.fleets_with_effort else ("catch",)
    yield from (caution("data", text) for text in recent.jumps(*used))
    if totals.effort is not None and not d.fleets_with_effort:
        yield caution(
            "data",
            f"{totals.source}: the effort was not used, because it is not that of the whole fishery"
            " in two years or more.",
            remedy("Give each fleet's catch over its effort as an index ({}).", Option("index")),
        )
    if len(d.as_given.fleets) > 1:
        by_catch = set(d.as_given.fleets) <= set(totals.fleets)
        finding = f"{samples.source}: the fleets' samples were joined, each counting by its"
        if by_catch:
            yield note("data", f"{finding} catch.")
        else:
            advice = "If they take different ages, give the catch of each fleet."
            yield caution("data", f"{finding} number of fish.", advice)
    fish = samples.counts[0].sum(axis=1)[samples.sampled[0]]
    if np.median(fish) < 2:
        yield stop(
            "data",
            f"{samples.source} holds about one fish a year, so these seem to be proportions.",
            "Multiply each year by its number of fish aged.",
        )
    if (share := samples.counts[..., -1].sum() / fish.sum()) > LARGE_PLUS_GROUP:
        finding = f"{samples.source}: the plus group holds {share:.0%} of the fish."
        yield caution("data", finding, "Give the older ages one by one, if they were read.")


def diagnose(d: Fishery, fit: Fit) -> Iterator[Notice]:
    F, mean_F = fit.estimates["F"], fit.estimates["mean_F"]
    if (F.estimate > HIGHEST_F).any():
        years = F.year.values[F.estimate.values > HIGHEST_F]
        yield stop(
            "poor-fit",
            f"F is above {HIGHEST_F:g} in {listed([str(year) for year in years])}: nearly all the"
            " fish would have been caught.",
            "Check the catch and the ages of those years, and the value of M.",
            [f"{name}[{year}]" for name in "FZ" for year in years],
        )
    if not fit.converged:
        return
    if fit.statistics.get("variances_held"):
        yield caution(
            "not-converged",
            "The search for the variances ended near their best values, but could not confirm a"
            " maximum. The intervals take the variances as known, and may be too narrow.",
            remedy("Use the posterior ({}).", Option("method", "nuts")),
        )
    # A closure has no interval, and needs none.
    span = np.where(d.open_ > 0, np.nan_to_num((F.upper / F.lower).values, nan=np.inf), 1.0)
    cure = remedy("An index of abundance would help ({}).", Option("index"))
    if d.indices:
        cure = remedy("A more precise index, or one that reaches the last year, would help.")
    if not (overall := (mean_F.upper / mean_F.lower).item()) <= LOOSE:
        finding = "The data do not pin F in any year: " + (
            f"the interval of its mean spans a factor of {overall:.2g}."
            if np.isfinite(overall)
            else "it could be close to 0."
        )
        level = caution if overall <= LOST else stop
        yield level("F-not-pinned", finding, cure, ["F", "mean_F", "depletion", "SSB", "R"])
        return
    loose_from = np.flatnonzero(np.r_[True, span <= LOOSE])[-1]
    if not (d.indices or d.fleets_with_effort):
        # Here even a narrow interval misleads: see docs/validation/assess.md. A year's F is pinned
        # only once its commonest year class has been followed half-way to the oldest age.
        passing = max(int(d.samples.ages[-1] - d.commonest) // 2, 2)
        years = d.years[max(min(loose_from, d.aged_rows[-1] + 1 - passing), 0) :]
        finding = (
            f"From {years[0]} on, ages and catch alone do not pin F: a change in F looks like a"
            " trend in recruitment. On real stocks, the last year's F from such data was often"
            " wrong by a factor of 2 or more, and sometimes far outside its interval."
        )
        yield caution("F-not-pinned", finding, cure, [*(f"F[{y}]" for y in years), "depletion"])
    elif span[-1] > LOOSE:
        first = d.years[loose_from]
        finding = f"From {first} on, the data no longer pin F" + (
            f": in {d.years[-1]} its interval spans a factor of {span[-1]:.2g}."
            if np.isfinite(span[-1])
            else "."
        )
        # The interval itself says as much, so this is grave only where it says next to nothing.
        level = note if span[-1] <= LOST else caution
        years = d.years[d.years >= first]
        yield level("F-not-pinned", finding, cure, [f"F[{year}]" for year in years])


def alternatives(d: Fishery) -> dict[str, Changes]:
    def given(**priors: PriorSpec) -> Changes:
        return {"max_age": None, "priors": {**d.priors, "M": d.biology.M_given, **priors}}

    tried = {
        "M a quarter lower": given(M=_times(d.biology.M_given, 0.75)),
        "M a third higher": given(M=_times(d.biology.M_given, 4 / 3)),
        "M falls by a third over the years": given(M_trend=float(np.log(2 / 3))),
        "M rises by a half over the years": given(M_trend=float(np.log(3 / 2))),
        "No dome": given(dome=0.0),
        "Oldest fish half as selected": given(dome=float(np.log(2))),
        "Steepness 0.55": given(steepness=0.55),
        "Steepness 0.95": given(steepness=0.95),
    }
    for name, cv in (("No ageing error", 0.0), ("Ageing CV 0.15", 0.15)):
        priors = {k: v for k, v in d.priors.items() if k != "ageing_cv"}
        tried[name] = {"ageing_cv": cv, "ageing_matrix": None, "priors": priors}
    for index in d.indices:
        tried[f"Without {index.name}"] = {"index": tuple(i for i in d.indices if i is not index)}
    if d.fleets_with_effort:
        tried["Without effort"] = {"totals": replace(d.totals, effort=None)}
    return tried


def _times(M: PriorSpec, factor: float) -> PriorSpec:
    """A fixed value, or a lognormal prior as wide as the one given, moved by a factor."""
    M = M.prior("M", POSITIVE) if isinstance(M, Interval) else M
    if not isinstance(M, Prior):
        return M * factor
    low, median, high = M.quantile([0.1587, 0.5, 0.8413], POSITIVE)
    return lognormal(float(median * factor), float(np.log(high / low) / 2))
