"""How Numba and LLVM hold a pack, a mask and an index of lanes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

WIDTH = 16


class Register(types.Type):
    """The Numba type of a pack, a mask or an index of lanes."""


DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
LLVM = {
    "pack": DOUBLES,
    "mask": ir.VectorType(ir.IntType(1), WIDTH),
    "adjacent": ir.IntType(64),
    "picked": ir.LiteralStructType([ir.IntType(64).as_pointer(), ir.IntType(1)]),
}
PACK, MASK, ADJACENT, PICKED = (Register(name) for name in LLVM)


@register_model(Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Register) -> None:
        super().__init__(manager, kind, LLVM[kind.name])


def as_pack(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind in (PACK, MASK):
        return value
    return spread(builder, context.cast(builder, value, kind, types.float64))


def spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(DOUBLES(ir.Undefined), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def leave_loops_rolled(function: Any) -> None:
    """A pack is already several registers' work, so unrolling would only slow the compiling."""
    function.attributes.add("optsize")
    if "alwaysinline" not in function.attributes:
        function.attributes.add("noinline")
