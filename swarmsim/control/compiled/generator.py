"""`rng` in compiled code: the run's own NumPy generator, drawing the same numbers as in plain Python."""

import ctypes
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload_method
from numba.np.random import generator_core

from swarmsim.control.compiled.everyday import NOTHING, array, as_array
from swarmsim.control.compiled.options import OPTIONS, by_type, register_uncounted
from swarmsim.control.compiled.vec import NUMBER


class _Generator(types.NumPyRandomGeneratorType):
    """A NumPy generator that Python keeps alive."""


register_uncounted(_Generator, generator_core.NumPyRandomGeneratorTypeModel)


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


@by_type
def _indexes(rng: Any, count: Any, size: Any, replace: Any, p: Any) -> Any:
    """The draws of NumPy's `choice`."""

    def by_chances(rng: Any, count: int, size: Any, replace: bool, p: Any) -> Any:
        chances = as_array(p)
        if len(chances) != count or not abs(chances.sum() - 1) < 1.5e-8 or chances.min() < 0:
            raise ValueError("p must have a chance for each item, and sum to 1")
        if not replace:
            raise ValueError("compiled code cannot draw with both p and replace=False. Draw one at a time")
        passed = np.cumsum(chances)
        return np.searchsorted(passed / passed[-1], rng.random(size), side="right")

    def one(rng: Any, count: int, size: None, replace: bool, p: None) -> Any:
        return rng.integers(0, count)

    def several(rng: Any, count: int, size: int, replace: bool, p: None) -> Any:
        if replace:
            return rng.integers(0, count, size)
        if not size <= count <= 10_000:
            raise ValueError("compiled code draws without replacement from at most 10,000 items")
        drawn = np.empty(size, np.int64)
        for k in range(size):  # Floyd's algorithm, and then a shuffle
            last = count - size + k
            index = rng.integers(0, last + 1)
            drawn[k] = last if index in drawn[:k] else index
        for k in range(size - 1, 0, -1):
            other = rng.integers(0, k + 1)
            drawn[k], drawn[other] = drawn[other], drawn[k]
        return drawn

    return by_chances if not isinstance(p, NOTHING) else one if isinstance(size, NOTHING) else several


@overload_method(_Generator, "choice", strict=False, jit_options=OPTIONS)
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    if isinstance(a, types.Integer):
        return lambda rng, a, size=None, replace=True, p=None: _indexes(rng, a, size, replace, p)
    return lambda rng, a, size=None, replace=True, p=None: array(a)[_indexes(rng, len(a), size, replace, p)]


@by_type
def _shape(size: Any, like: Any) -> Any:
    return (lambda size, like: like.shape) if isinstance(size, NOTHING) else lambda size, like: size


def _are_numbers(*kinds: Any) -> bool:
    return all(isinstance(kind, NUMBER | float | types.Omitted) for kind in kinds)


@overload_method(_Generator, "uniform", strict=False, jit_options=OPTIONS)
def _uniform(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    def between_arrays(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        span = as_array(high) - as_array(low)
        return as_array(low) + span * rng.random(_shape(size, span))

    if _are_numbers(low, high):
        return lambda rng, low=0.0, high=1.0, size=None: _as_numbas(rng).uniform(low, high, size)
    return between_arrays


@overload_method(_Generator, "normal", strict=False, jit_options=OPTIONS)
def _normal(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def around_arrays(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        shape = _shape(size, as_array(loc) + as_array(scale))
        return as_array(loc) + as_array(scale) * rng.standard_normal(shape)

    if _are_numbers(loc, scale):
        return lambda rng, loc=0.0, scale=1.0, size=None: _as_numbas(rng).normal(loc, scale, size)
    return around_arrays
