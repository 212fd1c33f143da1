"""The engine's physics behind PettingZoo's parallel interface."""

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.base.warning import warn
from swarmsim.rl import episode, rows
from swarmsim.rl.episode import Episode
from swarmsim.scenario.schema import Scenario

if TYPE_CHECKING:
    from swarmsim.viewer.picture import Picture

Observation = dict[str, np.ndarray] | np.ndarray
_RENDER_MODES = ["human", "rgb_array"]


class SwarmEnv(ParallelEnv):
    metadata = {
        "name": "swarmsim_v0",
        "render_modes": _RENDER_MODES,
        "render_fps": 20,
        "is_parallelizable": True,
    }

    def __init__(
        self, scenario: Scenario, neighbors: int, flat: bool = False, render_mode: str | None = None
    ) -> None:
        if render_mode not in (None, *_RENDER_MODES):
            raise InputError(f"render_mode should be 'human', 'rgb_array' or None, not {render_mode!r}.")
        self._scenario, self._neighbors = scenario, rows.whole_number("neighbors", neighbors)
        self.render_mode, self._is_flat = render_mode, flat
        self._number = {f"robot_{i}": i for i in range(scenario.robots.count)}
        self.possible_agents = list(self._number)
        self.agents: list[str] = []
        self._parts = episode.dict_space(scenario, self._neighbors)
        self.columns = episode.columns(self._parts)
        space = spaces.flatten_space(self._parts) if flat else self._parts
        self.observation_spaces = {agent: copy.deepcopy(space) for agent in self._number}
        self.action_spaces = {agent: episode.action_space() for agent in self._number}
        size = (3 + 2 * episode.is_differential(scenario)) * len(self._number) + 3 * scenario.source_count
        self.state_space = spaces.Box(-np.inf, np.inf, (size,), np.float32)
        self._episode: Episode | None = None
        self._picture: Picture | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_picture": None}

    @property
    def _running(self) -> Episode:
        if self._episode is None:
            raise SwarmsimError("No episode is running. Call reset() first.")
        return self._episode

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """Begin the world of `seed`; without one, a world drawn at random from the last seed."""
        if seed is None:
            seed = self._episode.next_seed if self._episode else self._scenario.seed
        self._episode = new = Episode(self._scenario, seed, self._neighbors)
        self.agents = [agent for agent, i in self._number.items() if new.physics.working[i]]
        distances = np.empty(len(self._number))
        new.measure(distances)
        self._show()
        return self._observe(), self._infos(distances)

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Move on by a tick. An action is a velocity, or (forward, turn), as shares of the limits."""
        if not self.agents:
            raise SwarmsimError("No episode is running. Call reset() first.")
        running, (distances, progress) = self._running, np.empty((2, len(self._number)))
        limits = running.max_speed, running.max_turn, episode.is_differential(self._scenario)
        running.step(rows.commands(self._actions(actions), *limits), distances, progress)
        self._show()
        working, tracked, done = running.physics.working, running.is_tracked, running.physics.done
        rewards = {agent: float(progress[self._number[agent]]) for agent in self.agents}
        terminated = {agent: tracked or not working[self._number[agent]] for agent in self.agents}
        truncated = {agent: done and not terminated[agent] for agent in self.agents}
        outcome = self._observe(), rewards, terminated, truncated, self._infos(distances)
        self.agents = [agent for agent in self.agents if not (terminated[agent] or truncated[agent])]
        return outcome

    def state(self) -> np.ndarray:
        """The truth, for a critic: each robot's x, y and working, then each source's x, y and present.

        On a differential drive, a robot has the cosine and the sine of its heading too.
        """
        state = self._running.state
        robots = [state.positions, state.working]
        if episode.is_differential(self._scenario):
            robots += [np.cos(state.heading), np.sin(state.heading)]
        tables = np.column_stack(robots), np.column_stack([state.sources, state.present])
        return np.concatenate([table.ravel() for table in tables]).astype(np.float32)

    def render(self) -> np.ndarray | None:
        """With render_mode="rgb_array", the arena as (height, width, 3) bytes."""
        if self.render_mode is None:
            warn("render() draws nothing. Make the environment with render_mode='rgb_array' or 'human'.")
            return None
        picture = self._followed()
        if self.render_mode == "rgb_array":
            return picture.pixels()
        picture.show(self.metadata["render_fps"])  # type: ignore[arg-type]
        return None

    def close(self) -> None:
        if self._picture:
            self._picture.close()
        self._picture = None

    def _followed(self) -> "Picture":
        from swarmsim.viewer.picture import Picture

        self._picture = self._picture or Picture()
        self._picture.follow(self._running.state)
        return self._picture

    def _show(self) -> None:
        if self.render_mode == "human":
            self.render()
        elif self.render_mode:
            self._followed()  # for the trails

    def _actions(self, actions: Mapping[str, Any]) -> np.ndarray:
        table = np.zeros((len(self._number), 2))
        if not isinstance(actions, Mapping):
            raise InputError("step() takes a dictionary with an action for each agent in env.agents.")
        for agent in actions:
            if agent not in self._number:
                raise InputError(
                    f"There is no agent {agent!r}. They are robot_0 to {self.possible_agents[-1]}."
                )
        for agent in self.agents:
            if agent not in actions:
                raise InputError(f"{agent} has no action. Give one for each agent in env.agents.")
            try:
                action = np.asarray(actions[agent], dtype=float)
            except (TypeError, ValueError):
                action = np.empty(0)
            if action.shape != (2,) or not np.isfinite(action).all():
                raise InputError(
                    f"{agent}'s action should be two finite numbers, not {actions[agent]!r:.60}."
                )
            table[self._number[agent]] = action
        return table

    def _observe(self) -> dict[str, Observation]:
        table = np.empty((len(self._number), spaces.flatdim(self._parts)), dtype=np.float32)
        self._running.observe(table)
        if self._is_flat:
            return {agent: table[self._number[agent]] for agent in self.agents}
        parts = {key: table[:, at].reshape(-1, *self._parts[key].shape) for key, at in self.columns.items()}
        return {
            agent: {key: part[self._number[agent]] for key, part in parts.items()} for agent in self.agents
        }

    def _infos(self, distances: np.ndarray) -> dict[str, dict[str, Any]]:
        state = self._running.state
        common = {
            "seed": state.scenario.seed,
            "tick": state.tick,
            "sources_found": int((state.found_at >= 0).sum()),
            "discovery": state.discovery,
            "tracking": state.tracking,
        }
        return {agent: {**common, "distance": float(distances[self._number[agent]])} for agent in self.agents}
