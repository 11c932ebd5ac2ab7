"""A stock and its settings, laid out for the equations of `model.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_mortality.data import Index, Stock
from bayes_mortality.errors import InputError
from bayes_mortality.models.catch_at_age import refusals
from bayes_mortality.models.catch_at_age.cohorts import RANDOM_WALK, STATE_SPACE
from bayes_mortality.models.catch_at_age.observations import (
    AgedFish,
    Catches,
    Indices,
    Transformed,
    aged_fish_of,
    catches_of,
    indices_of,
)
from bayes_mortality.models.catch_at_age.populations import Population, RandomWalks, Separable, Vpa
from bayes_mortality.models.catch_at_age.precision import as_fitted
from bayes_mortality.models.catch_at_age.series import (
    OF_FISHING,
    AllSeries,
    Series,
)
from bayes_mortality.models.catch_at_age.series_making import series_in_use
from bayes_mortality.models.catch_at_age.series_settings import CATCH, POPULATION, Tables
from bayes_mortality.models.catch_at_age.state_space import StateSpace
from bayes_mortality.models.catch_at_age.window import Range, Window, from_age, up_to, window_of
from bayes_mortality.notices import Remedy, remedy
from bayes_mortality.options import Option, fix
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.parts import Data, Structure
from bayes_mortality.spec.prepared import Changes, Prepared
from bayes_mortality.spec.priors import PriorSpec
from bayes_mortality.spec.resolved_priors import ResolvedPriors
from bayes_mortality.spec.support import Array

USUAL_M = 0.2
# The share of its usual size at which an estimated sigma counts as 0.
COLLAPSED = 0.03
POPULATIONS: dict[str, type[Population]] = {
    each.name: each for each in (RandomWalks, StateSpace, Vpa, Separable)
}


@dataclass(frozen=True, kw_only=True, eq=False)
class StockData(Prepared):
    """Tables run (year, age).

    `M_name` is the parameter that multiplies the table of M. `tables`, `timing` and `priors` are
    as the user gave them.
    """

    window: Window
    series: AllSeries
    population: Population
    catch: Catches | None
    indices: Indices | None
    aged: AgedFish | None
    M_name: Structure[str]
    first_age_of_catch: int
    estimator: str
    trim: float
    tables: Tables
    timing: tuple[float, float] | None
    priors: Mapping[str, PriorSpec]

    @cached_property
    def years_caught(self) -> Data:
        return self.window.caught

    @cached_property
    def fbar_shares(self) -> Data:
        averaged = self.window.among(self.window.fbar)
        return averaged / averaged.sum()

    @cached_property
    def reported_catch(self) -> Data:
        return np.nan_to_num(self.window.stock.catch)

    @cached_property
    def catch_weight(self) -> Data:
        return np.nan_to_num(self.window.filled(self.window.stock.catch_weight, 1.0))

    @cached_property
    def least_sigma(self) -> Data:
        """A floor for each sigma that the user has neither fixed nor given a prior."""
        named = {name.replace(" ", "") for name in (*self.priors, *self.series.known_sds)}
        given = [bool(named & {"sigma", e.replace(" ", "")}) for e in self.series.sigma_elements]
        return np.where(given, 1e-9, COLLAPSED) * self.series.usual_sigma

    @property
    def sources(self) -> list[Transformed]:
        return [source for source in (self.catch, self.indices) if source]

    @property
    def robust(self) -> bool:
        return self.estimator in ("least-median", "least-trimmed")

    @property
    def without_likelihood(self) -> str:
        if self.robust:
            return (
                f"{Option('estimator', self.estimator)} has no likelihood;"
                f" {Option('error', 'student-t')} is the robust fit that has one."
            )
        return "" if self.sources else "A cohort analysis with no index has no likelihood."

    def describe(self) -> str:
        return f"{self.window.stock.describe()}; {self.population.name}, {self.estimator}"

    def reweighted(self, weights: Array) -> Self:
        """With a further weight on each value of the catch and then of the indices."""
        changes: dict[str, Any] = {}
        for source in self.sources:
            own, weights = np.split(weights, [len(source.values)])
            changes[source.name] = replace(source, relative_sd=source.relative_sd / np.sqrt(own))
        return replace(self, **changes)

    @property
    def last_year(self) -> int | None:
        return self.window.last_caught if self.window.caught > 1 else None

    @property
    def oldest_ages(self) -> Sequence[float]:
        ages = self.window.stock.ages[2:]
        return ages[ages >= self.window.fbar[1]].tolist()

    def truncated(self, last_year: int | None, oldest_age: float | None) -> Changes:
        stock, plateau = self.window.stock, self.population.plateau
        last = self.window.last_caught if last_year is None else last_year
        if last <= stock.years[0]:
            raise InputError(f"{stock.source} has too few years up to {last}.")
        tables = self._tables_as_fitted()
        if isinstance(sizes := tables.get(CATCH, {}).get("sample_size"), tuple):
            tables[CATCH]["sample_size"] = sizes[: last - stock.years[0] + 1]
        oldest = stock.ages[-1] if oldest_age is None else oldest_age
        changes: Changes = {
            "stock": up_to(stock, last),
            "series": tables,
            "fbar": self.window.fbar,
            "years": None,
            "age_range": (stock.ages[0], oldest),
            "plateau": plateau and min(plateau, oldest),
        }
        if not self.sources:
            # A cohort analysis is refused without a terminal F. The user's is put back afterwards.
            kept = {n: v for n, v in self.priors.items() if n in (self.M_name, "F_oldest")}
            changes["priors"] = kept | {"F_terminal": 1.0}
        return changes

    def with_observed(self, observed: Values) -> Changes:
        window, series = self.window, self.series
        catch = window.stock.catch.copy()
        if series.catch:
            table = series.catch.table_of(observed[CATCH])
            if self.aged:
                catch[self.aged.rows] = observed["ages"]
                table = table * catch / np.maximum(catch.sum(axis=1, keepdims=True), 1e-300)
            catch = np.where(np.isfinite(table), table, catch)
        used = {POPULATION, *(each.name for each in series.all)}
        tables = {name: table for name, table in self._tables_as_fitted().items() if name in used}
        indices, first = [], 0
        for each in series.indices:
            indices.append(_as_index(window, each, observed["indices"][first:][: len(each.rows)]))
            first += len(each.rows)
            kept = {
                key: value for key, value in tables.get(each.name, {}).items() if key != "index"
            }
            tables[each.name] = kept | {"link": each.link}
        stock = replace(
            window.stock, catch=catch, indices=tuple(indices), warnings=(), simulated=True
        )
        return {"stock": stock, "series": tables, "years": None, "age_range": None, "timing": None}

    def _tables_as_fitted(self) -> Tables:
        tables, years = (
            {name: dict(table) for name, table in self.tables.items()},
            self.window.stock.years,
        )
        for each in self.series.all:
            if each.name in tables:
                tables[each.name] = as_fitted(tables[each.name], years, each.ages, each.variances)
        return tables


def stock_data(
    stock: Stock,
    fbar: Range,
    population: str,
    recruitment: str,
    series: Tables,
    estimator: str | None,
    error: str,
    timing: tuple[float, float] | None,
    age_range: Range,
    years: Range,
    plus_group: bool,
    plateau: int | None,
    catch_equation: str,
    oldest_mean: int,
    trim: float,
    priors: Mapping[str, PriorSpec],
) -> StockData:
    kind, M_name = POPULATIONS[population], "M" if "M" in priors else "M_scale"
    of_series = {name: table for name, table in series.items() if name != POPULATION}
    first_age = int(stock.ages[0])
    if kind is StateSpace:
        stock = from_age(stock, _youngest_surveyed(stock, of_series))
    window = window_of(
        stock,
        fbar,
        years,
        age_range,
        plus_group=bool(plus_group),
        looks_ahead=bool(kind.variances),
        tabled_M=M_name == "M_scale",
    )
    M_factor = priors.get(M_name)
    if not (isinstance(M_factor, float) and 0 < M_factor < 10):
        M_factor = USUAL_M if M_name == "M" else 1.0
    oldest_F_given = kind.exact_catch and "F_oldest" in priors and window.caught > 1
    common = (window, M_factor, plateau, catch_equation, oldest_mean, oldest_F_given)
    shared = series.get(POPULATION, {})
    dynamics = StateSpace(*common, recruitment, shared) if kind is StateSpace else kind(*common)

    needs_likelihood = error != "normal" or any(
        table.keys() & {"sd", "cvs", "variances"}
        or table.get("correlated")
        or table.get("error", "normal") != "normal"
        for table in series.values()
    )
    if estimator is None:
        estimator = "least-squares" if kind.exact_catch and not needs_likelihood else "likelihood"
    faults = [
        *refusals.estimator_faults(kind, estimator, needs_likelihood, trim),
        *refusals.population_faults(dynamics),
        *refusals.state_space_faults(dynamics, recruitment, series),
    ]
    if faults:
        raise InputError(faults[0])

    used = series_in_use(
        window,
        of_series,
        error,
        timing,
        weighted=estimator != "likelihood",
        exact_catch=kind.exact_catch,
        free_recruits=kind.free_recruits,
        usual=dynamics.index_settings(),
    )
    patterns = _pattern_remedies(dynamics)
    return StockData(
        window=window,
        series=used,
        population=dynamics,
        catch=catches_of(window, used, used.catch, patterns) if used.catch else None,
        indices=indices_of(window, used, patterns) if used.indices else None,
        aged=aged_fish_of(window, used.catch, patterns)
        if used.catch and used.composition
        else None,
        M_name=M_name,
        first_age_of_catch=first_age,
        estimator=estimator,
        trim=trim,
        tables=series,
        timing=timing,
        priors=priors,
    )


def _youngest_surveyed(stock: Stock, tables: Tables) -> int:
    """The first age of the catch, or a younger one that an index in use has seen."""
    youngest = int(stock.ages[0])
    for index in stock.indices:
        if index.kind != "numbers" or index.ages is None:
            continue
        own = [tables.get(index.name, {})]
        own += [table for table in tables.values() if table.get("index") == index.name]
        for table in own:
            seen = index.ages[(index.values[np.isin(index.years, stock.years)] > 0).any(axis=0)]
            if table.get("weight") != 0 and table.get("link", "numbers") == "numbers":
                youngest = int(seen[seen >= table.get("ages", (0,))[0]].min(initial=youngest))
    return youngest


def refuse_unfittable(d: StockData, priors: ResolvedPriors) -> None:
    """Refuse fixed values that allow no population, and data too few for what is left free."""
    fixed, source = priors.fixed, d.window.stock.source
    for name in ("F_terminal", "F_oldest", "q", "sigma", "sigma_F", "sigma_R", "R", "N0"):
        if name in fixed and (fixed[name] == 0).any():
            raise InputError(f"{name} cannot be fixed at 0. Give it a positive value.")
    free = {name: int(np.isnan(fixed[name]).sum()) for name in priors.priors if name != "sigma"}
    if not d.sources:
        if unknown := [name for name, count in free.items() if count]:
            raise InputError(
                f"{source} has no index in use, so a VPA cannot estimate {' or '.join(unknown)}."
                f" Fix that for a plain cohort analysis, as in {fix('F_terminal', 0.5)}, or add an"
                " index."
            )
        return
    if d.window.caught == 1:
        raise InputError(
            f"{source}: one year's catch is taken as a steady state, which an index cannot tune."
            " Use more years, or give each index weight = 0."
        )
    values = sum(int(each.present.sum()) for each in d.observations)
    if values <= sum(free.values()):
        raise InputError(
            f"{source} has {values} values to fit, for {sum(free.values())} parameters. Add data,"
            f" share q between ages (shared_q), or fix some parameters ({fix()})."
        )


def or_random_walk(population: Population) -> Remedy:
    return Remedy() if population.variances else remedy("Or use {}.", RANDOM_WALK)


def _pattern_remedies(population: Population) -> dict[str, Remedy]:
    look = remedy(
        "Look at the residuals by fleet, use {}, and split a fleet in the year when it changed.",
        Option("check", "retrospective"),
    )
    if isinstance(population, StateSpace):
        return {"": look}
    shared = remedy(
        "Errors that a whole year or cohort shares make the intervals too narrow. Use {}, which"
        " allows for them.",
        STATE_SPACE,
    )
    return {"year": shared + look, "cohort": shared + look, "": look + or_random_walk(population)}


def _as_index(window: Window, series: Series, transformed: Array) -> Index:
    """The index that would be read as this series with these values."""
    values, effort, ages = series.table_of(transformed), series.effort, series.ages
    kind = "numbers" if ages is not None else "ssb" if series.link == "ssb" else "biomass"
    if series.link in OF_FISHING:
        kind, effort = "effort", None
    elif series.link == "catch-from-effort" and effort is not None:
        values = values / np.where(effort > 0, effort, np.nan)[:, None]
    covered = window.stock.ages[(series.shares[:, -1] > 0).any(axis=0)]
    plus_group = ages is not None and len(covered) > 1
    if kind == "biomass" and len(covered) == 1:
        ages = covered
    return Index(
        series.name, window.stock.years, ages, values, kind, effort, series.timing, plus_group
    )
