"""Modules that a second process compiles."""

import os
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from types import ModuleType
from warnings import warn
from zlib import crc32

from andor._errors import InputError

_IS_COMPILER = "ANDOR_IS_COMPILER"


class CompiledModule:
    """A module of numba functions with ``cache=True``, which a second process compiles.

    The module compiles them when it is imported, or in a function ``prepare()`` if it has one.
    The second process takes a few seconds, once, and finishes even if this one ends first.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._module: ModuleType | None = None
        self._compiler: subprocess.Popen[bytes] | None = None
        self._parent = 0  # the process that started the compiler; a fork of it cannot wait for that
        self._hopeless, self._asking = False, Lock()

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self._name,)

    def ready(self) -> ModuleType | None:
        """The module, if the cache has it. Otherwise None, and compiling has been started."""
        if self._module is not None or self._hopeless or self._asking.locked():
            return self._module
        with self._asking:
            if self._is_compiling():
                return None
            try:
                if self.is_compiled():
                    return self.load()
                failed = self._compiler is not None and self._compiler.returncode == 1
                self._hopeless = self._compiler is not None or self.start() is None
            except (ImportError, OSError):
                failed = self._hopeless = True
        if failed:
            warn(f"{self._name} runs uncompiled; `load()` would raise the reason", stacklevel=2)
        return None

    def is_compiled(self) -> bool:
        """Whether `load` would find all its work done, here or in the cache."""
        if self._module is not None or (receipt := self._cache_file(".ready")) is None:
            return self._module is not None
        return receipt.exists() and any(receipt.parent.rglob("*.nbc"))

    def _is_compiling(self) -> bool:
        if self._parent != os.getpid():
            self._compiler = None
        return self._compiler is not None and self._compiler.poll() is None

    def load(self) -> ModuleType:
        """The module, compiled now if need be."""
        if self._module is None:
            module = import_module(self._name)
            getattr(module, "prepare", lambda: None)()
            self._module = module
            if (receipt := self._cache_file(".ready")) is not None:
                with suppress(OSError):
                    receipt.parent.mkdir(parents=True, exist_ok=True)
                    receipt.touch()
        return self._module

    def start(self) -> "subprocess.Popen[bytes] | None":
        """The second process, which is started unless it is running. None if there can be none."""
        if self._is_compiling():
            return self._compiler
        # A package that loads its loops when it is imported would start compilers without end.
        if _IS_COMPILER in os.environ or not sys.executable or hasattr(sys, "frozen"):
            return None
        if self._cache_file("") is None:
            return None
        self._parent, path = os.getpid(), os.pathsep.join(map(os.path.abspath, sys.path))
        with suppress(OSError):
            self._compiler = subprocess.Popen(
                [sys.executable, "-P", "-c", self._program()],
                env=os.environ | {"PYTHONPATH": path, _IS_COMPILER: "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        return self._compiler

    def _program(self) -> str:
        return f"from {__name__} import CompiledModule; CompiledModule({self._name!r}).load()"

    def _facts(self, source: Path) -> object:
        """What outdates the cache, besides another numba or another Python."""
        return max(each.stat().st_mtime for each in source.parent.glob("*.py"))

    def _cache_file(self, suffix: str) -> Path | None:
        """A file in numba's cache, named after all that outdates it. None without numba."""
        origins = [spec and spec.origin for spec in map(find_spec, (self._name, "numba"))]
        if not origins[0]:
            raise InputError(f"there is no module {self._name!r} to compile")
        if not origins[1]:
            return None
        source, numba = (Path(str(origin)) for origin in origins)
        facts = source, self._facts(source), numba.stat().st_mtime, sys.version
        folder = source.parent / "__pycache__"
        if "NUMBA_CACHE_DIR" in os.environ:
            folder = Path(os.environ["NUMBA_CACHE_DIR"])
        elif not os.access(source.parent, os.W_OK):  # numba then uses the user's cache too
            folder = Path.home() / ".cache" / "numba"
        return folder / f"{source.stem}.{crc32(repr(facts).encode()):08x}{suffix}"
