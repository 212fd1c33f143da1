"""The program in an X server of its own, worked with a real keyboard and mouse."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

import swarmsim
from swarmsim.viewer.drawing import theme

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
)


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


class Desk:
    def __init__(self, display, folder, *arguments):
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(("SDL_", "WAYLAND", "PYGAME"))}
        self.env["DISPLAY"] = display
        self.process = subprocess.Popen(
            [sys.executable, "-m", "swarmsim", *arguments],
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def xdo(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(
            command, env=self.env, capture_output=True, text=True, timeout=60
        ).stdout.strip()

    def wait(self, condition):
        deadline = time.monotonic() + 120
        while not (found := condition()):
            assert self.process.poll() is None, self.process.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return found

    def await_title(self, pattern):
        def found():  # xdotool cannot search by the title, as SDL encodes it
            windows = self.xdo("search", "--pid", self.process.pid).split()
            return next((window for window in windows if pattern in self.xdo("getwindowname", window)), None)

        self.window = self.wait(found)
        self.xdo("windowfocus", "--sync", self.window)

    def point(self, x, y, *then):
        self.xdo("mousemove", "--window", self.window, round(x), round(y), *then)

    def screenshot(self):
        """The picture, and its tick."""
        self.xdo("key", "p")
        while not (line := self.process.stderr.readline()).startswith("Saved"):
            assert line, "the program has ended"
        name = line.split()[1]
        with Image.open(self.folder / name) as image:
            return np.array(image.convert("RGB")), int(name.split("tick")[1].split(".")[0].split("-")[0])


@pytest.fixture
def start(display, folder):
    desks = []
    yield lambda *arguments: desks.append(Desk(display, folder, *arguments)) or desks[-1]
    for desk in desks:
        desk.process.kill()
        desk.process.communicate()


def middle_of(picture, color):
    rows, columns = np.nonzero((picture == theme.rgb(color)).all(axis=2))
    return np.median(columns), np.median(rows)


def test_the_main_controls(start, folder):
    (folder / "one.yaml").write_text("extends: world.yaml\nsources: [{position: [-1.5, 0]}]\n")
    desk = start("run", "one.yaml", "--record", "run.npz")
    desk.await_title("rule in one, seed 0")
    desk.xdo("key", "space", "n")
    desk.await_title("seed 1")
    desk.xdo("windowsize", "--sync", desk.window, 900, 640)
    desk.xdo("key", "shift+Right", "Right", "Right", "Left")
    desk.wait(lambda: desk.screenshot()[1] == 11)
    desk.xdo("key", "End")
    picture, dragged_at = desk.screenshot()
    assert picture.shape == (640, 900, 3)

    x, y = middle_of(picture, theme.HEAT[-1])  # the brightest band lies around the source
    desk.point(x, y, "mousedown", 1)
    desk.point(x + 100, y - 100)
    desk.point(x + 200, y - 150, "mouseup", 1)
    picture, _ = desk.screenshot()
    assert middle_of(picture, theme.HEAT[-1]) == pytest.approx((x + 200, y - 150), abs=8)
    desk.xdo("click", "--repeat", 3, "--delay", 20, 4)  # the wheel
    zoomed, _ = desk.screenshot()
    brightest = [(shot == theme.rgb(theme.HEAT[-1])).all(axis=2).sum() for shot in (picture, zoomed)]
    assert brightest[1] > 2 * brightest[0]

    desk.xdo("key", "shift+Right")
    desk.wait(lambda: desk.screenshot()[1] == dragged_at + 10)
    desk.xdo("key", "q")
    out, err = desk.process.communicate(timeout=60)
    assert desk.process.returncode == 0 and out.startswith("scenario") and "Altered" in err
    with np.load(folder / "run.npz") as saved:
        meta = json.loads(saved["meta"].item())
        assert (meta["altered"], meta["result"]["seed"]) == (dragged_at, 1)
        assert saved["sources"][-1, 0, 0] > 0 > saved["sources"][0, 0, 0]


def test_ctrl_c_keeps_what_ran(start, folder):
    desk = start("run", "world.yaml", "--record", "run.npz")
    desk.await_title("rule in world")
    desk.wait(lambda: desk.screenshot()[1] > 3)
    desk.process.send_signal(signal.SIGINT)
    assert desk.process.wait(60) == 130
    with np.load(folder / "run.npz") as saved:
        positions = saved["positions"]
    alone = swarmsim.Simulation("world.yaml")
    alone.step(len(positions) - 1)
    assert alone.tick > 3 and np.array_equal(positions[-1], alone.positions)
