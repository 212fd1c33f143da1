"""What the robots read and whom they hear, with the faults of real sensors and radios."""

import numpy as np

from swarmsim.base.jit import inner, kernel
from swarmsim.control.senses import Senses
from swarmsim.engine.neighbors.grid import NeighborSearch
from swarmsim.scenario.schema import Scenario
from swarmsim.world.walls import Walls, sense_walls
from swarmsim.world.world import Stream, World, stream


class Sensors:
    def __init__(
        self,
        scenario: Scenario,
        walls: Walls | None,
        team: np.ndarray,
        working: np.ndarray,
        blocked: np.ndarray,
    ) -> None:
        sensor, radio, robots, seed = scenario.sensor, scenario.radio, scenario.robots, scenario.seed
        self._sensor, self._loss, self._walls, self._team = sensor, radio.loss, walls, team
        self.radio = NeighborSearch(
            team,
            scenario.arena.bounds,
            radio.range,
            radio.max_neighbors,
            walls if radio.blocked_by_walls else None,
        )
        faults = {
            Stream.SENSOR: sensor.noise or sensor.relative_noise,
            Stream.POSITION: sensor.position_noise,
            Stream.WIND: sensor.wind_noise,
            Stream.RADIO: radio.loss,
        }
        self._chance = {use: stream(seed, use) for use, level in faults.items() if level}
        count = robots.count
        constants = {
            "max_speed": robots.speed,
            "bounds": scenario.arena.bounds,
            "radio_range": radio.range,
            "radius": robots.radius,
            "group": 0,
            "heading": 0.0,
            "max_turn": 0.0,
            "beams": (),
        }
        readings = {
            name: np.broadcast_to(value, (count, *np.shape(value))) for name, value in constants.items()
        }
        readings |= {
            "position": np.zeros((count, 2)),
            "signal": np.zeros(count),
            "blocked": blocked,
            "wall": np.tile([0.0, 0.0, np.inf], (count, 1)),
            "wind": np.zeros((count, 2)),
            "id": np.arange(count),
        }
        self.senses = Senses(
            tick=0,
            readings=readings,
            working=working,
            place=readings["position"],
            frame=np.empty((0, 2)),
            first=self.radio.first,
            count=self.radio.count,
            links=self.radio.links,
        )

    def in_use(self, world: World) -> list[str]:
        """The members of `senses` that tell something here. Recordings and the viewer show them."""
        sensor = self._sensor
        uses = {
            "position": sensor.position_noise,
            "wall": self._walls is not None,
            "wind": world.field.wind is not None or sensor.wind_noise,
        }
        return [name for name, is_used in uses.items() if is_used]

    def read(self, tick: int, world: World, positions: np.ndarray) -> Senses:
        """This tick's senses. The same arrays are filled again in the next."""
        senses, sensor = self.senses, self._sensor
        senses.tick = tick
        world.field.read(world.sources, positions, self._team, senses.readings["signal"])
        senses.readings["position"][:] = positions
        if self._walls is not None:
            sense_walls(self._walls, positions, sensor.wall_range, senses.readings["wall"])
        if world.field.wind is not None or sensor.wind_noise:
            senses.readings["wind"][:] = world.field.wind or 0.0
        self.radio.find(positions, senses.working)
        senses.links = self.radio.links
        if self._chance:
            self._add_faults(senses)
        if sensor.floor is not None:
            np.maximum(senses.readings["signal"], sensor.floor, out=senses.readings["signal"])
        return senses

    def _add_faults(self, senses: Senses) -> None:
        sensor, chance, robots = self._sensor, self._chance, len(senses.readings["signal"])
        if Stream.SENSOR in chance:
            spread = np.hypot(sensor.noise, sensor.relative_noise * senses.readings["signal"])
            senses.readings["signal"] += spread * chance[Stream.SENSOR].standard_normal(robots)
        if Stream.POSITION in chance:
            senses.readings["position"] += chance[Stream.POSITION].normal(
                0, sensor.position_noise, (robots, 2)
            )
        if Stream.WIND in chance:
            senses.readings["wind"] += chance[Stream.WIND].normal(0, sensor.wind_noise, (robots, 2))
        if Stream.RADIO in chance:
            arrives = chance[Stream.RADIO].random(senses.count.sum()) >= self._loss
            _drop_lost(senses.first, senses.count, senses.links, arrives)
        if Stream.POSITION in chance:
            _sort_by_distance(senses.readings["position"], senses.first, senses.count, senses.links)


@kernel
def _drop_lost(first: np.ndarray, count: np.ndarray, links: np.ndarray, arrives: np.ndarray) -> None:
    message = 0
    for i in range(len(first)):
        kept = 0
        for k in range(count[i]):
            links[first[i] + kept] = links[first[i] + k]
            kept += arrives[message]
            message += 1
        count[i] = kept


@inner
def _rank(positions: np.ndarray, listener: int, speaker: int) -> tuple[float, int]:
    dx, dy = positions[speaker, 0] - positions[listener, 0], positions[speaker, 1] - positions[listener, 1]
    return dx * dx + dy * dy, speaker


@kernel
def _sort_by_distance(positions: np.ndarray, first: np.ndarray, count: np.ndarray, links: np.ndarray) -> None:
    """A Shell sort. True distances decide who is heard, but the order is by those that a robot sees."""
    for i in range(len(first)):
        gap = count[i] + 0
        while gap > 1:
            gap = 1 if gap < 24 else gap // 3
            for k in range(first[i] + gap, first[i] + count[i]):
                speaker, at = links[k], k
                rank = _rank(positions, i, speaker)
                while at - gap >= first[i] and _rank(positions, i, links[at - gap]) > rank:
                    links[at] = links[at - gap]
                    at -= gap
                links[at] = speaker
