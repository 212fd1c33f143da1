"""The cards around the arenas: each controller's figures, the plot and the legend."""

import functools
import math

import numpy as np
from pygame import Rect

from swarmsim.recording.frames import Frame, FrameSequence
from swarmsim.scenario.schema import Scenario
from swarmsim.viewer.drawing import coloring, marks, theme, thoughts, units
from swarmsim.viewer.drawing.canvas import Canvas, number
from swarmsim.viewer.drawing.scene import Scene
from swarmsim.viewer.window.view import View

_PLOT_POINTS = 240
_NOT_YET = "—"


def card(canvas: Canvas, rect: Rect) -> Rect:
    """Draw an empty card, and give the room inside it."""
    canvas.box(rect, theme.CARD)
    return rect.inflate(-canvas.px(28), -canvas.px(20))


def _reached(milestone: int | None, frame: Frame) -> int | None:
    return milestone if milestone is not None and milestone <= frame.tick else None


def _status(frame: Frame, scenario: Scenario) -> str:
    tracking, discovery = (_reached(tick, frame) for tick in (frame.result.tracking, frame.result.discovery))
    if frame.tick >= scenario.ticks and (tracking is None or tracking > scenario.ticks):
        return "timed out"
    if tracking is not None:
        return "tracking" if frame.is_tracking else "lost track"
    return "closing in" if discovery is not None else "searching"


def draw_score(canvas: Canvas, rect: Rect, view: View, pane: int, frame: Frame) -> None:
    px, sequence, color = canvas.px, view.feed.sequences[pane], theme.series(pane)
    inside, result, is_tall = card(canvas, rect), frame.result, rect.height > canvas.px(100)
    y, size = inside.top + px(12 if is_tall else 7), 17 if is_tall else 15
    status = "ended" if view.player.tick > sequence.last else _status(frame, sequence.info.scenario)
    if failed := int((~frame.working).sum()):
        status = f"{failed:,} failed · {status}"
    tone = (
        theme.ALERT if status.endswith("timed out") else color if status.endswith("tracking") else theme.MUTED
    )
    said = canvas.text(status, (inside.right, y), 12, tone, anchor="midright")
    if frame.gospa is not None:
        gospa = f"GOSPA {units.length(sequence.info.scenario, f'{frame.gospa:.2f}')}"
        right = min(said.left, inside.right - canvas.width("searching", 12)) - px(10)
        if right - canvas.width(gospa, 12) > inside.left + px(34) + canvas.width(
            result.controller, size, "bold"
        ):
            said = canvas.text(gospa, (right, y), 12, theme.ESTIMATE, anchor="midright")
        elif is_tall:
            canvas.text(gospa, (inside.right, y + px(16)), 12, theme.ESTIMATE, anchor="midright")
    canvas.discs((inside.left + px(5), y), px(5), color)
    room = said.left - inside.left - px(32)
    name = canvas.text(result.controller, (inside.left + px(17), y), size, face="bold", room=room)
    if view.live:
        choose = functools.partial(view.choose_controller, pane)
        is_hovered = canvas.clickable(name.inflate(px(40), px(8)), choose, "Switch controller (C)")
        canvas.text("▾", (name.right + px(5), y), 13, theme.TEXT if is_hovered else theme.FAINT)
    scenario, distance = sequence.info.scenario, frame.mean_distance
    written = f"{distance:.3f}" if distance < 1 else f"{distance:#.3g}".rstrip(".")
    milestones = [
        (f"{marks.DISCOVERY} Discovery", result.discovery, sequence.result.discovery_bound),
        (f"{marks.TRACKING} Tracking", result.tracking, sequence.result.tracking_bound),
    ]
    tiles = [
        ("Found", f"{frame.found.sum()}", f"of {len(frame.sources)}"),
        ("Distance", _NOT_YET if math.isnan(distance) else units.length(scenario, written), ""),
        *(_milestone(scenario, label, _reached(tick, frame), bound) for label, tick, bound in milestones),
    ]
    _draw_tiles(canvas, Rect(inside.left, y + px(14), inside.width, inside.bottom - y - px(14)), tiles)


