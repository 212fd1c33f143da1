"""Scenarios as environments for reinforcement learning, and trained policies as controllers."""

import sys as _sys
import typing as _typing

from swarmsim.base import errors as _errors
from swarmsim.scenario import loading as _loading

if _typing.TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from swarmsim.control.controller import Controller
    from swarmsim.rl.environment import SwarmEnv
    from swarmsim.rl.vector import SwarmVectorEnv
    from swarmsim.scenario.schema import Scenario

__all__ = ["as_controller", "parallel_env", "vector_env"]


def parallel_env(
    scenario: _loading.ScenarioLike = _loading.DEFAULT_SCENARIO,
    robots: int | None = None,
    settings: "Mapping[str, _typing.Any] | None" = None,
    *,
    neighbors: int = 4,
    flat: bool = False,
    render_mode: str | None = None,
) -> "SwarmEnv":
    """A PettingZoo environment with an agent for each robot. The scenario's controller is not used.

    `scenario`, `robots` and `settings` are as in `swarmsim.run`. An observation has room for the nearest
    `neighbors` of the robots that were heard. It is a dictionary, or with `flat` a row of `vector_env`.
    """
    _errors.import_extra("pettingzoo", "rl", "The PettingZoo environment")
    from swarmsim.rl.environment import SwarmEnv

    return SwarmEnv(_scenario(scenario, robots, settings), neighbors, flat, render_mode)


def vector_env(
    scenario: _loading.ScenarioLike = _loading.DEFAULT_SCENARIO,
    worlds: int = 1,
    robots: int | None = None,
    settings: "Mapping[str, _typing.Any] | None" = None,
    *,
    neighbors: int = 4,
    autoreset: str = "next_step",
) -> "SwarmVectorEnv":
    """A Gymnasium `VectorEnv` of independent worlds, with one flat row for each robot of each.

    A world that has ended starts again in the next step, or with `autoreset="same_step"` at once.
    """
    _errors.import_extra("gymnasium", "rl", "The vector environment")
    from swarmsim.rl.vector import SwarmVectorEnv

    return SwarmVectorEnv(_scenario(scenario, robots, settings), worlds, neighbors, autoreset)


def as_controller(
    policy: _typing.Any,
    *,
    load: "Callable[[str], _typing.Any] | None" = None,
    neighbors: int = 4,
    name: str = "Policy",
) -> "type[Controller]":
    """A controller whose robots see the flat observations of training, and act as they did there.

    `policy` is a function from one row to one action, or a model with Stable-Baselines3's `predict`. With
    `load`, it is the name of a file beside the calling one, which `load` turns into either.
    """
    from swarmsim.rl.policy import controller_class

    return controller_class(policy, load, neighbors, name, _sys._getframe(1))


def _scenario(
    scenario: _loading.ScenarioLike, robots: int | None, settings: "Mapping[str, _typing.Any] | None"
) -> "Scenario":
    return _loading.load_scenario(
        scenario, {**(settings or {}), **({} if robots is None else {"robots.count": robots})}
    )
