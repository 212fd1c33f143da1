"""Fit the worlds that the M-LEA paper leaves unstated, to the 72 means of its tables 10-21.

    python scripts/fit_worlds.py stationary [--write]

Only world settings are searched; the controllers keep their defaults. Each family has one world, whose knobs
are bounded so that it stays true to its name. An evolution strategy finds a good region, and linear models
polish its result. All seeds are from FIRST_SEED up; reports use seeds from 0.
"""

import argparse
import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import yaml
from scipy.optimize import least_squares

import swarmsim
from swarmsim.base.files import bundled_folder
from swarmsim.experiments.papers.robot_tables import published_means
from swarmsim.scenario.loading import load_scenario

FIRST_SEED = 1_000_000
METRICS = ("discovery", "tracking")
Knobs = dict[str, float]


@dataclasses.dataclass(frozen=True)
class Family:
    description: str
    bounds: dict[str, tuple[float, float]]
    sources: Callable[[Knobs], Any]
    labels: str = "nearest"
    discovery: str = "first"


def _circle(x: float, y: float, knobs: Knobs, phase: float, clockwise: bool) -> dict[str, Any]:
    speed = knobs["pace"] * knobs["speed"]
    circle = {"kind": "circle", "center": [x, y], "radius": knobs["orbit"], "speed": speed, "phase": phase}
    return {"path": circle | ({"clockwise": True} if clockwise else {})}


def _stationary(knobs: Knobs) -> Any:
    return [{"position": [side * knobs["gap"] / 2, 0.0]} for side in (-1, 1)]


def _separate(knobs: Knobs) -> Any:
    """Mirrored circles, `gap` apart at their nearest."""
    x = knobs["gap"] / 2 + knobs["orbit"]
    return [
        _circle(-x, 0, knobs, math.pi - knobs["phase"], True),
        _circle(x, 0, knobs, knobs["phase"], False),
    ]


def _overlapping(knobs: Knobs) -> Any:
    """Circles under two radii apart, so that they cross. The sources start on opposite sides."""
    x = knobs["offset"] * knobs["orbit"]
    return [
        _circle(-x, 0, knobs, math.pi - knobs["phase"], True),
        _circle(x, 0, knobs, knobs["phase"] + knobs["lag"], False),
    ]


def _many(knobs: Knobs) -> Any:
    """A 5 by 5 lattice of circles over the whole arena, each crossing those beside it."""
    radius = knobs["offset"] * knobs["arena"] / (10 + 2 * knobs["offset"])
    speed = knobs["pace"] * knobs["speed"]
    return {"count": 25, "layout": "grid", "motion": "circle", "radius": radius, "speed": speed}


_SWARM = {
    "speed": (0.025, 0.07),
    "width": (1.0, 9.0),  # of the start, at 50 robots
    "height": (1.0, 9.0),
    "below": (0.0, 3.0),  # how far the start's center is below the sources
    "growth": (0.25, 0.6),
    "range": (0.7, 4.0),
    "neighbors": (4.0, 20.0),
}
_MOVING = {
    "pace": (0.2, 0.5),
    "orbit": (0.7, 2.0),
    "phase": (-math.pi, math.pi),
}  # pace: of the robots' speed
FAMILIES = {
    "stationary": Family("Two sources that stand still", _SWARM | {"gap": (1.5, 4.0)}, _stationary),
    "separate": Family("Two sources on circles apart", _SWARM | _MOVING | {"gap": (1.05, 3.0)}, _separate),
    "overlapping": Family(
        "Two sources on circles that cross",
        _SWARM
        | _MOVING
        | {
            "orbit": (1.2, 2.0),
            "below": (0.0, 1.0),
            "phase": (-1.2, 0.6),
            "offset": (0.4, 0.85),
            "lag": (0.5, 1.0),
        },
        _overlapping,
    ),
    "overlapping-25": Family(
        "25 sources on crossing circles, a team of robots for each",
        {
            "arena": (7.0, 12.0),
            "speed": (0.04, 0.09),
            "pace": (0.15, 0.45),
            "offset": (1.1, 1.5),
            "share": (0.6, 2.0),  # the start's side, of the arena's, at 50 robots
            "corner": (0.2, 0.5),  # how far its center is toward a corner
            "growth": (-1.5, 0.5),
            "range": (0.3, 4.0),
        },
        _many,
        labels="assigned",
        discovery="all",
    ),
}


def world(family: Family, knobs: Knobs) -> dict[str, Any]:
    robots: dict[str, Any] = {"count": 50, "speed": knobs["speed"], "labels": family.labels}
    if "arena" in knobs:
        side = knobs["arena"]
        center, size = [-knobs["corner"] * side] * 2, [knobs["share"] * side] * 2
        arena = [side, side]
    else:  # just large enough for the paths, and for the start of 100 robots
        center, size = [0.0, -knobs["below"]], [knobs["width"], knobs["height"]]
        largest, orbit = 2 ** knobs["growth"], knobs.get("orbit", 0.0)
        across = knobs.get("gap", 0.0) + 2 * orbit * (1 + knobs.get("offset", 1.0)) + 1
        tall = max(largest * size[1] + 2 * knobs["below"], 2 * orbit + 1)
        arena = [math.ceil(max(largest * size[0], across, tall))] * 2
    robots["start"] = {"center": center, "size": size, "growth": knobs["growth"]}
    return _rounded(
        {
            "version": 1,
            "description": f"{family.description} (fitted to the M-LEA paper)",
            "arena": {"size": arena},
            "sources": family.sources(knobs),
            "robots": robots,
            "radio": {"range": knobs["range"], "max_neighbors": round(knobs.get("neighbors", 16))},
            "criteria": {"discovery": family.discovery},
        }
    )


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{round(value, 9):.3g}") + 0.0 if isinstance(value, float) else value