def _milestone(scenario: Scenario, label: str, tick: int | None, bound: int | None) -> tuple[str, str, str]:
    note = "" if bound is None else f"bound {units.time(scenario, bound)}"
    return label, _NOT_YET if tick is None else units.time(scenario, tick), note


def _draw_tiles(canvas: Canvas, rect: Rect, tiles: list[tuple[str, str, str]]) -> None:
    px = canvas.px
    is_square, is_large = rect.height > px(100), rect.height > px(50)
    shares: tuple[float, ...] = (0, 0.5, 0, 0.5) if is_square else (0, 0.19, 0.42, 0.73)
    if rect.width < px(250) and not is_square:  # the plot shows the distance too
        tiles, shares = [tiles[0], *tiles[2:]], (0, 0.28, 0.66)
    ends = (0.5, 1, 0.5, 1) if is_square else (*shares[1:], 1.03)
    for index, (label, value, note) in enumerate(tiles):
        left, right = (rect.left + share[index] * rect.width for share in (shares, ends))
        top = rect.top + (index // 2 * rect.height / 2 if is_square else 0) + px(19 if is_large else 9)
        if canvas.width(label, 11) > right - left - px(4):
            label = label.split()[-1]
        canvas.text(label, (left, top), 11, theme.MUTED, room=right - left)
        color = theme.LINE if value == _NOT_YET else theme.TEXT
        size = next(
            (s for s in (22, 16)[not is_large :] if canvas.width(value, s) < right - left - px(4)), 13
        )
        figure = canvas.text(value, (left, top + px(24 if is_large else 19)), size, color)
        if figure.right + px(6) + canvas.width(note, 11) < right:
            canvas.text(
                note, (figure.right + px(5), figure.bottom - px(2)), 11, theme.FAINT, anchor="bottomleft"
            )


def _samples(sequence: FrameSequence, span: tuple[int, int], now: int) -> tuple[np.ndarray, np.ndarray]:
    stride = math.ceil((span[1] - span[0]) / _PLOT_POINTS)
    ticks = sorted(
        {
            span[0],
            *range(span[0] + -span[0] % stride, sequence.last, stride),
            min(now, sequence.last),
            sequence.last,
        }
    )
    return np.array(ticks), sequence.series("mean_distance", ticks)


def draw_plot(canvas: Canvas, rect: Rect, view: View, shows_future: bool) -> None:
    """The mean distance to the sources, against the threshold for tracking."""
    px, inside, player = canvas.px, card(canvas, rect), view.player
    scenario = view.feed.sequences[0].info.scenario
    title = "Mean distance to source" + " (m)" * bool(scenario.tick_seconds)
    canvas.text(title, (inside.left, inside.top + px(8)), 12, theme.MUTED, room=inside.width)
    (first, last), threshold = player.span, scenario.criteria.tracking_distance
    curves = [_samples(sequence, player.span, player.tick) for sequence in view.feed.sequences]
    highest = max(1.25 * threshold, *(values[np.isfinite(values)].max(initial=0) for _, values in curves))
    decade = 10 ** math.floor(math.log10(highest))
    top = next(step * decade for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if step * decade >= highest)
    margin = max(canvas.width(number(float(value), 3), 11) for value in (top, threshold)) + px(7)
    area = Rect(inside.left + margin, inside.top + px(28), inside.width - margin, inside.height - px(44))
    power = 0.5 if top > 12 * threshold else 1.0  # or the threshold would lie on the axis

    def spot(ticks: np.ndarray | float, values: np.ndarray | float) -> np.ndarray:
        x = area.left + area.width * (np.asarray(ticks) - first) / (last - first)
        return np.stack([x, area.bottom - area.height * (np.abs(values) / top) ** power], axis=-1)

    level = round(spot(first, threshold)[1])
    canvas.box(
        Rect(area.left, level, area.width, area.bottom - level), theme.mix(theme.CARD, theme.ACCENT, 0.07), 0
    )
    for value, y in ((0.0, area.bottom), (float(top), area.top)):
        canvas.lines([(area.left, y + 0.5), (area.right, y + 0.5)], theme.RAISED if value else theme.LINE)
        if abs(y - level) > px(12):
            canvas.text(number(value, 3), (area.left - px(7), y), 11, theme.FAINT, anchor="midright")
    dashes = np.arange(area.left, area.right, px(4))
    canvas.lines(
        np.column_stack([dashes, np.full(len(dashes), level + 0.5)]),
        theme.MUTED,
        1,
        np.arange(1, len(dashes)) % 2,
    )
    canvas.text(number(threshold, 3), (area.left - px(7), level), 11, theme.MUTED, anchor="midright")
    canvas.text("tracking threshold", (area.right, level - px(2)), 11, theme.FAINT, anchor="bottomright")
    canvas.text(units.time(scenario, first), (area.left, area.bottom + px(11)), 11, theme.FAINT)
    end = "tick " * (not scenario.tick_seconds) + units.time(scenario, last)
    canvas.text(end, (area.right, area.bottom + px(11)), 11, theme.FAINT, anchor="midright")
    for pane, (ticks, values) in enumerate(curves):
        points, is_past = spot(ticks, values), ticks <= player.tick
        canvas.lines(points, theme.series(pane), 1.8, np.where(is_past[1:], 1.0, 0.3 * shows_future))
        canvas.discs(points[is_past][-1], 4 * canvas.scale, theme.series(pane), rim=0.8)


def draw_legend(canvas: Canvas, rect: Rect, view: View, scene: Scene, frame: Frame, with_hints: bool) -> None:
    px, inside = canvas.px, card(canvas, rect)
    with canvas.clipped(inside.inflate(px(8), px(8))):
        y = _draw_signs(canvas, inside, inside.top + px(12), _signs(view, scene, frame))
        if view.coloring.key != coloring.PLAIN:
            y = _draw_color_key(canvas, inside, y, view)
        if "heat" in view.layers:
            y = _draw_scale(canvas, inside, y, "Field", theme.HEAT, scene.heat.span)
        hints = ["Click a robot to see what it knows."] * with_hints
        hints += ["Drag a source to move it."] * bool(view.live) + ["Press ? for all the keys."] * with_hints
        for row, hint in enumerate(reversed(hints[: max((inside.bottom - y + px(6)) // px(20), 0)])):
            canvas.text(
                hint, (inside.left, inside.bottom - px(9 + 20 * row)), 12, theme.FAINT, room=inside.width
            )


def _signs(view: View, scene: Scene, frame: Frame) -> list[tuple[str, str | int]]:
    scenario = scene.sequence.info.scenario
    signs: list[tuple[str, str | int]] = [
        ("Robot", theme.series(0) if len(view.feed.sequences) == 1 else theme.MUTED)
    ]
    if scenario.robots.failures.rate or scenario.robots.failures.share:
        signs.append(("Failed", "failed"))
    if "sources" in view.layers:
        signs += [
            ("Source", "source"),
            ("Discovered", "found"),
            ("Tracking distance", "reach"),
            ("Robots within it", "count"),
        ]
        if isinstance(scenario.sources, list) and any(s.appears or s.vanishes for s in scenario.sources):
            signs.append(("Absent source", "absent"))
    if "estimates" in view.layers and any(shown.estimates is not None for _, shown in view.shown):
        signs.append(("Estimate", "estimate"))
    if frame.wind.any():
        signs.append(("Wind", "wind"))
    if "links" in view.layers:
        signs.append(("Radio link (half: heard one way)", "link"))
    return signs


def _draw_signs(canvas: Canvas, inside: Rect, y: int, signs: list[tuple[str, str | int]]) -> int:
    """Flow signs and their labels in rows. A sign is a kind of mark, or a robot's color."""
    px, x = canvas.px, inside.left
    for label, sign in signs:
        width = px(26) + canvas.width(label, 12)
        if x + width > inside.right and x > inside.left:
            x, y = inside.left, y + px(25)
        at = np.array([[x + px(9), y]], dtype=float)
        if isinstance(sign, int):
            canvas.discs(at, px(4.5), sign)
        elif sign == "failed":
            marks.failed_robots(canvas, at, px(5))
        elif sign in ("source", "found"):
            marks.sources(
                canvas, at, np.array([6.5 * canvas.scale]), theme.WHITE, np.array([sign == "found"])
            )
        elif sign == "estimate":
            marks.estimates(canvas, at, 5)
        elif sign == "count":
            marks.tag(canvas, "n", tuple(at[0]), "center")
        elif sign == "absent":
            marks.absent_sources(canvas, at)
        elif sign == "wind":
            canvas.arrows(at - (px(9), 0), (px(18), 0), theme.LINK, 1.2, 0.7)
        elif sign == "reach":
            canvas.lines(
                at + np.outer(np.linspace(-9, 9, 6), (canvas.scale, 0)), theme.MUTED, 1.2, [1, 0, 1, 0, 1]
            )
        else:
            canvas.lines([at - (px(9), 0), at + (px(9), 0)], theme.LINK, 1.2, 0.7)
        canvas.text(label, (x + px(26), y), 12, theme.MUTED, room=inside.width - px(26))
        x += width + px(16)
    return y + px(28)


def _draw_color_key(canvas: Canvas, inside: Rect, y: int, view: View) -> int:
    colors = view.coloring
    name = coloring.label(colors.key)
    if colors.span:
        return _draw_scale(canvas, inside, y, name, theme.SCALE, colors.span)
    classes = sorted(colors.classes.items(), key=lambda item: (len(str(item[0])), str(item[0])))[
        : len(theme.SERIES)
    ]
    if colors.key == coloring.GROUP:
        info = max((info for info, _ in view.shown), key=lambda info: len(info.groups))
        classes = [
            (coloring.group_name(info, group), theme.series(group)) for group in range(len(info.groups))
        ]
    title = canvas.text(name, (inside.left, y), 12, theme.TEXT, room=inside.width / 3)
    rest = Rect(
        title.right + canvas.px(8), inside.top, inside.right - title.right - canvas.px(8), inside.height
    )
    return _draw_signs(canvas, rest, y, [(str(value)[:24], color) for value, color in classes])


def _draw_scale(
    canvas: Canvas, inside: Rect, y: int, name: str, stops: tuple[int, ...], span: tuple[float, float]
) -> int:
    px = canvas.px
    low, high = (number(round(float(end), 12), 3) for end in span)
    canvas.text(low, (inside.left, y), 11, theme.FAINT)
    canvas.text(name, (inside.centerx, y), 12, theme.MUTED, anchor="center", room=inside.width - px(120))
    canvas.text(high, (inside.right, y), 11, theme.FAINT, anchor="midright")
    canvas.gradient(Rect(inside.left, y + px(10), inside.width, px(8)), stops)
    return y + px(36)


def draw_color_keys(canvas: Canvas, rect: Rect, view: View, scene: Scene) -> int:
    """Those for the robots and for a robot's map, at the top of `rect`. Gives the height that they took."""
    y = rect.top + canvas.px(10)
    if view.coloring.key != coloring.PLAIN:
        y = _draw_color_key(canvas, rect, y, view)
    if scene.map:
        y = _draw_scale(
            canvas, rect, y, coloring.label(scene.map[0]), theme.BELIEF, thoughts.span(scene.map[1])
        )
    return max(y - rect.top - canvas.px(12), 0)
