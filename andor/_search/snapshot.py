"""The expanded part of a search graph, copied into arrays."""

from collections.abc import Generator

import numpy as np
from attrs import frozen

from andor._exact.sparse import EXIT, Indices, MDPBuilder, SparseMDP
from andor._search.nodes import AndNode, OrNode


@frozen
class Snapshot:
    nodes: list[OrNode]
    actions: list[AndNode]
    mdp: SparseMDP
    realistic_choices: Indices
    waiting: dict[int, list[AndNode]]  # the unexpanded actions, by state

    def actions_of(self, choices: Indices) -> list[AndNode | None]:
        return [None if choice == EXIT else self.actions[choice] for choice in choices.tolist()]


def take_snapshot(nodes: list[OrNode], discount: float) -> Generator[None, None, Snapshot]:
    number_of = {node: number for number, node in enumerate(nodes)}
    actions: list[AndNode] = []
    builder = MDPBuilder()
    targets, weights = builder.targets, builder.weights
    choices = np.full(len(nodes), EXIT)
    waiting: dict[int, list[AndNode]] = {}
    for number, node in enumerate(nodes):
        for action in node.actions or ():
            if not action.children:
                waiting.setdefault(number, []).append(action)
                continue
            if action is node.choice:
                choices[number] = len(actions)
            actions.append(action)
            for index, weight in action.weights:
                weights.append(weight)
                targets.append(number_of[action.children[index]])
            builder.close_choice(number, action.cost)
        if number % 1024 == 1023:
            yield
    mdp = builder.build([node.state for node in nodes], discount)
    return Snapshot(nodes, actions, mdp, choices, waiting)
