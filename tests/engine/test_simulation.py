import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import swarmsim
from swarmsim import Controller, Simulation, shared
from swarmsim.engine.physics import Physics
from swarmsim.scenario.loading import load_scenario


class East(Controller):
    def act(self, obs, rng):
        return 1.0, 0.0


# Robot 0 passes the first source at tick 8, and robot 1 the second at tick 15; both are within 0.05 one tick
# sooner. At tick 14 they are 0.24 and 0.04 from their nearest. Flying straight, robot 0 could not do better.
BY_HAND = {
    "sources": [{"position": [0.32, 0]}, {"position": [0.6, 1]}],
    "robots": {"speed": 0.04, "start": {"positions": [[0, 0], [0, 1]]}},
}


def test_metrics_of_a_run_worked_by_hand():
    result = swarmsim.run(BY_HAND, East)
    assert (result.first_discovery, result.all_discovered, result.discovery, result.tracking) == (
        7,
        14,
        14,
        14,
    )
    assert (result.discovery_bound, result.tracking_bound) == (14, 14)
    assert (result.ticks, result.sources_found, result.coverage) == (14, 2, 1.0)
    assert result.distance_traveled == pytest.approx(2 * 14 * 0.04)


def test_tracking_waits_for_the_mean_distance():
    # The mean is (|0.32 - 0.04 t| + 0.6 - 0.04 t) / 2: 0.18 at tick 7, and 0.14 from tick 8 to 15.
    # Ideal robots stop on their sources, and pass 0.1 at tick 11.
    first = {"criteria.discovery": "first", "ticks": 40}
    assert swarmsim.run(BY_HAND, East, settings=first | {"criteria.tracking_distance": 0.15}).tracking == 8
    result = swarmsim.run(BY_HAND, East, settings=first | {"criteria.tracking_distance": 0.09})
    assert (result.discovery, result.tracking, result.tracking_bound, result.ticks) == (7, None, 11, 40)
    assert result.coverage == 0


def test_source_counts_only_while_it_is_there():
    result = swarmsim.run(BY_HAND, East, settings={"sources.0.appears": 10, "ticks": 30})
    assert (result.first_discovery, result.all_discovered, result.sources_found) == (14, None, 1)
    assert swarmsim.run(BY_HAND, East, settings={"sources.0.vanishes": 8}).all_discovered == 14
    assert swarmsim.run(BY_HAND, East, settings={"sources.0.vanishes": 7, "ticks": 30}).sources_found == 1


def test_assigned_robot_is_measured_against_its_own_source():
    settings = {"robots.start.positions": [[0.6, 1], [0.32, 0]], "ticks": 0}
    assert swarmsim.run(BY_HAND, East, settings=settings).tracking == 0
    assert swarmsim.run(BY_HAND, East, settings=settings | {"robots.labels": "assigned"}).tracking is None


def test_all_knowing_swarm_meets_the_bound():
    physics = Physics(load_scenario({"sources": [{"position": [1, 1]}], "seed": 3}))
    while not physics.done:
        physics.advance([1, 1] - physics.positions)
    assert (
        physics.metrics.tracking
        == physics.bound.tracking
        > physics.bound.discovery
        == physics.metrics.discovery
    )


@pytest.mark.parametrize("compiled", [False, True])
def test_neighbors_hear_this_ticks_sense_and_nobodys_act(compiled):
    class Counter(Controller):
        said: int = shared(0)
        heard: int = 0
        offset: tuple[float, float] = (0.0, 0.0)

        def sense(self, obs):
            self.said = 10 * (obs.tick + 1) + len(obs.neighbors)

        def act(self, obs, rng):
            self.heard, self.said = obs.neighbors[0].said, -1
            self.offset = obs.neighbors[0].dx, obs.neighbors[0].dy
            return 0.0, 0.0

    Counter.compiled = compiled
    simulation = Simulation(BY_HAND, Counter)
    simulation.step(3)
    assert simulation.memory("heard").tolist() == [30, 30]
    assert simulation.memory("offset").tolist() == [[0, 1], [0, -1]]


def test_seed_fixes_a_run_in_any_process():
    program = "import json, swarmsim; print(json.dumps(swarmsim.run('separate', 'gso', seed=5).to_dict()))"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    here = swarmsim.run("separate", "gso", seed=5)
    assert swarmsim.Result(**json.loads(printed)) == here != swarmsim.run("separate", "gso", seed=6)


def test_stepping_by_hand_gives_the_same_run_and_may_go_on():
    simulation = Simulation("stationary", "gso", robots=20, seed=1)
    while not simulation.done:
        simulation.positions[:] = 0  # a copy
        simulation.step()
    result = simulation.result()
    assert (
        result == swarmsim.run("stationary", "gso", robots=20, seed=1) == pickle.loads(pickle.dumps(result))
    )
    simulation.step(5)
    assert (simulation.tick, simulation.result().tracking) == (result.ticks + 5, result.tracking)


def test_result_plots_its_own_run():
    simulation = Simulation("separate", "gso", robots=10)
    axes = simulation.run().plot()
    assert any(np.array_equal(dots.get_offsets(), simulation.positions) for dots in axes.collections)


def test_headless_work_imports_no_pygame():
    program = "import sys, swarmsim; swarmsim.run(); swarmsim.batch; sys.exit('pygame' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_failed_robots_count_in_no_metric():
    settings = {"robots.start.positions": [[0.32, 0], [0.6, 1]], "ticks": 0}
    assert swarmsim.run(BY_HAND, East, settings=settings).tracking == 0
    result = swarmsim.run(BY_HAND, East, settings=settings | {"robots.failures.share": 0.5})
    assert (result.sources_found, result.coverage, result.discovery_bound) == (1, 0.5, None)
    # One of two robots, far apart, fails. Only if it is left out can the mean distance be small.
    settings |= {"robots.start.positions": [[0.32, 0], [-3, -3]], "criteria.discovery": "first"}
    runs = [
        swarmsim.run(BY_HAND, East, seed=s, settings=settings | {"robots.failures.share": 0.5})
        for s in range(8)
    ]
    assert {(run.discovery, run.tracking) for run in runs} == {(0, 0), (None, None)}


def test_coverage_is_of_the_sources_that_are_there():
    settings = {"robots.start.positions": [[0.32, 0]], "ticks": 2, "stop": "never"}
    assert swarmsim.run(BY_HAND, East, settings=settings).coverage == 0.5
    assert swarmsim.run(BY_HAND, East, settings=settings | {"sources.1.vanishes": 2}).coverage == 1
    assert swarmsim.run(BY_HAND, East, settings=settings | {"sources.0.vanishes": 2}).coverage == 0
