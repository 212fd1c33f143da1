"""Train one policy for all robots with Stable-Baselines3's PPO, and race it against GSO.

    python -m pip install ".[rl]" stable-baselines3
    python examples/train_ppo.py results/ppo

The folder gets the model, policy.zip; its controller, policy.py; and the race, with its report.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecEnv

import swarmsim
from swarmsim.rl import vector_env

# The seed places the sources, so a policy cannot learn where they are.
WORLD = {"name": "two-sources", "sources": {"count": 2, "spacing": 2}, "robots": {"count": 20}, "ticks": 500}
TRAINING = {"ticks": 100, "stop": "never"}
STEPS = 1_000_000  # over all robots
NEIGHBORS = 4  # the default of vector_env and of as_controller
CONTROLLER = """\
from stable_baselines3 import PPO
from swarmsim.rl import as_controller
Policy = as_controller("policy.zip", load=PPO.load)
"""


class Adapter(VecEnv):
    """Stable-Baselines3 has a vector interface of its own, older than Gymnasium's."""

    def __init__(self, env):
        self.env = env
        super().__init__(env.num_envs, env.single_observation_space, env.single_action_space)

    def reset(self):
        return self.env.reset(seed=self._seeds[0])[0]

    def step_async(self, actions):
        self.actions = actions

    def step_wait(self):
        observations, rewards, terminated, truncated, info = self.env.step(self.actions)
        infos = [{}] * self.num_envs
        for row in np.flatnonzero(terminated | truncated):
            infos[row] = {
                "terminal_observation": info["final_obs"][row],
                "TimeLimit.truncated": truncated[row],
            }
        return observations, rewards, terminated | truncated, infos

    def get_attr(self, name, indices=None):
        return [getattr(self.env, name)] * self.num_envs

    def close(self):
        self.env.close()

    set_attr = env_method = env_is_wrapped = None  # training calls none of these


class Slopes(BaseFeaturesExtractor):
    """The network's first layer: the direction of each neighbor, and the signal's slope that way.

    It has no scale, so that the policy works near a source as it does far away. Being part of the model,
    unlike a wrapper around the environment, it goes with the policy into the controller.
    """

    def __init__(self, space, columns):
        super().__init__(space, features_dim=6 * NEIGHBORS)
        self.columns = columns

    def forward(self, rows):
        part = {name: rows[:, at] for name, at in self.columns.items()}
        offsets = part["neighbor_offsets"].reshape(len(rows), NEIGHBORS, 2)
        distances = offsets.norm(dim=2, keepdim=True) + 1e-6
        slopes = ((part["neighbor_signals"] - part["signal"]) * part["neighbor_heard"])[..., None] / distances
        slopes = slopes / (slopes.abs().amax(dim=1, keepdim=True) + 1e-6)
        directions = offsets / distances
        return torch.cat([directions, slopes, slopes * directions, distances.tanh()], dim=2).flatten(1)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    env = vector_env(WORLD, worlds=32, settings=TRAINING, autoreset="same_step")
    network = {"features_extractor_class": Slopes, "features_extractor_kwargs": {"columns": env.columns}}
    learning = {"n_steps": 32, "batch_size": 1024, "n_epochs": 4, "gamma": 0.5, "learning_rate": 2e-3}
    model = PPO("MlpPolicy", Adapter(env), policy_kwargs=network, seed=1000, **learning)
    model.learn(STEPS).save(folder / "policy.zip")
    (folder / "policy.py").write_text(CONTROLLER)
    print(swarmsim.batch(WORLD, [folder / "policy.py", "gso"], runs=30, out=folder / "race"))  # seeds 0 to 29


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/ppo"))
