"""Which heuristics and which fallback a search goes by."""

import warnings

from attrs import frozen

from andor._errors import InputError
from andor._problem.model import GIVE_UP, Model
from andor._problem.protocols import Action, ActionHeuristic, Fallback, Heuristic, State


@frozen
class Guidance:
    heuristic: Heuristic | None
    action_heuristic: ActionHeuristic | None
    fallback: Fallback | None


def choose_guidance(model: Model, given: Guidance) -> Guidance:
    """Fill what the caller left out with the domain's own, where that is safe."""
    for name in ("heuristic", "action_heuristic", "fallback"):
        if (value := getattr(given, name)) is not None and not callable(value):
            raise InputError(f"{name} must be callable, not {value!r}")
    heuristic, action_heuristic = given.heuristic, given.action_heuristic
    # The domain's two heuristics are a pair: a caller who brings either gets neither.
    if heuristic is None and action_heuristic is None:
        heuristic, action_heuristic = _own_heuristics(model)
    fallback = given.fallback
    if fallback is None and model.discount == 1:
        fallback = getattr(model.domain, "fallback", None)
    if model.give_up_cost is not None:
        fallback = _OrGiveUp(fallback, model.give_up_cost)
    return Guidance(heuristic, action_heuristic, fallback)


def _own_heuristics(model: Model) -> tuple[Heuristic | None, ActionHeuristic | None]:
    domain = model.domain
    own = getattr(domain, "heuristic", None), getattr(domain, "action_heuristic", None)
    if model.discount == 1 and model.give_up_cost is None:
        return own
    # Discounting and giving up both lower V*, so the plain bounds may now lie above it.
    if hasattr(domain, "heuristic_for"):
        return domain.heuristic_for(model.discount, model.give_up_cost), None
    if own != (None, None):
        warnings.warn(
            "the domain's heuristic is not used, as it may overestimate with a discount or a "
            "cost of giving up: pass heuristic=, or define heuristic_for(discount, give_up_cost)",
            stacklevel=4,
        )
    return None, None


@frozen
class _OrGiveUp:
    fallback: Fallback | None
    cost: float

    def __call__(self, state: State) -> tuple[Action, float]:
        offer = self.fallback(state) if self.fallback else None
        return offer if offer is not None and offer[1] <= self.cost else (GIVE_UP, self.cost)
