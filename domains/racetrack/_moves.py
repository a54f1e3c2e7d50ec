"""A track as a table of numbered states: its packed form, and the bounds that follow from it."""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from andor import Successors, checkpoint

Rows = NDArray[np.uint64]
Floats = NDArray[np.float64]
_FINISH, _START, _FIRST_CAR = 0, 1, 2  # the cars on the start cells come first


class Moves:
    """``table[car, acceleration]`` is where a move that works leads. A crash leads to the start."""

    words = 1

    def __init__(
        self,
        numbers: Mapping[Any, int],
        table: NDArray[np.intp],
        coasting: int,
        starts: int,
        error: float,
        heuristic: Callable[[Rows], Floats],
    ) -> None:
        self.numbers, self.table, self.coasting, self.starts = numbers, table, coasting, starts
        self._states, self._error, self.heuristic = list(numbers), error, heuristic

    def pack(self, state: Hashable) -> tuple[int]:
        return (self.numbers[state],)

    def unpack(self, row: Rows) -> Any:
        return self._states[row[0]]

    def is_terminal(self, states: Rows) -> NDArray[np.bool_]:
        over: NDArray[np.bool_] = states[:, 0] == _FINISH
        return over

    def expand(self, states: Rows) -> Successors:
        numbers = states[:, 0].astype(np.intp)
        meant = self.table.take(numbers - _FIRST_CAR, axis=0, mode="clip")
        # Each action has two cases, the move as meant and a skid, and each has some landings.
        ends, chances = np.empty((*meant.shape, 2), np.intp), np.empty((*meant.shape, 2))
        ends[..., 0], ends[..., 1] = meant, meant[:, self.coasting, None]
        chances[..., 1] = (meant != ends[..., 1]) * self._error
        chances[..., 0] = 1 - chances[..., 1]
        placing = numbers == _START
        chances[placing], ends[placing] = 0.0, _START
        chances[placing, 0, 0] = 1.0
        landings = np.where(ends == _START, self.starts, 1)
        chances /= landings
        landings *= chances > 0
        counts = landings[..., 0] + landings[..., 1]
        after = ends.repeat(landings.ravel())
        restarts = (after == _START).nonzero()[0].reshape(-1, self.starts)
        after[restarts] = np.arange(_FIRST_CAR, _FIRST_CAR + self.starts)
        return Successors(
            action_counts=np.where(placing, 1, meant.shape[1]),
            outcome_counts=counts[counts > 0],
            probabilities=chances.repeat(landings.ravel()),
            states=after.view(np.uint64)[:, None],
            costs=(1.0 - placing).repeat(counts.sum(axis=1)),
        )


class HorizonBound:
    """The optimal cost if moves beyond a horizon were free. Its first call makes the table."""

    def __init__(
        self,
        moves: Callable[[], Moves],
        horizon: int,
        error: float,
        discount: float = 1.0,
        give_up_cost: float | None = None,
    ) -> None:
        self._moves, self._horizon, self._error, self._discount = moves, horizon, error, discount
        self._ceiling = inf if give_up_cost is None else give_up_cost

    def __call__(self, state: Hashable) -> float:
        return self._by_state[state]

    def batch(self, states: Rows) -> Floats:
        return self._costs[states[:, 0]]

    @cached_property
    def _by_state(self) -> dict[Hashable, float]:
        return dict(zip(self._moves().numbers, self._costs.tolist(), strict=True))

    @cached_property
    def _costs(self) -> Floats:
        moves, error = self._moves(), self._error
        successors, costs = moves.table.T.copy(), np.zeros(len(moves.numbers))
        for _ in range(self._horizon):
            checkpoint()
            after = costs[successors]
            expected = (1 - error) * after.min(axis=0) + error * after[moves.coasting]
            costs[_FIRST_CAR:] = np.minimum(1 + self._discount * expected, self._ceiling)
            costs[_START] = costs[_FIRST_CAR : _FIRST_CAR + moves.starts].mean()
        # Unlike a crash, the first placing of the car is a step of its own.
        costs[_START] = min(self._discount * costs[_START], self._ceiling)
        return costs
