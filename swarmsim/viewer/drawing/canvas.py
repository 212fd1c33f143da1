"""A surface to draw on, in sizes that grow with the window, which remembers where its buttons are."""

import contextlib
import ctypes
import functools
import importlib.util
import math
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pygame
from numpy.typing import ArrayLike
from pygame import Rect

from swarmsim.viewer.drawing import raster, theme

Point = tuple[float, float]
_FACES = {"plain": "DejaVuSans", "bold": "DejaVuSans-Bold", "mono": "DejaVuSansMono"}


class Button(NamedTuple):
    rect: Rect
    action: Callable[[], None]
    tip: str


def new_surface(size: tuple[int, int]) -> pygame.Surface:
    """Its pixels are 0xRRGGBB on any display."""
    return pygame.Surface(size, 0, 32, (0xFF0000, 0xFF00, 0xFF, 0))


@functools.lru_cache(maxsize=64)
def _font(face: str, pixels: int) -> pygame.font.Font:
    """Matplotlib ships DejaVu, so text looks the same everywhere. Finding it needs no import."""
    pygame.font.init()
    spec = importlib.util.find_spec("matplotlib")
    assert spec and spec.origin
    file = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{_FACES[face]}.ttf"
    return pygame.font.Font(file if file.is_file() else None, pixels)


@functools.lru_cache(maxsize=512)
def _lettered(text: str, face: str, pixels: int, color: int, room: int) -> pygame.Surface:
    font = _font(face, pixels)
    text = "".join(letter if letter.isprintable() else " " for letter in text[:300])
    if font.size(text)[0] > room:
        while text and font.size(text + "…")[0] > room:
            text = text[:-1]
        text += "…"
    return font.render(text or " ", True, theme.rgb(color))


@functools.lru_cache(maxsize=128)
def _smooth_disc(radius: int, color: int) -> pygame.Surface:
    """Its quarters are a box's corners, which pygame's own would leave jagged."""
    image = pygame.Surface((2 * radius, 2 * radius), pygame.SRCALPHA)
    image.fill(theme.rgb(color))
    offsets = np.arange(2 * radius) + 0.5 - radius
    pygame.surfarray.pixels_alpha(image)[:] = 255 * np.clip(
        radius + 0.5 - np.hypot(offsets, offsets[:, None]), 0, 1
    )
    return image


@functools.lru_cache(maxsize=8)
def _gradient(stops: tuple[int, ...], size: tuple[int, int]) -> pygame.Surface:
    image = new_surface(size)
    pygame.surfarray.pixels2d(image)[:] = theme.ramp(stops, np.linspace(0, 1, size[0]))[:, None]
    return image


def _each(values: ArrayLike, count: int, dtype: type) -> np.ndarray:
    out: np.ndarray = np.empty(count, dtype)
    out[:] = values
    return out


def number(value: Any, digits: int = 4) -> str:
    if isinstance(value, float | np.floating):
        return f"{value + 0.0:.{digits}g}".replace("e+0", "e").replace("e-0", "e-")
    return str(value)


