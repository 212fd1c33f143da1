"""Operators in a controller's compiled code: integers that never wrap, and arrays that mix with tuples."""

import contextlib
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir
from numba.core.datamodel import models
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_cast, overload, register_model

from swarmsim.control.compiled.everyday import array, as_array, is_sequence
from swarmsim.control.compiled.options import OPTIONS
from swarmsim.control.compiled.vec import NUMBER

_TOO_LARGE = "a whole number passed 2^63, the limit of compiled code. Use a float, or keep it smaller with %"
_NEGATIVE_POWER = "compiled code cannot raise a whole number to a negative power. Write 2.0 ** n for 2 ** n"
_is_compiling = False


class LocatedError(ArithmeticError):
    """A fault that plain Python does not have. Its arguments are a text, a file and a line."""


def _raise_if(context: Any, builder: Any, condition: Any, problem: str, loc: Any) -> None:
    with cgutils.if_unlikely(builder, condition):
        context.call_conv.return_user_exc(builder, LocatedError, (problem, loc.filename, loc.line))


def within_integers(loc: Any) -> Any:
    """Passes a number on, unless it is a float that no 64-bit integer can stand for."""

    @intrinsic
    def check(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            if isinstance(value, types.Float):
                above = builder.fcmp_unordered(">=", given[0], given[0].type(2.0**63))
                below = builder.fcmp_unordered("<", given[0], given[0].type(-(2.0**63)))
                _raise_if(context, builder, builder.or_(above, below), _TOO_LARGE, loc)
            context.nrt.incref(builder, value, given[0])
            return given[0]

        return value(value), generate

    return check


def _checked(function: Any, loc: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        a, b = given
        if function in _WITH_OVERFLOW:
            both = getattr(builder, _WITH_OVERFLOW[function])(a, b)
            _raise_if(context, builder, builder.extract_value(both, 1), _TOO_LARGE, loc)
            return builder.extract_value(both, 0)
        real = context.get_value_type(types.float64)
        power = builder.module.declare_intrinsic("llvm.pow", [real])
        if function is operator.pow:
            _raise_if(context, builder, builder.icmp_signed("<", b, b.type(0)), _NEGATIVE_POWER, loc)
            size = builder.call(power, [builder.sitofp(a, real), builder.sitofp(b, real)])
        else:
            size = builder.fmul(
                builder.sitofp(a, real), builder.call(power, [real(2), builder.sitofp(b, real)])
            )
        is_large = builder.fcmp_unordered(">=", builder.fmul(size, size), real(2.0**126))
        _raise_if(context, builder, is_large, _TOO_LARGE, loc)
        return context.get_function(function, signature)(builder, given)

    return intrinsic(lambda typing_context, a, b: (types.int64(types.int64, types.int64), generate))


_WITH_OVERFLOW = {
    operator.add: "sadd_with_overflow",
    operator.sub: "ssub_with_overflow",
    operator.mul: "smul_with_overflow",
}


def guard_operators(state: Any) -> None:
    """In a typed function, check whole numbers for overflow, and keep mixed operands out of fused loops."""
    for block in state.func_ir.blocks.values():
        for step in (*block.find_exprs("binop"), *block.find_exprs("inplace_binop")):
            function = step.fn if step.op == "binop" else step.immutable_fn
            kinds = [state.typemap[operand.name] for operand in (step.lhs, step.rhs)]
            if step.op == "binop" and function in _MIXED and _are_mixed(*kinds):
                step.fn = _MIXED[function]
            is_whole = state.calltypes[step].return_type == types.int64
            is_count = function in (operator.add, operator.sub) and any(map(_is_small, kinds))
            if is_whole and function in (*_WITH_OVERFLOW, operator.pow, operator.lshift) and not is_count:
                checked = _checked(function, step.loc)
                step.fn, step.static_lhs, step.static_rhs = checked, ir.UNDEFINED, ir.UNDEFINED
                if step.op == "inplace_binop":
                    step.immutable_fn = checked
                del state.calltypes[step]
                state.calltypes[step] = types.int64(types.int64, types.int64)


def _is_small(kind: Any) -> bool:
    """Counting in such steps would take years to overflow."""
    is_literal = isinstance(kind, types.IntegerLiteral) and abs(kind.literal_value) <= 16
    return is_literal or isinstance(kind, types.Boolean)


def _are_mixed(a: Any, b: Any) -> bool:
    return any(map(is_sequence, (a, b))) and any(isinstance(kind, types.Array) for kind in (a, b))


def _mixing(function: Any) -> Any:
    def own(a: Any, b: Any) -> Any:
        raise NotImplementedError

    def choose(a: Any, b: Any) -> Any:
        return (
            (lambda a, b: function(as_array(a), as_array(b))) if _is_compiling and _are_mixed(a, b) else None
        )

    for target in (own, function):
        overload(target, strict=False, jit_options=OPTIONS)(choose)
    return own


_MIXED = {
    function: _mixing(function)
    for name in "add sub mul truediv iadd isub imul itruediv matmul lt le gt ge eq ne".split()  # noqa: SIM905
    for function in [getattr(operator, name)]
}


@overload(operator.setitem, strict=False, jit_options=OPTIONS)
def _set_row(target: Any, index: Any, value: Any) -> Any:
    """From a tuple that mixes floats and whole numbers."""

    def store(target: Any, index: Any, value: Any) -> None:
        target[index] = array(value)

    return (
        store
        if _is_compiling and isinstance(target, types.Array) and isinstance(value, types.Tuple)
        else None
    )


class _Floats(types.Array):
    """The type of a variable that holds a tuple or whole numbers on one path, and an array on another."""

    def __init__(self, ndim: int) -> None:
        super().__init__(types.float64, ndim, "C", name=f"floats({ndim}d)")


register_model(_Floats)(models.ArrayModel)


@lower_cast(types.Array, _Floats)
@lower_cast(types.BaseTuple, _Floats)
@lower_cast(types.List, _Floats)
@lower_cast(_Floats, types.Array)
def _to_floats(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    usual = types.Array(types.float64, target.ndim, "C")
    if isinstance(source, _Floats) or source == usual:
        return value
    result = context.compile_internal(builder, lambda x: array(x).astype(np.float64), usual(source), [value])
    # A cast lends its value, and the caller counts a reference of its own. This one has to be given up.
    fields = context.make_array(usual)(context, builder, result)
    count = builder.bitcast(fields.meminfo, cgutils.intp_t.as_pointer())
    builder.store(cgutils.intp_t(0), count)
    return result


def _dimensions(kind: Any) -> int | None:
    if isinstance(kind, types.Array):
        return int(kind.ndim) if isinstance(kind.dtype, NUMBER) else None
    items = list(kind) if isinstance(kind, types.BaseTuple) else [kind.dtype] if is_sequence(kind) else [None]
    return 1 if all(isinstance(item, NUMBER) for item in items) else None


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Switch on the rules above, which hold only for controllers. The caller has Numba's compiler lock."""
    global _is_compiling
    context = cpu_target.typing_context
    usual = context.unify_pairs

    def unify(a: Any, b: Any) -> Any:
        found = None if isinstance(a, _Floats) or isinstance(b, _Floats) else usual(a, b)
        ndim = _dimensions(a)
        has_array = isinstance(a, types.Array | types.List) or isinstance(b, types.Array | types.List)
        if found is None and has_array and ndim is not None and ndim == _dimensions(b):
            return _Floats(ndim)
        return found or usual(a, b)

    _is_compiling, context.unify_pairs = True, unify
    try:
        yield
    finally:
        _is_compiling = False
        del context.unify_pairs
