"""Storm's explicit format, DRN: a header of @sections, then states, actions and transitions."""

import re
from fractions import Fraction

from andor import InputError
from domains.tabular._table import Outcome, Table

Header = dict[str, list[str]]  # the words of each section

_SECTIONS = {
    *("type", "value_type", "parameters", "placeholders"),
    *("reward_models", "nr_states", "nr_choices"),
}
_REWARDS = r"(?:\s+\[(?P<rewards>[^\]]*)\])?"
_STATE = re.compile(rf"state\s+(?P<number>\d+){_REWARDS}(?P<labels>\s+[^\[\s].*)?")
_ACTION = re.compile(rf"action\s+[^\[\s]\S*{_REWARDS}")
_TRANSITION = re.compile(r"(\d+)\s*:\s*(\S+)")
_LABEL = re.compile(r'"([^"]+)"|([^\s"]+)')


def parse_drn(lines: list[str], goal: str, reward: str | None) -> tuple[Table, list[int], int]:
    """The table, the goal states and the initial state. Actions are numbered within a state."""
    lines = ["" if line.startswith("//") else line for line in map(str.strip, lines)]
    if "@model" not in lines:
        raise InputError("there is no line @model, so this is not a DRN file")
    body = lines.index("@model") + 1
    header = _read_header(lines[: body - 1])
    model = _Model(header, reward)
    for number, line in enumerate(lines[body:], body + 1):
        try:
            model.add(line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None

    counts = {"nr_states": len(model.table), "nr_choices": sum(map(len, model.table.values()))}
    for section, count in counts.items():
        if (declared := " ".join(header.get(section, [str(count)]))) != str(count):
            raise InputError(f"@{section} is {declared}, but the model has {count}")
    if goal not in model.labelled:
        labels = ", ".join(sorted(model.labelled))
        raise InputError(f"no state has the label {goal!r}: the labels are {labels}")
    if len(initial := model.labelled.get("init", [])) != 1:
        raise InputError(f"one state must have the label init, but {len(initial)} do")
    if not model.has_rewards:
        raise InputError("no state or action has a reward, so there is nothing to minimise")
    return model.table, model.labelled[goal], initial[0]


def _read_header(lines: list[str]) -> Header:
    header: Header = {}
    for line in filter(None, lines):
        words = line.split()
        if line.startswith("@"):
            section, *words = line[1:].replace(":", " ").split() or [""]
            if section not in _SECTIONS or section in header:
                raise InputError(f"the section @{section} is unknown or repeated")
            header[section] = []
        elif not header:
            raise InputError(f"{line!r} is in no section of the header")
        header[section] += words
    if (kind := " ".join(header.get("type", ["missing"]))).upper() not in ("MDP", "DTMC"):
        raise InputError(f"@type is {kind}, but only MDP and DTMC are supported")
    if header.get("parameters") or header.get("value_type") not in (None, ["double"], ["rational"]):
        raise InputError("parametric and interval models are not supported")
    return header


class _Model:
    """The part after @model, one line at a time."""

    def __init__(self, header: Header, reward: str | None) -> None:
        names = header.get("reward_models", [])
        if reward not in names and (reward is not None or len(names) > 1):
            wrong = "choose a reward model" if reward is None else f"no reward model is {reward!r}"
            raise InputError(f"{wrong}: the file has {', '.join(names) or 'no named one'}")
        self._column = 0 if reward is None else names.index(reward)
        self._columns = len(names) or 1
        placeholders = re.findall(r"(\$\S+) : (\S+)", " ".join(header.get("placeholders", [])))
        self._placeholders = dict(placeholders)
        self.table: dict[int, dict[int, list[Outcome]]] = {}
        self.labelled: dict[str, list[int]] = {}
        self.has_rewards = bool(names)
        self._actions: dict[int, list[Outcome]] = {}
        self._state_cost = self._cost = 0.0

    def add(self, line: str) -> None:
        if self._actions and (match := _TRANSITION.fullmatch(line)):
            outcome = self._number(match[2]), int(match[1]), self._cost
            self._actions[len(self._actions) - 1].append(outcome)
        elif self.table and (match := _ACTION.fullmatch(line)):
            self._actions[len(self._actions)] = []
            self._cost = self._state_cost + self._reward(match["rewards"])
        elif match := _STATE.fullmatch(line):
            if (state := int(match["number"])) != len(self.table):
                raise InputError(f"state {len(self.table)} must come next, not {state}")
            self.table[state] = self._actions = {}
            self._state_cost = self._reward(match["rewards"])
            for quoted, bare in _LABEL.findall(match["labels"] or ""):
                self.labelled.setdefault(quoted or bare, []).append(state)
        elif line:
            raise InputError(f"{line!r} is not a state, its action or that action's transition")

    def _reward(self, text: str | None) -> float:
        if text is None:
            return 0.0
        self.has_rewards = True
        if len(rewards := text.split(",")) != self._columns:
            raise InputError(f"[{text}] must hold one number for each reward model")
        return self._number(rewards[self._column].strip())

    def _number(self, text: str) -> float:
        text = self._placeholders.get(text, text)
        try:
            return float(Fraction(text) if "/" in text else text)
        except (ValueError, ArithmeticError):
            raise InputError(f"{text!r} is not a number") from None
