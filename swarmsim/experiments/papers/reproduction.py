"""Our runs of the M-LEA paper's robot experiment, beside its published figures."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from swarmsim.experiments.analysis.samples import GOALS, Analysis, Comparison, Sample, compare, paired
from swarmsim.experiments.batch.design import Cell, design
from swarmsim.experiments.papers.robot_tables import CONTROLLERS, RANKING, Published, impossibility, published
from swarmsim.experiments.report.batch_report import Layout, saved
from swarmsim.experiments.report.figures import colors
from swarmsim.experiments.report.page import Block, Heading, Picture
from swarmsim.experiments.report.summaries import PAPER_ROWS, both, failures, p_value, paper_row, percent
from swarmsim.experiments.report.table_formats import Table

KIND = "robot-tables"
_VERDICT_FIELDS = ("metric", "a", "b", "won", "open", "lost", "a_rank", "b_rank", "holm_p", "verdict")
_BAND = 1.5  # the factor that the figure shades


def paper_cells(runs: int) -> list[Cell]:
    conditions = dict.fromkeys((each.scenario, each.robots) for each in published())
    return [
        cell for name, robots in conditions for cell in design(name, CONTROLLERS, robots, None, None, runs)
    ]


def _matched(analysis: Analysis) -> list[tuple[Published, Sample]]:
    samples = {tuple(sample.labels.values()): sample for sample in analysis.samples}
    keys = ((each, (each.scenario, each.controller, each.robots)) for each in published())
    return [(each, samples[key]) for each, key in keys if key in samples]


def _ratio(paper: Published, sample: Sample) -> float:
    """Our mean over the paper's. With no finished run there is none, which is as far off as can be."""
    mean = sample.times[paper.metric].mean
    return math.inf if mean is None else mean / paper.mean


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
            theirs = [both([getattr(paper, field) for paper in papers]) for field in PAPER_ROWS.values()]
            header += [name, "paper"]
            columns += [[*ours, difference, both(failures(sample))], [*theirs, "", ""]]
        title = f"Table {number}: {sample.condition}, {sample.runs} runs"
        tables.append(Table(title, header, list(zip(*columns))))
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
        ]
        for paper, sample in _matched(analysis)
    ]
    columns = [f"paper_{field}" if field in fields else field for field in Published._fields]
    return Table("Reproduction", [*columns, *fields, "mean_difference", "runs", "failed", "impossible"], rows)


def agreement(analysis: Analysis) -> Table:
    matches, rows, records = _matched(analysis), [], []
    columns = ["scenario", "means", "median error", "worst factor", "where", "runs tracking"]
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
        rows.append(
            [name, len(family), f"{error:.1%}".replace("inf%", "inf"), f"{factor:.2f}", place, percent(share)]
        )
        records.append(dict(zip(columns, [name, len(family), error, factor, place, share])))
    return Table(
        "Agreement with the published means", columns, rows, "A mean leaves out the failed runs.", records
    )


def _between(comparisons: list[Comparison], names: tuple[str, str]) -> Comparison:
    return next(each for each in comparisons if {each.first, each.second} == set(names))


def ranking(analysis: Analysis) -> Table:
    """Whether each controller is significantly sooner than those that the paper ranks below it."""
    rows, verdicts, records = [], [], []
    full = [samples for samples in analysis.conditions.values() if len(samples) == len(CONTROLLERS)]
    for goal in GOALS if full else ():
        ranks = analysis.mean_ranks(goal)
        mean_rank = dict(zip(analysis.contenders, ranks.mean(axis=1)))
        overall = compare(analysis.contenders, ranks)
        by_table = [compare([each.contender for each in samples], paired(samples, goal)) for samples in full]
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
    figure.set_layout_engine("constrained")
    axes, palette, markers = figure.add_subplot(), colors(analysis.contenders), dict(zip(GOALS, "^o"))
    points = [(paper, sample.times[paper.metric].mean) for paper, sample in _matched(analysis)]
    values = [value for paper, mean in points for value in (paper.mean, mean) if value]
    ends = np.array([min(values) / 1.3, max(values) * 1.3])
    axes.fill_between(ends, ends / _BAND, ends * _BAND, color="0.92")
    axes.plot(ends, ends, color="0.5", lw=1)
    for paper, mean in points:
        if mean:
            axes.plot(paper.mean, mean, markers[paper.metric], color=palette[paper.controller], alpha=0.8)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel="published mean tick", ylabel="ours")
    handles = [Line2D([], [], color=color, lw=3, label=name) for name, color in palette.items()]
    handles += [Line2D([], [], color="0.3", marker=mark, ls="", label=goal) for goal, mark in markers.items()]
    axes.legend(handles=handles, frameon=False)
    return figure


def _beside_the_paper(analysis: Analysis) -> Iterator[Block]:
    yield Heading("Beside the paper")
    verdicts = [agreement(analysis), ranking(analysis)]
    yield from saved(analysis, "verdicts", verdicts)
    caption = "Our means against the published ones. The band is a factor of 1.5 either way."
    yield Picture("agreement", caption, scatter(analysis, Figure()))
    yield from saved(analysis, "reproduction", side_by_side(analysis), sheet(analysis))
    yield from saved(analysis, "impossible", [impossible()])


def _printout(analysis: Analysis) -> list[Table]:
    return [*side_by_side(analysis), impossible_counts(), agreement(analysis), ranking(analysis)]


LAYOUT = Layout("The M-LEA paper's robot experiment", _printout, _beside_the_paper, paper_tables=False)
