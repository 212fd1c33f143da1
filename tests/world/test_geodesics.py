import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from swarmsim.engine.physics import Physics
from swarmsim.scenario.geometry import free_space
from swarmsim.scenario.loading import load_scenario
from swarmsim.world.geodesics import lattice_of


def shortest_ways(arena, *places):
    """By the visibility graph: the places and all corners, their ways from the first place, and parents."""
    free = free_space(arena)
    points = np.concatenate([places, np.unique(shapely.get_coordinates(free), axis=0)])
    pairs = np.stack(np.broadcast_arrays(points[:, None], points), axis=2)
    shapely.prepare(roomy := free.buffer(1e-8))
    seen = shapely.covers(roomy, shapely.linestrings(pairs))
    lengths = np.hypot(*(points[:, None] - points).T) * seen
    return points, *dijkstra(lengths, indices=0, return_predecessors=True)


def random_map(plan, seed):
    free = np.random.default_rng(seed).random((12, 12)) > 0.25
    free[:3, :3] = True
    keys = {"map": plan(free, 0.5, origin=[3, -2, seed])}
    return keys, load_scenario({"arena": keys, "sources": {"count": 1}}).arena


@pytest.mark.parametrize("seed", range(3))
def test_lattice_is_within_three_percent_below_the_true_way(plan, seed):
    arena = random_map(plan, seed)[1]
    lattice, start = lattice_of(arena), arena.map.cells().to_arena(np.array([1.0, 11.0]))
    points, true, _ = shortest_ways(arena, start)
    corners, gaps = lattice.nearest_corners(points)
    found = 0.5 * lattice.ways_from(corners[:1])[corners[gaps < 1e-3]]
    true = true[gaps < 1e-3]
    assert np.isfinite(true).sum() > 30
    assert (found <= true + 1e-4).all()
    assert (found >= true / 1.028 - 1e-4).all()


def hairpin(plan, **keys):
    """From (1, 1), the way to (3, 1) leads round the top of a wall from (1.9, 0) to (2.1, 5)."""
    free = np.ones((120, 80))
    free[20:, 38:42] = 0
    robots = {"start": {"positions": [[1, 1]]}, "speed": 0.05}
    scenario = {"arena": {"map": plan(free, 0.05)}, "robots": robots, "sources": [{"position": [3, 1]}]}
    physics = Physics(load_scenario(scenario | keys))
    route = [(1.8999, 5.0001), (2.1001, 5.0001)]
    while not physics.done:
        offset = (route[0] if route else physics.world.sources.positions[0]) - physics.positions
        route = route[1:] if np.hypot(*offset[0]) < 0.05 else route
        physics.advance(offset)
    return physics.bound, physics.metrics


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"criteria": {"discovery_distance": 2.5, "tracking_distance": 0.8}},
        {"sources": [{"path": {"kind": "waypoints", "points": [[3.5, 4], [3, 0.5]], "ends": "stop"}}]},
    ],
)
def test_bounds_are_just_below_a_robot_that_takes_the_shortest_way(plan, keys):
    bound, real = hairpin(plan, **keys)
    assert real.tracking > 100
    assert 0.9 * real.discovery <= bound.discovery <= real.discovery
    assert 0.9 * real.tracking <= bound.tracking <= real.tracking


def test_bounds_allow_for_discovery_through_a_wall(plan):
    bound, _ = hairpin(plan, sources=[{"position": [2.1, 1]}], criteria={"discovery_distance": 0.3})
    assert 16 <= bound.discovery == bound.tracking <= 17  # (1.1 - 0.3) / 0.05


@pytest.mark.parametrize("seed", range(4))
def test_no_robots_on_their_shortest_ways_beat_the_bounds(plan, seed):
    robots, criteria = {"count": 3, "speed": 0.1}, {"discovery_distance": 0.6, "tracking_distance": 0.7}
    keys = {"sources": {"count": 1}, "robots": robots, "criteria": criteria, "seed": seed}
    physics = Physics(load_scenario({"arena": random_map(plan, seed)[0], **keys}))
    source = physics.world.sources.positions[0]
    points, _, parents = shortest_ways(physics.scenario.arena, source, *physics.positions)
    routes = []
    for robot in (1, 2, 3):
        route = [robot]
        while route[-1]:
            route.append(parents[route[-1]])
        routes.append(shapely.LineString(points[route]))
    while not physics.done:  # they are put there, since sliding along walls would slow them
        ahead = shapely.line_interpolate_point(routes, 0.1 * (physics.tick + 1))
        physics.positions[:] = shapely.get_coordinates(ahead)
        physics.advance(np.zeros((3, 2)))
    assert physics.bound.discovery <= physics.metrics.discovery
    assert physics.bound.tracking <= physics.metrics.tracking
