"""One step of a policy."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray


@attrs.frozen
class Node:
    """A test to do, or a diagnosis to make.

    Attributes:
        test: A position in the policy's codings, or None at a leaf.
        diagnosis: The best class here, as a position in the policy's classes.
        counts: The training rows that come here, by class. A corrected or smoothed model also
            has nodes that no row comes to.
        probabilities: The learner's class probabilities.
        children: For each outcome, a position in the policy's nodes, or None for a result never
            seen here, which gets this node's diagnosis. Outcomes may share a child.
    """

    test: int | None
    diagnosis: int
    counts: tuple[int, ...]
    probabilities: tuple[float, ...]
    children: tuple[int | None, ...] = ()

    def branches(self) -> dict[int, list[int]]:
        """Each child, with the outcomes that lead to it."""
        branches: dict[int, list[int]] = {}
        for outcome, child in enumerate(self.children):
            if child is not None:
                branches.setdefault(child, []).append(outcome)
        return branches


def descend(
    nodes: Sequence[Node], outcomes: Mapping[int, NDArray[np.intp]], rows: int
) -> NDArray[np.intp]:
    """The node at which each row stops, given each test's outcomes; -1 is one never seen."""
    ends = np.zeros(rows, np.intp)
    stack = [(0, np.arange(rows))]
    while stack:
        at, here = stack.pop()
        node = nodes[at]
        if node.test is not None:
            after = np.array([at if child is None else child for child in (*node.children, at)])
            ends[here] = targets = after[outcomes[node.test][here]]
            stack += [(child, here[targets == child]) for child in set(targets.tolist()) - {at}]
    return ends
