"""The engine's physics behind PettingZoo's parallel interface."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.engine.physics import Physics
from swarmsim.engine.state import State
from swarmsim.scenario.schema import Scenario
from swarmsim.world.fields import EVERY_SOURCE
from swarmsim.world.world import Stream, stream

Observation = dict[str, np.ndarray]
_SEEDS = 2**63
_LARGEST = float(np.finfo(np.float32).max)


class SwarmEnv(ParallelEnv):
    metadata = {"name": "swarmsim_v0", "render_modes": [], "is_parallelizable": True}
    render_mode = None

    def __init__(self, scenario: Scenario, neighbors: int) -> None:
        if not _is_whole(neighbors) or neighbors < 1:
            raise InputError(f"neighbors should be a whole number from 1 up, not {neighbors!r}.")
        self._scenario, self._neighbors, self._next_seed = scenario, int(neighbors), scenario.seed
        self._number = {f"robot_{i}": i for i in range(scenario.robots.count)}
        self.possible_agents = list(self._number)
        self.agents: list[str] = []
        self.observation_spaces = {agent: self._new_observation_space() for agent in self._number}
        self.action_spaces = {agent: spaces.Box(-1, 1, (2,), np.float32) for agent in self._number}

    def _new_observation_space(self) -> spaces.Dict:
        def real(*shape: int) -> spaces.Box:
            return spaces.Box(-np.inf, np.inf, shape, np.float32)

        def flags(count: int) -> spaces.Box:
            return spaces.Box(0, 1, (count,), np.float32)

        return spaces.Dict(
            position=real(2),
            signal=real(1),
            blocked=flags(1),
            wall=real(2),
            wall_sensed=flags(1),
            wind=real(2),
            neighbor_offsets=real(self._neighbors, 2),
            neighbor_signals=real(self._neighbors),
            neighbor_heard=flags(self._neighbors),
        )

    def observation_space(self, agent: str) -> spaces.Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """Begin the world of `seed`; without one, a world drawn at random from the last seed."""
        seed = self._next_seed if seed is None else seed
        if not _is_whole(seed) or not 0 <= seed < _SEEDS:
            raise InputError(f"seed should be a whole number from 0 to 2^63 - 1, not {seed!r}.")
        self._physics = Physics(self._scenario.model_copy(update={"seed": int(seed)}))
        self._state = State(self._physics)
        self._next_seed = int(stream(int(seed), Stream.NEXT_EPISODE).integers(_SEEDS))
        working = self._state.working
        self.agents = [agent for agent, i in self._number.items() if working[i]]
        return self._observe(), self._infos(self._distances(self._state.positions))

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Move on by a tick. An action is a velocity as a share of the top speed."""
        if not self.agents:
            raise SwarmsimError("No episode is running. Call reset() first.")
        physics, state, speed = self._physics, self._state, self._scenario.robots.speed
        before = state.positions
        physics.advance(speed * self._velocities(actions))
        distances = self._distances(state.positions)
        with np.errstate(invalid="ignore"):  # with no source there, both distances are infinite
            progress = np.nan_to_num((self._distances(before) - distances) / speed)
        working = state.working
        tracked = state.tracking is not None and self._scenario.stop == "tracking"
        rewards = {agent: float(progress[self._number[agent]]) for agent in self.agents}
        terminated = {agent: tracked or not working[self._number[agent]] for agent in self.agents}
        truncated = {agent: physics.done and not terminated[agent] for agent in self.agents}
        outcome = self._observe(), rewards, terminated, truncated, self._infos(distances)
        self.agents = [agent for agent in self.agents if not (terminated[agent] or truncated[agent])]
        return outcome

    def _velocities(self, actions: Mapping[str, Any]) -> np.ndarray:
        velocity = np.zeros((len(self._number), 2))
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
            velocity[self._number[agent]] = action
        return velocity / np.maximum(np.abs(velocity).max(axis=1, keepdims=True), 1.0)

    def _distances(self, positions: np.ndarray) -> np.ndarray:
        """From each position to its robot's labeled source, among those that are there now."""
        sources, team = self._state.sources, self._state.team[:, None]
        labeled = self._state.present & ((team == EVERY_SOURCE) | (team == np.arange(len(sources))))
        apart = np.linalg.norm(positions[:, None] - sources, axis=2)  # (robots, sources)
        return apart.min(axis=1, where=labeled, initial=np.inf)

    def _observe(self) -> dict[str, Observation]:
        senses, slots = self._physics.sense(), np.arange(self._neighbors)
        heard = slots < senses.count[:, None]  # (robots, neighbors)
        speaker = np.zeros(heard.shape, dtype=int)
        speaker[heard] = senses.links[(senses.first[:, None].astype(int) + slots)[heard]]
        offsets = senses.readings["position"][speaker] - senses.readings["position"][:, None]
        columns = {
            "position": senses.readings["position"],
            "signal": senses.readings["signal"][:, None],
            "blocked": senses.readings["blocked"][:, None],
            "wall": senses.readings["wall"][:, :2],
            "wall_sensed": np.isfinite(senses.readings["wall"][:, 2:]),
            "wind": senses.readings["wind"],
            "neighbor_offsets": np.where(heard[..., None], offsets, 0.0),
            "neighbor_signals": np.where(heard, senses.readings["signal"][speaker], 0.0),
            "neighbor_heard": heard,
        }
        rows = {key: np.clip(value, -_LARGEST, _LARGEST).astype(np.float32) for key, value in columns.items()}
        return {agent: {key: row[self._number[agent]] for key, row in rows.items()} for agent in self.agents}

    def _infos(self, distances: np.ndarray) -> dict[str, dict[str, Any]]:
        state = self._state
        common = {
            "seed": state.scenario.seed,
            "tick": state.tick,
            "sources_found": int((state.found_at >= 0).sum()),
            "discovery": state.discovery,
            "tracking": state.tracking,
        }
        return {agent: {**common, "distance": float(distances[self._number[agent]])} for agent in self.agents}


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)
