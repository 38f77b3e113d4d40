"""Keeps the window's memory from growing over a long day."""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

_M_ARENA_MAX = -8  # from glibc's malloc.h
_COLLECTION_MS = 500
# Python's own thresholds: new objects before a collection, and collections before one of the next generation.
_YOUNG_OBJECTS, _COLLECTIONS = 700, 10


def share_one_heap() -> None:
    """Has all threads allocate from one heap. It must come before the workers start.

    glibc gives each thread its own, and keeps each about as large as it ever was. Our workers take turns, so
    they can reuse what the others have freed. Other C libraries need no such setting.
    """
    if sys.platform == "linux" and hasattr(c_library := ctypes.CDLL(None), "mallopt"):
        c_library.mallopt(_M_ARENA_MAX, 1)


def _collect_garbage() -> None:
    young, middle, old = gc.get_count()
    if young > _YOUNG_OBJECTS:
        gc.collect(2 if old > _COLLECTIONS else 1 if middle > _COLLECTIONS else 0)


def collect_in_this_thread(owner: QObject) -> None:
    """Collects garbage by a timer. A collection in a worker would destroy Qt objects in that thread."""
    gc.disable()
    gc.freeze()
    timer = QTimer(owner, interval=_COLLECTION_MS)
    timer.timeout.connect(_collect_garbage)
    timer.start()
