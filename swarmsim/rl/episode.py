"""One world from its start to its end, in arrays with a row for each robot. Both environments use it."""

import math

import numpy as np
from gymnasium import spaces

from swarmsim.engine.physics import Physics
from swarmsim.engine.state import State
from swarmsim.rl import rows
from swarmsim.rl.rewards import Progress
from swarmsim.scenario.schema import Scenario
from swarmsim.world.world import Stream, stream


class Episode:
    def __init__(self, scenario: Scenario, seed: int, neighbors: int) -> None:
        self.seed, self._neighbors = rows.whole_number("seed", seed, least=0), neighbors
        self.physics = Physics(scenario.model_copy(update={"seed": self.seed}))
        self.state, self._progress = State(self.physics), Progress(self.physics)
        readings = self.physics.sense().readings
        self.max_speed, self.max_turn = np.array(readings["max_speed"]), np.array(readings["max_turn"])

    @property
    def next_seed(self) -> int:
        return int(stream(self.seed, Stream.NEXT_EPISODE).integers(2**63))

    @property
    def is_tracked(self) -> bool:
        return self.physics.metrics.tracking is not None and self.physics.scenario.stop == "tracking"

    def observe(self, out: np.ndarray) -> None:
        rows.fill_rows(self.physics.sense(), self._neighbors, out)

    def measure(self, distances: np.ndarray) -> None:
        self._progress.measure(self.physics.positions, distances, np.empty(len(distances)))

    def step(self, commands: np.ndarray, distances: np.ndarray, rewards: np.ndarray) -> None:
        before = self.physics.positions.copy()
        self.physics.advance(commands)
        self._progress.measure(before, distances, rewards)


def is_differential(scenario: Scenario) -> bool:
    return scenario.robots.drive == "differential"


def dict_space(scenario: Scenario, neighbors: int) -> spaces.Dict:
    def box(name: str, shape: tuple[int, ...]) -> spaces.Box:
        low, high = (0, 1) if name in rows.FLAGS else (-np.inf, np.inf)
        return spaces.Box(low, high, shape, np.float32)

    parts = rows.parts(neighbors, is_differential(scenario), scenario.sensor.beams)
    return spaces.Dict(**{name: box(name, shape) for name, shape in parts.items()})


def columns(space: spaces.Dict) -> dict[str, slice]:
    """Where each part of an observation lies in a flat row."""
    sizes = [math.prod(part.shape) for part in space.values()]
    return {name: slice(end - size, end) for name, size, end in zip(space, sizes, np.cumsum(sizes).tolist())}


def action_space() -> spaces.Box:
    return spaces.Box(-1, 1, (2,), np.float32)
