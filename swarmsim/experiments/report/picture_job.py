"""The job that draws single runs in a worker, by repeating them."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from swarmsim.engine.plotting import draw_run
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.batch.robot_job import RobotJob
from swarmsim.experiments.report.page import save_figure, short


class PictureJob:
    def __init__(self, folder: Path) -> None:
        self._job, self._folder = RobotJob({}), folder
        self._inputs = Path()

    def prepare(self, picture: Row, inputs: Path) -> None:
        self._inputs = inputs  # the rest can wait: a picture that fails must not stop the report

    def __call__(self, picture: Row) -> Row:
        panels = picture["panels"]
        across = len(panels) if len(panels) <= 4 else math.ceil(len(panels) / 2)
        down, side = math.ceil(len(panels) / across), 5 if len(panels) == 1 else min(3.6, 11.6 / across)
        width, height = side * across, (side + 0.1) * down + 0.4  # inches
        figure = Figure((width, height))
        figure.suptitle(short(picture["title"], int(13 * width)), y=1 - 0.08 / height, fontsize=10)
        margins: Row = {"left": 0.4 / width, "right": 0.99, "bottom": 0.3 / height, "top": 1 - 0.6 / height}
        grid = figure.add_gridspec(down, across, wspace=0.15, **margins)
        for number, panel in enumerate(panels):
            self._job.prepare(panel, self._inputs)
            axes = figure.add_subplot(grid[divmod(number, across)])
            draw_run(axes, self._job.simulation(panel, ticks=panel["tick"], stop="never"), panel["trails"])
            axes.set_title(short(panel["title"], int(13 * side)), fontsize=9, parse_math=True)
            axes.locator_params(nbins=4)
            axes.tick_params(labelsize=8)
        save_figure(figure, self._folder, picture["name"])
        return {}
