"""Instances built by the recipe of the GECCO 2024 niching benchmark, from our own random numbers.

The benchmark's tables of random numbers are not at hand, so these are equivalent, not identical.
"""

import math

import numpy as np

from swarmsim.base import jit
from swarmsim.optimize.problems.problem import Problem

_BEST_VALUES = (-97.8, 64.1, 483.1, -96.7, -395.0, -34.6, 494.0, -402.2)  # Karunaratne et al., table 1
_STRETCHES = (0.5, 0.2, 0.1, 0.5, 0.2, 0.5, 5.0, 0.005)  # lambda of each base function
_ELLIPTIC, _POWERS, _SCHWEFEL_2, _ROSENBROCK, _ACKLEY, _RASTRIGIN, _WEIERSTRASS, _SCHWEFEL_26 = range(8)


def build(name: str, number: int, dimension: int, instance: int) -> Problem:
    """Problem 1 to 16. Those up to 8 have 20 easier minima; the rest have 10 harder ones."""
    rng = np.random.default_rng([2024, number, dimension, instance])
    count, hardest, crowding = (20, 0.4, 1.0) if number <= 8 else (10, 0.8, 0.5)
    base = (number - 1) % 8
    minima = _crowd(_scatter(count, dimension, rng), crowding, rng)
    hardness = rng.permutation(np.linspace(0, hardest, count))
    gaps = np.linalg.norm(minima[:, None] - minima, axis=2)
    widths = 0.25 * np.sort(gaps, axis=1)[:, 1]  # half the niche radius
    shared = _rotation(dimension, np.pi * rng.normal(), rng)
    turns = np.array([shared @ _rotation(dimension, np.pi / 2 * rng.normal(), rng) for _ in range(count)])
    turns /= _STRETCHES[base]
    ramp = np.linspace(0, 1, dimension) * hardness[:, None]
    shapes = 2 + 4 * ramp if base == _POWERS else 10000 ** (0.5 - hardness[:, None]) * 10 ** (6 * ramp)

    def function(points: np.ndarray) -> np.ndarray:
        blend = _blend(np.ascontiguousarray(points), base, minima, widths, turns, hardness, shapes)
        return _BEST_VALUES[base] + blend

    bounds = np.tile([-5.0, 5.0], (dimension, 1))
    return Problem(name, function, bounds, False, 50_000 * dimension, locate=lambda: minima)


def _scatter(count: int, dimension: int, rng: np.random.Generator) -> np.ndarray:
    """Farthest-point selection among five times as many uniform points."""
    pool = rng.uniform(-4.5, 4.5, (5 * count, dimension))
    gaps = np.linalg.norm(pool[:, None] - pool, axis=2)
    chosen = [0]
    while len(chosen) < count:
        chosen.append(int(gaps[chosen].min(axis=0).argmax()))
    return pool[chosen]


def _crowd(minima: np.ndarray, crowding: float, rng: np.random.Generator) -> np.ndarray:
    """Draw the minima toward one of them, the nearest most, while keeping them apart."""
    count, dimension = minima.shape
    center = minima[rng.integers(count)].copy()
    minima = minima[np.argsort(np.linalg.norm(minima - center, axis=1))]
    for k in range(1, count):
        offset, others = minima[k] - center, np.delete(minima, k, axis=0)
        for easing in np.linspace(1, 0, 101):
            minima[k] = center + offset * (0.2 + 0.8 * (k + 1) / count) ** (crowding * easing)
            if np.linalg.norm(others - minima[k], axis=1).min() >= 0.3 * math.sqrt(dimension):
                break
    return minima


def _rotation(dimension: int, angle: float, rng: np.random.Generator) -> np.ndarray:
    plane = np.linalg.qr(rng.normal(size=(dimension, 2)))[0]
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.eye(dimension) + plane @ np.array([[cosine - 1, -sine], [sine, cosine - 1]]) @ plane.T


@jit.inner
def _base_function(base: int, z: np.ndarray, h: float, shape: np.ndarray) -> float:
    """Zero at z = 0. `h` is the hardness; `shape` holds the elliptic's weights or the powers."""
    size = len(z)
    skew = 5.0**h
    rough = (skew - 1) / 4
    total = partial = 0.0
    for i in range(size):
        x = z[i]
        skewed = x * skew if x > 0 else x / skew
        if base == _ELLIPTIC:
            total += shape[i] * x * x
        elif base == _POWERS:
            total += abs(x) ** shape[i]
        elif base == _SCHWEFEL_2:
            partial += skewed
            total += partial * partial
        elif base == _ROSENBROCK:
            total += 20 * (1 - h) * x * x
            if i + 1 < size:
                total += h * (100 * (z[i + 1] + 1 - (x + 1) ** 2) ** 2 + x * x)
        elif base == _ACKLEY:
            total += skewed * skewed
            partial += math.cos(2 * math.pi * skewed)
        elif base == _RASTRIGIN:
            total += x * x + 10 * rough * (1 - math.cos(2 * math.pi * x))
        elif base == _WEIERSTRASS:
            total += rough * (_weierstrass(x) + max(0.0, abs(x) - 0.5)) + (1 - rough) * abs(x)
        else:
            y = x + 420.968746359982
            penalty = -300 - y if y < -500 else y - 420 if y > 500 else 0.0
            schwefel = 1.5 * penalty - y * math.sin(math.sqrt(abs(y))) + 418.9828872724337
            total += rough * schwefel + (1 - rough) * abs(x)
    if base == _ACKLEY:
        return 20 - 20 * math.exp(-0.2 * math.sqrt(total / size)) + math.e - math.exp(partial / size)
    return math.sqrt(total) if base == _POWERS else total


@jit.inner
def _weierstrass(x: float) -> float:
    """The sum of 0.5^k (1 - cos(2 pi 3^k x)). Cubing a unit complex number triples its angle cheaply."""
    wave = complex(math.cos(2 * math.pi * x), math.sin(2 * math.pi * x))
    total, amplitude = 0.0, 1.0
    for _ in range(21):
        total += amplitude * (1 - wave.real)
        wave, amplitude = wave * wave * wave, amplitude / 2
    return total


def _blend_minima(
    points: np.ndarray,
    base: int,
    minima: np.ndarray,
    widths: np.ndarray,
    turns: np.ndarray,
    hardness: np.ndarray,
    shapes: np.ndarray,
) -> np.ndarray:
    """A copy of the base function about each minimum, weighted by nearness."""
    count, dimension = minima.shape
    values, distances, z = np.empty(len(points)), np.empty(count), np.empty(dimension)
    for n in range(len(points)):
        for k in range(count):
            square = 0.0
            for i in range(dimension):
                square += (points[n, i] - minima[k, i]) ** 2
            distances[k] = square / widths[k] ** 2
        nearest = distances.argmin()
        largest = math.exp(-min(distances[nearest], 1.0))
        total = weights = 0.0
        for k in range(count):
            excess = distances[k] - distances[nearest]
            if excess > 40:  # a weight under 5e-18 of the largest
                continue
            weight = 1.0 if k == nearest else math.exp(-excess) * (1 - largest**10)
            z[:] = 0.0
            for i in range(dimension):
                offset = points[n, i] - minima[k, i]
                for j in range(dimension):
                    z[j] += offset * turns[k, i, j]
            total += weight * _base_function(base, z, hardness[k], shapes[k])
            weights += weight
        values[n] = total / weights
    return values


_blend = jit.cached(_blend_minima, jit.file_digest(__file__), "the GECCO problems", fastmath={"reassoc"})
