"""The frames of a live run that can be gone back to, in bounded memory."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from swarmsim.recording.frames import Frame, RunInfo

MAX_BYTES = 300_000_000  # for all panes together
_ARRAY_BYTES, _FRAME_BYTES = 200, 2500  # Python's own, for an array and for a frame


def _detail_bytes(frame: Frame) -> int:
    return sum(values.nbytes + _ARRAY_BYTES for values in frame.details.values())


def _bare_bytes(frame: Frame) -> int:
    optional = sum(
        values.nbytes
        for values in (frame.puffs, frame.heading, frame.axis, frame.estimates)
        if values is not None
    )
    return _FRAME_BYTES + 17 * len(frame.positions) + 41 * len(frame.sources) + optional


class History:
    """The oldest frames first lose their details, which are most of their size, and later go."""

    def __init__(self, info: RunInfo, frame: Frame, max_bytes: int) -> None:
        self.info = info
        self.altered: int | None = None
        self.first = self._first_detailed = frame.tick
        self._frames: dict[int, Frame] = {}
        self._room_for_details = self._room = max_bytes // 2
        self.add(frame)

    def add(self, frame: Frame) -> None:
        self._frames[frame.tick], self.last, self.result = frame, frame.tick, frame.result
        self._room_for_details -= _detail_bytes(frame)
        self._room -= _bare_bytes(frame)
        while self._room < 0 and self.first < self.last - 1:
            if self._first_detailed == self.first:
                self._strip_oldest()
            self._room += _bare_bytes(self._frames.pop(self.first))
            self.first += 1
        while self._room_for_details < 0 and self._first_detailed < self.last:
            self._strip_oldest()

    def _strip_oldest(self) -> None:
        frame = self._frames[self._first_detailed]
        self._room_for_details += _detail_bytes(frame)
        self._frames[frame.tick] = dataclasses.replace(frame, details={})
        self._first_detailed += 1

    def show_drag(self, source: int, place: tuple[float, float]) -> None:
        """Show a source in its new place at once, though the robots will first sense it in the next tick."""
        frame = self._frames[self.last]
        sources, dragged = frame.sources.copy(), frame.dragged.copy()
        dragged[source] += place - sources[source]
        sources[source] = place
        self._frames[self.last] = dataclasses.replace(frame, sources=sources, dragged=dragged)
        if self.altered is None:
            self.altered = self.last

    def frame(self, tick: int) -> Frame:
        return self._frames[tick]

    def series(self, name: str, ticks: Sequence[int]) -> np.ndarray:
        return np.array([getattr(self._frames[tick], name) for tick in ticks])
