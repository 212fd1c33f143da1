"""A multi-robot source-localization simulator.

The names below, `swarmsim.optimize.find_optima` and `swarmsim.rl.parallel_env` are the public interface.
Every other module is internal, and may change.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from swarmsim.base.errors import ControllerError, InputError, SwarmsimError
    from swarmsim.control.controller import Controller, estimate, param, shared
    from swarmsim.control.senses import Observation
    from swarmsim.control.vec import Vec
    from swarmsim.engine.result import Result
    from swarmsim.engine.simulation import Simulation, run
    from swarmsim.engine.user_metrics import Metric
    from swarmsim.experiments.api import batch

__version__ = "0.1.0"
__all__ = [
    "Controller",
    "ControllerError",
    "InputError",
    "Metric",
    "Observation",
    "Result",
    "Simulation",
    "SwarmsimError",
    "Vec",
    "batch",
    "estimate",
    "param",
    "run",
    "shared",
]

# Imported on first use, so that `swarmsim --help` does not wait for Numba.
_HOMES = {
    "base.errors": ("ControllerError", "InputError", "SwarmsimError"),
    "control.controller": ("Controller", "estimate", "param", "shared"),
    "control.vec": ("Vec",),
    "engine.user_metrics": ("Metric",),
    "control.senses": ("Observation",),
    "engine.result": ("Result",),
    "engine.simulation": ("Simulation", "run"),
    "experiments.api": ("batch",),
}


def __getattr__(name: str) -> _typing.Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_importlib.import_module(f"{__name__}.{home}"), name)
    if name in ("optimize", "rl"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
