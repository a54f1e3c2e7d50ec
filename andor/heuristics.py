"""Heuristics, and a fallback, that work on any domain.

Those that read the domain must be given the same `discount` and `give_up_cost` as the search.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import ParamSpec

from andor._errors import DomainError, InputError
from andor._problem.model import Model
from andor._problem.protocols import Domain, Fallback, Heuristic, Policy, State
from andor._workbench.lookahead import Lookahead
from andor._workbench.values import BestOutcomeValues, PolicyValues

__all__ = ["best_outcome", "cached", "fallback_from", "lookahead", "maximum"]

_Arguments = ParamSpec("_Arguments")


def maximum(*heuristics: Callable[_Arguments, float]) -> Callable[_Arguments, float]:
    """The largest of several heuristics, or of several action heuristics.

    >>> maximum(abs, lambda state: 2)(-3)
    3
    """
    if not heuristics:
        raise InputError("maximum needs at least one heuristic")
    _require_callable("each heuristic", *heuristics)
    return lambda *args, **kwargs: max([heuristic(*args, **kwargs) for heuristic in heuristics])


def cached(heuristic: Callable[..., float], max_size: int | None = None) -> Callable[..., float]:
    """Remember a heuristic's answers: all of them, or the `max_size` most recently used.

    One search asks once for each state, so this pays under `lookahead` or across searches.
    """
    _require_callable("heuristic", heuristic)
    return lru_cache(max_size)(heuristic)


def lookahead(
    domain: Domain,
    heuristic: Heuristic,
    depth: int = 1,
    *,
    discount: float = 1.0,
    give_up_cost: float | None = None,
) -> Heuristic:
    """The best expected cost of `depth` steps followed by `heuristic`, and never less than it.

    >>> from andor.testing import TableDomain
    >>> retry = TableDomain({0: {"try": [(0.5, 0, 1), (0.5, 1, 1)]}})
    >>> [lookahead(retry, lambda state: 0, depth)(0) for depth in (1, 2, 3)]
    [1.0, 1.5, 1.75]
    """
    _require_callable("heuristic", heuristic)
    if not (isinstance(depth, int) and depth >= 0):
        raise InputError(f"depth must be a whole number, at least 0, not {depth!r}")
    return Lookahead(Model(domain, discount, give_up_cost), heuristic, depth)


def best_outcome(
    domain: Domain,
    *,
    discount: float = 1.0,
    give_up_cost: float | None = None,
    max_states: int = 200_000,
) -> Heuristic:
    """The least cost if one could choose each action's outcome: the min-min relaxation.

    Its first call visits every reachable state, and no limit of a search interrupts that.

    >>> from andor.testing import TableDomain
    >>> best_outcome(TableDomain({0: {"try": [(0.9, 0, 1), (0.1, 1, 1)]}}))(0)
    1.0

    The heuristic raises:
        InputError: more than `max_states` states can be reached.
        DomainError: without a discount, chosen outcomes can form a cycle of negative cost.
    """
    values = BestOutcomeValues(domain, discount, give_up_cost, max_states)

    def heuristic(state: State) -> float:
        try:
            return values.value(state)
        except DomainError as error:
            raise DomainError(f"the best-outcome relaxation has no value: {error}") from error

    return heuristic


def fallback_from(
    domain: Domain,
    policy: Policy,
    *,
    discount: float = 1.0,
    give_up_cost: float | None = None,
    max_states: int = 200_000,
) -> Fallback:
    """A fallback that follows `policy`, with its exact cost as the bound.

    It offers nothing where that cost is infinite.

    >>> from andor.testing import TableDomain
    >>> retry = TableDomain({0: {"try": [(0.5, 0, 1), (0.5, 1, 1)]}})
    >>> fallback_from(retry, lambda state: "try")(0)
    ('try', 2.0)

    The fallback raises:
        InputError: from one state, the policy reaches more than `max_states` new ones.
        DomainError: the policy takes an action that is not on offer.
    """
    _require_callable("policy", policy)
    return PolicyValues(domain, policy, discount, give_up_cost, max_states).offer


def _require_callable(name: str, *values: object) -> None:
    for value in values:
        if not callable(value):
            raise InputError(f"{name} must be callable, not {value!r}")
