"""The arrays that hold a graph."""

from typing import Any

import numpy as np

from andor._arrays.records import WIDEST_WAVE
from andor._exact.sparse import Numbers

_GROWTH = 4  # memory that is reserved but not yet written costs nothing
_OF_NODES = "floor", "ceiling", "choice", "first", "count", "depth"


class Columns:
    """A node's actions are consecutive, and so are an action's edges. Values are losses."""

    def __init__(self, guided: bool) -> None:
        self.nodes = self.actions = self.edges = 0  # entries beyond these are not yet valid
        self.floor, self.ceiling = np.empty(0), np.empty(0)
        self.steering: Numbers | None = np.empty(0) if guided else None
        self.choice = np.empty(0, np.int32)  # of the realistic policy, or EXIT
        self.first = np.empty(0, np.int32)  # the first action, or UNEXPANDED or TERMINAL
        self.count = np.empty(0, np.int32)
        self.depth = np.empty(0, np.int32)
        self.loss = np.empty(0)
        self.start = np.zeros(1, np.int32)  # action a has the edges start[a]:start[a + 1]
        self.target = np.empty(0, np.int32)
        self.weight = np.empty(0)  # chance times discount

    @property
    def estimate(self) -> Numbers:
        return self.floor if self.steering is None else self.steering

    def reserve_nodes(self, total: int) -> None:
        for name in (*_OF_NODES, *(() if self.steering is None else ("steering",))):
            setattr(self, name, with_room(getattr(self, name), self.nodes, total))

    def reserve_edges(self, actions: int, edges: int) -> None:
        self.loss = with_room(self.loss, self.actions, actions)
        self.start = with_room(self.start, self.actions + 1, actions + 1)
        self.target = with_room(self.target, self.edges, edges)
        self.weight = with_room(self.weight, self.edges, edges)

    def __getstate__(self) -> dict[str, Any]:
        used = dict.fromkeys((*_OF_NODES, "steering"), self.nodes)
        used |= {"loss": self.actions, "start": self.actions + 1}
        used |= {"target": self.edges, "weight": self.edges}
        return {
            name: value[: used[name]] if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }


def in_waves(level: Numbers) -> list[Numbers]:
    return [level[begin : begin + WIDEST_WAVE] for begin in range(0, len(level), WIDEST_WAVE)]


def with_room(array: Numbers, used: int, needed: int) -> Numbers:
    if needed <= len(array):
        return array
    larger = np.empty((max(needed, _GROWTH * len(array), 1024), *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger
