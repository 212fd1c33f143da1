import numpy as np
import pytest
import shapely


def test_strongest_source_by_the_log_distance_law(world):
    sources = [(0, 0), {"position": (2, 0), "strength": 10}, {"position": (0, 1), "appears": 5}]
    made = world({"kind": "radio", "power": "-50 dBm", "exponent": 3}, sources)
    assert made.read([(0, 0.1), (2, 1), (0, 1)]) == pytest.approx([-20, -40, -50])
    assert np.isfinite(made.read([(0, 0)])).all()


def test_each_wall_counts_once_whether_thin_thick_or_drawn_twice(world):
    obstacles = [[[1, -1], [1, 1]], [[1, 0], [1, 2]], [[2, -1], [2.4, -1], [2.4, 1], [2, 1]]]
    points = [(0.5, 0), (1.5, 0), (3, 0), (1.5, 0.5), (-3, 0)]
    for source, walls in (((0, 0), [0, 1, 2, 1, 0]), ((2, 0), [1, 0, 1, 0, 1])):
        plain, lossy = (
            world({"kind": "radio", "wall_loss": loss}, [source], arena={"obstacles": obstacles})
            for loss in (0, 5)
        )
        assert plain.read(points) - lossy.read(points) == pytest.approx(5 * np.array(walls))


def test_walls_of_a_map_are_counted_as_shapely_does(world, plan):
    rng = np.random.default_rng(1)
    free = rng.random((30, 30)) > 0.15
    free[13:17, 13:17] = True
    blocked = shapely.union_all([shapely.box(c, 29 - r, c + 1, 30 - r) for r, c in np.argwhere(~free)])
    points = rng.uniform(0, 30, (200, 2))
    points = points[~shapely.intersects_xy(blocked, points)]
    plain, lossy = (
        world({"kind": "radio", "wall_loss": loss}, [(15.2, 14.7)], arena={"map": plan(free, 1)})
        for loss in (0, 1)
    )
    parts = [shapely.line_merge(shapely.LineString([(15.2, 14.7), p]) & blocked) for p in points]
    assert plain.read(points) - lossy.read(points) == pytest.approx(shapely.get_num_geometries(parts))


def test_shadowing_has_its_spread_and_correlation_and_belongs_to_the_seed(world):
    points = np.random.default_rng(0).uniform(-50, 50, (4000, 2))

    def shadow(seed, shift=(0, 0)):
        keys = {"arena": {"size": [110, 110]}, "seed": seed}
        shadowed = world({"kind": "radio", "shadowing": 4, "shadowing_length": 2}, **keys)
        return shadowed.read(points + shift) - world({"kind": "radio"}, **keys).read(points + shift)

    assert shadow(0).std() == pytest.approx(4, rel=0.05)
    assert np.array_equal(shadow(0), shadow(0))
    assert abs(np.corrcoef(shadow(0), shadow(1))[0, 1]) < 0.1
    for shift in ((1, 0), (0, 2)):
        mean = np.mean([np.corrcoef(shadow(seed), shadow(seed, shift))[0, 1] for seed in range(4)])
        assert mean == pytest.approx(np.exp(-max(shift) / 2), abs=0.05)
