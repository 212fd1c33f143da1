import numpy as np
import pytest

from swarmsim import Simulation


def test_luciferin_decays_and_gains(bench):
    gso = bench("gso")
    gso.step(signal=2)
    assert gso.robot.luciferin == pytest.approx(0.6 * 5 + 0.6 * 2)
    gso.step(signal=-1)
    assert gso.robot.luciferin == pytest.approx(0.6 * 4.2 - 0.6)


def test_follows_a_brighter_neighbor_in_proportion_to_the_difference(bench):
    gso = bench("gso", rho=0, gamma=0)  # its luciferin stays 5
    heard = [
        gso.neighbor(1, 0, luciferin=6),
        gso.neighbor(-1, 0, luciferin=4),
        gso.neighbor(0, 2, luciferin=8),
    ]
    steps = np.array([gso.step(neighbors=heard) for _ in range(2000)])
    assert set(map(tuple, steps.round(9))) == {(0.03, 0), (0, 0.03)}
    assert (steps[:, 1] > 0).mean() == pytest.approx(0.75, abs=0.03)


def test_decision_range_adapts_and_limits_whom_it_follows(bench):
    gso = bench("gso", probe=False)
    crowd = [gso.neighbor(0.1, 0, luciferin=99)] * 15
    gso.step(neighbors=crowd)
    assert gso.robot.decision_range == pytest.approx(3 + 0.08 * (5 - 15))
    assert not gso.step(neighbors=[gso.neighbor(2.5, 0, luciferin=99)]).any()
    assert gso.robot.decision_range == pytest.approx(2.2 + 0.08 * 5)
    for _ in range(2):
        gso.step()
    assert gso.robot.decision_range == 3
    for _ in range(3):
        gso.step(neighbors=[gso.neighbor(1e-9, 0, luciferin=99)] * 20)
    assert gso.robot.decision_range == 0


@pytest.mark.parametrize("probe", [False, True])
def test_brightest_climbs_only_when_it_may_probe(probe):
    world = {"sources": [{"position": [1, 1]}], "robots": {"start": {"positions": [[0, 0]]}}, "ticks": 200}
    result = Simulation(world, "gso", settings={"controller.params.probe": probe}).run()
    assert (result.tracking is not None, result.distance_traveled > 0) == (probe, probe)


@pytest.mark.parametrize("seed", range(5))
def test_canonical_rule_finds_the_three_peaks(seed):
    world = {
        "field": {"kind": "landscape", "problem": "peaks"},
        "robots": {"count": 100},
        "radio": {"range": 3, "max_neighbors": None},
        "controller": {"name": "gso", "params": {"probe": False}},
    }
    simulation = Simulation(world, seed=seed)
    simulation.step(200)
    for peak in [(-0.0093, 1.5814), (-0.4600, -0.6292), (1.2857, -0.0048)]:
        assert (np.hypot(*(simulation.positions - peak).T) < 0.05).sum() >= 3
