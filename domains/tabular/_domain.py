"""The domain, and the bounds that follow from its costs."""

from collections.abc import Hashable, Iterable, Mapping
from math import inf
from os import PathLike
from typing import Any, Self

from andor import Heuristic, InputError
from domains._input import read_lines
from domains.tabular._drn import parse_drn
from domains.tabular._table import Outcome, Table, checked

START, END = "start", "end"


class Tabular:
    """``table[state][action]`` lists (probability, next state, cost); `terminals` end a run.

    `start` is a state, or maps states to probabilities. A draw among several is a step of its
    own, the free action "start" in the state "start", so a discount scales the bounds once more.

    >>> import andor
    >>> P, R = [[[0.5, 0.5], [0, 1]]], [[-3], [0]]
    >>> andor.solve(Tabular.from_arrays(P, R)).upper
    6.0
    """

    def __init__(
        self, table: Table, terminals: Iterable[Hashable], start: Hashable | Mapping[Any, float]
    ) -> None:
        self._terminals = frozenset(terminals)
        self._table = {
            state: {
                action: checked(outcomes, f"state {state!r}, action {action!r}")
                for action, outcomes in actions.items()
            }
            for state, actions in table.items()
            if state not in self._terminals
        }
        outcomes = [
            outcome
            for actions in self._table.values()
            for outcomes in actions.values()
            for outcome in outcomes
        ]
        # The most that one step can gain, if the run goes on and if it ends.
        self._step = min([0.0, *(cost for _, after, cost in outcomes if after in self._table)])
        self._last = min([0.0, *(cost for _, after, cost in outcomes if after in self._terminals)])

        if not isinstance(start, (Hashable, Mapping)):
            raise InputError("start must be a state or a mapping from states to probabilities")
        chances = start if isinstance(start, Mapping) else {start: 1.0}
        draw = checked(((chance, state, 0.0) for state, chance in chances.items()), "the start")
        known = self._terminals | table.keys()
        for _, state, _ in draw + outcomes:
            if state not in known:
                raise InputError(f"the start or an outcome is {state!r}, which is not a state")
        self._start = draw[0][1]
        if len(draw) > 1:
            if START in known:
                raise InputError(f"with a random start, no state may be called {START!r}")
            self._start, self._table[START] = START, {START: draw}

    @classmethod
    def from_arrays(cls, P: Any, R: Any, start: int | Mapping[int, float] = 0) -> Self:
        """From pymdptoolbox's transitions and rewards. The costs are minus the rewards.

        A state that no action leaves, and that has no reward, is terminal.

        Args:
            P: an array of shape (A, S, S), or a list of A matrices, dense or sparse.
            R: an array of shape (S, A), (S,) or (A, S, S), or a list of A vectors or matrices.
            start: a state's number, or a mapping from numbers to probabilities.
        """
        from domains.tabular._arrays import array_table  # brings in scipy

        return cls(*array_table(P, R), start=start)

    @classmethod
    def from_gymnasium(cls, env: Any, start: int | Mapping[int, float] | None = None) -> Self:
        """From a toy-text environment's table. The costs are minus the rewards.

        A transition marked `terminated` leads to the state "end". Wrappers, such as the limit on
        an episode's length, play no part. By default the start is the environment's own.
        """
        env = getattr(env, "unwrapped", env)
        if not isinstance(getattr(env, "P", None), Mapping):
            raise InputError(f"{env} has no transition table P, as FrozenLake and Taxi have")
        if getattr(env, "fickle_passenger", False):
            raise InputError("Taxi's transition table leaves out the fickle passenger")
        if start is None:
            if not hasattr(env, "initial_state_distrib"):
                raise InputError(f"{env} has no initial_state_distrib: pass start=")
            start = dict(enumerate(env.initial_state_distrib))
        table = {
            state: {
                action: [(p, END if over else int(to), 0 - gain) for p, to, gain, over in outcomes]
                for action, outcomes in actions.items()
            }
            for state, actions in env.P.items()
        }
        return cls(table, [END], start)

    @classmethod
    def read(cls, path: str | PathLike[str], *, goal: str, reward: str | None = None) -> Self:
        """From a file in Storm's DRN format. As in Storm's Rmin, its rewards are minimised.

        States labelled `goal` are terminal. `reward` names a reward model, if there are several.
        """
        lines = read_lines(path)
        try:
            return cls(*parse_drn(lines, goal, reward))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def initial_state(self) -> Hashable:
        return self._start

    def is_terminal(self, state: Hashable) -> bool:
        return state in self._terminals

    def actions(self, state: Hashable) -> list[Any]:
        return list(self._table[state])

    def outcomes(self, state: Hashable, action: Any) -> list[Outcome]:
        return self._table[state][action]

    def heuristic(self, state: Hashable) -> float:
        """The greatest gain of a last step, or no bound at all if other steps can gain too."""
        return self._least_cost(1.0)

    def heuristic_for(self, discount: float, give_up_cost: float | None) -> Heuristic:
        """The greatest gain at every step. That is never above 0, so it covers giving up."""
        bound = self._least_cost(discount)
        return lambda state: bound

    def _least_cost(self, discount: float) -> float:
        if discount == 1:
            return -inf if self._step < 0 else self._last
        return self._step / (1 - discount) + self._last
