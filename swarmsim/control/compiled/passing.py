"""What the loop passes to a hook and takes back, made without copying or counting references."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import intrinsic, overload, overload_method, register_model
from numba.np.arrayobj import populate_array
from numba.np.random import generator_core

from swarmsim.control.compiled.helpers import OPTIONS
from swarmsim.control.compiled.layout import WORD


class _Neighbors(types.Buffer):
    """An array of neighbors that, like a list, is false when it is empty."""


class _Generator(types.NumPyRandomGeneratorType):
    """A NumPy generator that Python keeps alive."""


def _register_uncounted(kind: type, model: type) -> None:
    """Counting references to what is only borrowed would take a third of a controller's time."""
    register_model(kind)(type("Uncounted", (model,), {"traverse": lambda self, builder: []}))


_register_uncounted(_Neighbors, models.ArrayModel)
_register_uncounted(_Generator, generator_core.NumPyRandomGeneratorTypeModel)


@intrinsic
def _as_numbas(typing_context: Any, rng: Any) -> Any:
    plain = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
    return plain(rng), lambda context, builder, signature, arguments: arguments[0]


@overload_method(_Generator, "integers", strict=False)
def _integers(rng: Any, low: Any, high: Any = None, size: Any = None) -> Any:
    """Numba's own insists on both ends."""
    if isinstance(high, types.Number):
        return lambda rng, low, high=None, size=None: _as_numbas(rng).integers(low, high, size)
    return lambda rng, low, high=None, size=None: _as_numbas(rng).integers(0, low, size)


def generator_addresses(rng: np.random.Generator) -> tuple[int, ...]:
    bits = rng.bit_generator.ctypes
    functions = bits.next_uint64, bits.next_uint32, bits.next_double
    return bits.state_address, *(ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions)


@intrinsic
def generator_at(typing_context: Any, addresses: Any) -> Any:
    """The generator with those addresses. Passing the object itself would cost 10 microseconds a tick."""
    kind = _Generator("Generator")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = cgutils.create_struct_proxy(types.NumPyRandomBitGeneratorType("bit_generator"))(
            context, builder
        )
        bits.state_address = bits.state = builder.extract_value(arguments[0], 0)
        for index, name in enumerate(("uint64", "uint32", "double"), start=1):
            setattr(bits, f"fnptr_next_{name}", builder.extract_value(arguments[0], index))
        generator = cgutils.create_struct_proxy(kind)(context, builder)
        generator.bit_generator = bits._getvalue()
        return generator._getvalue()

    return kind(addresses), generate


@overload(bool, strict=False)
def _truth(neighbors: Any) -> Any:
    return (lambda neighbors: len(neighbors) > 0) if isinstance(neighbors, _Neighbors) else None


def _choosing(sign: float) -> Callable[..., Any]:
    """min or max with a key, over neighbors or a list, which Numba lacks."""

    def choose(neighbors: Any, key: Any) -> Any:
        best = neighbors[0]
        for neighbor in neighbors:
            if sign * key(neighbor) > sign * key(best):
                best = neighbor
        return best

    def typer(neighbors: Any, key: Any) -> Any:
        return choose if isinstance(neighbors, _Neighbors | types.List) else None

    return typer


overload(max, strict=False, jit_options=OPTIONS)(_choosing(1.0))
overload(min, strict=False, jit_options=OPTIONS)(_choosing(-1.0))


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
