"""A policy as one HTML page that needs nothing else."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template

from domains.diagnosis._policy.drawing import to_svg
from domains.diagnosis._policy.node import Node
from domains.diagnosis._policy.outline import Outline, amount, count, odds, printable


def to_html(outline: Outline) -> str:
    tests, errors, blind = outline.training_costs()
    rows = sum(outline.nodes[0].counts)
    page, style, script = (
        (files(__package__) / f"report.{kind}").read_text(encoding="utf-8")
        for kind in ("html", "css", "js")
    )
    matrix = zip(outline.classes, outline.matrix.tolist(), strict=True)
    return Template(page).substitute(
        style=style,
        script=script,
        # With no "<" in it, the data cannot end its element.
        data=json.dumps(_consultation(outline)).replace("<", "\\u003c"),
        method=escape(printable(outline.method)),
        rows=count(rows, "row"),
        nodes=count(len(outline.nodes), "node"),
        total=amount(tests + errors),
        tests=amount(tests),
        errors=amount(errors),
        blind=amount(blind),
        legend=" ".join(outline.legend()),
        tree=to_svg(outline),
        prices=_table(["Test", "Price", "Shared part", "Done for"], _prices(outline, rows)),
        matrix=_table(
            ["Truth", *(f"Diagnosed {name}" for name in outline.classes)],
            ([truth, *map(amount, costs)] for truth, costs in matrix),
        ),
    )


def _prices(outline: Outline, rows: int) -> Iterable[list[str]]:
    done: dict[int | None, int] = {}
    for node in outline.nodes:
        done[node.test] = done.get(node.test, 0) + sum(node.counts)
    for at, coding in enumerate(outline.codings):
        price = outline.costs.prices[coding.name]
        shared = f"{amount(price.shared_cost)} ({price.group})" if price.shared_cost else ""
        use = f"{done[at] / max(rows, 1):.1%}" if at in done else "never"
        yield [coding.name, amount(price.cost), shared, use]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(printable(c))}</{tag}>" for c in cells) + "</tr>"

    return "\n".join(["<table>", line("th", header), *(line("td", r) for r in rows), "</table>"])


def _consultation(outline: Outline) -> list[dict[str, object]]:
    return [
        {
            "test": None if node.test is None else printable(outline.codings[node.test].name),
            "result": outline.result(at),
            "children": list(node.branches()),
            "missingIsKnown": _has_missing_branch(outline, node),
            "diagnosis": printable(outline.classes[node.diagnosis]),
            "odds": odds(outline.classes, node.probabilities),
            "unseen": not any(node.counts),
            "rows": count(sum(node.counts), "training row"),
            "price": amount(outline.steps[at].price),
            "spent": amount(outline.steps[at].spent),
        }
        for at, node in enumerate(outline.nodes)
    ]


def _has_missing_branch(outline: Outline, node: Node) -> bool:
    if node.test is None:
        return False
    return outline.codings[node.test].has_missing and node.children[-1] is not None
