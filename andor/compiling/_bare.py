"""What compiled loops add to numba: bare arrays, and three machine instructions.

A bare array is an address and a shape. It has `len`, `shape` and indexing by whole numbers that
are not negative, and nothing else. Numba's own arrays have seven fields or more and test the sign
of each index, which makes both the compiler and the loops a good deal slower.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model
from numba.np.numpy_support import from_dtype

from andor._errors import InputError
from andor.compiling._signatures import Parameter
from andor.compiling._vocabulary import add_four, lowest_bit, prefetch

_implements: Callable[..., Callable[[Any], Any]] = lower_builtin


class _Bare(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"bare({dtype}, {ndim}d)")


@register_model(_Bare)
class _BareModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Bare) -> None:
        shape = types.UniTuple(types.intp, kind.ndim)
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("shape", shape)])  # type: ignore[no-untyped-call]


make_attribute_wrapper(_Bare, "shape", "shape")


def _index(array: _Bare) -> Any:
    return types.intp if array.ndim == 1 else types.UniTuple(types.intp, array.ndim)


def _fits(array: Any, index: Any) -> bool:
    """Python would count a negative index from the end. Only a literal one can be seen here."""
    parts: Any = index if isinstance(index, types.BaseTuple) else [index]
    if isinstance(array, _Bare) and any(getattr(part, "literal_value", 0) < 0 for part in parts):
        raise InputError("a compiled loop cannot use a negative index: write len(array) - 1")
    return isinstance(array, _Bare)


class _Template(AbstractTemplate):
    prefer_literal = True
    # A template for a named target is tried before numba's many generic ones.
    metadata = {"target": "cpu"}  # noqa: RUF012


@infer_global(len)
class _Length(_Template):
    def generic(self, given: Any, _: Any) -> Any:
        return signature(types.intp, *given) if isinstance(given[0], _Bare) else None


@infer_global(operator.getitem)
class _Get(_Template):
    def generic(self, given: Any, _: Any) -> Any:
        array = given[0]
        return signature(array.dtype, array, _index(array)) if _fits(*given) else None


@infer_global(operator.setitem)
class _Set(_Template):
    def generic(self, given: Any, _: Any) -> Any:
        if not _fits(array := given[0], given[1]):
            return None
        return signature(types.none, array, _index(array), array.dtype)


def _indices(builder: Any, index: Any) -> Any:
    return [index] if isinstance(index.type, ir.IntType) else cgutils.unpack_tuple(builder, index)


def _address(builder: Any, array: Any, indices: Any) -> Any:
    """Where an item is, or where a row starts."""
    offset = indices[0]
    if array.type.elements[1].count == 2:
        offset = builder.mul(offset, builder.extract_value(array, [1, 1]))
        offset = builder.add(offset, indices[1]) if indices[1:] else offset
    return builder.gep(builder.extract_value(array, 0), [offset])


@_implements(len, _Bare)
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], [1, 0])


@_implements(operator.getitem, _Bare, types.Any)
def _get(context: Any, builder: Any, call: Any, values: Any) -> Any:
    address = _address(builder, values[0], _indices(builder, values[1]))
    return context.unpack_value(builder, call.return_type, address)


@_implements(operator.setitem, _Bare, types.Any, types.Any)
def _set(context: Any, builder: Any, call: Any, values: Any) -> Any:
    address = _address(builder, values[0], _indices(builder, values[1]))
    context.pack_value(builder, call.args[2], values[2], address)
    return context.get_dummy_value()


def _kind(parameter: Parameter) -> Any:
    if parameter.members:
        return types.BaseTuple.from_types([*map(_kind, parameter.members)], parameter.kind)
    if parameter.dimensions:
        return _Bare(from_dtype(parameter.kind), parameter.dimensions)
    return {int: types.int64, float: types.float64, bool: types.boolean}[parameter.kind]


def _read(context: Any, builder: Any, kind: Any, fields: Iterator[Any]) -> Any:
    """The next argument, from the fields that a `flattener` wrote."""
    if isinstance(kind, types.BaseTuple):
        members = [_read(context, builder, member, fields) for member in cast(Any, kind)]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, _Bare):
        array = context.get_constant_undef(kind)
        array = builder.insert_value(
            array, builder.inttoptr(next(fields), array.type.elements[0]), 0
        )
        for axis in range(kind.ndim):
            array = builder.insert_value(array, next(fields), [1, axis])
        return array
    if kind == types.float64:
        return builder.bitcast(next(fields), ir.DoubleType())
    return context.cast(builder, next(fields), types.int64, kind)


def caller(loop: Any, parameters: Sequence[Parameter]) -> Any:
    """A function for numba that calls a compiled loop with the arguments in some fields."""
    kinds = tuple(map(_kind, parameters))

    def call(typing_context: Any, pointer: Any) -> Any:
        function = types.Dispatcher(loop)
        typed: Any = function.get_call_type(typing_context, kinds, {})

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            fields = (builder.load(cgutils.gep(builder, values[0], at)) for at in count())
            arguments = [_read(context, builder, kind, fields) for kind in kinds]
            return context.get_function(function, typed)(builder, arguments)

        return typed.return_type(pointer), generate

    return intrinsic(call)


def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, True))

    return types.int64(word), generate


def _add_four(typing_context: Any, sums: Any, to: Any, terms: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        four = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        target, source = (
            builder.bitcast(_address(builder, array, [index]), four)
            for array, index in (values[:2], values[2:])
        )
        total = builder.fadd(builder.load(target, align=8), builder.load(source, align=8))
        builder.store(total, target, align=8)
        return context.get_dummy_value()

    return types.none(sums, types.intp, terms, types.intp), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        address = builder.bitcast(_address(builder, values[0], values[1:]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


INSTRUCTIONS: dict[Any, Any] = {
    lowest_bit: intrinsic(_count_trailing_zeros),
    add_four: intrinsic(_add_four),
    prefetch: intrinsic(_prefetch),
}
