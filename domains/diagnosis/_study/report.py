"""A study's results as titled tables, as rows for a CSV and as fields for JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from domains.diagnosis._study.design import Key, Record, Study
from domains.diagnosis._study.scores import REFERENCE, Summary, Tally, total

_Rows = list[list[str]]
FIGURE_2 = "Figure 2: each Laplace method against its plain form"
FIGURE_3 = "Figure 3: each Laplace method against the other Laplace methods"


def tables(summary: Summary) -> Iterator[tuple[str, _Rows]]:
    """Each table with its title; the first row is the header."""
    yield _costs(summary)
    for title, tallies in (
        ("Chess scores: each method against all the others", _best_first(summary.chess)),
        (FIGURE_2, summary.figure2),
        (FIGURE_3, summary.figure3),
    ):
        if tallies:
            yield _scores(title, summary.datasets, tallies)
    capped = [
        [method, *map(str, counts.values())]
        for method, counts in summary.capped.items()
        if any(counts.values())
    ]
    if capped:
        yield "Fits capped by the budget of expansions", [["method", *summary.datasets], *capped]
    else:
        yield "No fit was capped by the budget of expansions", []


def _costs(summary: Summary) -> tuple[str, _Rows]:
    title, names = "Mean held-out cost", summary.datasets
    cells = {m: [_cost(cost) for cost in costs.values()] for m, costs in summary.cost.items()}
    if not summary.change:
        return title, [["method", *names], *([method, *row] for method, row in cells.items())]
    rows = [["method", *names, "mean change"]]
    for method, row in cells.items():
        changes = map(_share, summary.change[method].values())
        paired = [f"{cost} {change:>7}" for cost, change in zip(row, changes, strict=True)]
        rows.append([method, *paired, _share(summary.mean_change(method))])
    return f"{title}, and its change against {REFERENCE}", rows


def _cost(cost: float) -> str:
    return f"{cost:.2f}" if 1 <= cost < 1e12 else f"{cost:.3g}"


def _share(change: float | None) -> str:
    return "-" if change is None else f"{change:+.1%}"


def _best_first(tallies: dict[str, dict[str, Tally]]) -> dict[str, dict[str, Tally]]:
    return dict(sorted(tallies.items(), key=lambda item: -total([*item[1].values()]).score))


def _scores(
    title: str, names: list[str], tallies: Mapping[str, Mapping[str, Tally]]
) -> tuple[str, _Rows]:
    rows = [["method", *names, "sum", "wins", "ties", "losses"]]
    for method, by_name in tallies.items():
        whole = total([*by_name.values()])
        scores = [f"{tally.score:.1f}" for tally in (*by_name.values(), whole)]
        rows.append([method, *scores, *map(str, attrs.astuple(whole))])
    even = [f"{tally.tie_score:.1f}" for tally in (*by_name.values(), whole)]
    return title, [*rows, ["all tied", *even, "", "", ""]]


def fit_rows(study: Study, records: Mapping[Key, Record]) -> Iterator[list[str]]:
    """A header, then a row for each fit that the study asks for."""
    yield [
        *Key._fields,
        *("held_out_cost", "training_cost", "status", "capped", "expansions", "engine", "seconds"),
    ]
    for key in study.fits():
        fit = records[key]
        costs = f"{fit.row_costs.mean():.12g}", f"{fit.training_cost:.12g}"
        search = fit.status, "yes" if fit.capped else "no", fit.expansions, fit.engine
        cells = (*key, *costs, *search, f"{fit.seconds:.3f}")
        yield ["" if cell is None else str(cell) for cell in cells]


def fields(study: Study, summary: Summary) -> dict[str, Any]:
    return {
        "settings": attrs.asdict(study.settings),
        "methods": study.methods,
        "levels": study.levels,
        "replicas": study.replicas,
        "fits": len(study.fits()),
        **{name: _plain(table) for name, table in attrs.asdict(summary, recurse=False).items()},
        "mean_change": {method: summary.mean_change(method) for method in summary.change},
    }


def _plain(value: object) -> object:
    if isinstance(value, Tally):
        return attrs.asdict(value) | {"score": value.score}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value
