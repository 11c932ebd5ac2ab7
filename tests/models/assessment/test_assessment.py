"""`assess` against a plain NumPy loop, and on SIMULATED fisheries whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, gammaln

import bayes_mortality as bm
from bayes_mortality.inference.problem import Problem
from bayes_mortality.inference.simulating import simulate
from bayes_mortality.models.assessment.hindcast import carried_index
from case_studies.designs import blemished_fishery as world
from tests.fisheries import codes

YEARS, READ = np.arange(2001, 2013), np.arange(2, 9)
TRUE = np.arange(2, 11)
AGED = [3, 4, 6, 7, 8, 10, 11]


@pytest.fixture(scope="module")
def tables():
    """Made up: catches before the first ages, a closure, a gap, effort and two indices."""
    rng = np.random.default_rng(0)
    counts = rng.multinomial(200, [0.1, 0.2, 0.3, 0.18, 0.1, 0.05, 0.07], len(AGED))
    catch, effort = rng.uniform(50, 150, (2, len(YEARS)))
    catch[5], catch[9], effort[:2], effort[5] = 0, np.nan, np.nan, 0
    catch[1] = 15
    return {
        "ages": pd.DataFrame(
            {"year": YEARS[AGED]} | dict(zip(map(str, READ), counts.T, strict=True))
        ),
        "totals": pd.DataFrame({"year": YEARS, "catch (t)": catch, "effort": effort}),
        "index": {
            "survey": pd.DataFrame({"year": YEARS[4:], "index": rng.uniform(1, 2, 8), "cv": 0.2}),
            "young": pd.DataFrame({"year": YEARS[::2], "index (numbers)": rng.uniform(5, 9, 6)}),
        },
        "weights": pd.DataFrame({"age": TRUE, "weight (kg)": 0.3 * TRUE}),
        "maturity": pd.DataFrame({"age": TRUE, "maturity": np.minimum((TRUE - 1) / 4, 1)}),
        "M_at_age": pd.DataFrame({"age": TRUE, "M": 0.2 + 0.4 / TRUE}),
    }


def normal(values, mean, sd):
    return stats.norm.logpdf(values, mean, sd).sum()


def autoregressive(values, sd, correlation):
    lags = np.abs(np.subtract.outer(*[np.arange(len(values))] * 2))
    return stats.multivariate_normal.logpdf(values, cov=sd**2 * correlation**lags)


def by_loop(tables, p):
    """Each source's log-likelihood, that of the random effects, and F and SSB by year."""
    weight, mature = 0.3 * TRUE, 0.3 * TRUE * np.minimum((TRUE - 1) / 4, 1)
    M = p["M"] * (0.2 + 0.4 / TRUE) / np.mean(0.2 + 0.4 / np.arange(4, 9))
    M_in = [M * np.exp(p["M_trend"] * (row / 11 - 0.5)) for row in range(12)]
    catch, effort = tables["totals"]["catch (t)"], tables["totals"]["effort"]
    limb = np.exp(-p["dome"] * np.clip((TRUE - 4) / 4, 0, 1) ** 2)
    pooled = tables["ages"].to_numpy()[:, 1:].sum(axis=0)
    rarity = np.log(pooled[2] / pooled) * (READ < 4)
    limb *= np.exp(np.interp(TRUE, READ, (1 + rarity) * p["bump"]))
    logged = np.log(catch[catch > 0])
    leaps = logged.diff() ** 2 / logged.index.diff()
    swing = np.r_[[np.sqrt(leaps.loc[:3].mean() / leaps.loc[4:].mean())] * 3, np.ones(9)]
    assert swing[0] > 1.5
    shifts = np.r_[[p["a50_shift"][0]] * 3, p["a50_shift"]]
    s = [expit(p["slope"] * (TRUE + 0.5 - p["a50"] * np.exp(shift))) * limb for shift in shifts]

    def per_recruit(Z):
        alive = [1.0]
        for age in range(400):
            alive.append(alive[-1] * np.exp(-Z[min(age, len(Z) - 1)]))
        return np.r_[alive[: len(Z) - 1], sum(alive[len(Z) - 1 :])]

    unfished, fished = per_recruit(M), per_recruit(M_in[0] + p["F_initial"] * s[0])
    h, spr = p["steepness"], fished @ mature / (unfished @ mature)
    steady, x = (4 * h * spr - 1 + h) / ((5 * h - 1) * spr), (1 - h) / (4 * h)
    initial = p["R0"] * steady * (1 - x**4) / (1 - (x / spr) ** 4)
    R = np.exp(p["log_R"])
    N = np.r_[R[7::-1], initial] * fished
    trend = np.log(p["F_initial"]) + (swing * p["F_steps"]).cumsum()
    expected, found = [initial] * 9, {}
    excesses = list(p["log_F"] - np.log(2.5))
    sources = dict.fromkeys(["ages", "catch", "effort", "index"], 0.0)
    for row, year in enumerate(YEARS):
        F = np.exp(p["log_F"][row]) * s[row] * (catch[row] != 0)
        Z = M_in[row] + F
        found[f"SSB[{year}]"], found[f"F[{year}]"] = N @ mature / 1000, F[2:5].mean()
        left = N @ mature / (p["R0"] * unfished @ mature)
        excesses.append(np.log(0.02 / left))
        expected.append(p["R0"] * 4 * h * left / (1 - h + (5 * h - 1) * left))
        exposed = N * s[row] / Z * (1 - np.exp(-Z))
        if catch[row] > 0:
            tonnes = np.exp(p["log_F"][row]) * exposed @ weight / 1000
            sources["catch"] += normal(np.log(catch[row]), np.log(tonnes), np.log(1.01) ** 0.5)
        if effort[row] > 0:
            elapsed = row - np.flatnonzero(effort > 0).mean()
            mean = trend[row] - np.log(p["q"]) - p["creep"] * elapsed
            sources["effort"] += normal(np.log(effort[row]), mean, p["sigma_effort"])
        for place, (index, each) in enumerate(
            zip(tables["index"].values(), (weight / 1000, 1), strict=True)
        ):
            for _, line in index[index["year"] == year].iterrows():
                seen = expit(p["slope"] * (TRUE + 0.5 - p["a50_index"][place])) * each
                mean = np.log(p["q_index"][place] * (N * np.exp(-Z / 2)) @ seen)
                sd = np.sqrt(np.log1p(line.get("cv", 0) ** 2) + p["sigma_index"][place] ** 2)
                sources["index"] += normal(np.log(line.iloc[1]), mean, sd)
        if row in AGED:
            sources["ages"] += dirichlet_multinomial(tables["ages"], AGED.index(row), exposed, p)
        survivors = N * np.exp(-Z)
        N = np.r_[R[min(row + 8, len(R) - 1)], survivors[:-2], survivors[-2:].sum()]
    deviations = p["log_R"] - np.log(expected[: len(R)]) + p["sigma_R"] ** 2 / 2
    deviations -= np.interp(range(1994, 2013), range(1992, 2013, 5), p["regime"])
    effects = autoregressive(deviations, p["sigma_R"], p["rho_R"])
    effects += autoregressive(p["regime"], p["sigma_regime"], 0.8)
    effects -= np.sum(np.logaddexp(0, 4 * np.array(excesses)) ** 2) / 2
    effects += normal(p["F_steps"], 0, p["sigma_F"]) + autoregressive(p["bump"], 0.1, 0.5)
    effects += autoregressive(p["a50_shift"], p["sigma_a50"], 0.8)
    effects += normal(p["log_F"], trend, swing * p["sigma_q"])
    effects += normal(p["tilt"][0], 0, p["sigma_tilt"] / np.sqrt(1 - p["rho_tilt"] ** 2))
    effects += normal(p["tilt"][1:], p["rho_tilt"] * p["tilt"][:-1], p["sigma_tilt"])
    return sources, effects, found


