"""The bar of titles and toggles at the top, and the transport and the timeline at the bottom."""

import functools
import re

import pygame
from pygame import Rect

from swarmsim.viewer.drawing import coloring, marks, theme, units
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.window import keys
from swarmsim.viewer.window.view import View

_TOGGLES = {"H": "heat", "T": "trails", "L": "links", "S": "sources"}
_ICONS: dict[str, list[list[tuple[float, float]]]] = {  # polygons in a square of 12
    "play": [[(2, 0), (12, 6), (2, 12)]],
    "pause": [[(1.5, 0), (5, 0), (5, 12), (1.5, 12)], [(7, 0), (10.5, 0), (10.5, 12), (7, 12)]],
    "on": [[(1, 1), (8.5, 6), (1, 11)], [(9, 1), (11, 1), (11, 11), (9, 11)]],
    "back": [[(11, 1), (3.5, 6), (11, 11)], [(3, 1), (1, 1), (1, 11), (3, 11)]],
}


@functools.lru_cache(maxsize=32)
def _icon(name: str, pixels: int, color: int) -> pygame.Surface:
    large = pygame.Surface((192, 192), pygame.SRCALPHA)
    large.fill((*theme.rgb(color), 0))
    for corners in _ICONS[name]:
        pygame.draw.polygon(large, theme.rgb(color), [(16 * x, 16 * y) for x, y in corners])
    return pygame.transform.smoothscale(large, (pixels, pixels))


def button(
    canvas: Canvas, view: View, rect: Rect, key: str, label: str, is_on: bool = False, size: float = 12
) -> Rect:
    """A button that does what `key` does."""
    binding = keys.BINDINGS[key]
    is_hovered = canvas.clickable(
        rect, functools.partial(keys.perform, view, binding), f"{binding.does} ({key})"
    )
    fill = theme.mix(theme.CARD, theme.ACCENT, 0.38 if is_hovered else 0.26) if is_on else theme.RAISED
    canvas.box(rect, theme.HOVERED if is_hovered and not is_on else fill, 6)
    color = theme.TEXT if is_on or is_hovered else theme.MUTED
    if label in _ICONS:
        image = _icon(label, canvas.px(size), color)
        canvas.surface.blit(image, image.get_rect(center=rect.center))
    else:
        canvas.text(label, rect.center, size, color, anchor="center", room=rect.width - canvas.px(4))
    return rect


def draw_top(canvas: Canvas, rect: Rect, view: View, with_buttons: bool) -> None:
    px, sequences, right = canvas.px, view.feed.sequences, rect.right
    if with_buttons:
        colors = "Color" if view.coloring.key == coloring.PLAIN else coloring.label(view.coloring.key)[:14]
        chips = [(key, layer.title(), layer in view.layers) for key, layer in _TOGGLES.items()]
        if any(frame.estimates is not None for _, frame in view.shown):
            chips.append(("E", "Estimates", "estimates" in view.layers))
        chips += [("K", f"{colors} ▾", view.coloring.key != coloring.PLAIN), ("?", "?", view.shows_help)]
        for key, label, is_on in reversed(chips):
            width = max(canvas.width(label, 12) + px(18), px(28))
            place = Rect(right - width, rect.centery - px(14), width, px(28))
            right = button(canvas, view, place, key, label, is_on).left - px(5)
    badges = ["ALTERED"] * any(sequence.altered is not None for sequence in sequences)
    if view.live and view.live.recorders:
        badges.append("RECORDED" if view.live.recorders[0].is_full else "● REC")
    badges += ["REPLAY"] * (with_buttons and not view.live)
    for badge in badges:
        color = theme.MUTED if badge == "REPLAY" else theme.ALERT
        place = Rect(0, 0, canvas.width(badge, 10, "bold") + px(14), px(20))
        place.midright = right - px(6), rect.centery
        canvas.box(place, theme.BACKGROUND, 4, color)
        canvas.text(badge, place.center, 10, color, "bold", "center")
        right = place.left
    results = [sequence.result for sequence in sequences]
    names, counts, seeds = (
        ", ".join(dict.fromkeys(str(getattr(result, name)) for result in results))
        for name in ("scenario", "robots", "seed")
    )
    facts = f"{counts} robot{'s' * (counts != '1')} · seed {seeds}"
    room = max(right - rect.left - canvas.width(facts) - px(24), px(110))
    title = canvas.text(names, (rect.left + px(2), rect.centery), 17, face="bold", room=room)
    canvas.text(
        facts,
        (title.right + px(12), rect.centery + px(1)),
        13,
        theme.MUTED,
        room=right - title.right - px(18),
    )


