"""One call from a domain to a policy."""

from collections.abc import Callable, Iterable

from andor._limits import Limits
from andor._problem.protocols import ActionHeuristic, Domain, Fallback, Heuristic
from andor._result import Result, TracePoint
from andor._search.expansion import ExpansionPolicy
from andor._search.hooks import Hook
from andor._search.search import Search


def solve(
    domain: Domain,
    *,
    heuristic: Heuristic | None = None,
    action_heuristic: ActionHeuristic | None = None,
    fallback: Fallback | None = None,
    expansion: ExpansionPolicy | str = "balanced",
    hooks: Iterable[Hook] = (),
    tolerance: float = 0.0,
    weight: float = 1.0,
    discount: float = 1.0,
    give_up_cost: float | None = None,
    time_limit: float | None = None,
    max_expansions: int | None = None,
    memory_limit: float | None = None,
    progress: Callable[[TracePoint], None] | None = None,
) -> Result:
    """Search for the policy of least expected cost, and bound that cost from both sides.

    A limit or Ctrl-C ends the search early, with the best policy so far and bounds that hold.

    >>> from andor.testing import TableDomain
    >>> result = solve(TableDomain({0: {"try": [(0.75, 0, 1), (0.25, 1, 1)], "buy": [(1, 1, 5)]}}))
    >>> result.lower, result.upper, result.policy(0)
    (4.0, 4.0, 'try')

    Args:
        domain: any object with the four methods of `Domain`. It may have cycles and dead ends.
        heuristic: a lower bound on V*(state). By default the domain's own, or else zero.
        action_heuristic: a lower bound on Q*(state, action). With one, an action's outcomes are
            generated only when it looks best. Passing either heuristic sets aside both of the
            domain's own.
        fallback: what to do in a state not yet searched; see `Fallback`.
        expansion: a name in `EXPANSION_POLICIES`, or an `ExpansionPolicy`.
        hooks: see `Hook`.
        tolerance: stop once ``upper - lower`` is at most this. Up to 1e-6 counts as optimal.
        weight: inflate the heuristic, to stop sooner with ``upper <= weight * lower``.
        discount: the factor on each later step's cost. Below 1, a run need not end.
        give_up_cost: offer the action `GIVE_UP` in every state, at this price. A heuristic that
            you pass must bound the problem with that action, and with the discount.
        time_limit: seconds.
        max_expansions: a limit that gives the same result on every machine.
        memory_limit: bytes by which the process may grow. By default, 70% of what is free.
        progress: called with the current bounds about ten times a second.

    Raises:
        DomainError: the domain, a heuristic or the fallback broke its contract.
        InputError: an argument is out of range.
    """
    limits = Limits(time_limit, max_expansions, memory_limit)
    search = Search(
        domain,
        heuristic=heuristic,
        action_heuristic=action_heuristic,
        fallback=fallback,
        expansion=expansion,
        hooks=hooks,
        tolerance=tolerance,
        weight=weight,
        discount=discount,
        give_up_cost=give_up_cost,
    )
    return search._run(limits, progress)
