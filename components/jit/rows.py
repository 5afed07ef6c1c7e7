"""Vector loops over the rows of 32-bit tables, without the set-up that the compiler's own would spend.

They run over whole vectors, so a table's rows must be padded. They exist only in compiled code.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

ROW_LANES = 8
TENT_LANES = 16

# Added to the entries that may not be chosen. A few of these still fit in 32 bits.
BARRED = 1 << 28

_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_TABLE = types.Array(types.int32, 2, "C")


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], extending.intrinsic(definition))


def _row(context: Any, builder: Any, table: Any, row: Any) -> Any:
    array = context.make_array(_TABLE)(context, builder, table)
    return builder.gep(array.data, [builder.mul(row, builder.extract_value(array.shape, 1))])


def _vector_at(builder: Any, row: Any, column: Any, lanes: int) -> Any:
    return builder.bitcast(builder.gep(row, [column]), ir.VectorType(_WORD, lanes).as_pointer())


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    vector = ir.VectorType(_WORD, lanes)
    first = builder.insert_element(vector(ir.Undefined), builder.trunc(value, _WORD), _WORD(0))
    return builder.shuffle_vector(first, first, vector([0] * lanes))


def _extreme(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed(comparison, left, right), left, right)


@_intrinsic
def least_open(
    _: Any, costs: Any, row: Any, until: Any, variable: Any, count: Any, now: Any, low: Any
) -> Any:
    """The least of costs[row, :count] whose until[variable, :count] is at most `now`, or that is below `low`.

    It is at least BARRED if there is none.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        costs, until = _row(context, builder, *arguments[0:2]), _row(context, builder, *arguments[2:4])
        now, low, barred = (_splat(builder, each, ROW_LANES) for each in (*arguments[5:], _LONG(BARRED)))
        least = cgutils.alloca_once_value(builder, barred)
        with cgutils.for_range_slice(builder, _LONG(0), arguments[4], _LONG(ROW_LANES)) as (column, _):
            cost = builder.load(_vector_at(builder, costs, column, ROW_LANES), align=4)
            end = builder.load(_vector_at(builder, until, column, ROW_LANES), align=4)
            closed = builder.and_(builder.icmp_signed(">", end, now), builder.icmp_signed(">=", cost, low))
            cost = builder.or_(cost, builder.and_(builder.sext(closed, cost.type), barred))
            builder.store(_extreme(builder, "<", builder.load(least), cost), least)
        kind = ir.FunctionType(_WORD, [barred.type])
        name = f"llvm.vector.reduce.smin.v{ROW_LANES}i32"
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.sext(builder.call(reduce, [builder.load(least)]), _LONG)

    return types.int64(_TABLE, types.int64, _TABLE, *[types.int64] * 4), generate


@_intrinsic
def add_tent(_: Any, costs: Any, row: Any, count: Any, centre: Any, reach: Any, cap: Any, weight: Any) -> Any:
    """costs[row, c] += weight * clip(reach - |c - centre|, 0, cap), up to `count` or a little beyond."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        costs = _row(context, builder, *arguments[:2])
        count, centre, reach = arguments[2:5]
        first = _extreme(builder, ">", builder.add(builder.sub(centre, reach), _LONG(1)), _LONG(0))
        end = _extreme(builder, "<", builder.add(centre, reach), count)
        peak, cap, weight, zero = (_splat(builder, each, TENT_LANES) for each in (*arguments[4:], _LONG(0)))
        with cgutils.for_range_slice(builder, first, end, _LONG(TENT_LANES)) as (column, _):
            start = _splat(builder, builder.sub(column, centre), TENT_LANES)
            offsets = builder.add(start, zero.type(list(range(TENT_LANES))))
            heights = builder.sub(peak, _extreme(builder, ">", offsets, builder.sub(zero, offsets)))
            heights = _extreme(builder, "<", _extreme(builder, ">", heights, zero), cap)
            place = _vector_at(builder, costs, column, TENT_LANES)
            builder.store(builder.add(builder.load(place, align=4), builder.mul(heights, weight)), place, 4)
        return context.get_dummy_value()

    return types.none(_TABLE, *[types.int64] * 6), generate
