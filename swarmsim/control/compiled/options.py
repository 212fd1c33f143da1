"""The options with which a controller's functions are compiled, and helpers for the additions to Numba."""

from collections.abc import Callable
from typing import Any

from numba.extending import intrinsic, overload, register_model

from swarmsim.base.compilers import InnerCompiler

# An index out of range must raise, as in Python, and never read another robot's memory.
OPTIONS = {
    "forceinline": True,
    "boundscheck": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": InnerCompiler,
}


def by_type(choose: Callable[..., Any], options: dict[str, Any] = OPTIONS) -> Any:
    """A function for compiled code only. `choose` gets the types of the arguments, and gives the code."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError

    function.__name__ = function.__qualname__ = choose.__name__
    overload(function, strict=False, jit_options=options)(choose)
    return function


def only_for(applies: Callable[[Any], bool], function: Any) -> Any:
    """Calls `function` on values of some types. Others pass through, and cost no time to compile."""

    @intrinsic
    def convert(typing_context: Any, value: Any) -> Any:
        if not applies(value):
            return value(value), _unchanged
        kind = typing_context.resolve_value_type(function)
        signature = kind.get_call_type(typing_context, (value,), {})
        return signature, lambda context, builder, _, given: context.get_function(kind, signature)(
            builder, given
        )

    return convert


def _unchanged(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    context.nrt.incref(builder, signature.return_type, arguments[0])
    return arguments[0]


def register_uncounted(kind: type, model: type) -> None:
    """Counting references to what is only borrowed would take a third of a controller's time."""
    register_model(kind)(type("Uncounted", (model,), {"traverse": lambda self, builder: []}))
