"""What goes into a module's machine code: its loops, and all that they name."""

from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any
from zlib import crc32

import numpy as np

from andor._errors import InputError


def loops_of(module: ModuleType) -> list[FunctionType]:
    named = (getattr(module, name) for name in getattr(module, "__all__", ()))
    if not (loops := [each for each in named if isinstance(each, FunctionType)]):
        raise InputError(f"{module.__name__} must name its loops, plain functions, in __all__")
    return loops


def functions_of(module: ModuleType) -> list[FunctionType]:
    """The loops, and the functions that they call, however indirectly."""
    functions = loops_of(module)
    for function in functions:  # grows as it goes
        for value in _named_by(function):
            value = getattr(value, "py_func", value)  # behind a function of numba's
            is_own = isinstance(value, FunctionType) and not value.__module__.startswith("numpy")
            if is_own and value not in functions:
                functions.append(value)
    return functions


def fingerprint(module: ModuleType) -> int:
    """Constants are compiled in, wherever they come from, so they count beside the texts."""
    functions = functions_of(module)
    files = {Path(each.__code__.co_filename) for each in functions}
    parts = [file.read_bytes() for file in sorted({*files, *Path(__file__).parent.glob("*.py")})]
    for function in functions:
        parts += map(_content, (function.__defaults__, *_named_by(function)))
    return crc32(b"\0".join(parts))


def _named_by(function: FunctionType) -> Iterator[Any]:
    """Its globals, and the attributes of the modules among them."""
    names, spaces = function.__code__.co_names, [function.__globals__]
    for space in spaces:  # grows as it goes
        for value in (space[name] for name in names if name in space):
            if not isinstance(value, ModuleType):
                yield value
            elif value is not np and not any(vars(value) is known for known in spaces):
                spaces.append(vars(value))


def _content(value: Any) -> bytes:
    if isinstance(value, tuple):
        return b"(%b)" % b",".join(map(_content, value))
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}".encode() + value.tobytes()
    return repr(getattr(value, "__name__", "") if callable(value) else value).encode()
