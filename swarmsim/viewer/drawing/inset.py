"""A magnified view of the sources in a corner of a pane, while they are too close together to tell apart."""

import dataclasses
import functools

import numpy as np
from pygame import Rect

from swarmsim.recording.frames import Frame
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.camera import Camera
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.drawing.scene import Scene, View
from swarmsim.viewer.drawing.thoughts import Thoughts

_CROWDED = 14  # units between sources, below which their marks run together
_SHARE = 0.4  # of the pane's shorter side
_MARGIN = 1.35  # the side that is shown, over that of the sources' square
_LEAST_GAIN = 3  # a weaker magnification is not worth covering the corner


@dataclasses.dataclass
class _CloseView:
    camera: Camera
    layers: set[str]
    thoughts: Thoughts
    robot: int | None = None
    following: bool = False


class Inset:
    def __init__(self, scene: Scene) -> None:
        self._main = scene
        self.rect: Rect | None = None  # as last drawn

    @functools.cached_property
    def scene(self) -> Scene:
        return Scene(self._main.pane, self._main.sequence)

    def draw(self, canvas: Canvas, view: View, frame: Frame, time: float, colors: np.ndarray) -> None:
        """Over the main scene, which has been drawn. A click on it zooms that to the same place."""
        seen, arena = self._main.projection, self._main.sequence.info.scenario.arena
        center, side = self._main.source_square()
        shown = _MARGIN * side
        self.rect = self._place(canvas, center, shown) if {"inset", "sources"} <= view.layers else None
        if self.rect is None:
            return
        camera = Camera()
        camera.frame(center, shown, self.rect, arena)
        layers = view.layers & {"sources", "estimates"}  # the others would clutter it
        self.scene.draw(canvas, self.rect, _CloseView(camera, layers, view.thoughts), frame, time, colors)

        def zoom_in() -> None:
            view.following = False
            view.camera.frame(center, shown, seen.rect, arena)

        is_pointed_at = canvas.clickable(self.rect, zoom_in, "The sources, magnified. Click to zoom in")
        corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]) / 2
        source = seen.to_pixels(center) + corners * max(shown * seen.scale, canvas.px(30))
        with canvas.clipped(seen.rect):
            for outline in (source, self.rect.center + corners * self.rect.size):
                canvas.lines(outline, theme.WHITE, 1.2, 1.0 if is_pointed_at else 0.6)

    def _place(self, canvas: Canvas, center: np.ndarray, shown: float) -> Rect | None:
        """A corner clear of the sources and the ruler, or None if no inset would help."""
        seen = self._main.projection
        middle, size = seen.to_pixels(center), round(_SHARE * min(seen.rect.size))
        if (
            self._main.source_spacing() > canvas.px(_CROWDED)
            or size < max(_LEAST_GAIN * shown * seen.scale, canvas.px(80))
            or not seen.rect.collidepoint(*np.clip(middle, -1e6, 1e6))
        ):
            return None
        room = seen.rect.inflate(-canvas.px(16), -canvas.px(16))
        places = [
            Rect(0, 0, size, size).move_to(**{corner: getattr(room, corner)})
            for corner in ("bottomright", "topright", "topleft")
        ]
        sources = Rect(0, 0, shown * seen.scale, shown * seen.scale).move_to(center=tuple(middle))
        return next((place for place in places if not place.colliderect(sources)), None)