def ratios(name: str, data: dict[str, Any], first_seed: int, runs: int) -> dict[tuple[int, str, str], float]:
    """Our mean over the paper's, for each cell. A time-out counts as twice the ticks that it was given."""
    targets = {key[1:]: mean for key, mean in published_means().items() if key[0] == name}
    found = {}
    for cell, (robots, controller) in enumerate(sorted({key[:2] for key in targets})):
        ticks = round(3 * targets[robots, controller, "tracking"])
        scenario = load_scenario(
            data, {"robots.count": robots, "controller.name": controller, "ticks": ticks}
        )
        results = [swarmsim.run(scenario, seed=first_seed + cell * runs + run) for run in range(runs)]
        for metric in METRICS:
            reached = [getattr(result, metric) for result in results]
            mean = np.mean([2 * ticks if tick is None else tick for tick in reached])
            found[robots, controller, metric] = max(float(mean), 1.0) / targets[robots, controller, metric]
    return found


Measure = Callable[[np.ndarray, int, int], np.ndarray]  # knobs in the unit cube, first seed, runs -> ratios


def explore(measure: Measure, knobs: int, generations: int, rng: np.random.Generator) -> np.ndarray:
    """An evolution strategy from the middle of the cube, with a rank-mu update of its covariance."""
    size = 20
    weights = np.log(size / 3 + 0.5) - np.log(np.arange(1, size // 3 + 1))
    weights /= weights.sum()
    mean, covariance = np.full(knobs, 0.5), 0.25**2 * np.eye(knobs)
    for generation in range(generations):
        points = np.clip(rng.multivariate_normal(mean, covariance, size), 0, 1)
        seed, runs = FIRST_SEED + 1000 * generation, 2 * (1 + 3 * generation // generations)
        losses = np.array([np.mean(np.log(measure(point, seed, runs)) ** 2) for point in points])
        steps = points[np.argsort(losses)[: len(weights)]] - mean
        covariance = 0.75 * covariance + 0.25 * (weights * steps.T) @ steps
        mean = mean + weights @ steps
        print(f"generation {generation + 1}: typical error {np.sqrt(np.median(losses)):.0%}", flush=True)
    return mean


def polish(measure: Measure, center: np.ndarray, samples: int, rng: np.random.Generator) -> np.ndarray:
    """A step to the best point of a linear model of each cell, which averages the runs' noise away."""
    reach = 0.1
    low, high = np.maximum(center - reach, 0), np.minimum(center + reach, 1)
    points = np.where(rng.random((samples, len(center))) < 0.5, low, high)
    found = np.array([measure(point, int(rng.integers(FIRST_SEED, 2 * FIRST_SEED)), 2) for point in points])
    model = np.linalg.lstsq(np.column_stack([np.ones(samples), points - center]), found, rcond=None)[0]

    def misfit(point: np.ndarray) -> np.ndarray:
        error = np.log(np.maximum(model[0] + (point - center) @ model[1:], 0.1))
        # The worst cells weigh most, and the knobs should not move for nothing.
        return np.concatenate([error + 20 * error**3, point - center])

    best = least_squares(misfit, (low + high) / 2, bounds=(low, high)).x
    print(f"polish: typical error {np.sqrt(np.mean(np.log(found.mean(axis=0)) ** 2)):.0%} before", flush=True)
    return np.asarray(best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("--generations", type=int, default=20, help="of the search")
    parser.add_argument("--start", type=yaml.safe_load, help="knobs, as printed, in place of the search")
    parser.add_argument("--rounds", type=int, default=2, help="of polishing")
    parser.add_argument("--samples", type=int, default=150, help="in each of those")
    parser.add_argument("--labels", choices=["nearest", "assigned"], help="try the other reading")
    parser.add_argument("--discovery", choices=["first", "all"], help="try the other reading")
    parser.add_argument("--write", action="store_true", help="replace the bundled scenario")
    options = parser.parse_args()
    readings = {key: getattr(options, key) for key in ("labels", "discovery") if getattr(options, key)}
    name, family = options.family, dataclasses.replace(FAMILIES[options.family], **readings)
    low, high = np.array(list(family.bounds.values())).T

    def knobs_at(point: np.ndarray) -> Knobs:
        return dict(zip(family.bounds, (low + point * (high - low)).tolist()))

    def measure(point: np.ndarray, seed: int, runs: int) -> np.ndarray:
        return np.array(list(ratios(name, world(family, knobs_at(point)), seed, runs).values()))

    rng = np.random.default_rng(0)
    if options.start:
        point = np.clip(([options.start[knob] for knob in family.bounds] - low) / (high - low), 0, 1)
    else:
        point = explore(measure, len(low), options.generations, rng)
    for _ in range(options.rounds):
        point = polish(measure, point, options.samples, rng)
    data = world(family, knobs_at(point))
    print("knobs:", _rounded(knobs_at(point)), flush=True)
    for cell, ratio in ratios(name, data, 3 * FIRST_SEED, 40).items():
        print(*cell, f"{ratio:.2f} times the paper's")
    if options.write:
        text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=110)
        header = "# Written by scripts/fit_worlds.py; see docs/reproduction.md.\n"
        (bundled_folder("scenarios") / f"{name}.yaml").write_text(header + text, encoding="utf-8")


if __name__ == "__main__":
    main()
