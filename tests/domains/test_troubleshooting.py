from itertools import accumulate, permutations
from random import Random

import pytest

import andor
from andor.testing import assert_domain_contract
from domains.troubleshooting import Component, Observation, Troubleshooting, command
from tests.domains.bounds import assert_admissible


def components(draw):
    return [Component(name, draw.randint(1, 20), draw.choice((0, 1, 4, 9, 50))) for name in "abcde"]


def cost_in_order(order):
    spent = accumulate(each.repair_cost for each in order)
    total = sum(each.prior * cost for each, cost in zip(order, spent, strict=True))
    return total / sum(each.prior for each in order)


def test_contract():
    assert_domain_contract(command.main([], standalone_mode=False))


@pytest.mark.parametrize("seed", range(10))
def test_with_repairs_only_the_order_of_probability_over_cost_is_optimal(seed):
    parts = components(Random(seed))
    domain, best = Troubleshooting(parts), min(map(cost_in_order, permutations(parts)))
    unguided = andor.solve(domain, heuristic=lambda state: 0, fallback=lambda state: None)
    assert unguided.upper == pytest.approx(best)
    assert domain.fallback(domain.initial_state())[1] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(40))
def test_the_heuristic_is_admissible(seed):
    draw = Random(seed)
    observations = [
        Observation(name, draw.choice((0, 1, 3, 20)), draw.sample("abcde", draw.randint(1, 3)))
        for name in "xyz"[: seed % 4]
    ]
    domain = Troubleshooting(components(draw), observations)
    assert_admissible(domain, domain.heuristic)


@pytest.mark.parametrize(("price", "cost", "verb"), [(4, 14, "observe"), (6, 15, "repair")])
def test_an_observation_is_made_only_if_it_pays(price, cost, verb):
    parts = [Component("a", 1, 10), Component("b", 1, 10)]
    result = andor.solve(Troubleshooting(parts, [Observation("look", price, ["a"])]))
    assert (result.upper, result.policy(("a", "b"))[0]) == (cost, verb)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Component("a", 0, 1), "prior of 'a'"),
        (lambda: Component("a", 1, "2"), "repair cost of 'a'"),
        (lambda: Observation("x", -1, []), "cost of 'x'"),
        (lambda: Observation("x", 1, "a"), "list of names"),
        (lambda: Troubleshooting([]), "at least one"),
        (lambda: Troubleshooting([Component("a", 1, 1)] * 2), "'a' is used twice"),
        (
            lambda: Troubleshooting([Component("a", 1, 1)], [Observation("x", 1, ["b"])]),
            "'b', which is not a component",
        ),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(andor.InputError, match=message):
        build()
