"""Solving a model by visiting every state that it can reach."""

from collections.abc import Callable, Iterable
from math import inf
from typing import TypeAlias

from andor._problem.model import Model
from andor._problem.protocols import Action, Outcome, State

Options: TypeAlias = Callable[[State], Iterable[Action]]
Solution: TypeAlias = tuple[dict[State, float], dict[State, Action]]


class HasCycle(Exception):  # noqa: N818 - a signal, not an error
    """Its argument is a state that can be reached from itself."""


def solve_backwards(model: Model, options: Options, start: State) -> Solution:
    """Dynamic programming: each state's value from those of its successors, depth first."""
    values: dict[State, float] = {}
    policy: dict[State, Action] = {}
    open_states: dict[State, list[tuple[Action, list[Outcome]]]] = {}
    stack = [start]
    while stack:
        state = stack[-1]
        if state in values:
            stack.pop()
        elif state in open_states:
            least = inf
            for action, outcomes in open_states.pop(state):
                value = 0.0
                for probability, successor, cost in outcomes:
                    value += probability * (cost + model.discount * values[successor])
                if value < least:
                    least, policy[state] = value, action
            values[state] = least
        elif model.is_terminal(state):
            values[state] = 0.0
        else:
            open_states[state] = [(each, model.outcomes(state, each)) for each in options(state)]
            for _, outcomes in open_states[state]:
                for _, successor, _ in outcomes:
                    if successor not in values:
                        if successor in open_states:
                            raise HasCycle(successor)
                        stack.append(successor)
    return values, policy


def solve_iteratively(model: Model, options: Options, start: State, sweeps: int) -> Solution:
    """Policy iteration, with up to `sweeps` sweeps of value iteration between evaluations."""
    import numpy as np

    from andor._exact.policy_iteration import optimise
    from andor._exact.sparse import EXIT, MDPBuilder, run_to_end

    states, number_of = [start], {start: 0}
    builder, actions, exits = MDPBuilder(), [], []
    for number, state in enumerate(states):  # grows as states are met
        terminal = model.is_terminal(state)
        exits.append(0.0 if terminal else inf)
        for action in () if terminal else options(state):
            expected_cost = 0.0
            for probability, successor, cost in model.outcomes(state, action):
                if successor not in number_of:
                    number_of[successor] = len(states)
                    states.append(successor)
                builder.targets.append(number_of[successor])
                builder.weights.append(probability * model.discount)
                expected_cost += probability * cost
            builder.close_choice(number, expected_cost)
            actions.append(action)
    mdp = builder.build(states, model.discount)
    values, choices = run_to_end(optimise(mdp, np.array(exits), np.full(len(states), EXIT), sweeps))
    chosen = zip(states, choices.tolist(), strict=True)
    policy = {state: actions[choice] for state, choice in chosen if choice != EXIT}
    return dict(zip(states, values.tolist(), strict=True)), policy
