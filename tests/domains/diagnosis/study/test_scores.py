import attrs
import numpy as np
import pytest

from domains.diagnosis import Costs, Dataset
from domains.diagnosis._data import miss_matrix
from domains.diagnosis._study.design import Problem, Record, Settings, Study, split
from domains.diagnosis._study.plots import draw
from domains.diagnosis._study.report import tables
from domains.diagnosis._study.scores import Tally, summarise

TABLE = Dataset(["x"], [[0.0] * 40], "a" * 30 + "b" * 9 + "c")
COSTS = Costs({"x": 1}, miss_matrix({"a": 1, "b": 1, "c": 1}))
# The cost of every row, by method and replica.
FLAT = {"sp": (5, 4, 3), "sp-l": (4, 4, 4), "voi-l": (1, 2, 6), "cart": (9, 9, 6)}


def flat_summary(scales):
    problems = [Problem.from_table(name, TABLE, COSTS) for name in scales]
    study = Study(problems, list(FLAT), [2], 3, Settings.of(0, False, "python", None))
    records = {}
    for key in study.fits():
        rows = np.full(13, scales[key.dataset] * FLAT[key.method][key.replica - 1], float)
        status = "expansion_limit" if key.method == "sp" and key.replica > 1 else "optimal"
        records[key] = Record(key, rows, 0, 0, status)
    return summarise(study, records)


@pytest.fixture(scope="module")
def summary():
    return flat_summary({"one": 1, "$ten^$": 10})


def test_splits_are_stratified_and_vary_with_seed_and_replica():
    splits = [split(TABLE, seed, replica) for seed in (0, 1) for replica in (1, 2, 3)]
    for training, held_out in splits:
        assert sorted([*training, *held_out]) == list(range(40))
        assert "".join(TABLE.take(training).labels) == "a" * 20 + "b" * 6 + "c"
    assert len({tuple(training) for training, _ in splits}) == 6


def test_games_and_chess_scores(summary):
    def on_one(tallies):
        return {method: attrs.astuple(by_name["one"]) for method, by_name in tallies.items()}

    assert on_one(summary.games["sp"]) == {"sp-l": (1, 1, 1), "voi-l": (1, 0, 2), "cart": (3, 0, 0)}
    assert on_one(summary.chess) == {
        "sp": (5, 1, 3),
        "sp-l": (5, 1, 3),
        "voi-l": (6, 1, 2),
        "cart": (0, 1, 8),
    }
    assert on_one(summary.figure2) == {"sp-l": (1, 1, 1)}
    assert on_one(summary.figure3) == {"sp-l": (1, 0, 2), "voi-l": (2, 0, 1)}
    assert (Tally(6, 1, 2).score, Tally(6, 1, 2).tie_score) == (6.5, 4.5)


def test_the_tables(summary):
    costs, chess, _, _, capped = (rows for _, rows in tables(summary))
    assert " ".join(costs[3]).split() == ["voi-l", "3.00", "-25.0%", "30.00", "-25.0%", "-25.0%"]
    assert chess[1] == ["voi-l", "6.5", "6.5", "13.0", "12", "2", "4"]
    assert chess[-1][:4] == ["all tied", "4.5", "4.5", "9.0"]
    assert capped[1:] == [["sp", "2", "2"]]


def test_there_is_no_change_against_a_cost_of_zero():
    summary = flat_summary({"one": 1, "free": 0})
    assert summary.change["cart"] == {"one": 1, "free": None}
    assert summary.mean_change("cart") is None


def test_the_bars_run_from_the_tie_score_to_each_score(summary, tmp_path):
    figure = draw("Title", summary.figure3)
    figure.savefig(tmp_path / "figure.png", dpi=20)  # "$ten^$" is no valid formula
    assert [panel.get_title() for panel in figure.axes] == ["one", "$ten^$"]
    bars = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in figure.axes[0].patches]
    assert bars == [(1.5, 1), (1.5, 2)]
