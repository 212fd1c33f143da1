import inspect

import numpy as np
import pytest
from scipy.sparse import csgraph

import swarmsim
from swarmsim import Simulation, Vec
from swarmsim.control.loading import load_controller

HOLD, SEARCH = 1, 2
THREE = {"sources": {"count": 3, "spacing": 2, "margin": 0.3, "motion": "circle", "speed": 0.008}}
FAULTS = {"sensor.relative_noise": 0.1, "radio.loss": 0.3, "robots.failures": {"share": 0.2, "tick": 20}}


def lone(start, source, **sections):
    return {"sources": [{"position": source}], "robots": {"start": {"positions": [start]}}} | sections


def after(ticks, scenario, settings=None, seed=0):
    simulation = Simulation(scenario, "scout", seed=seed, settings=settings)
    simulation.step(ticks)
    return simulation


def test_the_running_fit_equals_weighted_least_squares():
    fit = inspect.unwrap(load_controller("scout").cls.fit).__globals__
    x, y, signal = np.random.default_rng(0).normal(size=(3, 12))
    moments = np.zeros((5, 5))
    for i in range(12):
        if i:
            fit["recenter"](moments, Vec(x[i] - x[i - 1], y[i] - y[i - 1]), signal[i] - signal[i - 1])
            fit["scale"](moments, 0.9)
        fit["add"](moments, Vec(0, 0), 0.0, 1.0)
    for term in range(4):
        fit["sweep"](moments, term)
    x, y, signal, root = x - x[-1], y - y[-1], signal - signal[-1], np.sqrt(0.9 ** np.arange(11, -1, -1))
    design = np.column_stack([np.ones(12), x, y, x * x + y * y]) * root[:, None]
    np.testing.assert_allclose(moments[:4, 4], np.linalg.lstsq(design, signal * root)[0])
    np.testing.assert_allclose(moments[:4, :4], np.linalg.inv(design.T @ design))


def test_its_ways_around_walls_are_the_shortest():
    robot = load_controller("scout").cls()
    walls = np.random.default_rng(0).random((60, 60)) < 0.35
    walls[30, 30] = False
    robot.walls[:] = walls @ (1 << np.arange(60))
    robot.has_walls, robot.cell, robot.footing = True, Vec(1, 1), Vec(30.5, 30.5)
    rows, columns = np.nonzero(~walls)
    beside = abs(rows[:, None] - rows) + abs(columns[:, None] - columns) == 1
    expected = csgraph.dijkstra(beside, indices=np.argmax((rows == 30) & (columns == 30)))
    assert np.isinf(expected).any() and np.isfinite(expected).mean() > 0.5
    np.testing.assert_array_equal(robot.flood()[rows * 60 + columns], np.minimum(expected, 3600))


def test_it_measures_the_noise_and_widens_its_patch_to_match():
    def settled(noise):
        simulation = after(120, THREE, {"sensor.noise": noise, "robots.count": 5})
        return np.median(simulation.memory("noise")), np.median(simulation.memory("patch"))

    (quiet, narrow), (loud, wide) = settled(0), settled(0.05)
    assert quiet < 1e-3 and loud == pytest.approx(0.05, rel=0.3)
    assert wide > 1.5 * narrow


def test_it_measures_a_sensors_lag_and_sees_none_in_a_prompt_one():
    assert np.median(after(300, THREE).memory("decay")) == 0
    assert 3 < np.median(after(300, THREE, {"sensor": {"rise": 8, "decay": 8}}).memory("decay")) < 14


def test_it_does_not_take_noise_for_a_lag_and_magnify_it():
    radio = {"field": {"kind": "radio", "power": -60, "exponent": 2}, "sensor": {"noise": 2}}
    for seed in range(5):
        simulation = after(600, lone([0, 0], [1, 1], robots={"count": 30}, **radio), seed=seed)
        assert -40 < simulation.memory("highest").max() < -14  # the field is -20 at most


def test_a_searcher_that_meets_a_known_plume_is_not_sent_home():
    plume = {"kind": "plume", "wind": [0.02, 0], "turbulence": 0.008, "meander": 0.3}
    sources = [{"position": [-2, 0]}, {"position": [1.5, 0.3]}]  # the second is in the plume of the first
    robots = {"count": 12, "start": {"center": [-1.5, 0], "size": [0.5, 0.5]}}
    world = {"field": plume, "sensor": {"floor": 2}, "sources": sources, "robots": robots, "ticks": 1500}
    assert sum(swarmsim.run(world, "scout", seed=seed).all_discovered is not None for seed in range(6)) >= 5


def test_small_teams_rest_together_and_so_reach_tracking():
    assert all(swarmsim.run("overlapping-25", "scout", seed=seed).tracking for seed in range(3))


def test_without_a_leash_nobody_patrols():
    simulation = after(900, lone([0, 0], [1, 1], robots={"count": 30}), {"controller.params.leash": 0})
    for _ in range(20):
        simulation.step(20)
        assert (simulation.memory("role") == HOLD).all()


def test_it_measures_a_sensors_decay_between_puffs():
    assert not after(300, "challenge-plume").memory("decay").any()
    lags = after(300, "challenge-plume", {"sensor.rise": 5, "sensor.decay": 30}).memory("decay")
    assert np.median(lags[lags > 0]) == pytest.approx(30, abs=1)


def test_it_knows_its_place_better_than_its_fixes_tell():
    simulation = after(200, THREE, {"sensor.position_noise": 0.05})
    before = simulation.positions
    simulation.step()
    assert (simulation.memory("place") - before).std() < 0.025


