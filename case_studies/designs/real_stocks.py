"""Real stocks in the folder of reference data, as `assess` takes them, with the accepted F."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_mortality.data import AgeTable, read_weights
from bayes_mortality.models.assessment import Assessment
from bayes_mortality.spec.priors import lognormal

from .assessed_stocks import FBAR, stock_and_peer

# The catch's column, the accepted M, and the column and ages of the accepted F.
AGE_SAMPLES = {
    "blue_ling_iceland": ("catch_tonnes", 0.15, "F_13_18_variant", (13, 18)),
    "goa_dusky": ("catch_tonnes", 0.07, "F_13_30", (13, 30)),
    "goa_pop": ("catch_tonnes", 0.0743, "F_12_17", (12, 17)),
    "ling_faroes": ("catch_thousands", 0.15, "F_6_10", (6, 10)),
    # Its source does not say which ages.
    "ling_iceland": ("catch_tonnes", 0.15, "F_ices2016", (10, 14)),
    "sablefish_alaska": ("catch_tonnes", 0.1143, "F_8_30", (8, 30)),
    "silver_smelt_5b6a": ("catch_thousands", 0.15, "F_6_14", (6, 14)),
    "yellowtail_north": ("dead_catch_tonnes", 0.162, "F_14_24", (14, 24)),
}
FISH_A_YEAR = 300
SAMPLER_FIGURES = ("divergences", "max_r_hat", "min_ess_bulk")

type Case = tuple[str, str, Assessment, pd.Series]


def age_samples(root: Path) -> Iterator[Case]:
    """As they are, but for the efforts, which were derived and are not the whole fishery's."""
    for name, (catch, M, accepted, fbar) in AGE_SAMPLES.items():
        place = root / "age_samples" / name
        weights = pd.read_csv(place / "weights.csv").drop(columns="male_kg", errors="ignore")
        model = Assessment(
            place / "ages.csv",
            pd.read_csv(place / "totals.csv")[["year", catch]],
            weights=read_weights(weights.rename(columns={"female_kg": "weight_kg"}), missing=-1),
            fbar=fbar,
            priors={"M": M},
        )
        peer = pd.read_csv(place / "peer.csv", index_col="year")
        peer["F_8_30"] = peer.get("Z_8_30", np.nan) - M
        yield name, "no", model, peer[accepted]


def assessed_stocks(root: Path) -> Iterator[Case]:
    """Cut down to a sample of ages from each year's catch, its total, and the first survey's."""
    for name, fbar in FBAR.items():
        (stock, by_sam), rng = stock_and_peer(root, name), np.random.default_rng(0)
        caught = np.nansum(stock.catch, axis=1) > 0
        catch, years = np.nan_to_num(stock.catch[caught]), {"year": stock.years[caught]}
        counts = rng.multinomial(FISH_A_YEAR, catch / catch.sum(axis=1, keepdims=True))
        survey, ages = stock.indices[0], stock.ages.astype(float)
        assert stock.catch_weight is not None and stock.natural_mortality is not None
        model = Assessment(
            pd.DataFrame(years | dict(zip(map(str, stock.ages), counts.T, strict=True))),
            pd.DataFrame(years | {"catch (numbers)": catch.sum(axis=1)}),
            weights=AgeTable(stock.years, ages, stock.catch_weight, plus_group=True),
            M_at_age=AgeTable(stock.years, ages, stock.natural_mortality, True, what="M"),
            fbar=fbar,
        )
        peer = by_sam["fbar"]
        yield name, "no", model, peer
        index = {"year": survey.years, "index (numbers)": np.nansum(survey.values, axis=1)}
        yield (
            name,
            "yes",
            model.replace(index=pd.DataFrame(index).query("`index (numbers)` > 0")),
            peer,
        )


def with_uncertain_M(model: Assessment, log_sd: float) -> Assessment:
    return model.replace(priors={"M": lognormal(model.prepared.biology.M, log_sd)})


def compared(model: Assessment, accepted: pd.Series, method: str) -> dict[str, object]:
    """Over the years from the first ages to the last."""
    started, fit = time.process_time(), model.fit(method, cores=1)
    F = (
        fit.estimates["F"]
        .to_dataframe()
        .join(accepted.rename("accepted"), how="inner")
        .dropna(subset="accepted")
    )
    aged = model.prepared.samples.years
    F = F.loc[aged[0] : aged[-1]]
    ratio = F["estimate"] / F["accepted"]
    return {
        "years": len(F),
        "inside": F["accepted"].between(F["lower"], F["upper"]).mean(),
        "median_ratio": ratio.median(),
        "last_ratio": ratio.iloc[-1],
        "span": (F["upper"] / F["lower"]).median(),
        "converged": fit.converged,
        **{name: value for name, value in fit.statistics.items() if name in SAMPLER_FIGURES},
        "verdict": fit.verdict,
        "warnings": " ".join(sorted({w.code for w in fit.warnings if w.level != "note"})),
        "seconds": time.process_time() - started,
    }
