"""A population carried into the future under one option, for all its draws at once.

Each year, the option sets F, or the catch from which F is solved. Then

    catch = sum of N[a] F selectivity[a] / Z[a] (1 - exp(-Z[a])) catch_per_fish[a]
    N[a + 1] next year = N[a] exp(-Z[a]), and a plus group keeps its own survivors
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_mortality.equations.cohorts import survivors
from bayes_mortality.errors import InputError
from bayes_mortality.estimators.per_recruit.population import Population, Span, mean_of
from bayes_mortality.estimators.per_recruit.schedule import Schedule
from bayes_mortality.options import Option
from bayes_mortality.spec.support import Array

# No catch takes more than this F of the most selected age, which leaves under 1% of it.
HIGHEST_F = 5.0


class Target(NamedTuple):
    """One year's F by draw, or else its catch."""

    F: Array | None = None
    catch: float = 0.0


class Path(NamedTuple):
    """By draw and year. `SSB` has one year more. `short` is where a catch could not be taken."""

    F: Array
    catch: Array
    landings: Array
    SSB: Array
    R: Array
    short: np.ndarray


@dataclass(frozen=True)
class Future:
    """All that the options share. Lists and columns are by year, to the one after the last.

    Attributes
    ----------
    N
        Numbers at the start of the first year, by draw and age, but for the recruits.
    recruits
        By draw and year. Where `on_curve`, it is the factor on what the curve gives.
    spawners
        For the curve, its own spawning biomass in the years of the fit.
    survival_errors
        By year, draw and age: the factor on the fish that reach the next year.
    """

    population: Population
    years: Sequence[int]
    N: Array
    schedules: Sequence[Schedule]
    catch_per_fish: Sequence[Array]
    recruits: Array
    on_curve: bool = False
    spawners: Sequence[Array] = ()
    spawning_weight: Array | None = None
    survival_errors: Array | None = None

    def under(self, targets: Sequence[Target]) -> Path:
        """The year after the last has the last F, which matters if some comes before spawning."""
        N, spawners, found = self.N.copy(), list(self.spawners), []
        curve, lag = self.population.curve, int(self.population.ages[0])
        F = np.zeros(len(N))
        for year, schedule in enumerate(self.schedules):
            N[:, 0], per_fish = self.recruits[:, year], self.catch_per_fish[year]
            if self.on_curve and curve is not None:
                # Recruits of age 0 do not spawn, and older ones come from an earlier year.
                assert self.spawning_weight is not None
                spawners.append(N[:, 1:] @ self.spawning_weight[1:])
                if year or self.population.N_next is None:
                    N[:, 0] *= curve.recruits(spawners[max(len(spawners) - 1 - lag, 0)])
                spawners[-1] = N @ self.spawning_weight
            most, short = HIGHEST_F / schedule.selectivity.max(axis=1), np.zeros(len(N), bool)
            if year < len(targets):
                F = _F_of(targets[year], schedule, N * per_fish, most)
                F, short = np.where(np.isinf(F), most, F), np.isinf(F)
            survival, caught = schedule.rates(F)
            totals = [caught * per_fish, caught * schedule.landed_weight]
            totals.append(schedule.spawning_weight(F))
            found.append((F, *((N * each).sum(axis=1) for each in totals), N[:, 0], short))
            N = survivors(N, survival, schedule.plus_group)
            if self.survival_errors is not None:
                N *= self.survival_errors[year]
        F, catch, landings, SSB, R, short = map(np.column_stack, zip(*found, strict=True))
        return Path(F[:, :-1], catch[:, :-1], landings[:, :-1], SSB, R[:, :-1], short[:, :-1])


def _F_of(target: Target, schedule: Schedule, biomass: Array, most: Array) -> Array:
    if target.F is None:
        return schedule.F_to_catch(target.catch, biomass, most)
    return np.broadcast_to(target.F, len(biomass))


def future_of_fit(p: Population, years: int, span: Span, rng: np.random.Generator) -> Future:
    assert p.N is not None and p.F is not None and p.recruitment and p.catch_per_fish is not None
    last = [len(p.years) - 1]
    survival, _ = p.schedule_of(last, last).rates(p.F[:, -1])
    process, known = p.recruitment, p.N_next is not None
    # The estimate of a MAP fit has the median recruitment.
    noise = rng.standard_normal((p.count, years + 1))
    noise[0] *= not p.centred
    deviation, columns = process.last_deviation, [] if p.N_next is None else [p.N_next[:, 0]]
    for year in range(known, years + 1):
        deviation = process.correlation * deviation + process.sd * noise[:, year]
        columns.append(np.exp(process.log_level + deviation))
    N = survivors(p.N[:, -1], survival, p.plus_group) if p.N_next is None else p.N_next
    errors = None
    if p.survival_sd is not None:
        errors = np.exp(p.survival_sd * rng.standard_normal((years + 2, *N.shape)))
        errors[:, : int(p.centred)] = 1.0
        N = N if known else N * errors[-1]
    rows, _ = p.rows_to_average(span)
    weight = None if p.curve is None else p.curve.mature_weight
    return Future(
        p,
        years=[p.years[-1] + 1 + year for year in range(years + 1)],
        N=N,
        schedules=[p.schedule(span)] * (years + 1),
        catch_per_fish=[mean_of(p.catch_per_fish, rows)] * (years + 1),
        recruits=np.column_stack(columns),
        on_curve=weight is not None,
        spawners=[] if weight is None else list((p.N * weight).sum(axis=2).T),
        spawning_weight=None if weight is None else weight[rows].mean(axis=0),
        survival_errors=errors,
    )


def future_of_table(p: Population, years: int) -> Future:
    """Each year has its own rows. The last rows and recruits that are given hold from then on."""
    assert p.N is not None and p.catch_per_fish is not None
    if p.step != 1 or (np.diff(p.years) != 1).any():
        raise InputError("A forecast needs whole ages, and years that follow one another.")
    if len(lacking := p.ages[np.isnan(p.N[0, 0])]):
        raise InputError(
            f"The table has no numbers for age {lacking[0]:g} in its first year. Fill them in."
        )
    if np.isfinite(p.N[0, 1:, 1:]).any():
        raise InputError(
            "The table has numbers for older ages after its first year, where the forecast works"
            f" them out. Leave those cells empty, or start later with {Option('where')}."
        )
    rows = np.minimum(np.arange(years + 1), p.N.shape[1] - 1)
    given = np.maximum.accumulate(np.where(np.isfinite(p.N[0, rows, 0]), rows, 0))
    schedules = [p.schedule_of([row], [row]) for row in rows]
    if not all(schedule.selectivity.any() for schedule in schedules):
        raise InputError("In one year of the table no age is selected. Give its selectivity.")
    count, first = len(schedules[0]), p.years[0] if p.years else 1
    return Future(
        p,
        years=[first + year for year in range(years + 1)],
        N=np.repeat(p.N[:, 0], count, axis=0),
        schedules=schedules,
        catch_per_fish=[mean_of(p.catch_per_fish, [row]) for row in rows],
        recruits=np.tile(p.N[0, given, 0], (count, 1)),
    )
