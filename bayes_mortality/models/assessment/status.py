"""The fit as a `Population`, and the status that comes with it when its biology was given."""

from typing import Any

import numpy as np

from bayes_mortality.errors import FitError
from bayes_mortality.estimators.per_recruit.plots import status_plots
from bayes_mortality.estimators.per_recruit.points import points_of
from bayes_mortality.estimators.per_recruit.population import Population, Recruitment
from bayes_mortality.estimators.per_recruit.schedule import RecruitCurve
from bayes_mortality.inference.derived import DRAWS, joint_draws
from bayes_mortality.models.assessment.fishery import Fishery
from bayes_mortality.models.to_population import fitted_population
from bayes_mortality.results.fit import Fit
from bayes_mortality.results.plots import PlotSpec

_NEEDED = (
    *("F", "F_at_age", "M_at_age", "N_at_age", "SSB", "relative_SSB"),
    *("R0", "steepness", "sigma_R", "rho_R", "log_R", "log_R_expected", "regime"),
)


def assessed_population(fit: Fit, count: int = DRAWS, seed: int = 0) -> Population:
    d: Fishery = fit.model.prepared
    x, biology, settings = joint_draws(fit, _NEEDED, count, seed), d.biology, fit.model.settings
    F, h, sigma, rho = x["F"], x["steepness"], x["sigma_R"], x["rho_R"]
    phi_0 = x["SSB"][:, 0] / x["relative_SSB"][:, 0] / x["R0"]
    recruitment = Recruitment(
        x["regime"][:, -1] - sigma**2 / 2,
        sigma * np.sqrt(1 - rho**2),
        rho,
        x["log_R"][:, -1] - x["log_R_expected"][:, -1],
        "Recruits follow the fitted curve at the last year's productivity, with the fitted spread"
        " and autocorrelation about it.",
    )
    weights, known = settings["weights"], "estimated" if np.ptp(h) else "taken as known"
    # Only with both weights and maturity have the weights been turned into tonnes.
    in_tonnes = biology.biomass_unit == "t"
    in_numbers = bool((biology.catch_per_fish == 1).all())
    samples = d.samples.counts.sum(axis=(0, 1))
    return fitted_population(
        fit,
        "F",
        F,
        ages=d.age,
        years=d.years.tolist(),
        F_is="the mean over ages {:g} to {:g}".format(*d.fbar),
        selectivity=x["F_at_age"] / np.where(F > 0, F, np.nan)[..., None],
        M=x["M_at_age"],
        stock_weight=None if weights is None else biology.weight[None],
        maturity=None if settings["maturity"] is None else biology.maturity[None],
        weight_unit="" if weights is None else "t" if in_tonnes else weights.unit,
        catch_per_fish=biology.catch_per_fish[None],
        catch_unit="numbers" if in_numbers else d.totals.catch_unit.replace("numbers", "weight"),
        N=x["N_at_age"],
        biomass_unit=biology.biomass_unit or "numbers x weight" * biology.in_numbers,
        curve=RecruitCurve("beverton-holt", h, x["R0"], phi_0, d.mature_weight),
        recruitment=recruitment,
        sampled=np.pad(samples, (0, len(d.age) - len(samples))),
        assumptions=[f"The steepness of the fit's curve, {np.median(h):.2g}, is {known}."],
    )


def status_of(d: Fishery, fit: Fit, seed: int) -> dict[str, Any]:
    if not d.biology.biomass_unit or not (fit.converged or fit.method == "nuts"):
        return {}
    try:
        return points_of(assessed_population(fit, seed=seed), spr=[40]).record()
    except FitError:  # Its errors are too large to draw from, as its own warnings say.
        return {}


def plots_of(d: Fishery, fit: Fit) -> list[PlotSpec]:
    return status_plots(fit.status) if fit.status else []
