"""Solvers that use no heuristic and visit every reachable state.

They are what a search has to beat, and they take no limits.
"""

from collections.abc import Callable
from functools import partial
from math import inf
from time import perf_counter

from andor._exact.enumeration import HasCycle, Options, Solution, solve_backwards, solve_iteratively
from andor._problem.model import Model, fault
from andor._problem.protocols import Domain, State
from andor._result import Result, Stats, Status, TablePolicy
from andor._search.collector import young_collections_only

__all__ = ["exhaustive", "policy_iteration", "value_iteration"]

_SWEEPS_BETWEEN_CHECKS = 10_000


def exhaustive(
    domain: Domain, *, discount: float = 1.0, give_up_cost: float | None = None
) -> Result:
    """Solve an acyclic domain by dynamic programming.

    Raises:
        DomainError: the domain is faulty, or has a cycle.
    """
    try:
        return _solve(Model(domain, discount, give_up_cost), solve_backwards)
    except HasCycle as cycle:
        problem = "a cycle passes through it; use policy_iteration, value_iteration or solve"
        raise fault(problem, cycle.args[0]) from None


def policy_iteration(
    domain: Domain, *, discount: float = 1.0, give_up_cost: float | None = None
) -> Result:
    """Solve any finite domain by exact evaluation and improvement in turn."""
    return _solve(Model(domain, discount, give_up_cost), partial(solve_iteratively, sweeps=0))


def value_iteration(
    domain: Domain, *, discount: float = 1.0, give_up_cost: float | None = None
) -> Result:
    """Solve any finite domain by Bellman sweeps, down from the values of a finishing policy.

    A small residual bounds no error. So when the sweeps settle, their policy is evaluated
    exactly, and it is returned only if no action improves on it.
    """
    method = partial(solve_iteratively, sweeps=_SWEEPS_BETWEEN_CHECKS)
    return _solve(Model(domain, discount, give_up_cost), method)


def _solve(model: Model, method: Callable[[Model, Options, State], Solution]) -> Result:
    started, start = perf_counter(), model.initial_state()
    with young_collections_only():
        values, policy = method(model, model.actions, start)
    expansions = sum(not model.is_terminal(state) for state in values)
    return Result(
        status=Status.OPTIMAL if values[start] < inf else Status.UNSOLVABLE,
        lower=values[start],
        upper=values[start],
        policy=TablePolicy(policy),
        stats=Stats(expansions=expansions, seconds=perf_counter() - started, or_nodes=len(values)),
    )
