"""Our runs of the M-LEA paper's robot experiment, beside its published figures."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from swarmsim.base.figures import PrintFigure
from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import GOALS, Analysis, Comparison, Sample, compare, paired
from swarmsim.experiments.batch.design import Cell, design
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.papers.robot_tables import (
    CONTROLLERS,
    PAPER_RUNS,
    RANKING,
    Published,
    impossibility,
    published,
)
from swarmsim.experiments.report.batch_report import Layout, saved
from swarmsim.experiments.report.page import Block, Heading, Picture
from swarmsim.experiments.report.panels import looks
from swarmsim.experiments.report.run_pictures import panel_of, picture_of
from swarmsim.experiments.report.summaries import PAPER_ROWS, both, failures, p_value, paper_row, percent
from swarmsim.experiments.report.table_formats import Table

KIND = "robot-tables"
FITTED = Table(
    "The worlds are fitted",
    [],
    [],
    "The paper states no arena, speed, start, radio range or source path. Ours were fitted to its tables, on "
    "other seeds. Agreement shows that robots which sense locally can give such figures. It does not show "
    "that these were the authors' worlds, nor that their algorithms are needed: see the controls.",
)
_LATER = 600  # the tick of figure 9's last panel
_VERDICT_FIELDS = ("metric", "a", "b", "won", "open", "lost", "a_rank", "b_rank", "holm_p", "verdict")
_BAND = 1.5  # the factor that the figure shades


def paper_cells(runs: int) -> list[Cell]:
    """A random walk never tracks, so it is given only twice the ticks of its table's slowest run."""
    cells = []
    for (name, robots), table in itertools.groupby(published(), lambda each: (each.scenario, each.robots)):
        limit = {"ticks": 2 * int(max(each.max for each in table))}
        cells += design(name, [*CONTROLLERS, "greedy"], robots, None, None, runs)
        cells += design(name, "random-walk", robots, None, limit, runs)
    return cells


def _matched(analysis: Analysis) -> list[tuple[Published, Sample]]:
    samples = {tuple(sample.labels.values()): sample for sample in analysis.samples}
    keys = ((each, (each.scenario, each.controller, each.robots)) for each in published())
    return [(each, samples[key]) for each, key in keys if key in samples]


def _ratio(paper: Published, sample: Sample) -> float:
    """Our mean over the paper's. With no finished run there is none, which is as far off as can be."""
    mean = sample.times[paper.metric].mean
    return math.inf if mean is None else mean / paper.mean