class Canvas:
    def __init__(self, size: tuple[int, int], scale: float | None = None) -> None:
        self.surface = new_surface(size)
        # Not surfarray's view, which locks the surface for as long as anything refers to it, as the compiler
        # does to the arguments of a first call. A surface in ordinary memory needs no lock.
        memory = (ctypes.c_int32 * (size[0] * size[1])).from_address(self.surface._pixels_address)
        self._pixels = np.ctypeslib.as_array(memory).reshape(size[1], size[0])
        self.rect = self.surface.get_rect()
        self.scale = scale or max(0.9, min(size[0] / 1280, size[1] / 800))
        self.buttons: list[Button] = []  # the last is on top
        self.pointer = (-1, -1)

    def px(self, units: float) -> int:
        """A length of the 1280 x 800 design, in this canvas's pixels."""
        return round(units * self.scale)

    @contextlib.contextmanager
    def clipped(self, rect: Rect) -> Iterator[None]:
        outer = self.surface.get_clip()
        self.surface.set_clip(rect.clip(outer))
        try:
            yield
        finally:
            self.surface.set_clip(outer)

    def paint(self, kernel: Callable[..., None], *arguments: Any) -> None:
        clip = self.surface.get_clip()
        if clip.width and clip.height:
            kernel(self._pixels, (clip.left, clip.top, clip.right, clip.bottom), *arguments)

    def lines(self, points: ArrayLike, color: ArrayLike, width: float = 1, alpha: ArrayLike = 1.0) -> None:
        """One line through (steps, 2) points, or many through (steps, lines, 2). `width` is in units."""
        path = np.array(points, dtype=float, order="C")
        if len(path) > 1 and path.size:
            path = path.reshape(len(path), -1, 2)
            colors, alphas = _each(color, path.shape[1], np.int64), _each(alpha, len(path) - 1, float)
            self.paint(raster.lines, path, colors, alphas, float(width * self.scale))

    def discs(
        self,
        centers: ArrayLike,
        radius: ArrayLike,
        color: ArrayLike,
        alpha: float = 1.0,
        ring: float = math.inf,
        rim: float = 0.0,
    ) -> None:
        """`radius` is in pixels; a ring's thickness and the dark rim are in units."""
        points = np.array(centers, dtype=float, order="C").reshape(-1, 2)
        radii, colors = _each(radius, len(points), float), _each(color, len(points), np.int64)
        self.paint(raster.discs, points, radii, colors, float(alpha), ring * self.scale, rim * self.scale)

    def circles(
        self, centers: ArrayLike, radius: float, color: int, alpha: float, dashed: bool = False
    ) -> None:
        """Thin circles of any size."""
        steps = 2 * int(np.clip(radius / self.scale * 0.6, 8, 120))
        angles = np.linspace(0, 2 * np.pi, steps + 1)[:, None, None]
        around = radius * np.concatenate([np.cos(angles), np.sin(angles)], axis=2)
        alphas = alpha * (np.arange(steps) % 2) if dashed else alpha
        self.lines(around + np.reshape(centers, (-1, 2)), color, 1, alphas)

    def arrows(
        self, tails: ArrayLike, reach: ArrayLike, color: int, width: float = 1.5, alpha: float = 1
    ) -> None:
        """From each tail, by its own (dx, dy) in pixels, or all by the same."""
        tails, reach = np.broadcast_arrays(np.reshape(tails, (-1, 2)), np.reshape(reach, (-1, 2)))
        lengths = np.hypot(*reach.T)
        shown = (lengths > 1) & (lengths < math.inf)
        tails, tips = tails[shown], (tails + reach)[shown]
        back = reach[shown] * np.minimum(0.4, self.px(6) / lengths[shown])[:, None]
        side = 0.6 * back[:, ::-1] * (1, -1)
        self.lines([tails, tips], color, width, alpha)
        self.lines([tips - back + side, tips, tips - back - side], color, width, alpha)

    def box(self, rect: Rect, color: int, radius: float = 8, border: int | None = None) -> None:
        if border is not None:
            self.box(rect, border, radius)
            rect, radius = rect.inflate(-2 * self.px(1), -2 * self.px(1)), radius - 1
        r = min(self.px(radius), rect.width // 2, rect.height // 2)
        if r > 0:
            for x, left in ((0, rect.left), (r, rect.right - r)):
                for y, top in ((0, rect.top), (r, rect.bottom - r)):
                    self.surface.blit(_smooth_disc(r, color), (left, top), (x, y, r, r))
            for top in (rect.top, rect.bottom - r):
                pygame.draw.rect(self.surface, color, (rect.left + r, top, rect.width - 2 * r, r))
        if r >= 0:
            pygame.draw.rect(self.surface, color, rect.inflate(0, -2 * r))

    def gradient(self, rect: Rect, stops: tuple[int, ...]) -> None:
        self.surface.blit(_gradient(stops, (max(rect.width, 1), rect.height)), rect)

    def text(
        self,
        text: str,
        at: Point,
        size: float = 13,
        color: int = theme.TEXT,
        face: str = "plain",
        anchor: str = "midleft",
        room: float = 1e6,
    ) -> Rect:
        """One line, cut short with an ellipsis if it is wider than `room` pixels."""
        image = _lettered(text, face, max(self.px(size), 10), color, int(room))
        rect = image.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self.surface.blit(image, rect)
        return rect

    def width(self, text: str, size: float = 13, face: str = "plain") -> int:
        return _lettered(text, face, max(self.px(size), 10), theme.TEXT, 1_000_000).get_width()

    def wrapped(self, text: str, room: int, size: float = 13) -> list[str]:
        letters = max(8, int(room / self.width("n" * 20, size) * 20 * 1.08))
        return [part for line in text.splitlines() for part in textwrap.wrap(line, letters)]

    def clickable(self, rect: Rect, action: Callable[[], None], tip: str = "") -> bool:
        """Make a place a button, and tell whether the pointer is on it."""
        shown = rect.clip(self.surface.get_clip())
        self.buttons.append(Button(shown, action, tip))
        return shown.collidepoint(self.pointer)

    def button_at(self, point: Point) -> Button | None:
        return next((button for button in reversed(self.buttons) if button.rect.collidepoint(point)), None)
