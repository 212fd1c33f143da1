"""Many ticks in a row without a return to Python, for a run whose every stage is compiled."""

from swarmsim.base.calls import Loop
from swarmsim.control.compiled.swarm import CompiledSwarm
from swarmsim.engine.physics import Physics

_MOST_STEPS = 20_000  # robot-steps between returns to Python, for which other threads wait


class CompiledTicks:
    """Makes the same calls as a tick in Python does, and so gives the same result."""

    def __init__(self, physics: Physics, swarm: CompiledSwarm) -> None:
        self._physics, self._swarm = physics, swarm
        self._loop: Loop | None = None
        columns = swarm.estimate_columns
        self._sampling = (
            physics.localizer.calls(swarm.memory, columns) if columns is not None and len(columns) else []
        )

    def __reduce__(self) -> tuple[type, tuple[Physics, CompiledSwarm]]:
        return CompiledTicks, (self._physics, self._swarm)

    def run(self, end: int) -> bool:
        """Go on to the tick `end`, or to one that needs Python. False if the next one does."""
        physics, swarm, start = self._physics, self._swarm, self._physics.tick
        if (stages := physics.calls()) is None:
            return False
        if swarm.estimate_columns is None:  # Python must read them
            end = min(end, physics.localizer.next_sample)
        sensing, motion, metrics = stages
        decide = swarm.call(physics.sensing.senses, physics.motion.commands)
        calls = [*sensing, decide, *motion], metrics + self._sampling
        if self._loop is None or self._loop.calls != calls:
            self._loop = Loop(*calls)
        end = min(end, physics.world.sources.next_change - 1, start + _MOST_STEPS // len(physics.team) + 1)
        error = None
        try:
            self._loop.repeat(start, end)
        except Exception as raised:
            if not self._loop.failed:
                raise
            error = raised  # of the calls, only a controller raises any
        finally:
            physics.catch_up(self._loop.tick)
        if error:
            swarm.explain(physics.sense(), error)
        return physics.tick > start
