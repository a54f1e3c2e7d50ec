"""How far a pass strays from the optimistic policy, so that a fair share of it is new.

With a good heuristic the slack stays small. With one that prunes little it grows until the passes
simply list the states.
"""

from math import inf, sqrt

import numpy as np
from attrs import frozen

from andor._arrays.graph import ArrayGraph
from andor._arrays.packed import PackedSource

# The share of new nodes that a pass should have, and how many nodes cost as much as a wave does
# however few it has. Packed states are cheaper to expand.
IF_PLAIN, IF_PACKED = (0.125, 50), (0.25, 200)
SMALLEST_CAP = 256
FIRST_GROWTH, LATER_GROWTH = 8, 2  # the most in one pass, before and after one has been cut short
# Passes of many thin waves are too dear to feel their way. One that falls short by this factor or
# more gets a slack of this share of the root's value for each wave.
LEAP_AT, LEAP, THIN_WAVE = 8, 0.0005, 16


@frozen
class Pass:
    visited: int
    new: int
    policy_tips: int
    solved: int
    waves: int
    was_cut: bool


class Slack:
    def __init__(self, graph: ArrayGraph) -> None:
        self._graph = graph
        packed = isinstance(graph.source, PackedSource)
        self.fair_share, self._nodes_per_wave = IF_PACKED if packed else IF_PLAIN
        self.budget = self._wanted = 0.0
        self._most_growth = FIRST_GROWTH

    @property
    def cap(self) -> int:
        """A pass that would more than double the graph is cut short at this many expansions."""
        return int(max(SMALLEST_CAP, self._graph.expansions, 2 * self._wanted))

    def adjust(self, done: Pass) -> bool:
        """Set the next pass's budget. Returns whether this one left out any action."""
        graph, misses = self._graph, self._graph.walk.misses()
        self._wanted = wanted = self.fair_share * (done.visited + self._nodes_per_wave * done.waves)
        if done.was_cut:
            self.budget, self._most_growth = self.budget / 2, LATER_GROWTH
        elif graph.step:
            # Under a guide, chances differ by tiny steps, and any leap would drown those out.
            if done.new < self.fair_share * done.visited and len(misses):
                self.budget = max(2 * self.budget, 2 * float(misses.min()), graph.step)
        elif done.new < wanted and len(misses):
            shortfall = wanted / (done.new + 1)
            growth = min(self._most_growth, max(1.25 * sqrt(shortfall), shortfall / 4))
            share = min(1.0, max(2 * self.fair_share, wanted / len(misses) / 4))
            rank = int(0.9 * share * (len(misses) - 1))
            admitting = float(np.partition(misses, rank)[rank])
            # A tie is missed by 0, and any slack at all takes it in.
            scale = abs(graph.root.estimate)
            thin = done.visited < THIN_WAVE * done.waves
            least = min(1.0, done.waves * LEAP) if thin and shortfall >= LEAP_AT else 1e-9
            least *= scale if 0 < scale < inf else 1.0
            self.budget = max(growth * self.budget, admitting, least)
        return bool(len(misses))
