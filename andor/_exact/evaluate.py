"""The exact value of any policy."""

import warnings

from andor._errors import UndefinedPolicyError
from andor._exact.enumeration import solve_reachable
from andor._problem.model import Model, fault
from andor._problem.protocols import Action, Domain, Policy, State


def evaluate(
    domain: Domain,
    policy: Policy,
    *,
    discount: float = 1.0,
    give_up_cost: float | None = None,
    objective: str | None = None,
    horizon: int | None = None,
) -> float:
    """The value of following `policy` from the initial state: by default, its expected cost.

    A run fails if it reaches a dead end, a state where the policy raises `UndefinedPolicyError`
    or, without a discount, a loop that it never leaves. A failed run has an infinite cost, a
    reward of minus infinity, and no chance of the goal.

    If a model is both large and ill-conditioned, only bounds may be provable. The pessimistic one
    is then returned, with a warning.

    >>> from andor.testing import TableDomain
    >>> evaluate(TableDomain({0: {"try": [(0.5, 0, 1), (0.5, 1, 1)]}}), lambda state: "try")
    2.0

    Raises:
        DomainError: the domain is faulty, or the policy takes an action that is not on offer.
    """
    model = Model(domain, discount, give_up_cost, objective, horizon)
    floor, ceiling = policy_loss(model, model.inner_policy(policy), model.initial_state())
    if floor != ceiling:
        lower, upper = model.objective.bounds(floor, ceiling)
        warnings.warn(
            f"the policy's value could only be proved to lie from {lower} to {upper}", stacklevel=2
        )
    return model.objective.convert(ceiling)


def chosen_by(model: Model, policy: Policy, state: State) -> list[Action]:
    """The policy's action, or nothing where it has none."""
    offered = model.actions(state)
    try:
        chosen = [policy(state)] if offered else []
    except UndefinedPolicyError:
        return []
    if chosen and chosen[0] not in offered:
        raise fault("the policy's action is not on offer", state, *chosen)
    return chosen


def policy_loss(model: Model, policy: Policy, start: State) -> tuple[float, float]:
    """Bounds on the loss of a policy that takes the model's states."""
    losses = solve_reachable(model, lambda state: chosen_by(model, policy, state), start, sweeps=0)
    return losses.floors[start], losses.ceilings[start]
