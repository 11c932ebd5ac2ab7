"""Tapes against NumPy, and against PyTensor's own evaluation of the same graph."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special

from bayes_mortality.inference.backend.codes import Code
from bayes_mortality.inference.backend.linking import Function
from bayes_mortality.inference.backend.tape import Recording

RNG = np.random.default_rng(0)
DENSE, SPARSE = RNG.normal(size=(9, 20)), np.eye(20)[:7] * 2
GRAPHS = {
    "arithmetic": lambda x: (x * x - 1 / x + abs(x - 1) ** 1.5) / (2 + x[::-1]),
    "exponentials": lambda x: pt.exp(x) + pt.log(x) + pt.expm1(-x) + pt.log1p(x) + pt.sqrt(x),
    "links": lambda x: pt.sigmoid(x) + pt.softplus(40 * (x - 1)) + pt.log1mexp(-x) + pt.erf(x),
    "gamma": lambda x: pt.gammaln(x) + pt.gammaln(50 * x),
    "choices": lambda x: pt.switch(x > 1, x**2, -x) + pt.clip(x, 0.7, 1.3) + pt.minimum(x, 1.1),
    "reductions": lambda x: x.reshape((4, 5)).max(axis=1) * x.reshape((5, 4)).sum(axis=0),
    "cumulative": lambda x: pt.cumsum(x.reshape((4, 5)), axis=1).ravel() ** 2,
    "repeated indices": lambda x: x[[1, 1, 5]].inc(x[:3] ** 2)[[1, 1, 5, 0]],
    "known matrices": lambda x: pt.concatenate([pt.dot(DENSE, x), pt.dot(SPARSE, x)]) ** 2,
    "two matrices": lambda x: (x.reshape((4, 5)) @ pt.tile(pt.sin(x), 2).reshape((5, 8))).ravel(),
    "a step that the tape lacks": lambda x: pt.arctan(x) * x,
}


@pytest.mark.parametrize("name", GRAPHS)
def test_values_and_gradients_are_pytensors(name):
    x = pt.dvector()
    value = GRAPHS[name](x)
    outputs = [value, pt.grad((value * pt.arange(1, value.shape[0] + 1)).sum(), x)]
    recording = Recording(20)
    tape = recording.tape(Function([x], outputs, ()).record(recording, [recording.inputs], []))
    assert tape.in_python == name.endswith("lacks")
    theirs = pytensor.function([x], outputs, pytensor.compile.Mode("py", None))
    points = np.random.default_rng(1).uniform(0.3, 2, (3, 20))
    expected = [np.concatenate(theirs(point)) for point in points]
    np.testing.assert_allclose(tape(points), expected, rtol=1e-10, atol=1e-12)


SIZES = np.r_[np.geomspace(1e-320, 1e308, 4001), np.linspace(0, 30, 3001), np.arange(700, 750, 0.1)]
EVERY_NUMBER = np.r_[SIZES, -SIZES, 1 + np.linspace(-1e-9, 1e-9, 21), np.inf, -np.inf, np.nan]


@pytest.mark.parametrize(
    ("code", "function"),
    [
        (Code.Exp, np.exp),
        (Code.Log, np.log),
        (Code.Expm1, np.expm1),
        (Code.Sigmoid, special.expit),
        (Code.GammaLn, special.gammaln),
        (Code.Psi, special.digamma),
    ],
)
def test_the_common_functions_are_right_to_the_last_digits(code, function):
    of_gamma = code in (Code.GammaLn, Code.Psi)
    given = EVERY_NUMBER[EVERY_NUMBER > 1e-300] if of_gamma else EVERY_NUMBER
    recording = Recording(len(given))
    found = recording.tape([recording.apply(code, recording.inputs)])(given)
    with np.errstate(all="ignore"):
        expected = function(given)
    np.testing.assert_allclose(found, expected, rtol=1e-15, atol=2e-14 if of_gamma else 1e-307)


@pytest.mark.parametrize("seed", range(20))
def test_results_that_share_memory_are_those_of_numpy(seed):
    """Random arithmetic on whole, shifted, repeated and shuffled arrays, all of one size."""
    rng = np.random.default_rng(seed)
    ways = {Code.Mul: np.multiply, Code.Add: np.add, Code.TrueDiv: np.divide, Code.Sub: np.subtract}
    every = np.arange(60)
    orders = [every, np.roll(every, 7), every // 20, every % 15, rng.permutation(60), 0 * every]
    recording, given = Recording(60), rng.uniform(0.5, 2, (3, 60))
    given[1:, :30] = given[0, :30]  # What follows from these is worked out once.
    made = [(recording.inputs[part], given[:, part]) for part in (every, every % 30, every // 2)]
    for code in rng.choice(list(ways), 40).tolist():
        sources = [made[rng.integers(len(made) if rng.random() < 0.6 else 3)] for _ in range(2)]
        picked = [(source, orders[rng.integers(6)]) for source in sources]
        cells = recording.apply(Code(code), *(cells[order] for (cells, _), order in picked))
        with np.errstate(all="ignore"):
            made.append((cells, ways[code](*(values[:, order] for (_, values), order in picked))))
    cells, expected = zip(*made[-8:], strict=True)
    found, expected = recording.tape(cells, settled=30)(given), np.hstack(expected)
    np.testing.assert_array_equal(found[np.isfinite(expected)], expected[np.isfinite(expected)])


def test_a_fault_in_a_python_step_comes_back_through_the_compiled_loop():
    def refuse(_):
        raise KeyboardInterrupt

    recording = Recording(2)
    with pytest.raises(KeyboardInterrupt):
        recording.tape([recording.call(refuse, recording.inputs, 1)])(np.ones(2))
