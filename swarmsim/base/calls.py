"""Compiled calls whose arguments are laid out once, and a compiled loop that repeats some tick after tick.

Passing arrays from Python to Numba takes longer than the work on a small swarm. A `Call` passes one address.
"""

import ctypes
import hashlib
import operator
import struct
import types as python_types
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import intrinsic, register_model
from numba.np.arrayobj import populate_array

from swarmsim.base import jit

# What a stage may return to `repeat`. None counts as GO_ON, and SKIP_REST is for this tick's other calls.
GO_ON, STOP_AFTER_TICK, STOP_NOW, SKIP_REST = 0, 1, 2, 4
Compiled = tuple[Callable[[int, int], int], int]  # a function for Python, and its address for compiled code
_MOST_FIXED_COLUMNS = 16  # a row so short has its length compiled in, which lets loops be vectorized
_NO_ROW = -1
_HEADER, _POINTER_AT = object.__basicsize__, ctypes.c_void_p.from_address
# Numba's convention: where to put the result and an error, and then the arguments.
_NATIVE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


class _Arguments(types.Integer):
    """The address of a call's arguments, which knows their types."""

    def __init__(self, kind: Any) -> None:
        name = hashlib.sha256(repr(kind).encode()).hexdigest()[:16]
        super().__init__(f"arguments_{name}", bitwidth=64, signed=True)
        self.kind = kind


register_model(_Arguments)(models.IntegerModel)


def address_of(array: np.ndarray) -> int:
    """`array.ctypes.data`, five times as fast. NumPy's C interface has it first after Python's header."""
    return _POINTER_AT(id(array) + _HEADER).value or 0


def _pack(values: tuple[Any, ...], words: list[int]) -> Any:
    """Append the values' words. Gives their kind, which is much quicker to find than their Numba type."""
    kinds: list[Any] = [tuple]
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("a call takes only contiguous arrays")
            shape = value.shape
            words += address_of(value), *shape
            columns = shape[-1] if len(shape) > 1 and shape[-1] <= _MOST_FIXED_COLUMNS else None
            kinds.append((np.ndarray, value.dtype, len(shape), columns))
        elif isinstance(value, tuple):
            kinds.append(_pack(value, words))
        elif isinstance(value, float):
            words += struct.unpack("q", struct.pack("d", value))
            kinds.append((float,))
        else:
            words.append(0 if value is None else operator.index(value))
            kinds.append((None if value is None else int,))
    return tuple(kinds)


def _numba_type(kind: Any) -> Any:
    if kind[0] is np.ndarray:
        return types.Array(numba.from_dtype(kind[1]), kind[2], "C")
    if kind[0] is tuple:
        return types.Tuple([_numba_type(item) for item in kind[1:]])
    return {None: types.none, float: types.float64, int: types.int64}[kind[0]]


@intrinsic
def _apply(typing_context: Any, function: Any, tick: Any, arguments: Any) -> Any:
    signature = function.get_call_type(typing_context, (types.int64, *_numba_type(arguments.kind)), {})

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        addresses = (builder.add(given[2], given[2].type(offset)) for offset in range(0, 1 << 20, 8))

        def load(kind: Any) -> Any:
            return builder.load(builder.inttoptr(next(addresses), kind.as_pointer()))

        def unpack(packed: Any) -> Any:
            kind = _numba_type(packed)
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [unpack(item) for item in packed[1:]])
            if not isinstance(kind, types.Array):
                return load(context.get_value_type(kind))
            array = context.make_array(kind)(context, builder)
            data, shape = load(array.data.type), [load(cgutils.intp_t) for _ in range(kind.ndim)]
            shape[-1] = shape[-1] if packed[3] is None else cgutils.intp_t(packed[3])
            strides = [cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
            for size in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], size))
            return populate_array(array, data, shape, strides, strides[-1], None)._getvalue()

        result = context.get_function(function, signature)(
            builder, [given[1], *map(unpack, arguments.kind[1:])]
        )
        return cgutils.intp_t(GO_ON) if signature.return_type == types.none else result

    return types.int64(function, types.int64, arguments), generate


_body: Any = None  # each copy of `_enter` has its own


def _enter(tick: int, arguments: Any) -> int:
    return _apply(_body, tick, arguments)


