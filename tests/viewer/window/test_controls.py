from pathlib import Path

import numpy as np
import pygame
import pytest

import swarmsim
from swarmsim.viewer.window import inspector, keys, overlays


def listed(user):
    rows = inspector.rows(user.view, *user.view.shown[user.view.pane], user.view.robot)
    return {row.name: row.value for row in rows}


def test_playing_pausing_and_speed(watch):
    user = watch()
    for _ in range(5):
        user.window.turn(0.1)
        user.settle()
    assert 0 < user.player.tick <= 10  # half a second at 20 ticks a second
    user.press("Space")
    paused = user.player.tick
    user.window.turn(0.1)
    assert user.player.time == paused
    user.press("↑", "+", "=", "↓", "-")
    assert user.player.speed == 40
    user.go_to(30)
    user.press("Home", "Space")
    user.window.turn(0.1)
    assert user.player.tick == 4


def test_stepping_back_shows_the_same_frames(watch):
    user, ticks = watch(), []
    for key in ("→", ".", "Shift+→", "←", ",", "Shift+←", "←", "End", "Home"):
        user.press(key)
        ticks.append(user.player.tick)
    assert ticks == [1, 2, 12, 11, 10, 0, 0, 12, 0]
    user.press("Shift+→")
    before = user.picture()
    user.press("→")
    assert (user.picture() != before).any()
    user.press("←")
    assert (user.picture() == before).all()
    alone = swarmsim.Simulation("world.yaml")
    alone.step(10)
    assert np.array_equal(user.frame().positions, alone.positions)


def test_the_timeline_scrubs_back_and_simulates_ahead(watch):
    user = watch()
    line = user.screen.timeline
    user.click((line.left + 0.4 * line.width, line.centery))
    assert (user.player.tick, user.player.last) == (40, 40)
    user.drag(line.center, (line.left + 0.1 * line.width, line.top - 50))
    assert user.player.tick == 10
    user.wheel(line.center, -3)
    assert user.player.tick == 13


def test_restart_keeps_the_seed_and_new_seed_takes_the_next(watch):
    user = watch({"seed": 7})
    start = user.frame().positions
    user.press("Shift+→", "R")
    assert user.player.last == 0 and np.array_equal(user.frame().positions, start)
    user.press("N")
    assert np.array_equal(user.frame().positions, swarmsim.Simulation("world.yaml", seed=8).positions)
    assert user.window.native.title.endswith("seed 8")


def test_switching_controller_and_back_keeps_its_parameters(watch):
    user = watch({"controller.params.spread": 0.25})
    user.press("C")
    names = [label for label, _ in user.view.menu.items]
    user.press(*["↓"] * names.index("gso"), "Enter")
    assert user.frame().result.controller == "gso" and user.feed.error is None
    user.click_tip("Switch controller (C)")
    user.click(user.screen.canvas.buttons[names.index("rule")].rect.center)
    assert user.frame().result.controller == "rule"
    assert set(user.frame().details["memory.spread"]) == {0.25}


def test_zoom_keeps_the_place_under_the_pointer_and_pan_carries_it(watch):
    user, place = watch(), (1.0, 2.0)
    pixel, scale = user.pixel(place).round(), user.screen.scenes[0].projection.scale
    user.wheel(pixel, 4)
    assert user.screen.scenes[0].projection.scale == pytest.approx(scale * 1.2**4)
    assert user.pixel(place) == pytest.approx(pixel, abs=1.5)
    for button in (1, 2, 3):
        pixel = user.pixel(place)
        user.drag(pixel, pixel + (-20, 10), pixel + (-40, 30), button=button)
        assert user.pixel(place) == pytest.approx(pixel + (-40, 30), abs=1.5)
    user.press("0")
    assert user.screen.scenes[0].projection.scale == scale
    user.press("Z", "Z", "X")
    assert user.screen.scenes[0].projection.scale == pytest.approx(1.25 * scale)


def test_following_keeps_a_robot_in_the_middle(watch):
    user = watch()
    user.press("Tab", "Shift+Tab")
    assert user.view.robot == 11
    user.press("F", "Shift+→")
    middle = user.screen.scenes[0].projection.rect.center
    assert user.pixel(user.frame().positions[11]) == pytest.approx(middle)
    user.press("F")
    assert user.pixel(user.frame().positions[11]) == pytest.approx(middle)
    user.press("→")
    assert user.pixel(user.frame().positions[11]) != pytest.approx(middle)


def test_clicking_a_robot_shows_its_senses_neighbors_and_memory(watch):
    starts = [[-1.5, 2], [-1.5, 1], [2.5, -2.5]]
    user = watch({"robots": {"start": {"positions": starts}}}, size=(1280, 1000))
    user.click(user.pixel(starts[0]))
    rows = listed(user)
    assert (rows["position"], rows["signal"], rows["glow"], rows["mood"]) == ("-1.5  2", "-4", "-8", "calm")
    assert "Hears 1" in rows and rows["1   ↓ 1"] == "-1"
    assert rows["▸ table"].startswith("4")
    user.click_tip("Show or hide its values")
    assert listed(user)["  [3]"].split() == ["9", "10", "11"]
    user.click_tip("Color the robots by glow")
    assert listed(user)["1   ↓ 1"] == "-2"
    user.click_tip("Inspect robot 1")
    assert user.view.robot == 1
    user.press("Esc")
    assert user.view.robot is None


