"""Fault isolation: order pass-or-fail tests to find the one fault at the least expected cost."""

from domains.fault_isolation._command import command
from domains.fault_isolation._domain import FaultIsolation

__all__ = ["FaultIsolation", "command"]
