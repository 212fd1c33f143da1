"""A finite-volume mesh over the arena, for diffusion and wind. Nothing flows through its walls.

Nodes lie on a square lattice. A wall cuts the links that it crosses, and the cells on each side end at the
wall. Past the arena's edge, which is open, cells widen outward and the walls that reach the edge go on.
"""

import math
from typing import Any

import numpy as np
import shapely

from swarmsim.base.jit import kernel
from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.world.walls import Walls, cast_beams, crosses, index_walls

_MOST_NODES = 300_000  # in the free space
_MOST_SITES = 4_000_000  # in the whole arena
_WIDENING = 1.2  # from one cell to the next, past the edge
_OFFSET = 0.501  # of the first node from the arena's corner, in spacings; not a half, where walls often are


def spacing_for(arena: Arena, wanted: float) -> float:
    """At most `wanted` if the number of nodes allows, and in step with a map's cells."""
    least = max(
        math.sqrt(geometry.free_space(arena).area / _MOST_NODES),
        math.sqrt(math.prod(arena.size) / _MOST_SITES),
        max(arena.size) / 10_000,
    )
    spacing = min(wanted, max(arena.size) / 120, min(arena.size) / 4)
    if arena.map:
        cell = abs(arena.map.cells().step)
        spacing = cell / math.ceil(cell / spacing - 1e-9)
    return min(max(spacing, least), min(arena.size) / 2)


class Mesh:
    def __init__(self, arena: Arena, spacing: float, beyond: float, walls: bool = True) -> None:
        """It reaches at least `beyond` past the arena's edge."""
        self.spacing, self.walls = spacing, index_walls(arena) if walls else None
        x, y = (
            low + spacing * (np.arange(math.ceil(side / spacing - _OFFSET - 1e-3)) + _OFFSET)
            for low, side in zip(arena.bounds, arena.size)
        )
        rim = 2 + math.ceil(math.log1p((_WIDENING - 1) * beyond / spacing) / math.log(_WIDENING))
        outward = spacing * np.cumsum(_WIDENING ** np.arange(rim))
        self.x, self.y = (np.concatenate([at[0] - outward[::-1], at, at[-1] + outward]) for at in (x, y))
        free, gaps = self._survey(arena, x, y)
        free, (east, north, west, south) = (
            np.pad(free, rim, "edge"),
            np.pad(gaps, ((0, 0), (rim, rim), (rim, rim)), "edge"),
        )
        self.index = np.full(free.shape, -1, dtype=np.int32)  # each site's node
        axes = (free, east, west, self.x), (free.T, north.T, south.T, self.y)
        (open_x, width), (open_y, height) = (self._along_rows(*axis, rim) for axis in axes)
        self.count = int(free.sum())
        self.index[free] = np.arange(self.count)
        self.areas = (width * height.T)[free]
        self.is_rim = np.pad(np.zeros(np.subtract(free.shape, 2), dtype=bool), 1, constant_values=True)[free]
        self.nodes = np.stack(np.meshgrid(self.x, self.y), axis=-1)[free]
        self.links = (
            _links(self.index, open_x, height.T, self.x),
            _links(self.index.T, open_y, width.T, self.y),
        )
        self._near = np.ascontiguousarray(self.index[rim - 1 : 1 - rim, rim - 1 : 1 - rim])
        self._frame = self.x[rim - 1], self.y[rim - 1], spacing

    def _survey(self, arena: Arena, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which sites are free, and their distances to a wall to the east, north, west and south, or inf."""
        sites = np.stack(np.meshgrid(x, y), axis=-1)
        free, gaps = np.ones(sites.shape[:2], dtype=bool), np.full((4, *sites.shape[:2]), np.inf)
        if self.walls is not None:
            free = shapely.intersects_xy(geometry.free_space(arena), sites[..., 0], sites[..., 1])
            beams, reach = np.empty((free.sum(), 4)), self.spacing * (1 + 1e-6)
            cast_beams(self.walls, sites[free], np.zeros(len(beams)), reach, beams)
            gaps[:, free] = np.where(beams < reach, beams, np.inf).T
        return free, gaps

    def _along_rows(
        self, free: np.ndarray, ahead: np.ndarray, behind: np.ndarray, at: np.ndarray, rim: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which links are open, and the cells' widths. It drops the sites behind a wall along the edge."""
        free[:, :rim] &= np.isinf(behind[:, rim, None])
        free[:, -rim:] &= np.isinf(ahead[:, -rim - 1, None])
        is_open = np.isinf(ahead[:, :-1]) & np.isinf(behind[:, 1:])
        is_open[:, :rim] = is_open[:, -rim:] = True
        width = np.tile(np.gradient(at), (len(free), 1))
        halves = (np.where(np.isinf(gap), self.spacing / 2, gap)[:, rim:-rim] for gap in (ahead, behind))
        width[:, rim:-rim] = sum(halves)
        return is_open, width

    def conductances(self) -> Any:
        """The sparse matrix from the nodes' values to the flow out of each cell: minus the Laplacian."""
        from scipy import sparse

        first, second, weight = map(np.concatenate, zip(*self.links))
        between = sparse.coo_array((weight, (first, second)), shape=(self.count, self.count))
        between = (between + between.T).tocsr()
        return sparse.diags_array(between.sum(axis=1)) - between

    def corners(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Four nodes around each point, and bilinear weights for those in its sight. With none, all are 0."""
        nodes, weights = np.empty((len(points), 4), dtype=np.int32), np.empty((len(points), 4))
        _corners(self.walls, self._near, self._frame, np.ascontiguousarray(points), nodes, weights)
        return nodes, weights

    def interpolate(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        nodes, weights = self.corners(points)
        return np.einsum("pc,pc...->p...", weights, values.take(nodes, axis=0))


def _links(
    index: np.ndarray, is_open: np.ndarray, across: np.ndarray, at: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two nodes of each link along the rows, and its face's width over its length."""
    kept = is_open & (index[:, :-1] >= 0) & (index[:, 1:] >= 0)
    weight = (across[:, :-1] + across[:, 1:]) / 2 / np.diff(at)
    return index[:, :-1][kept], index[:, 1:][kept], weight[kept]


def factorize(matrix: Any) -> Any:
    """The LU factors of a symmetric, diagonally dominant matrix. They have a method `solve`."""
    from scipy.sparse.linalg import splu

    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


@kernel
def _corners(
    walls: Walls | None,
    index: np.ndarray,
    frame: tuple[float, float, float],
    points: np.ndarray,
    nodes: np.ndarray,
    weights: np.ndarray,
) -> None:
    left, bottom, spacing = frame
    for i in range(len(points)):
        x, y, total = points[i, 0], points[i, 1], 0.0
        across = min(max((x - left) / spacing, 0.0), index.shape[1] - 1.000001)
        up = min(max((y - bottom) / spacing, 0.0), index.shape[0] - 1.000001)
        for corner in range(4):
            column, row = int(across) + corner % 2, int(up) + corner // 2
            weight = (1 - abs(across - column)) * (1 - abs(up - row)) + 1e-12
            seen = index[row, column] >= 0
            if walls is not None:  # a node past the edge is in sight if the one before it is
                to_x = left + min(max(column, 1), index.shape[1] - 2) * spacing
                to_y = bottom + min(max(row, 1), index.shape[0] - 2) * spacing
                seen = seen and not crosses(walls, x, y, to_x, to_y)
            nodes[i, corner], weights[i, corner] = max(index[row, column], 0), weight * seen
            total += weight * seen
        for corner in range(4):
            weights[i, corner] /= max(total, 1e-300)
