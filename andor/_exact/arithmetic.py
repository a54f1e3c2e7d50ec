"""The two arithmetics of the exact solver, each with its way to solve a policy's equations.

Nothing here is trusted: `proof` checks whatever comes out.
"""

import decimal
from collections.abc import Callable
from contextlib import suppress
from heapq import heapify, heappop, heappush
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array
from scipy.sparse.linalg import bicgstab, splu

from andor._exact.reachability import strong_components
from andor._exact.sparse import Numbers, SparseMDP
from andor._pauses import Paused

Solver: TypeAlias = Callable[[Numbers], Numbers]
"""From a cost for each choice of a chain to the value of each state, exits being free."""

_Answer = TypeVar("_Answer")
_DIRECT_UP_TO = 1500  # unknowns
_KRYLOV_STEPS = 100
_SMALL_COMPONENT = 30  # states
_PIVOTS_PER_TURN = 200


class OutOfReach(Exception):  # noqa: N818 - a signal, not an error
    """This arithmetic cannot solve the equations, or not within its budget."""


class Arithmetic(Protocol):
    epsilon: Any  # bounds the relative error of one operation
    underflow: Any  # bounds the absolute error of a few

    def number(self, value: float) -> Any: ...
    def numbers(self, values: Numbers) -> Numbers: ...
    def solver(self, chain: SparseMDP) -> Paused[Solver]: ...
    def run(self, steps: Paused[_Answer]) -> Paused[_Answer]: ...


def converted(mdp: SparseMDP, arithmetic: Arithmetic) -> SparseMDP:
    if isinstance(arithmetic, Doubles):
        return mdp  # with all that it has cached
    return evolve(
        mdp,
        costs=arithmetic.numbers(mdp.costs),
        weights=arithmetic.numbers(mdp.weights),
        leaks=None if mdp.leaks is None else arithmetic.numbers(mdp.leaks),
    )


def _within(context: Callable[[], Any], steps: Paused[_Answer]) -> Paused[_Answer]:
    """Run each step in a context, which must not stay in force while the steps pause."""
    while True:
        with context():
            try:
                next(steps)
            except StopIteration as end:
                answer: _Answer = end.value
                return answer
        yield


class Doubles:
    """Floats. Krylov steps suit tangled graphs, where LU fills in; LU suits long thin ones."""

    epsilon = 2.0**-52
    underflow = 1e-300

    def __init__(self) -> None:
        self._krylov_works = True

    def number(self, value: float) -> float:
        return value

    def numbers(self, values: Numbers) -> Numbers:
        return values

    def run(self, steps: Paused[_Answer]) -> Paused[_Answer]:
        return _within(lambda: np.errstate(all="ignore"), steps)

    def solver(self, chain: SparseMDP) -> Paused[Solver]:
        # Taken component by component, a chain with only small cycles is nearly triangular.
        component = np.zeros_like(chain.owners)
        if len(component) > _SMALL_COMPONENT:
            component = strong_components(chain)[chain.owners]
        triangular = np.bincount(component).max(initial=0) <= _SMALL_COMPONENT
        order = np.argsort(component, kind="stable") if triangular else np.arange(len(component))
        chain = chain.restricted(order) if triangular else chain
        matrix, factors = _matrix(chain), None
        yield

        def solve(costs: Numbers) -> Numbers:
            nonlocal factors
            values, costs = np.zeros(chain.size), costs[order]
            if not costs.any():
                return values
            solution = None if triangular or factors else self._iterate(matrix, costs)
            if solution is None:
                factors = factors or _factorise(matrix, "NATURAL" if triangular else "COLAMD")
                solution = factors.solve(costs)
            if not np.isfinite(solution).all():
                raise OutOfReach
            values[chain.owners] = solution
            return values

        return solve

    def _iterate(self, matrix: "csr_array[Any]", costs: Numbers) -> Numbers | None:
        if len(costs) <= _DIRECT_UP_TO or not self._krylov_works:
            return None
        scale = np.abs(costs).max()
        unit: Any = costs / scale
        self._krylov_works = False
        with suppress(OutOfReach):
            solution, _ = bicgstab(matrix, unit, rtol=1e-11, maxiter=_KRYLOV_STEPS, callback=_watch)
            self._krylov_works = bool(np.abs(matrix @ solution - unit).max() <= 1e-8)
        return np.asarray(solution * scale) if self._krylov_works else None


def _watch(guess: Any) -> None:
    """Once Krylov steps have strayed this far, rounding keeps them from the answer."""
    if not abs(guess).max() < 1e9:
        raise OutOfReach


