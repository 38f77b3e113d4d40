"""What a report holds, as plain text and chart descriptions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.request import Headline, Listing
from qsved_gui.studies.survey.settings import ReportSettings


class Chapter(NamedTuple):
    """A part that starts on a page of its own."""

    heading: str
    sentences: Sequence[str]
    warnings: Sequence[str]
    charts: Sequence[Chart]
    tables: Mapping[str, Listing]


class Report(NamedTuple):
    kind: str
    about: ReportSettings
    summary: Sequence[str]
    warnings: Sequence[str]
    # Groups of (label, value).
    inputs: Mapping[str, Sequence[tuple[str, str]]]
    assumptions: Sequence[str]
    charts: Sequence[Chart]
    tables: Mapping[str, Listing]
    # These stand between the charts and the tables.
    sheets: Sequence[Chapter] = ()
    headlines: Sequence[Headline] = ()
