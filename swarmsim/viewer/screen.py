"""The whole picture, for the window or for a video."""

from pygame import Rect

from swarmsim.viewer import bars, cards, overlays, theme
from swarmsim.viewer.canvas import Canvas
from swarmsim.viewer.inspector import draw_inspector
from swarmsim.viewer.layout import arrange
from swarmsim.viewer.stage import Stage
from swarmsim.viewer.view import View

_SLOW = 0.6  # seconds, after which a job is worth a word


class Screen:
    def __init__(self, view: View, canvas: Canvas, is_interactive: bool = True) -> None:
        self.view, self.canvas, self._is_interactive = view, canvas, is_interactive
        self.stages: list[Stage] = []
        self.timeline = Rect(0, 0, 0, 0)
        self._has_compiled = False

    def draw(self) -> None:
        view, canvas, job = self.view, self.canvas, self.view.feed.job
        self._has_compiled = job is not None and (self._has_compiled or job.is_compiling)
        canvas.buttons.clear()
        canvas.surface.fill(theme.BACKGROUND)
        area, notice = canvas.rect, view.notice
        if view.feed.tapes:
            area = self._draw_run()
            if job and job.age > _SLOW:
                notice = (
                    "Compiling…" if self._has_compiled else f"Waiting for the controller, {job.age:.0f} s"
                )
        elif not view.feed.error:
            overlays.draw_waiting(canvas, self._has_compiled)
        if view.feed.error:
            overlays.draw_error(canvas, area, view.feed.error)
        if notice:
            overlays.draw_notice(canvas, area, notice)
        if view.menu:
            overlays.draw_menu(canvas, view, view.menu)
        elif view.shows_help:
            overlays.draw_help(canvas)
        overlays.draw_tip(canvas)

    def _draw_run(self) -> Rect:
        view, canvas, tapes, is_interactive = (
            self.view,
            self.canvas,
            self.view.feed.tapes,
            self._is_interactive,
        )
        if [stage.tape for stage in self.stages] != list(tapes):
            self.stages = [Stage(pane, tape) for pane, tape in enumerate(tapes)]
        width, height = tapes[0].info.scenario.arena.size
        layout = arrange(canvas, len(tapes), min(max(width / height, 0.4), 3.0), view.robot is not None)
        scenes = view.scenes
        for stage, (_, frame), colors in zip(self.stages, scenes, view.coloring.colors(scenes)):
            stage.draw(canvas, layout.arenas[stage.pane], view, frame, colors)
            cards.draw_score(canvas, layout.scores[stage.pane], view, stage.pane, frame)
        cards.draw_plot(canvas, layout.plot, view, is_interactive)
        info, frame = scenes[view.pane]
        if view.robot is None:
            cards.draw_legend(canvas, layout.info, view, self.stages[view.pane], frame, is_interactive)
        else:
            draw_inspector(canvas, layout.info, view, info, frame, view.robot)
        bars.draw_top(canvas, layout.top, view, is_interactive)
        self.timeline = bars.draw_bottom(canvas, layout.bottom, view, is_interactive)
        return layout.arenas[0].unionall(layout.arenas)
