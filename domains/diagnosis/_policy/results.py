"""What a policy says of one case, and how it does on many."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray


@attrs.frozen
class Prediction:
    """The end of one consultation.

    Attributes:
        diagnosis: The class to report. Costs decide it, so it need not be the likeliest.
        probabilities: The learner's probability of each class.
        tests: The tests done, in order.
        test_cost: What they cost together.
        unseen: Whether no training row had these results. The diagnosis is then the model's
            own guess if it has a branch for them, and else rests on the earlier tests alone.
    """

    diagnosis: str
    probabilities: Mapping[str, float]
    tests: tuple[str, ...]
    test_cost: float
    unseen: bool


@attrs.frozen
class Evaluation:
    """A policy's costs on labelled rows. Every cost is a mean over the rows.

    Attributes:
        interval: Student's 95% interval for ``cost``; None for a single row.
        no_test_cost: The cost of testing nothing and giving the diagnosis that was cheapest in
            training.
        confusion: Numbers of rows, as ``confusion[truth][diagnosis]``.
        unseen: The number of rows that met a result never seen in training.
    """

    rows: int
    cost: float
    interval: tuple[float, float] | None
    test_cost: float
    misdiagnosis_cost: float
    no_test_cost: float
    confusion: Mapping[str, Mapping[str, int]]
    unseen: int


@attrs.frozen
class Ledger:
    """Row by row, what was paid and what was said. Classes are positions."""

    truth: NDArray[np.intp]
    said: NDArray[np.intp]
    tests: NDArray[np.float64]
    errors: NDArray[np.float64]
    no_test: NDArray[np.float64]
    unseen: NDArray[np.bool_]


def summarise(ledgers: Sequence[Ledger], classes: Sequence[str]) -> Evaluation:
    from scipy.special import stdtrit

    parts = zip(*(attrs.astuple(ledger) for ledger in ledgers), strict=True)
    whole = Ledger(*map(np.concatenate, parts))
    costs = whole.tests + whole.errors
    rows, mean, interval = len(costs), float(costs.mean()), None
    if rows > 1:
        margin = float(stdtrit(rows - 1, 0.975) * costs.std(ddof=1) / math.sqrt(rows))
        interval = (max(0.0, mean - margin), mean + margin)
    confusion = np.zeros((len(classes), len(classes)), int)
    np.add.at(confusion, (whole.truth, whole.said), 1)
    return Evaluation(
        rows=rows,
        cost=mean,
        interval=interval,
        test_cost=float(whole.tests.mean()),
        misdiagnosis_cost=float(whole.errors.mean()),
        no_test_cost=float(whole.no_test.mean()),
        confusion={
            truth: dict(zip(classes, counts, strict=True))
            for truth, counts in zip(classes, confusion.tolist(), strict=True)
        },
        unseen=int(whole.unseen.sum()),
    )
