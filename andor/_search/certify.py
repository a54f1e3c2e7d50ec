"""Bounds for a graph with cycles, from exact solves of its optimistic and realistic models."""

from collections.abc import Generator, Iterable, Iterator
from math import inf

import numpy as np

from andor._exact.policy_iteration import optimise
from andor._exact.reachability import next_steps
from andor._exact.sparse import Floats
from andor._search.graph import Graph
from andor._search.nodes import AndNode, OrNode
from andor._search.snapshot import Snapshot, take_snapshot


def certify(graph: Graph, part: Iterable[OrNode] | None = None) -> Iterator[None]:
    """Tighten the bounds as far as the explicit graph, or a part of it, allows. Pauses often."""
    snapshot = yield from improve_policy(graph, part)
    if snapshot is None:
        return
    lowers = estimates = yield from _optimistic_values(snapshot, "estimate")
    if graph.steered:
        lowers = yield from _optimistic_values(snapshot, "lower")
    for number, node in enumerate(snapshot.nodes):
        graph.tighten(node, lowers.item(number), estimates.item(number))
        if number % 4096 == 4095:
            yield


def improve_policy(
    graph: Graph, part: Iterable[OrNode] | None = None
) -> Generator[None, None, Snapshot | None]:
    """Solve the realistic model, in which a run may end by handing over to the fallback."""
    if part is None:
        inner = [node for node in graph.nodes.values() if node.actions is not None]
    else:
        inner = _closed_under_choices(part)
    if not inner:
        return None
    snapshot = yield from take_snapshot(inner, graph.model.discount)
    nodes = snapshot.nodes
    handover = np.array([node.upper if node.choice is None else inf for node in nodes])
    uppers, choices = yield from optimise(snapshot.mdp, handover, snapshot.realistic_choices)
    realistic = list(zip(nodes, snapshot.actions_of(choices), uppers.tolist(), strict=True))
    try:
        _adopt_all(graph, realistic)
    except KeyboardInterrupt:
        _adopt_all(graph, realistic)  # half of one policy and half of another may never end
        raise
    return snapshot


def _closed_under_choices(part: Iterable[OrNode]) -> list[OrNode]:
    """Add all that the realistic policy reaches, so that a solve can only improve on it."""
    nodes = list(part)
    listed = set(nodes)
    for node in nodes:  # grows as it goes
        for child in node.choice.children if node.choice else ():
            if child not in listed and child.actions is not None:
                listed.add(child)
                nodes.append(child)
    return nodes


def _adopt_all(graph: Graph, realistic: list[tuple[OrNode, AndNode | None, float]]) -> None:
    for node, choice, upper in realistic:
        if upper < inf:
            graph.adopt(node, choice, upper if upper < node.upper else node.upper)
            graph.tighten(node, node.lower, node.estimate)


def _optimistic_values(snapshot: Snapshot, bound: str) -> Generator[None, None, Floats]:
    """Solve the model in which a run ends at a tip or a solved node, for its optimistic value."""
    known = np.array([getattr(node, bound) for node in snapshot.nodes])
    solved = known == np.array([node.upper for node in snapshot.nodes])
    exits = np.where(solved | snapshot.is_tip, known, inf)
    yield
    for number, actions in snapshot.waiting.items():
        if not solved[number]:
            exits[number] = min(getattr(action, bound) for action in actions)
    mdp = snapshot.mdp.restricted(np.flatnonzero(~solved[snapshot.mdp.owners]))
    yield
    unbounded = exits == -inf
    exits[unbounded] = 0.0
    _, greedy = mdp.best_choices(mdp.q_values(known), exits)
    values, _ = yield from optimise(mdp, exits, greedy)
    if unbounded.any():
        usable = mdp.restricted(np.flatnonzero(mdp.q_values(values) < inf))
        values[next_steps(usable, unbounded) >= 0] = -inf
    return values
