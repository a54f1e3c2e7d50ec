"""A learned policy at work: applied, judged, shown and saved."""

from domains.diagnosis._policy.tree import DiagnosticPolicy, Node

__all__ = ["DiagnosticPolicy", "Node"]
