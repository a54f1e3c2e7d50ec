"""Smooth the labels, price the splits, and search once for each set of cuts worth trying."""

from collections.abc import Sequence
from math import inf

import attrs

from andor import Limits, Result, Status
from domains.diagnosis._data import Coding, Costs, Dataset, learn_codings
from domains.diagnosis._search.domain import DiagnosisDomain
from domains.diagnosis._search.engines import Solver
from domains.diagnosis._smooth.cuts import cheapest_cuts, tertiles
from domains.diagnosis._smooth.synthetic import with_synthetic_rows
from regularizers import LabelSmoothing, SplitPenalty

_PENALTY = 0.1  # for each split, in blind diagnoses of one real patient
_BUDGETS = {"python": 15_000, "compiled": 150_000}  # expansions, over all the searches
_CELLS_AT_FULL_BUDGET = 200_000  # an expansion takes longer in a larger table
_SMALLEST_BUDGET = 1500


def smoothed_domain(
    dataset: Dataset, costs: Costs, codings: Sequence[Coding] | None, seed: int
) -> DiagnosisDomain:
    """The real rows and synthetic ones, all labelled by a classifier fitted on the real ones."""
    plain = DiagnosisDomain(dataset, costs, codings=codings)
    numeric = [not coding.values for coding in plain._codings]
    table = with_synthetic_rows(dataset, numeric, seed)
    real, everything = (1 << len(dataset)) - 1, (1 << len(table)) - 1
    domain = DiagnosisDomain(table, costs, codings=codings or learn_codings(table))
    domain._real_rows = real
    domain = LabelSmoothing(seed=seed).replace_model(domain.trained_on(real)).trained_on(everything)
    return SplitPenalty(_PENALTY * len(table) / len(dataset)).replace_model(domain)


def search_with_cuts(
    domain: DiagnosisDomain, solver: Solver, limits: Limits, *, fixed_cuts: bool
) -> tuple[DiagnosisDomain, Result]:
    """The best of up to three searches: on cuts by information, by size, and then by cost."""
    table, budget = domain._dataset, limits.max_expansions
    if budget == inf:
        scale = min(1.0, _CELLS_AT_FULL_BUDGET / max(1, len(table) * len(table.tests)))
        budget = max(_SMALLEST_BUDGET, int(scale * _BUDGETS[solver.engine]))
    stages = 1 if fixed_cuts or all(coding.values for coding in domain._codings) else 3
    tried: list[tuple[DiagnosisDomain, Result]] = []
    spent = 0
    for stage in range(stages):
        try:
            if stage == 1:
                domain = domain._recoded(tertiles(table, domain._codings))
            elif stage == 2:
                domain = _with_cheapest_cuts(*_best(tried))
            share, left = 1 / (stages - stage), limits.remaining()
            seconds, expansions = share * left["time_limit"], int(share * (budget - spent))
            result = solver.solve(domain, Limits(seconds, expansions, left["memory_limit"]))
        except KeyboardInterrupt:
            if not tried:
                raise
            result = attrs.evolve(result, status=Status.INTERRUPTED)
            break
        tried.append((domain, result))
        spent += result.stats.expansions
        if result.status is Status.INTERRUPTED or limits.seconds >= limits.time_limit:
            break
    domain, best = _best(tried)
    # What stopped one search by chance can change the choice, so it is the status of them all.
    statuses = {result.status, *(each.status for _, each in tried)}
    by_chance = Status.INTERRUPTED, Status.MEMORY_LIMIT, Status.TIME_LIMIT
    status = next((each for each in by_chance if each in statuses), best.status)
    stats = attrs.evolve(best.stats, expansions=spent)
    return domain, attrs.evolve(best, status=status, stats=stats)


def _best(tried: list[tuple[DiagnosisDomain, Result]]) -> tuple[DiagnosisDomain, Result]:
    return min(tried, key=lambda pair: pair[1].upper)


def _with_cheapest_cuts(domain: DiagnosisDomain, result: Result) -> DiagnosisDomain:
    risks = domain._evidence.labels @ domain._evidence.matrix
    policy = domain.diagnostic_policy(result.policy)
    return domain._recoded(cheapest_cuts(policy, domain._dataset, risks))
