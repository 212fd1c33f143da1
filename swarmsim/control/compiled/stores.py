"""Reading and assigning the fields of `self` and of a neighbor, in compiled code."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors, ir
from numba.extending import intrinsic, lower_getattr_generic, lower_setattr_generic
from numba.np.arrayobj import populate_array, record_getattr, record_setattr

from swarmsim.control.compiled.everyday import as_array, is_sequence, pair
from swarmsim.control.compiled.layout import NONE, TEXT_LENGTH, WORD, Layout
from swarmsim.control.compiled.vec import NUMBER, VEC, VecType
from swarmsim.control.vec import IMMUTABLE

_BITS = cgutils.intp_t
_LETTERS = types.UnicodeCharSeq(TEXT_LENGTH)


class Fields(types.Record):
    """The base of every robot's and neighbor's type. Each controller has its own subclasses."""

    is_neighbor = False
    layout: Layout

    def __bool__(self) -> bool:
        """True even without fields, or Numba would take a method for a function."""
        return True

    def typeof(self, name: str) -> Any:
        if name in self.fields:
            return super().typeof(name)
        if self.is_neighbor:
            raise errors.TypingError(f"neighbors have no '{name}', unless it is declared with shared(...)")
        raise errors.TypingError(
            f"'{name}' is not a field, until the class declares it, as in {name}: float = 0"
        )

    @property
    def dtype(self) -> np.dtype:
        """Opaque bytes, since NumPy has no type for a tuple field."""
        return np.dtype((np.void, self.size))


def check_stores(state: Any) -> None:
    """Refuse the stores that would make a run differ from the plain one, and send the rest to `_store`."""
    for block in state.func_ir.blocks.values():
        for item in block.find_exprs("static_getitem"):  # Numba leaves `self.maybe[0]` without a signature
            kind = state.typemap[item.value.name]
            if (
                isinstance(kind, types.Optional)
                and isinstance(kind.type, types.UniTuple)
                and type(item.index) is int
            ):
                del state.calltypes[item]
                state.calltypes[item] = kind.type.dtype(kind.type, types.intp)
        for store in block.find_insts(ir.SetAttr):
            record, value = state.typemap[store.target.name], state.typemap[store.value.name]
            if record == VEC:
                raise errors.TypingError(IMMUTABLE, loc=store.loc)
            if isinstance(record, Fields):
                if problem := _store_problem(record, store.attr, value):
                    raise errors.TypingError(problem, loc=store.loc)
                if isinstance(record.typeof(store.attr), types.Array | types.Optional | VecType):
                    del state.calltypes[store]  # Numba would cast the value to the field's type
                    state.calltypes[store] = types.none(record, value)


def _store_problem(record: Fields, name: str, value: Any) -> str | None:
    field = record.typeof(name)
    if isinstance(field, types.Optional) and not record.is_neighbor:
        if value == types.none:
            return None
        field, value = field.type, getattr(value, "type", value)
    value = types.unliteral(value)
    is_row = isinstance(value, types.Array | types.List)
    if record.is_neighbor:
        return "a neighbor's fields can only be read"
    if _holds(field, types.Integer | types.Boolean) and _holds(value, types.Float):
        return f"a float is stored in '{name}', which is not declared as one. Declare it with 0.0, not 0"
    if isinstance(value, types.NoneType):
        kind = "Vec" if field == VEC else "float"
        return f"'{name}' cannot hold None. Declare it as in {name}: {kind} | None = None"
    if field == types.boolean and isinstance(value, types.Integer):
        return f"a number is stored in '{name}', which is a bool. Declare it as an int, or store bool(...)"
    if isinstance(field, types.Array):
        if (1 if is_sequence(value) else getattr(value, "ndim", 0)) != field.ndim:
            return f"'{name}' takes only an array of shape {record.layout.dtype[name].shape}"
        if _can_be_kept(field, value) and value.layout != "C" and field.layout == "C":
            record.layout.strided.add(name)
            return "compile again, now that the layout is known"
    elif field == VEC and not (is_sequence(value) or is_row):
        return f"'{name}' takes only a Vec or a pair"
    elif isinstance(field, types.UniTuple) and is_row:
        return f"an array is stored in '{name}', which is a tuple. Declare it as a Vec, or as an array"
    elif isinstance(field, NUMBER) and (is_row or is_sequence(value)):
        return f"several values are stored in '{name}', which is one number. Declare it as a Vec or an array"
    return None


def _holds(kind: Any, wanted: Any) -> bool:
    items = kind if isinstance(kind, types.BaseTuple) else [getattr(kind, "dtype", kind)]
    return any(isinstance(item, wanted) for item in items)


def _can_be_kept(field: Any, value: Any) -> bool:
    return isinstance(value, types.Array) and value.dtype == field.dtype and value.mutable


def _reference(builder: Any, record: Fields, row: Any, name: str, word: int, kind: Any) -> Any:
    """A pointer to one word of a field's reference: its owner, its data, and then its strides."""
    return cgutils.get_record_member(builder, row, (record.layout.references[name] + word) * WORD, kind)


