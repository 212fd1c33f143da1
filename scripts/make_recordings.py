"""Make everything in recordings/: a sample for each kind of source motion, and the README's animation."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from pygame import Rect

import swarmsim
from swarmsim.recording.reader import Recording
from swarmsim.viewer import video
from swarmsim.viewer.drawing import theme, units
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.drawing.scene import Scene
from swarmsim.viewer.playback.feeds import Feed
from swarmsim.viewer.window.view import View

FOLDER = Path(__file__).resolve().parents[1] / "recordings"
SAMPLES = {  # a name, and its controller and sources
    "stationary": ("gso", "[{position: [-1.5, 0.5]}, {position: [1.5, -0.5]}]"),
    "circle": (
        "mlea",
        "[{path: {kind: circle, center: [-0.7, 0], radius: 1.2, phase: 3}},"
        " {path: {kind: circle, center: [0.7, 0], radius: 1.2}}]",
    ),
    "waypoints": (
        "jde100",
        "[{path: {kind: waypoints, points: [[-2, -1], [-2, 0], [-1, 1], [-1, -1]]}},"
        " {path: {kind: waypoints, points: [[2, 1], [1, 1], [1, -2]], ends: bounce}}]",
    ),
    "track": (
        "gso",
        "[{path: {kind: track, samples: [[0, -1, -1], [40, -0.5, -0.8], [60, -0.5, -0.8], [130, 0, 0.3]]}}]",
    ),
    "wander": ("climber", "{count: 3, spacing: 2, margin: 0.8, motion: wander}"),
}
RACE, RACERS = "separate", ("gso", "jde100", "mlea")
PICTURES = 100
PLAN_WIDTH, RACE_WIDTH, HEIGHT, TITLE, GAP = 496, 560, 310, 32, 8  # pixels


def swarmsim_run(*arguments: object) -> None:
    command = [sys.executable, "-m", "swarmsim", "run", "--headless", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def recorded(scratch: Path, scenario: str, controller: str, ticks: int) -> Recording:
    path = scratch / f"{scenario}-{controller}.npz"
    swarmsim_run(
        scenario,
        "--controller",
        controller,
        "--set",
        "stop=never",
        "--set",
        f"ticks={ticks}",
        "--record",
        path,
    )
    return Recording(path)


def pictures(plan: Recording, racers: list[Recording]) -> Iterator[Image.Image]:
    """The floor plan and the race, side by side, each at the pace that fills the animation."""
    canvas = Canvas((PLAN_WIDTH + RACE_WIDTH + 4 * GAP, TITLE + HEIGHT + GAP), 0.75)
    pitch, left = (HEIGHT + GAP) // len(racers), PLAN_WIDTH + 3 * GAP
    lanes = [Rect(left, TITLE + lane * pitch, RACE_WIDTH, pitch - GAP) for lane in range(len(racers))]
    panes = []
    for index, (run, rect) in enumerate(zip([plan, *racers], [Rect(GAP, TITLE, PLAN_WIDTH, HEIGHT), *lanes])):
        view = View(Feed())
        view.layers.remove("contours")
        view.camera.zoom = rect.width / rect.height if index else 1.0  # a lane is the arena's middle strip
        panes.append((run, Scene(index, run), view, rect, theme.series(max(index - 1, 0))))
    for share in np.linspace(0, 1, PICTURES):
        canvas.surface.fill(theme.BACKGROUND)
        canvas.text("A gas leak in an office", (GAP, TITLE / 2), 19, face="bold")
        canvas.text("The M-LEA paper's race to two moving sources", (left, TITLE / 2), 19, face="bold")
        for run, scene, view, rect, color in panes:
            frame, tracking = run.frame(round(share * run.last)), run.result.tracking
            scene.draw(canvas, rect, view, frame, frame.tick, np.full(len(frame.positions), color))
            has_tracked = tracking is not None and tracking <= frame.tick
            when = units.time(run.info.scenario, tracking if tracking and has_tracked else frame.tick)
            when = "tracking at " * has_tracked + "tick " * (not run.info.scenario.tick_seconds) + when
            at = (rect.left + 240, TITLE / 2) if run is plan else (rect.left + GAP, rect.top + 13)
            name = canvas.text(run.result.controller, at, 17, color, "bold")
            canvas.text(
                when, (name.right + GAP, name.centery), 16, theme.TEXT if has_tracked else theme.MUTED
            )
        yield video.image_of(canvas)


def make_demo(scratch: Path) -> None:
    """Each scenario's own seed, until a little after the slowest is tracking."""
    alone = swarmsim.run("office")
    plan = recorded(scratch, "office", alone.controller, round(1.1 * alone.ticks))
    ticks = round(1.1 * max(swarmsim.run(RACE, name).ticks for name in RACERS))
    racers = [recorded(scratch, RACE, name, ticks) for name in RACERS]
    with (FOLDER / "demo.gif").open("wb") as file:
        video.write_gif(file, pictures(plan, racers), video.gif_palette(racers))


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name, (controller, sources) in SAMPLES.items():
            scenario = Path(scratch) / f"{name}.yaml"
            scenario.write_text(f"sources: {sources}\nrobots: {{count: 14}}\nticks: 130\nstop: never\n")
            swarmsim_run(scenario, "--controller", controller, "--record", FOLDER / f"{name}.npz")
        make_demo(Path(scratch))


if __name__ == "__main__":
    main()
