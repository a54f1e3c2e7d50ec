import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier

from domains.diagnosis import Coding, Costs, Dataset, Price
from domains.diagnosis._data import miss_matrix
from domains.diagnosis._study.cart import SIZES, Cart, Tree

MISS = miss_matrix({"sick": 100, "well": 100})


def costs_of(columns, labels, prices, miss=MISS, codings=None):
    dataset = Dataset(prices, columns, labels)
    return Cart(dataset, Costs(prices, miss), 0, codings).row_costs(np.arange(len(labels)))


def walk(model, features, labels, training, matrix, depth, names):
    """Each row's cost under a tree cut at `depth`, found one row at a time."""
    tree, paths = model.tree_, model.decision_path(features).toarray().astype(bool)

    def diagnoses(node, level):
        if tree.children_left[node] < 0 or level == depth:
            here = [labels[row] for row in training if paths[row, node]]
            return {int(matrix[here].sum(axis=0).argmin())}
        children = tree.children_left[node], tree.children_right[node]
        return set().union(*(diagnoses(child, level + 1) for child in children))

    known, costs = {}, []
    for path, label in zip(paths, labels, strict=True):
        done = set()
        for level, node in enumerate(np.flatnonzero(path)):
            known[node] = known.get(node) or diagnoses(node, level)
            if len(known[node]) == 1:
                break
            done.add(names[tree.feature[node]])
        tests = sum({"a": 5, "b": 7, "c": 1}[test] for test in done) - 4 * ({"a", "b"} <= done)
        costs.append(tests + matrix[label, min(known[node])])
    return np.array(costs)


@pytest.mark.parametrize("seed", range(3))
def test_each_size_costs_what_scikit_learns_own_tree_of_that_size_does(seed):
    random = np.random.default_rng(seed)
    numbers = random.normal(size=(150, 3))
    labels = np.digitize(numbers.sum(axis=1) + random.normal(size=150), [-1, 1])
    numbers[random.random(numbers.shape) < 0.1] = np.nan
    columns = [[None if np.isnan(x) else x for x in column] for column in numbers.T.tolist()]
    prices = {"a": Price(5, "g", 4), "b": Price(7, "g", 4), "c": 1}
    costs = Costs(prices, miss_matrix({"0": 32, "1": 64, "2": 128}))
    training, others = np.arange(100), np.arange(100, 150)
    tree = Tree(Cart(Dataset("abc", columns, map(str, labels)), costs, seed), training, 2)
    totals = tree.total_costs(others)
    for size in random.choice(np.flatnonzero(SIZES[:, 0] > 1), 15, replace=False):
        leaves, depth = SIZES[size]
        model = DecisionTreeClassifier(max_leaf_nodes=leaves, min_samples_leaf=2, random_state=seed)
        model.fit(numbers[training], labels[training], sample_weight=2.0 ** labels[training])
        expected = walk(model, numbers, labels, training, costs.matrix("012"), depth, "abc")
        assert tree.row_costs(size) == pytest.approx(expected)
        assert totals[size] == pytest.approx(expected[others].sum())


@pytest.mark.parametrize("unit", [1, 1e-12, 1e60])
def test_a_test_that_is_split_twice_is_paid_once(unit):
    levels = [0, 1, 2] * 20
    labels = ["sick" if level == 1 else "well" for level in levels]
    assert set(costs_of([[float(level * unit) for level in levels]], labels, {"x": 3})) == {3}


def test_categories_and_missing_results_are_used():
    labels = ["sick", "well", "sick", "well"] * 15
    assert set(costs_of([["a", "b", None, "c"] * 15], labels, {"x": 3})) == {3}
    assert set(costs_of([[None, 1.0, None, 2.0] * 15], labels, {"x": 3})) == {3}


def test_a_test_dearer_than_the_errors_is_left_and_the_cheapest_diagnosis_given():
    miss = miss_matrix({"sick": 100, "well": 10})
    found = costs_of([[1.0, 0.0, 0.0] * 20], ["sick", "well", "well"] * 20, {"x": 50}, miss)
    assert found.tolist() == [0, 10, 10] * 20


def test_given_cuts_replace_the_raw_numbers():
    column, labels = [1.0, 2.0, 3.0] * 20, ["sick", "well", "well"] * 20
    assert set(costs_of([column], labels, {"x": 3}, codings=[Coding("x", [1.5])])) == {3}
    assert max(costs_of([column], labels, {"x": 3}, codings=[Coding("x", [2.5])])) >= 100


def test_held_out_labels_do_not_shape_the_tree():
    random = np.random.default_rng(0)
    columns = random.normal(size=(2, 90)).tolist()
    labels = ["sick" if x + y > 0 else "well" for x, y in zip(*columns, strict=True)]
    found = [
        Cart(Dataset("xy", columns, shown), Costs({"x": 1, "y": 1}, MISS), 0).row_costs(
            np.arange(60)
        )
        for shown in (labels, labels[:60] + ["sick"] * 30)
    ]
    assert (found[0][:60] == found[1][:60]).all()
    assert (found[0][60:] != found[1][60:]).any()
