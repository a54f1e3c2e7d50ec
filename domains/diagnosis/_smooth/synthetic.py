"""Plausible extra rows, so that deep branches of a policy rest on more than a few."""

import attrs
import numpy as np
from numpy.typing import NDArray

from domains.diagnosis._data import Dataset

_ENOUGH_ROWS = 3000
_MOST_COPIES = 30
_SWAPPED = 0.3  # the share of a copy's categories that come from its donor
_DONATED, _NOISE = 0.5, 0.2  # weights in a copy's numbers; its original has the rest

_Rows = NDArray[np.intp]


def with_synthetic_rows(dataset: Dataset, numeric: list[bool], seed: int) -> Dataset:
    """The real rows, then copies that each borrow from a donor, another row of their class."""
    copies = min(_MOST_COPIES, _ENOUGH_ROWS // len(dataset))
    if not copies:
        return dataset
    random = np.random.RandomState(seed)  # unlike a Generator's, its stream never changes
    originals = np.tile(np.arange(len(dataset)), copies)
    truth = dataset.label_codes()
    labels, donors = truth[originals], np.empty_like(originals)
    for label in np.unique(truth):
        members = np.flatnonzero(truth == label)
        donors[labels == label] = random.choice(members, copies * len(members))
    columns = []
    for column, is_numeric in zip(dataset.columns, numeric, strict=True):
        rows = np.where(random.rand(len(originals)) < _SWAPPED, donors, originals)
        if is_numeric:
            numbers = np.array(column, dtype=float)
            both = ~(np.isnan(numbers[originals]) | np.isnan(numbers[donors]))
            rows[both] = _blended(numbers, originals[both], donors[both], labels[both], random)
        columns.append([*column, *(column[row] for row in rows.tolist())])
    return attrs.evolve(dataset, columns=columns, labels=dataset.labels * (1 + copies))


def _blended(
    numbers: NDArray[np.float64],
    originals: _Rows,
    donors: _Rows,
    labels: _Rows,
    random: np.random.RandomState,
) -> _Rows:
    """For each pair, a row whose number mixes theirs.

    Normal scores are mixed, with weights whose squares sum to 1. That keeps each class's mean
    and spread and, since a copy has one donor for all its tests, most of their correlations.
    """
    from scipy.special import ndtr, ndtri

    order = np.argsort(numbers, kind="stable")[: np.count_nonzero(~np.isnan(numbers))]

    def normal_scores(rows: _Rows) -> NDArray[np.float64]:
        low = np.searchsorted(numbers[order], numbers[rows], "left")
        ties = np.searchsorted(numbers[order], numbers[rows], "right") - low
        quantiles = (low + ties * random.rand(len(rows))) / max(1, len(order))
        return np.asarray(ndtri(np.clip(quantiles, 1e-4, 1 - 1e-4)))

    scores, donated = normal_scores(originals), normal_scores(donors)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        mean, spread = scores[members].mean(), scores[members].std()
        scores[members] = (
            mean
            + np.sqrt(1 - _DONATED**2 - _NOISE**2) * (scores[members] - mean)
            + _DONATED * (donated[members] - mean)
            + _NOISE * spread * random.randn(len(members))
        )
    return order[np.minimum(ndtr(scores) * len(order), len(order) - 1).astype(np.intp)]
