"""Warnings about scenarios that run, but probably not as their authors meant."""

import functools
from collections.abc import Container

import numpy as np
import shapely
from pydantic import BaseModel

from swarmsim.scenario import geometry, schema
from swarmsim.scenario.data.tracks import track_samples
from swarmsim.scenario.places import Key
from swarmsim.scenario.schema import Scenario
from swarmsim.scenario.units import Dimension
from swarmsim.scenario.values import field_parts, is_section


def warn_of_doubts(scenario: Scenario, typed: Container[Key]) -> None:
    """`typed` holds the keys that were given with a unit."""
    _warn_of_degrees(scenario, scenario, (), typed)
    _warn_of_tracks(scenario)
    _warn_of_fixed_field(scenario)
    _warn_of_unreachable_sources(scenario)


@functools.cache
def _angles_and_sections(model: type[BaseModel]) -> tuple[dict[str, float], list[str]]:
    fields = {name: field_parts(field) for name, field in model.model_fields.items()}
    angles = {
        name: part.degrees_above
        for name, parts in fields.items()
        for part in parts
        if isinstance(part, Dimension) and np.isfinite(part.degrees_above)
    }
    return angles, [name for name, parts in fields.items() if any(map(is_section, parts))]


def _warn_of_degrees(scenario: Scenario, section: object, key: Key, typed: Container[Key]) -> None:
    if isinstance(section, list):
        for index, item in enumerate(section):
            _warn_of_degrees(scenario, item, (*key, index), typed)
    elif isinstance(section, BaseModel):
        angles, sections = _angles_and_sections(type(section))
        for name, limit in angles.items():
            angle = getattr(section, name)
            # A number with many decimals was computed, as in a batch's copy of `450 deg`.
            if (
                isinstance(angle, float)
                and limit < abs(angle) == round(abs(angle), 4)
                and (*key, name) not in typed
            ):
                scenario.warn(
                    (*key, name),
                    f"{angle:g} is read as radians, which is {np.degrees(angle):,.0f} degrees. "
                    f"Write {angle:g} deg if you meant degrees, or else {angle:g} rad.",
                )
        for name in sections:
            _warn_of_degrees(scenario, getattr(section, name), (*key, name), typed)


def _warn_of_tracks(scenario: Scenario) -> None:
    for key, track in scenario.data_sections().items():
        if isinstance(track, schema.TrackPath):
            first, last = track_samples(track)[[0, -1], 0]
            if first < last and (last <= 0 or first >= max(scenario.ticks, 1)):
                scenario.warn(
                    key,
                    f"the track lasts from tick {first:.12g} to {last:.12g}, and the run from 0 to "
                    f"{scenario.ticks}, so the source never moves. Write time_origin: first to start it at "
                    "tick 0, or change time_scale or ticks.",
                )


def _warn_of_fixed_field(scenario: Scenario) -> None:
    if not isinstance(scenario.field, schema.GridField):
        return
    cure = "Give each source the fixed position at which it was measured, or choose another kind of field."
    if not isinstance(scenario.sources, list):
        scenario.warn(("sources",), f"these sources are placed without regard to the grid's values. {cure}")
        return
    for index, source in enumerate(scenario.sources):
        if source.path or source.appears or source.vanishes:
            change = "moves" if source.path else "appears or vanishes"
            scenario.warn(
                ("sources", index),
                f"this source {change}, but a grid field never changes, so robots cannot sense that. {cure}",
            )
            return


def _warn_of_unreachable_sources(scenario: Scenario) -> None:
    radius, reach = scenario.robots.radius, scenario.criteria.discovery_distance
    if radius < reach or not isinstance(scenario.sources, list):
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
