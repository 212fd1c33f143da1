"""Where the window's frames come from: recordings, or simulations that run as they are watched."""

import dataclasses
import functools
import time
from collections.abc import Sequence
from pathlib import Path

from swarmsim.base.errors import ControllerError, SwarmsimError
from swarmsim.control import loading
from swarmsim.engine import recording
from swarmsim.engine.filming import FilmedRun
from swarmsim.engine.frames import Frame, Tape
from swarmsim.engine.lineup import Entry, Lineup
from swarmsim.engine.result import Result
from swarmsim.engine.simulation import Simulation
from swarmsim.viewer import history, raster
from swarmsim.viewer.heat import HeatMap
from swarmsim.viewer.jobs import Job
from swarmsim.viewer.watcher import Watcher

_WORK_SECONDS = 0.010  # of simulation between two pictures
_PATIENCE = 1.0  # seconds, before a job that is no longer wanted is stopped
_IMPORT_PATIENCE = 15.0  # a large library is slow to import, and does not survive being stopped
Drags = dict[int, tuple[float, float]]


class Feed:
    """Finished tapes, which appear once the drawing code is compiled."""

    def __init__(self) -> None:
        self.tapes: Sequence[Tape] = []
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
    def __init__(self, tapes: Sequence[Tape]) -> None:
        super().__init__()

        def compile_drawing() -> Sequence[Tape]:
            raster.warm_up()
            for tape in tapes:
                HeatMap(tape.info, tape.frame(tape.first))
            return tapes

        self.job = Job(compile_drawing, functools.partial(setattr, self, "tapes"))


class Live(Feed):
    """Only jobs touch the simulations, and only the window's thread touches the frames that they return."""

    tapes: list[history.History]

    def __init__(self, lineup: Lineup, entries: list[Entry], record: Path | None = None) -> None:
        super().__init__()
        self.lineup, self._record = lineup, record
        self.recorders: list[recording.Recorder] = []
        self.failed_pane = 0
        self.held: Drags = {}  # the source under the pointer
        self._drags: Drags = {}
        self._runs: list[FilmedRun] = []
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
        return [run.outcome or tape.result for run, tape in zip(self._runs, self.tapes)]

    def restart(self, **changes: object) -> None:
        """Read the files again and go back to tick 0, as soon as the job in hand is over."""
        self.lineup = dataclasses.replace(self.lineup, **changes)  # type: ignore[arg-type]
        self._restarting = True

    def switch(self, pane: int, controller: str | None) -> None:
        names = list(self.lineup.controllers)
        names[pane] = controller
        self.restart(controllers=tuple(names))

    def drag(self, source: int, place: tuple[float, float]) -> None:
        self.held = {source: place}
        self._drags |= self.held
        for tape in self.tapes:
            tape.show_drag(source, place)

    def reach(self, tick: int) -> None:
        if saved := self._watcher.saved():
            self.news.append(f"Reloaded {saved.name}")
            self._restarting = True
        if self.job is None and self._restarting:
            self._restarting, self._is_reading_files = False, True
            self.job = Job(functools.partial(self._reload, self.lineup), self._reloaded)
        elif self.job is None and self.error is None and tick > self.tapes[0].last:
            drags, self._drags = self._drags, {}
            work = functools.partial(self._step, tick - self.tapes[0].last, drags, self.held)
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
            if not self.tapes and not self.error and not isinstance(error, ControllerError):
                raise  # the command's own arguments cannot run
            self._fail(error)

    def _fail(self, error: SwarmsimError) -> None:
        self.error = error
        if isinstance(error, ControllerError) and error.file:
            self._watcher.watch([Path(error.file)])

    def _watch(self, entries: list[Entry]) -> None:
        for scenario, controller in entries:
            self._watcher.watch([*scenario.origin(), *scenario.files(), *controller.files])

    def _reload(self, lineup: Lineup) -> list[Entry]:
        loading.forget_bundled()
        entries = lineup.load(strict=False)
        if self._record:
            recording.check_size(entries[0][0])
        return entries

    def _reloaded(self, entries: list[Entry]) -> None:
        self._watch(entries)
        self._is_reading_files = False
        self.job = Job(functools.partial(self._begin, entries), self._begun)

    def _begin(self, entries: list[Entry]) -> tuple[list[FilmedRun], list[Frame]]:
        runs = [FilmedRun(Simulation(*entry)) for entry in entries]
        raster.warm_up()
        return runs, [run.next_frame() for run in runs]

    def _begun(self, made: tuple[list[FilmedRun], list[Frame]]) -> None:
        self._runs, frames = made
        share = history.MAX_BYTES // len(frames)
        self.tapes = [history.History(run.info, frame, share) for run, frame in zip(self._runs, frames)]
        self.error, self.held, self._drags = None, {}, {}
        if self._record:
            if self.recorders:
                self.news.append("The recording starts again with this run")
            for recorder in self.recorders:
                recorder.close()
            paths = recording.paths_for(self._record, [frame.result.controller for frame in frames])
            self.recorders = [recording.Recorder(path, run.info) for path, run in zip(paths, self._runs)]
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
            for tape, frame in zip(self.tapes, frames):
                tape.add(frame)
            self._note(frames)
        for tape in self.tapes:
            for source, place in (self._drags | self.held).items():
                tape.show_drag(source, place)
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
