"""Making the fits that a folder lacks."""

from collections.abc import Callable
from contextlib import closing
from types import FrameType

from andor import AndorError, Status
from domains.diagnosis._compiled.layout import KERNEL
from domains.diagnosis._exact.engines import require_compiler
from domains.diagnosis._policy.outline import count
from domains.diagnosis._study.design import Study
from domains.diagnosis._study.folder import Folder
from domains.diagnosis._study.workers import on_cluster, on_cores, on_interrupt


def complete(
    study: Study,
    folder: Folder,
    jobs: int | None = None,
    scheduler: str | None = None,
    advance: Callable[[], None] = lambda: None,
) -> None:
    """Store each fit as it ends, unless chance cut it short: another run would not repeat that."""
    keys = [key for key in study.fits() if key not in folder.records]
    if not keys:
        return
    interrupts: list[int] = []

    def interrupt(number: int, _: FrameType | None) -> None:
        # A search swallows Ctrl-C, and may even report that it finished.
        interrupts.append(number)
        raise KeyboardInterrupt

    starved = []
    with on_interrupt(interrupt):
        if any(study.settings.engine_for(key.method) == "compiled" for key in keys):
            require_compiler()
            KERNEL.load()  # so that the workers need not each compile
        if interrupts:
            raise KeyboardInterrupt
        records = on_cluster(study, keys, scheduler) if scheduler else on_cores(study, keys, jobs)
        with closing(records):
            for record in records:
                if interrupts or record.status == Status.INTERRUPTED:
                    raise KeyboardInterrupt
                if record.status == Status.MEMORY_LIMIT:
                    starved.append(record.key)
                else:
                    folder.add(record)
                advance()
    if starved:
        first = min(starved)
        raise AndorError(
            f"{count(len(starved), 'fit')} ran out of memory, such as {first.method} on "
            f"{first.dataset} at level {first.level}. The others are kept: run again with fewer "
            "--jobs, or in a new folder with a smaller --max-expansions"
        )
