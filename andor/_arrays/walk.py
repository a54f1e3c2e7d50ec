"""A walk from the root in waves, which keeps its way so that it can be backed up."""

import numpy as np

from andor._arrays import vectorised
from andor._arrays.columns import with_room
from andor._arrays.loops import ITEMS_PER_CALL, LOOPS
from andor._arrays.records import SIZE, UNEXPANDED, WAVES, Trail
from andor._arrays.store import ArrayStore
from andor._exact.sparse import Indices, Mask, Numbers
from andor._pauses import Paused

_ACTIONS_REMEMBERED = 256
_EDGES_PER_TURN = 2_000_000  # about a hundredth of a second
_TURNS_PER_WALK = 2**32  # more than nodes and edges together


class Walk:
    def __init__(self, store: ArrayStore) -> None:
        self._store, self._scratch = store, np.empty(_ACTIONS_REMEMBERED)
        nodes, ends = np.zeros(2, np.int32), np.zeros(2, np.int32)
        budgets, insists = np.zeros(2), np.zeros(2, np.bool_)
        counters, turn = np.zeros(3, np.int64), np.zeros(0, np.int64)
        self._trail = Trail(nodes, budgets, insists, ends, counters, turn, 1, False)
        self.is_pending = False  # whether it has passed nodes that it has not backed up

    def __reduce__(self) -> tuple[type, tuple[ArrayStore]]:
        return Walk, (self._store,)

    def begin(self, root: int, budget: float, *, surveys: bool = False) -> None:
        self.is_pending = False
        self._make_room()
        since = self._trail.since + _TURNS_PER_WALK
        self._trail = trail = self._trail._replace(since=since, surveys=surveys)
        trail.nodes[0], trail.budgets[0], trail.insists[0] = root, budget, True
        trail.turn[root], trail.ends[1], trail.counters[:] = since, 1, 1
        self.is_pending = not surveys

    def _make_room(self) -> None:
        """For every node of the graph."""
        trail, needed = self._trail, self._store.columns.nodes + 1
        if needed > len(trail.turn):
            size = int(trail.counters[SIZE]) + 1
            nodes, budgets, insists, ends = (with_room(each, size, needed) for each in trail[:4])
            turn = np.zeros(len(nodes), np.int64)
            turn[: len(trail.turn)] = trail.turn
            self._trail = Trail(nodes, budgets, insists, ends, trail.counters, turn, *trail[-2:])

    @property
    def waves(self) -> int:
        return int(self._trail.counters[WAVES])

    @property
    def work(self) -> int:
        """What it costs, in nodes. A wave counts as in numpy, so that both forms decide alike."""
        return int(self._trail.counters[SIZE]) + ITEMS_PER_CALL * self.waves

    def _last(self) -> slice:
        return slice(*self._trail.ends[self.waves - 1 : self.waves + 1].tolist())

    def wave(self) -> tuple[Indices, Mask]:
        """The nodes that are to be passed next, and whether they insist, which may be changed."""
        places = self._last()
        return self._trail.nodes[places], self._trail.insists[places]

    def descend(self) -> bool:
        """Pass the wave, and maybe more that have no tips. Returns whether one is left."""
        self._make_room()
        trail, places, tables = self._trail, self._last(), self._store.tables()
        if loops := LOOPS.compiled(places.stop - places.start):
            return bool(loops.descend(tables, trail, self._scratch, _EDGES_PER_TURN))
        return vectorised.descend(tables, trail)

    def back_up(self) -> Paused[None]:
        return self._store.back_up(self._trail.nodes, self._trail.ends[: self.waves + 1])

    def expanded(self) -> Indices:
        """The expanded nodes that it has met."""
        nodes = self._trail.nodes[: self._trail.counters[SIZE]]
        return nodes[self._store.columns.first[nodes] >= 0]

    def tips(self) -> Indices:
        nodes = self._trail.nodes[: self._trail.counters[SIZE]]
        return np.compress(self._store.columns.first[nodes] == UNEXPANDED, nodes)

    def misses(self) -> Numbers:
        """For each node that left out a hopeful action, by how little."""
        misses: Numbers = self._trail.budgets[: self._trail.counters[SIZE]]
        return np.compress(misses < np.inf, misses)
