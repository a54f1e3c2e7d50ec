"""A diagnostic policy as a flat tree, and the walk of many rows through it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from andor import InputError
from domains.diagnosis._data import Coding, Costs, Dataset, Value
from domains.diagnosis._data.values import find, suggest


@attrs.frozen
class Node:
    """One step of a policy.

    Attributes:
        test: A position in the policy's codings, or None at a leaf.
        diagnosis: The best class here, as a position in the policy's classes.
        counts: The training rows that come here, by class.
        probabilities: The learner's class probabilities.
        children: For each outcome, a position in the policy's nodes, or None for a result never
            seen here, which gets this node's diagnosis. Outcomes may share a child.
    """

    test: int | None
    diagnosis: int
    counts: tuple[int, ...]
    probabilities: tuple[float, ...]
    children: tuple[int | None, ...] = ()


@attrs.frozen(repr=False)
class DiagnosticPolicy:
    """Which test to do next and when to diagnose."""

    codings: tuple[Coding, ...]
    classes: tuple[str, ...]
    costs: Costs
    nodes: tuple[Node, ...]
    method: str

    @cached_property
    def _spent(self) -> NDArray[np.float64]:
        """What has been paid for tests at each node, its own test included."""
        spent = [0.0] * len(self.nodes)
        paid: list[frozenset[str | None]] = [frozenset()] * len(self.nodes)
        for at, node in enumerate(self.nodes):
            if node.test is not None:
                price = self.costs.prices[self.codings[node.test].name]
                spent[at] += price.after(paid[at])
                for child in node.children:
                    if child is not None:
                        spent[child], paid[child] = spent[at], paid[at] | {price.group}
        return np.array(spent)

    def _ends(self, columns: Mapping[str, Sequence[Value]], rows: int) -> NDArray[np.intp]:
        ends = np.zeros(rows, np.intp)
        outcomes: dict[int, NDArray[np.intp]] = {}
        stack = [(0, np.arange(rows))]
        while stack:
            at, here = stack.pop()
            node = self.nodes[at]
            if node.test is None:
                continue
            if node.test not in outcomes:
                coding = self.codings[node.test]
                name = find(coding.name, columns)
                if name is None:
                    raise InputError(f"no column {coding.name!r}{suggest(coding.name, columns)}")
                outcomes[node.test] = coding.encode(columns[name])
            steps = np.array([at if child is None else child for child in (*node.children, None)])
            ends[here] = targets = steps[outcomes[node.test][here]]
            stack += [(child, here[targets == child]) for child in set(targets.tolist()) - {at}]
        return ends

    def row_costs(self, dataset: Dataset) -> NDArray[np.float64]:
        """The total cost of each row: its tests and its diagnosis."""
        ends = self._ends(dict(zip(dataset.tests, dataset.columns, strict=True)), len(dataset))
        truths = np.array([self.classes.index(y) for y in dataset.classes])[dataset.label_codes()]
        said = np.array([node.diagnosis for node in self.nodes])[ends]
        return self._spent[ends] + self.costs.matrix(self.classes)[truths, said]
