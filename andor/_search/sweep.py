"""One depth-first pass over the optimistic policy of a graph with cycles, as in ILAO*."""

from collections.abc import Iterator
from math import inf

from andor._search.expansion import Priority
from andor._search.graph import Graph
from andor._search.nodes import OrNode

MOVES_PER_TURN = 500


class Sweep:
    """Expands the tips that it meets, and backs up each node as it leaves.

    As in AO*, a node is left early once it is over its budget. Otherwise it is closed when every
    outcome of its best action is solved, closed or on the path.
    """

    def __init__(self, graph: Graph, priority: Priority, patience: float) -> None:
        self._graph, self._priority, self._patience = graph, priority, patience
        self.closed: dict[OrNode, None] = {}
        self.moves = 0

    def run(self) -> Iterator[None]:
        """Pauses after each expansion, and now and then between them."""
        graph, closed, priority_of = self._graph, self.closed, self._priority
        ancestors: dict[OrNode, float] = {}
        node, budget = graph.root, inf
        while True:
            self.moves += 1
            if node.actions is None:
                graph.expand(node)
                yield
            elif self.moves % MOVES_PER_TURN == 0:
                yield
            best, runner_up = graph.back_up(node)
            if best is not None and node.upper > node.estimate <= budget:
                if not best.children:
                    graph.expand_action(node, best)
                    yield
                    continue
                ancestors[node] = budget
                urgent, highest, own = None, -inf, 0.0
                for index, weight in best.weights:
                    child = best.children[index]
                    if not (child in closed or child in ancestors or child.estimate == child.upper):
                        priority = priority_of(weight, child)
                        if urgent is None or priority > highest:
                            urgent, highest, own = child, priority, weight
                if urgent is not None:
                    limit = min(budget, runner_up + self._patience * abs(runner_up))
                    headroom = limit - best.estimate if limit > best.estimate else 0.0
                    urgent.visits += 1
                    node, budget = urgent, urgent.estimate + headroom / own
                    continue
                closed[ancestors.popitem()[0]] = None
            if not ancestors:
                return
            node, budget = ancestors.popitem()
