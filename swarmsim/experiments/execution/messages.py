"""Taking folders out of messages, so that they are the same on every machine and fit to be shared."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

_ABSOLUTE = re.compile(r"""(?<![^\s'"(\[=])(?:[A-Za-z]:|\\)?[\\/]+(?:[^\s\\/][^\\/\n,;:'"]*[\\/]+)+""")


def without_folders(message: str, folders: Iterable[Path] = ()) -> str:
    """One line, in which files in `folders` and files with an absolute path have only their names."""
    spellings = set()
    for folder in folders:
        spellings.add(os.path.abspath(folder))
        with contextlib.suppress(ValueError):  # on another drive
            spellings.add(os.path.relpath(folder))
    for spelling in sorted(spellings, key=len, reverse=True):
        message = re.sub(rf"(?<![\w./\\]){re.escape(spelling + os.sep)}", "", message)
    return re.sub(r"\s*\n\s*", " ", _ABSOLUTE.sub("", message))
