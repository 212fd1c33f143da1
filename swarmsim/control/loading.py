"""Finding a controller: by its bundled name, in a user's file, or as a class."""

import dataclasses
import functools
import hashlib
import os
import pickle
from pathlib import Path
from typing import Any

from swarmsim.base.errors import ControllerLoadError, InputError, suggest
from swarmsim.base.files import bundled_folder
from swarmsim.base.user_code import execute, pickle_with_code
from swarmsim.control.code_digest import code_digest
from swarmsim.control.controller import Controller, Declaration


@dataclasses.dataclass(frozen=True, eq=False)
class LoadedController:
    name: str  # for tables: "gso", "my_rule"
    reference: str  # for a scenario's controller.name: a bundled name, an absolute path or a class's name
    cls: type[Controller]
    files: tuple[Path, ...]  # its own file, then its helper modules; none for a class passed in
    code_digest: str  # of the code and constants that it reaches
    digest: str  # of its files' contents, or of its code where it has no files

    def __deepcopy__(self, memo: Any) -> "LoadedController":
        return self

    def __reduce__(self) -> Any:
        return _unpickle_controller, (pickle_with_code(vars(self)),)

    @property
    def fields(self) -> dict[str, Declaration]:
        return self.cls._declared

    @property
    def parameters(self) -> dict[str, Declaration]:
        return {name: field for name, field in self.fields.items() if field.role == "param"}

    @property
    def message_size(self) -> str:
        """What a robot sends in a tick, in words."""
        shared = [field for field in self.fields.values() if field.role == "shared"]
        total = sum(field.nbytes or 0 for field in shared)
        parts = [f"{field.name} {field.nbytes or 'of any size'}" for field in shared]
        more = " or more" * any(field.nbytes is None for field in shared)
        listed = f" ({', '.join(parts)})" if parts else ""
        return f"sends {total} bytes{more} a tick in shared fields{listed}, and 8 for its signal"

    @property
    def summary(self) -> str:
        return (self.cls.__doc__ or "").strip().partition("\n")[0]

    def parameter(self, name: str) -> Declaration:
        """A parameter, by its name in any letter case."""
        parameters = self.parameters
        found = parameters.get(name) or {key.lower(): p for key, p in parameters.items()}.get(name.lower())
        if found is None:
            raise InputError(f"{self.name} has no parameter '{name}'. {suggest(name, parameters)}")
        return found


ControllerLike = str | os.PathLike[str] | type[Controller] | LoadedController


def _unpickle_controller(data: bytes) -> LoadedController:
    return LoadedController(**pickle.loads(data))


def bundled_controllers() -> dict[str, Path]:
    return {
        path.stem.replace("_", "-"): path for path in sorted(bundled_folder("controllers").glob("[!_]*.py"))
    }


def load_controller(source: ControllerLike) -> LoadedController:
    """A user's file is read and run anew on every call. `FILE.py:Class` picks one of several classes."""
    if isinstance(source, LoadedController):
        return source
    if isinstance(source, type) and issubclass(source, Controller):
        return _loaded(source.__name__, source.__name__, source, ())
    if isinstance(source, Controller):
        raise InputError(
            f"Pass the class {type(source).__name__} itself, since every robot needs its own instance. "
            'Parameters go in settings={"controller.params.NAME": value}.'
        )
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A controller is a bundled name, a .py file or a subclass of Controller, not {source!r:.60}."
        )
    text = os.fspath(source)
    file, _, class_name = text.rpartition(":")
    if not file.lower().endswith(".py"):
        file, class_name = text, ""
    if file.lower().endswith(".py"):
        return _load_file(Path(os.path.abspath(os.path.expanduser(file))), class_name)
    name, bundled = text.strip().lower().replace("_", "-"), bundled_controllers()
    if name in bundled:
        return _load_bundled(name)
    cure = f"Did you mean '{text}.py'?" if os.path.isfile(f"{text}.py") else suggest(text, bundled)
    raise InputError(f"No controller is named '{text}'. {cure}")


@functools.cache
def _load_bundled(name: str) -> LoadedController:
    return dataclasses.replace(_load_file(bundled_controllers()[name], ""), name=name, reference=name)


def forget_bundled() -> None:
    """Have the bundled controllers read anew, since in a checkout they are edited too."""
    _load_bundled.cache_clear()


def _load_file(path: Path, class_name: str) -> LoadedController:
    module, helpers = execute(path)
    classes = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Controller) and value.__module__ == module.__name__
    }
    if class_name:
        if class_name not in classes:
            raise InputError(f"{path} has no controller '{class_name}'. {suggest(class_name, classes)}")
        return _loaded(
            f"{path.stem}:{class_name}", f"{path}:{class_name}", classes[class_name], (path, *helpers)
        )
    leaves = [cls for cls in set(classes.values()) if not any(cls in c.__mro__[1:] for c in classes.values())]
    if len(leaves) != 1:
        problem = (
            f"there are several controllers. Pick one, as in {path.name}:{next(iter(classes))}"
            if leaves
            else "there is no subclass of swarmsim.Controller. `swarmsim new NAME` writes one to start from."
        )
        raise ControllerLoadError(f"{path}: {problem}", str(path))
    return _loaded(path.stem, str(path), leaves[0], (path, *helpers))


def _loaded(name: str, reference: str, cls: type[Controller], files: tuple[Path, ...]) -> LoadedController:
    if cls.act is Controller.act:
        place = f"{files[0]}: " if files else ""
        raise ControllerLoadError(
            f"{place}{cls.__name__} has no act method. Add: def act(self, obs, rng): return 0.0, 0.0",
            str(files[0]) if files else None,
        )
    code = code_digest(cls).text
    contents = b"\0".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    digest = hashlib.sha256(contents).hexdigest() if files else code
    return LoadedController(name, reference, cls, files, code, digest)
