"""From Python loops to an object file that needs nothing of numba."""

import math
from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen
from numba.core.errors import NumbaError

from andor._errors import InputError
from andor.compiling._bare import INSTRUCTIONS, caller
from andor.compiling._processor import symbol, target_machine
from andor.compiling._reach import functions_of, loops_of
from andor.compiling._signatures import signature

# Without the runtime, numba counts no references and allocates nothing.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
_RULES = (
    "It may use numbers, plain functions, and of an array only its len, its shape and items at "
    "indices from 0. The error above has the line."
)
_ANSWERS = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.none}


def machine_code(module: ModuleType) -> bytes:
    compiled, machine = _for_numba(functions_of(module)), target_machine()
    whole = binding.parse_assembly("")
    whole.triple, whole.data_layout = machine.triple, str(machine.target_data)
    for loop in loops_of(module):
        try:
            entry = _entry(compiled[loop], *signature(loop))
        except NumbaError as error:
            raise InputError(f"the loop {loop.__name__} cannot be compiled. {_RULES}") from error
        part = binding.parse_assembly(entry.inspect_llvm())
        part.get_function(entry.native_name).name = symbol(loop)
        for value in *part.functions, *part.global_variables:
            if not value.is_declaration and value.name != symbol(loop):
                value.linkage = "internal"
        _optimise(part, machine)
        if any(map(_needs_numba, (*part.functions, *part.global_variables))):
            raise InputError(
                f"the loop {loop.__name__} may raise an exception, or calls into numba. A power "
                "with a whole exponent and a range with a step do so, unless these are constants"
            )
        whole.link_in(part)
    code: bytes = machine.emit_object(whole)
    return code


def _needs_numba(value: Any) -> bool:
    """The C library's mathematics is in every Python."""
    name = value.name
    is_mathematics = hasattr(math, name) or hasattr(math, name.removesuffix("f"))
    return bool(value.is_declaration and not (is_mathematics or name.startswith("llvm.")))


def only_translate() -> None:
    """Stop numba from making code of its own, for good. It would take a third of the time."""
    library: Any = codegen.JITCodeLibrary
    for step in "_optimize_functions", "_optimize_final_module", "_finalize_specific":
        setattr(library, step, lambda *_: None)
    library.get_pointer_to_function = lambda self, _: self._ensure_finalized() or 1
    codegen.JITCPUCodegen.set_env = lambda *_: None  # type: ignore[method-assign]


def _for_numba(functions: list[FunctionType]) -> dict[Any, Any]:
    """Each as numba's function, in a copy of its module's names that has the others so too."""
    compiled, spaces = dict(INSTRUCTIONS), []
    for function in functions:
        spaces.append(names := dict(function.__globals__))
        copy = FunctionType(function.__code__, names, None, function.__defaults__)
        compiled.setdefault(function, numba.njit(**_OPTIONS, **_INNER)(copy))
    for names in spaces:
        for name, value in names.items():
            if isinstance(value, FunctionType):
                names[name] = compiled.get(value, value)
    return compiled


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
