"""The catch and the indices as series of values, each tied to the ages that predict it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_mortality.data import Index
from bayes_mortality.errors import InputError
from bayes_mortality.models.catch_at_age import precision
from bayes_mortality.models.catch_at_age.series_settings import (
    CATCH,
    COMPOSITIONS,
    EFFORT_LINKS,
    SeriesSettings,
    groups_of_ages,
)
from bayes_mortality.notices import Notice
from bayes_mortality.spec.outputs import elements_of
from bayes_mortality.spec.support import Array

OF_FISHING = ("mean-f", "f-at-age")
TIMED = ("numbers", "biomass", "fishable")
USUAL_SD = 0.3
# One total a year can be fitted exactly, so its SD cannot be estimated.
TOTAL_CATCH_SD = 0.05
FEWEST_TO_SPLIT = 8
WEIGHTED = "weighted"
_LINKS = {
    "numbers": "numbers at age",
    "biomass": "biomass",
    "ssb": "spawning biomass",
    "fishable": "fishable biomass",
    "catch-from-effort": "a catch predicted from effort",
    "mean-f": "effort, in proportion to mean F",
    "f-at-age": "effort, in proportion to F at each age",
    CATCH: "observed with error",
}


@dataclass(frozen=True)
class Series:
    """On the model's years.

    Attributes
    ----------
    table
        By year and column, NaN where not used. A series without ages has one column.
    shares
        By year, column and the stock's age: what each age counts for in that value.
    variances
        Like `table`: the variance of each log value, or with weights a relative one, if given.
    """

    name: str
    link: str
    settings: SeriesSettings
    ages: np.ndarray | None
    table: Array
    shares: Array
    timing: tuple[float, float] = (0.0, 0.0)
    effort: Array | None = None
    index: Index | None = None
    variances: Array | None = None

    @cached_property
    def used(self) -> np.ndarray:
        return np.isfinite(self.table)

    @cached_property
    def rows(self) -> np.ndarray:
        return np.nonzero(self.used)[0]

    @cached_property
    def cell_ages(self) -> np.ndarray:
        """The age of each value that is used; -1 without ages."""
        columns = np.nonzero(self.used)[1]
        return np.full(len(columns), -1) if self.ages is None else self.ages[columns]

    @cached_property
    def observed(self) -> Array:
        """The values that are used, transformed."""
        return self.settings.scale.forward(self.table[self.used])

    @cached_property
    def logs(self) -> Array:
        """The logs of the values used, with zeros at half of the smallest other value."""
        values = self.table[self.used]
        return np.log(np.maximum(values, values[values > 0].min(initial=2.0) / 2))

    @cached_property
    def steps_in_age(self) -> np.ndarray:
        """From the value before each, if their errors are correlated; else 0."""
        same_year = np.diff(self.rows, prepend=-1) == 0
        return np.diff(self.cell_ages, prepend=0) * same_year * bool(self.settings.correlated)

    @property
    def relative_sd(self) -> Array:
        relative = self.variances if self.settings.weights else None
        variance = np.ones(len(self.rows)) if relative is None else relative[self.used]
        return np.sqrt(variance / (self.settings.weight or 1.0))

    @property
    def known_variance(self) -> Array:
        known = None if self.settings.weights else self.variances
        return np.zeros(len(self.rows)) if known is None else known[self.used]

    @property
    def usual_sd(self) -> float:
        scale, values = self.settings.scale, np.exp(self.logs)
        if scale.of_proportions:
            values = np.minimum(values, 0.7)
        moved = scale.forward(values) - scale.forward(values * np.exp(-USUAL_SD))
        return float(np.sqrt(np.mean(moved**2) / np.exp(np.log(self.relative_sd**2).mean())))

    def table_of(self, transformed: Array) -> Array:
        """The `table` that would give these values as `observed`."""
        table = np.full(self.table.shape, np.nan)
        table[self.used] = self.settings.scale.backward(transformed)
        return table

    def describe(self) -> str:
        settings = self.settings
        parts = [_LINKS[self.link], f"{settings.error} errors, scale: {settings.scale}"]
        if settings.error in COMPOSITIONS:
            parts = [f"a lognormal total and a {settings.error} age composition"]
        if self.link in TIMED:
            parts.append(f"from {self.timing[0]:g} to {self.timing[1]:g} of the year")
        if self.steps_in_age.any():
            parts.append("errors correlated between ages")
        if kind := precision.kind_given(vars(settings)):
            parts.append(f"{kind.replace('cv', 'CV')} from {getattr(settings, kind).name}")
        if settings.weight:
            parts.append(f"weight {settings.weight:g}")
        return f"{self.name}: {'; '.join(parts)}."

    def error(self, message: str) -> InputError:
        return InputError(f'Series "{self.name}": {message}')


@dataclass(frozen=True)
class Groups:
    """The labels of a parameter's elements, and each value's element (-1 for none)."""

    labels: list[str]
    of_cell: np.ndarray

    @classmethod
    def of(cls, cells: Sequence[Sequence[str]]) -> "Groups":
        names = [name for each in cells for name in each]
        labels = sorted(set(names) - {""}, key=lambda label: _order(label, names))
        place = {label: number for number, label in enumerate(labels)}
        return cls(labels, np.array([place.get(name, -1) for name in names], int))


def _order(label: str, names: list[str]) -> tuple[int, int]:
    """By series, then by age: the first year may lack the youngest."""
    series, _, ages = label.rpartition(", ")
    first = ages.partition("-")[0]
    if not (series and first.isdecimal()):
        return names.index(label), 0
    return next(i for i, name in enumerate(names) if name.startswith(f"{series}, ")), int(first)


@dataclass(frozen=True)
class AllSeries:
    """An assessment's series, and which of their values share a q, a power or an SD.

    Values run through the catch, if it is observed, and then through each index.
    """

    catch: Series | None
    indices: list[Series]
    # Least squares: one variance for all, divided by each series' weight.
    weighted: bool
    # Where each year's recruitment is free it can fit one age exactly, so no age has its own SD.
    free_recruits: bool
    notices: list[Notice]

    @property
    def all(self) -> list[Series]:
        return [self.catch, *self.indices] if self.catch else self.indices

    @property
    def composition(self) -> str:
        error = self.catch.settings.error if self.catch else ""
        return error if error in COMPOSITIONS else ""

    @cached_property
    def series_of_cell(self) -> np.ndarray:
        return each_cell(self.all, range(len(self.all)))

    @cached_property
    def q(self) -> Groups:
        return Groups.of([self._q_labels(series) for series in self.indices])

    @cached_property
    def power(self) -> Groups:
        """One for each q with any value at an age that has a power law."""
        asked = each_cell(self.indices, [_has_power(s) for s in self.indices]).astype(bool)
        with_power = set(self.q.of_cell[asked].tolist())
        return Groups.of([[self.q.labels[q] if q in with_power else "" for q in self.q.of_cell]])

    @cached_property
    def sd(self) -> Groups:
        return Groups.of([self._sd_labels(series) for series in self.all])

    @cached_property
    def correlated(self) -> list[str]:
        """The series that have a correlation between ages, each its own."""
        return [series.name for series in self.all if series.steps_in_age.any()]

    @cached_property
    def usual_sigma(self) -> Array:
        """For each SD, what a scatter of 30% comes to on its series' scale."""
        usual = each_cell(self.all, [series.usual_sd for series in self.all])
        return geometric_means(self.sd.of_cell, np.log(usual))

    @property
    def sigma_labels(self) -> list[str] | None:
        """One SD for all has no label."""
        return None if self.sd.labels == [WEIGHTED] else self.sd.labels

    @property
    def sigma_elements(self) -> list[str]:
        labels = self.sigma_labels
        return elements_of("sigma", {} if labels is None else {"series": labels})

    @property
    def known_sds(self) -> dict[str, float]:
        """The elements of sigma that the series' settings fix."""
        total = {CATCH: TOTAL_CATCH_SD} if self.composition else {}
        sds = {series.name: series.settings.sd or total.get(series.name) for series in self.all}
        return {f"sigma[{name}]": sd for name, sd in sds.items() if sd}

    def _sd_labels(self, series: Series) -> list[str]:
        """The youngest age is nearly always the noisiest, so it has an SD of its own."""
        ages, settings = series.cell_ages, series.settings
        if self.weighted or settings.weight:
            return [WEIGHTED] * len(ages)
        if isinstance(settings.shared_sd, tuple) and series.ages is not None and not settings.sd:
            labels, group = groups_of_ages(np.unique(ages), settings.shared_sd)
            names = np.array([f"{series.name}, {label}" for label in labels])
            return list(names[group][np.unique(ages, return_inverse=True)[1]].tolist())
        young = ages == ages.min()
        few = min(spare_values(ages[young]), spare_values(ages[~young])) < FEWEST_TO_SPLIT
        if few or self.free_recruits or settings.shared_sd is True or settings.sd:
            return [series.name] * len(ages)
        older = _label(series.name, ages[~young].min(), ages.max())
        return [_label(series.name, age, age) if age == ages.min() else older for age in ages]

    def _q_labels(self, series: Series) -> list[str]:
        owner = series
        if name := series.settings.same_q_as:
            owner = next((other for other in self.indices if other.name == name), series)
            if owner is series or owner.settings.same_q_as or owner.link != series.link:
                raise series.error(
                    f'same_q_as names "{name}", which must be another series in use, with the same'
                    " link and a q of its own."
                )
        shared = owner.settings.shared_q
        if owner.ages is None or shared is True:
            return [owner.name] * len(series.rows)
        labels = {}
        for age in np.unique(series.cell_ages).tolist():
            low, high = next((r for r in shared or () if r[0] <= age <= r[1]), (age, age))
            if low < high:
                low, high = max(low, owner.ages[0]), min(high, owner.ages[-1])
            labels[age] = _label(owner.name, low, high)
        return [labels[age] for age in series.cell_ages]


def _label(name: str, first: int, last: int) -> str:
    return f"{name}, {first}" + (f"-{last}" if last > first else "")


def spare_values(ages: np.ndarray) -> int:
    return len(ages) - len(np.unique(ages))


def _has_power(series: Series) -> Any:
    asked = series.settings.power_law
    if asked and series.link in EFFORT_LINKS:
        raise series.error("a power law is for an index of abundance. Leave out power_law.")
    if isinstance(asked, bool):
        return asked
    return (series.cell_ages >= asked[0]) & (series.cell_ages <= asked[1]) | (series.ages is None)


def each_cell(members: Sequence[Series], values: Sequence[Any]) -> np.ndarray:
    """One value for each cell, from one value or one array for each series."""
    parts = [np.broadcast_to(v, len(s.rows)) for s, v in zip(members, values, strict=True)]
    return np.concatenate(parts) if parts else np.zeros(0)


def geometric_means(groups: np.ndarray, logs: Array) -> Array:
    return np.exp(np.bincount(groups, logs) / np.bincount(groups))
