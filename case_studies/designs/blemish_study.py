"""Four models on SIMULATED fisheries with the blemishes of real ones: do their intervals hold?"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_mortality.models.assessment import Assessment
from bayes_mortality.models.catch_curve import CatchCurve
from bayes_mortality.models.mycc import MultiYearCatchCurve
from bayes_mortality.models.survival import Survival
from bayes_mortality.results.fit import Fit
from bayes_mortality.simulation.design import Design, Outcome, Scenario, Truth

from . import blemished_fishery as world

LAST_F = f"F[{world.FIRST_YEAR + world.YEARS - 1}]"
BLEMISHES = {"none": world.NONE, "modelled": world.MODELLED, "all": world.ALL}
VERDICTS = ["usable", "usable with care", "not usable"]
# The blemishes and the data beside ages and catch, with the models that can take such data.
CASES = {
    ("modelled", "effort"): ["assess", "survival", "catch-curve"],
    ("modelled", "index"): ["assess"],
    ("modelled", "neither"): ["assess", "mycc"],
    ("none", "effort"): ["assess", "survival"],
    ("all", "effort"): ["assess"],
}
BY_NUTS = [("modelled", "effort"), ("modelled", "neither")]


def fishery_of(scenario: Scenario, rng: np.random.Generator) -> tuple[Truth, world.Fishery]:
    history = str(rng.choice(list(world.HISTORIES)))
    life = world.LIVES[scenario["life"]]
    fishery = world.simulate(BLEMISHES[scenario["blemishes"]], life, history, rng)
    if scenario["data"] != "effort":
        fishery = replace(fishery, totals=fishery.totals.drop(columns="effort"))
    if scenario["data"] != "index":
        fishery = replace(fishery, index=None)
    return {"mean_Z": fishery.Z.mean(), "mean_F": fishery.F.mean(), LAST_F: fishery.F[-1]}, fishery


def assessment(fishery: world.Fishery) -> Assessment:
    """It is told the maximum age, and nothing of the true M, ageing error or steepness."""
    return Assessment(
        fishery.ages,
        fishery.totals,
        index=fishery.index,
        weights=fishery.weights,
        maturity=fishery.maturity,
        max_age=fishery.life.max_age,
        fbar=fishery.life.fbar,
    )


def _options(fishery: world.Fishery) -> dict[str, Any]:
    """The papers' models at their most robust."""
    return {
        "weights": fishery.weights,
        "likelihood": "dirichlet-multinomial",
        "max_age": fishery.life.max_age,
    }


MODELS: dict[str, Callable[[world.Fishery], Any]] = {
    "assess": assessment,
    "survival": lambda f: Survival(f.ages, f.totals, **_options(f)),
    "mycc": lambda f: MultiYearCatchCurve(
        f.ages, f.totals, age_range=(f.life.fbar[0], None), **_options(f)
    ),
    "catch-curve": lambda f: CatchCurve(
        f.ages, age_range=(f.life.fbar[0], None), likelihood="dirichlet-multinomial"
    ),
}


def outcome(name: str, method: str, fishery: world.Fishery, seed: int) -> Outcome:
    model = MODELS[name](fishery)
    if method == "nuts":
        fit: Fit = model.fit("nuts", seed=seed, cores=1)
    else:
        fit = model.fit("map") if name == "assess" else model.maximise(use_priors=True, starts=1)
    table = fit.table.rename(index={"Z": "mean_Z"})
    grave = sorted({warning.code for warning in fit.warnings if warning.level != "note"})
    return Outcome(table, fit.converged, grave, also={"verdict": VERDICTS.index(fit.verdict)})


def design(case: tuple[str, str], method: str, names: list[str], replicates: int) -> Design:
    """Half of the replicates are of short-lived fish, and half of long-lived ones."""
    factors = {"blemishes": case[0], "data": case[1]}
    return Design(
        name=f"Blemished fisheries, {' with '.join(case)}, {', '.join(names)} by {method}",
        operating_model=fishery_of,
        estimators={f"{name} ({method})": partial(outcome, name, method) for name in names},
        scenarios=[factors | {"life": life} for life in world.LIVES],
        replicates=max(replicates // 2, 1),
    )


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """A fit with no interval counts as one that missed. `span` is upper over lower."""
    table = table[table["truth"].notna() & (table["estimate"].notna() | (table["error"] != ""))]
    relative = table["estimate"] / table["truth"] - 1
    table = table.assign(
        relative=relative,
        absolute=relative.abs(),
        held=table["truth"].between(table["lower"], table["upper"]),
        span=table["upper"] / table["lower"],
    )
    return table.groupby(["blemishes", "data", "estimator", "quantity"], sort=False).agg(
        fits=("held", "size"),
        converged=("estimable", "mean"),
        bias=("relative", "median"),
        error=("absolute", "median"),
        coverage=("held", "mean"),
        span=("span", "median"),
    )


def verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """The share of fits with each verdict, and of the usable ones that miss the true mean F."""
    keys = ["blemishes", "data", "estimator", "life", "replicate"]
    table = table[table["estimator"].str.startswith("assess")].set_index(keys)
    mean_F = table[table["quantity"] == "mean_F"]
    verdict = table.loc[table["quantity"] == "verdict", "estimate"].reindex(mean_F.index).fillna(2)
    missed = ~mean_F["truth"].between(mean_F["lower"], mean_F["upper"])
    shares = {name: verdict == place for place, name in enumerate(VERDICTS)}
    shares["usable but missed"] = missed.where(verdict == 0)
    return pd.DataFrame(shares).astype(float).groupby(keys[:3], sort=False).mean()
