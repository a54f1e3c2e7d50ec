"""Choosing between the generic core and the compiled search."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from math import log10

import numpy as np

import andor
from andor import InputError, Limits, Result, TracePoint
from domains.diagnosis._search.domain import DiagnosisDomain
from domains.diagnosis._search.greedy import voi

ENGINES = ("auto", "python", "compiled")

# Below either size the core is done before numba has loaded.
_FEW_HISTORIES = 30_000
_FEW_DISTINCT_ROWS = 16
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 1.5, 10.0


def choose_engine(
    engine: str, domain: DiagnosisDomain, limits: Limits, obstacle: str | None
) -> str:
    """`obstacle` names what the compiled search cannot do here, if there is such a thing."""
    if engine == "compiled":
        if obstacle:
            raise InputError(f"the compiled engine does not serve {obstacle}")
        andor.import_extra("numba", "numba")
    if engine != "auto":
        return engine
    evidence = domain._evidence
    if (
        obstacle
        or np.log10(evidence.sizes + 1).sum() <= log10(_FEW_HISTORIES)
        or len(evidence.patterns[0]) <= _FEW_DISTINCT_ROWS
        or limits.time_limit < _SECONDS_TO_LOAD
        or find_spec("numba") is None
    ):
        return "python"
    from domains.diagnosis._compiled.kernel import is_compiled

    if limits.time_limit < _SECONDS_TO_COMPILE and not is_compiled():
        warnings.warn(
            "the time limit is too short to compile the fast engine, so the Python one runs; "
            "one run without a limit compiles it for good",
            stacklevel=2,
        )
        return "python"
    return "compiled"


def solve_exactly(
    domain: DiagnosisDomain,
    engine: str,
    limits: Limits,
    progress: Callable[[TracePoint], None] | None,
) -> Result:
    """Search for the optimum. If it stops early, the policy is no worse than VOI's."""
    fallback = voi(domain, out_of_time=lambda: limits.seconds > limits.time_limit)
    if engine == "compiled" and domain._tests:
        from domains.diagnosis._compiled.engine import solve

        return solve(domain, fallback, limits, progress)
    return andor.solve(domain, fallback=fallback.fallback, progress=progress, **limits.remaining())
