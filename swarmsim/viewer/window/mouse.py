"""What the mouse does."""

import functools
import math
from collections.abc import Callable

import numpy as np
import shapely

from swarmsim.scenario.geometry import free_space
from swarmsim.viewer.drawing.scene import Scene
from swarmsim.viewer.window.bars import tick_at
from swarmsim.viewer.window.screen import Screen

Pixel = tuple[int, int]
_SLOP = 4  # units that a click may slip before it is a drag


class Mouse:
    def __init__(self, screen: Screen) -> None:
        self._screen, self._view = screen, screen.view
        self._pressed_at: Pixel = (0, 0)
        self._on_click: Callable[[], None] | None = None
        self._on_drag: Callable[[Pixel], None] | None = None

    def _stage_at(self, pixel: Pixel) -> Scene | None:
        return next(
            (scene for scene in self._screen.scenes if scene.projection.rect.collidepoint(pixel)), None
        )

    def can_grab(self, pixel: Pixel) -> bool:
        """Whether there is a button, the timeline or a source that can be dragged."""
        if self._screen.canvas.button_at(pixel) or self._screen.timeline.collidepoint(pixel):
            return True
        scene = self._stage_at(pixel)
        return bool(scene and self._view.live and self._source_at(scene, pixel) is not None)

    def _source_at(self, scene: Scene, pixel: Pixel) -> int | None:
        return scene.source_at(pixel) if "sources" in self._view.layers else None

    def press(self, pixel: Pixel, is_main_button: bool) -> None:
        view, screen = self._view, self._screen
        self._pressed_at, self._on_click, self._on_drag = pixel, None, None
        if is_main_button and (button := screen.canvas.button_at(pixel)):
            button.action()
        elif view.menu or view.shows_help:
            view.dismiss()
        elif is_main_button and screen.timeline.collidepoint(pixel):
            self._on_drag = functools.partial(self._scrub, view.player.span)
            self._on_drag(pixel)
        elif scene := self._stage_at(pixel):
            self._on_drag = functools.partial(self._pan, scene, scene.projection.to_arena(pixel))
            if is_main_button:
                self._on_click = functools.partial(view.select, scene.pane, scene.robot_at(pixel))
                if (source := self._source_at(scene, pixel)) is not None:
                    self._grab(scene, source)

    def _grab(self, scene: Scene, source: int) -> None:
        view, scenario = self._view, scene.sequence.info.scenario
        if not view.live:
            return
        if not scenario.field.follows_sources:
            self._on_drag = lambda _: view.say(f"A {scenario.field.kind} does not move with its sources")
        elif view.player.is_rewound:
            self._on_drag = lambda _: view.say("The past cannot be changed. Press End, then drag the source")
        else:
            self._on_drag = functools.partial(self._carry, scene, source, free_space(scenario.arena))

    def move(self, pixel: Pixel) -> None:
        self._screen.canvas.pointer = pixel
        if self._on_click and math.dist(pixel, self._pressed_at) > self._screen.canvas.px(_SLOP):
            self._on_click = None
        if self._on_drag and not self._on_click:
            self._on_drag(pixel)

    def release(self) -> None:
        if self._on_click:
            self._on_click()
        self._on_click = self._on_drag = None
        if self._view.live:
            self._view.live.held = {}

    def cancel(self) -> None:
        self._on_click = None
        self.release()

    def wheel(self, pixel: Pixel, notches: float) -> None:
        view = self._view
        if view.menu:
            view.menu.index = min(max(view.menu.index - round(notches), 0), len(view.menu.items) - 1)
        elif scene := self._stage_at(pixel):
            fixed = None if view.following else scene.projection.to_arena(pixel)
            view.camera.magnify(1.2**notches, fixed, scene.sequence.info.scenario.arena)
        elif self._screen.timeline.collidepoint(pixel):
            view.player.step(-round(notches))
        else:
            view.scroll = max(view.scroll - round(2 * notches), 0)

    def _scrub(self, span: tuple[int, int], pixel: Pixel) -> None:
        self._view.player.playing = False
        self._view.player.seek(tick_at(self._screen.timeline, span, pixel[0]))

    def _pan(self, scene: Scene, held: np.ndarray, pixel: Pixel) -> None:
        self._view.following = False
        seen = scene.projection
        self._view.camera.look_at(
            held - seen.to_arena(pixel) + seen.center, scene.sequence.info.scenario.arena
        )

    def _carry(self, scene: Scene, source: int, free: shapely.Geometry, pixel: Pixel) -> None:
        """A source stops at the nearest place that is not in a wall."""
        assert self._view.live is not None
        self._view.stop_following()
        way = shapely.shortest_line(free, shapely.Point(scene.projection.to_arena(pixel)))
        self._view.live.drag(source, way.coords[0])
        self._view.player.seek(self._view.player.last)
