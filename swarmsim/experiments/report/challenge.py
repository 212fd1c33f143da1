"""The challenge suite's ranking."""

from collections.abc import Iterator

from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.report.batch_report import Layout, saved
from swarmsim.experiments.report.page import Block, Heading
from swarmsim.experiments.report.summaries import ranking_tables


def _opening(analysis: Analysis) -> Iterator[Block]:
    yield Heading("Ranking")
    yield from saved(analysis, "ranking", ranking_tables(analysis))


LAYOUT = Layout("The challenge suite", ranking_tables, _opening)
