"""How long the window takes to draw a frame, beside the same robots and trails drawn with pygame's calls.

    python benchmarks/frame_time.py [MAP.yaml]

Every frame is of a new tick, with the heat map, trails and cards, and is copied to a second surface as it
would be to the window. The simulation's own time is given apart. With a ROS map, the robots and two still
sources are in that. Exits 1 if a target is missed.
"""

import functools
import os
import sys
import time
from collections.abc import Callable

import numpy as np

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame

from swarmsim.engine.setup import prepare
from swarmsim.recording.capture import Capture
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.playback.feeds import Feed
from swarmsim.viewer.playback.history import MAX_BYTES, History
from swarmsim.viewer.window.screen import Screen
from swarmsim.viewer.window.view import View

WARM_UP, FRAMES = 40, 100  # ticks
CASES = [  # robots, window, target in milliseconds
    (50, (1280, 800), None),
    (1_000, (1280, 800), 16),
    (10_000, (1280, 800), 33),
    (1_000, (3840, 2160), None),
]


def scenario(robots: int) -> dict[str, object]:
    """Slow robots, so that they stay spread over the arena with their trails in sight."""
    if len(sys.argv) > 1:
        world = {"arena": {"map": sys.argv[1]}, "sources": {"count": 2}, "controller": "gso"}
        return world | {"robots": {"count": robots, "speed": 0.1}}
    circles = [{"path": {"kind": "circle", "center": [x, 0], "radius": 1.2}} for x in (-0.7, 0.7)]
    return {"sources": circles, "robots": {"count": robots, "speed": 0.015}, "controller": "gso"}


def milliseconds(work: Callable[[], object]) -> float:
    """Of this thread's processor time, which other programs do not add to."""
    began = time.thread_time()
    work()
    return 1000 * (time.thread_time() - began)


def draw_by_calls(surface: pygame.Surface, screen: Screen, sequence: History) -> None:
    """The usual way: a call for each trail and each robot, with no field and no cards."""
    surface.fill(0)
    past = sequence.series("positions", range(sequence.last - 36, sequence.last + 1))
    for trail in screen.scenes[0].projection.to_pixels(past).transpose(1, 0, 2).tolist():
        pygame.draw.aalines(surface, "orange", False, trail)
        pygame.draw.circle(surface, "orange", trail[-1], 2)


def measure(world: dict[str, object], size: tuple[int, int]) -> tuple[np.ndarray, float, float]:
    run = Capture(*prepare(world, seed=0)[:2])
    sequence, feed = History(run.info, run.next_frame(), MAX_BYTES), Feed()
    feed.sequences = [sequence]
    screen = Screen(View(feed), Canvas(size))
    window = screen.canvas.surface.copy()

    def show() -> None:
        screen.draw()
        window.blit(screen.canvas.surface, (0, 0))

    frames, ticks, by_calls = [], [], []
    for tick in range(1, WARM_UP + FRAMES + 1):
        ticks.append(milliseconds(lambda: sequence.add(run.next_frame())))
        screen.view.player.time = tick - 0.5
        frames.append(milliseconds(show))
        if tick > WARM_UP and tick % 20 == 0:
            by_calls.append(milliseconds(functools.partial(draw_by_calls, window, screen, sequence)))
    return np.array(frames[WARM_UP:]), float(np.median(ticks[WARM_UP:])), float(np.median(by_calls))


def main() -> int:
    print("robots     window  median ms  95% ms  target  by pygame calls  simulating a tick")
    missed = False
    for robots, (width, height), target in CASES:
        frames, tick, by_calls = measure(scenario(robots), (width, height))
        median, slow = np.percentile(frames, (50, 95))
        missed |= target is not None and slow >= target
        print(
            f"{robots:6}  {width:4}x{height:<4}  {median:9.1f}  {slow:6.1f}  {target or '':6}  "
            f"{by_calls:7.1f} ({by_calls / median:4.1f}x)  {tick:17.2f}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
