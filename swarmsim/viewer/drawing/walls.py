"""The arena's edge, its obstacles and outline, and a map's walls."""

import numpy as np
import pygame
import shapely

from swarmsim.scenario.arena import Arena
from swarmsim.scenario.geometry import drawn_segments, wall_segments
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.camera import Projection
from swarmsim.viewer.drawing.canvas import Canvas, new_surface

_CLEAR = 0xFF00FF  # the transparent color of the layer


class Walls:
    def __init__(self, arena: Arena) -> None:
        self._arena, self._cells = arena, arena.map.cells() if arena.map else None
        self._solids = np.array([shapely.Polygon(p) for p in arena.obstacles if len(p) > 2], dtype=object)
        rings = shapely.get_rings(shapely.get_parts(shapely.union_all(self._solids)))  # overlaps are one
        merged = [list(ring.coords) for ring in rings] + [p for p in arena.obstacles if len(p) == 2]
        self._edges = _ends(drawn_segments(arena.model_copy(update={"obstacles": merged})))
        self._map_edges = _ends(wall_segments(arena.model_copy(update={"obstacles": [], "outline": None})))
        self._drawn: tuple[Projection, pygame.Surface, np.ndarray] | None = None

    def draw(self, canvas: Canvas, seen: Projection) -> None:
        arena = self._arena
        if len(self._solids) or arena.outline or arena.map:
            if self._drawn is None or self._drawn[0] != seen:
                self._drawn = seen, self._layer(seen), seen.to_pixels(self._map_edges)
            canvas.surface.blit(self._drawn[1], seen.rect)
            if self._cells:
                cell = abs(self._cells.step) * seen.scale / canvas.scale
                canvas.lines(self._drawn[2], theme.WALL_EDGE, np.clip(cell / 2, 0.7, 2), 0.8)
        if not arena.outline:
            left, bottom, right, top = arena.bounds
            border = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
            canvas.lines(seen.to_pixels(border), theme.LINE)
        canvas.lines(seen.to_pixels(self._edges), theme.WALL_EDGE, 2)

    def _layer(self, seen: Projection) -> pygame.Surface:
        layer = new_surface(seen.rect.size)
        layer.fill(theme.BACKDROP if self._arena.outline else _CLEAR)
        window = seen.to_arena([seen.rect.bottomleft, seen.rect.topright]).ravel().tolist()
        for shapes, color in ((shapely.Polygon(self._arena.outline), _CLEAR), (self._solids, theme.WALL)):
            for part in shapely.get_parts(shapely.clip_by_rect(shapes, *window)):
                corners = seen.to_pixels(shapely.get_coordinates(part)) - seen.rect.topleft
                if len(corners) > 2:
                    pygame.draw.polygon(layer, color, corners.tolist())
        if self._cells and (floor := seen.visible_part(self._arena)):
            part = layer.subsurface(floor.move(-seen.rect.left, -seen.rect.top))
            np.copyto(pygame.surfarray.pixels2d(part).T, theme.MAP_WALL, where=~self._free(seen, floor))
        layer.set_colorkey(_CLEAR)
        return layer

    def _free(self, seen: Projection, floor: pygame.Rect) -> np.ndarray:
        """Whether the middle of each pixel is in a free cell, as (rows, columns)."""
        cells = self._cells
        assert cells is not None
        first = complex(*cells.from_arena(seen.to_arena(np.add(floor.topleft, 0.5))))
        across = first + np.arange(floor.width) / (seen.scale * cells.step)
        down = -1j * np.arange(floor.height) / (seen.scale * cells.step)
        padded = np.pad(cells.free, 1)

        def index(values: np.ndarray, axis: int) -> np.ndarray:
            return np.clip(values + 1, 0, padded.shape[axis] - 1).astype(np.intp)

        if not cells.step.imag:  # then a pixel's column alone gives the cell's, which is much faster
            return padded.take(index(first.imag + down.imag, 0), 0).take(index(across.real, 1), 1)
        return padded[index(across.imag + down.imag[:, None], 0), index(across.real + down.real[:, None], 1)]


def _ends(segments: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(segments.reshape(-1, 2, 2).transpose(1, 0, 2))
