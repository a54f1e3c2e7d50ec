"""A domain as the solvers read it: checked at every call, with its discount and way out."""

from enum import Enum
from math import inf, isfinite
from numbers import Real
from typing import Any

from andor._errors import DomainError, InputError
from andor._problem.protocols import Action, Domain, Outcome, State

PROBABILITY_SLACK = 1e-9


class _GivingUp(Enum):
    ACTION = "give up"
    STATE = "gave up"

    def __repr__(self) -> str:
        return self.value

    __str__ = __repr__


GIVE_UP = _GivingUp.ACTION
"""The action that ends a run at the price ``give_up_cost``."""


def brief(value: object, width: int = 200) -> str:
    """A repr that fits in a message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print huge integers, such as long bit sets
        return f"<a very large {type(value).__name__}>"
    return text if len(text) <= width else text[: width - 3] + "..."


def fault(problem: str, state: State, *action: Action) -> DomainError:
    """An error that names the state and, if there is one, the action."""
    where = "".join(f", action {brief(each)}" for each in action)
    return DomainError(f"in state {brief(state)}{where}: {problem}")


def checked_bound(bound: float, state: State, *action: Action) -> float:
    """What a heuristic returned, as a float."""
    try:
        if bound >= -inf:
            return float(bound)
    except (TypeError, ValueError):
        pass
    raise fault(f"the heuristic returned {brief(bound)}, not a number", state, *action)


def _in_fixed_order(items: Any) -> Any:
    # The order of a set changes with PYTHONHASHSEED, and ties would follow it.
    return sorted(items, key=repr) if isinstance(items, (set, frozenset)) else items


class Model:
    """The only route from a solver to a domain."""

    def __init__(self, domain: Domain, discount: float, give_up_cost: float | None) -> None:
        if isinstance(domain, type):
            raise DomainError(f"{domain.__name__} is a class: pass an instance of it")
        for method in ("initial_state", "is_terminal", "actions", "outcomes"):
            if not callable(getattr(domain, method, None)):
                raise DomainError(f"{brief(domain)} is not a domain: it has no method {method}()")
        if not (isinstance(discount, (float, Real)) and 0 < discount <= 1):
            raise InputError(f"discount must be above 0 and at most 1, not {discount!r}")
        if give_up_cost is not None and not (isfinite(give_up_cost) and give_up_cost >= 0):
            raise InputError(f"give_up_cost must be finite and at least 0, not {give_up_cost!r}")
        self.domain = domain
        self.discount = float(discount)
        self.give_up_cost = give_up_cost
        self.why_no_negative_costs: str | None = None
        self.has_negative_costs = False

    def initial_state(self) -> State:
        state = self.domain.initial_state()
        try:
            hash(state)
        except TypeError:
            raise fault("the initial state is not hashable", state) from None
        return state

    def is_terminal(self, state: State) -> bool:
        return state is _GivingUp.STATE or self.domain.is_terminal(state)

    def actions(self, state: State) -> list[Action]:
        offered = _in_fixed_order(self.domain.actions(state))
        if not hasattr(offered, "__iter__"):
            raise fault(f"actions() returned {brief(offered)}, not an iterable", state)
        return [*offered] if self.give_up_cost is None else [*offered, GIVE_UP]

    def outcomes(self, state: State, action: Action) -> list[Outcome]:
        """The outcomes that can happen, with plain floats for probabilities and costs."""
        if action is GIVE_UP and self.give_up_cost is not None:
            return [(1.0, _GivingUp.STATE, float(self.give_up_cost))]
        offered = self.domain.outcomes(state, action)
        if type(offered) is not list:
            if not hasattr(offered, "__iter__"):
                raise fault(f"outcomes() returned {brief(offered)}, not an iterable", state, action)
            offered = list(_in_fixed_order(offered))
        possible = []
        total = 0.0
        for outcome in offered:
            try:
                probability, successor, cost = outcome
                ordinary = probability > 0.0 and cost >= 0.0
                hash(successor)
            except (TypeError, ValueError):
                raise fault(_describe_malformed(outcome), state, action) from None
            if ordinary or self._can_happen(probability, cost, state, action):
                probability = float(probability)
                total += probability
                possible.append((probability, successor, float(cost)))
        if total == 1.0 or abs(total - 1.0) < 1e-15:
            return possible
        if not abs(total - 1.0) <= PROBABILITY_SLACK:
            raise fault(f"the probabilities sum to {total:.12g}, not 1", state, action)
        # Left as it is, the missing share would look like a free way out of a loop.
        return [(probability / total, successor, cost) for probability, successor, cost in possible]

    def _can_happen(self, probability: float, cost: float, state: State, action: Action) -> bool:
        if not probability >= 0:
            raise fault(f"{probability!r} is not a probability", state, action)
        if not isinstance(cost, (float, Real)) or not cost > -inf:
            raise fault(f"the cost is {cost!r}", state, action)
        if probability > 0 and self.why_no_negative_costs:
            raise fault(
                f"the cost {cost!r} is negative, {self.why_no_negative_costs}", state, action
            )
        self.has_negative_costs |= bool(probability > 0)
        return probability > 0


def _describe_malformed(outcome: Any) -> str:
    if isinstance(outcome, (tuple, list)) and len(outcome) == 3:
        probability, successor, cost = outcome
        if isinstance(probability, Real) and isinstance(cost, Real):
            return f"the next state {brief(successor)} is not hashable"
    return f"the outcome {brief(outcome)} is not (probability, next state, cost)"
