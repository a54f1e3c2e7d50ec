"""From a table to a Dataset: names, target, labels and missing results."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypedDict, Unpack

from andor import InputError
from domains.diagnosis._data import Dataset, Value
from domains.diagnosis._data.coding import MAX_UNCUT_NUMBERS
from domains.diagnosis._data.dataset import Layout
from domains.diagnosis._data.values import fold, listing, tidy
from domains.diagnosis._reading.grid import Source
from domains.diagnosis._reading.labels import Rules, label_rules, relabel, warn_of_idle_rules
from domains.diagnosis._reading.table import Table, open_table

MAX_CLASSES = 100
_ID_NAME = re.compile(r"(?i:(.*[ _-])?id|index|unnamed: 0)|.*[a-z](ID|Id)")
_MEASURED = re.compile(r"[<>=~\u2264\u2265 ]*[+-]?\d[\d.,]*+\D*")


class TableOptions(TypedDict, total=False):
    """The keywords of ``read_dataset``."""

    names: Sequence[str] | None
    ignore: Iterable[str | int]
    categorical: Iterable[str | int]
    label: Mapping[str, object]
    missing: str
    encoding: str | None
    decimal: str | None


def read_dataset(table: Source, target: str | int, **options: Unpack[TableOptions]) -> Dataset:
    """Read labelled rows from a file, a data frame or an array.

    A column is given by its name or its position, counted from 1.

    Args:
        table: CSV, TSV, ARFF or .xlsx ("book.xlsx#Sheet" names a sheet), or a table in memory.
        target: The column of true diagnoses.
        names: For a table without a header, the names of all its columns or of its tests only.
        ignore: Columns that are not tests.
        categorical: Columns whose numbers are codes, not quantities.
        label: Renames or merges labels: {"sick": "1..4", "healthy": 0}. "*" is all the rest.
        missing: "keep" makes a missing result an outcome of its own; "drop" drops its row.
        encoding: The code page of a text file that is not UTF-8 and has no byte-order mark.
        decimal: "." or ",", for numbers such as 1,234 when the file does not show which.

    Raises:
        InputError: The table is faulty or ambiguous. The message names the place.
    """
    return read_named(table, target, (), options)


def read_named(
    source: Source, target: str | int, priced: Sequence[str], options: TableOptions
) -> Dataset:
    """Read a dataset whose tests, if nothing else names them, are the ``priced`` ones."""
    if unknown := sorted(set(options).difference(TableOptions.__annotations__)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    ignore, names = _several(options.get("ignore", ())), options.get("names")
    table = open_table(
        source,
        [str(target), *(names or ()), *priced],
        encoding=options.get("encoding"),
        decimal=options.get("decimal"),
    )
    if names:
        table = name_columns(table, names, "--names", [target, *ignore])
    elif priced and not table.has_header:
        table = name_columns(table, priced, "the price file", [target, *ignore])
        warnings.warn(
            f"{table.grid.source} has no header, so its tests are named in the order of the prices",
            stacklevel=3,
        )
    label_at = table.position(target)
    skipped = {label_at, *map(table.position, ignore)}
    tests = [at for at in range(len(table.names)) if at not in skipped]
    if not tests:
        raise InputError(f"{table.grid.source} has no column of test results")
    coded = {
        *table.grid.categorical,
        *map(table.position, _several(options.get("categorical", ()))),
    }
    columns = {table.names[at]: read_results(table, at, at in coded) for at in tests}
    rules = label_rules(options.get("label", {}))
    labels = table.words(label_at)
    warn_of_idle_rules([label for label in labels if label is not None], rules)
    columns, classed = labelled_rows(table, columns, labels, rules, options.get("missing", "keep"))
    classes = sorted(set(classed), key=lambda name: (name.casefold(), name))
    if len(classes) > MAX_CLASSES:
        raise InputError(
            f"the target {table.names[label_at]!r} has {len(classes):,} classes, and the limit is "
            f"{MAX_CLASSES}; is it the right column? --label merges labels"
        )
    for name, column in columns.items():
        if (measured := _with_units(column)) and table.names.index(name) not in coded:
            warnings.warn(
                f"{name!r} is read as categories, because of text such as {measured!r}; write bare "
                "numbers to have it cut into ranges, or give --categorical",
                stacklevel=3,
            )
        elif _looks_like_id(name, column):
            warnings.warn(f"{name!r} looks like an id, not a test; --ignore drops it", stacklevel=3)
    return Dataset(
        columns,
        columns.values(),
        classed,
        classes,
        [table.names[at] for at in tests if at in coded],
        layout=Layout(table.names, table.names[label_at], rules),
    )


def _several(columns: Iterable[str | int] | int) -> list[str | int]:
    return [columns] if isinstance(columns, (str, int)) else list(columns)


def read_results(table: Table, at: int, categorical: bool) -> list[Value]:
    try:
        return table.values(at, numeric=False if categorical else None)
    except InputError as error:
        if str(error).endswith("is not a number"):
            raise InputError(f"{error}; mend it, leave it empty, or give --categorical") from None
        raise


def name_columns(
    table: Table, names: Sequence[str], origin: str, skipped: Collection[str | int]
) -> Table:
    """Name all the columns, or all but the ``skipped`` ones."""
    names = [tidy(name) for name in names]
    is_guess = table.has_header and table.grid.may_have_header
    if is_guess and set(map(fold, names)).isdisjoint(map(fold, table.names)):
        warnings.warn(
            f"{table.grid.source}: the row {listing(table.names)} is taken for a header, which "
            f"{origin} replaces; if it is a case, put a header above it",
            stacklevel=4,
        )
    if len(names) == len(table.names):
        return table.renamed(names)
    positions = set(map(table.position, skipped))
    if len(names) != len(table.names) - len(positions):
        raise InputError(
            f"{table.grid.source} has {len(table.names)} columns, of which "
            f"{len(table.names) - len(positions)} are tests, but {origin} names {len(names)}; "
            "--ignore drops a column by its position, and --names names them all"
        )
    rest = iter(names)
    return table.renamed(
        [old if at in positions else next(rest) for at, old in enumerate(table.names)]
    )


def labelled_rows(
    table: Table,
    columns: dict[str, list[Value]],
    labels: Sequence[str | None],
    rules: Rules,
    missing: str,
) -> tuple[dict[str, list[Value]], list[str]]:
    """Apply the rule for missing results, then the rules for labels."""
    if missing not in ("keep", "drop"):
        raise InputError(f"missing must be 'keep' or 'drop', not {missing!r}")
    if missing == "keep" and None in labels:
        raise InputError(
            f"{table.where(labels.index(None))} has no label; remove the row, or give "
            "--missing drop to drop every incomplete row"
        )
    rows = zip(labels, *columns.values(), strict=True)
    kept = [at for at, row in enumerate(rows) if missing == "keep" or None not in row]
    if not kept:
        raise InputError(f"{table.grid.source} has no rows without a missing value")
    if dropped := len(labels) - len(kept):
        warnings.warn(f"dropped {dropped:,} of {len(labels):,} rows as incomplete", stacklevel=4)
    return (
        {name: [column[at] for at in kept] for name, column in columns.items()},
        relabel([str(labels[at]) for at in kept], rules),
    )


def _with_units(column: Sequence[Value]) -> str | None:
    """An example, if the column has many values like "36.6 C" or "<0.5"."""
    texts = [value for value in dict.fromkeys(column) if isinstance(value, str)]
    measured = [text for text in texts if _MEASURED.fullmatch(text)]
    return measured[0] if len(measured) > max(MAX_UNCUT_NUMBERS, len(texts) / 2) else None


def _looks_like_id(name: str, column: Sequence[Value]) -> bool:
    distinct = set(column)
    if _ID_NAME.fullmatch(name):
        return len(distinct) > len(column) / 2
    fractions = any(isinstance(value, float) and not value.is_integer() for value in distinct)
    return len(column) >= 30 and len(distinct) >= 0.9 * len(column) and not fractions
