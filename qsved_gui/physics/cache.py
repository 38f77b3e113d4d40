"""The program's one store of finished results, with a budget in bytes.

A function marked `@cached` is not run again for equal arguments while its result is in the store. When
the budget is spent, the results that were used longest ago go first. So a cached function must depend on
its arguments alone, and nobody may change what it returned: the same call then gives the same bits,
whatever was computed before.
"""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

BUDGET_BYTES = 48_000_000
# What the store itself spends on an entry.
_ENTRY_BYTES = 300
# A longer collection is weighed by a sample of this many items.
_SAMPLED_ITEMS = 32


def size_of(value: Any, counted: set[int] | None = None) -> int:
    """Estimates the bytes that `value` keeps alive.

    An object whose memory Python cannot see, or which grows after it is stored, states it as `nbytes`.
    """
    counted = set() if counted is None else counted
    if id(value) in counted or callable(value):
        return 0
    counted.add(id(value))
    if isinstance(value, np.ndarray) and value.base is not None:
        return size_of(value.base, counted)
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    if isinstance(value, tuple | list | set | frozenset):
        items = list(value)
    elif isinstance(value, dict):
        items = list(value.values())
    else:
        items = list(getattr(value, "__dict__", {}).values())
    step = max(1, len(items) // _SAMPLED_ITEMS)
    return sys.getsizeof(value) + step * sum(size_of(item, counted) for item in items[::step])


class Entry(NamedTuple):
    value: Any
    size: int  # bytes


class Store:
    """Values by key, of which the least recently used are dropped to stay within `budget` bytes."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.used = 0
        self._entries: OrderedDict[Hashable, Entry] = OrderedDict()
        # Never held while a result is computed, since a study can be paused there.
        self._lock = threading.Lock()

    def find(self, key: Hashable) -> Entry | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is not None:
                self._entries.move_to_end(key)
            return entry

    def keep(self, key: Hashable, value: Any) -> None:
        """Stores `value`, unless it alone is over the budget."""
        size = _ENTRY_BYTES + size_of((key, value))
        if size > self.budget:
            return
        with self._lock:
            if key in self._entries:
                self.used -= self._entries.pop(key).size
            self._entries[key] = Entry(value, size)
            self.used += size
            while self.used > self.budget:
                self.used -= self._entries.popitem(last=False)[1].size

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.used = 0


STORE = Store(BUDGET_BYTES)


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Keeps the results of `function` in the store. Its arguments must be hashable."""

    @wraps(function)
    def look_up(*arguments: P.args, **named: P.kwargs) -> T:
        key = (function, arguments, tuple(named.items()))
        entry = STORE.find(key)
        if entry is not None:
            return entry.value
        result = function(*arguments, **named)
        STORE.keep(key, result)
        return result

    return look_up
