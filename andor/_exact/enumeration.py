"""Solving a model by visiting every state that it can reach."""

from collections.abc import Callable, Iterable
from math import inf
from typing import TypeAlias

from attrs import frozen

from andor._limits import checkpoint
from andor._pauses import run_to_end
from andor._problem.model import Model, expected_loss
from andor._problem.protocols import Action, Outcome, State

Options: TypeAlias = Callable[[State], Iterable[Action]]

_STATES_PER_CHECKPOINT = 128


@frozen(eq=False)
class Losses:
    """Bounds on each state's least loss, equal unless the arithmetic fell short, and a policy."""

    floors: dict[State, float]
    ceilings: dict[State, float]
    policy: dict[State, Action]


class HasCycle(Exception):  # noqa: N818 - a signal, not an error
    """Its argument is a state that can be reached from itself."""


def solve_reachable(model: Model, options: Options, start: State, sweeps: int = 20) -> Losses:
    """By dynamic programming if there is no cycle, and else by policy iteration."""
    try:
        return solve_backwards(model, options, start)
    except HasCycle:
        return solve_iteratively(model, options, start, sweeps)


def solve_backwards(model: Model, options: Options, start: State) -> Losses:
    """Dynamic programming: each state's value from those of its successors, depth first."""
    values: dict[State, float] = {}
    policy: dict[State, Action] = {}
    open_states: dict[State, list[tuple[Action, list[Outcome]]]] = {}
    stack, opened, value_of = [start], 0, values.__getitem__
    while stack:
        state = stack[-1]
        if state in values:
            stack.pop()
        elif state in open_states:
            least = inf
            for action, outcomes in open_states.pop(state):
                if (value := model.action_loss(state, outcomes, value_of)) < least:
                    least, policy[state] = value, action
            values[state] = min(least, model.objective.failure)
        elif (loss := model.final_loss(state)) is not None:
            values[state] = loss
        else:
            if (opened := opened + 1) % _STATES_PER_CHECKPOINT == 0:
                checkpoint()
            open_states[state] = [(each, model.outcomes(state, each)) for each in options(state)]
            for _, outcomes in open_states[state]:
                for _, successor, _ in outcomes:
                    if successor not in values:
                        if successor in open_states:
                            raise HasCycle(successor)
                        stack.append(successor)
    return Losses(values, values, policy)


def solve_iteratively(model: Model, options: Options, start: State, sweeps: int) -> Losses:
    """Policy iteration, with up to `sweeps` sweeps of value iteration between evaluations."""
    import numpy as np

    from andor._exact.building import MDPBuilder
    from andor._exact.expectation import Request
    from andor._exact.solve import solve_exactly
    from andor._exact.sparse import EXIT

    states, number_of, objective = [start], {start: 0}, model.objective
    builder, actions, exits = MDPBuilder(model), [], []
    for number, state in enumerate(states):  # grows as states are met
        if number % _STATES_PER_CHECKPOINT == _STATES_PER_CHECKPOINT - 1:
            checkpoint()
        loss = model.final_loss(state)
        exits.append(objective.failure if loss is None else loss)
        for action in options(state) if loss is None else ():
            outcomes = model.outcomes(state, action)
            for chance, successor, _ in outcomes:
                if successor not in number_of:
                    number_of[successor] = len(states)
                    states.append(successor)
                builder.targets.append(number_of[successor])
                builder.chances.append(chance)
            if builder.worst_case:
                builder.edge_costs += (losses := [each for _, _, each in outcomes])
            builder.costs.append(max(losses) if builder.worst_case else expected_loss(outcomes))
            builder.owners.append(number)
            builder.discounts.append(model.discount_in(state))
            builder.lengths.append(len(outcomes))
            actions.append(action)
    mdp, size = builder.build(len(states)), len(states)
    request = Request(
        floors=np.full(size, -inf if (mdp.costs < 0).any() else min(0.0, *exits)),
        start=np.full(size, EXIT),
        wanted=np.ones(size, bool),
        sweeps=sweeps,
    )
    solution = run_to_end(
        solve_exactly(objective, mdp, np.array(exits), request, states.__getitem__)
    )
    policy = {}
    if objective.failure < inf:  # where nothing can be gained, any action will do
        policy = {
            states[owner]: action for owner, action in zip(builder.owners, actions, strict=True)
        }
    chosen = zip(states, solution.policy.tolist(), strict=True)
    policy |= {state: actions[choice] for state, choice in chosen if choice != EXIT}
    floors = dict(zip(states, solution.lower.tolist(), strict=True))
    return Losses(floors, dict(zip(states, solution.upper.tolist(), strict=True)), policy)
