"""Pessimistic post-pruning (Bayer-Zubek 2004, section 5.4)."""

from collections.abc import Hashable, Mapping
from math import inf
from typing import Any

from attrs import frozen

from andor import Domain, DomainError, Hook, Policy, SearchView, UndefinedPolicyError
from regularizers._protocols import SupportsStopping, require
from regularizers._statistics import Sample, pool, z_score


class PessimisticPostPruning(Hook):
    """Cut the finished policy back wherever stopping has the better pessimistic cost.

    A stop is charged the upper end of the confidence interval for its mean cost. Small leaves
    have wide intervals, so subtrees that rest on few examples go.
    """

    finishes_last = True

    def __init__(self, confidence: float = 0.95) -> None:
        self._z = z_score(confidence)

    def start(self, search: SearchView) -> None:
        require(self, search.domain, SupportsStopping)

    def replace_policy(self, search: SearchView, policy: Policy) -> Policy:
        return self.apply(search.domain, policy, discount=search.discount)

    def apply(self, domain: Domain, policy: Policy, *, discount: float = 1.0) -> Policy:
        """Prune a policy that came from anywhere. It must have no cycle."""
        model: SupportsStopping = require(self, domain, SupportsStopping)
        pessimistic: dict[Hashable, float] = {}
        stops: dict[Hashable, Any] = {}
        waiting: dict[Hashable, list[tuple[float, Hashable, float]]] = {}
        pending = [domain.initial_state()]
        while pending:
            state = pending[-1]
            if state in pessimistic or domain.is_terminal(state):
                pessimistic.setdefault(pending.pop(), 0.0)
            elif state not in waiting:
                waiting[state] = _onward(domain, model, policy, state)
                if any(successor in waiting for _, successor, _ in waiting[state]):
                    raise DomainError(f"post-pruning met a cycle through the state {state!r}")
                pending += [successor for _, successor, _ in waiting[state]]
            else:
                steps = [
                    p * (cost + discount * pessimistic[to]) for p, to, cost in waiting.pop(state)
                ]
                going_on = sum(steps) if steps else inf
                costs = pool(Sample(*group) for group in model.stop_costs(state))
                stopping = costs.mean + costs.half_width(self._z)
                if stopping < going_on:
                    stops[state] = model.stop_action(state)
                pessimistic[state] = min(stopping, going_on)
        return _Pruned(policy, stops)


def _onward(
    domain: Domain, model: SupportsStopping, policy: Policy, state: Hashable
) -> list[tuple[float, Hashable, float]]:
    """The outcomes of the policy's action; none where it stops, or has no action."""
    try:
        action = policy(state)
    except UndefinedPolicyError:
        return []
    if action == model.stop_action(state):
        return []
    return [outcome for outcome in domain.outcomes(state, action) if outcome[0] > 0]


@frozen
class _Pruned:
    policy: Policy
    stops: Mapping[Hashable, Any]

    def __call__(self, state: Hashable) -> Any:
        return self.stops[state] if state in self.stops else self.policy(state)
