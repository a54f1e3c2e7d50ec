"""Text tables whose cells are set apart by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from andor import InputError
from domains.diagnosis._reading.cells import Grid, check_size

_DELIMITERS = "\t;|, "  # the first wins a tie: commas are also decimal marks
_SAMPLE_LINES = 200
_END = "\ufffe"


def read_delimited(path: str, text: str) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        lines = [line for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(lines, candidate))
    # Counting is quick, so a table far too large is refused before it is split.
    length = text.strip().count("\n")
    check_size(path, length, 0 if delimiter == " " else text.count(delimiter) // (length + 1) + 1)
    rows: list[list[object]] = []
    numbers: list[int] = []
    number = 1
    try:
        # A quote that is never closed swallows the end mark.
        for row, end in _split(io.StringIO(f"{text}\n{_END}"), delimiter):
            if row == [_END]:
                return Grid(path, rows, numbers, delimiter=delimiter)
            if any(map(str.strip, row)):
                check_size(path, len(rows), len(row))
                if end > number and len(row) > 1 and _swallowed_rows(row, delimiter):
                    break
                rows.append(list(row))
                numbers.append(number)
            if row and row[-1].endswith(_END):
                break
            number = end + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}; is a quote left open?") from error
    raise InputError(f"{path}, line {number}: a quote is opened and not closed")


def _swallowed_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really the rows between two stray quotes."""
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= len(row) - 1 for line in later_lines)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[list[str], int]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ((row, reader.line_num) for row in reader)


def _regularity(lines: list[str], delimiter: str) -> float:
    """The share of the lines that the delimiter splits into the same number of cells."""
    try:
        rows = [row for line in lines for row, _ in _split([line], delimiter)]
    except csv.Error:
        return 0.0
    if (
        delimiter == " "
        and sum(any(c.endswith((",", ";")) for c in r) for r in rows) > len(rows) / 2
    ):
        return 0.0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if 2 * widths.total() < len(rows) or not widths:
        # Comma is the harmless choice for a file of one column.
        return 1e-9 if delimiter == "," else 0.0
    # Optional cells may be left off, so any split at all counts for most.
    return (2 * widths.total() + max(widths.values())) / (3 * len(rows))
