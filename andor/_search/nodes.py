"""The nodes of the search graph. Users see them through the read-only views.

Each node has two optimistic values. ``lower`` is proved. ``estimate`` steers the search, and
equals ``lower`` unless a weight has inflated it or a hook has pruned something below.
"""

from __future__ import annotations

from math import inf

from andor._problem.protocols import Action, State


class OrNode:
    """A state. It is solved, and the search has no more to do there, once estimate == upper."""

    __slots__ = (
        "actions",
        "choice",
        "depth",
        "estimate",
        "lower",
        "offer",
        "state",
        "upper",
        "visits",
    )

    def __init__(
        self, state: State, depth: int, lower: float, estimate: float, upper: float
    ) -> None:
        self.state = state
        self.depth = depth
        self.visits = 0
        self.lower = lower
        self.estimate = estimate
        self.upper = upper
        # Backups rely on all but the first of these being in order of estimate.
        self.actions: list[AndNode] | None = None
        # The realistic policy takes `choice`, or the fallback's `offer` while that is None.
        self.choice: AndNode | None = None
        self.offer: tuple[Action, float] | None = None

    def bring_to_front(self, action: AndNode) -> None:
        """Put an action in the one place where its estimate may change."""
        self.actions = sorted(
            self.actions or (), key=lambda each: (each is not action, each.estimate)
        )


class AndNode:
    """An action in a state.

    A weight is probability times discount. `weights` has (index of a child, weight) pairs, which
    actions with the same probabilities share: that is smaller than edges and quicker than zip.
    """

    __slots__ = ("action", "children", "cost", "estimate", "lower", "weights")

    def __init__(self, action: Action, lower: float, estimate: float) -> None:
        self.action = action
        self.lower = lower
        self.estimate = estimate
        self.cost = 0.0
        self.weights: tuple[tuple[int, float], ...] = ()
        self.children: tuple[OrNode, ...] = ()  # empty until the action is expanded

    @property
    def edges(self) -> list[tuple[float, OrNode]]:
        return [(weight, self.children[index]) for index, weight in self.weights]

    @property
    def pruned(self) -> bool:
        return not self.children and self.estimate == inf and self.lower < inf

    def proved_lower(self) -> float:
        if not self.children:
            return self.lower
        value = self.cost
        for index, weight in self.weights:
            value += weight * self.children[index].lower
        return self.lower if value <= self.lower else value if value == value else inf

    def realistic_value(self) -> float:
        if not self.children:
            return inf
        return self.cost + sum(weight * child.upper for weight, child in self.edges)
