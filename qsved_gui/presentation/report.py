"""What a report holds, as plain text and chart descriptions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.request import Headline, Listing
from qsved_gui.studies.survey.settings import ReportSettings


class Chapter(NamedTuple):
    """A sheet of a report, such as that of one radial. It starts a new page, and keeps to it if it can."""

    heading: str
    sentences: Sequence[str]
    warnings: Sequence[str]
    charts: Sequence[Chart]
    tables: Mapping[str, Listing]


class Report(NamedTuple):
    """The content of a PDF report. `drawing/report_pdf.py` sets it."""

    # What it reports on, such as "Field survey plan". It is the title, unless `about` has one.
    kind: str
    about: ReportSettings
    # What the headlines do not say.
    summary: Sequence[str]
    warnings: Sequence[str]
    # By heading, rows of (label, value).
    inputs: Mapping[str, Sequence[tuple[str, str]]]
    assumptions: Sequence[str]
    # The first stands before the inputs.
    charts: Sequence[Chart]
    tables: Mapping[str, Listing]
    # These stand between the charts and the tables.
    sheets: Sequence[Chapter] = ()
    headlines: Sequence[Headline] = ()
