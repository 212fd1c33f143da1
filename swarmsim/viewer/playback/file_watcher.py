"""Noticing that a file has been saved."""

import time
from collections.abc import Iterable
from pathlib import Path

_INTERVAL = 0.15  # seconds


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class Watcher:
    def __init__(self) -> None:
        self._known: dict[Path, object] = {}
        self._latest: dict[Path, object] = {}
        self._looked = 0.0

    def watch(self, paths: Iterable[Path]) -> None:
        self._known = {path: _stamp(path) for path in paths} | self._known

    def saved(self) -> Path | None:
        """A file that has changed and then stayed the same for a moment, as editors save in steps."""
        if time.monotonic() - self._looked < _INTERVAL:
            return None
        self._looked = time.monotonic()
        before, self._latest = self._latest, {path: _stamp(path) for path in self._known}
        if self._latest == self._known or self._latest != before:
            return None
        changed = next(path for path in self._known if self._known[path] != self._latest[path])
        self._known = dict(self._latest)
        return changed
