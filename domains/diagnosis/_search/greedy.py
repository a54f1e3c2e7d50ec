"""The paper's greedy learners (sections 3.2 and 6): each grows one tree and never looks back."""

from collections.abc import Callable
from math import inf, sqrt
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
from attrs import frozen

from domains.diagnosis._search.domain import DiagnosisDomain, State, Step
from domains.diagnosis._search.evidence import COUNT, Floats

_MINIMUM_SUPPORT = 2
_C45_Z = NormalDist().inv_cdf(0.875)  # the upper end of a 75% interval
_ROUNDING = 1e-12

_Tree: TypeAlias = dict[State, int | None]  # each state's test, parents first


@frozen
class GreedyPolicy:
    """A tree's action and exact expected cost in each of its states."""

    domain: DiagnosisDomain
    steps: dict[State, tuple[Step, float]]

    def __call__(self, state: State) -> Step:
        return self.fallback(state)[0]

    def fallback(self, state: State) -> tuple[Step, float]:
        """Follow the tree where it applies, and diagnose at once elsewhere."""
        return self.steps.get(state) or self.domain.fallback(state)


def voi(domain: DiagnosisDomain, out_of_time: Callable[[], bool] = bool) -> GreedyPolicy:
    """Take the test with the best one-step lookahead, while that beats diagnosing now."""
    tree = _grow(domain, lambda state: None if out_of_time() else _best_lookahead(domain, state))
    return _prune_by_cost(domain, tree)


def mc_n(domain: DiagnosisDomain) -> GreedyPolicy:
    """Norton's criterion, with the cheapest diagnoses, pruned by expected total cost."""
    return _prune_by_cost(domain, _grow(domain, lambda state: _best_gain_for_price(domain, state)))


def nor(domain: DiagnosisDomain) -> Callable[[State], Step]:
    """Norton's criterion, with the likeliest diagnoses, pruned as C4.5 does."""
    tree = _grow(domain, lambda state: _best_gain_for_price(domain, state))
    errors: dict[State, float] = {}
    steps: dict[State, Step] = {}
    for state, test in reversed(tree.items()):
        counts = domain._evidence.class_counts(state[0])
        errors[state] = _pessimistic_errors(state[0].bit_count(), 1 - counts.max() / counts.sum())
        steps[state] = domain._diagnoses[int(counts.argmax())]
        if test is not None:
            below = sum(errors[after] for _, _, after in domain._branches(state, test) if after[0])
            if below < errors[state]:
                errors[state], steps[state] = below, domain._tests[test]
    return steps.__getitem__


def _pessimistic_errors(rows: int, rate: float) -> float:
    return rows * rate + _C45_Z * sqrt(rows * rate * (1 - rate)) + 0.5


def _grow(domain: DiagnosisDomain, choose: Callable[[State], int | None]) -> _Tree:
    tree: _Tree = {}
    states = [domain.initial_state()]
    for state in states:
        test = tree[state] = choose(state) if domain._tests else None
        if test is not None:
            states += [after for _, _, after in domain._branches(state, test) if after[0]]
    return tree


def _prune_by_cost(domain: DiagnosisDomain, tree: _Tree) -> GreedyPolicy:
    policy = GreedyPolicy(domain, {})
    for state, test in reversed(tree.items()):
        if test is not None:
            action = domain._tests[test]
            outcomes = domain.outcomes(state, action)
            value = sum(p * (cost + policy.fallback(to)[1]) for p, to, cost in outcomes if to)
            if not domain.fallback(state)[1] < value:
                policy.steps[state] = action, value
    return policy


def _prices(domain: DiagnosisDomain, state: State) -> Floats:
    return np.array([domain._pricing.price(test, state[1]) for test in range(len(domain._tests))])


def _first_of_the_least(scores: Floats) -> int:
    """Ties go to the leftmost column, whatever the rounding."""
    least = scores.min()
    return int(np.argmax(scores <= least + _ROUNDING * abs(least)))


def _best_lookahead(domain: DiagnosisDomain, state: State) -> int | None:
    evidence, size = domain._evidence, state[0].bit_count()
    tallies, firsts = evidence.by_outcome(state[0], evidence.row_tallies), evidence.starts[:-1]
    after = evidence.chances(tallies[:, COUNT]) * evidence.diagnosis_costs(tallies)
    lookahead = (
        _prices(domain, state) + evidence.split_penalty / size + np.add.reduceat(after, firsts)
    )
    lookahead[np.maximum.reduceat(tallies[:, COUNT], firsts) == size] = inf
    best = _first_of_the_least(lookahead)
    return best if lookahead[best] < (1 - _ROUNDING) * domain.fallback(state)[1] else None


def _best_gain_for_price(domain: DiagnosisDomain, state: State) -> int | None:
    """The gain comes from plain counts, so Laplace cannot change the choice."""
    evidence, firsts = domain._evidence, domain._evidence.starts[:-1]
    counts = evidence.by_outcome(state[0], evidence.labels)
    classes = counts[: evidence.starts[1]].sum(axis=0)
    eligible = np.add.reduceat(counts.sum(axis=1) >= _MINIMUM_SUPPORT, firsts, dtype=int) >= 2
    if np.count_nonzero(classes) < 2 or not eligible.any():
        return None
    gains = (
        _entropy_mass(classes) - np.add.reduceat(_entropy_mass(counts), firsts)
    ) / classes.sum()
    gains[gains < _ROUNDING] = 0
    prices = _prices(domain, state)
    free = eligible & (prices == 0) & (gains > 0)
    if free.any():  # each has an infinite ratio, so the gain alone ranks them
        return _first_of_the_least(np.where(free, -gains, inf))
    return _first_of_the_least(np.where(eligible, -gains / np.where(prices > 0, prices, 1), inf))


def _entropy_mass(counts: Floats) -> Floats:
    """The number of rows times the entropy of their classes, along the last axis."""

    def n_log_n(n: Floats) -> Floats:
        return n * np.log(np.where(n > 0, n, 1))

    mass: Floats = n_log_n(counts.sum(axis=-1)) - n_log_n(counts).sum(axis=-1)
    return mass
