import errno
import sys
import tracemalloc
from unittest import mock

import numpy as np
import pytest
from PIL import Image

from swarmsim import SwarmsimError
from swarmsim.recording.reader import Recording
from swarmsim.viewer import video
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.canvas import Canvas

DRIFT = ["world.yaml", "--set", "stop=never", "--set"]


def test_a_gif_has_a_picture_for_each_tick_and_loops(cli, folder):
    assert cli("run", *DRIFT, "ticks=5", "--video", "run.gif").code == 0
    assert sorted(path.name for path in folder.iterdir()) == ["rule.py", "run.gif", "world.yaml"]
    with Image.open("run.gif") as gif:
        assert (gif.size, gif.n_frames, gif.info["loop"]) == ((960, 640), 7, 0)  # the last is a pause
        first = np.array(gif.convert("RGB"))
        gif.seek(5)
        last = np.array(gif.convert("RGB"))
    for picture in (first, last):  # twelve robots, each drawn once
        assert 300 < (picture[60:570, 12:530] == theme.rgb(theme.series(0))).all(axis=2).sum() < 1000
    assert 0.001 < (first != last).any(axis=2).mean() < 0.3


def test_an_mp4_from_recordings_side_by_side(cli, folder):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    cli("run", *DRIFT, "ticks=3", "--headless", "--record", "run.npz")
    assert cli("replay", "run.npz", "run.npz", "--video", "a run.mp4").code == 0
    reader = ffmpeg.read_frames("a run.mp4")
    assert next(reader)["size"] == (1620, 1080)
    assert sum(1 for _ in reader) == 4 + 30


def test_mp4_without_its_extra_says_how_to_get_it(cli, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    outcome = cli("run", "world.yaml", "--video", "run.mp4")
    assert outcome.code == 2 and ".[video]" in outcome.err and not outcome.out


def test_no_pictures_pile_up_and_a_failure_keeps_the_old_file(cli, folder):
    cli("run", *DRIFT, "ticks=20", "--headless", "--record", "run.npz")
    (folder / "run.gif").write_text("old")
    held = []

    def note(share):
        held.append(tracemalloc.get_traced_memory()[0])
        if share == 1:
            raise OSError("No space left on device")
        return True

    tracemalloc.start()
    try:
        with pytest.raises(OSError, match="No space"):
            video.write_video(folder / "run.gif", [Recording(folder / "run.npz")], note)
    finally:
        tracemalloc.stop()
    assert held[-1] - held[3] < 960 * 640  # less than one picture
    assert (folder / "run.gif").read_text() == "old" and len(list(folder.glob("*.gif"))) == 1


def test_painting_leaves_no_lock_though_its_arguments_are_kept():
    canvas, kept = Canvas((5, 3)), []
    canvas.paint(lambda pixels, clip: kept.append(pixels))  # as the compiler does on an empty cache
    kept[0][2, 4] = 0x102030
    assert not canvas.surface.get_locked()
    assert canvas.surface.get_at((4, 2))[:3] == (0x10, 0x20, 0x30)


def test_ffmpeg_on_windows_is_kept_from_ctrl_c_and_its_failure_is_explained(monkeypatch, tmp_path):
    process = mock.MagicMock(returncode=1)
    process.__enter__.return_value = process
    process.stdin.write.side_effect = OSError(errno.EINVAL, "Invalid argument")

    def start(command, stdin, stderr, creationflags):
        assert creationflags == 0x200
        stderr.write(b"x" * 100_000 + b" disk full")  # more than a pipe holds
        return process

    monkeypatch.setattr(video, "_IS_WINDOWS", True)
    monkeypatch.setattr(video, "_ffmpeg", lambda: "ffmpeg")
    monkeypatch.setattr(video.subprocess, "Popen", start)
    with pytest.raises(SwarmsimError, match="disk full"):
        video._write_mp4(tmp_path / "run.mp4", iter([Image.new("RGB", (2, 2))]), (2, 2))
