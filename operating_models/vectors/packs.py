"""Packs: the values of `WIDTH` replicates, held in vector registers and used like one number.

LLVM vectorises only simple innermost loops, which would split a year into many passes over
memory. With packs a kernel reads like code for one replicate, and is vector code by construction:

    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        total[at] += numbers[age, at] * weight[age, at]

An array that lacks the last axis is shared: every lane reads the same value. So one kernel serves
parameters that are fixed and parameters that differ by replicate. Each lane goes through the same
instructions, and its result does not depend on its neighbours. Nothing checks bounds: the last
axis must be contiguous and a multiple of `WIDTH` long, as `zeros` makes it.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

WIDTH = 16

Array: TypeAlias = np.ndarray[Any, Any]
Pack: TypeAlias = Any  # Packs, masks and lane indices exist only in compiled code.
At: TypeAlias = Any


def zeros(*shape: int) -> Array:
    return _on_a_cache_line(np.zeros, shape)


def empty(*shape: int) -> Array:
    return _on_a_cache_line(np.empty, shape)


def _on_a_cache_line(make: Callable[[int], Array], shape: tuple[int, ...]) -> Array:
    size = math.prod(shape)
    raw = make(size + 8)
    offset = -raw.ctypes.data % 64 // 8
    return raw[offset : offset + size].reshape(shape)


class _Register(types.Type):
    """The Numba type of a pack, a mask or an index of lanes."""


_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_LLVM = {
    "pack": _DOUBLES,
    "mask": ir.VectorType(ir.IntType(1), WIDTH),
    "adjacent": ir.IntType(64),
    "picked": ir.LiteralStructType([ir.IntType(64).as_pointer(), ir.IntType(1)]),
}
_PACK, _MASK, _ADJACENT, _PICKED = (_Register(name) for name in _LLVM)


@register_model(_Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Register) -> None:
        super().__init__(manager, kind, _LLVM[kind.name])


def _as_pack(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind in (_PACK, _MASK):
        return value
    return _spread(builder, context.cast(builder, value, kind, types.float64))


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _define(operation: Any, result: Any, emit: Callable[..., Any], *operands: Any) -> None:
    """Teach Numba an operation on packs or masks. A number may stand for any pack but one."""

    def typed(*given: Any) -> Any:
        fits = all(
            kind == wanted or (wanted == _PACK and isinstance(kind, types.Number))
            for kind, wanted in zip(given, operands, strict=True)
        )
        return result if fits and any(isinstance(kind, _Register) for kind in given) else None

    # Numba reads the number of operands from the typer's signature.
    typers = [lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c)]
    type_callable(operation)(lambda _: typers[len(operands) - 1])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_pack(context, builder, value, kind) for value, kind in pairs))

    forms: list[tuple[Any, ...]] = [()]
    for wanted in operands:
        kinds = (_Register, types.Number) if wanted == _PACK else (_Register,)
        forms = [(*form, kind) for form in forms for kind in kinds]
    for form in forms:
        if _Register in form:
            lower_builtin(operation, *form)(lower)


def where(mask: Pack, chosen: Pack, otherwise: Pack) -> Pack:
    """`chosen` in the lanes where the mask holds, and `otherwise` in the rest."""


def sqrt(pack: Pack) -> Pack:
    """The square root in each lane."""


def binary_exponent(pack: Pack) -> Pack:
    """For a positive number, the power of 2 that times `binary_fraction` makes it."""


def binary_fraction(pack: Pack) -> Pack:
    """From 1 up to 2."""


def power_of_two(pack: Pack) -> Pack:
    """For whole numbers from −1022 to 1023."""


def bits(mask: Pack) -> Any:
    """A mask as an integer, lane 0 lowest."""


def added_up(pack: Pack) -> Any:
    """The sum over the lanes."""


def any_negative(pack: Pack) -> Any:
    """Whether some lane has a minus sign. This is quicker than the `bits` of a mask."""


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Any]:
    """min or max, which give their second argument if the first is NaN."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, pack: Any) -> Any:
        signature = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{WIDTH}f64")
        return builder.call(function, [pack])

    return emit


