"""Each hook on tiny problems worked out by hand, and all of them together on random ones."""

import random
from math import sqrt
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from sklearn.dummy import DummyClassifier
from sklearn.tree import DecisionTreeClassifier

import andor
from andor.testing import TableDomain, assert_hook_contract, assert_sandwich
from domains.diagnosis import DiagnosisDomain, load_example
from regularizers import (
    EarlyStopping,
    LabelSmoothing,
    Laplace,
    PessimisticPostPruning,
    SplitPenalty,
    StatisticalPruning,
)
from regularizers._interactions import strongest_product
from tests.domains.diagnosis.search.oracle import problem
from tests.regularizers.buying import Buying, members

HOOKS = [Laplace, StatisticalPruning, EarlyStopping, PessimisticPostPruning, SplitPenalty]
# Buying at once costs 10, 10, 10, 14: a mean of 11 with a standard error of 1.
FOUR = ((10, 8), (10, 8), (10, 8), (14, 8))


def random_paths(seed, count=30):
    draw = random.Random(seed)
    prices = ((20, 30), (5, 20, 40), (0, 20, 45), (0, 30))
    return Buying(tuple(tuple(map(draw.choice, prices)) for _ in range(count)), fee=0.5)


@pytest.mark.parametrize(("strength", "cost"), [(0, 11), (1, 68 / 6), (3, 11.6)])
def test_laplace_adds_examples_to_every_count(strength, cost):
    assert andor.solve(Buying(FOUR, fee=9), hooks=[Laplace(strength)]).upper == approx(cost)


@pytest.mark.parametrize(
    ("bound", "confidence", "status"),
    [(9.1, 0.95, "pruned"), (9, 0.95, "optimal"), (9.1, 0.9, "optimal")],
)
def test_statistical_pruning_drops_a_promise_within_the_interval(bound, confidence, status):
    # The interval reaches down to 11 - 1.96 = 9.04, or to 9.36 at 90%. Waiting costs 9.5.
    result = andor.solve(
        Buying(FOUR, fee=1.5),
        action_heuristic=lambda state, action: 8 if state else {"buy": 11, "wait": bound}[action],
        hooks=[StatisticalPruning(confidence)],
    )
    assert result.status == status
    assert [result.lower, result.upper] == approx([bound, 11] if status == "pruned" else [9.5, 9.5])


@pytest.mark.parametrize(("margin", "action"), [(-0.01, "wait"), (0.01, "buy")])
def test_post_pruning_compares_upper_confidence_limits(margin, action):
    # Buying is charged 11 + z. Waiting meets 2, 2, 14 (mean 6, standard error 4) or a lone 6.
    fee = 1.0
    paths = ((10, 2), (10, 2), (10, 14), (14, 6))
    z = (11 - fee - 6) / (0.75 * 4 - 1) + margin  # where 11 + z meets fee + 6 + 0.75 * 4 z

    hook = PessimisticPostPruning(2 * NormalDist().cdf(z) - 1)
    result = andor.solve(Buying(paths, fee), hooks=[hook])
    assert result.policy(()) == action
    assert [result.lower, result.upper] == approx([7, 7 if action == "wait" else 11])
    assert result.status == ("optimal" if action == "wait" else "policy_replaced")


@pytest.mark.parametrize(("strength", "action"), [(0.7, "wait"), (0.75, "buy")])
def test_a_split_must_save_more_than_its_penalty(strength, action):
    # Waiting saves 2 for each of four buyers, which is 8 / 11 of one blind purchase.
    assert andor.solve(Buying(FOUR), hooks=[SplitPenalty(strength)]).policy(()) == action


@pytest.mark.parametrize("seed", range(6))
def test_early_stopping_ignores_a_bargain_that_one_half_alone_shows(seed):
    domain = Buying(((10, 0), (10, 40)))
    search = andor.Search(domain, hooks=[EarlyStopping(seed=seed)])
    assert search.run().policy(()) == "buy"
    assert search.domain.examples(()).bit_count() == 1


class Validator(andor.Hook):
    """Replays every held-out path from scratch after every backup."""

    def start(self, search):
        self.costs = []
        self.after_backup(search, ())

    def after_backup(self, search, revised):
        self.costs.append(self.cost(search.domain, search.policy()))
        return False

    def cost(self, domain, policy):
        total = 0.0
        for at in members((1 << len(domain.paths)) - 1 & ~domain.examples(())):
            state = ()
            while state != "bought":
                ((_, state, cost),) = domain.replay(state, policy(state), 1 << at)
                total += cost
        return total


