import os
import shlex

import pytest

import swarmsim


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["my_rule", "2nd-try.py", "new folder/ma règle", "controller", "none"])
def test_the_printed_command_works_at_once(cli, name):
    command = shlex.split(cli("new", name).out.splitlines()[-1].replace("\\", "/"))
    outcome = cli(*command[1:], "--json", "--set", "ticks=3")
    assert outcome.code == 0 and len(outcome.out.splitlines()) == 2


def test_the_starter_finds_and_tracks_its_sources(cli):
    cli("new", "mine")
    assert all(swarmsim.run("mine.yaml", seed=seed).tracking for seed in range(3))


@pytest.mark.parametrize("taken", ["mine.py", "mine.yaml"])
def test_it_never_overwrites(cli, tmp_path, taken):
    (tmp_path / taken).write_text("precious")
    outcome = cli("new", "mine")
    assert outcome.code == 2 and taken in outcome.err
    assert os.listdir() == [taken] and (tmp_path / taken).read_text() == "precious"


@pytest.mark.parametrize("name", ["", "..", "a,b", "a:b", "random", "swarmsim"])
def test_a_name_that_would_not_work_is_refused(cli, name):
    assert cli("new", name).code == 2 and not os.listdir()
