"""The facts and words about each node that every view of a policy shares."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from domains.diagnosis._data import Coding, Costs
from domains.diagnosis._policy.node import Node

_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out control characters, which would steer a terminal or break XML."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def amount(cost: float) -> str:
    """A cost to the cent, or to three figures if it is small."""
    return f"{cost:.2f}".removesuffix(".00") if 1 <= cost < 1e12 else f"{cost:.3g}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def odds(classes: Sequence[str], probabilities: Iterable[float]) -> str:
    """The likeliest classes with their probabilities."""
    ranked = sorted(zip(classes, probabilities, strict=True), key=lambda pair: -pair[1])
    return printable(", ".join(f"{name} {p:.1%}" for name, p in ranked[:5] if p > 0))


@attrs.frozen
class Step:
    """The way to a node. ``tests`` and ``spent`` include its own test, which costs ``price``."""

    parent: int | None = None
    depth: int = 0
    tests: tuple[str, ...] = ()
    groups: frozenset[str | None] = frozenset()
    price: float = 0.0
    spent: float = 0.0


def trace(nodes: Sequence[Node], codings: Sequence[Coding], costs: Costs) -> list[Step]:
    steps = [Step()] * len(nodes)
    for at, node in enumerate(nodes):
        if node.test is not None:
            before, name = steps[at], codings[node.test].name
            price = costs.prices[name].after(before.groups)
            tests, groups = (*before.tests, name), before.groups | {costs.prices[name].group}
            spent = before.spent + price
            steps[at] = Step(before.parent, before.depth, tests, groups, price, spent)
            for child in node.branches():
                steps[child] = Step(at, before.depth + 1, tests, groups, 0.0, spent)
    return steps


@attrs.frozen
class Outline:
    """A policy as it is shown. Its words are printable but not yet escaped for any markup."""

    codings: Sequence[Coding]
    classes: Sequence[str]
    costs: Costs
    nodes: Sequence[Node]
    method: str
    steps: Sequence[Step]

    def depth_first(self) -> Iterator[int]:
        stack = [0]
        while stack:
            yield (at := stack.pop())
            stack += reversed(self.nodes[at].branches())

    def result(self, at: int) -> str:
        """The result of the parent's test that leads here; empty at the root."""
        parent = self.steps[at].parent
        if parent is None or (test := self.nodes[parent].test) is None:
            return ""
        outcomes = [o for o, child in enumerate(self.nodes[parent].children) if child == at]
        return printable(self.codings[test].describe(outcomes))

    def condition(self, at: int) -> str:
        """The result with its test's name, as in "age <= 54.5" or "sex = male"."""
        parent = self.steps[at].parent or 0
        coding, result = self.codings[self.nodes[parent].test or 0], self.result(at)
        is_range = not coding.values and result.startswith(("<", ">"))
        return f"{printable(coding.name)} {'' if is_range else '= '}{result}"

    def share(self, at: int) -> str:
        """The part of the parent's training rows that come here."""
        rows, above = (sum(self.nodes[n].counts) for n in (at, self.steps[at].parent or 0))
        if not rows:
            return "unseen"
        return "<1%" if 100 * rows < above else f"{rows / above:.0%}"

    def action(self, at: int) -> str:
        node = self.nodes[at]
        if node.test is None:
            return printable(f"diagnose {self.classes[node.diagnosis]}")
        return printable(f"test {self.codings[node.test].name}")

    def detail(self, at: int) -> str:
        node = self.nodes[at]
        rows = count(sum(node.counts), "row")
        if node.test is not None:
            return f"{rows}, price {amount(self.steps[at].price)}"
        risk = float(np.dot(node.probabilities, self.matrix[:, node.diagnosis]))
        return f"{rows}, p {node.probabilities[node.diagnosis]:.2f}, risk {amount(risk)}"

    def legend(self) -> list[str]:
        """What the figures mean, and which model they come from."""
        lines = ["p is the probability that a diagnosis is right, and risk its expected cost."]
        if self.method == "smooth":
            lines.append("Probabilities come from the smoothed model, not from the row counts.")
        elif self.method.endswith("-l"):
            lines.append("Probabilities come from the Laplace-corrected row counts.")
        if not all(any(node.counts) for node in self.nodes):
            lines.append("No training row took a branch marked unseen; such cases are flagged.")
        return lines

    def blind_diagnosis(self) -> int:
        """The cheapest on the training rows with no test. The root's own may be the commonest."""
        root = self.nodes[0]
        costs = np.array(root.counts) @ self.matrix
        return root.diagnosis if costs[root.diagnosis] == costs.min() else int(costs.argmin())

    @cached_property
    def matrix(self) -> NDArray[np.float64]:
        return self.costs.matrix(self.classes)

    def training_costs(self) -> tuple[float, float, float]:
        """On the training rows, the mean cost of tests, of misdiagnoses, and of testing nothing."""
        counts = np.array([node.counts for node in self.nodes])
        rows = max(int(counts[0].sum()), 1)
        tests = errors = 0.0
        for at, node in enumerate(self.nodes):
            stopping = counts[at] - counts[list(node.branches())].sum(axis=0)
            tests += stopping.sum() * self.steps[at].spent
            errors += stopping @ self.matrix[:, node.diagnosis]
        blind = counts[0] @ self.matrix[:, self.blind_diagnosis()]
        return float(tests / rows), float(errors / rows), float(blind / rows)
