"""Which states can end their run for certain, and how."""

from collections.abc import Generator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from andor._exact.sparse import EXIT, Indices, Mask, SparseMDP


def next_steps(mdp: SparseMDP, goals: Mask) -> Indices:
    """Each state's successor on a shortest way to a goal: negative if it has no way."""
    sink = len(goals)
    heads = np.concatenate((mdp.targets, np.full(np.count_nonzero(goals), sink)))
    tails = np.concatenate((mdp.edge_sources, np.flatnonzero(goals)))
    backwards = csr_array((np.ones(len(heads)), (heads, tails)), shape=(sink + 1, sink + 1))
    _, predecessors = breadth_first_order(backwards, sink, return_predecessors=True)
    return predecessors[:sink].astype(np.intp)


def safe_choices(mdp: SparseMDP, can_exit: Mask) -> Generator[None, None, Indices]:
    """The choices after which a run can still be finished at a finite cost.

    Without a discount a run has to end with probability one; with one, it may go on for ever.
    """
    safe = np.isfinite(mdp.costs)
    if mdp.discount == 1:
        # Staying put never helps to finish, unless it hides a negative cycle that must be found.
        moves = np.bincount(mdp.edge_choices[mdp.targets != mdp.edge_sources], minlength=len(safe))
        safe &= (moves > 0) | (mdp.costs < 0)
    doomed = np.zeros_like(can_exit)
    while True:
        choices = np.flatnonzero(safe)
        if mdp.discount == 1:
            stuck = next_steps(mdp.restricted(choices), can_exit) < 0
        else:
            stuck = ~can_exit & (np.bincount(mdp.owners[choices], minlength=len(doomed)) == 0)
        if not (stuck & ~doomed).any():
            return choices
        yield
        yield from _spread_doom(mdp, stuck & ~doomed, doomed, safe, can_exit)


def _spread_doom(
    mdp: SparseMDP, stuck: Mask, doomed: Mask, safe: Mask, can_exit: Mask
) -> Generator[None, None, None]:
    """Strike out the choices that risk a doomed state, and doom the states left with none."""
    frontier = np.flatnonzero(stuck)
    doomed |= stuck
    safe &= ~stuck[mdp.owners]
    remaining = np.bincount(mdp.owners[safe], minlength=len(doomed))
    incoming = mdp.transitions.T.tocsr()
    while len(frontier):
        risky = np.unique(incoming[frontier].indices)
        risky = risky[safe[risky]]
        safe[risky] = False
        np.subtract.at(remaining, mdp.owners[risky], 1)
        touched = np.unique(mdp.owners[risky])
        frontier = touched[(remaining[touched] == 0) & ~can_exit[touched]]
        doomed[frontier] = True
        yield


def some_finishing_policy(mdp: SparseMDP, can_exit: Mask) -> Indices:
    """A policy of finite cost wherever there is one, given only safe choices."""
    policy = np.full(len(can_exit), EXIT)
    if mdp.discount == 1:
        onward = mdp.edge_choices[mdp.targets == next_steps(mdp, can_exit)[mdp.edge_sources]]
    else:
        onward = np.arange(len(mdp.owners))
    states, first = np.unique(mdp.owners[onward], return_index=True)
    policy[states] = onward[first]
    policy[can_exit] = EXIT
    return policy


def trapped_states(mdp: SparseMDP, policy: Indices) -> Mask:
    """The states from which a policy can never reach an exit."""
    if mdp.discount < 1:
        return np.zeros(len(policy), dtype=bool)
    return next_steps(mdp.restricted(policy[policy != EXIT]), policy == EXIT) < 0


def in_closed_loop(mdp: SparseMDP, policy: Indices) -> Mask:
    """The states that a policy, once there, revisits for ever."""
    chain = mdp.restricted(policy[policy != EXIT])
    edges = np.ones(len(chain.targets)), (chain.edge_sources, chain.targets)
    size = len(policy)
    _, component = connected_components(csr_array(edges, shape=(size, size)), connection="strong")
    sources, targets = component[chain.edge_sources], component[chain.targets]
    closed: Mask = (policy != EXIT) & ~np.isin(component, sources[sources != targets])
    return closed
