"""Matplotlib figures that are fit to print, without a change to the user's own settings."""

import functools
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from swarmsim.base.warning import warn

# Okabe and Ito's palette, which people with color blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers refuse Type 3, the default


def save_for_print(figure: Figure, *arguments: Any, **options: Any) -> None:
    """`savefig`, with TrueType fonts embedded, and with a font for letters that the usual one lacks."""
    add_fallback_fonts(figure)
    with matplotlib.rc_context(_TRUE_TYPE):
        Figure.savefig(figure, *arguments, **options)


class PrintFigure(Figure):
    savefig = save_for_print


def new_figure(**options: Any) -> Figure:
    """One that pyplot knows, so that notebooks and `pyplot.show()` show it."""
    from matplotlib import pyplot

    return pyplot.figure(FigureClass=PrintFigure, **options)


def add_fallback_fonts(figure: Figure) -> None:
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.findobj(Text))]
    for axes in figure.axes:  # a search of the whole figure would lay out every tick
        texts += [axes.title, *axes.texts, *(axes.legend_.findobj(Text) if axes.legend_ else ())]
        for axis in (axes.xaxis, axes.yaxis):
            texts += [axis.label, *(tick.label1 for tick in axis.majorTicks)]
    for text in texts:
        if not text.get_text().isascii():
            usual = font_manager.findfont(text.get_fontproperties())
            families = [_family_with(letter) for letter in text.get_text() if not _has(usual, letter)]
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families)])))
            if None in families:
                warn(
                    f"No font has the letters of '{text.get_text().strip()}', so figures show boxes. "
                    f"Install one, such as Noto Sans, and empty {matplotlib.get_cachedir()}."
                )


def _has(file: str, letter: str) -> bool:
    try:
        return letter.isascii() or bool(font_manager.get_font(file).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return False


@functools.cache
def _family_with(letter: str) -> str | None:
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and "lastresort" not in font.name.lower().replace(" ", "")
    ]
    fonts.sort(key=lambda font: ("Sans" not in font.name, font.name))
    return next((font.name for font in fonts if _has(font.fname, letter)), None)
