"""What a tab shows, and the request that produces it. No Qt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qsved_gui.files.csv_export import Table
from qsved_gui.presentation.chart import Chart
from qsved_gui.studies.jobs import Job, Progress


class Listing(NamedTuple):
    """A table for people. Rows are worded only when they are looked at."""

    headers: Sequence[str]
    length: int
    row: Callable[[int], list[str]]


@dataclass(frozen=True, eq=False)
class Presentation:
    """The chart, the words and the CSV all come from the one `result`, so they cannot disagree."""

    name: str
    result: Any
    chart: Chart | None
    table: Callable[[], Table]
    summary: Sequence[str]
    warnings: Sequence[str]
    listing: Listing | None = None


class Call(NamedTuple):
    """A function with its arguments, comparable with another."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()


class Request(NamedTuple):
    # Returns a job.
    study: Call
    # Takes the study's result first, and returns a Presentation.
    view: Call

    def present(self, result: Any) -> Presentation:
        return self.view.function(result, *self.view.arguments)

    def job(self, known_result: Any = None) -> Job[Presentation]:
        if known_result is not None:
            return self.present(known_result)
        study = self.study.function(*self.study.arguments)
        while True:
            try:
                fraction, preview = next(study)
            except StopIteration as end:
                result = end.value
                break
            yield Progress(fraction, None if preview is None else self.present(preview))
        return self.present(result)
