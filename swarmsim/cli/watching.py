"""What `run` and `replay` do: in a window, or without one."""

import contextlib
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import typer

from swarmsim.base.errors import InputError
from swarmsim.cli.results import print_results
from swarmsim.engine.request import Entry, RunRequest
from swarmsim.engine.result import Result
from swarmsim.engine.simulation import Simulation
from swarmsim.recording import writer
from swarmsim.recording.capture import Capture
from swarmsim.recording.reader import Recording

_INTERRUPTED = 130
_MOST_PANES = 8
_ECHO = 0.5  # seconds in which a repeat is the same request: `timeout` and shells signal twice


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def _graceful_interrupt() -> Iterator[Callable[[], bool]]:
    """Ctrl-C, or a request to end, sets a flag, so that files can be finished. A second one is obeyed."""
    asked: list[float] = []

    def note(*_: object) -> None:
        if not asked:
            asked.append(time.monotonic())
        elif time.monotonic() - asked[0] > _ECHO:
            raise KeyboardInterrupt

    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    heeded = [
        signal.Signals[name] for name in names if signal.getsignal(signal.Signals[name]) != signal.SIG_IGN
    ]
    usual = {kind: signal.signal(kind, note) for kind in heeded}
    try:
        yield lambda: bool(asked)
    finally:
        for kind, handler in usual.items():
            signal.signal(kind, handler)


def _has_display() -> bool:
    could_be_seen = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")))
    if sys.platform not in ("win32", "darwin") and not could_be_seen:
        return False
    from swarmsim.viewer.window.loop import has_display

    return has_display()


def _check_panes(count: int) -> None:
    if count > _MOST_PANES:
        raise InputError(f"{count} runs do not fit side by side. Show at most {_MOST_PANES}.")


def run(request: RunRequest, headless: bool, as_json: bool, record: Path | None, video: Path | None) -> None:
    if record:
        writer.check_destination(record, (".npz",))
    entries = request.load()
    if record or video:
        writer.check_size(entries[0][0])
    if video:
        from swarmsim.viewer.video import check_video

        check_video(video)
        _check_panes(len(entries))
    if not (headless or as_json or video):
        if _has_display():
            _watch(request, entries, record)
            return
        _tell("No display was found, so this runs headless.")
    if not (record or video):
        print_results([Simulation(*entry).run() for entry in entries], as_json, entries[0][0].tick_seconds)
        return
    with contextlib.ExitStack() as cleanup:
        path = record or Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / "run.npz"
        paths = writer.paths_for(path, [controller.name for _, controller in entries])
        results, was_interrupted = _record(entries, paths, detailed=record is not None)
        print_results(results, as_json, entries[0][0].tick_seconds)
        for saved in paths[: len(results)] if record else ():
            _tell(f"Saved {saved}")
        if video and results:
            _write_video(video, [Recording(saved) for saved in paths[: len(results)]])
    if was_interrupted:
        raise typer.Exit(_INTERRUPTED)


def _record(entries: list[Entry], paths: list[Path], detailed: bool) -> tuple[list[Result], bool]:
    """Run each to its stop or to Ctrl-C. If any fails, no file is touched."""
    with contextlib.ExitStack() as cleanup, _graceful_interrupt() as is_interrupted:
        recorders, results = [], []
        for entry, path in zip(entries, paths):
            capture = Capture(*entry, detailed)
            recorder = cleanup.enter_context(contextlib.closing(writer.Recorder(path, capture.info)))
            frame = None
            with contextlib.suppress(KeyboardInterrupt):  # the second, for a controller that never returns
                while not (capture.outcome or (frame and is_interrupted())):
                    recorder.add(frame := capture.next_frame())
                    if capture.error and not capture.outcome:  # past the stop, no decision is asked for
                        raise capture.error
                    capture.detailed &= recorder.wants_details
                    capture.left_out |= recorder.left_out
            if frame:
                recorders.append(recorder)
                results.append(capture.finish() or frame.result)
            if is_interrupted():
                break
        for recorder, result in zip(recorders, results):
            recorder.save(result=result)
        return results, is_interrupted()


def _watch(request: RunRequest, entries: list[Entry], record: Path | None) -> None:
    from swarmsim.viewer.playback.feeds import Live
    from swarmsim.viewer.window.loop import Window

    _check_panes(len(entries))
    with _graceful_interrupt() as is_interrupted, contextlib.closing(Live(request, entries, record)) as live:
        try:
            Window(live).run(is_interrupted)
        finally:
            live.finish()
            for recorder, sequence in zip(live.recorders, live.sequences):
                if live.error and recorder.path.exists():
                    recorder.path = recorder.path.with_stem(f"{recorder.path.stem}-failed")
                with contextlib.closing(recorder):
                    recorder.save(sequence.altered, sequence.result)
                _tell(f"Saved {recorder.path}")
        if live.error:
            raise live.error
        if live.sequences:
            _report(live.results, live.sequences[0].altered)
        if is_interrupted():
            raise typer.Exit(_INTERRUPTED)


def _report(results: Sequence[Result], altered: int | None) -> None:
    print_results(results)
    if altered is not None and altered < max(result.ticks for result in results):
        _tell(f"Altered: a source was dragged at tick {altered}, so this is not the seed's own result.")


def _write_video(path: Path, sequences: Sequence[Recording]) -> None:
    from rich.console import Console
    from rich.progress import Progress

    from swarmsim.viewer.video import write_video

    console = Console(stderr=True)
    with (
        _graceful_interrupt() as is_interrupted,
        Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task("Drawing the video", total=1.0)

        def go_on(share: float) -> bool:
            bar.update(task, completed=share)
            return not is_interrupted()

        write_video(path, sequences, go_on)
    _tell(f"Saved {path}")
    if is_interrupted():
        raise typer.Exit(_INTERRUPTED)


def replay(files: list[Path], video: Path | None) -> None:
    _check_panes(len(files))
    if video:
        from swarmsim.viewer.video import check_video

        check_video(video)
    sequences = [Recording(file) for file in files]
    if video:
        _write_video(video, sequences)
    elif _has_display():
        from swarmsim.viewer.playback.feeds import Replay
        from swarmsim.viewer.window.loop import Window

        with _graceful_interrupt() as is_interrupted, contextlib.closing(Replay(sequences)) as feed:
            Window(feed).run(is_interrupted)
        if is_interrupted():
            raise typer.Exit(_INTERRUPTED)
    else:
        _tell("No display was found, so here is the result alone. --video FILE.gif draws the run.")
    alterations = [sequence.altered for sequence in sequences if sequence.altered is not None]
    _report([sequence.result for sequence in sequences], min(alterations, default=None))
