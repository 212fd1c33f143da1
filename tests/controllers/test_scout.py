import inspect

import numpy as np
import pytest

import swarmsim
from swarmsim import Simulation
from swarmsim.control.loading import load_controller

HOLD, SEARCH = 1, 2
THREE = {"sources": {"count": 3, "spacing": 2, "margin": 0.3, "motion": "circle", "speed": 0.008}}
FAULTS = {"sensor.relative_noise": 0.1, "radio.loss": 0.3, "robots.failures": {"share": 0.2, "tick": 20}}


def lone(start, source, **sections):
    return {"sources": [{"position": source}], "robots": {"start": {"positions": [start]}}} | sections


def test_the_running_fit_equals_weighted_least_squares():
    scout = inspect.getclosurevars(load_controller("scout").cls.gather).globals
    eliminate = inspect.getclosurevars(load_controller("scout").cls.fit).globals["eliminate"]
    x, y, signal = np.random.default_rng(0).normal(size=(3, 12))
    moments = np.zeros((5, 5))
    for i in range(12):
        if i:
            scout["recenter"](moments, x[i] - x[i - 1], y[i] - y[i - 1], signal[i] - signal[i - 1], 0.9)
        scout["add_reading"](moments, 0.0, 0.0, 0.0)
    for term in range(4):
        eliminate(moments, term)
    x, y, signal, root = x - x[-1], y - y[-1], signal - signal[-1], np.sqrt(0.9 ** np.arange(11, -1, -1))
    design = np.column_stack([np.ones(12), x, y, x * x + y * y]) * root[:, None]
    np.testing.assert_allclose(moments[:4, 4], np.linalg.lstsq(design, signal * root)[0])
    np.testing.assert_allclose(moments[:4, :4], np.linalg.inv(design.T @ design))


def test_it_measures_the_noise_and_widens_its_patch_to_match():
    def settled(noise):
        simulation = Simulation(THREE, "scout", settings={"sensor.noise": noise})
        simulation.step(120)
        return np.median(simulation.memory("noise")), np.median(simulation.memory("patch"))

    (quiet, narrow), (loud, wide) = settled(0), settled(0.05)
    assert quiet < 1e-3 and loud == pytest.approx(0.05, rel=0.3)
    assert wide > 3 * narrow


@pytest.mark.parametrize(
    "field", [{}, {"kind": "gaussian", "width": 0.5}, {"kind": "inverse_square", "width": 0.5}]
)
def test_it_is_near_the_bound_on_any_field_and_survives_faults(field):
    results = [swarmsim.run(THREE | {"field": field}, "scout", seed=seed) for seed in range(9)]
    assert np.median([result.tracking / result.tracking_bound for result in results]) < 1.3
    assert all(
        swarmsim.run(THREE | {"field": field}, "scout", 50, seed, FAULTS).tracking for seed in range(5)
    )


def test_from_one_corner_it_leaves_a_keeper_and_finds_the_other_source():
    sources = [{"position": [-2, -2]}, {"position": [2, 2]}]
    robots = {"count": 5, "start": {"center": [-2.5, -2.5], "size": [0.5, 0.5]}}
    simulation = Simulation({"sources": sources, "robots": robots}, "scout")
    simulation.step(40)
    searched = False
    for _ in range(600):
        simulation.step()
        searched |= (simulation.memory("role") == SEARCH).any()
        assert np.linalg.norm(simulation.positions - [-2, -2], axis=1).min() < 0.2
    assert searched and simulation.result().coverage == 1


def test_the_map_travels_by_radio():
    def knows_the_far_corner(radio_range):
        robots = {"start": {"positions": [[-2.9, -2.9], [2.9, 2.9]]}}
        simulation = Simulation(THREE | {"robots": robots, "radio": {"range": radio_range}}, "scout")
        simulation.step(2)
        return simulation.memory("visited")[0, -1] > 0

    assert knows_the_far_corner(9) and not knows_the_far_corner(3)


def test_the_leash_limits_how_far_the_swarm_strays():
    def mean_distance(leash):
        simulation = Simulation(lone([0, 0], [1, 1], robots={"count": 30}), "scout", None, 0, leash)
        simulation.step(400)
        distances = []
        for _ in range(60):
            simulation.step(20)
            distances.append(np.linalg.norm(simulation.positions - [1, 1], axis=1).mean())
        return np.mean(distances)

    assert 0.1 < mean_distance({}) < 0.45 < mean_distance({"controller.params.leash": 40})


def test_it_learns_the_velocity_of_a_source_half_as_fast_as_itself():
    sources = [{"path": {"kind": "waypoints", "points": [[-2.5, 0], [2.5, 0]], "speed": 0.015}}]
    simulation = Simulation(lone([-2, 0.5], [0, 0], sources=sources), "scout")
    simulation.step(250)
    np.testing.assert_allclose(simulation.memory("drift")[0], (0.015, 0), atol=0.004)
    np.testing.assert_allclose(simulation.memory("source"), simulation.sources, atol=0.03)


def test_a_few_blank_cells_do_not_draw_the_whole_swarm_away():
    robots = {"count": 80, "start": {"center": [0, -0.8], "size": [6, 4.4]}}
    simulation, searching = Simulation(lone([0, 0], [0, 0], robots=robots), "scout"), []
    for _ in range(50):
        simulation.step(5)
        searching.append((simulation.memory("role") == SEARCH).mean())
    assert 0 < max(searching) < 0.5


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
    for ticks, source in [(99, [-1, 0]), (250, [1.5, 1])]:
        simulation.step(ticks)
        assert simulation.memory("role") == HOLD
        np.testing.assert_allclose(simulation.memory("source")[0], source, atol=0.02)


@pytest.mark.parametrize("name", ["rooms", "crowd", "plume", "many", "noisy", "lossy", "come-and-go"])
def test_it_finds_every_source_of_a_challenge_in_most_runs(name):
    settings = {"ticks": 1000 if name == "come-and-go" else 500}
    runs = [swarmsim.run(f"challenge-{name}", "scout", None, seed, settings) for seed in range(4)]
    assert sum(run.all_discovered is not None for run in runs) >= 3


@pytest.mark.parametrize("name", ["rooms", "plume", "noisy"])
def test_plain_and_compiled_agree_at_walls_in_wind_and_in_noise(name):
    plain = type("Plain", (load_controller("scout").cls,), {"compiled": False})
    runs = [Simulation(f"challenge-{name}", controller, 5) for controller in ("scout", plain)]
    for simulation in runs:
        simulation.step(400)
    np.testing.assert_allclose(runs[0].positions, runs[1].positions, rtol=0, atol=1e-9)
