"""An oracle for small domains. On purpose it shares no code with the solvers."""

from math import inf
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import lil_array

from andor._errors import InputError, UndefinedPolicyError
from andor._problem.model import GIVE_UP
from andor._problem.protocols import Domain, Outcome, Policy, State

MOST_STATES = 50_000
_END = object()
_Choices = dict[State, list[list[Outcome]]]


def reference_values(
    domain: Domain,
    policy: Policy | None = None,
    *,
    discount: float = 1.0,
    give_up_cost: float | None = None,
) -> dict[State, float]:
    """V* of every reachable state, or the values of `policy`, by linear programming.

    Raises:
        InputError: the domain has more than 50,000 states, or a negative cycle.
    """
    choices, terminals = _enumerate(domain, policy, give_up_cost)
    viable = _viable(choices, terminals, discount)
    values = dict.fromkeys(choices, inf) | dict.fromkeys(terminals - {_END}, 0.0)
    column = {state: number for number, state in enumerate(viable)}
    rows = [(state, outcomes) for state, options in viable.items() for outcomes in options]
    if not rows:
        return values
    # The largest V with V(s) <= cost + discount * E[V(next)] for every action.
    matrix = lil_array((len(rows), len(column)))
    for row, (state, outcomes) in enumerate(rows):
        matrix[row, column[state]] += 1.0
        for probability, successor, _ in outcomes:
            if successor in column:
                matrix[row, column[successor]] -= discount * probability
    costs = [sum(p * cost for p, _, cost in outcomes) for _, outcomes in rows]
    constraints: Any = matrix.tocsr()
    solution = linprog(-np.ones(len(column)), constraints, costs, bounds=(None, None))
    if solution.x is None:
        raise InputError(f"the domain has no optimum (a negative cycle?): {solution.message}")
    return values | dict(zip(column, solution.x.tolist(), strict=True))


def _enumerate(
    domain: Domain, policy: Policy | None, give_up_cost: float | None
) -> tuple[_Choices, set[State]]:
    choices: _Choices = {}
    terminals: set[State] = {_END}
    pending = [domain.initial_state()]
    while pending:
        state = pending.pop()
        if state in choices or state in terminals:
            continue
        if domain.is_terminal(state):
            terminals.add(state)
            continue
        if len(choices) == MOST_STATES:
            raise InputError(f"over {MOST_STATES} states: check a smaller instance")
        actions = [*domain.actions(state), *([] if give_up_cost is None else [GIVE_UP])]
        if policy is not None and actions:
            try:
                actions = [action for action in actions if action == policy(state)]
            except UndefinedPolicyError:
                actions = []
        choices[state] = [
            [(1.0, _END, give_up_cost or 0.0)]
            if action is GIVE_UP
            else [outcome for outcome in domain.outcomes(state, action) if outcome[0] > 0]
            for action in actions
        ]
        pending += [successor for outcomes in choices[state] for _, successor, _ in outcomes]
    return choices, terminals


def _viable(choices: _Choices, terminals: set[State], discount: float) -> _Choices:
    """The states of finite value, each with the actions that stay among such states."""
    while True:
        alive = terminals | set(choices)
        kept = {
            state: [
                outcomes
                for outcomes in options
                if all(successor in alive and cost < inf for _, successor, cost in outcomes)
            ]
            for state, options in choices.items()
        }
        good = {state for state, options in kept.items() if options}
        if discount == 1:
            good, size = set(terminals), 0
            while size < len(good):
                size = len(good)
                for state, options in reversed(kept.items()):
                    if any(each[1] in good for outcomes in options for each in outcomes):
                        good.add(state)
        if good >= set(kept):
            return kept
        choices = {state: options for state, options in kept.items() if state in good}
