"""Writing a batch's files so that spreadsheets read them safely, and may keep them open."""

import contextlib
import csv
import io
import json
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from swarmsim.base.files import replacing

CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?%?", re.IGNORECASE)


def csv_line(values: Iterable[Any]) -> str:
    """Numbers keep all their digits. Text that a spreadsheet would compute gets a leading apostrophe."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_csv_field, values))
    return line.getvalue()


def _csv_field(value: Any) -> Any:
    if value is None or type(value) is int:
        return value
    if isinstance(value, str):
        text = CONTROL.sub(" ", value)
        formula = text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text)
        return "'" + text if formula else text
    if isinstance(value, list | dict | bool):
        return json.dumps(value)
    return None if value != value else value


@contextlib.contextmanager
def saving(path: Path) -> Iterator[Path]:
    """`replacing`, for a file that can be made again. Windows replaces none that Excel has open."""
    path.parent.mkdir(parents=True, exist_ok=True)
    written = False
    try:
        with replacing(path) as scratch:
            yield scratch
            written = True
    except PermissionError:
        if not written:
            raise
        cure = "Close it, and run `swarmsim report` on the batch's folder. No run is lost."
        print(f"Warning: {path} is open in another program, and is out of date. {cure}", file=sys.stderr)


def save_text(path: Path, text: str) -> None:
    with saving(path) as scratch:
        scratch.write_bytes(text.encode(errors="backslashreplace"))
