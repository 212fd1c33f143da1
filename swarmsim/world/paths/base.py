"""How one source moves. A path gives its positions for consecutive ticks, a block at a time."""

from collections.abc import Callable

import numpy as np

from swarmsim.scenario.arena import Arena
from swarmsim.scenario.sections import Section

Mover = Callable[[np.ndarray], np.ndarray]  # ticks (count,) -> positions (count, 2)


class PathKind(Section):
    """The keys under a source's `path`."""

    def build(self, arena: Arena, rng: np.random.Generator) -> Mover:
        raise NotImplementedError

    def route(self) -> np.ndarray:
        """The line along which the source is known to go."""
        raise NotImplementedError

    def places(self) -> np.ndarray:
        """The points of the route that may not lie inside a wall. Between them it may pass through one."""
        return self.route()

    def check_walls(self, arena: Arena) -> str | None:
        """What else the walls make impossible."""
        return None


def interpolated(marks: np.ndarray, points: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(at, marks, points[:, 0]), np.interp(at, marks, points[:, 1])])
