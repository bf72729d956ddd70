"""Four numbers that a kernel treats as one, so that four recursions run for the price of one.

A recursion cannot be vectorised along time, and numba will not vectorise across so few. Lanes
add, subtract, multiply and divide like floats. They are loaded from and stored to the rows of a
C-ordered array with LANES columns, and no bounds are checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ROWS = types.Array(types.float64, 2, "C")


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def typer(context: Any) -> Any:
        return lambda left, right: _LANES if left == right == _LANES else None

    @lower_builtin(function, _LANES, _LANES)
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return getattr(builder, instruction)(*operands, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, rows: Any, row: Any) -> Any:
    data = context.make_array(_ROWS)(context, builder, rows).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _load(typing: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, *given), align=8)

    return _LANES(_ROWS, types.intp), emit


def _store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        builder.store(given[2], _address(context, builder, *given[:2]), align=8)
        return context.get_dummy_value()

    return types.none(_ROWS, types.intp, _LANES), emit


def _spread(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        lanes = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(LANES):
            lanes = builder.insert_element(lanes, given[0], ir.IntType(32)(lane))
        return lanes

    return _LANES(types.float64), emit


load: Any = intrinsic(_load)
"""load(rows, row)"""
store: Any = intrinsic(_store)
"""store(rows, row, lanes)"""
spread: Any = intrinsic(_spread)
"""spread(number): that number in every lane."""
