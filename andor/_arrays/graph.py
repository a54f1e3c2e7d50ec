"""A graph in arrays as the driver sees it, with the exact solves that cycles call for."""

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from andor._arrays.columns import in_waves
from andor._arrays.handles import ArrayTable, NodeHandle
from andor._arrays.packed import PackedSource
from andor._arrays.plain import PlainSource
from andor._arrays.records import UNEXPANDED
from andor._arrays.store import ArrayStore
from andor._arrays.walk import Walk
from andor._errors import DomainError
from andor._exact.sparse import EXIT, Indices, Numbers, SparseMDP, offsets, ranges
from andor._graph.solving import SolvingGraph
from andor._pauses import Paused, run_to_end
from andor._problem.model import ENDS, GIVE_UP
from andor._problem.packed import packed_form
from andor._problem.protocols import State
from andor._problem.rounding import NEARLY_FREE

if TYPE_CHECKING:
    from andor._exact.settle import Part


_EDGES_PER_TURN = 1 << 19


class ArrayGraph(ArrayStore):
    root: NodeHandle

    def __init__(self, graph: SolvingGraph) -> None:
        """Take over from a graph of objects."""
        problem, model = graph.problem, graph.model
        packed = packed_form(model.domain) if model.horizon is None else None
        source = PlainSource(problem) if packed is None else PackedSource(problem, packed)
        super().__init__(problem, source, graph.guide is not None)
        self.inspected = False
        self.walk = Walk(self)
        self.allowance = inf  # the number of expansions at which the driver has to stop
        self._settled_at: int | None = None
        self._cyclic = False  # as far as is known
        self._copy(graph)

    def _copy(self, graph: SolvingGraph) -> None:
        nodes = [node for node in graph.all_nodes() if not any(node.state is end for end in ENDS)]
        if len(self.source.number([node.state for node in nodes])) != len(self.source):
            raise DomainError("the packed form gives one row for two states that are not equal")
        floors, estimates, ceilings = np.array([(n.floor, n.estimate, n.ceiling) for n in nodes]).T
        self.admit(0, (floors, estimates, ceilings))
        self.columns.depth[: len(nodes)] = [node.depth for node in nodes]
        self.root = NodeHandle(self, nodes.index(graph.root))
        if self.model.free_first_step:
            self.undiscounted = 0  # the initial state is always the first
        if expanded := [number for number, node in enumerate(nodes) if node.expanded]:
            self.expand(np.array(expanded, np.int32), len(nodes))
        for number, node in enumerate(nodes):
            if node.choice is not None and node.choice.action is not GIVE_UP:
                first, count = int(self.columns.first[number]), int(self.columns.count[number])
                listed = self.source.actions(number, first, count)
                self.columns.choice[number] = first + listed.index(node.choice.action)
        self.has_back_edge = graph.has_back_edge
        self.expansions, self.backups = graph.expansions, graph.backups
        self.heuristic_calls += graph.heuristic_calls

    @property
    def or_nodes(self) -> int:
        return self.columns.nodes

    @property
    def and_nodes(self) -> int:
        return self.columns.actions

    @property
    def is_settled(self) -> bool:
        return self._settled_at == self.expansions

    def move_to(self, state: State) -> None:
        number = int(self.source.number([state])[0])
        self.admit(0)
        self.root, self._settled_at = NodeHandle(self, number), None

    def drop_guide(self) -> None:
        super().drop_guide()
        self._settled_at = None

    def forget_policy(self) -> None:
        c = self.columns
        chosen = np.flatnonzero(c.choice[: c.nodes] != EXIT)
        self.adopt(chosen, np.full(len(chosen), EXIT), self.first_ceilings(chosen))
        self._settled_at = None

    def back_up_path(self, path: object) -> None:
        """The walk knows its own way."""
        if self.walk.is_pending:
            run_to_end(self.walk.back_up())

    def settle(
        self, nodes: Indices | None = None, *, policy_only: bool = False, margin: float = inf
    ) -> Paused[None]:
        """Tighten the bounds as far as the graph, or the given expanded nodes of it, allow."""
        c = self.columns
        if not self.root.expanded or (self.is_settled and not policy_only):
            return
        if (yield from self.settle_without_cycles()):
            return
        from andor._exact.settle import settle  # brings in scipy

        inner = np.flatnonzero(c.first[: c.nodes] >= 0) if nodes is None else nodes
        inner = np.append(self.root.number, inner[inner != self.root.number])
        counts = c.count[inner]
        part, members = self._part(inner, counts, actions := ranges(c.first[inner], counts))
        yield
        settled = yield from settle(evolve(part, margin=margin), policy_only=policy_only)
        # The driver may have improved a ceiling while the solve was paused.
        adopted = np.flatnonzero(settled.adopted & (settled.ceilings < c.ceiling[members]))
        self.adopt(members[adopted], actions[settled.choices[adopted]], settled.ceilings[adopted])
        self.tighten(inner, settled.floors[: len(inner)], settled.estimates[: len(inner)])
        if nodes is None and not policy_only:
            self._settled_at = self.expansions

    def settle_without_cycles(self) -> Paused[bool]:
        """One backup of each node settles a graph that has no cycle. Returns whether it is one."""
        if (order := (yield from self._parents_first())) is not None:
            ends = offsets(np.array([*map(len, order)], np.intp)).astype(np.int32)
            yield from self.back_up(np.concatenate(order), ends)
            self._settled_at = self.expansions
        return order is not None

    def _parents_first(self) -> Paused[list[Indices] | None]:
        """The expanded nodes in waves, each before all its children; None if there is a cycle."""
        if self._cyclic:
            return None
        c, order = self.columns, []
        parents = np.zeros(c.nodes, np.int32)
        expanded = np.flatnonzero(c.first[: c.nodes] >= 0).astype(np.int32)
        for begin in range(0, c.edges, _EDGES_PER_TURN):
            np.add.at(parents, c.target[: c.edges][begin : begin + _EDGES_PER_TURN], np.int32(1))
            yield
        level = expanded[parents[expanded] == 0]
        while len(level):
            freed = []
            for wave in in_waves(level):
                order.append(wave)
                np.subtract.at(parents, children := self._children(wave), np.int32(1))
                freed.append(
                    np.unique(children[(parents[children] == 0) & (c.first[children] >= 0)])
                )
                yield
            level = np.concatenate(freed)
        self._cyclic = sum(map(len, order)) < len(expanded)
        return None if self._cyclic else order

    def _children(self, nodes: Indices) -> Indices:
        """Of expanded nodes, once for each edge."""
        c = self.columns
        starts, ends = c.start[c.first[nodes]], c.start[c.first[nodes] + c.count[nodes]]
        return c.target[ranges(starts, ends - starts)]

    def _part(self, inner: Indices, counts: Indices, actions: Indices) -> tuple["Part", Indices]:
        """Some nodes with `counts` of `actions` each, and the numbers of all the part's states."""
        from andor._exact.settle import Optimism, Part

        c, edges = self.columns, self._edges(actions)
        is_tip = np.zeros(c.nodes, bool)
        is_tip[c.target[edges]], is_tip[inner] = True, False
        members = np.append(inner, np.flatnonzero(is_tip))
        place = np.empty(c.nodes, np.intp)
        place[members] = np.arange(len(members))
        owners, leaks = np.repeat(np.arange(len(inner)), counts), None
        if self.model.discount != 1:
            leaks = np.where(inner[owners] == self.undiscounted, 0.0, 1 - self.model.discount)
        starts = offsets(c.start[actions + 1] - c.start[actions])
        targets = place[c.target[edges]]
        choices = np.full(len(members), EXIT)
        chosen = np.flatnonzero(c.choice[inner[owners]] == actions)
        choices[owners[chosen]] = chosen

        def optimism(column: Numbers) -> Optimism:
            exits = (values := column[members]).copy()
            exits[: len(inner)] = self.stop
            return Optimism(values, exits)

        return Part(
            model=self.model,
            mdp=SparseMDP(
                len(members), owners, c.loss[actions], starts, targets, c.weight[edges], leaks
            ),
            floors=optimism(c.floor),
            estimates=None if c.steering is None else optimism(c.steering),
            estimates_count_steps=self.step > 0,
            ceilings=c.ceiling[members],
            choices=choices,
            state_of=lambda number: self.source.state(members[number]),
        ), members

    def _edges(self, actions: Indices) -> Indices:
        start = self.columns.start
        return ranges(start[actions], start[actions + 1] - start[actions])

    def _reachable(self, only_chosen: bool) -> Indices:
        """From the root: by the realistic policy, or else through unsolved nodes."""
        c = self.columns
        waves, met = [np.array([self.root.number])], np.zeros(c.nodes, bool)
        while len(wave := waves[-1]):
            met[wave] = True
            if only_chosen:
                actions = c.choice[wave][c.choice[wave] != EXIT]
            else:
                wave = wave[c.estimate[wave] != c.ceiling[wave]]
                actions = ranges(c.first[wave], c.count[wave])
            children = c.target[self._edges(actions)]
            waves.append(np.unique(children[~met[children]]))
        return np.concatenate(waves)

    def policy_is_sound(self) -> Paused[bool]:
        """Whether the root's policy is sure to keep to the ceiling that backups gave it."""
        c, model, root = self.columns, self.model, self.root
        if not self.has_back_edge or c.choice[root.number] == EXIT or root.ceiling == -inf:
            return True
        if model.discount < 1 - NEARLY_FREE or (self.is_settled and not self._cyclic):
            return True
        chosen = (followed := self._reachable(only_chosen=True))[c.choice[followed] != EXIT]
        dear = c.loss[c.choice[chosen]] > NEARLY_FREE * abs(c.ceiling[chosen])
        cheap = chosen if model.cycles_may_gain else chosen[~dear]
        part, _ = self._part(cheap, np.ones(len(cheap), np.intp), c.choice[cheap])
        from andor._exact.reachability import cyclic_states
        from andor._exact.settle import policy_keeps_its_bound

        if not cyclic_states(part.mdp).any():
            return True
        part, _ = self._part(chosen, np.ones(len(chosen), np.intp), c.choice[chosen])
        return (yield from policy_keeps_its_bound(part))

    def is_cyclic(self, *, for_sure: bool = False) -> bool:
        """Whether there may be a cycle. `settle` finds out, and is quick if there is none."""
        return self.has_back_edge

    def open_tips(self) -> Indices:
        c, nodes = self.columns, self._reachable(only_chosen=False)
        is_open = (c.first[nodes] == UNEXPANDED) & (c.estimate[nodes] != c.ceiling[nodes])
        return np.asarray(nodes[is_open], np.int32)

    def has_open_tips(self) -> bool:
        return len(self.open_tips()) > 0

    def node(self, state: State) -> NodeHandle | None:
        number = self.source.find(state)
        return None if number is None or number >= self.columns.nodes else NodeHandle(self, number)

    def all_nodes(self) -> Iterator[NodeHandle]:
        return (NodeHandle(self, number) for number in range(self.columns.nodes))

    def choices(self) -> ArrayTable:
        """The realistic policy."""
        c = self.columns
        return ArrayTable(self.source, c.first[: c.nodes], c.choice[: c.nodes].copy())
