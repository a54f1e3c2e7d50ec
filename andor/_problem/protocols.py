"""The shapes of the things that users hand to the search."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, Protocol, TypeAlias

State: TypeAlias = Any
Action: TypeAlias = Any
Outcome: TypeAlias = tuple[float, Hashable, float]


class Domain(Protocol):
    """A sequential decision problem whose expected total cost is to be minimised.

    No base class is needed. A domain may also have methods named ``heuristic``,
    ``action_heuristic`` and ``fallback``, which the search uses unless it is given others.
    Those three describe the plain problem; for a search with a discount or a cost of giving
    up, a domain offers ``heuristic_for(discount, give_up_cost)``, which returns a heuristic.
    """

    def initial_state(self) -> Hashable:
        """The state in which every run begins."""

    def is_terminal(self, state: State, /) -> bool:
        """Whether the run is over, at no further cost."""

    def actions(self, state: State, /) -> Iterable[Action]:
        """What can be done in a state that is not terminal. Nothing makes it a dead end."""

    def outcomes(self, state: State, action: Action, /) -> Iterable[Outcome]:
        """The (probability, next state, cost) triples of an action."""


Heuristic: TypeAlias = Callable[[State], float]
"""A lower bound on V*(state). It need not be consistent; minus infinity claims nothing."""

ActionHeuristic: TypeAlias = Callable[[State, Action], float]
"""A lower bound on Q*(state, action), which lets an action wait unexpanded."""

Fallback: TypeAlias = Callable[[State], tuple[Action, float] | None]
"""An action for a state not yet searched and a bound on the cost from there on, or None.

Following the fallback must end the run, and each bound must cover the action's cost plus the
expected bound of the next state, as a policy's exact values do. That is what makes it safe
to switch between the fallback and searched actions in the middle of a run.
"""

Policy: TypeAlias = Callable[[State], Action]
"""The action to take in a state."""
