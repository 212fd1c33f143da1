"""Vector instructions that pick and sort a robot's candidates, where comparisons would be mispredicted.

A key is a squared distance in single precision, with the candidate's index in place of its lowest bits. Keys
that differ in the other bits are in the order of the exact distances. Each function is written in LLVM's
vector types, which it translates for the processor at hand.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
INDEX = 511  # the bits of a key that hold the index
MOST_SORTED = 32
MOST_CANDIDATES = INDEX + 1 - LANES
_SIZE = INDEX + 1 + MOST_SORTED
# Working room: the candidates with their keys and masks, and the keys and exact squares of those picked.
ROOM = np.dtype(
    [
        (name, kind, _SIZE)
        for kind, names in (("f8", "x y square"), ("i4", "number every mask key"))
        for name in names.split()
    ]
)
_OFFSETS = {name: field[1] for name, field in (ROOM.fields or {}).items()}
_I32 = ir.IntType(32)


class Vectors:
    """LLVM's builder, with a few steps on vectors."""

    def __init__(self, builder: Any) -> None:
        self.b = builder

    def pointer(self, start: Any, index: Any, item: Any, lanes: int = LANES) -> Any:
        items = self.b.bitcast(start, item.as_pointer())
        return self.b.bitcast(self.b.gep(items, [index]), ir.VectorType(item, lanes).as_pointer())

    def in_room(self, room: Any, name: str, index: Any, lanes: int = LANES) -> Any:
        item = _I32 if ROOM[name].base == np.int32 else ir.DoubleType()
        return self.pointer(cgutils.get_record_member(self.b, room, _OFFSETS[name], item), index, item, lanes)

    def repeated(self, value: Any, lanes: int = LANES) -> Any:
        value = self.b.trunc(value, _I32) if value.type == cgutils.intp_t else value
        one = self.b.insert_element(ir.VectorType(value.type, lanes)(ir.Undefined), value, _I32(0))
        return self.b.shuffle_vector(one, one, _numbers([0] * lanes))

    def bits(self, flags: Any) -> Any:
        return self.b.zext(self.b.bitcast(flags, ir.IntType(flags.type.count)), cgutils.intp_t)


def _numbers(values: Any) -> Any:
    return ir.VectorType(_I32, len(values))(list(values))


@intrinsic
def copy_candidates(typing_context: Any, room: Any, index: Any, xy: Any, order: Any, slot: Any) -> Any:
    """Make 2 * LANES robots, from `slot` on, the candidates from `index` on. The arrays need the slack."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        v, lanes = Vectors(builder), 2 * LANES
        places, numbers = (context.make_array(signature.args[k])(context, builder, given[k]) for k in (2, 3))
        y_slot = builder.add(given[4], builder.extract_value(places.shape, 1))
        for name, array, at in (
            ("x", places, given[4]),
            ("y", places, y_slot),
            ("number", numbers, given[4]),
        ):
            values = builder.load(v.pointer(array.data, at, array.data.type.pointee, lanes), align=4)
            builder.store(values, v.in_room(given[0], name, given[1], lanes), align=4)

    return types.none(room, types.int64, xy, order, types.int64), generate


@intrinsic
def key_of(typing_context: Any, square: Any) -> Any:
    """The least key of a squared distance."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        bits = builder.bitcast(builder.fptrunc(given[0], ir.FloatType()), _I32)
        return builder.zext(builder.and_(bits, _I32(~INDEX)), cgutils.intp_t)

    return types.int64(types.float64), generate


def _set_lanes(module: Any) -> Any:
    """A table with a row for each mask of LANES bits: the lanes whose bits are set."""
    rows = [
        [k for k in range(LANES) if mask >> k & 1] + [0] * (LANES - mask.bit_count())
        for mask in range(1 << LANES)
    ]
    table = cgutils.make_bytearray(bytes(lane for row in rows for lane in row))
    return cgutils.global_constant(module, "set_lanes", table)


