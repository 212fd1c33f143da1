"""One rule written with Vec and with scalars: the time of its `act`, compiled and plain.

    python benchmarks/vec.py

The two take turns on the same observations, and the ratio is the median over the turns.
"""

import math
import time

import numpy as np

from swarmsim import Controller, Observation, Vec
from swarmsim.engine.run import Run
from swarmsim.engine.setup import prepare

TURNS = 41


class WithVec(Controller):
    velocity: Vec = Vec(0, 0)

    def act(self, obs: Observation, rng: np.random.Generator) -> tuple[float, float]:
        pull = Vec(0.0, 0.0)
        for n in obs.neighbors:
            pull += (n.signal - obs.signal) * n.offset
        self.velocity = (0.7 * self.velocity + pull.unit() * obs.max_speed).capped(obs.max_speed)
        return self.velocity


class WithScalars(Controller):
    vx: float = 0.0
    vy: float = 0.0

    def act(self, obs: Observation, rng: np.random.Generator) -> tuple[float, float]:
        x = y = 0.0
        for n in obs.neighbors:
            rise = n.signal - obs.signal
            x, y = x + rise * n.dx, y + rise * n.dy
        length = math.sqrt(x * x + y * y)
        if length:
            x, y = x / length, y / length
        vx, vy = 0.7 * self.vx + x * obs.max_speed, 0.7 * self.vy + y * obs.max_speed
        speed = math.sqrt(vx * vx + vy * vy)
        scale = obs.max_speed / speed if speed > obs.max_speed else 1.0
        self.vx, self.vy = vx * scale, vy * scale
        return self.vx, self.vy


def main() -> None:
    for compiled, ticks in ((True, 200), (False, 1)):
        classes = [type(cls.__name__, (cls,), {"compiled": compiled}) for cls in (WithVec, WithScalars)]
        runs = [Run(*prepare("stationary", cls, 1000, 0, None)) for cls in classes]
        senses, velocity, seconds = (
            runs[0].physics.sense(),
            list(np.zeros((2, 1000, 2))),
            np.zeros((TURNS, 2)),
        )
        for turn, which in np.ndindex(TURNS, 2):
            began = time.process_time()
            for _ in range(ticks):
                runs[which].swarm.decide(senses, velocity[which])
            seconds[turn, which] = time.process_time() - began
        np.testing.assert_allclose(velocity[0], velocity[1], atol=1e-12)
        vec, scalars = np.median(seconds, axis=0) / ticks / 1000 * 1e9
        ratio = np.median(seconds[:, 0] / seconds[:, 1])
        kind = "compiled" if compiled else "plain"
        print(f"{kind:8}  Vec {vec:.0f} ns  scalars {scalars:.0f} ns a robot and tick  ratio {ratio:.2f}")


if __name__ == "__main__":
    main()
