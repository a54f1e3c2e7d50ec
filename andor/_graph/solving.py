"""The graph that an algorithm works on: objects, plus the exact solves that cycles call for."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Reversible
from math import inf
from operator import attrgetter
from random import Random
from typing import Any

from andor._graph.expansion import ExpansionPolicy, for_own_nodes
from andor._graph.flat import flatten, rebuild
from andor._graph.graph import ObjectGraph
from andor._graph.nodes import StateNode
from andor._graph.views import OrNode, behind
from andor._pauses import Paused
from andor._problem.problem import Problem
from andor._problem.protocols import Action, State
from andor._problem.rounding import NEARLY_FREE

_ALWAYS_LOOK_BELOW = 2000  # nodes; a larger graph is searched for a cycle once it has grown by half
_COUNTERS = "expansions", "backups", "and_nodes", "pruned", "heuristic_calls", "has_back_edge"


class SolvingGraph(ObjectGraph):
    """It has every member of the public `Graph`, so built-in algorithms need no views."""

    def __init__(
        self, problem: Problem, may_prune: bool, expansion: ExpansionPolicy, random: Random
    ) -> None:
        super().__init__(problem, may_prune)
        self.given_expansion = expansion
        self.expansion = for_own_nodes(expansion, self.model)
        self.random = random
        self.inspected = False  # whether a user may hold views of its nodes
        self.policy_sought_at = 0
        self.allowance = inf  # the number of expansions at which the driver has to stop
        self._settled_at: tuple[int, int] | None = None
        self._cyclic, self._acyclic_at = False, 0

    @property
    def or_nodes(self) -> int:
        return len(self.nodes)

    @property
    def is_settled(self) -> bool:
        """Whether the whole graph has been solved exactly since it last changed."""
        return self._settled_at == (self.expansions, self.pruned)

    def move_to(self, state: State) -> None:
        super().move_to(state)
        self._settled_at = None

    def drop_guide(self) -> None:
        super().drop_guide()
        self._settled_at = None

    def forget_policy(self) -> None:
        super().forget_policy()
        self._settled_at = None

    def back_up_path(self, path: object) -> None:
        """Back up the nodes in what an algorithm last yielded, from the last to the first."""
        for node in reversed(path) if isinstance(path, Reversible) else ():
            if isinstance(node, OrNode | StateNode):
                self.quick_backup(behind(node) if isinstance(node, OrNode) else node)

    def settle(
        self, nodes: Iterable[StateNode] | None = None, *, policy_only: bool = False
    ) -> Paused[None]:
        """Tighten the bounds as far as the graph, or the given part of it, allows."""
        if not self.root.expanded or (self.is_settled and not policy_only):
            return
        from andor._exact.settle import settle  # brings in numpy and scipy
        from andor._graph.snapshot import Snapshot

        listed = dict.fromkeys([self.root, *(self.nodes.values() if nodes is None else nodes)])
        snapshot = Snapshot(self, [node for node in listed if node.expanded])
        part = yield from snapshot.take(attrgetter("actions"))
        yield from snapshot.apply((yield from settle(part, policy_only=policy_only)))
        if nodes is None and not policy_only:
            self._settled_at = self.expansions, self.pruned

    def policy_is_sound(self) -> Paused[bool]:
        """Whether the root's policy is sure to keep to the ceiling that backups gave it."""
        model, root = self.model, self.root
        if not self.has_back_edge or root.choice is None or root.ceiling == -inf:
            return True
        if model.discount < 1 - NEARLY_FREE:
            return True
        followed = _reachable(root, _chosen_children)
        chosen = [node for node in followed if node.choice is not None]
        share = inf if model.cycles_may_gain else NEARLY_FREE
        cheap = {n for n in chosen if n.choice and not n.choice.loss > share * abs(n.ceiling)}
        if not _has_cycle(cheap, _chosen_children):
            return True
        from andor._exact.settle import policy_keeps_its_bound
        from andor._graph.snapshot import Snapshot

        part = yield from Snapshot(self, chosen).take(lambda n: [n.choice] if n.choice else [])
        return (yield from policy_keeps_its_bound(part))

    def is_cyclic(self, *, for_sure: bool = False) -> bool:
        """Unless `for_sure`, a large graph's newest cycle may be missed."""
        size = len(self.nodes)
        due = for_sure or size < _ALWAYS_LOOK_BELOW or size > 1.5 * self._acyclic_at
        if self.has_back_edge and not self._cyclic and due:
            self._cyclic, self._acyclic_at = _has_cycle({*self.nodes.values()}, _children), size
        return self._cyclic

    def has_open_tips(self) -> bool:
        """Whether any expansion could still change the root's bounds."""

        def open_children(node: StateNode) -> list[StateNode]:
            return [] if node.solved else _children(node)

        return any(
            not node.expanded or any(not a.children and a.estimate < inf for a in node.actions)
            for node in _reachable(self.root, open_children)
            if not node.solved
        )

    def node(self, state: State) -> StateNode | None:
        return self.nodes.get(state)

    def all_nodes(self) -> Iterable[StateNode]:
        return self.nodes.values()

    def choices(self) -> dict[State, Action]:
        """The realistic policy."""
        return {n.state: n.choice.action for n in self.nodes.values() if n.choice is not None}

    def __getstate__(self) -> tuple[Any, ...]:
        """Flat, since pickle would otherwise recurse along the edges."""
        arguments = self.problem, self.lazy, self.given_expansion, self.random
        counters = {name: getattr(self, name) for name in _COUNTERS}
        return arguments, counters, self.guide is None, flatten(self.nodes), self.root.state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        arguments, counters, unguided, rows, root = state
        SolvingGraph.__init__(self, *arguments)
        vars(self).update(counters)
        if unguided:
            self.drop_guide()
        self.nodes = rebuild(rows)
        self.root = self.nodes[root]


def _children(node: StateNode) -> list[StateNode]:
    return [child for action in node.actions for child in action.children]


def _chosen_children(node: StateNode) -> Iterable[StateNode]:
    return node.choice.children if node.choice else ()


def _reachable(
    root: StateNode, children: Callable[[StateNode], Iterable[StateNode]]
) -> list[StateNode]:
    nodes, met = [root], {root}
    for node in nodes:  # grows as it goes
        for child in children(node):
            if child not in met:
                met.add(child)
                nodes.append(child)
    return nodes


def _has_cycle(
    nodes: Collection[StateNode], children: Callable[[StateNode], Iterable[StateNode]]
) -> bool:
    """Whether peeling off the nodes without a parent leaves some."""
    parents = Counter(child for node in nodes for child in children(node) if child in nodes)
    peeled = [node for node in nodes if node not in parents]
    for node in peeled:  # grows as it goes
        for child in children(node):
            parents[child] -= 1
            if not parents[child]:
                peeled.append(child)
    return len(peeled) < len(nodes)