def _factorise(matrix: "csr_array[Any]", ordering: Any) -> Any:
    """The diagonal dominates, so no rows need to be swapped."""
    try:
        return splu(matrix.tocsc(), ordering, diag_pivot_thresh=0.0, relax=1, panel_size=1)
    except RuntimeError:  # singular in double precision
        raise OutOfReach from None


def _matrix(chain: SparseMDP) -> "csr_array[Any]":
    """I - P over the states that do not exit."""
    size = len(chain.owners)
    unknown = np.full(chain.size, -1)
    unknown[chain.owners] = np.arange(size)
    rows, columns = chain.edge_choices, unknown[chain.targets]
    # Adding up what leaves is exact where 1 - P(stay) would cancel.
    leaves = rows != columns
    diagonal = np.bincount(rows[leaves], chain.weights[leaves], size).astype(float)
    if chain.leaks is not None:
        diagonal += chain.leaks
    inner = leaves & (columns >= 0)
    entries = np.concatenate((diagonal, -chain.weights[inner]))
    every = np.arange(size)
    places = np.concatenate((every, rows[inner])), np.concatenate((every, columns[inner]))
    return csr_array((entries, places), shape=(size, size))


class Decimals:
    """Many digits and a vast range, with the elimination of Grassmann, Taksar and Heyman (1985).

    It never subtracts, so it stays accurate however rarely a loop is left.
    """

    def __init__(self, digits: int, operations: float) -> None:
        self.epsilon = decimal.Decimal(f"1e{1 - digits}")
        self.underflow = 0
        self._context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        self._operations = operations

    def number(self, value: float) -> decimal.Decimal:
        return decimal.Decimal.from_float(value)

    def numbers(self, values: Numbers) -> Numbers:
        distinct, index = np.unique(values, return_inverse=True)
        return np.array([*map(self.number, distinct.tolist())], object)[index]

    def run(self, steps: Paused[_Answer]) -> Paused[_Answer]:
        return _within(lambda: decimal.localcontext(self._context), steps)

    def _spend(self, operations: int, foreseen: int = 0) -> None:
        self._operations -= operations
        if self._operations < foreseen:
            raise OutOfReach

    def solver(self, chain: SparseMDP) -> Paused[Solver]:
        zero = self.number(0.0)
        self._spend(4 * len(chain.targets))
        onward: dict[int, dict[int, Any]] = {state: {} for state in chain.owners.tolist()}
        parents: dict[int, dict[int, None]] = {state: {} for state in onward}
        leaks = [zero] * len(onward) if chain.leaks is None else chain.leaks
        ending = dict(zip(onward, leaks, strict=True))
        edges = chain.edge_sources.tolist(), chain.targets.tolist(), chain.weights
        for state, target, weight in zip(*edges, strict=True):
            if target not in onward:
                ending[state] += weight
            elif target != state:
                onward[state][target] = onward[state].get(target, zero) + weight
                parents[target][state] = None
        pivots = yield from self._eliminate(onward, parents, ending)

        def solve(costs: Numbers) -> Numbers:
            values = np.full(chain.size, zero, object)
            values[chain.owners] = costs
            for state, _, _, shares in pivots:
                for parent, share in shares:
                    values[parent] += share * values[state]
            for state, leaving, row, _ in reversed(pivots):
                later = sum(weight * values[target] for target, weight in row.items())
                values[state] = (values[state] + later) / leaving
            return values

        return solve

    def _eliminate(
        self,
        onward: dict[int, dict[int, Any]],
        parents: dict[int, dict[int, None]],
        ending: dict[int, Any],
    ) -> Paused[list[tuple[int, Any, dict[int, Any], list[tuple[int, Any]]]]]:
        """Remove the states one by one, each time one that adds few edges."""
        queue = [(len(row) * len(parents[state]), state) for state, row in onward.items()]
        heapify(queue)
        pivots = []
        while queue:
            was, state = heappop(queue)
            row = onward[state]
            if (work := len(row) * len(parents[state])) > was:
                heappush(queue, (work, state))
                continue
            self._spend(work, work * len(queue) // 3)
            leaving, shares = ending[state] + sum(row.values()), []
            for target in row:
                del parents[target][state]
            for parent in parents[state]:
                above = onward[parent]
                share = above.pop(state) / leaving
                shares.append((parent, share))
                ending[parent] += share * ending[state]
                for target, weight in row.items():
                    if target != parent:
                        above[target] = above.get(target, 0) + share * weight
                        parents[target][parent] = None
            pivots.append((state, leaving, row, shares))
            if work > _PIVOTS_PER_TURN or len(pivots) % _PIVOTS_PER_TURN == 0:
                yield
        return pivots