@pytest.mark.parametrize("seed", range(25))
def test_early_stopping_returns_the_best_policy_seen_on_validation(seed):
    validator = Validator()
    search = andor.Search(random_paths(seed), hooks=[EarlyStopping(seed=seed), validator])
    assert validator.cost(search.domain, search.run().policy) == approx(min(validator.costs))


def test_the_validation_split_is_stratified_and_seeded():
    domain = Buying(((1, 0),) * 8 + ((2, 0),) * 4)
    kept = [EarlyStopping(0.25, seed).replace_model(domain).examples(()) for seed in (0, 0, 1)]
    assert kept[0] == kept[1] != kept[2]
    assert [((rows & 255).bit_count(), (rows >> 8).bit_count()) for rows in kept] == [(6, 3)] * 3


@pytest.mark.parametrize("seed", range(8))
def test_incremental_intervals_match_a_fresh_replay(seed):
    class Checked(StatisticalPruning):
        checks = 0

        def prune(self, node, action):
            domain, totals = self._search.domain, []
            for at in members(domain.examples(node.state)):
                state, total = node.state, 0.0
                while state != "bought":
                    step = self._search.realistic_action(state)
                    ((_, state, cost),) = domain.replay(state, step, 1 << at)
                    total += cost
                totals.append(total)
            width = 1.959964 * np.std(totals, ddof=1) / sqrt(len(totals)) if totals[1:] else 0
            pruned = super().prune(node, action)
            assert pruned == (node.upper - node.estimate <= width)
            self.checks += 1
            return pruned

    andor.solve(random_paths(seed, 200), hooks=[hook := Checked()])
    assert hook.checks > 10


@pytest.mark.parametrize("hook", [StatisticalPruning, EarlyStopping])
def test_the_replays_for_each_expansion_stay_few(hook, monkeypatch):
    calls, replay = [], DiagnosisDomain.replay
    monkeypatch.setattr(DiagnosisDomain, "replay", lambda *a: calls.append(1) or replay(*a))
    result = andor.solve(DiagnosisDomain(*load_example("pima", 5)), hooks=[hook()])
    assert 0 < len(calls) < 3 * result.stats.expansions


@settings(max_examples=40)
@given(st.integers(0, 99), st.lists(st.sampled_from(HOOKS), unique=True))
def test_any_subset_in_any_order_keeps_the_sandwich(seed, kinds):
    result = assert_sandwich(random_paths(seed, 14), hooks=[kind() for kind in kinds])
    assert (result.status == "optimal") == (result.upper == approx(result.lower))


@pytest.mark.parametrize("kind", HOOKS)
def test_each_hook_keeps_the_contract(kind):
    assert_hook_contract(kind(), random_paths(0))


@pytest.mark.parametrize("kind", [*HOOKS, LabelSmoothing])
def test_a_domain_without_the_protocol_is_told_what_it_lacks(kind):
    with pytest.raises(andor.DomainError, match=rf"{kind.__name__} needs .*Supports.* lacks \w+\("):
        andor.solve(TableDomain({0: {"go": [(1, 1, 1)]}}), hooks=[kind()])


@pytest.mark.parametrize(
    "make",
    [
        lambda: Laplace(-1),
        lambda: SplitPenalty(float("nan")),
        lambda: StatisticalPruning(95),
        lambda: PessimisticPostPruning(0),
        lambda: EarlyStopping(1),
        lambda: LabelSmoothing("forest"),
        lambda: LabelSmoothing(seed=None),
        lambda: EarlyStopping(seed=-1),
    ],
)
def test_bad_parameters_are_refused(make):
    with pytest.raises(andor.InputError):
        make()


def test_label_smoothing_takes_any_classifier():
    domain = DiagnosisDomain(*problem(["0 b"] * 3 + ["1 a"], {"x": 1}, {"a": 100, "b": 100}))
    assert andor.solve(domain, hooks=[LabelSmoothing(DummyClassifier())]).upper == approx(25)
    sharp = DecisionTreeClassifier()
    assert andor.solve(domain, hooks=[LabelSmoothing(sharp)]).upper == approx(1)
    assert not hasattr(sharp, "tree_")


@pytest.mark.parametrize("columns", [None, (2, 7), (0, 4, 11)])
def test_a_product_is_found_only_where_there_is_one(columns):
    draw = np.random.RandomState(0)
    halves, residual = draw.choice([-1.0, 1.0], (200, 12)), draw.randn(200)
    if columns:
        residual += halves[:, columns].prod(axis=1)
    assert strongest_product(halves, np.column_stack((residual, -residual))) == columns
