"""Where each value of a scenario was written, so that an error can point at it."""

from pathlib import Path
from typing import Any, NamedTuple

Key = tuple[str | int, ...]


class Place(NamedTuple):
    label: str  # "rooms.yaml, line 4", or the setting as it was typed
    folder: Path  # what a file named there is relative to


class Places(dict[Key, Place]):
    files: tuple[Path, ...] = ()  # the scenario's own, then those that it extends
    # The values that loading worked out, from a unit or from a track's file: as written, and as they became.
    derived: dict[Key, tuple[Any, Any]] = {}

    def __eq__(self, other: object) -> bool:
        """Two scenarios with the same values are equal, wherever those were written."""
        return isinstance(other, Places)

    def nearest(self, key: Key) -> Place:
        """The place of a key or, if it was left to its default, of the closest section that holds it."""
        for length in range(len(key), -1, -1):
            if key[:length] in self:
                return self[key[:length]]
        return Place("scenario", Path())

    def describe(self, key: Key) -> str:
        label = self.nearest(key).label
        return f"{label}: {dotted(key)}" if key else label

    def forget(self, key: Key) -> None:
        for inside in [known for known in self if known[: len(key)] == key]:
            del self[inside]


def dotted(key: Key) -> str:
    return ".".join(str(part) for part in key)
