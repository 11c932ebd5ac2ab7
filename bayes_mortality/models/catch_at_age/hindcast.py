"""The indices that a fit to fewer years predicts, for the check of hindcast skill."""

import numpy as np

from bayes_mortality.equations.cohorts import survivors
from bayes_mortality.models.catch_at_age.cohorts import Rough
from bayes_mortality.models.catch_at_age.prepare import StockData
from bayes_mortality.models.catch_at_age.series import each_cell
from bayes_mortality.models.catch_at_age.series_settings import EFFORT_LINKS
from bayes_mortality.results.fit import Fit
from bayes_mortality.spec.parameters import Values


def predicted_indices(d: StockData, peel: Fit) -> Values:
    """The peel's stock is carried on at its last F. Effort is no index of abundance, and is NaN."""
    own: StockData = peel.model.prepared
    if not (d.indices and own.indices):
        return {}
    M = peel.point[d.M_name] * d.window.M
    fitted_N, fitted_F, SSB = (peel.estimates[name].estimate.values for name in ("N", "F", "SSB"))
    F, N = np.pad(fitted_F, ((0, len(M) - len(fitted_F)), (0, 0)), "edge"), list(fitted_N)
    while len(N) < len(M):
        older = survivors(N[-1], np.exp(-(F + M)[len(N) - 1]), d.window.plus_group)
        N.append(np.r_[own.population.next_recruits(np.array(N), SSB, peel.point), older[1:]])

    def by_value(name: str, labels: list[str], absent: float) -> np.ndarray:
        fitted = dict(zip(labels, peel.point.get(name, ()), strict=True))
        return np.array([fitted.get(label, absent) for label in d.series.q.labels])[
            d.series.q.of_cell
        ]

    q, power = (
        by_value("q", own.series.q.labels, np.nan),
        by_value("power", own.series.power.labels, 1.0),
    )
    values = q * d.indices.abundance(Rough(np.array(N), F, M), d.fbar_shares) ** power
    indices = d.series.indices
    parts = np.split(values, np.cumsum([len(series.rows) for series in indices]))
    with np.errstate(invalid="ignore"):
        predicted = [
            np.nan if series.link in EFFORT_LINKS else series.settings.scale.forward(part)
            for series, part in zip(indices, parts, strict=False)
        ]
    return {d.indices.name: each_cell(indices, predicted)}
