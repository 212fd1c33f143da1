"""The Numba types of a robot and of a neighbor: records with the class's fields and methods."""

import inspect
import types as python_types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import errors, ir, rewrites
from numba.core.datamodel import models
from numba.extending import lower_setattr_generic, overload_attribute, overload_method, register_model
from numba.np.arrayobj import record_getattr, record_setattr

from swarmsim.control.code_digest import members
from swarmsim.control.compiled.helpers import OPTIONS, Helpers
from swarmsim.control.compiled.layout import WORD, Layout
from swarmsim.control.controller import Controller
from swarmsim.control.senses import NEIGHBOR_FIELDS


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


class _ByReference(models.RecordModel):
    """Containers hold a pointer to the record. Numba's lists cannot hold a record itself."""

    def get_data_type(self) -> Any:
        return self.get_value_type()

    def as_data(self, builder: Any, value: Any) -> Any:
        return value

    def from_data(self, builder: Any, value: Any) -> Any:
        return value

    def load_from_data_pointer(self, builder: Any, pointer: Any, align: Any = None) -> Any:
        return builder.load(pointer, align=align)


def _numba_type(default: Any) -> Any:
    value = np.asarray(default)
    item = numba.from_dtype(value.dtype)
    if isinstance(default, np.ndarray):
        return types.NestedArray(item, value.shape)
    return types.UniTuple(item, len(default)) if isinstance(default, tuple) else item


def _record_type(name: str, fields: dict[str, tuple[Any, int]], words: int, **attributes: Any) -> Any:
    cls = type(name, (_Fields,), attributes)
    register_model(cls)(_ByReference)
    record = cls(
        [(key, {"type": kind, "offset": at}) for key, (kind, at) in fields.items()], words * WORD, True
    )
    record.name = name
    return record


def robot_type(cls: type[Controller], layout: Layout, digest: str) -> Any:
    """The type of `self`, with the class's methods attached and its helpers made callable."""
    fields = {field.name: (_numba_type(field.default), layout.offsets[field.name]) for field in layout.fields}
    robot = _record_type(f"Robot_{digest[:12]}", fields, layout.words)
    helpers = Helpers()
    for name, member in members(cls).items():
        if isinstance(member, python_types.FunctionType):
            attach = overload_method(type(robot), name, strict=False, jit_options=OPTIONS)
            attach(_always(helpers.rebound(member)))
        elif isinstance(member, staticmethod):
            overload_method(type(robot), name)(_without_self(helpers.compiled(member.__func__, set())))
        elif isinstance(member, property):
            attach = overload_attribute(type(robot), name, strict=False, jit_options=OPTIONS)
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


@rewrites.register_rewrite("after-inference")
class _CheckStores(rewrites.Rewrite):
    """Refuses the stores that would make a run differ from the plain one, and sends arrays to `_store`."""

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
            if isinstance(field, types.Array):
                if not isinstance(value, types.Array) or value.ndim != field.ndim:
                    problem = f"'{store.attr}' takes only an array of shape {field.shape}"
                    raise errors.TypingError(problem, loc=store.loc)
                _refuse_alias(function, store)
                del calltypes[store]  # Numba would cast the value to the field's type, which it cannot do
                calltypes[store] = types.none(record, value)
        return False


def _refuse_alias(function: Any, store: Any) -> None:
    """A store copies into the field, so a name given to it before would change too, unlike in Python."""
    for block in function.blocks.values():
        for naming in block.find_insts(ir.Assign):
            is_field = getattr(naming.value, "op", "") == "getattr" and naming.value.attr == store.attr
            if is_field and naming.value.value.name == store.target.name and not naming.target.is_temp:
                problem = f"'{store.attr}' is assigned to as well, so take a .copy() of it here"
                raise errors.TypingError(problem, loc=naming.loc)


def _holds(kind: Any, wanted: Any) -> bool:
    items = kind if isinstance(kind, types.BaseTuple) else [getattr(kind, "dtype", kind)]
    return any(isinstance(item, wanted) for item in items)


@lower_setattr_generic(_Fields)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> Any:
    record, value = signature.args
    field = record.typeof(name)
    if not isinstance(field, types.Array):
        return record_setattr(context, builder, signature, arguments, name)
    problem = f"'{name}' takes only an array of shape {field.shape}"

    def copy(target: np.ndarray, source: np.ndarray) -> None:
        if source.shape != target.shape:
            raise ValueError(problem)
        values, slots = source.flatten(), target.flat  # a copy, since the source may be a view of the target
        for index in range(len(values)):
            slots[index] = values[index]

    target = record_getattr(context, builder, record, arguments[0], name)
    return context.compile_internal(builder, copy, types.none(field, value), [target, arguments[1]])
