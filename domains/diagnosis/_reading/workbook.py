"""One sheet of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from andor import InputError
from domains.diagnosis._data.values import find, fold, listing, suggest
from domains.diagnosis._reading.cells import PREAMBLE, Grid, check_size, is_blank

MAX_UNPACKED_BYTES = 1_000_000_000


def read_workbook(path: str, content: bytes, sheet: str | None, expected: Collection[str]) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read(path, content, sheet, expected)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{path} is damaged or is not an .xlsx workbook: {error}") from error


def _read(path: str, content: bytes, sheet: str | None, expected: Collection[str]) -> Grid:
    from openpyxl import load_workbook

    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of 1 GB")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    title = _choose(path, book, sheet, expected)
    rows: list[list[object]] = []
    lines = []
    gaps: set[tuple[int, int]] = set()
    for line, cells in enumerate(_cells(book[title]), 1):
        row = [cell.value for cell in cells]
        # An empty text result has the type "str"; a formula never calculated has none.
        gaps.update((line, at) for at, c in enumerate(cells) if c.value is None and _is_stored(c))
        while row and is_blank(row[-1]):
            row.pop()
        if row:
            check_size(path, len(rows), len(row))
            rows.append(row)
            lines.append(line)
    if gaps:
        formulas = load_workbook(io.BytesIO(content), read_only=True)[title]
        for line, cells in enumerate(_cells(formulas), 1):
            for at, cell in enumerate(cells):
                if cell.data_type == "f" and (line, at) in gaps:
                    raise InputError(
                        f"{path}: the formula in {cell.coordinate} has no saved result; "
                        "open the workbook in a spreadsheet and save it"
                    )
    width = max(map(len, rows), default=0)
    check_size(path, len(rows) - 1, width)
    return Grid(path, [row + [None] * (width - len(row)) for row in rows], lines, unit="row")


def _is_stored(cell: Any) -> bool:
    return hasattr(cell, "coordinate") and cell.data_type == "n"


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would hide rows
    return iter(sheet.iter_rows())


def _choose(path: str, book: Any, sheet: str | None, expected: Collection[str]) -> str:
    if sheet is not None:
        if (title := find(sheet, book.sheetnames)) is None:
            raise InputError(f"{path} has no sheet {sheet!r}{suggest(sheet, book.sheetnames)}")
        return title
    wanted = set(map(fold, expected))
    matches: dict[str, int] = {}
    for candidate in book.worksheets:
        top = [[c.value for c in row] for row in islice(_cells(candidate), PREAMBLE)]
        if not all(is_blank(cell) for row in top for cell in row):
            matches[candidate.title] = max(len(wanted.intersection(map(fold, row))) for row in top)
    best = [title for title, count in matches.items() if count == max(matches.values())]
    if len(best) > 1:
        raise InputError(f"{path} has the sheets {listing(best)}; name one, as in {path}#{best[0]}")
    return best[0] if best else str(book.sheetnames[0])
