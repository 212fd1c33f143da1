"""`first, *rest = values`, an instruction that Numba's two readers of bytecode do not know."""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba.core import byteflow, interpreter, ir


def _trace(runner: Any, state: Any, instruction: Any) -> None:
    source = state.pop()
    targets = [state.make_temp() for _ in range(sum(divmod(instruction.arg, 256)) + 1)]
    state.append(instruction, source=source, targets=targets)
    for target in reversed(targets):
        state.push(target)


def _interpret(reader: Any, instruction: Any, source: str, targets: list[str]) -> None:
    (after, before), loc = divmod(instruction.arg, 256), reader.loc

    def constant(value: Any, name: str) -> Any:
        return reader.store(
            ir.Const(value, loc) if value is not slice else ir.Global("slice", slice, loc),
            name,
            redefine=True,
        )

    for place, target in enumerate(targets):
        if place == before:
            ends = [constant(before, "$from"), constant(-after or None, "$to")]
            index = reader.store(
                ir.Expr.call(constant(slice, "$slice"), ends, (), loc), "$rest", redefine=True
            )
        else:
            index = constant(place if place < before else place - len(targets), "$index")
        reader.store(ir.Expr.getitem(reader.get(source), index, loc), target)


@contextlib.contextmanager
def starred_targets() -> Iterator[None]:
    readers = {byteflow.TraceRunner: _trace, interpreter.Interpreter: _interpret}
    missing = [reader for reader in readers if not hasattr(reader, "op_UNPACK_EX")]
    for reader in missing:
        reader.op_UNPACK_EX = readers[reader]
    try:
        yield
    finally:
        for reader in missing:
            del reader.op_UNPACK_EX
