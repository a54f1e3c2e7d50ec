"""The hot loops for the compiler. Each does what its numpy form does, to the last bit.

numpy takes one wave in a call, and these take many.
"""

from math import inf
from typing import Any

import numpy as np

from andor._arrays.records import (
    FREE,
    HALF,
    LEVEL_END,
    MIX,
    SIZE,
    TIE,
    UNEXPANDED,
    WAVES,
    WIDEST_WAVE,
    Tables,
    Trail,
)
from andor._problem.rounding import GAIN, PROGRESS, ROUNDING
from andor.compiling import Matrix, Vector, prefetch

__all__ = ["back_up", "descend", "intern"]

_FLOOR, _ESTIMATE, _CEILING, _CHOICE = range(4)  # the columns of a wave's new bounds
_ROWS_AHEAD, _NODES_AHEAD = 8, 4
_EDGES_IN_CACHE = 500_000
_LINE = 8  # floats in a line of the cache


def _q(graph: Tables, values: Vector[np.float64], action: Any) -> Any:
    total = 0.0
    for edge in range(graph.start[action], graph.start[action + 1]):
        total += graph.weight[edge] * values[graph.target[edge]]
    return total + graph.loss[action]


def _least(a: Any, b: Any) -> Any:
    """`a`, if `b` is NaN."""
    return b if b < a else a


def _most(a: Any, b: Any) -> Any:
    return b if b > a else a


def _edges(graph: Tables, node: Any) -> Any:
    first, count = graph.first[node], graph.count[node]
    return graph.start[first + count] - graph.start[first] if count else 0


def _fetch(graph: Tables, nodes: Vector[np.int32], place: Any, end: Any) -> None:
    """Have later nodes on their way from memory, in three stages: entries, actions and edges."""
    if place + 3 * _NODES_AHEAD >= end or len(graph.target) < _EDGES_IN_CACHE:
        return
    node = nodes[place + 3 * _NODES_AHEAD]
    prefetch(graph.first, node)
    prefetch(graph.count, node)
    prefetch(graph.ceiling, node)
    node = nodes[place + 2 * _NODES_AHEAD]
    first, last = graph.first[node], graph.first[node] + graph.count[node] - 1
    prefetch(graph.start, first)
    prefetch(graph.start, last + 1)
    prefetch(graph.loss, first)
    prefetch(graph.loss, last)
    node = nodes[place + _NODES_AHEAD]
    if graph.count[node]:
        begin = graph.start[graph.first[node]]
        for edge in range(begin, begin + _edges(graph, node) + _LINE - 1, _LINE):
            prefetch(graph.target, edge)
            prefetch(graph.weight, edge)


def descend(graph: Tables, trail: Trail, values: Vector[np.float64], work: int) -> bool:
    """As `vectorised.descend`. It stops at a wave with tips, or after `work` edges."""
    counters = trail.counters
    while True:
        end = trail.ends[counters[WAVES]]
        for place in range(trail.ends[counters[WAVES] - 1], end):
            _fetch(graph, trail.nodes, place, end)
            _follow(graph, trail, values, place)
            work -= 1 + _edges(graph, trail.nodes[place])
        if end == counters[SIZE]:
            return False
        if end == counters[LEVEL_END]:
            counters[LEVEL_END] = counters[SIZE]
        counters[WAVES] += 1
        trail.ends[counters[WAVES]] = next_end = _least(counters[LEVEL_END], end + WIDEST_WAVE)
        if work < 0:
            return True
        for place in range(end, next_end):
            if graph.first[trail.nodes[place]] == UNEXPANDED and not trail.surveys:
                return True


def _follow(graph: Tables, trail: Trail, values: Vector[np.float64], place: Any) -> None:
    """`values` is scratch, for as many actions as fit."""
    node, budget = trail.nodes[place], trail.budgets[place]
    first, ceiling, lowest, best, miss = graph.first[node], graph.ceiling[node], inf, -1, inf
    for index in range(graph.count[node]):
        value = _q(graph, graph.estimate, first + index) + graph.step
        if index < len(values):
            values[index] = value
        if value < lowest:
            lowest, best = value, index
    limit = _least(_least(graph.estimate[node], lowest) + budget, ceiling)
    for index in range(graph.count[node]):
        action = first + index
        value = (
            values[index] if index < len(values) else _q(graph, graph.estimate, action) + graph.step
        )
        if not value < ceiling:
            continue
        insisted = index == best and trail.insists[place]
        tied = index == best and value <= limit + TIE * abs(limit)
        if not (value < limit or value == -inf or tied):
            miss = _least(miss, value - limit)
            if not insisted:
                continue
        headroom = limit - value if abs(limit - value) < inf and not trail.surveys else budget
        for edge in range(graph.start[action], graph.start[action + 1]):
            _meet(graph, trail, graph.target[edge], headroom, insisted)
    trail.budgets[place] = miss


