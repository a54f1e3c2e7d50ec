"""A diagnostic policy, and its application to raw results."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from andor import InputError
from domains.diagnosis._data import Coding, Costs, Dataset, Value
from domains.diagnosis._data.dataset import Layout
from domains.diagnosis._data.values import find, suggest
from domains.diagnosis._policy import drawing, report, storage
from domains.diagnosis._policy.node import Node, descend
from domains.diagnosis._policy.outline import Outline, Step, trace
from domains.diagnosis._policy.results import Evaluation, Ledger, Prediction, summarise
from domains.diagnosis._reading.cases import column_of, open_cases, results
from domains.diagnosis._reading.grid import Source


@attrs.frozen(repr=False)
class DiagnosticPolicy:
    """Which test to do next and when to diagnose. ``str(policy)`` is the tree as text.

    Attributes:
        codings: For each test of the training table, how its results become outcomes.
        nodes: The tree, flat, with the root first and children after their parent.
        method: The name of the learner.
        layout: The shape of the training table, if a reader recorded it.
    """

    codings: tuple[Coding, ...]
    classes: tuple[str, ...]
    costs: Costs
    nodes: tuple[Node, ...]
    method: str
    layout: Layout | None = attrs.field(default=None, eq=False, kw_only=True)

    def consult(self, ask: Callable[[str], object]) -> Prediction:
        """Diagnose one case. ``ask(test)`` returns a raw result, and is called only if needed."""
        at = 0
        while (test := self.nodes[at].test) is not None:
            coding = self.codings[test]
            outcome = coding.outcome(ask(coding.name))
            child = None if outcome is None else self.nodes[at].children[outcome]
            if child is None:
                break
            at = child
        return self._prediction(at)

    def predict(self, table: Dataset | Source) -> list[Prediction]:
        """Diagnose each row of a Dataset, a file, a data frame, a list of mappings or an array.

        Columns are matched by name. Without names, they must be in the order of training.
        """
        if isinstance(table, Dataset):
            return self._predict(self._columns(table), len(table))
        opened = open_cases(table, [coding.name for coding in self.codings], self.layout, {})
        return self._predict(results(opened, self._needed), len(opened.lines))

    def evaluate(self, dataset: Dataset) -> Evaluation:
        """The mean cost on labelled rows, its parts, and the confusion matrix."""
        if not len(dataset):
            raise InputError("there are no rows to evaluate the policy on")
        return summarise([self._ledger(dataset)], self.classes)

    def row_costs(self, dataset: Dataset) -> NDArray[np.float64]:
        """The total cost of each row: its tests and its diagnosis."""
        ledger = self._ledger(dataset)
        return ledger.tests + ledger.errors

    def to_dot(self) -> str:
        """The tree in Graphviz's language."""
        return drawing.to_dot(self._outline)

    def to_svg(self) -> str:
        """The tree as a picture."""
        return drawing.to_svg(self._outline, self._outline.legend())

    def to_html(self) -> str:
        """One self-contained page: the tree, its costs and a click-through consultation."""
        return report.to_html(self._outline)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy as JSON. A failure leaves any earlier file whole."""
        storage.save(path, attrs.asdict(self, recurse=False))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "DiagnosticPolicy":
        """Read a saved policy. Raises InputError if it is damaged or from a newer version."""
        return cls(**storage.load(path))

    def __str__(self) -> str:
        return drawing.to_text(self._outline)

    def __repr__(self) -> str:
        return f"<DiagnosticPolicy of {len(self.nodes)} nodes, learnt by {self.method}>"

    @cached_property
    def _steps(self) -> list[Step]:
        return trace(self.nodes, self.codings, self.costs)

    @property
    def _outline(self) -> Outline:
        return Outline(self.codings, self.classes, self.costs, self.nodes, self.method, self._steps)

    @property
    def _needed(self) -> list[Coding]:
        used = {node.test for node in self.nodes}
        return [coding for at, coding in enumerate(self.codings) if at in used]

    def _columns(self, dataset: Dataset) -> dict[str, Sequence[Value]]:
        return {
            coding.name: dataset.columns[dataset.tests.index(column_of(coding, dataset.tests))]
            for coding in self._needed
        }

    def _predict(self, columns: Mapping[str, Sequence[Value]], rows: int) -> list[Prediction]:
        ends = self._ends(columns, rows).tolist()
        predictions = {end: self._prediction(end) for end in set(ends)}
        return [predictions[end] for end in ends]

    def _prediction(self, end: int) -> Prediction:
        node, step = self.nodes[end], self._steps[end]
        probabilities = dict(zip(self.classes, node.probabilities, strict=True))
        return Prediction(
            self.classes[node.diagnosis], probabilities, step.tests, step.spent, _is_unseen(node)
        )

    def _ends(self, columns: Mapping[str, Sequence[Value]], rows: int) -> NDArray[np.intp]:
        """The node at which each row stops."""
        used = {node.test for node in self.nodes if node.test is not None}
        outcomes = {at: self.codings[at].encode(columns[self.codings[at].name]) for at in used}
        return descend(self.nodes, outcomes, rows)

    def _ledger(self, dataset: Dataset) -> Ledger:
        ends = self._ends(self._columns(dataset), len(dataset))
        codes = {label: self._class_code(label) for label in dict.fromkeys(dataset.labels)}
        truth = np.fromiter(map(codes.__getitem__, dataset.labels), np.intp, len(dataset))
        said = np.array([node.diagnosis for node in self.nodes])[ends]
        matrix = self.costs.matrix(self.classes)
        return Ledger(
            truth=truth,
            said=said,
            tests=np.array([step.spent for step in self._steps])[ends],
            errors=matrix[truth, said],
            no_test=matrix[truth, self._outline.blind_diagnosis()],
            unseen=np.array([_is_unseen(node) for node in self.nodes])[ends],
        )

    def _class_code(self, label: str) -> int:
        if (name := find(label, self.classes)) is None:
            raise InputError(f"the policy has no class {label!r}{suggest(label, self.classes)}")
        return self.classes.index(name)


def _is_unseen(end: Node) -> bool:
    """Whether a case that stops here has results that no training row had."""
    return end.test is not None or not any(end.counts)
