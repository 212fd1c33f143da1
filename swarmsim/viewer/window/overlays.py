"""What lies over the picture: the help, menus, errors, notices and tips."""

import functools
import linecache
import time

import numpy as np
import pygame
from pygame import Rect

from swarmsim.base.errors import SwarmsimError
from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.canvas import Canvas, new_surface
from swarmsim.viewer.window import keys
from swarmsim.viewer.window.view import Menu, View

MOUSE = [
    ("Click", "Inspect a robot"),
    ("Drag", "Pan, move a source, or scrub"),
    ("Wheel", "Zoom at the pointer, or scroll"),
]


def _panel(canvas: Canvas, width: int, height: int) -> Rect:
    """Dim everything, and put an empty panel in the middle. Nothing under it can be clicked."""
    canvas.buttons.clear()
    veil = new_surface(canvas.rect.size)
    veil.set_alpha(150)
    canvas.surface.blit(veil, (0, 0))
    rect = Rect(0, 0, width, height).move_to(center=canvas.rect.center)
    canvas.box(rect, theme.CARD, 12, theme.LINE)
    return rect


def help_columns() -> list[list[tuple[str, list[tuple[tuple[str, ...], str]]]]]:
    groups = [(title, [(b.keys[:2], b.does) for b in bindings]) for title, bindings in keys.GROUPS.items()]
    return [groups[:2], [*groups[2:], ("Mouse", [((gesture,), does) for gesture, does in MOUSE])]]


def draw_help(canvas: Canvas) -> None:
    px, columns = canvas.px, help_columns()
    lines = max(sum(len(rows) + 1.4 for _, rows in column) for column in columns)
    pitch = min(px(26), (canvas.rect.height - px(48)) / lines)
    panel = _panel(canvas, px(690), round(lines * pitch) + px(32))
    for index, column in enumerate(columns):
        left, y = panel.left + px(28 + 330 * index), panel.top + px(22) + pitch / 2
        for title, rows in column:
            canvas.text(title, (left, y), 13, theme.ACCENT, "bold")
            for names, does in rows:
                x, y = left, y + pitch
                for name in names:
                    cap = Rect(x, y - px(10), max(canvas.width(name, 12) + px(12), px(22)), px(20))
                    canvas.box(cap, theme.RAISED, 4, theme.LINE)
                    canvas.text(name, cap.center, 12, anchor="center")
                    x = cap.right + px(5)
                canvas.text(does, (left + px(92), y), 13, theme.MUTED)
            y += 1.4 * pitch


