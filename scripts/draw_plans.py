"""Draw the bundled floor plans, scenarios/maps/office.png and warehouse.png. Lengths are in meters."""

from pathlib import Path

import numpy as np
from PIL import Image

Box = tuple[float, float, float, float]  # left, bottom, right, top
CELL = 0.1


def draw(name: str, size: tuple[float, float], blocked: list[Box], openings: list[Box]) -> None:
    free = np.pad(np.ones((round(size[1] / CELL) - 4, round(size[0] / CELL) - 4), dtype=bool), 2)
    for boxes, value in ((blocked, False), (openings, True)):
        for left, bottom, right, top in np.rint(np.divide(boxes, CELL)).astype(int):
            free[bottom:top, left:right] = value
    Image.fromarray(free[::-1]).save(Path(__file__).parents[1] / "scenarios" / "maps" / name, optimize=True)


def office() -> None:
    """Air enters by two windows in the west, and leaves by the corridor's door and a window in the east."""
    corridor: list[Box] = [(0, 3.8, 16, 4), (0, 6, 16, 6.2)]
    partitions: list[Box] = [(5, 6, 5.2, 10), (10.4, 6, 10.6, 10), (4, 0, 4.2, 4), (8, 0, 8.2, 4)]
    desks: list[Box] = [(x, 8.2, x + 1.4, 8.9) for x in (3, 6.2, 8.3, 12.6)]
    desks += [(x, 1.3, x + 1.4, 2) for x in (1.4, 5.4, 10.2, 13)]
    doors: list[Box] = [(x, 6, x + 1.2, 6.2) for x in (3.4, 7.2, 11.2)]
    doors += [(x, 3.8, x + 1.2, 4) for x in (2.4, 5.6, 9)]
    windows: list[Box] = [(0, 7.2, 0.2, 9.2), (0, 2, 0.2, 3), (15.8, 4.2, 16, 5.8), (15.8, 2.2, 16, 3.2)]
    draw("office.png", (16, 10), corridor + partitions + desks, doors + windows)


def warehouse() -> None:
    """Two blocks of racks, a loading bay in the west, and a store room in the northeast."""
    racks: list[Box] = [(x, y, x + 7, y + 1) for x in (6, 15.5) for y in (2.5, 5.5, 8.5, 11.5, 14.5)]
    pallets: list[Box] = [(x, y, x + 1.2, y + 0.8) for x, y in ((1.5, 13), (2.8, 15), (26, 3), (27.4, 5.5))]
    draw(
        "warehouse.png",
        (30, 18),
        [*racks, *pallets, (25, 11, 30, 11.2), (25, 11, 25.2, 18)],
        [(25, 13, 25.2, 14.6)],
    )


if __name__ == "__main__":
    office()
    warehouse()
