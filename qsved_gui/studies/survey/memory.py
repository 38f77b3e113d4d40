"""Lets a plan keep the parts that an edit does not touch, so that a dragged station answers at once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from qsved_gui.studies.jobs import Job

T = TypeVar("T")


def remembered(function: Callable[..., Job[T]]) -> Callable[..., Job[T]]:
    """The job ends at once if the last one that was finished had equal arguments."""
    last: list[tuple[Any, T]] = []

    @wraps(function)
    def job(*arguments: Any) -> Job[T]:
        for known, result in last:
            if known == arguments:
                return result
        result = yield from function(*arguments)
        last[:] = [(arguments, result)]
        return result

    return job
