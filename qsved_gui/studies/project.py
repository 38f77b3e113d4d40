"""All that the user has entered, in every tab."""

from dataclasses import dataclass
from typing import Any

from qsved_gui.inputs.settings import Group, Settings, described
from qsved_gui.inputs.site import Site
from qsved_gui.studies.accuracy.comparison import ComparisonSettings
from qsved_gui.studies.accuracy.sweep import SweepSettings
from qsved_gui.studies.accuracy.validity_map import ValidityMapSettings
from qsved_gui.studies.coverage.settings import CoverageSettings, MapLayers
from qsved_gui.studies.fields.cross_section import CrossSectionSettings
from qsved_gui.studies.fields.curves import FieldSettings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.survey.settings import ReportSettings, SurveySettings


def _section(label: str, kind: type[Settings]) -> Any:
    return described(Group(label, "", kind), kind())


@dataclass(frozen=True)
class Project(Settings):
    site: Site = _section("Site", Site)
    sweep: SweepSettings = _section("Sweep", SweepSettings)
    comparison: ComparisonSettings = _section("Comparison", ComparisonSettings)
    map: ValidityMapSettings = _section("Validity map", ValidityMapSettings)
    fields: FieldSettings = _section("Fields", FieldSettings)
    survey: SurveySettings = _section("Survey", SurveySettings)
    fit: FitSettings = _section("Fit", FitSettings)
    report: ReportSettings = _section("Report", ReportSettings)
    section: CrossSectionSettings = _section("Section", CrossSectionSettings)
    coverage: CoverageSettings = _section("Coverage", CoverageSettings)
    layers: MapLayers = _section("Map layers", MapLayers)
