import copy
import itertools
import json
import math
import pickle

import numpy as np
import pytest

import swarmsim
from swarmsim import Controller, ControllerError, Metric, Simulation, Vec, estimate
from swarmsim.engine import estimates
from swarmsim.scenario.loading import load_scenario
from swarmsim.world.world import World


def localizer(sources=(), **criteria):
    listed = [{"position": place} for place in sources] + [{"position": [0, 0], "appears": 5}]
    scenario = load_scenario({"arena": {"size": [20, 20]}, "sources": listed, "criteria": criteria})
    return estimates.Localizer(scenario.criteria, World(scenario).sources)


def localization(sources, guesses, cutoff):
    return localizer(sources.tolist(), cutoff=cutoff, merge_distance=1e-9).locate(guesses)


@pytest.mark.parametrize(
    ("sources", "guesses", "expected"),
    [
        ([(0, 0), (4, 0)], [(0.3, 0.4), (4, 1)], (1.118034, 0.75, 0, 0)),
        ([(0, 0), (4, 0), (0, 4)], [(0.3, 0.4), (9, 9)], (2.5, 0.5, 2, 1)),
        ([(0, 0), (4, 0)], [], (2, None, 2, 0)),
        ([], [(1, 1)], (2**0.5, None, 0, 1)),
    ],
)
def test_gospa_by_hand(sources, guesses, expected):
    points = (np.array(each, dtype=float).reshape(-1, 2) for each in (sources, guesses))
    assert localization(*points, 2.0) == pytest.approx(expected)


@pytest.mark.parametrize("most_dense", [10**6, 0])
def test_gospa_is_the_least_over_all_partial_matchings(monkeypatch, most_dense):
    monkeypatch.setattr(estimates, "_MOST_DENSE_PAIRS", most_dense)
    rng = np.random.default_rng(0)
    for _ in range(100):
        sources, guesses = (rng.uniform(0, 2, (rng.integers(5), 2)) for _ in range(2))
        least = min(
            sum(math.dist(sources[s], guesses[e]) ** 2 for s, e in zip(rows, columns))
            + (len(sources) + len(guesses) - 2 * pairs) / 2
            for pairs in range(min(len(sources), len(guesses)) + 1)
            for rows in itertools.combinations(range(len(sources)), pairs)
            for columns in itertools.permutations(range(len(guesses)), pairs)
        )
        assert localization(sources, guesses, 1.0).gospa == pytest.approx(math.sqrt(least))


def test_a_point_joins_the_first_group_whose_first_point_is_near():
    rng = np.random.default_rng(1)
    points = np.where(rng.random((600, 1)) < 0.1, np.nan, rng.uniform(-2, 2, (600, 2)))
    groups = []
    for point in points[~np.isnan(points[:, 0])]:
        home = next((group for group in groups if math.dist(group[0], point) <= 0.25), None)
        groups.append([point]) if home is None else home.append(point)
    np.testing.assert_allclose(
        localizer(merge_distance=0.25).merge(points), [np.mean(group, axis=0) for group in groups]
    )


class Parked(Controller):
    def act(self, obs, rng):
        return 0, 0


class Guessing(Parked):
    guess: Vec = estimate(Vec(math.nan, math.nan))
    others: np.ndarray = estimate(np.full((2, 2), math.nan))

    def sense(self, obs):
        self.guess = obs.position
        if obs.id == 0:
            self.others[1] = -2, -2


def world(starts, sources, **keys):
    return {"sources": sources, "robots": {"start": {"positions": starts}}, "stop": "never", **keys}


@pytest.mark.parametrize("compiled", [False, True])
def test_estimates_are_merged_and_scored(compiled):
    sources = [{"position": [0, 0]}, {"position": [2, 2]}, {"position": [-2, -2], "vanishes": 15}]
    run = world([[0.3, 0.3], [0.3, 0.5]], sources, ticks=45)
    result = swarmsim.run(run, type("Rule", (Guessing,), {"compiled": compiled}))
    assert (result.missed_sources, result.false_estimates) == (1, 1)
    assert (result.localization_error, result.gospa) == pytest.approx((0.5, 1.25**0.5))
    assert result.mean_gospa == pytest.approx((0.75**0.5 + 1.25**0.5) / 2)  # ticks 10 and 30
    run["robots"]["failures"] = {"share": 1, "tick": 5}
    result = swarmsim.run(run, type("Rule", (Guessing,), {"compiled": compiled}))
    assert (result.missed_sources, result.false_estimates, result.localization_error) == (2, 0, None)


def test_a_robot_parked_in_a_sources_way_reaches_tracking_but_scores_badly():
    passing = {"path": {"kind": "waypoints", "points": [[-2.995, 0], [3, 0]], "speed": 0.01, "ends": "stop"}}
    result = swarmsim.run(world([[0, 0]], [passing], ticks=999), Parked)
    assert (
        result.tracking is not None
        and (result.gospa, result.mean_gospa, result.missed_sources) == (None,) * 3
    )
    assert result.tracking_share == result.mean_coverage == 0.1  # ticks 250 to 349


