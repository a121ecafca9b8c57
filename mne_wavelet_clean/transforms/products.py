"""Adding the product of a tall matrix and a small one to a third, in single precision.

NumPy can only write a product to a new array, and BLAS first copies both factors. For
matrices as narrow as the recogniser's, that takes about as long as the arithmetic.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .arrays import Singles
from .jit import kernel

#: A tile of this many rows and columns fits the vector registers of x86 and of ARM.
_ROWS, _COLUMNS = 6, 16
_VECTOR = ir.VectorType(ir.FloatType(), _COLUMNS)


def _write_tile(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """Spell out :func:`_add_tile` in vectors, which LLVM translates for any processor.

    A tile that would stick out is moved back, and adds nothing twice.
    """
    x, matrix, bias, out = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:4], values[:4], strict=True)
    )
    row, wanted = values[4:]
    index = row.type
    n_inner = builder.extract_value(x.shape, 1)
    n_rows, n_columns = cgutils.unpack_tuple(builder, out.shape)

    def least(a: Any, b: Any) -> Any:
        return builder.select(builder.icmp_signed("<", a, b), a, b)

    def entry(array: Any, i: Any, j: Any, kind: Any = _VECTOR) -> Any:
        start = builder.mul(i, builder.extract_value(array.shape, 1))
        address = builder.gep(array.data, [builder.add(start, j)])
        return builder.bitcast(address, kind.as_pointer())

    def repeated(value: Any) -> Any:
        vector = ir.VectorType(value.type, _COLUMNS)(None)
        for lane in range(_COLUMNS):
            vector = builder.insert_element(vector, value, index(lane))
        return vector

    last = builder.sub(n_rows, index(1))
    rows = [least(builder.add(row, index(k)), last) for k in range(_ROWS)]
    column = least(wanted, builder.sub(n_columns, index(_COLUMNS)))
    first = builder.load(entry(bias, index(0), column), align=4)
    sums = [cgutils.alloca_once_value(builder, first) for _ in rows]
    with cgutils.for_range(builder, n_inner) as loop:
        weights = builder.load(entry(matrix, loop.index, column), align=4)
        for i, total in zip(rows, sums, strict=True):
            value = builder.load(entry(x, i, loop.index, _VECTOR.element))
            product = builder.fmul(repeated(value), weights)
            builder.store(builder.fadd(builder.load(total), product), total)
    lanes = ir.VectorType(index, _COLUMNS)(list(range(_COLUMNS)))
    is_new = builder.icmp_signed(">=", lanes, repeated(builder.sub(wanted, column)))
    targets = [entry(out, i, column) for i in rows]
    before = [builder.load(target, align=4) for target in targets]
    for target, old, total in zip(targets, before, sums, strict=True):
        new = builder.fadd(old, builder.load(total))
        builder.store(builder.select(is_new, new, old), target, align=4)


@intrinsic
def _add_tile(
    _: Any, x: Any, matrix: Any, bias: Any, out: Any, row: Any, column: Any
) -> Any:
    """Add one tile to ``out``. Plain loops would not keep it in registers."""
    if any(a.dtype != types.float32 or a.layout != "C" for a in (x, matrix, bias, out)):
        raise TypeError("The matrices must be contiguous and of single precision.")
    return types.void(x, matrix, bias, out, row, column), _write_tile


@kernel
def _add_tiles(x: Singles, matrix: Singles, bias: Singles, out: Singles) -> None:
    for row in range(0, len(out), _ROWS):
        for column in range(0, out.shape[1], _COLUMNS):
            _add_tile(x, matrix, bias, out, row, column)  # type: ignore[call-arg]


def add_product(
    x: Singles, matrix: Singles, out: Singles, bias: Singles | None = None
) -> None:
    """Do ``out += x @ matrix + bias``, for a matrix of at least 16 columns."""
    n_in, n_out = matrix.shape
    # The kernel checks nothing, and would read and write beyond a wrong array.
    if x.shape != (len(out), n_in) or out.shape[1] != n_out or n_out < _COLUMNS:
        raise ValueError(
            f"Cannot add the product of {x.shape} and {matrix.shape} to {out.shape}."
        )
    bias = np.zeros(n_out, np.float32) if bias is None else bias
    _add_tiles(x, matrix, bias.reshape(1, n_out), out)
