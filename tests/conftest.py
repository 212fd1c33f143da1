import os
from typing import NamedTuple

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a swarmsim command in this process."""
    from swarmsim.cli.app import main

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(autouse=True)
def fresh_warnings(monkeypatch):
    """Each test sees the warnings that a new process would print."""
    monkeypatch.setattr("swarmsim.base.warning._printed", set())
