"""The heart of the neighbor search: from a group's candidates to each member's nearest, in order.

Sorting by comparisons would spend its time on mispredicted branches. Here each value is placed by counting
the smaller ones, with vector instructions.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from swarmsim.base.jit import inner
from swarmsim.world.walls import Walls, crosses

UNSETTLED = -1  # in place of a robot's number of neighbors
OUT_OF_ROOM = -1  # in place of the number of links written
MOST_CANDIDATES = 512
MOST_RANKED = 96  # ranking takes quadratic time
_LANES = 16
_SLACK = 10  # this many more than the cap are cheaper to rank than to narrow down
_X, _Y, _SQUARE, _NEAR_SQUARE = range(4)  # the rows of Table.reals
_NUMBER, _NEAR, _RANK = range(3)  # the rows of Table.wholes


class Table(NamedTuple):
    """Robot i's neighbors are `links[first[i] : first[i] + counts[i]]`. The rest is working room."""

    first: np.ndarray
    counts: np.ndarray
    links: np.ndarray
    hint: np.ndarray  # for each robot, a squared radius that lately held a few more than the cap
    reals: np.ndarray
    wholes: np.ndarray
    rough: np.ndarray  # the near squares in single precision, which ranks twice as fast and may only add ties


def new_table(robots: int, cap: int, reach: float) -> Table:
    return Table(
        first=np.zeros(robots, dtype=np.int32),
        counts=np.zeros(robots, dtype=np.int32),
        links=np.zeros(robots * min(cap, 32) + MOST_RANKED, dtype=np.int32),
        hint=np.full(robots, reach * reach),
        reals=np.zeros((4, MOST_CANDIDATES + 2 * _LANES)),
        wholes=np.zeros((3, MOST_CANDIDATES + 2 * _LANES), dtype=np.int32),
        rough=np.zeros(MOST_CANDIDATES + 2 * _LANES, dtype=np.float32),
    )


def _block(context: Any, builder: Any, kind: Any, array: Any, start: Any, lanes: int) -> Any:
    """A pointer to array[start : start + lanes] as a vector."""
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return builder.bitcast(address, ir.VectorType(context.get_value_type(kind.dtype), lanes).as_pointer())


def _repeated(builder: Any, value: Any, lanes: int) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, lanes)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), lanes)([0] * lanes))


@intrinsic
def _mask_below(typing_context: Any, values: Any, start: Any, limit: Any) -> Any:
    """Bit k is set if values[start + k] < limit, for k below _LANES."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = builder.load(_block(context, builder, values, arguments[0], arguments[1], _LANES), align=4)
        below = builder.fcmp_ordered("<", block, _repeated(builder, arguments[2], _LANES))
        return builder.zext(builder.bitcast(below, ir.IntType(_LANES)), ir.IntType(64))

    return types.int64(values, types.int64, values.dtype), generate


@intrinsic
def _rank_block(typing_context: Any, values: Any, length: Any, start: Any, ranks: Any) -> Any:
    """ranks[start + k] counts the values[:length] below values[start + k], for k below 2 * _LANES."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, data = 2 * _LANES, context.make_array(values)(context, builder, arguments[0]).data
        block = builder.load(_block(context, builder, values, arguments[0], arguments[2], lanes), align=4)
        counts = ir.VectorType(ir.IntType(32), lanes)
        total = cgutils.alloca_once_value(builder, counts([0] * lanes))
        with cgutils.for_range(builder, arguments[1]) as loop:
            value = _repeated(builder, builder.load(builder.gep(data, [loop.index])), lanes)
            below = builder.zext(builder.fcmp_ordered("<", value, block), counts)
            builder.store(builder.add(builder.load(total), below), total)
        target = _block(context, builder, ranks, arguments[3], arguments[2], lanes)
        builder.store(builder.load(total), target, align=4)

    return types.none(values, types.int64, types.int64, ranks), generate


