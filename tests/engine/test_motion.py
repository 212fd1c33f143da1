import math

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from scipy.stats import chisquare

from swarmsim import InputError
from swarmsim.engine.physics import Physics
from swarmsim.scenario.loading import load_scenario
from swarmsim.world.placement import place_robots

MAZE = [
    [[0, -3], [0, 1]],  # without thickness, from the arena's edge
    [[0, 1], [1.5, 1.2]],
    [[1, -2], [2, -2], [1.01, -0.5]],  # a spike
    [[-2, -1], [-1, -1.05], [-2, -1.1]],
    [[-2.5, 2], [-1, 1.9]],  # with the next, a narrow wedge
    [[-2.5, 1.8], [-1, 1.9]],
]


def physics_of(arena=None, **robots):
    return Physics(load_scenario({"sources": [{"position": [2.5, 2.5]}], "arena": arena, "robots": robots}))


def drive(physics, velocity, ticks=1):
    for _ in range(ticks):
        physics.advance(np.array(np.broadcast_to(velocity, physics.positions.shape), dtype=float))
    return physics.positions


def test_speed_is_capped_and_the_direction_kept():
    physics = physics_of(speed=0.05, start={"positions": [[0, 0]] * 4})
    moved = drive(physics, [[3, 4], [0.003, -0.004], [-3e307, 4e307], [0, 0]])
    np.testing.assert_allclose(moved, [[0.03, 0.04], [0.003, -0.004], [-0.03, 0.04], [0, 0]])
    assert physics.motion.traveled == pytest.approx(0.105)


def test_robot_slides_along_the_edge_and_is_told_so():
    physics = physics_of(speed=1, start={"positions": [[2.9, 0], [0, 0]]})
    np.testing.assert_allclose(drive(physics, [0.3, 0.4]), [[3, 0.4], [0.3, 0.4]])
    assert physics.sense().readings["blocked"].tolist() == [True, False]


@pytest.mark.parametrize("radius", [0, 0.1])
def test_robot_slides_along_a_wall(radius):
    physics = physics_of(
        {"obstacles": [[[0, -2], [0, 2]]]}, speed=1, radius=radius, start={"positions": [[-0.2, 0]]}
    )
    np.testing.assert_allclose(drive(physics, [0.6, 0.8]), [[-radius, 0.8]], atol=1e-4)
    np.testing.assert_allclose(physics.sense().readings["wall"], [[radius, 0, radius]], atol=1e-4)
    assert physics.sense().readings["blocked"][0]


def test_wall_beyond_the_sensor_is_not_sensed():
    physics = physics_of(
        {"obstacles": [[[0, -2], [0, 2]]]}, start={"positions": [[-0.51, 0], [0.3, 2.4 - 1e-9]]}
    )
    np.testing.assert_allclose(physics.sense().readings["wall"], [[0, 0, math.inf], [-0.3, -0.4, 0.5]])


@pytest.mark.parametrize("speed", [0.03, 0.7, 50])
@pytest.mark.parametrize("radius", [0, 0.06])
def test_no_robot_passes_a_wall_or_another_robot(speed, radius):
    outline = [[-3, -3], [3, -3], [3, 3], [-1, 3], [-3, 2.2]]
    physics = physics_of({"obstacles": MAZE, "outline": outline}, count=80, speed=speed, radius=radius)
    walls = shapely.MultiLineString([shape + shape[:1] for shape in [*MAZE, outline]])
    rng, touched = np.random.default_rng(0), 0
    for tick in range(150):
        if tick % 30 == 0:
            goals = rng.choice([[-1, 1.9], [0, 1], [0, -3], [1.01, -0.5], [4, 4], [-0.2, 0.8]], 80)
        before = physics.positions.copy()
        after = drive(physics, 100 * (goals - before) + rng.normal(0, 1, (80, 2)))
        assert np.hypot(*(after - before).T).max() <= speed * (1 + 1e-9)
        assert not shapely.intersects(shapely.linestrings(np.stack([before, after], axis=1)), walls).any()
        assert shapely.distance(shapely.points(after), walls).min() >= radius * (1 - 1e-6)
        assert pdist(after).min() >= 2 * radius * (1 - 1e-9)
        touched += physics.motion.blocked.sum()
    assert touched > 500


def test_two_crowds_pass_through_each_other():
    block = np.mgrid[0:5, 0:6].reshape(2, -1).T * 0.22 - [0, 0.55]
    start = np.concatenate([block - [2.5, 0], block + [1.6, 0]])
    physics = physics_of(radius=0.1, start={"positions": start})
    ended = drive(physics, np.repeat([[0.03, 0], [-0.03, 0]], 30, axis=0), ticks=700)
    assert (ended[:30, 0] > 1).all() and (ended[30:, 0] < -1).all()


