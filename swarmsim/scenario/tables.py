"""The contents of a scenario's grid and tracks."""

from swarmsim.scenario.data.grids import grid_values
from swarmsim.scenario.data.tracks import track_samples

__all__ = ["grid_values", "track_samples"]
