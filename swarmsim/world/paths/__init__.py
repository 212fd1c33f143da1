"""The kinds of path. Each has a file with its keys, checks and computation, and a line in KINDS."""

from swarmsim.world.paths import circle, track, wander, waypoints
from swarmsim.world.paths.base import PathKind

__all__ = ["KINDS", "PathKind"]

KINDS = (
    circle.CirclePath,
    waypoints.WaypointPath,
    track.TrackPath,
    wander.WanderPath,
)
