"""The form that every source is turned into."""

from collections.abc import Hashable, Iterable, Mapping
from math import fsum, inf
from typing import Any

from andor import InputError

Outcome = tuple[float, Hashable, float]
Table = Mapping[Any, Mapping[Any, Iterable[Outcome]]]

_ROUNDING = 1e-5  # enough for single precision, and for probabilities printed to six digits


def checked(outcomes: Iterable[Outcome], where: str) -> list[Outcome]:
    """The outcomes that can happen, with probabilities scaled to sum to exactly 1."""
    possible = []
    for probability, successor, cost in outcomes:
        if not 0 <= probability <= 1 + _ROUNDING:
            raise InputError(f"{where}: {probability} is not a probability")
        if probability > 0:
            if not cost > -inf:
                raise InputError(f"{where}: the cost (minus the reward) is {cost}")
            possible.append((float(probability), successor, float(cost)))
    total = fsum(probability for probability, _, _ in possible)
    if abs(total - 1) > _ROUNDING:
        raise InputError(f"{where}: the probabilities sum to {total:.9g}, not 1")
    return [(probability / total, successor, cost) for probability, successor, cost in possible]
