"""The exact value of one policy, by a sparse linear solve with iterative refinement."""

from collections.abc import Generator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import bicgstab, splu

from andor._errors import DomainError
from andor._exact.sparse import EXIT, Floats, Indices, SparseMDP

PRECISION = float(np.finfo(np.longdouble).eps)
_DIRECT_UP_TO = 1500  # unknowns
_KRYLOV_STEPS = 150


class OutOfReachError(DomainError):
    def __str__(self) -> str:
        return "a loop is left with so small a probability that its cost is out of reach"


def policy_values(mdp: SparseMDP, exits: Floats, policy: Indices) -> Generator[None, None, Floats]:
    """The values, in extended precision, of a policy that finishes from every state."""
    values = np.where(policy == EXIT, exits, 0).astype(np.longdouble)
    chain = mdp.restricted(policy[policy != EXIT])
    if not len(chain.owners):
        return values
    system = _LinearSystem(_matrix(chain))
    change = np.inf
    while True:
        yield
        residual = chain.advantages(values).astype(float)
        correction = system.solve(residual)
        values[chain.owners] += correction
        previous, change = change, float(np.abs(correction).max())
        scale = float(np.abs(values).max())
        if change <= 1e4 * PRECISION * scale or not change < previous / 2:
            break
    if not change <= 1e-9 * scale:
        raise OutOfReachError
    return values


def _matrix(chain: SparseMDP) -> "csr_array[Any]":
    """I - P over the states that do not exit."""
    size = len(chain.owners)
    unknown = np.full(len(chain.states), -1)
    unknown[chain.owners] = np.arange(size)
    rows, columns = chain.edge_choices, unknown[chain.targets]
    # Adding up what leaves is exact where 1 - P(stay) would cancel.
    leaves = rows != columns
    diagonal = (1 - chain.discount) + np.bincount(rows[leaves], chain.weights[leaves], size)
    inner = leaves & (columns >= 0)
    entries = np.concatenate((diagonal, -chain.weights[inner]))
    every = np.arange(size)
    places = np.concatenate((every, rows[inner])), np.concatenate((every, columns[inner]))
    return csr_array((entries, places), shape=(size, size))


class _LinearSystem:
    """Krylov steps suit tangled graphs, where LU fills in; LU suits long thin ones."""

    def __init__(self, matrix: "csr_array[Any]") -> None:
        self._matrix = matrix
        self._factors: Any = None

    def solve(self, right: Floats) -> Floats:
        scale = np.abs(right).max()
        if scale == 0:
            return right
        if self._factors is None and len(right) > _DIRECT_UP_TO:
            unit: Any = right / scale
            with np.errstate(all="ignore"):
                solution, _ = bicgstab(self._matrix, unit, rtol=1e-10, maxiter=_KRYLOV_STEPS)
                if np.abs(self._matrix @ solution - unit).max() <= 1e-7:
                    return np.asarray(solution * scale)
        if self._factors is None:
            try:
                self._factors = splu(self._matrix.tocsc())
            except RuntimeError:  # singular in double precision
                return np.full_like(right, np.nan)
        return np.asarray(self._factors.solve(right))
