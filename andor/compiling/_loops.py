"""Loops whose machine code runs without numba."""

import ctypes
import inspect
import os
import struct
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, wraps
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any
from zlib import crc32

from andor._errors import InputError
from andor.compiling._modules import CompiledModule
from andor.compiling._reach import fingerprint, loops_of
from andor.compiling._signatures import flattener, signature

_ANSWERS: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}
_ENGINES: list[Any] = []  # they own the code, and a loop may outlive its module
# Collecting garbage, and numba's look at scipy, would only slow the compiler.
_PROGRAM = """
import gc, importlib, os, sys
gc.disable()
os.environ.update(NUMBA_OPT="0", NUMBA_DISABLE_JIT="0")
importlib.import_module({name!r})
sys.modules.setdefault("scipy.linalg", None)
from andor.compiling import CompiledLoops, _machine_code
_machine_code.only_translate()
CompiledLoops({name!r})._compile()
os._exit(0)
"""


class CompiledLoops(CompiledModule):
    """A module of plain Python loops over arrays, which a second process compiles with numba.

    Their machine code is kept, and later runs load it without importing numba, in a few
    hundredths of a second. The loops are the functions in the module's ``__all__``. Their
    parameters are annotated as `int`, `bool`, `float`, `Vector`, `Matrix` or named tuples of
    these, and they return a number or nothing. They may call other plain functions by name.

    A loop cannot make an array, a list or an exception. An array has only `len`, `shape` and
    indexing by whole numbers from 0, which is not checked. It has to be contiguous and writable.
    Loops run outside Python's lock.
    """

    def is_compiled(self) -> bool:
        """Whether `load` would find all its work done, here or in the cache."""
        return self._module is not None or self._cached() is not None

    def load(self) -> ModuleType:
        """A module with the compiled loops, which are compiled now if need be."""
        if self._module is None:
            if (code := self._cached()) is None and (compiler := self.start()) is not None:
                compiler.wait()
                code = self._cached()
            # Here, a faulty loop shows its error, and no cache is needed.
            self._module = _loaded(import_module(self._name), code or self._compile())
        return self._module

    def _program(self) -> str:
        return _PROGRAM.format(name=self._name)

    def _facts(self, source: Path) -> object:
        from andor.compiling._processor import processor

        module = import_module(self._name)
        return fingerprint(module), [*map(signature, loops_of(module))], processor()

    @cached_property
    def _file(self) -> Path | None:
        return self._cache_file(".loops")

    def _cached(self) -> bytes | None:
        """Damaged code would crash the process, so the file starts with a checksum."""
        if (file := self._file) is not None:
            with suppress(OSError):
                stored = file.read_bytes()
                if stored[4:] and stored[:4] == crc32(stored[4:]).to_bytes(4):
                    return stored[4:]
        return None

    def _compile(self) -> bytes:
        from andor.compiling._machine_code import machine_code

        module = import_module(self._name)
        code = machine_code(module)
        if (file := self._file) is not None:
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                draft = file.with_suffix(f".{os.getpid()}")
                draft.write_bytes(crc32(code).to_bytes(4) + code)
                draft.replace(file)
        return code


def _loaded(source: ModuleType, code: bytes) -> ModuleType:
    from llvmlite import binding

    from andor.compiling._processor import symbol, target_machine

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _ENGINES.append(engine)
    module = ModuleType(source.__name__, source.__doc__)
    for loop in loops_of(source):
        address = engine.get_function_address(symbol(loop))
        setattr(module, loop.__name__, _callable(loop, address))
    return module


def _callable(loop: FunctionType, address: int) -> Callable[..., Any]:
    parameters, answer = signature(loop)
    enter = ctypes.CFUNCTYPE(_ANSWERS.get(answer), ctypes.c_char_p)(address)
    pack = struct.Struct("=" + "".join(each.fields for each in parameters)).pack
    flatten = flattener(parameters)

    @wraps(loop)
    def compiled(*arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != len(parameters):
            (given := inspect.signature(loop).bind(*arguments, **named)).apply_defaults()
            arguments = given.args
        fields: list[Any] = []
        flatten(arguments, fields)
        try:
            return enter(pack(*fields))
        except struct.error as error:
            names = ", ".join(each.name for each in parameters)
            raise InputError(f"{loop.__name__}({names}) got a wrong number: {error}") from None

    return compiled
