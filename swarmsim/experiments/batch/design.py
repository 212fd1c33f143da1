"""From what a user asks for to a batch's cells: a checked scenario and a controller for each combination."""

import itertools
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from swarmsim.base.errors import InputError, suggest
from swarmsim.base.warning import collecting, warn
from swarmsim.control.loading import LoadedController, load_controller
from swarmsim.engine.setup import groups_of, prepare, swarm_name
from swarmsim.engine.user_metrics import LoadedMetric, load_metrics
from swarmsim.experiments.batch.plan import MAX_CELLS, check_size, whole_number
from swarmsim.scenario.loading import load_scenario
from swarmsim.scenario.schema import Scenario
from swarmsim.scenario.settings import parse_setting, plain_data

PARAMETERS = "controller.params"
NO_OPEN_GROUP = "Every group names its own controller. Leave it out of the group that they are meant for."
_OWN_FLAGS = {
    "seed": "Use --seed for the first seed and --runs for how many.",
    "controller": "Use --controller.",
    "controller.name": "Use --controller.",
    "robots.count": "Use --robots.",
}


@dataclass(frozen=True)
class Cell:
    labels: dict[str, Any]  # its columns in runs.csv: scenario, controller, robots and the swept keys
    scenario: Scenario
    controller: LoadedController
    groups: Sequence[LoadedController] = ()  # one for each of robots.groups
    metrics: Sequence[LoadedMetric] = ()  # the scenario's, then the batch's
    warnings: Sequence[str] = ()  # from the design that it is part of, not yet printed


def design(
    scenarios: Any,
    controllers: Any,
    robots: Any,
    sweep: Mapping[str, Any] | None,
    settings: Mapping[str, Any] | None,
    runs: int,
    metrics: Any = None,
    to_the_end: bool = False,
) -> list[Cell]:
    """Each of the first three is one value or several. None leaves the choice to the scenario.

    With `to_the_end`, runs go on after tracking, unless `stop` is set or swept.
    """
    if to_the_end and "stop" not in _by_key("sweep", sweep):
        settings = {"stop": "never"} | _by_key("settings", settings)
    with collecting(quiet=True) as warnings:
        cells = _cells(scenarios, controllers, robots, sweep, settings, runs)
        added = load_metrics(metrics)
        named = dict.fromkeys(tuple(cell.scenario.metrics) for cell in cells)
        loaded = {files: load_metrics([*files, *added]) for files in named}
    return [replace(cell, metrics=loaded[tuple(cell.scenario.metrics)], warnings=warnings) for cell in cells]


def _cells(scenarios: Any, controllers: Any, robots: Any, sweep: Any, settings: Any, runs: int) -> list[Cell]:
    fixed = _by_key("settings", settings)
    if isinstance(fixed.get(PARAMETERS), Mapping):
        fixed |= {f"{PARAMETERS}.{name}": value for name, value in fixed.pop(PARAMETERS).items()}
    swept = {key: _several(key, values) for key, values in _by_key("sweep", sweep).items()}
    if robots is None:
        robots = swept.pop("robots.count", fixed.pop("robots.count", None))
    if controllers is None:
        controllers = swept.pop("controller.name", fixed.pop("controller.name", None))
    for key in [*fixed, *swept]:
        if key in _OWN_FLAGS or (key in swept and key in ("robots", "name")):
            cure = _OWN_FLAGS.get(key, "Sweep another key.")
            raise InputError(f"'{key}' cannot be set or swept here. {cure}")
        if key in fixed and key in swept:
            raise InputError(f"'{key}' is both set and swept. Leave out one of the two.")

    sources, choices = _several("scenarios", scenarios), _several("controllers", controllers)
    counts = _several("robots", robots)
    sizes = map(len, [sources, choices, counts, *swept.values()])
    check_size(math.prod(sizes), whole_number("runs", runs, 1))

    world = {key: value for key, value in fixed.items() if not is_parameter(key)}
    first = {key: values[0] for key, values in swept.items() if not is_parameter(key)}
    bases = [load_scenario(source, world | first) for source in sources]
    given = [] if controllers is None else [load_controller(choice) for choice in choices]
    teams = [given or [_own_controller(base)] for base in bases]
    everyone = given or list({team[0].reference: team[0] for team in teams}.values())
    names = _distinct([each.name for each in everyone], choices if given else [None] * len(everyone))
    name_of = dict(zip(map(_identity, everyone), names))
    if len(name_of) < len(everyone):
        raise InputError("A controller is listed twice. To vary one, use --sweep controller.params.NAME=A,B.")
    targets = _targets([*fixed, *swept], dict(zip(names, everyone)))

    cells = []
    for source, name, team in zip(sources, _distinct([base.name for base in bases], sources), teams):
        for count, controller in itertools.product(counts, team):
            who = name_of[_identity(controller)]
            keys = targets[who]
            for values in _combinations({key: swept[key] for key in swept if key in keys}):
                changes = {keys[key]: value for key, value in (fixed | values).items() if key in keys}
                scenario, _, parameters = prepare(source, controller, count, None, changes)
                groups = groups_of(scenario, controller, parameters) if scenario.robots.groups else []
                if any(map(is_parameter, changes)) and not takes_parameters(scenario):
                    scenario.warn(("robots", "groups"), f"{PARAMETERS} change nothing. {NO_OPEN_GROUP}")
                shown = swarm_name(groups) if groups and not given else who
                labels = {"scenario": name, "controller": shown, "robots": scenario.robots.count}
                cells.append(
                    Cell(labels | values, scenario, controller, [each.controller for each in groups])
                )
    return cells


