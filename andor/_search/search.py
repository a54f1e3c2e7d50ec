"""The driver: it steps a search loop, keeps the limits, calls the hooks and writes the result."""

from collections.abc import Callable, Iterable
from math import inf
from time import perf_counter
from typing import Protocol

from andor._errors import InputError
from andor._exact.evaluate import policy_cost
from andor._limits import Limits
from andor._problem.guidance import Guidance, choose_guidance
from andor._problem.model import Model
from andor._problem.protocols import ActionHeuristic, Domain, Fallback, Heuristic
from andor._result import Result, Stats, Status, TablePolicy, TracePoint
from andor._search import nodes
from andor._search.ao_star import AOStar, CycleFound
from andor._search.collector import young_collections_only
from andor._search.expansion import ExpansionPolicy, resolve
from andor._search.graph import Graph, has_cycle
from andor._search.hooks import Hook, checked_hooks, overriding
from andor._search.views import AndNode, OrNode, SearchView

_CLOSED = 1e-12  # a relative gap that is only rounding
_OPTIMAL_TOLERANCE = 1e-6
_SECONDS_BETWEEN_REPORTS = 0.1
_BYTES_PER_NODE = 100  # at the very least


class _Loop(Protocol):
    def advance(self) -> None: ...
    def refresh(self, *, cheaply: bool = False) -> None: ...
    def restart(self) -> None: ...


