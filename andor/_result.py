"""What a solver returns."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from attrs import field, frozen

from andor._errors import UndefinedPolicyError
from andor._problem.model import brief
from andor._problem.protocols import Action, Fallback, Policy, State


class Status(StrEnum):
    """Why a search stopped. The bounds hold whatever it says."""

    OPTIMAL = "optimal"
    UNSOLVABLE = "unsolvable"  # every policy has an infinite cost
    WITHIN_TOLERANCE = "within_tolerance"
    WITHIN_WEIGHT = "within_weight"  # upper <= weight * lower
    TIME_LIMIT = "time_limit"
    EXPANSION_LIMIT = "expansion_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    PRUNED = "pruned"  # all that the hooks left has been searched
    STOPPED_BY_HOOK = "stopped_by_hook"
    POLICY_REPLACED = "policy_replaced"  # a hook swapped the finished policy for a dearer one


@frozen
class TracePoint:
    """Both bounds at one moment of a search."""

    expansions: int
    seconds: float
    lower: float
    upper: float


@frozen(kw_only=True)
class Stats:
    """The work done. An expansion lists a state's actions or generates a waiting action."""

    expansions: int
    seconds: float
    or_nodes: int = 0
    and_nodes: int = 0
    heuristic_calls: int = 0
    pruned: int = 0


@frozen(kw_only=True)
class Result:
    """A policy with its proof: ``lower <= V* <= cost of policy <= upper``."""

    status: Status
    lower: float
    upper: float
    policy: Policy = field(repr=False)
    stats: Stats
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float:
        """How much better than `upper` the best policy could still be."""
        return 0.0 if self.lower == self.upper else self.upper - self.lower


class TablePolicy:
    """The searched action where there is one, and the fallback's elsewhere."""

    def __init__(self, table: Mapping[State, Action], fallback: Fallback | None = None) -> None:
        self._table = table
        self._fallback = fallback
        # Freeing a large graph takes long enough to break a time limit, so it can wait here.
        self.keeps_alive: object = None

    def __call__(self, state: State) -> Action:
        if state in self._table:
            return self._table[state]
        offer = self._fallback(state) if self._fallback else None
        if offer is None:
            raise UndefinedPolicyError(
                f"the policy has no action in state {brief(state)}: the state is terminal, or no "
                "way to finish from it was found and no fallback covers it"
            )
        return offer[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return TablePolicy, (self._table, self._fallback)