def dirichlet_multinomial(ages, sample, exposed, p):
    counts, edges = ages.to_numpy()[:, 1:], np.r_[-np.inf, READ[:-1] + 0.5, np.inf]
    pooled = counts.sum(axis=0) / counts.sum()
    score = stats.norm.ppf(pooled.cumsum() - pooled / 2)
    read = sum(
        n * np.diff(stats.norm.cdf(edges, a, p["ageing_cv"] * a))
        for n, a in zip(exposed, TRUE, strict=True)
    )
    read *= np.exp(p["tilt"][sample] * score)
    total = 1 / p["theta"] - 1
    alpha = total * (0.9999 * read / read.sum() + 1e-4 / len(READ))
    return (
        gammaln(total)
        - gammaln(total + 200)
        + (gammaln(alpha + counts[sample]) - gammaln(alpha)).sum()
    )


def somewhere(tables, seed):
    model = bm.Assessment(**tables, fbar=(4, 6), priors={"M": (0.2, 0.4), "M_trend": (-1, 1)})
    problem = Problem(model, "posterior")
    x = problem.hold(
        problem.start + np.random.default_rng(seed).normal(0, 0.15, len(problem.start))
    )
    values = problem.natural(x)
    return problem, x, {name: v if v.size > 1 else v.item() for name, v in values.items()}


