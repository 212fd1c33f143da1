"""Fit the worlds that the M-LEA paper leaves unstated, to the means, minima and maxima of its tables 10-21.

    python scripts/fit_worlds.py stationary [--write]

Only world settings are searched; the controllers keep their defaults. Each family has one world, built so
that it is what its name says. Single runs are noisy, so each round runs a Sobol sample of a box of settings,
regresses the ticks on them, and moves the box to the best settings that SciPy's `least_squares` finds in it.
All seeds are from FIRST_SEED up; reports use seeds from 0.
"""

import argparse
import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import yaml
from scipy.optimize import least_squares
from scipy.stats import qmc

import swarmsim
from swarmsim.base.files import bundled_folder
from swarmsim.experiments.papers.robot_tables import CONTROLLERS, published
from swarmsim.scenario.loading import load_scenario

FIRST_SEED = 1_000_000
METRICS = ("discovery", "tracking")
EXTREME = 1.539  # the expected maximum of ten standard normal numbers
# What 25 sources must meet, with a margin. These count ten times as much as a mean.
WITHOUT_RADIO, TRACKING_AFTER = 1.16, 1.06  # mlea's tracking, over that with radio; tracking, over discovery
Knobs = dict[str, float]


@dataclasses.dataclass(frozen=True)
class Family:
    description: str
    bounds: dict[str, tuple[float, float]]
    sources: Callable[[Knobs, float], Any]  # from the knobs and the arena's side
    extent: Callable[[Knobs], float]  # how far from the center the sources go
    labels: str = "nearest"
    discovery: str = "first"


def _circle(x: float, knobs: Knobs, phase: float, clockwise: bool) -> dict[str, Any]:
    speed = knobs["pace"] * knobs["speed"]
    circle = {"kind": "circle", "center": [x, 0], "radius": knobs["orbit"], "speed": speed}
    return {"path": circle | {"phase": phase % math.tau} | ({"clockwise": True} if clockwise else {})}


def _stationary(knobs: Knobs, side: float) -> Any:
    return [{"position": [sign * knobs["gap"] / 2, 0.0]} for sign in (-1, 1)]


def _mirrored(x: float, knobs: Knobs, phase: float) -> Any:
    return [_circle(-x, knobs, math.pi - phase, True), _circle(x, knobs, phase, False)]


def _separate(knobs: Knobs, side: float) -> Any:
    """Circles that are `gap` apart at their nearest."""
    return _mirrored(knobs["gap"] / 2 + knobs["orbit"], knobs, knobs["phase"])


def _overlapping(knobs: Knobs, side: float) -> Any:
    """Circles that cross. The sources come from their own sides to the upper crossing at tick `meeting`."""
    turned = knobs["meeting"] * knobs["pace"] * knobs["speed"] / knobs["orbit"]
    return _mirrored(knobs["offset"] * knobs["orbit"], knobs, math.acos(-knobs["offset"]) - turned)


def _many(knobs: Knobs, side: float) -> Any:
    """A 5 by 5 lattice of circles, each crossing those beside it."""
    radius = knobs["offset"] * knobs["spacing"] / 2
    motion = {"motion": "circle", "radius": radius, "speed": knobs["pace"] * knobs["speed"]}
    return {"count": 25, "layout": "grid", "margin": side / 2 - 2.5 * knobs["spacing"] - radius} | motion


