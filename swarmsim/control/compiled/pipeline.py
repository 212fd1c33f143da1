"""Numba's compiler with two more passes, for a controller's functions alone."""

import inspect
from collections.abc import Callable
from typing import Any

from numba.core import compiler_machinery, typed_passes, untyped_passes
from numba.extending import overload_attribute, overload_method

from swarmsim.base.compilers import InnerCompiler
from swarmsim.control.compiled import options, rewriting
from swarmsim.control.compiled.operators import guard_operators
from swarmsim.control.compiled.stores import check_stores
from swarmsim.control.compiled.vec import VecType
from swarmsim.control.vec import Vec


def _as_pass(name: str, *steps: Callable[[Any], None]) -> type:
    class Pass(compiler_machinery.FunctionPass):
        _name = f"swarmsim_{name}"

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Any) -> bool:
            for step in steps:
                step(state)
            state.typingctx.refresh()  # the steps may have made new functions
            return True

    compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)(Pass)
    return Pass


_UNTYPED = _as_pass("rewrite", lambda state: rewriting.rewrite(state.func_ir))
_TYPED = _as_pass("guard", check_stores, guard_operators)


class _Compiler(InnerCompiler):
    def define_pipelines(self) -> list[Any]:
        [passes] = super().define_pipelines()
        passes.add_pass_after(_UNTYPED, untyped_passes.WithLifting)
        passes.add_pass_after(_TYPED, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


OPTIONS = {**options.OPTIONS, "pipeline_class": _Compiler}


def always(function: Callable[..., Any]) -> Callable[..., Any]:
    """A typing function that gives `function` for any arguments."""

    def typer(*arguments: Any, **keywords: Any) -> Any:
        return function

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return typer


def attach(kind: type, name: str, member: Any) -> None:
    """Give a Numba type a method, or a property."""
    declare = overload_attribute if isinstance(member, property) else overload_method
    declare(kind, name, strict=False, jit_options=OPTIONS)(always(getattr(member, "fget", member)))


for _name in ("length", "angle", "unit", "capped", "rotated", "dot"):
    attach(VecType, _name, vars(Vec)[_name])
rewriting.REPLACED[Vec.polar] = options.by_type(always(Vec.polar), OPTIONS)
