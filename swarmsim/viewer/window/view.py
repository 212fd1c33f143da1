"""What the user has chosen to see. Controls change it, and the screen draws it."""

import dataclasses
import functools
import time
from collections.abc import Callable
from pathlib import PurePath

import numpy as np

from swarmsim.control.loading import bundled_controllers
from swarmsim.recording.frames import Frame, RunInfo
from swarmsim.viewer.drawing import coloring
from swarmsim.viewer.drawing.camera import Camera
from swarmsim.viewer.drawing.thoughts import Thoughts
from swarmsim.viewer.playback.feeds import Feed, Live
from swarmsim.viewer.playback.player import Player

_NOTICE_SECONDS = 3.0


@dataclasses.dataclass
class Menu:
    title: str
    items: list[tuple[str, Callable[[], None]]]
    index: int = 0


class View:
    def __init__(self, feed: Feed) -> None:
        self.feed, self.player, self.camera = feed, Player(feed), Camera()
        self.live = feed if isinstance(feed, Live) else None
        self.layers = {"heat", "contours", "trails", "sources", "labels", "estimates", "memory", "inset"}
        self.thoughts = Thoughts()
        self.coloring = coloring.Coloring(coloring.PLAIN)
        self.pane = 0  # the one that the inspector and the keys mean
        self.robot: int | None = None
        self.following = False
        self.expanded: set[str] = set()  # arrays that the inspector shows in full
        self.scroll = 0  # of the inspector, in rows
        self.menu: Menu | None = None
        self.shows_help = self.wants_screenshot = self.wants_to_quit = False
        self._notice, self._notice_ends = "", 0.0
        self._own_controllers = self.live.request.controllers if self.live else ()
        self._own_name = "the scenario's"  # for the controller that no flag names
        self._has_chosen_colors = False

    @property
    def shown(self) -> list[tuple[RunInfo, Frame]]:
        return [(sequence.info, self.player.frame(sequence)) for sequence in self.feed.sequences]

    @property
    def notice(self) -> str:
        return self._notice if time.monotonic() < self._notice_ends else ""

    def say(self, notice: str) -> None:
        self._notice, self._notice_ends = notice, time.monotonic() + _NOTICE_SECONDS

    def update(self, seconds: float) -> None:
        sequences, error = self.feed.sequences, self.feed.error
        self.player.update(seconds)
        while self.feed.news:
            self.say(self.feed.news.pop(0))
        if self.feed.sequences is not sequences:
            self.meet_new_run()
        if self.live and self.live.error is not error and getattr(self.live.error, "robot", None) is not None:
            self.player.seek(self.player.last)
            self.select(self.live.failed_pane, getattr(self.live.error, "robot"))  # noqa: B009

    def meet_new_run(self) -> None:
        sequences = self.feed.sequences
        if self.robot is not None and self.robot >= len(sequences[self.pane].info.team):
            self.select(self.pane, None)
        if self.live and self.live.request.controllers == (None,):
            self._own_name = sequences[0].result.controller
        choices = coloring.choices(self.shown)
        usual = next((key for key in (coloring.GROUP, coloring.TEAM) if key in choices), coloring.PLAIN)
        self.thoughts.guessed.clear()
        is_kept = self._has_chosen_colors and self.coloring.key in choices
        self.coloring = coloring.Coloring(self.coloring.key if is_kept else usual)

    def toggle(self, layer: str) -> None:
        self.layers ^= {layer}
        if layer == "links" and layer in self.layers and not self.shown[self.pane][1].details:
            self.say("Radio links were not kept for this tick")
        if layer == "estimates" and all(frame.estimates is None for _, frame in self.shown):
            self.say("This run has no estimates")

    def color_by(self, key: str) -> None:
        self.coloring, self._has_chosen_colors = coloring.Coloring(key), True

    def select(self, pane: int, robot: int | None) -> None:
        if robot is None:
            self.stop_following()
        self.pane, self.robot = pane, robot

    def select_next(self, step: int) -> None:
        robots = len(self.feed.sequences[self.pane].info.team)
        self.select(self.pane, 0 if self.robot is None else (self.robot + step) % robots)

    def toggle_following(self) -> None:
        if self.following:
            self.stop_following()
            return
        self.robot, self.following = self.robot or 0, True
        self.camera.zoom = max(self.camera.zoom, 2.5)

    def stop_following(self) -> None:
        if self.following and self.robot is not None:
            info, frame = self.shown[self.pane]
            self.camera.look_at(np.take(frame.positions, self.robot, 0, mode="clip"), info.scenario.arena)
        self.following = False

    def show_whole_arena(self) -> None:
        self.camera, self.following = Camera(), False

    def dismiss(self) -> None:
        if self.menu or self.shows_help:
            self.menu, self.shows_help = None, False
        elif self.feed.sequences:
            self.select(self.pane, None)

    def restart(self) -> None:
        if self.live:
            self.live.restart()
        else:
            self.player.seek(0)
            self.player.playing = True

    def next_seed(self) -> None:
        if self.live:
            seed = self.live.request.seed
            self.live.restart(
                seed=((self.live.sequences[0].result.seed if seed is None else seed) + 1) % 2**63
            )
        else:
            self.say("A recording has one seed")

    def choose_colors(self) -> None:
        keys = coloring.choices(self.shown)
        items = [(coloring.label(key), functools.partial(self.color_by, key)) for key in keys]
        index = keys.index(self.coloring.key) if self.coloring.key in keys else 0
        self.menu = Menu("Color the robots by", list(items), index)

    def choose_controller(self, pane: int | None = None) -> None:
        if not self.live:
            self.say("A recording has one controller")
            return
        pane = self.pane if pane is None else pane
        bundled = [name for name in bundled_controllers() if name != self._own_name]
        names = list(dict.fromkeys([*self._own_controllers, *bundled]))
        labels = [self._own_name if name is None else PurePath(name).name for name in names]
        items = [
            (label, functools.partial(self.live.switch, pane, name)) for label, name in zip(labels, names)
        ]
        self.menu = Menu("Switch controller", list(items), names.index(self.live.request.controllers[pane]))

    def pick(self, index: int) -> None:
        assert self.menu is not None
        action, self.menu = self.menu.items[index][1], None
        action()
