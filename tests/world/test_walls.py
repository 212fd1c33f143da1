import numpy as np
import pytest
import shapely

from swarmsim.scenario.arena import Arena
from swarmsim.scenario.geometry import wall_segments
from swarmsim.scenario.loading import load_scenario
from swarmsim.world.walls import cast_beams, index_walls, wall_sensor


def test_beams_agree_with_shapely():
    rng = np.random.default_rng(0)
    lines = rng.uniform(-3, 3, (60, 1, 2)) + rng.uniform(-0.5, 0.5, (60, 2, 2))
    positions, headings, out = rng.uniform(-3, 3, (50, 2)), rng.uniform(-4, 4, 50), np.empty((50, 5))
    cast_beams(index_walls(Arena(size=(8, 8), obstacles=lines.tolist())), positions, headings, 2.0, out)
    for (robot, beam), found in np.ndenumerate(out):
        start, angle = positions[robot], headings[robot] + 2 * np.pi * beam / 5
        ray = shapely.LineString([start, start + 2 * np.array([np.cos(angle), np.sin(angle)])])
        hits = ray.intersection(shapely.multilinestrings(lines))
        assert np.isclose(found, 2 if hits.is_empty else hits.distance(shapely.Point(start)))


@pytest.mark.parametrize("reach", [0.15, 50.0])
def test_nearest_wall_in_a_map_agrees_with_shapely(plan, reach):
    rng = np.random.default_rng(0)
    free = rng.random((40, 60)) > np.where(np.arange(60) < 20, 0.2, 0)
    arena = load_scenario({"arena": {"map": plan(free)}, "sources": {"count": 1}}).arena
    positions, out = rng.uniform(0, (6, 4), (500, 2)), np.empty((500, 3))
    wall_sensor(arena, reach)(positions, out)
    walls = shapely.multilinestrings(wall_segments(arena).reshape(-1, 2, 2))
    true = shapely.distance(walls, shapely.points(positions))
    assert out[:, 2] == pytest.approx(np.where(true <= reach, true, np.inf))