# The start is a strip below the sources. Over them, lucky robots make discovery vary too much.
_SWARM = {
    "speed": (0.02, 0.06),
    "width": (5.0, 13.0),  # of the start, at 50 robots
    "height": (0.2, 3.0),
    "below": (0.0, 3.0),  # how far the start's center is below the sources
    "growth": (0.1, 0.5),  # 0.5 is a fixed density
    "range": (1.0, 4.0),
    "neighbors": (6.0, 20.0),
}
_MOVING = {"pace": (0.2, 0.5), "orbit": (0.5, 2.0)}  # pace: of the robots' speed
FAMILIES = {
    "stationary": Family(
        "Two sources that stand still", _SWARM | {"gap": (1.5, 4.0)}, _stationary, lambda k: k["gap"] / 2
    ),
    "separate": Family(
        "Two sources on circles apart",
        _SWARM | _MOVING | {"gap": (1.05, 3.0), "phase": (-math.pi, math.pi)},
        _separate,
        lambda k: k["gap"] / 2 + 2 * k["orbit"],
    ),
    "overlapping": Family(
        "Two sources on circles that cross",
        _SWARM | _MOVING | {"pace": (0.3, 0.5), "offset": (0.2, 0.7), "meeting": (55.0, 80.0)},
        _overlapping,
        lambda k: (1 + k["offset"]) * k["orbit"],
    ),
    "overlapping-25": Family(
        "25 sources on crossing circles, a team of robots for each",
        {
            "speed": (0.06, 0.35),
            "reach": (150.0, 330.0),  # the start's width at 50 robots, in ticks of driving
            "aspect": (0.1, 1.0),
            "below": (0.0, 8.0),
            "growth": (0.25, 0.5),
            "range": (8.0, 30.0),
            "pace": (0.2, 0.5),
            "spacing": (0.4, 2.0),
            "offset": (1.1, 1.5),
        },
        _many,
        lambda k: (2.5 + k["offset"] / 2) * k["spacing"],
        labels="assigned",
        discovery="all",
    ),
}


