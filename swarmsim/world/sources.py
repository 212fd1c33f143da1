"""All the sources of a run: where each is at this tick, how strong, and whether it is there at all."""

import bisect
from functools import partial

import numpy as np

from swarmsim.scenario import schema
from swarmsim.scenario.schema import Scenario
from swarmsim.scenario.values import Point
from swarmsim.world.paths.circle import CirclePath
from swarmsim.world.paths.wander import WanderPath
from swarmsim.world.placement import place_sources

_BLOCK = 128  # ticks worked out at once


class Sources:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.described = _listed(scenario, rng)
        self.strength = np.array([source.strength for source in self.described])
        self._appears = np.array([source.appears for source in self.described])
        self._vanishes = np.array([source.vanishes or np.iinfo(int).max for source in self.described])
        self._changes = sorted({*self._appears.tolist(), *self._vanishes.tolist(), np.iinfo(int).max})
        self.next_change = 0  # the next tick at which `ahead` is filled anew
        self._paths = [
            source.path.build(scenario.arena, rng) if source.path else partial(_still, source.position)
            for source in self.described
        ]
        self._bounds = scenario.arena.bounds
        self._shift: np.ndarray | None = None
        # For compiled calls, and filled in place: the positions at tick t are `self.ahead[0][t % _BLOCK]`.
        self.ahead = np.empty((_BLOCK, len(self), 2)), self.strength, np.empty(len(self), dtype=bool)
        self.tick = -1
        self.advance()

    def __len__(self) -> int:
        return len(self.described)

    def advance(self, ticks: int = 1) -> None:
        """Go on by one tick, or by several that end before `next_change`."""
        self.tick += ticks
        if self.tick % _BLOCK == 0:
            block = np.arange(self.tick, self.tick + _BLOCK)
            self._block = self._shifted = np.stack([path(block) for path in self._paths], axis=1)
            self._shift_paths()
        if self.tick == self.next_change:
            self.present = self.ahead[2][:] = (self._appears <= self.tick) & (self.tick < self._vanishes)
            end_of_block = self.tick - self.tick % _BLOCK + _BLOCK
            self.next_change = min(self._changes[bisect.bisect(self._changes, self.tick)], end_of_block)
        self.positions = self._shifted[self.tick % _BLOCK]

    def move(self, index: int, position: tuple[float, float]) -> None:
        """Put a source somewhere else. Its path goes with it."""
        if self._shift is None:
            self._shift = np.zeros((len(self), 2))
        self._shift[index] = position - self._block[self.tick % _BLOCK, index]
        self._shift_paths()
        self.positions = self._shifted[self.tick % _BLOCK]

    def _shift_paths(self) -> None:
        if self._shift is not None:
            self._shifted = np.clip(self._block + self._shift, self._bounds[:2], self._bounds[2:])
        self.ahead[0][:] = self._shifted


def _still(position: Point | None, ticks: np.ndarray) -> np.ndarray:
    return np.broadcast_to(np.array(position, dtype=float), (len(ticks), 2))


def _listed(scenario: Scenario, rng: np.random.Generator) -> list[schema.Source]:
    if (peaks := scenario.field.peaks(scenario.arena)) is not None:
        return [schema.Source(position=peak) for peak in peaks]
    if isinstance(scenario.sources, list):
        return scenario.sources
    many = scenario.sources
    return [_generated(many, place, rng) for place in place_sources(scenario, many, rng).tolist()]


def _generated(many: schema.ManySources, place: Point, rng: np.random.Generator) -> schema.Source:
    if many.motion == "still":
        return schema.Source(position=place, strength=many.strength)
    if many.motion == "wander":
        return schema.Source(
            path=WanderPath(kind="wander", start=place, speed=many.speed), strength=many.strength
        )
    circle = CirclePath(
        kind="circle",
        center=place,
        radius=many.radius,
        speed=many.speed,
        phase=rng.uniform(0, 2 * np.pi),
        clockwise=rng.random() < 0.5,
    )
    return schema.Source(path=circle, strength=many.strength)
