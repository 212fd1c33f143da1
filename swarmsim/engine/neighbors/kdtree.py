"""The neighbor search for robots in a dense cluster: a k-d tree, built anew in each tick that needs it.

Points are ordered by (value, robot's number) throughout, so that robots on one spot still split evenly
and can still be passed over a node at a time.
"""

import itertools
import math

import numpy as np
from numba import int64

from swarmsim.base.jit import inner, kernel
from swarmsim.engine.neighbors.keys import MOST_CANDIDATES, ROOM
from swarmsim.engine.neighbors.selection import OUT_OF_ROOM, UNSETTLED, settle
from swarmsim.world.walls import Walls, crosses

Nodes = tuple[np.ndarray, np.ndarray, np.ndarray]  # boxes, spans, and a stack to walk them with
Question = tuple[float, int, Walls | None, tuple[np.ndarray, ...]]  # reach, cap, walls, a Table's arrays
_LEAF = 24


class Tree:
    """Node n has the children 2n and 2n + 1."""

    def __init__(self, robots: int, cap: int) -> None:
        nodes = 4 * robots // _LEAF + 4
        self._boxes = np.zeros((nodes, 4))  # least x and y, greatest x and y
        self._spans = np.zeros((nodes, 3), dtype=np.int32)  # first slot, end, lowest robot number
        self._nodes = self._boxes, self._spans, np.zeros(64, dtype=np.int64)
        self._rooms = np.zeros(1, ROOM)
        self._squares = np.zeros(cap + 1)
        self._numbers = np.zeros(cap + 1, dtype=np.int32)

    def search(
        self, team_start: list[int], order: np.ndarray, xy: np.ndarray, question: Question, used: int
    ) -> int:
        """Settle the robots that the grid left. Returns the number of links written in all."""
        for start, end in itertools.pairwise(team_start):
            if start < end and used != OUT_OF_ROOM:
                _build(order, xy, self._boxes, self._spans, start, end)
                used = _search_leaves(order, xy, self._nodes, *question, used, self._rooms)
                if used != OUT_OF_ROOM:
                    used = _search_singly(
                        order, xy, self._nodes, *question, used, self._squares, self._numbers
                    )
        return used


@kernel
def _build(
    order: np.ndarray, xy: np.ndarray, boxes: np.ndarray, spans: np.ndarray, start: int, end: int
) -> None:
    for node in range(len(spans)):
        spans[node, 0] = spans[node, 1] = 0
    spans[1, 0], spans[1, 1] = start, end
    for node in range(1, len(spans)):
        start, end = spans[node, 0], spans[node, 1]
        left, bottom, right, top, lowest = math.inf, math.inf, -math.inf, -math.inf, len(order)
        for slot in range(np.uint64(start), np.uint64(end)):
            left, right = min(left, xy[0, slot]), max(right, xy[0, slot])
            bottom, top = min(bottom, xy[1, slot]), max(top, xy[1, slot])
            lowest = min(lowest, order[slot])
        boxes[node, 0], boxes[node, 1], boxes[node, 2], boxes[node, 3] = left, bottom, right, top
        spans[node, 2] = lowest
        if end - start > _LEAF:
            middle, axis = (start + end) // 2, int(top - bottom > right - left)
            _split(order, xy[axis], xy[1 - axis], start, end, middle)
            spans[2 * node, 0], spans[2 * node, 1] = start, middle
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = middle, end


@inner
def _split(
    order: np.ndarray, keys: np.ndarray, others: np.ndarray, start: int, end: int, middle: int
) -> None:
    """Quickselect, without a branch to mispredict: the slots before `middle` get the lowest keys."""
    chance = 12345
    while end - start > 1:
        chance = (chance * 1103515245 + 12345) & 0x7FFFFFFF
        pivot = start + (chance * (end - start) >> 31)  # by its high bits: the low ones repeat
        pivot_key, pivot_number, lower = keys[pivot], order[pivot], np.uint64(start)
        for slot in range(np.uint64(start), np.uint64(end)):
            key, other, number = keys[slot], others[slot], order[slot]
            keys[slot], others[slot], order[slot] = keys[lower], others[lower], order[lower]
            keys[lower], others[lower], order[lower] = key, other, number
            lower += np.uint64((key < pivot_key) | ((key == pivot_key) & (number < pivot_number)))
        cut = int64(lower)
        if cut == middle:
            return
        start, end = (cut, end) if cut < middle else (start, cut)


@inner
def _square_to_box(boxes: np.ndarray, node: int, x: float, y: float) -> float:
    dx = max(max(boxes[node, 0] - x, x - boxes[node, 2]), 0.0)
    dy = max(max(boxes[node, 1] - y, y - boxes[node, 3]), 0.0)
    return dx * dx + dy * dy


