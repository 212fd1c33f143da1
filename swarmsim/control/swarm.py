"""The controllers of all robots, plain or compiled, behind one interface."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from swarmsim.control.compiled.swarm import CompiledSwarm
from swarmsim.control.loading import LoadedController
from swarmsim.control.plain import PlainSwarm, Rewind
from swarmsim.control.senses import Senses


class Swarm(Protocol):
    def decide(self, senses: Senses, velocity: np.ndarray) -> None:
        """Call every working robot's hooks for one tick, and fill in its row of `velocity`."""

    def column(self, name: str) -> np.ndarray:
        """A copy of one field, with a row for each robot."""

    def memory_of(self, robot: int) -> dict[str, Any]:
        """One robot's fields."""

    def warn_of_shared_state(self) -> None:
        """Warn of each variable that the robots have in common, and have changed since the first tick."""


def make_swarm(
    controller: LoadedController,
    parameters: Mapping[str, Any],
    robots: int,
    rng: np.random.Generator,
    rewind: Rewind | None = None,
) -> Swarm:
    if controller.cls.compiled:
        return CompiledSwarm(controller, parameters, robots, rng)
    return PlainSwarm(controller.cls, parameters, robots, rng, rewind)
