"""Where the window's frames come from: recordings, or simulations that run as they are watched."""

import dataclasses
import functools
import re
import time
from collections.abc import Sequence
from pathlib import Path

from swarmsim.base.errors import ControllerError, SwarmsimError
from swarmsim.control import loading
from swarmsim.engine.request import Entry, RunRequest
from swarmsim.engine.result import Result
from swarmsim.recording import writer
from swarmsim.recording.capture import Capture
from swarmsim.recording.frames import Frame, FrameSequence
from swarmsim.viewer.drawing import raster
from swarmsim.viewer.drawing.heat import HeatMap
from swarmsim.viewer.playback import history
from swarmsim.viewer.playback.file_watcher import Watcher
from swarmsim.viewer.playback.jobs import Job

_WORK_SECONDS = 0.010  # of simulation between two pictures
_PATIENCE = 1.0  # seconds, before a job that is no longer wanted is stopped
_LAST_WAIT = 0.3  # for the ticks in hand, when the window closes
_IMPORT_PATIENCE = 15.0  # a large library is slow to import, and does not survive being stopped
Drags = dict[int, tuple[float, float]]


class Feed:
    """Finished sequences, which appear once the drawing code is compiled."""

    def __init__(self) -> None:
        self.sequences: Sequence[FrameSequence] = []
        self.error: SwarmsimError | None = None
        self.news: list[str] = []  # for the user to see
        self.job: Job | None = None

    @property
    def is_open_ended(self) -> bool:
        return False

    def reach(self, tick: int) -> None:
        """Work for a moment toward having the frames up to `tick`."""
        if self.job and self.job.wait(2 * _WORK_SECONDS):
            job, self.job = self.job, None
            job.deliver()

    def close(self) -> None:
        if self.job:
            self.job.abandon()


class Replay(Feed):
    def __init__(self, sequences: Sequence[FrameSequence]) -> None:
        super().__init__()

        def compile_drawing() -> Sequence[FrameSequence]:
            raster.warm_up()
            for sequence in sequences:
                HeatMap(sequence.info, sequence.frame(sequence.first))
            return sequences

        self.job = Job(compile_drawing, functools.partial(setattr, self, "sequences"))


