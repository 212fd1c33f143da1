"""Glowworm swarm optimization (Krishnanand and Ghose), with its lengths scaled to the box."""

import numpy as np
from scipy.spatial.distance import cdist

from swarmsim.optimize.objective import Objective, Points, finite, roulette

DECAY, GAIN, FIRST_LUCIFERIN = 0.4, 0.6, 5.0  # rho, gamma, l0
RANGE_GAIN, WANTED_NEIGHBORS = 0.08, 5  # beta, n_t
STEP, SENSOR_RANGE = 0.03 / 6, 3 / 6  # s and r_s in widths of the box: 0.03 and 3 on [-3, 3]


def gso(objective: Objective, rng: np.random.Generator, population: int = 100) -> Points:
    diagonal = np.sqrt(max(1.0, objective.dimension / 2))  # distances grow with the dimension
    x = rng.random((population, objective.dimension))
    cost = objective.on_cube(x)
    luciferin = np.full(population, FIRST_LUCIFERIN)
    decision_range = np.full(population, SENSOR_RANGE * diagonal)
    for _ in objective.schedule(population):
        luciferin = (1 - DECAY) * luciferin - GAIN * finite(cost)
        distance = cdist(x, x)
        brighter = luciferin - luciferin[:, None]
        neighbors = (distance < decision_range[:, None]) & (brighter > 0) & (distance > 0)
        leader = roulette(brighter * neighbors, rng)
        moving = np.flatnonzero(neighbors.any(axis=1))
        heading = (x[leader[moving]] - x[moving]) / distance[moving, leader[moving], None]
        x[moving] = np.clip(x[moving] + STEP * diagonal * heading, 0, 1)
        cost = objective.on_cube(x)
        decision_range += RANGE_GAIN / 6 * (WANTED_NEIGHBORS - neighbors.sum(axis=1))
        decision_range = np.clip(decision_range, 0, SENSOR_RANGE * diagonal)
    return Points(objective.from_cube(x), cost)
