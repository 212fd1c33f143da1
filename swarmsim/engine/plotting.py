"""A run as a Matplotlib picture."""

from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D

from swarmsim.engine.state import State

_ROBOT, _SOURCE, _WALL, _FAILED = "#0072B2", "#D55E00", "#333333", "#999999"  # Okabe and Ito's palette
_MOST_TRAILS, _MOST_SAMPLES, _PIXELS = 300, 1000, 160


class Steppable(Protocol):
    @property
    def state(self) -> State: ...

    @property
    def done(self) -> bool: ...

    def step(self) -> None: ...


def draw_run(axes: Axes, run: Steppable) -> None:
    """Step a run to its stop, and draw the field, the paths and where everything ended."""
    state = run.state
    stride = max(1, state.scenario.ticks // _MOST_SAMPLES // 4)
    shown = slice(None, None, max(1, len(state.positions) // _MOST_TRAILS))
    robots, sources = [state.positions[shown].copy()], [state.sources]
    while not run.done:
        run.step()
        if state.tick % stride == 0 or run.done:
            robots.append(state.positions[shown].copy())
            sources.append(state.sources)
    draw_state(axes, state)
    axes.add_collection(LineCollection(list(np.stack(robots, 1)), colors=_ROBOT, lw=0.5, alpha=0.35))
    axes.add_collection(LineCollection(list(np.stack(sources, 1)), colors=_SOURCE, lw=1.2, linestyles="--"))


def draw_state(axes: Axes, state: State) -> None:
    """Draw the field, the walls, the robots, the sources and the swarm's estimates."""
    _draw_arena(axes, state)
    colors = np.where(state.working, _ROBOT, _FAILED)
    x, y = state.positions.T
    axes.scatter(x, y, s=12, c=colors, edgecolors="white", linewidths=0.4, zorder=4)
    x, y = state.sources[state.present].T
    axes.scatter(x, y, s=140, c=_SOURCE, marker="X", edgecolors="white", linewidths=0.7, zorder=3)
    if (estimates := state.estimates) is not None:
        x, y = estimates.T
        axes.scatter(x, y, s=170, facecolors="none", edgecolors="black", linewidths=0.9, zorder=5)
    seconds = state.scenario.tick_seconds
    time = f"{state.tick * seconds:g} s" if seconds else f"tick {state.tick}"
    axes.set_title(f"{state.controller} in {state.scenario.name}, {time}", parse_math=False)
    unit = "m" if seconds else "arena units"
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")


def _draw_arena(axes: Axes, state: State) -> None:
    arena = state.scenario.arena
    left, bottom, right, top = arena.bounds
    x, y = np.meshgrid(np.linspace(left, right, _PIXELS), np.linspace(bottom, top, _PIXELS))
    signal = state.field(np.column_stack([x.ravel(), y.ravel()]))
    # Shading by rank shows the shape of any field, however steep.
    shade = (np.searchsorted(np.sort(signal), signal) / signal.size).reshape(x.shape) ** 3
    heat = axes.imshow(
        shade, cmap="YlOrBr", vmin=0, vmax=2.6, origin="lower", extent=(left, right, bottom, top)
    )
    heat.set_interpolation("bilinear")
    for points in arena.obstacles:
        axes.add_patch(Polygon(points, facecolor=_WALL, edgecolor=_WALL, linewidth=1.5, zorder=2))
    if arena.map:
        cells = arena.map.cells()
        corner, across, up = cells.to_arena(np.array([(0, 0), (1, 0), (0, 1)]))
        frame = Affine2D.from_values(*(across - corner), *(up - corner), *corner)
        walls = np.zeros((*cells.free.shape, 4), np.uint8)
        walls[..., :3], walls[..., 3] = 0x33, 255 * ~cells.free
        extent = (0, walls.shape[1], 0, walls.shape[0])
        axes.imshow(walls, origin="lower", extent=extent, transform=frame + axes.transData, zorder=2)
    if arena.outline:
        outline = axes.add_patch(Polygon(arena.outline, fill=False, edgecolor=_WALL, linewidth=1.5, zorder=2))
        heat.set_clip_path(outline)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