@pytest.mark.parametrize(
    "field", [{}, {"kind": "gaussian", "width": 0.5}, {"kind": "inverse_square", "width": 0.5}]
)
def test_it_is_near_the_bound_on_any_field_and_survives_faults(field):
    results = [swarmsim.run(THREE | {"field": field}, "scout", seed=seed) for seed in range(9)]
    assert np.median([result.tracking / result.tracking_bound for result in results]) < 1.3
    assert all(
        swarmsim.run(THREE | {"field": field}, "scout", 50, seed, FAULTS).tracking for seed in range(5)
    )


def test_it_estimates_each_source_once_and_goes_on_tracking():
    world = THREE | {"stop": "never", "criteria": {"score_from": 200}}
    results = [swarmsim.run(world, "scout", seed=seed) for seed in range(9)]
    assert np.median([result.missed_sources + result.false_estimates for result in results]) == 0
    assert np.median([result.mean_gospa for result in results]) < 0.1
    assert all(result.tracking_share > 0.9 for result in results)


def test_from_one_corner_it_leaves_a_keeper_and_finds_the_other_source():
    sources = [{"position": [-2, -2]}, {"position": [2, 2]}]
    robots = {"count": 5, "start": {"center": [-2.5, -2.5], "size": [0.5, 0.5]}}
    simulation = after(40, {"sources": sources, "robots": robots})
    for _ in range(600):
        simulation.step()
        assert np.linalg.norm(simulation.positions - [-2, -2], axis=1).min() < 0.5
    assert simulation.result().coverage == 1


def test_the_map_travels_by_radio():
    def knows_the_far_corner(radio_range):
        robots = {"start": {"positions": [[-2.9, -2.9], [2.9, 2.9]]}}
        simulation = after(7, THREE | {"robots": robots, "radio": {"range": radio_range}})
        return simulation.memory("visits")[0, -1] > 0

    assert knows_the_far_corner(9) and not knows_the_far_corner(3)


def test_the_leash_limits_how_far_the_swarm_strays():
    def mean_distance(leash):
        simulation, distances = after(400, lone([0, 0], [1, 1], robots={"count": 30}), leash), []
        for _ in range(60):
            simulation.step(20)
            distances.append(np.linalg.norm(simulation.positions - [1, 1], axis=1).mean())
        return np.mean(distances)

    assert 0.1 < mean_distance({}) < 0.45 < mean_distance({"controller.params.leash": 40})


def test_it_learns_the_velocity_of_a_source_half_as_fast_as_itself():
    sources = [{"path": {"kind": "waypoints", "points": [[-2.5, 0], [2.5, 0]], "speed": 0.015}}]
    runs = [after(250, lone([-2, 0.5], [0, 0], sources=sources), seed=seed) for seed in range(9)]
    drift = np.median([run.memory("drift")[0] for run in runs], axis=0)
    np.testing.assert_allclose(drift, (0.015, 0), atol=0.004)
    assert np.median([np.linalg.norm(run.memory("guess") - run.sources) for run in runs]) < 0.05


def test_a_few_blank_areas_do_not_draw_the_whole_swarm_away():
    robots = {"count": 80, "start": {"center": [0, -0.8], "size": [6, 4.4]}}
    simulation, searching = Simulation(lone([0, 0], [0, 0], robots=robots), "scout"), []
    for _ in range(50):
        simulation.step(5)
        searching.append((simulation.memory("role") == SEARCH).mean())
    assert 0 < max(searching) < 0.3


def test_it_backs_out_of_a_trap():
    cup = [[[-1, 1], [0.5, 1]], [[0.5, 1], [0.5, -1]], [[0.5, -1], [-1, -1]]]
    scenario = lone([-0.5, 0.2], [2, 0], arena={"obstacles": cup})
    assert all(swarmsim.run(scenario, "scout", seed=seed).tracking for seed in range(5))


def test_it_searches_a_field_that_is_flat_almost_everywhere():
    flat = {"field": {"kind": "gaussian", "width": 0.2}, "sensor": {"floor": 0.01}, "ticks": 4000}
    assert all(
        swarmsim.run(lone([-2, -2], [1.5, 1], **flat), "scout", seed=seed).tracking for seed in range(5)
    )


def test_it_lets_go_of_a_source_that_vanishes():
    sources = [{"position": [-1, 0], "vanishes": 100}, {"position": [1.5, 1], "appears": 100}]
    simulation = Simulation(lone([0, 0], [0, 0], sources=sources), "scout")
    for ticks, source in [(99, [-1, 0]), (180, [1.5, 1])]:
        simulation.step(ticks)
        assert simulation.memory("role") == HOLD
        np.testing.assert_allclose(simulation.memory("guess")[0], source, atol=0.02)


@pytest.mark.parametrize("name", ["rooms", "crowd", "plume", "many", "noisy", "lossy", "come-and-go"])
def test_it_finds_every_source_of_a_challenge_in_most_runs(name):
    runs = [swarmsim.run(f"challenge-{name}", "scout", None, seed) for seed in range(4)]
    assert sum(run.all_discovered is not None for run in runs) >= 3


@pytest.mark.parametrize("name", ["rooms", "plume", "noisy"])
def test_plain_and_compiled_agree_at_walls_in_wind_and_in_noise(name):
    plain = type("Plain", (load_controller("scout").cls,), {"compiled": False})
    runs = [Simulation(f"challenge-{name}", controller, 5) for controller in ("scout", plain)]
    for simulation in runs:
        simulation.step(300)
    np.testing.assert_allclose(runs[0].positions, runs[1].positions, rtol=0, atol=1e-9)
