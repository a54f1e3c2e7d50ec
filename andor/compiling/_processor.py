"""What the compiler and the loader of machine code have to agree on."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from llvmlite import binding


def processor() -> tuple[str, str]:
    """Its name and its features."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them everywhere
        features = binding.get_host_cpu_features().flatten()
    return binding.get_host_cpu_name(), features


def target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(*processor(), codemodel="jitdefault", jit=True)


def symbol(loop: Callable[..., Any]) -> str:
    return f"loop_{loop.__name__}"
