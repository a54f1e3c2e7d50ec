"""Policy iteration among the policies that finish. It only guesses; `proof` checks.

It starts from a policy that finishes and switches only for a gain that is clearly more than the
error of the values. Such a switch can close a loop only if the loop's cost is negative.
"""

from math import isqrt

import numpy as np
from attrs import evolve

from andor._exact.arithmetic import Arithmetic, Doubles, OutOfReach
from andor._exact.proof import SHARE_OF_COST
from andor._exact.reachability import finishing_policy, in_closed_loop, trapped_states
from andor._exact.sparse import EXIT, Indices, Mask, Numbers, SparseMDP
from andor._exact.sweeps import Sweeps
from andor._exact.valuation import Advantages, Valuation, advantages, value_policy
from andor._pauses import Paused

CLEAR_GAIN = 1e-11  # relative; far above the noise of floats
_MOST_SWEEPS = 500
_SETTLED = 2e-16  # relative; a sweep that changes less is the last
_SWEEPS_PAY_FROM = 500  # states
_SWEEPS_PER_SIDE = 4  # an evaluation's cost, in sweeps, grows like the side of a square of states


class LoopGains(Exception):  # noqa: N818 - a signal, not an error
    """`policy` goes round the states `looping` for ever, at a negative cost."""

    def __init__(self, policy: Indices, looping: Mask) -> None:
        self.policy, self.looping = policy, looping


def finishing(mdp: SparseMDP, can_exit: Mask, policy: Indices) -> Indices:
    """`policy`, mended wherever it would not finish."""
    missing = (policy == EXIT) & ~can_exit
    if not missing.any() and not trapped_states(mdp, policy).any():
        return policy
    sure = finishing_policy(mdp, can_exit)
    policy = np.where(missing, sure, policy)
    return np.where(trapped_states(mdp, policy), sure, policy)


def improve(
    mdp: SparseMDP, exits: Numbers, policy: Indices, arithmetic: Arithmetic, sweeps: Sweeps | None
) -> Paused[tuple[Valuation, Advantages, bool]]:
    """The best policy that this arithmetic can tell, keeping to `policy` on ties.

    Also returns whether it ran to its end. In floats, `sweeps` of value iteration come before
    each evaluation.
    """
    try:
        valuation = yield from value_policy(mdp, exits, policy, arithmetic)
    except OutOfReach:
        if mdp.leaks is not None or not isinstance(arithmetic, Doubles):
            raise
        # A first policy that finishes can still take 1e20 steps to do so.
        policy = yield from _quickest_policy(mdp, exits < np.inf, policy)
        valuation = yield from value_policy(mdp, exits, policy, arithmetic)
    seen, count = {hash(policy.tobytes())}, sweeps.between_evaluations if sweeps else 0
    while True:
        gains = advantages(mdp, mdp.costs, valuation.terms, arithmetic)
        yield
        policy = _switch(mdp, exits, valuation, gains, arithmetic)
        if hash(policy.tobytes()) in seen:
            return valuation, gains, True
        if sweeps and isinstance(arithmetic, Doubles):
            swept = yield from _sweep(mdp, exits, valuation, gains, policy, sweeps, count)
            policy = policy if hash(swept.tobytes()) in seen else swept
            count = max(2 * count, isqrt(mdp.size)) if count < _MOST_SWEEPS else count
        seen.add(hash(policy.tobytes()))
        try:
            valuation = yield from value_policy(mdp, exits, policy, arithmetic)
        except OutOfReach:
            return valuation, gains, False  # the last policy that could be valued still bounds V*
        yield


def _quickest_policy(mdp: SparseMDP, can_exit: Mask, start: Indices) -> Paused[Indices]:
    """The fewest steps to an exit. A slight discount keeps every evaluation within reach."""
    leak = 1e-7
    ones = np.ones_like(mdp.costs)
    steps = evolve(mdp, costs=ones, weights=mdp.weights * (1 - leak), leaks=ones * leak)
    exits = np.where(can_exit, 0.0, np.inf)
    valuation, _, _ = yield from improve(steps, exits, start, Doubles(), Sweeps(steps, 20))
    return finishing(mdp, can_exit, valuation.policy)


