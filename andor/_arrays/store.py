"""How a graph in arrays grows, and how its bounds move. The rules are those of `ObjectGraph`."""

from typing import Any

import numpy as np

from andor._arrays.columns import Columns
from andor._arrays.loops import LOOPS
from andor._arrays.packed import PackedSource
from andor._arrays.plain import PlainSource
from andor._arrays.records import TERMINAL, UNEXPANDED, WIDEST_WAVE, Tables
from andor._arrays.vectorised import look_ahead
from andor._exact.building import SMALLEST_WEIGHT
from andor._exact.sparse import EXIT, Indices, Numbers, offsets
from andor._limits import LimitReached
from andor._pauses import Paused
from andor._problem.guidance import STEP_OF_GUIDE, checked_offer
from andor._problem.model import fault
from andor._problem.problem import Problem
from andor._problem.rounding import GAIN, PROGRESS, ROUNDING
from andor._status import Status

_MOST_EDGES = 2**31 - 1
_WAVES_PER_TURN = 64


class ArrayStore:
    """Nodes are numbers. A count is raised only after its entries are written, for Ctrl-C."""

    def __init__(self, problem: Problem, source: PlainSource | PackedSource, guided: bool) -> None:
        self.problem, self.model, self.source = problem, problem.model, source
        self.columns = Columns(guided)
        model = self.model
        self.step = STEP_OF_GUIDE if guided and not model.objective.pays_per_step else 0.0
        # Giving up is not an action here, but a price at which every state can stop.
        self.stop = model.stop
        self.undiscounted = -1  # the node of a free first step
        self.expansions = self.backups = self.heuristic_calls = self.pruned = 0
        self.has_back_edge = False

    @property
    def guide(self) -> Any:
        return None if self.columns.steering is None else self.problem.guidance.guide

    def tables(self) -> Tables:
        """Valid until the graph grows."""
        c = self.columns
        nodes = c.floor, c.estimate, c.ceiling, c.choice, c.first, c.count
        edges = c.loss, c.start, c.target, c.weight
        return Tables(*nodes, *edges, c.steering is not None, self.step, self.stop)

    def admit(self, depth: int, known: tuple[Numbers, Numbers, Numbers] | None = None) -> None:
        """Give bounds to the states that the source has numbered since the last call."""
        c, begin, end = self.columns, self.columns.nodes, len(self.source)
        if begin == end:
            return
        finals = self.source.final_losses(begin, end)
        going = np.flatnonzero(np.isnan(finals))
        floors, estimates, ceilings = finals, finals.copy(), finals.copy()
        if known is not None:
            floors, estimates, ceilings = known
        elif len(going):
            floors[going], estimates[going], ceilings[going] = self._first_bounds(begin + going)
        c.reserve_nodes(end)
        new = slice(begin, end)
        c.estimate[new], c.floor[new], c.ceiling[new] = estimates, floors, ceilings
        c.first[new], c.count[new], c.choice[new], c.depth[new] = TERMINAL, 0, EXIT, depth
        c.first[begin + going] = UNEXPANDED
        c.nodes = end

    def _first_bounds(self, nodes: Indices) -> tuple[Numbers, Numbers, Numbers]:
        guidance, floors = self.problem.guidance, np.full(len(nodes), self.problem.uninformed)
        if guidance.heuristic is not None:
            floors = self.source.bounds(guidance.heuristic, "heuristic", nodes)
            self.heuristic_calls += len(nodes)
        ceilings = self.first_ceilings(nodes)
        estimates = floors = self._met(nodes, floors, ceilings)
        if self.guide is not None and len(live := np.flatnonzero(floors < ceilings)):
            hints, estimates = self.source.bounds(self.guide, "guide", nodes[live]), floors.copy()
            hints = floors[live] + self.step * hints if self.step else hints
            estimates[live] = np.clip(hints, floors[live], ceilings[live])
        return floors, estimates, ceilings

    def first_ceilings(self, nodes: Indices) -> Numbers:
        ceilings = np.full(len(nodes), float(self.stop))
        if (fallback := self.problem.fallback) is not None:
            for place, state in enumerate(map(self.source.state, nodes.tolist())):
                if (offer := fallback(state)) is not None:
                    ceilings[place] = min(self.stop, checked_offer(offer, state))
        return ceilings

    def expand(self, nodes: Indices, depth: int) -> None:
        """Generate the actions and the outcomes of some unexpanded nodes, all above `depth`."""
        c = self.columns
        batch = self.source.expand(nodes, c.actions)
        self.admit(depth)
        actions, edges = c.actions + len(batch.losses), c.edges + len(batch.children)
        if edges > _MOST_EDGES:
            raise LimitReached(Status.MEMORY_LIMIT)
        c.reserve_edges(actions, edges)
        firsts, starts = c.actions + offsets(batch.action_counts), offsets(batch.outcome_counts)
        c.loss[c.actions : actions] = batch.losses
        c.start[c.actions : actions + 1] = c.edges + starts
        c.target[c.edges : edges], c.weight[c.edges : edges] = batch.children, batch.chances
        if self.model.discount != 1:
            discounts = np.where(nodes == self.undiscounted, 1.0, self.model.discount)
            discounts = np.repeat(discounts, np.diff(starts[firsts - c.actions]))
            c.weight[c.edges : edges] = np.maximum(batch.chances * discounts, SMALLEST_WEIGHT)
        if not self.has_back_edge:
            shallow = batch.children[c.depth[batch.children] < depth]
            self.has_back_edge = bool((c.first[shallow] != TERMINAL).any())
        c.actions, c.edges = actions, edges
        try:
            c.first[nodes], c.count[nodes] = firsts[:-1], batch.action_counts
        except KeyboardInterrupt:
            c.first[nodes], c.count[nodes] = firsts[:-1], batch.action_counts
            raise
        self.expansions += len(nodes)
        if self.problem.fallback is not None:
            self._check_fallback(nodes)

    def _check_fallback(self, nodes: Indices) -> None:
        """Its own action, if no other, has to achieve its bound."""
        c = self.columns
        nodes = nodes[c.ceiling[nodes] < self.stop]
        least, _, _ = look_ahead(self.tables(), nodes, c.ceiling)
        for place in np.flatnonzero(least > c.ceiling[nodes]).tolist():
            if self.model.exceeds(least[place], c.ceiling[nodes[place]]):
                problem = "no action, followed by the fallback, achieves the fallback's bound"
                raise fault(problem, self.source.state(nodes[place]))

    def back_up(self, nodes: Indices, ends: Indices) -> Paused[None]:
        """Back up the waves ``nodes[ends[w] : ends[w + 1]]``, the last one first."""
        waves, scratch = len(ends) - 1, np.empty((min(WIDEST_WAVE, ends[-1]), 4))
        while waves:
            # Both forms of the loops pause at the same waves, so a search ends at the same one.
            until = int(ends.searchsorted(ends[waves] - WIDEST_WAVE))
            until = max(until, waves - _WAVES_PER_TURN)
            self.backups += int(ends[waves] - ends[until])
            while waves > until:
                if loops := LOOPS.compiled(ends[waves] - ends[waves - 1]):
                    waves = loops.back_up(self.tables(), nodes, ends, waves, until, scratch)
                if waves > until:
                    waves -= 1
                    self._back_up_wave(nodes[ends[waves] : ends[waves + 1]])
            yield

    @np.errstate(invalid="ignore")
    def _back_up_wave(self, wave: Indices) -> None:
        """Both Bellman backups of its expanded nodes, each from the values before the call."""
        c = self.columns
        nodes = wave[c.first[wave] >= 0]
        least, achieved, best = look_ahead(self.tables(), nodes, c.floor)
        if len(lower := np.flatnonzero(achieved < c.ceiling[nodes])):
            achieved, better = achieved[lower], nodes[lower]
            final = least[lower] + ROUNDING * abs(achieved) >= achieved
            enough = np.where(final | (c.steering is not None), GAIN, PROGRESS) * abs(achieved)
            gains = ~(achieved + enough >= c.ceiling[better])
            self.adopt(better[gains], best[lower[gains]], achieved[gains])
        estimates = None
        if c.steering is not None:
            estimates = look_ahead(self.tables(), nodes, c.steering)[0] + self.step
        self.tighten(nodes, np.minimum(least, self.stop), estimates)

    def adopt(self, nodes: Indices, choices: Indices, ceilings: Numbers) -> None:
        c = self.columns
        if (crossed := c.floor[nodes] > ceilings).any():
            self._met(nodes, c.floor[nodes], ceilings)
            ceilings = np.where(crossed, c.floor[nodes], ceilings)  # by rounding alone
        try:
            c.choice[nodes], c.ceiling[nodes] = choices, ceilings
        except KeyboardInterrupt:
            c.choice[nodes], c.ceiling[nodes] = choices, ceilings
            raise

    @np.errstate(invalid="ignore")
    def tighten(self, nodes: Indices, floors: Numbers, estimates: Numbers | None) -> None:
        c = self.columns
        old, ceilings = c.floor[nodes], c.ceiling[nodes]
        floors = self._met(nodes, np.maximum(floors, old), ceilings)
        floors = np.where(
            (floors == ceilings) | (floors - PROGRESS * abs(floors) > old), floors, old
        )
        c.floor[nodes] = floors
        if c.steering is not None and estimates is not None:
            estimates = np.maximum(np.maximum(estimates, c.steering[nodes]), floors)
            met = estimates + ROUNDING * abs(estimates) >= ceilings
            c.steering[nodes] = np.where(met, ceilings, estimates)

    @np.errstate(invalid="ignore")
    def _met(self, nodes: Indices, floors: Numbers, ceilings: Numbers) -> Numbers:
        """The floors, made equal to the ceilings that they have reached."""
        for place in np.flatnonzero(floors - PROGRESS * abs(ceilings) > ceilings).tolist():
            floor, ceiling = floors.item(place), ceilings.item(place)
            if self.model.exceeds(floor, ceiling):
                raise self.problem.crossed(self.source.state(nodes[place]), floor, ceiling)
        return np.where(floors + ROUNDING * abs(floors) >= ceilings, ceilings, floors)

    def drop_guide(self) -> None:
        self.columns.steering, self.step = None, 0.0