@intrinsic
def pick(typing_context: Any, room: Any, total: Any, own: Any, low: Any, high: Any) -> Any:
    """Put the keys from `low` to below `high`, as seen from candidate `own`, in `room.key`. Counts them."""

    def generate(context: Any, b: Any, signature: Any, given: Any) -> Any:
        v, (room, total, own, low, high), zero = Vectors(b), given, cgutils.intp_t(0)
        here = [v.repeated(b.extract_element(b.load(v.in_room(room, axis, own, 1)), zero)) for axis in "xy"]
        with cgutils.for_range_slice(b, zero, total, cgutils.intp_t(LANES)) as (start, _):
            dx, dy = (
                b.fsub(b.load(v.in_room(room, axis, start), align=8), at) for axis, at in zip("xy", here)
            )
            squares = b.fptrunc(b.fadd(b.fmul(dx, dx), b.fmul(dy, dy)), ir.VectorType(ir.FloatType(), LANES))
            indexes = b.add(v.repeated(start), _numbers(range(LANES)))
            keys = b.or_(b.and_(b.bitcast(squares, indexes.type), _numbers([~INDEX] * LANES)), indexes)
            is_between = b.icmp_unsigned("<", b.sub(keys, v.repeated(low)), v.repeated(b.sub(high, low)))
            mask = v.bits(b.and_(is_between, b.icmp_signed("!=", indexes, v.repeated(own))))
            b.store(keys, v.in_room(room, "every", start), align=4)
            b.store(v.repeated(mask, 1), v.in_room(room, "mask", start, 1))
        # A loop of its own: some processors let no load pass a store whose address is not yet known.
        table, found = _set_lanes(b.module), cgutils.alloca_once_value(b, zero)
        with cgutils.for_range_slice(b, zero, total, cgutils.intp_t(LANES)) as (start, _):
            keys = b.load(v.in_room(room, "every", start), align=4)
            mask = b.zext(b.extract_element(b.load(v.in_room(room, "mask", start, 1)), zero), zero.type)
            lanes = b.load(v.pointer(table, b.mul(mask, mask.type(LANES)), ir.IntType(8)), align=1)
            lanes, picked = b.zext(lanes, keys.type), keys
            for k in map(_I32, range(LANES)):
                picked = b.insert_element(picked, b.extract_element(keys, b.extract_element(lanes, k)), k)
            b.store(picked, v.in_room(room, "key", b.load(found)), align=4)
            b.store(b.add(b.load(found), b.ctpop(mask)), found)
        return b.load(found)

    return types.int64(room, *[types.int64] * 4), generate


def _bitonic(b: Any, size: int, room: Any, found: Any, edge: Any) -> Any:
    v, lanes = Vectors(b), range(size)
    place = v.in_room(room, "key", _I32(0), size)
    is_used = b.icmp_signed("<", _numbers(lanes), v.repeated(found, size))
    last = _numbers([2**31 - 1 - k * (INDEX + 1) - INDEX for k in lanes])  # beyond any distance, and not tied
    keys = b.select(is_used, b.load(place, align=4), last)
    for level in range(size.bit_length() - 1):
        for flip in ((2 << level) - 1, *(1 << bit for bit in reversed(range(level)))):
            others = b.shuffle_vector(keys, keys, _numbers([k ^ flip for k in lanes]))
            is_less = b.icmp_signed("<", keys, others)
            ends = b.select(is_less, keys, others), b.select(is_less, others, keys)
            keys = b.shuffle_vector(*ends, _numbers([k + size * (k ^ flip < k) for k in lanes]))
    b.store(keys, place, align=4)
    squares = b.and_(keys, _numbers([~INDEX] * size))
    before = b.shuffle_vector(squares, squares, _numbers([(k - 1) % size for k in lanes]))
    at_edge = b.icmp_signed("==", squares, v.repeated(edge, size))
    return cgutils.is_null(b, v.bits(b.or_(b.icmp_signed("==", squares, before), at_edge)))


@intrinsic
def sort(typing_context: Any, room: Any, found: Any, edge: Any) -> Any:
    """A bitonic sort of up to MOST_SORTED keys. False if two of them, or one and `edge`, may be tied."""

    def generate(context: Any, b: Any, signature: Any, given: Any) -> Any:
        is_sure, end = cgutils.alloca_once(b, cgutils.bool_t), b.append_basic_block()
        for size in (LANES, 2 * LANES):
            with b.if_then(b.icmp_signed("<=", given[1], given[1].type(size))):
                b.store(_bitonic(b, size, *given), is_sure)
                b.branch(end)
        b.store(_bitonic(b, MOST_SORTED, *given), is_sure)
        b.branch(end)
        b.position_at_end(end)
        return b.load(is_sure)

    return types.boolean(room, types.int64, types.int64), generate
