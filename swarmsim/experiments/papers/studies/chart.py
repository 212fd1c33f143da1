"""The figure of a study: a row for each case, with a mark for each source of figures."""

from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from swarmsim.experiments.papers.studies.study import Chart
from swarmsim.experiments.report.figures import colors


def draw(chart: Chart) -> Figure:
    figure = Figure(figsize=(7, 1.3 + 0.24 * len(chart.labels)), layout="constrained")
    axes = figure.add_subplot()
    rows, palette = range(len(chart.labels)), colors(list(chart.series))
    for (name, values), marker, size in zip(chart.series.items(), "oDs^", (5, 8, 10, 12)):
        fill = palette[name] if marker == "o" else "none"  # hollow, so that equal figures both show
        axes.plot(
            values, rows, marker, color=palette[name], markerfacecolor=fill, markersize=size, label=name
        )
    if chart.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ScalarFormatter())
    else:
        axes.update_datalim([(0, 0)])
    axes.set_yticks(rows, chart.labels, fontsize=9)
    axes.set(xlabel=chart.quantity, ylim=(len(rows) - 0.4, -0.6), axisbelow=True)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(chart.series), frameon=False)
    return figure
