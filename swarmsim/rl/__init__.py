"""A scenario as a PettingZoo parallel environment, for reinforcement learning."""

import typing as _typing

from swarmsim.base import errors as _errors
from swarmsim.scenario import loading as _loading

if _typing.TYPE_CHECKING:
    from collections.abc import Mapping

    from swarmsim.rl.environment import SwarmEnv

__all__ = ["parallel_env"]


def parallel_env(
    scenario: _loading.ScenarioLike = _loading.DEFAULT_SCENARIO,
    robots: int | None = None,
    settings: "Mapping[str, _typing.Any] | None" = None,
    *,
    neighbors: int = 4,
) -> "SwarmEnv":
    """An environment with an agent for each robot. The scenario's controller is not used.

    `scenario`, `robots` and `settings` are as in `swarmsim.run`. An observation has room for the nearest
    `neighbors` of the robots that were heard.
    """
    _errors.import_extra("pettingzoo", "rl", "The PettingZoo environment")
    from swarmsim.rl.environment import SwarmEnv

    changes = dict(settings or {})
    if robots is not None:
        changes["robots.count"] = robots
    return SwarmEnv(_loading.load_scenario(scenario, changes), neighbors)
