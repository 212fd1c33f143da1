import contextlib
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import swarmsim
from swarmsim.base.errors import InputError
from swarmsim.engine.setup import prepare
from swarmsim.recording import format
from swarmsim.recording.capture import Capture
from swarmsim.recording.reader import Recording
from swarmsim.recording.writer import Recorder, paths_for

FIRST_FORMAT = Path(__file__).parents[1] / "fixtures" / "recording-v1.npz"
WORLD = {"sources": [{"path": {"kind": "circle"}}], "robots": {"count": 6}, "ticks": 20, "stop": "never"}


class Hoarder(swarmsim.Controller):
    """Its memory changes its type and its shape as it goes."""

    goal: object = None
    count = 0
    big: np.ndarray = np.zeros((100, 10))

    def act(self, obs, rng):
        self.count += 0.5 if obs.tick >= 2 else 1
        if obs.tick >= 3:
            self.goal, self.late = (1.0, 2.0), list(range(obs.tick))
        return rng.normal(0, 0.01), rng.normal(0, 0.01)


def record(path, scenario=WORLD, controller=Hoarder, **settings):
    run = Capture(*prepare(scenario, controller, settings=settings)[:2])
    with contextlib.closing(Recorder(path, run.info)) as recorder:
        while not run.outcome:
            recorder.add(run.next_frame())
        recorder.save()
    return path


def rewritten(path, **changes):
    with np.load(FIRST_FORMAT) as saved:
        arrays = dict(saved)
    for name, change in changes.items():
        arrays[name] = change(arrays[name])
    np.savez(path, **{name: values for name, values in arrays.items() if values is not None})
    return path


def meta_with(**changes):
    return lambda meta: json.dumps(json.loads(meta.item()) | changes)


def test_it_holds_the_run_that_stepping_by_hand_gives(tmp_path):
    settings = {"ticks": 300, "radio.loss": 0.4, "robots.failures": {"rate": 0.002}}  # past one buffer
    path = record(tmp_path / "run.npz", controller="gso", **settings)
    simulation, sequence = swarmsim.Simulation(WORLD, "gso", settings=settings), Recording(path)
    with np.load(path, allow_pickle=False) as archive:
        saved = dict(archive)
    assert (saved["positions"].shape, saved["sources"].shape) == ((301, 6, 2), (301, 1, 2))
    assert json.loads(saved["meta"].item())["version"] == 2
    assert sequence.result == swarmsim.run(WORLD, "gso", settings=settings)
    for tick in range(301):
        frame, readings = sequence.frame(tick), simulation.state.readings()
        assert np.array_equal(saved["positions"][tick], simulation.positions)
        assert np.array_equal(saved["sources"][tick], simulation.sources)
        assert np.array_equal(frame.working, simulation.state.working)
        assert all(np.array_equal(frame.details[name], readings[name]) for name in readings)
        simulation.step()
        assert np.array_equal(frame.details["memory.luciferin"], simulation.memory("luciferin"))


def test_memory_of_any_form_is_kept_without_pickle(tmp_path):
    with np.load(record(tmp_path / "run.npz"), allow_pickle=False) as saved:
        assert saved["memory.count"][:4, 0].tolist() == [1, 2, 2.5, 3]
        assert saved["memory.goal"][2:4, 0].tolist() == ["None", "[1, 2]"]
        assert saved["memory.late"][2:5, 0].tolist() == ["None", "[0, 1, 2]", "4 items: [0, 1, 2, 3]"]
        assert saved["memory.big"].shape == (21, 6, 100, 10)


def test_it_needs_and_names_no_other_file(tmp_path):
    (tmp_path / "grid.csv").write_text("0,1\n2,3\n")
    (tmp_path / "track.csv").write_text("t,x,y\n0,0,0\n20,1,1\n")
    (tmp_path / "rule.py").write_text(
        "import swarmsim\nclass R(swarmsim.Controller):\n def act(s, o, r): return 0, 0"
    )
    world = WORLD | {
        "field": {"kind": "grid", "file": str(tmp_path / "grid.csv")},
        "sources": [{"path": {"kind": "track", "file": str(tmp_path / "track.csv")}}],
    }
    path = record(tmp_path / "run.npz", world, tmp_path / "rule.py")
    for name in ("grid.csv", "track.csv", "rule.py"):
        (tmp_path / name).unlink()
    with np.load(path) as saved:
        assert tmp_path.name not in saved["meta"].item()
    assert Recording(path).info.scenario.field.values == [[0, 1], [2, 3]]


def test_details_past_their_limit_are_left_out_and_the_rest_is_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(format, "MAX_DETAIL_BYTES", 500)
    sequence = Recording(record(tmp_path / "run.npz"))
    assert sequence.last == 20 and sequence.frame(0).details == {}
    assert "readings, links and memory took too much room" in capsys.readouterr().err


def test_a_failure_while_saving_keeps_the_old_file(tmp_path, monkeypatch):
    path = record(tmp_path / "run.npz")
    old = path.read_bytes()

    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(Recorder, "_read", full_disk)
    with pytest.raises(OSError, match="No space"):
        record(path)
    assert path.read_bytes() == old and list(tmp_path.iterdir()) == [path]


def test_each_controller_gets_a_file_of_its_own():
    assert [path.name for path in paths_for(Path("r.npz"), ["gso", "a:B"])] == ["r-gso.npz", "r-a-B.npz"]
    assert [path.name for path in paths_for(Path("r.npz"), ["gso", "gso"])] == ["r-1-gso.npz", "r-2-gso.npz"]


