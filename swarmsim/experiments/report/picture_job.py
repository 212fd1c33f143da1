"""Drawing single runs, by repeating them."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from swarmsim.engine.plotting import draw_run, draw_state
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.batch.robot_job import RobotJob
from swarmsim.experiments.report.page import save_figure, short


def draw_picture(figure: Figure, picture: Row, job: RobotJob, inputs: Path) -> Figure:
    panels = picture["panels"]
    across = len(panels) if len(panels) <= 4 else math.ceil(len(panels) / 2)
    down, side = math.ceil(len(panels) / across), 5 if len(panels) == 1 else min(3.4, 11.2 / across)
    width, height = side * across + 0.5, (side + 0.1) * down + 0.7  # inches
    figure.set_size_inches(width, height)
    figure.suptitle(short(picture["title"], int(13 * width)), y=1 - 0.08 / height, fontsize=10)
    margins: Row = {"left": 0.7 / width, "right": 0.99, "bottom": 0.55 / height, "top": 1 - 0.6 / height}
    grid = figure.add_gridspec(down, across, wspace=0.06, **margins)
    simulation, last = None, None
    for number, panel in enumerate(panels):
        job.prepare(panel, inputs)
        axes = figure.add_subplot(grid[divmod(number, across)])
        if panel["trails"]:
            draw_run(axes, job.simulation(panel, ticks=panel["tick"], stop="never"))
        else:
            if simulation is None or last != (panel["scenario_file"], panel["seed"]):
                simulation, last = job.simulation(panel), (panel["scenario_file"], panel["seed"])
            simulation.step(panel["tick"] - simulation.tick)  # the stages of a run are in order
            draw_state(axes, simulation.state)
        axes.set_title(short(panel["title"], int(13 * side)), fontsize=9, parse_math=True, y=1)
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=8)
        if number % across:
            axes.yaxis.set_visible(False)
        if number + across < len(panels):
            axes.xaxis.set_visible(False)
    return figure


class PictureJob:
    def __init__(self, folder: Path, trusted: bool) -> None:
        self._job, self._folder = RobotJob({}, trusted=trusted), folder
        self._inputs = Path()

    def prepare(self, picture: Row, inputs: Path) -> None:
        self._inputs = inputs  # the rest can wait: a picture that fails must not stop the report

    def __call__(self, picture: Row) -> Row:
        save_figure(draw_picture(Figure(), picture, self._job, self._inputs), self._folder, picture["name"])
        return {}
