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
    overload,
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
    "picked": ir.IntType(64).as_pointer(),
}
_PACK, _MASK, _ADJACENT, _PICKED = (_Register(name) for name in _LLVM)


@register_model(_Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Register) -> None:
        super().__init__(manager, kind, _LLVM[kind.name])


def _as_pack(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind in (_PACK, _MASK):
        return value
    number = context.cast(builder, value, kind, types.float64)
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
    """A mask as an integer, lane 0 lowest: true if any lane holds."""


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


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """A pack with the same number in every lane."""
    return _PACK(number), lambda context, builder, _, values: _as_pack(
        context, builder, values[0], number
    )


@intrinsic
def adjacent(_: Any, start: Any) -> Any:
    """The index of the `WIDTH` lanes that begin at `start`."""
    return _ADJACENT(types.int64), lambda context, builder, signature, values: values[0]


@intrinsic
def picked(_: Any, lanes: Any, start: Any) -> Any:
    """The index of the lanes listed in `lanes[start : start + WIDTH]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(lanes)(context, builder, values[0]).data
        return builder.gep(data, [values[1]])

    return _PICKED(lanes, types.int64), lower


def _parts(index: Any) -> tuple[Any, ...]:
    return tuple(index) if isinstance(index, types.BaseTuple) else (index,)


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Where a pack lies: one address if it is shared or adjacent, else one for each lane."""
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, values[0])
    is_tuple = isinstance(index, types.BaseTuple)
    *leading, at = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    row = [
        context.cast(builder, value, part, types.intp)
        for value, part in zip(leading, _parts(index), strict=False)
    ]
    if len(row) == kind.ndim:
        return [cgutils.get_item_pointer(context, builder, kind, array, row)]
    first = cgutils.get_item_pointer(context, builder, kind, array, [*row, cgutils.intp_t(0)])
    if _parts(index)[-1] == _ADJACENT:
        return [builder.bitcast(builder.gep(first, [at]), _DOUBLES.as_pointer())]
    lanes = (builder.load(builder.gep(at, [cgutils.intp_t(lane)])) for lane in range(WIDTH))
    return [builder.gep(first, [lane]) for lane in lanes]


@intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = [builder.load(a, align=8) for a in _addresses(context, builder, signature, values)]
        if len(_parts(index)) > array.ndim:
            return _as_pack(context, builder, loaded[0], types.float64)
        if len(loaded) == 1:
            return loaded[0]
        pack = _DOUBLES(ir.Undefined)
        for lane, value in enumerate(loaded):
            pack = builder.insert_element(pack, value, cgutils.int32_t(lane))
        return pack

    return _PACK(array, index), lower


@intrinsic
def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values)
        pack = _as_pack(context, builder, values[2], value)
        if len(addresses) == 1:
            builder.store(pack, addresses[0], align=8)
        else:
            for lane, address in enumerate(addresses):
                builder.store(builder.extract_element(pack, cgutils.int32_t(lane)), address)
        return context.get_dummy_value()

    return types.none(array, index, value), lower


def _spare_indices(array: Any, index: Any) -> int | None:
    """How many more indices than axes, if this indexes an array of doubles by lanes."""
    is_doubles = isinstance(array, types.Array) and array.dtype == types.float64
    if is_doubles and array.layout == "C" and _parts(index)[-1:] in ((_ADJACENT,), (_PICKED,)):
        return len(_parts(index)) - int(array.ndim)
    return None


_INDEXING = {"jit_options": {"forceinline": True, "_nrt": False}, "strict": False}


@overload(operator.getitem, **_INDEXING)
def _getitem(array: Any, index: Any) -> Any:
    if _spare_indices(array, index) in (0, 1):
        return lambda array, index: _load(array, index)
    return None


@overload(operator.setitem, **_INDEXING)
def _setitem(array: Any, index: Any, value: Any) -> Any:
    if _spare_indices(array, index) == 0:
        return lambda array, index, value: _store(array, index, value)
    return None
