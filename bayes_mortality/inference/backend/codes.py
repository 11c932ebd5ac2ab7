"""The operations that a tape may hold."""

import enum


class Code(enum.IntEnum):
    """Named as PyTensor names them. The order matters to `replay`."""

    Sum, Switch = range(2)
    # Of two numbers.
    Mul, Add, Sub, TrueDiv, Maximum, Pow, EQ, LT, LE = range(10, 19)
    # Of one.
    Exp, Log, Expm1, Log1p, Sqrt, Sigmoid, Softplus, Log1mexp = range(20, 28)
    GammaLn, Psi, Erf, Erfc, Sin, Cos, Floor = range(28, 35)
    # Of a whole vector: a known matrix times it, the product of the two matrices that it holds, or
    # any function in Python.
    Product, TransposedProduct, MatrixProduct, Python = range(40, 44)


class Span(enum.IntEnum):
    """Which operands move on by one cell from each result to the next. The other stays."""

    Left, Right, Both = 1, 2, 3
