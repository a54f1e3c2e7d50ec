"""The compiled search: depth-first branch and bound over sets of distinct rows.

A state's key is its rows as packed bits, followed by the cost groups paid for. The table keeps
a lower bound, an upper bound and the test that achieves the latter for every state entered.
A state is left as soon as its lower bound reaches its budget or its upper bound.

Bounds are made of sums, products, quotients and minima of numbers that are not negative, so
their errors are relative: see `engine.rounding_margin`. Only budgets subtract, and they steer the
search without entering a bound.
"""

from typing import Any, NamedTuple

import numpy as np

from andor.compiling import Matrix, Vector, add_four, lowest_bit, prefetch

__all__ = ["find", "move_slots", "search"]

Key = Vector[np.uint64]

DIAGNOSE = -1  # in place of a test
LOWER, UPPER, CHOICE, KEY = 0, 1, 2, 3  # the columns of an entry; the key takes the rest
ENTRIES, EXPANSIONS = 0, 1  # the places in Table.counters
ROUNDING = 1e-13  # values this close, relative to their size, are taken for equal
_MOST_WORDS_AHEAD = 16
_ONE, _MIX, _HALF = np.uint64(1), np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
_LOW_HALF = np.uint64(0xFFFFFFFF)


class Problem(NamedTuple):
    outcomes: Matrix[np.uint32]  # [test, row]
    tallies: Matrix[np.float64]  # [row]: count, forced cost, then the cost of each diagnosis
    starts: Vector[np.int64]  # test t has the outcomes starts[t]:starts[t + 1]
    keep: Matrix[np.uint64]  # [outcome]: the bits of a key that it keeps
    marks: Matrix[np.uint64]  # [test]: the bits that it sets, which also make it cheaper
    prices: Matrix[np.float64]  # [test]: full and reduced
    extra_examples: Vector[np.float64]  # [outcome]
    extra_costs: Vector[np.float64]  # [diagnosis]
    floors: Vector[np.float64]  # [rows]; used with Laplace only
    extra_labels: float
    split_penalty: float
    superadditive: bool  # whether V(A + B) >= V(A) + V(B)


class Table(NamedTuple):
    slots: Vector[np.uint64]  # open addressing: half a hash, then the entry's number plus one
    numbers: Matrix[np.float64]  # the entries as floats
    words: Matrix[np.uint64]  # the same memory as bits, so that a look-up touches one cache line
    counters: Vector[np.int64]


class Stack(NamedTuple):
    """One row for each level of the search, in place of recursion."""

    entry: Vector[np.int64]
    budget: Vector[np.float64]
    tests: Matrix[np.uint32]  # the useful tests, most promising first
    test_count: Vector[np.int64]
    position: Vector[np.int64]  # which of them is being tried; -1 before the first
    price: Matrix[np.float64]  # [test], with the split penalty
    chance: Matrix[np.float64]  # [outcome]
    lower: Matrix[np.float64]  # [outcome]
    upper: Matrix[np.float64]  # [outcome]
    rows: Vector[np.uint32]  # scratch, as are the rest
    tallies: Matrix[np.float64]
    scores: Vector[np.float64]
    key: Key


def _tag(key: Key) -> Any:
    """Half a hash, whose low bits are the key's first slot."""
    mixed, factor = np.uint64(0), _MIX
    for word in range(len(key)):
        mixed += (key[word] ^ key[word] >> _HALF) * factor
        factor *= _MIX
    return mixed >> _HALF


def _locate(table: Table, key: Key, tag: Any) -> tuple[int, int]:
    """The key's entry or -1, with the slot where it belongs."""
    last = len(table.slots) - 1
    slot = int(np.int64(tag)) & last
    while table.slots[slot]:
        if table.slots[slot] >> _HALF == tag:
            entry = int(np.int64(table.slots[slot] & _LOW_HALF)) - 1
            difference = np.uint64(0)
            for word in range(len(key)):
                difference |= table.words[entry, KEY + word] ^ key[word]
            if not difference:
                return entry, slot
        slot = (slot + 1) & last
    return -1, slot


