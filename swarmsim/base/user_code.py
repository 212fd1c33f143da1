"""Running a user's Python file, and pickling what it defines."""

import contextlib
import functools
import hashlib
import importlib
import io
import os
import sys
import threading
import types
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarmsim.base import faults
from swarmsim.base.errors import ControllerLoadError
from swarmsim.base.files import read_text

_MAX_BYTES = 10_000_000
_helpers: dict[str, Path] = {}  # the modules that users' files have imported from beside them
_MODULE_PREFIX = "swarmsim_controller_"
_importing = threading.RLock()  # loading changes sys.path and sys.modules, which all threads have in common
_whole_classes: weakref.WeakSet[type] = weakref.WeakSet()  # those that unpickling need not fill in


def execute(path: Path) -> tuple[types.ModuleType, list[Path]]:
    """Run a file as a module, anew, and name the modules that it imported from its own folder."""
    with _importing:
        return _execute(path)


def _execute(path: Path) -> tuple[types.ModuleType, list[Path]]:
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


def pickle_with_code(value: Any) -> bytes:
    """A pickle that holds the code of users' files and of the main program, not just its names."""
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