@kernel
def _search_leaves(
    order: np.ndarray,
    xy: np.ndarray,
    nodes: Nodes,
    reach: float,
    cap: int,
    walls: Walls | None,
    arrays: tuple[np.ndarray, ...],
    used: int,
    rooms: np.ndarray,
) -> int:
    """Settle a leaf's robots together, among those within a radius guessed from the leaf's density."""
    room, (boxes, spans, stack) = rooms[0], nodes
    xs, ys, numbers = room.x, room.y, room.number
    for leaf in range(1, len(spans)):
        own, group = spans[leaf, 0], spans[leaf, 1] - spans[leaf, 0]
        if not 0 < group <= _LEAF:
            continue
        waiting = True
        for slot in range(group):
            xs[slot], ys[slot], numbers[slot] = xy[0, own + slot], xy[1, own + slot], order[own + slot]
            waiting &= arrays[1][order[own + slot]] == UNSETTLED
        width, height = boxes[leaf, 2] - boxes[leaf, 0], boxes[leaf, 3] - boxes[leaf, 1]
        radius = min(math.sqrt(0.45 * (width * width + height * height) * cap / group), reach)
        rim = radius * (1 + 1e-6) + 1e-15 * (abs(boxes[leaf, 0]) + abs(boxes[leaf, 1]))
        left, bottom = boxes[leaf, 0] - rim, boxes[leaf, 1] - rim
        right, top = boxes[leaf, 2] + rim, boxes[leaf, 3] + rim
        total, stack[0], depth = group, 1, int(waiting and radius > 0)
        while depth and total + _LEAF <= MOST_CANDIDATES:
            depth -= 1
            node = stack[depth]
            apart = (boxes[node, 0] > right) | (boxes[node, 2] < left)
            if apart | (boxes[node, 1] > top) | (boxes[node, 3] < bottom) | (node == leaf):
                continue
            if spans[node, 1] - spans[node, 0] > _LEAF:
                stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                depth += 2
                continue
            for at in range(np.uint64(spans[node, 0]), np.uint64(spans[node, 1])):
                x, y = xy[0, at], xy[1, at]
                xs[np.uint64(total)], ys[np.uint64(total)], numbers[np.uint64(total)] = x, y, order[at]
                total += (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
        if waiting and radius > 0 and not depth:
            used = settle(
                arrays, room, total, int64(0), group, radius, reach, cap, walls, used, len(arrays[2])
            )
            if used == OUT_OF_ROOM:
                break
    return used


@kernel
def _search_singly(
    order: np.ndarray,
    xy: np.ndarray,
    nodes: Nodes,
    reach: float,
    cap: int,
    walls: Walls | None,
    arrays: tuple[np.ndarray, ...],
    used: int,
    squares: np.ndarray,
    numbers: np.ndarray,
) -> int:
    """The textbook search, for whoever is still unsettled: at a cluster's edge, or with many on one spot."""
    (first, count, links), (boxes, spans, stack) = arrays[:3], nodes
    for own in range(spans[1, 0], spans[1, 1]):
        i, x, y = order[own], xy[0, own], xy[1, own]
        if count[i] != UNSETTLED:
            continue
        found, worst, worst_number = 0, reach * reach, len(order)
        stack[0], depth = 1, int(cap > 0)
        while depth:
            depth -= 1
            node = stack[depth]
            square = _square_to_box(boxes, node, x, y)
            if square > worst or (square == worst and spans[node, 2] > worst_number):
                continue
            if spans[node, 1] - spans[node, 0] > _LEAF:
                second_first = _square_to_box(boxes, 2 * node + 1, x, y) < _square_to_box(
                    boxes, 2 * node, x, y
                )
                stack[depth], stack[depth + 1] = 2 * node + 1 - second_first, 2 * node + second_first
                depth += 2
                continue
            for slot in range(np.uint64(spans[node, 0]), np.uint64(spans[node, 1])):
                dx, dy, number = xy[0, slot] - x, xy[1, slot] - y, order[slot]
                square = dx * dx + dy * dy
                if square > worst or (square == worst and number > worst_number) or number == i:
                    continue
                if walls is not None and crosses(walls, x, y, xy[0, slot], xy[1, slot]):
                    continue
                k = found
                while k and (
                    squares[k - 1] > square or (squares[k - 1] == square and numbers[k - 1] > number)
                ):
                    squares[k], numbers[k] = squares[k - 1], numbers[k - 1]
                    k -= 1
                squares[k], numbers[k] = square, number
                found = min(found + 1, cap)
                if found == cap:
                    worst, worst_number = squares[cap - 1], numbers[cap - 1]
        if used + found > len(links):
            return OUT_OF_ROOM
        for k in range(found):
            links[used + k] = numbers[k]
        first[i], count[i] = used, found
        used += found
    return used
