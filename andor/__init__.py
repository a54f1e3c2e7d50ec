"""Anytime heuristic search in MDPs and AND/OR graphs, with bounds on every answer."""

from andor._errors import (
    AndorError,
    DomainError,
    InadmissibleHeuristicError,
    InputError,
    MissingExtraError,
    UndefinedPolicyError,
    import_extra,
)
from andor._exact.evaluate import evaluate
from andor._limits import Limits
from andor._problem.model import GIVE_UP
from andor._problem.protocols import ActionHeuristic, Domain, Fallback, Heuristic, Policy
from andor._result import Result, Stats, Status, TracePoint
from andor._search.expansion import EXPANSION_POLICIES, ExpansionPolicy
from andor._search.hooks import Hook
from andor._search.search import Search
from andor._search.solve import solve
from andor._search.views import AndNode, OrNode, SearchView

__all__ = [
    "EXPANSION_POLICIES",
    "GIVE_UP",
    "ActionHeuristic",
    "AndNode",
    "AndorError",
    "Domain",
    "DomainError",
    "ExpansionPolicy",
    "Fallback",
    "Heuristic",
    "Hook",
    "InadmissibleHeuristicError",
    "InputError",
    "Limits",
    "MissingExtraError",
    "OrNode",
    "Policy",
    "Result",
    "Search",
    "SearchView",
    "Stats",
    "Status",
    "TracePoint",
    "UndefinedPolicyError",
    "evaluate",
    "import_extra",
    "solve",
]
