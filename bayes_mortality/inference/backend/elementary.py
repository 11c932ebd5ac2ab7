"""The functions that a tape uses most, in a form that the processor does several at a time.

Numba would call the C library for each number, which took nearly half of a replay. These have no
branch that cannot be a choice between two results, and agree with that library to the last digits.
"""

import math
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

inlined: Any = numba.njit(
    error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)

# The log of 2 in two parts, the first so short that its product with an exponent is exact.
_LOG_2_HIGH, _LOG_2_LOW = 0.693145751953125, 1.4286068203094173e-06
_HALF_LOG_2_PI = math.log(2 * math.pi) / 2
# Series, from their highest term: of (exp(r) - 1 - r) / r**2, and of (artanh(s) - s) / s**3.
_EXP = tuple(1 / math.factorial(power) for power in range(13, 1, -1))
_ARTANH = tuple(1 / power for power in range(21, 1, -2))
# Abramowitz and Stegun's 6.1.41 and 6.3.18.
_LOG_GAMMA = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_DIGAMMA = (-691 / 32760, 1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)


@intrinsic  # type: ignore[untyped-decorator]
def _same_bits(_: Any, number: Any) -> Any:
    """A float as an integer, or the reverse."""
    other = types.int64 if number == types.float64 else types.float64

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(other))

    return other(number), emit


@intrinsic  # type: ignore[untyped-decorator]
def _series(_: Any, terms: Any, x: Any) -> Any:
    """Horner's rule, written out."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = builder.extract_value(values[0], 0)
        for place in range(1, len(terms)):
            product = builder.fmul(total, values[1], flags=["contract"])
            term = builder.extract_value(values[0], place)
            total = builder.fadd(product, term, flags=["contract"])
        return total

    return types.float64(terms, x), emit


@inlined  # type: ignore[untyped-decorator]
def _exp_in_parts(a: float) -> tuple[float, float, float]:
    """`exp(a)` is `(1 + rest) * first * second`. One power of 2 alone could overflow."""
    a = -750.0 if a < -750 else 710.0 if a > 710 else a
    power = np.floor(a * (1 / math.log(2)) + 0.5) if a > -751 else 0.0
    r = a - power * _LOG_2_HIGH - power * _LOG_2_LOW
    whole = np.int32(power)
    half = whole >> 1
    first, second = _same_bits((half + 1023) << 52), _same_bits((whole - half + 1023) << 52)
    return r + r * r * _series(_EXP, r), first, second


@inlined  # type: ignore[untyped-decorator]
def exp(a: float) -> float:
    rest, first, second = _exp_in_parts(a)
    return float((1 + rest) * first * second)


@inlined  # type: ignore[untyped-decorator]
def expm1(a: float) -> float:
    rest, first, second = _exp_in_parts(a)
    power = first * second
    return float(rest * power + (power - 1) if a < 40 else (1 + rest) * first * second)


@inlined  # type: ignore[untyped-decorator]
def log(a: float) -> float:
    tiny = a < 1e-300
    bits = _same_bits(a * 2.0**100 if tiny else a)
    # This leaves a factor between the square roots of 1/2 and 2.
    whole = (bits - _same_bits(math.sqrt(0.5))) >> 52
    f = _same_bits(bits - (whole << 52)) - 1
    s, power = f / (2 + f), np.float64(np.int32(whole)) - (100.0 if tiny else 0.0)
    rest = s * (2 * s * s * _series(_ARTANH, s * s) - f) + power * _LOG_2_LOW
    special = -math.inf if a == 0 else math.nan if a < 0 else a
    return float(power * _LOG_2_HIGH + (f + rest) if (a > 0) & (a < math.inf) else special)


@inlined  # type: ignore[untyped-decorator]
def log_gamma(a: float) -> float:
    """For an argument that is not negative. A small one is first raised by ten."""
    ends = a * (a + 9)
    raised = ends * (ends + 8) * (ends + 14) * (ends + 18) * (ends + 20) if a < 10 else 1.0
    z = a + 10 if a < 10 else a
    series = _series(_LOG_GAMMA, 1 / (z * z)) / z
    found = (z - 0.5) * (log(z) - 1) + (_HALF_LOG_2_PI - 0.5) + series - log(raised)
    return float(math.nan if a < 0 else found)


@inlined  # type: ignore[untyped-decorator]
def digamma(a: float) -> float:
    """For a positive argument. The ten terms `1 / (a + k)` are paired from the two ends."""
    ends = a * (a + 9)
    pairs = 1 / ends + 1 / (ends + 8) + 1 / (ends + 14) + 1 / (ends + 18) + 1 / (ends + 20)
    z, raised = (a + 10, (2 * a + 9) * pairs) if a < 10 else (a, 0.0)
    s = 1 / (z * z)
    return float(log(z) - 0.5 / z - s * _series(_DIGAMMA, s) - raised if a > 0 else math.nan)
