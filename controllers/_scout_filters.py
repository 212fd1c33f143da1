"""Scout's view through its own sensors: where it is, and what the signal would be without the lag."""

import math

from swarmsim import Controller, Observation, Vec, shared

ZERO, NOWHERE = Vec(0.0, 0.0), Vec(math.inf, math.inf)
LEG = 3  # ticks in a straight line: enough readings for a third difference
ERROR_GAIN = 0.03  # per tick, for the variances of positions and moves, which hardly change
MOVE_ERROR = 0.15  # the share of a step by which a move is taken to miss
LAG_GAIN = 0.1  # per sharp turn
BORROW = 0.1  # the weight of a falling signal's turns in the time of rise, and the other way round
SHARPNESS = 1.5  # a turn weighs as its bend to this power, since the field's own curve spoils small ones
LEAST_TURNS = 3  # before it believes in a lag: one turn can mislead
LEAST_LAG, MOST_LAG = 1.2, 25.0  # ticks. Less does no harm, and more cannot be measured on the move
SMOOTH, SMOOTH_GAIN = 0.1, 0.03  # the least `smoothness` to measure or undo a lag, and its gain per tick


class Filters(Controller):
    """Both filters measure the fault that they correct, so a perfect sensor is left as it is."""

    sample: float = shared(0.0, "Its mean reading over the last leg.")
    sampled_at: Vec = shared(ZERO, "The middle of that leg.")

    step: float = 0.0  # a tick's travel at full speed
    body: float = 0.0  # its radius, in steps
    place: Vec = ZERO
    velocity: Vec = ZERO  # as commanded
    last_fix: Vec = ZERO  # the position as it was read
    last_slip: Vec = ZERO  # how far the last move that was read differs from the command
    slip_variance: float = 0.0  # this and the next two are summed over both axes
    fix_variance: float = 0.0
    place_variance: float = 0.0

    raw: tuple[float, float, float, float, float] = (0.0, 0.0, 0.0, 0.0, 0.0)  # the latest first
    readings: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the same without the lag
    turned_at: int = -LEG  # the tick of the last sharp turn
    turns: int = 0
    smoothness: float = 0.0  # the mean sign of one bend times the next: -0.46 in noise, near 1 with a lag
    rising: Vec = ZERO  # fading sums of the second and the first bend after turns
    falling: Vec = ZERO
    rise: float = 0.0  # the sensor's time constants, in ticks
    decay: float = 0.0

    def locate(self, obs: Observation) -> None:
        """A Kalman filter on the commands. Noise in a fix, unlike a slip, is undone by the next fix."""
        slip = obs.here - self.last_fix - self.velocity
        if not obs.blocked:
            gain = max(ERROR_GAIN, 1 / obs.tick)
            self.slip_variance += gain * (slip.dot(slip) - self.slip_variance)
            undone = -slip.dot(self.last_slip)
            self.fix_variance += gain * (undone - self.fix_variance)
        # Where fixes are the main error, their variance is about half of that of the slips.
        fix = self.slip_variance / 2 if self.fix_variance > self.slip_variance / 4 else 0.0
        self.place_variance += self.step * self.step * (1.0 if obs.blocked else MOVE_ERROR * MOVE_ERROR)
        gain = max(self.place_variance / (self.place_variance + fix), 1 / (obs.tick + 1))
        self.place = obs.here + (1 - gain) * (self.place + self.velocity - obs.here)
        self.place_variance = gain * fix
        self.last_fix, self.last_slip = obs.here, slip

    def read(self, obs: Observation) -> None:
        """Invert the sensor's lag, unless that would only magnify noise."""
        now, (a, b, c, d, _) = obs.signal, self.raw
        if obs.tick == self.turned_at + 2 and not obs.blocked and self.smoothness > SMOOTH:
            self.measure_lag(now)
        bends = (now - 2 * a + b) * (a - 2 * b + c)
        if bends and obs.tick > LEG:
            self.smoothness += SMOOTH_GAIN * (math.copysign(1.0, bends) - self.smoothness)
        self.raw = (now, a, b, c, d)
        lag = 0.0 if self.smoothness < SMOOTH else self.rise if now > a else self.decay
        self.readings = (now + lag * (now - a), self.readings[0], self.readings[1])
        if obs.tick < LEG:
            self.sample, self.sampled_at = now, self.place
        else:
            self.sample = (self.readings[0] + self.readings[1] + self.readings[2]) / LEG
            self.sampled_at = self.place - self.velocity

    def measure_lag(self, now: float) -> None:
        """After a sharp turn, a prompt sensor's readings bend once. A slow one's go on bending, and the ratio
        of one second difference to the one before is its inertia."""
        a, b, c, d, e = self.raw
        first, second = (a - 2 * b + c) - (c - 2 * d + e), (now - 2 * a + b) - (b - 2 * c + d)
        if first != 0 and (now - a) * (a - b) > 0 and (a - b) * (b - c) > 0:
            self.turns += 1
            bends = Vec(min(max(second / first, -1.0), 1.5), 1.0) * abs(first) ** SHARPNESS
            self.rising += LAG_GAIN * (bends - self.rising) * (1.0 if now > a else BORROW)
            self.falling += LAG_GAIN * (bends - self.falling) * (BORROW if now > a else 1.0)
            if self.turns >= LEAST_TURNS:
                self.rise, self.decay = lag_of(self.rising), lag_of(self.falling)

    def steps(self, count: float, angle: float) -> Vec:
        return Vec.polar(count * self.step, angle)

    def steps_to(self, point: Vec) -> float:
        return (point - self.place).length / self.step


def lag_of(bends: Vec) -> float:
    lag = bends.x / max(bends.y - bends.x, bends.y / MOST_LAG, 1e-300)
    return lag if lag > LEAST_LAG else 0.0


def exists(point: Vec) -> bool:
    return point.x < math.inf
