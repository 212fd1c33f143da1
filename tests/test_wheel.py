"""The built wheel works from any folder, with its install folder read-only."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]


def test_wheel_holds_everything_and_writes_nothing_beside_itself(tmp_path):
    site = tmp_path / "site"
    with zipfile.ZipFile(
        next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    ) as wheel:
        wheel.extractall(site)
    installed = set(site.rglob("*"))
    for folder, home in [
        ("swarmsim", site),
        ("controllers", site / "swarmsim/bundled"),
        ("scenarios", site / "swarmsim/bundled"),
    ]:
        wanted = [file for file in (ROOT / folder).rglob("*.*") if "__pycache__" not in file.parts]
        assert {home / file.relative_to(ROOT) for file in wanted} <= installed

    environment = os.environ | {
        "PYTHONPATH": str(site),
        "PYTHONDONTWRITEBYTECODE": "1",
        "SWARMSIM_CACHE": str(tmp_path / "cache"),
    }

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )

    assert python("-c", "import swarmsim; print(swarmsim.__file__)").stdout.startswith(str(site))
    first, second = (
        python("-m", "swarmsim", "run", "stationary", "--controller", "gso", "--json") for _ in range(2)
    )
    assert json.loads(first.stdout)["tracking"] == json.loads(second.stdout)["tracking"] > 0
    assert "Compiling" in first.stderr and second.stderr == ""
    assert set(site.rglob("*")) == installed
