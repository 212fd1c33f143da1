import numpy as np
import pytest
import shapely

from swarmsim.engine.neighbors.grid import NeighborSearch
from swarmsim.scenario.schema import Arena
from swarmsim.world.walls import index_walls

BOUNDS = (-3.0, -3.0, 3.0, 3.0)


def brute_force(points, reach, cap, team, working, wall=None):
    squares = ((points[:, None] - points[None]) ** 2).sum(axis=2)
    hears = (squares <= reach * reach) & (team[:, None] == team) & working[:, None] & working
    np.fill_diagonal(hears, False)
    if wall is not None:
        i, j = np.nonzero(hears)
        hears[i, j] = ~shapely.intersects(shapely.linestrings(np.stack([points[i], points[j]], axis=1)), wall)
    order = np.argsort(squares, axis=1, kind="stable")
    return [row[heard[row]][:cap].tolist() for row, heard in zip(order, hears)]


def searcher(working, team, *question, bounds=BOUNDS):
    """One search for many layouts, so that its hints are stale."""
    positions = np.zeros((len(team), 2))
    search = NeighborSearch(positions, working, team, bounds, *question)

    def find(points):
        positions[:] = points
        search.find()
        return [search.of(robot).tolist() for robot in range(len(team))]

    find.threads = len(search.searches)
    return find


def layouts(rng, count):
    uniform = rng.uniform(-3, 3, (count, 2))
    clusters = rng.uniform(-2, 2, (3, 2))[rng.integers(3, size=count)]
    return {
        "spread": uniform,
        "clusters": clusters + rng.normal(0, 10.0 ** rng.integers(-6, 0, (count, 1)), (count, 2)),
        "one cluster and strays": np.where(rng.random((count, 1)) < 0.9, 1e-3 * uniform, uniform),
        "coincident": np.full((count, 2), 0.25),
        "three spots": clusters,
        "lattice of ties": np.round(2 * uniform) / 2,
        "ties in single precision": np.round(2 * uniform) / 2 + rng.uniform(0, 1e-10, (count, 2)),
        "edges": np.clip(3 * uniform, -3, 3),
        "line": uniform * [1, 0],
    }


@pytest.mark.parametrize("count", [1, 2, 40, 600])
@pytest.mark.parametrize(
    ("reach", "cap"), [(0.5, 16), (3.0, 16), (1.0, None), (10.0, 1), (0.0, 4), (1.0, 0), (2.0, 120)]
)
def test_equals_brute_force(count, reach, cap):
    team, working = np.zeros(count, dtype=np.int32), np.ones(count, dtype=bool)
    find = searcher(working, team, reach, cap)
    for name, points in layouts(np.random.default_rng(count), count).items():
        assert find(points) == brute_force(points, reach, cap, team, working), name


def test_teams_and_failed_robots_are_not_heard():
    rng = np.random.default_rng(1)
    team, working = rng.choice([0, 2, 3], 1500, p=[0.55, 0.44, 0.01]).astype(np.int32), rng.random(1500) < 0.9
    find = searcher(working, team, 1.5, 8)
    for name, points in layouts(rng, 1500).items():
        assert find(points) == brute_force(points, 1.5, 8, team, working), name


@pytest.mark.parametrize("count", [60, 600])
def test_robots_behind_a_wall_take_no_place_among_the_nearest(count):
    obstacles = [[(0.01, -2.0), (0.02, 2.0)], [(-1.0, 0.3), (1.5, 0.1)]]
    team, working = np.zeros(count, dtype=np.int32), np.ones(count, dtype=bool)
    find = searcher(working, team, 0.8, 6, index_walls(Arena(obstacles=obstacles)))
    points = np.clip(np.random.default_rng(2).normal(0, 0.3, (count, 2)), -3, 3)
    expected = brute_force(points, 0.8, 6, team, working, shapely.MultiLineString(obstacles))
    assert find(points) == expected
    assert expected != brute_force(points, 0.8, 6, team, working)


@pytest.mark.parametrize("cap", [8, None])
def test_threads_find_the_same_neighbors(monkeypatch, cap):
    rng = np.random.default_rng(3)
    positions = np.concatenate([rng.uniform(-9, 9, (2000, 2)), rng.normal(4, 0.2, (600, 2))])
    team, working = rng.integers(0, 2, 2600), rng.random(2600) > 0.1
    monkeypatch.setattr("swarmsim.engine.neighbors.grid._LEAST_FOR_THREADS", 0)
    found = []
    for threads in "13":
        monkeypatch.setenv("SWARMSIM_THREADS", threads)
        find = searcher(working, team, 1.0, cap, bounds=(-9.0, -9.0, 9.0, 9.0))
        found.append(find(positions))
    assert found[0] == found[1] and find.threads == 3
