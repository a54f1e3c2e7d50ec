"""The exact cost of any policy."""

from andor._errors import UndefinedPolicyError
from andor._exact.enumeration import HasCycle, solve_backwards, solve_iteratively
from andor._problem.model import Model, fault
from andor._problem.protocols import Action, Domain, Policy, State


def evaluate(
    domain: Domain, policy: Policy, *, discount: float = 1.0, give_up_cost: float | None = None
) -> float:
    """The expected total cost of following `policy` from the initial state.

    It is infinite if the policy can reach a dead end, a state where it raises
    `UndefinedPolicyError` or, without a discount, a loop that it never leaves.

    >>> from andor.testing import TableDomain
    >>> evaluate(TableDomain({0: {"try": [(0.5, 0, 1), (0.5, 1, 1)]}}), lambda state: "try")
    2.0

    Raises:
        DomainError: the domain is faulty, or the policy takes an action that is not on offer.
    """
    model = Model(domain, discount, give_up_cost)
    return policy_cost(model, policy, model.initial_state())


def policy_cost(model: Model, policy: Policy, start: State) -> float:
    def chosen(state: State) -> list[Action]:
        offered = model.actions(state)
        if not offered:
            return []
        try:
            action = policy(state)
        except UndefinedPolicyError:
            return []
        if action not in offered:
            raise fault("the policy's action is not on offer", state, action)
        return [action]

    try:
        values, _ = solve_backwards(model, chosen, start)
    except HasCycle:
        values, _ = solve_iteratively(model, chosen, start, sweeps=0)
    return values[start]
