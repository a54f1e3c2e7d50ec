"""Value iteration in the manner of Gauss and Seidel, in a few calls of numpy for each sweep.

States are coloured by their distance from the first one, modulo the number of colours. Taking the
colours from far to near carries a change that many steps in one sweep.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from andor._exact.sparse import Indices, Numbers, SparseMDP
from andor._pauses import Paused

_MOST_COLOURS = 8  # more save few sweeps
_EDGES_PER_COLOUR = 2500  # with fewer, calling numpy costs more than the colour saves


class Sweeps:
    """For one MDP, whose costs may vary. Nothing is prepared until the first sweep."""

    def __init__(self, mdp: SparseMDP, between_evaluations: int) -> None:
        self._mdp, self.between_evaluations = mdp, between_evaluations

    @cached_property
    def _colours(self) -> list[tuple[Any, ...]]:
        """Each colour's states and choices, the place of each choice's state, and their chances."""
        mdp, colours = self._mdp, []
        count = min(_MOST_COLOURS, 1 + len(mdp.targets) // _EDGES_PER_COLOUR)
        colour = (_depths(mdp) % count)[mdp.owners] if count > 1 else np.zeros_like(mdp.owners)
        for each in reversed(range(count)):
            owners = mdp.owners[choices := np.flatnonzero(colour == each)]
            is_first = np.diff(owners, prepend=-1) != 0
            chances = mdp.transitions[choices] if count > 1 else mdp.transitions
            colours.append((owners[is_first], choices, is_first.cumsum() - 1, chances))
        return colours

    def run(
        self, costs: Numbers, exits: Numbers, values: Numbers, sweeps: int, negligible: float
    ) -> Paused[Numbers]:
        """The values after that many sweeps, or after one that changes little."""
        steps = [(states, costs[choices], *rest) for states, choices, *rest in self._colours]
        values, given = exits.copy(), values
        values[self._mdp.owners] = given[self._mdp.owners]
        for sweep in range(sweeps):
            before = values.copy() if sweep % 2 else None
            for states, own_costs, places, chances in steps:
                least = exits[states]
                np.minimum.at(least, places, own_costs + chances @ values)
                values[states] = least
            if before is not None and not abs(values - before).max() > negligible:
                break
            yield
        return values


def _depths(mdp: SparseMDP) -> Indices:
    """The fewest steps from the first state; 0 where it does not lead."""
    firsts = mdp.starts[np.searchsorted(mdp.owners, np.arange(mdp.size + 1))]
    edges = csr_array((mdp.weights, mdp.targets, firsts), shape=(mdp.size, mdp.size))
    above = breadth_first_order(edges, 0)[1]
    depths, above = (above >= 0).astype(np.intp), np.maximum(above, 0)
    while above.any():  # each round doubles the way that a state has counted
        depths, above = depths + depths[above], above[above]
    return depths
