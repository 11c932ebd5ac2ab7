"""The one compiled loop that replays any tape, behind the C signatures that nutpie calls.

A tape's memory holds its constants, its inputs, and then its results. A run is many results of one
operation, each of which reads the cells that come next in `reads`; or the spans that come next.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from bayes_mortality.inference.backend import elementary
from bayes_mortality.inference.backend.cache import cache_folder
from bayes_mortality.inference.backend.codes import Code, Span
from bayes_mortality.inference.backend.elementary import inlined
from bayes_mortality.results.writing import can_write

_NUMBERS, _WHOLE = types.CPointer(types.float64), types.uint64
# Free to add in any order, which the processor does eight at a time. The order is then fixed.
_summing: Any = numba.njit(fastmath={"reassoc", "contract"}, no_cpython_wrapper=True)


def _for_c(*arguments: Any) -> Any:
    def compiled(function: Any) -> Any:
        # Numba would otherwise keep the result inside the installation.
        folder = cache_folder() / "loops"
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        # Numba's own test of a folder can hang on Windows.
        options = {"cache": can_write(folder), "error_model": "numpy"}
        try:
            return numba.cfunc(types.int64(*arguments), **options)(function)
        finally:
            numba.config.CACHE_DIR = usual

    return compiled


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), emit


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, address: Any, given: Any, found: Any) -> Any:
    """Call the C function at an address with two other addresses."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [value.type for value in values[1:]])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.int64(address, given, found), emit


@inlined  # type: ignore[untyped-decorator]
def _in_place(code: int, found: Any) -> None:
    """A function of one number. The common ones have a loop each."""
    size = np.uint64(len(found))
    if code == Code.Exp:
        for i in range(size):
            found[i] = elementary.exp(found[i])
    elif code == Code.Log:
        for i in range(size):
            found[i] = elementary.log(found[i])
    elif code == Code.Expm1:
        for i in range(size):
            found[i] = elementary.expm1(found[i])
    elif code == Code.Sigmoid:
        for i in range(size):
            found[i] = 1 / (1 + elementary.exp(-found[i]))
    elif code == Code.GammaLn:
        for i in range(size):
            found[i] = elementary.log_gamma(found[i])
    elif code == Code.Psi:
        for i in range(size):
            found[i] = elementary.digamma(found[i])
    else:
        for i in range(size):
            found[i] = _of_one(code, found[i])


@inlined  # type: ignore[untyped-decorator]
def _of_one(code: int, a: float) -> float:
    if code == Code.Log1p:
        return math.log1p(a)
    if code == Code.Sqrt:
        return math.sqrt(a)
    if code == Code.Softplus:
        return a + math.log1p(math.exp(-a)) if a > 0 else math.log1p(math.exp(a))
    if code == Code.Log1mexp:
        return math.log1p(-math.exp(a)) if a < -0.7 else math.log(-math.expm1(a))
    if code == Code.Erf:
        return math.erf(a)
    if code == Code.Erfc:
        return math.erfc(a)
    if code == Code.Sin:
        return math.sin(a)
    if code == Code.Cos:
        return math.cos(a)
    return float(np.floor(a))


@inlined  # type: ignore[untyped-decorator]
def _of_two(code: int, a: float, b: float) -> float:
    if code == Code.Maximum:
        return a if a > b or math.isnan(a) else b
    if code == Code.Pow:
        return math.pow(a, b)
    holds = a == b if code == Code.EQ else a < b if code == Code.LT else a <= b
    return 1.0 if holds else 0.0


@_summing  # type: ignore[untyped-decorator]
def _product(matrix: Any, given: Any, found: Any, transposed: bool) -> None:
    rows, columns = matrix.shape
    if not transposed:
        for row in range(rows):
            total = 0.0
            for column in range(columns):
                total += matrix[row, column] * given[column]
            found[row] = total
        return
    for column in range(columns):
        found[column] = 0.0
    # Four rows at a time, as each must wait for the last one's sums to be stored.
    for row in range(0, rows - 3, 4):
        a, b, c, d = given[row], given[row + 1], given[row + 2], given[row + 3]
        for column in range(columns):
            first = a * matrix[row, column] + b * matrix[row + 1, column]
            found[column] += first + c * matrix[row + 2, column] + d * matrix[row + 3, column]
    for row in range(rows - rows % 4, rows):
        a = given[row]
        for column in range(columns):
            found[column] += a * matrix[row, column]


@inlined  # type: ignore[untyped-decorator]
def _arithmetic(code: int, a: float, b: float) -> float:
    if code == Code.Mul:
        return a * b
    return a + b if code == Code.Add else a - b if code == Code.Sub else a / b


@inlined  # type: ignore[untyped-decorator]
def _in_spans(code: int, memory: Any, found: Any, spans: Any) -> None:
    """Unsigned indices need no test for counting from the end, which would slow these loops."""
    at = np.uint64(0)
    for k in range(0, len(spans), 4):
        length, kind = np.uint64(spans[k]), spans[k + 1]
        left, right = np.uint64(spans[k + 2]), np.uint64(spans[k + 3])
        a, b = memory[left], memory[right]
        if kind == Span.Both:
            for i in range(length):
                found[at + i] = _arithmetic(code, memory[left + i], memory[right + i])
        elif kind == Span.Left:
            for i in range(length):
                found[at + i] = _arithmetic(code, memory[left + i], b)
        else:
            for i in range(length):
                found[at + i] = _arithmetic(code, a, memory[right + i])
        at += length


