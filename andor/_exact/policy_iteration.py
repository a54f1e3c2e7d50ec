"""The best policy of a finite MDP among those that finish.

Policy iteration starts from a policy that finishes and switches only for a strict gain. Such a
switch can close a loop only if the loop's cost is negative. So a free end component acts as one
collapsed state, left by its best exit, and a negative cycle shows itself.
"""

from collections.abc import Generator

import numpy as np
from attrs import evolve

from andor._exact.linear import PRECISION, OutOfReachError, policy_values
from andor._exact.reachability import (
    in_closed_loop,
    safe_choices,
    some_finishing_policy,
    trapped_states,
)
from andor._exact.sparse import EXIT, Floats, Indices, Mask, SparseMDP
from andor._problem.model import fault

_CLEAR_GAIN = 1e-11  # relative; far above the noise of a double-precision sweep


def optimise(
    mdp: SparseMDP, exits: Floats, start: Indices, sweeps: int = 20
) -> Generator[None, None, tuple[Floats, Indices]]:
    """Return the optimal values and policy, keeping to `start` on ties.

    Up to `sweeps` sweeps of value iteration come before each exact evaluation. The generator
    pauses between steps, so that its caller can keep a time limit.
    """
    can_exit = np.isfinite(exits)
    safe = yield from safe_choices(mdp, can_exit)
    renumbered = np.full(len(mdp.owners) + 1, EXIT)
    renumbered[safe] = np.arange(len(safe))
    mdp = mdp.restricted(safe)
    doomed = ~can_exit & (np.bincount(mdp.owners, minlength=len(exits)) == 0)
    exits = np.where(doomed, 0.0, exits)  # no safe choice leads there, so any price will do
    yield

    policy = renumbered[start]
    finishing = some_finishing_policy(mdp, can_exit)
    policy = np.where((policy == EXIT) & ~can_exit, finishing, policy)
    policy = np.where(trapped_states(mdp, policy), finishing, policy)
    seen: set[int] = set()
    while True:
        try:
            values = yield from policy_values(mdp, exits, policy)
        except OutOfReachError:
            if seen or mdp.discount < 1:
                raise
            # A first policy that finishes can still take 1e20 steps to do so.
            policy = yield from _quickest_policy(mdp, can_exit, finishing)
            policy = np.where(trapped_states(mdp, policy), finishing, policy)
            values = yield from policy_values(mdp, exits, policy)
        seen.add(hash(policy.tobytes()))
        improved = _improve(mdp, exits, policy, values)
        yield
        if hash(improved.tobytes()) in seen:  # unchanged, or going round on rounding noise
            break
        policy = yield from _sweep(mdp, exits, improved, values.astype(float), sweeps)
        if hash(policy.tobytes()) in seen:
            policy = improved
        sweeps += sweeps // 2
    return np.where(doomed, np.inf, values.astype(float)), np.append(safe, EXIT)[policy]


def _quickest_policy(
    mdp: SparseMDP, can_exit: Mask, start: Indices
) -> Generator[None, None, Indices]:
    """The fewest steps to an exit. A slight discount keeps every evaluation within reach."""
    discount = 1 - 1e-7
    steps = evolve(
        mdp, costs=np.ones_like(mdp.costs), weights=mdp.weights * discount, discount=discount
    )
    _, policy = yield from optimise(steps, np.where(can_exit, 0.0, np.inf), start)
    return policy


def _improve(mdp: SparseMDP, exits: Floats, policy: Indices, values: Floats) -> Indices:
    """One step of policy improvement, in extended precision."""
    advantage, greedy = mdp.best_choices(mdp.advantages(values), exits - values)
    improved = np.where(advantage < -16 * PRECISION * np.abs(values), greedy, policy)
    while (looping := trapped_states(mdp, improved) & (improved != policy)).any():
        _reject_negative_cycle(mdp, improved, advantage / max(np.abs(values).max(), 1e-300))
        improved = np.where(in_closed_loop(mdp, improved) & looping, policy, improved)
    return improved


def _reject_negative_cycle(mdp: SparseMDP, policy: Indices, relative_advantage: Floats) -> None:
    gaining = in_closed_loop(mdp, policy) & (relative_advantage < -_CLEAR_GAIN)
    if gaining.any():
        raise fault(
            "a cycle through this state has a negative cost, so without a discount there is no "
            "least cost",
            mdp.states[int(np.argmax(gaining))],
        )


def _sweep(
    mdp: SparseMDP, exits: Floats, policy: Indices, values: Floats, sweeps: int
) -> Generator[None, None, Indices]:
    """Value iteration from above, which carries gains further than one improvement can."""
    swept = policy
    for _ in range(sweeps):
        least, greedy = mdp.best_choices(mdp.q_values(values), exits)
        gains = least < values - _CLEAR_GAIN * np.abs(values)
        if not gains.any():
            break
        swept, values = np.where(gains, greedy, swept), np.where(gains, least, values)
        yield
    return policy if trapped_states(mdp, swept).any() else swept
