"""One robot's memory in the arena: its vectors as points or arrows, and a 2D array as a heat map."""

import math
import re

import numpy as np
from pygame import Rect

from swarmsim.recording.frames import MEMORY, Frame, RunInfo
from swarmsim.viewer.drawing import marks, theme
from swarmsim.viewer.drawing.camera import Projection
from swarmsim.viewer.drawing.canvas import Canvas

POINT, ARROW, MAP, HIDDEN = "point", "arrow", "map", "hidden"
_DIRECTIONS = re.compile(
    "veloc|direct|heading|course|gradient|pull|push|force|step|move|offset|wind|drift|momentum"
)
_LEAST_SIDE = 8  # a smaller array is more likely a table than a map
_SHORTEST, _LONGEST = 26, 220  # units of an arrow; a step is too short to see at its true length
_COLORS = theme.ramp(theme.BELIEF, np.linspace(0, 1, 256)).astype(np.int32)


def styles_for(value: np.ndarray) -> tuple[str, ...]:
    """The ways in which one robot's value can be drawn."""
    if value.dtype.kind not in "fiub" or not value.size:
        return ()
    if value.shape == (2,):
        return POINT, ARROW
    return () if value.ndim != 2 else (POINT,) if value.shape[1] == 2 else (MAP,)


class Thoughts:
    """How each field is drawn: as the user chose, or else as its declaration and first values suggest."""

    def __init__(self) -> None:
        self.chosen: dict[str, str] = {}
        self.guessed: dict[str, str] = {}

    def shown(self, info: RunInfo, frame: Frame, robot: int) -> dict[str, str]:
        """The style of each field that can be drawn. At most one is a map."""
        found = {}
        for key, column in frame.details.items():
            if key.startswith(MEMORY) and info.has(robot, key) and (styles := styles_for(column[robot])):
                style = self.chosen.get(key) or self._guess(info, key, column, robot)
                found[key] = style if style in styles else HIDDEN
        maps = sorted((key for key in found if found[key] == MAP), key=lambda key: key not in self.chosen)
        return found | dict.fromkeys(maps[1:], HIDDEN)

    def cycle(self, key: str, value: np.ndarray, style: str) -> None:
        """Choose the style after the present one."""
        styles = (*styles_for(value), HIDDEN)
        if MAP in styles:
            self.chosen = {other: own for other, own in self.chosen.items() if own != MAP}
        self.chosen[key] = styles[(styles.index(style) + 1) % len(styles)]

    def _guess(self, info: RunInfo, key: str, column: np.ndarray, robot: int) -> str:
        field, scenario = info.fields_of(robot).get(key.removeprefix(MEMORY)), info.scenario
        if field and field.role == "param":
            return HIDDEN
        if not scenario.sensor.position:  # nothing says where a robot's own places have their origin
            return ARROW if field and field.kind == "vec" and _DIRECTIONS.search(key) else HIDDEN
        if field and field.kind == "estimate":
            return POINT
        if column.ndim == 3:
            return MAP if min(column.shape[1:]) >= _LEAST_SIDE else HIDDEN
        if not field or field.kind != "vec":
            return HIDDEN
        if key not in self.guessed:
            values = column[np.isfinite(column).all(axis=1) & column.any(axis=1)]
            if not len(values):
                return HIDDEN
            lengths, arena = np.hypot(*values.T), scenario.arena
            is_outside = (np.abs(values - arena.center) > np.multiply(arena.size, 0.6)).any(axis=1)
            is_short = lengths.max() <= 2 * scenario.robots.speed or np.allclose(lengths, 1)
            is_arrow = _DIRECTIONS.search(key) or is_short or is_outside.mean() > 0.5
            self.guessed[key] = ARROW if is_arrow else POINT
        return self.guessed[key]


def span(values: np.ndarray) -> tuple[float, float]:
    finite = np.clip(values[np.isfinite(values)].astype(float), -1e300, 1e300)
    return (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)


def draw_map(canvas: Canvas, floor: Rect, projection: Projection, info: RunInfo, values: np.ndarray) -> None:
    """`values[row, column]` spans the arena, with row 0 at the bottom. Each cell is drawn flat."""
    (low, high), (left, bottom, right, top) = span(values), info.scenario.arena.bounds
    with np.errstate(all="ignore"):
        shares = np.clip(np.nan_to_num((values.astype(float) - low) / (high - low)), 0, 1)
    (x0, y0), (x1, y1) = projection.to_pixels([(left, bottom), (right, top)])

    def cells(first: int, end: int, start: float, stop: float, count: int) -> np.ndarray:
        return np.clip((np.arange(first, end) + 0.5 - start) / (stop - start) * count, 0, count - 1).astype(
            int
        )

    def fill(pixels: np.ndarray, clip: tuple[int, int, int, int]) -> None:
        columns, rows = cells(*clip[::2], x0, x1, values.shape[1]), cells(*clip[1::2], y0, y1, len(values))
        colors = _COLORS[(shares * 255).astype(int)]
        pixels[clip[1] : clip[3], clip[0] : clip[2]] = colors.take(columns, axis=1).take(rows, axis=0)

    with canvas.clipped(floor):
        canvas.paint(fill)


def draw_points(canvas: Canvas, here: np.ndarray, spots: np.ndarray) -> list[np.ndarray]:
    """All in pixels. This and `draw_arrow` give the place for a label, if they drew anything."""
    if len(spots) == 1:
        canvas.lines([here, spots[0]], theme.THOUGHT, 1, 0.4)
    canvas.discs(spots, 4 * canvas.scale, theme.THOUGHT, rim=0.8)
    return list(spots[:1])


def draw_arrow(canvas: Canvas, here: np.ndarray, reach: np.ndarray) -> list[np.ndarray]:
    if not 0 < (length := math.hypot(*reach)) < math.inf:
        return []
    reach = reach / length * min(max(length, canvas.px(_SHORTEST)), canvas.px(_LONGEST))
    canvas.arrows(here, reach, theme.THOUGHT, 2)
    return [here + reach]


def draw_labels(canvas: Canvas, here: np.ndarray, labels: list[tuple[str, np.ndarray]]) -> None:
    """Each on the side away from the robot, and farther out if another is there."""
    taken: list[Rect] = []
    for name, spot in labels:
        if canvas.surface.get_clip().collidepoint(*np.clip(spot, -1e6, 1e6)):
            side = np.where(spot > here, 1, -1)
            size = np.array([canvas.width(name, 11) + canvas.px(8), canvas.px(16)])
            place = Rect(0, 0, *size).move_to(center=tuple(spot + side * (size / 2 + canvas.px(5))))
            place.clamp_ip(canvas.surface.get_clip())
            while place.collidelist(taken) >= 0:
                place.y += side[1] * place.height
            taken.append(place)
            marks.tag(canvas, name, place.center, "center", theme.THOUGHT)
