"""A policy as text, as DOT and as SVG."""

import unicodedata
from html import escape
from itertools import accumulate

from domains.diagnosis._policy.outline import Outline

LEGEND = "p is the probability that a diagnosis is right, and risk its expected cost."
_TEST_FILL = "#f1f3f5"
_CLASS_FILLS = ("#d3e9f7", "#fde0c2", "#d5efd8", "#f3d9ea", "#fbf3bd", "#e0dcf5", "#d2efec")
_LETTER, _BOX, _ROW, _MARGIN = 7.3, 36, 44, 12  # pixels, for 12-pixel monospace type
_LONGEST_LABEL = 40


def to_text(outline: Outline) -> str:
    lines = []
    indents: dict[int, str] = {}
    for at in outline.depth_first():
        parent, lead = outline.steps[at].parent, ""
        if parent is not None:
            is_last = at == list(outline.nodes[parent].branches())[-1]
            lead = indents.get(parent, "") + ("`- " if is_last else "|- ")
            lead += f"{outline.condition(at)} ({outline.share(at)}): "
            indents[at] = indents.get(parent, "") + ("   " if is_last else "|  ")
        lines.append(f"{lead}{outline.action(at)}  [{outline.detail(at)}]")
    return "\n".join(lines)


def _fill(outline: Outline, at: int) -> str:
    node = outline.nodes[at]
    return _CLASS_FILLS[node.diagnosis % len(_CLASS_FILLS)] if node.test is None else _TEST_FILL


def to_dot(outline: Outline) -> str:
    def label(*lines: str) -> str:
        # Graphviz reads backslash escapes and HTML entities even in a quoted label.
        escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
        return 'label="' + "\\n".join(line.translate(escapes) for line in lines) + '"'

    lines = ["digraph policy {", "  rankdir=LR;", '  node [shape=box, style="filled,rounded"];']
    for at in outline.depth_first():
        words = label(outline.action(at), outline.detail(at))
        lines.append(f'  n{at} [{words}, fillcolor="{_fill(outline, at)}"];')
        if (parent := outline.steps[at].parent) is not None:
            lines.append(f"  n{parent} -> n{at} [{label(outline.result(at), outline.share(at))}];")
    return "\n".join([*lines, "}"])


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _width(*lines: str) -> int:
    cells = (sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in _short(s)) for s in lines)
    return round(_LETTER * max(cells))


def to_svg(outline: Outline) -> str:
    """Draw left to right, with each node level with its first child, so the root is top left."""
    order = list(outline.depth_first())
    depths = 1 + max(outline.steps[at].depth for at in order)
    arrows, boxes = [0] * depths, [0] * depths
    tops, row = {}, 0
    for at in order:
        depth = outline.steps[at].depth
        if depth:
            arrows[depth] = max(arrows[depth], _width(outline.result(at), "100%") + 28)
        boxes[depth] = max(boxes[depth], _width(outline.action(at), outline.detail(at)) + 16)
        tops[at] = _MARGIN + row * _ROW
        row += not outline.nodes[at].branches()
    rights = [_MARGIN + edge for edge in accumulate(map(sum, zip(arrows, boxes, strict=True)))]
    width, height = rights[-1] + _MARGIN, 2 * _MARGIN + (row - 1) * _ROW + _BOX
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="12" fill="#1b1f24">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for at in order:
        depth, parent = outline.steps[at].depth, outline.steps[at].parent
        x, y = rights[depth] - boxes[depth], tops[at]
        action, result = outline.action(at), outline.result(at)
        parts.append(
            f'<g id="n{at}"><title>{escape(f"{result}: " * bool(result) + action)}</title>'
        )
        if parent is not None:
            start, middle, share = rights[depth - 1], y + _BOX // 2, outline.share(at)
            parts += [
                f'<path d="M{start} {tops[parent] + _BOX // 2}h10V{middle}H{x}" fill="none" '
                'stroke="#8a939c"/>',
                f'<text x="{start + 18}" y="{middle - 5}">{escape(_short(result))}</text>',
                f'<text x="{start + 18}" y="{middle + 14}" fill="#5a636c">{share}</text>',
            ]
        parts += [
            f'<rect x="{x}" y="{y}" width="{boxes[depth]}" height="{_BOX}" rx="5" '
            f'fill="{_fill(outline, at)}" stroke="#8a939c"/>',
            f'<text x="{x + 8}" y="{y + 15}" font-weight="bold">{escape(_short(action))}</text>',
            f'<text x="{x + 8}" y="{y + 29}">{_short(outline.detail(at))}</text></g>',
        ]
    return "\n".join([*parts, "</svg>"])
