"""The statistical figures of a robot batch."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from swarmsim.experiments.analysis.samples import Analysis, Sample, grouped, label, of_contender
from swarmsim.experiments.batch.columns import CURVES, GOALS, LENGTHS, SCORES, USERS
from swarmsim.experiments.report.page import plain, short
from swarmsim.experiments.report.panels import MOST_IN_LEGEND, MOST_PANELS, Look, colors, looks, panels
from swarmsim.experiments.report.summaries import curve_band

__all__ = ["catalog", "colors"]

_MOST_DOTS, _MOST_STEPS, _MOST_EFFECTS, _MOST_SCORES = 200, 500, 4, 6
_STYLES = {"tracking": "-", "discovery": ":"}
_GOAL_LEGEND: dict[str, Look] = {goal: {"color": "0.3", "ls": style} for goal, style in _STYLES.items()}
_WORDS = {"mean_distance": "mean distance", "gospa": "GOSPA", "mean_gospa": "mean GOSPA"}


class Entry(NamedTuple):
    caption: str
    draw: Callable[[Figure], Figure]
    in_report: bool = True


def catalog(analysis: Analysis) -> dict[str, Entry]:
    """Every figure that can be drawn from the rows, by the name of its files."""
    part = f" The first {MOST_PANELS} conditions." * (len(analysis.conditions) > MOST_PANELS)
    caption = "The share of all runs that have reached discovery and tracking by each tick."
    entries = {"finished": Entry(caption + part, partial(finished, analysis))}
    for name in CURVES:
        if any(sample.curves[name].result()[0].any() for sample in analysis.samples):
            caption = f"The {_WORDS.get(name, name)} over time: means over the runs, with 95% bands."
            caption += " A curve ends where its first run stopped at tracking." * analysis.stops
            entries[f"curves-{name}"] = Entry(caption + part, partial(curves, analysis, name))
    chosen, own = analysis.choice.column, analysis.folder.own_columns
    main = [name for name in analysis.main_scores() if name in (chosen, *own, "tracking_share", "mean_gospa")]
    endings = {"tracking": ""}
    for number, column in enumerate(["discovery", *SCORES, *own]):
        if analysis.having(column):
            is_plain = re.fullmatch("[a-z0-9_]{1,60}", column)
            endings[column] = f"-{column}" if is_plain else f"-column-{number - len(SCORES)}"
    for column, ending in endings.items():
        subject = (
            f"{column.capitalize()} of the successful runs" if column in GOALS else f"{column} of each run"
        )
        entries[f"distributions{ending}"] = Entry(
            f"{subject}, with the quartiles and the median.{part}",
            partial(distributions, analysis, column),
            column in ("tracking", chosen, *main[:_MOST_SCORES]),
        )
    for number, key in enumerate(varied_keys(analysis), 1):
        name, subject = ("swarm-size", "swarm size") if key == "robots" else (f"sweep-{number}", key)
        for column, ending in endings.items():
            caption = f"The effect of {subject} on {column}: means, with 95% intervals."
            if column == "tracking":
                caption = (
                    f"The effect of {subject}: medians, with 95% intervals for tracking. "
                    "A point is missing where at least half of the runs failed."
                )
            if column != "discovery" and any(key in sample.labels for sample in analysis.having(column)):
                shown = number <= _MOST_EFFECTS and column in ("tracking", chosen, *own[:_MOST_SCORES])
                entries[name + ending] = Entry(caption, partial(effect, analysis, key, column), shown)
    return entries


def _axis_label(analysis: Analysis, column: str, start: str = "") -> str:
    if column in ("time", *GOALS):
        words = start + ("time" if column == "time" else f"time to {column}")
        return f"{words} ({'s' if analysis.in_seconds else 'ticks'})"
    if column in LENGTHS:
        unit = "m" if analysis.in_seconds else "arena units"
        return f"{_WORDS.get(column, column.replace('_', ' '))} ({unit})"
    return column.replace("_", " ") if column in SCORES else short(column, 40)


def _by_condition(samples: list[Sample]) -> dict[str, list[Sample]]:
    return grouped(samples, lambda sample: sample.condition)


def _longest(samples: list[Sample]) -> int:
    """An axis's end for a panel in which no run finished."""
    return max([1, *(sample.example["ticks"] for sample in samples if sample.example)])


