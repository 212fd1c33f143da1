"""The steady state of a substance that spreads and decays, and does not pass through walls.

It solves u - length^2 Laplacian(u) = 2 pi length^2 strength delta(source), which in the open gives
strength * K0(d / length). The field follows a moving source at once.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from swarmsim.base.warning import warn
from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.values import (
    AnyCase,
    PositiveLength,
)
from swarmsim.world.fields.base import (
    Emitters,
    Field,
    FieldKind,
    by_team,
    senses,
)
from swarmsim.world.mesh import Mesh, factorize, spacing_for
from swarmsim.world.walls import in_sight, index_walls

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


_CORE = 0.01  # of `length`: d is taken as sqrt(d^2 + core^2), so that the peak is finite
_NODES_PER_LENGTH = 12
_BEYOND = 6  # lengths past the arena's edge that the mesh reaches
_NEAR = 4  # spacings from a source, within which the mesh's blunt peak is sharpened
_FEW = 8  # sources; for so many, a solution is kept for each node, so that moving ones need few more
_KEPT_BYTES = 200_000_000


class DiffusionField(FieldKind):
    """A substance that spreads around walls and decays: strength * K0(d / length) in the open."""

    kind: Annotated[Literal["diffusion"], AnyCase]
    length: PositiveLength = 1.0
    """How far it spreads before it decays."""

    def check(self, scenario: Scenario, key: Key) -> None:
        if geometry.has_walls(scenario.arena) and self.length > 100 * max(scenario.arena.size):
            raise scenario.error((*key, "length"), "is over 100 times the arena's size. Lower it.")

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        if geometry.has_walls(scenario.arena):
            spacing = spacing_for(scenario.arena, self.length / _NODES_PER_LENGTH)
            if spacing > self.length / 4:
                scenario.warn(
                    (*key, "length"),
                    f"is short beside the mesh that this arena allows, of spacing {spacing:.3g}, so the "
                    f"field is coarse. Raise it to {4.2 * spacing:.2g}, or shrink the arena.",
                )

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        if index_walls(scenario.arena) is None:
            return _Open(self.length)
        return _Walled(_Solver.of(scenario.arena, self.length))

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        return 4 * strength.max() * np.concatenate([[0], np.geomspace(1e-4, 1, len(shares) - 1)])


def _k0(squares: np.ndarray) -> np.ndarray:
    """Of squared distances, in lengths."""
    from scipy.special import k0

    return k0(np.sqrt(squares + _CORE**2))


class _Open(Field):
    def __init__(self, length: float) -> None:
        self._length = length

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        out[:] = 0
        for source in np.flatnonzero(sources.present):
            dx, dy = ((points - sources.positions[source]) / self._length).T
            out += sources.strength[source] * _k0(dx * dx + dy * dy) * senses(team, source)


class _Solver(geometry.Shared):
    def __init__(self, arena: Arena, length: float) -> None:
        from scipy import sparse

        self.mesh = mesh = Mesh(arena, spacing_for(arena, length / _NODES_PER_LENGTH), _BEYOND * length)
        self.length, self.clear_of_walls = length, geometry.ClearOfWalls.of(arena)
        self._factors = factorize(mesh.conductances() + sparse.diags_array(mesh.areas / length**2))
        self._from_node = functools.lru_cache(_KEPT_BYTES // (8 * mesh.count))(self._solve_node)
        # The open lattice's response to one node. Its difference from K0 hardly depends on the length.
        self._decay = max(mesh.spacing / length, 1 / 16)
        waves = 2 - 2 * np.cos(2 * np.pi * np.arange(256) / 256)
        self._response = 2 * np.pi * np.fft.ifft2(1 / (self._decay**2 + waves + waves[:, None])).real

    def _solve_node(self, node: int) -> np.ndarray:
        return self._solve(np.array([node]), np.ones(1))

    def _solve(self, nodes: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return self._factors.solve(2 * np.pi * np.bincount(nodes, amounts, self.mesh.count))

    def values(self, places: np.ndarray, strength: np.ndarray) -> np.ndarray:
        """At each node, from sources at these places."""
        nodes, weights = self.mesh.corners(places)
        if not weights.any(axis=1).all():
            warn(
                f"A source is in a gap narrower than the field's mesh, of spacing {self.mesh.spacing:.3g}, "
                "and gives off nothing there. Move it."
            )
        amounts = (weights * strength[:, None]).ravel()
        if len(places) > _FEW:
            return self._solve(nodes.ravel(), amounts)
        total = np.zeros(self.mesh.count)
        for node, amount in zip(nodes.ravel().tolist(), amounts):
            if amount:
                total += amount * self._from_node(node)
        return total

    def sharpening(self, place: np.ndarray, points: np.ndarray) -> np.ndarray:
        """What the mesh misses of a source's peak at points close to it, which puts the peak in place."""
        mesh = self.mesh
        (own, own_weights), (nodes, weights) = mesh.corners(place[None]), mesh.corners(points)
        apart = np.rint((mesh.nodes[nodes][:, :, None] - mesh.nodes[own[0]]) / mesh.spacing).astype(int) % 256
        blunt = (self._response[apart[..., 0], apart[..., 1]] @ own_weights[0] * weights).sum(axis=1)
        squares = ((points - place) ** 2).sum(axis=1) / mesh.spacing**2
        core = min(_CORE * self.length / mesh.spacing, 0.1)
        sharp = _k0((squares + core**2) * self._decay**2 - _CORE**2)
        seen = weights.any(axis=1) & own_weights.any() & in_sight(mesh.walls, place, points)
        return (sharp - blunt) * (1 - squares / _NEAR**2) * seen


class _Walled(Field):
    def __init__(self, solver: _Solver) -> None:
        self._solver = solver
        self._state: object = None
        self._values: dict[int, np.ndarray] = {}  # by team

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        solver = self._solver
        if (state := (sources.positions.tobytes(), sources.present.tobytes())) != self._state:
            self._state, self._values = state, {}
            self._places = solver.clear_of_walls(sources.positions)
        for own, robots, felt in by_team(sources, team):
            if own not in self._values:
                self._values[own] = solver.values(self._places[felt], sources.strength[felt])
            out[robots] = solver.mesh.interpolate(self._values[own], points[robots])
        for source in np.flatnonzero(sources.present):
            dx, dy = (points - self._places[source]).T
            near = np.flatnonzero(
                (dx * dx + dy * dy < (_NEAR * solver.mesh.spacing) ** 2) & senses(team, source)
            )
            if len(near):
                out[near] += sources.strength[source] * solver.sharpening(self._places[source], points[near])
