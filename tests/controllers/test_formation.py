import numpy as np
import pytest

import swarmsim


@pytest.mark.parametrize("seed", range(3))
def test_it_climbs_the_least_squares_plane(bench, seed):
    formation, rows = (
        bench("formation", stiffness=0.0, cohesion=0.0),
        np.random.default_rng(seed).normal(size=(7, 3)),
    )
    rows[0, :2] = 0
    slope = np.linalg.lstsq(np.c_[rows[:, :2], np.ones(7)], rows[:, 2], rcond=None)[0][:2]
    move = formation.step(rows[0, 2], [formation.neighbor(*row) for row in rows[1:]])
    np.testing.assert_allclose(move, 0.03 * slope / np.linalg.norm(slope))


def test_robots_in_a_row_fit_no_plane_and_climb_alone(bench):
    formation = bench("formation", spread=0.0, cohesion=0.0)
    row = [formation.neighbor(x, 2 * x, x) for x in (1, 2, 3)]
    first, rising, falling = (formation.step(signal, row) for signal in (0, 1, 0))
    np.testing.assert_allclose([rising, -falling], [first, first])


def test_the_robots_keep_apart_on_the_source():
    def gap(stiffness):
        simulation = swarmsim.Simulation(
            {"sources": [{"position": [1, 1]}], "robots": {"count": 10}},
            "formation",
            settings={"controller.params.stiffness": stiffness},
        )
        simulation.step(300)
        assert simulation.state.mean_distance < 0.3
        apart = np.linalg.norm(simulation.positions[:, None] - simulation.positions, axis=2)
        return np.sort(apart)[:, 1].mean()

    assert gap(1) > 2 * 0.03 > 2 * gap(0)
