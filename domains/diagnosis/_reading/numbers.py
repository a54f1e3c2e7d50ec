"""Numbers as people write them: with either decimal mark, grouped digits and currency signs."""

import re

from domains.diagnosis._data.values import plain, tidy, to_value

_CURRENCY = (
    r"[A-Z]{0,3}[$\xa2-\xa5\u20a0-\u20c0]|(?i:usd|eur|gbp|cad|aud|nzd|chf|jpy|cny|inr|brl|sek|nok"
    r"|dkk|pln|czk|kr\.?|fr\.|zł|kč)"
)
_DRESSED = re.compile(rf"([+-]?) ?({_CURRENCY})? ?([+-]?[\d.,][\d.,' eE+-]*?) ?({_CURRENCY}|%)?")
_SHAPES = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d\d)*(?:[{other}' ]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def readings(cell: object) -> dict[str, float]:
    """The number that a cell means under each decimal mark that fits it: none, one or both."""
    value = to_value(cell)
    if not isinstance(cell, str) or value is None:
        return dict.fromkeys(".,", value) if isinstance(value, float) else {}
    if isinstance(value, float) and "." not in plain(cell):
        return dict.fromkeys(".,", value)
    found = {}
    if dressed := _undress(cell):
        digits = dressed[1] + dressed[3]
        for mark, shape in _SHAPES.items():
            if shape.fullmatch(digits):
                number = to_value(re.sub(rf"[^\d{mark}eE+-]", "", digits).replace(",", "."))
                if isinstance(number, float):
                    found[mark] = number
    return found


def currency(cell: object) -> str | None:
    """The currency or per cent sign beside a number."""
    dressed = _undress(cell) if isinstance(cell, str) else None
    return (dressed[2] or dressed[4]) if dressed else None


def _undress(cell: str) -> re.Match[str] | None:
    text = plain(tidy(cell)).replace("\u2019", "'")
    return _DRESSED.fullmatch(text) if len(text) < 100 else None