@inlined  # type: ignore[untyped-decorator]
def _run(code: int, detail: int, memory: Any, found: Any, reads: Any, counts: Any) -> int:
    """Gives 0 unless a call to Python failed.

    `detail` is the address of a matrix or function, or the columns of a matrix product. For
    arithmetic it is 1 if `reads` holds spans.
    """
    size = len(found)
    if detail and code < Code.Product:
        # With a constant code in each call, each gets loops of its own.
        if code == Code.Mul:
            _in_spans(Code.Mul.value, memory, found, reads)
        elif code == Code.Add:
            _in_spans(Code.Add.value, memory, found, reads)
        elif code == Code.Sub:
            _in_spans(Code.Sub.value, memory, found, reads)
        else:
            _in_spans(Code.TrueDiv.value, memory, found, reads)
    elif code == Code.Mul:
        for i in range(size):
            found[i] = memory[reads[2 * i]] * memory[reads[2 * i + 1]]
    elif code == Code.Add:
        for i in range(size):
            found[i] = memory[reads[2 * i]] + memory[reads[2 * i + 1]]
    elif code == Code.Sub:
        for i in range(size):
            found[i] = memory[reads[2 * i]] - memory[reads[2 * i + 1]]
    elif code == Code.TrueDiv:
        for i in range(size):
            found[i] = memory[reads[2 * i]] / memory[reads[2 * i + 1]]
    elif code == Code.Switch:
        for i in range(size):
            found[i] = memory[reads[3 * i + 1] if memory[reads[3 * i]] else reads[3 * i + 2]]
    elif code == Code.Sum:
        at = np.uint64(0)
        for i in range(size):
            total = 0.0
            for _ in range(counts[i]):
                total += memory[reads[at]]
                at += np.uint64(1)
            found[i] = total
    elif code >= Code.Product:
        given = memory[len(memory) - len(reads) :]
        for i in range(len(reads)):
            given[i] = memory[reads[i]]
        if code == Code.Python:
            return int(_call(detail, given.ctypes.data, found.ctypes.data))
        if code == Code.MatrixProduct:
            rows = size // detail
            inner = len(given) // (rows + detail)
            right = numba.carray(
                _pointer(given[rows * inner :].ctypes.data), (inner, detail), np.float64
            )
            for row in range(rows):
                part = found[row * detail : (row + 1) * detail]
                _product(right, given[row * inner : (row + 1) * inner], part, np.bool_(True))
            return 0
        transposed = code == Code.TransposedProduct
        shape = (len(given), size) if transposed else (size, len(given))
        _product(numba.carray(_pointer(detail), shape, np.float64), given, found, transposed)
    elif code >= Code.Exp:
        for i in range(size):
            found[i] = memory[reads[i]]
        _in_place(code, found)
    else:
        for i in range(size):
            found[i] = _of_two(code, memory[reads[2 * i]], memory[reads[2 * i + 1]])
    return 0


@inlined  # type: ignore[untyped-decorator]
def _replay(header: Any, rows: int, given: Any, found: Any, last: Any) -> int:
    """The outputs go to `found`, but the very last to `last`. Threads may share a tape."""
    tape = numba.carray(header, 13, np.int64)
    runs = numba.carray(_pointer(tape[0]), (tape[1] // 6, 6), np.int64)
    reads = numba.carray(_pointer(tape[2]), tape[3], np.uint32)
    counts = numba.carray(_pointer(tape[4]), tape[5], np.uint32)
    outputs = numba.carray(_pointer(tape[6]), tape[7], np.uint32)
    constants = numba.carray(_pointer(tape[8]), tape[9], np.float64)
    inputs, owned = tape[10], np.empty(tape[11])
    # Slices of a borrowed array keep no count of references, which would cost more than a run.
    memory = numba.carray(_pointer(owned.ctypes.data), len(owned), np.float64)
    for i in range(len(constants)):
        memory[i] = constants[i]
    for row in range(rows):
        repeated = row > 0
        for i in range(inputs):
            if i < tape[12] and memory[len(constants) + i] != given[row * inputs + i]:
                repeated = False
            memory[len(constants) + i] = given[row * inputs + i]
        read, count = 0, 0
        for k in range(len(runs)):
            code, size, length, detail = runs[k, 0], runs[k, 1], runs[k, 2], runs[k, 3]
            cell = runs[k, 5]
            results, operands = memory[cell : cell + size], reads[read : read + length]
            done = repeated and runs[k, 4] > 0
            if not done and _run(code, detail, memory, results, operands, counts[count:]):
                return -1
            read, count = read + length, count + size * (code == Code.Sum)
        for i in range(len(outputs) - (row == rows - 1)):
            found[row * len(outputs) + i] = owned[outputs[i]]
        last[0] = owned[outputs[-1]]
    return 0


@_for_c(_WHOLE, _WHOLE, _NUMBERS, _NUMBERS, types.voidptr)  # type: ignore[untyped-decorator]
def expand(given_size: int, found_size: int, given: Any, found: Any, header: Any) -> int:
    """Rows of outputs from rows of inputs."""
    rows = np.int64(given_size) // numba.carray(header, 13, np.int64)[10]
    results = numba.carray(found, found_size)
    return int(_replay(header, rows, numba.carray(given, given_size), results, results[-1:]))


@_for_c(_WHOLE, _NUMBERS, _NUMBERS, _NUMBERS, types.voidptr)  # type: ignore[untyped-decorator]
def log_density(size: int, position: Any, gradient: Any, value: Any, header: Any) -> int:
    """For a tape whose outputs are a gradient and then its log density.

    To nutpie a positive status is a divergence, and a negative one is the end of the run.
    """
    slopes, last = numba.carray(gradient, size), numba.carray(value, 1)
    if _replay(header, np.int64(1), numba.carray(position, size), slopes, last):
        return -1
    for slope in slopes:
        if not math.isfinite(slope):
            return 3
    return 0 if math.isfinite(last[0]) else 4
