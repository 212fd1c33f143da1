"""What `swarmsim run` was asked for: one scenario, and the controllers that meet it on one seed."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.control.loading import LoadedController, load_controller
from swarmsim.engine.setup import prepare
from swarmsim.scenario.loading import load_scenario
from swarmsim.scenario.schema import Scenario

Entry = tuple[Scenario, LoadedController]
_PARAMETER = "controller.params."


@dataclasses.dataclass(frozen=True)
class RunRequest:
    scenario: str
    controllers: tuple[str | None, ...] = (None,)  # None for the scenario's own
    robots: int | None = None
    seed: int | None = None
    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    metrics: tuple[str, ...] = ()  # files, in addition to the scenario's

    def load(self, strict: bool = True) -> list[Entry]:
        """Read every file anew. A parameter goes to the controllers that have it: if `strict`, some must."""
        parameters = {key: value for key, value in self.settings.items() if key.startswith(_PARAMETER)}
        others = {key: value for key, value in self.settings.items() if key not in parameters}
        if self.robots is not None:
            others["robots.count"] = self.robots
        scenario = load_scenario(self.scenario, others)
        if self.metrics:
            scenario = load_scenario(scenario, {"metrics": [*scenario.metrics, *self.metrics]})
        controllers = [
            prepare(scenario, None, None, None, None)[1] if name is None else load_controller(name)
            for name in self.controllers
        ]
        unclaimed = {key for key in parameters if strict and not any(_has(c, key) for c in controllers)}
        entries = []
        for controller in controllers:
            own = {key: parameters[key] for key in parameters if key in unclaimed or _has(controller, key)}
            entries.append(prepare(scenario, controller, None, self.seed, own)[:2])
        return entries


def _has(controller: LoadedController, key: str) -> bool:
    return key.removeprefix(_PARAMETER).lower() in map(str.lower, controller.parameters)


def controller_names(written: list[str]) -> tuple[str | None, ...]:
    """The values of --controller, split at commas, unless the comma is in the name of a file."""
    parts = [
        name.strip() for text in written for name in ([text] if os.path.isfile(text) else text.split(","))
    ]
    if written and not any(parts):
        raise InputError("--controller names nothing. Write NAME or FILE.py, or several with commas.")
    return tuple(filter(None, parts)) or (None,)
