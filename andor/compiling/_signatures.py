"""A loop's parameters, read from its annotations, and how they cross into machine code.

They cross as consecutive fields of 8 bytes: a number as itself, an array as its address and
its shape, and a named tuple as its members.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints
from weakref import ref

import numpy as np

from andor._errors import InputError

_Nothing = ctypes.c_char * 0
_NUMBERS = {int: "q", bool: "q", float: "d"}


class Parameter(NamedTuple):
    name: str
    kind: Any  # int, bool, float, the dtype of an array, or a named tuple's class
    dimensions: int = 0
    members: tuple["Parameter", ...] = ()

    @property
    def fields(self) -> str:
        """In the notation of `struct`."""
        if self.members:
            return "".join(member.fields for member in self.members)
        return "Q" + "q" * self.dimensions if self.dimensions else _NUMBERS[self.kind]


@cache
def signature(loop: Callable[..., Any]) -> tuple[tuple[Parameter, ...], Any]:
    """The parameters, and the type of the answer."""
    hints = get_type_hints(loop)
    answer = hints.pop("return", None)
    if len(hints) != loop.__code__.co_argcount or answer not in (*_NUMBERS, type(None)):
        raise InputError(
            f"the loop {loop.__name__} needs an annotation for each parameter, "
            "and one that says whether it returns int, bool, float or None"
        )
    return tuple(map(_parameter, hints, hints.values())), answer


def _parameter(name: str, hint: Any) -> Parameter:
    if hint in _NUMBERS:
        return Parameter(name, hint)
    if isinstance(hint, type) and hasattr(hint, "_fields"):
        hints = get_type_hints(hint)
        return Parameter(name, hint, members=tuple(map(_parameter, hints, hints.values())))
    if get_origin(hint) is np.ndarray:
        shape, (item,) = map(get_args, get_args(hint))
        if shape in ((int,), (int, int)) and item in np.sctypeDict.values():
            return Parameter(name, np.dtype(item), len(shape))
    raise InputError(
        f"{name} is annotated {hint}, but a loop takes only int, bool, float, "
        "a Vector or Matrix of one numpy type, and named tuples of these"
    )


def flattener(parameters: Sequence[Parameter]) -> Callable[[Sequence[Any], list[Any]], None]:
    """A function that appends the fields of some arguments to a list."""
    nested = [flattener(each.members) if each.members else None for each in parameters]
    # Most arrays come again in the next call. One with a weak reference cannot be resized.
    last: list[tuple[Callable[[], Any], tuple[int, ...]]] = [(object, ())] * len(parameters)

    def flatten(values: Sequence[Any], fields: list[Any]) -> None:
        if len(values) != len(parameters):
            raise InputError(f"a record needs {', '.join(each.name for each in parameters)}")
        for at, value in enumerate(values):
            array, known = last[at]
            if array() is value is not None:
                fields += known
            elif parameters[at].dimensions:
                fields += (known := _array_fields(parameters[at], value))
                last[at] = ref(value), known
            elif (members := nested[at]) is not None:
                members(value, fields)
            else:
                fields.append(value)

    return flatten


def _array_fields(parameter: Parameter, array: Any) -> tuple[int, ...]:
    """Machine code checks nothing, so this does."""
    name, kind, dimensions, _ = parameter
    is_array = isinstance(array, np.ndarray)
    if not is_array or array.dtype != kind or array.ndim != dimensions:
        raise InputError(f"{name} must be a {dimensions}-dimensional array of {kind}")
    try:
        return ctypes.addressof(_Nothing.from_buffer(array)), *array.shape
    except TypeError:
        raise InputError(f"{name} must be a contiguous, writable array") from None
