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
        self._node, self._budget = self._graph.root, inf
        self._ancestors: dict[OrNode, float] = {}  # with their budgets, from the root down
        self._restarted_at = self._graph.expansions

    def advance(self) -> None:
        """Follow the optimistic policy to a tip, and expand it."""
        graph, ancestors = self._graph, self._ancestors
        node, budget = self._node, self._budget
        try:
            for _ in range(MOVES_PER_TURN):
                if node.actions is None:
                    graph.expand(node)
                    break
                best, runner_up = graph.back_up(node)
                if best is None or node.estimate == node.upper:  # solved
                    if not ancestors:
                        return
                    node, budget = ancestors.popitem()
                elif node.estimate > budget and self._retreats:
                    self._retreats -= 1
                    node, budget = ancestors.popitem()
                elif not best.children:
                    graph.expand_action(node, best)
                    break
                else:
                    ancestors[node] = budget
                    node, budget = self._descend(node, budget, best, runner_up)
                    if node in ancestors:
                        raise CycleFound
            else:
                return
        finally:
            self._node, self._budget = node, budget
        self._after_expansion()

    def _descend(
        self, node: OrNode, budget: float, best: AndNode, runner_up: float
    ) -> tuple[OrNode, float]:
        """The most urgent unsolved outcome of the best action, and its budget."""
        children, priority_of = best.children, self._priority
        urgent, highest, own, unsolved = node, -inf, 0.0, 0.0
        for index, weight in best.weights:
            child = children[index]
            if child.estimate != child.upper:
                priority = priority_of(weight, child)
                if priority > highest or not unsolved:
                    urgent, highest, own = child, priority, weight
                unsolved += weight
        urgent.visits += 1
        limit = runner_up + self._patience * abs(runner_up)
        if not limit <= budget:
            limit = budget
        if limit > node.upper:
            limit = node.upper
        headroom = limit - best.estimate if limit > best.estimate else 0.0
        shared = PART_OF_ALL_OUTCOMES * unsolved
        return urgent, urgent.estimate + headroom / (own if own > shared else shared)

    def _after_expansion(self) -> None:
        self._retreats += RETREATS_PER_EXPANSION
        expansions, depth = self._graph.expansions, len(self._ancestors) + 1
        since = expansions - self._restarted_at
        # Returning to the root keeps its bounds fresh, and stops an endless branch from
        # starving the others. It costs one backup for each level, so deep paths do it less.
        if self._patience:
            due = (since >= 64 or since >= expansions // 8) and since >= depth // 2
        else:
            due = since >= depth // RETREATS_PER_EXPANSION
        if due and since:
            self.refresh()
            self.restart()

    def refresh(self, *, cheaply: bool = False) -> None:
        """Bring what was learnt below up to the root; `cheaply` lets a deep path wait."""
        expansions, depth = self._graph.expansions, len(self._ancestors) + 1
        if cheaply and expansions - self._refreshed_at < depth // RETREATS_PER_EXPANSION:
            return
        self._refreshed_at = expansions
        for node in (self._node, *reversed(self._ancestors)):
            if node.actions is not None:
                self._graph.back_up(node)