def _switch(
    mdp: SparseMDP, exits: Numbers, valuation: Valuation, gains: Advantages, arithmetic: Arithmetic
) -> Indices:
    """One step of policy improvement."""
    policy, residuals = valuation.policy, valuation.residuals
    scores = gains.values + gains.errors + abs(mdp.costs) * arithmetic.number(SHARE_OF_COST / 4)
    leaving = valuation.above(exits, arithmetic)
    exit_scores = leaving.values + leaving.errors
    if not ((scores < 0).any() or (exit_scores < 0).any()):
        return policy
    doubt = abs(valuation.solve(abs(residuals.values) + residuals.errors))
    moves = mdp.targets != mdp.edge_sources
    blur = (doubt[mdp.targets] + doubt[mdp.edge_sources]) * mdp.weights * moves
    least, greedy = mdp.best_choices(scores + mdp.per_choice(blur), exit_scores + doubt)
    improved = np.where(least < 0, greedy, policy)
    while (trapped_states(mdp, improved) & (improved != policy)).any():
        looping = in_closed_loop(mdp, improved)
        switched = np.flatnonzero(looping & (improved != policy))
        # Costs such as 0.1 + 0.2 - 0.3 miss zero by rounding, and their cycle is free.
        sizes = gains.errors[improved[switched]] / arithmetic.epsilon
        clear = switched[least[switched] < -sizes * arithmetic.number(CLEAR_GAIN)]
        if len(clear):
            raise LoopGains(improved, np.isin(np.arange(mdp.size), clear))
        improved[switched] = policy[switched]
    return improved


def _sweep(
    mdp: SparseMDP,
    exits: Numbers,
    valuation: Valuation,
    gains: Advantages,
    policy: Indices,
    sweeps: Sweeps,
    count: int,
) -> Paused[Indices]:
    """Value iteration from above, which carries gains further than one improvement can.

    It works on the differences from the present values, so that the smallest gains count too.
    """
    noise = 4 * gains.errors + abs(mdp.costs) * (SHARE_OF_COST / 16)
    own = valuation.policy[valuation.policy != EXIT]
    costs = gains.values + noise
    costs[own] = 0.0
    leaving = valuation.above(exits, Doubles())
    exits = np.where(valuation.policy == EXIT, 0.0, leaving.values + 4 * leaving.errors)
    values = yield from sweeps.run(costs, exits, np.zeros(mdp.size), count, noise.max() / 4)
    swept = _greedy(mdp, costs + mdp.transitions @ values, exits, policy)
    return policy if trapped_states(mdp, swept).any() else swept


def first_policy(
    mdp: SparseMDP, exits: Numbers, floors: Numbers, start: Indices, sweeps: Sweeps
) -> Paused[Indices]:
    """In a large MDP a sweep costs far less than an evaluation, so sweeps go first."""
    deciding = np.count_nonzero(np.diff(mdp.owners, prepend=-1))
    if deciding < _SWEEPS_PAY_FROM or deciding == len(mdp.owners):
        return start
    values = np.where(np.isfinite(floors), floors, 0.0)
    count = _SWEEPS_PER_SIDE * isqrt(deciding)
    values = yield from sweeps.run(mdp.costs, exits, values, count, _SETTLED * abs(values).max())
    return _greedy(mdp, mdp.q_values(values), exits, start)


def _greedy(mdp: SparseMDP, q_values: Numbers, exits: Numbers, kept: Indices) -> Indices:
    """The best choices, except where those `kept` are as good."""
    least, greedy = mdp.best_choices(q_values, exits)
    present = np.where(kept == EXIT, exits, np.append(q_values, 0.0)[kept])
    return np.where(least < present, greedy, kept)
