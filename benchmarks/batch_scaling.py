"""How a batch of short runs scales: two workers against one, and memory against the number of runs.

    python benchmarks/batch_scaling.py [speed|memory|loop]

`loop` calls `swarmsim.batch` again and again, beside a plain loop. The others watch the real
`swarmsim batch` command. Needs Linux or macOS.
"""

import argparse
import contextlib
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

# GSO with 25 robots for 100 ticks: a few milliseconds a run.
SHORT_RUNS = ["stationary", "--controller=gso", "--robots=25", "--set=stop=never", "--set=ticks=100"]


class Batch:
    """A batch command that runs only during its turns, and keeps a clock of them."""

    def __init__(self, process: "subprocess.Popen[bytes]", folder: Path) -> None:
        self.process, self._folder = process, folder
        self.seconds = 0.0
        self.send(signal.SIGSTOP)

    def take_turn(self, seconds: float) -> None:
        self.send(signal.SIGCONT)
        began = time.perf_counter()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(seconds)
        self.send(signal.SIGSTOP)
        self.seconds += time.perf_counter() - began

    def rows(self) -> int:
        file = self._folder / "runs.csv"
        return max(0, file.read_bytes().count(b"\n") - 1) if file.exists() else 0

    def megabytes(self) -> dict[int, float]:
        """The resident memory of the command and of each worker, by process id."""
        text = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "rss="])
        table = (map(int, line.split()) for line in text.splitlines())
        return {own: size * 1024 / 1e6 for own, parent, size in table if self.process.pid in (own, parent)}

    def send(self, number: int) -> None:
        for pid in self.megabytes():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)


@contextlib.contextmanager
def started(runs: int, jobs: int, *more: str) -> Iterator[Batch]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "swarmsim", "batch", *SHORT_RUNS, *more, "--out", out]
        command += ["--runs", str(runs), "--jobs", str(jobs)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            batch = Batch(process, Path(out))
            try:
                yield batch
            finally:
                batch.send(signal.SIGKILL)
        if process.returncode or batch.rows() != runs:
            sys.exit(f"This failed: {' '.join(command)}")


def speed(runs: int) -> None:
    """The two batches take short turns, so that a drift in the machine's speed hits both alike."""
    with started(runs, 1) as one, started(runs, 2) as two:
        batches = {1: one, 2: two}
        progress: dict[int, list[tuple[float, int]]] = {1: [], 2: []}
        while unfinished := [jobs for jobs, batch in batches.items() if batch.process.poll() is None]:
            for jobs in unfinished:
                batch = batches[jobs]
                batch.take_turn(2 / jobs)
                if 0 < (rows := batch.rows()) < runs:
                    progress[jobs].append((batch.seconds, rows))
    if min(map(len, progress.values())) < 5:
        sys.exit("A batch was over too soon to time. Raise --runs.")
    running = [statistics.linear_regression(*zip(*seen)).slope for seen in progress.values()]
    print(f"{f'Runs a second, of {runs:,}':40}one worker  two  ratio")
    for label, (slow, fast) in {
        "while the workers run": running,
        "with start-up and report": [runs / one.seconds, runs / two.seconds],
    }.items():
        print(f"  {label:38}{slow:10.0f}{fast:5.0f}{fast / slow:7.2f}")


def memory(runs: int) -> None:
    peaks = [0.0] * 11  # in each tenth of the runs, then in the report
    with started(runs, 2, "--set=ticks=10") as batch:
        while batch.process.poll() is None:
            batch.take_turn(0.5)
            tenth = 10 * batch.rows() // runs
            peaks[tenth] = max(peaks[tenth], sum(batch.megabytes().values()))
    print(f"MB in the parent and two workers, by tenth of {runs:,} runs:", *map(round, peaks[:10]))
    print(f"last tenth / first: {peaks[9] / peaks[0]:.2f}; while writing the report: {peaks[10]:.0f} MB")


def loop(runs: int) -> None:
    import swarmsim

    settings, ratios = {"stop": "never", "ticks": 100}, []
    for call in range(1, 7):
        start = time.perf_counter()
        swarmsim.batch("stationary", "gso", 25, runs=runs, settings=settings, jobs=2)
        middle = time.perf_counter()
        for seed in range(runs):
            swarmsim.run("stationary", "gso", 25, seed, settings)
        plain = time.perf_counter() - middle
        ratios.append((middle - start) / plain)
        print(f"call {call}: batch {middle - start:.2f} s, plain loop {plain:.2f} s")
    print(f"batch / plain loop, from the second call on: {statistics.median(ratios[1:]):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", choices=["speed", "memory", "loop"], help="all by default")
    parser.add_argument("--runs", type=int, help="20,000 for speed, 100,000 for memory, 200 for loop")
    arguments = parser.parse_args()
    with started(1, 1) as compiling:
        compiling.take_turn(600)
    if arguments.part in (None, "speed"):
        speed(arguments.runs or 20_000)
    if arguments.part in (None, "memory"):
        memory(arguments.runs or 100_000)
    if arguments.part in (None, "loop"):
        loop(arguments.runs or 200)


if __name__ == "__main__":
    main()
