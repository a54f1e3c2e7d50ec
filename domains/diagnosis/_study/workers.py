"""Spreading fits over this machine's cores, or over a Dask cluster. Results come in any order."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager
from functools import cache
from types import FrameType

from joblib import Parallel, cpu_count, delayed, parallel_config

from andor import AndorError, InputError, import_extra
from domains.diagnosis._study.design import Key, Problem, Record, Settings, Study
from domains.diagnosis._study.fitting import fit_one

_SECONDS_TO_CONNECT = 10
_KEPT = "the finished fits are kept, and the same command resumes"


@contextmanager
def on_interrupt(
    handler: Callable[[int, FrameType | None], None] | signal.Handlers,
) -> Iterator[None]:
    """Handle Ctrl-C in another way for a while. Only the main thread ever sees it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def on_cores(study: Study, keys: Sequence[Key], jobs: int | None) -> Generator[Record, None, None]:
    problems = {problem.name: problem for problem in study.problems}
    jobs = min(jobs or cpu_count(), len(keys))
    if jobs == 1:
        yield from (fit_one(key, problems[key.dataset], study.settings) for key in keys)
        return
    tasks = (
        delayed(_fit_for)(os.getpid(), key, problems[key.dataset], study.settings) for key in keys
    )
    with warnings.catch_warnings(), parallel_config("loky", inner_max_num_threads=1):
        # It warns when it drops tasks after Ctrl-C, and when it renews a worker that has grown.
        warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
        # Workers born deaf to Ctrl-C stay so; this process stops them.
        with on_interrupt(signal.SIG_IGN):
            records = Parallel(jobs, return_as="generator_unordered", batch_size=1)(tasks)
        try:
            with closing(records):
                yield from records
        except BrokenExecutor as error:
            raise AndorError(
                f"a worker was killed, perhaps for lack of memory (try fewer --jobs); {_KEPT}"
            ) from error


def _fit_for(parent: int, key: Key, problem: Problem, settings: Settings) -> Record:
    if os.name == "posix" and os.getpid() != parent:
        _end_with(parent)
    return fit_one(key, problem, settings)


@cache
def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its workers, so they watch it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def on_cluster(study: Study, keys: Sequence[Key], address: str) -> Generator[Record, None, None]:
    """Dask gives the fits of a lost worker to the others."""
    dask = import_extra("distributed", "dask")
    try:
        dask.comm.get_address_host_port(address)  # a client hangs on an address it cannot parse
        client = dask.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with _quiet("distributed.client"), client:
        if not client.nthreads():
            warnings.warn(f"the cluster at {address} has no workers yet; waiting", stacklevel=1)
        # As the result of a task, a table is sent once and still outlives the worker that has it.
        tables = {p.name: client.submit(_same, p, pure=False) for p in study.problems}
        futures = [
            client.submit(_fit_named, *key, tables[key.dataset], study.settings, pure=False)
            for key in keys
        ]
        try:
            for future in dask.as_completed(futures, loop=client.loop):
                yield future.result()
        except (dask.KilledWorker, CancelledError, ImportError, OSError) as error:
            raise AndorError(f"the cluster at {address} failed ({error}); {_KEPT}") from error


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for a failure that it also raises."""
    logger = logging.getLogger(name)
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _same(problem: Problem) -> Problem:
    return problem


def _fit_named(
    dataset: str, level: int, replica: int, method: str, problem: Problem, settings: Settings
) -> Record:
    return fit_one(Key(dataset, level, replica, method), problem, settings)
