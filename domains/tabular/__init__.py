"""An MDP written out in full: from arrays, a Gymnasium environment or a DRN file."""

from domains.tabular._command import command
from domains.tabular._domain import Tabular

__all__ = ["Tabular", "command"]