def _meet(graph: Tables, trail: Trail, child: Any, budget: Any, insists: Any) -> None:
    at = trail.turn[child] - trail.since
    if 0 <= at < trail.counters[LEVEL_END] or graph.estimate[child] == graph.ceiling[child]:
        return
    if at < 0:
        at = trail.counters[SIZE]
        trail.counters[SIZE] += 1
        trail.turn[child], trail.nodes[at] = trail.since + at, child
        trail.budgets[at], trail.insists[at] = 0.0, trail.surveys
    trail.budgets[at] = _most(trail.budgets[at], budget)
    trail.insists[at] |= insists


def back_up(
    graph: Tables,
    nodes: Vector[np.int32],
    ends: Vector[np.int32],
    waves: int,
    until: int,
    new: Matrix[np.float64],
) -> int:
    """As `ArrayStore.back_up`. Returns how many waves are left: `until`, as a rule.

    It stops before a wave in which two bounds cross, for the store to judge that.
    """
    while waves > until:
        begin = ends[waves - 1]
        for row in range(ends[waves] - begin):
            node = nodes[begin + row]
            _fetch(graph, nodes, begin + row, ends[waves])
            if graph.first[node] >= 0 and not _revise(graph, node, new, row):
                return waves
        for row in range(ends[waves] - begin):
            node = nodes[begin + row]
            if graph.first[node] >= 0:
                graph.floor[node], graph.estimate[node] = new[row, _FLOOR], new[row, _ESTIMATE]
                graph.ceiling[node], graph.choice[node] = new[row, _CEILING], new[row, _CHOICE]
        waves -= 1
    return waves


def _revise(graph: Tables, node: Any, new: Matrix[np.float64], row: Any) -> bool:
    """Write a node's new bounds to a row. Returns whether they are in order."""
    floor, ceiling, choice = graph.floor[node], graph.ceiling[node], graph.choice[node]
    least, steered, achieved, best = inf, inf, inf, choice
    for action in range(graph.first[node], graph.first[node] + graph.count[node]):
        value = _q(graph, graph.floor, action)
        least = _least(least, value)
        # Its cost is at least `value`, and most often its first outcome has no policy.
        if (
            value < _least(ceiling, achieved)
            and graph.ceiling[graph.target[graph.start[action]]] < inf
        ):
            value = _q(graph, graph.ceiling, action)
            if value < achieved:
                achieved, best = value, action
        if graph.guided:
            steered = _least(steered, _q(graph, graph.estimate, action))
    if achieved < ceiling:
        final = least + ROUNDING * abs(achieved) >= achieved
        if not achieved + (GAIN if final or graph.guided else PROGRESS) * abs(achieved) >= ceiling:
            if floor - PROGRESS * abs(achieved) > achieved:
                return False
            ceiling, choice = _most(achieved, floor), best
    raised = _most(floor, _least(least, graph.stop))
    if raised - PROGRESS * abs(ceiling) > ceiling:
        return False
    if raised + ROUNDING * abs(raised) >= ceiling or raised == ceiling:
        floor = ceiling
    elif raised - PROGRESS * abs(raised) > floor:
        floor = raised
    estimate = floor
    if graph.guided:
        estimate = _most(_most(floor, graph.estimate[node]), steered + graph.step)
        if estimate + ROUNDING * abs(estimate) >= ceiling:
            estimate = ceiling
    new[row, _FLOOR], new[row, _ESTIMATE] = floor, estimate
    new[row, _CEILING], new[row, _CHOICE] = ceiling, choice
    return True


def _slot(rows: Matrix[np.uint64], row: Any, table: Vector[np.int32]) -> Any:
    mixed = np.uint64(0)
    for word in range(rows.shape[1]):
        mixed = (mixed ^ rows[row, word]) * MIX
        mixed ^= mixed >> HALF
    return np.int64((mixed * MIX) >> HALF) & (len(table) - 1)


def intern(
    rows: Matrix[np.uint64],
    keys: Matrix[np.uint64],
    known: int,
    table: Vector[np.int32],
    numbers: Vector[np.int32],
) -> int:
    """As `vectorised.intern`."""
    words = rows.shape[1]
    for row in range(len(rows)):
        if row + 2 * _ROWS_AHEAD < len(rows):
            prefetch(table, _slot(rows, row + 2 * _ROWS_AHEAD, table))
            prefetch(keys, table[_slot(rows, row + _ROWS_AHEAD, table)])
        slot = _slot(rows, row, table)
        while table[slot] != FREE:
            word = 0
            while word < words and keys[table[slot], word] == rows[row, word]:
                word += 1
            if word == words:
                break
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] == FREE:
            for word in range(words):
                keys[known, word] = rows[row, word]
            table[slot] = known
            known += 1
        numbers[row] = table[slot]
    return known
