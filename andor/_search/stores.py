"""Where a graph lives: in Python objects, which serve every search, or in arrays."""

from math import inf
from typing import TYPE_CHECKING

from andor._errors import InputError
from andor._graph.expansion import EXPANSION_POLICIES
from andor._graph.public import Algorithm
from andor._graph.solving import SolvingGraph
from andor._problem.objectives import Combination
from andor._search.hooks import Hook
from andor.algorithms import Auto

if TYPE_CHECKING:
    from andor._arrays.graph import ArrayGraph

STORES = "auto", "objects", "arrays"
# A smaller search is over before arrays could pay, and a narrower one has no batches.
_FIRST_LOOK_IF_PLAIN, _FIRST_LOOK_IF_PACKED = 200, 50  # expansions
_NARROWEST = 5  # nodes for each step from the root


def first_look(store: str, graph: SolvingGraph, algorithm: Algorithm, hooks: list[Hook]) -> float:
    """After how many expansions a move to arrays is first considered."""
    if store not in STORES:
        raise InputError(f"store must be one of {', '.join(STORES)}, not {store!r}")
    obstacles = {
        "an algorithm other than auto": type(algorithm) is not Auto,
        "an expansion policy": graph.given_expansion is not EXPANSION_POLICIES["balanced"],
        "hooks": bool(hooks),
        "an action heuristic": graph.lazy,
        "a weight": graph.weight != 1,
        "the objective worst_case": graph.model.objective.combination is Combination.DEAREST,
    }
    found = [name for name, applies in obstacles.items() if applies]
    if found and store == "arrays":
        raise InputError(f'the store "arrays" does not serve {found[0]}: use "objects"')
    if found or store != "auto":
        return inf
    return _FIRST_LOOK_IF_PACKED if hasattr(graph.model.domain, "packed") else _FIRST_LOOK_IF_PLAIN


def is_wide(graph: SolvingGraph) -> bool:
    level, met, steps = [graph.root], {graph.root}, 0
    while level:
        children = (child for node in level for each in node.actions for child in each.children)
        level = [child for child in dict.fromkeys(children) if child not in met]
        met.update(level)
        steps += 1
    return len(met) >= _NARROWEST * steps


def has_portable_policy(graph: SolvingGraph) -> bool:
    """The move lists the actions anew, and those that equal only themselves would be lost."""
    try:
        chosen = graph.choices().items()
        return all(action in graph.model.actions(state) for state, action in chosen)
    except ValueError:  # numpy's arrays do not say whether they are equal
        return False


def moved_to_arrays(graph: SolvingGraph) -> "ArrayGraph":
    from andor._arrays.graph import ArrayGraph  # brings in numpy

    return ArrayGraph(graph)
