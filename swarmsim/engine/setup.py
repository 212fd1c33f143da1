"""Bringing a scenario, a controller and a user's changes to them together."""

from collections.abc import Mapping
from typing import Any

from swarmsim.base.errors import ControllerError, InputError
from swarmsim.control.code_digest import mentioned
from swarmsim.control.loading import ControllerLike, LoadedController, load_controller
from swarmsim.control.swarm import Group, check_messages
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.loading import ScenarioLike, load_scenario
from swarmsim.scenario.schema import Scenario


def prepare(
    source: ScenarioLike,
    controller: ControllerLike | None = None,
    robots: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> tuple[Scenario, LoadedController, dict[str, Any]]:
    """The scenario as it will run, its controller, and the values of the parameters that it sets."""
    changes = dict(settings or {})
    if robots is not None and not (isinstance(source, Scenario) and source.robots.count == robots):
        changes["robots.count"] = robots
    is_plain_seed = type(seed) is int and 0 <= seed < 2**63
    if seed is not None and not is_plain_seed:
        changes["seed"] = seed
    scenario = load_scenario(source, changes)
    if controller is None:
        loaded = _named_controller(scenario, ("controller",), scenario.controller.name)
    else:
        loaded = load_controller(controller)
        if scenario.controller.name.lower().replace("_", "-") != loaded.reference.lower().replace("_", "-"):
            # The scenario's parameters were for another controller, and go; those of the settings stay.
            own = {
                key: value for key, value in changes.items() if key.lower().startswith("controller.params")
            }
            scenario = load_scenario(scenario, {"controller.name": loaded.reference} | own)
            if scenario.robots.groups and all(group.controller.name for group in scenario.robots.groups):
                scenario.warn(
                    ("robots", "groups"),
                    f"every group names its own controller, so {loaded.name} runs on no robot. "
                    "Leave the controller out of the group that should run it.",
                )
    if is_plain_seed:  # a batch changes nothing else from run to run, and this needs no new check
        scenario = scenario.model_copy(update={"seed": seed})
    return scenario, loaded, _parameters(scenario, ("controller",), scenario.controller.params, loaded)


def groups_of(scenario: Scenario, controller: LoadedController, parameters: dict[str, Any]) -> list[Group]:
    """Each group with its controller loaded. `controller` and `parameters` are the scenario's own."""
    groups, loaded = [], {None: controller, controller.reference: controller}
    for index, (group, count) in enumerate(zip(scenario.robots.groups, scenario.robots.group_counts)):
        key, name = ("robots", "groups", index, "controller"), group.controller.name
        own = loaded[name] = loaded.get(name) or _named_controller(scenario, key, str(name))
        values = _parameters(scenario, key, group.controller.params, own)
        groups.append(Group(own, values if name else parameters | values, count))
    groups = groups or [Group(controller, parameters, scenario.robots.count)]
    try:
        check_messages([group.controller for group in groups])
    except InputError as error:
        raise scenario.error(("robots", "groups"), str(error)) from None
    for each in groups if not scenario.sensor.position else ():
        if each.count and each.controller.cls.__needs_position__:
            raise scenario.error(
                ("sensor", "position"),
                f"{each.controller.name} needs to know its position. Set this to true, or choose a "
                "controller that does without, such as gso.",
            )
    for each in groups if scenario.robots.drive == "differential" and scenario.sensor.position else ():
        if each.count and _seems_holonomic(each.controller):
            scenario.warn(
                ("robots", "drive"),
                f"what {each.controller.name} returns is taken as a forward speed and a turn. If it is a "
                "velocity, declare the class as (Controller, holonomic=True); if not, with holonomic=False.",
            )
    return groups


def _seems_holonomic(controller: LoadedController) -> bool:
    """Whether a class that does not say works with directions, but never asks which way the robot faces."""
    names = mentioned(controller.cls) - controller.fields.keys()
    has_directions = names & {"Vec", "offset", "dx", "position", "here", "cos"}
    faces = names & {"heading", "bearing", "max_turn", "beams"}
    return controller.cls.__holonomic__ is None and bool(has_directions) and not faces


def swarm_name(groups: list[Group]) -> str:
    """For tables: "gso", or "scout+follower"."""
    return "+".join(dict.fromkeys(group.controller.name for group in groups))


def _named_controller(scenario: Scenario, key: Key, name: str) -> LoadedController:
    try:
        return load_controller(name)
    except ControllerError:
        raise
    except InputError as error:
        raise scenario.error((*key, "name"), str(error)) from None


def _parameters(
    scenario: Scenario, key: Key, given: dict[str, Any], loaded: LoadedController
) -> dict[str, Any]:
    values = {}
    for written, value in given.items():
        try:
            parameter = loaded.parameter(written)
            values[parameter.name] = parameter.accept(value)
        except InputError as error:
            raise scenario.error((*key, "params", written), str(error)) from None
    return values
