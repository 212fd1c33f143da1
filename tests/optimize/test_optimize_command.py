import json

import pytest

from swarmsim.cli.commands import optimize
from swarmsim.optimize.search import ALGORITHMS


def test_json_holds_the_optima(cli):
    answer = json.loads(cli("optimize", "Peaks", "--algorithm", "M-LEA", "--budget", 8000, "--json").out)
    assert (answer["algorithm"], answer["nfev"], answer["optima_found"]) == ("mlea", 8000, 3)
    assert answer["x"][0] == pytest.approx([-0.0093, 1.5814], abs=1e-4)


def test_text_says_how_many_were_found(cli):
    assert "found 2 of the 2 known global maxima" in cli("optimize", "cec2013-f5", "--budget", 5000).out


@pytest.mark.parametrize("arguments", [["peeks"], ["peaks", "--algorithm", "x"], ["peaks", "--budget", 0]])
def test_bad_input_exits_2(cli, arguments):
    outcome = cli("optimize", *arguments)
    assert (outcome.code, outcome.out) == (2, "") and outcome.err.startswith("error: ")


def test_the_help_names_every_optimizer():
    assert tuple(optimize._NAMES.replace(" or", ",").split(", ")) == ALGORITHMS
