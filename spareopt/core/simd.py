"""Building blocks that keep a kernel's loops on the processor's vector units.

Numba calls the C library for exp and log, one value at a time, and does not vectorise short loops.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from spareopt.core.jit import vector_kernel

LANES = 4
_LN2 = math.log(2.0)
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


@vector_kernel
def simd_exp(x: float) -> float:
    """exp(x) to 3e-13, for x up to 700; 0 below −230, so that products do not become subnormal."""
    inside = min(max(x, -231.0), 700.0)
    power = np.floor(inside * (1 / _LN2) + 0.5)
    r = inside - power * _LN2
    # Even and odd powers are summed side by side, which halves the wait for each product.
    w = r * r
    even = 1 + w * (1 / 2 + w * (1 / 24 + w * (1 / 720 + w * (1 / 40320 + w * (1 / 3628800)))))
    series = even + r * (1 + w * (1 / 6 + w * (1 / 120 + w * (1 / 5040 + w * (1 / 362880)))))
    two_to_power = np.int64((np.int32(power) + 1023) << 52).view(np.float64)
    return series * two_to_power if x > -230 else 0.0


@vector_kernel
def simd_log(x: float) -> float:
    """log(x) to 2e-14, for a positive x that is not subnormal."""
    bits = np.float64(x).view(np.int64)
    power = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    w = s * s
    series = 1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * (1 / 11 + w * (1 / 13 + w / 15))))))
    return 2 * s * series + np.int32(power) * _LN2


@intrinsic
def add_product(_: Any, out: Any, at: Any, row: Any, start: Any, matrix: Any, corner: Any, shape: Any) -> Any:
    """Add a row vector times a matrix to ``out[at:]``.

    The vector begins at ``row[start]``. The matrix lies row by row from ``matrix[corner]``, and both numbers
    in its ``shape`` are multiples of LANES. All arrays are flat, and no bounds are checked.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        # Every load and offset names its type, so nothing here depends on llvmlite's typed pointers.
        double = ir.DoubleType()
        lanes = ir.VectorType(double, LANES)

        def past(data: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(data, [index], source_etype=double), double.as_pointer())

        out_data, row_data, matrix_data = (
            past(context.make_array(signature.args[i])(context, builder, values[i]).data, values[i + 1])
            for i in (0, 2, 4)
        )
        height, width = cgutils.unpack_tuple(builder, values[6], 2)
        zero, step = height.type(0), height.type(LANES)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        # One running sum for each of LANES neighbouring rows hides the latency of the additions.
        sums = [cgutils.alloca_once(builder, lanes) for _ in range(LANES)]

        def lanes_at(data: Any, index: Any) -> Any:
            return builder.bitcast(past(data, index), lanes.as_pointer())

        with cgutils.for_range_slice(builder, zero, width, step) as (column, _):
            for total in sums:
                builder.store(ir.Constant(lanes, None), total)
            with cgutils.for_range_slice(builder, zero, height, step) as (top, _):
                for k, total in enumerate(sums):
                    line = builder.add(top, height.type(k))
                    weight = builder.load(past(row_data, line), typ=double)
                    spread = builder.insert_element(ir.Constant(lanes, None), weight, ir.IntType(32)(0))
                    spread = builder.shuffle_vector(spread, spread, first_lane)
                    place = lanes_at(matrix_data, builder.add(builder.mul(line, width), column))
                    product = builder.fmul(
                        spread, builder.load(place, align=8, typ=lanes), flags=["contract"]
                    )
                    builder.store(
                        builder.fadd(builder.load(total, typ=lanes), product, flags=["contract"]), total
                    )
            result = builder.load(lanes_at(out_data, column), align=8, typ=lanes)
            for total in sums:
                result = builder.fadd(result, builder.load(total, typ=lanes))
            builder.store(result, lanes_at(out_data, column), align=8)

    index = types.intp
    return types.void(out, index, row, index, matrix, index, types.UniTuple(index, 2)), generate
