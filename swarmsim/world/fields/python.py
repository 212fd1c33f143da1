"""A user's own function as a field. A recording holds pictures of it, and never its code."""

from __future__ import annotations

import base64
import inspect
import pickle
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
import pydantic

from swarmsim.base import faults, user_code
from swarmsim.base.errors import ControllerError, ControllerLoadError, InputError, SwarmsimError
from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.sections import Section
from swarmsim.scenario.values import (
    AnyCase,
    Tick,
)
from swarmsim.world.fields.base import Emitters, Field, FieldKind, by_team
from swarmsim.world.fields.grid import Bilinear

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


_SIGNATURE = "def field(positions, sources, tick)"
_SIDE = 96  # of a recording's pictures
_MOST_PICTURES = 256


class Pictures(Section):
    """What a recording keeps in place of the code."""

    ticks: Annotated[list[Tick], pydantic.Field(min_length=1, max_length=_MOST_PICTURES)]
    packed: str
    """A square of 32-bit floats for each tick, the top row first, compressed by zlib, in base 64."""

    def values(self) -> np.ndarray:
        data = zlib.decompressobj().decompress(base64.b64decode(self.packed), 4 * _SIDE**2 * len(self.ticks))
        return np.nan_to_num(np.frombuffer(data, "<f4")).reshape(len(self.ticks), _SIDE, _SIDE).astype(float)

    def check(self, scenario: Scenario, key: Key) -> None:
        try:
            self.values()
        except (ValueError, zlib.error):
            raise scenario.error(key, "they are damaged. Record the run again.") from None


class PythonField(FieldKind):
    """The readings that a function of your own returns."""

    kind: Annotated[Literal["python"], AnyCase]
    file: str | None = None
    """A .py file with `def field(positions, sources, tick)`, which returns a reading for each position."""
    pictures: Pictures | None = None

    file_keys: ClassVar[tuple[str, ...]] = ("file",)
    reads_the_tick: ClassVar[bool] = True

    def check(self, scenario: Scenario, key: Key) -> None:
        if self.file is None and self.pictures is None:
            raise scenario.error(key, f"give the file with {_SIGNATURE}, as in file: my_field.py")
        if self.file is not None:
            try:
                _load(self.file)
            except ControllerError:
                raise
            except InputError as error:
                raise scenario.error((*key, "file"), str(error)) from None

    def imported_files(self) -> list[Path]:
        return _imports.get(self.file or "", [])

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        if self.file is None:
            raise scenario.error(("field",), "a recording holds only pictures of this field. Name its file.")
        return _Function(_load(self.file))

    def for_drawing(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        if self.file is None and self.pictures:
            return _Replayed(self.pictures, scenario.arena)
        try:
            return _Forgiving(_load(str(self.file)))
        except SwarmsimError:  # it was saved again just now, and the window is about to say so
            return _Forgiving(lambda positions, *_: np.zeros(len(positions)))

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        even = signal.min() + np.ptp(signal) * shares  # of any shape, so halfway between that and by area
        return (even + np.quantile(signal, shares)) / 2

    def without_files(self, scenario: Scenario, history: Sequence[Emitters]) -> dict[str, Any]:
        if not history:
            return {}
        left, bottom, right, top = scenario.arena.bounds
        x, y = np.linspace(left, right, _SIDE), np.linspace(top, bottom, _SIDE)
        field = self.for_drawing(scenario, history[0], np.random.default_rng(0))
        ticks, squares = [], [b""]
        for sources in history[:: 1 + len(history) // _MOST_PICTURES]:
            square = np.clip(field.on_grid(sources, field.puffs, x, y), -1e38, 1e38).astype("<f4").tobytes()
            if square != squares[-1]:
                ticks.append(sources.tick)
                squares.append(square)
        packed = base64.b64encode(zlib.compress(b"".join(squares))).decode()
        return {"file": None, "pictures": {"ticks": ticks, "packed": packed}}


_imports: dict[str, list[Path]] = {}  # for each file, the modules beside it that it imported when last run


def _load(file: str) -> Callable[..., Any]:
    """The file is run anew each time, so that no run sees what another left in it."""
    module, _imports[file] = user_code.execute(Path(file))
    function = getattr(module, "field", None)
    if not inspect.isfunction(function := getattr(function, "py_func", function)):
        raise faults.fault(
            (file, 1), f"there is no function 'field'. Add {_SIGNATURE}.", kind=ControllerLoadError
        )
    try:
        inspect.signature(function).bind(0, 0, 0)
    except TypeError:
        problem = f"it should take three arguments: {_SIGNATURE}."
        raise faults.fault(_definition(function), problem, kind=ControllerLoadError) from None
    return module.field


def _definition(function: Callable[..., Any]) -> faults.Spot:
    return faults.definition(inspect.unwrap(function))


class _Function(Field):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __getstate__(self) -> bytes:
        return user_code.pickle_with_code(self._function)

    def __setstate__(self, state: bytes) -> None:
        self._function = pickle.loads(state)

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        for _, robots, felt in by_team(sources, team):
            out[robots] = self._call(points[robots], sources.positions[felt], sources.tick)

    def _call(self, points: np.ndarray, sources: np.ndarray, tick: int) -> np.ndarray:
        try:
            with np.errstate(all="ignore"):  # what matters is reported below
                returned = self._function(points.copy(), sources, tick)
        except (Exception, SystemExit) as error:
            problem = faults.summary(error) + " (no source is present at this tick)" * (not len(sources))
            raise self._fault(
                faults.where_raised(error, _definition(self._function)), problem, tick
            ) from error
        if wrong := self._problem(returned, points):
            raise self._fault(_definition(self._function), f"field returned {wrong}", tick)
        return np.asarray(returned, dtype=float)

    def _problem(self, returned: Any, points: np.ndarray) -> str | None:
        try:
            values = np.asarray(returned)
        except (ValueError, TypeError):
            values = np.array(None)
        if values.dtype.kind not in "fiub":
            return f"{returned!r:.40}. Return an array of real numbers, one for each position."
        if values.shape != (len(points),):
            return f"the shape {values.shape}. Return one reading for each position, shape {(len(points),)}."
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            return f"{values[row]} at {geometry.shown(points[row].round(6))}. Return finite numbers."
        return None

    def _fault(self, spot: faults.Spot, problem: str, tick: int) -> ControllerError:
        return faults.fault(spot, f"tick {tick}: {problem}", tick=tick)

    def sample(self, sources: Emitters, points: np.ndarray) -> np.ndarray:
        """Pictures ask where no robot goes, as on a source. A value that is not finite is capped there."""
        try:
            with np.errstate(all="ignore"):
                values = np.array(
                    self._function(
                        np.array(points, dtype=float), sources.positions[sources.present], sources.tick
                    ),
                    dtype=float,
                ).reshape(len(points))
        except (Exception, SystemExit):
            return super().sample(sources, points)  # which says what is wrong
        finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        return np.nan_to_num(values, nan=finite.min(), posinf=finite.max(), neginf=finite.min())


class _Forgiving(_Function):
    """The heat map goes blank at a fault, and leaves it to the run to report."""

    def sample(self, sources: Emitters, points: np.ndarray) -> np.ndarray:
        try:
            return super().sample(sources, points)
        except ControllerError:
            return np.zeros(len(points))


class _Replayed(Field):
    def __init__(self, pictures: Pictures, arena: Arena) -> None:
        self._ticks, self._fields = pictures.ticks, [Bilinear(square, arena) for square in pictures.values()]

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        latest = max(int(np.searchsorted(self._ticks, sources.tick, "right")) - 1, 0)
        self._fields[latest].read(sources, points, team, out)
