"""Bringing a scenario, a controller and a user's changes to them together."""

from collections.abc import Mapping
from typing import Any

from swarmsim.base.errors import ControllerError, InputError
from swarmsim.control.loading import ControllerLike, LoadedController, load_controller
from swarmsim.scenario.loading import ScenarioLike, load_scenario
from swarmsim.scenario.schema import ControllerChoice, Scenario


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
        loaded = _named_controller(scenario)
    else:
        loaded = load_controller(controller)
        if scenario.controller.name.lower().replace("_", "-") != loaded.reference.lower().replace("_", "-"):
            # The scenario's parameters were for another controller, and go; those of the settings stay.
            own = {
                key: value for key, value in changes.items() if key.lower().startswith("controller.params")
            }
            scenario = load_scenario(scenario, {"controller.name": loaded.reference} | own)
    if is_plain_seed:  # a batch changes nothing else from run to run, and this needs no new check
        scenario = scenario.model_copy(update={"seed": seed})
    return scenario, loaded, _parameters(scenario, scenario.controller, loaded)


def _named_controller(scenario: Scenario) -> LoadedController:
    try:
        return load_controller(scenario.controller.name)
    except ControllerError:
        raise
    except InputError as error:
        raise scenario.error(("controller", "name"), str(error)) from None


def _parameters(scenario: Scenario, choice: ControllerChoice, loaded: LoadedController) -> dict[str, Any]:
    values = {}
    for written, value in choice.params.items():
        try:
            parameter = loaded.parameter(written)
            values[parameter.name] = parameter.accept(value)
        except InputError as error:
            raise scenario.error(("controller", "params", written), str(error)) from None
    return values
