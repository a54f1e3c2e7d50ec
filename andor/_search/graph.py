"""The explicit AND/OR graph: how it grows, and how bounds move from children to parents."""

from bisect import insort
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from math import inf, ulp
from operator import attrgetter

from andor._errors import InadmissibleHeuristicError
from andor._problem.guidance import Guidance
from andor._problem.model import GIVE_UP, Model, brief, checked_bound, fault
from andor._problem.protocols import Action, State
from andor._search.nodes import AndNode, OrNode

# Relative. Bounds this close have met; bounds that cross by more than CROSSED are a fault.
ROUNDING = 1e-13
CROSSED = 1e-9
_GAIN = ROUNDING / 4
_UNKNOWN = -inf
_ESTIMATE = attrgetter("estimate")
_SHARED_WEIGHTS = 4096


class Graph:
    """The states met so far, one node for each.

    Every write only tightens a valid bound, so the graph can be read at any moment, even after
    an exception. A parent's bounds may lag behind its children's; they are then loose, not wrong.
    """

    def __init__(
        self,
        model: Model,
        guidance: Guidance,
        weight: float = 1.0,
        should_prune: Callable[[OrNode, AndNode], bool] | None = None,
    ) -> None:
        self.model = model
        self.heuristic = guidance.heuristic
        self.action_heuristic = guidance.action_heuristic
        self.fallback = guidance.fallback
        self.weight = weight
        self.should_prune = should_prune
        self.lazy = guidance.action_heuristic is not None or should_prune is not None
        self.steered = weight != 1  # whether estimates may differ from lower bounds
        self.expansions = self.and_nodes = self.pruned = self.heuristic_calls = 0
        self.revised: list[OrNode] | None = None  # kept only while a hook is watching
        self.nodes: dict[State, OrNode] = {}
        self._indexed = lru_cache(_SHARED_WEIGHTS)(_indexed)
        # An action heuristic alone says nothing of states, and nothing of the costs' sign.
        self._uninformed = 0.0 if self.action_heuristic is None or self.steered else -inf
        self.root = self._add(model.initial_state(), 0)

    def _add(self, state: State, depth: int) -> OrNode:
        if self.model.is_terminal(state):
            node = OrNode(state, depth, 0.0, 0.0, 0.0)
        else:
            lower = self._uninformed
            if self.heuristic is not None:
                self.heuristic_calls += 1
                lower = checked_bound(self.heuristic(state), state)
            node = OrNode(state, depth, lower, lower * self.weight, inf)
            if self.fallback is not None:
                self._take_offer(node, self.fallback(state))
        self.nodes[state] = node
        return node

    def _take_offer(self, node: OrNode, offer: tuple[Action, float] | None) -> None:
        if offer is None:
            return
        try:
            _, bound = offer
            usable = bound > -inf
        except (TypeError, ValueError):
            usable = False
        if not usable:
            raise fault(f"the fallback returned {brief(offer)}, not (action, bound)", node.state)
        node.offer, node.upper = offer, float(bound)
        self.tighten(node, node.lower, node.estimate)

    def expand(self, node: OrNode) -> None:
        """List a state's actions, with their outcomes unless the graph is lazy."""
        actions: list[AndNode] = []
        cheapest, least = None, node.upper
        for offered in self.model.actions(node.state):
            if self.lazy:
                action = self._waiting(node, offered)
            else:
                action = AndNode(offered, _UNKNOWN, _UNKNOWN)
                if (realistic := self._generate(node, action)) < least:
                    cheapest, least = action, realistic
            actions.append(action)
        if node.offer is not None and all(each.action != node.offer[0] for each in actions):
            raise fault("the fallback's action is not on offer", node.state, node.offer[0])
        actions.sort(key=_ESTIMATE)
        node.actions = actions
        self.and_nodes += len(actions)
        self.expansions += 1
        if least + _GAIN * abs(least) < node.upper:
            self.adopt(node, cheapest, least)

    def _waiting(self, node: OrNode, action: Action) -> AndNode:
        lower = node.lower
        if action is GIVE_UP and self.model.give_up_cost is not None:
            lower = self.model.give_up_cost
        elif self.action_heuristic is not None:
            self.heuristic_calls += 1
            lower = checked_bound(self.action_heuristic(node.state, action), node.state, action)
        return AndNode(action, lower, lower * self.weight)

    def expand_action(self, node: OrNode, action: AndNode) -> None:
        """Generate a waiting action's outcomes, unless a hook prunes it."""
        if self.should_prune is not None and self.should_prune(node, action):
            self.steered = True
            self.pruned += 1
            action.estimate = inf
        else:
            self._generate(node, action)
            self.expansions += 1

    def _generate(self, node: OrNode, action: AndNode) -> float:
        """Give an action its children and its estimate, and return its realistic value."""
        nodes, discount = self.nodes, self.model.discount
        weights, children = [], []
        expected_cost = optimistic = realistic = 0.0
        for probability, state, cost in self.model.outcomes(node.state, action.action):
            child = nodes.get(state) or self._add(state, node.depth + 1)
            weight = probability * discount
            children.append(child)
            weights.append(weight)
            expected_cost += probability * cost
            optimistic += weight * child.estimate
            realistic += weight * child.upper
        realistic += expected_cost
        offer = node.offer
        if offer is not None and offer[0] == action.action and _exceeds(realistic, offer[1]):
            problem = f"the fallback's bound {offer[1]} is below its cost plus its next bounds"
            raise fault(f"{problem}, {realistic}", node.state, action.action)
        action.cost = expected_cost
        action.weights = self._indexed(*weights)
        action.children = tuple(children)
        if (optimistic := optimistic + expected_cost) > action.estimate:
            action.estimate = optimistic
        return realistic

    def back_up(self, node: OrNode) -> tuple[AndNode | None, float]:
        """The optimistic and the realistic Bellman backup of an expanded node.

        Estimates only rise, so an action need not be looked at again until it comes to the
        front. Returns the action with the least estimate, and a bound on all the others'.
        """
        actions = node.actions
        if not actions:
            self.tighten(node, inf, inf)
            return None, inf
        while True:
            best = actions[0]
            least = best.estimate
            if children := best.children:
                optimistic = realistic = best.cost
                for index, weight in best.weights:
                    child = children[index]
                    optimistic += weight * child.estimate
                    realistic += weight * child.upper
                if optimistic > least:
                    least = best.estimate = optimistic
                elif optimistic != optimistic:  # a dead end beside a state with no lower bound
                    least = best.estimate = inf
                # Only a real gain counts: a tie could lead the policy round a free cycle.
                if realistic < node.upper and realistic + _GAIN * abs(realistic) < node.upper:
                    self.adopt(node, best, realistic)
            runner_up = actions[1].estimate if len(actions) > 1 else inf
            if least <= runner_up:
                break
            insort(actions, best, 1, key=_ESTIMATE)  # before it is removed, in case of Ctrl-C
            del actions[0]
        if self.steered:
            self.tighten(node, _least_proved(node), least)
        elif node.estimate <= least and least + ROUNDING * abs(least) < node.upper:
            node.lower = node.estimate = least  # the usual case of `tighten`, without the call
        else:
            self.tighten(node, least, least)
        return best, runner_up

    def adopt(self, node: OrNode, choice: AndNode | None, upper: float) -> None:
        """Make `choice` the node's realistic action, known to cost at most `upper`."""
        if self.revised is not None and choice is not node.choice:
            self.revised.append(node)
        if upper < node.lower and not _exceeds(node.lower, upper):
            upper = node.lower  # crossed by rounding alone; a lower bound never falls
        node.choice = choice
        node.upper = upper

    def tighten(self, node: OrNode, lower: float, estimate: float) -> None:
        """Raise a node's optimistic values, and mark it solved if they reach its upper bound."""
        if lower < node.lower:
            lower = node.lower
        if estimate < node.estimate:
            estimate = node.estimate
        upper = node.upper
        if estimate + ROUNDING * abs(estimate) >= upper:
            estimate = upper
        if self.steered and not self.pruned and lower < estimate / self.weight:
            lower = estimate / self.weight  # an estimate is at most weight * V*
        if lower + ROUNDING * abs(lower) >= upper:
            if _exceeds(lower, upper):
                raise InadmissibleHeuristicError(
                    f"in state {brief(node.state)}: the lower bound {lower} is above {upper}, the "
                    "cost of a known policy, so the heuristic is inadmissible here or further on"
                    + (" (or a cycle has a negative cost)" if self.model.has_negative_costs else "")
                    + ("" if self.fallback is None else " (or the fallback's bound is too low)")
                )
            lower = estimate = upper
        node.lower = lower
        node.estimate = estimate


def _indexed(*weights: float) -> tuple[tuple[int, float], ...]:
    """A weight that underflowed stays above zero, since its outcome can happen."""
    return tuple(enumerate([weight or ulp(0.0) for weight in weights]))


def _least_proved(node: OrNode) -> float:
    """The backup of the proved bounds, over all actions, pruned ones included."""
    least = inf
    for action in node.actions or ():
        if action.lower < least:
            action.lower = action.proved_lower()
            if action.lower < least:
                least = action.lower
                if least <= node.lower:
                    break  # the node's bound cannot rise
    return least


def has_cycle(graph: Graph) -> bool:
    """Whether the expanded part has a cycle: peeling off parentless nodes then leaves some."""

    def children(node: OrNode) -> list[OrNode]:
        return [child for action in node.actions or () for child in action.children]

    parents = Counter(child for node in graph.nodes.values() for child in children(node))
    peeled = [node for node in graph.nodes.values() if node not in parents]
    for node in peeled:  # grows as it goes
        for child in children(node):
            parents[child] -= 1
            if not parents[child]:
                peeled.append(child)
    return len(peeled) < len(graph.nodes)


def _exceeds(value: float, bound: float) -> bool:
    return value > bound + CROSSED * max(1.0, abs(bound))
