"""Lets a caller pause or abandon a long computation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_callback: ContextVar[Callable[[], object] | None] = ContextVar("interrupt_callback", default=None)


@contextmanager
def interruptible(callback: Callable[[], object]) -> Iterator[None]:
    """Have the solver call `callback()` every few milliseconds of work done in this thread.

    The callback may raise, which abandons the computation, or sleep, which lets other threads run.
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


def checkpoint() -> None:
    """Call the callback of the innermost `interruptible`, if there is one."""
    callback = _callback.get()
    if callback is not None:
        callback()
