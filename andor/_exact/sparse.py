"""A finite MDP as arrays.

A *choice* is one action of one state. Beside its choices a state may have an *exit*, which ends
the run at a given price: zero at a terminal state, a bound at a tip, infinite if there is none.
A policy is an array with the number of each state's choice, or EXIT.
"""

from collections.abc import Generator
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from scipy.sparse import csr_array

from andor._problem.protocols import State

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
_Answer = TypeVar("_Answer")

EXIT = -1


@frozen(slots=False, eq=False)
class SparseMDP:
    states: list[State]
    owners: Indices  # the state of each choice, ascending
    costs: Floats
    starts: Indices  # choice c has the edges starts[c]:starts[c + 1]
    targets: Indices
    weights: Floats  # probability times discount
    discount: float

    @cached_property
    def transitions(self) -> "csr_array[Any]":
        shape = len(self.owners), len(self.states)
        return csr_array((self.weights, self.targets, self.starts), shape=shape)

    @cached_property
    def edge_choices(self) -> Indices:
        return np.repeat(np.arange(len(self.owners)), np.diff(self.starts))

    @cached_property
    def edge_sources(self) -> Indices:
        return self.owners[self.edge_choices]

    @cached_property
    def _first_choices(self) -> Indices:
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    def restricted(self, choices: Indices) -> "SparseMDP":
        """The same states with only the given choices, in ascending order."""
        lengths = self.starts[choices + 1] - self.starts[choices]
        starts = np.concatenate(([0], np.cumsum(lengths)))
        edges = np.repeat(self.starts[choices] - starts[:-1], lengths) + np.arange(starts[-1])
        return SparseMDP(
            self.states,
            self.owners[choices],
            self.costs[choices],
            starts,
            self.targets[edges],
            self.weights[edges],
            self.discount,
        )

    def q_values(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            q_values: Floats = self.costs + self.transitions @ values
        q_values[np.isnan(q_values)] = np.inf
        return q_values

    def advantages(self, values: Floats) -> Floats:
        """Q minus V for each choice, in the precision of `values`.

        Summing differences keeps the digits that Q - V would cancel when a loop is left with
        a tiny probability.
        """
        if not len(self.owners):
            return values[:0]
        changes = self.weights * (values[self.targets] - values[self.edge_sources])
        leak = (1 - self.discount) * values[self.owners]
        result: Floats = self.costs + np.add.reduceat(changes, self.starts[:-1]) - leak
        return result

    def best_choices(self, scores: Floats, exit_scores: Floats) -> tuple[Floats, Indices]:
        """Each state's least score, and the exit or else the first choice that has it."""
        least = exit_scores.copy()
        policy = np.full(len(least), EXIT)
        if len(self.owners):
            deciding = self.owners[self._first_choices]
            own_best = np.minimum.reduceat(scores, self._first_choices)
            least[deciding] = np.minimum(least[deciding], own_best)
            winners = np.flatnonzero(scores == least[self.owners])
            winners = winners[np.diff(self.owners[winners], prepend=-1) > 0]
            policy[self.owners[winners]] = winners
            policy[exit_scores == least] = EXIT
        return least, policy


class MDPBuilder:
    """Append a choice's edges to `targets` and `weights`, then close it; states go in order."""

    def __init__(self) -> None:
        self.targets: list[int] = []
        self.weights: list[float] = []
        self._owners: list[int] = []
        self._costs: list[float] = []
        self._starts = [0]

    def close_choice(self, owner: int, cost: float) -> None:
        self._owners.append(owner)
        self._costs.append(cost)
        self._starts.append(len(self.targets))

    def build(self, states: list[State], discount: float) -> SparseMDP:
        return SparseMDP(
            states,
            np.array(self._owners, dtype=np.intp),
            np.array(self._costs, dtype=float),
            np.array(self._starts, dtype=np.intp),
            np.array(self.targets, dtype=np.intp),
            np.array(self.weights, dtype=float),
            discount,
        )


def run_to_end(steps: Generator[None, None, _Answer]) -> _Answer:
    """The answer of a computation that pauses."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            answer: _Answer = end.value
            return answer
