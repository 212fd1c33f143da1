"""The field as a contour map. It is worked out from frames alone, so a recording has one too."""

from typing import Any

import numpy as np
from pygame import Rect

from swarmsim.recording.frames import Frame, RunInfo
from swarmsim.viewer.drawing import raster, theme
from swarmsim.viewer.drawing.camera import Projection
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.world.fields.base import Snapshot, grid_points
from swarmsim.world.world import Stream, stream

BANDS = 14
FILLS = theme.ramp(theme.HEAT, np.linspace(0, 1, BANDS))
EDGES = np.array([theme.mix(fill, theme.LINK, 0.07) for fill in FILLS.tolist()])


class HeatMap:
    def __init__(self, info: RunInfo, frame: Frame) -> None:
        """The contours are set once, with every source present, so that a color keeps its meaning."""
        self._info, self._kind = info, info.scenario.field
        everyone = self._emitters(frame)._replace(present=np.ones_like(frame.present))
        self._field = self._kind.for_drawing(
            info.scenario, everyone, stream(info.scenario.seed, Stream.FIELD)
        )
        self._contours = self._choose_contours(everyone)
        self._key: object = None
        self._levels = np.zeros((2, 2))

    @property
    def span(self) -> tuple[float, float]:
        return self._contours[0], self._contours[-1]

    def _emitters(self, frame: Frame) -> Any:
        return Snapshot(frame.sources.copy(), self._info.strength.copy(), frame.present.copy(), frame.tick)

    def _choose_contours(self, everyone: Any) -> np.ndarray:
        left, bottom, right, top = self._info.scenario.arena.bounds
        grid = grid_points(np.linspace(left, right, 64), np.linspace(bottom, top, 64))
        signal = self._field.sample(everyone, np.concatenate([grid, everyone.positions[:100]]))
        return self._kind.contours(np.linspace(0, 1, BANDS + 1), signal, everyone.strength)

    def draw(
        self, canvas: Canvas, rect: Rect, projection: Projection, frame: Frame, with_lines: bool
    ) -> None:
        corners = projection.to_arena([rect.topleft, rect.bottomright])
        tick = frame.tick * self._kind.reads_the_tick
        state = tick, frame.sources.tobytes(), frame.present.tobytes(), frame.puffs.tobytes()
        if (key := (corners.tobytes(), rect.size, state)) != self._key:
            most = np.clip((1.5e6 / len(frame.sources)) ** 0.5 / 4, 24, 128)  # cells along a side
            cell = max(canvas.px(4), max(rect.size) / most)
            x, y = (
                np.linspace(corners[0, axis], corners[1, axis], 2 + int(rect.size[axis] / cell))
                for axis in (0, 1)
            )
            self._key, self._levels = key, self._leveled(self.signal(frame, x, y))
        with canvas.clipped(rect):
            canvas.paint(raster.bands, self._levels, FILLS, EDGES[: BANDS * with_lines])

    def signal(self, frame: Frame, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """(len(y), len(x)) values."""
        return self._field.on_grid(self._emitters(frame), frame.puffs, x, y)

    def wind(self, frame: Frame, points: np.ndarray) -> np.ndarray:
        """At each of (n, 2) points."""
        self._field.wind = frame.wind[0], frame.wind[1]
        return np.broadcast_to(self._field.wind_at(points), points.shape)

    def _leveled(self, signal: np.ndarray) -> np.ndarray:
        levels = np.interp(signal, self._contours, np.arange(BANDS + 1.0))
        levels[signal <= self._contours[0]] = 0  # also where the field is flat, and all contours are one
        return np.clip(np.nan_to_num(levels), 0.01, BANDS - 0.01)
