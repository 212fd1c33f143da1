import numpy as np
import pytest

from swarmsim import Simulation
from swarmsim.engine.physics import Physics
from swarmsim.scenario.loading import load_scenario

WORLD = {"sources": [{"position": [2, 0]}], "robots": {"count": 3000, "start": {"size": [0, 0]}}}


def senses_with(settings):
    return Physics(load_scenario(WORLD, settings)).sense()


@pytest.mark.parametrize(
    ("settings", "reading", "mean", "spread"),
    [
        ({"sensor.noise": 0.3}, "signal", -4, 0.3),
        ({"sensor.relative_noise": 0.1}, "signal", -4, 0.4),
        ({"sensor.noise": 0.3, "sensor.relative_noise": 0.1}, "signal", -4, 0.5),
        ({"sensor.position_noise": 0.2}, "position", 0, 0.2),
        ({"sensor.wind_noise": 0.01}, "wind", 0, 0.01),
    ],
)
def test_noise_has_the_stated_spread(settings, reading, mean, spread):
    values = senses_with(settings).readings[reading]
    assert values.mean() == pytest.approx(mean, abs=0.07 * spread)
    assert values.std() == pytest.approx(spread, rel=0.05)


def test_signal_under_the_floor_reads_as_the_floor():
    senses = senses_with({"sensor.floor": -2, "robots.start.positions": [[0, 0], [1, 0]]})
    assert senses.readings["signal"].tolist() == [-2, -1]


def test_radio_loses_its_share_of_messages():
    whole, lossy = senses_with({}), senses_with({"radio.loss": 0.3})
    assert lossy.count.sum() / whole.count.sum() == pytest.approx(0.7, abs=0.01)
    assert all(
        set(lossy.pairs(slice(i, i + 1))[1]) <= set(whole.pairs(slice(i, i + 1))[1]) for i in range(100)
    )


def test_assigned_robots_sense_and_hear_only_their_own():
    senses = senses_with(
        {
            "sources": [{"position": [2, 0]}, {"position": [0, 1]}],
            "robots.labels": "assigned",
            "robots.count": 5,
        }
    )
    assert senses.readings["signal"].tolist() == [-4, -1, -4, -1, -4]
    assert [senses.pairs(slice(i, i + 1))[1].tolist() for i in range(5)] == [[2, 4], [3], [0, 4], [1], [0, 2]]


def test_share_of_robots_fails_at_its_tick_and_then_neither_moves_nor_speaks():
    settings = {"robots.count": 20, "robots.failures": {"share": 0.2, "tick": 5}}
    simulation = Simulation(WORLD, "random-walk", settings=settings)
    simulation.step(4)
    assert simulation.state.working.all()
    simulation.step()
    failed, before = ~simulation.state.working, simulation.positions
    simulation.step()
    assert failed.sum() == 4
    assert ((simulation.positions == before).all(axis=1) == failed).all()
    readings = simulation.state.readings()
    assert not failed[readings["links"]].any() and not readings["heard"][failed].any()


def test_robots_fail_at_their_rate():
    simulation = Simulation(WORLD, "random-walk", settings={"robots.failures.rate": 0.05, "radio.range": 0})
    simulation.step(10)
    assert simulation.state.working.mean() == pytest.approx(0.95**10, abs=0.03)


def test_conditions_that_do_not_bite_leave_a_run_unchanged():
    world = {"sources": {"count": 2, "motion": "circle"}, "robots": {"count": 15}}
    harmless = {
        "sensor.floor": -1e6,
        "sensor.wind_noise": 0.1,
        "radio.loss": 1e-12,
        "radio.blocked_by_walls": True,
        "robots.failures": {"share": 0.5, "tick": 10_000},
    }
    assert Simulation(world, "gso").run() == Simulation(world, "gso", settings=harmless).run()


@pytest.mark.parametrize("cap", [16, None])
def test_neighbors_are_nearest_first_by_the_positions_that_robots_tell(cap):
    settings = {"robots.count": 120, "robots.start.size": [2, 2], "radio.max_neighbors": cap}
    exact, noisy = senses_with(settings), senses_with(settings | {"sensor.position_noise": 0.3})
    for robot in range(120):
        heard = noisy.pairs(slice(robot, robot + 1))[1]
        assert sorted(heard) == sorted(exact.pairs(slice(robot, robot + 1))[1])
        assert (
            np.diff(np.hypot(*(noisy.readings["position"][heard] - noisy.readings["position"][robot]).T)) >= 0
        ).all()


def test_walls_block_the_radio_only_if_asked_and_free_a_place_among_the_nearest():
    settings = {
        "arena.obstacles": [[[0, -1], [0, 1]]],
        "robots.start.positions": [[-0.1, 0], [0.1, 0], [-1, 0]],
        "radio.max_neighbors": 1,
    }
    for blocks, expected in ((False, [[1], [0], [0]]), (True, [[2], [], [0]])):
        senses = senses_with(settings | {"radio.blocked_by_walls": blocks})
        assert [senses.pairs(slice(robot, robot + 1))[1].tolist() for robot in range(3)] == expected
