"""Hypothesis strategies for small, awkward problems."""

from collections.abc import Mapping
from math import inf

from hypothesis import strategies as st

from andor._problem.protocols import Heuristic, Outcome, State
from andor.testing._table import TableDomain


@st.composite
def table_domains(
    draw: st.DrawFn, *, cycles: bool = True, negative_costs: bool = False, max_states: int = 8
) -> TableDomain:
    """Domains with shared states, ties, free actions, dead ends and repeated outcomes.

    States are numbered from 0. Negative costs come from a potential on the states, so no cycle
    has a negative total.
    """
    # One seed gives richer graphs than a draw for each edge, which tends to the smallest.
    random = draw(st.randoms(use_true_random=True))
    size = draw(st.integers(1, max_states))
    costs = draw(st.sampled_from([(0, 0, 1), (1, 2, 3), (0, 0.1, 0.7, 2.5, 9)]))
    potential = [random.randint(-4, 4) * negative_costs for _ in range(size + 1)]

    def outcomes(state: int) -> list[Outcome]:
        odds = [random.choice((1, 2, 7)), *random.choices((0, 1, 3), k=random.randint(0, 2))]
        targets = [random.randint(0 if cycles else state + 1, size) for _ in odds]
        return [
            (share / sum(odds), to, random.choice(costs) + potential[state] - potential[to])
            for share, to in zip(odds, targets, strict=True)
        ]

    widths = random.choices((0, 1, 2, 3), weights=(1, 3, 6, 5), k=size)
    return TableDomain(
        {state: {name: outcomes(state) for name in "abc"[: widths[state]]} for state in range(size)}
    )


@st.composite
def admissible_heuristics(draw: st.DrawFn, values: Mapping[State, float]) -> Heuristic:
    """Heuristics at or below `values`: exact in places, far off in others, seldom consistent."""
    bounds = {}
    for state, value in values.items():
        if value == inf:
            bounds[state] = draw(st.sampled_from([0.0, 50.0, inf]))
        else:
            bounds[state] = value - draw(st.sampled_from([0.0, 0.5, 3.0, abs(value), inf]))
    return bounds.__getitem__
