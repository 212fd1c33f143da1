"""GIF and MP4 files, written a picture at a time and with no display."""

import errno
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pygame
from PIL import GifImagePlugin, Image

from swarmsim.base.errors import SwarmsimError, import_extra
from swarmsim.base.files import replacing
from swarmsim.recording.frames import FrameSequence
from swarmsim.recording.writer import check_destination
from swarmsim.viewer.drawing import heat, theme
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.playback.feeds import Feed
from swarmsim.viewer.window.screen import Screen
from swarmsim.viewer.window.view import View

RATE = 20  # pictures a second
_MOST_PICTURES = 1200
_HOLD = 30  # pictures' time for which the last one stays
_UNCHANGED = 255  # the transparent index of a GIF's palette
_IS_WINDOWS = sys.platform == "win32"
_NEW_GROUP = 0x200  # subprocess.CREATE_NEW_PROCESS_GROUP, which only Windows defines


def check_video(path: Path) -> None:
    check_destination(path, (".gif", ".mp4"))
    if path.suffix.lower() == ".mp4":
        _ffmpeg()


def _ffmpeg() -> str:
    module = import_extra("imageio_ffmpeg", "video", "Writing MP4")
    try:
        return module.get_ffmpeg_exe()
    except RuntimeError:
        raise SwarmsimError(
            "Writing MP4 needs ffmpeg, and none was found. Install it, or write a .gif."
        ) from None


def write_video(
    path: Path,
    sequences: Sequence[FrameSequence],
    go_on: Callable[[float], bool] = lambda share: True,
) -> None:
    """`go_on` is told the share that is done after each picture, and may end the video there."""
    is_gif, feed = path.suffix.lower() == ".gif", Feed()
    feed.sequences = sequences
    view = View(feed)
    view.meet_new_run()
    if is_gif:
        view.layers.remove("contours")  # thin moving lines would double its size
    scale = 1.0 if is_gif else 1.5
    width, height = (960, 640) if len(sequences) == 1 else (1080, 720)
    screen = Screen(view, Canvas((round(width * scale), round(height * scale)), scale), is_interactive=False)
    last = view.player.last

    def pictures() -> Iterator[Image.Image]:
        for tick in [*range(0, last, max(math.ceil(last / _MOST_PICTURES), 1)), last]:
            view.player.seek(tick)
            screen.draw()
            yield image_of(screen.canvas)
            if not go_on(tick / max(last, 1)):
                return

    with replacing(path) as scratch:
        if is_gif:
            with scratch.open("wb") as file:
                write_gif(file, pictures(), gif_palette(sequences))
        else:
            _write_mp4(scratch, pictures(), screen.canvas.rect.size)


def image_of(canvas: Canvas) -> Image.Image:
    return Image.frombytes("RGB", canvas.rect.size, pygame.image.tobytes(canvas.surface, "RGB"))


def gif_palette(sequences: Sequence[FrameSequence]) -> Image.Image:
    """The theme's flat colors, and the blends that smooth edges and trails make of them."""
    fills = heat.FILLS.tolist()
    colors = [
        theme.BACKGROUND,
        theme.BACKDROP,
        theme.CARD,
        theme.RAISED,
        theme.LINE,
        theme.WALL,
        theme.MAP_WALL,
        theme.ALERT,
        *fills,
    ]
    colors += [theme.WHITE, theme.mix(theme.CARD, theme.ACCENT, 0.07)]
    colors += theme.ramp((theme.BACKGROUND, theme.FAINT, theme.TEXT), np.linspace(0, 1, 20)[1:]).tolist()
    groups = max(len(sequence.info.groups) for sequence in sequences)
    inks = [
        theme.WHITE,
        *theme.SERIES[: max(len(sequences), groups) if sequences[0].info.team[0] < 0 else None],
    ]
    inks += [theme.ESTIMATE] * any(
        sequence.frame(sequence.first).estimates is not None for sequence in sequences
    )
    grounds = [theme.CARD, *fills[3::3]]
    steps = min((_UNCHANGED - len(colors)) // (len(inks) * len(grounds)), 12)
    for ink in inks:
        for ground in grounds:
            colors += theme.ramp((ground, ink), np.linspace(0, 1, steps + 1)[1:] ** 1.4).tolist()
    palette = Image.new("P", (1, 1))
    palette.putpalette([part for color in dict.fromkeys(colors) for part in theme.rgb(color)])
    return palette


def write_gif(file: IO[bytes], pictures: Iterator[Image.Image], palette: Image.Image) -> None:
    """Pillow's own `save_all` keeps every picture in memory. Each here holds only the pixels that changed."""
    before = None

    def add(indices: np.ndarray, duration: int) -> None:
        options = {"duration": duration, "disposal": 1, "transparency": _UNCHANGED}
        parts = GifImagePlugin.getdata(Image.fromarray(indices), **options)  # type: ignore[arg-type]
        file.writelines(parts)
        parts.clear()  # a class in Pillow holds on to the list

    for picture in pictures:
        indexed = picture.quantize(palette=palette, dither=Image.Dither.NONE)
        indices = np.array(indexed)
        if before is None:
            indexed.putpalette(bytes(palette.getpalette() or ()).ljust(768, b"\0"))
            file.writelines(GifImagePlugin.getheader(indexed, info={"loop": 0})[0])
        add(
            indices if before is None else np.where(indices == before, np.uint8(_UNCHANGED), indices),
            1000 // RATE,
        )
        before = indices
    add(np.full((1, 1), _UNCHANGED, dtype=np.uint8), _HOLD * 1000 // RATE)
    file.write(b";")


def _write_mp4(path: Path, pictures: Iterator[Image.Image], size: tuple[int, int]) -> None:
    source = f"-f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {RATE} -i -"
    encoding = f"-vf tpad=stop={_HOLD}:stop_mode=clone -c:v libx264 -preset veryfast -crf 20 -pix_fmt yuv420p"
    command = [_ffmpeg(), "-v", "error", *source.split(), *encoding.split(), "-movflags", "+faststart"]
    # In a process group of its own, so that Ctrl-C does not end it before it has finished the file.
    apart: dict[str, Any] = {"creationflags": _NEW_GROUP} if _IS_WINDOWS else {"start_new_session": True}
    with tempfile.TemporaryFile() as log:  # a pipe could fill, and stop both programs
        command.append(str(path.absolute()))
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log, **apart) as process:
            assert process.stdin is not None
            try:
                for picture in pictures:
                    process.stdin.write(picture.tobytes())
            except OSError as error:
                if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows' broken pipe
                    raise
            process.communicate()
        log.seek(0)
        complaint = log.read().decode(errors="replace").strip()
    if process.returncode:
        raise SwarmsimError(f"ffmpeg could not write the video: {complaint[-300:] or 'it was stopped'}")