def _array(context: Any, builder: Any, record: Fields, row: Any, name: str, in_row: bool) -> Any:
    field, form = record.typeof(name), record.layout.dtype[name]
    array = context.make_array(field)(context, builder)
    strides, owner = [cgutils.intp_t(stride) for stride in np.empty(form.shape, form.base).strides], None
    if in_row:
        data = cgutils.get_record_member(builder, row, record.offset(name), array.data.type.pointee)
    else:
        owner = builder.load(_reference(builder, record, row, name, 0, array.meminfo.type))
        data = builder.load(_reference(builder, record, row, name, 1, array.data.type))
        for axis in range(field.ndim if field.layout != "C" else 0):
            strides[axis] = builder.load(_reference(builder, record, row, name, 2 + axis, cgutils.intp_t))
    shape = [cgutils.intp_t(size) for size in form.shape]
    return populate_array(array, data, shape, strides, cgutils.intp_t(form.base.itemsize), owner)


def _short_text(text: str) -> str:
    if len(text) > TEXT_LENGTH:
        raise ValueError("a compiled field takes a text of at most 32 letters")
    return text


def _as_stored(optional: Any) -> Any:
    """A field that may be None is kept as floats, with a special NaN for None."""
    return types.float64 if isinstance(optional.type, NUMBER) else optional.type


