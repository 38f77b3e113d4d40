"""Long work as plain generators, which know nothing of threads."""

from collections.abc import Callable, Generator
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from qsved_gui.physics.cache import STORE

T = TypeVar("T")


class Progress(NamedTuple):
    """What a job yields as it goes: the share of its work that is done, from 0 to 1."""

    fraction: float
    # A rough result that is worth drawing while the work goes on.
    preview: Any = None


# Work that yields its progress, and returns a result of the type T.
Job: TypeAlias = Generator[Progress, None, T]


def finish(job: Job[T]) -> T:
    """Runs a job to its end and returns its result."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value


def part_of(job: Job[T], start: float, stop: float) -> Job[T]:
    """Runs `job` within a larger one, where its progress counts from `start` to `stop`. Drops previews."""
    while True:
        try:
            progress = next(job)
        except StopIteration as end:
            return end.value
        yield Progress(start + (stop - start) * progress.fraction)


class CachedJob(Generic[T]):
    """Stands for a function that returns a job, and keeps each finished result in the program's cache.

    So a study need not repeat the parts that an edit does not touch.
    """

    def __init__(self, function: Callable[..., Job[T]]) -> None:
        self._function = function

    def known(self, *arguments: Any) -> T | None:
        """The result for these arguments if it is in the cache, or else None."""
        entry = STORE.find((self._function, arguments))
        return None if entry is None else entry.value

    def __call__(self, *arguments: Any) -> Job[T]:
        key = (self._function, arguments)
        entry = STORE.find(key)
        if entry is not None:
            return entry.value
        result = yield from self._function(*arguments)
        STORE.keep(key, result)
        return result
