"""Pieces that the workbench's tests share."""

from math import inf

from hypothesis import strategies as st

import andor
from andor.testing import TableDomain

TERMS = st.fixed_dictionaries(
    {},
    optional={"give_up_cost": st.sampled_from([0, 3, 25]), "discount": st.sampled_from([0.4, 0.9])},
)

# V*(broken) = 2.88, by kicking, oiling and wiping.
MACHINE = TableDomain(
    {
        "broken": {
            "kick": [(0.5, "fixed", 1), (0.3, "broken", 1), (0.2, "jammed", 1)],
            "replace": [(1, "fixed", 10)],
            "hammer": [(0.9, "fixed", 1), (0.1, "wrecked", 1)],
        },
        "jammed": {"oil": [(0.8, "broken", 2), (0.2, "slippery", 2)]},
        "slippery": {"wipe": [(1, "broken", 1)]},
        "wrecked": {},
    }
)


def first_action(domain):
    return lambda state: next(iter(domain.actions(state)), None) or andor.GIVE_UP


def action_bounds(domain, values, discount):
    def q_value(state, action):
        outcomes = domain.outcomes(state, action)
        return sum(p * (cost + discount * values.get(to, inf)) for p, to, cost in outcomes if p)

    return q_value