def _child(problem: Problem, table: Table, key: Key, entry: int, test: int, outcome: int) -> Any:
    """Write the key of the state after an outcome. Returns its tag."""
    for word in range(len(key)):
        kept = table.words[entry, KEY + word] & problem.keep[outcome, word]
        key[word] = kept | problem.marks[test, word]
    return _tag(key)


def _recall(problem: Problem, table: Table, stack: Stack, level: int, test: int) -> float:
    """Tighten a test's outcomes from the table, and the state from them. Returns its bound."""
    entry, price = stack.entry[level], stack.price[level, test]
    lower = upper = 0.0
    for outcome in range(problem.starts[test], problem.starts[test + 1]):
        if stack.lower[level, outcome] < stack.upper[level, outcome]:
            tag = _child(problem, table, stack.key, entry, test, outcome)
            child = _locate(table, stack.key, tag)[0]
            if child >= 0:
                if table.numbers[child, LOWER] > stack.lower[level, outcome]:
                    stack.lower[level, outcome] = table.numbers[child, LOWER]
                stack.upper[level, outcome] = table.numbers[child, UPPER]
        lower += stack.chance[level, outcome] * stack.lower[level, outcome]
        upper += stack.chance[level, outcome] * stack.upper[level, outcome]
    if price + upper < table.numbers[entry, UPPER] * (1 - ROUNDING):
        table.numbers[entry, UPPER] = price + upper
        table.numbers[entry, CHOICE] = test
    if problem.superadditive and lower > table.numbers[entry, LOWER]:
        table.numbers[entry, LOWER] = lower  # knowing a result for free cannot hurt
    return float(price + lower)


def _look_ahead(problem: Problem, table: Table, stack: Stack, entry: int, test: int) -> None:
    """Have the slots of a test's outcomes fetched before they are needed, if that is cheap."""
    first, end = problem.starts[test], problem.starts[test + 1]
    if (end - first) * len(stack.key) <= _MOST_WORDS_AHEAD:
        for outcome in range(first, end):
            tag = _child(problem, table, stack.key, entry, test, outcome)
            prefetch(table.slots, int(np.int64(tag)) & (len(table.slots) - 1))


def _limit(table: Table, stack: Stack, level: int) -> float:
    """The lower bound at which a state, or one of its tests, stops being of interest."""
    upper, budget = table.numbers[stack.entry[level], UPPER], stack.budget[level]
    return float((budget if budget < upper else upper) * (1 - 2 * ROUNDING))


def _tally(problem: Problem, stack: Stack, rows: int, test: int) -> bool:
    """Add up the listed rows by a test's outcome. Returns whether the test parts them."""
    tallies, width = stack.tallies, problem.tallies.shape[1]
    for outcome in range(problem.starts[test], problem.starts[test + 1]):
        for column in range(width):
            tallies[outcome, column] = 0.0
    first, differences = problem.outcomes[test, stack.rows[0]], 0
    for index in range(rows):
        row = stack.rows[index]
        outcome = problem.outcomes[test, row]
        differences += outcome != first
        add_four(tallies, outcome, problem.tallies, row)  # all that two classes need
    for column in range(4, width):
        for index in range(rows):
            row = stack.rows[index]
            tallies[problem.outcomes[test, row], column] += problem.tallies[row, column]
    return differences > 0


