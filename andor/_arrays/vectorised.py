"""The hot loops in numpy. `compiled` gives the same results to the last bit.

Sums run from an action's first edge to its last.
"""

import numpy as np

from andor._arrays.records import (
    FREE,
    HALF,
    LEVEL_END,
    MIX,
    SIZE,
    TIE,
    WAVES,
    WIDEST_WAVE,
    Tables,
    Trail,
)
from andor._exact.sparse import Indices, Numbers, offsets, ranges


def _layout(graph: Tables, wave: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """The actions of some nodes and their edges, each with the place of what it belongs to."""
    counts = graph.count[wave]
    actions = ranges(graph.first[wave], counts)
    starts = graph.start[actions]
    lengths = graph.start[actions + 1] - starts
    by_action = np.repeat(np.arange(len(wave)), counts)
    return actions, by_action, ranges(starts, lengths), np.repeat(np.arange(len(actions)), lengths)


def _sums(terms: Numbers, by_edge: Indices, losses: Numbers) -> Numbers:
    """A dead end beside a state with no bound is still a dead end."""
    sums: Numbers = losses + np.bincount(by_edge, terms, len(losses))
    sums[np.isnan(sums)] = np.inf
    return sums


def _least(values: Numbers, by_action: Indices, nodes: int) -> tuple[Numbers, Indices]:
    """Each node's least value, and the place of the first action that has it, if it is finite."""
    least, best = np.full(nodes, np.inf), np.full(nodes, -1)
    np.minimum.at(least, by_action, values)
    winners = np.flatnonzero((values == least[by_action]) & (values < np.inf))[::-1]
    best[by_action[winners]] = winners
    return least, best


@np.errstate(all="ignore")
def look_ahead(graph: Tables, wave: Indices, values: Numbers) -> tuple[Numbers, Numbers, Indices]:
    """Each node's least Q by `values`, and its least by the ceilings with the action that has it.

    The second counts only the actions whose first Q is below the node's ceiling.
    """
    actions, by_action, edges, by_edge = _layout(graph, wave)
    children, weights, losses = graph.target[edges], graph.weight[edges], graph.loss[actions]
    optimistic = _sums(weights * values[children], by_edge, losses)
    realistic = _sums(weights * graph.ceiling[children], by_edge, losses)
    realistic[optimistic >= graph.ceiling[wave][by_action]] = np.inf
    least = np.full(len(wave), np.inf)
    np.minimum.at(least, by_action, optimistic)
    achieved, best = _least(realistic, by_action, len(wave))
    return least, achieved, np.append(actions, -1)[best]


def descend(graph: Tables, trail: Trail) -> bool:
    """Pass the last wave, and open the next one. Returns whether there is one."""
    counters = trail.counters
    begin, end = trail.ends[counters[WAVES] - 1 : counters[WAVES] + 1].tolist()
    _follow(graph, trail, slice(begin, end))
    if end == counters[SIZE]:
        return False
    if end == counters[LEVEL_END]:
        counters[LEVEL_END] = counters[SIZE]
    trail.ends[counters[WAVES] + 1] = min(counters[LEVEL_END], end + WIDEST_WAVE)
    counters[WAVES] += 1
    return True


@np.errstate(all="ignore")
def _follow(graph: Tables, trail: Trail, places: slice) -> None:
    """Add to the next level the unsolved children of the actions within their node's budget.

    They get what is left of it. A node that `insists` follows its best action whatever the
    budget, and so do those children.
    """
    wave, budgets = trail.nodes[places], trail.budgets[places].copy()
    estimate, ceilings = graph.estimate, graph.ceiling[wave]
    actions, by_action, edges, by_edge = _layout(graph, wave)
    children = graph.target[edges]
    below = estimate[children]
    values = _sums(graph.weight[edges] * below, by_edge, graph.loss[actions]) + graph.step
    lowest, best = _least(values, by_action, len(wave))
    is_best = np.zeros(len(actions), bool)
    is_best[best[best >= 0]] = True
    limit = np.minimum(np.minimum(estimate[wave], lowest) + budgets, ceilings)[by_action]
    tied = is_best & (values <= limit + TIE * abs(limit))
    within, hopeful = (values < limit) | (values == -np.inf) | tied, values < ceilings[by_action]
    insisted = is_best & trail.insists[places][by_action]
    missed, trail.budgets[places] = hopeful & ~within, np.inf
    np.minimum.at(trail.budgets[places], by_action[missed], (values - limit)[missed])

    followed = ((within | insisted) & hopeful)[by_edge] & (below != graph.ceiling[children])
    turn, since, (level_end, size) = trail.turn, trail.since, trail.counters[LEVEL_END:].tolist()
    by_edge, children = by_edge[followed], children[followed]
    turns = turn[children] - since
    new, waiting = children[turns < 0], (turns < 0) | (turns >= level_end)
    order = since + size + np.arange(len(new))
    turn[new[::-1]] = order[::-1]  # the last write stands
    new = new[turn[new] == order]
    added, turn[new] = slice(size, size + len(new)), order[: len(new)]
    trail.nodes[added], trail.budgets[added], trail.insists[added] = new, 0.0, trail.surveys
    trail.counters[SIZE] = added.stop
    headroom = limit - values
    headroom = np.where(np.isfinite(headroom) & (not trail.surveys), headroom, budgets[by_action])
    at, by_edge = turn[children[waiting]] - since, by_edge[waiting]
    np.maximum.at(trail.budgets, at, headroom[by_edge])
    trail.insists[at[insisted[by_edge]]] = True


def intern(rows: Numbers, keys: Numbers, known: int, table: Indices, numbers: Indices) -> int:
    """Write the rows' `numbers`, adding new rows to `keys` in order. Returns the new total.

    `table` is a hash table of numbers with linear probing. It and `keys` have room for every row.
    """
    hashes = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        hashes = (hashes ^ column) * MIX
        hashes ^= hashes >> HALF
    slots = ((hashes * MIX) >> HALF).astype(np.intp) & (len(table) - 1)
    keys[known : known + len(rows)] = rows  # each has a provisional number, and the first wins
    pending, homes = np.arange(len(rows)), np.empty(len(rows), np.intp)
    while len(pending):
        free = np.flatnonzero(table[slots] == FREE)[::-1]
        table[slots[free]] = known + pending[free]
        numbers[pending], homes[pending] = (found := table[slots]), slots
        other = (keys[found] != rows[pending]).any(axis=1)
        pending, slots = pending[other], (slots[other] + 1) & (len(table) - 1)
    is_first = numbers == known + np.arange(len(rows))
    final = known + offsets(is_first.astype(np.intp))
    new = numbers >= known
    numbers[new] = final[numbers[new] - known]
    table[homes[is_first]] = numbers[is_first]
    keys[known : final[-1]] = rows[is_first]
    return int(final[-1])
