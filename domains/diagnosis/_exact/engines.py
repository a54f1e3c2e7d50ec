"""Choosing between the generic core and the compiled search, and running either."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from math import log10

import attrs
import numpy as np

import andor
from andor import InputError, Limits, Result, Status, TracePoint
from domains.diagnosis._compiled import engine
from domains.diagnosis._compiled.layout import KERNEL
from domains.diagnosis._data.weights import are_counts
from domains.diagnosis._problem.watch import Watch
from domains.diagnosis._search.domain import domain_of
from domains.diagnosis._search.greedy import voi
from domains.diagnosis._search.model import Model

ENGINES = ("auto", "python", "compiled")

# Below either size the core is done in a moment.
_FEW_HISTORIES = 30_000
_FEW_DISTINCT_ROWS = 16
_SECONDS_TO_LOAD = 0.2
_SECONDS_TO_COMPILE = 30.0  # on a slow and busy machine; two as a rule
_FEW_EXPANSIONS = 10_000  # the core makes these in less time than the compiler takes
_MOST_CASES = 5_000_000  # the compiled search has a bound for each number of them
_FALLBACK_SHARE = 0.4  # of the time left, as its tree may yet have to be pruned and counted


class _KernelReady(Exception):  # noqa: N818 - a signal, not an error
    """Ends the core's search from its progress report."""


@attrs.frozen
class Solver:
    """An exact search. If it stops early, its policy is no worse than VOI's.

    Attributes:
        patient: Whether to wait for the compiler if the time limit allows. Otherwise the core
            searches while another process compiles, and may be done first.
    """

    engine: str
    progress: Callable[[TracePoint], None] | None = None
    patient: bool = True

    def solve(self, model: Model, limits: Limits) -> Result:
        return self.run(model, limits)[1]

    def run(self, model: Model, limits: Limits) -> tuple[str, Result]:
        """The engine that ended the search, and the result."""
        fallback = voi(
            model, Watch(limits, self.progress).allowance(_FALLBACK_SHARE, "growing a first policy")
        )
        # The engines count differently, so the cache must not decide which spends a small budget.
        small = not self.patient and limits.max_expansions <= _FEW_EXPANSIONS
        if self.engine != "compiled" or not model.tests or small:
            search = andor.Search(domain_of(model), fallback=fallback.fallback)
            return "python" if small else self.engine, search.run(
                progress=self.progress, **limits.remaining()
            )
        if KERNEL.is_compiled() or (self.patient and _can_wait(limits)):
            return "compiled", engine.solve(model, fallback, limits, self.progress)
        search = andor.Search(domain_of(model), fallback=fallback.fallback)
        early, is_final = self._while_compiling(search, limits)
        if is_final:
            return "python", early
        return "compiled", _joined(early, engine.solve(model, fallback, limits, self.progress))

    def _while_compiling(self, search: andor.Search, limits: Limits) -> tuple[Result, bool]:
        """The core's result, and whether the compiled search has nothing to add to it."""
        left = limits.remaining()
        if limits.max_expansions <= _FEW_EXPANSIONS:
            return search.run(progress=self.progress, **left), True
        KERNEL.start()
        if _can_wait(limits):  # by count, so that the result does not depend on the clock
            left["max_expansions"] = _FEW_EXPANSIONS
            result = search.run(progress=self.progress, **left)
            return result, result.status is not Status.EXPANSION_LIMIT

        def watch(point: TracePoint) -> None:
            if self.progress is not None:
                self.progress(point)
            if limits.time_limit - limits.seconds > _SECONDS_TO_LOAD and KERNEL.is_compiled():
                raise _KernelReady

        try:
            result = search.run(progress=watch, **left)
        except _KernelReady:
            return search.run(max_expansions=0), False
        if result.status is Status.TIME_LIMIT and not KERNEL.is_compiled():
            warnings.warn(
                "the time was up before the fast engine was compiled, so the Python one ran; "
                "the compiler goes on for a few seconds, and later runs find its work",
                stacklevel=2,
            )
        return result, True


def _can_wait(limits: Limits) -> bool:
    return limits.time_limit - limits.seconds > _SECONDS_TO_COMPILE


def _joined(early: Result, late: Result) -> Result:
    """The compiled search's result, with what the core found if the clock cut it short."""
    if late.status not in (Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.INTERRUPTED):
        return late
    best = min(late, early, key=lambda result: result.upper)
    lower = min(best.upper, max(early.lower, late.lower))
    return attrs.evolve(late, policy=best.policy, lower=lower, upper=best.upper)


def choose_engine(engine: str, model: Model, limits: Limits) -> str:
    """The engine asked for or, for "auto", the one that will be done sooner."""
    obstacle = _obstacle(model)
    if engine == "compiled":
        if obstacle:
            raise InputError(f"the compiled engine does not serve {obstacle}")
        require_compiler()
    if engine != "auto":
        return engine
    evidence = model.evidence
    if (
        obstacle
        or np.log10(evidence.sizes + 1).sum() <= log10(_FEW_HISTORIES)
        or len(evidence.patterns[0]) <= _FEW_DISTINCT_ROWS
        or limits.time_limit - limits.seconds < _SECONDS_TO_LOAD
        or find_spec("numba") is None
    ):
        return "python"
    return "compiled"


def require_compiler() -> None:
    if find_spec("numba") is None:  # importing it would take longer than many a search
        andor.import_extra("numba", "numba")


def _obstacle(model: Model) -> str | None:
    """What the compiled search cannot do here, if there is such a thing."""
    rules, weights = model.pricing.rules, model.evidence.weights
    obstacles = {
        f"the heuristic {model.heuristic}": model.heuristic != "strong",
        "the paper's graph": model.paper_graph,
        "hard limits": rules.max_tests is not None or rules.budget is not None,
        "tests that follow others": any(rules.after.values()),
        "delayed tests": rules.wait_cost,
        "weights that are not whole numbers": not are_counts(weights),
        "weights as large as these": model.evidence.is_weighted and weights.sum() > _MOST_CASES,
    }
    return next((name for name, applies in obstacles.items() if applies), None)


def with_budget(limits: Limits, expansions: int) -> Limits:
    """What is left of the limits, with another number of expansions."""
    left = limits.remaining()
    return Limits(left["time_limit"], expansions, left["memory_limit"])
