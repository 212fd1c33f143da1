"""Running a plan into a folder, from wherever it last stopped."""

import contextlib
import numbers
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import cloudpickle
from rich import progress as bars
from rich.console import Console

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.experiments.batch.folder import Folder, locked, set_up, version_warnings, write_files
from swarmsim.experiments.batch.plan import Plan, Row, whole_number
from swarmsim.experiments.execution import cluster
from swarmsim.experiments.execution.pools import run_locally, usable_cores
from swarmsim.experiments.execution.protocol import Work

TIME_LIMIT = 600.0  # seconds per run
MAX_JOBS = 1024
_MAX_TIME_LIMIT = 1e6
_LOG_SECONDS = 10


def run_plan(
    job: Callable[[Row], Mapping[str, Any]],
    plan: Plan,
    out: Path | str,
    *,
    kind: str,
    settings: Mapping[str, Any],
    columns: Sequence[str],
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float = TIME_LIMIT,
    files: Mapping[str, bytes] | None = None,
    warnings: Iterable[str] = (),
    progress: bool = True,
    temporary: bool = False,
) -> Folder:
    """Call `job` on every task of `plan` that `out` has no row for.

    `files` (relative path to content) are kept in the folder's inputs/ and sent to a cluster's workers. If
    the job has a method `prepare(task, inputs)`, it is called before each task, outside the time limit, with
    the folder where that worker has them. An error there stops the batch rather than becoming a row.

    `warnings`, and those of the runs, are printed once and kept in the folder.
    """
    jobs = check_resources(jobs, time_limit)
    out, files = Path(out).expanduser(), dict(files or {})
    work = Work(cloudpickle.dumps(job), float(time_limit))
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        stack.enter_context(locked(out))
        if progress and not temporary:  # otherwise the folder is the caller's business
            stack.enter_context(resumable(out))
        folder = set_up(out, plan, kind, settings, columns)
        write_files(folder.inputs, files)

        count = sum(folder.needs(number, time_limit) for number in range(len(plan)))
        folder.print_warnings()
        folder.add_warnings([*warnings, *(version_warnings(folder) if count else ())])
        tasks = ((n, plan.task(n)) for n in range(len(plan)) if folder.needs(n, time_limit))
        with folder.appending() as store, _progress(len(plan) - count, len(plan), progress) as advance:
            if client is None:
                answers = stack.enter_context(run_locally(work, folder.inputs.resolve(), tasks, count, jobs))
            else:
                answers = cluster.run_on_cluster(client, work, files, tasks, count)
            for answer in answers:
                advance(bool(store(answer)["error"]))
        folder.write_csv()
    return folder


def check_resources(jobs: int | None, time_limit: float) -> int:
    """The number of workers to start."""
    if not isinstance(time_limit, numbers.Real) or not 0.001 <= time_limit <= _MAX_TIME_LIMIT:
        raise InputError(
            f"The time limit must be from 0.001 to {_MAX_TIME_LIMIT:,.0f} s, not {time_limit!r}."
        )
    if jobs is not None and whole_number("jobs", jobs, 1) > MAX_JOBS:
        raise InputError(f"jobs is {jobs}, over the limit of {MAX_JOBS}. For more, use --scheduler.")
    return usable_cores() if jobs is None else int(jobs)


@contextlib.contextmanager
def resumable(out: Path) -> Iterator[None]:
    """Tell whoever is stopped by Ctrl-C or by the disk that nothing is lost."""
    advice = f"The finished runs are kept in {out}; the same command resumes."
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. {advice}", file=sys.stderr)
        raise
    except OSError as error:
        raise SwarmsimError(f"{error.filename or out}: {error.strerror or error}. {advice}") from None


@contextlib.contextmanager
def _progress(done: int, total: int, wanted: bool) -> Iterator[Callable[[bool], None]]:
    """A bar on a terminal; elsewhere a line now and then. Yields a function to call after each run."""
    console = Console(stderr=True, force_jupyter=False, quiet=not wanted, markup=False, highlight=False)
    if done:
        console.print(f"{done:,} of {total:,} runs are already done.")
    parts = bars.BarColumn(), bars.MofNCompleteColumn(), "runs{task.description}", bars.TimeRemainingColumn()
    live = wanted and console.is_terminal and done < total
    bar = bars.Progress(
        *parts, console=console, disable=not live, refresh_per_second=4, redirect_stdout=False
    )
    task = bar.add_task("", total=total, completed=done)
    errors, shown = 0, time.monotonic()

    def advance(failed: bool) -> None:
        nonlocal done, errors, shown
        done, errors = done + 1, errors + failed
        if done == total or time.monotonic() - shown > (0.2 if live else _LOG_SECONDS):
            shown, trouble = time.monotonic(), f", {errors:,} with errors" if errors else ""
            bar.update(task, completed=done, description=trouble)
            if not live:
                console.print(f"{done:,}/{total:,} runs{trouble}")

    with bar if live else contextlib.nullcontext():
        yield advance
