"""The arena's keys."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field

from swarmsim.base.errors import InputError
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.maps import Map
from swarmsim.scenario.sections import Section
from swarmsim.scenario.values import Point, PositiveLength

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class Arena(Section):
    size: tuple[PositiveLength, PositiveLength] = (6.0, 6.0)
    """Width and height."""
    center: Point = (0.0, 0.0)
    """The middle of the arena."""
    outline: Annotated[list[Point], Field(min_length=3)] | None = None
    """A polygon that the robots stay inside, for an arena that is not a rectangle."""
    obstacles: list[Annotated[list[Point], Field(min_length=2)]] = []
    """Polygons. Two points make a wall without thickness."""
    map: Map | None = None
    """A floor plan, which sets the size and the center."""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        (x, y), (width, height) = self.center, self.size
        return x - width / 2, y - height / 2, x + width / 2, y + height / 2

    @classmethod
    def infer(cls, scenario: Scenario, sections: dict[Key, Self]) -> dict[Key, Any]:
        """What a map's files say: its own keys, and the arena's size and center."""
        arena = scenario.arena
        if arena.map is None:
            return {}
        try:
            plan = arena.map.completed()
            cells = plan.cells()
        except InputError as error:
            raise scenario.error(("arena", "map"), str(error)) from None
        corners = cells.to_arena(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * cells.free.shape[::-1])
        low, high = corners.min(axis=0), corners.max(axis=0)
        keys: dict[Key, Any] = {
            ("arena", "map", name): value
            for name, value in plan.model_dump(mode="json").items()
            if value is not None and getattr(arena.map, name) is None
        }
        for name, exact in (("size", high - low), ("center", (low + high) / 2)):
            keys["arena", name] = value = [float(f"{number:.15g}") for number in exact]
            given = getattr(arena, name)
            if given != cls.model_fields[name].default and not np.allclose(
                given, value, 0, 1e-6 * abs(cells.step)
            ):
                scenario.warn(("arena", name), f"is left unused, since the map makes it {value}. Remove it.")
        return keys
