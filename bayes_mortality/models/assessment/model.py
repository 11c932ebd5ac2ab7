"""`Assessment`: the model to use for your own age samples and catches.

It expects the blemishes of a real fishery: ageing error, clustered samples, error in the catch,
drifting selectivity and catchability, and recruitment that comes in runs and follows the spawners.
Its priors are part of it, so MAP mode is the penalised Laplace mode, and not maximum likelihood.
"""

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from bayes_mortality.equations.lazy import Tensor, pm, pt
from bayes_mortality.equations.processes import Autoregression
from bayes_mortality.equations.selectivity import logistic
from bayes_mortality.equations.stock_recruitment import (
    beverton_holt,
    log_survivorship,
)
from bayes_mortality.inference.nuts.whitening import whitened
from bayes_mortality.models.assessment import diagnostics, hindcast
from bayes_mortality.models.assessment.fishery import Fishery
from bayes_mortality.models.assessment.prepare import fishery_of
from bayes_mortality.models.assessment.rough import rough_values
from bayes_mortality.models.assessment.status import plots_of, status_of
from bayes_mortality.models.base import Model
from bayes_mortality.models.settings import (
    AgeingMatrixLike,
    AgesLike,
    IndicesLike,
    MaturityLike,
    MortalityAtAgeLike,
    Span,
    TotalsLike,
    WeightsLike,
)
from bayes_mortality.spec.outputs import PER_YEAR, Output
from bayes_mortality.spec.parameters import Draw, Parameter, RandomEffect, Symbols, Values
from bayes_mortality.spec.priors import Prior, Priors, PriorSpec, lognormal, normal
from bayes_mortality.spec.support import PROPORTION, REAL, Array, Support
from bayes_mortality.spec.tuning import Tuning

