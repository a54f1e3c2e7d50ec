"""The steps of smooth: a rough policy at once, then the teacher, then the search."""

import sys
from collections.abc import Sequence
from functools import partial
from math import inf, sqrt

import attrs
import numpy as np

import andor
from andor import Status
from domains.diagnosis._problem import Floats, Learnt, Problem, Task
from domains.diagnosis._problem.watch import Stopped, Watch
from domains.diagnosis._smooth.domain import SmoothDomain
from domains.diagnosis._smooth.features import features_of
from domains.diagnosis._smooth.plans import Capped, Plan, plan_of
from domains.diagnosis._smooth.regions import Regions, Split
from domains.diagnosis._smooth.rows import canonical, labels_of, recoded, thinned, without
from domains.diagnosis._smooth.sample import Sample, bits
from domains.diagnosis._smooth.scales import Scale, scale_of
from domains.diagnosis._smooth.screening import Product, screen, unearned
from domains.diagnosis._smooth.synthetic import synthetic_rows
from domains.diagnosis._smooth.tree import size_as_tree, tree_of_plan

_FEWEST_ROWS_TO_SMOOTH = 20
_MOST_ROWS, _MOST_CELLS = 20_000, 1_000_000
_ROUGH_CELLS = 100_000
_CELLS_A_SECOND = 50_000  # that the teacher is given under a time limit
_SECONDS_TO_IMPORT = 2.5  # with less than this left, scikit-learn is not worth loading
_SECONDS_TO_COUNT_A_ROW = 1e-6  # in the final tree
_SYNTHETIC_ROWS, _SYNTHETIC_CELLS = 10_000, 500_000
_OWN_LABEL = 0.2  # the weight of a synthetic row's original label beside the teacher's
_ROUGH_PENALTY = 0.25  # of a blind diagnosis, over the square root of the number of rows
_PILOT_PENALTY = 0.003  # of a blind diagnosis
_PENALTY = 0.04  # of the pilot policy's cost, over the square root of the number of rows
_ROLLOUTS, _MOST_WORK = 80, 2_000_000_000  # the default budget, as `Sample.work` counts it


@attrs.define
class _Best:
    """The policy to return if the fit ends now, with what is proved of it."""

    regions: Regions
    plan: Plan
    lower: float
    status: Status = Status.EXPANSION_LIMIT
    expansions: int = 0

    @classmethod
    def greedy(cls, regions: Regions) -> "_Best":
        root = regions.root
        regions.rollout(root)
        plan = plan_of(regions, root, lambda region: region.choice)
        return cls(regions, plan, SmoothDomain(regions).heuristic(root))


