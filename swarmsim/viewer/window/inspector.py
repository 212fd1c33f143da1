"""One robot: what it senses, what it remembers and whom it hears."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pygame import Rect

from swarmsim.recording.format import SENSED
from swarmsim.recording.frames import MEMORY, FieldInfo, Frame, RunInfo
from swarmsim.viewer.drawing import theme, thoughts, units
from swarmsim.viewer.drawing.canvas import Canvas, number
from swarmsim.viewer.drawing.coloring import group_name, label
from swarmsim.viewer.drawing.scene import Scene
from swarmsim.viewer.window import bars, cards
from swarmsim.viewer.window.view import View

_ROW, _COLUMN = 19, 250  # units
_INLINE = 3  # values that fit beside a name
_MOST_NEIGHBORS = 100
_MOST_VALUES = 1024  # listed of one array
_UNDECLARED = FieldInfo("memory", (), "")
_STYLE_SIGNS = {thoughts.POINT: "●", thoughts.ARROW: "↗", thoughts.MAP: "▦", thoughts.HIDDEN: "○"}


class Row(NamedTuple):
    name: str
    value: str | None = None  # none for a heading
    action: Callable[[], None] | None = None
    tip: str = ""
    style: str = ""
    restyle: Callable[[], None] | None = None


def _written(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return "  ".join(number(item, 3) for item in value.ravel())
    return number(value)


def _place(position: np.ndarray) -> str:
    """With two decimals at least, so that map coordinates keep their digits."""
    return "  ".join(f"{value:.2f}" if abs(value) >= 10 else number(value, 3) for value in position)


def rows(view: View, info: RunInfo, frame: Frame, robot: int) -> list[Row]:
    details, fields = frame.details, info.fields_of(robot)
    found = _senses(view, info, frame, robot)
    if not details:
        return [*found, Row("The rest was not kept for this tick", "")]
    velocity = details["velocity"][robot]
    if frame.working[robot] and not (view.feed.error and frame.tick == view.player.last):
        name = "forward, turn" if info.steered[robot] else f"velocity {_arrow(*velocity)}"
        found += [Row("Decides"), Row(name, _written(velocity))]
    own = [key for key in details if key.startswith(MEMORY) and info.has(robot, key)]
    declared = {key: fields.get(key.removeprefix(MEMORY), _UNDECLARED) for key in own}
    styles = view.thoughts.shown(info, frame, robot)

    def section(title: str, role: str) -> list[Row]:
        listed = []
        for key in (key for key in own if declared[key].role == role):
            first, *rest = _field(view, declared[key], key, details[key][robot])
            listed += [
                _drawable(view, first, key, details[key][robot], styles[key]) if key in styles else first,
                *rest,
            ]
        listed += [
            Row(name, "too large to keep")
            for name, field in fields.items()
            if field.role == role and MEMORY + name not in details
        ]
        return [Row(title)] * bool(listed) + listed

    found += section("Shares", "shared") + section("Remembers", "memory")
    shared = [key for key in own if declared[key].role == "shared"]
    return found + _neighbors(view, info, frame, robot, shared) + section("Parameters", "param")


def _senses(view: View, info: RunInfo, frame: Frame, robot: int) -> list[Row]:
    details, has_position = frame.details, info.scenario.sensor.position
    found = [Row("Senses")]
    if has_position:
        found.append(Row("position", _place(details.get("sensed_position", frame.positions)[robot])))
    if "sensed_position" in details or not has_position:
        found.append(Row("true position", _place(frame.positions[robot])))
    if not details:
        return found
    found.append(_colorable(view, "signal", "signal", details["signal"][robot]))
    if "sensed_wall" in details:
        dx, dy, distance = details["sensed_wall"][robot]
        wall = f"{units.length(info.scenario, number(distance, 3))} {_arrow(dx, dy)}"
        found.append(Row("wall", wall if math.isfinite(distance) else "none in range"))
    for key in details:
        if key.startswith(SENSED) and key not in ("sensed_position", "sensed_wall"):
            found += _field(view, _UNDECLARED, key, details[key][robot])
    found.append(_colorable(view, "blocked", "blocked", details["blocked"][robot]))
    return [*found, _colorable(view, "heard", "neighbors heard", details["heard"][robot])]


def _drawable(view: View, row: Row, key: str, value: np.ndarray, style: str) -> Row:
    """With a sign of how the field is drawn in the arena, which a click changes."""
    return row._replace(style=style, restyle=functools.partial(view.thoughts.cycle, key, value, style))


def _arrow(dx: float, dy: float) -> str:
    if not (dx or dy) or math.isnan(dx + dy):
        return ""
    return "→↗↑↖←↙↓↘"[round(math.atan2(dy, dx) / (math.pi / 4)) % 8]


def _colorable(view: View, key: str, name: str, value: Any, tip: str = "") -> Row:
    return Row(
        name, _written(value), functools.partial(view.color_by, key), tip or f"Color the robots by {name}"
    )


def _field(view: View, declared: FieldInfo, key: str, value: Any) -> list[Row]:
    name = label(key)
    toggle = functools.partial(view.expanded.symmetric_difference_update, {key})
    is_open = key in view.expanded
    folder = Row(f"{'▾' if is_open else '▸'} {name}", "", toggle, declared.help or "Show or hide its values")
    if isinstance(value, str) and len(value) > 16:
        lines = [Row("", value[at : at + 27]) for at in range(0, len(value), 27)] if is_open else []
        return [folder._replace(value="" if is_open else value), *lines]
    if not value.ndim:
        return [_colorable(view, key, name, value, declared.help)]
    if value.size <= _INLINE:
        return [Row(name, _written(value), tip=declared.help)]
    shape = max(value.shape, declared.shape, key=math.prod)  # an old recording has only the first values
    found = [folder._replace(value=" \N{MULTIPLICATION SIGN} ".join(map(str, shape)) + " values")]
    if is_open:
        table = value.reshape(len(value) if value.ndim > 1 else 1, -1)[:, :_MOST_VALUES]
        table = table[: _MOST_VALUES // table.shape[1]]
        for index, line in enumerate(table):
            for at in range(0, len(line), _INLINE):
                start = f"  [{at}]" if value.ndim == 1 else f"  [{index}]" * (at == 0)
                cells = "".join(f"{number(item, 3):>9}" for item in line[at : at + _INLINE])
                found.append(Row(start, cells.ljust(9 * _INLINE)))
        found += [Row("  the rest is not listed", "")] * (table.size < math.prod(shape))
    return found


def _neighbors(view: View, info: RunInfo, frame: Frame, robot: int, shared: list[str]) -> list[Row]:
    """Each with its distance and signal, or with the shared field by which robots are colored."""
    heard, told = frame.heard_by(robot), frame.details.get("sensed_position", frame.positions)
    if frame.axis is not None:  # in the robot's own frame
        cos, sin = math.cos(frame.axis[robot]), math.sin(frame.axis[robot])
        told = frame.positions @ np.array([(cos, -sin), (sin, cos)])
    key = view.coloring.key if view.coloring.key in shared else "signal"
    found = [Row(f"Hears {len(heard) or 'nobody'}")]
    found += [Row("robot, distance", key.removeprefix(MEMORY))] * bool(len(heard))
    for other in heard[:_MOST_NEIGHBORS].tolist():
        dx, dy = told[other] - told[robot]
        name = f"{other:<4}{_arrow(dx, dy) or ' '} {number(math.hypot(dx, dy), 3)}"
        select = functools.partial(view.select, view.pane, other)
        found.append(Row(name, _written(frame.details[key][other]), select, f"Inspect robot {other}"))
    return found


def draw_inspector(canvas: Canvas, rect: Rect, view: View, scene: Scene, frame: Frame, robot: int) -> None:
    px, inside, info = canvas.px, cards.card(canvas, rect), scene.sequence.info
    y = inside.top + px(11)
    close = bars.button(canvas, view, Rect(inside.right - px(24), y - px(12), px(26), px(24)), "Esc", "✕")
    follow = Rect(close.left - px(70), close.top, px(64), close.height)
    bars.button(canvas, view, follow, "F", "Follow", view.following)
    title = canvas.text(f"Robot {robot}", (inside.left, y), 15, face="bold")
    notes = [frame.result.controller] * (len(view.feed.sequences) > 1) + ["failed"] * (
        not frame.working[robot]
    )
    notes += [f"group {group_name(info, info.group[robot])}"] if info.groups else []
    notes += [f"team {info.team[robot]}"] * bool(info.team[robot] >= 0)
    room = follow.left - title.right - px(14)
    canvas.text(" · ".join(notes), (title.right + px(8), y + px(1)), 12, theme.MUTED, room=room)
    body = Rect(inside.left, y + px(18), inside.width, inside.bottom - y - px(14))
    if body.height > px(200):
        taken = cards.draw_color_keys(canvas, body, view, scene)
        body.update(body.left, body.top + taken, body.width, body.height - taken)
    _draw_rows(canvas, body, view, rows(view, info, frame, robot))


def _draw_rows(canvas: Canvas, body: Rect, view: View, listed: list[Row]) -> None:
    """In as many columns as fit. The wheel scrolls through the rest."""
    px, gutter = canvas.px, canvas.px(22)
    columns, depth = max((body.width + gutter) // px(_COLUMN), 1), max(body.height // px(_ROW), 1)
    width, room = (body.width + gutter) // columns - gutter, columns * depth
    view.scroll = min(view.scroll, max(len(listed) - room, 0))
    for index, row in enumerate(listed[view.scroll : view.scroll + room]):
        column, line = divmod(index, depth)
        cell = Rect(body.left + column * (width + gutter), body.top + line * px(_ROW), width, px(_ROW))
        if row.value is None:
            heading = canvas.text(row.name, cell.midleft, 11, theme.ACCENT, "bold")
            canvas.lines(
                [(heading.right + px(8), cell.centery + 0.5), (cell.right, cell.centery + 0.5)], theme.RAISED
            )
            continue
        if (row.action or row.tip) and canvas.clickable(cell, row.action or (lambda: None), row.tip):
            canvas.box(cell.inflate(px(10), 0), theme.RAISED, 4)
        if row.restyle:
            sign = Rect(cell.right - px(16), cell.top, px(20), cell.height)
            tip = f"In the arena: {row.style}. Click to change"
            if canvas.clickable(sign, row.restyle, tip):
                canvas.box(sign, theme.HOVERED, 4)
            color = theme.FAINT if row.style == thoughts.HIDDEN else theme.THOUGHT
            canvas.text(_STYLE_SIGNS[row.style], sign.center, 13, color, anchor="center")
            cell.width -= px(20)
        spare = max(cell.width - canvas.width(row.value, 12, "mono") - px(8), 0.45 * width)
        name = canvas.text(row.name, cell.midleft, 12, theme.MUTED, "mono", room=spare)
        canvas.text(
            row.value, cell.midright, 12, theme.TEXT, "mono", "midright", cell.right - name.right - px(4)
        )
    if len(listed) > room:
        top, height = (body.height * count // len(listed) for count in (view.scroll, room))
        canvas.box(Rect(body.right + px(6), body.top + top, px(4), height), theme.LINE, 2)