STEEPNESS = Support(0.2, 1.0)
# The yearly correlation of selectivity's midpoint: a change of gear or grounds lasts some years.
A50_CORRELATION = 0.8
# That of its bumps, from one of their ages to the next.
BUMP_CORRELATION = 0.5
# That of productivity from one knot to the next, five years on: a regime lasts about twenty years.
REGIME_CORRELATION = 0.8
# Fish that are misread or stray make no age quite impossible.
STRAY_SHARE = 1e-4
# Where the data say little, F is kept from running far above this: 92% of the fish in a year.
SOFT_CEILING = 2.5
# And the stock from running far below this share of its unfished size.
SOFT_FLOOR = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Model[Fishery]):
    """Mortality by year from age samples and catches, with intervals made for real fisheries.

    Parameters
    ----------
    ages
        Fish aged from the catch, by year and age, in any years. Every age is used.
    totals
        The catch by year, in numbers or weight, also before the first ages; and any effort.
    index
        An index of abundance: year and index, perhaps with cv. It is of biomass, unless it is
        headed "index (numbers)".
    weights
        Weight at age, perhaps by year.
    maturity
        The share mature at each age, or the age at which half are mature.
    max_age
        The species' maximum age, for a prior on M. Or fix M, or give it another prior.
    M_at_age
        M by age. If M is also fixed or has a prior, only the shape of this is used.
    ageing_cv
        The CV of an age that is read, such as 0.1. By default it is estimated.
    ageing_matrix
        The chance that each true age is read as each age, or a file of double readings.
    catch_cv
        The CV of each year's catch.
    fbar
        The first and last age over which F and Z are averaged; by default from the commonest age.
    years
        The first and last year to use.
    priors
        By parameter: a distribution, a 95% interval `(low, high)`, or a number to fix it.

    Examples
    --------
    >>> import bayes_mortality as bm
    >>> model = bm.Assessment(*bm.datasets.sea_mullet(), max_age=16, fbar=(4, 8))
    >>> model.resolved_priors.priors["M"]
    LogNormal(mu=-1.086, sigma=0.31)
    """

    ages: AgesLike
    totals: TotalsLike = None
    _: KW_ONLY
    index: IndicesLike = ()
    weights: WeightsLike = None
    maturity: MaturityLike = None
    max_age: float | None = None
    M_at_age: MortalityAtAgeLike = None
    ageing_cv: float | None = None
    ageing_matrix: AgeingMatrixLike = None
    catch_cv: float = 0.1
    fbar: Span = None
    years: Span = None
    priors: Priors = None

    name = "assess"
    title = "Assessment of mortality"
    hyperparameters = (
        *("sigma_R", "rho_R", "sigma_regime", "sigma_F", "sigma_q", "sigma_a50", "sigma_bump"),
        *("theta", "sigma_tilt", "rho_tilt", "ageing_cv", "sigma_effort", "sigma_index"),
        "slope",  # It scales the effect of a50's wandering, as an SD does.
    )
    prepare = fishery_of
    screen = staticmethod(diagnostics.screen)
    diagnose = staticmethod(diagnostics.diagnose)
    assumptions = staticmethod(diagnostics.assumptions)
    alternatives = staticmethod(diagnostics.alternatives)
    predicted_indices = staticmethod(hindcast.predicted_indices)
    status = staticmethod(status_of)
    plots = staticmethod(plots_of)

    def parameters(self, d: Fishery) -> Iterator[Parameter]:
        """`models/assess/README.md` gives the source of each prior."""
        rough = rough_values(d)
        efforts, indices = np.ones(d.fleets_with_effort), np.ones(len(d.indices))
        yield Parameter("M", lognormal(rough.M, 0.31))  # The user always replaces this one.
        yield Parameter("M_trend", normal(0.0, 0.3))
        yield Parameter("R0", lognormal(rough.R0, 1.0))
        yield Parameter("steepness", Prior("Uniform", (0.2, 1.0)), 0.75, support=STEEPNESS)
        yield Parameter("sigma_R", lognormal(0.6, 0.4))
        yield Parameter("rho_R", Prior("LogitNormal", (-0.3, 0.9)))
        yield Parameter("sigma_regime", lognormal(0.3, 0.45))
        yield Parameter("F_initial", lognormal(rough.F_initial, 1.5))
        yield Parameter("sigma_F", lognormal(0.18, 0.6))
        yield Parameter("sigma_q", lognormal(0.12, 0.6))
        yield Parameter("a50", lognormal(rough.a50, 0.7))
        yield Parameter("slope", Prior("Gamma", (3.0, 2.5 / rough.slope)), 0.7 * rough.slope)
        yield Parameter("sigma_a50", lognormal(0.1, 0.5))
        yield Parameter("dome", Prior("HalfNormal", (0.35,)), 0.2)
        yield Parameter("sigma_bump", lognormal(0.1, 0.8))
        yield from d.ageing.parameters()  # ageing_cv is lognormal(0.076, 0.6)
        yield from d.ages.parameters()  # The concentration, 1 / theta - 1, is lognormal(100, 1.5)
        yield Parameter("sigma_tilt", lognormal(0.07, 0.55))
        yield Parameter("rho_tilt", Prior("LogitNormal", (0.0, 1.0)))
        yield Parameter("q", lognormal(rough.q * efforts, 3.0))
        yield Parameter("creep", normal(0.01 * efforts, 0.015))
        yield Parameter("sigma_effort", lognormal(0.15 * efforts, 0.6))
        names = [index.name for index in d.indices]
        yield Parameter("q_index", lognormal(rough.q_index, 3.0), labels=names)
        yield Parameter("a50_index", lognormal(rough.a50 * indices, 0.7), labels=names)
        yield Parameter("sigma_index", lognormal(0.25 * indices, 0.6), labels=names)

        def draw_steps(p: Values, rng: np.random.Generator) -> Array:
            return rng.normal(0.0, p["sigma_F"], len(d.years))

        def draw_F(p: Values, rng: np.random.Generator) -> Array:
            walk = np.log(p["F_initial"]) + (p["F_steps"] * d.swing).cumsum()
            return rng.normal(walk, p["sigma_q"] * d.swing)

        def draw_a50(p: Values, rng: np.random.Generator) -> Array:
            return Autoregression(d.no_shift, p["sigma_a50"], A50_CORRELATION).draw(rng)

        def draw_bumps(p: Values, rng: np.random.Generator) -> Array:
            return Autoregression(d.no_bumps, p["sigma_bump"], BUMP_CORRELATION).draw(rng)

        def draw_R(p: Values, rng: np.random.Generator) -> Array:
            return Autoregression(0 * d.spawned, p["sigma_R"], p["rho_R"].item()).draw(rng)

        def draw_tilt(p: Values, rng: np.random.Generator) -> Array:
            return _tilts(d, p["sigma_tilt"], p["rho_tilt"].item()).draw(rng)

        def draw_regime(p: Values, rng: np.random.Generator) -> Array:
            return Autoregression(d.no_regime, p["sigma_regime"], REGIME_CORRELATION).draw(rng)

        def yearly(name: str, start: Array, draw: Draw, about: str = "") -> RandomEffect:
            years = range(int(d.years[-1]) + 1 - len(start), int(d.years[-1]) + 1)
            return RandomEffect(name, start, draw, about=about, coords={"year": years})

        steps = np.diff(np.log(np.r_[rough.F_initial, rough.F])) / d.swing
        yield yearly("F_steps", steps, draw_steps)
        yield yearly("log_F", np.log(rough.F), draw_F)
        sampled = {"year": d.years[d.aged_rows].tolist()}
        yield RandomEffect("tilt", d.no_tilt, draw_tilt, coords=sampled)
        yield yearly("a50_shift", d.no_shift, draw_a50)
        yield RandomEffect("bump", d.no_bumps, draw_bumps, coords={"age": d.bump_ages.tolist()})
        yield RandomEffect("regime", d.no_regime, draw_regime, coords={"year": d.knots.tolist()})
        yield yearly("log_R", rough.log_R, draw_R, about="log_R_expected")

    @cached_property
    def given_priors(self) -> Mapping[str, PriorSpec]:
        """Some are fixed unless given. A maximum age makes M lognormal(5.40 / age, 0.31)."""
        d = self.prepared
        return {
            "M_trend": 0.0,
            "steepness": 0.75,
            # The data hardly determine these two, and large values give false modes.
            "sigma_bump": 0.1,
            "rho_tilt": 0.5,
            **d.ageing.implied_priors,
            **self.settings["priors"],
            "M": d.biology.M_given,
        }

    @staticmethod
    def equations(d: Fishery, p: Symbols) -> dict[str, Tensor]:
        """Arrays run (year, true age). A fish of age a is a + 0.5 years old when it is caught."""
        # Log F is a random walk, plus each year's luck in catching.
        steps = pm.Normal("F_steps", 0.0, p.sigma_F, shape=d.swing.shape)
        trend = pt.log(p.F_initial) + pt.cumsum(steps * d.swing)
        log_F = pm.Normal("log_F", trend, p.sigma_q * d.swing)
        pm.Potential("ceiling", _soft_limit(log_F - np.log(SOFT_CEILING)))
        # Selectivity is logistic, with a midpoint that wanders. It falls by the factor exp(-dome)
        # from the commonest age to the oldest. No real gear follows such a curve exactly, so there
        # are small bumps on it, the same in every year.
        shift = Autoregression(d.no_shift, p.sigma_a50, A50_CORRELATION).variable("a50_shift")
        a50 = p.a50 * pt.exp(shift)
        bumps = Autoregression(d.no_bumps, p.sigma_bump, BUMP_CORRELATION).variable("bump")
        shape = pt.exp(d.between_bumps @ bumps - p.dome * d.limb)
        s = (logistic(d.age + 0.5, a50[:, None], p.slope) * shape)[d.curve_of_year]
        F = (pt.exp(log_F) * d.open_)[:, None] * s
        usual_M = p.M * d.M_shape
        M = pt.exp(p.M_trend * d.time)[:, None] * usual_M
        Z = M + F

        # The first year is in equilibrium at F_initial, but for its own year classes. `log_R`
        # holds those, the oldest first, and then each year's recruits.
        log_R = pm.Flat("log_R", shape=d.spawned.shape)
        log_unfished, log_initial = (
            log_survivorship(usual_M, pt),
            log_survivorship(M[0] + p.F_initial * s[0], pt),
        )
        phi_0 = (pt.exp(log_unfished) * d.mature_weight[0]).sum()
        spr = (pt.exp(log_initial) * d.mature_weight[0]).sum() / phi_0
        initial = _recruits_at_first(spr, p.steepness)
        older = d.age.shape[0] - 2
        log_first = (
            pt.concatenate([log_R[:older][::-1], pt.log(p.R0 * initial)[None]]) + log_initial[1:]
        )
        log_N = d.cohorts.log_numbers(log_first, log_R[older:], Z)
        N = pt.exp(log_N)

        # Recruitment is lognormal and autocorrelated about Beverton and Holt's curve, whose height
        # drifts slowly: most stocks have good and bad decades (Vert-pre and others 2013).
        SSB = (N * d.mature_weight).sum(axis=1)
        depletion = SSB / (p.R0 * phi_0)
        pm.Potential("floor", _soft_limit(np.log(SOFT_FLOOR) - pt.log(depletion)))
        mean_R = p.R0 * pt.concatenate([initial[None], beverton_holt(depletion, p.steepness)])
        regime = Autoregression(d.no_regime, p.sigma_regime, REGIME_CORRELATION).variable("regime")
        log_R_expected = pt.log(mean_R)[d.spawned] + d.between_knots @ regime - p.sigma_R**2 / 2
        pm.Potential("recruitment", Autoregression(log_R_expected, p.sigma_R, p.rho_R).logp(log_R))

        # Baranov's catch is lognormal.
        exposed = N * s * -pt.expm1(-Z) / Z
        log_catch = log_F + pt.log((exposed * d.catch_per_fish).sum(axis=1))
        d.catch.observe(log_catch[d.catch_rows], d.catch_sd)

        # Its ages are Dirichlet-multinomial, seen through ageing error. Fish of one haul are alike,
        # so a year's sample is also tilted as a whole towards the young or the old (Francis 2011).
        # Much of that lasts into the next sample, as the same boats and ports are sampled again.
        tilt = _tilts(d, p.sigma_tilt, p.rho_tilt).variable("tilt")
        read = d.ageing.as_read(exposed[d.aged_rows], p) * pt.exp(tilt[:, None] * d.age_score)
        shares = read / read.sum(axis=1, keepdims=True)
        log_shares = pt.log((1 - STRAY_SHARE) * shares + STRAY_SHARE / shares.shape[1])
        results = d.ages.observe(log_shares, p)

        # Effort is the walk of F over a catchability that creeps by a share each year.
        fleet = pt.zeros_like(d.effort_rows)
        log_q = pt.log(p.q)[fleet] + p.creep[fleet] * d.effort_elapsed
        d.effort.observe(trend[d.effort_rows] - log_q, p.sigma_effort[fleet])

        # An index follows the stock at mid-year, with its own selectivity, and an error of its own
        # on top of any CV that is given.
        seen = logistic(d.age + 0.5, p.a50_index[:, None], p.slope)[d.index_of] * d.index_per_fish
        stock = (pt.exp(log_N[d.index_rows] - Z[d.index_rows] / 2) * seen).sum(axis=1)
        spread = pt.sqrt(d.index_variance + p.sigma_index[d.index_of] ** 2)
        d.index.observe(pt.log(p.q_index[d.index_of] * stock), spread)

        Fbar, Zbar = (F * d.fbar_shares).sum(axis=1), (Z * d.fbar_shares).sum(axis=1)
        return results | {
            "F": Fbar,
            "Z": Zbar,
            "mean_F": Fbar.mean(),
            "mean_Z": Zbar.mean(),
            "R": N[:, 0],
            "SSB": SSB,
            "relative_SSB": depletion,
            "depletion": depletion[-1],
            "selectivity": s[-1] / s[-1].max(),
            "log_R_expected": log_R_expected,
            # For reference points and forecasts.
            "N_at_age": N,
            "F_at_age": F,
            "M_at_age": M,
        }

    def outputs(self, d: Fishery) -> Iterator[Output]:
        years, at = {"year": d.years.tolist()}, f"at ages {d.fbar[0]:g}-{d.fbar[1]:g}"
        yield Output("M", "Natural mortality", PER_YEAR, key=True)
        yield Output("mean_F", f"Mean fishing mortality {at}", PER_YEAR, key=True, headline=True)
        yield Output("mean_Z", f"Mean total mortality {at}", PER_YEAR, key=True, headline=True)
        yield Output("F", f"Fishing mortality {at}", PER_YEAR, years, headline=True)
        yield Output("Z", f"Total mortality {at}", PER_YEAR, years, headline=True)
        yield Output(
            "depletion", "Last spawning biomass over that unfished", key=True, headline=True
        )
        yield Output(
            "R", f"Recruits at age {d.age[0]:g}", "fish", years, known=d.biology.in_numbers
        )
        absolute = "SSB" if d.biology.biomass_unit else "relative_SSB"
        unit = d.biology.biomass_unit or "share of unfished"
        yield Output("SSB", "Spawning biomass", unit, years, variable=absolute)
        by_age = {"age": d.age.tolist()}
        yield Output("selectivity", "Selectivity in the last year", "", by_age, open_ended="age")
        yield Output("M_trend", "Change in log M, first year to last", support=REAL)
        yield Output("a50", "Age at half selection", "years")
        yield Output("slope", "Steepness of selection", PER_YEAR)
        yield Output("dome", "Fall in log selectivity by the oldest age")
        yield Output("sigma_a50", "SD of log a50 between years")
        yield Output("sigma_bump", "SD of log selectivity about its curve")
        yield Output("steepness", "Steepness of recruitment", support=STEEPNESS)
        yield Output("sigma_R", "SD of log recruitment")
        yield Output("rho_R", "Autocorrelation of recruitment", support=PROPORTION)
        yield Output("sigma_regime", "SD of log productivity between regimes")
        yield Output("sigma_F", "SD of the yearly step in log F's walk")
        yield Output("sigma_q", "SD of log F about its walk")
        yield Output("sigma_tilt", "SD of what is new in a sample's tilt in age")
        yield Output("rho_tilt", "Autocorrelation of that tilt", support=PROPORTION)
        yield from d.ageing.outputs()
        yield from d.ages.outputs()
        if d.fleets_with_effort:
            yield Output("creep", "Rise in catchability", PER_YEAR, support=REAL)
            yield Output("sigma_effort", "SD of log effort about F")
        if names := {"index": [index.name for index in d.indices]} if d.indices else None:
            yield Output("a50_index", "Age at half selection by the index", "years", names)
            yield Output("sigma_index", "SD of the log index, beyond its CV", "", names)

    def tuning(self, d: Fishery) -> Tuning:
        funnels = ("tilt", "q", "a50", "effort", "bump", "F", "regime", "R")
        return Tuning(
            starts=1,
            # With loose data and a supple model at first, the search meets fewer false modes.
            start_at={"theta": 0.03, "sigma_tilt": 0.15, "sigma_a50": 0.25, "sigma_regime": 0.6},
            by_differences=True,
            coordinates=whitened(*(f"sigma_{name}" for name in funnels), bent=True),
            nuts={"adaptation": "draw_diag", "tune": 200, "target_accept": 0.985, "maxdepth": 7},
        )


def _tilts(d: Fishery, sigma: Tensor, rho: Tensor) -> Autoregression:
    """`sigma` is the SD of what is new in each sample's tilt."""
    return Autoregression(d.no_tilt, sigma / (1 - rho**2) ** 0.5, rho)


def _recruits_at_first(spr: Tensor, steepness: Tensor) -> Tensor:
    """Over those unfished. In Beverton and Holt's equilibrium they go as `1 - x`.

    A stock may start at an F that would end it in the long run, where `x` is over 1. So this is
    `(1 - x) / (1 - x**4)`, which is nearly the same at a lower F, but never reaches zero.
    """
    unfished = (1 - steepness) / (4 * steepness)
    x = unfished / spr
    return (1 + unfished) * (1 + unfished**2) / ((1 + x) * (1 + x**2))


def _soft_limit(excess: Tensor) -> Tensor:
    """A log density that is level below 0, and beyond it falls as a normal's with SD 0.25."""
    return -((pt.softplus(4 * excess) ** 2).sum()) / 2
