"""A floor plan: its keys, which are those of a ROS map's YAML, and its cells."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, ValidationError

from swarmsim.base.errors import InputError
from swarmsim.base.files import locate, read_text
from swarmsim.scenario import limits
from swarmsim.scenario.data import pictures
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.sections import Section
from swarmsim.scenario.values import Angle, AnyCase, Coordinate, PositiveLength, Share
from swarmsim.scenario.yaml_reader import read_yaml

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario

UNKNOWN_GRAY = 205  # what mappers write for a cell that they have not seen
_ROS_DEFAULTS = {"negate": False, "occupied_thresh": 0.65, "free_thresh": 0.196, "mode": "trinary"}
_ROS_KEYS = ("image", "resolution", "origin", *_ROS_DEFAULTS)


def _with_yaw(origin: Any) -> Any:
    return [*origin, 0.0] if isinstance(origin, list | tuple) and len(origin) == 2 else origin


class Cells(NamedTuple):
    """A map without its padding. In its own frame, cell [row, column] is the unit square at (column, row)."""

    free: np.ndarray  # the bottom row first
    corner: complex  # where the own frame's origin is in the arena
    step: complex  # and its unit along a row

    def to_arena(self, points: np.ndarray) -> np.ndarray:
        placed = (points[..., 0] + 1j * points[..., 1]) * self.step + self.corner
        return np.stack([placed.real, placed.imag], axis=-1)

    def from_arena(self, points: np.ndarray) -> np.ndarray:
        own = (points[..., 0] + 1j * points[..., 1] - self.corner) / self.step
        return np.stack([own.real, own.imag], axis=-1)

    @property
    def is_upright(self) -> bool:
        """Whether its edges are the arena's."""
        return not (self.step.real and self.step.imag)


class Map(Section):
    """Robots keep to its free cells. A key given here overrides the same key in the file."""

    file: str | None = None
    """A ROS map's YAML file. `map: NAME.yaml` is short for this."""
    image: str | None = None
    """A picture, dark where blocked."""
    resolution: PositiveLength | None = None
    """The side of one pixel."""
    origin: Annotated[tuple[Coordinate, Coordinate, Angle], BeforeValidator(_with_yaw)] | None = None
    """x, y and yaw of the picture's lower left corner. By default 0, 0, 0."""
    negate: bool | None = None
    """Whether it is light where blocked."""
    free_thresh: Share | None = None
    """A cell less dark than this is free. By default 0.5 in a plain picture, and 0.196 in a mapper's."""
    occupied_thresh: Share | None = None
    """A cell darker than this is occupied. Those between are unknown, and block too."""
    mode: Annotated[Literal["trinary", "scale", "raw"], AnyCase] | None = None
    packed: str | None = None
    """The picture itself, as recordings hold it: a PNG in base 64."""

    file_keys: ClassVar[tuple[str, ...]] = ("file", "image")

    def completed(self) -> Map:
        """With the keys that its YAML file gives."""
        if self.file is None:
            return self
        return self.model_copy(
            update={name: value for name, value in _read_ros(Path(self.file)) if getattr(self, name) is None}
        )

    @functools.cached_property
    def stamp(self) -> tuple[int, ...]:
        """It tells apart the states of the picture's file in which scenarios have been loaded."""
        if self.image is None or not os.path.isfile(self.image):
            return ()
        status = os.stat(self.image)
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size

    def cells(self) -> Cells:
        """As first read, so that a run and its recording outlast a change of the file."""
        return self._kept_cells

    @functools.cached_property
    def _kept_cells(self) -> Cells:
        return _cells(self, self.stamp)

    def picture(self) -> pictures.Picture:
        if (self.image is None) == (self.packed is None):
            raise InputError("give a ROS map's YAML file, or else {image: plan.png, resolution: 0.05}.")
        return pictures.read_picture(Path(self.image)) if self.image else pictures.unpack(self.packed or "")

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        gray = self.picture().gray
        if self.negate or self.mode == "raw" or _free_below(self, gray) <= 1 - UNKNOWN_GRAY / 255:
            return
        if (gray == UNKNOWN_GRAY).mean() < 0.02:
            return
        from scipy import ndimage

        labels = ndimage.label(gray >= UNKNOWN_GRAY)[0]
        largest = labels == 1 + np.bincount(labels.ravel())[1:].argmax()
        if (gray[largest] == UNKNOWN_GRAY).mean() > 0.05:
            scenario.warn(
                key,
                f"gray {UNKNOWN_GRAY}, which mappers write for unknown space, counts as free here. "
                "To block it, set arena.map.free_thresh to 0.196.",
            )

    def without_files(self, scenario: Scenario, history: Sequence[Any]) -> dict[str, Any]:
        cells = self.cells()
        origin = [cells.corner.real, cells.corner.imag, self.origin[2] if self.origin else 0.0]
        kept = {
            "packed": pictures.pack(255 * cells.free[::-1]),
            "resolution": self.resolution,
            "origin": origin,
        }
        return dict.fromkeys(Map.model_fields) | kept


def _read_ros(path: Path) -> Map:
    from swarmsim.scenario.messages import explain

    text = read_text(path, limits.MAX_SCENARIO_BYTES)
    data, places = read_yaml(text, str(path), path.parent, lambda key, _: key == ("image",))
    for name in ("image", "resolution"):
        if not isinstance(data, dict) or data.get(name) is None:
            raise InputError(f"{path}: it has no '{name}', so it is not a ROS map's YAML. Add the key.")
    given = {name: data[name] for name in _ROS_KEYS if data.get(name) is not None}
    try:
        found = Map.model_validate(_ROS_DEFAULTS | given, context={"tick_seconds": 1})
    except ValidationError as error:
        raise explain(error, places) from None
    image = locate(str(found.image), path.parent)
    if not os.path.exists(image):  # mappers write the absolute path on the robot's own computer
        beside = locate(str(found.image).replace("\\", "/").rpartition("/")[2], path.parent)
        image = beside if os.path.exists(beside) else image
    return found.model_copy(update={"image": os.path.abspath(image)})


def _free_below(keys: Map, gray: np.ndarray) -> float:
    if keys.free_thresh is not None:
        return keys.free_thresh
    unknown = gray == UNKNOWN_GRAY
    is_mappers = unknown.mean() > 0.1 or (unknown.any() and (unknown | (gray == 0) | (gray >= 254)).all())
    return 0.196 if is_mappers or keys.mode else 0.5


def _classified(keys: Map) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are free, and which are known."""
    gray, alpha = keys.picture()
    if alpha is not None and keys.mode is None:  # a drawing's clear background is its floor
        gray = gray + ((0 if keys.negate else 255) - gray.astype(np.float32)) * (1 - alpha / np.float32(255))
    low = _free_below(keys, gray)
    high = keys.occupied_thresh if keys.occupied_thresh is not None else 0.65 if low < 0.5 else 0.0
    if keys.mode == "raw":  # the value is the occupancy in percent
        free, known = gray < 100 * low, gray <= 100
    else:
        darkness = gray if keys.negate else 255 - gray
        free = darkness < 255 * low
        known = free | (darkness > 255 * high)
    if alpha is not None and keys.mode is not None:
        free, known = free & (alpha == 255), known & (alpha == 255)
    return free, known


@functools.lru_cache(maxsize=8)
def _cells(keys: Map, stamp: tuple[int, ...]) -> Cells:
    free, known = (mask[::-1] for mask in _classified(keys))
    if keys.resolution is None:
        raise InputError("a picture needs the size of its pixels, as in {image: plan.png, resolution: 0.05}.")
    if not free.any():
        raise InputError(
            f"{keys.image}: the map has no free space. Free cells are light, unless negate is true. "
            "Check negate and free_thresh."
        )
    # One unknown cell is kept around the known ones, so that the map's rim still blocks.
    rows, columns = (np.flatnonzero(known.any(axis=axis)) for axis in (1, 0))
    bottom, left = max(int(rows[0]) - 1, 0), max(int(columns[0]) - 1, 0)
    x, y, yaw = keys.origin or (0.0, 0.0, 0.0)
    step = keys.resolution * complex(round(math.cos(yaw), 14), round(math.sin(yaw), 14))
    cropped = np.ascontiguousarray(free[bottom : rows[-1] + 2, left : columns[-1] + 2])
    return Cells(cropped, complex(x, y) + step * complex(left, bottom), step)
