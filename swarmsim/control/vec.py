"""A vector in the plane, for plain and compiled controllers."""

import math
from typing import Any, NamedTuple

import numpy as np

_new = tuple.__new__
_NUMBERS = (int, float, np.integer, np.floating, np.bool_)
_PAIRS = (tuple, list)
IMMUTABLE = "a Vec cannot be changed. Make a new one, as in v = Vec(1, v.y)"


class _Pair(NamedTuple):
    x: float
    y: float


class Vec(_Pair):
    """An immutable pair of floats. With a number or a pair it gives a Vec, and with an array an array."""

    __slots__ = ()

    def __new__(cls, x: float, y: float) -> "Vec":
        return _new(cls, (float(x), float(y)))

    @staticmethod
    def polar(length: float, angle: float) -> "Vec":
        return Vec(length * math.cos(angle), length * math.sin(angle))

    @property
    def length(self) -> float:
        return math.sqrt(self.x * self.x + self.y * self.y)

    @property
    def angle(self) -> float:
        """In radians, counterclockwise from the x axis."""
        return math.atan2(self.y, self.x)

    def unit(self) -> "Vec":
        """The same direction with a length of 1. Zero stays zero."""
        length = self.length
        return self / length if length else self

    def capped(self, length: float) -> "Vec":
        """Shortened to `length`, if it is longer."""
        own = self.length
        return self * (length / own) if own > length else self

    def rotated(self, angle: float) -> "Vec":
        cos, sin = math.cos(angle), math.sin(angle)
        return Vec(self.x * cos - self.y * sin, self.x * sin + self.y * cos)

    def dot(self, other: tuple[float, float]) -> float:
        x, y = other
        return self.x * x + self.y * y

    def __add__(self, other: tuple[float, float]) -> "Vec":  # type: ignore[override]
        if not isinstance(other, _PAIRS):
            return NotImplemented
        (x, y), (dx, dy) = self, other
        return _new(Vec, (x + dx, y + dy))

    def __radd__(self, other: tuple[float, float] | int) -> "Vec":
        if isinstance(other, tuple):
            return self + other
        return self if type(other) is int and other == 0 else NotImplemented  # `sum` starts from 0

    def __sub__(self, other: tuple[float, float]) -> "Vec":
        if not isinstance(other, _PAIRS):
            return NotImplemented
        (x, y), (dx, dy) = self, other
        return _new(Vec, (x - dx, y - dy))

    def __rsub__(self, other: tuple[float, float]) -> "Vec":
        return (-self).__add__(other)

    def __neg__(self) -> "Vec":
        return _new(Vec, (-self.x, -self.y))

    def __mul__(self, factor: float) -> "Vec":  # type: ignore[override]
        if type(factor) is not float:
            if not isinstance(factor, _NUMBERS):
                return _not_by_a_pair(factor)
            factor = float(factor)
        x, y = self
        return _new(Vec, (x * factor, y * factor))

    __rmul__ = __mul__  # type: ignore[assignment]

    def __truediv__(self, divisor: float) -> "Vec":
        if type(divisor) is not float:
            if not isinstance(divisor, _NUMBERS):
                return _not_by_a_pair(divisor)
            divisor = float(divisor)
        x, y = self
        return _new(Vec, (x / divisor, y / divisor))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """NumPy takes a Vec for an array, except that one of its numbers scales a Vec as Python's do."""
        if ufunc in (np.multiply, np.divide) and method == "__call__" and not options:
            a, b = (x.item() if isinstance(x, np.generic) else x for x in inputs)
            if isinstance(b, int | float) or (ufunc is np.multiply and isinstance(a, int | float)):
                return a * b if ufunc is np.multiply else a / b
        return getattr(ufunc, method)(*(np.array(x) if isinstance(x, Vec) else x for x in inputs), **options)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(IMMUTABLE)

    def __repr__(self) -> str:
        return f"Vec({self.x}, {self.y})"


def _not_by_a_pair(other: Any) -> Any:
    if isinstance(other, _PAIRS):
        raise TypeError("a Vec is scaled by a number. For the dot product, write a.dot(b)")
    return NotImplemented
