"""Warnings about input that runs, but may not mean what its author meant."""

import contextlib
import contextvars
import sys
from collections.abc import Iterator

_printed: set[str] = set()
_collectors: contextvars.ContextVar[tuple[tuple[list[str], bool], ...]] = contextvars.ContextVar(
    "collectors", default=()
)


def warn(message: str) -> None:
    """Print a message on standard error, once in a process. It names the place and the cure."""
    collectors = _collectors.get()
    for messages, _ in collectors:
        if message not in messages:
            messages.append(message)
    if message not in _printed and not any(quiet for _, quiet in collectors):
        _printed.add(message)
        print(f"Warning: {message}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def collecting(quiet: bool = False) -> Iterator[list[str]]:
    """List the warnings of a block, those printed earlier too. If `quiet`, print none."""
    messages: list[str] = []
    token = _collectors.set((*_collectors.get(), (messages, quiet)))
    try:
        yield messages
    finally:
        _collectors.reset(token)
