"""Keeps the window's memory from growing over a long day."""

import ctypes
import gc
import mmap
import sys
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from qsved_gui.physics.cache import STORE

_TIDYING_MS = 500
# Python's own thresholds: new objects before a collection, and collections before one of the next generation.
_YOUNG_OBJECTS, _COLLECTIONS = 700, 10
# The cache's budget. It is less than a command's, since most results of a day's edits are never used again.
_STORE_BYTES = 32_000_000
# The heap is trimmed while the process is this much over its size at rest. That takes a few ms.
_GROWTH_BYTES = 12_000_000
_M_ARENA_MAX = -8  # from glibc's malloc.h
_PROCESS_PAGES = Path("/proc/self/statm")


def resident_bytes() -> int:
    """How much of this process is in RAM. Linux only."""
    return int(_PROCESS_PAGES.read_text(encoding="ascii").split()[1]) * mmap.PAGESIZE


class _GlibcHeap:
    """Keeps glibc from holding on to the most memory that each thread ever needed."""

    def __init__(self, glibc: ctypes.CDLL) -> None:
        self._glibc = glibc
        # One heap for all threads: our workers take turns, so each can reuse what the others have freed.
        glibc.mallopt(_M_ARENA_MAX, 1)
        self._size_at_rest = resident_bytes()

    def trim(self) -> None:
        """Hands free pages back to the system, if the process has grown.

        A trim in the middle of a study frees little, so the size at rest is only raised by small steps.
        """
        if resident_bytes() > self._size_at_rest + _GROWTH_BYTES:
            self._glibc.malloc_trim(0)
            self._size_at_rest = min(resident_bytes(), self._size_at_rest + _GROWTH_BYTES // 4)


def _collect_garbage() -> None:
    """Collects when Python's own thresholds call for it, in place of the automatic collector."""
    young, middle, old = gc.get_count()
    if young > _YOUNG_OBJECTS:
        if old > _COLLECTIONS:
            gc.collect(generation=2)
        elif middle > _COLLECTIONS:
            gc.collect(generation=1)
        else:
            gc.collect(generation=0)


def keep_memory_down(owner: QObject) -> None:
    """Limits the cache, and has a timer of `owner` collect garbage and trim the heap.

    It must be called before the first worker starts.
    """
    STORE.budget = _STORE_BYTES
    # A collection that happened to start in a worker would destroy Qt objects in the wrong thread.
    gc.disable()
    gc.freeze()
    timer = QTimer(owner, interval=_TIDYING_MS)
    timer.timeout.connect(_collect_garbage)
    if sys.platform == "linux" and _PROCESS_PAGES.exists():
        library = ctypes.CDLL(None)
        if hasattr(library, "malloc_trim"):
            heap = _GlibcHeap(library)
            timer.timeout.connect(lambda: heap.trim())  # the lambda keeps it alive
    timer.start()
