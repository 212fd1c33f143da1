"""How long a user waits: for help, for the very first run with its compiling, and for a later one.

python benchmarks/startup.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time


def seconds(cache: str, *arguments: str) -> float:
    began = time.perf_counter()
    environment = os.environ | {"SWARMSIM_CACHE": cache}
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    run = "-m", "swarmsim", "run", "--headless"
    with tempfile.TemporaryDirectory() as cache:
        print(f"first run, compiling   {seconds(cache, *run):5.2f} s")
        for label, arguments in [
            ("later run", run),
            ("swarmsim --help", ("-m", "swarmsim", "--help")),
            ("importing Numba alone", ("-c", "import numba")),
        ]:
            median = statistics.median(seconds(cache, *arguments) for _ in range(7))
            print(f"{label:23}{median:5.2f} s")


if __name__ == "__main__":
    main()