def entry_to(body: Any) -> Any:
    """A function to compile, of the tick and the address of the other arguments of a compiled `body`."""
    return python_types.FunctionType(_enter.__code__, globals() | {"_body": body}, body.__name__)


def compile_entry(dispatcher: Any, kind: Any) -> Compiled:
    signature = types.int64, _Arguments(kind)
    function, result = dispatcher.compile(signature), dispatcher.overloads[signature]
    return function, result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


class Stage:
    """A decorator for a kernel that is called through a `Call`. Its first argument is the tick."""

    def __init__(self, function: Callable[..., int | None]) -> None:
        self.__module__, self._name = function.__module__, function.__name__
        self._dispatcher = jit.kernel(entry_to(jit.inner(function, forceinline=True)), function)
        self._compiled: dict[Any, Compiled] = {}

    def __reduce__(self) -> str:
        return self._name

    def compiled(self, kind: Any) -> Compiled:
        if kind not in self._compiled:
            self._compiled[kind] = compile_entry(self._dispatcher, kind)
        return self._compiled[kind]


class Call:
    """A stage with all its arguments but the tick: arrays, which it keeps, numbers, None and tuples.

    An array must not be a view of another, or a copy of the call would part the two.
    """

    def __init__(self, stage: Any, *arguments: Any) -> None:
        words: list[int] = []
        kind = _pack(arguments, words)
        self._stage, self._arguments = stage, arguments
        self._words = np.array(words, dtype=np.int64)
        self._at = address_of(self._words)
        self._function, address = stage.compiled(kind)
        self.addresses = address, self._at

    def __reduce__(self) -> Any:
        return Call, (self._stage, *self._arguments)

    def __call__(self, tick: int = 0) -> int:
        return self._function(tick, self._at)

    def unlocked(self, tick: int = 0) -> int:
        """The same while other threads run Python, for a stage that raises no error."""
        status, error = ctypes.c_int64(), ctypes.c_void_p()
        _NATIVE(self.addresses[0])(ctypes.byref(status), ctypes.byref(error), tick, self._at)
        return status.value


class Loop:
    """Calls to repeat in compiled code. `after` get the number of the next tick."""

    def __init__(self, during: Sequence[Call], after: Sequence[Call] = ()) -> None:
        self.calls = during, after
        rows = [(*call.addresses, ahead) for ahead, calls in enumerate(self.calls) for call in calls]
        self._rows, self._reached = (
            np.array(rows, dtype=np.int64).reshape(-1, 3),
            np.array([0, _NO_ROW], dtype=np.int64),
        )

    @property
    def tick(self) -> int:
        """The first that `repeat` did not finish, even if it raised an error."""
        return self._reached.item(0)

    @property
    def failed(self) -> bool:
        """Whether an error came from a call, and not from the handler of a signal."""
        return bool(self._reached[1] != _NO_ROW)

    def repeat(self, first: int, end: int) -> None:
        _repeat(self._rows, first, end, self._reached)


@intrinsic
def _call_at(typing_context: Any, function: Any, tick: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        convention, kinds = context.call_conv, (types.int64, (types.int64, types.int64))
        callee = builder.inttoptr(given[0], convention.get_function_type(*kinds).as_pointer())
        status, result = convention.call_function(builder, callee, *kinds, given[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, types.int64, types.int64), generate


@intrinsic
def _raise_if_interrupted(typing_context: Any) -> Any:
    """Let Python handle Ctrl+C."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        failed = builder.call(cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals"), [])
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, failed)):
            context.call_conv.return_exc(builder)

    return types.none(), generate


@jit.kernel
def _repeat(rows: np.ndarray, first: int, end: int, reached: np.ndarray) -> None:
    reached[0], reached[1], status = first, _NO_ROW, GO_ON
    while (reached[0] < end) & (status & STOP_AFTER_TICK == 0):
        row = status = 0
        while (row < len(rows)) & (status < STOP_NOW):
            reached[1] = row
            status |= _call_at(rows[row, 0], reached[0] + rows[row, 2], rows[row, 1])
            reached[1], row = _NO_ROW, row + 1
        if status & STOP_NOW:
            return
        reached[0] += 1
        _raise_if_interrupted()
