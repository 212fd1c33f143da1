"""Coloring the robots by one of their values."""

from collections.abc import Sequence

import numpy as np

from swarmsim.recording.format import SENSED
from swarmsim.recording.frames import MEMORY, Frame, RunInfo
from swarmsim.viewer.drawing import theme

PLAIN, TEAM, GROUP = "controller", "team", "group"
_READINGS = {"signal": "signal", "heard": "neighbors heard", "blocked": "blocked"}
_SCALE = theme.ramp(theme.SCALE, np.linspace(0, 1, 64))


def label(key: str) -> str:
    return _READINGS.get(key, key.removeprefix(SENSED).removeprefix(MEMORY))


def choices(shown: Sequence[tuple[RunInfo, Frame]]) -> list[str]:
    """Whatever is one value a robot, parameters aside."""
    keys = [PLAIN]
    for info, frame in shown:
        parameters = {MEMORY + name for name, field in info.fields.items() if field.role == "param"}
        keys += [GROUP] * bool(info.groups) + [TEAM] * bool(info.team[0] >= 0)
        keys += [
            key
            for key, values in frame.details.items()
            if values.ndim == 1 and key not in parameters and (key in _READINGS or key.startswith(MEMORY))
        ]
    return list(dict.fromkeys(keys))


def group_name(info: RunInfo, group: int) -> str:
    """By its controller, with its number if that does not tell it from the others."""
    names = [each.controller for each in info.groups]
    return (
        names[group] if names[group] and names.count(names[group]) == 1 else f"{group} {names[group]}".strip()
    )


class Coloring:
    """A few distinct values get a color each. Other numbers get a scale, shared by all panes."""

    def __init__(self, key: str) -> None:
        self.key = key
        self.classes: dict[object, int] = {}  # each value met so far, and its color
        self.span: tuple[float, float] | None = None  # for a scale

    def colors(self, shown: Sequence[tuple[RunInfo, Frame]]) -> list[np.ndarray]:
        columns = [self._column(*scene) for scene in shown]
        numeric = [column for column in columns if column is not None and column.dtype.kind in "fiu"]
        if numeric and self.key not in (TEAM, GROUP):
            values = np.concatenate(numeric)
            is_few = values.dtype.kind != "f" and values.min() >= -1 and values.max() < len(theme.SERIES) - 1
            if self.span or not is_few or self.key == "heard":  # once a scale, always a scale
                finite = np.clip(values[np.isfinite(values)].astype(float), -1e300, 1e300)
                low, high = np.percentile(finite, (2, 98)) if len(finite) else (0.0, 0.0)
                self.span = (low, high) if low < high or not len(finite) else (finite.min(), finite.max())
        plain = [theme.series(pane) if self.key == PLAIN else theme.MUTED for pane in range(len(shown))]
        return [
            np.full(len(frame.positions), color) if column is None else self._colored(column)
            for column, color, (_, frame) in zip(columns, plain, shown)
        ]

    def _column(self, info: RunInfo, frame: Frame) -> np.ndarray | None:
        if self.key == GROUP:
            return info.group if info.groups else None
        column = info.team if self.key == TEAM and info.team[0] >= 0 else frame.details.get(self.key)
        return column if column is not None and column.ndim == 1 else None

    def _colored(self, column: np.ndarray) -> np.ndarray:
        if self.span and column.dtype.kind in "fiu":
            low, high = self.span
            with np.errstate(all="ignore"):
                shares = np.clip(np.nan_to_num((column - low) / (high - low), nan=0.5), 0, 1)
            return np.where(np.isnan(column), theme.FAILED, _SCALE[(shares * 63).astype(int)])
        values, which = np.unique(column, return_inverse=True)
        if len(self.classes) > 1000:  # texts that never repeat
            self.classes.clear()
        for value in values.tolist():
            self.classes.setdefault(
                value, theme.series(value if isinstance(value, int) else len(self.classes))
            )
        return np.array([self.classes[value] for value in values.tolist()])[which]
