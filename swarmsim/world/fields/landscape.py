"""A two-dimensional test problem, stretched over the arena and turned so that higher is better."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.values import (
    AnyCase,
    Point,
)
from swarmsim.world.fields.base import Emitters, Field, FieldKind

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class LandscapeField(FieldKind):
    """A two-dimensional test problem stretched over the arena. Its peaks are the sources."""

    kind: Annotated[Literal["landscape"], AnyCase]
    problem: str

    follows_sources: ClassVar[bool] = False
    tells_sources_apart: ClassVar[bool] = False

    def check(self, scenario: Scenario, key: Key) -> None:
        try:
            dimensions = len(_problem(self.problem).bounds)
        except InputError as error:
            raise scenario.error((*key, "problem"), str(error)) from None
        if dimensions != 2:
            raise scenario.error((*key, "problem"), f"has {dimensions} dimensions. Choose a problem with 2.")

    def check_sources(self, scenario: Scenario) -> None:
        if scenario.source_count:
            raise scenario.error(("sources",), "a landscape's peaks are its sources. Write sources: []")

    def peaks(self, arena: Arena) -> list[Point]:
        return _Landscape(self.problem, arena).peaks()

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Landscape(self.problem, scenario.arena)

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        return np.quantile(signal, 1 - (1 - shares) ** 2)  # by area, or steep rims would leave the peaks flat


def _problem(name: str) -> Any:
    from swarmsim.optimize.problems import get_problem  # only landscapes need the optimizers' package

    return get_problem(name)


class _Landscape(Field):
    def __init__(self, problem: str, arena: Arena) -> None:
        self._problem = _problem(problem)
        self._low, self._high = self._problem.bounds.T
        self._corner = np.array(arena.bounds[:2])
        self._scale = (self._high - self._low) / arena.size

    def peaks(self) -> list[Point]:
        return [(x, y) for x, y in self._corner + (self._problem.peaks() - self._low) / self._scale]

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        inside = np.clip(self._low + (points - self._corner) * self._scale, self._low, self._high)
        values = self._problem.evaluate(inside)
        out[:] = values if self._problem.maximize else -values
