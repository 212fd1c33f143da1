"""The wall sensor is left out for a compiled controller that cannot read it, and only for such a one."""

import numpy as np
import pytest

from swarmsim import Controller, Simulation
from swarmsim.control.code_digest import reads_by_name


def signal_of(obs):
    return obs.signal


def wall_of(seen):
    return seen[7]


def by_name(self, obs, rng):
    return obs.signal, sum([n.dx * obs.max_speed for n in obs.neighbors])


def passed_on(self, obs, rng):
    return signal_of(obs), signal_of(obs=obs)


def scaled(factor, obs):
    return factor * obs.signal


def after_a_choice(self, obs, rng):
    return scaled(2 if obs.tick else 1, obs), 0.0


def after_a_sum(self, obs, rng):
    return scaled(obs.position[0] + 1, obs), 0.0


def chosen(self, obs, rng):
    return (obs if obs.tick else None)[7][0], 0.0


def by_index(self, obs, rng):
    return obs[7][0], 0.0


def under_another_name(self, view, rng):
    return view[7][0], 0.0


def unpacked(self, obs, rng):
    _, _, _, _, _, _, _, nearest, *_ = obs
    return nearest[0], 0.0


def in_a_comprehension(self, obs, rng):
    return sum([obs[7][k] for k in range(1)]), 0.0


def in_a_helper(self, obs, rng):
    return wall_of(obs)[0], 0.0 * signal_of(obs)


def x_of(obs):
    return obs.x


def second_of(seen, obs):
    return seen[7][0] + obs.x


def beside_a_helper_that_is_given_something_else(self, obs, rng):
    return obs[7][0], x_of(obs.here)


def given_as_another_argument(self, obs, rng):
    return second_of(obs, obs.here), 0.0


def controller(act):
    return type("Rule", (Controller,), {"act": act, "compiled": True})


@pytest.mark.parametrize("act", [by_name, passed_on, after_a_choice, after_a_sum])
def test_readings_by_name_are_recognized(act):
    assert reads_by_name(controller(act))


@pytest.mark.parametrize(
    "act",
    [
        by_index,
        chosen,
        under_another_name,
        unpacked,
        in_a_comprehension,
        in_a_helper,
        beside_a_helper_that_is_given_something_else,
        given_as_another_argument,
    ],
)
def test_any_other_use_may_read_anything(act):
    assert not reads_by_name(controller(act))


def test_a_wall_that_is_never_named_is_still_sensed():
    world = {
        "arena": {"obstacles": [[[0, -2], [0, 2]]]},
        "sources": [{"position": [2, 0]}],
        "robots": {"speed": 0.1, "start": {"positions": [[-0.3, 0]]}},
    }
    simulation = Simulation(world, controller(in_a_helper))
    simulation.step(2)
    np.testing.assert_allclose(simulation.positions, [[-0.1, 0]])
