"""The algorithm `auto` on arrays: passes from the root in waves, each wave one batch.

A pass follows the optimistic policy to all its tips, as ILAO* does. It also follows any action
that is worse by less than a budget, and goes on below a new node while the budget lasts, as IDA*
does. Then it backs up what it passed, last wave first. The root's budget is the *slack*.
"""

from math import inf
from time import perf_counter

import numpy as np

from andor._arrays.graph import ArrayGraph
from andor._arrays.records import UNEXPANDED
from andor._arrays.slack import Pass, Slack
from andor._exact.sparse import Indices
from andor._pauses import Paused

# Passes that find no tip of the policy go on while they still solve this share of their nodes.
SOLVING_SHARE = 0.02
# After this many exact solves of the policy's surroundings in a row, the whole graph is solved.
MOST_PARTIAL_SOLVES = 4
MOST_IDLE_PASSES = 12  # over a solved graph; by then the slack has grown past any use
# The same backups are repeated while the root's rise is below this share of the last but one, and
# until it is below the second share of its value.
CONVERGING, CONVERGED = 0.7, 1e-5
SMALLEST_MARGIN = 1e-4  # of the root's value; worse actions are left out of those solves
PATIENCE = 50  # a solve costs about as much as walking past every expanded node this often
OPEN_SHARE = 0.05  # with more tips than this near the policy, it is too early for a solve
# Backups never give a policy with a cycle its first bound, so one is sought as the graph grows.
FIRST_POLICY_AT = 30_000
_SECONDS_PER_TURN = 0.02


class Waves:
    def __init__(self, graph: ArrayGraph) -> None:
        self._graph, self._walk, self._slack = graph, graph.walk, Slack(graph)
        self._batch = 16  # nodes; it follows the clock, and changes nothing but the pauses

    def steps(self) -> Paused[None]:
        graph, solves, idle = self._graph, 0, 0
        first, growth = (0, 2) if graph.problem.wants_policies else (FIRST_POLICY_AT, 4)
        next_policy = max(first, growth * graph.expansions)
        while True:
            done = yield from self._pass()
            yield
            idle = 0 if done.new else idle + graph.is_settled
            solves = 0 if done.new > self._slack.fair_share * done.visited else solves
            if done.policy_tips:
                self._slack.adjust(done)
                if graph.expansions >= next_policy and graph.is_cyclic():
                    next_policy = growth * graph.expansions
                    yield from graph.settle(self._walk.expanded(), policy_only=True)
            elif done.solved > SOLVING_SHARE * done.visited:
                pass
            elif graph.is_settled:
                # An inconsistent heuristic can hide a tip that keeps the bounds apart.
                if not self._slack.adjust(done) or idle > MOST_IDLE_PASSES:
                    if not len(tips := graph.open_tips()):
                        return
                    yield from self._expand(tips)
            else:
                self._slack.adjust(done)
                solves += 1
                yield from graph.settle() if solves > MOST_PARTIAL_SOLVES else self._close_in()
            yield

    def _close_in(self) -> Paused[None]:
        """Solve the surroundings of a policy without tips, unless they turn out to be open.

        A solve closes the gap only if it meets no tip, even in the policy's rarest states. So
        walks near the policy, which are far cheaper, first go on until they find nothing new.
        """
        graph, walk, root = self._graph, self._walk, self._graph.root
        if (yield from graph.settle_without_cycles()):
            return None
        size, rises = abs(root.estimate), [inf, inf]
        near, negligible = SMALLEST_MARGIN * size, CONVERGED * size
        patience = PATIENCE * graph.expansions
        while True:
            before, patience = root.estimate, patience - walk.work
            yield from walk.back_up()
            rises.append(root.estimate - before)
            if patience < 0 or not negligible < rises[-1] < CONVERGING * rises[-3]:
                break
        # The root's last rise tells how far values may be from their limit.
        if not (margin := max(rises[-1], near)) < inf:
            return (yield from graph.settle())
        while True:
            walk.begin(root.number, margin, surveys=True)
            while walk.descend():
                yield
            nodes, tips = walk.expanded(), walk.tips()
            if len(tips) > OPEN_SHARE * len(nodes):
                return None
            yield from self._expand(tips)
            if rises[-1] > negligible or (patience := patience - 2 * walk.work) < 0:
                nodes = walk.expanded()
                break
            calm = graph.columns.estimate[nodes] + near
            yield from walk.back_up()
            if not len(tips) and (graph.columns.estimate[nodes] <= calm).all():
                break
        is_small = 2 * len(nodes) < graph.expansions
        return (yield from graph.settle(nodes, margin=margin) if is_small else graph.settle())

    def _pass(self) -> Paused[Pass]:
        graph, c, walk = self._graph, self._graph.columns, self._walk
        cap = self._slack.cap
        new = policy_tips = 0
        walk.begin(graph.root.number, self._slack.budget)
        while True:
            wave, insists = walk.wave()
            if len(tips := (c.first[wave] == UNEXPANDED).nonzero()[0]):
                policy_tips += int(np.count_nonzero(insists[tips]))
                insists[tips] &= graph.guide is not None  # a guide is trusted all the way down
                new += len(tips := tips[: cap - new])
                yield from self._expand(wave[tips])
            if not walk.descend():
                break
            yield
        yield from walk.back_up()
        walk.is_pending = False
        nodes = walk.expanded()
        solved = int(np.count_nonzero(c.estimate[nodes] == c.ceiling[nodes]))
        return Pass(len(nodes), new, policy_tips, solved, walk.waves, new >= cap)

    def _expand(self, nodes: Indices) -> Paused[None]:
        graph = self._graph
        depth = int(graph.columns.depth[nodes].max(initial=0)) + 1
        while len(nodes):
            started = perf_counter()
            size = int(min(self._batch, len(nodes), graph.allowance - graph.expansions))
            graph.expand(nodes[:size], depth)
            nodes, seconds = nodes[size:], perf_counter() - started
            if size == self._batch or seconds > _SECONDS_PER_TURN:
                self._batch = max(1, int(size * min(4.0, _SECONDS_PER_TURN / seconds)))
            yield
