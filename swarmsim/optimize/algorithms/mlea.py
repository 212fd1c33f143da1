"""M-LEA (Dalirinia et al., 2025) with additions of ours: roaming subpopulations, each of which runs LEA.

The growth rate tells when a subpopulation has stalled. Its best point then meets the archive in the
hill-valley test; once that point is stored or known, the subpopulation reproduces somewhere else.
"""

import numpy as np
from scipy.spatial.distance import cdist

from swarmsim.optimize.algorithms.lea import STABILITY, Lotus
from swarmsim.optimize.hill_valley import SAMPLES, Archive, beside, runs_down_to
from swarmsim.optimize.objective import Objective, Points

_AT_REST = 1e-7  # a speed of the drops, in widths of the box, at which a subpopulation is stable
_FIRST_SPEED = 0.05  # at most
_SCOUTS = 8


def _roam(archive: Archive, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """New sites, and first speeds that suit the room left there by the archived optima."""
    dimension = archive.objective.dimension
    sites = rng.random((count, _SCOUTS, dimension))
    if len(archive) < 2:
        return sites[:, 0], np.full(count, _FIRST_SPEED)
    room = cdist(sites.reshape(-1, dimension), archive.points.x).min(axis=1).reshape(count, _SCOUTS)
    habit = rng.integers(3, size=count)  # the emptiest of a few places, beside a known optimum, or anywhere
    pick = np.arange(count), np.where(habit == 0, room.argmax(axis=1), 0)
    site, room = sites[pick], room[pick]
    site[habit == 1], room[habit == 1] = beside(archive, int(np.sum(habit == 1)), rng)
    return site, np.clip(room / 6, 100 * _AT_REST, _FIRST_SPEED)


def mlea(
    objective: Objective, rng: np.random.Generator, population: int = 4, subpopulations: int | None = None
) -> Points:
    return roaming(Lotus, objective, rng, population, subpopulations)


def roaming(
    local_search: type[Lotus],
    objective: Objective,
    rng: np.random.Generator,
    population: int = 4,
    subpopulations: int | None = None,
) -> Points:
    dimension = objective.dimension
    count = subpopulations or int(np.clip(objective.budget // (250 * population * dimension), 1, 100))
    lotus, archive = local_search(objective, rng, count, population), Archive(objective)
    first_speed = np.ones(count)
    next_test = np.zeros(count)  # the speed under which a subpopulation next asks if its basin is known

    def reproduce(which: np.ndarray) -> None:
        site, speed = _roam(archive, len(which), rng)
        cloud = site[:, None] + speed[:, None, None] * rng.uniform(-1, 1, (len(which), population, dimension))
        lotus.place(which, np.clip(cloud, 0, 1), speed)
        # The more dimensions, the likelier a straight line runs downhill into another basin: ask later.
        first_speed[which], next_test[which] = (
            speed,
            speed * 2 ** -rng.uniform(0, min(dimension - 1, 10), len(which)),
        )

    reproduce(np.arange(count))
    while objective.left > len(SAMPLES):
        progress = np.clip(np.log(lotus.speed / first_speed) / np.log(_AT_REST / first_speed), 0, 1)
        stalled = lotus.iterate(progress, span=np.minimum(10 * lotus.speed, 1)) <= STABILITY
        stable = stalled & (lotus.speed < _AT_REST)
        archive.offer(lotus.food.take(stable))
        stable |= ~np.isfinite(lotus.food.cost)

        asking = np.flatnonzero(stalled & ~stable & (lotus.speed < next_test))
        if len(archive) and len(asking):
            food = lotus.food.take(asking)
            stable[asking] = runs_down_to(objective, food, archive.nearest(food.x))
            next_test[asking] = lotus.speed[asking] / 10
        if stable.any():
            reproduce(np.flatnonzero(stable))
    return archive.optima()
