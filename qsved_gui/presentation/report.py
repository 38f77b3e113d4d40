"""What a report holds, as plain text and chart descriptions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.request import Listing
from qsved_gui.studies.survey.settings import ReportSettings

MODEL_ASSUMPTIONS = (
    "Fields are the exact (Sommerfeld) solution for a vertical electric dipole over flat ground that "
    "does not change along the path. All levels are rms.",
    "A flat earth holds to 80 km / f(MHz)^(1/3) (47 CFR 73.184). The sky wave, terrain, buildings and "
    "power lines are not modelled.",
)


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
