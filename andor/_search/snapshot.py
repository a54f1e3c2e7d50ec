"""Part of a search graph, copied into arrays."""

from collections import defaultdict
from collections.abc import Generator
from itertools import chain, count
from math import inf
from operator import attrgetter, itemgetter

import numpy as np
from attrs import frozen

from andor._exact.sparse import EXIT, Indices, Mask, SparseMDP
from andor._search.nodes import AndNode, OrNode

_NODES_PER_TURN = 2048


@frozen
class Snapshot:
    nodes: list[OrNode]
    is_tip: Mask  # not expanded, or outside the part that was copied
    actions: list[AndNode]
    mdp: SparseMDP
    realistic_choices: Indices
    waiting: dict[int, list[AndNode]]  # the unexpanded actions, by state

    def actions_of(self, choices: Indices) -> list[AndNode | None]:
        return [None if choice == EXIT else self.actions[choice] for choice in choices.tolist()]


def take_snapshot(inner: list[OrNode], discount: float) -> Generator[None, None, Snapshot]:
    """The given nodes, which are expanded, and then their other children as tips."""
    number_of = defaultdict(count(len(inner)).__next__, zip(inner, count()))
    actions: list[AndNode] = []
    owners: list[int] = []
    choices: dict[int, int] = {}
    waiting: dict[int, list[AndNode]] = {}
    columns = []
    for first in range(0, len(inner), _NODES_PER_TURN):
        done = len(actions)
        for number, node in enumerate(inner[first : first + _NODES_PER_TURN], first):
            # With no policy yet, the best-looking action is a good start for finding one.
            start = node.actions[0] if node.actions and node.upper == inf else node.choice
            for action in node.actions or ():
                if not action.children:
                    waiting.setdefault(number, []).append(action)
                    continue
                if action is start:
                    choices[number] = len(actions)
                actions.append(action)
                owners.append(number)
        children = list(map(attrgetter("children"), actions[done:]))
        weights = chain.from_iterable(map(attrgetter("weights"), actions[done:]))
        columns.append(
            (
                np.fromiter(map(attrgetter("cost"), actions[done:]), float),
                np.fromiter(map(len, children), np.intp),
                np.fromiter(map(number_of.__getitem__, chain.from_iterable(children)), np.intp),
                np.fromiter(map(itemgetter(1), weights), float),
            )
        )
        yield
    costs, lengths, targets, chances = map(np.concatenate, zip(*columns, strict=True))
    nodes, starts = list(number_of), np.concatenate(([0], np.cumsum(lengths)))
    states = [node.state for node in nodes]
    mdp = SparseMDP(states, np.array(owners, np.intp), costs, starts, targets, chances, discount)
    realistic = np.full(len(nodes), EXIT)
    realistic[list(choices)] = list(choices.values())
    return Snapshot(nodes, np.arange(len(nodes)) >= len(inner), actions, mdp, realistic, waiting)
