"""Random mazes and floor plans. Each comes with its open spots, in random order."""

import itertools

import numpy as np

ROOM = 1.5  # the least side of a room
WALL, DOOR, CLEARANCE = 0.1, 0.6, 0.25  # a wall's thickness, a door's width, and the room around an open spot


def maze(
    size: np.ndarray, corridor: float, loops: float, rng: np.random.Generator
) -> tuple[list[list], np.ndarray]:
    """Walls without thickness, centered on the origin, by Kruskal's algorithm. The share `loops` of them
    is then taken out, so that there are several ways."""
    shape = np.round(size / corridor).astype(int)
    side, cells = size / shape, list(np.ndindex(*shape))
    region = np.arange(len(cells)).reshape(shape)
    pairs = [(a, b) for a, b in itertools.combinations(cells, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    walls = []
    for index in rng.permutation(len(pairs)):
        a, b = pairs[index]
        if region[a] != region[b]:
            region[region == region[a]] = region[b]
        elif rng.random() > loops:
            walls.append((np.array([b, np.add(a, 1)]) * side - size / 2).round(3).tolist())
    spots = (rng.permutation(cells) + rng.uniform(0.3, 0.7, (len(cells), 2))) * side - size / 2
    return walls, spots


def floor_plan(
    size: np.ndarray, resolution: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A gray picture of rooms with doors and furniture, whose lower left corner is the origin."""
    room, wall, door, clearance = (round(length / resolution) for length in (ROOM, WALL, DOOR, CLEARANCE))
    free = np.zeros(np.round(size / resolution).astype(int), dtype=bool)  # by x and y
    doors = []

    def divide(space: np.ndarray) -> None:
        if space.shape[0] < space.shape[1]:
            space = space.T
        length, width = space.shape
        if length > 2 * room + wall:
            at, gap = rng.integers(room, length - room - wall + 1), rng.integers(width - door + 1)
            space[at : at + wall] = False
            doors.append(space[at : at + wall, gap : gap + door])
            divide(space[:at])
            divide(space[at + wall :])
        elif rng.random() < 0.6:  # a table, with a door's width around it
            x, y = (np.sort(rng.integers(door, side - door, 2)) for side in space.shape)
            space[x[0] : x[1] + 1, y[0] : y[1] + 1] = False

    free[wall:-wall, wall:-wall] = True
    divide(free[wall:-wall, wall:-wall])
    for opening in doors:
        opening[:] = True
    around = np.lib.stride_tricks.sliding_window_view(free, (2 * clearance + 1,) * 2).all(axis=(2, 3))
    spots = (rng.permutation(np.argwhere(around))[:200] + clearance + 0.5) * resolution
    return np.where(free.T[::-1], 255, 0).astype(np.uint8), spots
