import csv
import pickle
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers.vector import NormalizeObservation, RecordEpisodeStatistics
from PIL import Image

import swarmsim
from swarmsim.control.loading import load_controller
from swarmsim.rl import as_controller, parallel_env, vector_env

LINE = {
    "sources": [{"position": [2, 0]}],
    "robots": {"speed": 0.1, "start": {"positions": [[0, 0], [0, 1]]}},
    "ticks": 3,
}
ROOM = {
    "arena": {"obstacles": [[[0, -2], [0, 1]]]},
    "sources": {"count": 2},
    "robots": {"count": 6, "speed": 0.1},
    "radio": {"range": 2.5, "loss": 0.2},
    "sensor": {"noise": 0.1, "wall_range": 2},
    "ticks": 12,
    "stop": "never",
}
BODIES = {
    "plain": {"sensor.position_noise": 0.1, "sensor.wind_noise": 0.1},
    "wheels": {"robots.drive": "differential", "robots.turn_rate": 0.4, "sensor.beams": 3},
    "lost": {"robots.drive": "differential", "sensor.position": False},
    "lost on casters": {"sensor.position": False, "sensor.beams": 2},
    "groups": {"robots.groups": [{"count": 2, "speed": 0.02}, {"count": 4}]},
}


def policy(rows):
    """Every column counts, and some actions are out of range."""
    weights = np.random.default_rng(0).normal(size=(rows.shape[-1], 2))
    return 1.5 * np.sin((rows[..., None].astype(float) * weights).sum(axis=-2))


@pytest.mark.parametrize("body", BODIES)
def test_a_policy_as_a_controller_sees_and_does_what_it_did_in_training(body):
    env, seen = vector_env(ROOM, 2, settings=BODIES[body], neighbors=3), []
    controller = as_controller(lambda row: seen.append(row) or policy(row), neighbors=3)
    simulation = swarmsim.Simulation(ROOM, controller, seed=8, settings=BODIES[body])
    zoo = parallel_env(ROOM, settings=BODIES[body], neighbors=3)
    (rows, _), (parts, _) = env.reset(seed=7), zoo.reset(seed=8)
    for _ in range(12):
        simulation.step()
        assert rows in env.observation_space and np.array_equal(rows[6:], seen[-6:])
        flat = [gymnasium.spaces.flatten(zoo.observation_space(agent), parts[agent]) for agent in zoo.agents]
        assert np.array_equal(rows[6:], flat)
        parts, paid, *_ = zoo.step(dict(zip(zoo.agents, policy(rows[6:]))))
        rows, rewards, *_ = env.step(policy(rows))
        assert np.array_equal(env.states[1].positions, simulation.positions)
        assert rewards[6:].tolist() == list(paid.values())
    assert not np.array_equal(*(state.positions for state in env.states))


def test_a_row_and_a_step_on_wheels_worked_by_hand():
    wheels = {"robots.drive": "differential", "robots.turn_rate": 0.5}
    wheels["robots.start"] = LINE["robots"]["start"] | {"heading": np.pi / 2}
    env = vector_env(LINE, settings=wheels | {"sensor.position": False}, neighbors=1)
    rows, _ = env.reset()
    assert rows[0, env.columns["neighbor_offsets"]] == pytest.approx([1, 0])  # north is straight ahead
    assert rows[0, env.columns["position"]].tolist() == [0, 0] and rows[0, env.columns["signal"]] == -4
    env.step([(0.5, 0), (0, -9)])
    assert env.states[0].positions == pytest.approx(np.array([(0, 0.05), (0, 1)]))
    assert env.states[0].heading == pytest.approx([np.pi / 2, np.pi / 2 - 0.5])


def test_each_group_moves_and_is_paid_by_its_own_speed():
    env = vector_env(LINE, settings={"robots.groups": [{"count": 1, "speed": 0.3}, {"count": 1}]})
    env.reset()
    assert env.step([(1, 0), (1, 0)])[1][0] == pytest.approx(1)
    assert env.states[0].positions[:, 0] == pytest.approx([0.3, 0.1])


def test_gymnasium_s_wrappers_count_its_episodes():
    env = NormalizeObservation(RecordEpisodeStatistics(vector_env(LINE, 2)))
    env.reset(seed=0)
    steps = [env.step(np.tile([1.0, 0.0], (4, 1))) for _ in range(8)]
    assert [step[4]["tick"][0] for step in steps] == [1, 2, 3, 0, 1, 2, 3, 0]
    assert [step[3].all() for step in steps] == [False, False, True, False] * 2
    assert steps[6][4]["episode"]["r"][::2] == pytest.approx(3) and not steps[3][1].any()
    assert len({seed for step in steps for seed in step[4]["seed"]}) == 6


def test_a_world_that_tracks_starts_again_alone_in_the_same_step():
    env = vector_env(LINE, 2, settings={"robots.start.positions": [[1.9, 0]]}, autoreset="same_step")
    env.reset()
    rows, rewards, terminated, truncated, info = env.step([(1, 0), (-1, 0)])
    assert (terminated.tolist(), info["_final_obs"].tolist()) == ([True, False], [True, False])
    assert rewards == pytest.approx([1, -1]) and not truncated.any()
    assert rows[:, 0] == pytest.approx([1.9, 1.8]) and info["final_obs"][0, 0] == pytest.approx(2)
    assert (info["tick"].tolist(), info["final_info"]["tick"][0]) == ([0, 1], 1)
    assert (info["distance"][0], info["final_info"]["distance"][0]) == pytest.approx((0.1, 0))


