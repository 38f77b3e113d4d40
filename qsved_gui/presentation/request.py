"""What a tab shows, and the request that produces it. No Qt."""

from collections.abc import Callable, Iterable, Sequence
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


def listing_of(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Listing:
    """A listing whose rows are worded already."""
    return Listing(headers, len(rows), lambda index: list(rows[index]))


class Headline(NamedTuple):
    """A figure that is shown large."""

    # What the figure is, such as "Conductivity".
    label: str
    value: str
    # A few words that qualify it.
    detail: str = ""


def headline_text(headline: Headline) -> str:
    """A headline on one line, such as `Conductivity: 5.1 mS/m (95 %: 4.8 to 5.4 mS/m)`."""
    label, value, detail = headline
    return f"{label}: {value} ({detail})" if detail else f"{label}: {value}"


# A warning carries its gravity in its type, so that it stays a plain string to all who only print it.
class _Grave(str):
    __slots__ = ()


class _Minor(str):
    __slots__ = ()


def grave(warning: str) -> str:
    """Marks a warning that the result cannot be relied on. It is listed before the unmarked ones."""
    return _Grave(warning)


def minor(warning: str) -> str:
    """Marks a warning that is only a remark. It is listed after the unmarked ones."""
    return _Minor(warning)


def is_minor(warning: str) -> bool:
    return isinstance(warning, _Minor)


def reworded(warning: str, text: str) -> str:
    """`text` as a warning of the same gravity as `warning`."""
    return type(warning)(text)


def gravest_first(warnings: Iterable[str]) -> list[str]:
    """Sorts warnings by their marks, and drops empty and repeated ones. Equals keep their order."""
    rank: dict[type, int] = {_Grave: 0, _Minor: 2}
    return sorted(dict.fromkeys(filter(None, warnings)), key=lambda warning: rank.get(type(warning), 1))


@dataclass(frozen=True, eq=False)
class Presentation:
    """One view of a study's `result`. Chart, words and CSV all come from that, so they cannot disagree."""

    # The stem of an exported file's name.
    name: str
    result: Any
    # None while a preview has nothing to show in this view.
    chart: Chart | None
    # Makes the CSV table.
    table: Callable[[], Table]
    # Sentences that add to the headlines and repeat none of them.
    summary: Sequence[str]
    warnings: Sequence[str]
    listing: Listing | None = None
    # The two to four figures that answer the tab's question.
    headlines: Sequence[Headline] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", gravest_first(self.warnings))


class Call(NamedTuple):
    """A function with its arguments, comparable with another."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()


class Request(NamedTuple):
    """A study and a view of it. Equal requests give equal results, so the window computes one only once."""

    # Its function returns a `Job`.
    study: Call
    # Its function takes the study's result before the other arguments, and returns a `Presentation`.
    view: Call

    def present(self, result: Any) -> Presentation:
        return self.view.function(result, *self.view.arguments)

    def job(self) -> Job[Presentation]:
        """Runs the study and then the view as one job, for a caller who shows no previews."""
        result = yield from part_of(self.study.function(*self.study.arguments), 0.0, 1.0)
        return self.present(result)
