"""Trials that bring out a controller's common faults before a long batch does."""

import difflib
import inspect
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from swarmsim.base.digest import names_in
from swarmsim.base.errors import ControllerError
from swarmsim.control import shared_state
from swarmsim.control.code_digest import members
from swarmsim.control.controller import Controller
from swarmsim.control.loading import ControllerLike, load_controller
from swarmsim.engine.simulation import Simulation

_TICKS = 60
_SPECIAL = ("start", "sense", "act", "compiled")
_WORLD: dict[str, Any] = {
    "sources": [{"position": [-1.5, 0]}, {"path": {"kind": "circle", "center": [1, 0]}}],
    "robots": {"count": 12},
}
_TRIALS: dict[str, dict[str, Any]] = {
    "returns finite velocities in an ordinary run": {},
    "works with no neighbors": {"radio.range": 0},
    "works alone": {"robots.count": 1},
    "works with all robots on one spot": {"robots.start": {"center": [0.5, 0.5], "size": [0, 0]}},
    "works on a source and in a corner": {"robots.start.positions": [[-1.5, 0], [-1.5, 0], [3, 3]]},
    "works where the signal is flat": {"field.kind": "gaussian", "sensor.floor": 100},
}


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "FAIL"]
    subject: str
    detail: str = ""


def check_scenario(source: str) -> str:
    """Set a run up without starting it, and describe it. Raises InputError if that cannot be done."""
    simulation = Simulation(source)
    scenario = simulation.state.scenario
    width, height = scenario.arena.size
    return (
        f"Sources: {len(simulation.sources)}. Field: {scenario.field.kind}. Arena: {width:g} by {height:g}. "
        f"Robots: {scenario.robots.count}, running {simulation.state.controller}."
    )


def check_controller(source: ControllerLike) -> Iterator[Finding]:
    controller = load_controller(source)
    cls = controller.cls
    yield _spelling(cls)
    plain = _variant(cls, compiled=False)
    watch = shared_state.Watch(plain)
    before = watch.snapshot()
    reference = None
    for subject, settings in _TRIALS.items():
        try:
            ended = _positions(plain, settings)
        except ControllerError as error:
            yield Finding("FAIL", subject, str(error))
        else:
            reference = reference if settings else ended
            yield Finding("ok", subject)
    yield _shared_state(watch.problems(before))
    yield Finding("ok", controller.message_size)
    if reference is not None:
        yield _repeats(plain, reference)
        yield _compiles(cls)


def _spelling(cls: type[Controller]) -> Finding:
    """A member that nothing uses, with a name close to one that the engine looks for."""
    subject, own = "spells start, sense and compiled rightly", members(cls)
    used = set().union(*(names_in(member.__code__) for member in own.values() if inspect.isfunction(member)))
    problems = [
        f"'{name}' is never used. Did you mean '{meant}'?"
        for name in sorted({*own, *cls._declared} - used - set(_SPECIAL))
        for meant in difflib.get_close_matches(name.lower(), _SPECIAL, n=1, cutoff=0.75)
    ]
    return Finding("FAIL", subject, "\n".join(problems)) if problems else Finding("ok", subject)


def _variant(cls: type[Controller], compiled: bool) -> type[Controller]:
    return type(cls.__name__, (cls,), {"compiled": compiled})


def _positions(cls: type[Controller], settings: dict[str, Any]) -> np.ndarray:
    simulation = Simulation(_WORLD, cls, settings=settings)
    simulation.step(_TICKS)
    return simulation.positions


def _shared_state(problems: list[str]) -> Finding:
    subject = "shares nothing between robots but by radio"
    return Finding("FAIL", subject, "\n".join(problems)) if problems else Finding("ok", subject)


def _repeats(cls: type[Controller], reference: np.ndarray) -> Finding:
    subject = "gives the same run for the same seed"
    try:
        if np.array_equal(_positions(cls, {}), reference):
            return Finding("ok", subject)
    except ControllerError as error:
        return Finding("FAIL", subject, str(error))
    cure = "Draw every random number from rng, not from random or numpy.random, and keep all state in self."
    return Finding("FAIL", subject, cure)


def _compiles(cls: type[Controller]) -> Finding:
    try:
        difference = _first_difference(cls)
    except ControllerError as error:
        if cls.compiled:
            return Finding("FAIL", "compiles", str(error))
        return Finding("note", "would not compile; it runs as plain Python all the same", str(error))
    subject = "compiles" if cls.compiled else "would compile: set compiled = True for speed"
    if difference is None:
        return Finding("ok", subject)
    is_rounding, detail = difference
    if is_rounding:
        return Finding("note", subject, detail)
    return Finding("FAIL" if cls.compiled else "note", "does the same when compiled", detail)


def _first_difference(cls: type[Controller]) -> tuple[bool, str] | None:
    """Whether the plain and the compiled run part by rounding, and where. None if they stay together."""
    runs = [Simulation(_WORLD, _variant(cls, compiled)) for compiled in (False, True)]
    rounded = False
    for tick in range(_TICKS):
        for simulation in runs:
            simulation.step()
        values = {f"'{name}'": [run.memory(name) for run in runs] for name in cls._declared}
        values["position"] = [run.positions for run in runs]
        for name, (plain, compiled) in values.items():
            if plain.shape != compiled.shape or plain.dtype.hasobject:
                continue  # a plain field may change its form, and the positions show whether that matters
            close = np.isclose(plain, compiled, rtol=1e-5, atol=1e-6, equal_nan=True)
            if close.all():
                rounded |= not np.array_equal(plain, compiled, equal_nan=True)
            elif rounded:
                cause = (
                    "The two first differ in their last digits: math.hypot, ** and sums round differently."
                )
                return True, f"The compiled run drifts from the plain one by tick {tick}. {cause}"
            else:
                where = tuple(np.argwhere(~close)[0])
                return False, (
                    f"At tick {tick}, robot {where[0]}'s {name} holds {plain[where]:g} in plain Python and "
                    f"{compiled[where]:g} when compiled, with no rounding before it. Set compiled = False, "
                    "or see docs/controllers.md."
                )
    return None
