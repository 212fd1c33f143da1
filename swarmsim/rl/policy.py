"""A trained policy as a controller."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.control.controller import Controller
from swarmsim.control.senses import Observation
from swarmsim.rl import rows


def controller_class(
    policy: Any, load: Callable[[str], Any] | None, neighbors: int, name: str, caller: FrameType
) -> type[Controller]:
    neighbors = rows.whole_number("neighbors", neighbors)
    if load is not None:
        policy = load(str(Path(caller.f_globals.get("__file__", "")).parent / Path(policy).expanduser()))
    if not (hasattr(policy, "predict") or callable(policy)):
        raise InputError(
            "A policy is a function from a flat observation to an action, or a model with predict(), "
            f"not {policy!r:.60}. For a file, say how to read it, as in load=PPO.load."
        )
    # It counts as written where it was made, so that its file is a controller's, and faults name that line.
    weights = _weights(policy)  # in the code's digest, so that no batch resumes with a retrained model
    act = lambda self, obs, rng, _=weights: _decide(policy, neighbors, obs)  # noqa: E731
    act.__code__ = act.__code__.replace(co_filename=caller.f_code.co_filename, co_firstlineno=caller.f_lineno)
    act.__module__ = module = caller.f_globals.get("__name__", __name__)
    return type(name, (Controller,), {"act": act, "__module__": module, "__doc__": "A trained policy."})


def _weights(policy: Any) -> str:
    """A digest of a PyTorch network, or of the one in a Stable-Baselines3 model."""
    network, digest = getattr(policy, "policy", policy), hashlib.sha256()
    for values in network.state_dict().values() if hasattr(network, "state_dict") else ():
        digest.update(repr(values.tolist() if hasattr(values, "tolist") else values).encode())
    return digest.hexdigest()


def _decide(policy: Any, neighbors: int, obs: Observation) -> tuple[float, float]:
    row = rows.row_of(obs, neighbors)
    expected = getattr(getattr(policy, "observation_space", None), "shape", None)
    if expected and row.shape != expected:
        raise ValueError(
            f"the policy takes {expected[-1]} values, and here a robot has {len(row)}. Use the "
            "neighbors, robots.drive and sensor.beams that it was trained with."
        )
    answer = policy.predict(row, deterministic=True)[0] if hasattr(policy, "predict") else policy(row)
    action = np.asarray(answer.detach() if hasattr(answer, "detach") else answer, dtype=float)
    if action.size != 2 or not np.isfinite(action).all():
        raise ValueError(f"the policy should give two finite numbers, not {answer!r:.60}.")
    first, second = rows.commands(action.ravel(), obs.max_speed, obs.max_turn, obs.max_turn > 0).tolist()
    return first, second
