import os
import time

import pytest
import yaml

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame

from swarmsim.engine.request import RunRequest
from swarmsim.viewer.playback.feeds import Live
from swarmsim.viewer.window.loop import Window

RULE = """\
import math
import numpy as np
from swarmsim import Controller, param, shared

class Rule(Controller):
    spread: float = param(1.0)
    glow: float = shared(0.0)
    heading: float = 0.0
    last: float = -math.inf
    mood: str = "calm"
    table: np.ndarray = np.arange(12.0).reshape(4, 3)

    def sense(self, obs):
        self.glow = 2 * obs.signal

    def act(self, obs, rng):
        self.mood = "lost" if obs.signal < self.last else "calm"
        if obs.signal < self.last or obs.blocked:
            self.heading += math.pi + rng.normal(0.0, self.spread)
        self.last = obs.signal
        return math.cos(self.heading), math.sin(self.heading)
"""
WORLD = {
    "sources": [{"position": [-1.5, 0]}, {"path": {"kind": "circle", "center": [1.5, 0]}}],
    "robots": {"count": 12, "speed": 0.08},
    "controller": "rule.py",
}
NAMED_KEYS = {
    "Space": pygame.K_SPACE,
    "→": pygame.K_RIGHT,
    "←": pygame.K_LEFT,
    "↑": pygame.K_UP,
    "↓": pygame.K_DOWN,
    "Esc": pygame.K_ESCAPE,
    "Enter": pygame.K_RETURN,
    "Tab": pygame.K_TAB,
    "Home": pygame.K_HOME,
    "End": pygame.K_END,
    "F1": pygame.K_F1,
    "F12": pygame.K_F12,
}


class User:
    """Works a window through SDL's event queue alone."""

    def __init__(self, feed, size):
        self.window = Window(feed, size)
        self.view, self.feed, self.screen = self.window.view, feed, self.window.screen
        self.player = self.view.player
        self.until(lambda: feed.sequences or feed.error)

    def until(self, condition):
        deadline = time.monotonic() + 180  # a cold cache on a busy machine
        while not condition():
            assert time.monotonic() < deadline, "the window never got there"
            self.window.turn(0)

    def settle(self):
        self.until(lambda: self.feed.job is None and (self.player.playing or self.player.is_at_rest))

    def post(self, kind, **facts):
        pygame.event.post(pygame.event.Event(kind, **facts))
        self.window.turn(0)

    def press(self, *names, mod=0):
        for name in names:
            plain = name.removeprefix("Shift+")
            key = NAMED_KEYS.get(plain) or ord(plain.lower())
            typed = "" if plain in NAMED_KEYS else plain.lower()
            shift = pygame.KMOD_SHIFT * (plain != name)
            pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key, unicode=typed, mod=mod | shift))
            self.post(pygame.KEYUP, key=key)
            self.settle()

    def point(self, pixel):
        self.post(pygame.MOUSEMOTION, pos=tuple(round(value) for value in pixel))

    def drag(self, *pixels, button=1):
        self.point(pixels[0])
        self.post(pygame.MOUSEBUTTONDOWN, pos=self.screen.canvas.pointer, button=button)
        for pixel in pixels[1:]:
            self.point(pixel)
        self.post(pygame.MOUSEBUTTONUP, pos=self.screen.canvas.pointer, button=button)
        self.settle()

    click = drag

    def click_tip(self, tip):
        self.click(next(button for button in self.screen.canvas.buttons if button.tip == tip).rect.center)

    def wheel(self, pixel, notches):
        self.point(pixel)
        self.post(pygame.MOUSEWHEEL, precise_y=notches)

    def go_to(self, tick):
        self.player.step(tick - self.player.tick)
        self.settle()
        self.window.turn(0)

    def pixel(self, place, pane=0):
        return self.screen.scenes[pane].projection.to_pixels(place)

    def frame(self, pane=0):
        return self.view.shown[pane][1]

    def picture(self):
        """What the window shows, as (x, y) of 0xRRGGBB."""
        self.point((0, 0))
        return pygame.surfarray.array2d(self.window.native.get_surface()) & 0xFFFFFF

    def color_at(self, place):
        x, y = self.pixel(place).astype(int)
        return self.picture()[x, y]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with rule.py and world.yaml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rule.py").write_text(RULE)
    (tmp_path / "world.yaml").write_text(yaml.safe_dump(WORLD))
    return tmp_path


@pytest.fixture
def watch(folder, monkeypatch):
    """Open a window on world.yaml, with settings, or on another feed."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    users = []

    def close():
        for user in users[-1:]:
            user.window.close()
            user.feed.close()
            for recorder in getattr(user.feed, "recorders", ()):
                recorder.close()

    def open_window(settings=None, controllers=(None,), size=(800, 600), feed=None, record=None):
        close()
        request = RunRequest("world.yaml", controllers, settings=settings or {})
        users.append(User(feed or Live(request, request.load(), record), size))
        return users[-1]

    yield open_window
    close()
