import math

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from swarmsim import InputError, Simulation
from swarmsim.scenario.loading import load_scenario
from swarmsim.world.fields.puffs import BORN, MASS, VARIANCE
from swarmsim.world.world import World

TWO = [{"position": [0, 0]}, {"position": [2, 0], "strength": 4}]


def world_of(sources, **keys):
    return World(load_scenario({"sources": sources, **keys}))


def signal(world, *points):
    return world.field.sample(world.sources, np.array(points, dtype=float))


def walk(world, ticks):
    places = []
    for _ in range(ticks):
        places.append(world.sources.positions.copy())
        world.advance()
    return np.array(places)


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ({"kind": "distance"}, [-0.25, -1.25]),
        ({"kind": "gaussian", "width": 2}, [math.exp(-1 / 32) + 4 * math.exp(-9 / 32), 5 * math.exp(-5 / 8)]),
        ({"kind": "inverse_square", "width": 0.5}, [1 / 2 + 4 / 10, 5 / 21]),
    ],
)
def test_fields_worked_by_hand(field, expected):
    np.testing.assert_allclose(signal(world_of(TWO, field=field), (0.5, 0), (1, 2)), expected)


def test_absent_source_gives_no_signal():
    world = world_of([{"position": [0, 0], "appears": 1, "vanishes": 2}], field={"kind": "gaussian"})
    readings = []
    for _ in range(3):
        readings += signal(world, (0, 0)).tolist()
        world.advance()
    assert readings == [0, 1, 0]


def test_grid_has_its_first_row_at_the_top():
    world = world_of(TWO, field={"kind": "grid", "values": [[1, 2, 3], [5, 6, 11]]})
    np.testing.assert_allclose(signal(world, (-3, 3), (3, -3), (0, 0), (1.5, -1.5)), [1, 11, 4, 7])


def test_landscape_has_its_peaks_as_sources():
    world = world_of([], field={"kind": "landscape", "problem": "himmelblau"})
    assert len(world.sources) == 4
    assert np.hypot(*(world.sources.positions - [1.5, 1]).T).min() < 1e-4  # (3, 2) in a box twice as wide
    assert np.diff(signal(world, (0, 0), (1.5, 1))) == pytest.approx(170)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (
            {"kind": "circle", "center": [1, 0], "radius": 2, "speed": math.pi},
            [[3, 0], [1, 2], [-1, 0], [1, -2]],
        ),
        (
            {"kind": "circle", "speed": math.pi / 2, "phase": math.pi / 2, "clockwise": True},
            [[0, 1], [1, 0], [0, -1], [-1, 0]],
        ),
        (
            {"kind": "waypoints", "points": [[0, 0], [2, 0]], "speed": 1.5},
            [[0, 0], [1.5, 0], [1, 0], [0.5, 0]],
        ),
        (
            {"kind": "waypoints", "points": [[0, 0], [1, 0], [1, 1]], "speed": 1, "ends": "bounce"},
            [[0, 0], [1, 0], [1, 1], [1, 0]],
        ),
        (
            {"kind": "waypoints", "points": [[0, 0], [0, 0], [0, 1.5]], "speed": 1, "ends": "stop"},
            [[0, 0], [0, 1], [0, 1.5], [0, 1.5]],
        ),
        (
            {"kind": "track", "samples": [[0.5, 0, 0], [2.5, 2, 1]]},
            [[0, 0], [0.5, 0.25], [1.5, 0.75], [2, 1]],
        ),
    ],
)
def test_paths_worked_by_hand(path, expected):
    np.testing.assert_allclose(walk(world_of([{"path": path}]), 4)[:, 0], expected, atol=1e-12)


def test_wandering_source_keeps_its_speed_and_its_side_of_a_wall():
    path = {"kind": "wander", "start": [1, 0], "speed": 0.1}
    places = walk(world_of([{"path": path}], arena={"obstacles": [[[0, -3], [0, 3]]]}), 1000)[:, 0]
    steps = np.hypot(*np.diff(places, axis=0).T)
    assert set(steps.round(9)) == {0, 0.1} and steps.mean() > 0.08
    assert shapely.box(0, -3, 3, 3).covers(shapely.LineString(places))
    assert np.ptp(places, axis=0).min() > 2.5