class Search(SearchView):
    """A search that can be stepped, inspected, stopped and taken up again.

    The arguments are those of `solve`, less the limits, which belong to `run`.

    >>> from andor.testing import TableDomain
    >>> search = Search(TableDomain({0: {"try": [(0.5, 0, 1), (0.5, 1, 1)]}}))
    >>> search.run(max_expansions=0).upper
    inf
    >>> search.run().upper
    2.0
    """

    def __init__(
        self,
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
    ) -> None:
        if not 0 <= tolerance < inf:
            raise InputError(f"tolerance must be finite and at least 0, not {tolerance!r}")
        if not 1 <= weight < inf:
            raise InputError(f"weight must be finite and at least 1, not {weight!r}")
        self._tolerance = tolerance
        self._hooks = checked_hooks(hooks)
        for hook in self._hooks:
            domain = hook.replace_model(domain)
        model = Model(domain, discount, give_up_cost)
        guidance = choose_guidance(model, Guidance(heuristic, action_heuristic, fallback))
        if weight != 1:
            model.why_no_negative_costs = "which a weighted search cannot bound"
        elif guidance.heuristic is None and guidance.action_heuristic is None:
            model.why_no_negative_costs = "so zero is no lower bound: pass a heuristic"
        super().__init__(Graph(model, guidance, weight, _pruning(self._hooks, model.discount)))
        self._expansion, self._priority = resolve(expansion, model.discount)
        self._loop: _Loop = AOStar(self._graph, self._expansion, self._priority)
        self._watchers = overriding(self._hooks, "after_backup")
        self._graph.revised = [] if self._watchers else None
        self._view = SearchView(self._graph)
        self._stop_requested = False
        self._seconds = 0.0
        self._trace = [self._now(0.0)]
        for hook in self._hooks:
            hook.start(self._view)

    @property
    def lower(self) -> float:
        """V_opt: no policy costs less."""
        self._loop.refresh()
        return self._graph.root.lower

    @property
    def upper(self) -> float:
        """V_real: the realistic policy costs no more."""
        self._loop.refresh()
        return self._graph.root.upper

    def step(self) -> bool:
        """Make one expansion. Returns False, having made none, once the search is over."""
        started, before = perf_counter(), self._graph.expansions
        self._stop_requested = False
        while self._graph.expansions == before and self._conclusion() is None:
            self._advance()
        self._seconds += perf_counter() - started
        self._record(self._seconds)
        return self._graph.expansions > before

    def run(
        self,
        *,
        time_limit: float | None = None,
        max_expansions: int | None = None,
        memory_limit: float | None = None,
        progress: Callable[[TracePoint], None] | None = None,
    ) -> Result:
        """Search on until the end, Ctrl-C or a limit. The limits count from this call."""
        return self._run(Limits(time_limit, max_expansions, memory_limit), progress)

    def _run(self, limits: Limits, progress: Callable[[TracePoint], None] | None) -> Result:
        self._stop_requested = False
        with young_collections_only():
            try:
                status = self._advance_until_stop(limits, progress)
                if self._conclusion():
                    self._rule_out_negative_cycles()
                self._loop.refresh(cheaply=status is not Status.EXPANSION_LIMIT)
            except KeyboardInterrupt:
                status = Status.INTERRUPTED
            if isinstance(self._loop, AOStar):
                self._loop.refresh()
            if status is Status.INTERRUPTED:
                self._loop.restart()
            self._notify_watchers()
            return self._result(self._conclusion() or status, limits)

    def _advance_until_stop(
        self, limits: Limits, progress: Callable[[TracePoint], None] | None
    ) -> Status:
        graph, root, trace = self._graph, self._graph.root, self._trace
        expansions, size = graph.expansions, len(graph.nodes) + graph.and_nodes
        next_report = 0.0
        while True:
            memory = _BYTES_PER_NODE * (len(graph.nodes) + graph.and_nodes - size)
            if status := self._conclusion() or limits.reached(
                graph.expansions - expansions, memory
            ):
                return status
            self._advance()
            if root.lower != trace[-1].lower or root.upper != trace[-1].upper:
                self._record(self._seconds + limits.seconds)
            if progress is not None and limits.seconds >= next_report:
                next_report = limits.seconds + _SECONDS_BETWEEN_REPORTS
                progress(self._now(self._seconds + limits.seconds))

    def _rule_out_negative_cycles(self) -> None:
        """Backups round a negative cycle can close the gap before any exact solve sees it."""
        if self._graph.model.has_negative_costs and self.discount == 1 and has_cycle(self._graph):
            self._allow_cycles()
            self._loop.refresh()

    def _allow_cycles(self) -> None:
        from andor._search.lao_star import LAOStar  # brings in numpy and scipy

        self._loop = LAOStar(self._graph, self._expansion, self._priority)

    def _advance(self) -> None:
        try:
            self._loop.advance()
        except CycleFound:
            self._allow_cycles()
        except BaseException:
            if not isinstance(self._loop, AOStar):
                self._loop.restart()  # an exception ends its generators
            raise
        if self._watchers:
            self._loop.refresh(cheaply=True)
            self._notify_watchers()

    def _notify_watchers(self) -> None:
        if self._graph.revised is not None:
            revised = [OrNode(node, self.discount) for node in self._graph.revised]
            for hook in self._watchers:
                self._stop_requested |= bool(hook.after_backup(self._view, revised))
            self._graph.revised.clear()

    def _conclusion(self) -> Status | None:
        """Why there is no reason to go on, if there is none."""
        root = self._graph.root
        if root.lower == inf:
            return Status.UNSOLVABLE
        if root.upper < inf and (status := self._closeness(root.lower, root.upper)):
            return status
        if root.estimate == root.upper:
            return Status.PRUNED if self._graph.pruned else Status.WITHIN_WEIGHT
        return Status.STOPPED_BY_HOOK if self._stop_requested else None

    def _closeness(self, lower: float, upper: float) -> Status | None:
        gap = upper - lower
        if gap <= _CLOSED * abs(upper) < inf:
            return Status.OPTIMAL
        if gap <= self._tolerance:
            negligible = self._tolerance <= _OPTIMAL_TOLERANCE
            return Status.OPTIMAL if negligible else Status.WITHIN_TOLERANCE
        return None

    def _now(self, seconds: float) -> TracePoint:
        root = self._graph.root
        return TracePoint(self._graph.expansions, seconds, root.lower, root.upper)

    def _record(self, seconds: float) -> None:
        trace = self._trace
        # Thin the trace as it grows: the newest point replaces one that is within 1% of the work.
        if len(trace) > 2 and self._graph.expansions < 1.01 * trace[-2].expansions:
            trace.pop()
        trace.append(self._now(seconds))

    def _result(self, status: Status, limits: Limits) -> Result:
        graph = self._graph
        lower, upper = graph.root.lower, graph.root.upper
        policy = searched = self.policy()
        if status in (Status.TIME_LIMIT, Status.INTERRUPTED) and isinstance(searched, TablePolicy):
            searched.keeps_alive = graph
        for hook in sorted(self._hooks, key=lambda hook: hook.finishes_last):
            policy = hook.replace_policy(self._view, policy)
        if policy is not searched:
            upper = policy_cost(graph.model, policy, graph.root.state)
            lower = min(lower, upper) if upper >= lower - 1e-9 * abs(lower) else lower
            if status in (Status.OPTIMAL, Status.WITHIN_TOLERANCE, Status.WITHIN_WEIGHT):
                status = self._closeness(lower, upper) or Status.POLICY_REPLACED
        self._seconds += limits.seconds
        self._record(self._seconds)
        stats = Stats(
            expansions=graph.expansions,
            seconds=self._seconds,
            or_nodes=len(graph.nodes),
            and_nodes=graph.and_nodes,
            heuristic_calls=graph.heuristic_calls,
            pruned=graph.pruned,
        )
        trace = tuple(self._trace)
        return Result(
            status=status, lower=lower, upper=upper, policy=policy, stats=stats, trace=trace
        )


def _pruning(
    hooks: list[Hook], discount: float
) -> Callable[[nodes.OrNode, nodes.AndNode], bool] | None:
    pruners = overriding(hooks, "prune")

    def should_prune(node: nodes.OrNode, action: nodes.AndNode) -> bool:
        views = OrNode(node, discount), AndNode(action, discount)
        return any(hook.prune(*views) for hook in pruners)

    return should_prune if pruners else None