def _of_ten(sample: Sample, metric: str, field: str) -> float | None:
    """The "min" or "max" of ten runs, averaged over each whole ten. More runs would give wider extremes."""
    ticks = sample.ticks[metric]
    tens = ticks[: len(ticks) // PAPER_RUNS * PAPER_RUNS].reshape(-1, PAPER_RUNS)
    extremes = [getattr(reached, field)() for ten in tens if len(reached := ten[np.isfinite(ten)])]
    return float(np.mean(extremes)) if extremes else None


def _median_error(pairs: Iterable[tuple[float | None, float]]) -> float:
    """Of ours against the paper's. A figure that we lack is as far off as can be."""
    return float(np.median([math.inf if ours is None else abs(ours / theirs - 1) for ours, theirs in pairs]))


def _share(error: float) -> str:
    return f"{error:.1%}" if error < math.inf else "-"


def _verdict(paper: Published) -> str:
    return impossibility(paper.min, paper.max, paper.mean, paper.variance)


def side_by_side(analysis: Analysis) -> list[Table]:
    tables = []
    for number, group in itertools.groupby(_matched(analysis), lambda match: match[0].table):
        header, columns = ["finding/tracking"], [[*PAPER_ROWS, "Average vs paper", "Failed runs"]]
        for name, matches in itertools.groupby(group, lambda match: match[0].controller):
            papers, (sample, _) = zip(*matches)
            ratios = [_ratio(paper, sample) for paper in papers]
            difference = "/".join(f"{ratio - 1:+.0%}" if ratio < math.inf else "-" for ratio in ratios)
            ours = [both(paper_row(sample, field)) for field in PAPER_ROWS.values()]
            if sample.runs > PAPER_RUNS:
                ours[:2] = [
                    both([_of_ten(sample, goal, field) for goal in GOALS]) for field in ("min", "max")
                ]
            theirs = [both([getattr(paper, field) for paper in papers]) for field in PAPER_ROWS.values()]
            header += [name, "paper"]
            columns += [[*ours, difference, both(failures(sample))], [*theirs, "", ""]]
        title = f"Table {number}: {sample.condition}, {sample.runs} runs"
        note = "Our minima and maxima are those of ten runs, averaged." * (sample.runs > PAPER_RUNS)
        tables.append(Table(title, header, list(zip(*columns)), note))
    return tables


def sheet(analysis: Analysis) -> Table:
    """Everything in `side_by_side`, with a number to a cell."""
    fields = list(PAPER_ROWS.values())
    rows = [
        [
            *paper,
            *(getattr(sample.times[paper.metric], field) for field in fields),
            ratio - 1 if (ratio := _ratio(paper, sample)) < math.inf else None,
            sample.runs,
            sample.runs - sample.times[paper.metric].reached,
            _verdict(paper),
            *(_of_ten(sample, paper.metric, field) for field in ("min", "max")),
        ]
        for paper, sample in _matched(analysis)
    ]
    columns = [f"paper_{field}" if field in fields else field for field in Published._fields]
    columns += [*fields, "mean_difference", "runs", "failed", "impossible", "min_of_ten", "max_of_ten"]
    return Table("Reproduction", columns, rows)


def agreement(analysis: Analysis) -> Table:
    matches, rows, records = _matched(analysis), [], []
    columns = [
        "scenario",
        "means",
        "median error",
        "worst factor",
        "where",
        "runs tracking",
        "minima",
        "maxima",
    ]
    families = {
        name: [m for m in matches if m[0].scenario == name] for name in (m[0].scenario for m in matches)
    }
    for name, family in {**families, "all": matches}.items():
        ratios = np.array([_ratio(*match) for match in family])
        with np.errstate(divide="ignore"):
            factors = np.maximum(ratios, 1 / ratios)
        worst = family[factors.argmax()][0]
        samples = {id(sample): sample for _, sample in family}.values()
        share = sum(each.times["tracking"].reached for each in samples) / sum(each.runs for each in samples)
        place = f"table {worst.table}, {worst.controller}, {worst.metric}"
        error, factor = float(np.median(np.abs(ratios - 1))), float(factors.max())
        extremes = [
            _median_error(
                (_of_ten(sample, paper.metric, field), getattr(paper, field)) for paper, sample in family
            )
            for field in ("min", "max")
        ]
        rows.append(
            [name, len(family), _share(error), f"{factor:.2f}", place, percent(share), *map(_share, extremes)]
        )
        extremes_known = [each if each < math.inf else None for each in extremes]
        records.append(dict(zip(columns, [name, len(family), error, factor, place, share, *extremes_known])))
    note = "The last two columns are the median errors of the extremes of ten runs. Failed runs are left out."
    return Table("Agreement with the published figures", columns, rows, note, records)


def controls(analysis: Analysis) -> Table:
    """How much of the agreement is the worlds' doing: every controller, and what none could beat."""
    rows, records = [], []
    for condition, samples in analysis.conditions.items():
        cells = dict.fromkeys(analysis.contenders, "")
        for each in samples:
            means, failed = paper_row(each, "mean"), failures(each)[-1]
            cells[each.contender] = _ticks(means) + f" ({failed})" * bool(failed)
            records.append(each.labels | dict(zip(GOALS, means)) | {"failed": failed})
        rows.append(
            [condition, *cells.values(), _ticks(samples[0].ticks[f"{goal}_bound"].mean() for goal in GOALS)]
        )
    ours = {
        (*each.labels.values(), goal): each.times[goal].mean for each in analysis.samples for goal in GOALS
    }
    errors = (
        _median_error(
            (ours.get((each.scenario, name, each.robots, each.metric)), each.mean) for each in published()
        )
        for name in analysis.contenders
    )
    rows.append(["median error in all 3 columns", *map(_share, errors), ""])
    note = (
        "Failed runs are counted in parentheses, and left out of the means. random-walk stops at twice "
        "the paper's slowest run. The bound is that of robots which know everything. The last row puts one "
        "controller's means in place of the paper's three."
    )
    title = "Controls: mean ticks to discovery/tracking"
    return Table(title, ["world", *analysis.contenders, "bound"], rows, note, records)


def _ticks(means: Iterable[float | None]) -> str:
    return "/".join("-" if mean is None or mean == math.inf else f"{mean:.0f}" for mean in means)


def _between(comparisons: list[Comparison], names: tuple[str, str]) -> Comparison:
    return next(each for each in comparisons if {each.first, each.second} == set(names))


def ranking(analysis: Analysis) -> Table:
    """Whether each controller is significantly sooner than those that the paper ranks below it."""
    rows, verdicts, records = [], [], []
    named = ({each.contender: each for each in samples} for samples in analysis.conditions.values())
    full = [samples[name] for samples in named if set(RANKING) <= set(samples) for name in RANKING]
    for goal in GOALS if full else ():
        ticks = np.split(paired(full, goal), len(full) // len(RANKING))  # a part for each table
        ranks = np.mean([statistics.ranks(part) for part in ticks], axis=0)
        mean_rank = dict(zip(RANKING, ranks.mean(axis=1)))
        overall, by_table = compare(RANKING, ranks), [compare(RANKING, part) for part in ticks]
        holds = True
        for names in itertools.combinations(RANKING, 2):
            pair, winners = _between(overall, names), [_between(each, names).winner for each in by_table]
            verdict = {names[0]: "holds", names[1]: "reversed", None: "not significant"}[pair.winner]
            holds &= verdict == "holds"
            counts = [winners.count(winner) for winner in (names[0], None, names[1])]
            score = "/".join(map(str, counts))
            figures = [goal, *names, *counts, *map(mean_rank.get, names), pair.corrected, verdict]
            records.append(dict(zip(_VERDICT_FIELDS, figures)))
            means = "/".join(f"{mean_rank[name]:.2f}" for name in names)
            rows.append([goal, " before ".join(names), score, means, p_value(pair.corrected), verdict])
        verdicts.append(f"For {goal} the ranking {'holds' if holds else 'does not hold'} with significance.")
    note = (
        "Tables are won or lost by Wilcoxon's test at 0.05. The verdict is from the same test on each seed's "
        "mean rank over all tables. Both have Holm's correction."
    )
    columns = ["metric", "claim", "tables won/open/lost", "mean ranks", "Holm p", "verdict"]
    return Table(
        f"The paper's ranking: {', '.join(RANKING)}", columns, rows, " ".join([*verdicts, note]), records
    )


def impossible() -> Table:
    rows = [[each.table, *each[3:], _verdict(each)] for each in published() if _verdict(each)]
    title = f"Published figures that no ten runs can give: {len(rows)} of {len(published())}"
    return Table(title, ["table", *Published._fields[3:], "why"], rows)


def impossible_counts() -> Table:
    full = impossible()
    reasons = [row[-1] for row in full.rows]
    rows = [[reason, reasons.count(reason)] for reason in sorted(set(reasons))]
    return Table(full.title, ["why", "sets of min, max, mean and variance"], rows)


def scatter(analysis: Analysis, figure: Figure) -> Figure:
    figure.set_size_inches(6, 5.6)
    figure.subplots_adjust(0.12, 0.1, 0.97, 0.97)
    axes, styles = figure.add_subplot(), looks(list(CONTROLLERS))
    fills = dict(zip(GOALS, ("none", "full")))
    points = [(paper, sample.times[paper.metric].mean) for paper, sample in _matched(analysis)]
    values = [value for paper, mean in points for value in (paper.mean, mean) if value]
    ends = np.array([min(values) / 1.3, max(values) * 1.3])
    axes.fill_between(ends, ends / _BAND, ends * _BAND, color="0.92")
    axes.plot(ends, ends, color="0.5", lw=1)
    for paper, mean in points:
        if mean:
            axes.plot(paper.mean, mean, fillstyle=fills[paper.metric], **styles[paper.controller])
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    axes.set(xlabel="published mean time (ticks)", ylabel="our mean time (ticks)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([tick for tick in (10, 20, 50, 100, 200) if ends[0] < tick < ends[1]])
        axis.set_major_formatter("{x:g}")
        axis.set_ticks([], minor=True)
    handles = [Line2D([], [], ls="", label=name, **style) for name, style in styles.items()]
    axes.legend(handles=handles, frameon=False)
    return figure


def pictures(analysis: Analysis) -> list[Row]:
    """The paper's figure 9, and all controllers in its world."""
    world = [each for each in analysis.conditions.get("overlapping, 100 robots", []) if each.example]
    chosen = []
    for sample in world:
        if sample.contender == "mlea" and sample.example and sample.example["tracking"] is not None:
            stages = {goal: sample.example[goal] for goal in GOALS}
            stages["later"] = max(_LATER, stages["tracking"])
            panels = [panel_of(sample, stage, tick, trails=False) for stage, tick in stages.items()]
            chosen.append(picture_of("stages-figure-9", f"Figure 9: mlea in {sample.condition}", panels))
    if panels := [panel_of(each, each.contender) for each in world if each.contender != "random-walk"]:
        chosen.append(picture_of("trajectories-1", f"Trajectories: {world[0].condition}", panels))
    return chosen


def _beside_the_paper(analysis: Analysis) -> Iterator[Block]:
    yield Heading(FITTED.title)
    yield FITTED.note
    yield Heading("Beside the paper")
    yield from saved(analysis, "verdicts", [agreement(analysis), ranking(analysis)])
    yield from saved(analysis, "controls", [controls(analysis)])
    caption = (
        "Our means against the published ones: open for discovery, filled for tracking. "
        f"The band is a factor of {_BAND} either way."
    )
    yield Picture("agreement", caption, scatter(analysis, PrintFigure()))
    yield from saved(analysis, "reproduction", side_by_side(analysis), sheet(analysis))
    yield from saved(analysis, "impossible", [impossible()])


def _printout(analysis: Analysis) -> list[Table]:
    verdicts = [impossible_counts(), agreement(analysis), controls(analysis), ranking(analysis)]
    return [FITTED, *side_by_side(analysis), *verdicts]


LAYOUT = Layout(
    "The M-LEA paper's robot experiment",
    _printout,
    _beside_the_paper,
    paper_tables=False,
    pictures=pictures,
    figures=(),
)
