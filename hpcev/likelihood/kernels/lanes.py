"""Vector types for numba, so that a kernel reads like scalar code and runs `LANES` copies at once.

A `Real` holds eight doubles, a `Complex` eight complex numbers, a `Word` eight 64-bit integers and a
`Mask` eight booleans. They are LLVM vectors: one register with AVX-512, and several on other processors.
Python's operators act lane by lane, and a plain number stands for itself in every lane. Nothing is
reordered, so NaN and infinity keep their meaning. A product and a sum may fuse into one rounding.
"""

import operator
from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hpcev.algebra import Array

LANES = 8
# Sparse products write rows in blocks of this many, so every array has some rows to spare.
BLOCK = 4

Real: TypeAlias = Any
Complex: TypeAlias = Any
Word: TypeAlias = Any
Mask: TypeAlias = Any
Reals: TypeAlias = Any  # a flat view of an array, indexed without checks
Complexes: TypeAlias = Any
Words: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_LAYOUTS = {
    "Real": _DOUBLES,
    "Complex": ir.ArrayType(_DOUBLES, 2),
    "Word": _INTEGERS,
    "Mask": ir.VectorType(ir.IntType(1), LANES),
}
_FUSE = ("contract",)


def lane_array(rows: int, dtype: type = float) -> Array:
    """Zeros of shape (rows + BLOCK, LANES), aligned to the cache's lines."""
    shape = (rows + BLOCK, LANES)
    memory: Array = np.zeros(prod(shape) + LANES, dtype)
    start = -memory.ctypes.data // 8 % LANES
    return memory[start : start + prod(shape)].reshape(shape)


def as_lanes(values: Array) -> Array:
    """A `lane_array` that starts with a copy of `values`, whose last axis runs over the lanes."""
    rows = values.reshape(-1, LANES)
    array = lane_array(len(rows), rows.dtype.type)
    array[: len(rows)] = rows
    return array


class _Lanes(types.Type):
    pass


class _View(types.Type):
    def __init__(self, item: _Lanes) -> None:
        self.item = item
        super().__init__(f"{item.name}s")


_REAL, _COMPLEX, _WORD, _MASK = map(_Lanes, _LAYOUTS)
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LAYOUTS[kind.name]))
register_model(_View)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _LAYOUTS[kind.item.name].as_pointer())
)


