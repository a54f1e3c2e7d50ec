"""A grid as named columns: where the header is, and what each cell means."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

import attrs

from andor import InputError
from domains.diagnosis._data.coding import MAX_UNCUT_NUMBERS
from domains.diagnosis._data.values import (
    Value,
    find,
    fold,
    listing,
    spell,
    suggest,
    tidy,
    to_value,
)
from domains.diagnosis._reading.cells import PREAMBLE, Grid, is_blank
from domains.diagnosis._reading.grid import Source, read_grid
from domains.diagnosis._reading.numbers import readings


@attrs.frozen
class Table:
    """Columns of raw cells. A column is interpreted only when it is asked for."""

    grid: Grid
    names: tuple[str, ...]
    has_header: bool
    cells: tuple[tuple[object, ...], ...]
    lines: tuple[int, ...]
    decimal: str | None

    def where(self, row: int) -> str:
        return f"{self.grid.source}, {self.grid.unit} {self.lines[row]}"

    def position(self, column: str | int) -> int:
        """Find a column by its name, or else by its position, counted from 1."""
        if (name := find(column, self.names)) is not None:
            return self.names.index(name)
        if str(column).isdecimal() and 1 <= int(column) <= len(self.names):
            return int(column) - 1
        advice = suggest(column, self.names)
        if not self.has_header or str(column).isdecimal():
            lacks = "" if self.has_header else "it has no header, so give --names or "
            advice = f"; {lacks}use a position from 1 to {len(self.names)}"
        raise InputError(f"{self.grid.source} has no column {column!r}{advice}")

    def renamed(self, names: Sequence[str]) -> "Table":
        if twice := [name for name, count in Counter(map(fold, names)).items() if count > 1]:
            raise InputError(f"{self.grid.source} has two columns named {listing(twice)}")
        return attrs.evolve(self, names=tuple(names))

    def words(self, at: int) -> list[str | None]:
        """A column as text, with spellings of one word, such as "Yes" and "yes", made one."""
        written = [_word(cell) for cell in self.cells[at]]
        spellings: dict[str, list[str]] = {}
        for word, _ in Counter(written).most_common():
            if word is not None:
                spellings.setdefault(fold(word), []).append(word)
        if merged := next((words for words in spellings.values() if len(words) > 1), None):
            warnings.warn(f"{self.names[at]!r}: {listing(merged)} are read as one", stacklevel=2)
        usual = {word: words[0] for words in spellings.values() for word in words}
        return [None if word is None else usual[word] for word in written]

    def values(self, at: int, numeric: bool | None = None) -> list[Value]:
        """A column as results. ``numeric`` says whether to refuse text; None lets it decide."""
        column = self.cells[at]
        if all(type(cell) is float for cell in column):
            return [to_value(cell) for cell in column]
        column = tuple(cell if isinstance(cell, str) else to_value(cell) for cell in column)
        found = {c: readings(c) for c in dict.fromkeys(column) if to_value(c) is not None}
        texts = [cell for cell, numbers in found.items() if not numbers]
        if not texts:
            numbers = {cell: self._number(at, cell, found[cell]) for cell in found}
            return [numbers.get(cell) for cell in column]
        if numeric is None:
            numeric = len(found) - len(texts) > max(MAX_UNCUT_NUMBERS, len(texts))
        if numeric:
            raise InputError(
                f"{self.where(column.index(texts[0]))}: {texts[0]!r} in the column "
                f"{self.names[at]!r} is not a number"
            )
        words = self.words(at)
        results = {word: to_value(word) for word in set(words)}
        return [results[word] for word in words]

    def _number(self, at: int, cell: object, found: dict[str, float]) -> float:
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        marks = {self.decimal} if self.decimal else self._marks[at] or set().union(*self._marks)
        if not marks and "." in str(cell) and self.grid.delimiter != ";":
            marks = {"."}
        if len(marks) == 1:
            return found[next(iter(marks))]
        raise InputError(
            f"{self.where(self.cells[at].index(cell))}: {cell!r} could be {spell(found['.'])} or "
            f"{spell(found[','])}; give the decimal mark with --decimal"
        )

    @cached_property
    def _marks(self) -> list[set[str]]:
        """For each column, the decimal marks that its unambiguous numbers use."""
        texts = ({cell for cell in column if isinstance(cell, str)} for column in self.cells)
        return [
            {mark for found in map(readings, column) if len(found) == 1 for mark in found}
            for column in texts
        ]


def _word(cell: object) -> str | None:
    value = to_value(cell)
    if value is None:
        return None
    return tidy(cell) if isinstance(cell, str) else spell(value)


def open_table(
    source: Source,
    expected: Collection[str] = (),
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    short_rows: bool = False,
) -> Table:
    """Read any source. ``expected`` column names help to find the header under a title."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    grid = read_grid(source, expected, encoding)
    header: Sequence[object] | None = grid.names
    body = list(zip(grid.lines, grid.rows, strict=True))
    if grid.may_have_header and body:
        top, is_header = _find_top(grid, expected)
        if is_header:
            header = grid.rows[top]
            _warn_of_rows_above(grid, top)
            # Joined files repeat their header. In a single column, that may well be a result.
            body = [(line, row) for line, row in body[top + 1 :] if row != header or len(row) == 1]
        elif top:
            warnings.warn(f"{grid.source} is read from line {grid.lines[top]} on", stacklevel=2)
            body = body[top:]
    if not body:
        raise InputError(f"{grid.source} has no rows")
    first = body[0][1] if header is None else header
    width = len(first)
    while header is not None and width > 1 and is_blank(header[width - 1]):
        if any(len(row) >= width and not is_blank(row[width - 1]) for _, row in body):
            break
        width -= 1
    for line, row in body:
        if (len(row) < width and not short_rows) or not all(map(is_blank, row[width:])):
            raise InputError(
                f"{grid.source}, {grid.unit} {line} has {len(row)} cells, but the "
                f"{'first row' if header is None else 'header'} has {width}"
            )
    cells = list(zip(*(row[:width] + [None] * (width - len(row)) for _, row in body), strict=True))
    titles = [None] * width if header is None else header[:width]
    kept = [
        at
        for at in range(width)
        if not (grid.may_have_header and is_blank(titles[at]) and all(map(is_blank, cells[at])))
        or (header is None and at < width - 1)
    ]
    names = [f"column{at + 1}" if is_blank(titles[at]) else _name(titles[at]) for at in kept]
    columns, lines = tuple(cells[at] for at in kept), tuple(line for line, _ in body)
    return Table(grid, (), header is not None, columns, lines, decimal).renamed(names)


