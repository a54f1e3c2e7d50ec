"""From Python loops to an object file that needs nothing of numba."""

from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen

from andor._errors import InputError
from andor.compiling._bare import INSTRUCTIONS, caller
from andor.compiling._processor import symbol, target_machine
from andor.compiling._signatures import signature

# Without the runtime, numba counts no references and allocates nothing.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
_ANSWERS = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.none}


def machine_code(module: ModuleType, loops: list[FunctionType]) -> bytes:
    compiled, machine = _for_numba(module), target_machine()
    whole = binding.parse_assembly("")
    whole.triple, whole.data_layout = machine.triple, str(machine.target_data)
    for loop in loops:
        entry = _entry(compiled[loop.__name__], *signature(loop))
        part = binding.parse_assembly(entry.inspect_llvm())
        part.get_function(entry.native_name).name = symbol(loop)
        whole.link_in(part)
    for value in *whole.functions, *whole.global_variables:
        if not value.is_declaration and value.name not in map(symbol, loops):
            value.linkage = "internal"
    _optimise(whole, machine)
    needed = [
        each.name for each in (*whole.functions, *whole.global_variables) if each.is_declaration
    ]
    if foreign := [name for name in needed if not name.startswith("llvm.")]:
        raise InputError(
            f"a loop of {module.__name__} may raise an exception or calls a library: "
            f"it needs {', '.join(foreign)}"
        )
    code: bytes = machine.emit_object(whole)
    return code


def only_translate() -> None:
    """Stop numba from making code of its own, for good. It would take a third of the time."""
    library: Any = codegen.JITCodeLibrary
    for step in "_optimize_functions", "_optimize_final_module", "_finalize_specific":
        setattr(library, step, lambda *_: None)
    library.get_pointer_to_function = lambda self, _: self._ensure_finalized() or 1
    codegen.JITCPUCodegen.set_env = lambda *_: None  # type: ignore[method-assign]


def _for_numba(module: ModuleType) -> dict[str, Any]:
    """A copy of the module's names, in which its functions call each other compiled."""
    names = dict(vars(module))
    for name, value in vars(module).items():
        if isinstance(value, FunctionType) and value in INSTRUCTIONS:
            names[name] = INSTRUCTIONS[value]
        elif isinstance(value, FunctionType) and value.__module__ == module.__name__:
            copy = FunctionType(value.__code__, names, name, value.__defaults__)
            names[name] = numba.njit(**_OPTIONS, **_INNER)(copy)
    return names


def _entry(loop: Any, parameters: Any, answer: Any) -> Any:
    call = caller(loop, parameters)
    kind = _ANSWERS[answer](numba.types.CPointer(numba.int64))
    return numba.cfunc(kind, **_OPTIONS)(lambda fields: call(fields))


def _optimise(module: Any, machine: Any) -> None:
    """Such loops are short, so vectorising and unrolling them only slows the compiler."""
    tuning = binding.create_pipeline_tuning_options(2)
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
    builder = binding.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
