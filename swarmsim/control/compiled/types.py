"""The Numba types of a robot and of a neighbor: records with the class's fields and methods."""

import types as python_types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.datamodel import models
from numba.extending import overload_attribute, overload_method, register_model

from swarmsim.control.code_digest import members
from swarmsim.control.compiled.helpers import Helpers
from swarmsim.control.compiled.layout import WORD, Layout
from swarmsim.control.compiled.pipeline import attach
from swarmsim.control.compiled.stores import Fields
from swarmsim.control.compiled.vec import VEC
from swarmsim.control.controller import Controller, Declaration
from swarmsim.control.senses import NEIGHBOR_EXTRAS, NEIGHBOR_FIELDS
from swarmsim.control.vec import Vec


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


def _numba_type(field: Declaration, layout: str = "C") -> Any:
    default = field.default
    if default is None:
        return types.Optional(_numba_type(Declaration("memory", field.filled)))
    if isinstance(default, str):
        return types.unicode_type
    value = np.asarray(default)
    item = numba.from_dtype(value.dtype)
    if isinstance(default, tuple):
        return VEC if isinstance(default, Vec) else types.UniTuple(item, len(default))
    return types.Array(item, value.ndim, layout) if isinstance(default, np.ndarray) else item


def _record_type(name: str, fields: dict[str, tuple[Any, int]], words: int, **attributes: Any) -> Any:
    cls = type(name, (Fields,), attributes)
    register_model(cls)(_ByReference)
    record = cls(
        [(key, {"type": kind, "offset": at}) for key, (kind, at) in fields.items()], words * WORD, True
    )
    record.name = name
    return record


def robot_type(cls: type[Controller], layout: Layout, digest: str) -> Any:
    """The type of `self`, with the class's methods attached and its helpers made callable."""
    fields = {
        name: (_numba_type(field, "A" if name in layout.strided else "C"), layout.offsets[name])
        for name, field in cls._declared.items()
    }
    robot = _record_type(f"Robot_{digest[:12]}", fields, layout.words, layout=layout)
    helpers = Helpers()
    for name, member in members(cls).items():
        if isinstance(member, python_types.FunctionType):
            attach(type(robot), name, helpers.rebound(member))
        elif isinstance(member, staticmethod):
            overload_method(type(robot), name)(_without_self(helpers.compiled(member.__func__, set())))
        elif isinstance(member, property):
            attach(type(robot), name, property(helpers.rebound(member.fget)))
        elif isinstance(member, int | float | tuple | np.ndarray):
            overload_attribute(type(robot), name)(_constant(member))
    return robot


def neighbor_type(layout: Layout, digest: str) -> Any:
    """The engine's fields, then the shared ones, and then the extras."""
    header = len(NEIGHBOR_FIELDS)
    fields = {name: (types.float64, index * WORD) for index, name in enumerate(NEIGHBOR_FIELDS)}
    fields["offset"] = VEC, 0
    for word, name in enumerate(NEIGHBOR_EXTRAS, header + layout.shared_words):
        fields[name] = types.float64 if name == "bearing" else types.int64, word * WORD
    for field in layout.fields:
        if field.role == "shared":
            fields[field.name] = _numba_type(field), header * WORD + layout.offsets[field.name]
    words = header + layout.shared_words + len(NEIGHBOR_EXTRAS)
    return _record_type(f"Neighbor_{digest[:12]}", fields, words, is_neighbor=True, layout=layout)


def _without_self(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *arguments: lambda self, *arguments: function(*arguments)


def _constant(value: Any) -> Callable[..., Any]:
    return lambda self: lambda self: value
