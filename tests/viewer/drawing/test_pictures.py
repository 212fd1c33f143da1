"""What is drawn, looked for in the window's pixels."""

import dataclasses
import itertools
import math
from pathlib import Path

import numpy as np
import pygame
import pytest

from swarmsim.engine.setup import prepare
from swarmsim.recording.capture import Capture
from swarmsim.recording.reader import Recording
from swarmsim.viewer.drawing import heat, theme
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.playback.feeds import Replay
from swarmsim.viewer.playback.history import History
from swarmsim.viewer.window.layout import arrange

ROOT = Path(__file__).parents[3]
ROOM = {
    "outline": [[-3, -3], [3, -3], [3, 1], [1, 3], [-3, 3]],
    "obstacles": [[[-1, -2], [0, -2], [0, -1], [-1, -1]]],
}
CONDITIONS = {
    "walls": {"arena": ROOM, "robots.radius": 0.1, "sensor.wall_range": 3},
    "faults": {"robots.failures": {"share": 0.5, "tick": 3}, "radio.loss": 0.5, "sensor.position_noise": 0.1},
    "comings": {"sources.0.strength": 3, "sources.0.vanishes": 4, "sources.1.appears": 2},
    "teams": {"robots.labels": "assigned", "field": {"kind": "gaussian"}},
    "plume": {"field": {"kind": "plume", "wind": [0.1, 0]}},
    "grid": {"field": {"kind": "grid", "values": [[0, 1], [2, 5]]}},
    "landscape": {"field": {"kind": "landscape", "problem": "himmelblau"}, "sources": []},
}


def arena_pixels(user):
    rect = user.screen.scenes[0].projection.rect
    return user.picture()[rect.left : rect.right, rect.top : rect.bottom]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_replay_looks_like_the_live_run(watch, folder, condition):
    pictures, feed = [], None
    for _ in range(2):
        user = watch(CONDITIONS[condition], feed=feed, record=folder / "run.npz")
        user.press("L", "Tab")
        user.go_to(6)
        pictures.append(arena_pixels(user))
        if feed is None:
            user.feed.recorders[0].save()
            feed = Replay([Recording(folder / "run.npz")])
    assert len(np.unique(pictures[0])) > 100
    assert np.array_equal(*pictures)


def test_walls_the_outline_bodies_and_the_sensed_wall(watch):
    user = watch(
        {
            "arena": ROOM,
            "robots": {"radius": 0.3, "start": {"positions": [[-0.5, -0.4]]}},
            "sensor.wall_range": 1,
        }
    )
    assert user.color_at((-0.5, -1.5)) == theme.WALL
    assert user.color_at((2.8, 2.8)) == theme.BACKDROP
    assert user.color_at((-0.5 + 0.27, -0.4)) == theme.series(0) != user.color_at((-0.5 + 0.33, -0.4))
    user.press("Tab")
    assert user.color_at((-0.5, -1)) == theme.ALERT


def test_failed_robots_and_teams_have_their_own_colors(watch):
    starts = [[x, 2] for x in (-2, -1, 1, 2)]
    user = watch(
        {"robots": {"start": {"positions": starts}, "labels": "assigned", "failures": {"share": 0.25}}}
    )
    for robot, place in enumerate(starts):
        assert (user.color_at(place) == theme.series(robot % 2)) == user.frame().working[robot]
    assert user.frame().working.sum() == 3


def test_the_heat_follows_sources_that_come_and_go(watch):
    sources = [{"position": [-2, 0], "vanishes": 2}, {"position": [2, 0], "appears": 2}]
    user = watch(
        {"sources": sources, "field": {"kind": "gaussian"}, "robots": {"start": {"positions": [[0, 2]]}}}
    )
    user.press("S")
    assert (user.color_at((-2, 0)), user.color_at((2, 0))) == (heat.FILLS[-1], heat.FILLS[0])
    user.go_to(2)
    assert (user.color_at((-2, 0)), user.color_at((2, 0))) == (heat.FILLS[0], heat.FILLS[-1])


def test_a_grid_has_its_first_row_at_the_top(watch):
    user = watch(
        {"field": {"kind": "grid", "values": [[1, 0], [0, 0]]}, "robots": {"start": {"positions": [[0, 0]]}}}
    )
    assert (user.color_at((-2.95, 2.95)), user.color_at((2.9, -2.9))) == (heat.FILLS[-1], heat.FILLS[0])


