"""One HTML page that needs no other file, no script and no network."""

import base64
import html
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from swarmsim.experiments.batch.output import save_text, saving
from swarmsim.experiments.report.table_formats import Table, show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 130
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff; max-width: 72rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: .3rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5dbe1 }
nav a { margin-right: 1.2rem; color: #0b62a4; white-space: nowrap }
p, figcaption { max-width: 52rem }
.table { display: inline-block; vertical-align: top; max-width: 100%; overflow-x: auto;
         margin: .7rem 2rem .7rem 0 }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums;
        overflow-wrap: normal }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem }
th, td { padding: .2rem .6rem; text-align: left }
th { border-bottom: 1px solid #1c2530; vertical-align: bottom }
tbody tr:nth-child(even) { background: #f3f5f7 }
.number { text-align: right }
td.number { white-space: nowrap }
.note, figcaption { color: #55616e; font-size: 13px }
.note { width: 0; min-width: 100%; margin: .4rem 0 }
figure { margin: 1.5rem 0 }
img { max-width: 100% }
pre { background: #f3f5f7; padding: .5rem .8rem; margin: .3rem 0; white-space: pre-wrap; user-select: all }
summary { cursor: pointer; color: #0b62a4 }
"""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Picture:
    """A Matplotlib figure. It is also saved as figures/NAME.png and figures/NAME.pdf."""

    name: str
    caption: str
    figure: "Figure | None"  # None if those files are there already


@dataclass(frozen=True)
class Folded:
    """Blocks that show when their title is clicked."""

    title: str
    blocks: Iterable["Block"]


Block = str | Heading | Command | Picture | Folded | Table


def plain(name: object) -> str:
    """A name as a Matplotlib label, which would otherwise read dollar signs as mathematics."""
    return show(name).replace("$", r"\$")


def short(name: str, most: int) -> str:
    """The same, cut in the middle to `most` characters."""
    return plain(name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-most // 2 :]}")


def write_page(folder: Path, title: str, blocks: Iterable[Block]) -> Path:
    """Write report.html. A string is a paragraph. From a generator, one figure is in memory at a time."""
    headings: list[str] = []
    body = "\n".join(_render(block, folder, headings) for block in blocks)
    for private in (folder.resolve(), Path.cwd(), Path.home()):  # in a name, or in a swept value
        if len(private.parts) > 1:
            body = body.replace(html.escape(os.path.join(private, "")), "")
    links = " ".join(f'<a href="#part-{number}">{text}</a>' for number, text in enumerate(headings, 1))
    save_text(
        folder / "report.html",
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{html.escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{html.escape(title)}</h1><nav>{links}</nav>\n{body}\n</body></html>\n",
    )
    return folder / "report.html"


def _render(block: Block, folder: Path, headings: list[str]) -> str:
    match block:
        case Heading(text):
            headings.append(html.escape(text))
            return f'<h2 id="part-{len(headings)}">{headings[-1]}</h2>'
        case Command(text):
            return f"<pre>{html.escape(text)}</pre>"
        case Folded(title, blocks):
            inside = "\n".join(_render(inner, folder, headings) for inner in blocks)
            return f"<details><summary>{html.escape(title)}</summary>{inside}</details>"
        case Picture():
            return _render_picture(block, folder / "figures")
        case Table():
            return block.html()
    return f"<p>{html.escape(block)}</p>"


def save_figure(figure: "Figure", folder: Path, name: str) -> None:
    from swarmsim.base.figures import save_for_print

    for suffix, options in {"png": {"pil_kwargs": {"compress_level": 3}}, "pdf": {}}.items():
        with saving(folder / f"{name}.{suffix}") as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # there has been a warning with the cure
            save_for_print(figure, scratch, dpi=_DPI, **options)
        figure.set_layout_engine(None)  # laying out is half the work, and once is enough


def _render_picture(picture: Picture, folder: Path) -> str:
    if picture.figure is not None:
        save_figure(picture.figure, folder, picture.name)
    png = (folder / f"{picture.name}.png").read_bytes()
    width = int.from_bytes(png[16:20]) * 96 // _DPI  # from the header; CSS has 96 pixels to the inch
    caption, data = html.escape(picture.caption), base64.b64encode(png).decode()
    return (
        f'<figure><img alt="{caption}" width="{width}" src="data:image/png;base64,{data}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )
