"""Observations and neighbors as plain Python's named tuples, made for many robots at once."""

import collections
import functools
import itertools
import typing
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from swarmsim.control.code_digest import mentioned
from swarmsim.control.controller import Controller
from swarmsim.control.senses import NEIGHBOR_EXTRAS, NEIGHBOR_FIELDS, READINGS, Observation, Senses, bearing
from swarmsim.control.vec import Vec


def shared_names(cls: type[Controller]) -> list[str]:
    return [name for name, field in cls._declared.items() if field.role == "shared"]


def extras_used(cls: type[Controller]) -> list[str]:
    return [name for name in NEIGHBOR_EXTRAS if name in mentioned(cls) and name not in shared_names(cls)]


@functools.cache
def _neighbor_class(shared: tuple[str, ...], has_extras: bool) -> Any:
    """The extras are attributes only, so that a neighbor unpacks to the same values with and without them."""
    base = typing.cast(Any, collections.namedtuple("Neighbor", NEIGHBOR_FIELDS + shared))
    if "offset" not in shared:
        base.offset = property(lambda self: tuple.__new__(Vec, self[:2]))
    base.__reduce__ = lambda self: (_restore, (shared, tuple(self), getattr(self, "__dict__", {})))
    return type("Neighbor", (base,), {}) if has_extras else base


def _restore(shared: tuple[str, ...], values: tuple[Any, ...], extras: dict[str, Any]) -> Any:
    neighbor = _neighbor_class(shared, bool(extras))(*values)
    return _with_extras(neighbor, extras) if extras else neighbor


def _with_extras(neighbor: Any, extras: Any) -> Any:
    neighbor.__dict__.update(extras)
    return neighbor


def _build(cls: type, *columns: Iterable[Any]) -> Iterator[Any]:
    """Named tuples from columns, without a Python call for each."""
    return map(tuple.__new__, itertools.repeat(cls), zip(*columns))


def _values(kind: Any, rows: np.ndarray) -> Iterable[Any]:
    """Python's values of one reading. They are made only as they are needed, which is faster than a list."""
    if len(rows) > 1 and not rows.strides[0] and kind is not np.ndarray:
        return itertools.repeat(next(iter(_values(kind, rows[:1]))))
    if kind is np.ndarray:
        return rows.copy() if rows.size else itertools.repeat(rows[0])
    if rows.ndim == 1:
        return rows.data
    columns = [column.data for column in rows.T]
    return zip(*columns) if typing.get_origin(kind) is tuple else _build(kind, *columns)


def observations(senses: Senses, rows: slice, neighbors: Iterable[Any]) -> Iterator[Observation]:
    """Some robots' observations, from their neighbors."""
    columns = {name: _values(kind, senses.readings[name][rows]) for name, kind in READINGS.items()}
    columns |= {"tick": itertools.repeat(senses.tick), "neighbors": neighbors}
    return _build(Observation, *(columns[name] for name in Observation._fields))


def neighbors(
    cls: type[Controller],
    senses: Senses,
    listener: np.ndarray,
    speaker: np.ndarray,
    said: list[Iterable[Any]],
) -> Iterator[Any]:
    """A neighbor for each link. `said` has the links' values of each shared field."""
    dx, dy, distance = (column.data for column in senses.offsets(listener, speaker))
    extras, readings = extras_used(cls), senses.readings
    neighbor = _neighbor_class(tuple(shared_names(cls)), bool(extras))
    links = _build(neighbor, dx, dy, distance, readings["signal"].take(speaker).data, *said)
    if not extras:
        return links
    columns = [
        map(bearing, dx, dy, readings["heading"].take(listener).data)
        if name == "bearing"
        else readings[name].take(speaker).data
        for name in extras
    ]
    return map(_with_extras, links, map(zip, itertools.repeat(extras), zip(*columns)))
