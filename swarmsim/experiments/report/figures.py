"""The statistical figures of a robot batch."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from swarmsim.experiments.analysis.samples import Analysis, Sample, grouped, label, of_contender
from swarmsim.experiments.report.page import plain, short

MOST_PANELS = 12
_MOST_DOTS, _MOST_STEPS, _MOST_IN_LEGEND = 200, 500, 24
# Okabe and Ito's palette, which people with color blindness can tell apart.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_STYLES = {"tracking": "-", "discovery": ":"}


def colors(names: list[str]) -> dict[str, Any]:
    many = len(names) > len(_PALETTE)
    return dict(zip(names, colormaps["viridis"](np.linspace(0, 0.9, len(names))) if many else _PALETTE))


def _panels(
    figure: Figure, groups: dict[str, list[Sample]], x: str, y: str, height: float = 2.5
) -> Iterator[tuple[Axes, list[Sample]]]:
    shown = list(groups.items())[:MOST_PANELS]
    across = 2 if len(shown) == 4 else max(1, min(3, len(shown)))
    down = max(1, math.ceil(len(shown) / across))
    figure.set_size_inches(max(6.5, 3.6 * across), 1.2 + height * down)
    figure.set_layout_engine("constrained", h_pad=0.08)
    for number, (title, samples) in enumerate(shown):
        axes = figure.add_subplot(down, across, number + 1)
        axes.set_title("\n".join(textwrap.wrap(short(title, 110), 38)), fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        axes.set_xlabel(x if number + across >= len(shown) else "")
        axes.set_ylabel(y if number % across == 0 else "")
        yield axes, samples


def _legend(figure: Figure, palette: dict[str, Any]) -> None:
    names = list(palette)[:: max(1, math.ceil(len(palette) / _MOST_IN_LEGEND))]
    lines = [Line2D([], [], color=palette[name], lw=3) for name in names]
    lines += [Line2D([], [], color="0.3", ls=style) for style in _STYLES.values()]
    labels = [" " + short(name, 36) for name in [*names, *_STYLES]]  # a leading underscore would hide one
    across = max(1, int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, labels)))))
    figure.set_figheight(figure.get_figheight() + 0.2 * (len(labels) // across))
    figure.legend(lines, labels, loc="outside upper center", ncols=across, frameon=False, fontsize=9)


def _longest(samples: list[Sample]) -> int:
    """An axis's end for a panel in which no run finished."""
    return max([1, *(sample.example["ticks"] for sample in samples if sample.example)])


def finished(analysis: Analysis, figure: Figure) -> Figure:
    palette = colors(analysis.contenders)
    for axes, samples in _panels(figure, analysis.conditions, "tick", "runs finished"):
        last = [sample.times[goal].max for sample in samples for goal in _STYLES]
        end = 1.05 * max(filter(None, last), default=_longest(samples))
        for sample in samples:
            for goal, style in _STYLES.items():
                ordered = np.sort(sample.ticks[goal])
                ticks = np.unique(ordered[np.isfinite(ordered)])
                ticks = np.concatenate([[0], ticks[:: 1 + len(ticks) // _MOST_STEPS], ticks[-1:], [end]])
                share = np.searchsorted(ordered, ticks, side="right") / sample.runs
                axes.step(ticks, share, where="post", color=palette[sample.contender], ls=style, lw=1.5)
        axes.set(xlim=(0, end), ylim=(-0.02, 1.03), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend(figure, palette)
    return figure


def distributions(analysis: Analysis, figure: Figure) -> Figure:
    palette, rng = colors(analysis.contenders), np.random.default_rng(0)
    most = min(_MOST_IN_LEGEND, max(map(len, analysis.conditions.values())))
    for axes, everyone in _panels(figure, analysis.conditions, "tracking tick", "", 0.7 + 0.33 * most):
        samples, names = everyone[:most], []
        for place, sample in enumerate(samples):
            ticks, color = sample.ticks["tracking"], palette[sample.contender]
            ticks = np.sort(ticks[np.isfinite(ticks)])
            failed = f"\n{sample.runs - len(ticks):,} failed" if len(ticks) < sample.runs else ""
            names.append(short(sample.contender, 24) + failed)
            if len(ticks):
                low, middle, high = np.percentile(ticks, [25, 50, 75])
                axes.barh(place, high - low, 0.6, left=low, color=color, alpha=0.25)
                axes.vlines(middle, place - 0.3, place + 0.3, color=color, lw=2)
                dots = ticks[np.linspace(0, len(ticks) - 1, min(len(ticks), _MOST_DOTS)).round().astype(int)]
                axes.plot(dots, place + rng.uniform(-0.2, 0.2, len(dots)), ".", color=color, ms=4, alpha=0.7)
        axes.set_yticks(range(len(samples)), names, fontsize=8)
        axes.use_sticky_edges = False
        axes.set(ylim=(len(samples) - 0.4, -0.6), xlim=(0, None if axes.lines else _longest(samples)))
    return figure


def varied_keys(analysis: Analysis) -> list[str]:
    """The robot count and the swept keys, where they take several values beside the same others."""
    keys = [key for key in analysis.keys if key not in ("scenario", "controller")]
    return [key for key in keys if any(len(line) > 1 for line in _lines(analysis.samples, key).values())]


def _without(sample: Sample, key: str, contender: bool) -> str:
    return label(
        {k: value for k, value in sample.labels.items() if k != key and of_contender(k) == contender}
    )


def _lines(samples: list[Sample], key: str) -> dict[str, list[Sample]]:
    having = [sample for sample in samples if key in sample.labels]
    return grouped(having, lambda sample: _without(sample, key, False) + _without(sample, key, True))


def effect(analysis: Analysis, key: str, figure: Figure) -> Figure:
    """The median ticks against the robot count or a swept key."""
    having = [sample for sample in analysis.samples if key in sample.labels]
    names = list(dict.fromkeys(_without(sample, key, True) for sample in having))
    usual = colors(analysis.contenders)
    palette = {name: usual[name] for name in names} if set(names) <= set(usual) else colors(names)
    is_number = all(type(sample.labels[key]) in (int, float) for sample in having)
    values = list(dict.fromkeys(label({"scenario": sample.labels[key]}) for sample in having))

    def place(sample: Sample) -> float:
        return float(
            sample.labels[key] if is_number else values.index(label({"scenario": sample.labels[key]}))
        )

    groups = grouped(having, lambda sample: _without(sample, key, False))
    for axes, samples in _panels(figure, groups, plain(key), "median tick"):
        for line in _lines(samples, key).values():
            line.sort(key=place)
            x, color = list(map(place, line)), palette[_without(line[0], key, True)]
            for goal, style in _STYLES.items():
                times = [sample.times[goal] for sample in line]
                middle, low, high = np.array(
                    [(t.median, t.median_low, t.median_high) for t in times], float
                ).T
                axes.plot(x, middle, color=color, ls=style, marker="o", ms=4)
                if goal == "tracking":
                    axes.fill_between(x, low, high, color=color, alpha=0.15, lw=0)
        places = sorted(set(map(place, samples)))
        if not is_number:
            axes.set_xticks(range(len(values)), [short(value, 14) for value in values])
        elif len(places) <= 6:
            axes.set_xticks(places)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5))
        has_points = any(sample.times["discovery"].median for sample in samples)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1] if has_points else _longest(samples))
    _legend(figure, palette)
    return figure
