"""Teaching Numba about robots, their neighbors, their methods and their helpers."""

import ctypes
import inspect
import math
import types as python_types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils, errors, ir, rewrites
from numba.core.datamodel import models
from numba.extending import intrinsic, overload, overload_attribute, overload_method, register_model
from numba.np.arrayobj import populate_array
from numba.np.random import generator_core

from swarmsim.control.compiled.layout import WORD, Layout
from swarmsim.control.controller import Controller
from swarmsim.control.reach import in_library, members, names_in
from swarmsim.control.senses import NEIGHBOR_FIELDS

# An index out of range must raise, as in Python, and never read another robot's memory.
_OPTIONS = {"boundscheck": True, "no_cfunc_wrapper": True}


class _Fields(types.Record):
    """The base of every robot's and neighbor's type. Each controller has its own subclasses."""

    is_neighbor = False

    def __bool__(self) -> bool:
        """True even without fields, or Numba would take a method for a function."""
        return True

    def typeof(self, name: str) -> Any:
        if name in self.fields:
            return super().typeof(name)
        if self.is_neighbor:
            raise errors.TypingError(f"neighbors have no '{name}', unless it is declared with shared(...)")
        raise errors.TypingError(f"'{name}' is not a field, until the class declares it with a type")

    @property
    def dtype(self) -> np.dtype:
        """Opaque bytes, since NumPy has no type for a tuple field."""
        return np.dtype((np.void, self.size))


class _Neighbors(types.Buffer):
    """An array of neighbors that, like a list, is false when it is empty."""


class _Generator(types.NumPyRandomGeneratorType):
    """A NumPy generator that Python keeps alive."""


def _register_uncounted(kind: type, model: type) -> None:
    """Counting references to what is only borrowed would take a third of a controller's time."""
    register_model(kind)(type("Uncounted", (model,), {"traverse": lambda self, builder: []}))


_register_uncounted(_Neighbors, models.ArrayModel)
_register_uncounted(_Generator, generator_core.NumPyRandomGeneratorTypeModel)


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
    """min or max over neighbors with a key, which Numba has for no sequence."""

    def choose(neighbors: Any, key: Any) -> Any:
        best = neighbors[0]
        for neighbor in neighbors:
            if sign * key(neighbor) > sign * key(best):
                best = neighbor
        return best

    def typer(neighbors: Any, key: Any) -> Any:
        return choose if isinstance(neighbors, _Neighbors) else None

    return typer


overload(max, strict=False, jit_options=_OPTIONS)(_choosing(1.0))
overload(min, strict=False, jit_options=_OPTIONS)(_choosing(-1.0))


def _numba_type(default: Any) -> Any:
    value = np.asarray(default)
    item = numba.from_dtype(value.dtype)
    if isinstance(default, np.ndarray):
        return types.NestedArray(item, value.shape)
    return types.UniTuple(item, len(default)) if isinstance(default, tuple) else item


def _record_type(name: str, fields: dict[str, tuple[Any, int]], words: int, **attributes: Any) -> Any:
    cls = type(name, (_Fields,), attributes)
    register_model(cls)(models.RecordModel)
    record = cls(
        [(key, {"type": kind, "offset": at}) for key, (kind, at) in fields.items()], words * WORD, True
    )
    record.name = name
    return record


def robot_type(cls: type[Controller], layout: Layout, digest: str) -> Any:
    """The type of `self`, with the class's methods attached and its helpers made callable."""
    fields = {field.name: (_numba_type(field.default), layout.offsets[field.name]) for field in layout.fields}
    robot = _record_type(f"Robot_{digest[:12]}", fields, layout.words)
    helpers = _Helpers()
    for name, member in members(cls).items():
        if isinstance(member, python_types.FunctionType):
            attach = overload_method(type(robot), name, strict=False, jit_options=_OPTIONS)
            attach(_always(helpers.rebound(member)))
        elif isinstance(member, staticmethod):
            overload_method(type(robot), name)(_without_self(helpers.compiled(member.__func__, set())))
        elif isinstance(member, property):
            attach = overload_attribute(type(robot), name, strict=False, jit_options=_OPTIONS)
            attach(_always(helpers.rebound(member.fget)))
        elif isinstance(member, int | float | tuple | np.ndarray):
            overload_attribute(type(robot), name)(_constant(member))
    return robot


def neighbor_type(layout: Layout, digest: str) -> Any:
    fields = {name: (types.float64, index * WORD) for index, name in enumerate(NEIGHBOR_FIELDS)}
    for field in layout.fields:
        if field.role == "shared":
            fields[field.name] = (
                _numba_type(field.default),
                len(NEIGHBOR_FIELDS) * WORD + layout.offsets[field.name],
            )
    words = len(NEIGHBOR_FIELDS) + layout.shared_words
    return _record_type(f"Neighbor_{digest[:12]}", fields, words, is_neighbor=True)