def _spread(context: Any, builder: Any, value: Any, kind: Any, target: Any) -> Any:
    """A value as `target`, with a plain number copied into every lane."""
    if isinstance(kind, _Lanes):
        return value
    scalar = context.cast(builder, value, kind, types.uint64 if target == _WORD else types.float64)
    first = builder.insert_element(ir.VectorType(scalar.type, LANES)(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _operator(functions: tuple[Any, ...], operands: tuple[Any, ...], result: Any, emit: Any) -> None:
    """Define operators on the given lane types. A plain number may stand for all but one Real or Word."""

    def typer(*kinds: Any) -> Any:
        fits = all(
            kind == operand or (isinstance(kind, types.Float | types.Integer) and operand in (_REAL, _WORD))
            for kind, operand in zip(kinds, operands, strict=True)
        )
        if fits and any(isinstance(kind, _Lanes) for kind in kinds):
            _EMITTERS[functions[0], kinds] = operands, emit
            return result
        return None

    for function in functions:
        typed = (lambda a: typer(a)) if len(operands) == 1 else (lambda a, b: typer(a, b))
        type_callable(function)(lambda context, typed=typed: typed)
        if function not in _LOWERED:
            _LOWERED.add(function)
            patterns = [(_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)]
            for pattern in [(_Lanes,)] if len(operands) == 1 else patterns:
                lower_builtin(function, *pattern)(partial(_lower, functions[0]))


_EMITTERS: dict[Any, Any] = {}
_LOWERED: set[Any] = set()


def _lower(function: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    operands, emit = _EMITTERS[function, signature.args]
    return emit(builder, *map(partial(_spread, context, builder), values, signature.args, operands))


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def _pair(builder: Any, real: Any, imaginary: Any) -> Any:
    return cgutils.pack_array(builder, [real, imaginary])


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=_FUSE)


_add, _subtract, _multiply, _divide = map(_arithmetic, ("fadd", "fsub", "fmul", "fdiv"))


def _partwise(emit: Any) -> Callable[..., Any]:
    return lambda builder, a, b: _pair(
        builder, *map(partial(emit, builder), _parts(builder, a), _parts(builder, b))
    )


def _scale(builder: Any, a: Any, factor: Any) -> Any:
    return _pair(builder, *(_multiply(builder, part, factor) for part in _parts(builder, a)))


def _complex_product(builder: Any, a: Any, b: Any) -> Any:
    (p, q), (r, s), times = _parts(builder, a), _parts(builder, b), partial(_multiply, builder)
    return _pair(
        builder, _subtract(builder, times(p, r), times(q, s)), _add(builder, times(p, s), times(q, r))
    )


def _define_operators() -> None:
    plus, minus, times = (
        (operator.add, operator.iadd),
        (operator.sub, operator.isub),
        (operator.mul, operator.imul),
    )
    for functions, emit in (
        (plus, _add),
        (minus, _subtract),
        (times, _multiply),
        ((operator.truediv,), _divide),
    ):
        _operator(functions, (_REAL, _REAL), _REAL, emit)
    for functions, emit in (
        (plus, _partwise(_add)),
        (minus, _partwise(_subtract)),
        (times, _complex_product),
    ):
        _operator(functions, (_COMPLEX, _COMPLEX), _COMPLEX, emit)
    _operator(times, (_COMPLEX, _REAL), _COMPLEX, _scale)
    _operator((operator.neg,), (_REAL,), _REAL, lambda builder, a: builder.fneg(a))
    for function, symbol in ((operator.lt, "<"), (operator.gt, ">"), (operator.ge, ">=")):
        _operator(
            (function,), (_REAL, _REAL), _MASK, lambda builder, a, b, s=symbol: builder.fcmp_ordered(s, a, b)
        )
    _operator((operator.and_, operator.iand), (_MASK, _MASK), _MASK, ir.IRBuilder.and_)
    for functions, emit in (
        (plus, ir.IRBuilder.add),
        (minus, ir.IRBuilder.sub),
        ((operator.or_,), ir.IRBuilder.or_),
        ((operator.xor, operator.ixor), ir.IRBuilder.xor),
        ((operator.lshift,), ir.IRBuilder.shl),
        ((operator.rshift,), ir.IRBuilder.lshr),
    ):
        _operator(functions, (_WORD, _WORD), _WORD, emit)


_define_operators()


@type_callable(operator.getitem)
def _type_load(context: Any) -> Any:
    return lambda view, index: view.item if isinstance(view, _View) else None


@lower_builtin(operator.getitem, _View, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(builder.gep(values[0], [values[1]]), align=8)


@type_callable(operator.setitem)
def _type_store(context: Any) -> Any:
    return lambda view, index, value: types.none if isinstance(view, _View) and value == view.item else None


@lower_builtin(operator.setitem, _View, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], builder.gep(values[0], [values[1]]), align=8)
    return context.get_dummy_value()


def _unary(result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def typer(context: Any, value: Any) -> Any:
        return result(value), lambda context, builder, signature, values: emit(builder, values[0])

    return intrinsic(typer)


def _viewer(item: Any) -> Any:
    def view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        return builder.bitcast(array.data, _LAYOUTS[item.name].as_pointer())

    return intrinsic(lambda context, array: (_View(item)(array), view) if array.layout == "C" else None)


def _llvm(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), [value]
        )

    return emit


def _mask_bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))


def _conjugate(builder: Any, value: Any) -> Any:
    real, imaginary = _parts(builder, value)
    return _pair(builder, real, builder.fneg(imaginary))


# Views of a `lane_array`. A Complex takes two rows: its real parts, then its imaginary parts.
reals, complexes, words = map(_viewer, (_REAL, _COMPLEX, _WORD))
sqrt = _unary(_REAL, _llvm("sqrt"))
re = _unary(_REAL, lambda builder, value: builder.extract_value(value, 0))
im = _unary(_REAL, lambda builder, value: builder.extract_value(value, 1))
conj = _unary(_COMPLEX, _conjugate)
true_lanes = _unary(types.int64, _mask_bits)  # bit i says whether lane i is true
to_bits = _unary(_WORD, lambda builder, value: builder.bitcast(value, _INTEGERS))
from_bits = _unary(_REAL, lambda builder, value: builder.bitcast(value, _DOUBLES))


@intrinsic
def every_lane(context: Any, number: Any) -> Any:
    """A Real with the number in each lane."""
    return _REAL(number), lambda context, builder, _, values: _spread(
        context, builder, values[0], number, _REAL
    )


@intrinsic
def pair(context: Any, real: Any, imaginary: Any) -> Any:
    """A Complex from its parts."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _pair(builder, *map(partial(_spread, context, builder, target=_REAL), values, signature.args))

    return _COMPLEX(real, imaginary), emit


@intrinsic
def where(context: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Choose between two Reals, or two Complexes, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = map(partial(_spread, context, builder, target=_REAL), values[1:], (yes, no))

        def choose(builder: Any, a: Any, b: Any) -> Any:
            return builder.select(values[0], a, b)

        return (_partwise(choose) if yes == _COMPLEX else choose)(builder, a, b)

    return (_COMPLEX if yes == _COMPLEX else _REAL)(mask, yes, no), emit


@intrinsic
def call_back(context: Any, address: Any) -> Any:
    """Call the C function `void f(void)` at an address."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.call(builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])

    return types.none(address), emit
