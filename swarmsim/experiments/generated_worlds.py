"""Worlds drawn from a seed, so that a controller can be tested where nobody has tuned it.

The seed picks a kind, which is the world's main difficulty. The arena, the swarm, the radio and the sources
are drawn at random, and half of the worlds get a second difficulty on top.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from swarmsim.experiments.generated_walls import floor_plan, maze

TICKS = 2000  # enough to cross the largest arena six times
SPACING = 1.8  # between sources, so that each makes a peak of its own
MARGIN = 0.7  # from a source to the arena's edge, which leaves room for its circle
LANDSCAPES = ("himmelblau", "peaks")
PYTHON_FIELD = """import numpy as np


def field(positions, sources, tick):
    \"\"\"A slanted, elliptic cone at each source, all of which swell and shrink together.\"\"\"
    offsets = (positions[:, None] - sources) @ np.array({stretch})
    cones = np.exp(-np.linalg.norm(offsets, axis=2))
    return cones.max(axis=1, initial=0) * (1 + {swell} * np.sin(tick / 50))
"""


class _Draft:
    """A scenario in the making. Each kind of world is a method that changes it."""

    def __init__(self, seed: int, stem: Path) -> None:
        self.rng, self.stem = np.random.default_rng(seed), stem
        self.size = np.array([self.between(5, 9), self.between(5, 7)])
        self.count = round(self.scale(3, 100))
        self.robots: dict[str, Any] = {"count": self.count}
        self.sensor: dict[str, Any] = {}
        self.radio: dict[str, Any] = {"range": self.between(1, 4)}
        self.scenario: dict[str, Any] = {
            "ticks": TICKS,
            "arena": {"size": self.size.tolist()},
            "robots": self.robots,
            "sensor": self.sensor,
            "radio": self.radio,
        }
        self.sources = int(self.rng.integers(1, min(5, self.count // 2 + 1) + 1))
        self.place_sources(self.anywhere(), moving=self.chance(0.5))
        self.scenario["field"] = self.pick({"kind": "distance"}, self.bump("gaussian"), self.bump())
        if self.chance(0.5):
            self.start_at(self.anywhere()[0], 1.2)

    def between(self, low: float, high: float) -> float:
        return float(f"{self.rng.uniform(low, high):.3g}")

    def scale(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return float(f"{low * (high / low) ** self.rng.random():.3g}")

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def bump(self, kind: str = "inverse_square") -> dict[str, Any]:
        return {"kind": kind, "width": self.between(0.3, 0.6)}

    def anywhere(self) -> np.ndarray:
        return self.rng.uniform(-1, 1, (200, 2)) * (self.size / 2 - MARGIN)

    def start_at(self, center: np.ndarray, side: float) -> None:
        self.robots["start"] = {"center": center.round(3).tolist(), "size": [side, side]}

    def place_sources(self, spots: np.ndarray, moving: bool = False) -> None:
        """At the first of the spots that are far enough apart."""
        self.places: list[list[float]] = []
        for spot in spots.round(3).tolist():
            if len(self.places) < self.sources and all(math.dist(spot, p) > SPACING for p in self.places):
                self.places.append(spot)
        self.scenario["sources"] = [
            {"path": self.path(place)} if moving else {"position": place} for place in self.places
        ]

    def path(self, place: list[float]) -> dict[str, Any]:
        speed = self.between(0.002, 0.01)  # up to a third of a robot's
        circle = {"kind": "circle", "center": place, "radius": self.between(0.3, 0.6), "speed": speed}
        return self.pick(circle, {"kind": "wander", "start": place, "speed": speed})

    def file(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)

    # The kinds

    def open(self) -> None:
        """Nothing in the way, and ten or more robots for each source, all over the arena."""
        self.robots.pop("start", None)
        self.robots["count"] = max(self.count, 10 * len(self.places))

    def corner(self) -> None:
        self.start_at((self.size / 2 - 0.6) * self.rng.choice([-1, 1], 2), 1.2)

    def floor(self) -> None:
        """The signal is hidden beyond a range of 0.5 to 1.2."""
        field = self.scenario["field"] = self.bump("gaussian")
        self.sensor["floor"] = float(f"{math.exp(-0.5 * (self.between(0.5, 1.2) / field['width']) ** 2):.3g}")

    def maze(self, loops: float = 0.1) -> None:
        self.scenario["arena"]["obstacles"], spots = maze(self.size, self.between(0.9, 1.5), loops, self.rng)
        self.indoors(spots)

    def map(self) -> None:
        resolution = 0.05
        image, spots = floor_plan(self.size, resolution, self.rng)
        rows, columns = image.shape
        self.file(".pgm").write_bytes(f"P5 {columns} {rows} 255\n".encode() + image.tobytes())
        self.scenario["arena"] = {"map": {"image": self.file(".pgm").name, "resolution": resolution}}
        self.indoors(spots)

    def indoors(self, spots: np.ndarray) -> None:
        self.place_sources(spots[1:])
        self.radio["blocked_by_walls"] = self.chance(0.5)
        if "start" in self.robots:
            self.start_at(spots[0], 1.2)

    def diffusion(self) -> None:
        self.pick(self.maze, self.map)()
        self.scenario["field"] = {"kind": "diffusion", "length": self.between(0.7, 3)}

    def plume(self) -> None:
        """A plume from thin to wide, in the open or among walls."""
        walls = self.chance(0.25)
        if walls:
            self.maze(loops=0.6)  # few enough walls for the wind to pass
        else:
            self.place_sources(self.anywhere())
        speed, angle = self.between(0.01, 0.03), self.rng.uniform(0, 2 * math.pi)
        self.scenario["field"] = {
            "kind": "plume",
            "wind": [round(speed * math.cos(angle), 4), round(speed * math.sin(angle), 4)],
            "puff_rate": self.scale(0.15, 1),
            "turbulence": self.scale(0.004, 0.02),
            "meander": self.between(0, 0.5),
        } | ({"walls": True} if walls else {})
        self.sensor |= {"floor": self.scale(1, 8), "wind_noise": self.between(0, 0.25 * speed)}

    def radio_field(self) -> None:
        if self.chance(0.33):
            self.map()
        self.scenario["field"] = {
            "kind": "radio",
            "exponent": self.between(1.8, 3),
            "shadowing": self.between(2, 5),
            "shadowing_length": self.between(0.7, 2),
            "wall_loss": self.between(2, 6),
        }
        self.sensor["noise"] = self.between(0, 3)  # dB of fast fading

    def measured(self) -> None:
        """A survey with errors, at scattered places or on a grid, or a test function's landscape."""
        self.place_sources(self.anywhere())
        kind, width = self.pick("samples", "grid", "landscape"), self.between(0.4, 0.7)
        if kind == "landscape":
            self.scenario["field"] = {"kind": kind, "problem": self.pick(*LANDSCAPES)}
            self.robots["count"] = max(self.count, 8)
            del self.scenario["sources"]
            return
        x, y = np.meshgrid(*(np.linspace(-side / 2, side / 2, 30) for side in self.size))
        grid = np.column_stack([x.ravel(), -y.ravel()])  # the top row first
        points = grid if kind == "grid" else self.rng.uniform(-0.5, 0.5, (400, 2)) * self.size
        squares = ((points[:, None] - self.places) ** 2).sum(axis=2)
        values = (1 / (1 + squares / width**2)).sum(axis=1) * self.rng.normal(1, 0.03, len(points))
        table = values.reshape(x.shape) if kind == "grid" else np.column_stack([points, values])
        header = "" if kind == "grid" else "x,y,value"
        np.savetxt(self.file(".csv"), table, "%.5f", ",", header=header, comments="")
        self.scenario["field"] = {"kind": kind, "file": self.file(".csv").name}

    def python(self) -> None:
        angle, along, across = self.rng.uniform(0, math.pi), self.between(0.7, 1.5), self.between(1.5, 3)
        turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
        stretch = (turn * [along, across]).round(3).tolist()
        code = PYTHON_FIELD.format(stretch=stretch, swell=self.between(0, 0.3))
        self.file(".py").write_text(code, encoding="utf-8")
        self.scenario["field"] = {"kind": "python", "file": self.file(".py").name}

    def counts(self) -> None:
        self.scenario["field"] = self.bump()
        self.sensor["counts"] = True
        for source in self.scenario["sources"]:
            source["strength"] = self.between(10, 30)  # counts in a tick, at the source

    def passing(self) -> None:
        """Sources come in turn. Each but the last goes again, after 600 to 900 ticks."""
        for order, source in enumerate(self.scenario["sources"]):
            source["appears"] = 200 * order
            if order < len(self.places) - 1:
                source["vanishes"] = source["appears"] + int(self.rng.integers(600, 900))

    def teams(self) -> None:
        """Each robot senses only its own source, as in the M-LEA paper."""
        self.robots["labels"] = "assigned"
        self.radio["range"] = self.scale(0.3, 3)

    def noise(self) -> None:
        self.sensor["relative_noise"] = self.between(0.03, 0.2)
        if self.scenario["field"]["kind"] == "radio":  # a share of a number of dB means nothing
            del self.sensor["relative_noise"]
        elif "floor" not in self.sensor:
            self.sensor["noise"] = self.scale(0.003, 0.03)

    def position_noise(self) -> None:
        self.sensor["position_noise"] = self.scale(0.01, 0.1)
        self.robots["motion_noise"] = self.between(0, 0.2)

    def lag(self) -> None:
        rise = self.scale(3, 30)
        self.sensor |= {"rise": rise, "decay": round(rise * self.between(1, 5), 1)}

    def failures(self) -> None:
        """Up to half fail at once, and the radio loses up to 70% of messages."""
        self.robots["failures"] = {"share": self.between(0.1, 0.5), "tick": int(self.rng.integers(10, 200))}
        self.radio["loss"] = self.between(0, 0.7)

    def bodies(self) -> None:
        self.robots["radius"] = self.between(0.015, 0.035)
        if "start" in self.robots:
            self.robots["start"]["size"] = [1.6, 1.6]


