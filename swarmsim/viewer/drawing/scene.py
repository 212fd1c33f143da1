"""One pane: the arena and everything in it."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from pygame import Rect, Surface

from swarmsim.recording.frames import MEMORY, Frame, FrameSequence
from swarmsim.viewer.drawing import marks, theme, thoughts, units
from swarmsim.viewer.drawing.camera import Camera, Projection
from swarmsim.viewer.drawing.canvas import Canvas, Point, number
from swarmsim.viewer.drawing.heat import HeatMap
from swarmsim.viewer.drawing.walls import Walls

_TRAIL_TICKS, _TRAIL_SEGMENTS, _MOST_LINKS = 36, 24_000, 20_000
_PULSE_TICKS, _MOST_POINTS = 16, 500


class View(Protocol):
    """What the user has chosen to see."""

    camera: Camera
    layers: set[str]
    robot: int | None
    following: bool
    thoughts: thoughts.Thoughts


class Scene:
    def __init__(self, pane: int, sequence: FrameSequence) -> None:
        self.pane, self.sequence = pane, sequence
        self._scenario, self._arena = sequence.info.scenario, sequence.info.scenario.arena
        self._frame = sequence.frame(sequence.first)
        self._shows_headings = (
            self._scenario.robots.drive == "differential" or not self._scenario.sensor.position
        )
        self.heat = HeatMap(sequence.info, self._frame)
        self.projection = Projection(Rect(0, 0, 0, 0), (0.0, 0.0), 1.0)
        self._walls = Walls(self._arena)
        self._ground: tuple[object, Surface | None] = None, None
        self._robots = self._sources = np.empty((0, 2))  # in pixels, as last drawn
        self._robot_radius = self._unit = 1.0
        ends = sequence.info.routes[:, 1:].reshape(-1, 2)
        self._route_corners = np.array([ends.min(axis=0), ends.max(axis=0)]) if len(ends) else ends
        self.map: tuple[str, np.ndarray] | None = None  # the field of a robot that is drawn as the ground

    def robot_at(self, pixel: Point) -> int | None:
        return _nearest(self._robots, pixel, self._robot_radius + 10 * self._unit)

    def source_at(self, pixel: Point) -> int | None:
        shown = np.where(self._frame.present[:, None], self._sources, np.inf)
        return _nearest(shown, pixel, 1.6 * marks.SOURCE_RADIUS * self._unit)

    def source_square(self) -> tuple[np.ndarray, float]:
        """The center and the side of the square around the sources and their paths, as last drawn."""
        x, y = np.concatenate([self._frame.sources, self._route_corners]).T
        low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
        return (low + high) / 2, float((high - low).max())

    def source_spacing(self) -> float:
        """In pixels, if they filled that square evenly. Infinite where zooming would not part any."""
        count, side = len(self._sources), self.source_square()[1]
        return side * self.projection.scale / math.sqrt(count) if count > 1 and side else math.inf

    def draw(
        self, canvas: Canvas, rect: Rect, view: View, frame: Frame, time: float, colors: np.ndarray
    ) -> None:
        self._frame, self._unit = frame, canvas.scale
        time = min(time, frame.tick)
        robots, sources = (self._between_ticks(name, time) for name in ("positions", "sources"))
        robot = view.robot if view.robot is not None and view.robot < len(robots) else None
        followed = robots[robot] if view.following and robot is not None else None
        self.projection = view.camera.projection(rect, self._arena, followed)
        self._robots, self._sources = self.projection.to_pixels(robots), self.projection.to_pixels(sources)
        self._robot_radius = self._radius(view.camera.zoom)
        styles = {}
        if robot is not None and "memory" in view.layers:
            styles = view.thoughts.shown(self.sequence.info, frame, robot)
        maps = [(key, frame.details[key][robot]) for key, style in styles.items() if style == thoughts.MAP]
        self.map = maps[0] if maps else None
        with canvas.clipped(rect):
            self._draw_ground(canvas, view.layers)
            if "sources" in view.layers:
                self._draw_routes(canvas, "trails" in view.layers)
            if "links" in view.layers and frame.details:
                self._draw_links(canvas)
            if "trails" in view.layers:
                self._draw_trails(canvas, colors)
            if robot is not None:
                self._draw_senses(canvas, robot)
            self._draw_robots(canvas, colors)
            if "estimates" in view.layers and frame.estimates is not None:
                size = np.clip(self._robot_radius / self._unit + 1, 3, 6.5)
                marks.estimates(canvas, self.projection.to_pixels(frame.estimates), size)
            if "sources" in view.layers:
                self._draw_sources(canvas, time, "labels" in view.layers)
            if robot is not None:
                self._draw_memory(canvas, robot, styles)
                self._draw_selected(canvas, robot, colors[robot])
            self._draw_ruler(canvas)

    def _between_ticks(self, name: str, time: float) -> np.ndarray:
        now, tick = getattr(self._frame, name), self._frame.tick
        if time == tick:
            return now
        return now + (tick - time) * (self.sequence.series(name, [tick - 1])[0] - now)

    def _radius(self, zoom: float) -> float:
        """In pixels. Robots without a body are dots, smaller in a crowd."""
        if body := self._scenario.robots.radius:
            return max(body * self.projection.scale, 1.0)
        spacing = min(self.projection.rect.size) * zoom / math.sqrt(len(self._robots))
        return float(np.clip(0.55 * math.sqrt(spacing * self._unit), 1.2 * self._unit, 5.5 * self._unit))

    def _draw_ground(self, canvas: Canvas, layers: set[str]) -> None:
        """The field and the walls. Once they have stayed the same for two pictures, a copy serves."""
        frame, (before, copy) = self._frame, self._ground
        world = (values.tobytes() for values in (frame.sources, frame.present, frame.puffs, frame.wind))
        tick = frame.tick * self._scenario.field.reads_the_tick
        key = None if self.map else (self.projection, canvas.scale, set(layers), tick, *world)
        is_same, rect = key is not None and key == before, self.projection.rect.clip(canvas.rect)
        if is_same and copy:
            canvas.surface.blit(copy, rect)
        else:
            self._paint_ground(canvas, layers)
            self._ground = key, canvas.surface.subsurface(rect).copy() if is_same and rect else None

    def _paint_ground(self, canvas: Canvas, layers: set[str]) -> None:
        floor = self.projection.visible_part(self._arena)
        if not floor.inflate(4, 4).contains(self.projection.rect):
            canvas.box(self.projection.rect, theme.BACKDROP, 0)
        if not floor:
            return
        if self.map:
            thoughts.draw_map(canvas, floor, self.projection, self.sequence.info, self.map[1])
        elif "heat" in layers:
            self.heat.draw(canvas, floor, self.projection, self._frame, "contours" in layers)
        else:
            canvas.box(floor, theme.FLOOR, 0)
        if self._frame.wind.any():
            step = canvas.px(76)
            x, y = (
                np.arange(floor[axis] + step / 2, floor[axis] + floor.size[axis], step) for axis in (0, 1)
            )
            spots = np.dstack(np.meshgrid(x, y)).reshape(-1, 2)
            wind = self.heat.wind(self._frame, self.projection.to_arena(spots))
            usual = np.maximum(np.hypot(*self._frame.wind), np.hypot(*wind.T) / 1.5)[:, None]
            reach = wind * (1, -1) / usual * canvas.px(20)
            with canvas.clipped(floor):
                canvas.arrows(spots - reach / 2, reach, theme.LINK, 1, 0.25)
        self._walls.draw(canvas, self.projection)

    def _past(self, name: str, ticks: int, segments: int, now: np.ndarray, which: slice) -> np.ndarray:
        """Lines in pixels that end `now`. Their corners keep to fixed ticks, so that they do not shiver."""
        stride, tick = math.ceil(ticks / segments), self._frame.tick
        first = max(tick - ticks, self.sequence.first)
        times = range(first + -first % stride, tick, stride)
        if not times:
            return now[None, which]
        before = self.projection.to_pixels(self.sequence.series(name, times)[:, which])
        return np.concatenate([before, now[None, which]])

    def _draw_routes(self, canvas: Canvas, with_trails: bool) -> None:
        frame, routes = self._frame, self.sequence.info.routes
        owners = routes[:, 0].astype(int)
        shown = frame.present[owners]
        ends = routes[shown, 1:].reshape(-1, 2, 2).transpose(1, 0, 2) + frame.dragged[owners[shown]]
        with canvas.clipped(self.projection.visible_part(self._arena)):
            canvas.lines(self.projection.to_pixels(ends), theme.WHITE, 1, 0.22)
        if with_trails:
            tails = self._past("sources", 160, 40, self._sources, slice(1000))[:, frame.present[:1000]]
            canvas.lines(tails, theme.WHITE, 1.6, np.linspace(0, 0.5, len(tails))[1:])

    def _draw_links(self, canvas: Canvas) -> None:
        """Each is drawn from the listener halfway to the speaker, so a lost message leaves half a line."""
        heard, speakers = self._frame.details["heard"], self._frame.details["links"]
        stride = 1 + len(speakers) // _MOST_LINKS
        ears, mouths = (
            self._robots[np.repeat(np.arange(len(heard)), heard)[::stride]],
            self._robots[speakers[::stride]],
        )
        alpha = float(np.clip(7 / math.sqrt(len(ears) + 1), 0.12, 0.6))
        canvas.lines([ears, (ears + mouths) / 2], theme.LINK, 1, alpha)

    def _draw_trails(self, canvas: Canvas, colors: np.ndarray) -> None:
        """At most half the pane long, so that they do not fill a close view."""
        count = len(self._robots)
        which = slice(None, None, math.ceil(2 * count / _TRAIL_SEGMENTS))
        step = self._scenario.robots.speed * self.projection.scale  # pixels
        ticks = int(np.clip(min(self.projection.rect.size) / 2 / max(step, 1), 2, _TRAIL_TICKS))
        trails = self._past("positions", ticks, max(_TRAIL_SEGMENTS // count, 3), self._robots, which)
        width = float(np.clip(0.4 * self._robot_radius / self._unit, 0.6, 1.8))
        fade = np.linspace(0, 1, len(trails))[1:] ** 1.5
        canvas.lines(trails, colors[which], width, fade * (0.6 if count <= 300 else 0.35))

    def _draw_robots(self, canvas: Canvas, colors: np.ndarray) -> None:
        working, radius = self._frame.working, self._robot_radius
        rim = min(0.9, 0.2 * radius / self._unit) if radius > 2 else 0.0
        if working.all():
            canvas.discs(self._robots, radius, colors, rim=rim)
        else:
            marks.failed_robots(canvas, self._robots[~working], radius, self._scenario.robots.radius > 0)
            canvas.discs(self._robots[working], radius, colors[working], rim=rim)
        if self._frame.heading is not None and self._shows_headings and radius > 1.5 * self._unit:
            marks.headings(
                canvas, self._robots[working], self._frame.heading[working], radius, colors[working]
            )

    def _draw_sources(self, canvas: Canvas, time: float, with_labels: bool) -> None:
        frame, info, scale = self._frame, self.sequence.info, self.projection.scale
        present, centers = frame.present, self._sources[frame.present]
        spacing = scale * math.sqrt(math.prod(self._arena.size) / len(present))
        usual = np.clip(
            min(spacing / 14, self.source_spacing() / 5), 3 * self._unit, marks.SOURCE_RADIUS * self._unit
        )
        radii = usual * np.clip(np.sqrt(info.strength / np.median(info.strength)), 0.6, 1.8)
        teams = (
            np.take(theme.SERIES, np.flatnonzero(present), mode="wrap") if info.team[0] >= 0 else theme.WHITE
        )
        with_labels &= len(centers) <= 50
        if with_labels:
            canvas.circles(centers, self._scenario.criteria.tracking_distance * scale, theme.WHITE, 0.3, True)
        for source in np.flatnonzero(frame.found & present & (frame.found_at > time - _PULSE_TICKS))[:50]:
            age = max(time - frame.found_at[source], 0) / _PULSE_TICKS
            canvas.discs(
                self._sources[source], radii[source] * (1.5 + 4 * age), theme.WHITE, 0.8 * (1 - age), 2
            )
        marks.absent_sources(canvas, self._sources[~present])
        marks.sources(canvas, centers, radii[present], teams, frame.found[present])
        if with_labels and usual > 7 * self._unit:
            self._label_sources(canvas, radii)

    def _label_sources(self, canvas: Canvas, radii: np.ndarray) -> None:
        """With its strength, and with the robots that track it, which may be too dense to count by eye."""
        frame, strength, team = self._frame, self.sequence.info.strength, self.sequence.info.team
        robots = np.ascontiguousarray(frame.positions, dtype=float).view(complex)[:, 0]
        taken: list[Rect] = []
        for source in np.flatnonzero(frame.present):
            (x, y), reach = self._sources[source], 0.85 * radii[source]
            if not self.projection.rect.collidepoint(x, y):
                continue
            offsets = robots - complex(*frame.sources[source])
            near = offsets.real**2 + offsets.imag**2 < self._scenario.criteria.tracking_distance**2
            if count := np.count_nonzero(near & frame.working & ((team < 0) | (team == source))):
                marks.tag(canvas, str(count), (x + reach, y + reach), "topleft", taken=taken)
            if np.ptp(strength):
                times = f"\N{MULTIPLICATION SIGN}{number(strength[source], 3)}"
                marks.tag(canvas, times, (x - reach, y + reach), "topright", taken=taken)

    def _draw_senses(self, canvas: Canvas, robot: int) -> None:
        """Where a robot has been, how far its radio reaches, and whom it hears."""
        trail = self._past(
            "positions", 300, 150 if len(self._robots) <= 2000 else 15, self._robots, slice(robot, robot + 1)
        )
        canvas.lines(trail, theme.WHITE, 1.6, np.linspace(0.15, 0.9, len(trail))[1:])
        here = self._robots[robot]
        canvas.circles(
            here, self._scenario.radio.range * self.projection.scale, theme.LINK, 0.55, dashed=True
        )
        if self._frame.details:
            heard = self._robots[self._frame.heard_by(robot)]
            canvas.lines([np.broadcast_to(here, heard.shape), heard], theme.LINK, 1.1, 0.6)
            canvas.discs(heard, self._robot_radius + 2 * self._unit, theme.LINK, ring=1.4)

    def _reach(self, robot: int, offset: np.ndarray) -> np.ndarray:
        """An offset as a robot senses it, in pixels."""
        axis = 0.0 if self._frame.axis is None else self._frame.axis[robot]
        return _along(axis, complex(*offset) * self.projection.scale)

    def _heading(self, robot: int) -> float:
        return 0.0 if self._frame.heading is None else self._frame.heading[robot]

    def _draw_memory(self, canvas: Canvas, robot: int, styles: dict[str, str]) -> None:
        labels = []
        for key, style in styles.items():
            here, name, value = self._robots[robot], key.removeprefix(MEMORY), self._frame.details[key][robot]
            if style == thoughts.POINT:
                points = value.reshape(-1, 2).astype(float)
                points = points[(np.abs(points) < 1e30).all(axis=1)][:_MOST_POINTS]
                if self._scenario.sensor.position:
                    spots = self.projection.to_pixels(points)
                else:
                    spots = here + np.reshape([self._reach(robot, point) for point in points], (-1, 2))
                labels += [(name, spot) for spot in thoughts.draw_points(canvas, here, spots)]
            elif style == thoughts.ARROW and (np.abs(value) < 1e30).all():
                labels += [
                    (name, tip) for tip in thoughts.draw_arrow(canvas, here, self._reach(robot, value))
                ]
        thoughts.draw_labels(canvas, self._robots[robot], labels)

    def _draw_selected(self, canvas: Canvas, robot: int, color: int) -> None:
        here, details, robots = self._robots[robot], self._frame.details, self._scenario.robots
        if details and self._frame.working[robot]:
            if "sensed_beams" in details:
                self._draw_beams(canvas, robot, details["sensed_beams"][robot].ravel())
            if "sensed_wall" in details and np.isfinite(details["sensed_wall"][robot]).all():
                spot = here + self._reach(robot, details["sensed_wall"][robot, :2])
                canvas.lines([here, spot], theme.ALERT, 2)
                canvas.discs(spot, 4 * self._unit, theme.ALERT, rim=0.8)
            if "sensed_position" in details and self._scenario.sensor.position:
                spot = here + self._reach(
                    robot, details["sensed_position"][robot] - self._frame.positions[robot]
                )
                canvas.discs(spot, self._robot_radius + self._unit, theme.WHITE, 0.7, ring=1)
            first, second = details["velocity"][robot]
            if self.sequence.info.steered[robot]:
                command = _along(self._heading(robot) + np.clip(second, -np.pi, np.pi) / 2, first)
            else:
                command = self._reach(robot, details["velocity"][robot]) / self.projection.scale
            length = (self._robot_radius + canvas.px(30)) / max(math.hypot(*command), robots.speed)
            canvas.arrows(here, command * length, theme.WHITE, 2)
            canvas.discs(here, self._robot_radius, color, rim=0.8)
            if self._shows_headings:
                marks.headings(canvas, here, np.array([self._heading(robot)]), self._robot_radius, color)
        canvas.discs(here, self._robot_radius + 5 * self._unit, theme.WHITE, ring=2)

    def _draw_beams(self, canvas: Canvas, robot: int, beams: np.ndarray) -> None:
        """Those that met a wall end in a dot."""
        angles = self._heading(robot) + np.linspace(0, 2 * np.pi, len(beams), endpoint=False)
        ends = self._robots[robot] + _along(angles, beams * self.projection.scale)
        canvas.lines([np.broadcast_to(self._robots[robot], ends.shape), ends], theme.ALERT, 1, 0.7)
        canvas.discs(ends[beams < self._scenario.sensor.wall_range], 2.5 * self._unit, theme.ALERT)

    def _draw_ruler(self, canvas: Canvas) -> None:
        floor = self.projection.visible_part(self._arena)
        if min(floor.size) < canvas.px(120):
            floor = self.projection.rect
        most = min(canvas.px(110), floor.width / 4) / self.projection.scale
        decade = 10 ** math.floor(math.log10(most))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= most * 1.001)
        left, y, lip = floor.left + canvas.px(12), floor.bottom - canvas.px(12) + 0.5, canvas.px(4)
        right = left + round(length * self.projection.scale)
        label = units.length(self._scenario, f"{length:g}")
        if self._arena.map:  # whose walls run where the ruler does
            width = right - left + canvas.width(label, 11) + 4 * lip
            canvas.box(Rect(left - lip, y - 2.5 * lip, width, 4 * lip), theme.BACKGROUND, 4)
        canvas.lines(
            [(left + 0.5, y - lip), (left + 0.5, y), (right + 0.5, y), (right + 0.5, y - lip)], theme.MUTED
        )
        canvas.text(label, (right + canvas.px(6), y - lip / 2), 11, theme.MUTED)


def _along(angle: ArrayLike, length: ArrayLike) -> np.ndarray:
    """(..., 2) offsets on the screen, where y points down. A complex length is an offset to be turned."""
    turned = np.exp(1j * np.asarray(angle)) * length
    return np.stack([turned.real, -turned.imag], axis=-1)


def _nearest(points: np.ndarray, pixel: Point, reach: float) -> int | None:
    distances = np.hypot(*(points - pixel).T)
    return int(distances.argmin()) if distances.min(initial=math.inf) <= reach else None
