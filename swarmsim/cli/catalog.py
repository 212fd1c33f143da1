"""What `swarmsim list` prints."""

import math
from collections.abc import Iterable

import yaml
from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from swarmsim.base.errors import InputError, suggest
from swarmsim.control.controller import Declaration
from swarmsim.control.loading import bundled_controllers, load_controller
from swarmsim.scenario.loading import bundled_scenarios, load_scenario


def _show(title: str, rows: Iterable[tuple[str, ...]]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold cyan", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(title, style="bold")
    console.print(Padding(table, (0, 0, 1, 2), expand=False))


def _limits(parameter: Declaration) -> str:
    low, high = parameter.low > -math.inf, parameter.high < math.inf
    return " ".join([f"from {parameter.low:g}"] * low + [f"to {parameter.high:g}"] * high)


def show_all() -> None:
    _show("Scenarios", ((name, load_scenario(name).description) for name in bundled_scenarios()))
    _show("Controllers", ((name, load_controller(name).summary) for name in bundled_controllers()))
    print("`swarmsim list NAME` shows a controller's parameters, or all of a scenario's keys.")


def show_one(name: str) -> None:
    word, controllers, scenarios = name.lower().replace("_", "-"), bundled_controllers(), bundled_scenarios()
    if word in controllers or ".py" in word:
        controller = load_controller(name)
        parameters = controller.parameters.values()
        _show(
            f"{controller.name}: {controller.summary}",
            ((each.name, str(each.default), _limits(each), each.help) for each in parameters),
        )
        print(f"Each robot {controller.message_size}.")
        print("Change one with --set controller.params.NAME=VALUE" if parameters else "It has no parameters.")
    elif word in scenarios or word.endswith((".yaml", ".yml")):
        print(yaml.safe_dump(load_scenario(name).to_dict(), sort_keys=False, default_flow_style=None), end="")
    else:
        raise InputError(f"Nothing is named '{name}'. {suggest(name, [*scenarios, *controllers])}")