def test_start_that_cannot_hold_the_robots_is_refused():
    with pytest.raises(
        InputError, match=r"robots\.start: has room for about \d+ robots of radius 0.2, not 50"
    ):
        physics_of(radius=0.2, start={"size": [1, 1]})


def test_turn_rate_limits_each_turn_but_the_robot_comes_round():
    physics = physics_of(count=10, turn_rate=0.2, start={"size": [1, 1]})
    drive(physics, [0.03, 0], ticks=20)
    path = np.array([drive(physics, [0, 0.03]).copy() for _ in range(12)])
    dx, dy = np.moveaxis(np.diff(path, axis=0), 2, 0)
    expected = np.minimum(0.2 * np.arange(2, 13), math.pi / 2)
    np.testing.assert_allclose(np.arctan2(dy, dx), np.tile(expected[:, None], 10), atol=1e-9)


def test_motion_noise_is_a_share_of_the_move():
    physics = physics_of(count=4000, motion_noise=0.1, start={"size": [0, 0]})
    np.testing.assert_allclose(drive(physics, [0.01, 0]).std(axis=0), 0.001, rtol=0.05)


@pytest.mark.parametrize("radius", [0, 0.1])
@pytest.mark.parametrize("corners", [64, 2048, 20_000])
def test_sliding_does_not_depend_on_how_finely_a_curve_is_drawn(corners, radius):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    circle = 2.9 * np.column_stack([np.cos(angles), np.sin(angles)])
    scenario = {"sources": [{"position": [0, 0]}], "arena": {"outline": circle.tolist()}}
    robots = {"speed": 0.1, "radius": radius, "start": {"positions": [[2.89 - radius, 0]]}}
    physics = Physics(load_scenario(scenario | {"robots": robots}))
    for _ in range(100):
        x, y = physics.positions[0]
        drive(physics, [x - y, x + y])  # at 45 degrees into the wall
    assert physics.motion.traveled == pytest.approx(100 * 0.1 * math.cos(math.pi / 4), rel=0.03)


@pytest.mark.parametrize("radius", [0, 1e-4])
def test_mean_noisy_move_is_the_commanded_one(radius):
    physics = physics_of(count=8000, motion_noise=0.3, radius=radius, start={"size": [5, 5]})
    before = physics.positions.copy()
    moves = drive(physics, [1, 0]) - before
    np.testing.assert_allclose(moves.mean(axis=0), [0.03, 0], atol=3e-4)
    np.testing.assert_allclose(moves.std(axis=0), 0.009, rtol=0.05)


def test_noise_never_carries_robots_past_the_bound_or_into_each_other():
    for seed in range(10):
        robots = {"count": 20, "motion_noise": 1, "radius": 0.03 * (seed % 2), "start": {"size": [1, 1]}}
        physics = Physics(load_scenario({"sources": [{"position": [1, 0]}], "robots": robots, "seed": seed}))
        while physics.metrics.discovery is None:
            assert pdist(drive(physics, [1, 0] - physics.positions)).min() >= 2 * robots["radius"] - 1e-12
        assert physics.bound.discovery <= physics.metrics.discovery


def test_bodies_start_uniformly():
    robots = {"count": 20, "radius": 0.05, "start": {"size": [4, 4]}}
    scenario = load_scenario({"sources": [{"position": [0, 0]}], "robots": robots})
    points = np.concatenate([place_robots(scenario, np.random.default_rng(seed)) for seed in range(300)])
    counts = np.histogram2d(*points.T, bins=8, range=[[-2, 2], [-2, 2]])[0]
    assert chisquare(counts.ravel()).pvalue > 0.001


def test_bodies_pass_each_other_within_the_turn_rate():
    block = np.mgrid[0:2, 0:3].reshape(2, -1).T * 0.3 - [0, 0.3]
    start = np.concatenate([block - [2, 0], block + [1.7, 0]])
    physics = physics_of(radius=0.1, turn_rate=0.2, start={"positions": start})
    velocity = np.repeat([[0.03, 0], [-0.03, 0]], 6, axis=0)
    path = np.array([drive(physics, velocity).copy() for _ in range(300)])
    assert (path[-1, :6, 0] > 1).all() and (path[-1, 6:, 0] < -1).all()
    for steps, places in zip(np.diff(path, axis=0).view(complex)[..., 0].T, path[1:].swapaxes(0, 1)):
        moved = np.flatnonzero((steps != 0) & (np.abs(places).max(axis=1) < 2.89))  # the edge turns it too
        assert (np.abs(np.angle(steps[moved[1:]] / steps[moved[:-1]])) <= 0.2 * np.diff(moved) + 1e-6).all()
