import shutil

import pytest

from swarmsim import InputError, Simulation
from swarmsim.base.warning import collecting
from swarmsim.scenario.loading import load_scenario, self_contained
from swarmsim.world.paths.track import TrackPath


def source(folder, name, times, header="t,x,y", **keys):
    (folder / name).write_text(f"{header}\n{times[0]},0,0\n{times[1]},2,1\n")
    return {"path": {"kind": "track", "file": str(folder / name), **keys}}


def samples(scenario, index=0):
    return TrackPath.rows(scenario.sources[index].path).tolist()


@pytest.mark.parametrize(
    ("name", "times", "keys"),
    [
        ("time", ("2024-06-10 23:59:50", "2024-06-11 00:00:10"), {}),
        ("t", ("2024-06-10T08:00:00Z", "2024-06-10T10:00:20+02:00"), {}),
        ("t", ("30.06.2024 23:59:50", "01.07.2024 00:00:10"), {}),
        ("t", ("6/30/2024 11:59:50 PM", "7/1/2024 12:00:10 AM"), {}),
        ("t", ("23:59:50.5", "00:00:10.5"), {}),
        ("date,time", ("2024-06-10,23:59:50", "2024-06-11,00:00:10"), {}),
        ("t", (1700000000, 1700000020), {}),
        ("stamp", (1700000000000, 1700000020000), {}),
        ("t", (1700000000 * 10**9, 1700000020 * 10**9), {}),
        ("t", (1700000000000, 1700000020000), {"time_origin": "2023-11-14 22:13:20"}),
        ("timestamp", (0, 20), {}),
        ("t (ms)", (0, 20000), {}),
        ("frame", (0, 40), {}),
        ("frame", (100, 600), {"time_origin": "first", "time_scale": "40 ms"}),
        ("t", (7, 27), {"time_origin": 7, "time_scale": 2}),
    ],
)
def test_twenty_seconds_are_forty_ticks(tmp_path, name, times, keys):
    with collecting() as warnings:
        track = source(tmp_path, "a.csv", times, f"{name},x,y", **keys)
        scenario = load_scenario({"tick_seconds": 0.5, "sources": [track]})
    assert samples(scenario) == [[0, 0, 0], [pytest.approx(40), 2, 1]]
    assert not warnings


def test_dated_tracks_stay_in_step(tmp_path):
    first = source(tmp_path, "a.csv", ("2023-11-14 22:13:20", "2023-11-14 22:13:30"))
    second = source(tmp_path, "b.csv", (1700000004000, 1700000006000))
    scenario = load_scenario({"tick_seconds": 1, "sources": [second, first]})
    assert [[row[0] for row in samples(scenario, i)] for i in (0, 1)] == [[4, 6], [0, 10]]


def test_origin_and_scales_are_applied_once(tmp_path):
    track = source(tmp_path, "a.csv", (1700000000, 1700000020), "when,x (cm),y (cm)", columns={"t": "when"})
    scenario = load_scenario({"tick_seconds": 0.5, "sources": [track]})
    moved = scenario.relocated({tmp_path / "a.csv": shutil.copy(tmp_path / "a.csv", tmp_path / "b.csv")})
    for copy in (scenario.to_dict(), moved.to_dict(), self_contained(scenario)):
        assert samples(load_scenario(copy)) == [[0, 0, 0], [40, 0.02, 0.01]]
    assert samples(load_scenario(scenario, {"tick_seconds": 2}))[1] == [10, 0.02, 0.01]
    assert samples(load_scenario(scenario, {"sources.0.path.samples": [[3, 1, 1]]})) == [[3, 1, 1]]
    simulation = Simulation(scenario, "gso", settings={"ticks": 10, "stop": "never"})
    simulation.run()
    assert simulation.sources[0].tolist() == pytest.approx([0.005, 0.0025])


@pytest.mark.parametrize(
    ("header", "times", "tick_seconds", "ticks", "message"),
    [
        ("t,x,y", (1700000000, 1700000020), None, [0, 20], "one second a tick"),
        ("t (s),x,y", (0, 20), None, [0, 20], "is read as ticks"),
        ("t,x,y", (0, 20), 0.1, [0, 20], "time_scale: 1 s"),
        ("t,x,y", (5000, 5020), None, [5000, 5020], "never moves"),
        ("t,x,y", (-20, 0), None, [-20, 0], "never moves"),
    ],
)
def test_doubtful_times_are_warned_of(tmp_path, header, times, tick_seconds, ticks, message):
    with collecting() as warnings:
        track = source(tmp_path, "a.csv", times, header)
        scenario = load_scenario({"tick_seconds": tick_seconds, "sources": [track]})
    assert [row[0] for row in samples(scenario)] == ticks
    assert len(warnings) == 1
    assert message in warnings[0]


def test_dates_need_the_length_of_a_tick(tmp_path):
    with pytest.raises(InputError, match="tick_seconds"):
        load_scenario({"sources": [source(tmp_path, "a.csv", ("2024-06-10", "2024-06-11"))]})
