"""What the loop passes to a hook and takes back, made without copying or counting references."""

import collections
import math
import typing
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import intrinsic, overload
from numba.np.arrayobj import populate_array

from swarmsim.base.calls import address_of
from swarmsim.control import senses
from swarmsim.control.compiled.layout import WORD
from swarmsim.control.compiled.options import register_uncounted
from swarmsim.control.compiled.vec import VEC


class _Neighbors(types.Buffer):
    """An array of neighbors that, like a list, is false when it is empty."""


register_uncounted(_Neighbors, models.ArrayModel)


@overload(bool, strict=False)
def _truth(neighbors: Any) -> Any:
    return (lambda neighbors: len(neighbors) > 0) if isinstance(neighbors, _Neighbors) else None


_FIELDS = (*senses.Observation._fields, "here")
# An observation in compiled code, where `here` is a field that costs nothing unless it is read.
Observation: Any = collections.namedtuple("Observation", _FIELDS)  # type: ignore[misc]
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}


def reading_table(readings: dict[str, np.ndarray]) -> np.ndarray:
    """For each reading, its address, the bytes from one robot to the next, and the values in a row."""
    table = []
    for name in senses.READINGS:
        rows = readings[name]
        if rows.ndim > 1 and rows.size and rows.strides[1] != WORD:  # as a copy of a broadcast row may be
            rows = readings[name] = np.ascontiguousarray(rows)
        table.append((address_of(rows), rows.strides[0], rows.size // len(rows)))
    return np.array(table, dtype=np.int64)


def _reading_type(kind: Any) -> Any:
    if kind is np.ndarray:
        return types.Array(types.float64, 1, "C", readonly=True)
    if typing.get_origin(kind) is tuple:
        return types.UniTuple(types.float64, len(typing.get_args(kind)))
    return _SCALARS.get(kind) or types.NamedUniTuple(types.float64, len(kind._fields), kind)


@intrinsic
def observation_at(typing_context: Any, table: Any, robot: Any, tick: Any, neighbors: Any) -> Any:
    kinds = {name: _reading_type(kind) for name, kind in senses.READINGS.items()}
    kinds |= {"tick": types.int64, "neighbors": neighbors, "here": VEC}
    result = types.NamedTuple([kinds[name] for name in _FIELDS], Observation)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = context.make_array(table)(context, builder, arguments[0]).data
        values = {"tick": arguments[2], "neighbors": arguments[3]}
        for row, name in enumerate(senses.READINGS):
            start, stride, size = (builder.load(cgutils.gep(builder, words, 3 * row + k)) for k in range(3))
            address, kind = builder.add(start, builder.mul(stride, arguments[1])), kinds[name]
            if isinstance(kind, types.Array):
                array, step = context.make_array(kind)(context, builder), size.type(WORD)
                data = builder.inttoptr(address, array.data.type)
                values[name] = populate_array(array, data, [size], [step], step, None)._getvalue()
            else:
                pointer = builder.inttoptr(address, context.get_data_type(kind).as_pointer())
                values[name] = context.unpack_value(builder, kind, pointer)
        values["here"] = values["position"]
        return context.make_tuple(builder, result, [values[name] for name in _FIELDS])

    return result(table, types.int64, types.int64, neighbors), generate


@intrinsic
def copy_words(typing_context: Any, source: Any, start: Any, target: Any, place: Any, count: Any) -> Any:
    """Between two contiguous arrays, whose words are numbered as if they were flat."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        ends = [
            builder.gep(
                context.make_array(signature.args[k])(context, builder, given[k]).data, [given[k + 1]]
            )
            for k in (2, 0)
        ]
        cgutils.raw_memcpy(builder, *ends, given[4], WORD)

    return types.none(source, types.intp, target, types.intp, types.intp), generate


def row_as(record: Any) -> Any:
    """A compiled function (rows, i) that gives row i as a record."""

    @intrinsic
    def cast(typing_context: Any, rows: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(rows)(context, builder, arguments[0]).data
            return builder.gep(builder.bitcast(data, context.get_value_type(record)), [arguments[1]])

        return record(rows, types.intp), generate

    return cast


def addresses_as(record: Any) -> Any:
    """A compiled function (addresses, count) that gives the records at the first addresses as neighbors."""
    neighbors = _Neighbors(record, 1, "C")

    @intrinsic
    def cast(typing_context: Any, addresses: Any, count: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = context.make_array(neighbors)(context, builder)
            data = builder.bitcast(
                context.make_array(addresses)(context, builder, arguments[0]).data, array.data.type
            )
            size = context.get_constant(types.intp, WORD)
            populate_array(
                array, data=data, shape=[arguments[1]], strides=[size], itemsize=size, meminfo=None
            )
            return array._getvalue()

        return neighbors(addresses, types.intp), generate

    return cast


def as_velocity(value: Any) -> tuple[float, float]:
    """In compiled code: what `act` returned as two floats, or NaN if it has another shape."""
    raise NotImplementedError


@overload(as_velocity, strict=False)
def _as_velocity(value: Any) -> Any:
    if isinstance(value, types.Optional):
        return lambda value: (math.nan, math.nan) if value is None else as_velocity(_unwrapped(value))
    is_row = isinstance(value, types.List) or (isinstance(value, types.Array) and value.ndim == 1)
    items = [value.dtype] if is_row else list(value) if isinstance(value, types.BaseTuple) else []
    is_numbers = all(isinstance(item, types.Integer | types.Float | types.Boolean) for item in items)
    if is_numbers and (is_row or len(items) == 2):
        return lambda value: (float(value[0]), float(value[1])) if len(value) == 2 else (math.nan, math.nan)
    return lambda value: (math.nan, math.nan)


@intrinsic
def _unwrapped(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        inside = context.cast(builder, arguments[0], value, value.type)
        context.nrt.incref(builder, value.type, inside)
        return inside

    return value.type(value), generate
