"""The frame of a batch's figures: a grid of panels under one legend, and how each contender looks."""

import itertools
import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from swarmsim.base.figures import PALETTE
from swarmsim.experiments.analysis.samples import Sample
from swarmsim.experiments.report.page import short

MOST_PANELS, MOST_IN_LEGEND = 12, 24
_MARKERS = "os^Dv*PX<>ph"  # so that gray print tells contenders apart too
_LETTER = 0.07  # inches, about

Look = dict[str, Any]  # Matplotlib's keywords for a line


def colors(names: list[str]) -> dict[str, Any]:
    many = len(names) > len(PALETTE)
    return dict(zip(names, colormaps["viridis"](np.linspace(0, 0.9, len(names))) if many else PALETTE))


def looks(names: list[str]) -> dict[str, Look]:
    pairs = zip(colors(names).items(), itertools.cycle(_MARKERS))
    return {name: {"color": color, "marker": marker, "ms": 4.5, "lw": 1.4} for (name, color), marker in pairs}


def panels(
    figure: Figure,
    groups: dict[str, list[Sample]],
    x: str,
    y: str,
    legend: dict[str, Look],
    height: float = 1.8,
    letters: int = 6,
) -> Iterator[tuple[Axes, list[Sample]]]:
    """`height` is a panel's, and `letters` the length of the labels to its left.

    The margins are set by hand, in inches: Matplotlib's layout engines double the time of a figure.
    """
    shown = list(groups.items())[:MOST_PANELS]
    across = 2 if len(shown) == 4 else max(1, min(3, len(shown)))
    down = max(1, math.ceil(len(shown) / across))
    gap = 0.25 + _LETTER * letters
    left, wide = gap + 0.2 * bool(y), 5.4 if across == 1 else 2.9
    height *= 1.5 if across == 1 and y else 1
    width = left + across * wide + (across - 1) * gap + 0.25
    titles = [textwrap.wrap(short(title, 110), int(wide / 0.078)) for title, _ in shown]
    above = 0.12 + 0.17 * max(map(len, titles), default=1)
    top = _legend(figure, legend, width) + above
    between = above + 0.35
    total = top + down * height + (down - 1) * between + 0.55
    figure.set_size_inches(width, total)
    margins = {
        "left": left / width,
        "right": 1 - 0.25 / width,
        "top": 1 - top / total,
        "bottom": 0.55 / total,
    }
    grid = figure.add_gridspec(down, across, wspace=gap / wide, hspace=between / height, **margins)
    for number, (title, (_, samples)) in enumerate(zip(titles, shown)):
        axes = figure.add_subplot(grid[divmod(number, across)])
        axes.set_title("\n".join(title), fontsize=10, y=1)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        axes.set_xlabel(x if number + across >= len(shown) else "")
        axes.set_ylabel(y if number % across == 0 else "")
        axes.xaxis.set_label_coords(0.5, -0.3 / height)
        axes.yaxis.set_label_coords(-(gap - 0.05) / wide, 0.5)
        yield axes, samples


def _legend(figure: Figure, entries: dict[str, Look], width: float) -> float:
    """Returns its height."""
    if not entries:
        return 0.05
    names = list(entries)[:: math.ceil(len(entries) / (MOST_IN_LEGEND + 2))]
    labels = [" " + short(name, 36) for name in names]  # a leading underscore would hide one
    across = max(1, int(width / (0.65 + _LETTER * max(map(len, labels)))))
    lines = [Line2D([], [], **entries[name]) for name in names]
    figure.legend(lines, labels, loc="upper center", ncols=across, frameon=False, fontsize=9)
    return 0.15 + 0.2 * math.ceil(len(labels) / across)
