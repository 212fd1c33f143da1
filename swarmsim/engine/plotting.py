"""A run as a Matplotlib picture."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon

from swarmsim.engine.physics import Physics

if TYPE_CHECKING:
    from swarmsim.engine.simulation import Simulation

_ROBOT, _SOURCE, _WALL, _FAILED = "#0072B2", "#D55E00", "#333333", "#999999"  # Okabe and Ito's palette
_MOST_TRAILS, _MOST_SAMPLES, _PIXELS = 300, 1000, 160


def draw_run(axes: Axes, simulation: "Simulation", trails: bool = True) -> None:
    """Run a simulation to its stop, and draw the field, the paths and where everything ended."""
    physics = simulation._physics
    stride = max(1, physics.scenario.ticks // _MOST_SAMPLES // 4)
    shown = slice(None, None, max(1, len(physics.positions) // _MOST_TRAILS))
    robots, sources = [physics.positions[shown].copy()], [simulation.sources]
    while not simulation.done:
        simulation.step()
        if simulation.tick % stride == 0 or simulation.done:
            robots.append(physics.positions[shown].copy())
            sources.append(simulation.sources)
    _draw_arena(axes, physics)
    if trails:
        axes.add_collection(LineCollection(list(np.stack(robots, 1)), colors=_ROBOT, lw=0.5, alpha=0.35))
    axes.add_collection(LineCollection(list(np.stack(sources, 1)), colors=_SOURCE, lw=1.2, linestyles="--"))
    colors = np.where(physics.working, _ROBOT, _FAILED)
    x, y = physics.positions.T
    axes.scatter(x, y, s=14, c=colors, edgecolors="white", linewidths=0.4, zorder=3)
    x, y = simulation.sources[physics.world.sources.present].T
    axes.scatter(x, y, s=80, c=_SOURCE, marker="X", edgecolors="white", linewidths=0.7, zorder=4)
    title = f"{simulation._controller.name} in {physics.scenario.name}, tick {simulation.tick}"
    axes.set_title(title, parse_math=False)


def _draw_arena(axes: Axes, physics: Physics) -> None:
    arena, world = physics.scenario.arena, physics.world
    left, bottom, right, top = arena.bounds
    x, y = np.meshgrid(np.linspace(left, right, _PIXELS), np.linspace(bottom, top, _PIXELS))
    signal = world.field.sample(world.sources, np.column_stack([x.ravel(), y.ravel()]))
    # Shading by rank shows the shape of any field, however steep.
    shade = (np.searchsorted(np.sort(signal), signal) / signal.size).reshape(x.shape) ** 3
    heat = axes.imshow(
        shade, cmap="YlOrBr", vmin=0, vmax=2.6, origin="lower", extent=(left, right, bottom, top)
    )
    heat.set_interpolation("bilinear")
    for points in arena.obstacles:
        axes.add_patch(Polygon(points, facecolor=_WALL, edgecolor=_WALL, linewidth=1.5, zorder=2))
    if arena.outline:
        outline = axes.add_patch(Polygon(arena.outline, fill=False, edgecolor=_WALL, linewidth=1.5, zorder=2))
        heat.set_clip_path(outline)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
