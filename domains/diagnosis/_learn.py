"""One call from a table and its costs to a diagnostic policy, by any method."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import cast

from attrs import evolve, field, frozen

import andor
from andor import Hook, InputError, Limits, Result, Status, TracePoint
from domains.diagnosis._data import Coding, Costs, Dataset
from domains.diagnosis._policy import DiagnosticPolicy
from domains.diagnosis._search import greedy
from domains.diagnosis._search.domain import DiagnosisDomain
from domains.diagnosis._search.engines import (
    ENGINES,
    Solver,
    choose_engine,
    solve_without_compiling,
)
from domains.diagnosis._search.tree import build_policy
from domains.diagnosis._smooth.method import search_with_cuts, smoothed_domain
from regularizers import (
    EarlyStopping,
    Laplace,
    PessimisticPostPruning,
    StatisticalPruning,
)

_GREEDY: dict[str, Callable[[DiagnosisDomain], andor.Policy]] = {
    "nor": greedy.nor,
    "mc-n": greedy.mc_n,
    "voi": greedy.voi,
}
METHODS = (
    "smooth",
    *(base + laplace for base in ("ao", "sp", "es", "ppp", *_GREEDY) for laplace in ("", "-l")),
)


@frozen(kw_only=True)
class Fit:
    """A learnt policy. The fields of a search are None for the greedy methods.

    `lower` and `upper` hold in the model that `model` names. `training_cost` is the policy's
    mean total cost on the real training rows, which flatters it.
    """

    policy: DiagnosticPolicy = field(repr=False)
    method: str
    training_cost: float
    seconds: float
    status: Status | None = None
    lower: float | None = None
    upper: float | None = None
    expansions: int | None = None
    engine: str | None = None
    model: str | None = None


def method_name(method: str) -> str:
    """The name in METHODS, also for the paper's spellings such as AO*-L."""
    name = str(method).strip().lower().replace("*", "")
    if name not in METHODS:
        hint = "".join(f" Did you mean {near}?" for near in get_close_matches(name, METHODS, 1))
        raise InputError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}.{hint}")
    return name


def learn(
    dataset: Dataset,
    costs: Costs,
    method: str = "smooth",
    *,
    time_limit: float | None = None,
    max_expansions: int | None = None,
    memory_limit: float | None = None,
    engine: str = "auto",
    seed: int = 0,
    laplace_strength: float = 1.0,
    confidence: float = 0.95,
    validation_share: float = 0.5,
    heuristic: str = "strong",
    paper_graph: bool = False,
    codings: Sequence[Coding] | None = None,
    progress: Callable[[TracePoint], None] | None = None,
) -> Fit:
    """Learn which tests to make, in what order, and when to stop and diagnose.

    Args:
        method: one of `METHODS`.
        time_limit, max_expansions, memory_limit, progress: as in `andor.solve`. Only `smooth`
            has a default budget. The greedy methods need none.
        engine: "python", "compiled" (needs the `numba` extra) or "auto".
        seed: for the random choices of `smooth` and `es`.
        laplace_strength: the extra examples of the methods that end in -l.
        confidence: the level of the intervals in `sp` and `ppp`.
        validation_share: the part of the rows that `es` holds out.
        heuristic, paper_graph: as in `DiagnosisDomain`, for all methods but `smooth`.
        codings: how raw values become outcomes. By default the method chooses the cuts.

    Raises:
        InputError: a cost is missing, or an argument is out of range.
    """
    limits = Limits(time_limit, max_expansions, memory_limit)
    method = method_name(method)
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    base, laplace = method.removesuffix("-l"), Laplace(laplace_strength)
    hooks: dict[str, Hook] = {  # made for any method, so that a bad option is always named
        "sp": StatisticalPruning(confidence),
        "es": EarlyStopping(validation_share, seed),
    }
    obstacle = _obstacle(base, heuristic, paper_graph)
    if base == "smooth":
        if obstacle:
            raise InputError(f"{obstacle} is for the paper's methods, not for smooth")
        domain = smoothed_domain(dataset, costs, codings, seed)
    else:
        domain = DiagnosisDomain(
            dataset, costs, codings=codings, heuristic=heuristic, paper_graph=paper_graph
        )
    if base != method:
        domain = laplace.replace_model(domain)

    if base in _GREEDY:
        policy = build_policy(domain, _GREEDY[base](domain), method, most_likely=base == "nor")
        return _fit(policy, dataset, limits)

    solver = Solver(choose_engine(engine, domain, limits, obstacle), progress)
    if base == "smooth":
        domain, result = search_with_cuts(domain, solver, limits, fixed_cuts=codings is not None)
    elif base in hooks:
        search = andor.Search(domain, hooks=[hooks[base]])
        result = search.run(progress=progress, **limits.remaining())
        domain = cast(DiagnosisDomain, search.domain)
    elif engine == "auto" and (quick := solve_without_compiling(solver, domain, limits)):
        solver, result = Solver("python"), quick
    else:
        result = solver.solve(domain, limits)
    if base == "ppp":
        result = _post_pruned(domain, result, PessimisticPostPruning(confidence))
    return evolve(
        _fit(domain.diagnostic_policy(result.policy, method), dataset, limits),
        status=result.status,
        lower=result.lower,
        upper=result.upper,
        expansions=result.stats.expansions,
        engine=solver.engine,
        model=_model(method),
    )


def _obstacle(base: str, heuristic: str, paper_graph: bool) -> str | None:
    if base in ("sp", "es"):
        return f"the method {base}"
    if heuristic != "strong":
        return f"the heuristic {heuristic}"
    return "the paper's graph" if paper_graph else None


def _post_pruned(
    domain: DiagnosisDomain, result: Result, pruning: PessimisticPostPruning
) -> Result:
    """What the hook does in a search, for a result from either engine."""
    policy = pruning.apply(domain, result.policy)
    upper = max(result.lower, andor.evaluate(domain, policy))
    replaced = result.status is Status.OPTIMAL and upper > result.upper * (1 + 1e-12)
    status = Status.POLICY_REPLACED if replaced else result.status
    return evolve(result, policy=policy, upper=upper, status=status)


def _model(method: str) -> str:
    if method == "smooth":
        return "the smoothed model, split penalties included"
    rows = "the rows not held out" if method.startswith("es") else "the training rows"
    return f"the Laplace-corrected model of {rows}" if method.endswith("-l") else rows


def _fit(policy: DiagnosticPolicy, dataset: Dataset, limits: Limits) -> Fit:
    cost = float(policy.row_costs(dataset).mean())
    return Fit(policy=policy, method=policy.method, training_cost=cost, seconds=limits.seconds)
