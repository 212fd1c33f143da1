import numpy as np
import pytest

import swarmsim


def test_the_velocity_follows_the_rule(bench):
    pso, u = bench("pso", noise=0.0, velocity=swarmsim.Vec(0.004, 0)), np.random.default_rng(0).random(4)
    vars(pso.robot).update(best=swarmsim.Vec(0.002, -0.003), fitness=1.0)
    heard = [pso.neighbor(1, 0, best=(9, 9), fitness=2), pso.neighbor(2, 0, best=(-0.001, 0.005), fitness=3)]
    wanted = 0.7298 * np.array([0.004, 0]) + 1.49618 * (u[:2] * [0.002, -0.003] + u[2:] * [-0.001, 0.005])
    np.testing.assert_allclose(pso.step(0, heard), wanted)
    assert np.isnan(pso.robot.source).all()


def test_a_best_place_is_kept_and_then_forgotten(bench):
    pso = bench("pso", memory=3)
    pso.step(9, position=(1, 1))
    for best in [(1, 1)] * 3 + [(2, 2)]:
        pso.step(1, position=(2, 2))
        assert pso.robot.best == pso.robot.source == best


@pytest.mark.parametrize("family", ["stationary", "separate", "overlapping"])
def test_it_tracks_two_sources(family):
    assert sum(swarmsim.run(family, "pso", seed=seed).tracking is not None for seed in range(5)) >= 4
