"""Track files in ZMDP's format: settings, a line of dashes, then the map."""

from andor import InputError

# Settings that would change the problem: the one value that is supported, and what to do.
_FIXED = {
    "discount": (1, "set it to 1 and give the solver the discount"),
    "useErrorIsWind": (0, "only skidding is modelled, so set it to 0"),
}
# The last two only seed ZMDP's own solver with a bound.
_KNOWN = ("errorProbability", *_FIXED, "useMaxCost", "maxCost")


def parse_track(lines: list[str]) -> tuple[list[str], float]:
    """The rows of the map, and the error probability."""
    lines = [line for line in lines if line and not line.startswith("#")]
    rule = next((index for index, line in enumerate(lines) if line.startswith("-")), None)
    if rule is None:
        raise InputError("there is no line '---' between the settings and the map")
    settings: dict[str, float] = {}
    for line in filter(str.strip, lines[:rule]):
        try:
            name, text = line.split()
            value = float(text)
        except ValueError:
            raise InputError(f"{line!r} is not a setting's name and a number") from None
        if name not in _KNOWN:
            raise InputError(f"unknown setting {name!r}: the settings are {', '.join(_KNOWN)}")
        if name in settings:
            raise InputError(f"{name} is set twice")
        if name in _FIXED and value != _FIXED[name][0]:
            raise InputError(f"{name} {text} is not supported: {_FIXED[name][1]}")
        settings[name] = value
    if "errorProbability" not in settings:
        raise InputError("the setting errorProbability is missing")
    return _map_rows(lines[rule + 1 :]), settings["errorProbability"]


def _map_rows(rows: list[str]) -> list[str]:
    """A space is road, so stray ones must not change the map."""
    while rows and rows[-1].isspace() and len(rows[-1]) != len(rows[0]):
        rows = rows[:-1]
    if rows and all(row.endswith(" ") for row in rows):
        raise InputError("every row of the map ends in a space: delete them, or add a wall, '@'")
    return rows
