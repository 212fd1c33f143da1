"""The arena alone, for a run that somebody else steps, such as a learning environment."""

import numpy as np
import pygame

from swarmsim.base.errors import SwarmsimError
from swarmsim.engine.state import State
from swarmsim.recording.capture import frame_of, info_of
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.drawing.scene import Scene
from swarmsim.viewer.playback.feeds import Feed
from swarmsim.viewer.playback.history import History
from swarmsim.viewer.window.loop import has_display
from swarmsim.viewer.window.view import View

_SIZE = 640, 640
_TRAIL_BYTES = 30_000_000


class Picture:
    def __init__(self) -> None:
        self._canvas, self._view = Canvas(_SIZE, 1.0), View(Feed())
        self._state: State | None = None
        self._window: pygame.Window | None = None
        self._clock, self._is_dismissed = pygame.time.Clock(), False

    def follow(self, state: State) -> None:
        """Take the present tick. Called at every tick, it draws trails."""
        if state is not self._state or state.tick > self._history.last + 1:
            self._state = state
            self._history: History = History(info_of(state), frame_of(state), _TRAIL_BYTES)
            self._scene, self._view.feed.sequences = Scene(0, self._history), [self._history]
            self._view.player.time = state.tick
            self._view.meet_new_run()
        elif state.tick > self._history.last:
            self._history.add(frame_of(state))

    def _draw(self) -> pygame.Surface:
        canvas, frame = self._canvas, self._history.frame(self._history.last)
        canvas.surface.fill(theme.BACKGROUND)
        [colors] = self._view.coloring.colors([(self._history.info, frame)])
        self._scene.draw(canvas, canvas.rect, self._view, frame, frame.tick, colors)
        return canvas.surface

    def pixels(self) -> np.ndarray:
        return np.ascontiguousarray(pygame.surfarray.array3d(self._draw()).transpose(1, 0, 2))

    def show(self, rate: int) -> None:
        """In a window, at most `rate` times a second. Once the user has closed that, it stays closed."""
        if self._is_dismissed:
            return
        if self._window is None:
            if not has_display():
                raise SwarmsimError("No display was found. Use render_mode='rgb_array'.")
            self._window = pygame.Window("swarmsim", _SIZE)
        self._window.get_surface().blit(self._draw(), (0, 0))
        self._window.flip()
        self._clock.tick(rate)
        if any(event.type in (pygame.QUIT, pygame.WINDOWCLOSE) for event in pygame.event.get()):
            self.close()

    def close(self) -> None:
        if self._window is not None:
            self._window.destroy()
        self._window, self._is_dismissed = None, True
