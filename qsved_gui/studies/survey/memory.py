"""Lets a plan keep the parts that an edit does not touch, so that a dragged station answers at once."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from qsved_gui.studies.jobs import Job

T = TypeVar("T")


class Remembered(Generic[T]):
    """Stands for a function that returns a job, and keeps the result of the last that was finished."""

    def __init__(self, function: Callable[..., Job[T]]) -> None:
        self._function = function
        self._last: tuple[Any, T | None] = (None, None)

    def known(self, *arguments: Any) -> T | None:
        given, result = self._last
        return result if given == arguments else None

    def __call__(self, *arguments: Any) -> Job[T]:
        if (result := self.known(*arguments)) is None:
            result = yield from self._function(*arguments)
            self._last = (arguments, result)
        return result