def _emit_exponent(builder: Any, pack: Any) -> Any:
    # The exponent's bits become the last digits of 2^52, since not all processors can convert.
    shifted = builder.lshr(builder.bitcast(pack, _INTEGERS), _INTEGERS([52] * WIDTH))
    digits = builder.bitcast(builder.or_(shifted, _INTEGERS([0x433 << 52] * WIDTH)), _DOUBLES)
    return builder.fsub(digits, _DOUBLES([2.0**52 + 1023] * WIDTH))


def _emit_fraction(builder: Any, pack: Any) -> Any:
    fraction = builder.and_(builder.bitcast(pack, _INTEGERS), _INTEGERS([2**52 - 1] * WIDTH))
    return builder.bitcast(builder.or_(fraction, _INTEGERS([1023 << 52] * WIDTH)), _DOUBLES)


def _emit_power(builder: Any, pack: Any) -> Any:
    digits = builder.bitcast(builder.fadd(pack, _DOUBLES([2.0**52 + 1023] * WIDTH)), _INTEGERS)
    return builder.bitcast(builder.shl(digits, _INTEGERS([52] * WIDTH)), _DOUBLES)


def _emit_bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


def _folded(builder: Any, vector: Any, combine: Callable[..., Any], count: int) -> Any:
    """Combine its halves until so many lanes are left."""
    while (half := vector.type.count // 2) >= count:
        lanes = ir.VectorType(cgutils.int32_t, half)
        halves = (lanes(list(range(start, start + half))) for start in (0, half))
        vector = combine(*(builder.shuffle_vector(vector, vector, own) for own in halves))
    return vector


def _emit_sum(builder: Any, pack: Any) -> Any:
    return builder.extract_element(_folded(builder, pack, builder.fadd, 1), cgutils.int32_t(0))


def _emit_any(builder: Any, pack: Any) -> Any:
    # Folding the sign bits into one register takes half the instructions that packing a mask would.
    signs = _folded(builder, builder.bitcast(pack, _INTEGERS), builder.or_, 4)
    mask = builder.icmp_signed("<", signs, signs.type(None))
    return cgutils.is_true(builder, builder.bitcast(mask, ir.IntType(mask.type.count)))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _PACK, _arithmetic(_instruction), _PACK, _PACK)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _MASK, _comparison(_symbol), _PACK, _PACK)
for _operation in (operator.and_, operator.iand):
    _define(_operation, _MASK, ir.IRBuilder.and_, _MASK, _MASK)
for _operation in (operator.or_, operator.ior):
    _define(_operation, _MASK, ir.IRBuilder.or_, _MASK, _MASK)
_define(operator.invert, _MASK, ir.IRBuilder.not_, _MASK)
_define(min, _PACK, _extreme("<"), _PACK, _PACK)
_define(max, _PACK, _extreme(">"), _PACK, _PACK)
_define(abs, _PACK, _llvm_function("llvm.fabs"), _PACK)
_define(sqrt, _PACK, _llvm_function("llvm.sqrt"), _PACK)
_define(binary_exponent, _PACK, _emit_exponent, _PACK)
_define(binary_fraction, _PACK, _emit_fraction, _PACK)
_define(power_of_two, _PACK, _emit_power, _PACK)
_define(where, _PACK, ir.IRBuilder.select, _MASK, _PACK, _PACK)
_define(bits, types.int64, _emit_bits, _MASK)
_define(added_up, types.float64, _emit_sum, _PACK)
_define(any_negative, types.boolean, _emit_any, _PACK)


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """A pack with the same number in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _leave_loops_rolled(builder.function)
        return _as_pack(context, builder, values[0], number)

    return _PACK(number), lower


@intrinsic
def adjacent(_: Any, start: Any) -> Any:
    """The index of the `WIDTH` lanes that begin at `start`."""
    return _ADJACENT(types.int64), lambda context, builder, signature, values: values[0]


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

    return _PICKED(lanes, types.int64), lower


def _lane(builder: Any, listed: Any, place: int) -> Any:
    return builder.load(builder.gep(listed, [cgutils.intp_t(place)]))


def _row(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """The address of the row's first lane, and the lanes wanted. A shared value has no lanes."""
    _leave_loops_rolled(builder.function)
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, values[0])
    is_tuple = isinstance(index, types.BaseTuple)
    *row, at = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    if len(row) == kind.ndim:
        return cgutils.get_item_pointer(context, builder, kind, array, row), None
    return cgutils.get_item_pointer(context, builder, kind, array, [*row, cgutils.intp_t(0)]), at


