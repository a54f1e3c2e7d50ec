"""Boxes and arrows as SVG."""

from html import escape
from itertools import pairwise
from unicodedata import east_asian_width

from andor._workbench.drawing import ACCENT, INK, Arrow, Box
from andor._workbench.layout import Place, lay_out

# A monospaced font lets the text be measured without being rendered.
_FONT_SIZE, _CHARACTER, _LINE = 12, 7.3, 15
_PADDING, _MARGIN, _LOOP = 8, 12, 22


def to_svg(boxes: dict[int, Box], arrows: list[Arrow]) -> str:
    loops = {arrow.tail: arrow for arrow in arrows if arrow.tail == arrow.head}
    arrows = [arrow for arrow in arrows if arrow.tail != arrow.head]
    sizes = {}
    for number, box in boxes.items():
        texts = [*box.lines, loops[number].label] if number in loops else box.lines
        room_for_loop = 2 * (_LOOP + _LINE) * (number in loops)
        sizes[number] = max(map(_width, texts)) + 2 * _PADDING, _height(box) + room_for_loop
    labels = {(each.tail, each.head): (_width(each.label), float(_LINE)) for each in arrows}
    places, routes = lay_out(sizes, labels)

    parts = []
    for arrow in arrows:
        route = routes[arrow.tail, arrow.head]
        parts.append(_arrow(arrow, places[arrow.tail], route, places[arrow.head]))
    for number, box in boxes.items():
        parts.append(_box(box, places[number]))
        if number in loops:
            parts.append(_loop(loops[number], places[number], _height(box)))

    spans = [(places[number][2], height / 2) for number, (_, height) in sizes.items()]
    spans += [(y, _LINE) for route in routes.values() for _, _, y in route]
    top = min(y - half for y, half in spans) - _MARGIN
    height = max(y + half for y, half in spans) + _MARGIN - top
    width = max(right for _, right, _ in places.values()) + 2 * _MARGIN
    extent = f'width="{width:.0f}" height="{height:.0f}"'
    markers = "".join(
        f'<marker id="head{int(bold)}" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" '
        f'markerHeight="8" markerUnits="userSpaceOnUse" orient="auto-start-reverse">'
        f'<path d="M0 0L8 4L0 8z" fill="{ACCENT if bold else INK}"/></marker>'
        for bold in (False, True)
    )
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {extent} '
        f'viewBox="{-_MARGIN} {top:.0f} {width:.0f} {height:.0f}" text-anchor="middle" '
        f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{_FONT_SIZE}">'
    )
    background = f'<rect x="{-_MARGIN}" y="{top:.0f}" {extent} fill="white"/>'
    return "\n".join([opening, f"<defs>{markers}</defs>", background, *parts, "</svg>\n"])


def _width(text: str) -> float:
    return _CHARACTER * sum(2 if east_asian_width(each) in "WF" else 1 for each in text)


def _height(box: Box) -> float:
    return _LINE * len(box.lines) + _PADDING


def _stroke(bold: bool) -> str:
    return f'stroke="{ACCENT}" stroke-width="2"' if bold else f'stroke="{INK}"'


def _text(x: float, y: float, text: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>' if text else ""


def _box(box: Box, place: Place) -> str:
    left, right, middle = place
    top = middle - _height(box) / 2
    dashes = ' stroke-dasharray="4 3"' * box.dashed
    frame = (
        f'<rect x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" height="{_height(box)}" '
        f'rx="{12 if box.rounded else 2}" fill="{box.fill}" {_stroke(box.bold)}{dashes}/>'
    )
    rows = enumerate(box.lines, start=1)
    return frame + "".join(_text((left + right) / 2, top + _LINE * n, line) for n, line in rows)


def _arrow(arrow: Arrow, tail: Place, route: list[Place], head: Place) -> str:
    backwards = head[0] < tail[0]
    # An arrow that points back runs a little lower, clear of those that point forward.
    ends = [(left, right, y + _PADDING * backwards) for left, right, y in (tail, head)]
    first, last = sorted(ends)
    path = f"M{first[1]:.1f} {first[2]:.1f}"
    for (_, x, y), (to_x, _, to_y) in pairwise([first, *route, last]):
        bend = (x + to_x) / 2 - 4 + 8 * backwards
        path += f"H{x:.1f}C{bend:.1f} {y:.1f} {bend:.1f} {to_y:.1f} {to_x:.1f} {to_y:.1f}"
    marker = f'marker-{"start" if backwards else "end"}="url(#head{int(arrow.bold)})"'
    left, right, y = route[-1 if backwards else 0]
    line = f'<path d="{path}" fill="none" {_stroke(arrow.bold)} {marker}/>'
    return line + _text((left + right) / 2, y - 4, arrow.label)


def _loop(arrow: Arrow, place: Place, height: float) -> str:
    x, y = (place[0] + place[1]) / 2, place[2] - height / 2
    path = f"M{x + 10:.1f} {y:.1f}c10 {-_LOOP} -30 {-_LOOP} -20 0"
    line = f'<path d="{path}" fill="none" {_stroke(False)} marker-end="url(#head0)"/>'
    return line + _text(x, y - _LOOP, arrow.label)
