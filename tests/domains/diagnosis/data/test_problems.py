"""Datasets, costs and the built-in examples."""

import math

import pytest

from andor import InputError
from domains.diagnosis import Costs, Dataset, Price, load_example

ROWS = Dataset(["glucose"], [[1.0, 2.0, None]], ["b", "a", "b"])


def test_some_rows_keep_all_the_classes():
    some = ROWS.take([2, 0])
    assert (some.columns, some.labels, some.classes) == (((None, 1.0),), ("b", "b"), ("a", "b"))
    assert some.label_codes().tolist() == [1, 1]


def test_the_matrix_has_the_truth_in_its_rows():
    costs = Costs({}, {("a", "b"): 1, ("b", "a"): 2, ("b", "b"): 3})
    assert costs.matrix(["a", "b"]).tolist() == [[0, 1], [2, 3]]


def test_only_its_own_group_makes_a_test_cheaper():
    price = Price(7, "blood", 2)
    assert [price.after(paid) for paid in ([], [None, "scan"], ["blood"])] == [7, 7, 5]
    assert Price(7).after([None]) == 7


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        *((lambda c=c: Costs({"x": c}, {}), "price of 'x'") for c in (-1, math.nan, math.inf, "1")),
        (lambda: Costs({}, {("a", "b"): -1}), "'b' when the truth is 'a'"),
        (lambda: Costs({}, {"a": 1}), r"keyed by \(truth, diagnosis\)"),
        (lambda: Price(1, "blood", 2), "exceeds"),
        (lambda: Price(2, None, 1), "needs a group"),
        (lambda: Costs({"glucos": 1}, {}).check(ROWS), "'glucose'; did you mean 'glucos'"),
        (lambda: Costs({"glucose": 1}, {("a", "b"): 1}).check(ROWS), "'a' when the truth is 'b'"),
        (lambda: Dataset(["x", "x"], [[1], [1]], ["a"]), "two tests are named 'x'"),
        (lambda: Dataset(["x"], [[1, 2]], ["a"]), "2 results for 1 labels"),
        (lambda: Dataset(["x"], [[1]], [1]), "must be strings"),
        (lambda: Dataset(["x"], [[1]], ["a"], ["b"]), "'a' is not a class"),
        (lambda: load_example("hart"), "did you mean 'heart'"),
        (lambda: load_example("heart", 6), "level"),
    ],
)
def test_faults_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("name", "rows", "sick", "tests", "blind_cost"),
    [
        ("bupa", 345, 176, 5, 200),
        ("pima", 768, 268, 8, 100),
        ("heart", 297, 137, 13, 400),
        ("b-can", 683, 239, 9, 40),
        ("spect", 267, 212, 22, 40),
    ],
)
def test_the_examples(name, rows, sick, tests, blind_cost):
    dataset, costs = load_example(name)
    assert (len(dataset), dataset.labels.count("sick"), len(dataset.tests)) == (rows, sick, tests)
    assert costs.misdiagnosis["sick", "healthy"] == round(blind_cost * rows / sick)
    assert costs.misdiagnosis["healthy", "sick"] == round(blind_cost * rows / (rows - sick))
    assert not any(price.group for price in costs.prices.values())


def test_an_example_can_share_costs():
    _, costs = load_example("heart", shared_costs=True)
    assert costs.prices["slope"].after([costs.prices["exang"].group]) == pytest.approx(1)
