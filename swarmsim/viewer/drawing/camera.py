"""Between the arena's coordinates and the window's pixels."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike
from pygame import Rect

from swarmsim.scenario.schema import Arena

_ZOOMS = 0.5, 500.0


@dataclasses.dataclass(frozen=True)
class Projection:
    rect: Rect
    center: tuple[float, float]  # the place in the arena that is at the middle of `rect`
    scale: float  # pixels per length

    def to_pixels(self, places: ArrayLike) -> np.ndarray:
        # As complex numbers, since NumPy is slow to broadcast over a last axis of two.
        points = np.ascontiguousarray(places, dtype=float).view(complex)
        return ((points - complex(*self.center)).conj() * self.scale + complex(*self.rect.center)).view(float)

    def to_arena(self, pixels: ArrayLike) -> np.ndarray:
        return (np.asarray(pixels, dtype=float) - self.rect.center) / (self.scale, -self.scale) + self.center

    def visible_part(self, arena: Arena) -> Rect:
        left, bottom, right, top = arena.bounds
        corners = np.clip(
            self.to_pixels([(left, top), (right, bottom)]), self.rect.topleft, self.rect.bottomright
        )
        (x0, y0), (x1, y1) = corners.round().astype(int).tolist()
        return Rect(x0, y0, x1 - x0, y1 - y0)


@dataclasses.dataclass
class Camera:
    """One for all panes. It is kept relative to the arena, so that it outlasts a resize or a reload."""

    zoom: float = 1.0
    offset: tuple[float, float] = (0.0, 0.0)  # from the arena's center, in shares of its size

    def projection(self, rect: Rect, arena: Arena, followed: np.ndarray | None = None) -> Projection:
        x, y = np.add(arena.center, np.multiply(self.offset, arena.size)) if followed is None else followed
        fit = max(
            min((rect.width - 2) / arena.size[0], (rect.height - 2) / arena.size[1]), 1 / max(arena.size)
        )
        return Projection(rect, (x, y), fit * self.zoom)

    def look_at(self, place: ArrayLike, arena: Arena) -> None:
        x, y = np.clip(np.subtract(place, arena.center) / arena.size, -0.75, 0.75)
        self.offset = x, y

    def frame(self, center: ArrayLike, side: float, rect: Rect, arena: Arena) -> None:
        """Fill `rect` with a square of the arena."""
        self.look_at(center, arena)
        self.magnify(min(rect.size) / side / self.projection(rect, arena).scale)

    def magnify(self, factor: float, fixed: ArrayLike | None = None, arena: Arena | None = None) -> None:
        """Zoom about the middle, or so that a `fixed` place in the arena stays where it is seen."""
        before, self.zoom = self.zoom, float(np.clip(self.zoom * factor, *_ZOOMS))
        if fixed is not None and arena is not None:
            center = np.add(arena.center, np.multiply(self.offset, arena.size))
            self.look_at(np.add(fixed, np.subtract(center, fixed) * before / self.zoom), arena)
