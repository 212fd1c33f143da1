"""The signs for robots and sources, the same in the arena and in the legend."""

import numpy as np
from numpy.typing import ArrayLike
from pygame import Rect

from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.canvas import Canvas, Point

DISCOVERY, TRACKING = "◆", "▲"
SOURCE_RADIUS = 10  # units
_SIDES = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)])
_CHECK = np.concatenate(
    [np.linspace((-0.46, 0.04), (-0.14, 0.38), 5), np.linspace((-0.14, 0.38), (0.48, -0.34), 10)]
)


def failed_robots(canvas: Canvas, centers: np.ndarray, radius: float, has_body: bool = False) -> None:
    if has_body:
        canvas.discs(centers, radius, theme.WALL, rim=0.6)
    for arm in np.array([(1, 1), (1, -1)]) * radius * (0.5 if has_body else 0.85):
        canvas.lines([centers - arm, centers + arm], theme.FAILED, 1.6)


def absent_sources(canvas: Canvas, centers: np.ndarray) -> None:
    canvas.circles(centers, canvas.px(SOURCE_RADIUS), theme.MUTED, 0.8, dashed=True)


def sources(
    canvas: Canvas, centers: np.ndarray, radii: np.ndarray, colors: ArrayLike, found: np.ndarray
) -> None:
    """A sight, through which the robots on the source still show. One that was discovered has a check."""
    unit = canvas.scale
    canvas.discs(centers, radii + unit, theme.BACKGROUND, 0.35, ring=3.6)
    canvas.discs(centers, radii, colors, ring=1.8)
    for side in _SIDES:
        reach = radii[:, None] * side
        canvas.lines([centers + reach, centers + reach * 1.5], colors, 1.6)
    canvas.discs(centers, 1.3 * unit, colors)
    sizes = np.minimum(0.75 * radii[found], 7 * unit)
    badges = centers[found] + (radii[found] * 0.75 + sizes * 0.6)[:, None] * (1, -1)
    canvas.discs(badges, sizes + unit, theme.WHITE, rim=1)
    canvas.discs(
        badges + _CHECK[:, None] * sizes[:, None], np.tile(0.13 * sizes, len(_CHECK)), theme.BACKGROUND
    )


def estimates(canvas: Canvas, centers: np.ndarray, size: float = 6.5) -> None:
    """A hollow square, which stands out from round robots and sources."""
    corners = centers + _SQUARE[:, None] * size * canvas.scale
    canvas.lines(corners, theme.BACKGROUND, 3.6, 0.5)
    canvas.lines(corners, theme.ESTIMATE, 1.6)


def headings(
    canvas: Canvas, centers: np.ndarray, angles: np.ndarray, radius: float, colors: ArrayLike
) -> None:
    """A dark notch on the robot, and a nose in its own color."""
    ahead = np.column_stack([np.cos(angles), -np.sin(angles)])
    centers = centers.reshape(-1, 2)
    rim = centers + ahead * radius
    canvas.lines([rim - ahead * canvas.scale, rim + ahead * min(radius, 4 * canvas.scale)], colors, 1.6)
    if radius > 3 * canvas.scale:
        canvas.lines([centers, rim - ahead * canvas.scale], theme.BACKGROUND, 1.4, 0.8)


def tag(
    canvas: Canvas,
    text: str,
    at: Point,
    anchor: str,
    color: int = theme.TEXT,
    taken: list[Rect] | None = None,
) -> None:
    """Tags that share a `taken` list never overlap: a later one is left out."""
    pill = Rect(0, 0, canvas.width(text, 11) + canvas.px(8), canvas.px(15)).move_to(**{anchor: at})
    if taken is not None:
        if pill.collidelist(taken) >= 0:
            return
        taken.append(pill)
    canvas.box(pill, theme.RAISED, 5)
    canvas.text(text, pill.center, 11, color, anchor="center")
