"""NumPy's and Python's everyday functions, in the forms that Numba lacks. `rewriting` puts them in."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.core import errors
from numba.np.numpy_support import as_dtype

from swarmsim.control.compiled.options import by_type, only_for
from swarmsim.control.compiled.vec import NUMBER, VEC

_EPSILON = float(np.finfo(float).eps)
NOTHING = types.NoneType | types.Omitted | None


def is_sequence(kind: Any) -> bool:
    return isinstance(kind, types.List | types.BaseTuple)


def _items(kind: Any) -> list[Any]:
    return list(kind) if isinstance(kind, types.BaseTuple) else [kind.dtype]


def _dtype(kind: Any) -> np.dtype:
    if isinstance(kind, NUMBER):
        return np.dtype(as_dtype(types.unliteral(kind)))
    if not (is_sequence(kind) or isinstance(kind, types.Array)):
        raise errors.TypingError(f"an array holds numbers, and this is {kind}. Pick them out, as in n.dx")
    return np.result_type(*map(_dtype, _items(kind))) if _items(kind) else np.dtype(float)


@by_type
def array(values: Any) -> Any:
    if isinstance(values, types.Array):
        return lambda values: values.copy()
    if isinstance(values, types.RangeType):
        return lambda values: np.arange(values.start, values.stop, values.step)
    kind = _dtype(values).type
    if not isinstance(values, types.List | types.UniTuple) or isinstance(values.dtype, NUMBER):
        return lambda values: np.array(values)

    def from_rows(values: Any) -> Any:
        table = np.empty((len(values), len(values[0]) if len(values) else 0), kind)
        for i in range(len(values)):
            row = _indexable(values[i])
            if len(row) != table.shape[1]:
                raise ValueError("the rows of an array must have one length")
            for j in range(len(row)):
                table[i, j] = row[j]
        return table

    return from_rows


@by_type
def array_of_type(values: Any, dtype: Any) -> Any:
    return lambda values, dtype: array(values).astype(dtype)


as_array = only_for(is_sequence, array)
_indexable = only_for(lambda kind: isinstance(kind, types.Tuple | types.NamedTuple), array)
# NumPy reads all of the right side of `a += b` before it writes, and Numba does not.
detached = only_for(lambda kind: isinstance(kind, types.Array), array)


@by_type
def stacked(stack: Any, rows: Any) -> Any:
    return (
        (lambda stack, rows: array(rows)) if isinstance(rows, types.List) else lambda stack, rows: stack(rows)
    )


@by_type
def along(reduce: Any, values: Any, axis: Any) -> Any:
    if isinstance(axis, NOTHING):
        return lambda reduce, values, axis: reduce(values)
    if values.ndim > 2 or not isinstance(axis, types.Integer):
        return lambda reduce, values, axis: reduce(values, axis=axis)

    def whole(reduce: Any, values: Any, axis: int) -> Any:
        if not -1 <= axis < 1:
            raise ValueError("the axis is out of bounds")
        return reduce(values)

    def by_row(reduce: Any, values: Any, axis: int) -> Any:
        if not -2 <= axis < 2:
            raise ValueError("the axis is out of bounds")
        rows = values if axis % 2 else values.T
        return array([reduce(row) for row in rows])

    return by_row if values.ndim == 2 else whole


@by_type
def length(values: Any) -> Any:
    def root_of_squares(values: Any) -> float:
        total = 0.0
        for value in values.flat:
            total += float(value) * value
        return math.sqrt(total)

    if isinstance(values, NUMBER):
        return lambda values: abs(float(values))
    if is_sequence(values):
        return lambda values: length(array(values))
    return root_of_squares


@by_type
def norm(values: Any) -> Any:
    """Numba's own where it has one, so that a run keeps its last digits."""
    if isinstance(values, types.Array) and isinstance(values.dtype, types.Float) and values.ndim <= 2:
        return lambda values: np.linalg.norm(values)
    return lambda values: length(values)


@by_type
def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    if not all(isinstance(kind, NUMBER | NOTHING) for kind in (a, a_min, a_max)):
        return lambda a, a_min=None, a_max=None: np.clip(as_array(a), as_array(a_min), as_array(a_max))
    if isinstance(a_min, NOTHING):
        return lambda a, a_min=None, a_max=None: np.minimum(a, a_max)
    if isinstance(a_max, NOTHING):
        return lambda a, a_min=None, a_max=None: np.maximum(a, a_min)
    return lambda a, a_min=None, a_max=None: np.minimum(np.maximum(a, a_min), a_max)


