"""The arrays that the compiled search works in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from andor.compiling import CompiledLoops
from domains.diagnosis._compiled.kernel import DIAGNOSE, KEY, Problem, Stack, Table
from domains.diagnosis._problem.pricing import Pricing
from domains.diagnosis._search.evidence import Evidence
from domains.diagnosis._search.floors import laplace_floors

KERNEL = CompiledLoops("domains.diagnosis._compiled.kernel")

_FIRST_CAPACITY = 1024  # entries
_BYTES_COPIED_AT_ONCE = 1 << 24


def _words(bits: NDArray[Any]) -> NDArray[Any]:
    """Rows of booleans as rows of 64-bit words."""
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")


def pack(evidence: Evidence, pricing: Pricing) -> Problem:
    """Rows with the same results are merged, since no test can part them."""
    distinct, which = evidence.patterns
    tallies = np.zeros((len(distinct), max(4, evidence.row_tallies.shape[1])))
    columns = evidence.row_tallies.shape[1]
    np.add.at(
        tallies[:, :columns], which, evidence.row_tallies[evidence.members(evidence.training)]
    )

    rows = np.concatenate(
        [
            _words(column == np.arange(first, end)[:, None])
            for column, first, end in zip(
                distinct.T, evidence.starts, evidence.starts[1:], strict=False
            )
        ]
    )
    groups = range(max(pricing.marks).bit_length())
    paid = _words(np.array([[mark >> bit & 1 for bit in groups] for mark in pricing.marks], bool))
    floors = laplace_floors(evidence, tests_must_split=True) if evidence.laplace else np.zeros(1)
    return Problem(
        outcomes=np.ascontiguousarray(distinct.T, dtype=np.uint32),
        tallies=tallies,
        starts=evidence.starts.astype(np.int64),
        keep=np.hstack((rows, ~np.zeros((len(rows), paid.shape[1]), np.uint64))),
        marks=np.hstack((np.zeros((len(paid), rows.shape[1]), np.uint64), paid)),
        prices=np.column_stack((pricing.full, pricing.reduced)).astype(float),
        extra_examples=evidence.extra_examples,
        extra_costs=evidence.extra_costs,
        floors=floors,
        extra_labels=float(evidence.laplace * len(evidence.matrix)),
        split_penalty=float(evidence.split_penalty),
        superadditive=not (evidence.laplace or evidence.split_penalty)
        and pricing.skipping_never_costs,
    )


def root_key(problem: Problem) -> NDArray[Any]:
    rows = _words(np.ones((1, len(problem.tallies)), bool))[0]
    return np.pad(rows, (0, problem.keep.shape[1] - len(rows)))


def new_stack(problem: Problem) -> Stack:
    """Level 0 only lists every test, for the root at level 1 to choose from."""
    (tests, rows), outcomes = problem.outcomes.shape, len(problem.keep)
    levels = min(rows, tests) + 3
    stack = Stack(
        entry=np.zeros(levels, np.int64),
        budget=np.full(levels, np.inf),
        tests=np.zeros((levels, tests), np.uint32),
        test_count=np.zeros(levels, np.int64),
        position=np.zeros(levels, np.int64),
        price=np.zeros((levels, tests)),
        chance=np.zeros((levels, outcomes)),
        lower=np.zeros((levels, outcomes)),
        upper=np.zeros((levels, outcomes)),
        rows=np.zeros(rows, np.uint32),
        tallies=np.zeros((outcomes, problem.tallies.shape[1])),
        scores=np.zeros(tests),
        key=np.zeros(problem.keep.shape[1], np.uint64),
    )
    stack.tests[0], stack.test_count[0] = np.arange(tests), tests
    return stack


def _empty_table(capacity: int, words: int, counters: NDArray[Any]) -> Table:
    entries = np.empty((capacity, words))
    return Table(np.zeros(2 * capacity, np.uint64), entries, entries.view(np.uint64), counters)


def new_table(root: NDArray[Any], diagnosis_cost: float) -> Table:
    """The root is entry 0. It needs no slot, as no test leads back to it."""
    table = _empty_table(_FIRST_CAPACITY, KEY + len(root), np.array([1, 0], np.int64))
    table.words[0, KEY:], table.numbers[0, :KEY] = root, (0.0, diagnosis_cost, DIAGNOSE)
    return table


def table_bytes(table: Table) -> int:
    return table.slots.nbytes + table.words.nbytes


def grown(table: Table) -> Iterator[Table | None]:
    """Copy a full table into one of twice the size: None at each pause, and then the copy."""
    yield None
    capacity, words = table.words.shape
    larger = _empty_table(2 * capacity, words, table.counters)
    step = max(1, _BYTES_COPIED_AT_ONCE * capacity // table_bytes(table))
    for start in range(0, capacity, step):
        part = slice(start, min(start + step, capacity))
        larger.words[part] = table.words[part]
        KERNEL.load().move_slots(table.slots[2 * part.start : 2 * part.stop], larger.slots)
        yield None
    yield larger
