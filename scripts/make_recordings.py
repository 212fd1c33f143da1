"""Make everything in recordings/: a sample for each kind of source motion, and the README's animation."""

import subprocess
import sys
import tempfile
from pathlib import Path

import swarmsim
from swarmsim.recording.reader import Recording
from swarmsim.viewer.video import write_video

FOLDER = Path(__file__).resolve().parents[1] / "recordings"
MAX_BYTES = 4_900_000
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
DEMO_SCENARIO, DEMO_CONTROLLERS = "separate", ("gso", "jde100", "mlea")


def swarmsim_run(*arguments: object) -> None:
    command = [sys.executable, "-m", "swarmsim", "run", "--headless", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def make_demo(scratch: Path) -> None:
    """It goes on a while after the slowest is tracking, and skips ticks if it must, to fit the limit."""
    ticks = round(1.4 * max(swarmsim.run(DEMO_SCENARIO, name).ticks for name in DEMO_CONTROLLERS))
    settings = ["--set", "stop=never", "--set", f"ticks={ticks}", "--record", scratch / "demo.npz"]
    swarmsim_run(DEMO_SCENARIO, "--controller", ",".join(DEMO_CONTROLLERS), *settings)
    sequences = [Recording(scratch / f"demo-{name}.npz") for name in DEMO_CONTROLLERS]
    pictures = min(ticks, 200)
    while pictures > 1:
        write_video(FOLDER / "demo.gif", sequences, most_pictures=pictures)
        if (size := sum(file.stat().st_size for file in FOLDER.iterdir())) < MAX_BYTES:
            print(f"recordings/ holds {size / 1e6:.2f} MB.")
            return
        pictures = pictures * 2 // 3
    sys.exit(f"recordings/ is over {MAX_BYTES / 1e6:g} MB. Remove what does not belong there.")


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