def world(family: Family, knobs: Knobs, most_robots: int) -> dict[str, Any]:
    """The arena is a square just large enough for the sources' paths and for the largest start."""
    if "reach" in knobs:
        width = knobs["reach"] * knobs["speed"]
        knobs = knobs | {"width": width, "height": knobs["aspect"] * width}
    scale = (most_robots / 50) ** knobs["growth"]
    needs = scale * knobs["width"], scale * knobs["height"] + 2 * knobs["below"], 2 * family.extent(knobs) + 1
    side = math.ceil(max(needs))
    start = {"center": [0.0, -knobs["below"]], "size": [knobs["width"], knobs["height"]]}
    return _rounded(
        {
            "version": 1,
            "description": f"{family.description} (fitted to the M-LEA paper)",
            "arena": {"size": [side, side]},
            "sources": family.sources(knobs, side),
            "robots": {
                "count": 50,
                "speed": knobs["speed"],
                "labels": family.labels,
                "start": start | {"growth": knobs["growth"]},
            },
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


class Fit:
    """Points are knobs scaled to the unit cube. Ticks are logarithms, by size, controller and metric."""

    def __init__(self, name: str, family: Family) -> None:
        self.family = family
        paper = {each[2:5]: each[5:8] for each in published() if each.scenario == name}
        self.sizes = sorted({key[0] for key in paper})
        figures = [paper[key] for key in itertools.product(self.sizes, CONTROLLERS, METRICS)]
        self.least, self.most, self.mean = np.log(figures).T.reshape(3, len(self.sizes), len(CONTROLLERS), 2)
        self.contenders: list[dict[str, Any]] = [{"controller.name": each} for each in CONTROLLERS]
        if family.labels == "assigned":
            self.contenders.append({"controller.name": "mlea", "radio.loss": 1})
        self.low, self.high = np.array(list(family.bounds.values())).T
        self.seeds = itertools.count(FIRST_SEED)

    def knobs(self, point: np.ndarray) -> Knobs:
        return dict(zip(self.family.bounds, (self.low + point * (self.high - self.low)).tolist()))

    def world(self, point: np.ndarray) -> dict[str, Any]:
        return world(self.family, self.knobs(point), self.sizes[-1])

    def run(self, point: np.ndarray) -> np.ndarray:
        """One run of each cell. A time-out counts as half as much again as the ticks that it was given."""
        data, ticks = self.world(point), []
        for robots, means in zip(self.sizes, self.mean):
            limit = round(2 * math.exp(means.max()))
            for settings in self.contenders:
                scenario = load_scenario(data, settings | {"robots.count": robots, "ticks": limit})
                result = swarmsim.run(scenario, seed=next(self.seeds))
                ticks += [
                    1.5 * limit if t is None else max(t, 3) for t in (result.discovery, result.tracking)
                ]
        return np.log(ticks).reshape(len(self.sizes), -1, 2)

    def misfit(self, center: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """From the mean and the standard deviation of the logarithms. The worst means weigh most."""
        mean, papers = center + spread**2 / 2, np.s_[:, : len(CONTROLLERS)]
        error = mean[papers] - self.mean
        parts = [
            error + 5 * error**3,
            0.5 * ((center - EXTREME * spread)[papers] - self.least),
            0.5 * ((center + EXTREME * spread)[papers] - self.most),
        ]
        if len(self.contenders) > len(CONTROLLERS):
            gain, gap = mean[:, -1, 1] - mean[:, CONTROLLERS.index("mlea"), 1], np.diff(mean[papers])
            parts.append(10 * np.maximum(math.log(WITHOUT_RADIO) - gain, 0))
            parts.append(10 * np.maximum(math.log(TRACKING_AFTER) - gap.mean(axis=1), 0))
        return np.concatenate([part.ravel() for part in parts])

    def improve(self, point: np.ndarray, reach: float, samples: int, rng: np.random.Generator) -> np.ndarray:
        low, high = np.maximum(point - reach, 0), np.minimum(point + reach, 1)
        points = qmc.scale(qmc.Sobol(len(point), seed=rng).random(samples), low, high)
        ticks = np.array([self.run(each) for each in points])
        center = _regression(points, ticks)
        deviations = np.abs(ticks - [center(each) for each in points])
        spread = _regression(points, math.sqrt(math.pi / 2) * deviations)

        def misfit(new: np.ndarray) -> np.ndarray:  # with a small cost of moving, against chance slopes
            return np.append(
                self.misfit(center(new), np.maximum(spread(new), 0)), 0.06 * (new - point) / reach
            )

        print(f"reach {reach:.2f}: misfit {np.linalg.norm(misfit(point)):.2f}", flush=True)
        return np.asarray(least_squares(misfit, point, bounds=(low, high)).x)


def _regression(points: np.ndarray, values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A linear model. The controllers respond much alike, so each borrows most of its slopes from all."""
    middle = points.mean(axis=0)
    slopes = np.tensordot(np.linalg.pinv(points - middle), values, 1)
    slopes = (slopes + 2 * slopes[:, :, : len(CONTROLLERS)].mean(axis=2, keepdims=True)) / 3
    return lambda point: values.mean(axis=0) + np.tensordot(point - middle, slopes, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument(
        "--start", type=yaml.safe_load, help="knobs, as printed; else the middle of each range"
    )
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--samples", type=int, default=64, help="in each round; a power of two")
    parser.add_argument("--reach", type=float, default=0.25, help="of the first box. The last has 0.07")
    parser.add_argument("--discovery", choices=["first", "all"], help="try the other reading")
    parser.add_argument("--write", action="store_true", help="replace the bundled scenario")
    options = parser.parse_args()
    family = FAMILIES[options.family]
    fit = Fit(options.family, dataclasses.replace(family, discovery=options.discovery or family.discovery))

    point, rng = np.full(len(fit.low), 0.5), np.random.default_rng(0)
    if options.start:
        point = np.clip(
            ([options.start[knob] for knob in family.bounds] - fit.low) / (fit.high - fit.low), 0, 1
        )
    for reach in np.geomspace(options.reach, 0.07, options.rounds):
        point = fit.improve(point, reach, options.samples, rng)
    print("knobs:", _rounded(fit.knobs(point)))

    ticks = np.exp([fit.run(point) for _ in range(30)])
    tens = ticks.reshape(3, 10, *ticks.shape[1:])
    print("mean ticks:", *ticks.mean(axis=0).round().astype(int).tolist(), sep="\n")
    figures: dict[str, Any] = {
        "means": (np.mean, fit.mean),
        "minima": (np.min, fit.least),
        "maxima": (np.max, fit.most),
    }
    for name, (figure, paper) in figures.items():
        ratios = figure(tens, axis=1).mean(axis=0)[:, : len(CONTROLLERS)] / np.exp(paper)
        worst = np.exp(np.abs(np.log(ratios)).max())
        print(f"{name}: median error {np.median(np.abs(ratios - 1)):.1%}, worst factor {worst:.2f}")
    if options.write:
        text = yaml.safe_dump(fit.world(point), sort_keys=False, default_flow_style=None, width=110)
        header = "# Written by scripts/fit_worlds.py; see docs/reproduction.md.\n"
        (bundled_folder("scenarios") / f"{options.family}.yaml").write_text(header + text, encoding="utf-8")


if __name__ == "__main__":
    main()
