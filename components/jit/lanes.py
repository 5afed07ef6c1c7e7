"""Vectors of 32 signed bytes, for loops that the compiler would not vectorise by itself.

They are plain LLVM vectors, so they compile for any processor. They exist only in compiled code.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

WIDTH = 32
TABLE_SIZE = 16
Lanes = Any

_BYTE, _WORD, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_BYTE, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


class _LanesModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()
extending.register_model(_LanesType)(_LanesModel)


def padded(count: int, multiple: int = WIDTH) -> int:
    """The least positive multiple of `multiple` that holds `count`."""
    return max(1, -(-count // multiple)) * multiple


def byte_matrix(rows: int, columns: int) -> NDArray[np.int8]:
    """Zeros, in rows padded to whole vectors and aligned, so that no load straddles two cache lines."""
    size = rows * padded(columns)
    memory = np.zeros(size + WIDTH, np.int8)
    start = -memory.ctypes.data % WIDTH
    return memory[start : start + size].reshape(rows, padded(columns))


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], extending.intrinsic(definition))


def _byte_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    row_start = builder.mul(arguments[1], builder.extract_value(matrix.shape, 1))
    return builder.gep(matrix.data, [builder.add(row_start, arguments[2])])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(_byte_address(context, builder, signature, arguments), _VECTOR.as_pointer())


def _is_byte_matrix(matrix: Any) -> bool:
    return bool(matrix == types.Array(types.int8, 2, "C"))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + WIDTH]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return (_LANES(matrix, types.int64, types.int64), generate) if _is_byte_matrix(matrix) else None


@_intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """matrix[row, column : column + WIDTH] = lanes"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return (
        (types.none(matrix, types.int64, types.int64, _LANES), generate) if _is_byte_matrix(matrix) else None
    )


@_intrinsic
def splat(_: Any, value: Any) -> Any:
    """`value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], _WORD(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_WORD, WIDTH)([0] * WIDTH))

    return _LANES(types.int8), generate


@_intrinsic
def equal(_: Any, left: Any, right: Any) -> Any:
    """-1 (all bits set) in the lanes that are equal, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(builder.icmp_signed("==", *arguments), _VECTOR)

    return _LANES(_LANES, _LANES), generate


@_intrinsic
def lookup_table(_: Any, matrix: Any, column: Any) -> Any:
    """matrix[:TABLE_SIZE, column], for `lookup`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = ir.VectorType(_BYTE, TABLE_SIZE)(ir.Undefined)
        for row in range(TABLE_SIZE):
            byte = _byte_address(context, builder, signature, (arguments[0], _LONG(row), arguments[1]))
            table = builder.insert_element(table, builder.load(byte), _WORD(row))
        repeated = ir.VectorType(_WORD, WIDTH)([lane % TABLE_SIZE for lane in range(WIDTH)])
        return builder.shuffle_vector(table, table, repeated)

    return (_LANES(matrix, types.int64), generate) if _is_byte_matrix(matrix) else None


@_intrinsic
def lookup(_: Any, table: Any, indices: Any) -> Any:
    """table[index] in each lane, for indices from 0 to TABLE_SIZE - 1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if "+avx2" in context.codegen().magic_tuple()[2].split(","):
            return _call(builder, "llvm.x86.avx2.pshuf.b", _VECTOR, *arguments)
        found = _VECTOR(ir.Undefined)
        for lane in map(_WORD, range(WIDTH)):
            entry = builder.extract_element(arguments[0], builder.extract_element(arguments[1], lane))
            found = builder.insert_element(found, entry, lane)
        return found

    return _LANES(_LANES, _LANES), generate


@_intrinsic
def signs(_: Any, lanes: Any) -> Any:
    """A number whose bit i is set if lane i is negative."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        negative = builder.icmp_signed("<", arguments[0], _VECTOR([0] * WIDTH))
        return builder.zext(builder.bitcast(negative, _WORD), _LONG)

    return types.int64(_LANES), generate


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Processors sum unsigned bytes in one instruction, so shift them by 128 and back.
        shifted = builder.zext(
            builder.xor(arguments[0], _VECTOR([-128] * WIDTH)), ir.VectorType(_LONG, WIDTH)
        )
        summed = _call(builder, f"llvm.vector.reduce.add.v{WIDTH}i64", _LONG, shifted)
        return builder.sub(summed, _LONG(128 * WIDTH))

    return types.int64(_LANES), generate


@_intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit of a 64-bit number, or 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "llvm.cttz.i64", _LONG, arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


def _overload(function: Any) -> Any:
    return extending.overload(
        function, strict=False, jit_options={"forceinline": True, "no_cfunc_wrapper": True}
    )


def _define_operator(operators: tuple[Any, Any], instruction: str) -> None:
    @_intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return _LANES(_LANES, _LANES), generate

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left == right == _LANES else None

    for each in operators:
        _overload(each)(choose)


_define_operator((operator.add, operator.iadd), "add")
_define_operator((operator.sub, operator.isub), "sub")
_define_operator((operator.and_, operator.iand), "and_")
_define_operator((operator.or_, operator.ior), "or_")
_define_operator((operator.xor, operator.ixor), "xor")


_overload(operator.invert)(lambda lanes: (lambda lanes: lanes ^ splat(-1)) if lanes == _LANES else None)