class Live(Feed):
    """Only jobs touch the simulations, and only the window's thread touches the frames that they return."""

    sequences: list[history.History]

    def __init__(self, request: RunRequest, entries: list[Entry], record: Path | None = None) -> None:
        super().__init__()
        self.request, self._record = request, record
        self.recorders: list[writer.Recorder] = []
        self.failed_pane = 0
        self.held: Drags = {}  # the source under the pointer
        self._drags: Drags = {}
        self._runs: list[Capture] = []
        self._watcher = Watcher()
        self._restarting = self._is_reading_files = False
        self._watch(entries)
        self.job = Job(functools.partial(self._begin, entries), self._begun)

    @property
    def is_open_ended(self) -> bool:
        return self.error is None

    @property
    def results(self) -> list[Result]:
        """As a headless run would give them, unless the window was closed sooner."""
        return [run.outcome or sequence.result for run, sequence in zip(self._runs, self.sequences)]

    def finish(self) -> None:
        """Stop, and complete each sequence's result with the user's metrics."""
        try:
            if self.job and self.job.wait(_LAST_WAIT):
                super().reach(0)
            self.close()
            for run, sequence in zip(self._runs, self.sequences):
                if (result := run.finish()) and result.ticks == sequence.last:
                    sequence.result = result
        except SwarmsimError as error:
            self.error = self.error or error

    def restart(self, **changes: object) -> None:
        """Read the files again and go back to tick 0, as soon as the job in hand is over."""
        self.request = dataclasses.replace(self.request, **changes)  # type: ignore[arg-type]
        self._restarting = True

    def switch(self, pane: int, controller: str | None) -> None:
        names = list(self.request.controllers)
        names[pane] = controller
        self.restart(controllers=tuple(names))

    def drag(self, source: int, place: tuple[float, float]) -> None:
        self.held = {source: place}
        self._drags |= self.held
        for sequence in self.sequences:
            sequence.show_drag(source, place)

    def reach(self, tick: int) -> None:
        if saved := self._watcher.saved():
            self.news.append(f"Reloaded {saved.name}")
            self._restarting = True
        if self.job is None and self._restarting:
            self._restarting, self._is_reading_files = False, True
            self.job = Job(functools.partial(self._reload, self.request), self._reloaded)
        elif self.job is None and self.error is None and tick > self.sequences[0].last:
            drags, self._drags = self._drags, {}
            work = functools.partial(self._step, tick - self.sequences[0].last, drags, self.held)
            self.job = Job(work, self._stepped)
        elif (
            self.job
            and self._restarting
            and self.job.age > (_IMPORT_PATIENCE if self._is_reading_files else _PATIENCE)
        ):
            self.job.stop()
        try:
            super().reach(tick)
        except SwarmsimError as error:
            if not self.sequences and not self.error and not isinstance(error, ControllerError):
                raise  # the command's own arguments cannot run
            self._fail(error)

    def _fail(self, error: SwarmsimError) -> None:
        self.error = error
        if isinstance(error, ControllerError) and error.file:
            self._watcher.watch([Path(error.file)])

    def _watch(self, entries: list[Entry]) -> None:
        for scenario, controller in entries:
            code = [re.sub(r"(?i)(?<=\.py):\w+$", "", name) for name in scenario.code_keys().values()]
            named = [Path(name) for name in code if name.lower().endswith(".py")]
            self._watcher.watch([*scenario.origin(), *scenario.files(), *controller.files, *named])

    def _reload(self, request: RunRequest) -> list[Entry]:
        loading.forget_bundled()
        entries = request.load(strict=False)
        if self._record:
            writer.check_size(entries[0][0])
        return entries

    def _reloaded(self, entries: list[Entry]) -> None:
        self._watch(entries)
        self._is_reading_files = False
        self.job = Job(functools.partial(self._begin, entries), self._begun)

    def _begin(self, entries: list[Entry]) -> tuple[list[Capture], list[Frame]]:
        runs = [Capture(*entry) for entry in entries]
        raster.warm_up()
        return runs, [run.next_frame() for run in runs]

    def _begun(self, made: tuple[list[Capture], list[Frame]]) -> None:
        self._runs, frames = made
        self._watcher.watch(file for run in self._runs for file in run.files)
        share = history.MAX_BYTES // len(frames)
        self.sequences = [history.History(run.info, frame, share) for run, frame in zip(self._runs, frames)]
        self.error, self.held, self._drags = None, {}, {}
        if self._record:
            if self.recorders:
                self.news.append("The recording starts again with this run")
            for recorder in self.recorders:
                recorder.close()
            paths = writer.paths_for(self._record, [frame.result.controller for frame in frames])
            self.recorders = [writer.Recorder(path, run.info) for path, run in zip(paths, self._runs)]
        self._note(frames)
        self._check_runs()

    def _step(self, ticks: int, drags: Drags, held: Drags) -> list[list[Frame]]:
        deadline, steps = time.perf_counter() + _WORK_SECONDS, []
        for _ in range(ticks):
            steps.append([run.next_frame(drags | held) for run in self._runs])
            drags = {}
            if time.perf_counter() > deadline or any(run.error for run in self._runs):
                break
        return steps

    def _stepped(self, steps: list[list[Frame]]) -> None:
        for frames in steps:
            for sequence, frame in zip(self.sequences, frames):
                sequence.add(frame)
            self._note(frames)
        for sequence in self.sequences:
            for source, place in (self._drags | self.held).items():
                sequence.show_drag(source, place)
        self._check_runs()

    def _note(self, frames: list[Frame]) -> None:
        for recorder, frame in zip(self.recorders, frames):
            recorder.add(frame)

    def _check_runs(self) -> None:
        for pane, run in enumerate(self._runs):
            if run.error:
                self.failed_pane = pane
                self._fail(run.error)
                return
