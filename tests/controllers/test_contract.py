"""What holds for every bundled controller."""

import ast

import numpy as np
import pytest

import swarmsim
from swarmsim import Simulation
from swarmsim.base.errors import InputError
from swarmsim.control.loading import bundled_controllers, load_controller
from swarmsim.scenario.loading import load_scenario

PAPER = ["gso", "jde100", "mlea"]
NEED_NO_POSITION = ["cfa", "climber", "formation", "greedy", "gso", "random-walk"]
NO_CLIMBERS = {"random-walk": "it is blind", "surge-cast": "it needs wind", "infotaxis": "it needs counts"}
every_controller = pytest.mark.parametrize("name", bundled_controllers())


def world(x=0.0, y=0.0, **robots):
    return {
        "arena": {"size": [4, 4], "center": [x, y]},
        "sources": [
            {"position": [x - 1, y + 0.5]},
            {"path": {"kind": "circle", "center": [x + 1, y], "radius": 0.5}},
        ],
        "robots": {"count": 14} | robots,
        "criteria": {"discovery": "first"},
        "ticks": 400,
    }


@every_controller
def test_uses_only_what_a_users_file_can(name):
    files = load_controller(name).files
    tree = ast.parse("\n".join(file.read_text(encoding="utf-8") for file in files))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {node.module if isinstance(node, ast.ImportFrom) else node.names[0].name for node in imports}
    assert modules - {file.stem for file in files} <= {
        "math",
        "numpy",
        "numpy.random",
        "scipy.special",
        "swarmsim",
    }
    assert load_controller(name).cls.compiled


@every_controller
def test_plain_and_compiled_runs_agree(name):
    plain = type("Plain", (load_controller(name).cls,), {"compiled": False})
    data, ticks = world(), 220 if name in PAPER else 60  # long enough for restarts and roaming
    if name == "infotaxis":
        data, ticks = world(count=3) | {"field": {"kind": "gaussian"}, "sensor": {"counts": True}}, 40
    runs = [Simulation(data, controller, settings={"radio.loss": 0.1}) for controller in (name, plain)]
    for simulation in runs:
        simulation.step(ticks)
    np.testing.assert_allclose(runs[0].positions, runs[1].positions, rtol=0, atol=1e-9)
    estimates = [simulation.state.estimates for simulation in runs]
    if estimates[0] is not None:
        np.testing.assert_allclose(*estimates, rtol=0, atol=1e-9)


def nearer(name, settings):
    """The robots' mean distance to the sources after 150 ticks, over that at the start."""
    simulation = Simulation(world(), name, settings=settings)
    first = simulation.state.mean_distance
    simulation.step(150)
    assert simulation.result().distance_traveled > 14 * 150 * 0.03 / 20
    return simulation.state.mean_distance / first


@every_controller
def test_drives_on_wheels_through_the_adapter(name):
    assert load_controller(name).cls.__holonomic__
    assert nearer(name, {"robots.drive": "differential", "robots.turn_rate": 1}) < 0.6 or name in NO_CLIMBERS


@every_controller
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_works_without_a_position_or_says_at_the_start_that_it_needs_one(name, drive):
    settings = {"sensor.position": False, "robots.drive": drive}
    if name in NEED_NO_POSITION:
        assert nearer(name, settings) < 0.6 or name in NO_CLIMBERS
    else:
        with pytest.raises(InputError, match=f"{name}.*position"):
            Simulation(world(), name, settings=settings)


@every_controller
def test_estimates_of_a_still_source_score_better_than_none(name):
    if name not in NO_CLIMBERS and any(field.is_estimate for field in load_controller(name).fields.values()):
        data = world() | {"sources": [{"position": [-1, 0.5]}], "stop": "never"}
        runs = [swarmsim.run(data, name, None, seed, {"criteria.score_from": 200}) for seed in range(5)]
        assert np.mean([run.mean_gospa for run in runs]) < 0.7  # one missed source costs 0.707


@every_controller
def test_meets_the_same_world_keeps_the_speed_limit_and_never_beats_the_bound(name):
    data = world() | {"sources": {"count": 2, "motion": "wander"}}
    simulation, other = Simulation(data, name, seed=4), Simulation(data, "random-walk", seed=4)
    np.testing.assert_array_equal(simulation.positions, other.positions)
    for _ in range(200):
        before = simulation.positions
        simulation.step()
        assert np.hypot(*(simulation.positions - before).T).max() <= 0.03 + 1e-12
        assert np.abs(simulation.positions).max() <= 2
    other.step(200)
    np.testing.assert_array_equal(simulation.sources, other.sources)
    result = simulation.result()
    assert (result.discovery or 200) >= result.discovery_bound and (
        result.tracking or 200
    ) >= result.tracking_bound


@every_controller
def test_robots_on_one_spot_come_apart(name):
    simulation = Simulation(world(start={"size": [0, 0]}), name)
    simulation.step(40)
    assert np.ptp(simulation.positions, axis=0).max() > 0


@every_controller
def test_one_robot_alone(name):
    results = [swarmsim.run(world(count=1), name, seed=seed) for seed in range(10)]
    assert all(result.distance_traveled > 0 for result in results)
    if name not in NO_CLIMBERS:
        assert sum(result.tracking is not None for result in results) >= (5 if name == "pso" else 8)


@every_controller
def test_shifting_the_problem_changes_nothing(name):
    def late_distances(x, y):
        scenario, distances = load_scenario(world(x, y, count=3 if name == "infotaxis" else 14)), []
        for seed in range(24):
            simulation = Simulation(scenario, name, seed=seed)
            simulation.step(50)
            distances.append(
                np.linalg.norm(simulation.positions[:, None] - simulation.sources, axis=2).min(1).mean()
            )
        return np.array(distances)

    change = late_distances(100, -40) - late_distances(0, 0)
    assert abs(change.mean()) < 0.01 + 4 * change.std() / np.sqrt(len(change))


@pytest.mark.parametrize("family", ["stationary", "separate", "overlapping"])
def test_paper_controllers_track_where_a_random_walk_does_not(family):
    scenario = load_scenario(family)

    def tracked(name, robots, runs):
        return sum(swarmsim.run(scenario, name, robots, seed).tracking is not None for seed in range(runs))

    assert tracked("random-walk", 25, 5) == 0
    for name in PAPER:
        assert sum(tracked(name, robots, 7) for robots in (25, 50, 100)) >= 20


@pytest.mark.parametrize("name", PAPER)
def test_paper_controllers_find_25_sources(name):
    for robots in (50, 100, 150):
        assert swarmsim.run("overlapping-25", name, robots).sources_found == 25
