"""A controller is one robot's rule. This is what its author subclasses and declares fields with."""

import copy
import dataclasses
import inspect
import math
import numbers
from typing import Any, ClassVar, Literal, TypeVar, cast

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.control.senses import NEIGHBOR_FIELDS, Observation

Value = TypeVar("Value")
_SCALARS: dict[Any, type] = {float: float, int: int, bool: bool, "float": float, "int": int, "bool": bool}


@dataclasses.dataclass(frozen=True)
class Declaration:
    """One field of a controller."""

    role: Literal["param", "shared", "memory"]
    default: Any
    help: str = ""
    low: float = -math.inf
    high: float = math.inf
    name: str = ""

    def accept(self, value: Any) -> Any:
        """A user's value for this parameter, in the type of its default."""
        accepted = _like(self.default, value)
        if isinstance(self.default, int | float) and not self.low <= accepted <= self.high:
            raise InputError(f"should be from {self.low:g} to {self.high:g}, not {value!r}.")
        return accepted


def _like(default: Any, value: Any) -> Any:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value
    if isinstance(default, bool):
        fits, wanted = isinstance(value, bool), "true or false"
    elif isinstance(default, int):
        fits, wanted = is_number and abs(value) < 2**63 and value == int(value), "a whole number"
    elif isinstance(default, float):
        fits, wanted = is_number, "a number"
    elif isinstance(default, tuple | np.ndarray):
        if not isinstance(value, list | tuple) or len(value) != len(default):
            raise InputError(f"should be a list of {len(default)} values, not {value!r}.")
        items = (
            default if isinstance(default, tuple) else list(default) if default.ndim > 1 else default.tolist()
        )
        accepted = tuple(map(_like, items, value))
        return accepted if isinstance(default, tuple) else np.array(accepted, dtype=default.dtype)
    else:
        return value
    if not fits:
        raise InputError(f"should be {wanted}, not {value!r}.")
    return type(default)(value)


def param(default: Value, help: str = "", *, low: float = -math.inf, high: float = math.inf) -> Value:
    """Declare a field that `controller.params` can set, to a value from `low` to `high`."""
    return cast(Value, Declaration("param", default, help, low, high))


def shared(default: Value, help: str = "") -> Value:
    """Declare a field that neighbors hear."""
    return cast(Value, Declaration("shared", default, help))


class Controller:
    """One robot's rule. Every robot has its own instance, with its own copy of each annotated field.

    Define `act`, and `start` or `sense` if you need them. With `compiled = True` the same code is compiled.
    """

    compiled: ClassVar[bool] = False
    _declared: ClassVar[dict[str, Declaration]] = {}

    def __init_subclass__(cls) -> None:
        declared: dict[str, Declaration] = {}
        for base in reversed(cls.__mro__[1:]):
            declared |= base.__dict__.get("_declared", {})
        annotations = inspect.get_annotations(cls)
        for name in dict.fromkeys([*annotations, *vars(cls)]):
            field = _declaration(cls, name, annotations.get(name), declared.get(name))
            if field is not None:
                declared[name] = field
                setattr(cls, name, field.default)
        cls._declared = declared

    def __new__(cls, *arguments: Any, **parameters: Any) -> Any:
        robot = super().__new__(cls)
        for name, field in cls._declared.items():
            is_scalar = isinstance(field.default, int | float)
            setattr(robot, name, field.default if is_scalar else copy.deepcopy(field.default))
        return robot

    def start(self, obs: Observation, rng: np.random.Generator) -> None:
        """Called once, at tick 0, before `sense`."""

    def sense(self, obs: Observation) -> None:
        """Update the shared fields. Neighbors hear them in this same tick."""

    def act(self, obs: Observation, rng: np.random.Generator) -> tuple[float, float]:
        """The velocity to move with, in lengths per tick. The engine caps it at `obs.max_speed`."""
        raise NotImplementedError


def _declaration(cls: type, name: str, annotation: Any, inherited: Declaration | None) -> Declaration | None:
    """The field that a name in a class body stands for, if it is one."""
    if name.startswith("__") or name in ("compiled", "_declared") or "ClassVar" in str(annotation):
        return None
    scalar = _SCALARS.get(annotation) if isinstance(annotation, type | str) else None
    value = vars(cls).get(name, inherited.default if inherited else scalar() if scalar else None)
    if isinstance(value, Declaration):
        field = value
    elif inherited:
        field = dataclasses.replace(inherited, default=value)
    elif annotation is not None or isinstance(value, int | float | tuple):
        field = Declaration("memory", value)
    else:
        return None
    if field.role == "shared" and (name in NEIGHBOR_FIELDS or name.startswith("_")):
        raise TypeError(f"A shared field cannot be called '{name}': neighbors keep that name. Rename it.")
    if name in ("start", "sense", "act"):
        raise TypeError(f"A field cannot be called '{name}', which is a controller's method. Rename it.")
    default = field.default.item() if isinstance(field.default, np.generic) else field.default
    if scalar is float or (scalar is None and inherited and isinstance(inherited.default, float)):
        default = float(default) if isinstance(default, int) else default
    elif isinstance(default, tuple) and "float" in str(annotation) and "int" not in str(annotation):
        default = tuple(float(item) if isinstance(item, int) else item for item in default)
    return dataclasses.replace(field, name=name, default=default)
