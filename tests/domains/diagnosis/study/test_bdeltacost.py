import numpy as np
import pytest
from scipy.stats import binom

from andor import InputError
from domains.diagnosis import Costs, Dataset, bdeltacost, learn
from domains.diagnosis._study.bootstrap import intervals

MISS = {("sick", "well"): 10, ("well", "sick"): 10}
COSTS = Costs({"x": 1}, MISS)


def table(sick, well):
    return Dataset(["x"], [[1.0] * sick + [0.0] * well], ["sick"] * sick + ["well"] * well)


def policy(sick, well, costs=COSTS):
    return learn(table(sick, well), costs, "ao", engine="python").policy


@pytest.fixture(scope="module")
def tester():
    return policy(10, 10)


@pytest.fixture(scope="module")
def optimist():
    return policy(1, 99)


@pytest.mark.parametrize(
    ("sick", "rows", "outcome"),
    [(60, 200, "win"), (20, 200, "tie"), (4, 200, "loss"), (1500, 5000, "win")],
)
def test_the_interval_is_the_binomial_one(tester, optimist, sick, rows, outcome):
    # The tester pays 1 for every row, and the optimist 10 for every sick one.
    found = bdeltacost(tester, optimist, table(sick, rows - sick))
    exact = 1 - 10 * binom.ppf([0.975, 0.025], rows, sick / rows) / rows
    assert found.mean == pytest.approx(1 - 10 * sick / rows)
    assert found.interval == pytest.approx(exact, abs=10 / rows + 0.04 * np.ptp(exact))
    assert found.outcome == outcome


def test_the_interval_holds_95_percent():
    costs = np.random.default_rng(0).normal(10, 1, (1, 400))
    widths = [np.ptp(intervals(costs, np.zeros_like(costs), seed)) for seed in range(20)]
    assert np.mean(widths) == pytest.approx(2 * 1.96 * costs.std() / 20, rel=0.025)


def test_swapping_the_policies_mirrors_the_result(tester, optimist):
    ours = bdeltacost(tester, optimist, table(30, 70))
    theirs = bdeltacost(optimist, tester, table(30, 70))
    assert theirs.interval == pytest.approx([-end for end in reversed(ours.interval)])
    assert (ours.outcome, theirs.outcome) == ("win", "loss")


def test_the_seed_alone_decides_the_resamples(tester, optimist):
    found = [bdeltacost(tester, optimist, table(700, 2300), seed=seed) for seed in (1, 1, 2)]
    assert found[0] == found[1] != found[2]


def test_a_policy_ties_with_itself(tester):
    found = bdeltacost(tester, tester, table(1, 0))
    assert (found.mean, found.interval, found.outcome) == (0, (0, 0), "tie")


def test_the_same_prices_in_another_order_are_no_win():
    first, second = np.full((1, 50), 0.1 + 0.2 + 0.3), np.full((1, 50), 0.3 + 0.2 + 0.1)
    assert (first != second).all()
    assert not intervals(first, second, 0).any()


def test_policies_with_other_costs_are_charged_alike_or_refused(tester, optimist):
    dearer = policy(10, 10, Costs({"x": 2}, MISS))
    with pytest.raises(InputError, match="disagree on the price of 'x'"):
        bdeltacost(tester, dearer, table(5, 5))
    wary = policy(10, 10, Costs({"x": 1}, MISS | {("sick", "well"): 99}))
    with pytest.raises(InputError, match="diagnosing 'well' when the truth is 'sick'"):
        bdeltacost(tester, wary, table(5, 5))
    assert bdeltacost(dearer, optimist, table(5, 5), costs=Costs({"x": 7}, MISS)).mean == 2
    with pytest.raises(InputError, match="no price for 'x'"):
        bdeltacost(tester, optimist, table(5, 5), costs=Costs({}, MISS))


def test_bad_arguments(tester):
    with pytest.raises(InputError, match="no rows"):
        bdeltacost(tester, tester, table(0, 0))
    with pytest.raises(InputError, match="seed"):
        bdeltacost(tester, tester, table(1, 1), seed=-1)
