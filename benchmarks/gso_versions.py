"""One piece of work, written for each of the tools that swarmsim is measured against.

Canonical GSO on the distance field of two sources, with every robot hearing all others in range, and with
the metrics worked out in each tick. Each version takes the starts, and gives a function that runs
the ticks and returns the mean distance to the nearest source, so that the versions can be checked against
each other.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from scipy.spatial import cKDTree

import swarmsim
from swarmsim.control.loading import load_controller

RHO, GAMMA, BETA, WANTED, LUCIFERIN = 0.4, 0.6, 0.08, 5, 5.0
RANGE, SPEED, TICKS = 1.0, 0.01, 30
SOURCES = np.array([[-1.0, 0.0], [1.0, 0.0]])
Run = Callable[[], float]


@functools.cache
def _gso(compiled: bool) -> Any:
    gso = load_controller("gso")
    return gso if compiled else load_controller(type("PlainGSO", (gso.cls,), {"compiled": False}))


def on_swarmsim(start: np.ndarray, side: float, compiled: bool = True) -> Run:
    world = {
        "arena": {"size": [side, side]},
        "sources": [{"position": place} for place in SOURCES],
        "robots": {"speed": SPEED, "start": {"positions": start}},
        "radio": {"range": RANGE, "max_neighbors": None},
    }
    simulation = swarmsim.Simulation(world, _gso(compiled), settings={"controller.params.probe": False})

    def run() -> float:
        simulation.step(TICKS)
        return simulation.state.mean_distance

    return run


def on_numpy(start: np.ndarray, side: float) -> Run:
    count, rng = len(start), np.random.default_rng(0)

    def run() -> float:
        position, found = start.copy(), np.zeros(len(SOURCES), dtype=bool)
        luciferin, reach = np.full(count, LUCIFERIN), np.full(count, RANGE)
        squares = ((position[:, None] - SOURCES) ** 2).sum(axis=2)
        for _ in range(TICKS):
            luciferin = (1 - RHO) * luciferin - GAMMA * squares.min(axis=1)
            a, b = cKDTree(position).query_pairs(RANGE, output_type="ndarray").T
            i, j = np.where(luciferin[a] < luciferin[b], (a, b), (b, a))  # the dimmer, then the brighter
            offset = position[j] - position[i]
            distance = np.sqrt(np.einsum("ij,ij->i", offset, offset))
            excess = luciferin[j] - luciferin[i]
            links = np.flatnonzero((distance < reach[i]) & (distance > 0) & (excess > 0))
            links = links[np.argsort(i[links])]
            brighter = np.bincount(i[links], minlength=count)
            movers, passed = np.flatnonzero(brighter), np.concatenate([[0], np.cumsum(excess[links])])
            end = np.cumsum(brighter)[movers]
            marks = rng.uniform(passed[end - brighter[movers]], passed[end])
            chosen = links[np.minimum(np.searchsorted(passed, marks, side="right"), end) - 1]
            position[movers] += SPEED * offset[chosen] / distance[chosen, None]
            np.clip(position, -side / 2, side / 2, out=position)
            reach = np.clip(reach + BETA * (WANTED - brighter), 0, RANGE)
            squares = ((position[:, None] - SOURCES) ** 2).sum(axis=2)
            found |= squares.min(axis=0) < 0.05**2
            mean = np.sqrt(squares.min(axis=1)).mean()
        return float(mean)

    return run


def on_bare_numba(start: np.ndarray, side: float) -> Run:
    return lambda: _bare_kernel(start[:, 0].copy(), start[:, 1].copy(), side)


@numba.njit(error_model="numpy")
def _bare_kernel(x: np.ndarray, y: np.ndarray, side: float) -> float:
    """The ceiling: the rule inside the grid's own loop, with no interface, no neighbor lists and no order."""
    count, width = len(x), int(side / RANGE) + 3
    luciferin, reach = np.full(count, LUCIFERIN), np.full(count, RANGE)
    cell, order = np.empty(count, np.int64), np.empty(count, np.int64)
    xs, ys, glow, passed = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    squares, slots, found = np.empty(count), np.empty(count, np.int64), np.zeros(len(SOURCES), np.bool_)
    for tick in range(TICKS + 1):
        for i in range(count):
            squares[i] = math.inf
            for s in range(len(SOURCES)):
                square = (x[i] - SOURCES[s, 0]) ** 2 + (y[i] - SOURCES[s, 1]) ** 2
                squares[i] = min(squares[i], square)
                found[s] |= square < 0.05**2
        mean = np.sqrt(squares).mean()
        if tick == TICKS:
            break
        first = np.zeros(width * width + 1, np.int64)
        for i in range(count):
            luciferin[i] = (1 - RHO) * luciferin[i] - GAMMA * squares[i]
            cell[i] = int((y[i] + side / 2) / RANGE + 1) * width + int((x[i] + side / 2) / RANGE + 1)
            first[cell[i]] += 1
        first = np.cumsum(first)
        for i in range(count):
            first[cell[i]] -= 1
            slot = first[cell[i]]
            order[slot], xs[slot], ys[slot], glow[slot] = i, x[i], y[i], luciferin[i]
        for place in range(count):
            i = order[place]
            brighter, total = 0, 0.0
            own_x, own_y, own, limit = x[i], y[i], luciferin[i], reach[i] ** 2
            for row in range(cell[i] - width, cell[i] + 2 * width, width):
                for at in range(np.uint64(first[row - 1]), np.uint64(first[row + 2])):  # with no branches
                    square = (xs[at] - own_x) ** 2 + (ys[at] - own_y) ** 2
                    passed[np.uint64(brighter)], slots[np.uint64(brighter)] = glow[at] - own, at
                    brighter += (square > 0) & (square < limit) & (glow[at] > own)
            for k in range(brighter):
                total += passed[k]
                passed[k] = total
            reach[i] = min(RANGE, max(0.0, reach[i] + BETA * (WANTED - brighter)))
            if brighter:
                mark, chosen = total * np.random.random(), 0
                for k in range(brighter):
                    chosen += passed[k] < mark
                slot = slots[chosen]
                dx, dy = xs[slot] - x[i], ys[slot] - y[i]
                scale = SPEED / math.sqrt(dx * dx + dy * dy)
                x[i] = min(max(x[i] + scale * dx, -side / 2), side / 2)
                y[i] = min(max(y[i] + scale * dy, -side / 2), side / 2)
    return mean