def draw_bottom(canvas: Canvas, rect: Rect, view: View, with_buttons: bool) -> Rect:
    """Gives the timeline's place."""
    px, player, left = canvas.px, view.player, rect.left
    scenario = view.feed.sequences[0].info.scenario
    seconds = scenario.tick_seconds
    if with_buttons:
        is_moving = player.playing and not player.is_at_rest
        row = [("R", "↺", 32, 17), ("N", "New seed", 76, 12)] if view.live else [("R", "↺", 32, 17)]
        row += [
            ("←", "back", 32, 12),
            ("Space", "pause" if is_moving else "play", 44, 14),
            ("→", "on", 32, 12),
        ]
        row += [("↓", "\N{MINUS SIGN}", 26, 15), ("↑", "+", 26, 15)]
        for key, label, width, size in row:
            left += px(8) * (key in "←↓")
            if key == "↑":
                speed = (
                    f"{player.speed * seconds:.4g}\N{MULTIPLICATION SIGN}" if seconds else f"{player.speed}/s"
                )
                canvas.text(speed, (left + px(24), rect.centery), 12, theme.MUTED, anchor="center")
                left += px(52)
            place = Rect(left, rect.centery - px(16), px(width), px(32))
            left = button(canvas, view, place, key, label, key == "Space", size).right + px(4)
        left += px(12)
    widest = re.sub(r"\d", "0", units.time(scenario, player.span[1]))
    right = rect.right - canvas.width(widest, 17, "bold")
    canvas.text(units.time(scenario, player.tick), (right, rect.centery), 17, face="bold")
    digits = len(str(player.span[1])) * bool(seconds)
    word = Rect(right - px(8) - canvas.width(f"tick {'0' * digits}".strip(), 12), rect.centery + px(2), 0, 0)
    canvas.text(f"tick {player.tick}" if seconds else "tick", word.topleft, 12, theme.FAINT)
    timeline = Rect(left + px(8), rect.top + px(6), max(word.left - left - px(28), 1), rect.height - px(12))
    _draw_timeline(canvas, timeline, view, with_buttons)
    return timeline


def tick_at(timeline: Rect, span: tuple[int, int], x: int) -> int:
    return round(span[0] + (span[1] - span[0]) * min(max((x - timeline.left) / timeline.width, 0), 1))


def _draw_timeline(canvas: Canvas, rect: Rect, view: View, shows_future: bool) -> None:
    """A lane for each controller, with its discovery and its tracking."""
    px, player, sequences = canvas.px, view.player, view.feed.sequences
    first, last = player.span

    def x_of(tick: float) -> int:
        return round(rect.left + rect.width * (tick - first) / (last - first))

    pitch = min(px(13), rect.height / len(sequences))
    for pane, sequence in enumerate(sequences):
        y, color = round(rect.centery + (pane - (len(sequences) - 1) / 2) * pitch), theme.series(pane)
        known = sequence.last if shows_future else min(player.tick, sequence.last)
        for end, share in ((last, 0.0), (known, 0.22), (min(player.time, sequence.last), 0.62)):
            lane = Rect(rect.left, y - px(2), x_of(end) - rect.left, 2 * px(2))
            canvas.box(lane, theme.mix(theme.RAISED, color, share), 2)
        events = [
            (sequence.result.discovery, marks.DISCOVERY, "discovery", -1),
            (sequence.result.tracking, marks.TRACKING, "tracking", 1),
            (sequence.altered, "✚", "altered", 0),
        ]
        for tick, sign, name, side in events:
            if tick is not None and first <= tick <= known:
                canvas.text(
                    sign, (x_of(tick), y - px(1)), 15, color if side else theme.ALERT, anchor="center"
                )
                if len(sequences) == 1 and side:
                    words = f"{name} {units.time(sequence.info.scenario, tick)}"
                    half = canvas.width(words, 11) // 2
                    x = min(max(x_of(tick), rect.left + half - px(8)), rect.right - half)
                    canvas.text(words, (x, y + side * px(18)), 11, theme.MUTED, anchor="center")
    reach = min(round(pitch * len(sequences) / 2) + px(4), rect.height // 2)
    canvas.box(Rect(x_of(player.time) - px(1.5), rect.centery - reach, px(3), 2 * reach), theme.WHITE, 1.5)