@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_equals_a_plain_loop(tables, seed):
    problem, x, p = somewhere(tables, seed)
    (sources, _, found), results = by_loop(tables, p), problem.outputs(x)
    for name, expected in sources.items():
        assert results[f"{name}_log_likelihood"].sum() == pytest.approx(expected, rel=1e-8), name
    for name in ("F", "SSB"):
        assert results[name] == pytest.approx([found[f"{name}[{y}]"] for y in YEARS], rel=1e-8)


@pytest.mark.slow
def test_the_whole_density_equals_that_loop_with_the_priors(tables):
    problem, x, p = somewhere(tables, 0)
    sources, effects, _ = by_loop(tables, p)
    priors = 0.0
    for name, prior in problem.spec.resolved_priors.priors.items():
        for place, value in enumerate(
            np.ravel(p[name]) if name not in ("steepness", "sigma_bump", "rho_tilt") else ()
        ):
            priors += prior.element(place).log_density(value)
            priors += np.log(problem.supports[name].slope(value))
    assert -problem.cost_and_gradient(x)[0] == pytest.approx(
        sum(sources.values()) + effects + priors, rel=1e-8
    )


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda t: {"M_at_age": None}, "max_age=20"),
        (lambda t: {"totals": None}, "needs the catch"),
        (lambda t: {"ages": t["ages"][:1]}, "one year only.*catch-curve"),
        (
            lambda t: {"index": pd.DataFrame({"year": [1980, 1981], "index": 1.5})},
            "no year in common",
        ),
        (lambda t: {"totals": t["totals"].assign(year=YEARS - 40)}, "no catch in any year"),
        (
            lambda t: {
                "ageing_matrix": pd.DataFrame(0.6 * np.eye(7), READ, READ).rename_axis("age")
            },
            "sum",
        ),
        (lambda t: {"ageing_cv": 10.0}, "0.1 for 10%"),
        (lambda t: {"catch_cv": 10.0}, "0.1 for 10%"),
        (lambda t: {"fbar": (4, 30)}, "from 2 to 8"),
        (lambda t: {"maturity": 45.0}, "not the length"),
        (lambda t: {"weights": t["weights"][:2]}, "Add those ages"),
    ],
)
def test_bad_input_says_what_to_do(tables, change, told):
    with pytest.raises(bm.InputError, match=told):
        bm.Assessment(**tables | change(tables))


def test_fleets_count_as_their_catches_do(tables):
    young, old = (tables["ages"].assign(fleet=name) for name in ("young", "old"))
    old[["2", "3"]] = 0
    catches = [
        tables["totals"].assign(fleet=n, **{"catch (t)": c})
        for n, c in (("young", 90), ("old", 10))
    ]
    totals = pd.concat(catches).drop(columns="effort")
    model = bm.Assessment(pd.concat([young, old]), totals, max_age=15)
    shares = [t.iloc[0, 1:8].to_numpy(float) / t.iloc[0, 1:8].sum() for t in (young, old)]
    joined = model.prepared.ages.values[0]
    assert joined / joined.sum() == pytest.approx(0.9 * shares[0] + 0.1 * shares[1])
    assert 200 < joined.sum() < 300
    assert model.prepared.landed == pytest.approx(100)


def test_simulated_recruits_follow_the_spawners(tables):
    model = bm.Assessment(**tables)
    again, results = simulate(model, {"sigma_R": 1e-6}, np.random.default_rng(0))
    assert results["log_R"] == pytest.approx(results["log_R_expected"], abs=1e-4)
    assert np.ptp(results["log_R"]) > 0.01
    assert again.simulated
    assert [len(source.values) for source in again.observations] == [7, 10, 9, 14]


def fishery(blemishes=world.MODELLED, seed=0):
    return world.simulate(blemishes, world.LIVES["short"], "peaked", np.random.default_rng(seed))


def test_a_fisherys_first_tiny_catches_are_left_out_unless_asked_for(tables):
    early = pd.DataFrame({"year": np.arange(1996, 2001), "catch (t)": [0.1, 2, 0.5, 30, 1]})
    model = bm.Assessment(**tables | {"totals": pd.concat([early, tables["totals"]])})
    assert model.prepared.years[0] == 1999
    assert any("before 1999 were left out" in str(n) for n in model.screen(model.prepared))
    assert model.replace(years=(1996, None)).prepared.years[0] == 1996