def on_mesa(start: np.ndarray, side: float) -> Run:
    """With Mesa's newer and faster continuous space, written as its own flocking example is."""
    import mesa
    from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent

    places = SOURCES.tolist()

    class Glowworm(ContinuousSpaceAgent):
        position: np.ndarray
        luciferin, reach = LUCIFERIN, RANGE

        def sense(self) -> None:
            x, y = self.position.tolist()
            nearest = min((x - sx) ** 2 + (y - sy) ** 2 for sx, sy in places)
            self.luciferin = (1 - RHO) * self.luciferin - GAMMA * nearest

        def decide(self) -> None:
            heard = zip(*self.get_neighbors_in_radius(RANGE))
            brighter = [(n, d) for n, d in heard if n.luciferin > self.luciferin and 0 < d < self.reach]
            self.reach = min(RANGE, max(0.0, self.reach + BETA * (WANTED - len(brighter))))
            self.move = 0.0
            if brighter:
                weights = [neighbor.luciferin - self.luciferin for neighbor, _ in brighter]
                chosen, distance = self.random.choices(brighter, weights)[0]
                self.move = SPEED / distance * (chosen.position - self.position)

        def advance(self) -> None:
            self.position = self.position + self.move

    model = mesa.Model()
    space = ContinuousSpace([[-side / 2, side / 2]] * 2, random=model.random, n_agents=len(start))
    for place in start:
        Glowworm(space, model).position = place

    def run() -> float:
        found = np.zeros(len(SOURCES), dtype=bool)
        for _ in range(TICKS):
            for phase in ("sense", "decide", "advance"):
                model.agents.do(phase)
            distances = np.linalg.norm(space.agent_positions[:, None] - SOURCES, axis=2)
            found |= distances.min(axis=0) < 0.05
            mean = distances.min(axis=1).mean()
        return float(mean)

    return run