def _warn_of_rows_above(grid: Grid, top: int) -> None:
    """A title is passed over in silence, but not a row that could hold a case."""
    if any(
        len(row) == len(grid.rows[top]) and not any(map(is_blank, row)) and any(map(readings, row))
        for row in grid.rows[:top]
    ):
        warnings.warn(
            f"{grid.source}: {grid.unit} {grid.lines[top]} is taken for the header, and the rows "
            "above it are not read",
            stacklevel=3,
        )


def _name(title: object) -> str:
    return spell(title) if isinstance(title, float) else tidy(str(title))


def _find_top(grid: Grid, expected: Collection[str]) -> tuple[int, bool]:
    """The first row of the table proper, and whether it is a header."""
    rows = grid.rows[:PREAMBLE]
    filled = [sum(not is_blank(cell) for cell in row) for row in rows]
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    wanted = {fold(name) for name in expected if not readings(name)}
    # A row of a title's kind, such as "Diagnosis" alone, does not count as the header.
    named = [
        (len(wanted.intersection(map(fold, row))), count) if count > 1 or width == 1 else (0, 0)
        for row, count in zip(rows, filled, strict=True)
    ]
    best = named.index(max(named))
    if named[best][0] and not _names_recur(rows[best], grid.rows[:1000], wanted):
        return best, True
    for top, row in enumerate(rows):
        is_title = 2 * filled[top] <= max(filled) and not any(map(readings, row))
        if not is_title and not str(row[0]).startswith("# "):
            return top, _looks_like_header(row, grid.rows[top + 1 : top + 1000])
    return 0, False


def _names_recur(row: Sequence[object], rows: Sequence[Sequence[object]], wanted: set[str]) -> bool:
    """Whether the names in a row are really results or labels, as with a test called "sick"."""
    words = list(map(fold, row))
    others = [other for other in rows if len(other) == len(row) and other != row]
    return any(map(readings, row)) and all(
        any(fold(other[at]) == word for other in others)
        for at, word in enumerate(words)
        if word in wanted
    )


def _looks_like_header(row: Sequence[object], below: Sequence[Sequence[object]]) -> bool:
    if len(row) > 3 and list(map(fold, row)) == list(map(str, range(len(row)))):
        return True  # pandas' default names
    like_data = False
    for at, cell in enumerate(row):
        column = [r[at] for r in below if at < len(r) and to_value(r[at]) is not None and r != row]
        if to_value(cell) is None:
            continue
        if not readings(cell) and column and all(map(readings, column)):
            return True
        like_data = like_data or bool(readings(cell)) or fold(cell) in map(fold, column)
    return not like_data