def _bound_outcomes(
    problem: Problem, stack: Stack, level: int, test: int, cheapest: float
) -> float:
    """Give each outcome its chance and first bounds. Returns the confusion that the test leaves."""
    total = confusion = 0.0
    for outcome in range(problem.starts[test], problem.starts[test + 1]):
        total += stack.tallies[outcome, 0] + problem.extra_examples[outcome]
    for outcome in range(problem.starts[test], problem.starts[test + 1]):
        size = stack.tallies[outcome, 0]
        chance = (size + problem.extra_examples[outcome]) / total
        lower = upper = 0.0
        if chance > 0:
            least = second = np.inf
            for diagnosis in range(len(problem.extra_costs)):
                cost = stack.tallies[outcome, 2 + diagnosis] + problem.extra_costs[diagnosis]
                larger = least if cost < least else cost
                least, second = (
                    cost if cost < least else least,
                    larger if larger < second else second,
                )
            lower = upper = least / (size + problem.extra_labels)
            if upper > 0:  # a Gini index in costs: it sees progress before a diagnosis changes
                confusion += 2 * chance * upper / (1 + least / second)
            if size > 1:
                if problem.extra_labels:
                    going_on = cheapest + problem.split_penalty / size + problem.floors[int(size)]
                else:
                    going_on = cheapest + (problem.split_penalty + stack.tallies[outcome, 1]) / size
                if going_on < upper * (1 - ROUNDING):
                    lower = going_on
        stack.chance[level, outcome] = chance
        stack.lower[level, outcome] = lower
        stack.upper[level, outcome] = upper
    return confusion


def _enter(problem: Problem, table: Table, stack: Stack, level: int) -> int:
    """Bound and rank the tests that were useful one level up. Returns the work done.

    Most states are ruled out by what the table knows of their first few tests. Such a state is
    left at once, with a test count of -1.
    """
    entry, row_words = stack.entry[level], (len(problem.tallies) + 63) // 64
    rows, size, cheapest = int(np.int64(0)), 0.0, np.inf  # no literal, as in `search`
    for word in range(row_words):
        bits = table.words[entry, KEY + word]
        while bits:
            stack.rows[rows] = 64 * word + lowest_bit(bits)
            size += problem.tallies[stack.rows[rows], 0]
            rows += 1
            bits &= bits - _ONE
    candidates = stack.test_count[level - 1]
    for index in range(candidates):
        if problem.prices[stack.tests[level - 1, index], 1] < cheapest:
            cheapest = problem.prices[stack.tests[level - 1, index], 1]

    found = 0
    for index in range(candidates):
        test = stack.tests[level - 1, index]
        if index + 1 < candidates:
            _look_ahead(problem, table, stack, entry, stack.tests[level - 1, index + 1])
        if not _tally(problem, stack, rows, test):
            continue
        paid = 0
        for word in range(row_words, len(stack.key)):
            if table.words[entry, KEY + word] & problem.marks[test, word]:
                paid = 1
        stack.price[level, test] = problem.prices[test, paid] + problem.split_penalty / size
        score = stack.price[level, test] + _bound_outcomes(problem, stack, level, test, cheapest)
        _recall(problem, table, stack, level, test)
        if table.numbers[entry, LOWER] >= _limit(table, stack, level):
            stack.test_count[level] = -1
            return (rows + 20) * (index + 1)
        place = found
        while place > 0 and stack.scores[place - 1] > score:
            stack.scores[place] = stack.scores[place - 1]
            stack.tests[level, place] = stack.tests[level, place - 1]
            place -= 1
        stack.scores[place], stack.tests[level, place] = score, test
        found += 1
    stack.test_count[level] = found
    return int((rows + 20) * candidates)


def _test_lower(problem: Problem, stack: Stack, level: int, test: int) -> float:
    lower = 0.0
    for outcome in range(problem.starts[test], problem.starts[test + 1]):
        lower += stack.chance[level, outcome] * stack.lower[level, outcome]
    return float(stack.price[level, test] + lower)


def _next_outcome(problem: Problem, table: Table, stack: Stack, level: int, tests: int) -> int:
    """The outcome to work on, of the first test that could still beat the limit; or -1."""
    for index in range(stack.position[level] if stack.position[level] > 0 else 0, tests):
        test = stack.tests[level, index]
        if _test_lower(problem, stack, level, test) >= _limit(table, stack, level):
            continue
        lower = _recall(problem, table, stack, level, test)
        if table.numbers[stack.entry[level], LOWER] >= _limit(table, stack, level):
            break
        # The rarest outcome is the quickest to solve, and its value cuts the others' budgets.
        chosen, rarest = -1, np.inf
        for outcome in range(problem.starts[test], problem.starts[test + 1]):
            unsolved = stack.lower[level, outcome] < stack.upper[level, outcome]
            if unsolved and stack.chance[level, outcome] < rarest:
                chosen, rarest = outcome, stack.chance[level, outcome]
        if chosen >= 0 and lower < _limit(table, stack, level):
            table.counters[EXPANSIONS] += index != stack.position[level]
            stack.position[level] = index
            return chosen
    return -1