@pytest.mark.slow
def test_it_recovers_blemished_fisheries():
    errors, held = [], []
    for seed in range(8):
        f = fishery(seed=seed)
        fit = bm.Assessment(f.ages, f.totals, weights=f.weights, max_age=12, fbar=(4, 6)).fit("map")
        assert fit.converged
        Z = fit.estimates["Z"]
        errors.append(fit.estimates["mean_Z"].estimate.item() / f.Z.mean() - 1)
        held.append(((Z.lower <= f.Z) & (Z.upper >= f.Z)).mean().item())
    assert np.median(np.abs(errors)) < 0.05
    assert np.mean(held) > 0.85


@pytest.mark.slow
def test_the_command_with_its_checks_and_report(cli, tmp_path):
    f = fishery()
    for name in ("ages", "index", "weights"):
        getattr(f, name)[-15 if name != "weights" else 0 :].to_csv(f"{name}.csv", index=False)
    f.totals[-18:].drop(columns="effort").to_csv("totals.csv", index=False)
    line = "ages.csv --totals totals.csv --index index.csv --weights weights.csv --maturity 2.5"
    checks = "sensitivity,retrospective:1"
    # A short run of NUTS, which shows where the posterior lies but does not converge.
    line += " --max-age 12 --chains 2 --tune 200 --draws 200 --target-accept 0.8 --cores 1"
    found = cli("assess", *line.split(), "--check", checks, "--out", "a", "--json").json
    maximum, posterior = (found["fits"][method] for method in ("map", "nuts"))
    assert maximum["converged"]
    for name in (
        "M",
        "mean_F",
        "mean_Z",
        "F[2020]",
        "Z[2003]",
        "R[2010]",
        "SSB[2020]",
        "depletion",
    ):
        ours = posterior["parameters"][name]
        assert ours["lower"] < maximum["parameters"][name]["estimate"] < ours["upper"], name
    assert set(found["inputs"]) >= {"ages", "totals", "index", "weights"}
    tried = found["checks"]["sensitivity"]["fits"]
    assert {"Without index", "M falls by a third over the years"} <= set(tried)
    mean_F = [
        tried[label]["mean_F"]["estimate"]
        for label in ("M a third higher", "As fitted", "M a quarter lower")
    ]
    assert mean_F == sorted(mean_F)
    (skill,) = found["checks"]["hindcast"].values()
    (row,) = skill["predictions"]
    assert (row["year"], row["naive"]) == (2020, pytest.approx(np.log(f.index["index"].iloc[-2])))
    page = (tmp_path / "a" / "report.html").read_text(encoding="utf-8")
    assert f"<b>{found['verdict']}</b>" in page
    assert 'data-kind="sensitivity"' in page
    assert bm.load(tmp_path / "a" / "nuts.nc").to_dict()["parameters"] == posterior["parameters"]


def test_a_hindcast_is_the_models_own_index_if_the_next_year_is_like_the_last(tables):
    problem, x, _ = somewhere(tables, 0)
    model, point = problem.spec, problem.natural(x)
    for name in ("log_F", "a50_shift"):
        point[name][-1] = point[name][-2]
    point["log_R"][-1], point["M_trend"][0] = point["log_R"][-2], 0.0
    outputs = problem.outputs(problem.flatten(point))
    N, Z = outputs["N_at_age"], outputs["F_at_age"] + outputs["M_at_age"]
    found = carried_index(model.prepared, N[:-1], Z[:-1], point, ["survey", "young"])
    assert found == pytest.approx(outputs["index_expected"])


@pytest.mark.slow
def test_it_follows_a_fall_in_productivity_and_does_not_take_it_for_less_fishing():
    """SIMULATED: F stays at 0.5, while recruits fall to a tenth over fifteen years."""
    rng, age = np.random.default_rng(0), np.arange(1, 11)
    F = 0.5 * expit(3 * (age - 2.5))
    Z = F + 0.2
    N, ages, catch = 1e6 * np.exp(Z - Z.cumsum()), [], []
    for level in np.r_[np.ones(15), np.geomspace(1, 0.1, 15)]:
        caught = N * F / Z * -np.expm1(-Z)
        ages.append(rng.multinomial(300, caught / caught.sum()))
        catch.append(caught.sum() * rng.lognormal(0, 0.1))
        alive = N * np.exp(-Z)
        N = np.r_[1e6 * level * rng.lognormal(0, 0.4), alive[:-2], alive[-2:].sum()]
    years = {"year": range(1991, 2021)}
    fit = bm.Assessment(
        pd.DataFrame(years | dict(zip(map(str, age), np.transpose(ages), strict=True))),
        pd.DataFrame(years | {"catch (numbers)": catch}),
        fbar=(4, 7),
        priors={"M": 0.2},
    ).fit("map")
    last = fit.table.loc["F[2020]"]
    assert last["lower"] < 0.5 < last["upper"]
    assert fit.point["regime"][-1] < fit.point["regime"][3] - 0.5


