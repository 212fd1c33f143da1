"""Reading text as people save it, and writing files that are never left half done."""

import codecs
import functools
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from swarmsim.base.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS_CSV = "In the spreadsheet program, use Save As and choose CSV."
_NOT_TEXT = {
    b"PK\x03\x04": ("a workbook (.xlsx, .ods) or another zip archive", f"{_SAVE_AS_CSV} Unpack an archive."),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook (.xls)", _SAVE_AS_CSV),
    b"\x1f\x8b": ("a gzip archive", "Unpack it."),
}


@functools.cache
def bundled_folder(name: str) -> Path:
    """Where the bundled `controllers` or `scenarios` are: inside a wheel, or beside a checkout's package."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name


def locate(name: str, folder: Path) -> Path:
    """A file named in a scenario, perhaps on Windows: with backslashes, or in another letter case."""
    path = folder / os.path.expanduser(name)
    if not os.path.exists(path):
        path = folder / os.path.expanduser(name.replace("\\", "/"))
    if not os.path.exists(path) and os.path.isdir(path.parent):
        alike = [other for other in path.parent.iterdir() if other.name.casefold() == path.name.casefold()]
        return alike[0] if len(alike) == 1 else path
    return path


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A user's file, refused if it is missing, unreadable or larger than `max_bytes`."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > max_bytes else file.read(max_bytes + 1)
        too_large = max(len(data), path.stat().st_size) > max_bytes
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if too_large:
        raise InputError(f"{path}: the file is over the limit of {max_bytes / 1e6:g} MB. Make it smaller.")
    return data


def read_text(path: Path, max_bytes: int) -> str:
    """A user's text file in UTF-8, UTF-16 or a Windows code page, with plain newlines."""
    data = read_bytes(path, max_bytes)
    for mark, (kind, cure) in _NOT_TEXT.items():
        if data.startswith(mark):
            raise InputError(f"{path}: this is {kind}, not a text file. {cure}")
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file, or its encoding is unknown. Save it as UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    fenced = re.fullmatch(r"(?s)```\w*(\n.*\n)```\s*", text)  # copied from a Markdown page
    return fenced[1] if fenced else text


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    if head.count(0) > len(head) // 3:  # UTF-16 without a mark: every other byte of Latin text is zero
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("mbcs" if os.name == "nt" else "cp1252", errors="replace")  # mbcs: Windows' own


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}.part{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
