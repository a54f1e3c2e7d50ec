"""Diagnosis as a domain for the search core."""

from collections.abc import Iterator, Sequence
from copy import copy
from math import inf
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from attrs import evolve

from andor import InputError, Policy
from domains.diagnosis._data import Coding, Costs, Dataset, learn_codings
from domains.diagnosis._policy import DiagnosticPolicy
from domains.diagnosis._search.bounds import HEURISTICS, Bounds
from domains.diagnosis._search.evidence import Evidence, Floats, bit_set
from domains.diagnosis._search.features import feature_matrix
from domains.diagnosis._search.pricing import Pricing
from domains.diagnosis._search.tree import build_policy

State: TypeAlias = tuple[int, int]  # the matching rows, and a history as `Pricing` keeps it
DIAGNOSED = None


class Step(NamedTuple):
    """An action: a test by its name, or a diagnosis by its label."""

    kind: Literal["test", "diagnose"]
    name: str

    def __repr__(self) -> str:
        return f"{self.kind} {self.name}"


class DiagnosisDomain:
    """Which test next, and when to stop and diagnose, with probabilities counted from a table.

    A state is the set of rows that match the results so far, with the shared costs already
    paid. Its actions are the best diagnosis and each test that tells those rows apart. The
    domain follows every protocol in `regularizers`, and its fallback is to diagnose at once.

    Args:
        codings: how raw values become outcomes. By default they are learnt from `dataset`.
        heuristic: "lookahead" is the paper's; "strong" adds the errors that no test prevents.
        paper_graph: tell states apart by the tests done, and offer every test not yet done.
    """

    def __init__(
        self,
        dataset: Dataset,
        costs: Costs,
        *,
        codings: Sequence[Coding] | None = None,
        heuristic: str = "strong",
        paper_graph: bool = False,
    ) -> None:
        if heuristic not in HEURISTICS:
            raise InputError(f"heuristic must be one of {', '.join(HEURISTICS)}, not {heuristic!r}")
        if not len(dataset):
            raise InputError("the table has no rows")
        costs.check(dataset)
        self._dataset, self._costs = dataset, costs
        self._real_rows = (1 << len(dataset)) - 1  # those that a policy's counts are of
        self._codings = learn_codings(dataset) if codings is None else tuple(codings)
        self._heuristic, self._paper_graph = heuristic, paper_graph
        prices = [costs.prices[name] for name in dataset.tests]
        self._pricing = Pricing.of(prices, remember_tests=paper_graph)
        self._tests = [Step("test", name) for name in dataset.tests]
        self._diagnoses = [Step("diagnose", label) for label in dataset.classes]
        self._number = {
            step: n for steps in (self._tests, self._diagnoses) for n, step in enumerate(steps)
        }
        truths = dataset.label_codes()
        self._rows_of_class = [bit_set(truths == label) for label in range(len(dataset.classes))]
        self._use(
            Evidence(
                codes=_encode(dataset, self._codings),
                sizes=np.array([coding.size for coding in self._codings], dtype=np.intp),
                labels=np.eye(len(dataset.classes))[truths],
                matrix=costs.matrix(dataset.classes),
                training=(1 << len(dataset)) - 1,
            )
        )

    def _use(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._bounds = Bounds(evidence, self._pricing, self._heuristic, self._paper_graph)

    def _with(self, **changes: Any) -> Self:
        changed = copy(self)
        changed._use(evolve(self._evidence, **changes))
        return changed

    def _recoded(self, codings: Sequence[Coding]) -> Self:
        sizes = np.array([coding.size for coding in codings], dtype=np.intp)
        changed = self._with(codes=_encode(self._dataset, codings), sizes=sizes)
        changed._codings = tuple(codings)
        return changed

    def diagnostic_policy(self, policy: Policy, method: str = "custom") -> DiagnosticPolicy:
        """Turn a search's policy into a tree that can be shown, saved and applied to raw values."""
        return build_policy(self, policy, method)

    # The decision process

    def initial_state(self) -> State:
        return self._evidence.training, 0

    def is_terminal(self, state: State | None) -> bool:
        return state is DIAGNOSED

    def actions(self, state: State) -> list[Step]:
        return [self.stop_action(state), *(self._tests[t] for t in self._bounds.of_tests(state))]

    def outcomes(self, state: State, action: Step) -> list[tuple[float, State | None, float]]:
        if action.kind == "diagnose":
            counts = self._evidence.class_counts(state[0])
            costs = self._evidence.matrix[:, self._number[action]].tolist()
            chances = (counts / counts.sum()).tolist()
            return [(chance, DIAGNOSED, cost) for chance, cost in zip(chances, costs, strict=True)]
        test = self._number[action]
        cost = self._pricing.price(test, state[1])
        cost += self._evidence.split_penalty / state[0].bit_count()
        return [(chance, after, cost) for _, chance, after in self._branches(state, test)]

    def _branches(self, state: State, test: int) -> list[tuple[int, float, State]]:
        """The outcome number, probability and next state of each result that can occur."""
        evidence, (rows, history) = self._evidence, state
        history |= self._pricing.marks[test]
        parts = [
            (outcome, (rows & having).bit_count() + evidence.laplace, (rows & having, history))
            for outcome, having in enumerate(evidence.rows_with[test])
            if having & (evidence.training if evidence.laplace else rows)
        ]
        total = sum(count for _, count, _ in parts)
        return [(outcome, count / total, after) for outcome, count, after in parts]

    def heuristic(self, state: State) -> float:
        return self._bounds.of_state(state)

    def action_heuristic(self, state: State, action: Step) -> float:
        if action.kind == "diagnose":
            return self._evidence.summary(state[0]).diagnosis_cost
        return self._bounds.of_tests(state).get(self._number[action], inf)

    def fallback(self, state: State) -> tuple[Step, float]:
        summary = self._evidence.summary(state[0])
        return self._diagnoses[summary.diagnosis], summary.diagnosis_cost

    # What the regularizers ask for

    def with_laplace(self, strength: float) -> Self:
        return self._with(laplace=self._evidence.laplace + strength)

    def with_split_penalty(self, penalty: float) -> Self:
        return self._with(split_penalty=self._evidence.split_penalty + penalty)

    def with_soft_labels(self, labels: Sequence[str], probabilities: Floats) -> Self:
        soft = np.zeros_like(self._evidence.labels)
        soft[:, [self._dataset.classes.index(label) for label in labels]] = probabilities
        if not ((soft >= 0).all() and np.allclose(soft.sum(axis=1), 1, rtol=0, atol=1e-4)):
            raise InputError("each row's soft labels must be probabilities that sum to 1")
        return self._with(labels=soft / soft.sum(axis=1, keepdims=True))

    def trained_on(self, examples: int) -> Self:
        return self._with(training=examples)

    def features(self) -> Floats:
        """A column for each category, and the rank and standard score of each numeric test."""
        return feature_matrix(self._dataset, self._codings, self._evidence.codes)

    def labels(self) -> Sequence[str]:
        return self._dataset.labels

    def examples(self, state: State) -> int:
        return state[0]

    def stop_action(self, state: State) -> Step:
        return self._diagnoses[self._evidence.summary(state[0]).diagnosis]

    def stop_costs(self, state: State) -> Iterator[tuple[float, float]]:
        costs = self._evidence.matrix[:, self._evidence.summary(state[0]).diagnosis]
        return zip(self._evidence.class_counts(state[0]).tolist(), costs.tolist(), strict=True)

    def replay(
        self, state: State, action: Step, examples: int
    ) -> Iterator[tuple[int, State | None, float]]:
        number, paid = self._number[action], 0.0
        if action.kind == "test":
            paid = self._pricing.price(number, state[1])
            for outcome, _, after in self._branches(state, number):
                having = examples & self._evidence.rows_with[number][outcome]
                examples ^= having
                yield having, after, paid
            # Those left had a result that the model never saw here.
            number = self._evidence.summary(state[0]).diagnosis
        if examples:
            costs = self._evidence.matrix[:, number].tolist()
            for rows, cost in zip(self._rows_of_class, costs, strict=True):
                yield examples & rows, DIAGNOSED, paid + cost


def _encode(dataset: Dataset, codings: Sequence[Coding]) -> Any:
    if tuple(coding.name for coding in codings) != dataset.tests:
        raise InputError("the codings must be those of the table's tests, in the same order")
    codes = np.empty((len(dataset), len(codings)), dtype=np.intp)
    for test, (coding, column) in enumerate(zip(codings, dataset.columns, strict=True)):
        codes[:, test] = coding.encode(column)
        if (codes[:, test] < 0).any():
            value = column[int(codes[:, test].argmin())]
            raise InputError(
                f"the coding of {coding.name!r} has no outcome for the value {value!r}"
            )
    return codes