def takes_parameters(scenario: Scenario) -> bool:
    """Whether the scenario's own controller, with controller.params, runs any group."""
    return not scenario.robots.groups or not all(group.controller.name for group in scenario.robots.groups)


def is_parameter(key: str) -> bool:
    return key.startswith(PARAMETERS)


def _by_key(argument: str, mapping: Mapping[str, Any] | None) -> dict[str, Any]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise InputError(f"{argument} must be a dictionary with dotted keys, such as 'radio.range'.")
    return {parse_setting(f"{key}=0")[0]: value for key, value in (mapping or {}).items()}


def _several(what: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping | Scenario) or not isinstance(values, Iterable):
        return [plain_data(values)]
    listed = [plain_data(value) for value in itertools.islice(values, MAX_CELLS + 1)]
    if not 0 < len(listed) <= MAX_CELLS:
        raise InputError(f"{what}: give at least one value, and no more than the limit of {MAX_CELLS:,}.")
    seen = set()
    for value in listed:
        mark = value if isinstance(value, int | float) else json.dumps(value, default=id)
        if mark in seen:
            raise InputError(f"{what}: {value!s:.60} is listed twice. Leave one out.")
        seen.add(mark)
    return listed


def _combinations(swept: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(swept, values)) for values in itertools.product(*swept.values()))


def _own_controller(scenario: Scenario) -> LoadedController:
    return prepare(scenario, None, None, None, None)[1]


def _identity(controller: LoadedController) -> Any:
    return controller.reference if controller.files else controller.cls


def _targets(keys: list[str], controllers: dict[str, LoadedController]) -> dict[str, dict[str, str]]:
    """For each controller, the keys that apply to it: from the key as typed to the scenario's key."""
    targets: dict[str, dict[str, str]] = {name: {} for name in controllers}
    for key in keys:
        takers, setting = (
            _takers(key, controllers) if key.startswith(f"{PARAMETERS}.") else (controllers, key)
        )
        for name in takers:
            if setting.lower() in map(str.lower, targets[name].values()):
                raise InputError(f"{key}: another key gives {name} this value too. Leave out one of the two.")
            targets[name][key] = setting
    return targets


def _takers(key: str, controllers: dict[str, LoadedController]) -> tuple[Iterable[str], str]:
    """Whom controller.params.NAME or controller.params.CONTROLLER.NAME applies to, and as which key."""

    def having(parameter: str) -> list[str]:
        word = parameter.partition(".")[0].lower()
        return [name for name, each in controllers.items() if word in map(str.lower, each.parameters)]

    def spelled(name: str) -> str:
        return name.lower().replace("_", "-")

    parameter = key.removeprefix(f"{PARAMETERS}.")
    owner, _, rest = parameter.rpartition(".")
    named = [name for name in controllers if spelled(name) == spelled(owner)]
    named = named or [name for name in controllers if spelled(f"{name}.py") == spelled(owner)]
    if named:
        controllers, parameter = {name: controllers[name] for name in named}, rest
    if not (takers := having(parameter)):
        problems = [
            f"{name} has no parameter '{parameter}'. {suggest(parameter, each.parameters)}"
            for name, each in controllers.items()
        ]
        if owner and not named:
            problems = [f"the batch has no controller '{owner}'. {suggest(owner, controllers)}"]
        raise InputError(f"{key}: {' '.join(problems)}")
    if len(takers) > 1:
        warn(
            f"{key} applies to {' and '.join(takers)}, though it may mean another thing to each. "
            f"To pick one, write {PARAMETERS}.{takers[0]}.{parameter}."
        )
    elif len(controllers) > 1:
        print(f"{key} applies to {takers[0]} only.", file=sys.stderr)
    return takers, f"{PARAMETERS}.{parameter}"


def _distinct(names: list[str], sources: list[Any]) -> list[str]:
    """Names that clash give way to the files as they were typed, or else get a number."""
    distinct: list[str] = []
    for name, source in zip(names, sources):
        stem = os.fspath(source) if names.count(name) > 1 and isinstance(source, str) else name
        candidates = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        distinct.append(next(candidate for candidate in candidates if candidate not in distinct))
    return distinct
