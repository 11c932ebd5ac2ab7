"""Rough values, from one catch curve through all the samples."""

import math
from dataclasses import dataclass

import numpy as np

from bayes_mortality.equations.stock_recruitment import log_survivorship
from bayes_mortality.models.assessment.fishery import Fishery
from bayes_mortality.spec.support import Array


@dataclass(frozen=True)
class Rough:
    """Where searches start, and vague priors lie."""

    M: float
    F: Array
    F_initial: float
    a50: float
    slope: float
    R0: float
    log_R: Array
    q: float
    q_index: Array


def rough_values(d: Fishery) -> Rough:
    M, pooled = d.biology.M, d.pooled
    limb = pooled[d.samples.ages >= d.commonest]
    lived = limb @ np.arange(len(limb))
    Z = math.log1p(limb[:-1].sum() / lived) if lived else 2 * M
    usual_F = float(np.clip(Z - M, 0.3 * M, 1.0))
    # On the rising limb, the catch passes half of its peak at about the age of half selection.
    a50 = max(float(d.samples.ages[np.argmax(pooled > pooled.max() / 2)]) + 0.25, 0.5)
    slope = float(np.clip(6 / a50, 0.5, 3.0))
    s = 1 / (1 + np.exp(-slope * (d.age + 0.5 - a50)))
    catch = np.interp(d.years, d.years[d.catch_rows], d.landed[d.catch_rows])
    usual_catch = catch[d.aged_rows[0] : d.aged_rows[-1] + 1].mean()
    F = usual_F * np.minimum(catch / usual_catch, 2.0)
    total = M * d.M_shape + usual_F * s
    alive = np.exp(log_survivorship(total))
    R = usual_catch / (alive * usual_F * s / total * -np.expm1(-total) @ d.catch_per_fish[-1])
    stock = R * (d.index_per_fish * alive * np.exp(-total / 2) * s).sum(axis=1)
    log_q = np.bincount(d.index_of, d.index.values - np.log(stock)) / np.bincount(d.index_of)
    q = np.exp(np.mean(np.log(F[d.effort_rows]) - d.effort.values)) if d.fleets_with_effort else 1.0
    log_R = np.full(len(d.spawned), np.log(R))
    return Rough(M, F, float(F[:3].mean()), a50, slope, 1.5 * R, log_R, q, np.exp(log_q))
