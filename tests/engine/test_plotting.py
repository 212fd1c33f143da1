import math

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import swarmsim
from swarmsim.engine.plotting import draw_state


class Guesser(swarmsim.Controller):
    guess: tuple[float, float] = swarmsim.estimate((-1.5, 3.0))

    def act(self, obs, rng):
        return 0.0, 0.0


def test_a_turned_map_and_the_estimates_are_drawn_where_they_are(tmp_path):
    plan = np.full((4, 8), 255, np.uint8)
    plan[-1, :2] = 0  # the first two cells of the bottom row
    Image.fromarray(plan).save(tmp_path / "plan.png")
    arena = {"map": {"image": str(tmp_path / "plan.png"), "resolution": 0.5, "origin": [0, 0, math.pi / 2]}}
    world = {"arena": arena, "sources": [{"position": [-1, 2]}], "tick_seconds": 0.1}
    simulation = swarmsim.Simulation(world, Guesser, 1, settings={"robots.start.positions": [[-1, 2]]})
    canvas = FigureCanvasAgg(Figure())
    axes = canvas.figure.add_subplot()
    draw_state(axes, simulation.state)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]

    def is_dark(point):
        x, y = axes.transData.transform(point).astype(int)
        return pixels[y, x, :3].max() < 80

    assert [is_dark(p) for p in [(-0.25, 0.75), (-0.75, 0.25), (-1.75, 0.25), (-0.25, 3.75)]] == [1, 0, 0, 0]
    assert axes.collections[-1].get_offsets().tolist() == [[-1.5, 3]]
    assert axes.get_xlabel() == "x (m)"
