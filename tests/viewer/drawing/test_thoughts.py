"""Estimates, groups, headings, beams, maps and a robot's memory, looked for in the window's pixels."""

import math

import numpy as np
import pytest
from PIL import Image

from swarmsim.recording.reader import Recording
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.playback.feeds import Replay
from swarmsim.viewer.window.inspector import rows

THINKER = """\
import numpy as np
from swarmsim import Controller, Vec, estimate

class Thinker(Controller):
    guess: Vec = estimate(Vec(2, -2))
    goal: Vec = Vec(-2, 2)
    pull: Vec = Vec(0, 1)
    belief: np.ndarray = np.zeros((8, 12))

    def act(self, obs, rng):
        self.belief[1, 10] = 1  # x from 2 to 2.5, and y from -2.25 to -1.5
        return 0.0, 0.0
"""
STILL = {"sources": [{"position": [-2, -2]}], "robots.count": 2, "robots.start.positions": [[0, 0], [1, 2]]}


@pytest.fixture
def thinker(folder):
    (folder / "thinker.py").write_text(THINKER)
    return STILL | {"controller.name": "thinker.py"}


def has_near(user, place, color, reach=8):
    x, y = user.pixel(place).astype(int)
    patch = user.picture()[x - reach : x + reach + 1, y - reach : y + reach + 1, None]
    return (np.abs((patch >> np.array([16, 8, 0]) & 255) - theme.rgb(color)).max(axis=2) < 45).any()


def live_then_replayed(watch, folder, settings):
    user = watch(settings, record=folder / "run.npz")
    user.go_to(2)
    yield user
    user.feed.recorders[0].save()
    user = watch(feed=Replay([Recording(folder / "run.npz")]))
    user.go_to(2)
    yield user


def test_estimates_points_arrows_and_a_heat_map(watch, folder, thinker):
    for user in live_then_replayed(watch, folder, thinker):
        assert has_near(user, (2, -2), theme.ESTIMATE) and not has_near(user, (-2, 2), theme.THOUGHT)
        assert user.frame().gospa == pytest.approx(1)  # one missed and one false, at half each
        user.press("E", "Tab")
        assert not has_near(user, (2, -2), theme.ESTIMATE)
        assert user.color_at((-2, 2)) == theme.THOUGHT and has_near(user, (0, 0.6), theme.THOUGHT, 1)
        assert user.color_at((2.4, -1.6)) == theme.BELIEF[-1]
        assert {user.color_at(place) for place in [(2.6, -1.6), (2.4, -1.4), (2.4, 1.6)]} == {theme.BELIEF[0]}
        user.press("M")
        assert user.color_at((2.4, -1.6)) not in theme.BELIEF and not has_near(user, (-2, 2), theme.THOUGHT)


def test_a_click_changes_how_a_field_is_drawn(watch, thinker):
    user = watch(thinker, size=(1280, 800))
    user.press("Space", "Tab")
    user.click_tip("In the arena: map. Click to change")
    assert user.screen.scenes[0].map is None
    user.click_tip("In the arena: arrow. Click to change")
    assert not has_near(user, (0, 0.6), theme.THOUGHT, 1)


def test_each_group_has_its_color_and_its_own_fields(watch, folder, thinker):
    groups = [{"count": 1, "controller": "thinker.py"}, {"count": 1, "controller": "rule.py"}]
    for user in live_then_replayed(watch, folder, STILL | {"robots.groups": groups}):
        assert [user.color_at(place) for place in user.frame().positions] == list(theme.SERIES[:2])
        names = [{row.name for row in rows(user.view, *user.view.shown[0], robot)} for robot in (0, 1)]
        assert ["goal" in each for each in names] == [True, False]
        assert ["mood" in each for each in names] == [False, True]
    with np.load(folder / "run.npz") as saved:
        assert folder.name not in saved["meta"].item() and np.isnan(saved["memory.goal"][:, 1]).all()


def test_beams_and_the_wall_of_a_robot_without_a_position_are_drawn_in_the_arena_s_frame(
    watch, folder, thinker
):
    body = {"robots.drive": "differential", "robots.radius": 0.3}
    body["robots.start"] = {"positions": [[0, 0], [1, 2]], "heading": math.pi / 4}
    senses = {"sensor": {"position": False, "beams": 4, "wall_range": 2.5}}
    wall = {"arena.obstacles": [[[-3, -1], [1.5, -1]]]}
    (folder / "thinker.py").write_text(THINKER.replace("estimate(V", "(V").replace("(0, 1)", "(1, 1)"))
    for user in live_then_replayed(watch, folder, thinker | body | senses | wall):
        assert user.color_at((1.1, 1.9)) == theme.series(0) and has_near(user, (1.1, 2.1), 0x372B10, 1)
        user.press("Tab")
        assert [user.color_at(place) for place in [(-1, -1), (0, -1), (1, -1)]] == [theme.ALERT] * 3
        assert has_near(user, (0, 0.8), theme.THOUGHT, 1)  # `pull` is ahead and to the left


@pytest.mark.parametrize(
    ("yaw", "blocked", "free"), [(0, (0.5, 3.5), (3.5, 3.5)), (math.pi / 4, (-2.1, 2.8), (0, 4.9))]
)
def test_a_map_s_blocked_cells(watch, folder, yaw, blocked, free):
    plan = np.full((8, 8), 255, dtype=np.uint8)
    plan[:2, :2] = 0
    Image.fromarray(plan).save(folder / "plan.png")
    arena = {"map": {"image": "plan.png", "resolution": 0.5, "origin": [0, 0, yaw]}}
    settings = {
        "arena": arena,
        "sources": [{"position": [0.2, 0.9]}],
        "robots.count": 1,
        "robots.speed": 0.001,
    }
    for user in live_then_replayed(watch, folder, settings):
        user.press("H")
        assert (user.color_at(blocked), user.color_at(free)) == (theme.MAP_WALL, theme.FLOOR)
