"""Packs: the values of `WIDTH` replicates, held in vector registers and used like one number.

LLVM vectorises only simple innermost loops, which would split a year into many passes over
memory. With packs a kernel reads like code for one replicate, and is vector code by construction:

    for start in range(0, lanes, WIDTH):
        at = adjacent(start)
        total[at] += numbers[age, at] * weight[age, at]

Each lane goes through the same instructions, and its result does not depend on its neighbours.
`lanes.py` has the indices.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from operating_models.vectors import registers
from operating_models.vectors.registers import (
    DOUBLES,
    INTEGERS,
    MASK,
    PACK,
    Register,
    as_pack,
    leave_loops_rolled,
)

WIDTH = registers.WIDTH

Array: TypeAlias = np.ndarray[Any, Any]
Pack: TypeAlias = Any  # Packs and masks exist only in compiled code.


def zeros(*shape: int) -> Array:
    return _on_a_cache_line(np.zeros, shape)


def empty(*shape: int) -> Array:
    return _on_a_cache_line(np.empty, shape)


def _on_a_cache_line(make: Callable[[int], Array], shape: tuple[int, ...]) -> Array:
    size = math.prod(shape)
    raw = make(size + 8)
    offset = -raw.ctypes.data % 64 // 8
    return raw[offset : offset + size].reshape(shape)


def _define(operation: Any, result: Any, emit: Callable[..., Any], *operands: Any) -> None:
    """Teach Numba an operation on packs or masks. A number may stand for any pack but one."""

    def typed(*given: Any) -> Any:
        fits = all(
            kind == wanted or (wanted == PACK and isinstance(kind, types.Number))
            for kind, wanted in zip(given, operands, strict=True)
        )
        return result if fits and any(isinstance(kind, Register) for kind in given) else None

    # Numba reads the number of operands from the typer's signature.
    typers = [lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c)]
    type_callable(operation)(lambda _: typers[len(operands) - 1])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(as_pack(context, builder, value, kind) for value, kind in pairs))

    forms: list[tuple[Any, ...]] = [()]
    for wanted in operands:
        kinds = (Register, types.Number) if wanted == PACK else (Register,)
        forms = [(*form, kind) for form in forms for kind in kinds]
    for form in forms:
        if Register in form:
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
        signature = ir.FunctionType(DOUBLES, [DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{WIDTH}f64")
        return builder.call(function, [pack])

    return emit


def _emit_exponent(builder: Any, pack: Any) -> Any:
    # The exponent's bits become the last digits of 2^52, since not all processors can convert.
    shifted = builder.lshr(builder.bitcast(pack, INTEGERS), INTEGERS([52] * WIDTH))
    digits = builder.bitcast(builder.or_(shifted, INTEGERS([0x433 << 52] * WIDTH)), DOUBLES)
    return builder.fsub(digits, DOUBLES([2.0**52 + 1023] * WIDTH))


def _emit_fraction(builder: Any, pack: Any) -> Any:
    fraction = builder.and_(builder.bitcast(pack, INTEGERS), INTEGERS([2**52 - 1] * WIDTH))
    return builder.bitcast(builder.or_(fraction, INTEGERS([1023 << 52] * WIDTH)), DOUBLES)


def _emit_power(builder: Any, pack: Any) -> Any:
    digits = builder.bitcast(builder.fadd(pack, DOUBLES([2.0**52 + 1023] * WIDTH)), INTEGERS)
    return builder.bitcast(builder.shl(digits, INTEGERS([52] * WIDTH)), DOUBLES)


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
    signs = _folded(builder, builder.bitcast(pack, INTEGERS), builder.or_, 4)
    mask = builder.icmp_signed("<", signs, signs.type(None))
    return cgutils.is_true(builder, builder.bitcast(mask, ir.IntType(mask.type.count)))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), PACK, _arithmetic(_instruction), PACK, PACK)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), MASK, _comparison(_symbol), PACK, PACK)
for _operation in (operator.and_, operator.iand):
    _define(_operation, MASK, ir.IRBuilder.and_, MASK, MASK)
for _operation in (operator.or_, operator.ior):
    _define(_operation, MASK, ir.IRBuilder.or_, MASK, MASK)
_define(operator.invert, MASK, ir.IRBuilder.not_, MASK)
_define(min, PACK, _extreme("<"), PACK, PACK)
_define(max, PACK, _extreme(">"), PACK, PACK)
_define(abs, PACK, _llvm_function("llvm.fabs"), PACK)
_define(sqrt, PACK, _llvm_function("llvm.sqrt"), PACK)
_define(binary_exponent, PACK, _emit_exponent, PACK)
_define(binary_fraction, PACK, _emit_fraction, PACK)
_define(power_of_two, PACK, _emit_power, PACK)
_define(where, PACK, ir.IRBuilder.select, MASK, PACK, PACK)
_define(bits, types.int64, _emit_bits, MASK)
_define(added_up, types.float64, _emit_sum, PACK)
_define(any_negative, types.boolean, _emit_any, PACK)


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """A pack with the same number in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        leave_loops_rolled(builder.function)
        return as_pack(context, builder, values[0], number)

    return PACK(number), lower
