"""Long work as plain generators, which know nothing of threads, and the tables it ends in."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


class Progress(NamedTuple):
    fraction: float
    # A rough result that is worth drawing while the work goes on.
    preview: Any = None


Job: TypeAlias = Generator[Progress, None, T]

# Columns of equal length by name. A single text or number stands for a constant column;
# None and NaN are empty cells.
Table: TypeAlias = Mapping[str, Sequence[Any] | NDArray[Any] | str | float | None]


def _is_constant(column: Any) -> bool:
    return column is None or np.isscalar(column)


def row_count(table: Table) -> int:
    columns: Iterable[Any] = table.values()
    return next((len(column) for column in columns if not _is_constant(column)), 1)


def column_values(column: Any, rows: int) -> Iterable[Any]:
    if _is_constant(column):
        return repeat(column, rows)
    return column.tolist() if isinstance(column, np.ndarray) else column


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
