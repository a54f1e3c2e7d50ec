"""Single nodes and policies of a graph in arrays, with the attributes that the objects have."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import frozen

from andor._arrays.packed import PackedSource
from andor._arrays.plain import PlainSource
from andor._arrays.records import TERMINAL
from andor._arrays.store import ArrayStore
from andor._exact.sparse import EXIT, Indices
from andor._graph.nodes import ActionNode, shared_weights
from andor._problem.protocols import Action, State


@frozen
class NodeHandle:
    store: ArrayStore
    number: int
    visits = 0
    offer = None  # the fallback is asked again

    @property
    def state(self) -> State:
        return self.store.source.state(self.number)

    @property
    def floor(self) -> float:
        return float(self.store.columns.floor[self.number])

    @property
    def estimate(self) -> float:
        return float(self.store.columns.estimate[self.number])

    @property
    def ceiling(self) -> float:
        return float(self.store.columns.ceiling[self.number])

    @property
    def solved(self) -> bool:
        return self.estimate == self.ceiling

    @property
    def depth(self) -> int:
        return int(self.store.columns.depth[self.number])

    @property
    def terminal(self) -> bool:
        return bool(self.store.columns.first[self.number] == TERMINAL)

    @property
    def expanded(self) -> bool:
        return bool(self.store.columns.first[self.number] >= 0)

    @property
    def choice(self) -> ActionNode | None:
        action = int(self.store.columns.choice[self.number])
        return None if action == EXIT else self._action(action)

    @property
    def actions(self) -> list[ActionNode]:
        first, count = (
            int(each[self.number]) for each in (self.store.columns.first, self.store.columns.count)
        )
        return sorted(map(self._action, range(first, first + count)), key=lambda a: a.estimate)

    def _action(self, number: int) -> ActionNode:
        store, c = self.store, self.store.columns
        name = store.source.action(self.number, int(c.first[self.number]), number)
        action, edges = _ActionHandle(name, -np.inf, -np.inf), slice(*c.start[number : number + 2])
        discount = store.model.discount_in(self.state)
        chances = (c.weight[edges] / discount).tolist()
        action.chances, action.weights = shared_weights(discount, *chances)
        children: Any = tuple(NodeHandle(store, child) for child in c.target[edges].tolist())
        action.place, action.loss, action.children = (
            (store, number),
            float(c.loss[number]),
            children,
        )
        action.estimate = action.values()[0]
        return action


class _ActionHandle(ActionNode):
    __slots__ = ("place",)
    place: tuple[ArrayStore, int]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ActionHandle) and self.place == other.place

    def __hash__(self) -> int:
        return hash(self.place)


@frozen(eq=False)
class ArrayTable:
    """A policy's actions by state. It pickles as a plain dictionary."""

    source: PlainSource | PackedSource
    firsts: Indices
    choices: Indices

    def __getitem__(self, state: State) -> Action:
        node = self.source.find(state)
        if node is None or node >= len(self.choices) or self.choices[node] == EXIT:
            raise KeyError(state)
        return self._action(node)

    def _action(self, node: int) -> Action:
        return self.source.action(node, int(self.firsts[node]), int(self.choices[node]))

    def items(self) -> Iterator[tuple[State, Action]]:
        for node in np.flatnonzero(self.choices != EXIT).tolist():
            yield self.source.state(node), self._action(node)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ([*self.items()],)
