"""Any source as rows of cells: the one place that opens and decodes a user's file."""

import codecs
import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from andor import InputError
from domains.diagnosis._data.values import tidy
from domains.diagnosis._reading.arff import is_arff, read_arff
from domains.diagnosis._reading.cells import Grid, check_size
from domains.diagnosis._reading.delimited import read_delimited
from domains.diagnosis._reading.workbook import read_workbook

Source = Any
"""A path, a data frame, a mapping of columns, a list of mappings, or a 2-D array."""

MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def is_path(source: Source) -> bool:
    return isinstance(source, (str, os.PathLike))


def read_grid(source: Source, expected: Collection[str], encoding: str | None) -> Grid:
    """Read the cells. ``expected`` column names pick a workbook's sheet, if none is named."""
    if not is_path(source):
        return _from_memory(source)
    path, sheet = os.fspath(source), None
    if "#" in path and not os.path.exists(path) and os.path.isfile(path.rpartition("#")[0]):
        path, _, sheet = path.rpartition("#")
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(path, content, sheet, expected)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    text = decode(path, content, encoding)
    return read_arff(path, text) if is_arff(text) else read_delimited(path, text)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            # A pipe has no size, so the read is limited too.
            if os.fstat(file.fileno()).st_size <= MAX_BYTES:
                content = file.read(MAX_BYTES + 1)
                if len(content) <= MAX_BYTES:
                    return content
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")


def decode(path: str, content: bytes, encoding: str | None) -> str:
    """Decode a file, with every kind of line end as a newline."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or CSV")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:200]
    if marked is None and start.count(0) > len(start) / 4:
        marked = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    guessed = False
    try:
        try:
            text = content.decode(marked or "utf-8")
            if encoding and not marked and not content.isascii():
                text = content.decode(encoding)
        except UnicodeDecodeError as error:
            guessed = not (marked or encoding)
            if guessed and _is_mostly_utf8(content):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{path}, line {line} is not UTF-8, though other parts of the file are; "
                    "mend it, or give --encoding"
                ) from error
            text = content.decode(marked or encoding or "cp1252")
    except LookupError as error:
        raise InputError(f"there is no encoding {encoding!r}") from error
    except UnicodeError as error:
        raise InputError(
            f"{path} is not text in {marked or encoding or 'UTF-8 or Windows-1252'}; "
            "if it is a table, name its code page with --encoding"
        ) from error
    if "\0" in text:
        raise InputError(f"{path} is not a text file or an .xlsx workbook")
    if guessed:
        warnings.warn(
            f"{path} is not UTF-8 and was read as Windows-1252; if names look wrong, "
            "give --encoding",
            stacklevel=2,
        )
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    return 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))


def _from_memory(source: Source) -> Grid:
    names: list[Any] | None = None
    if isinstance(source, Mapping):
        columns = [[cell] if np.ndim(cell) == 0 else list(cell) for cell in source.values()]
        if len({len(column) for column in columns}) > 1:
            raise InputError("the table's columns differ in length")
        names, source = list(source), list(zip(*columns, strict=True))
    elif isinstance(source, Sequence) and source and all(isinstance(r, Mapping) for r in source):
        names = list(dict.fromkeys(name for row in source for name in row))
        source = [[row.get(name) for name in names] for row in source]
    elif hasattr(source, "columns"):
        names = list(source.columns)
    elif isinstance(source, np.ndarray) and source.dtype.names:
        names, source = list(source.dtype.names), source.tolist()
    if len(getattr(source, "shape", ())) == 2:
        check_size("the table", *source.shape)
    # Only tolist turns a masked cell into None.
    is_masked = isinstance(source, np.ma.MaskedArray)
    array = np.asarray(source.tolist() if is_masked else source, dtype=object)
    if array.ndim != 2:
        raise InputError(
            "a table must be a path, a data frame, or one or more rows of equal length, "
            f"not this {type(source).__name__}"
        )
    check_size("the table", *array.shape)
    return Grid(
        "the table",
        array.tolist(),
        list(range(1, len(array) + 1)),
        unit="row",
        names=None if names is None else [tidy(str(name)) for name in names],
        may_have_header=False,
        categorical=category_columns(source),
    )


def category_columns(frame: Source) -> frozenset[int]:
    """The positions of the columns that a data frame declares to be categorical."""
    dtypes = getattr(frame, "dtypes", ())
    return frozenset(at for at, dtype in enumerate(dtypes) if str(dtype) == "category")