def smooth(task: Task) -> Learnt:
    """Each step leaves a whole policy, so a limit or Ctrl-C only makes the answer simpler."""
    from threadpoolctl import threadpool_limits

    problem, options, watch = task.problem, task.options, task.watch
    whole = problem if options.codings is None else recoded(problem, options.codings)
    with threadpool_limits(1):  # sums depend on the number of threads that share them
        watch.report("growing a rough policy")
        best = _rough(whole, options.seed)
        try:
            watch.check("choosing rows")
            most = min(_MOST_ROWS, _MOST_CELLS // min(len(problem.tests) or 1, 200))
            if "sklearn.ensemble" not in sys.modules and watch.seconds_left < _SECONDS_TO_IMPORT:
                watch.cut_short = Status.TIME_LIMIT
            elif len(rows := _cleaned(whole, most, options.seed)) >= _FEWEST_ROWS_TO_SMOOTH:
                best = _Best.greedy(_smoothed(rows, options.seed, watch))
            _search(best, task)
        except Stopped as stopped:
            best.status = stopped.status
        except KeyboardInterrupt:
            best.status = Status.INTERRUPTED
    with watch.deferring_ctrl_c():
        watch.report("counting the rows at each node")
        plan, cap = best.plan, options.max_nodes
        if cap is not None and size_as_tree(plan) > cap:
            plan = Capped(best.regions, cap).plan(best.regions.root, cap)
            best.status = Status.POLICY_REPLACED if best.status is Status.OPTIMAL else best.status
        tree = tree_of_plan(plan, best.regions.sample.scales, problem, options.codings)
    lower = plan.cost if best.status is Status.OPTIMAL else min(best.lower, plan.cost)
    return Learnt(tree, best.status, lower, plan.cost, best.expansions, "python")


def _rough(problem: Problem, seed: int) -> _Best:
    """A greedy policy for the true labels of some rows. It is quick, so no limit stops it."""
    rows = _cleaned(problem, _ROUGH_CELLS // max(1, len(problem.tests)) + 100, seed)
    sample = Sample(rows, _shrunk_labels(rows), _scales(rows), rows)
    penalty = _ROUGH_PENALTY * _blind_cost(sample) / sqrt(len(rows))
    return _Best.greedy(Regions(sample, problem.pricing, penalty, lambda: None))


def _cleaned(problem: Problem, most: int, seed: int) -> Problem:
    rows = canonical(thinned(problem, most, seed))
    return without(rows, unearned(rows))


def _shrunk_labels(rows: Problem) -> Floats:
    """Without a teacher, the labels are smoothed as if one row's had been drawn at random."""
    prior = labels_of(rows).sum(axis=0) / rows.weights.sum()
    return np.asarray((len(rows) * np.eye(len(prior))[rows.truths] + prior) / (len(rows) + 1))


def _smoothed(rows: Problem, seed: int, watch: Watch) -> Regions:
    watch.check("loading scikit-learn")
    from domains.diagnosis._smooth.teacher import teach

    watch.check("screening the tests")
    idle, products = screen(rows)
    if idle:  # products are sought again, so that the noise leaves no trace
        rows = without(rows, idle)
        products = screen(rows)[1]
    tests = max(1, sum(len(np.unique(column.results)) > 1 for column in rows.columns))
    affordable = max(1000, min(len(rows), watch.seconds_left * _CELLS_A_SECOND / tests))
    if affordable < len(rows):
        watch.cut_short, rows = Status.TIME_LIMIT, thinned(rows, int(affordable), seed)
    watch.check("choosing thresholds")
    scales, sizes = _scales(rows), np.bincount(rows.truths)
    new, chances = rows, _shrunk_labels(rows)
    if any(scale.size > 1 for scale in scales) and np.count_nonzero(sizes) > 1 and sizes.max() > 3:
        new = synthetic_rows(rows, min(_SYNTHETIC_ROWS, _SYNTHETIC_CELLS // tests), seed, watch)
        real, made = (features_of(each, rows, scales, products) for each in (rows, new))
        chances = teach(rows, real, made, seed, watch)
        chances += _OWN_LABEL * (np.eye(len(rows.classes))[new.truths] - chances)
    check = partial(watch.check, "growing a first policy")
    sample, chains = Sample(new, chances, scales, rows), _chains(products, scales)
    pilot = Regions(sample, rows.pricing, _PILOT_PENALTY * _blind_cost(sample), check, chains)
    penalty = _PENALTY * pilot.rollout(pilot.root) / sqrt(len(rows))
    return Regions(sample, rows.pricing, penalty, check, chains)


def _scales(rows: Problem) -> list[Scale]:
    labels = labels_of(rows)
    return [scale_of(column, labels) for column in rows.columns]


def _blind_cost(sample: Sample) -> float:
    return float(sample.risks.sum(axis=0).min())


def _chains(products: Sequence[Product], scales: Sequence[Scale]) -> list[list[Split]]:
    def split(test: int, value: float) -> Split:
        at = scales[test].bins(np.array([value])).item()
        return Split(test, bits(np.arange(0 if scales[test].is_numeric else at, at + 1)))

    return [[split(*half) for half in product] for product in products]


class _Budget(andor.Hook):
    """Ends a search by the work done in rollouts, which is the same on every machine."""

    def __init__(self, regions: Regions) -> None:
        self._regions, self._most = regions, min(_MOST_WORK, _ROLLOUTS * max(regions.work, 1e6))

    def after_backup(self, search: andor.SearchView, revised: Sequence[andor.OrNode]) -> bool:
        return self._regions.work > self._most


def _search(best: _Best, task: Task) -> None:
    regions, left = best.regions, task.limits.remaining()
    left["time_limit"] = max(0, left["time_limit"] - _SECONDS_TO_COUNT_A_ROW * len(task.problem))
    regions.check = andor.checkpoint  # so that the search ends itself, and keeps its policy
    hooks = [_Budget(regions)] if left["max_expansions"] == inf else []
    result = andor.solve(SmoothDomain(regions), hooks=hooks, progress=task.progress, **left)
    best.plan, best.lower = plan_of(regions, regions.root, result.policy), result.lower
    best.expansions = result.stats.expansions
    best.status = (
        Status.EXPANSION_LIMIT if result.status is Status.STOPPED_BY_HOOK else result.status
    )
