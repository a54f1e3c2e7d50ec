"""Reading and checking what users hand to the small domains."""

import codecs
from math import inf
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from andor import InputError


def read_lines(path: str | PathLike[str]) -> list[str]:
    """The lines of a file in UTF-8, or in UTF-16 with a byte-order mark."""
    try:
        data = Path(path).read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text: save it as UTF-8")
    return text.splitlines()


def require_amount(what: str, value: Any, *, positive: bool = False) -> None:
    """Insist on a finite number that is at least 0, or above 0 if `positive`."""
    if not (isinstance(value, Real) and 0 <= float(value) < inf and (value or not positive)):
        least = "above 0" if positive else "at least 0"
        raise InputError(f"{what} must be a finite number {least}, not {value!r}")
