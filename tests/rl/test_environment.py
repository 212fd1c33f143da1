import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import swarmsim
from swarmsim.rl import parallel_env

PAIR = {
    "sources": [{"position": [2, 0]}],
    "robots": {"speed": 0.1, "start": {"positions": [[0, 0], [0, 1], [-2.9, -2.9]]}},
    "ticks": 5,
}
ROUGH = {"ticks": 40, "robots.failures.rate": 0.02, "sensor.noise": 0.1, "radio.loss": 0.3}


def everyone(env, action):
    return dict.fromkeys(env.agents, action)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", ["challenge-rooms", "challenge-plume"])
def test_pettingzoo_accepts_it(scenario):
    parallel_api_test(parallel_env(scenario, 6, ROUGH), num_cycles=60)
    parallel_seed_test(lambda: parallel_env(scenario, 6, ROUGH), num_cycles=60)


def test_observations_lie_in_their_space_and_are_not_overwritten():
    env = parallel_env("challenge-rooms", 8, ROUGH)
    first, _ = env.reset(seed=1)
    position = first["robot_0"]["position"].copy()
    while env.agents:
        observations, *_ = env.step(everyone(env, (1, 1)))
        assert all(env.observation_space(agent).contains(obs) for agent, obs in observations.items())
    assert np.array_equal(first["robot_0"]["position"], position)


def test_an_observation_worked_by_hand():
    observations, infos = parallel_env(PAIR, neighbors=2).reset()
    near, alone = observations["robot_0"], observations["robot_2"]
    assert near["signal"] == [-4]
    assert near["neighbor_offsets"].tolist() == [[0, 1], [0, 0]]
    assert near["neighbor_signals"].tolist() == [-5, 0]
    assert near["neighbor_heard"].tolist() == [1, 0]
    assert not alone["neighbor_heard"].any() and not alone["wall_sensed"].any()
    assert infos["robot_0"]["distance"] == 2


def test_the_reward_is_progress_in_steps_and_speed_is_capped():
    env = parallel_env(PAIR)
    env.reset()
    assert env.step(everyone(env, (1e308, 0)))[1]["robot_0"] == pytest.approx(1)
    assert env.step(everyone(env, (-0.5, 0)))[1]["robot_0"] == pytest.approx(-0.5)


def test_an_assigned_robot_is_paid_for_its_own_source_and_none_while_it_is_away():
    sources = [{"position": [0.2, 0], "appears": 4}, {"position": [-2, 1]}]
    env = parallel_env(PAIR | {"sources": sources}, settings={"robots.labels": "assigned"})
    env.reset()
    _, rewards, _, _, infos = env.step(everyone(env, (1, 0)))
    assert (rewards["robot_0"], rewards["robot_1"]) == (0, pytest.approx(-1))
    assert infos["robot_0"]["distance"] == np.inf


def test_a_seed_gives_the_run_that_a_controller_gets():
    class East(swarmsim.Controller):
        def act(self, obs, rng):
            return obs.max_speed, 0.0

    simulation = swarmsim.Simulation("challenge-noisy", East, 5, 7, {"sensor.position_noise": 0})
    simulation.step(10)
    env = parallel_env("challenge-noisy", 5, {"sensor.position_noise": 0})
    env.reset(seed=7)
    for _ in range(10):
        observations, *_ = env.step(everyone(env, (1, 0)))
    assert np.allclose([obs["position"] for obs in observations.values()], simulation.positions, atol=1e-6)


def test_tracking_terminates_and_time_truncates():
    env = parallel_env(PAIR, settings={"robots.start.positions": [[1.7, 0]]})
    for action, ticks, tracked in [((1, 0), 3, True), ((0, 0), 5, False)]:
        env.reset()
        while env.agents:
            _, _, terminated, truncated, infos = env.step(everyone(env, action))
        assert (terminated["robot_0"], truncated["robot_0"]) == (tracked, not tracked)
        assert infos["robot_0"]["tick"] == ticks


