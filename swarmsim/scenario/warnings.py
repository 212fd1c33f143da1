"""Warnings about scenarios that run, but probably not as their authors meant."""

import functools
from collections.abc import Container

import numpy as np
import shapely
from pydantic import BaseModel

from swarmsim.scenario import geometry
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.schema import Scenario
from swarmsim.scenario.units import Dimension
from swarmsim.scenario.values import field_parts


def warn_of_doubts(scenario: Scenario, typed: Container[Key]) -> None:
    """`typed` holds the keys that were given with a unit."""
    for key, section in scenario.sections().items():
        for name, limit in _angles(type(section)).items():
            if (*key, name) not in typed:
                _warn_of_degrees(scenario, (*key, name), getattr(section, name), limit)
        section.warn_of_doubts(scenario, key)
    _warn_of_unreachable_sources(scenario)


@functools.cache
def _angles(model: type[BaseModel]) -> dict[str, float]:
    return {
        name: part.degrees_above
        for name, field in model.model_fields.items()
        for part in field_parts(field)
        if isinstance(part, Dimension) and np.isfinite(part.degrees_above)
    }


def _warn_of_degrees(scenario: Scenario, key: Key, angle: object, limit: float) -> None:
    # A number with many decimals was computed, as in a batch's copy of `450 deg`.
    if isinstance(angle, float) and limit < abs(angle) == round(abs(angle), 4):
        scenario.warn(
            key,
            f"{angle:g} is read as radians, which is {np.degrees(angle):,.0f} degrees. "
            f"Write {angle:g} deg if you meant degrees, or else {angle:g} rad.",
        )


def _warn_of_unreachable_sources(scenario: Scenario) -> None:
    radius, reach = scenario.robots.radius, scenario.criteria.discovery_distance
    if radius < reach or scenario.arena.map or not isinstance(scenario.sources, list):
        return
    free = geometry.free_space(scenario.arena, radius / 1.005)
    for index, source in enumerate(scenario.sources):
        if (
            source.position
            and not free.is_empty
            and not shapely.dwithin(free, shapely.Point(source.position), reach)
        ):
            scenario.warn(
                ("sources", index, "position"),
                f"walls keep robots of radius {radius:g} too far away to discover this source. "
                "Raise criteria.discovery_distance above the radius.",
            )
            return
