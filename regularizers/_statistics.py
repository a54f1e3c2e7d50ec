"""Normal confidence intervals for a mean cost, and the check on a seed."""

from collections.abc import Iterable
from math import sqrt
from numbers import Integral
from statistics import NormalDist
from typing import NamedTuple

from andor import InputError


class Sample(NamedTuple):
    """Enough about some costs to give their mean and its standard error."""

    size: float
    mean: float
    squared_deviations: float = 0.0

    def half_width(self, z: float) -> float:
        """Half the width of the interval. One example shows no spread, so it has none."""
        if self.size <= 1:
            return 0.0
        return z * sqrt(self.squared_deviations / (self.size - 1) / self.size)


def pool(samples: Iterable[Sample]) -> Sample:
    size = mean = squared_deviations = 0.0
    for sample in samples:
        if sample.size:
            shift, share = sample.mean - mean, sample.size / (size + sample.size)
            squared_deviations += sample.squared_deviations + shift * shift * size * share
            mean += shift * share
            size += sample.size
    return Sample(size, mean, squared_deviations)


def z_score(confidence: float) -> float:
    """The number of standard errors in a two-sided interval."""
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, not {confidence!r}")
    return NormalDist().inv_cdf((1 + confidence) / 2)


def checked_seed(seed: object) -> int:
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**32):
        raise InputError(f"seed must be a whole number from 0 to 2**32 - 1, not {seed!r}")
    return int(seed)