def test_a_failed_robot_leaves_alone():
    env = parallel_env(PAIR, settings={"robots.failures": {"share": 0.34, "tick": 1}})
    env.reset()
    terminated = env.step(everyone(env, (0, 0)))[2]
    assert sum(terminated.values()) == 1
    assert env.agents == [agent for agent, ended in terminated.items() if not ended]


@pytest.mark.parametrize("action", [(np.nan, 0), (1, 2, 3), 1.0, "east", None])
def test_a_bad_action_is_refused_and_changes_nothing(action):
    env = parallel_env(PAIR)
    env.reset()
    with pytest.raises(swarmsim.InputError, match="robot_1's action should be two finite numbers"):
        env.step(everyone(env, (1, 0)) | {"robot_1": action})
    assert env.step(everyone(env, (0, 0)))[4]["robot_0"]["tick"] == 1


def test_other_misuse_is_explained():
    env = parallel_env(PAIR)
    with pytest.raises(swarmsim.SwarmsimError, match="Call reset"):
        env.step({})
    with pytest.raises(swarmsim.InputError, match="seed should be"):
        env.reset(seed=-1)
    env.reset(seed=np.int64(3))
    for actions, message in [({}, "robot_0 has no action"), ({"r": 0}, "no agent 'r'"), ([], "dictionary")]:
        with pytest.raises(swarmsim.InputError, match=message):
            env.step(actions)
    with pytest.raises(swarmsim.InputError, match="neighbors should be"):
        parallel_env(PAIR, neighbors=0)


def test_without_the_extra_it_says_how_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(swarmsim.InputError, match=r"\.\[rl\]"):
        parallel_env(PAIR)


def test_the_manual_s_example_learns():
    page = (Path(__file__).parents[2] / "docs" / "reinforcement-learning.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["gain"] > 10  # standing still earns 0, and a blind walk less


def test_copies_with_consecutive_seeds_never_share_a_world():
    def starts(seed):
        env = parallel_env(robots=1)
        resets = [env.reset(seed=seed)] + [env.reset() for _ in range(4)]
        return [(info["robot_0"]["seed"], *obs["robot_0"]["position"]) for obs, info in resets]

    worlds = starts(0) + starts(1) + starts(2)
    assert len({world[1:] for world in worlds}) == 15
    assert starts(worlds[3][0])[:2] == worlds[3:5]


def test_flat_observations_and_the_state():
    env = parallel_env(PAIR, neighbors=1, flat=True)
    row = env.reset()[0]["robot_0"]
    assert row.tolist() == [0, 0, -4, 0, 0, 0, 0, 0, 0, 0, 1, -5, 1] and row in env.observation_space(
        "robot_0"
    )
    assert (
        env.state() == pytest.approx([0, 0, 1, 0, 1, 1, -2.9, -2.9, 1, 2, 0, 1])
        and env.state() in env.state_space
    )


def test_it_draws_the_robots_where_they_are_and_can_still_be_pickled():
    env = parallel_env(PAIR, render_mode="rgb_array")
    env.reset()
    for _ in range(3):
        env.step(everyone(env, (0, 1)))
    twin = pickle.loads(pickle.dumps(env))
    for each in (env, twin):
        each.step(everyone(each, (0, 1)))
        picture = each.render()
        assert picture.shape == (640, 640, 3) and picture.dtype == np.uint8
        assert picture[round(320 - 1.4 * 638 / 6), 320].tolist() == [0xE6, 0x9F, 0x00]


def test_human_mode_draws_in_a_window_at_each_step(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    env = parallel_env(PAIR, render_mode="human")
    env.reset()
    env.step(everyone(env, (1, 0)))
    assert env._picture._window.get_surface().get_at((331, 320))[:3] == (0xE6, 0x9F, 0x00)
    env.close()
