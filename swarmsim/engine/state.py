"""The read-only view of a run that the viewer, recordings, plots, metrics and learning environments share."""

import copy
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError, suggest
from swarmsim.control.controller import Declaration
from swarmsim.control.swarm import Swarm
from swarmsim.engine.drive import wrapped
from swarmsim.engine.estimates import Localization
from swarmsim.engine.physics import Physics
from swarmsim.scenario.schema import Scenario


def _frozen(values: Any) -> np.ndarray:
    copy = np.array(values)
    copy.flags.writeable = False
    return copy


class State:
    """A run at its present tick. Each array is a read-only copy, so it may be kept, and changes nothing."""

    __slots__ = ("_controller", "_physics", "_swarm")

    def __init__(self, physics: Physics, swarm: Swarm | None = None, controller: str = "") -> None:
        self._physics, self._swarm, self._controller = physics, swarm, controller

    @property
    def scenario(self) -> Scenario:
        return self._physics.scenario

    @property
    def controller(self) -> str:
        return self._controller

    @property
    def tick(self) -> int:
        return self._physics.tick

    @property
    def positions(self) -> np.ndarray:
        """(robots, 2)"""
        return _frozen(self._physics.positions)

    @property
    def working(self) -> np.ndarray:
        return _frozen(self._physics.working)

    @property
    def team(self) -> np.ndarray:
        """Each robot's assigned source, or -1."""
        return _frozen(self._physics.team)

    @property
    def group(self) -> np.ndarray:
        return _frozen(self._physics.sensing.senses.readings["group"])

    @property
    def heading(self) -> np.ndarray:
        """The true one, from -pi to pi."""
        return _frozen(wrapped(self._physics.drive.heading))

    @property
    def frame(self) -> np.ndarray:
        """The angle of the x axis in which each robot senses and acts: 0, unless it has no position."""
        return _frozen(self._physics.drive.frame)

    @property
    def steered(self) -> np.ndarray:
        """Whether each robot commands a speed and a turn, and not a velocity."""
        return _frozen(self._physics.drive.steered)

    @property
    def sources(self) -> np.ndarray:
        """(sources, 2)"""
        return _frozen(self._physics.world.sources.positions)

    @property
    def present(self) -> np.ndarray:
        return _frozen(self._physics.world.sources.present)

    @property
    def strength(self) -> np.ndarray:
        return _frozen(self._physics.world.sources.strength)

    @property
    def routes(self) -> list[np.ndarray]:
        """The points along which each source is known to go."""
        return [_frozen(source.route()) for source in self._physics.world.sources.described]

    @property
    def found_at(self) -> np.ndarray:
        """The tick at which each source was discovered, or -1."""
        return _frozen(self._physics.metrics.found_at)

    @property
    def discovery(self) -> int | None:
        return self._physics.metrics.discovery

    @property
    def tracking(self) -> int | None:
        return self._physics.metrics.tracking

    @property
    def mean_distance(self) -> float:
        """From the working robots to their labeled sources; NaN if there are none."""
        return self._physics.metrics.mean_distance

    @property
    def coverage(self) -> float:
        return self._physics.metrics.coverage

    @property
    def is_tracking(self) -> bool:
        """Whether the mean distance is under the tracking distance in this tick."""
        return self._physics.metrics.is_tracking

    def _points(self) -> np.ndarray | None:
        if self._swarm is None or not self._swarm.has_estimates:
            return None
        return self._swarm.estimates(self._physics.working if self._physics.has_failures else None)

    @property
    def estimates(self) -> np.ndarray | None:
        """The swarm's, merged, as (k, 2). None if no controller declares any."""
        points = self._points()
        return None if points is None else _frozen(self._physics.localizer.merge(points))

    @property
    def localization(self) -> Localization | None:
        points = self._points()
        return None if points is None else self._physics.localizer.locate(points)

    @property
    def gospa(self) -> float | None:
        found = self.localization
        return found.gospa if found else None

    @property
    def wind(self) -> np.ndarray:
        return _frozen(self._physics.world.field.wind or (0.0, 0.0))

    @property
    def puffs(self) -> np.ndarray:
        """A plume's, as rows of x, y, variance and mass."""
        return _frozen(self._physics.world.field.puffs[:, :4])

    def field(self, points: np.ndarray) -> np.ndarray:
        """The signal at (n, 2) points, without noise."""
        world = self._physics.world
        return world.field.sample(world.sources, points)

    def readings(self) -> dict[str, np.ndarray]:
        """What the robots sense and whom they hear, by the names that recordings use."""
        return {name: _frozen(values) for name, values in self._physics.readings().items()}

    @property
    def fields(self) -> dict[str, Declaration]:
        """Those of all groups' controllers."""
        return dict(self._swarm.fields) if self._swarm else {}

    def memory(self, name: str) -> np.ndarray:
        """One field of the controller, with a row for each robot."""
        fields = self.fields
        if self._swarm is None or name not in fields:
            raise InputError(f"{self.controller} has no field '{name}'. {suggest(name, fields)}")
        return self._swarm.column(name)

    def memory_of(self, robot: int, copied: bool = True) -> dict[str, Any]:
        """All that one robot holds, which in a plain controller may be more than it declares."""
        values = self._swarm.memory_of(robot) if self._swarm else {}
        return copy.deepcopy(values) if copied else values
