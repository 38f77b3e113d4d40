"""Long work as plain generators, which know nothing of threads."""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeAlias, TypeVar

T = TypeVar("T")


class Progress(NamedTuple):
    fraction: float
    # A rough result that is worth drawing while the work goes on.
    preview: Any = None


Job: TypeAlias = Generator[Progress, None, T]


def finish(job: Job[T]) -> T:
    """Runs a job to its end and returns its result."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value


def part_of(job: Job[T], start: float, stop: float) -> Job[T]:
    """Runs `job` as the stretch of a larger job from `start` to `stop`."""
    while True:
        try:
            progress = next(job)
        except StopIteration as end:
            return end.value
        yield Progress(start + (stop - start) * progress.fraction)
