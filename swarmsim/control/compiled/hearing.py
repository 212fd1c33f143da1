"""A robot's neighbors in compiled code, without copying what they say.

Each robot has a row in `said`: its x and y; then its dx, dy and distance, which each listener writes over in
turn; its signal; its shared fields; and the extras, if they are used. A neighbor is that row from DX on.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from swarmsim.control.compiled.layout import WORD

DX, DISTANCE, SIGNAL, HEADER = 2, 4, 5, 6  # columns. The shared fields begin at HEADER
_LANES = 4  # roots that take as long as one. Lanes past the last neighbor repeat it


@intrinsic
def locate(
    typing_context: Any, said: Any, own: Any, links: Any, start: Any, count: Any, heard_at: Any
) -> Any:
    """Fill in dx, dy and distance for `links[start : start + count]`, whose addresses go in `heard_at`."""

    def generate(context: Any, b: Any, signature: Any, given: Any) -> Any:
        rows, speakers, addresses = (
            context.make_array(signature.args[k])(context, b, given[k]) for k in (0, 2, 5)
        )
        word, pair, roots = cgutils.intp_t, *(ir.VectorType(ir.DoubleType(), n) for n in (2, _LANES))
        root = cgutils.get_or_insert_function(
            b.module, ir.FunctionType(roots, [roots]), f"llvm.sqrt.v{_LANES}f64"
        )

        def row_of(robot: Any) -> Any:
            return b.add(b.ptrtoint(rows.data, word), b.mul(robot, b.extract_value(rows.strides, 0)))

        def at(row: Any, column: int, kind: Any = pair) -> Any:
            return b.inttoptr(b.add(row, word(column * WORD)), kind.as_pointer())

        here = b.load(at(row_of(given[1]), 0), align=WORD)
        last = b.sub(given[4], word(1))
        with cgutils.for_range_slice(b, word(0), given[4], word(_LANES)) as (first, _):
            heard, sums = [], [roots(ir.Undefined), roots(ir.Undefined)]
            for lane in range(_LANES):
                k = b.add(first, word(lane))
                k = b.select(b.icmp_signed("<", k, last), k, last) if lane else k
                row = row_of(b.zext(b.load(b.gep(speakers.data, [b.add(given[3], k)])), word))
                offset = b.fsub(b.load(at(row, 0), align=WORD), here)
                b.store(offset, at(row, DX), align=WORD)
                b.store(b.add(row, word(DX * WORD)), b.gep(addresses.data, [k]))
                heard.append(row)
                sums = [
                    b.insert_element(sums[i], b.extract_element(offset, word(i)), word(lane)) for i in (0, 1)
                ]
            distances = b.call(root, [b.fadd(*(b.fmul(axis, axis) for axis in sums))])
            for lane, row in enumerate(heard):
                b.store(b.extract_element(distances, word(lane)), at(row, DISTANCE, ir.DoubleType()))

    return types.none(said, types.uint64, links, types.int64, types.int64, heard_at), generate
