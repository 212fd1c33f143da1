"""A user's own result columns: the `Metric` interface, loading one, and keeping it in a run."""

import contextlib
import copy
import dataclasses
import hashlib
import math
import numbers
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, MutableSequence, MutableSet, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base import faults
from swarmsim.base.digest import Digest
from swarmsim.base.errors import ControllerLoadError, InputError, suggest
from swarmsim.base.user_code import execute, pickle_with_code
from swarmsim.control.code_digest import is_users
from swarmsim.engine.result import COLUMNS
from swarmsim.engine.state import State

_TAKEN = {*COLUMNS, "error", "scenario_file", "metrics"}


class Metric:
    """Adds columns to a result. Every run has a new one, with its own copy of each list or array field."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        metric = super().__new__(cls)
        for name in dir(cls):
            if not name.startswith("__") and isinstance(value := getattr(cls, name), _MUTABLE):
                setattr(metric, name, copy.deepcopy(value))
        return metric

    def update(self, state: State) -> None:
        """Called in each tick from 0, with a read-only view of the run."""

    def result(self) -> Mapping[str, float | None]:
        """The columns, by name. It may be called more than once."""
        raise NotImplementedError


_MUTABLE = (MutableSequence, MutableMapping, MutableSet, np.ndarray)
MetricLike = str | os.PathLike[str] | type[Metric]


@dataclasses.dataclass(frozen=True)
class LoadedMetric:
    name: str
    reference: str  # FILE.py:Class, or the name of a class that was passed in
    cls: type[Metric]
    files: tuple[Path, ...]  # its own file, then its helper modules; none for a class passed in
    digest: str


def load_metrics(
    sources: MetricLike | LoadedMetric | Iterable[MetricLike | LoadedMetric] | None,
) -> list[LoadedMetric]:
    """A file gives all its metrics, and `FILE.py:Class` one."""
    several = isinstance(sources, Iterable) and not isinstance(sources, str)
    listed: Any = sources if several else [sources] * (sources is not None)
    return list({(each.reference, each.digest): each for source in listed for each in _load(source)}.values())


def _load(source: Any) -> list[LoadedMetric]:
    if isinstance(source, LoadedMetric):
        return [source]
    if isinstance(source, type) and issubclass(source, Metric):
        digest = Digest(is_users)
        digest.add(
            [
                {k: v for k, v in vars(base).items() if k == "__init__" or k[:2] != "__"}
                for base in source.__mro__[:-2]
            ]
        )
        return [_loaded(source.__name__, source, (), digest.text)]
    text = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    file, _, name = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
    if not file.lower().endswith(".py"):
        raise InputError(
            f"A metric is a .py file or a subclass of Metric (not an instance), not {source!r:.60}."
        )
    path = Path(os.path.abspath(os.path.expanduser(file)))
    module, helpers = execute(path)
    classes = {
        key: cls
        for key, cls in vars(module).items()
        if isinstance(cls, type) and issubclass(cls, Metric) and cls.__module__ == module.__name__
    }
    if name and name not in classes:
        raise InputError(f"{path} has no metric '{name}'. {suggest(name, classes)}")
    if not classes:
        raise InputError(f"{path}: there is no subclass of swarmsim.Metric. Add one, with update and result.")
    leaves = [key for key, cls in classes.items() if not any(cls in c.__mro__[1:] for c in classes.values())]
    files = (path, *helpers)
    contents = b"\0".join(each.read_bytes().replace(b"\r\n", b"\n") for each in files)
    stamp = hashlib.sha256(contents).hexdigest()
    return [_loaded(f"{path}:{key}", classes[key], files, stamp) for key in ([name] if name else leaves)]


def _loaded(reference: str, cls: type[Metric], files: tuple[Path, ...], digest: str) -> LoadedMetric:
    if cls.update is Metric.update:
        raise ControllerLoadError(
            f"{reference} has no update method. Add: def update(self, state)",
            str(files[0]) if files else None,
        )
    if cls.result is Metric.result:
        raise ControllerLoadError(
            f'{reference} has no result method. Add: def result(self): return {{"name": value}}',
            str(files[0]) if files else None,
        )
    return LoadedMetric(cls.__name__, reference, cls, files, digest)


class UserMetrics:
    """The metrics of one run."""

    def __init__(self, loaded: Sequence[LoadedMetric]) -> None:
        self._metrics = []
        for each in loaded:
            with _reporting(each.cls, "at the start"):
                self._metrics.append(each.cls())

    def __bool__(self) -> bool:
        return bool(self._metrics)

    def __getstate__(self) -> bytes:
        return pickle_with_code(self._metrics)

    def __setstate__(self, state: bytes) -> None:
        self._metrics = pickle.loads(state)

    def update(self, state: State) -> None:
        for metric in self._metrics:
            with _reporting(type(metric), f"tick {state.tick}"):
                metric.update(state)

    def columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for metric in self._metrics:
            with _reporting(type(metric), "at the end"):
                values = metric.result()
                if not isinstance(values, Mapping):
                    raise TypeError(
                        f'result returned {values!r:.40}. Return a dictionary, as in {{"name": 1.5}}'
                    )
                for name, value in values.items():
                    if not isinstance(name, str) or not name or name in _TAKEN or name in columns:
                        raise ValueError(f"a column cannot be called {name!r}: give it a name of its own")
                    columns[name] = _number(name, value)
        return columns


def _number(name: str, value: Any) -> float | None:
    """NaN and infinity, which JSON lacks, are an empty cell."""
    value = value.item() if isinstance(value, np.generic | np.ndarray) and value.size == 1 else value
    if not isinstance(value, numbers.Real | None):
        raise TypeError(f"the column '{name}' holds {value!r:.40}. Give one number, or None")
    if value is None or not math.isfinite(value):
        return None
    return int(value) if isinstance(value, numbers.Integral) else float(value)


@contextlib.contextmanager
def _reporting(cls: type[Metric], when: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        hook = cls.update if when.startswith("tick") else cls.result
        spot = faults.where_raised(error, faults.definition(hook))
        raise faults.fault(spot, f"metric {cls.__name__}, {when}: {faults.summary(error)}") from error
