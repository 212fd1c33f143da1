import pytest


@pytest.fixture(autouse=True)
def no_display(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("swarmsim.cli.watching._has_display", lambda: False)


def test_a_replay_gives_the_result_and_runs_none_of_the_controller(cli, tmp_path):
    cli("new", "mine")
    live = cli("run", "mine.yaml", "--set", "ticks=2", "--record", "run.npz")
    (tmp_path / "mine.py").write_text("open('ran', 'w').close()")
    (tmp_path / "mine.yaml").unlink()
    replayed = cli("replay", "run.npz")
    assert (replayed.code, replayed.out) == (0, live.out) and "No display" in replayed.err
    assert cli("replay", "run.npz", "--video", "run.gif").code == 0
    assert (tmp_path / "run.gif").read_bytes().startswith(b"GIF89a") and not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "said"),
    [("gone.npz", "no such file"), (".", "this is a folder"), ("notes.txt", "not a swarmsim recording")],
)
def test_what_is_not_a_recording_is_refused(cli, tmp_path, name, said):
    (tmp_path / "notes.txt").write_text("hello")
    outcome = cli("replay", name)
    assert outcome.code == 2 and outcome.err.startswith(f"error: {name}: ") and said in outcome.err
