"""Packing all that a batch's runs read into files, so that any worker, or anyone later, can repeat them."""

import ast
import contextlib
import glob
import hashlib
import io
import itertools
import json
import marshal
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import yaml

from swarmsim.base.errors import InputError
from swarmsim.base.faults import is_users
from swarmsim.base.files import read_bytes, read_text
from swarmsim.control.loading import LoadedController, bundled_controllers
from swarmsim.engine.user_metrics import LoadedMetric
from swarmsim.experiments.batch.design import Cell
from swarmsim.scenario.limits import MAX_DATA_BYTES

_NOT_DATA = {".py", ".pyc", ".log"}
_WEIGHTS = {".h5", ".joblib", ".npy", ".npz", ".onnx", ".pkl", ".pt", ".pth", ".safetensors", ".zip"}
_IMPLIED_SUFFIXES = ("", ".zip")  # Stable-Baselines3 loads "policy" from policy.zip
_MAX_WEIGHTS_BYTES = 500_000_000
_CLASS_FILE = '''"""A class that was passed to swarmsim.batch, saved by Python {python}."""

import pickle
from pathlib import Path

Saved = pickle.loads(Path(__file__).with_suffix(".pickle").read_bytes())


class Restored(Saved):
    pass


Restored.__name__ = Saved.__name__
'''


class _Code(NamedTuple):
    """A field's file, in the terms of a controller's."""

    name: str
    reference: str
    cls: None
    files: tuple[Path, ...]
    digest: str


class Inputs:
    """The contents of a batch's inputs/ folder, and the facts about them that go into its manifest."""

    def __init__(self, cells: list[Cell], seed: int) -> None:
        self.files: dict[str, bytes] = {}
        self.scenarios: dict[str, dict[str, Any]] = {}  # by file name, one for each cell
        self.code: dict[str, str] = {}  # a digest for each controller, metric and field in Python
        self.data: dict[str, str] = {}  # and for each data file
        self.bundled: dict[str, str] = {}  # the digests of the controllers that each worker has for itself
        self._taken: set[str] = set()
        self._moves: dict[Path, Path] = {}
        self._homes: dict[Any, str] = {}  # the folder of each copied file of code, or class
        for cell in cells:
            self._add_scenario(cell, seed)

    def _add_scenario(self, cell: Cell, seed: int) -> None:
        scenario = cell.scenario
        for key, file in scenario.file_names().items():
            if (path := Path(file)) in self._moves:
                continue
            if path.suffix.lower() == ".py":
                files = (path, *scenario.sections()[key[:-1]].imported_files())
                digest = hashlib.sha256(b"\0".join(each.read_bytes() for each in files)).hexdigest()
                self._moves[path] = Path(
                    self._add_code(path.stem, _Code(path.stem, file, None, files, digest))
                )
            else:
                self._moves[path] = Path(self._new_name(f"data-{path.stem}", path.suffix))
                self._add_data(self._moves[path].name, path)
        data = scenario.relocated(self._moves).to_dict()
        self._add_controller(cell.labels["controller"], cell.controller, data["controller"])
        for group, controller in zip(data["robots"]["groups"], cell.groups):
            if group["controller"]["name"]:
                self._add_controller(controller.name, controller, group["controller"])
            else:
                self._add_parameters(controller, group["controller"]["params"])
        data["metrics"] = [self._add_code(each.name, each) for each in cell.metrics]
        data.update(name=cell.labels["scenario"], description="", seed=seed)
        words = (value if isinstance(value, str) else json.dumps(value) for value in cell.labels.values())
        file = self._new_name("_".join(words), ".yaml")
        self.scenarios[file] = data
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        self.files[file] = yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None).encode()

    def _add_controller(self, name: str, controller: LoadedController, choice: dict[str, Any]) -> None:
        """Keep a copy of a controller, and make a scenario's `choice` of it name the copy."""
        if controller.files and controller.reference in bundled_controllers():
            choice["name"] = controller.reference
            self.code[controller.reference] = self.bundled[controller.reference] = controller.digest
        else:
            choice["name"] = self._add_code(name, controller)
            self._add_parameters(controller, choice["params"])

    def _add_parameters(self, controller: LoadedController, parameters: dict[str, Any]) -> None:
        """A parameter may name a file too."""
        if controller.files and (home := self._homes.get(controller.reference)):
            folder = controller.files[0].parent
            self._add_named(home, folder, folder, _strings(parameters))

    def _add_code(self, name: str, code: "LoadedController | LoadedMetric | _Code") -> str:
        """Copy a file with its helpers, or a class. Returns what a scenario beside the copy calls it."""
        source = code.reference if code.files else code.cls
        is_new = source not in self._homes
        if is_new:
            home = self._homes[source] = self._new_name(f"code-{name}", "")
            self.code[home if name in self.code or name in bundled_controllers() else name] = code.digest
        home = self._homes[source]
        if not code.files:
            stem, python = f"{home}/{safe_name(code.name)}", "{}.{}".format(*sys.version_info)
            if is_new and code.cls:
                self.files[f"{stem}.pickle"] = _pickled(code.cls)
                self.files[f"{stem}.py"] = _CLASS_FILE.format(python=python).encode()
            return f"{stem}.py"
        folder = code.files[0].parent
        for file in code.files if is_new else ():
            self.files[f"{home}/{file.relative_to(folder).as_posix()}"] = file.read_bytes()
            self._add_named(home, folder, file.parent, _strings_in_code(file))
        return f"{home}/{os.path.relpath(code.reference, folder)}"

    def _add_named(self, home: str, root: Path, folder: Path, words: set[str]) -> None:
        for path in _files_named(folder, words):
            self._add_data(f"{home}/{path.relative_to(root).as_posix()}", path, _MAX_WEIGHTS_BYTES)

    def _add_data(self, name: str, path: Path, max_bytes: int = MAX_DATA_BYTES) -> None:
        if name not in self.files:
            self.files[name] = read_bytes(path, max_bytes)
            self.data[name] = hashlib.sha256(self.files[name]).hexdigest()

    def _new_name(self, text: str, suffix: str) -> str:
        """A file name that is unused, also where letter case does not count."""
        numbered = (f"_{number}" for number in itertools.count(len(self._taken)))
        names = (safe_name(text) + ending + suffix for ending in itertools.chain([""], numbered))
        name = next(name for name in names if name.lower() not in self._taken)
        self._taken.add(name.lower())
        return name