def test_a_swarm_that_loses_its_source_scores_badly():
    class Leaving(Controller):
        def act(self, obs, rng):
            return (0.03, 0) if obs.tick >= 20 else (0, 0)

    run = world([[0, 0]] * 3, [{"position": [0, 0]}, {"position": [-2, 2]}], ticks=109)
    result = swarmsim.run(run, Leaving, settings={"criteria.score_from": 10})
    assert (result.tracking_share, result.mean_coverage) == pytest.approx((0.27, 0.135))  # to tick 36
    assert swarmsim.run(run, Leaving, settings={"criteria.score_from": 200}).tracking_share is None


def test_idle_robots_are_left_out_only_up_to_half_and_only_while_all_sources_are_held():
    class Idle(Parked):
        idle: bool = True

    def distance(sources, averaged="pursuing"):
        run = world([[0, 0], [0, 1], [0, 2], [0, 3]], sources, criteria={"averaged": averaged})
        simulation = Simulation(run, Idle)
        simulation.step()
        return simulation.state.mean_distance

    held = {"position": [0, 0]}
    assert distance([held]) == 0.5
    assert distance([held], "all") == distance([held, {"position": [-3, -3]}]) == 1.5


class Visits(Metric):
    seen: list = []

    def update(self, state):
        self.seen.append(state.positions[0, 0])
        state.memory_of(0).get("trail", []).clear()

    def result(self):
        return {"updates": len(self.seen), "east": max(self.seen), "nothing": math.nan}


class East(Controller):
    trail: list = []

    def act(self, obs, rng):
        self.trail.append(obs.tick)
        return 0.01 * len(self.trail), 0


def test_a_metric_adds_columns_is_new_in_each_run_and_changes_nothing():
    run = world([[0, 0]], [{"position": [2, 2]}], ticks=3)
    for _ in range(2):
        result = swarmsim.run(run, East, metrics=[Visits])
        assert list(result.to_dict().items())[-3:] == [("updates", 4), ("east", 0.06), ("nothing", None)]
    assert pickle.loads(pickle.dumps(result)).east == 0.06


METRIC = """from swarmsim import Metric
class M(Metric):
    def update(self, state):
        {}
    def result(self):
        return {}
"""


@pytest.mark.parametrize(
    ("update", "result", "line", "message"),
    [
        ("1 / (state.tick - 2)", "{}", 4, "tick 2: ZeroDivisionError"),
        ("state.positions[0] = 0", "{}", 4, "read-only"),
        ("pass", "{'tracking': 1}", 5, "cannot be called 'tracking'"),
        ("pass", "{'a': [1, 2]}", 5, "Give one number"),
        ("pass", "3", 5, "Return a dictionary"),
    ],
)
def test_a_fault_in_a_metric_names_its_line(tmp_path, update, result, line, message):
    (tmp_path / "m.py").write_text(METRIC.format(update, result))
    with pytest.raises(ControllerError, match=f"m.py, line {line}: .*{message}"):
        swarmsim.run(world([[0, 0]], [{"position": [2, 2]}], ticks=3), Parked, metrics=tmp_path / "m.py")


def test_metrics_from_a_scenario_and_a_flag_and_the_note_on_stopping(cli, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.py").write_text(
            METRIC.format("self.last = state.tick", f"{{'{name}': self.last}}")
        )
    (tmp_path / "w.yaml").write_text("extends: stationary\ncontroller: climber\nmetrics: [a.py]")
    row = json.loads(cli("run", tmp_path / "w.yaml", "--metric", tmp_path / "b.py", "--json").out)
    assert row["a"] == row["b"] == row["ticks"] == row["tracking"]
    assert "say nothing about later" in cli("run", tmp_path / "w.yaml", "--headless").out


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda run: pickle.loads(pickle.dumps(run))])
def test_a_copied_simulation_goes_on_as_the_original_does(twin_of, tmp_path):
    (tmp_path / "m.py").write_text(METRIC.format("self.x = state.positions.sum()", "{'x': self.x}"))
    settings = {"sensor.noise": 0.1, "sensor.rise": 3, "radio.loss": 0.2, "ticks": 60, "stop": "never"}
    original = Simulation("separate", "mlea", settings=settings, metrics=tmp_path / "m.py")
    original.step(20)
    twin = twin_of(original)
    expected = original.run()
    del original
    assert twin.tick == 20 and twin.run() == expected


def test_tracking_waits_for_discovery():
    result = swarmsim.run(world([[0.3, 0]], [{"position": [0, 0]}], ticks=5), Parked)
    assert (result.discovery, result.tracking, result.tracking_share) == (None, None, 1)


def test_an_assigned_robot_is_measured_against_its_own_source():
    run = world([[1, 0], [-1, 0]], [{"position": [-1, 0]}, {"position": [1, 0]}])
    assert Simulation(run, Parked, settings={"robots.labels": "assigned"}).state.mean_distance == 2
