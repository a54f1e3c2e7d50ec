"""Using numba without ever waiting for its compiler."""

from andor.compiling._loops import CompiledLoops
from andor.compiling._modules import CompiledModule
from andor.compiling._vocabulary import Matrix, Vector, add_four, lowest_bit, prefetch

__all__ = [
    "CompiledLoops",
    "CompiledModule",
    "Matrix",
    "Vector",
    "add_four",
    "lowest_bit",
    "prefetch",
]