def safe_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", text.replace(".py", ""))[:80].strip("-.") or "x"


def _strings(params: dict[str, Any]) -> set[str]:
    values = (item for value in params.values() for item in (value if isinstance(value, list) else [value]))
    return {glob.escape(value) for value in values if isinstance(value, str)}


def _strings_in_code(source: Path) -> set[str]:
    """A module's strings, as glob patterns: f"layer{n}.npy" gives layer*.npy."""
    words = set()
    for node in ast.walk(ast.parse(read_text(source, MAX_DATA_BYTES))):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            words.add(glob.escape(node.value))
        elif isinstance(node, ast.JoinedStr):
            parts = [str(part.value) if isinstance(part, ast.Constant) else "\0" for part in node.values]
            pattern = re.sub("\0+", "*", glob.escape("".join(parts))).removeprefix("*/")
            if Path(pattern).suffix.lower() in _WEIGHTS:  # not the text files that it may write, one a run
                words.add(pattern)
    return words


def _files_named(folder: Path, patterns: set[str]) -> list[Path]:
    """The data files in a folder, or in a folder below it that is named too, that match the patterns."""
    below = {
        word for word in patterns if word and not Path(word).anchor and not re.search(r"\.\.|\0|\n", word)
    }
    folders = ["", *(word for word in below if os.path.isdir(folder / word))]
    paths = {
        folder / match
        for inner, word, suffix in itertools.product(folders, below, _IMPLIED_SUFFIXES)
        for match in glob.glob(os.path.join(inner, word + suffix), root_dir=folder)
    }
    return sorted(path for path in paths if path.is_file() and path.suffix.lower() not in _NOT_DATA)


class _Pickler(cloudpickle.Pickler):
    """Keeps the name of the file that code is from, for the messages of its faults, and not the folder."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(_without_folder(value)),)
        return super().reducer_override(value)


def _without_folder(code: CodeType) -> CodeType:
    constants = tuple(
        _without_folder(each) if isinstance(each, CodeType) else each for each in code.co_consts
    )
    name = os.path.basename(code.co_filename) if is_users(code.co_filename) else code.co_filename
    return code.replace(co_filename=name, co_consts=constants)


def _pickled(cls: type) -> bytes:
    try:
        with _by_value(cls), io.BytesIO() as file:
            _Pickler(file).dump(cls)
            return file.getvalue()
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
