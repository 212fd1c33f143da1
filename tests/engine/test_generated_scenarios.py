"""Any scenario either runs with every invariant kept, or is refused with a message."""

import math

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from swarmsim import InputError, Simulation
from swarmsim.scenario.loading import load_scenario

NONSENSE = [
    -1,
    0,
    math.nan,
    math.inf,
    1e300,
    1e-300,
    "",
    "x",
    None,
    True,
    [],
    [1],
    {},
    {"kind": "?"},
    [[0, 0]],
]


def generate(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    scale, center = pick(1, 1, 1e-3, 1e3), pick([0, 0], [0, 0], [50, -7])

    def point(reach=2.6):
        return (scale * (center + rng.uniform(-reach, reach, 2))).tolist()

    def source():
        path = pick(
            {
                "kind": "circle",
                "center": point(1.5),
                "radius": scale * rng.uniform(0.1, 1.6),
                "speed": 0.02 * scale,
            },
            {
                "kind": "waypoints",
                "points": [point(), point()],
                "speed": 0.1 * scale,
                "ends": pick("loop", "stop"),
            },
            {"kind": "track", "samples": [[3, *point()], [9.5, *point()]]},
            {"kind": "wander", "start": point(), "speed": scale * pick(0.01, 2)},
        )
        life = pick({}, {}, {"appears": 5}, {"vanishes": 10})
        return (
            pick({"position": point()}, {"position": point()}, {"path": path})
            | life
            | {"strength": pick(1, 5)}
        )

    return {
        "arena": {
            "size": [6 * scale, scale * pick(6, 8)],
            "center": point(0),
            "obstacles": [[point() for _ in range(pick(2, 2, 3, 4))] for _ in range(pick(0, 0, 1, 2))],
        },
        "field": pick(
            {"kind": "distance"},
            {"kind": "gaussian", "width": scale},
            {"kind": "inverse_square", "width": 0.1 * scale},
            {"kind": "plume", "wind": [0.2 * scale, 0], "puff_size": 0.2 * scale, "meander": 0.3},
            {"kind": "grid", "values": rng.random((3, 4)).tolist()},
        ),
        "sources": pick(
            [source()],
            [source(), source()],
            {"count": 5, "motion": pick("still", "circle", "wander"), "radius": scale},
        ),
        "robots": {
            "count": pick(1, 2, 30),
            "speed": scale * pick(0.03, 0.3, 20),
            "radius": scale * pick(0, 0, 0.05, 0.3),
            "start": pick({}, {}, {"center": point(), "size": [scale * pick(0, 2)] * 2}),
            "labels": pick("nearest", "nearest", "assigned"),
            "turn_rate": pick(None, None, 0.5),
            "motion_noise": pick(0, 0.3),
            "failures": pick({}, {"rate": 0.1}, {"share": 1, "tick": 7}),
        },
        "sensor": {"noise": pick(0, 0.1), "position_noise": scale * pick(0, 0.1), "floor": pick(None, 0.01)},
        "radio": {
            "range": scale * pick(0, 1, 100),
            "max_neighbors": pick(None, 1, 16),
            "loss": pick(0, 0.5, 1),
        },
        "criteria": {
            "discovery": pick("all", "first"),
            "discovery_distance": 0.3 * scale,
            "tracking_distance": 2 * scale,
        },
        "controller": pick("gso", "jde100", "mlea", "climber"),
        "ticks": 25,
        "seed": int(rng.integers(1000)),
    }


def spoil(data, rng):
    """Put nonsense in place of one value, at any depth."""
    key = rng.choice(list(data)) if isinstance(data, dict) else rng.integers(len(data))
    if isinstance(data[key], dict | list) and data[key] and rng.random() < 0.85:
        spoil(data[key], rng)
    else:
        data[key] = NONSENSE[rng.integers(len(NONSENSE))]


def runs_soundly(data):
    """False if the scenario is refused."""
    try:
        simulation = Simulation(data)
    except InputError as error:
        assert str(error).startswith("scenario: ")
        return False
    scenario = simulation.state.scenario
    assert load_scenario(scenario.to_dict()) == scenario
    robots, (left, bottom, right, top) = scenario.robots, scenario.arena.bounds
    walls = shapely.MultiLineString([shape + shape[:1] for shape in scenario.arena.obstacles])
    rounding = 1e-9 * (right - left)
    for _ in range(25):
        before = simulation.positions
        simulation.step()
        after = simulation.positions
        assert np.hypot(*(after - before).T).max() <= robots.speed * (1 + 6 * robots.motion_noise) + rounding
        for points, margin in ((after, robots.radius - rounding), (simulation.sources, -rounding)):
            assert (points - margin >= (left, bottom)).all() and (points + margin <= (right, top)).all()
        assert not shapely.intersects(shapely.linestrings(np.stack([before, after], axis=1)), walls).any()
        assert pdist(after).min(initial=math.inf) >= 2 * robots.radius - rounding
    result = simulation.result()
    assert result.discovery is None or result.discovery >= result.discovery_bound
    assert result.tracking is None or result.tracking >= max(result.tracking_bound, result.discovery)
    return True


@pytest.mark.parametrize("spoiled", [False, True])
def test_runs_soundly_or_is_refused(spoiled):
    ran = []
    for seed in range(250):
        rng = np.random.default_rng([seed, spoiled])
        data = generate(rng)
        if spoiled:
            spoil(data, rng)
        ran.append(runs_soundly(data))
    assert 10 < sum(ran) < 240
