"""Run the README's commands as a new user would: in an empty folder, with nothing compiled yet."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# First, since the first drawing is done while the compiler still holds its arguments.
VIDEO = ["replay", str(ROOT / "recordings" / "waypoints.npz"), "--video", "first.gif"]
SMALLER = {
    "run": ["--headless"],
    "batch": ["--runs", "2"],
    "challenge": ["--runs", "1"],
    "reproduce": ["--runs", "2"],
}
SMALLER["tune"] = ["--budget", "40"]


def main() -> None:
    cache = Path(os.environ["SWARMSIM_CACHE"])
    if cache.exists() and any(cache.iterdir()):
        sys.exit(f"SWARMSIM_CACHE ({cache}) should be empty.")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    commands = [shlex.split(line, comments=True) for line in re.findall(r"(?m)^swarmsim (.+)", readme)]
    if len(commands) < 3:
        sys.exit("The README's commands were not found.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)[0])
        for command in [VIDEO, *commands]:
            words, began = [*command, *SMALLER.get(command[0], [])], time.monotonic()
            done = subprocess.run(
                [sys.executable, "-m", "swarmsim", *words], cwd=folder, capture_output=True, text=True
            )
            print(f"{time.monotonic() - began:5.1f} s  swarmsim {shlex.join(words)}", flush=True)
            if done.returncode or "Traceback" in done.stderr or not done.stdout:
                sys.exit(f"It ended with {done.returncode}:\n{done.stdout}{done.stderr}")
        if not Path(folder, "first.gif").read_bytes().startswith(b"GIF89a"):
            sys.exit("first.gif is not a GIF.")


if __name__ == "__main__":
    main()
