"""Everything in a run but the robots. It depends on the scenario and its seed alone."""

import enum

import numpy as np

from swarmsim.scenario.schema import Scenario
from swarmsim.world.sources import Sources


class Stream(enum.IntEnum):
    """Each kind of randomness has its own stream, so that switching one on never disturbs another.

    The numbers are part of what a seed means: add to them, and never change one.
    """

    PLACEMENT = 0
    SOURCES = 1
    CONTROLLER = 2
    FIELD = 3
    SENSOR = 4
    POSITION = 5
    WIND = 6
    MOTION = 7
    HEADING = 8
    RADIO = 9
    FAILURES = 10
    NEXT_EPISODE = 11


def stream(seed: int, use: Stream | str) -> np.random.Generator:
    """A new use may go by a name of its own, in place of a number."""
    key = (len(use), *use.encode()) if isinstance(use, str) else (int(use),)
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.sources = Sources(scenario, stream(scenario.seed, Stream.SOURCES))
        self.field = scenario.field.build(scenario, self.sources, stream(scenario.seed, Stream.FIELD))

    def advance(self) -> None:
        self.sources.advance()
        self.field.advance(self.sources)
