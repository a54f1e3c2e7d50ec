"""The arguments of the hot loops."""

from typing import NamedTuple

import numpy as np

from andor.compiling import Vector

UNEXPANDED, TERMINAL = -1, -2
FREE = -1  # a slot of the hash table
MIX, HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
TIE = 1e-12  # relative; an action this close to its limit is within it
WIDEST_WAVE = 1 << 14  # nodes, which bounds a pause and the scratch memory
WAVES, LEVEL_END, SIZE = range(3)  # the places in Trail.counters


class Tables(NamedTuple):
    """The graph, named as in `Columns`."""

    floor: Vector[np.float64]
    estimate: Vector[np.float64]
    ceiling: Vector[np.float64]
    choice: Vector[np.int32]
    first: Vector[np.int32]
    count: Vector[np.int32]  # type: ignore[assignment]
    loss: Vector[np.float64]
    start: Vector[np.int32]
    target: Vector[np.int32]
    weight: Vector[np.float64]
    guided: bool  # otherwise the estimates are the floors
    step: float  # what a guide adds for each action
    stop: float  # the price of giving up


class Trail(NamedTuple):
    """The nodes that a walk from the root has met, level after level, each level in waves."""

    nodes: Vector[np.int32]
    budgets: Vector[np.float64]  # once a node has been passed, its narrowest miss
    insists: Vector[np.bool_]
    ends: Vector[np.int32]  # wave w is nodes[ends[w] : ends[w + 1]]
    counters: Vector[np.int64]
    turn: Vector[np.int64]  # by node: `since` plus its place, or less if it has not been met
    since: int
    surveys: bool  # whether all nodes get the root's budget, and insist