_SECOND = (_Draft.noise, _Draft.position_noise, _Draft.lag, _Draft.failures, _Draft.bodies)
_KINDS: dict[str, Callable[[_Draft], None]] = {
    "open": _Draft.open,
    "corner": _Draft.corner,
    "floor": _Draft.floor,
    "maze": _Draft.maze,
    "map": _Draft.map,
    "diffusion": _Draft.diffusion,
    "plume": _Draft.plume,
    "radio": _Draft.radio_field,
    "measured": _Draft.measured,
    "python": _Draft.python,
    "counts": _Draft.counts,
    "passing": _Draft.passing,
    "teams": _Draft.teams,
    "noise": _Draft.noise,
    "position-noise": _Draft.position_noise,
    "lag": _Draft.lag,
    "failures": _Draft.failures,
    "bodies": _Draft.bodies,
}
KINDS = tuple(_KINDS)


def kind_of(seed: int) -> str:
    """Successive seeds go through the kinds in turn."""
    return KINDS[seed % len(KINDS)]


def write_world(seed: int, folder: Path) -> Path:
    """Write a seed's scenario, and any file that it needs, into a folder. Returns the scenario's file."""
    kind = kind_of(seed)
    draft = _Draft(seed, folder / f"{kind}-{seed}")
    _KINDS[kind](draft)
    if kind != "open" and draft.chance(0.5):
        draft.pick(*(second for second in _SECOND if second is not _KINDS[kind]))(draft)
    file = draft.file(".yaml")
    file.write_text(yaml.safe_dump({"version": 1} | draft.scenario), encoding="utf-8")
    return file
