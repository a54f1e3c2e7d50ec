"""A heuristic sharpened by a few Bellman backups."""

from math import inf

from attrs import frozen

from andor._problem.model import Model, checked_bound
from andor._problem.protocols import Heuristic, Outcome, State


@frozen
class Lookahead:
    model: Model
    heuristic: Heuristic
    depth: int

    def __call__(self, start: State) -> float:
        model = self.model
        # Layer k has the states first met after k steps; each is generated and valued once.
        layers = [[start]]
        values = {start: self._base(start)}
        choices: dict[State, list[list[Outcome]]] = {}
        for _ in range(self.depth):
            layers.append([])
            for state in layers[-2]:
                if not model.is_terminal(state):
                    choices[state] = [model.outcomes(state, each) for each in model.actions(state)]
                    for outcomes in choices[state]:
                        for _, successor, _ in outcomes:
                            if successor not in values:
                                values[successor] = self._base(successor)
                                layers[-1].append(successor)
        # Each sweep needs one layer fewer than the last.
        inner = list(choices)
        for layer in reversed(layers[:-1]):
            values |= {state: self._back_up(state, choices[state], values) for state in inner}
            del inner[len(inner) - sum(state in choices for state in layer) :]
        return values[start]

    def _base(self, state: State) -> float:
        return 0.0 if self.model.is_terminal(state) else checked_bound(self.heuristic(state), state)

    def _back_up(
        self, state: State, choices: list[list[Outcome]], values: dict[State, float]
    ) -> float:
        least = inf
        for outcomes in choices:
            value = sum(p * (cost + self.model.discount * values[to]) for p, to, cost in outcomes)
            if value < least:  # not NaN, which is a dead end beside a state with no bound
                least = value
        return max(values[state], least)
