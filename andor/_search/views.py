"""Read-only windows on a live search, for hooks, expansion policies and the curious."""

from __future__ import annotations

from collections.abc import Iterator

from andor._problem.protocols import Action, Domain, Policy, State
from andor._result import TablePolicy
from andor._search import nodes
from andor._search.graph import Graph


class OrNode:
    """A state in the search graph."""

    __slots__ = ("_discount", "_node")

    def __init__(self, node: nodes.OrNode, discount: float) -> None:
        self._node = node
        self._discount = discount

    @property
    def state(self) -> State:
        return self._node.state

    @property
    def lower(self) -> float:
        """A proved lower bound on V*(state)."""
        return self._node.lower

    @property
    def estimate(self) -> float:
        """The optimistic value that steers the search: `lower`, unless weighted or pruned."""
        return self._node.estimate

    @property
    def upper(self) -> float:
        """A bound on the cost of the realistic policy from here."""
        return self._node.upper

    @property
    def depth(self) -> int:
        """The number of actions on the path by which the state was first met."""
        return self._node.depth

    @property
    def visits(self) -> int:
        """How often the search has gone down into this node."""
        return self._node.visits

    @property
    def expanded(self) -> bool:
        return self._node.actions is not None

    @property
    def actions(self) -> tuple[AndNode, ...]:
        """Empty until the node is expanded. Their order changes as the search goes on."""
        return tuple(AndNode(action, self._discount) for action in self._node.actions or ())

    def __repr__(self) -> str:
        return f"OrNode({self.state!r}, lower={self.lower}, upper={self.upper})"


class AndNode:
    """An action in a state."""

    __slots__ = ("_discount", "_node")

    def __init__(self, node: nodes.AndNode, discount: float) -> None:
        self._node = node
        self._discount = discount

    @property
    def action(self) -> Action:
        return self._node.action

    @property
    def lower(self) -> float:
        """A proved lower bound on Q*(state, action)."""
        return self._node.proved_lower()

    @property
    def upper(self) -> float:
        """A bound on the cost of this action followed by the realistic policy."""
        return self._node.realistic_value()

    @property
    def expanded(self) -> bool:
        return bool(self._node.children)

    @property
    def pruned(self) -> bool:
        return self._node.pruned

    @property
    def cost(self) -> float | None:
        """The expected immediate cost; None until the node is expanded."""
        return self._node.cost if self.expanded else None

    @property
    def outcomes(self) -> tuple[tuple[float, OrNode], ...]:
        """The probability of each distinct next state; empty until the node is expanded."""
        merged: dict[nodes.OrNode, float] = {}
        for weight, child in self._node.edges:
            merged[child] = merged.get(child, 0.0) + weight / self._discount
        return tuple((chance, OrNode(child, self._discount)) for child, chance in merged.items())

    def __repr__(self) -> str:
        return f"AndNode({self.action!r}, lower={self.lower}, upper={self.upper})"


class SearchView:
    """A search as a hook sees it."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @property
    def domain(self) -> Domain:
        """The model being searched, after every hook has had its turn to replace it."""
        return self._graph.model.domain

    @property
    def discount(self) -> float:
        return self._graph.model.discount

    @property
    def expansions(self) -> int:
        return self._graph.expansions

    @property
    def root(self) -> OrNode:
        return OrNode(self._graph.root, self.discount)

    def node(self, state: State) -> OrNode | None:
        """The node of a state, if the search has met it."""
        node = self._graph.nodes.get(state)
        return None if node is None else OrNode(node, self.discount)

    def nodes(self) -> Iterator[OrNode]:
        """Every node, in the order in which they were met."""
        return (OrNode(node, self.discount) for node in self._graph.nodes.values())

    def realistic_action(self, state: State) -> Action | None:
        """What the realistic policy now does in a state; None where it has no action."""
        node, fallback = self._graph.nodes.get(state), self._graph.fallback
        if node is not None and node.choice is not None:
            return node.choice.action
        offer = node.offer if node is not None else fallback(state) if fallback else None
        return None if offer is None else offer[0]

    def policy(self) -> Policy:
        """A copy of the realistic policy as it is now. This reads the whole graph."""
        met = self._graph.nodes.values()
        table = {node.state: node.choice.action for node in met if node.choice is not None}
        return TablePolicy(table, self._graph.fallback)
