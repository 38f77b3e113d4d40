"""Reads what the window can do without for a moment, such as the towns, off its thread."""

import threading
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.request import Call

T = TypeVar("T")

# One thread for all, so that no file is read twice at once. It starts with the first call.
_THREAD = ThreadPoolExecutor(max_workers=1, thread_name_prefix="background")
# The GUI thread holds this while it draws, and the other threads must pass it before they go on.
DRAWING = threading.RLock()


def _after_drawing(call: Call) -> Any:
    """Makes the call once the painting that asked for it is done, which it would otherwise slow down."""
    with DRAWING:
        pass
    return call.function(*call.arguments)


class BackgroundCall(Generic[T]):
    """Holds the result of the last call that has ended. Its owner asks again while it `is_waiting`."""

    def __init__(self) -> None:
        self.result: T | None = None
        # The message of the InputError that the call raised.
        self.problem = ""
        self._subject: Hashable = None
        # The last call that was started, and its future until the result is taken from it.
        self._call: Call | None = None
        self._running: Future[T] | None = None

    @property
    def is_waiting(self) -> bool:
        return self._running is not None

    @property
    def has_news(self) -> bool:
        """Whether a call has ended since the last `fetch`."""
        return self._running is not None and self._running.done()

    def fetch(self, call: Call | None, subject: Hashable, *, wait: bool = False) -> None:
        """Starts `call` unless it was the last one, and takes in the result of a call that has ended.

        An earlier result stays meanwhile, if it was for the same `subject`. No more than one call runs, so
        a drag queues none. With `wait`, the call runs in this thread, and its result is there on return.
        """
        if subject != self._subject or call is None:
            if self._running:
                self._running.cancel()
            self.result, self.problem, self._call, self._running = None, "", None, None
        self._subject = subject
        if self._running and self._running.done():
            ended, self._running = self._running, None
            self._take(Call(ended.result))
        if call is None or call == self._call or self._running:
            return
        self._call = call
        if wait:
            self._take(call)
        else:
            self._running = _THREAD.submit(_after_drawing, call)

    def _take(self, call: Call) -> None:
        try:
            self.result, self.problem = call.function(*call.arguments), ""
        except InputError as error:
            self.result, self.problem = None, str(error)
