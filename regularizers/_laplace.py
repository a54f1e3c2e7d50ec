"""The Laplace correction."""

from math import inf
from typing import cast

from andor import Hook, InputError
from regularizers._protocols import SameDomain, SupportsLaplace, require


class Laplace(Hook):
    """Add `strength` examples to every count, so that no estimate is 0 or 1.

    The bounds then refer to the corrected model. Leave the heuristic to the domain: one made
    for the uncorrected model need not be admissible in this one.
    """

    def __init__(self, strength: float = 1.0) -> None:
        if not 0 <= strength < inf:
            raise InputError(
                f"the Laplace strength must be finite and at least 0, not {strength!r}"
            )
        self._strength = strength

    def replace_model(self, domain: SameDomain) -> SameDomain:
        model: SupportsLaplace = require(self, domain, SupportsLaplace)
        return cast(SameDomain, model.with_laplace(self._strength))
