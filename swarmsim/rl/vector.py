"""Many independent worlds behind Gymnasium's vector interface, with a row for each robot."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.engine.state import State
from swarmsim.rl import episode, rows
from swarmsim.rl.episode import Episode
from swarmsim.scenario.schema import Scenario

Info = dict[str, Any]
_MODES = {"next_step": AutoresetMode.NEXT_STEP, "same_step": AutoresetMode.SAME_STEP}


class SwarmVectorEnv(VectorEnv):
    """Row `world * robots + robot` is one robot. A world's rows end together, and start again together."""

    def __init__(self, scenario: Scenario, worlds: int, neighbors: int, autoreset: Any) -> None:
        self.worlds, self.robots = rows.whole_number("worlds", worlds), scenario.robots.count
        self._scenario, self._neighbors = scenario, rows.whole_number("neighbors", neighbors)
        self._mode = _MODES.get(autoreset) if isinstance(autoreset, str) else autoreset
        if self._mode not in _MODES.values():
            raise InputError(f"autoreset should be 'next_step' or 'same_step', not {autoreset!r}.")
        self.metadata: Info = {"autoreset_mode": self._mode, "render_modes": []}
        self.num_envs = self.worlds * self.robots
        parts = episode.dict_space(scenario, self._neighbors)
        self.columns = episode.columns(parts)
        self.single_observation_space = spaces.flatten_space(parts)
        self.single_action_space = episode.action_space()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._episodes: list[Episode] = []

    @property
    def states(self) -> list[State]:
        """The truth about each world, as a `Metric` sees it."""
        return [each.state for each in self._episodes]

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[np.ndarray, Info]:
        """World i takes `seed + i`, or its own from a list. With none, each draws one from its last."""
        if seed is None and self._episodes:
            seeds = [each.next_seed for each in self._episodes]
        elif np.ndim(seed):  # type: ignore[arg-type]
            seeds = list(seed)  # type: ignore[arg-type]
            if len(seeds) != self.worlds:
                raise InputError(
                    f"Give one seed, or one for each of the {self.worlds} worlds, not {len(seeds)}."
                )
        else:
            first = rows.whole_number("seed", self._scenario.seed if seed is None else seed, least=0)
            seeds = [(first + world) % 2**63 for world in range(self.worlds)]
        self._episodes = [Episode(self._scenario, own, self._neighbors) for own in seeds]
        observations, distances, _ = self._new_arrays()
        for each, out, own in zip(self._episodes, observations, distances):
            each.observe(out)
            each.measure(own)
        self._has_ended = np.zeros(self.worlds, dtype=bool)
        info = self._info(distances)
        return self._flat(observations, info), info

    def step(self, actions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Info]:
        commands = self._commands(actions)
        observations, distances, rewards = self._new_arrays()
        ended, tracked = np.zeros((2, self.worlds), dtype=bool)
        for world, each in enumerate(self._episodes):
            if self._has_ended[world]:
                self._restart(world, observations, distances)
                continue
            each.step(commands[world], distances[world], rewards[world])
            each.observe(observations[world])
            if each.physics.done:
                ended[world], tracked[world] = True, each.is_tracked
        info = self._info(distances)
        if self._mode is AutoresetMode.NEXT_STEP:
            self._has_ended = ended
        elif ended.any():
            final, mask = {"final_obs": self._flat(observations.copy(), info), "final_info": info}, ended
            distances = distances.copy()
            for world in np.flatnonzero(ended).tolist():
                self._restart(world, observations, distances)
            info = self._info(distances) | final | {f"_{key}": mask.repeat(self.robots) for key in final}
        terminated, truncated = tracked.repeat(self.robots), (ended & ~tracked).repeat(self.robots)
        return self._flat(observations, info), rewards.ravel(), terminated, truncated, info

    def _new_arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        shape = self.worlds, self.robots
        observations = np.empty((*shape, *self.single_observation_space.shape), dtype=np.float32)
        return observations, np.empty(shape), np.zeros(shape)

    def _restart(self, world: int, observations: np.ndarray, distances: np.ndarray) -> None:
        self._episodes[world] = new = Episode(
            self._scenario, self._episodes[world].next_seed, self._neighbors
        )
        new.observe(observations[world])
        new.measure(distances[world])

    def _commands(self, actions: Any) -> np.ndarray:
        if not self._episodes:
            raise SwarmsimError("No episode is running. Call reset() first.")
        try:
            values = np.asarray(actions, dtype=float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (self.num_envs, 2):
            raise InputError(
                f"step() takes numbers of shape ({self.num_envs}, 2), a row for each robot of each world, "
                f"not {getattr(actions, 'shape', actions)!r:.60}."
            )
        if not np.isfinite(values).all():
            row = np.isfinite(values).all(axis=1).argmin()
            raise InputError(f"The action in row {row} should be two finite numbers, not {values[row]}.")
        values, limits = values.reshape(self.worlds, self.robots, 2), self._episodes[0]
        return rows.commands(
            values, limits.max_speed, limits.max_turn, episode.is_differential(self._scenario)
        )

    def _info(self, distances: np.ndarray) -> Info:
        worlds = [each.physics for each in self._episodes]
        facts = np.array([(p.scenario.seed, p.tick, p.metrics.sources_found) for p in worlds])
        info = dict(zip(("seed", "tick", "sources_found"), facts.T.repeat(self.robots, axis=1)))
        info |= {"distance": distances.ravel(), "working": np.concatenate([p.working for p in worlds])}
        return info | {f"_{key}": np.ones(self.num_envs, dtype=bool) for key in info}

    def _flat(self, observations: np.ndarray, info: Info) -> np.ndarray:
        """A failed robot's row is all zeros, until its world ends."""
        flat = observations.reshape(self.num_envs, -1)
        flat[~info["working"]] = 0.0
        return flat
