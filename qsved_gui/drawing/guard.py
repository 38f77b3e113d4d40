"""Keeps exceptions out of Qt's paint events, where they would end the program or return with each repaint."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtGui import QPainter


class _Watch(threading.local):
    """For each thread, the list of the innermost `collecting_failures` block; None outside any."""

    failures: list[Exception] | None = None


_WATCH = _Watch()


@contextmanager
def collecting_failures() -> Iterator[list[Exception]]:
    """Yields the list to which `paint_guarded` adds each exception while the block runs.

    Whoever has a scene painted must look at the list afterwards: a failure leaves the picture incomplete.
    """
    outer, failures = _WATCH.failures, list[Exception]()
    _WATCH.failures = failures
    try:
        yield failures
    finally:
        _WATCH.failures = outer


def paint_guarded(paint: Callable[[QPainter], None], painter: QPainter) -> None:
    """Calls `paint`, and hands an exception to `collecting_failures`, or else to the log, never to Qt."""
    try:
        paint(painter)
    except Exception as error:
        if _WATCH.failures is None:
            logging.getLogger(__name__).exception("A chart could not be painted")
        else:
            _WATCH.failures.append(error)
