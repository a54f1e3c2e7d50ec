"""A finite MDP as arrays.

A *choice* is one action of one state. Beside its choices a state may have an *exit*, which ends
the run at a given price: zero at a terminal state, a bound at a tip, infinite if there is none.
A policy is an array with the number of each state's choice, or EXIT.

The numbers are floats or, in arrays of objects, decimals.
"""

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

EXIT = -1


@frozen(slots=False, eq=False)
class SparseMDP:
    size: int  # the number of states
    owners: Indices  # the state of each choice, ascending
    costs: Numbers
    starts: Indices  # choice c has the edges starts[c]:starts[c + 1], at least one
    targets: Indices
    weights: Numbers  # probability times discount; in the worst case, the discount alone
    leaks: Numbers | None = None  # one minus the discount of each choice, if there is a discount
    edge_costs: Numbers | None = None  # only in the worst case, where `costs` has their maximum

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    @cached_property
    def edge_choices(self) -> Indices:
        return np.repeat(np.arange(len(self.owners)), self.lengths)

    @cached_property
    def edge_sources(self) -> Indices:
        return np.repeat(self.owners, self.lengths)

    def restricted(self, choices: Indices) -> "SparseMDP":
        """The same states with only the given choices."""
        lengths = self.lengths[choices]
        edges = ranges(self.starts[choices], lengths)
        return SparseMDP(
            self.size,
            self.owners[choices],
            self.costs[choices],
            offsets(lengths),
            self.targets[edges],
            self.weights[edges],
            None if self.leaks is None else self.leaks[choices],
            None if self.edge_costs is None else self.edge_costs[edges],
        )

    def chain(self, policy: Indices) -> "SparseMDP":
        return self.restricted(policy[policy != EXIT])

    def per_choice(self, by_edge: Numbers, combine: np.ufunc = np.add) -> Numbers:
        if combine is np.add and by_edge.dtype == float:
            sums = np.bincount(self.edge_choices, by_edge, len(self.owners))  # quicker
            return sums.astype(float, copy=False)
        return combine.reduceat(by_edge, self.starts[:-1]) if len(by_edge) else by_edge

    @cached_property
    def transitions(self) -> Any:
        from scipy.sparse import csr_array

        shape = len(self.owners), self.size
        return csr_array((self.weights, self.targets, self.starts), shape=shape)

    def q_values(self, values: Numbers) -> Numbers:
        """In floats. A dead end beside a state of unbounded gain is still a dead end."""
        with np.errstate(invalid="ignore", over="ignore"):
            if self.edge_costs is None:
                q_values: Numbers = self.costs + self.transitions @ values
            else:
                later = self.weights * values[self.targets]
                q_values = self.per_choice(self.edge_costs + later, np.maximum)
        q_values[np.isnan(q_values)] = np.inf
        return q_values

    def best_choices(self, scores: Numbers, exit_scores: Numbers) -> tuple[Numbers, Indices]:
        """Each state's least score, and the exit or else the first choice that has it."""
        least, policy = self.least(scores, exit_scores), np.full(self.size, EXIT)
        winners = np.flatnonzero(scores == least[self.owners])[::-1]
        policy[self.owners[winners]] = winners  # the last write stands
        policy[exit_scores == least] = EXIT
        return least, policy

    def least(self, scores: Numbers, exit_scores: Numbers) -> Numbers:
        least = exit_scores.copy()
        np.minimum.at(least, self.owners, scores)
        return least


@frozen(eq=False)
class Solution:
    """``lower <= V* <= the policy's value <= upper`` in each state; equal where they have met."""

    lower: Numbers
    upper: Numbers
    policy: Indices


class GainingCycle(Exception):  # noqa: N818 - a signal, which callers turn into an error
    """Its argument is the number of a state that gains without end by returning to itself."""


def offsets(lengths: Indices) -> Indices:
    """Where each of several consecutive runs begins, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.intp)
    np.add.accumulate(lengths, out=starts[1:], dtype=np.intp)
    return starts


def ranges(firsts: Indices, lengths: Indices) -> Indices:
    """The numbers first, first + 1, ... of each run, joined."""
    starts = offsets(lengths)
    numbers: Indices = (firsts - starts[:-1]).repeat(lengths) + np.arange(starts[-1])
    return numbers


def renumbered(policy: Indices, kept: Indices, choices: int) -> Indices:
    """A policy in the numbers of ``mdp.restricted(kept)``. A dropped choice becomes EXIT."""
    numbers = np.full(choices + 1, EXIT)
    numbers[kept] = np.arange(len(kept))
    return numbers[policy]


def restored(policy: Indices, kept: Indices) -> Indices:
    """A policy of ``mdp.restricted(kept)``, in the numbers of `mdp`."""
    return np.append(kept, EXIT)[policy]