def _always(function: Callable[..., Any]) -> Callable[..., Any]:
    """A typing function that gives `function` for any arguments."""

    def typer(*arguments: Any, **keywords: Any) -> Any:
        return function

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return typer


def _without_self(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *arguments: lambda self, *arguments: function(*arguments)


def _constant(value: Any) -> Callable[..., Any]:
    return lambda self: lambda self: value


class _Helpers:
    """Copies of the user's functions in which every helper is a compiled one.

    Compiling the originals would tie each to the constants of its first compile, for the whole process.
    """

    def __init__(self) -> None:
        self._compiled: dict[Any, Any] = {}
        self._modules: dict[Any, Any] = {}

    def rebound(self, function: Any) -> Any:
        copy = self._blank(function)
        self._fill(copy, function)
        return copy

    def compiled(self, value: Any, names: set[str]) -> Any:
        """What compiled code should see in place of a global. `names` are the attributes that it may use."""
        if isinstance(value, python_types.ModuleType) and not in_library(value):
            module = self._modules.setdefault(value, python_types.ModuleType(value.__name__))
            for name in (names & vars(value).keys()) - vars(module).keys():
                setattr(module, name, None)  # ends a ring of modules that import each other
                setattr(module, name, self.compiled(vars(value)[name], names))
            return module
        is_jitted = numba.extending.is_jitted(value)
        function = value.py_func if is_jitted else value
        if not isinstance(function, python_types.FunctionType) or in_library(function):
            return value
        if function not in self._compiled:
            copy = self._blank(function)
            options = {**(value.targetoptions if is_jitted else {}), **_OPTIONS, "no_cpython_wrapper": True}
            self._compiled[function] = numba.jit(**options)(copy)
            self._fill(copy, function)
        return self._compiled[function]

    def _blank(self, function: Any) -> Any:
        cells = tuple(python_types.CellType() for _ in function.__closure__ or ())
        namespace = {"__name__": __name__, "__builtins__": function.__builtins__}
        copy = python_types.FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    def _fill(self, copy: Any, function: Any) -> None:
        names = names_in(function.__code__)
        for name in names & function.__globals__.keys():
            copy.__globals__[name] = self.compiled(function.__globals__[name], names)
        for new, old in zip(copy.__closure__ or (), function.__closure__ or ()):
            new.cell_contents = self.compiled(old.cell_contents, names)


def row_as(record: Any) -> Any:
    """A compiled function (rows, i) that gives row i as a record."""

    @intrinsic
    def cast(typing_context: Any, rows: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(rows)(context, builder, arguments[0]).data
            return builder.gep(builder.bitcast(data, context.get_value_type(record)), [arguments[1]])

        return record(rows, types.intp), generate

    return cast


def rows_as(record: Any) -> Any:
    """A compiled function (rows, count) that gives the first rows as neighbors, with no reference counting."""
    neighbors = _Neighbors(record, 1, "C")

    @intrinsic
    def cast(typing_context: Any, rows: Any, count: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = context.make_array(neighbors)(context, builder)
            data = builder.bitcast(
                context.make_array(rows)(context, builder, arguments[0]).data, array.data.type
            )
            size = context.get_constant(types.intp, record.size)
            populate_array(
                array, data=data, shape=[arguments[1]], strides=[size], itemsize=size, meminfo=None
            )
            return array._getvalue()

        return neighbors(rows, types.intp), generate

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


@rewrites.register_rewrite("after-inference")
class _RefuseLossyStores(rewrites.Rewrite):
    """Numba would silently cut 0.5 to 0 for an int field, and the run would differ from the plain one."""

    def match(self, function: Any, block: Any, typemap: Any, calltypes: Any) -> bool:
        for store in block.find_insts(ir.SetAttr):
            record, value = typemap[store.target.name], typemap[store.value.name]
            if not isinstance(record, _Fields):
                continue
            field = record.typeof(store.attr)
            if record.is_neighbor:
                raise errors.TypingError("a neighbor's fields can only be read", loc=store.loc)
            if _holds(field, types.Integer | types.Boolean) and _holds(value, types.Float):
                problem = f"a float is stored in '{store.attr}', which is not declared as one"
                raise errors.TypingError(problem, loc=store.loc)
        return False


def _holds(kind: Any, wanted: Any) -> bool:
    return any(isinstance(item, wanted) for item in (kind if isinstance(kind, types.BaseTuple) else [kind]))
