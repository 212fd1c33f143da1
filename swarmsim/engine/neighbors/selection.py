"""The heart of the neighbor search: from a group's candidates to each member's nearest, in order."""

import math
from typing import Any, NamedTuple

import numpy as np

from swarmsim.base.jit import inner
from swarmsim.engine.neighbors.keys import INDEX, LANES, MOST_SORTED, key_of, pick, sort
from swarmsim.world.walls import Walls, crosses

UNSETTLED = -1  # in place of a robot's number of neighbors
OUT_OF_ROOM = -1  # in place of the number of links written
_FAR = 2**31 - 1 - INDEX  # a key beyond any distance
_WANTED = 22  # in a ring: about two thirds of those that are sorted at once
_WIDER = 1 << 22  # added to a key, this makes a circle's area about 1.4 times as large


class Table(NamedTuple):
    """Robot i's neighbors are `links[first[i] : first[i] + counts[i]]`."""

    first: np.ndarray
    counts: np.ndarray
    links: np.ndarray
    hint: np.ndarray  # for each robot, a key below which lately lay enough others, and not too many


def new_table(robots: int, cap: int) -> Table:
    first, counts, links = (
        np.zeros(size, np.int32) for size in (robots, robots, robots * min(cap, 32) + INDEX)
    )
    return Table(first, counts, links, np.full(robots, _FAR, np.int32))


@inner
def _sort_exactly(room: Any, found: int, own: int, inside: float) -> int:
    """Order the keys by exact distance and then number, and keep those whose square is at most `inside`."""
    xs, ys, squares, numbers, keys = room.x, room.y, room.square, room.number, room.key
    kept = found - found
    for k in range(found):
        j, at = keys[k] & INDEX, kept
        square = (xs[j] - xs[own]) * (xs[j] - xs[own]) + (ys[j] - ys[own]) * (ys[j] - ys[own])
        if square <= inside:
            while at > 0:
                is_tied = (squares[at - 1] == square) & (numbers[keys[at - 1]] > numbers[j])
                if not (squares[at - 1] > square) | is_tied:
                    break
                squares[at], keys[at] = squares[at - 1], keys[at - 1]
                at -= 1
            squares[at], keys[at] = square, j
            kept += 1
    return kept


@inner
def settle(
    table: tuple[np.ndarray, ...],
    room: Any,
    total: int,
    own: int,
    group: int,
    radius: float,
    reach: float,
    cap: int,
    walls: Walls | None,
    used: int,
    end: int,
) -> int:
    """Write the links of the `group` candidates from `own` on, from `used` to `end`. Gives the new `used`.

    The `total` candidates hold every robot within `radius` of any of them. If that is less than the radio's
    `reach`, a robot with too few inside it is left UNSETTLED. A robot takes the others ring by ring, outward.
    """
    first, count, links, hint = table
    xs, ys, numbers, keys = room.x, room.y, room.number, room.key
    for k in range(LANES):
        xs[np.uint64(total + k)] = math.inf
    edge = key_of(radius * radius)
    beyond = edge + INDEX + 1
    for member in range(np.uint64(own), np.uint64(own + group)):
        i = np.uint32(numbers[member])
        low, high, crowded, taken = edge - edge, hint[i] + 0, beyond, cap - cap
        while (taken < cap) & (low < beyond):
            high = high if high < beyond else beyond
            found = pick(room, total, member, low, high)
            if (found > MOST_SORTED) & (high - low > INDEX + 1):
                middle, crowded = (low + high) >> 1 & ~INDEX, high
                high -= key_of(found / _WANTED) - key_of(1.0)  # a key is nearly the logarithm of an area
                high = high if high > middle else middle
                hint[i] = high if taken == 0 else hint[i]
                continue
            if found > MOST_SORTED or not sort(room, found, edge):
                found = _sort_exactly(room, found, member, radius * radius)
            if used + taken + found > end:
                return OUT_OF_ROOM
            for k in range(found if found < cap - taken or walls is not None else cap - taken):
                j = np.uint64(keys[k] & INDEX)
                if walls is not None and (
                    taken == cap or crosses(walls, xs[member], ys[member], xs[j], ys[j])
                ):
                    continue
                links[np.uint64(used + taken)] = numbers[j]
                taken += 1
            if ((low == 0) | (taken == found)) & (taken < cap) & (found < _WANTED) & (high < beyond):
                hint[i] = high + _WIDER if found else _FAR
            crowded = crowded if crowded > high else beyond
            low, high = high, high + _WIDER if found else crowded
        is_settled = (taken == cap) | (radius == reach)
        first[i], count[i] = used, taken if is_settled else UNSETTLED
        used += taken if is_settled else 0
    return used
