"""The indices that a fit to fewer years predicts, for the check of hindcast skill."""

from collections.abc import Sequence

import numpy as np

from bayes_mortality.equations.cohorts import survivors
from bayes_mortality.inference.problem import Problem
from bayes_mortality.models.assessment.fishery import Fishery
from bayes_mortality.results.fit import Fit
from bayes_mortality.spec.parameters import Values
from bayes_mortality.spec.support import Array


def predicted_indices(d: Fishery, peel: Fit) -> Values:
    own: Fishery = peel.model.prepared
    # If only the peeled years had the youngest or oldest fish, the two stocks' ages differ.
    if not own.indices or own.age[0] != d.age[0]:
        return {}
    problem = Problem(peel.model, "posterior")
    fitted = problem.outputs(problem.flatten(peel.point))
    older = ((0, 0), (0, len(d.age) - len(own.age)))
    N = np.pad(fitted["N_at_age"], older)
    Z = np.pad(fitted["F_at_age"] + fitted["M_at_age"], older, "edge")
    return {d.index.name: carried_index(d, N, Z, peel.point, [i.name for i in own.indices])}


def carried_index(d: Fishery, N: Array, Z: Array, point: Values, names: Sequence[str]) -> Array:
    """Each log value, if the last mortality and recruitment go on. NaN for an index not named."""
    Z = np.pad(Z, ((0, len(d.years) - len(Z)), (0, 0)), "edge")
    while len(N) < len(Z):
        older = survivors(N[-1], np.exp(-Z[len(N) - 1]), plus_group=True)
        N = np.vstack([N, np.r_[N[-1, 0], older[1:]]])
    place = np.array([names.index(i.name) if i.name in names else -1 for i in d.indices])
    q, a50 = (
        np.append(point[name], np.nan)[place[d.index_of]] for name in ("q_index", "a50_index")
    )
    seen = d.index_per_fish / (1 + np.exp(-point["slope"] * (d.age + 0.5 - a50[:, None])))
    return np.log(q * ((N * np.exp(-Z / 2))[d.index_rows] * seen).sum(axis=1))
