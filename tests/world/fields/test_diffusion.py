import numpy as np
import pytest
from scipy.special import k0

from swarmsim.world.fields import diffusion

POINTS = np.random.default_rng(0).uniform(-3, 3, (2000, 2))
SPECK = [[2.9, 2.9], [2.91, 2.9]]  # it makes the solver run


def exact(points, source, length):
    return k0(np.hypot(*(points - source).T) / length)


@pytest.mark.parametrize("obstacles, length", [([], 1), ([SPECK], 0.5), ([SPECK], 20)])
def test_open_space_is_k0_out_to_the_edge(world, obstacles, length):
    source = {"position": (2.2, -0.7), "strength": 3}
    made = world({"kind": "diffusion", "length": length}, [source], arena={"obstacles": obstacles})
    points = POINTS[(np.hypot(*(POINTS - (2.2, -0.7)).T) > 0.1 * length**0.5 + 0.2) & (POINTS[:, 1] < 2.7)]
    points = points[np.hypot(*(points - (2.2, -0.7)).T) > 0.05 * length]
    assert made.read(points) == pytest.approx(3 * exact(points, (2.2, -0.7), length), rel=0.02)
    assert np.isfinite(made.read([(2.2, -0.7)])).all()


@pytest.mark.parametrize("angle, gap", [(0, 0.5), (0, 0), (0.5, 0.5)])
def test_beside_a_wall_it_is_the_method_of_images(world, angle, gap):
    normal = np.array([np.cos(angle), np.sin(angle)])
    along, foot = normal[::-1] * (-1, 1), 0.013 * normal
    solid = [foot + 9 * along, foot - 9 * along, foot - 9 * along - 9 * normal, foot + 9 * along - 9 * normal]
    source, image = foot + gap * normal, foot - gap * normal
    made = world({"kind": "diffusion"}, [source], arena={"obstacles": [solid]})
    points = POINTS[((POINTS - foot) @ normal > 0) & (np.hypot(*(POINTS - source).T) > 0.3)]
    points = points[np.hypot(*points.T) < 2.5] if angle else points
    assert made.read(points) == pytest.approx(exact(points, source, 1) + exact(points, image, 1), rel=0.03)


def test_nothing_enters_a_room_of_thin_walls_or_one_that_the_edge_closes(world):
    corners = [[-1, -1], [1, -1.2], [1, 1], [-1, 1], [-1, -1]]
    walls = [corners[i : i + 2] for i in range(4)] + [[[2, -3], [2, 3]]]
    made = world({"kind": "diffusion"}, [(1.01, 0)], arena={"obstacles": walls})
    assert not made.read(np.concatenate([POINTS / 3.001, [(0.99999, 0), (2.0001, 3), (3, -3)]])).any()
    assert made.read([(-1.00001, 0), (1.9999, 3)]).all()


def test_closed_room_holds_all_that_the_source_gives_off(world, plan):
    free = np.pad(np.ones((30, 40)), 1)
    free[8:, 20] = 0
    made = world({"kind": "diffusion", "length": 2}, [(1, 1)], arena={"map": plan(free)})
    x, y = np.meshgrid(np.arange(0.0125, 4.2, 0.025), np.arange(0.0125, 3.2, 0.025))
    total = made.read(np.column_stack([x.ravel(), y.ravel()])).sum() * 0.025**2
    assert total == pytest.approx(2 * np.pi * 2**2, rel=0.005)


def test_peak_follows_a_moving_source_and_runs_share_the_solver(world, monkeypatch):
    keys = {"kind": "diffusion", "length": 0.5}, [{"path": {"kind": "circle", "speed": 0.037}}]
    made = world(*keys, arena={"obstacles": [SPECK]})
    offsets = np.mgrid[-30:31, -30:31].reshape(2, -1).T * 0.004
    for _ in range(20):
        made.advance()
        assert np.abs(offsets[made.read(made.sources.positions + offsets).argmax()]).max() < 0.005
    monkeypatch.delattr(diffusion, "factorize")
    assert world(*keys, arena={"obstacles": [SPECK]}, seed=5).read([(0, 0)]) == pytest.approx(k0(2), rel=0.01)


@pytest.mark.parametrize("count", [2, 10])
def test_assigned_robots_read_their_own_source(world, count):
    places = [(0.2 * i - 1, 0) for i in range(count)]
    made = world({"kind": "diffusion", "length": 0.5}, places, arena={"obstacles": [SPECK]})
    points, out = np.tile([0.0, 1.0], (3, 1)), np.empty(3)
    made.field.read(made.sources, points, np.array([0, 1, -1], dtype=np.int32), out)
    each = exact(np.array(places), (0, 1), 0.5)
    assert out == pytest.approx([each[0], each[1], each.sum()], rel=0.01)