def _leave_loops_rolled(function: Any) -> None:
    """A pack is already several registers' work, so unrolling would only slow the compiling."""
    function.attributes.add("optsize")
    if "alwaysinline" not in function.attributes:
        function.attributes.add("noinline")


def _pack_at(builder: Any, row: Any, lane: Any) -> Any:
    return builder.bitcast(builder.gep(row, [lane]), _DOUBLES.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, at = _row(context, builder, signature, values)
    if at is None:
        return _spread(builder, builder.load(row))
    if at.type == _LLVM["adjacent"]:
        return builder.load(_pack_at(builder, row, at), align=8)
    listed, are_adjacent = cgutils.unpack_tuple(builder, at)
    found = cgutils.alloca_once(builder, _DOUBLES)
    with builder.if_else(are_adjacent) as (at_once, one_by_one):
        with at_once:
            whole = _pack_at(builder, row, _lane(builder, listed, 0))
            builder.store(builder.load(whole, align=8), found)
        with one_by_one:
            pack = _DOUBLES(ir.Undefined)
            for place in range(WIDTH):
                value = builder.load(builder.gep(row, [_lane(builder, listed, place)]))
                pack = builder.insert_element(pack, value, cgutils.int32_t(place))
            builder.store(pack, found)
    return builder.load(found)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, at = _row(context, builder, signature, values)
    pack = _as_pack(context, builder, values[2], signature.args[2])
    if at.type == _LLVM["adjacent"]:
        builder.store(pack, _pack_at(builder, row, at), align=8)
    else:
        listed = builder.extract_value(at, 0)
        for place in range(WIDTH):
            value = builder.extract_element(pack, cgutils.int32_t(place))
            builder.store(value, builder.gep(row, [_lane(builder, listed, place)]))
    return context.get_dummy_value()


def _parts(index: Any) -> tuple[Any, ...]:
    return tuple(index) if isinstance(index, types.BaseTuple) else (index,)


def _index(rows: int, at: _Register) -> Any:
    return types.Tuple([*[types.intp] * rows, at]) if rows else at


def _typed(result: Any, spare: tuple[int, ...], array: Any, index: Any, *value: Any) -> Any:
    """The signature, if this indexes an array of doubles by lanes with so many `spare` indices."""
    is_doubles = isinstance(array, types.Array) and array.dtype == types.float64
    if not (
        is_doubles and array.layout == "C" and _parts(index)[-1:] in ((_ADJACENT,), (_PICKED,))
    ):
        return None
    *rows, at = _parts(index)
    fits = len(rows) + 1 - array.ndim in spare
    return result(array, _index(len(rows), at), *value) if fits else None


type_callable(operator.getitem)(lambda _: lambda array, index: _typed(_PACK, (0, 1), array, index))
type_callable(operator.setitem)(
    lambda _: lambda array, index, value: _typed(types.none, (0,), array, index, value)
)
for _rows in range(6):
    for _at in (_ADJACENT, _PICKED):
        lower_builtin(operator.getitem, types.Array, _index(_rows, _at))(_load)
        lower_builtin(operator.setitem, types.Array, _index(_rows, _at), types.Any)(_store)
