"""Trials that bring out a controller's common faults before a long batch does."""

import difflib
import inspect
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from swarmsim.base.errors import ControllerError
from swarmsim.control import faults, shared_state
from swarmsim.control.code_digest import members, names_in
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
    cls = load_controller(source).cls
    yield _spelling(cls)
    plain = _variant(cls, compiled=False)
    before = shared_state.common_state(plain)
    reference = None
    for subject, settings in _TRIALS.items():
        try:
            ended = _positions(plain, settings)
        except ControllerError as error:
            yield Finding("FAIL", subject, str(error))
        else:
            reference = reference if settings else ended
            yield Finding("ok", subject)
    yield _leaks(plain, before)
    if reference is not None:
        yield _repeats(plain, reference)
        yield _compiles(cls, reference)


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


def _leaks(cls: type[Controller], before: dict[tuple[str, str], Any]) -> Finding:
    subject = "shares nothing between robots but by radio"
    problems = [
        faults.fault(
            shared_state.first_use(cls, name),
            f"the {kind} '{name}' changed during the run, and every robot sees it. "
            "Keep it in an annotated field of self, or declare it with shared(...).",
        )
        for (kind, name), contents in shared_state.common_state(cls).items()
        if before.get((kind, name)) != contents
    ]
    return Finding("FAIL", subject, "\n".join(map(str, problems))) if problems else Finding("ok", subject)


def _repeats(cls: type[Controller], reference: np.ndarray) -> Finding:
    subject = "gives the same run for the same seed"
    try:
        if np.array_equal(_positions(cls, {}), reference):
            return Finding("ok", subject)
    except ControllerError as error:
        return Finding("FAIL", subject, str(error))
    cure = "Draw every random number from rng, not from random or numpy.random, and keep all state in self."
    return Finding("FAIL", subject, cure)


def _compiles(cls: type[Controller], reference: np.ndarray) -> Finding:
    try:
        ended = _positions(_variant(cls, compiled=True), {})
    except ControllerError as error:
        if cls.compiled:
            return Finding("FAIL", "compiles", str(error))
        return Finding("note", "would not compile; it runs as plain Python all the same", str(error))
    subject = "compiles" if cls.compiled else "would compile: set compiled = True for speed"
    if np.allclose(ended, reference, rtol=0, atol=1e-6):
        return Finding("ok", subject)
    detail = "The compiled run drifts from the plain one. math.hypot, ** and NumPy's sums round differently."
    return Finding("note", subject, detail)
