"""The window and its loop."""

import contextlib
import itertools
import os
import re
import sys
from collections.abc import Callable

import pygame

from swarmsim.base.errors import SwarmsimError
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.playback.feeds import Feed
from swarmsim.viewer.window import keys
from swarmsim.viewer.window.mouse import Mouse
from swarmsim.viewer.window.screen import Screen
from swarmsim.viewer.window.view import View

_SMALLEST = 640, 480
_HINTS = {  # SDL's defaults are a game's, and this window sits beside an editor
    "SDL_WINDOWS_DPI_AWARENESS": "permonitorv2",
    "SDL_MOUSE_FOCUS_CLICKTHROUGH": "1",
    "SDL_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR": "0",
    "SDL_VIDEO_ALLOW_SCREENSAVER": "1",
}


def has_display() -> bool:
    """Whether a window would be seen. SDL's unseen drivers count only if the user asked for one."""
    asked = os.environ.get("SDL_VIDEODRIVER")
    for hint, value in _HINTS.items():
        os.environ.setdefault(hint, value)
    try:
        pygame.display.init()
    except pygame.error as error:
        if asked:
            raise SwarmsimError(f"SDL_VIDEODRIVER={asked} gives no window ({error}). Unset it.") from None
        return False
    if asked or pygame.display.get_driver() not in ("offscreen", "dummy", "evdev"):
        return True
    pygame.display.quit()
    return False


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    scale = min(0.92 * width / 1280, 0.88 * height / 800, max(1.0, 0.7 * height / 800))
    return max(round(1280 * scale), _SMALLEST[0]), max(round(800 * scale), _SMALLEST[1])


def _icon() -> pygame.Surface:
    icon = pygame.Surface((64, 64), pygame.SRCALPHA)
    pygame.draw.rect(icon, theme.rgb(theme.HEAT[2]), icon.get_rect(), border_radius=14)
    pygame.draw.aacircle(icon, theme.rgb(theme.WHITE), (39, 25), 14, 4)
    for center in ((39, 25), (15, 34), (30, 50)):
        pygame.draw.aacircle(icon, theme.rgb(theme.series(0)), center, 6)
    return icon


class Window:
    def __init__(self, feed: Feed, size: tuple[int, int] | None = None) -> None:
        pygame.display.init()
        self.native = pygame.Window("swarmsim", size or _first_size(), resizable=True, allow_high_dpi=True)
        self.native.minimum_size = _SMALLEST
        self.native.set_icon(_icon())
        pygame.key.set_repeat(300, 35)
        self.view = View(feed)
        self.screen = Screen(self.view, Canvas(self.native.get_surface().get_size()))
        self._mouse = Mouse(self.screen)
        self._held_keys: set[int] = set()
        self._was_changing = True
        self._shows_hand = False

    def run(self, is_interrupted: Callable[[], bool]) -> None:
        clock, usual = pygame.time.Clock(), sys.getswitchinterval()
        sys.setswitchinterval(0.0003)  # drawing lets go of Python's lock often, and a busy job would keep it
        try:
            while not (self.view.wants_to_quit or is_interrupted()):
                self.turn(clock.tick(60 if self.view.feed.sequences else 20) / 1000)
        finally:
            sys.setswitchinterval(usual)
            self.close()

    def close(self) -> None:
        self.native.destroy()
        pygame.display.quit()

    def turn(self, seconds: float) -> None:
        """Take the input, let time pass, and draw if anything has changed."""
        view, events = self.view, pygame.event.get()
        for event in events:
            self._handle(event)
        before = view.player.time, view.feed.sequences, view.feed.error
        view.update(seconds)
        if view.feed.sequences is not before[1]:
            self._mouse.cancel()
        is_changing = not view.player.is_at_rest or bool(view.notice)
        has_changed = before != (view.player.time, view.feed.sequences, view.feed.error)
        if events or is_changing or has_changed or self._was_changing:
            self._show()
        self._was_changing = is_changing
        if view.wants_screenshot:
            view.wants_screenshot = False
            self._save_screenshot()

    def _show(self) -> None:
        surface = self.native.get_surface()
        if surface.get_size() != self.screen.canvas.rect.size:
            self.screen.canvas = Canvas(surface.get_size())
        self.screen.draw()
        surface.blit(self.screen.canvas.surface, (0, 0))
        self.native.flip()
        results = [sequence.result for sequence in self.view.feed.sequences]
        if results:
            title = f"swarmsim: {', '.join(result.controller for result in results)} in {results[0].scenario}"
            if self.native.title != (title := f"{title}, seed {results[0].seed}"):
                self.native.title = title

    def _pixel(self, point: tuple[int, int]) -> tuple[int, int]:
        """On a high-density display the pointer moves in larger units than pixels."""
        density = self.screen.canvas.rect.width / self.native.size[0]
        return round(point[0] * density), round(point[1] * density)

    def _handle(self, event: pygame.event.Event) -> None:
        match event.type:
            case pygame.QUIT | pygame.WINDOWCLOSE:
                self.view.wants_to_quit = True
            case pygame.KEYDOWN:
                keys.press(self.view, event, is_repeat=event.key in self._held_keys)
                self._held_keys.add(event.key)
            case pygame.KEYUP:
                self._held_keys.discard(event.key)
            case pygame.MOUSEBUTTONDOWN if event.button <= pygame.BUTTON_RIGHT:
                self._mouse.press(self._pixel(event.pos), event.button == pygame.BUTTON_LEFT)
            case pygame.MOUSEBUTTONUP if event.button <= pygame.BUTTON_RIGHT:
                self._mouse.release()
            case pygame.MOUSEMOTION:
                self._mouse.move(self._pixel(event.pos))
                self._shape_pointer(self._mouse.can_grab(self._pixel(event.pos)))
            case pygame.MOUSEWHEEL:
                self._mouse.wheel(self.screen.canvas.pointer, event.precise_y)
            case pygame.WINDOWLEAVE:
                self.screen.canvas.pointer = -1, -1

    def _shape_pointer(self, as_hand: bool) -> None:
        if as_hand != self._shows_hand:
            self._shows_hand = as_hand
            with contextlib.suppress(pygame.error):  # some drivers have no pointers
                pygame.mouse.set_cursor(pygame.SYSTEM_CURSOR_HAND if as_hand else pygame.SYSTEM_CURSOR_ARROW)

    def _save_screenshot(self) -> None:
        """In the current folder, under a name that no file has."""
        sequences = self.view.feed.sequences
        stem = f"{sequences[0].result.scenario[:80]}-tick{self.view.player.tick}" if sequences else "swarmsim"
        stem = re.sub(r"[^\w-]+", "-", stem).lstrip("-")
        names = itertools.chain([f"{stem}.png"], (f"{stem}-{count}.png" for count in itertools.count(2)))
        name = next(name for name in names if not os.path.lexists(name))
        self.view.say("")
        self.screen.draw()
        try:
            pygame.image.save(self.screen.canvas.surface, name)
        except (OSError, pygame.error):
            self.view.say(f"Cannot write {name} in this folder")
        else:
            self.view.say(f"Saved {name}")
            print(f"Saved {name}", file=sys.stderr)
