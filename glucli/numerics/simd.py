"""A SIMD vector of four floats for kernels, so that four recursions cost as much as one.

A recursion cannot be vectorised along time, and numba does not vectorise across as few as four.
Vectors can be added, subtracted, multiplied and divided like floats, and each of their elements is
called a lane. They are loaded from and stored to the rows of a C-ordered array with LANES columns.
Bounds are not checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_MATRIX = types.Array(types.float64, 2, "C")


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("lanes")
register_model(_VectorType)(
    lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, _LLVM_VECTOR)
)


def _define_operator(function: Any, instruction: str) -> None:
    """Implement a binary operator on two vectors as one LLVM instruction."""

    @type_callable(function)
    def typer(context: Any) -> Any:
        return lambda lhs, rhs: _VECTOR if lhs == rhs == _VECTOR else None

    @lower_builtin(function, _VECTOR, _VECTOR)
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return getattr(builder, instruction)(*operands, flags=("contract",))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _row_pointer(context: Any, builder: Any, matrix: Any, row: Any) -> Any:
    first_element = context.make_array(_MATRIX)(context, builder, matrix).data
    return builder.gep(builder.bitcast(first_element, _LLVM_VECTOR.as_pointer()), [row])


def _load(typing_context: Any, matrix: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_row_pointer(context, builder, *operands), align=8)

    return _VECTOR(_MATRIX, types.intp), emit


def _store(typing_context: Any, matrix: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.store(operands[2], _row_pointer(context, builder, *operands[:2]), align=8)
        return context.get_dummy_value()

    return types.none(_MATRIX, types.intp, _VECTOR), emit


def _broadcast(typing_context: Any, scalar: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        vector = ir.Constant(_LLVM_VECTOR, ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, operands[0], ir.IntType(32)(lane))
        return vector

    return _VECTOR(types.float64), emit


load: Any = intrinsic(_load)
"""`load(matrix, row)` returns one row of a matrix as a vector."""
store: Any = intrinsic(_store)
"""`store(matrix, row, vector)` writes a vector into one row of a matrix."""
spread: Any = intrinsic(_broadcast)
"""`spread(scalar)` returns a vector with that scalar in every lane."""