def _store_optional(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (record, kind), (row, value) = signature.args, arguments
    field, stored = record.typeof(name), _as_stored(record.typeof(name))
    if isinstance(kind, types.Array | types.List):
        as_pair = types.UniTuple(kind.dtype, 2)
        value, kind = (
            context.compile_internal(builder, lambda values: pair(values), as_pair(kind), [value]),
            as_pair,
        )
    given = context.make_helper(builder, field, context.cast(builder, value, kind, field))
    value = context.cast(builder, given.data, field.type, stored)
    parts = [value] if stored == types.float64 else cgutils.unpack_tuple(builder, value)
    for word, part in enumerate(parts):
        bits = builder.bitcast(part, _BITS)
        bits = builder.select(
            cgutils.as_bool_bit(builder, given.valid), bits, bits.type(int(NONE.view(np.int64)))
        )
        builder.store(
            bits, cgutils.get_record_member(builder, row, record.offset(name) + word * WORD, bits.type)
        )


@lower_getattr_generic(Fields)
def _load(context: Any, builder: Any, record: Fields, row: Any, name: str) -> Any:
    field = record.typeof(name)
    if isinstance(field, types.Optional):
        stored = _as_stored(field)
        value = builder.load(
            cgutils.get_record_member(builder, row, record.offset(name), context.get_data_type(stored))
        )
        bits = builder.load(cgutils.get_record_member(builder, row, record.offset(name), _BITS))
        is_none = builder.icmp_signed("==", bits, bits.type(int(NONE.view(np.int64))))
        filled = context.make_optional_value(
            builder, field.type, context.cast(builder, value, stored, field.type)
        )
        return builder.select(is_none, context.make_optional_none(builder, field.type), filled)
    if field == types.unicode_type:
        place = cgutils.get_record_member(builder, row, record.offset(name), context.get_data_type(_LETTERS))
        return context.compile_internal(
            builder, lambda letters: str(letters), field(_LETTERS), [builder.load(place)]
        )
    if not isinstance(field, types.Array):
        return record_getattr(context, builder, record, row, name)
    in_row = record.is_neighbor or name not in record.layout.references
    value = _array(context, builder, record, row, name, in_row)._getvalue()
    if not in_row:
        context.nrt.incref(builder, field, value)
    return value


@lower_setattr_generic(Fields)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> Any:
    (record, kind), (row, value) = signature.args, arguments
    field = record.typeof(name)
    if isinstance(field, types.Optional):
        return _store_optional(context, builder, signature, arguments, name)
    if field == types.unicode_type:
        text = context.compile_internal(builder, _short_text, field(field), [value])
        letters = context.cast(builder, text, field, _LETTERS)
        context.nrt.decref(builder, field, text)
        return builder.store(
            letters, cgutils.get_record_member(builder, row, record.offset(name), letters.type)
        )
    if field == VEC and not isinstance(kind, types.BaseTuple):
        as_pair = types.UniTuple(kind.dtype, 2)
        value = context.compile_internal(builder, lambda values: pair(values), as_pair(kind), [value])
        signature = types.none(record, as_pair)
    if not isinstance(field, types.Array):
        return record_setattr(context, builder, signature, (row, value), name)
    shape, dtype = record.layout.dtype[name].shape, record.layout.dtype[name].base.type
    problem = f"'{name}' takes only an array of shape {shape}"

    def copied(given: Any) -> Any:
        source = as_array(given)
        if source.shape != shape:
            raise ValueError(problem)
        copy = np.empty(shape, dtype)
        for index in np.ndindex(shape):
            copy[index] = source[index]
        return copy

    def keep(new: Any) -> None:
        old = _array(context, builder, record, row, name, False)._getvalue()
        parts = context.make_array(field)(context, builder, new)
        for word, part in enumerate(
            [parts.meminfo, parts.data, *cgutils.unpack_tuple(builder, parts.strides)]
        ):
            builder.store(part, _reference(builder, record, row, name, word, part.type))
        context.nrt.decref(builder, field, old)

    def keep_a_copy() -> None:
        keep(context.compile_internal(builder, copied, field.copy(layout="C")(kind), [value]))

    if not _can_be_kept(field, kind):
        return keep_a_copy()
    # As in Python, the field then refers to the array itself. A neighbor's is gone after the call.
    given = context.make_array(kind)(context, builder, value)
    offset = builder.sub(*(builder.ptrtoint(pointer, cgutils.intp_t) for pointer in (given.data, row)))
    lasts = builder.or_(
        cgutils.is_not_null(builder, given.meminfo),
        builder.icmp_unsigned("<", offset, offset.type(record.size)),
    )
    for size, wanted in zip(cgutils.unpack_tuple(builder, given.shape), shape):
        lasts = builder.and_(lasts, builder.icmp_signed("==", size, size.type(wanted)))
    with builder.if_else(lasts) as (then, otherwise):
        with then:
            context.nrt.incref(builder, kind, value)
            keep(value)
        with otherwise:
            keep_a_copy()
    return None


@intrinsic
def publish(typing_context: Any, robot: Any) -> Any:
    """Copy the arrays that fields refer to into the row, where neighbors and Python read them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for name in robot.layout.references:
            source, target = (_array(context, builder, robot, arguments[0], name, x) for x in (False, True))
            with cgutils.loop_nest(
                builder, cgutils.unpack_tuple(builder, source.shape), cgutils.intp_t
            ) as at:
                ends = [
                    cgutils.get_item_pointer(context, builder, robot.typeof(name), array, at)
                    for array in (source, target)
                ]
                builder.store(builder.load(ends[0]), ends[1])
        return context.get_dummy_value()

    return types.none(robot), generate
