"""A controller is one robot's rule. This is what its author subclasses and declares fields with."""

import contextlib
import copy
import dataclasses
import inspect
import math
import numbers
import re
from typing import Any, ClassVar, Literal, TypeVar, cast

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.control.senses import NEIGHBOR_FIELDS, Observation
from swarmsim.control.vec import Vec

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
    is_estimate: bool = False
    filled: Any = None  # for a default of None: a value of the type that the annotation names

    @property
    def form(self) -> str:
        """The default's type in words. Two fields can stand in for each other if this is the same."""
        default = self.default
        if isinstance(default, np.ndarray):
            return f"an array of {default.dtype} with shape {default.shape}"
        if isinstance(default, tuple):
            return f"{len(default)} values of type {'/'.join(sorted({type(x).__name__ for x in default}))}"
        return f"of type {type(default).__name__}"

    @property
    def nbytes(self) -> int | None:
        """None for a value whose size is not fixed."""
        if isinstance(self.default, int | float | tuple | np.ndarray):
            with contextlib.suppress(ValueError):
                value = np.asarray(self.default)
                return value.nbytes if value.dtype.kind in "fiub" else None
        return None

    def from_array(self, value: np.ndarray) -> Any:
        """One robot's row of a column, as the value that plain Python would hold."""
        if self.default is None and self.filled is not None:
            if np.isnan(value).all():
                return None
            filled = dataclasses.replace(self, default=self.filled).from_array(value)
            return int(filled) if isinstance(self.filled, int) else filled
        if isinstance(self.default, tuple):
            return Vec(*value) if isinstance(self.default, Vec) else tuple(value.tolist())
        return value if isinstance(self.default, np.ndarray) else value.item()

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
        if isinstance(default, np.ndarray):
            return np.array(accepted, dtype=default.dtype)
        return Vec(*accepted) if isinstance(default, Vec) else accepted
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
    is_estimate = isinstance(default, Declaration) and default.is_estimate
    field = default if isinstance(default, Declaration) and is_estimate else Declaration("shared", default)
    return cast(Value, dataclasses.replace(field, role="shared", help=help or field.help))


def estimate(default: Value, help: str = "") -> Value:
    """Declare a field that holds where the robot believes sources to be: a Vec, a pair or (k, 2) points.

    NaN stands for none. Write `estimate(shared(...))` for one that neighbors hear too.
    """
    field = default if isinstance(default, Declaration) else Declaration("memory", default)
    return cast(Value, dataclasses.replace(field, is_estimate=True, help=help or field.help))


class _VecField:
    """Turns any pair that is stored into a Vec, as compiled code does. Reading is left to Python."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, robot: Any, value: Any) -> None:
        if type(value) is not Vec and value is not None:
            try:
                x, y = value
                value = Vec(x, y)
            except (TypeError, ValueError):
                raise TypeError(f"'{self._name}' takes only a Vec or a pair, not {value!r:.40}") from None
        robot.__dict__[self._name] = value


class Controller:
    """One robot's rule. Every robot has its own instance, with its own copy of each annotated field.

    Define `act`, and `start` or `sense` if you need them. With `compiled = True` the same code is compiled.

    `class Rule(Controller, holonomic=True)` says that `act` returns a velocity whatever the drive, so that a
    differential drive follows it through the adapter. `needs_position=True` refuses robots that have none.
    """

    compiled: ClassVar[bool] = False
    _declared: ClassVar[dict[str, Declaration]] = {}
    __holonomic__: ClassVar[bool | None] = None  # None if the class does not say
    __needs_position__: ClassVar[bool] = False

    def __init_subclass__(cls, holonomic: bool | None = None, needs_position: bool | None = None) -> None:
        if holonomic is not None:
            cls.__holonomic__ = holonomic
        if needs_position is not None:
            cls.__needs_position__ = needs_position
        declared: dict[str, Declaration] = {}
        for base in reversed(cls.__mro__[1:]):
            declared |= base.__dict__.get("_declared", {})
        annotations = inspect.get_annotations(cls)
        for name in dict.fromkeys([*annotations, *vars(cls)]):
            field = _declaration(cls, name, annotations.get(name), declared.get(name))
            if field is not None:
                declared[name] = field
                setattr(
                    cls,
                    name,
                    _VecField(name) if Vec in (type(field.default), type(field.filled)) else field.default,
                )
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
        """The velocity to move with, in lengths per tick. The engine caps it at `obs.max_speed`.

        On a differential drive: the forward speed, and the turn in radians, counterclockwise.
        """
        raise NotImplementedError


def _declaration(cls: type, name: str, annotation: Any, inherited: Declaration | None) -> Declaration | None:
    """The field that a name in a class body stands for, if it is one."""
    if name.startswith("__") or name in ("compiled", "_declared") or "ClassVar" in str(annotation):
        return None
    scalar = _SCALARS.get(annotation) if isinstance(annotation, type | str) else None
    is_vec = annotation in (Vec, "Vec") or (inherited is not None and isinstance(inherited.default, Vec))
    blank = scalar() if scalar else Vec(0, 0) if is_vec else None
    value = vars(cls).get(name, inherited.default if inherited else blank)
    if isinstance(value, _VecField):  # of a class that is being copied
        return vars(cls)["_declared"].get(name) if "_declared" in vars(cls) else inherited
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
    elif isinstance(default, Vec) or (is_vec and np.shape(default) == (2,)):
        default = Vec(*default)
    elif isinstance(default, tuple) and "float" in str(annotation) and "int" not in str(annotation):
        default = tuple(float(item) if isinstance(item, int) else item for item in default)
    if default is None and annotation is not None:
        field = dataclasses.replace(field, filled=_filled(annotation))
    if field.is_estimate:
        default = _checked_estimate(name, default)
    return dataclasses.replace(field, name=name, default=default)


def _filled(annotation: Any) -> Any:
    """From `float | None`, `Optional[Vec]`, `tuple` and the like."""
    text = getattr(annotation, "__name__", "") if type(annotation) is type else str(annotation)
    kinds = [word.lower() for word in re.findall(r"(\w+)(?![\w.])", text) if word not in ("Optional", "None")]
    if kinds[:1] == ["tuple"] and set(kinds[1:]) <= {"float"}:
        return (0.0,) * max(len(kinds) - 1, 2)
    return {"float": 0.0, "int": 0, "vec": Vec(0, 0)}.get(" ".join(kinds))


def as_points(value: Any) -> np.ndarray:
    """An estimate as (k, 2) floats. Raises ValueError or TypeError if it is not one."""
    points = np.asarray(() if value is None else value, dtype=float)
    if points.size and (points.ndim not in (1, 2) or points.shape[-1] != 2):
        raise ValueError
    return points.reshape(-1, 2)


def _checked_estimate(name: str, default: Any) -> Any:
    try:
        as_points(default)
    except (TypeError, ValueError):
        raise TypeError(
            f"The estimate '{name}' must be a Vec, a pair or an array of shape (k, 2), not {default!r:.40}."
        ) from None
    return tuple(map(float, default)) if type(default) is tuple and np.ndim(default) == 1 else default
