"""A learnt policy at work: applied, judged, shown and saved."""

from domains.diagnosis._policy.node import Node
from domains.diagnosis._policy.policy import DiagnosticPolicy
from domains.diagnosis._policy.results import Evaluation, Prediction

__all__ = ["DiagnosticPolicy", "Evaluation", "Node", "Prediction"]
