"""Plausible extra rows, so that deep branches of a policy rest on more than a few."""

import attrs
import numpy as np
from numpy.typing import NDArray

from domains.diagnosis._data import Dataset

_ENOUGH_ROWS = 3000
_MOST_COPIES = 30
_SWAPPED = 0.3  # the share of a copy's results that come from another row
_JITTER = 0.4  # in standard deviations of the class's normal scores


def with_synthetic_rows(dataset: Dataset, numeric: list[bool], seed: int) -> Dataset:
    """The real rows, then blurred copies of them. Every result is one that the table has."""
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
            rows = _jittered(np.array(column, dtype=float), rows, labels, random)
        columns.append([*column, *(column[row] for row in rows.tolist())])
    return attrs.evolve(dataset, columns=columns, labels=dataset.labels * (1 + copies))


def _jittered(
    numbers: NDArray[np.float64],
    rows: NDArray[np.intp],
    labels: NDArray[np.intp],
    random: np.random.RandomState,
) -> NDArray[np.intp]:
    """Move each row to one with a nearby number, keeping each class's mean and spread of ranks."""
    from scipy.special import ndtr, ndtri

    order = np.argsort(numbers, kind="stable")[: np.count_nonzero(~np.isnan(numbers))]
    known = ~np.isnan(numbers[rows])
    low, high = (
        np.searchsorted(numbers[order], numbers[rows[known]], s) for s in ("left", "right")
    )
    quantiles = (low + (high - low) * random.rand(len(low))) / max(1, len(order))
    scores = ndtri(np.clip(quantiles, 1e-6, 1 - 1e-6))
    for label in np.unique(labels[known]):
        members = labels[known] == label
        mean, spread = scores[members].mean(), scores[members].std()
        noise = _JITTER * spread * random.randn(np.count_nonzero(members))
        scores[members] = mean + np.sqrt(1 - _JITTER**2) * (scores[members] - mean) + noise
    moved = rows.copy()
    moved[known] = order[np.minimum(ndtr(scores) * len(order), len(order) - 1).astype(np.intp)]
    return moved
