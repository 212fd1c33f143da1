import subprocess
import sys

import yaml

import swarmsim
from swarmsim.scenario.loading import load_scenario


def test_lists_what_is_bundled(cli):
    words = cli("list").out.split()
    assert {"stationary", "separate", "overlapping", "overlapping-25", "gso", "jde100", "random-walk"} <= set(
        words
    )


def test_shows_parameters_or_keys(cli):
    assert ["rho", "0.4"] in [line.split()[:2] for line in cli("list", "gso").out.splitlines()]
    assert load_scenario(yaml.safe_load(cli("list", "separate").out)) == load_scenario("separate")
    assert cli("list", "gos")[::2] == (2, "error: Nothing is named 'gos'. Did you mean 'gso'?\n")


def test_version(cli):
    assert cli("--version").out == f"swarmsim {swarmsim.__version__}\n"


def test_help_needs_no_heavy_library():
    program = (
        "import sys, swarmsim.cli.app; print(*{'numpy', 'numba', 'pydantic', 'pygame'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
