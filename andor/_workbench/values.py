"""Exact values of states, worked out on demand and remembered."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import Enum
from math import inf

from andor._errors import InputError, UndefinedPolicyError
from andor._exact.enumeration import HasCycle, solve_backwards, solve_iteratively
from andor._problem.model import Model, brief, fault
from andor._problem.protocols import Action, Domain, Outcome, Policy, State

_SWEEPS = 20


class _Known(Enum):
    """The one action of a state that has a value, and the terminal state that it leads to."""

    EXIT = "exit"


class _Values(Model, ABC):
    """A model that solves itself from any state, stopping at the states solved before."""

    _purpose: str

    def __init__(
        self, domain: Domain, discount: float, give_up_cost: float | None, max_states: int
    ) -> None:
        super().__init__(domain, discount, give_up_cost)
        if not max_states >= 1:
            raise InputError(f"max_states must be at least 1, not {max_states!r}")
        self._max_states = max_states
        self._values: dict[State, float] = {}
        self._met: set[State] = set()

    def value(self, state: State) -> float:
        if state not in self._values:
            self._met = {state}
            try:
                values, _ = solve_backwards(self, self._options, state)
            except HasCycle:
                values, _ = solve_iteratively(self, self._options, state, _SWEEPS)
            self._met = set()
            for solved, value in values.items():
                self._values.setdefault(solved, value)
        return self._values[state]

    def is_terminal(self, state: State) -> bool:
        return state is _Known.EXIT or super().is_terminal(state)

    def _options(self, state: State) -> Iterable[Action]:
        return [_Known.EXIT] if state in self._values else self._choices(state)

    def outcomes(self, state: State, action: Action) -> list[Outcome]:
        if action is _Known.EXIT:
            return [(1.0, _Known.EXIT, self._values[state])]
        return self._effect(state, action)

    def plain_outcomes(self, state: State, action: Action) -> list[Outcome]:
        return super().outcomes(state, action)

    def _counted_outcomes(self, state: State, action: Action) -> list[Outcome]:
        outcomes = self.plain_outcomes(state, action)
        self._met.update(successor for _, successor, _ in outcomes)
        if len(self._met) > self._max_states:
            raise InputError(
                f"{self._purpose} has to visit every state that it can reach, and there are more "
                f"than max_states={self._max_states:,}; the last was {brief(state)}"
            )
        return outcomes

    @abstractmethod
    def _choices(self, state: State) -> Iterable[Action]: ...

    @abstractmethod
    def _effect(self, state: State, choice: Action) -> list[Outcome]: ...


class BestOutcomeValues(_Values):
    """The values when the agent picks the outcome as well as the action."""

    _purpose = "the best-outcome heuristic"

    def _choices(self, state: State) -> Iterable[Action]:
        cheapest: dict[State, float] = {}
        for action in self.actions(state):
            for _, successor, cost in self._counted_outcomes(state, action):
                cheapest[successor] = min(cost, cheapest.get(successor, inf))
        return cheapest.items()

    def _effect(self, state: State, choice: tuple[State, float]) -> list[Outcome]:
        return [(1.0, *choice)]


class PolicyValues(_Values):
    """The values of one policy. It is asked once for each state, so it may even be random."""

    _purpose = "the valuation of a policy"

    def __init__(
        self,
        domain: Domain,
        policy: Policy,
        discount: float,
        give_up_cost: float | None,
        max_states: int,
    ) -> None:
        super().__init__(domain, discount, give_up_cost, max_states)
        self._policy = policy
        self._chosen: dict[State, list[Action]] = {}

    def chosen(self, state: State) -> list[Action]:
        """The policy's action, or nothing where it has none."""
        if state not in self._chosen:
            offered = [] if self.is_terminal(state) else self.actions(state)
            try:
                chosen = [self._policy(state)] if offered else []
            except UndefinedPolicyError:
                chosen = []
            if chosen and chosen[0] not in offered:
                raise fault("the policy's action is not on offer", state, *chosen)
            self._chosen[state] = chosen
        return self._chosen[state]

    def _choices(self, state: State) -> Iterable[Action]:
        return self.chosen(state)

    def _effect(self, state: State, choice: Action) -> list[Outcome]:
        return self._counted_outcomes(state, choice)

    def offer(self, state: State) -> tuple[Action, float] | None:
        """This policy as a `Fallback`."""
        chosen = self.chosen(state)
        return (chosen[0], value) if chosen and (value := self.value(state)) < inf else None
