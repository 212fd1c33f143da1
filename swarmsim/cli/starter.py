"""The two files that `swarmsim new` writes."""

import json
import keyword
import os
import re
import sys
from pathlib import Path

from swarmsim.base.errors import InputError

_CONTROLLER = '''\
import math

from swarmsim import Controller, Vec, param


class {class_name}(Controller, holonomic=True):  # act returns a velocity, on any drive
    """Follow a neighbor that reads a stronger signal, or else climb alone."""

    compiled = False  # True compiles the same code, for large swarms and batches

    # A parameter, which the scenario, --set or `swarmsim tune` can change.
    spread: float = param(1.0, "Spread of a turn, in radians.", low=0, high=3)

    # Memory. Each robot has its own; click one in the window to see it.
    direction: Vec = Vec(1, 0)
    last_signal: float = -math.inf
    following: bool = False

    def act(self, obs, rng):
        """Called for each robot in each tick. Returns its velocity."""
        if obs.signal < self.last_signal or obs.blocked:  # the wrong way: turn back
            self.direction = self.direction.rotated(math.pi + rng.normal(0.0, self.spread))
        self.last_signal = obs.signal

        self.following = False
        for neighbor in obs.neighbors:  # nearest first, with offset, distance and signal
            if neighbor.signal > obs.signal and neighbor.distance > 0.3:
                self.direction = neighbor.offset.unit()
                self.following = True
                break

        return obs.max_speed * self.direction
'''

_SCENARIO = """\
# Save this file or the controller's while the window is open, and the run starts again.
version: 1
controller:
  name: {controller}
  params: {{}}  # such as {{spread: 0.5}}
arena:
  size: [6, 6]  # centered on the origin
  # obstacles: [[[-0.1, -1], [0.1, -1], [0.1, 1], [-0.1, 1]]]
field: {{kind: distance}}  # or gaussian, inverse_square, diffusion, radio, plume
sources:
  - position: [-1.5, 0.8]
  - path: {{kind: circle, center: [1.5, -0.5], radius: 0.9, speed: 0.008}}
robots: {{count: 40, speed: 0.03}}  # speeds are lengths per tick
sensor: {{noise: 0}}
radio: {{range: 3, max_neighbors: 16, loss: 0}}
ticks: 1000
"""


def write_starter(name: str) -> None:
    base = Path(re.sub(r"\.(py|ya?ml)$", "", os.path.expanduser(name.strip()), flags=re.IGNORECASE))
    if not re.fullmatch(r"\w[\w .-]*", base.name) or "," in str(base):
        raise InputError(f"'{name}' cannot name a controller. Use letters, digits, _ and -, as in my_rule.")
    if base.name in (*sys.stdlib_module_names, "swarmsim", "numpy", "numba", "scipy"):
        raise InputError(f"{base.name}.py would hide the module of that name. Try my_{base.name}.")
    controller, scenario = Path(f"{base}.py"), Path(f"{base}.yaml")
    for path in (controller, scenario):
        if os.path.lexists(path):
            raise InputError(f"{path} is already there, and nothing was written. Choose another name.")
    base.parent.mkdir(parents=True, exist_ok=True)
    controller.write_text(_CONTROLLER.format(class_name=_class_name(base.name)), encoding="utf-8")
    quoted = json.dumps(controller.name, ensure_ascii=False) if " " in controller.name else controller.name
    scenario.write_text(_SCENARIO.format(controller=quoted), encoding="utf-8")
    print(f"Wrote {controller} and {scenario}. Watch it race M-LEA, and edit it as it runs:\n")
    print(f"    swarmsim run {_argument(str(scenario))} --controller {_argument(f'{controller},mlea')}")


def _class_name(stem: str) -> str:
    name = "".join(word[:1].upper() + word[1:] for word in re.split(r"[\W_]+", stem))
    return name if name.isidentifier() and not keyword.iskeyword(name) and name != "Controller" else "MyRule"


def _argument(text: str) -> str:
    """In double quotes where needed, which every shell reads."""
    return text if re.fullmatch(r"[\w./\\:,-]+", text) else f'"{text}"'
