"""Finding a controller: by its bundled name, in a user's file, or as a class."""

import contextlib
import dataclasses
import functools
import hashlib
import importlib
import io
import os
import pickle
import sys
import threading
import types
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarmsim.base.errors import ControllerLoadError, InputError, suggest
from swarmsim.base.files import bundled_folder, read_text
from swarmsim.control import faults
from swarmsim.control.code_digest import code_digest
from swarmsim.control.controller import Controller, Declaration

_MAX_BYTES = 10_000_000
_helpers: dict[str, Path] = {}  # the modules that users' controllers have imported from beside them
_MODULE_PREFIX = "swarmsim_controller_"
_importing = threading.RLock()  # loading changes sys.path and sys.modules, which all threads have in common
_whole_classes: weakref.WeakSet[type] = weakref.WeakSet()  # those that unpickling need not fill in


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


def pickle_with_code(value: Any) -> bytes:
    """A pickle that holds the code of controllers' files and of the main program, not just its names."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            reduced = super().reducer_override(part)
            if isinstance(part, type) and isinstance(reduced, tuple) and len(reduced) == 6:
                _whole_classes.add(part)
                return *reduced[:5], functools.partial(_fill_class, reduced[5])
            return reduced

    with _importing, contextlib.ExitStack() as undo:
        registered = cloudpickle.list_registry_pickle_by_value()
        for name, module in list(sys.modules.items()):
            if (name.startswith(_MODULE_PREFIX) or name in _helpers) and name not in registered:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        file = io.BytesIO()
        Pickler(file).dump(value)
        return file.getvalue()


def _fill_class(fill: Callable[[type, Any], None], cls: type, state: Any) -> None:
    """cloudpickle finds a class that this process has already, but would replace its methods with copies."""
    if cls not in _whole_classes:
        fill(cls, state)
        _whole_classes.add(cls)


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
    with _importing:
        module, helpers = _execute(path)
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


def _execute(path: Path) -> tuple[types.ModuleType, list[Path]]:
    """Run a file as a module, and name the modules that it imported from its own folder."""
    source = read_text(path, _MAX_BYTES)
    module = types.ModuleType(f"{_MODULE_PREFIX}{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    # Helpers are imported afresh too, and leave no bytecode: Python would miss a second edit in one second.
    for name in (*_helpers, *_imported_from(path.parent)):
        sys.modules.pop(name, None)
    _helpers.clear()
    importlib.invalidate_caches()
    sys.modules[module.__name__] = module
    folder, writes_none = str(path.parent), sys.dont_write_bytecode
    sys.path.insert(0, folder)
    sys.dont_write_bytecode = True
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        spot = faults.where_raised(error, (str(path), 1))
        raise faults.fault(spot, faults.summary(error), kind=ControllerLoadError) from error
    finally:
        sys.dont_write_bytecode = writes_none
        sys.path.remove(folder)
        _helpers.update(_imported_from(path.parent))
    return module, sorted(set(_helpers.values()) - {path})


def _imported_from(folder: Path) -> dict[str, Path]:
    """The modules in memory that are importable from a folder, other than the program and swarmsim."""
    found, prefix = {}, os.path.join(folder, "")
    for name, module in list(sys.modules.items()):
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        is_here = file.startswith(prefix) and file.startswith(name.partition(".")[0], len(prefix))
        if is_here and faults.is_users(file) and not name.startswith("__") and file.endswith(".py"):
            found[name] = Path(file)
    return found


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
