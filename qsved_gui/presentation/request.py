"""What a tab shows, and the request that produces it. No Qt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qsved_gui.files.csv_export import Table
from qsved_gui.presentation.chart import Chart
from qsved_gui.studies.jobs import Job, part_of


class Listing(NamedTuple):
    """A table for people. Rows are worded only when they are looked at."""

    headers: Sequence[str]
    length: int
    row: Callable[[int], list[str]]


# What it is, the figure itself, and a few words that qualify it.
Headline = tuple[str, str, str]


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
    # The two or three figures that answer the tab's question.
    headlines: Sequence[Headline] = ()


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

    def job(self) -> Job[Presentation]:
        """The whole work, for a caller who shows no previews."""
        return self.present((yield from part_of(self.study.function(*self.study.arguments), 0.0, 1.0)))
