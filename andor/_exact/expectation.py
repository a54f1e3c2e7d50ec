"""Proved bounds on the least expected cost of a finite MDP, among the policies that finish.

What can be decided without arithmetic comes first: dead ends, free loops and bottomless exits.
The rest is guessed and checked in floats and, if that proves too little, in ever more digits.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from attrs import evolve, frozen

from andor._exact.arithmetic import Arithmetic, Decimals, Doubles, OutOfReach, converted
from andor._exact.improvement import LoopGains, finishing, first_policy, improve
from andor._exact.proof import margin_above, margin_below
from andor._exact.quotient import Quotient
from andor._exact.reachability import (
    end_components,
    policy_towards,
    reaches,
    safe_choices,
    strong_components,
)
from andor._exact.sparse import (
    EXIT,
    GainingCycle,
    Indices,
    Mask,
    Numbers,
    Solution,
    SparseMDP,
    renumbered,
    restored,
)
from andor._exact.sweeps import Sweeps
from andor._exact.valuation import Valuation
from andor._pauses import Paused

MET = 1e-10  # a margin below this share of the expected total of absolute costs is dropped
_NEGLIGIBLE, _VAST = 1e-280, 1e300  # both leave room in the range of floats for later backups
# Digits, and how many operations on them one solve may take: a few seconds' worth.
_PRECISIONS = ((40, 4e6), (160, 2e6), (800, 6e5), (4000, 1e5))


@frozen(kw_only=True)
class Request:
    """What the caller knows already, and what it needs."""

    floors: Numbers  # proved lower bounds
    start: Indices  # the policy to begin with, and to keep on ties
    wanted: Mask  # the states that are worth more digits
    policy_only: bool = False  # whether the lower bounds may be left out
    may_be_unbounded: bool = False  # whether a cycle of negative cost is an answer, not a fault
    sweeps: int = 20  # of value iteration, between the first two evaluations


def solve_expectation(mdp: SparseMDP, exits: Numbers, request: Request) -> Paused[Solution]:
    """Raises `GainingCycle`, unless the value may be unbounded."""
    whole, circling = mdp, np.full(mdp.size, EXIT)
    if request.may_be_unbounded:
        circling = yield from _gaining_cycles(mdp)
        exits = np.where(circling != EXIT, -np.inf, exits)
    kept = yield from safe_choices(mdp, exits < np.inf)
    if len(kept) < len(mdp.owners):
        mdp = mdp.restricted(kept)
    if (
        not request.may_be_unbounded
        and ((cycles := (yield from _gaining_cycles(mdp))) != EXIT).any()
    ):
        raise GainingCycle(int(np.argmax(cycles != EXIT)))
    doomed = (exits == np.inf) & (np.bincount(mdp.owners, minlength=mdp.size) == 0)
    if (bottomless := reaches(mdp, exits == -np.inf)).any():
        onward = restored(policy_towards(mdp, exits == -np.inf), kept)
        circling = np.where(exits == -np.inf, circling, onward)
        kept = kept[~bottomless[mdp.owners]]
        mdp = whole.restricted(kept)
    # No choice that is left leads to these states, so any price will do.
    exits = np.where(doomed | bottomless, 0.0, exits)
    request = evolve(
        request,
        floors=np.where(doomed | bottomless, 0.0, request.floors),
        start=renumbered(request.start, kept, len(whole.owners)),
    )
    yield
    solution = yield from _without_free_loops(mdp, exits, request)
    infinite = np.where(doomed, np.inf, -np.inf)
    return Solution(
        np.where(doomed | bottomless, infinite, solution.lower),
        np.where(doomed | bottomless, infinite, solution.upper),
        np.where(bottomless, circling, restored(solution.policy, kept)),
    )


def _gaining_cycles(mdp: SparseMDP) -> Paused[Indices]:
    """A policy that gains for ever in the end components where one can, and EXIT elsewhere."""
    circling = np.full(mdp.size, EXIT)
    if mdp.leaks is not None or not (mdp.costs < 0).any():
        return circling
    inner, component = yield from end_components(mdp, np.isfinite(mdp.costs))
    owners = component[mdp.owners[inner]]
    inner = inner[np.isin(owners, owners[mdp.costs[inner] < 0])]
    while len(inner):
        part, free = mdp.restricted(inner), np.zeros(mdp.size)
        # If any state may stop for nothing, only such a cycle makes improvement close a loop.
        request = Request(floors=free - np.inf, start=np.full(mdp.size, EXIT), wanted=free == 0)
        try:
            yield from _in_enough_digits(part, free, request)
            break
        except LoopGains as found:
            circuits = strong_components(part.chain(found.policy))
            loops = np.isin(circuits, circuits[found.looping])
            onward = np.where(loops, found.policy, policy_towards(part, loops))
        gaining = np.isin(component, component[loops])
        circling = np.where(gaining, restored(onward, inner), circling)
        inner = inner[~gaining[part.owners]]
    return circling


def _without_free_loops(mdp: SparseMDP, exits: Numbers, request: Request) -> Paused[Solution]:
    """States that can reach each other for nothing have one value, so solve for them as one."""
    floors = request.floors
    inner, component = yield from end_components(mdp, (mdp.costs == 0) & (mdp.leaks is None))
    try:
        if not len(inner):
            return (yield from _in_enough_digits(mdp, exits, request))
        quotient = Quotient(mdp, inner, component)
        request = evolve(
            request,
            floors=quotient.gather(request.floors, np.maximum),
            start=quotient.project(request.start),
            wanted=quotient.gather(request.wanted, np.logical_or),
        )
        merged = yield from _in_enough_digits(
            quotient.mdp, quotient.gather(exits, np.minimum), request
        )
    except LoopGains:  # by so little that the search for such cycles took it for rounding
        return Solution(floors, np.full(mdp.size, np.inf), np.full(mdp.size, EXIT))
    leader = quotient.leader
    return Solution(merged.lower[leader], merged.upper[leader], quotient.lift(merged.policy, exits))


def _arithmetics(mdp: SparseMDP) -> Iterator[Arithmetic]:
    yield Doubles()
    for digits, operations in _PRECISIONS:
        if 8 * len(mdp.targets) < operations:
            yield Decimals(digits, operations)


def _in_enough_digits(mdp: SparseMDP, exits: Numbers, request: Request) -> Paused[Solution]:
    start, sweeps = request.start, Sweeps(mdp, request.sweeps) if request.sweeps else None
    if sweeps:
        start = yield from Doubles().run(first_policy(mdp, exits, request.floors, start, sweeps))
    start = finishing(mdp, exits < np.inf, start)
    best = Solution(request.floors, np.where(start == EXIT, exits, np.inf), start)
    for arithmetic in _arithmetics(mdp):
        with suppress(OutOfReach):
            request = evolve(request, floors=best.lower, start=best.policy)
            best, settled = yield from arithmetic.run(
                _attempt(mdp, exits, request, arithmetic, sweeps)
            )
            if settled[request.wanted].all():
                break
    return best


def _attempt(
    mdp: SparseMDP, exits: Numbers, request: Request, arithmetic: Arithmetic, sweeps: Sweeps | None
) -> Paused[tuple[Solution, Mask]]:
    """The bounds that one arithmetic proves, and where they are as close as is asked."""
    mdp, exits = converted(mdp, arithmetic), arithmetic.numbers(exits)
    improving = improve(mdp, exits, request.start, arithmetic, sweeps)
    valuation, gains, finished = yield from improving
    values, floors = valuation.values, arithmetic.numbers(request.floors)
    allowed = _sizes(valuation) * arithmetic.number(MET)
    allowed[allowed == 0] = arithmetic.number(_NEGLIGIBLE)  # the checks add that for underflow
    above = yield from margin_above(valuation, arithmetic)
    upper = np.where(above <= allowed, values, values + above)
    lower = floors
    if not request.policy_only:
        # The known bounds spare the check where they have met V, among ties of any slowness.
        known = valuation.above(np.where(floors > -np.inf, floors, values), arithmetic)
        short = known.errors - known.values
        closed = (floors > -np.inf) & (short <= allowed / 1024)
        with suppress(OutOfReach):
            below = yield from margin_below(
                mdp, exits, valuation, gains, (closed, short), arithmetic
            )
            lower = np.maximum(floors, np.where(below <= allowed, values, values - below))
        lower = np.where(closed, values, lower)
    settled = (above <= allowed) & ((request.policy_only and finished) | (lower >= values))
    lower, upper = lower.astype(float), upper.astype(float)
    lower = np.minimum(np.minimum(lower, upper), _VAST)  # too large is not infinite
    return Solution(lower, np.maximum(upper, -_VAST), valuation.policy), settled


def _sizes(valuation: Valuation) -> Numbers:
    """The expected total of absolute costs, which is what rounding is relative to."""
    chain, values = valuation.chain, valuation.values
    signs = np.concatenate((chain.costs, values[valuation.policy == EXIT]))
    if (signs >= 0).all() or (signs <= 0).all():
        return abs(values)
    prices = abs(values) * (valuation.policy == EXIT)
    costs = abs(chain.costs) + chain.per_choice(chain.weights * prices[chain.targets])
    sizes: Numbers = prices + abs(valuation.solve(costs))
    return sizes
