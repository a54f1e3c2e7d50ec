"""A fault-by-test matrix as CSV: a header, a row of costs and a row for each fault."""

import csv

from andor import InputError

_RESULTS = {"0": False, "1": True, "0.0": False, "1.0": True}


def parse_matrix(
    lines: list[str],
) -> tuple[dict[str, float], dict[str, float], dict[str, list[str]]]:
    """The prior of each fault, the cost of each test, and the faults that each test detects."""
    header, *rows = _read_rows(lines)
    fault_column, prior_column = (_column(header, name) for name in ("fault", "prior"))
    tests = {
        test: column
        for column, test in enumerate(header)
        if column not in (fault_column, prior_column)
    }
    _require_names("test", [test for test in header if test in tests])
    _require_names("row", [row[fault_column] for row in rows])
    faults = {row[fault_column]: row for row in rows}
    cost_rows = [faults.pop(name) for name in list(faults) if name.lower() == "cost"]
    if len(cost_rows) != 1 or cost_rows[0][prior_column]:
        raise InputError("one row must be named cost, with no prior and the cost of each test")

    costs = {test: _number(cost_rows[0][at], f"the cost of {test!r}") for test, at in tests.items()}
    priors = {}
    detects: dict[str, list[str]] = {test: [] for test in tests}
    for fault, row in faults.items():
        priors[fault] = _number(row[prior_column], f"the prior of {fault!r}")
        for test, column in tests.items():
            if row[column] not in _RESULTS:
                raise InputError(f"fault {fault!r}, test {test!r}: {row[column]!r} is not 0 or 1")
            if _RESULTS[row[column]]:
                detects[test].append(fault)
    return priors, costs, detects


def _read_rows(lines: list[str]) -> list[list[str]]:
    """The rows and columns that are not empty, trimmed and all of one length."""
    first = next(filter(str.strip, lines), "")
    reader = csv.reader(lines, delimiter=max(",;\t", key=first.count), skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                if not rows:
                    _column(cells, "fault")
                elif len(cells) != len(rows[0]):
                    problem = f"{len(cells)} cells, but the header has {len(rows[0])}"
                    raise InputError(f"line {reader.line_num} has {problem}")
                rows.append(cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    if not rows:
        raise InputError("the file is empty")
    return [list(row) for row in zip(*filter(any, zip(*rows, strict=True)), strict=True)]


def _column(header: list[str], name: str) -> int:
    names = [cell.lower() for cell in header]
    if names.count(name) != 1:
        raise InputError(f"the first row must name one column {name!r}, but it is {header}")
    return names.index(name)


def _require_names(kind: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if not name or name in seen:
            raise InputError(f"two {kind}s are named {name!r}" if name else f"a {kind} has no name")
        seen.add(name)


def _number(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} is {text!r}, not a number such as 1234.5") from None
