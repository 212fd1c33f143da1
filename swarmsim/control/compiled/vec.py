"""`Vec` in compiled code: two floats in registers. Its arithmetic is written as machine instructions."""

import operator
from typing import Any

from numba import types
from numba.core.datamodel import models
from numba.core.typeconv import Conversion
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, lower_cast, register_model, typeof_impl

from swarmsim.control.vec import Vec

NUMBER = types.Integer | types.Float | types.Boolean


def is_pair(kind: Any) -> bool:
    return isinstance(kind, types.BaseTuple) and len(kind) == 2 and all(isinstance(x, NUMBER) for x in kind)


class VecType(types.NamedUniTuple):
    def __init__(self) -> None:
        super().__init__(types.float64, 2, Vec)
        self.name = "Vec"

    def unify(self, typing_context: Any, other: Any) -> Any:
        return self if is_pair(other) else None

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if is_pair(other) else None


VEC = VecType()
register_model(VecType)(models.UniTupleModel)
typeof_impl.register(Vec)(lambda value, context: VEC)


def _floats(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """A pair's two values, or a number twice."""
    if isinstance(kind, NUMBER):
        return [context.cast(builder, value, kind, types.float64)] * 2
    return [context.cast(builder, builder.extract_value(value, i), kind[i], types.float64) for i in range(2)]


@lower_cast(types.BaseTuple, VecType)
@lower_cast(VecType, types.BaseTuple)
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    parts = _floats(context, builder, source, value)
    return context.make_tuple(
        builder, target, [context.cast(builder, part, types.float64, to) for part, to in zip(parts, target)]
    )


@intrinsic
def make_vec(typing_context: Any, x: Any, y: Any) -> Any:
    if isinstance(x, NUMBER) and isinstance(y, NUMBER):
        return VEC(types.float64, types.float64), lambda context, builder, _, given: context.make_tuple(
            builder, VEC, given
        )
    return None


def _register(function: Any, on_floats: Any, *operands: tuple[Any, ...]) -> None:
    """An operator that works on x and on y alike."""

    def matches(kind: Any, wanted: Any) -> bool:
        return is_pair(kind) if wanted is types.BaseTuple else isinstance(kind, wanted)

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, given: Any, keywords: Any) -> Any:
            given = [types.unliteral(kind) for kind in given]
            fits = any(len(case) == len(given) and all(map(matches, given, case)) for case in operands)
            return VEC(*given) if fits else None

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        scalar = context.get_function(on_floats, types.float64(*[types.float64] * len(given)))
        columns = [_floats(context, builder, *each) for each in zip(signature.args, given)]
        return context.make_tuple(builder, VEC, [scalar(builder, values) for values in zip(*columns)])

    templates.infer_global(function, types.Function(Template))
    for case in operands:
        lower_builtin(function, *case)(generate)


_PAIRS = (VecType, VecType), (VecType, types.BaseTuple), (types.BaseTuple, VecType)
_SCALED = (VecType, types.Number), (VecType, types.Boolean)
for _plain, _in_place, _cases in (
    (operator.add, operator.iadd, _PAIRS),
    (operator.sub, operator.isub, _PAIRS),
    (operator.mul, operator.imul, (*_SCALED, *(case[::-1] for case in _SCALED))),
    (operator.truediv, operator.itruediv, _SCALED),
):
    _register(_plain, _plain, *_cases)
    _register(_in_place, _plain, *_cases)
_register(operator.neg, operator.neg, (VecType,))
