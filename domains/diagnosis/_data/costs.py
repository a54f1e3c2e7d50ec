"""What tests and wrong diagnoses cost."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from numbers import Real

import attrs
import numpy as np
from numpy.typing import NDArray

from andor import InputError
from domains.diagnosis._data.dataset import Dataset
from domains.diagnosis._data.values import listing, suggest

MAX_COST = 1e100  # sums and squares of costs stay finite


def _amount(value: float, what: str = "a cost") -> float:
    if not isinstance(value, (float, Real)) or not 0 <= value <= MAX_COST:
        raise InputError(f"{what} must be a finite number, zero or more, not {value!r}")
    return float(value)


@attrs.frozen
class Price:
    """The cost of one test.

    Once any test of ``group`` has been done, this one costs ``cost - shared_cost``.
    """

    cost: float = attrs.field(converter=_amount)
    group: str | None = None
    shared_cost: float = attrs.field(default=0.0, converter=_amount)

    def __attrs_post_init__(self) -> None:
        if self.shared_cost > self.cost:
            raise InputError(f"the shared cost {self.shared_cost:g} exceeds the cost {self.cost:g}")
        if self.shared_cost and self.group is None:
            raise InputError("a shared cost needs a group to share it with")

    def after(self, paid_groups: Container[str | None]) -> float:
        """The cost when tests of these groups have been done."""
        return self.cost - self.shared_cost if self.group in paid_groups else self.cost


def _prices(prices: Mapping[str, Price | float]) -> Mapping[str, Price]:
    return {
        name: price if isinstance(price, Price) else Price(_amount(price, f"the price of {name!r}"))
        for name, price in prices.items()
    }


def _misdiagnosis(costs: Mapping[tuple[str, str], float]) -> Mapping[tuple[str, str], float]:
    for pair in costs:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"misdiagnosis costs are keyed by (truth, diagnosis), not {pair!r}")
    return {
        (truth, said): _amount(cost, f"the cost of diagnosing {said!r} when the truth is {truth!r}")
        for (truth, said), cost in costs.items()
    }


@attrs.frozen
class Costs:
    """The price of each test, and the cost of each (truth, diagnosis) pair.

    A correct diagnosis costs 0 unless it is listed.
    """

    prices: Mapping[str, Price] = attrs.field(converter=_prices)
    misdiagnosis: Mapping[tuple[str, str], float] = attrs.field(converter=_misdiagnosis)

    def matrix(self, classes: Sequence[str]) -> NDArray[np.float64]:
        """The misdiagnosis costs as an array indexed by [truth, diagnosis]."""
        matrix = np.zeros((len(classes), len(classes)))
        for row, truth in enumerate(classes):
            for column, said in enumerate(classes):
                if row != column and (truth, said) not in self.misdiagnosis:
                    raise InputError(
                        f"no cost is given for diagnosing {said!r} when the truth is {truth!r}"
                    )
                matrix[row, column] = self.misdiagnosis.get((truth, said), 0.0)
        return matrix

    def check(self, dataset: Dataset) -> None:
        """Raise InputError unless every test and every wrong diagnosis has a cost."""
        if unpriced := [name for name in dataset.tests if name not in self.prices]:
            spare = [name for name in self.prices if name not in dataset.tests]
            raise InputError(f"no price for {listing(unpriced)}{suggest(unpriced[0], spare)}")
        self.matrix(dataset.classes)


def miss_matrix(miss: Mapping[str, float]) -> dict[tuple[str, str], float]:
    """Misdiagnosis costs in which every wrong diagnosis of a class costs the same."""
    return {(truth, said): cost for truth, cost in miss.items() for said in miss if said != truth}


def level_costs(dataset: Dataset, blind_cost: float) -> dict[tuple[str, str], float]:
    """Misdiagnosis costs in which missing class y costs round(blind_cost / P(y)).

    With two classes, either diagnosis then costs about ``blind_cost`` if nothing is tested.
    """
    counts = Counter(dataset.labels)
    if absent := [label for label in dataset.classes if not counts[label]]:
        raise InputError(f"no row has the class {listing(absent)}")
    return miss_matrix({y: round(blind_cost * len(dataset) / counts[y]) for y in dataset.classes})
