"""Make the series from a stock's catch and indices and the user's settings; or say why not."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_mortality.data import Index
from bayes_mortality.data.tables import words
from bayes_mortality.errors import InputError
from bayes_mortality.models.catch_at_age import precision
from bayes_mortality.models.catch_at_age.series import TIMED, AllSeries, Series, spare_values
from bayes_mortality.models.catch_at_age.series_settings import (
    CATCH,
    COMPOSITIONS,
    EFFORT_LINKS,
    SeriesSettings,
    Tables,
)
from bayes_mortality.models.catch_at_age.window import Window, places
from bayes_mortality.notices import Notice, caution, note, remedy
from bayes_mortality.options import Option
from bayes_mortality.spec.support import Array

BY_AGE = ("numbers", "catch-from-effort", "f-at-age", CATCH)
WHOLE_YEAR = (0.0, 1.0)
# The share of a series that can be left out as zeros with little effect on the fit.
MANY_ZEROS = 0.05
# An SD of its own needs this many values beyond one for each age, or it could shrink to nothing.
FEWEST_FOR_SD = 3


def series_in_use(
    window: Window,
    tables: Tables,
    error: str,
    timing: tuple[float, float] | None,
    *,
    weighted: bool,
    exact_catch: bool,
    free_recruits: bool,
    usual: Mapping[str, Any],
) -> AllSeries:
    """`error`, `timing` and the `usual` settings serve each index that has none of its own."""
    held = {index.name: index for index in window.stock.indices}
    indices, notices = [], list[Notice]()
    for name in dict.fromkeys([*held, *tables]):
        table = {"error": error, **usual, **tables.get(name, {})}
        if name == CATCH or table.get("weight") == 0:
            continue
        index = held[table.get("index", name)]
        if index.timing is None:
            table.setdefault("timing", timing)
        series = _index_series(window, name, index, SeriesSettings(**table), notices)
        own_sd = not (weighted or series.settings.weight or series.settings.sd)
        too_few = f"{name} was left out: it has too few values in the model's years and ages"
        if not len(series.rows):
            notices.append(caution("data", f"{too_few}."))
        elif own_sd and spare_values(series.cell_ages) < FEWEST_FOR_SD:
            finding = f"{too_few} to estimate their scatter."
            notices.append(caution("data", finding, "Give its sd to use it."))
        else:
            indices.append(series)
    if exact_catch and tables.get(CATCH):
        raise InputError(
            'A VPA takes the catch as exact, so the series "catch" has no settings. Remove them, or'
            f" use another population ({Option('population')})."
        )
    of_catch = SeriesSettings(**tables.get(CATCH, {}))
    catch = None if exact_catch else _catch_series(window, of_catch, notices)
    return AllSeries(catch, indices, weighted, free_recruits, notices)


def _catch_series(window: Window, settings: SeriesSettings, notices: list[Notice]) -> Series:
    """The catch at age; or its total, if the ages are observed as a composition."""
    stock = window.stock
    table = np.where(window.closed[:, None], np.nan, stock.catch)
    series = Series(CATCH, CATCH, settings, stock.ages, table, _own_age(window, stock.ages, False))
    if settings.error in COMPOSITIONS:
        if (gaps := np.isnan(table) & np.isfinite(table).any(axis=1, keepdims=True)).any():
            finding = (
                f"The catch is missing in {window.places(gaps)}, so those years' totals and"
                " compositions were left out."
            )
            notices.append(note("data", finding))
        total = table.sum(axis=1, keepdims=True)
        series = replace(series, ages=None, table=total, shares=np.ones_like(table)[:, None])
    else:
        series = replace(series, table=np.where(window.fished, table, np.nan))
    series = _usable(window, series, notices)
    if not series.used.any():
        raise series.error("no value is left. Choose other years and ages.")
    return series


def _index_series(
    window: Window, name: str, index: Index, settings: SeriesSettings, notices: list[Notice]
) -> Series:
    by_age = index.ages is not None
    usual = {"effort": "f-at-age" if by_age else "mean-f"}.get(index.kind, index.kind)
    link = settings.link or usual
    values = _on_years(window, index.years, index.values)
    effort = None if index.effort is None else _on_years(window, index.years, index.effort)
    series = Series(
        name, link, settings, index.ages, values, np.zeros(0), effort=effort, index=index
    )
    if link in EFFORT_LINKS:
        series = _of_effort(window, series, index)
    elif index.kind == "effort" or (by_age and link != "numbers" and len(values.T) > 1):
        what = "effort" if index.kind == "effort" else "by age"
        raise series.error(f'it is {what}, so its link cannot be "{link}". Use "{usual}".')
    if link in BY_AGE:
        series = _by_age(window, series, index.plus_group, notices)
    else:
        series = _over_ages(window, series)
    if link in TIMED:
        if (timing := settings.timing or index.timing) is None:
            finding = f"{name} has no timing, so it was taken as a mean over the whole year."
            cure = remedy(
                "If it is a survey, say when it took place: use {}, or set its timing in {}.",
                Option("timing", "0.5:0.75"),
                Option("series"),
            )
            notices.append(caution("data", finding, cure))
        series = replace(series, timing=timing or WHOLE_YEAR)
    return _usable(window, series, notices)


def _on_years(window: Window, years: np.ndarray, values: Array) -> Array:
    wanted = window.stock.years
    placed = np.full((len(wanted), *values.shape[1:]), np.nan)
    placed[np.isin(wanted, years)] = values[np.isin(years, wanted)]
    return placed


def _of_effort(window: Window, series: Series, index: Index) -> Series:
    """The values that eq. 38, 41 and 42 observe: a catch, or effort itself."""
    stock, table = window.stock, series.table
    own = index.kind == "effort" or (index.ages is None and index.effort is None)
    if not own and series.effort is None:
        raise series.error(f'it has no effort, which the link "{series.link}" needs. Add a column.')
    efforts = table if own or series.effort is None else series.effort[:, None]
    # A closure says nothing of catchability, and F after the last catch is only a projection.
    fished = ~window.closed & (np.arange(len(table)) < window.caught)
    efforts = np.where(fished[:, None], efforts, np.nan)
    if efforts.shape[1] > 1 and series.link != "f-at-age":
        raise series.error('its effort is by age. Use the link "f-at-age".')
    effort = efforts[:, 0]
    if series.link == "mean-f":
        return replace(series, table=efforts, effort=effort)
    ages = stock.ages if series.ages is None else series.ages
    if series.link == "f-at-age":
        table = np.broadcast_to(efforts, (len(table), len(ages)))
    else:
        caught = stock.catch if series.ages is None else table * efforts
        table = np.where(efforts > 0, caught, np.nan)
    return replace(series, ages=ages, table=table, effort=effort)


def _own_age(window: Window, ages: np.ndarray, plus_group: bool) -> Array:
    stock = window.stock
    shares = ages[:, None] == stock.ages
    if plus_group:
        shares[-1] = stock.ages >= ages[-1]
    return np.broadcast_to(shares.astype(float), (len(stock.years), *shares.shape))


def _by_age(window: Window, series: Series, plus_group: bool, notices: list[Notice]) -> Series:
    stock, ages, table = window.stock, series.ages, series.table
    if ages is None:
        raise series.error('it has no ages. Use the link "biomass" or "ssb".')
    if series.settings.plus_group is not None:
        plus_group = series.settings.plus_group
    oldest, of_fish = stock.ages[-1], series.link != "f-at-age"
    if window.plus_group and of_fish and ages[0] <= oldest <= ages[-1]:
        at = oldest - ages[0]
        table = np.column_stack([table[:, :at], table[:, at:].sum(axis=1)])
        ages = ages[: at + 1]
    kept = np.isin(ages, stock.ages)
    if not kept.any():
        notices.append(caution("data", f"{series.name} has none of the stock's ages."))
        return replace(series, ages=None, table=table[:, :1] * np.nan, shares=table[:, :1, None])
    shares = _own_age(window, ages[kept], plus_group and of_fish and bool(kept[-1]))
    return replace(series, ages=ages[kept], table=table[:, kept], shares=shares)


def _over_ages(window: Window, series: Series) -> Series:
    stock, link = window.stock, series.link
    own = (stock.ages[0], stock.ages[-1]) if series.ages is None else series.ages[[0, -1]]
    counted = window.among(
        series.settings.ages or (window.fbar if link == "mean-f" else tuple(own))
    )
    if not counted.any():
        raise series.error(f"its ages must be among the stock's {words.span(stock.ages, 'age')}.")
    weights = {"biomass": window.weight, "ssb": window.mature_weight, "fishable": window.landed}
    each = weights.get(link)
    shares = np.where(counted, window.filled(each, 1 / counted.sum()), 0.0)
    lacking = np.isfinite(series.table[:, 0]) & ~(shares.sum(axis=1) > 0)
    if lacking.any():
        need = "stock weight and maturity" if link == "ssb" else "stock weight"
        raise series.error(
            f'the link "{link}" needs {need}, which {stock.source} lacks in'
            f" {places(stock.years, None, lacking[:, None])}. Add that, or give it weight = 0."
        )
    return replace(series, ages=None, shares=np.nan_to_num(shares)[:, None])


def _usable(window: Window, series: Series, notices: list[Notice]) -> Series:
    """Keep the chosen years and ages, less what the transformation cannot take."""
    settings, years, scale = series.settings, window.stock.years, series.settings.scale
    table = series.table.copy()
    if settings.years:
        table[(years < settings.years[0]) | (years > settings.years[1])] = np.nan
    if settings.ages and series.ages is not None:
        dropped = (series.ages < settings.ages[0]) | (series.ages > settings.ages[1])
        if dropped.all():
            raise series.error(f"its ages must be among its {words.span(series.ages, 'age')}.")
        table[:, dropped] = np.nan
    if series.link == "f-at-age" and series.ages is not None:
        table[window.stock.catch[:, series.ages - window.stock.ages[0]] == 0] = np.nan
    if kind := precision.kind_given(vars(settings)):
        series = _with_variances(window, replace(series, table=table), kind)
        table = series.table
    if scale.of_proportions and (table > 1).any():
        raise series.error(
            f"the {scale} is for proportions, but it is over 1 in"
            f" {places(years, series.ages, table > 1)}. Use another transform."
        )
    if (infinite := np.isinf(scale.forward(table))).any():
        value = "0 or 1" if scale.kind == "logit" else "0"
        other = "arcsine" if scale.kind == "logit" else "sqrt"
        finding = (
            f"{series.name} is {value} in {places(years, series.ages, infinite)}. That has no"
            f" {scale}, so it was left out, and the fit sees too few low values."
        )
        cure = remedy(
            f'If there are many, pool or drop those ages ({{}}), or set transform = "{other}".',
            Option("age_range"),
        )
        level = caution if infinite.sum() > MANY_ZEROS * np.isfinite(table).sum() else note
        notices.append(level("data", finding, cure))
        table[infinite] = np.nan
    return replace(series, table=table)


def _with_variances(window: Window, series: Series, kind: str) -> Series:
    """A value with a weight of 0 is left out."""
    years, given = window.stock.years, getattr(series.settings, kind)
    if series.ages is None and given.ages is not None:
        raise series.error(f"it has one value a year, but its {kind} are by age. Give one a year.")
    of = series.index or precision.catch_as_index(window.whole)
    pooled = (
        window.plus_group and series.ages is not None and series.ages[-1] == window.stock.ages[-1]
    )
    variances = precision.variances_of(given, kind, of if pooled else None, years, series.ages)
    if (absent := (series.table > 0) & np.isnan(variances)).any():
        raise series.error(
            f"{given.name} has no value for {places(years, series.ages, absent)}. Add those, or"
            " choose other years and ages for the series."
        )
    table = np.where(np.isfinite(variances), series.table, np.nan)
    return replace(series, table=table, variances=variances)