@by_type
def average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if isinstance(weights, NOTHING):
        return lambda a, axis=None, weights=None: along(np.mean, as_array(a), axis)
    if isinstance(axis, NOTHING):
        return lambda a, axis=None, weights=None: np.average(as_array(a), weights=as_array(weights))

    def weighted(a: Any, axis: Any = None, weights: Any = None) -> Any:
        values, shares = as_array(a), as_array(weights)
        rows = values if axis % 2 else values.T
        return array([np.average(row, weights=shares) for row in rows])

    return weighted


@by_type
def lstsq(a: Any, b: Any, rcond: Any = -1.0) -> Any:
    is_automatic = isinstance(rcond, types.NoneType)

    def automatic(a: Any, b: Any, rcond: Any = -1.0) -> Any:
        matrix = as_array(a) * 1.0
        return np.linalg.lstsq(matrix, as_array(b) * 1.0, _EPSILON * max(matrix.shape))

    def as_given(a: Any, b: Any, rcond: Any = -1.0) -> Any:
        return np.linalg.lstsq(as_array(a) * 1.0, as_array(b) * 1.0, rcond)

    return automatic if is_automatic else as_given


@by_type
def total(items: Any, start: Any = 0) -> Any:
    """`sum`, of vectors too."""
    item, is_bare = _items(items)[0] if is_sequence(items) else None, isinstance(start, int | types.Omitted)

    def from_first(items: Any, start: Any = 0) -> Any:
        result = items[0] + 0
        for index in range(1, len(items)):
            result = result + items[index]
        return result

    def from_start(items: Any, start: Any = 0) -> Any:
        result = start
        for each in items:
            result = result + each
        return result

    if is_bare and item == VEC:
        return lambda items, start=0: total(items, _ZERO)
    return from_first if is_bare and isinstance(item, types.Array) else from_start


_ZERO = VEC.instance_class(0, 0)


@by_type
def any_true(items: Any) -> Any:
    return lambda items: len([True for item in items if item]) > 0


@by_type
def all_true(items: Any) -> Any:
    return lambda items: len([True for item in items if not item]) == 0


@by_type
def pair(values: Any) -> Any:
    """`tuple`. Its length must be known when compiling, and a controller's is nearly always 2."""

    def of_two(values: Any) -> Any:
        if len(values) != 2:
            raise ValueError("compiled code makes only pairs with tuple(). Write out (a[0], a[1], a[2])")
        return values[0], values[1]

    return of_two if values == VEC or not isinstance(values, types.BaseTuple) else lambda values: values


@by_type
def distance(p: Any, q: Any) -> Any:
    def between(p: Any, q: Any) -> float:
        a, b, result = _indexable(p), _indexable(q), 0.0
        if len(a) != len(b):
            raise ValueError("both points must have the same number of dimensions")
        for axis in range(len(a)):
            result = math.hypot(result, a[axis] - b[axis])
        return result

    return between


@by_type
def _listed(items: Any) -> Any:
    return lambda items: list(items)


as_sequence = only_for(lambda kind: not (is_sequence(kind) or isinstance(kind, types.Buffer)), _listed)


@by_type
def itself(item: Any) -> Any:
    return lambda item: item


# The functions below are copied into their caller, so that a `key` may use the caller's variables.


def best(given: Any, key: Any, is_max: bool) -> Any:
    items = as_sequence(given)
    if len(items) == 0:
        raise ValueError("min() or max() of an empty sequence")
    chosen = items[0]
    score = key(chosen)
    for index in range(1, len(items)):
        value = key(items[index])
        if value > score if is_max else value < score:
            chosen, score = items[index], value
    return chosen


def best_or(given: Any, key: Any, is_max: bool, default: Any) -> Any:
    items = as_sequence(given)
    return best(items, key, is_max) if len(items) else default


def ordered(given: Any, key: Any, reverse: bool) -> Any:
    """An insertion sort, which is stable as Python's is, and compiles quickly."""
    items: list[Any] = []
    keys: list[Any] = []
    for item in given:
        value, at = key(item), len(items)
        items.append(item)
        keys.append(value)
        while at and (keys[at - 1] < value if reverse else value < keys[at - 1]):
            items[at], keys[at] = items[at - 1], keys[at - 1]
            at -= 1
        items[at], keys[at] = item, value
    return items


def sort(items: Any, key: Any, reverse: bool) -> None:
    items[:] = ordered(items, key, reverse)
