"""What every format is read into, and how large it may be."""

import attrs

from andor import InputError

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
PREAMBLE = 50  # the header is looked for in this many rows


@attrs.frozen
class Grid:
    """Rows of cells, before any is taken for a title, a header or a number."""

    source: str
    rows: list[list[object]]
    lines: list[int]
    unit: str = "line"
    names: list[str] | None = None
    may_have_header: bool = True
    categorical: frozenset[int] = frozenset()
    delimiter: str = ""


def check_size(source: str, rows: int, columns: int) -> None:
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(f"{source} has more than the limit of {limit:,} {what}")


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