def test_a_failed_robot_s_row_is_empty_and_earns_nothing():
    env = vector_env(LINE, settings={"robots.failures": {"share": 0.5, "tick": 1}})
    env.reset()
    env.step(np.ones((2, 2)))
    rows, rewards, terminated, _, info = env.step(np.ones((2, 2)))
    assert info["working"].sum() == 1 and not terminated.any()
    assert rows.any(axis=1).tolist() == (rewards != 0).tolist() == info["working"].tolist()


def test_a_pickled_copy_goes_on_as_the_original_does():
    env = vector_env(ROOM, 2, settings=BODIES["wheels"] | {"robots.failures.rate": 0.05})
    rows = env.step(policy(env.reset(seed=3)[0]))[0]
    twin = pickle.loads(pickle.dumps(env))
    for _ in range(15):
        rows, same = (each.step(policy(rows))[0] for each in (env, twin))
        assert np.array_equal(rows, same)


def test_misuse_is_explained():
    env = vector_env(LINE, 2)
    with pytest.raises(swarmsim.SwarmsimError, match="Call reset"):
        env.step(np.zeros((4, 2)))
    assert env.reset(seed=[5, 2])[1]["seed"].tolist() == [5, 5, 2, 2]
    for call, message in [
        (lambda: env.step(np.zeros((2, 2, 2))), r"shape \(4, 2\)"),
        (lambda: env.step([(0, 0), (0, np.inf), (0, 0), (0, 0)]), "row 1 should be two finite"),
        (lambda: env.reset(seed=[1]), "each of the 2 worlds"),
        (lambda: env.reset(seed=1.5), "seed should be"),
        (lambda: vector_env(LINE, 0), "worlds should be"),
        (lambda: vector_env(LINE, autoreset="never"), "autoreset should be"),
        (lambda: as_controller("policy.zip"), "A policy is a function"),
    ]:
        with pytest.raises(swarmsim.InputError, match=message):
            call()
    assert env.step(np.zeros((4, 2)))[4]["tick"].tolist() == [1] * 4


MODEL = """\
import numpy as np
from swarmsim.rl import as_controller

class Model:
    observation_space = np.zeros(25)

    def predict(self, row, deterministic):
        return np.array([1.0, 0.0]), None

Policy = as_controller(Model(), neighbors={})
"""


def test_a_file_with_a_model_is_a_controller_and_a_wrong_layout_names_its_line(tmp_path):
    (file := tmp_path / "trained.py").write_text(MODEL.format(4))
    assert swarmsim.run(LINE, file).distance_traveled == pytest.approx(0.6)
    file.write_text(MODEL.format(2))
    with pytest.raises(swarmsim.SwarmsimError, match=r"trained\.py.*10.*takes 25 values.* has 17"):
        swarmsim.run(LINE, file)


def test_three_lines_race_a_saved_policy_in_a_batch_that_keeps_its_weights(tmp_path):
    np.save(tmp_path / "weights.npy", [0.5, 0])
    (tmp_path / "saved.py").write_text(
        "import numpy as np\nfrom swarmsim.rl import as_controller\n"
        "Policy = as_controller('weights.npy', load=lambda file: lambda row, w=np.load(file): w)\n"
    )
    swarmsim.batch(LINE, tmp_path / "saved.py", runs=1, jobs=1, out=tmp_path / "race")
    [row] = csv.DictReader((tmp_path / "race" / "runs.csv").read_text().splitlines())
    assert float(row["distance_traveled"]) == pytest.approx(0.3) and list(
        tmp_path.glob("race/**/weights.npy")
    )


def test_in_a_map_the_reward_leads_around_the_wall(tmp_path):
    plan = np.full((40, 40), 255, dtype=np.uint8)
    plan[10:, 20] = 0  # from (2, 0) up to (2.1, 3)
    Image.fromarray(plan).save(tmp_path / "plan.png")
    world = LINE | {"arena": {"map": {"image": str(tmp_path / "plan.png"), "resolution": 0.1}}}
    starts = {"robots.start.positions": [[1.5, 0.5], [1.5, 0.5], [3.5, 0.5]], "robots.speed": 0.03}
    env = vector_env(world | {"sources": [{"position": [2.6, 0.5]}]}, settings=starts)
    assert env.reset()[1]["distance"] == pytest.approx([5.2, 5.2, 0.9], rel=0.04)  # 2.55 + 0.1 + 2.55
    assert env.step([(0, 1), (0, -1), (-1, 0)])[1] == pytest.approx([1, -1, 1], abs=0.06)


def test_other_weights_make_another_controller():
    def network(weight):
        return SimpleNamespace(predict=None, state_dict=lambda: {"layer": np.array([weight])})

    policies = [network(1), network(1), network(2), lambda row: row[:2], lambda row: row[1:3]]
    assert len({load_controller(as_controller(each)).digest for each in policies}) == 4
