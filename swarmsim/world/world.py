"""Everything in a run but the robots. It depends on the scenario and its seed alone."""

import enum

import numpy as np

from swarmsim.scenario import schema
from swarmsim.scenario.schema import Scenario
from swarmsim.world import fields
from swarmsim.world.plume import PlumeField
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


def stream(seed: int, use: Stream) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(int(use),))))


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.sources = Sources(scenario, stream(scenario.seed, Stream.SOURCES))
        self.field = make_field(scenario, self.sources)

    def advance(self) -> None:
        self.sources.advance()
        self.field.advance(self.sources)


def make_field(scenario: Scenario, sources: fields.Emitters) -> fields.Field:
    """The scenario's field, given its sources at tick 0."""
    match field := scenario.field:
        case schema.DistanceField():
            return fields.DistanceField(scenario.arena, sources)
        case schema.GaussianField() | schema.InverseSquareField():
            return fields.SummedField(field)
        case schema.PlumeField():
            return PlumeField(field, scenario.arena, sources, stream(scenario.seed, Stream.FIELD))
        case schema.GridField():
            return fields.GridField(field, scenario.arena)
        case schema.LandscapeField():
            return fields.LandscapeField(field, scenario.arena)