@intrinsic
def _ones(typing_context: Any, mask: Any) -> Any:
    """The number of bits set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@inner
def _count_below(values: np.ndarray, length: int, limit: float) -> int:
    """`values` must be padded with inf. The first two blocks are always counted, to save a branch."""
    total = _ones(_mask_below(values, 0, limit) | _mask_below(values, _LANES, limit) << _LANES)
    for start in range(2 * _LANES, length, _LANES):
        total += _ones(_mask_below(values, start, limit))
    return total


@inner
def _narrow(squares: np.ndarray, total: int, limit: float, wanted: int, guess: float) -> float:
    """A squared radius, at most `limit`, below which lie `wanted` values or a few more, if there is one."""
    low, trial, enough = 0.0, min(guess, limit), False
    for _ in range(40):
        below = _count_below(squares, total, trial)
        if below < wanted:
            low = trial
        else:
            limit, enough = trial, True
        if wanted <= below <= wanted + _SLACK or low >= limit:
            break
        trial *= (wanted + _SLACK / 2) / (below + 0.5)  # as if the robots were spread evenly
        if not low < trial < limit:
            trial = (low + limit) / 2 if enough else limit
    return limit


@inner
def add_candidate(table: Table, index: int, x: float, y: float, number: int) -> None:
    at = np.uint64(index)
    table.reals[_X, at], table.reals[_Y, at], table.wholes[_NUMBER, at] = x, y, number


@inner
def settle(
    table: Table,
    total: int,
    own: int,
    group: int,
    radius: float,
    reach: float,
    cap: int,
    walls: Walls | None,
    used: int,
) -> tuple[int, int]:
    """Write the links of the `group` candidates from `own` on. Returns the links used and the robots settled.

    The `total` candidates hold every robot within `radius` of any of them. If that is less than the radio's
    `reach`, a robot with too few inside it is left UNSETTLED.
    """
    first, count, links, hint, reals, wholes, rough = table
    xs, ys, squares, near_squares = reals[_X], reals[_Y], reals[_SQUARE], reals[_NEAR_SQUARE]
    numbers, near, ranks = wholes[_NUMBER], wholes[_NEAR], wholes[_RANK]
    for j in range(2 * _LANES):
        xs[np.uint64(total + j)] = math.inf
    padded = max((total + _LANES - 1) & -_LANES, 2 * _LANES)
    inside, complete, settled = np.nextafter(radius * radius, math.inf), radius == reach, 0
    for member in range(np.uint64(own), np.uint64(own + group)):
        i, x, y = numbers[member], xs[member], ys[member]
        for j in range(padded):
            squares[j] = (xs[j] - x) * (xs[j] - x) + (ys[j] - y) * (ys[j] - y)
        squares[member] = math.inf
        limit = inside
        if total > 4 * cap or not complete:
            limit = hint[i] = _narrow(squares, total, inside, cap, hint[i])

        found = 0
        for start in range(0, total, 3 * _LANES):
            mask = _mask_below(squares, start, limit)
            for block in range(_LANES, min(3 * _LANES, total - start), _LANES):
                mask |= _mask_below(squares, start + block, limit) << block
            while mask:
                j = start + _ones((mask - 1) & ~mask)
                mask &= mask - 1
                if walls is not None and crosses(walls, x, y, xs[j], ys[j]):
                    continue
                slot, source = np.uint64(found), np.uint64(j)
                near_squares[slot], near[slot] = squares[source], numbers[source]
                rough[slot] = squares[source]
                found += 1
        if found > MOST_RANKED or (found < cap and not (complete and limit == inside)):
            continue
        if used + found > len(links):
            return OUT_OF_ROOM, settled

        for start in range(0, found, 2 * _LANES):
            _rank_block(rough, found, start, ranks)
        rank_sum = 0
        for j in range(found):
            links[np.uint64(used + ranks[j])] = near[j]
            rank_sum += ranks[j]
        if 2 * rank_sum != found * (found - 1):  # some are tied
            for j in range(found):
                rank = 0
                for k in range(found):
                    tied_before = (near_squares[k] == near_squares[j]) & (near[k] < near[j])
                    rank += (near_squares[k] < near_squares[j]) | tied_before
                links[used + rank] = near[j]
        first[i], count[i] = used, min(found, cap)
        used += count[i]
        settled += 1
    return used, settled
