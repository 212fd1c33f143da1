"""The arena's keys."""

from typing import Annotated

from pydantic import Field

from swarmsim.scenario.sections import Section
from swarmsim.scenario.values import Point, PositiveLength


class Arena(Section):
    size: tuple[PositiveLength, PositiveLength] = (6.0, 6.0)
    """Width and height."""
    center: Point = (0.0, 0.0)
    """The middle of the arena."""
    outline: Annotated[list[Point], Field(min_length=3)] | None = None
    """A polygon that the robots stay inside, for an arena that is not a rectangle."""
    obstacles: list[Annotated[list[Point], Field(min_length=2)]] = []
    """Polygons. Two points make a wall without thickness."""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        (x, y), (width, height) = self.center, self.size
        return x - width / 2, y - height / 2, x + width / 2, y + height / 2
