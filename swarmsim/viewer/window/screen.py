"""The whole picture, for the window or for a video."""

from pygame import Rect

from swarmsim.viewer.drawing import theme
from swarmsim.viewer.drawing.canvas import Canvas
from swarmsim.viewer.drawing.inset import Inset
from swarmsim.viewer.drawing.scene import Scene
from swarmsim.viewer.window import bars, cards, overlays
from swarmsim.viewer.window.inspector import draw_inspector
from swarmsim.viewer.window.layout import arrange
from swarmsim.viewer.window.view import View

_SLOW = 0.6  # seconds, after which a job is worth a word


class Screen:
    def __init__(self, view: View, canvas: Canvas, is_interactive: bool = True) -> None:
        self.view, self.canvas, self._is_interactive = view, canvas, is_interactive
        self.scenes: list[Scene] = []
        self.insets: list[Inset] = []
        self.timeline = Rect(0, 0, 0, 0)
        self._has_compiled = False

    def draw(self) -> None:
        view, canvas, job = self.view, self.canvas, self.view.feed.job
        self._has_compiled = job is not None and (self._has_compiled or job.is_compiling)
        canvas.buttons.clear()
        canvas.surface.fill(theme.BACKGROUND)
        area, notice = canvas.rect, view.notice
        if view.feed.sequences:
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
        view, canvas, sequences, is_interactive = (
            self.view,
            self.canvas,
            self.view.feed.sequences,
            self._is_interactive,
        )
        if [scene.sequence for scene in self.scenes] != list(sequences):
            self.scenes = [Scene(pane, sequence) for pane, sequence in enumerate(sequences)]
            self.insets = [Inset(scene) for scene in self.scenes]
        width, height = sequences[0].info.scenario.arena.size
        layout = arrange(canvas, len(sequences), min(max(width / height, 0.4), 3.0), view.robot is not None)
        shown = view.shown
        for scene, (_, frame), colors in zip(self.scenes, shown, view.coloring.colors(shown)):
            scene.draw(canvas, layout.arenas[scene.pane], view, frame, view.player.time, colors)
            self.insets[scene.pane].draw(canvas, view, frame, view.player.time, colors)
            cards.draw_score(canvas, layout.scores[scene.pane], view, scene.pane, frame)
        cards.draw_plot(canvas, layout.plot, view, is_interactive)
        frame = shown[view.pane][1]
        if view.robot is None:
            cards.draw_legend(canvas, layout.info, view, self.scenes[view.pane], frame, is_interactive)
        else:
            draw_inspector(canvas, layout.info, view, self.scenes[view.pane], frame, view.robot)
        bars.draw_top(canvas, layout.top, view, is_interactive)
        self.timeline = bars.draw_bottom(canvas, layout.bottom, view, is_interactive)
        return layout.arenas[0].unionall(layout.arenas)
