"""Where everything goes, for any size of window and any number of panes."""

import math
from typing import NamedTuple

from pygame import Rect

from swarmsim.viewer.drawing.canvas import Canvas

_GAP, _TOP, _BOTTOM, _SCORE, _SIDE, _UNDER = 12, 52, 64, 84, 300, 160  # units
_READABLE = 320  # the width at which a pane's figures have room


class Layout(NamedTuple):
    top: Rect
    bottom: Rect
    scene: Rect  # around all the panes
    arenas: list[Rect]
    scores: list[Rect]
    plot: Rect
    info: Rect  # the legend or the inspector


def arrange(canvas: Canvas, panes: int, aspect: float, inspecting: bool) -> Layout:
    """The cards go beside the panes or under them, whichever leaves the arenas larger."""
    px, whole, gap = canvas.px, canvas.rect, canvas.px(_GAP)
    top = Rect(gap, 0, whole.width - 2 * gap, px(_TOP))
    bottom = Rect(gap, whole.bottom - px(_BOTTOM), top.width, px(_BOTTOM))
    body = Rect(gap, top.bottom, top.width, bottom.top - top.bottom)
    beside = _fit(body.width - px(_SIDE) - gap, body.height, panes, aspect, px(_SCORE) * (panes > 1), gap)
    under = _fit(body.width, body.height - px(_UNDER) - gap, panes, aspect, px(_SCORE), gap)
    is_beside = beside[0] >= under[0]
    height, columns = beside if is_beside else under
    rows, header = math.ceil(panes / columns), px(_SCORE) * (panes > 1 or not is_beside)
    scene = body.copy()
    if is_beside:
        spare = body.width - columns * (max(round(height * aspect), px(_READABLE)) + gap)
        scene.width -= min(max(spare, px(_SIDE)), px(560)) + gap
        cards = Rect(scene.right + gap, body.top, body.right - scene.right - gap, body.height)
    else:
        scene.height -= min(body.height - rows * (round(height) + header + gap), px(380)) + gap
        cards = Rect(body.left, scene.bottom + gap, body.width, body.bottom - scene.bottom - gap)
    cells = [cell for row in _split(scene, rows, gap, False) for cell in _split(row, columns, gap, True)][
        :panes
    ]
    arenas = [Rect(cell.left, cell.top + header, cell.width, max(cell.height - header, 4)) for cell in cells]
    scores = [Rect(cell.left, cell.top, cell.width, header - px(6)) for cell in cells]
    if not header:
        scores = [_take(cards, px(112 if cards.width > px(440) else 168), gap, False)]
    if is_beside:
        legend = px(230 if cards.width > px(440) else 260)
        tall = round(0.24 * cards.height) if inspecting else cards.height - legend
        plot = _take(cards, max(px(112), tall), gap, False)
    else:
        plot = _take(cards, round(cards.width * (0.33 if inspecting else 0.52)), gap, True)
    return Layout(top, bottom, scene, arenas, scores, plot, cards)


def _fit(width: int, height: int, panes: int, aspect: float, header: int, gap: int) -> tuple[float, int]:
    """The greatest height that an arena can have, and the number of columns that gives it."""

    def tallest(columns: int) -> float:
        rows = math.ceil(panes / columns)
        return min(((width + gap) / columns - gap) / aspect, (height + gap) / rows - gap - header)

    return max((tallest(columns), columns) for columns in range(1, panes + 1))


def _split(rect: Rect, parts: int, gap: int, across: bool) -> list[Rect]:
    rest, size = rect.copy(), ((rect.width if across else rect.height) + gap) // parts - gap
    return [_take(rest, size, gap, across) for _ in range(parts)]


def _take(rect: Rect, size: int, gap: int, across: bool) -> Rect:
    """Cut a piece off the left or the top of `rect`."""
    piece = Rect(rect.topleft, (size, rect.height) if across else (rect.width, size))
    dx, dy = (size + gap, 0) if across else (0, size + gap)
    rect.update(rect.left + dx, rect.top + dy, rect.width - dx, rect.height - dy)
    return piece
