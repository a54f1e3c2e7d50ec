"""Weka's attribute-relation file format, with dense rows."""

import re

from andor import InputError
from domains.diagnosis._data.values import fold, tidy
from domains.diagnosis._reading.cells import Grid, check_size

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_UNCOMMENTED = re.compile(rf"(?:{_QUOTED}|[^%])*")
_CELL = re.compile(rf"\s*({_QUOTED}|[^,\t]*)[ ]*(?:[,\t]|$)")


def is_arff(text: str) -> bool:
    return bool(re.match(r"(?:\s*+%.*+)*+\s*+@relation\b", text, re.IGNORECASE))


def read_arff(path: str, text: str) -> Grid:
    names: list[str] = []
    declared: dict[int, set[str]] = {}
    rows: list[list[object]] = []
    numbers: list[int] = []
    in_data = False
    for number, whole in enumerate(text.split("\n"), 1):
        line = _UNCOMMENTED.findall(whole)[0].strip()
        where = f"{path}, line {number}"
        if not line:
            continue
        if in_data:
            if line.startswith("{") or line.endswith("}"):
                raise InputError(f"{where}: sparse and weighted rows are not supported")
            cells = _cells(line)
            for at, cell in enumerate(cells):
                if at in declared and cell != "?" and fold(cell) not in declared[at]:
                    raise InputError(f"{where}: {cell!r} is not a declared value of {names[at]!r}")
            check_size(path, len(rows) + 1, len(cells))
            rows.append(list(cells))
            numbers.append(number)
        elif attribute := _ATTRIBUTE.fullmatch(line):
            if attribute[2].startswith("{"):
                declared[len(names)] = set(map(fold, _cells(attribute[2].strip("{}"))))
            elif attribute[2].lower().startswith("relational"):
                raise InputError(f"{where}: relational attributes are not supported")
            names.append(tidy(_unquote(attribute[1])))
        elif line.lower() == "@data":
            in_data = True
        elif not line.lower().startswith(("@relation", "@inputs", "@output")):
            raise InputError(f"{where}: expected @attribute or @data, not {line[:40]!r}")
    return Grid(path, rows, numbers, "line", names, False, frozenset(declared))


def _cells(line: str) -> list[str]:
    # The pattern also matches the empty text at the end of the line.
    return [_unquote(cell.strip()) for cell in _CELL.findall(line.strip())[:-1]]


def _unquote(word: str) -> str:
    if re.fullmatch(_QUOTED, word):
        return re.sub(r"\\(.)", lambda match: " " if match[1] in "nrt" else match[1], word[1:-1])
    return word
