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

_COLUMNS = 16
_VECTOR = ir.VectorType(ir.FloatType(), _COLUMNS)


def _tile_rows(context: Any) -> int:
    """Give as many rows of ``_COLUMNS`` as keep this processor's registers busy."""
    return 12 if "+avx512f" in context.codegen().magic_tuple()[2] else 6


def _write_tiles(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """Spell out :func:`_tiles` in vectors, which LLVM translates for any processor.

    A tile that would stick out is moved back, and adds nothing twice.
    """
    x, matrices, extra, out = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:4], values[:4], strict=True)
    )
    first_lag, step = values[4:]
    index, height = step.type, _tile_rows(context)
    n_matrices, n_inner, n_columns = cgutils.unpack_tuple(builder, matrices.shape)
    n_given, n_rows = (builder.extract_value(a.shape, 0) for a in (x, out))

    def least(a: Any, b: Any) -> Any:
        return builder.select(builder.icmp_signed("<", a, b), a, b)

    def address(start: Any, i: Any, width: Any, j: Any) -> Any:
        return builder.gep(start, [builder.add(builder.mul(i, width), j)])

    def vector_at(start: Any, i: Any, j: Any) -> Any:
        return builder.bitcast(address(start, i, n_columns, j), _VECTOR.as_pointer())

    def repeated(value: Any) -> Any:
        vector = ir.VectorType(value.type, _COLUMNS)(None)
        lanes = ir.VectorType(ir.IntType(32), _COLUMNS)(None)
        vector = builder.insert_element(vector, value, index(0))
        return builder.shuffle_vector(vector, vector, lanes)

    def row_of_x(i: Any) -> Any:
        inside = builder.icmp_unsigned("<", i, n_given)
        zeros = builder.gep(extra.data, [n_columns])
        return builder.select(inside, address(x.data, i, n_inner, index(0)), zeros)

    def loop(stop: Any, by: int = 1) -> Any:
        return cgutils.for_range_slice(builder, index(0), stop, index(by))

    with loop(n_rows, height) as (row, _), loop(n_columns, _COLUMNS) as (wanted, _):
        last = builder.sub(n_rows, index(1))
        rows = [least(builder.add(row, index(k)), last) for k in range(height)]
        column = least(wanted, builder.sub(n_columns, index(_COLUMNS)))
        bias = builder.load(vector_at(extra.data, index(0), column), align=4)
        sums = [cgutils.alloca_once_value(builder, bias) for _ in rows]
        with loop(n_matrices) as (k, _):
            lag = builder.add(first_lag, builder.mul(k, step))
            sources = [row_of_x(builder.add(i, lag)) for i in rows]
            matrix = address(matrices.data, builder.mul(k, n_inner), n_columns, column)
            with loop(n_inner) as (j, _):
                weights = builder.load(vector_at(matrix, j, index(0)), align=4)
                for source, total in zip(sources, sums, strict=True):
                    value = repeated(builder.load(builder.gep(source, [j])))
                    product = builder.fmul(value, weights)
                    builder.store(builder.fadd(builder.load(total), product), total)
        lanes = ir.VectorType(index, _COLUMNS)(list(range(_COLUMNS)))
        is_new = builder.icmp_signed(">=", lanes, repeated(builder.sub(wanted, column)))
        targets = [vector_at(out.data, i, column) for i in rows]
        before = [builder.load(target, align=4) for target in targets]
        for target, old, total in zip(targets, before, sums, strict=True):
            new = builder.fadd(old, builder.load(total))
            builder.store(builder.select(is_new, new, old), target, align=4)


@intrinsic
def _tiles(
    _: Any, x: Any, matrices: Any, extra: Any, out: Any, first_lag: Any, step: Any
) -> Any:
    """Add to ``out`` tile by tile. Plain loops would not keep a tile in registers."""
    if any(
        a.dtype != types.float32 or a.layout != "C" for a in (x, matrices, extra, out)
    ):
        raise TypeError("The matrices must be contiguous and of single precision.")
    return types.void(x, matrices, extra, out, first_lag, step), _write_tiles


@kernel
def _add_tiles(
    x: Singles, matrices: Singles, extra: Singles, out: Singles, lag: int, step: int
) -> None:
    """Do :func:`add_product`. ``extra`` holds the bias, then a blank row of ``x``."""
    _tiles(x, matrices, extra, out, lag, step)  # type: ignore[call-arg]


def add_product(
    x: Singles,
    matrix: Singles,
    out: Singles,
    bias: Singles | None = None,
    lags: range = range(1),
) -> None:
    """Do ``out += x @ matrix + bias``, for a matrix of at least 16 columns.

    With several ``lags``, row ``i`` of ``out`` takes the rows ``i + lag`` of ``x``,
    laid side by side. Rows beyond the ends of ``x`` count as zeros.
    """
    (n_in, n_out), n_given = matrix.shape, x.shape[1]
    # The kernel checks nothing, and would read and write beyond a wrong array.
    if n_in != len(lags) * n_given or out.shape != (len(x), n_out) or n_out < _COLUMNS:
        raise ValueError(
            f"Cannot add the product of {x.shape} and {matrix.shape} to {out.shape}."
        )
    extra = np.zeros(n_out + n_given, np.float32)
    if bias is not None:
        extra[:n_out] = bias
    _add_tiles(x, matrix.reshape(-1, n_given, n_out), extra, out, lags.start, lags.step)
