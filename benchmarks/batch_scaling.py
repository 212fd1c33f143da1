"""How a batch of short runs scales: two workers against one, and memory against the number of runs.

    python benchmarks/batch_scaling.py [speed|memory]

Each figure is of the whole `swarmsim batch` command, start-up and report included. Needs Linux or macOS.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

# GSO with 25 robots for 100 ticks: a few milliseconds a run.
SHORT_RUNS = [
    "stationary",
    "--controller",
    "gso",
    "--robots",
    "25",
    "--set",
    "stop=never",
    "--set",
    "ticks=100",
]


def measure(runs: int, jobs: int, *more: str, watch: Callable[[int, Path], None] | None = None) -> float:
    """The seconds that a batch takes. `watch` is called with its process id and folder while it runs."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "swarmsim", "batch", *SHORT_RUNS, *more, "--out", out]
        command += ["--runs", str(runs), "--jobs", str(jobs)]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while watch and process.poll() is None:
                watch(process.pid, Path(out))
                time.sleep(0.5)
        seconds = time.perf_counter() - start
        if process.returncode or rows_in(Path(out)) != runs:
            sys.exit(f"This failed: {' '.join(command)}")
    return seconds


def rows_in(folder: Path) -> int:
    file = folder / "runs.csv"
    return file.read_bytes().count(b"\n") - 1 if file.exists() else 0


def megabytes(pid: int) -> float:
    """The resident memory of a process and its children."""
    lines = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "rss="]).splitlines()
    table = (list(map(int, line.split())) for line in lines)
    return sum(kibibytes for own, parent, kibibytes in table if pid in (own, parent)) * 1024 / 1e6


def speed(runs: int, repeats: int) -> None:
    print(f"{runs:,} runs\nworkers  seconds  runs/s  of which start-up and report")
    for _ in range(repeats):
        whole, fixed = ({jobs: measure(count, jobs) for jobs in (1, 2)} for count in (runs, 2))
        for jobs, seconds in whole.items():
            print(f"{jobs:7}  {seconds:7.1f}  {runs / seconds:6.0f}  {fixed[jobs]:.1f} s")
        net = (whole[1] - fixed[1]) / (whole[2] - fixed[2])
        print(f"two workers / one: {whole[1] / whole[2]:.2f}; without start-up and report: {net:.2f}")


def memory(runs: int) -> None:
    peaks = [0.0] * 11  # in each tenth of the runs, then in the report

    def watch(pid: int, folder: Path) -> None:
        size, tenth = megabytes(pid), 10 * max(0, rows_in(folder)) // runs
        peaks[tenth] = max(peaks[tenth], size)

    measure(runs, 2, "--set", "ticks=10", watch=watch)
    print(f"MB in the parent and two workers, by tenth of {runs:,} runs:", *map(round, peaks[:10]))
    print(f"last tenth / first: {peaks[9] / peaks[0]:.2f}; while writing the report: {peaks[10]:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", choices=["speed", "memory"], help="both by default")
    parser.add_argument("--runs", type=int, help="20,000 for speed and 100,000 for memory by default")
    parser.add_argument("--repeats", type=int, default=1, help="of the speed measurement")
    arguments = parser.parse_args()
    measure(1, 1)  # compiles
    if arguments.part != "memory":
        speed(arguments.runs or 20_000, arguments.repeats)
    if arguments.part != "speed":
        memory(arguments.runs or 100_000)


if __name__ == "__main__":
    main()
