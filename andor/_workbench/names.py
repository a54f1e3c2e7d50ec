"""Heuristics by name, for the command line and for comparisons."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, cast

from andor._errors import InputError
from andor._problem.guidance import Guidance, choose_guidance
from andor._problem.model import Model
from andor._problem.protocols import Domain, Heuristic
from andor._workbench.lookahead import Lookahead
from andor.heuristics import best_outcome

GENERIC_HEURISTICS = ("default", "zero", "lookahead", "best-outcome")


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a name that is not known, with the nearest one that is."""
    names = list(known)
    message = f"there is no {what} {name!r}"
    if nearest := get_close_matches(name, names, n=1):
        return InputError(f"{message}; did you mean {nearest[0]!r}?")
    return InputError(f"{message}; choose from {', '.join(names)}" if names else message)


def own_heuristics(domain: Domain) -> Mapping[str, Heuristic]:
    named = getattr(domain, "heuristics", {})
    if not isinstance(named, Mapping):
        raise InputError(f"a domain's `heuristics` must map names to heuristics, not be {named!r}")
    return named


def with_heuristic(
    domain: Domain, name: str, discount: float, give_up_cost: float | None
) -> tuple[Domain, Heuristic | None]:
    """The domain and the heuristic to give to `solve`. The generic names always mean the same."""
    model = Model(domain, discount, give_up_cost)
    if name == "default":
        return domain, None
    if name == "zero":
        # Given no heuristic at all, the search refuses the negative costs that zero cannot bound.
        return cast(Domain, _Uninformed(domain)), None
    if name == "best-outcome":
        return domain, best_outcome(domain, discount=discount, give_up_cost=give_up_cost)
    if name == "lookahead":
        base = choose_guidance(model, Guidance(None, None, None)).heuristic
        if base is None:
            model.why_no_negative_costs = "so zero is no lower bound to look ahead to"
        return domain, Lookahead(model, base or (lambda state: 0.0), depth=1)
    named = own_heuristics(domain)
    if name not in named:
        raise unknown("heuristic", name, [*named, *GENERIC_HEURISTICS])
    if discount != 1 or give_up_cost is not None:
        raise InputError(
            f"the heuristic {name!r} bounds the plain problem, and may overestimate with a "
            f"discount or a cost of giving up; choose from {', '.join(GENERIC_HEURISTICS)}"
        )
    return domain, named[name]


class _Uninformed:
    """A domain with its heuristics hidden."""

    def __init__(self, domain: Domain) -> None:
        for name in ("initial_state", "is_terminal", "actions", "outcomes", "fallback"):
            method: Any = getattr(domain, name, None)
            setattr(self, name, method)