def test_short_form_spreads_its_sources():
    lattice = world_of({"count": 9, "layout": "grid"}).sources.positions
    assert sorted(lattice.round(9).tolist()) == [[x, y] for x in (-2, 0, 2) for y in (-2, 0, 2)]
    scattered = world_of({"count": 8, "spacing": 1.2, "margin": 0.5}).sources.positions
    assert pdist(scattered).min() >= 1.2 and np.abs(scattered).max() <= 2.5
    with pytest.raises(InputError, match=r"only \d+ of 30 fit"):
        world_of({"count": 30, "spacing": 3})


def test_start_area_follows_its_law():
    start = {"center": [0.5, 0], "size": [1, 2], "growth": 0.25, "size_for": 100}
    points = Simulation({"sources": TWO, "robots": {"count": 1600, "start": start}}, "climber").positions
    np.testing.assert_allclose([points.min(axis=0), points.max(axis=0)], [[-0.5, -2], [1.5, 2]], atol=0.02)


def test_plume_is_intermittent_and_averages_to_the_gaussian_plume():
    plume = {
        "kind": "plume",
        "wind": [0.05, 0],
        "puff_rate": 1,
        "puff_size": 0.05,
        "growth": 1e-4,
        "turbulence": 0.02,
    }
    world = world_of([{"position": [-2.5, 0], "strength": 2}], field=plume)
    x, y = np.array([[1.5, 0], [1.5, 0.15], [4, 0], [4, -0.25]]).T
    readings = []
    for _ in range(12_000):
        readings.append(signal(world, *zip(x - 2.5, y)))
        world.advance()
    variance = 0.05**2 + (1e-4 + 0.02**2) * x / 0.05
    analytic = 2 / (0.05 * np.sqrt(2 * np.pi * variance)) * np.exp(-(y**2) / (2 * variance))
    np.testing.assert_allclose(np.mean(readings, axis=0), analytic, rtol=0.07)
    assert (np.std(readings, axis=0) > 0.4 * analytic).all()
    assert signal(world, (-3, 0)) == 0
    assert world.field.wind == (0.05, 0)


@pytest.mark.parametrize("wind", [0.05, 0.0002])  # the second is placed in one step
def test_plume_holds_the_mass_given_off_and_spreads_by_its_law(wind):
    plume = {"kind": "plume", "wind": [wind, 0], "puff_rate": 0.25 if wind < 0.01 else 40, "turbulence": 0.01}
    puffs = world_of([{"position": [-3, 0], "strength": 2}], field=plume).field.puffs
    age = puffs[:, BORN].max() - puffs[:, BORN]
    assert puffs[:, MASS].sum() == pytest.approx(2 * np.ptp(age), rel=0.04)
    np.testing.assert_allclose(puffs[:, VARIANCE], 0.05**2 + 0.00005 * age, atol=1e-3)
    steps = (puffs[:, :2] - [-3, 0] - np.outer(age, [wind, 0]))[age > 20] / np.sqrt(age[age > 20, None])
    np.testing.assert_allclose([steps.mean(axis=0), steps.std(axis=0)], [[0, 0], [0.01, 0.01]], atol=4e-4)


def test_wind_meanders_by_the_stated_angle_and_time():
    plume = {"kind": "plume", "wind": [0, 0.5], "meander": 0.4, "meander_time": 5}
    world, winds = world_of([{"position": [0, 0]}], field=plume), []
    for _ in range(6000):
        world.advance()
        winds.append(complex(*world.field.wind))
    angles = np.angle(np.array(winds) / 0.5j)
    np.testing.assert_allclose(np.abs(winds), 0.5)
    assert angles.std() == pytest.approx(0.4, rel=0.07)
    assert np.corrcoef(angles[5:], angles[:-5])[0, 1] == pytest.approx(1 / math.e, abs=0.06)


@pytest.mark.parametrize("keys", [{"meander": 2, "meander_time": 10}, {"turbulence": 0.5}])
def test_no_puff_is_deleted_over_the_arena(keys):
    world = world_of([{"position": [-2, 0]}], field={"kind": "plume", "wind": [0.1, 0], **keys})
    deleted = 0
    for _ in range(600):
        before = world.field.puffs.copy()
        world.advance()
        gone = before[~np.isin(before[:, BORN], world.field.puffs[:, BORN])]
        assert (np.abs(gone[:, :2]).max(axis=1, initial=0) > 3).all()
        deleted += len(gone)
    assert deleted > 50
