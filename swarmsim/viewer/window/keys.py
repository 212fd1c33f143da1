"""The key bindings. The help overlay and the buttons' tips are made from this table."""

from collections.abc import Callable
from typing import NamedTuple

import pygame

from swarmsim.viewer.window.view import View


class Binding(NamedTuple):
    keys: tuple[str, ...]  # as the help shows them
    does: str
    action: Callable[[View], None]
    repeats: bool = False  # while the key is held
    needs_a_run: bool = True


def _stepping(ticks: int) -> Callable[[View], None]:
    return lambda view: view.player.step(ticks)


def _toggling(layer: str) -> Callable[[View], None]:
    return lambda view: view.toggle(layer)


def _flipping(flag: str) -> Callable[[View], None]:
    return lambda view: setattr(view, flag, not getattr(view, flag))


GROUPS: dict[str, list[Binding]] = {
    "Time": [
        Binding(("Space",), "Pause or play", lambda view: view.player.toggle()),
        Binding(("→", "."), "Step on", _stepping(1), repeats=True),
        Binding(("←", ","), "Step back", _stepping(-1), repeats=True),
        Binding(("Shift+→",), "Ten ticks on", _stepping(10), repeats=True),
        Binding(("Shift+←",), "Ten ticks back", _stepping(-10), repeats=True),
        Binding(("Home",), "First tick", lambda view: view.player.seek(0)),
        Binding(("End",), "Latest tick", lambda view: view.player.seek(view.player.last)),
        Binding(("↑", "+", "="), "Faster", lambda view: view.player.change_speed(1)),
        Binding(("↓", "-"), "Slower", lambda view: view.player.change_speed(-1)),
    ],
    "Run": [
        Binding(("R",), "Restart with the same seed", View.restart, needs_a_run=False),
        Binding(("N",), "Restart with the next seed", View.next_seed),
        Binding(("C",), "Switch controller", View.choose_controller, needs_a_run=False),
        Binding(("P", "F12"), "Save a screenshot", _flipping("wants_screenshot"), needs_a_run=False),
        Binding(("?", "F1"), "This help", _flipping("shows_help"), needs_a_run=False),
        Binding(("Q",), "Quit", _flipping("wants_to_quit"), needs_a_run=False),
    ],
    "Show": [
        Binding(("H",), "Heat map", _toggling("heat")),
        Binding(("T",), "Trails", _toggling("trails")),
        Binding(("L",), "Radio links", _toggling("links")),
        Binding(("S",), "True sources", _toggling("sources")),
        Binding(("E",), "The swarm's estimates", _toggling("estimates")),
        Binding(("M",), "The inspected robot's memory", _toggling("memory")),
        Binding(("I",), "Inset of crowded sources", _toggling("inset")),
        Binding(("K",), "Color the robots by a field", View.choose_colors),
    ],
    "Look": [
        Binding(("Z",), "Zoom in", lambda view: view.camera.magnify(1.25), repeats=True),
        Binding(("X",), "Zoom out", lambda view: view.camera.magnify(0.8), repeats=True),
        Binding(("0",), "Whole arena", View.show_whole_arena),
        Binding(("Tab",), "Inspect the next robot", lambda view: view.select_next(1), repeats=True),
        Binding(
            ("Shift+Tab",), "Inspect the previous robot", lambda view: view.select_next(-1), repeats=True
        ),
        Binding(("F",), "Follow the robot", View.toggle_following),
        Binding(("Esc",), "Close a panel", View.dismiss, needs_a_run=False),
    ],
}
BINDINGS = {key: binding for group in GROUPS.values() for binding in group for key in binding.keys}
_NAMES = {
    pygame.K_SPACE: "Space",
    pygame.K_RIGHT: "→",
    pygame.K_LEFT: "←",
    pygame.K_UP: "↑",
    pygame.K_DOWN: "↓",
    pygame.K_HOME: "Home",
    pygame.K_END: "End",
    pygame.K_TAB: "Tab",
    pygame.K_ESCAPE: "Esc",
    pygame.K_RETURN: "Enter",
    pygame.K_KP_ENTER: "Enter",
    pygame.K_F1: "F1",
    pygame.K_F12: "F12",
}


def _name(event: pygame.event.Event) -> str:
    """Letters and signs go by what they type, so that they work on any keyboard."""
    if event.key in _NAMES:
        shifted = f"Shift+{_NAMES[event.key]}"
        return shifted if event.mod & pygame.KMOD_SHIFT and shifted in BINDINGS else _NAMES[event.key]
    typed = event.unicode.upper()
    return typed if typed in BINDINGS or not 32 < event.key < 127 else chr(event.key).upper()


def perform(view: View, binding: Binding) -> None:
    if view.feed.sequences or not binding.needs_a_run:
        binding.action(view)


def press(view: View, event: pygame.event.Event, is_repeat: bool) -> None:
    name = _name(event)
    if event.mod & (pygame.KMOD_CTRL | pygame.KMOD_LALT | pygame.KMOD_GUI) and name != "Q":
        return  # such as Ctrl+S, meant for the editor beside the window
    if view.menu and name in ("↑", "↓"):
        view.menu.index = (view.menu.index + (1 if name == "↓" else -1)) % len(view.menu.items)
    elif view.menu and name in ("Enter", "Space"):
        view.pick(view.menu.index)
    elif name in BINDINGS and (BINDINGS[name].repeats or not is_repeat):
        perform(view, BINDINGS[name])
