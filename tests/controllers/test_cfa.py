import math

import numpy as np
import pytest

import swarmsim

STEADY = {"first_alpha": 0.0, "least_alpha": 0.0}


@pytest.mark.parametrize("offset", [0, -100])
@pytest.mark.parametrize(("far_signal", "chosen"), [(3.9, (1, 0)), (4.1, (0, 2))])
def test_it_follows_the_greatest_coulomb_force(bench, far_signal, chosen, offset):
    cfa = bench("cfa", **STEADY)
    heard = [
        cfa.neighbor(-0.1, 0, offset),
        cfa.neighbor(1, 0, offset + 1),
        cfa.neighbor(0, 2, offset + far_signal),
    ]
    attraction = math.exp(-np.dot(chosen, chosen) / 72)  # gamma is 1, per squared diagonal
    np.testing.assert_allclose(cfa.step(offset + 0.5, heard), attraction * np.array(chosen))


def test_a_dimmer_firefly_does_not_attract(bench):
    cfa = bench("cfa", **STEADY)
    assert not cfa.step(5, [cfa.neighbor(0.1, 0, 4), cfa.neighbor(1, 0, 0)]).any()


def test_the_schedule_follows_the_paper_down_to_a_floor_and_repeats(bench):
    cfa, seen = bench("cfa", generations=10), []
    for _ in range(11):
        cfa.step()
        seen.append((cfa.robot.alpha, cfa.robot.gamma))
    assert seen[2] == pytest.approx((8 * 0.95 * 0.9, 1 + 1 / 50 + 2 / 50))
    assert seen[9][0] == 2 and seen[10] == seen[0] == (8, 1)


@pytest.mark.parametrize("persist", [True, False])
def test_the_brightest_moves_at_random_but_keeps_a_rising_direction(bench, persist):
    cfa = bench("cfa", persist=persist)
    first, rising, falling = (cfa.step(signal) for signal in (0, 1, 0))
    assert 0 < np.abs(first).max() <= 4 * 0.03
    assert np.array_equal(first, rising) == persist and not np.array_equal(rising, falling)


@pytest.mark.parametrize("family", ["stationary", "separate", "overlapping"])
def test_it_tracks_two_sources(family):
    runs = [swarmsim.run(family, "cfa", robots, seed) for robots in (25, 50, 100) for seed in range(3)]
    assert sum(run.tracking is not None for run in runs) >= 8
