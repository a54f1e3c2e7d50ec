"""AO*, the search loop for as long as no cycle has been met.

Textbook AO* starts from the root for each expansion and then updates every ancestor. This one
keeps its path and gives each node on it a budget: the estimate at which some ancestor would
rather take another action. It works below a node until that is solved or over budget, and
backs up only what it passes, so the work for each expansion does not grow with the graph.
"""

from math import inf

from andor._search.expansion import ExpansionPolicy, Priority
from andor._search.graph import Graph
from andor._search.nodes import AndNode, OrNode

# Each expansion pays for this many steps back up the path.
RETREATS_PER_EXPANSION = 16
# Deep graphs hand control back this often, so that limits are kept.
MOVES_PER_TURN = 1000
# Outcomes split their action's headroom, since raising all a little is cheaper than raising one a
# lot. Each takes a third more than its part, which saves coming back for the remainder.
PART_OF_ALL_OUTCOMES = 0.75


class CycleFound(Exception):  # noqa: N818 - a signal, not an error
    """The optimistic policy returns to a state on its own path."""


class AOStar:
    def __init__(self, graph: Graph, expansion: ExpansionPolicy, priority: Priority) -> None:
        self._graph = graph
        self._patience = expansion.patience
        self._priority = priority
        self._retreats = 0
        self._refreshed_at = 0
        self.restart()

    def restart(self) -> None:
        """Forget the path, and look at the whole policy afresh."""
        self._path: list[tuple[OrNode, float]] = [(self._graph.root, inf)]
        self._on_path = {self._graph.root}
        self._restarted_at = self._graph.expansions

    def advance(self) -> None:
        """Follow the optimistic policy to a tip, and expand it."""
        graph, path = self._graph, self._path
        for _ in range(MOVES_PER_TURN):
            node, budget = path[-1]
            if node.actions is None:
                graph.expand(node)
                return self._after_expansion()
            best, runner_up = graph.back_up(node)
            solved = node.estimate == node.upper
            if best is None or solved or (node.estimate > budget and self._retreats > 0):
                if len(path) == 1:
                    return None
                self._retreats -= not solved
                self._on_path.remove(path.pop()[0])
            elif not best.children:
                graph.expand_action(node, best)
                return self._after_expansion()
            else:
                child, weight = self._most_urgent(best)
                if child in self._on_path:
                    raise CycleFound
                limit = min(budget, runner_up + self._patience * abs(runner_up), node.upper)
                headroom = limit - best.estimate if limit > best.estimate else 0.0
                child.visits += 1
                path.append((child, child.estimate + headroom / weight))
                self._on_path.add(child)
        return None

    def _most_urgent(self, action: AndNode) -> tuple[OrNode, float]:
        """The unsolved outcome to enter, and the weight by which its headroom is divided."""
        urgent, highest, own, unsolved = action.children[0], -inf, 0.0, 0.0
        for weight, child in zip(action.weights, action.children):
            if child.estimate != child.upper:
                priority = self._priority(weight, child)
                if priority > highest or not unsolved:
                    urgent, highest, own = child, priority, weight
                unsolved += weight
        shared = PART_OF_ALL_OUTCOMES * unsolved
        return urgent, own if own > shared else shared

    def _after_expansion(self) -> None:
        self._retreats += RETREATS_PER_EXPANSION
        expansions, depth = self._graph.expansions, len(self._path)
        # Returning to the root keeps its bounds fresh, and stops an endless branch from
        # starving the others. It costs one backup for each level, so deep paths do it less.
        if self._patience:
            period = max(min(64, expansions // 8), depth // 2)
        else:
            period = depth // RETREATS_PER_EXPANSION
        if expansions - self._restarted_at >= max(1, period):
            self.refresh()
            self.restart()

    def refresh(self, *, cheaply: bool = False) -> None:
        """Bring what was learnt below up to the root; `cheaply` lets a deep path wait."""
        expansions = self._graph.expansions
        if cheaply and expansions - self._refreshed_at < len(self._path) // RETREATS_PER_EXPANSION:
            return
        self._refreshed_at = expansions
        for node, _ in reversed(self._path):
            if node.actions is not None:
                self._graph.back_up(node)
