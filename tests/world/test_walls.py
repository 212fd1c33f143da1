import numpy as np
import shapely

from swarmsim.scenario.arena import Arena
from swarmsim.world.walls import cast_beams, index_walls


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