def _marks(x: np.ndarray, place: int, count: int) -> list[int]:
    """Five points of a line to mark, staggered so that lines that coincide stay visible."""
    targets = x[-1] * (np.arange(5) + (place + 0.5) / count) / 5
    return list(np.unique(np.searchsorted(x, targets)).tolist())


def finished(analysis: Analysis, figure: Figure) -> Figure:
    look, x = looks(analysis.contenders), _axis_label(analysis, "time")
    for axes, samples in panels(figure, analysis.conditions, x, "runs finished", look | _GOAL_LEGEND):
        last = [sample.times[goal].max for sample in samples for goal in _STYLES]
        end, scale = 1.05 * max(filter(None, last), default=_longest(samples)), analysis.scale(samples[0])
        for place, sample in enumerate(samples):
            for goal, style in _STYLES.items():
                ordered = np.sort(sample.ticks[goal])
                steps = np.unique(ordered[np.isfinite(ordered)])
                even = np.linspace(0, end, 5 * len(samples) + 1)
                ticks = np.unique(np.concatenate([even, steps[:: 1 + len(steps) // _MOST_STEPS], steps[-1:]]))
                share = np.searchsorted(ordered, ticks, side="right") / sample.runs
                marks = _marks(ticks, place, len(samples))[:: 1 if goal == "tracking" else 2]
                axes.step(
                    ticks * scale, share, where="post", ls=style, markevery=marks, **look[sample.contender]
                )
        axes.set(xlim=(0, end * scale), ylim=(-0.03, 1.04), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def curves(analysis: Analysis, name: str, figure: Figure) -> Figure:
    having = [sample for sample in analysis.samples if sample.curves[name].result()[0].any()]
    drawn = {sample.contender for sample in having}
    look = {key: value for key, value in looks(analysis.contenders).items() if key in drawn}
    x, y = _axis_label(analysis, "time"), _axis_label(analysis, name)
    for axes, samples in panels(figure, _by_condition(having), x, y, look):
        for place, sample in enumerate(samples):
            _, mean, margin = sample.curves[name].result()
            times, own = (
                np.array(sample.curve_ticks[: len(mean)]) * analysis.scale(sample),
                look[sample.contender],
            )
            axes.plot(times, mean, markevery=_marks(times, place, len(samples)), **own)
            axes.fill_between(times, *curve_band(name, mean, margin), color=own["color"], alpha=0.18, lw=0)
        axes.margins(x=0)
        axes.set(ylim=(-0.03, 1.04) if name == "coverage" else (0, None))
    return figure


def distributions(analysis: Analysis, column: str, figure: Figure) -> Figure:
    look, rng = looks(analysis.contenders), np.random.default_rng(0)
    groups, x = _by_condition(analysis.having(column)), _axis_label(analysis, column)
    most = min(MOST_IN_LEGEND, max(map(len, groups.values())))
    letters = max(10, *(min(len(name), 24) for name in analysis.contenders))
    for axes, everyone in panels(figure, groups, x, "", {}, 0.15 + 0.33 * most, letters):
        samples, names = everyone[:most], []
        for place, sample in enumerate(samples):
            values = (
                sample.ticks[column] * analysis.scale(sample) if column in GOALS else sample.values[column]
            )
            values, color = np.sort(values[np.isfinite(values)]), look[sample.contender]["color"]
            missing = f"\n{sample.runs - len(values):,} {'failed' if column in GOALS else 'empty'}"
            names.append(short(sample.contender, 24) + missing * (len(values) < sample.runs))
            if len(values):
                low, middle, high = np.percentile(values, [25, 50, 75])
                axes.fill(
                    [low, high, high, low],
                    place + np.array([-1, -1, 1, 1]) * 0.3,
                    color=color,
                    alpha=0.25,
                    lw=0,
                )
                axes.plot([middle, middle], [place - 0.3, place + 0.3], color=color, lw=2)
                picks = np.linspace(0, len(values) - 1, min(len(values), _MOST_DOTS)).round().astype(int)
                axes.plot(
                    values[picks],
                    place + rng.uniform(-0.2, 0.2, len(picks)),
                    ".",
                    color=color,
                    ms=4,
                    alpha=0.7,
                )
        axes.set_yticks(range(len(samples)), names, fontsize=8)
        axes.set_ylim(len(samples) - 0.4, -0.6)
        if column in GOALS:
            axes.set_xlim(0, None if axes.lines else _longest(samples) * analysis.scale(samples[0]))
        elif SCORES.get(column, USERS).high == 1:
            axes.set_xlim(-0.03, 1.03)
    return figure


def varied_keys(analysis: Analysis) -> list[str]:
    """The robot count and the swept keys, where they take several values beside the same others."""
    keys = [key for key in analysis.keys if key not in ("scenario", "controller")]
    return [key for key in keys if _varies(analysis.samples, _with_followers(analysis, key))]


def _with_followers(analysis: Analysis, key: str) -> tuple[str, ...]:
    """A swept count of a group changes the number of robots too, unless that is given."""
    follows = key.startswith("robots.groups") and not _varies(analysis.samples, ("robots",))
    return (key, "robots") if follows else (key,)


def _varies(samples: list[Sample], keys: tuple[str, ...]) -> bool:
    return any(len(line) > 1 for line in _lines(samples, keys).values())


def _without(sample: Sample, keys: tuple[str, ...], contender: bool) -> str:
    return label(
        {k: value for k, value in sample.labels.items() if k not in keys and of_contender(k) == contender}
    )


def _lines(samples: list[Sample], keys: tuple[str, ...]) -> dict[str, list[Sample]]:
    having = [sample for sample in samples if keys[0] in sample.labels]
    return grouped(having, lambda sample: _without(sample, keys, False) + _without(sample, keys, True))


def _center(analysis: Analysis, sample: Sample, column: str) -> np.ndarray:
    """A goal's median or a score's mean, then the ends of its interval."""
    if column in GOALS:
        times = sample.times[column]
        return np.array([times.median, times.median_low, times.median_high], float) * analysis.scale(sample)
    score = sample.scores[column]
    return np.array([score.mean, score.mean_low, score.mean_high], float)


def effect(analysis: Analysis, key: str, column: str, figure: Figure) -> Figure:
    """A column against the robot count or a swept key."""
    having = [sample for sample in analysis.having(column) if key in sample.labels]
    keys = _with_followers(analysis, key)
    names = list(dict.fromkeys(_without(sample, keys, True) for sample in having))
    usual = looks(analysis.contenders)
    look = {name: usual[name] for name in names} if set(names) <= set(usual) else looks(names)
    is_number = all(type(sample.labels[key]) in (int, float) for sample in having)
    values = list(dict.fromkeys(label({"scenario": sample.labels[key]}) for sample in having))

    def place(sample: Sample) -> float:
        return float(
            sample.labels[key] if is_number else values.index(label({"scenario": sample.labels[key]}))
        )

    groups, is_time = grouped(having, lambda sample: _without(sample, keys, False)), column in GOALS
    y = _axis_label(analysis, "time", "median ") if is_time else _axis_label(analysis, column)
    for axes, samples in panels(figure, groups, plain(key), y, look | (_GOAL_LEGEND if is_time else {})):
        for line in _lines(samples, keys).values():
            line.sort(key=place)
            x, own = list(map(place, line)), look[_without(line[0], keys, True)]
            for name, style in (_STYLES if is_time else {column: "-"}).items():
                middle, low, high = np.array([_center(analysis, sample, name) for sample in line]).T
                axes.plot(x, middle, ls=style, **own)
                if name == column:
                    axes.fill_between(x, low, high, color=own["color"], alpha=0.15, lw=0)
        places = sorted(set(map(place, samples)))
        if not is_number:
            axes.set_xticks(range(len(values)), [short(value, 14) for value in values])
        elif len(places) <= 6:
            axes.set_xticks(places)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5))
        if is_time:
            has_points = any(sample.times["discovery"].median for sample in samples)
            longest = _longest(samples) * analysis.scale(samples[0])
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1] if has_points else longest)
    return figure