def test_the_first_format_always_opens():
    sequence = Recording(FIRST_FORMAT)
    first, last = sequence.frame(0), sequence.frame(8)
    assert (sequence.result.controller, sequence.result.ticks, sequence.result.first_discovery) == (
        "gso",
        8,
        0,
    )
    assert first.positions.tolist() == [[-1, 1], [-0.3, 0], [1, 0], [1, 1]]
    assert (first.present.tolist(), last.present.tolist()) == ([True, False], [True, True])
    assert (first.working.sum(), last.working.sum(), sequence.info.strength.tolist()) == (4, 3, [2, 1])
    assert first.details["sensed_wall"][1] == pytest.approx([0.3, 0, 0.3])
    assert len(last.puffs) and sequence.info.fields["luciferin"].role == "shared"


def test_a_newer_format_says_to_upgrade(tmp_path):
    path = rewritten(tmp_path / "new.npz", meta=meta_with(version=3, scenario=None), positions=lambda _: None)
    with pytest.raises(InputError, match=r"new\.npz: .*format 3.*Upgrade swarmsim"):
        Recording(path)


NAMES_A_FILE = {"robots": {"count": 4}, "sources": [{"path": {"kind": "track", "file": "secret.csv"}}]}


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("positions", lambda _: None, "it has no 'positions'"),
        ("positions", lambda values: values[:-1], "wrong shape"),
        ("positions", lambda values: values * np.nan, "impossible values"),
        ("positions", lambda values: values.astype(object), "not a plain array"),
        ("memory.luciferin", lambda values: values[:, :2], "wrong shape"),
        ("links", lambda values: values + 4, "impossible values"),
        ("puffs", lambda values: values[1:], "wrong length"),
        ("routes", lambda values: values + 5, "not there"),
        ("meta", lambda _: "[", "cannot be read"),
        ("meta", meta_with(result={}), "bad result"),
        ("meta", meta_with(scenario=NAMES_A_FILE), "names another file"),
    ],
)
def test_a_damaged_array_is_named(tmp_path, name, change, reason):
    with pytest.raises(InputError, match=f"bad.npz: .*damaged .*{reason}"):
        Recording(rewritten(tmp_path / "bad.npz", **{name: change}))


def test_cut_or_garbled_bytes_are_refused_or_do_no_harm(tmp_path):
    sound, path, rng = FIRST_FORMAT.read_bytes(), tmp_path / "bad.npz", np.random.default_rng(0)
    expected = Recording(FIRST_FORMAT).frame(8).positions
    for place in [0, *rng.integers(len(sound), size=60)]:
        path.write_bytes(sound[:place])
        with pytest.raises(InputError, match="damaged"):
            Recording(path)
        path.write_bytes(sound[:place] + rng.bytes(4) + sound[place + 4 :])
        with contextlib.suppress(InputError):
            assert np.array_equal(Recording(path).frame(8).positions, expected)


def test_a_huge_claim_is_refused_before_it_is_allocated(tmp_path, monkeypatch):
    path = rewritten(tmp_path / "bad.npz", positions=lambda _: None)
    with zipfile.ZipFile(path, "a") as archive, archive.open("positions.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
        )
    with pytest.raises(InputError, match="not as long as it says"):
        Recording(path)
    monkeypatch.setattr(format, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        Recording(FIRST_FORMAT)


def test_arrays_are_kept_whole_or_left_out_by_name(tmp_path, monkeypatch, capsys):
    with np.load(record(tmp_path / "whole.npz")) as run:
        assert run["memory.big"].shape == (21, 6, 100, 10)
    assert not capsys.readouterr().err.count("Warning")
    monkeypatch.setattr(format, "MAX_DETAIL_BYTES", 500_000)
    details = Recording(record(tmp_path / "less.npz")).frame(0).details
    assert "memory.big" not in details and {"signal", "memory.count"} <= details.keys()
    assert "the controller's 'big' took too much room" in capsys.readouterr().err


def test_the_first_format_has_none_of_what_came_later():
    sequence = Recording(FIRST_FORMAT)
    frame = sequence.frame(8)
    assert (frame.estimates, frame.gospa, frame.heading, sequence.result.gospa) == (None,) * 4
    assert sequence.result.tracking_share is None and not sequence.info.groups and not frame.is_tracking


def test_the_second_format_always_opens():
    sequence = Recording(FIRST_FORMAT.with_name("recording-v2.npz"))
    info, frame = sequence.info, sequence.frame(4)
    assert [group.controller for group in info.groups] == ["guesser", "gso"]
    assert (info.group.tolist(), info.steered.tolist()) == ([0, 1, 1], [True, False, False])
    assert frame.heading[0] == pytest.approx(0.4) and frame.details["sensed_beams"].shape == (3, 2)
    assert frame.estimates[0].tolist() == [1, 0.5] and info.fields["guess"].kind == "estimate"
    assert sequence.result.metrics == {"seen": 5} and frame.gospa == sequence.result.gospa
    assert info.scenario.arena.map.cells().free.shape == (8, 8)


class Guesser(swarmsim.Controller):
    guess: swarmsim.Vec = swarmsim.estimate(swarmsim.Vec(np.nan, np.nan))

    def act(self, obs, rng):
        self.guess = obs.here if obs.id < obs.tick else self.guess
        return rng.normal(0, 0.01), rng.normal(0, 0.01)


def test_the_estimates_are_those_that_were_scored_at_each_tick(tmp_path):
    sequence, simulation = (
        Recording(record(tmp_path / "run.npz", controller=Guesser)),
        swarmsim.Simulation(WORLD, Guesser),
    )
    assert sequence.result == swarmsim.run(WORLD, Guesser) and not len(sequence.frame(0).estimates)
    for tick in range(21):
        frame = sequence.frame(tick)
        assert (
            np.array_equal(frame.estimates, simulation.state.estimates)
            and frame.gospa == simulation.state.gospa
        )
        simulation.step()
    assert len(frame.estimates) > 3
