"""The kinds of robot batch, as their manifests name them, and the layout of each one's report."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swarmsim.experiments.report.batch_report import Layout

# The module that has the LAYOUT. It is imported late, so that no run waits for Matplotlib.
KINDS = {
    "robots": "report.batch_report",
    "challenge": "report.challenge",
    "tuning": "tuning.verdict",
    "robot-tables": "papers.reproduction",
    "ablation": "papers.ablation",
}


def layout(kind: str) -> "Layout":
    found: Layout = importlib.import_module(f"swarmsim.experiments.{KINDS[kind]}").LAYOUT
    return found
