"""What the batch, report, reproduce and challenge commands share."""

import sys
from collections.abc import Iterable
from pathlib import Path

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.execution.pools import usable_cores
from swarmsim.experiments.kinds import KINDS, layout
from swarmsim.experiments.report.table_formats import Table, as_text


def split(option: str, texts: Iterable[str] | None) -> list[str] | None:
    """The words of an option that takes commas and may be repeated."""
    words = [word.strip() for text in texts or () for word in text.split(",")]
    if "" in words:
        raise InputError(f"{option} has an empty value. Separate values with single commas, and no spaces.")
    return words or None


def show(tables: Iterable[Table], folder: Path | None) -> None:
    print(as_text(tables))
    if folder is not None:
        print(f"\nReport: {folder / 'report.html'}", file=sys.stderr)


def finish(analysis: Analysis, out: Path | None) -> None:
    """Print a batch's tables, and fail if any of its runs did."""
    show(layout(analysis.folder.kind).printout(analysis), out)
    if analysis.errors:
        raise SwarmsimError(analysis.trouble())


def report(folder: Folder, compare: str | None = None, better: str | None = None) -> list[Table]:
    from swarmsim.experiments.report.batch_report import write_report

    if folder.kind not in KINDS:
        raise InputError(f"{folder.path}: batches of the kind '{folder.kind}' are unknown. Upgrade swarmsim.")
    if not folder.done:
        raise InputError(f"{folder.path}: no run has finished yet. The batch's command resumes it.")
    try:
        analysis = Analysis(folder)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder.path}: the batch is damaged ({error!r}). Run it into a new folder."
        ) from None
    analysis.compare_on(compare, better)
    if folder.done < len(folder.plan):
        print(f"Only {folder.done:,} of {len(folder.plan):,} runs are done.", file=sys.stderr)
    write_report(analysis, layout(folder.kind), usable_cores(), trusted=False)
    return layout(folder.kind).printout(analysis)