def test_the_drawn_plume_is_the_one_that_robots_smell(folder):
    run = Capture(*prepare("world.yaml", settings=CONDITIONS["plume"])[:2])
    frame, x, y = run.next_frame(), np.linspace(-3, 3, 40), np.linspace(-1, 1, 30)
    smelled = run.state.field(np.array([(a, b) for b in y for a in x]))
    assert smelled.max() > 10
    assert heat.HeatMap(run.info, frame).signal(frame, x, y).ravel() == pytest.approx(smelled, abs=0.01)


def test_shapes_cover_their_area_and_keep_to_the_clip():
    canvas = Canvas((100, 100), scale=1)

    def ink():
        total = (pygame.surfarray.array2d(canvas.surface) & 255).sum() / 255
        canvas.surface.fill(0)
        return total

    canvas.discs((50.3, 40.7), 20, theme.WHITE)
    assert ink() == pytest.approx(math.pi * 400, rel=0.01)
    canvas.lines([(10, 10), (40, 50), (80, 20)], theme.WHITE, width=2, alpha=0.5)
    assert ink() == pytest.approx(100, rel=0.03)
    with canvas.clipped(pygame.Rect(10, 10, 30, 20)):
        canvas.discs([(0, 0), (math.nan, 0)], 1e6, theme.WHITE)
        canvas.lines([(-1e9, -1e9), (1e9, 1e9), (math.inf, 0), (math.nan, 0)], theme.WHITE, 300)
    assert ink() == 600


@pytest.mark.parametrize(
    "size", [(640, 480), (800, 600), (1280, 800), (600, 1200), (3440, 1440), (3840, 2160)]
)
def test_nothing_in_the_layout_overlaps(size):
    canvas = Canvas(size)
    for panes, aspect, inspecting in itertools.product(range(1, 7), (0.4, 1, 3), (False, True)):
        layout = arrange(canvas, panes, aspect, inspecting)
        rects = [layout.top, layout.bottom, layout.plot, layout.info, *layout.arenas, *layout.scores]
        assert all(canvas.rect.contains(rect) and min(rect.size) > 30 for rect in rects)
        assert not any(one.colliderect(other) for one, other in itertools.combinations(rects, 2))


@pytest.mark.parametrize("stops", [theme.HEAT, theme.SCALE])
def test_ramps_can_be_read_by_lightness_alone(stops):
    colors = np.array([theme.rgb(color) for color in stops]) / 255
    assert (np.diff(colors**2.2 @ (0.2126, 0.7152, 0.0722)) > 0).all()


def test_history_keeps_to_its_budget(folder):
    run = Capture(*prepare("world.yaml", robots=200)[:2])
    frame = run.next_frame()
    history = History(run.info, frame, max_bytes=1_000_000)
    for tick in range(1, 500):
        history.add(dataclasses.replace(frame, tick=tick))
    kept = [history.frame(tick) for tick in range(history.first, history.last + 1)]
    assert sum(f.positions.nbytes + sum(v.nbytes for v in f.details.values()) for f in kept) < 1_000_000
    assert history.last == 499 and 50 < len(kept) < 200
    assert kept[-1].details and not kept[0].details


def test_the_window_plays_on_as_its_oldest_frames_go(watch, monkeypatch):
    monkeypatch.setattr("swarmsim.viewer.playback.history.MAX_BYTES", 100_000)
    user = watch()
    user.press("Tab", "L", "K", "↓", "Enter")
    user.go_to(80)
    user.press("Home")
    assert 0 < user.player.tick == user.player.first < 75
    user.player.playing = True
    user.window.turn(0.01)
    assert user.player.time == pytest.approx(user.player.first + 0.2)


def test_the_samples_and_the_first_format_play_to_their_ends(watch):
    samples = sorted((ROOT / "recordings").glob("*.npz"))
    assert [path.stem for path in samples] == ["circle", "stationary", "track", "wander", "waypoints"]
    assert sum(path.stat().st_size for path in (ROOT / "recordings").iterdir()) < 5_000_000
    sequences = [Recording(path) for path in [*samples, ROOT / "tests/fixtures/recording-v1.npz"]]
    user = watch(feed=Replay(sequences))
    user.press("Tab", "Shift+Tab", "L", "N", "C", "End")
    assert [frame.tick for _, frame in user.view.shown] == [sequence.result.ticks for sequence in sequences]
    assert not user.player.playing
    user.press("Space")
    assert user.player.tick == 0 and user.player.playing
