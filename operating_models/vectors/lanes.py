"""Indexing an array by `WIDTH` lanes at once, which gives or takes a pack.

An array that lacks the last axis is shared: every lane reads the same value. So one kernel serves
parameters that are fixed and parameters that differ by replicate. Nothing checks bounds: the last
axis must be contiguous and a multiple of `WIDTH` long, as `zeros` makes it.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from operating_models.vectors.registers import (
    ADJACENT,
    DOUBLES,
    LLVM,
    PACK,
    PICKED,
    WIDTH,
    Register,
    as_pack,
    leave_loops_rolled,
    spread,
)

At: TypeAlias = Any  # An index of lanes exists only in compiled code.


@intrinsic
def adjacent(_: Any, start: Any) -> Any:
    """The index of the `WIDTH` lanes that begin at `start`."""
    return ADJACENT(types.int64), lambda context, builder, signature, values: values[0]


@intrinsic
def picked(_: Any, lanes: Any, start: Any) -> Any:
    """The index of the lanes listed in `lanes[start : start + WIDTH]`.

    They are in rising order, and any places that are left over repeat the first.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(lanes)(context, builder, values[0]).data
        listed = builder.gep(data, [values[1]])
        span = builder.sub(_lane(builder, listed, WIDTH - 1), _lane(builder, listed, 0))
        are_adjacent = builder.icmp_signed("==", span, span.type(WIDTH - 1))
        return cgutils.make_anonymous_struct(builder, [listed, are_adjacent])

    return PICKED(lanes, types.int64), lower


def _lane(builder: Any, listed: Any, place: int) -> Any:
    return builder.load(builder.gep(listed, [cgutils.intp_t(place)]))


def _row(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """The address of the row's first lane, and the lanes wanted. A shared value has no lanes."""
    leave_loops_rolled(builder.function)
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, values[0])
    is_tuple = isinstance(index, types.BaseTuple)
    *row, at = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    if len(row) == kind.ndim:
        return cgutils.get_item_pointer(context, builder, kind, array, row), None
    return cgutils.get_item_pointer(context, builder, kind, array, [*row, cgutils.intp_t(0)]), at


def _pack_at(builder: Any, row: Any, lane: Any) -> Any:
    return builder.bitcast(builder.gep(row, [lane]), DOUBLES.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, at = _row(context, builder, signature, values)
    if at is None:
        return spread(builder, builder.load(row))
    if at.type == LLVM["adjacent"]:
        return builder.load(_pack_at(builder, row, at), align=8)
    listed, are_adjacent = cgutils.unpack_tuple(builder, at)
    found = cgutils.alloca_once(builder, DOUBLES)
    with builder.if_else(are_adjacent) as (at_once, one_by_one):
        with at_once:
            whole = _pack_at(builder, row, _lane(builder, listed, 0))
            builder.store(builder.load(whole, align=8), found)
        with one_by_one:
            pack = DOUBLES(ir.Undefined)
            for place in range(WIDTH):
                value = builder.load(builder.gep(row, [_lane(builder, listed, place)]))
                pack = builder.insert_element(pack, value, cgutils.int32_t(place))
            builder.store(pack, found)
    return builder.load(found)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, at = _row(context, builder, signature, values)
    pack = as_pack(context, builder, values[2], signature.args[2])
    if at.type == LLVM["adjacent"]:
        builder.store(pack, _pack_at(builder, row, at), align=8)
    else:
        listed = builder.extract_value(at, 0)
        for place in range(WIDTH):
            value = builder.extract_element(pack, cgutils.int32_t(place))
            builder.store(value, builder.gep(row, [_lane(builder, listed, place)]))
    return context.get_dummy_value()


def _parts(index: Any) -> tuple[Any, ...]:
    return tuple(index) if isinstance(index, types.BaseTuple) else (index,)


def _index(rows: int, at: Register) -> Any:
    return types.Tuple([*[types.intp] * rows, at]) if rows else at


def _typed(result: Any, spare: tuple[int, ...], array: Any, index: Any, *value: Any) -> Any:
    """The signature, if this indexes an array of doubles by lanes with so many `spare` indices."""
    is_doubles = isinstance(array, types.Array) and array.dtype == types.float64
    if not (is_doubles and array.layout == "C" and _parts(index)[-1:] in ((ADJACENT,), (PICKED,))):
        return None
    *rows, at = _parts(index)
    fits = len(rows) + 1 - array.ndim in spare
    return result(array, _index(len(rows), at), *value) if fits else None


type_callable(operator.getitem)(lambda _: lambda array, index: _typed(PACK, (0, 1), array, index))
type_callable(operator.setitem)(
    lambda _: lambda array, index, value: _typed(types.none, (0,), array, index, value)
)
for _rows in range(6):
    for _at in (ADJACENT, PICKED):
        lower_builtin(operator.getitem, types.Array, _index(_rows, _at))(_load)
        lower_builtin(operator.setitem, types.Array, _index(_rows, _at), types.Any)(_store)
