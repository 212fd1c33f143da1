"""Whatever is offered must keep working for good: nothing may go, and nothing may come unnoticed."""

import inspect
from pathlib import Path

import typer

import swarmsim
import swarmsim.optimize
import swarmsim.rl
from swarmsim.cli.app import app
from swarmsim.control.loading import bundled_controllers, load_controller
from swarmsim.experiments.api import BatchResult
from swarmsim.optimize.problems import problem_names
from swarmsim.optimize.search import ALGORITHMS
from swarmsim.scenario.loading import bundled_scenarios
from swarmsim.scenario.schema import json_schema


def arguments(path, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self":
            yield f"{path}({argument.name})" + (
                "" if argument.kind == argument.KEYWORD_ONLY else f" at {place}"
            )


def python_names(path, value):
    yield path
    if inspect.isfunction(value):
        yield from arguments(path, value)
    elif inspect.isclass(value):
        if value is swarmsim.Simulation:
            yield from arguments(path, value)
        for name in {*vars(value), *inspect.get_annotations(value)}:
            if not name.startswith("_"):
                yield from python_names(f"{path}.{name}", vars(value).get(name))


def scenario_keys(path, section, definitions):
    section = definitions[section["$ref"].rpartition("/")[2]] if "$ref" in section else section
    yield from (f"{path} = {value}" for value in section.get("enum", []))
    kind = section.get("properties", {}).get("kind", {}).get("const")
    for name, inner in section.get("properties", {}).items():
        key = f"{path}({kind}).{name}" if kind else f"{path}.{name}"
        yield key
        yield from scenario_keys(key, inner, definitions)
    for inner in [
        *section.get("anyOf", []),
        *section.get("oneOf", []),
        *filter(None, [section.get("items")]),
    ]:
        yield from scenario_keys(path, inner, definitions)


def offered():
    for module in (swarmsim, swarmsim.optimize, swarmsim.rl):
        for name in module.__all__:
            yield from python_names(f"{module.__name__}.{name}", getattr(module, name))
    yield from python_names("swarmsim.batch()", BatchResult)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (
            f"command {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-"
        )
    yield from scenario_keys("yaml", json_schema(), json_schema()["$defs"])
    yield from (f"scenario {name}" for name in bundled_scenarios())
    yield from (f"optimizer {name}" for name in ALGORITHMS)
    yield from (f"problem {name}" for name in problem_names())
    for name in bundled_controllers():
        yield f"controller {name}"
        yield from (f"controller {name} {parameter}" for parameter in load_controller(name).parameters)


def test_interface_is_as_pinned():
    pinned = set(Path(__file__).with_name("public_interface.txt").read_text(encoding="utf-8").splitlines())
    now = set(offered())
    assert sorted(pinned - now) == [], "released, so these must stay"
    assert sorted(now - pinned) == [], "if these are meant to be public, add them to public_interface.txt"
