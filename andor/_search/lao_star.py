"""The search loop for graphs with cycles, in the manner of LAO*.

Round a cycle, backups only approach their limit, and a small change proves nothing. So this
loop alternates between growing the graph and solving it exactly. Cheap sweeps do most of the
growing. Where they stall, a round grows the graph by a fixed share, which pays for its solve.
"""

from collections.abc import Generator, Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf

from andor._exact.linear import OutOfReachError
from andor._search.certify import certify, improve_policy
from andor._search.expansion import ExpansionPolicy, Priority
from andor._search.graph import CROSSED, Graph
from andor._search.nodes import AndNode, OrNode
from andor._search.sweep import Sweep

GROWTH_PER_ROUND = 0.5
SMALLEST_ROUND = 8
GROWTH_BETWEEN_POLICIES = 4  # a factor; sweeps alone may find no policy until the end
MOST_IDLE_SWEEPS = 3
MOVES_PER_EXPANSION = 30  # sweeps that need more have stalled


class LAOStar:
    def __init__(self, graph: Graph, expansion: ExpansionPolicy, priority: Priority) -> None:
        self._graph = graph
        self._patience = expansion.patience
        self._priority = priority
        self._certified_at: tuple[int, int] | None = None
        self._solved_exactly = False
        self.restart()

    def restart(self) -> None:
        """Drop the round in progress. What it expanded stays in the graph."""
        self._rounds = self._run_rounds()

    def advance(self) -> None:
        """Expand one tip, or do a short piece of an exact solve."""
        next(self._rounds)

    def refresh(self, *, cheaply: bool = False) -> None:
        """Bring the bounds up to date, which is never cheap."""
        if not cheaply and self._certified_at != self._progress():
            for _ in self._certify():
                pass
            self.restart()

    def _progress(self) -> tuple[int, int]:
        return self._graph.expansions, self._graph.pruned

    def _certify(self) -> Iterator[None]:
        if self._certified_at != self._progress():
            self._solved_exactly = yield from _attempt(certify(self._graph))
            self._certified_at = self._progress()

    def _run_rounds(self) -> Iterator[None]:
        while True:
            yield from self._certify()
            yield
            yield from self._grow()
            if self._certified_at == self._progress():
                self._close_root()
                yield
            yield from self._sweep_until_stalled()

    def _sweep_until_stalled(self) -> Iterator[None]:
        graph = self._graph
        improved_at, moves, idle = graph.expansions, 0, 0
        while True:
            sweep, before = Sweep(graph, self._priority, self._patience), self._progress()
            for _ in sweep.run():
                yield
                if moves + sweep.moves > MOVES_PER_EXPANSION * graph.expansions:
                    return
                if graph.expansions >= GROWTH_BETWEEN_POLICIES * improved_at:
                    improved_at = graph.expansions
                    yield from _attempt(improve_policy(graph))
                    break
            moves += sweep.moves
            idle = idle + 1 if self._progress() == before else 0
            if idle > MOST_IDLE_SWEEPS:
                return
            if idle:  # no tip was left, so solving this part may be enough
                yield from _attempt(certify(graph, sweep.closed))
            yield

    def _close_root(self) -> None:
        """No tip can matter, so both solves were of one model and differ by rounding alone."""
        graph, root = self._graph, self._graph.root
        finite = (abs(node.upper) for node in graph.nodes.values() if node.upper < inf)
        apart = root.estimate < root.upper - CROSSED * max(finite, default=0.0)
        if apart or not self._solved_exactly:
            raise OutOfReachError
        graph.tighten(root, root.lower if graph.steered else root.upper, root.upper)

    def _grow(self) -> Iterator[None]:
        """Expand tips in order of regret: how much worse than optimistic the way to them looks.

        The optimistic policy has no regret, so its tips come first, in the expansion policy's
        order. What is left of the round goes to the runners-up.
        """
        graph = self._graph
        goal = graph.expansions + max(SMALLEST_ROUND, GROWTH_PER_ROUND * graph.expansions)
        order = count()
        queue: list[tuple[float, float, int, float, OrNode, AndNode | None]]
        queue = [(0.0, 0.0, next(order), 1.0, graph.root, None)]
        entered: set[OrNode] = set()
        while queue and graph.expansions < goal:
            regret, urgency, _, reach, node, action = heappop(queue)
            if action is not None:
                if not action.children:
                    node.bring_to_front(action)
                    graph.expand_action(node, action)
                    yield
                for weight, child in action.edges:
                    if child not in entered and child.estimate != child.upper:
                        urgency = -self._priority(reach * weight, child)
                        heappush(queue, (regret, urgency, next(order), reach * weight, child, None))
            elif node not in entered:
                entered.add(node)
                node.visits += 1
                if node.actions is None:
                    graph.expand(node)
                yield
                for action in node.actions or ():
                    if (loss := _loss(node, action)) < inf:
                        heappush(queue, (regret + loss, urgency, next(order), reach, node, action))


def _attempt(solving: Iterator[None]) -> Generator[None, None, bool]:
    """Whether the solve worked. Half a graph may have only a hopelessly slow way out."""
    try:
        yield from solving
    except OutOfReachError:
        return False
    return True


def _loss(node: OrNode, action: AndNode) -> float:
    """How far an action's estimate lies above its state's; infinite if it cannot help."""
    estimate = action.estimate
    if action.children:
        estimate = action.cost
        for index, weight in action.weights:
            estimate += weight * action.children[index].estimate
    if not estimate < inf:
        return inf
    loss = estimate - node.estimate
    return loss if 1e-12 * abs(estimate) < loss < inf else 0.0
