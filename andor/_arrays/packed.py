"""Batches from a domain's packed form."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter
from typing import Any

import numpy as np

from andor._arrays import vectorised
from andor._arrays.batches import Batch, Irregular, weighed
from andor._arrays.columns import with_room
from andor._arrays.loops import LOOPS
from andor._arrays.plain import as_losses, bounds_of_states
from andor._arrays.records import FREE
from andor._errors import DomainError
from andor._exact.sparse import Indices, Numbers
from andor._problem.guidance import as_given
from andor._problem.packed import PackedDomain, Successors
from andor._problem.problem import Problem
from andor._problem.protocols import Action, State

_ROWS_PER_TURN = 1 << 16
_SECONDS_WORTH_A_THREAD = 0.002


class PackedSource:
    """States are rows of words, numbered by a hash table."""

    def __init__(
        self, problem: Problem, packed: PackedDomain | None, keys: Numbers | None = None
    ) -> None:
        self._problem, self._model = problem, problem.model
        self._packed: Any = packed or problem.model.domain.packed()  # type: ignore[attr-defined]
        self._keys = np.empty((0, self._packed.words), np.uint64) if keys is None else keys
        self._known = len(self._keys)
        self._table = np.empty(0, np.int32)  # empty while it has to be built again
        self._allows_threads = bool(getattr(self._packed, "threads", False))
        self._seconds_per_row: dict[str, float] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return PackedSource, (self._problem, None, self._keys[: self._known])

    def __len__(self) -> int:
        return self._known

    def number(self, states: Sequence[State]) -> Indices:
        """The numbers of some states, with the next free ones for those that are new."""
        return self._intern(np.array([*map(self._packed.pack, states)], np.uint64))

    def _intern(self, rows: Numbers) -> Indices:
        rows = np.require(rows, np.uint64, ["C", "W"]).reshape(len(rows), self._keys.shape[1])
        needed = self._known + len(rows)
        self._keys = with_room(self._keys, self._known, needed)
        # Ctrl-C may leave the table half written, so it is put back only at the end.
        table, self._table = self._table, np.empty(0, np.int32)
        intern = (LOOPS.compiled(len(rows)) or vectorised).intern
        if 3 * needed > 2 * len(table):
            table = np.full(1 << (3 * needed).bit_length(), FREE, np.int32)
            for begin in range(0, self._known, _ROWS_PER_TURN):
                old = self._keys[begin : min(begin + _ROWS_PER_TURN, self._known)].copy()
                intern(old, self._keys, begin, table, np.empty(len(old), np.int32))
        numbers = np.empty(len(rows), np.int32)
        self._known = intern(rows, self._keys, self._known, table, numbers)
        self._table = table
        return numbers

    def find(self, state: State) -> int | None:
        """A state that is new gets a number, which is beyond those of the graph until it grows."""
        try:
            row = np.array([self._packed.pack(state)], np.uint64)
        except (TypeError, ValueError, LookupError, OverflowError):  # not one of this domain's
            return None
        return int(self._intern(row)[0])

    def state(self, node: int) -> State:
        return self._packed.unpack(self._keys[node])

    def action(self, node: int, first: int, action: int) -> Action:
        return self._model.actions(self.state(node))[action - first]

    def actions(self, node: int, first: int, count: int) -> list[Action]:
        return self._model.actions(self.state(node))[:count]

    def final_losses(self, begin: int, end: int) -> Numbers:
        """NaN where the run goes on."""
        over = self._packed.is_terminal(self._keys[begin:end].copy())
        if np.shape(over) != (end - begin,):
            raise DomainError(
                f"the packed form's is_terminal() was given {end - begin} states, and returned "
                f"an array of shape {np.shape(over)}"
            )
        return np.where(over, self._model.objective.goal, np.nan)

    def bounds(self, bound: Callable[[State], float], own: str, nodes: Indices) -> Numbers:
        """`own` names the method that stands in for `bound`, if that is the domain's."""
        given, model = as_given(bound), self._model
        batch = getattr(given, "batch", None)
        if batch is None and given == getattr(model.domain, own, None):
            batch = getattr(self._packed, own, None)
        if batch is None:
            return bounds_of_states(model, bound, [*map(self.state, nodes.tolist())])
        answers = np.concatenate(self._in_parts(own, batch, self._keys[nodes]))
        return as_losses(
            model, answers, given is not bound, lambda at: self.state(nodes[at]), len(nodes)
        )

    def expand(self, nodes: Indices, first_action: int) -> Batch:
        parts = self._in_parts("expand", self._packed.expand, self._keys[nodes])
        joined = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        found = Successors(*map(np.asarray, joined))
        counts, chances = found.outcome_counts, np.asarray(found.probabilities, float)
        try:
            if not _fits(found, len(nodes), self._keys.shape[1]):
                raise Irregular
            model = self._model
            losses, counts, chances, possible = weighed(
                model, counts, chances, np.asarray(found.costs, float), model.objective.sign
            )
        except Irregular:
            raise self._fault(nodes) from None
        rows = found.states if possible is None else found.states[possible]
        return Batch(found.action_counts, losses, counts, chances, self._intern(rows))

    def _fault(self, nodes: Indices) -> DomainError:
        for state in map(self.state, nodes.tolist()):
            for action in self._model.actions(state):
                self._model.outcomes(state, action)  # raises if the plain form is faulty too
        return DomainError(
            "the packed form's expand() returned arrays whose lengths or counts do not fit, or "
            "probabilities or costs that the plain form does not have; check_domain finds the state"
        )

    def _in_parts(self, name: str, work: Callable[[Numbers], Any], rows: Numbers) -> list[Any]:
        """On every core, if the packed form allows threads and the batch is slow enough."""
        foreseen = self._seconds_per_row.get(name, 0.0) * len(rows)
        if (parts := int(foreseen / _SECONDS_WORTH_A_THREAD)) > 1 and self._allows_threads:
            return _on_every_core(work, rows, parts)
        started = perf_counter()
        answer = work(rows)
        self._seconds_per_row[name] = (perf_counter() - started) / len(rows)
        return [answer]


def _fits(found: Successors, states: int, words: int) -> bool:
    """The compiled loops check no index, so wrong counts would crash them."""
    edges = found.probabilities.size
    return bool(
        found.action_counts.shape == (states,)
        and found.action_counts.min() >= 0
        and found.outcome_counts.shape == (found.action_counts.sum(),)
        and found.probabilities.shape == found.costs.shape == (edges,)
        and len(found.states) == edges
        and found.states.size == edges * words
    )


def _on_every_core(work: Callable[[Numbers], Any], rows: Numbers, most_parts: int) -> list[Any]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if (parts := min(cores or 1, len(rows), most_parts)) < 2:
        return [work(rows)]
    mine, *others = np.array_split(rows, parts)
    with ThreadPoolExecutor(parts - 1) as pool:
        later = pool.map(work, others)
        return [work(mine), *later]