def draw_menu(canvas: Canvas, view: View, menu: Menu) -> None:
    px = canvas.px
    room = min(len(menu.items), max((canvas.rect.height - px(120)) // px(28), 1))
    first = min(max(menu.index - room // 2, 0), len(menu.items) - room)
    panel = _panel(canvas, px(320), px(82) + room * px(28))
    canvas.text(menu.title, (panel.left + px(20), panel.top + px(26)), 14, face="bold")
    for index in range(first, first + room):
        row = Rect(panel.left + px(10), panel.top + px(48) + (index - first) * px(28), px(300), px(28))
        if canvas.clickable(row, functools.partial(view.pick, index)) or index == menu.index:
            canvas.box(
                row, theme.mix(theme.CARD, theme.ACCENT, 0.3) if index == menu.index else theme.RAISED, 6
            )
        canvas.text(menu.items[index][0], (row.left + px(10), row.centery), room=row.width - px(20))
    more = f"   {menu.index + 1} of {len(menu.items)}" * (room < len(menu.items))
    canvas.text(f"↑ ↓ and Enter, or Esc{more}", (panel.left + px(20), panel.bottom - px(18)), 11, theme.FAINT)


def error_lines(error: SwarmsimError) -> tuple[str, list[tuple[int, str]]]:
    """The message, and the user's numbered lines around the fault."""
    file, line = getattr(error, "file", None), getattr(error, "line", None)
    source = linecache.getlines(file) if file and line else []
    if not line or line > len(source):
        return str(error), []
    shown = list(enumerate(source, 1))[max(line - 3, 0) : line + 1]
    message = str(error).replace(f"\n    {source[line - 1].strip()}", "")
    return message, [(count, text.rstrip().expandtabs(4)) for count, text in shown]


def draw_error(canvas: Canvas, area: Rect, error: SwarmsimError) -> None:
    px, (message, code) = canvas.px, error_lines(error)
    width = min(area.width - px(24), px(820))
    words = canvas.wrapped(message, width - px(40))[:8]
    height = px(56) + px(19) * (len(words) + len(code)) + px(22) * bool(code)
    panel = (
        Rect(0, 0, width, height).move_to(midbottom=(area.centerx, area.bottom - px(12))).clamp(canvas.rect)
    )
    canvas.box(panel, theme.CARD, 10, theme.ALERT)
    left, y = panel.left + px(20), panel.top + px(23)
    title = canvas.text("Paused by an error", (left, y), 14, theme.ALERT, "bold")
    room = panel.right - title.right - px(32)
    canvas.text(
        "Fix it and save to run again",
        (panel.right - px(20), y),
        12,
        theme.MUTED,
        anchor="midright",
        room=room,
    )
    y += px(7)
    for text in words:
        y += px(19)
        canvas.text(text, (left, y), room=width - px(30))
    if code:
        canvas.box(
            Rect(left - px(6), y + px(17), width - px(28), px(19) * len(code) + px(12)), theme.BACKGROUND, 6
        )
        y += px(13)
    for count, text in code:
        y += px(19)
        is_fault = count == getattr(error, "line", None)
        if is_fault:
            glow = theme.mix(theme.BACKGROUND, theme.ALERT, 0.22)
            canvas.box(Rect(left - px(6), y - px(9), width - px(28), px(19)), glow, 0)
        color = theme.TEXT if is_fault else theme.FAINT
        canvas.text(f"{count:>3}  {text}", (left, y), 12, color, "mono", room=width - px(44))


def draw_waiting(canvas: Canvas, is_compiling: bool) -> None:
    """The first screen. It uses none of the compiled drawing code, which is among what it waits for."""
    px, (x, y) = canvas.px, canvas.rect.center
    for dot in range(8):
        angle = 2 * np.pi * (dot / 8 + time.monotonic() * 0.4)
        center = x + px(22) * np.cos(angle), y - px(56) + px(22) * np.sin(angle)
        color = theme.rgb(theme.mix(theme.RAISED, theme.series(0), dot / 7))
        pygame.draw.aacircle(canvas.surface, color, center, px(4))
    canvas.text("Compiling…" if is_compiling else "Starting…", (x, y), 20, face="bold", anchor="center")
    if is_compiling:
        note = "This takes some seconds the first time. Later runs take it from the cache."
        canvas.text(note, (x, y + px(32)), 13, theme.MUTED, anchor="center")


def draw_notice(canvas: Canvas, area: Rect, text: str) -> None:
    width = min(canvas.width(text) + canvas.px(32), canvas.rect.width)
    pill = (
        Rect(0, area.top + canvas.px(14), width, canvas.px(32))
        .move_to(centerx=area.centerx)
        .clamp(canvas.rect)
    )
    canvas.box(pill, theme.RAISED, 16, theme.LINE)
    canvas.text(text, pill.center, anchor="center", room=width - canvas.px(16))


def draw_tip(canvas: Canvas) -> None:
    button = canvas.button_at(canvas.pointer)
    if button and button.tip:
        tip = Rect(
            0,
            0,
            min(canvas.width(button.tip, 12) + canvas.px(18), canvas.rect.width - canvas.px(8)),
            canvas.px(24),
        )
        tip.center = button.rect.center
        tip.y += (button.rect.height // 2 + canvas.px(17)) * (1 if tip.y < canvas.px(60) else -1)
        tip.clamp_ip(canvas.rect.inflate(-canvas.px(8), 0))
        canvas.box(tip, theme.HOVERED, 5)
        canvas.text(button.tip, tip.center, 12, anchor="center", room=tip.width)