@pytest.mark.slow
def test_a_gear_that_follows_no_logistic_curve_is_not_taken_for_wild_recruitment():
    """SIMULATED: F is 0.1 and recruitment steady. The gear takes next to no fish below age 6, and
    its selectivity then rises slowly."""
    rng, age = np.random.default_rng(0), np.arange(1, 26)
    F = 0.1 * np.clip((age - 4.5) / 8, 1e-4, 1) ** 1.5
    Z = F + 0.15
    N, ages, catch = 1e6 * np.exp(Z - Z.cumsum()), [], []
    for _ in range(60):
        caught = N * F / Z * -np.expm1(-Z)
        ages.append(rng.multinomial(3000, caught / caught.sum()))
        catch.append(caught.sum() * rng.lognormal(0, 0.1))
        alive = N * np.exp(-Z)
        N = np.r_[1e6 * rng.lognormal(0, 0.5), alive[:-2], alive[-2:].sum()]
    years = {"year": range(1996, 2021)}
    fit = bm.Assessment(
        pd.DataFrame(years | dict(zip(map(str, age), np.transpose(ages[-25:]), strict=True))),
        pd.DataFrame(years | {"catch (numbers)": catch[-25:]}),
        fbar=(13, 20),
        priors={"M": 0.15},
    ).fit("map")
    row = fit.table.loc["mean_F"]
    assert row["lower"] < 0.1 < row["upper"]
    assert np.abs(fit.point["tilt"]).max() < 0.1
    assert np.ptp(fit.point["regime"]) < 0.7


@pytest.mark.slow
def test_ages_with_no_rising_limb_get_an_answer_near_that_with_full_selection():
    """SIMULATED blue ling: a50 has only an upper limit, and the joint mode has a fold."""
    model = bm.Assessment(*bm.datasets.blue_ling(), fbar=(9, 19), priors={"M": 0.17})
    free, fixed = (
        each.fit("map") for each in (model, model.replace(priors={"M": 0.17, "a50": 5, "slope": 2}))
    )
    assert free.converged
    assert fixed.converged
    assert ("not-converged" in codes(free)) == free.statistics.get("variances_held", False)
    row = free.table.loc["mean_F"]
    assert row["lower"] < fixed.table["estimate"]["mean_F"] < row["upper"]


@pytest.mark.slow
def test_a_known_fall_in_m_is_not_taken_for_light_fishing():
    """SIMULATED: M falls from 1.2 to 0.8 times its mean, while F rises."""
    errors = []
    for seed in (2, 3, 5, 8):  # Those of the first ten in which M falls.
        f = world.simulate(world.ALL, world.LIVES["short"], "rising", np.random.default_rng(seed))
        assert (f.Z - f.F)[-1] < (f.Z - f.F)[0]
        model = bm.Assessment(f.ages, f.totals, weights=f.weights, max_age=12, fbar=(4, 6))
        fits = [model.replace(priors={"M_trend": t}).fit("map") for t in (0.0, np.log(2 / 3))]
        errors.append([abs(np.log(fit.table["estimate"]["mean_F"] / f.F.mean())) for fit in fits])
    constant, told = np.mean(errors, axis=0)
    assert told < constant / 2


@pytest.mark.slow
def test_it_says_when_the_last_years_are_not_pinned():
    f = fishery()
    bare = bm.Assessment(
        f.ages[:-6], f.totals.drop(columns="effort"), weights=f.weights, max_age=12
    )
    (told,) = (w for w in bare.fit("map").warnings if w.code == "F-not-pinned")
    assert told.level == "caution"
    assert "F[2020]" in told.subjects
    assert "F[2005]" not in told.subjects
    assert "index" in str(told.remedy)
    assert "F-not-pinned" not in codes(bare.replace(ages=f.ages, totals=f.totals).fit("map"))
