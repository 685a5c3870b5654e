"""Sixteen 32-bit numbers as one value inside kernels.

The simulation works on matrices of a few dozen rows, where the set-up of an automatically
vectorised loop costs more than its arithmetic. These types map to LLVM's portable vectors, which
compile to whatever the processor has. Operators work lane by lane, and a plain number on either
side is repeated across the lanes. Nothing here can be called from Python.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

_WORD = ir.IntType(32)
_REALS = ir.VectorType(ir.FloatType(), WIDTH)
_WORDS = ir.VectorType(_WORD, WIDTH)


class Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


reals, words = Lanes(types.float32), Lanes(types.uint32)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _REALS if lanes == reals else _WORDS)


def padded(count: int, multiple: int = WIDTH) -> int:
    return -(-count // multiple) * multiple


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(_WORDS, order))


def _spread(context: Any, builder: Any, value: Any, given: Any, lanes: Lanes) -> Any:
    if given == lanes:
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    number = context.cast(builder, value, given, lanes.element)
    return _shuffle(builder, builder.insert_element(empty, number, _WORD(0)), empty, [0] * WIDTH)


def _define(operations: tuple[Any, ...], by_type: dict[Lanes, Callable[..., Any]]) -> None:
    """Teach numba binary `operations`, given how to emit them for each type of lanes."""

    def infer(left: Any, right: Any) -> Any:
        return next((side for side in (left, right) if side in by_type), None)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = signature.return_type
        sides = zip(arguments, signature.args, strict=True)
        return by_type[lanes](builder, *(_spread(context, builder, *s, lanes) for s in sides))

    for operation in operations:
        type_callable(operation)(lambda context: infer)
        for sides in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
            lower_builtin(operation, *sides)(emit)


def _fusable(name: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=["contract"])


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def minimum(left: Any, right: Any) -> Any:
    raise NotImplementedError("Lanes exist only inside kernels.")


_define((operator.add, operator.iadd), {reals: _fusable("fadd"), words: ir.IRBuilder.add})
_define((operator.sub, operator.isub), {reals: _fusable("fsub"), words: ir.IRBuilder.sub})
_define((operator.mul,), {reals: _fusable("fmul")})
_define((operator.truediv,), {reals: ir.IRBuilder.fdiv})
_define((operator.xor,), {words: ir.IRBuilder.xor})
_define((operator.or_,), {words: ir.IRBuilder.or_})
_define((operator.and_,), {words: ir.IRBuilder.and_})
_define((operator.lshift,), {words: ir.IRBuilder.shl})
_define((operator.rshift,), {words: ir.IRBuilder.lshr})
_define((minimum,), {reals: _smaller})


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Where `matrix[row, column : column + WIDTH]` is. Checked if numba checks bounds."""
    if (kind.ndim, kind.layout, kind.dtype) != (2, "C", types.float32):
        raise TypeError(f"Lanes live in C-ordered float32 matrices, not in {kind}.")
    array = context.make_array(kind)(context, builder, matrix)
    if context.enable_boundscheck:
        last = builder.add(column, column.type(WIDTH - 1))
        cgutils.get_item_pointer(context, builder, kind, array, [row, last], boundscheck=True)
    first = cgutils.get_item_pointer(
        context, builder, kind, array, [row, column], boundscheck=context.enable_boundscheck
    )
    return builder.bitcast(first, _REALS.as_pointer())


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *arguments), align=4, typ=_REALS)

    return reals(matrix, types.intp, types.intp), emit


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """Write lanes, or one number sixteen times, from `matrix[row, column]` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _spread(context, builder, arguments[3], value, reals)
        builder.store(lanes, _address(context, builder, matrix, *arguments[:3]), align=4)

    return types.none(matrix, types.intp, types.intp, value), emit


@intrinsic
def transpose_square(typing: Any, source: Any, row: Any, column: Any, target: Any) -> Any:
    """Copy the 16 × 16 square at `source[row, column]`, transposed, to `target[column, row]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def square(kind: Any, matrix: Any, top: Any, left: Any) -> list[Any]:
            lines = (builder.add(top, top.type(line)) for line in range(WIDTH))
            return [_address(context, builder, kind, matrix, line, left) for line in lines]

        given, top, left, wanted = arguments
        rows = [builder.load(at, align=4, typ=_REALS) for at in square(source, given, top, left)]
        half = WIDTH // 2
        zips = [[at + i // 2 + WIDTH * (i % 2) for i in range(WIDTH)] for at in (0, half)]
        for _ in range(4):  # Each perfect shuffle rotates the 8 bits of an element's place by one.
            rows = [
                _shuffle(builder, rows[i], rows[i + half], z) for i in range(half) for z in zips
            ]
        for lanes, at in zip(rows, square(target, wanted, left, top), strict=True):
            builder.store(lanes, at, align=4)

    return types.none(source, types.intp, types.intp, target), emit


@intrinsic
def repeat(typing: Any, number: Any) -> Any:
    """Real lanes from a float, words from an integer."""
    lanes = reals if isinstance(number, types.Float) else words
    return lanes(number), lambda context, builder, _, given: _spread(
        context, builder, given[0], number, lanes
    )


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """The words 0 to 15."""
    return words(), lambda *_: ir.Constant(_WORDS, list(range(WIDTH)))


def _unary(given: Lanes, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def function(typing: Any, value: Any) -> Any:
        return result(given), lambda context, builder, _, arguments: emit(builder, arguments[0])

    return intrinsic(function)


def _square_root(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(_REALS, [_REALS])
    name = f"llvm.sqrt.v{WIDTH}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _total(builder: Any, value: Any) -> Any:
    for step in (8, 4, 2, 1):
        order = [lane ^ step for lane in range(WIDTH)]
        value = builder.fadd(value, _shuffle(builder, value, value, order))
    return builder.extract_element(value, _WORD(0))


square_root = _unary(reals, reals, _square_root)
total = _unary(reals, types.float32, _total)
bits_of = _unary(reals, words, lambda builder, value: builder.bitcast(value, _WORDS))
from_bits = _unary(words, reals, lambda builder, value: builder.bitcast(value, _REALS))
signed_value = _unary(words, reals, lambda builder, value: builder.sitofp(value, _REALS))
