"""Packing all that a batch's runs read into files, so that any worker, or anyone later, can repeat them."""

import ast
import contextlib
import hashlib
import itertools
import json
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import yaml

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_bytes, read_text
from swarmsim.control.faults import is_users
from swarmsim.control.loading import LoadedController, bundled_controllers
from swarmsim.experiments.design import Cell
from swarmsim.scenario.limits import MAX_DATA_BYTES

_DATA_SUFFIXES = {".csv", ".json", ".npy", ".npz", ".onnx", ".pkl", ".pt", ".toml", ".txt", ".yaml", ".yml"}
_CLASS_FILE = '''"""A class that was passed to swarmsim.batch, saved by Python {python}."""

import pickle
from pathlib import Path

Saved = pickle.loads(Path(__file__).with_suffix(".pickle").read_bytes())


class Restored(Saved):
    pass
'''


class Inputs:
    """The contents of a batch's inputs/ folder, and the facts about them that go into its manifest."""

    def __init__(self, cells: list[Cell], seed: int) -> None:
        self.files: dict[str, bytes] = {}
        self.scenarios: dict[str, dict[str, Any]] = {}  # by file name, one for each cell
        self.code: dict[str, str] = {}  # a digest for each controller
        self.data: dict[str, str] = {}  # and for each data file
        self._taken: set[str] = set()
        self._references: dict[str, str] = {}
        self._moves: dict[Path, Path] = {}
        for cell in cells:
            self._add_scenario(cell, seed)

    def _add_scenario(self, cell: Cell, seed: int) -> None:
        for path in cell.scenario.files():
            if path not in self._moves:
                self._moves[path] = Path(self._new_name(f"data-{path.stem}", path.suffix))
                self._add_data(self._moves[path].name, path)
        name = cell.labels["controller"]
        if name not in self._references:
            self._references[name] = self._add_controller(name, cell.controller)
        data = cell.scenario.relocated(self._moves).to_dict()
        data["controller"]["name"] = self._references[name]
        data.update(name=cell.labels["scenario"], description="", seed=seed)
        words = (value if isinstance(value, str) else json.dumps(value) for value in cell.labels.values())
        file = self._new_name("_".join(words), ".yaml")
        self.scenarios[file] = data
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        self.files[file] = yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None).encode()

    def _add_controller(self, name: str, controller: LoadedController) -> str:
        """Keep a copy of a controller. Returns what a scenario beside the copy calls it."""
        self.code[name] = controller.digest
        if controller.files and controller.reference in bundled_controllers():
            return controller.reference
        home = self._new_name(f"code-{name}", "")
        if not controller.files:
            stem, python = f"{home}/{_safe(controller.name)}", "{}.{}".format(*sys.version_info)
            self.files[f"{stem}.pickle"] = _pickled(controller.cls)
            self.files[f"{stem}.py"] = _CLASS_FILE.format(python=python).encode()
            return f"{stem}.py"
        folder = controller.files[0].parent
        for file in controller.files:
            self.files[f"{home}/{file.relative_to(folder).as_posix()}"] = file.read_bytes()
            for path in _data_named_in(file):
                self._add_data(f"{home}/{path.relative_to(folder).as_posix()}", path)
        return f"{home}/{os.path.relpath(controller.reference, folder)}"

    def _add_data(self, name: str, path: Path) -> None:
        self.files[name] = read_bytes(path, MAX_DATA_BYTES)
        self.data[name] = hashlib.sha256(self.files[name]).hexdigest()

    def _new_name(self, text: str, suffix: str) -> str:
        """A file name that is unused, also where letter case does not count."""
        numbered = (f"_{number}" for number in itertools.count(len(self._taken)))
        names = (_safe(text) + ending + suffix for ending in itertools.chain([""], numbered))
        name = next(name for name in names if name.lower() not in self._taken)
        self._taken.add(name.lower())
        return name


def _safe(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", text.replace(".py", ""))[:80].strip("-.") or "x"


def _data_named_in(source: Path) -> list[Path]:
    """Data files beside a module, or in a folder beside it, whose names stand in its code."""
    nodes = ast.walk(ast.parse(read_text(source, MAX_DATA_BYTES)))
    words = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    below = {word for word in words if not Path(word).anchor and ".." not in word}
    folders = ["", *(word for word in below if os.path.isdir(source.parent / word))]
    names = [word for word in below if Path(word).suffix.lower() in _DATA_SUFFIXES]
    paths = {source.parent / folder / name for folder in folders for name in names}
    return sorted(filter(os.path.isfile, paths))


def _pickled(cls: type) -> bytes:
    try:
        with _by_value(cls):
            return bytes(cloudpickle.dumps(cls))
    except Exception as error:
        raise InputError(
            f"{cls.__name__} cannot be sent to the workers ({error}). "
            "Make open files, locks and the like inside its methods, or save it in a .py file and name that."
        ) from None


@contextlib.contextmanager
def _by_value(cls: type) -> Iterator[None]:
    """Have the user's modules around a class pickled whole: a worker may have no way to import them."""
    homes = [_folder_of(sys.modules.get(base.__module__)) for base in cls.__mro__]
    folders = {os.getcwd(), *filter(None, homes)}
    already = cloudpickle.list_registry_pickle_by_value()
    modules = {
        module
        for name, module in list(sys.modules.items())
        if _folder_of(module) in folders and name not in already and name == module.__name__
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _folder_of(module: ModuleType | None) -> str | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    is_source = isinstance(file, str) and file.endswith(".py") and is_users(file)
    return os.path.dirname(os.path.abspath(str(file))) if is_source else None
