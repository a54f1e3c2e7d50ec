"""Which form of the hot loops runs. Both give the same results, so it can change at any moment."""

from types import ModuleType

from andor.compiling import CompiledLoops

ITEMS_PER_CALL = 200  # a call of numpy's loops costs about as much as this many nodes or rows
_ITEMS_TO_REPAY = 20_000  # they take a third of the time that loading the machine code does


class _Loops:
    """numpy's loops run until a process has enough work to repay loading the compiled ones."""

    def __init__(self) -> None:
        self.source = CompiledLoops("andor._arrays.compiled")
        self.items: float = 0

    def compiled(self, items: int) -> ModuleType | None:
        self.items += int(items) + ITEMS_PER_CALL
        return self.source.ready() if self.items > _ITEMS_TO_REPAY else None


LOOPS = _Loops()
