"""Ticks that run in compiled code give what the same ticks give one by one from Python."""

import copy
import dataclasses
import math
import pickle
import signal
import time

import numpy as np
import pytest

from swarmsim import Controller, ControllerError, Simulation, Vec, param
from swarmsim.base.calls import Loop, address_of
from swarmsim.engine.metrics import _least_square

WANDERING = [
    {"path": {"kind": "wander", "start": [1, 1], "speed": 0.004}},
    {"position": [-1, 0], "appears": 37, "vanishes": 129},
    {"position": [-1.3, 0.1], "appears": 128},
]
WORLDS = {
    "teams": ("overlapping-25", {"ticks": 300}),
    "stops at tracking": ("separate", {}),
    "sources come and go": (
        {"sources": WANDERING, "stop": "never", "ticks": 300},
        {"criteria.gospa_interval": 7},
    ),
    "links need more room": ("stationary", {"radio.max_neighbors": None, "robots.count": 150, "ticks": 200}),
}


@pytest.fixture
def repeated(monkeypatch):
    """The ticks of each compiled stretch."""
    ticks, repeat = [], Loop.repeat

    def counted(self, first, end):
        repeat(self, first, end)
        ticks.append(self.tick - first)

    monkeypatch.setattr(Loop, "repeat", counted)
    return ticks


def figures(simulation):
    return dataclasses.replace(simulation.result(), seconds=0), simulation.positions.tolist()


@pytest.mark.parametrize("world", WORLDS)
def test_a_run_is_the_same_as_tick_by_tick(world, repeated):
    scenario, settings = WORLDS[world]
    whole, by_hand = (Simulation(scenario, "gso", seed=3, settings=settings) for _ in range(2))
    whole.run()
    assert sum(repeated) > 0.9 * whole.tick and max(repeated) > 10
    while not by_hand.done:
        by_hand._run.decide()
        by_hand._run.move()
    assert figures(whole) == figures(by_hand)
    np.testing.assert_array_equal(whole.sources, by_hand.sources)


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda run: pickle.loads(pickle.dumps(run))])
def test_a_copy_goes_on_alone(twin_of):
    original = Simulation("separate", "gso", settings={"stop": "never"})
    original.step(25)
    twin, before = twin_of(original), figures(original)
    twin.step(40)
    assert figures(original) == before
    original.step(40)
    assert figures(twin) == figures(original) != before


class FailsLate(Controller):
    compiled = True
    divisor: int = param(30)

    def act(self, obs, rng):
        if obs.id == 3 and obs.tick == 45:
            return Vec(math.nan, 0.0)
        return Vec(0.01 / (self.divisor - obs.tick), 0.0)


def test_an_error_in_the_middle_of_a_stretch_has_its_tick_and_line():
    first = FailsLate.act.__code__.co_firstlineno
    for divisor, tick, robot, line in (30, 30, 0, first + 3), (99, 45, 3, first + 2):
        simulation = Simulation("stationary", FailsLate, settings={"controller.params.divisor": divisor})
        with pytest.raises(ControllerError, match=f"robot {robot}.*tick {tick}") as caught:
            simulation.step(60)
        assert (simulation.tick, caught.value.line) == (tick, line)


def test_squares_are_compared_as_their_roots_would_be():
    for distance in 10 ** np.random.default_rng(0).uniform(-6, 6, 500):
        square = _least_square(distance)
        assert math.sqrt(math.nextafter(square, 0)) < distance <= math.sqrt(square)


def test_an_arrays_address_is_numpys():
    whole = np.zeros((5, 3))
    assert [address_of(each) for each in (whole, whole[2:])] == [whole.ctypes.data, whole.ctypes.data + 48]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
@pytest.mark.parametrize("error", [KeyboardInterrupt, TimeoutError])
def test_a_signal_leaves_a_run_between_two_ticks(error):
    def run():
        return Simulation("separate", "gso", settings={"stop": "never"})

    def handler(*_):
        raise error

    stopped, whole = run(), run()
    stopped.step(2)
    repeat, usual = Loop.repeat, signal.signal(signal.SIGALRM, handler)

    def until_interrupted(self, first, end):
        signal.setitimer(signal.ITIMER_REAL, 0.0002)
        repeat(self, first, end)
        time.sleep(5)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(error):
        patch.setattr(Loop, "repeat", until_interrupted)
        stopped.step(100)
    signal.signal(signal.SIGALRM, usual)
    stopped.step(110 - stopped.tick)
    whole.step(110)
    assert stopped.positions.tolist() == whole.positions.tolist()
