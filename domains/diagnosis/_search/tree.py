"""From a policy over states to a tree over raw values."""

from __future__ import annotations

from typing import TYPE_CHECKING

from andor import Policy
from domains.diagnosis._policy import DiagnosticPolicy, Node

if TYPE_CHECKING:
    from domains.diagnosis._search.domain import DiagnosisDomain


def build_policy(
    domain: DiagnosisDomain, policy: Policy, method: str, *, most_likely: bool = False
) -> DiagnosticPolicy:
    """With `most_likely`, nodes name their commonest class instead of their cheapest."""
    evidence = domain._evidence
    # Counts are of the whole table, even where the model saw only part of it.
    queue = [(domain.initial_state(), domain._real_rows, 0)]
    nodes = []
    for state, arriving, inherited in queue:
        action, weights = policy(state), evidence.class_counts(state[0])
        test, diagnosis = None, domain._number[action]
        children: list[int | None] = []
        if not state[0] and evidence.extra_costs[inherited] == evidence.extra_costs[diagnosis]:
            diagnosis = inherited  # Laplace's examples alone cannot choose, so the parent does
        if action.kind == "test":
            test = domain._number[action]
            diagnosis = (
                int(weights.argmax()) if most_likely else evidence.summary(state[0]).diagnosis
            )
            children = [None] * len(evidence.rows_with[test])
            for outcome, _, after in domain._branches(state, test):
                if after[0] or not most_likely:  # with no rows, no class is commonest
                    children[outcome] = len(queue)
                    queue.append((after, arriving & evidence.rows_with[test][outcome], diagnosis))
        counts = tuple((arriving & rows).bit_count() for rows in domain._rows_of_class)
        probabilities = tuple((weights / weights.sum()).tolist())
        nodes.append(Node(test, diagnosis, counts, probabilities, tuple(children)))
    classes = domain._dataset.classes
    return DiagnosticPolicy(domain._codings, classes, domain._costs, tuple(nodes), method)