def _leave(problem: Problem, table: Table, stack: Stack, level: int, tests: int) -> None:
    """The state costs at least the least of its upper bound and its tests' lower bounds."""
    entry = stack.entry[level]
    least = table.numbers[entry, UPPER] if tests >= 0 else 0.0
    for index in range(tests):
        lower = _test_lower(problem, stack, level, stack.tests[level, index])
        least = lower if lower < least else least
    if least > table.numbers[entry, LOWER]:
        table.numbers[entry, LOWER] = least
    if table.numbers[entry, LOWER] >= table.numbers[entry, UPPER] * (1 - 4 * ROUNDING):
        table.numbers[entry, LOWER] = table.numbers[entry, UPPER]


def _descend(problem: Problem, table: Table, stack: Stack, level: int, outcome: int) -> None:
    """Put an outcome's state on the next level, with the budget that would rule its test out."""
    test = stack.tests[level, stack.position[level]]
    tag = _child(problem, table, stack.key, stack.entry[level], test, outcome)
    child, slot = _locate(table, stack.key, tag)
    if child < 0:
        child = table.counters[ENTRIES]
        table.counters[ENTRIES] += 1
        table.slots[slot] = tag << _HALF | np.uint64(child + 1)
        for word in range(len(stack.key)):
            table.words[child, KEY + word] = stack.key[word]
        table.numbers[child, UPPER] = stack.upper[level, outcome]
        table.numbers[child, CHOICE] = DIAGNOSE
    table.numbers[child, LOWER] = stack.lower[level, outcome]
    missing = _limit(table, stack, level) * (1 + 8 * ROUNDING) - _test_lower(
        problem, stack, level, test
    )
    stack.entry[level + 1] = child
    stack.budget[level + 1] = stack.lower[level, outcome] + missing / stack.chance[level, outcome]


def search(
    problem: Problem, table: Table, stack: Stack, width: int, work: int, stop_at: int
) -> None:
    """Search from the state at level 1, trying the best `width` tests in each state.

    After about `work` steps of counting, at `stop_at` expansions, or when the table is full,
    it backs out to the root with all bounds recorded. The next call finds its way down again.
    """
    # Given a literal, numba would compile every function below twice.
    level, entering, backing_out, progressed = int(np.int64(1)), True, False, False
    while level > 0:
        if entering:
            work -= _enter(problem, table, stack, level)
            table.counters[EXPANSIONS] += 1
            stack.position[level] = -1
        tests = stack.test_count[level] if stack.test_count[level] < width else width
        outcome = _next_outcome(problem, table, stack, level, tests)
        backing_out = (
            backing_out
            or (work < 0 and progressed)
            or table.counters[EXPANSIONS] >= stop_at
            or table.counters[ENTRIES] == len(table.words)
        )
        entering = outcome >= 0 and not backing_out
        if entering:
            _descend(problem, table, stack, level, outcome)
            level += 1
        else:
            _leave(problem, table, stack, level, tests)
            level, progressed = level - 1, True


def find(table: Table, key: Key) -> int:
    return _locate(table, key, _tag(key))[0]


def move_slots(old: Vector[np.uint64], new: Vector[np.uint64]) -> None:
    """Put some slots of a smaller table into a larger one."""
    last = len(new) - 1
    for index in range(len(old)):
        if old[index]:
            slot = int(np.int64(old[index] >> _HALF)) & last
            while new[slot]:
                slot = (slot + 1) & last
            new[slot] = old[index]
