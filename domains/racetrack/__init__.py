"""The racetrack problem: drive to the finish in the fewest moves, on a road that may skid."""

from domains.racetrack._command import command
from domains.racetrack._domain import Racetrack

__all__ = ["Racetrack", "command"]
