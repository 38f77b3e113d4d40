"""Lets a caller pause or abandon a long computation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

_callback: ContextVar[Callable[[], object] | None] = ContextVar("interrupt_callback", default=None)


@contextmanager
def interruptible(callback: Callable[[], object]) -> Iterator[None]:
    """Has the solver call `callback()` every few milliseconds of work done in this thread.

    The callback may raise, which abandons the computation, or sleep, which lets other threads run.
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


def checkpoint() -> None:
    """Calls the callback of the innermost `interruptible`, if there is one."""
    callback = _callback.get()
    if callback is not None:
        callback()


class _Cached:
    """This is `functools.cached_property` without the lock that all instances share before Python 3.12.

    A thread that is paused while it holds that lock keeps every other thread out for good.
    """

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:
    cached_property = _Cached
