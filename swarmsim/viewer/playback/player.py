"""Time in the window: where the playhead is, and how it moves."""

import math

from swarmsim.recording.frames import Frame, FrameSequence
from swarmsim.viewer.playback.feeds import Feed, Live

SPEEDS = (1, 2, 5, 10, 20, 40, 80, 150, 300, 1000, 3000)  # ticks a second


class Player:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.time = 0.0  # between ticks while playing, so that motion is smooth
        self.playing = True
        self.speed = 20
        self.is_rewound = False
        self._wanted: int | None = None  # a tick that was asked for, and is not simulated yet

    @property
    def first(self) -> int:
        return max((sequence.first for sequence in self.feed.sequences), default=0)

    @property
    def last(self) -> int:
        return max((sequence.last for sequence in self.feed.sequences), default=0)

    @property
    def tick(self) -> int:
        return math.ceil(self.time)

    @property
    def is_at_rest(self) -> bool:
        is_stuck = self.tick == self.last and not self.feed.is_open_ended
        return self.feed.job is None and self._wanted is None and (is_stuck or not self.playing)

    @property
    def span(self) -> tuple[int, int]:
        """Of the timeline. A live one has room ahead, and grows in steps so that it seldom shifts."""
        if not isinstance(self.feed, Live):
            return self.first, max(self.last, self.first + 1)
        length = max(self.last - self.first, 60) * 1.02
        decade = 10 ** math.floor(math.log10(length))
        length = next(step * decade for step in (1, 2, 3, 5, 10) if step * decade >= length)
        return self.first, self.first + length

    def frame(self, sequence: FrameSequence) -> Frame:
        return sequence.frame(min(self.tick, sequence.last))

    def toggle(self) -> None:
        has_ended = self.tick == self.last and not self.feed.is_open_ended and not self.feed.error
        self.playing = not self.playing
        self.seek(self.first if self.playing and has_ended else self.tick)

    def step(self, ticks: int) -> None:
        self.playing = False
        self.seek((self.tick if self._wanted is None else self._wanted) + ticks)

    def seek(self, tick: int) -> None:
        self.is_rewound = tick < self.last and (self.is_rewound or tick < self.tick)
        self._wanted = tick if tick > self.last and self.feed.is_open_ended else None
        self.time = min(max(tick, self.first), self.last)

    def change_speed(self, steps: int) -> None:
        self.speed = SPEEDS[min(max(SPEEDS.index(self.speed) + steps, 0), len(SPEEDS) - 1)]

    def update(self, seconds: float) -> None:
        sequences = self.feed.sequences
        goal = self.time + (min(seconds, 0.1) * self.speed if self.playing else 0.0)
        goal = goal if self._wanted is None else self._wanted
        self.feed.reach(math.ceil(goal))
        if self.feed.sequences is not sequences:
            goal, self._wanted = 0, None
        self.time = min(max(goal, self.first), self.last)
        if self.time == self._wanted or not self.feed.is_open_ended:
            self._wanted = None
        if self.tick == self.last:
            self.is_rewound = False
        if (
            self.time == self.last
            and self.feed.sequences
            and not (self.feed.is_open_ended or self.feed.error)
        ):
            self.playing = False