def test_the_inspector_scrolls(watch):
    user = watch()
    user.press("Tab")
    user.wheel((700, 450), -2)
    assert user.view.scroll == 4
    user.wheel((700, 450), -100)
    assert 4 < user.view.scroll < len(listed(user))


@pytest.mark.parametrize(
    ("key", "tip"), [("H", "Heat map"), ("T", "Trails"), ("L", "Radio links"), ("S", "True sources")]
)
def test_a_layer_toggles_by_key_and_by_button(watch, key, tip):
    user = watch()
    user.go_to(10)
    rect = user.screen.scenes[0].projection.rect
    arena = np.s_[rect.left : rect.right, rect.top : rect.bottom]
    before = user.picture()[arena]
    user.press(key)
    assert (user.picture()[arena] != before).sum() > 100
    user.click_tip(f"{tip} ({key})")
    assert (user.picture()[arena] == before).all()


def test_the_transport_buttons(watch):
    user = watch()
    for tip in ("Step on (→)", "Step on (→)", "Step back (←)", "Faster (↑)", "Faster (↑)", "Slower (↓)"):
        user.click_tip(tip)
    assert (user.player.tick, user.player.speed, user.player.playing) == (1, 40, False)
    user.click_tip("Restart with the next seed (N)")
    user.click_tip("Pause or play (Space)")
    assert (user.player.tick, user.frame().result.seed, user.player.playing) == (0, 1, True)


def test_coloring_by_a_field(watch):
    user = watch()
    user.go_to(6)
    user.press("K")
    names = [label for label, _ in user.view.menu.items]
    assert {"signal", "glow", "mood"} <= set(names) and not {"spread", "table"} & set(names)
    user.press(*["↓"] * names.index("mood"), "Enter")
    frame, classes = user.frame(), user.view.coloring.classes
    assert set(classes) == {"calm", "lost"} and len(set(classes.values())) == 2
    shown = [user.color_at(place) for place in frame.positions]
    assert np.mean([color == classes[mood] for color, mood in zip(shown, frame.details["memory.mood"])]) > 0.8


def test_dragging_a_source_draws_the_swarm_and_marks_the_run(watch):
    user = watch({"sources": [{"position": [-1.5, 0]}]})
    user.go_to(5)
    user.drag(user.pixel((-1.5, 0)), user.pixel((0, 0)), user.pixel((2, 2)))
    assert user.frame().sources[0] == pytest.approx((2, 2), abs=0.02)
    assert user.feed.sequences[0].altered == 5
    user.go_to(150)
    assert np.median(user.frame().positions, axis=0) == pytest.approx((2, 2), abs=0.3)
    user.press("R")
    assert user.feed.sequences[0].altered is None and user.frame().sources[0].tolist() == [-1.5, 0]


def test_a_source_cannot_be_dragged_into_a_wall_or_in_the_past(watch):
    user = watch({"arena.obstacles": [[[-1, 1], [1, 1], [1, 3], [-1, 3]]]})
    user.go_to(5)
    user.press("←")
    user.drag(user.pixel((-1.5, 0)), user.pixel((0, 0)))
    assert user.feed.sequences[0].altered is None and "Press End" in user.view.notice
    user.press("End")
    user.drag(user.pixel((-1.5, 0)), user.pixel((0, 1.4)))
    assert user.frame().sources[0] == pytest.approx((0, 1), abs=0.02)


def test_side_by_side_in_step_and_watching_changes_no_result(watch):
    noisy = {"sensor.noise": 0.01, "radio.loss": 0.3, "ticks": 60}
    user = watch(noisy, controllers=("rule.py", "gso"))
    assert np.array_equal(user.frame(0).positions, user.frame(1).positions)
    user.press("L", "Shift+→", "←", "Tab", "F", "K", "↓", "Enter", "0")
    user.click(user.pixel(user.frame(1).positions[3], pane=1))
    assert user.view.pane == 1 and "luciferin" in listed(user)
    user.go_to(90)
    assert user.frame(0).tick == user.frame(1).tick == 90  # the view goes on past the stop
    assert user.feed.results == [
        swarmsim.run("world.yaml", name, settings=noisy) for name in ("rule.py", "gso")
    ]


def test_help_lists_every_binding(watch):
    user = watch()
    shown = [does for column in overlays.help_columns() for _, rows in column for _, does in rows]
    assert {binding.does for binding in keys.BINDINGS.values()} <= set(shown)
    plain = user.picture()
    for opens, closes in (("?", "Esc"), ("F1", "F1")):
        user.press(opens)
        assert (user.picture() != plain).mean() > 0.5
        user.press(closes)
        assert (user.picture() == plain).all()


def test_screenshots_never_overwrite(watch, folder):
    user = watch()
    user.press("P", "F12")
    assert sorted(path.name for path in folder.glob("*.png")) == ["world-tick0-2.png", "world-tick0.png"]
    assert pygame.image.load(folder / "world-tick0.png").get_size() == (800, 600)


def test_keys_meant_for_an_editor_do_nothing_and_q_quits(watch):
    user = watch()
    user.press("S", mod=pygame.KMOD_CTRL)
    assert "sources" in user.view.layers
    user.press("Q")
    assert user.view.wants_to_quit


def test_the_manual_lists_every_binding():
    manual = (Path(__file__).parents[3] / "docs" / "viewer.md").read_text(encoding="utf-8")
    for binding in keys.BINDINGS.values():
        assert f"| {' '.join(f'`{key}`' for key in binding.keys)} | {binding.does} |" in manual
