"""The field as a contour map. It is worked out from frames alone, so a recording has one too."""

from typing import Any, NamedTuple

import numpy as np
from pygame import Rect

from swarmsim.recording.frames import Frame, RunInfo
from swarmsim.viewer.drawing import raster, theme
from swarmsim.viewer.drawing.camera import Projection
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.world.world import make_field

BANDS = 14
FILLS = theme.ramp(theme.HEAT, np.linspace(0, 1, BANDS))
EDGES = np.array([theme.mix(fill, theme.LINK, 0.07) for fill in FILLS.tolist()])


class _Emitters(NamedTuple):
    """Writable arrays, or each field would be compiled a second time."""

    positions: np.ndarray
    strength: np.ndarray
    present: np.ndarray


class HeatMap:
    def __init__(self, info: RunInfo, frame: Frame) -> None:
        """The contours are set once, with every source present, so that a color keeps its meaning."""
        self._info, self._kind = info, info.scenario.field.kind
        everyone: Any = _Emitters(frame.sources.copy(), info.strength.copy(), np.ones_like(frame.present))
        self._field = None if self._kind == "plume" else make_field(info.scenario, everyone)
        self._contours = self._choose_contours(everyone)
        self._key: object = None
        self._levels = np.zeros((2, 2))

    @property
    def span(self) -> tuple[float, float]:
        return self._contours[0], self._contours[-1]

    def _choose_contours(self, everyone: Any) -> np.ndarray:
        field, shares = self._info.scenario.field, np.linspace(0, 1, BANDS + 1)
        if field.kind == "plume":  # up to a few new puffs on top of each other
            peak = self._info.strength.max() / field.puff_rate / (2 * np.pi * field.puff_size**2)
            return 1.3 * max(1.0, 2 * field.puff_rate) * peak * shares**3
        left, bottom, right, top = self._info.scenario.arena.bounds
        grid = _grid(np.linspace(left, right, 64), np.linspace(bottom, top, 64))
        assert self._field is not None
        signal = self._field.sample(everyone, np.concatenate([grid, everyone.positions[:100]]))
        low, high = signal.min(), signal.max()
        if field.kind == "distance":  # at even distances from a source
            return high - (high - np.quantile(signal, 0.01)) * (1 - shares) ** 2
        if field.kind == "landscape":  # by area, since their steep rims would leave the peaks flat
            return np.quantile(signal, 1 - (1 - shares) ** 2)
        return low + (high - low) * shares ** (1 if field.kind == "grid" else 2)

    def draw(
        self, canvas: Canvas, rect: Rect, projection: Projection, frame: Frame, with_lines: bool
    ) -> None:
        corners = projection.to_arena([rect.topleft, rect.bottomright])
        state = frame.sources.tobytes(), frame.present.tobytes(), frame.puffs.tobytes()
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
        if self._field is None:
            return _puff_sum(frame.puffs, x, y)
        emitters: Any = _Emitters(frame.sources.copy(), self._info.strength.copy(), frame.present.copy())
        return self._field.sample(emitters, _grid(x, y)).reshape(len(y), len(x))

    def _leveled(self, signal: np.ndarray) -> np.ndarray:
        levels = np.interp(signal, self._contours, np.arange(BANDS + 1.0))
        return np.clip(np.nan_to_num(levels), 0.01, BANDS - 0.01)


def _grid(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (x + 1j * y[:, None]).reshape(-1, 1).view(float)


def _puff_sum(puffs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A Gaussian is a product of one across and one down, so their sum is a product of two matrices."""
    total = np.zeros((len(y), len(x)))
    for first in range(0, len(puffs), 4096):
        centers_x, centers_y, variance, mass = puffs[first : first + 4096].T
        across, down = (
            np.exp(np.maximum((along[:, None].astype(np.float32) - centers) ** 2 / (-2 * variance), -30))
            for along, centers in ((x, centers_x), (y, centers_y))
        )
        total += (down * (mass / (2 * np.pi * variance))) @ across.T
    return total
