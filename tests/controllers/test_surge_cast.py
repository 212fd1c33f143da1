import itertools
import math

import numpy as np
import pytest

import swarmsim
from swarmsim import Observation
from swarmsim.control.loading import load_controller
from swarmsim.control.senses import Wall


def flight(signals, wind=(0.02, 0.0)):
    """The moves, in steps, of a robot that is given these readings."""
    robot, rng, place, moves = load_controller("surge-cast").cls(), np.random.default_rng(0), np.zeros(2), []
    for tick, signal in enumerate(signals):
        wall = Wall(0, 0, math.inf)
        obs = Observation(tick, tuple(place), signal, 1.0, (-99, -99, 99, 99), False, (), wall, wind, 3, 0)
        if tick == 0:
            robot.start(obs, rng)
        move = np.array(robot.act(obs, rng))
        moves.append(move / max(np.hypot(*move), 1))
        place = place + moves[-1]
    return np.round(moves, 9)


@pytest.mark.parametrize("wind", [(0.02, 0), (0, -0.5)])
def test_it_surges_upwind_once_a_hit_stops_rising_and_three_ticks_more(wind):
    along = flight([0, 5, 9, 8] + [0] * 6, wind) @ wind / np.hypot(*wind)
    assert along.tolist() == [0] * 3 + [-1] * 4 + [0] * 3


def test_casts_cross_the_wind_and_double():
    moves = flight([0, 9, 9] + [0] * 48)[6:]
    assert not moves[:, 0].any()
    assert [len(list(leg)) for _, leg in itertools.groupby(moves[:, 1])] == [3, 6, 12, 24]


def test_after_casting_in_vain_it_returns_to_just_downwind_of_the_last_hit():
    path = np.cumsum(flight([0, 9, 9] + [0] * 80), axis=0)
    assert np.linalg.norm(path[51:] - (path[1] + [3, 0]), axis=1).min() < 1


def test_it_tracks_a_plume_to_its_source():
    scenario = {
        "field": {"kind": "plume"},
        "sources": [{"position": [-2, 1]}],
        "robots": {"count": 6, "start": {"center": [2, 0], "size": [1, 5]}},
        "sensor": {"floor": 5},
    }
    assert all(swarmsim.run(scenario, "surge-cast", seed=seed).tracking for seed in range(4))
    assert swarmsim.run(scenario, "random-walk").tracking is None
