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
from qsved_gui.studies.fields.pattern import PatternSettings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.survey.settings import ReportSettings, SurveySettings


def _group(label: str, kind: type[Settings]) -> Any:
    """Declares a field that holds a group of settings, at first with their defaults."""
    return described(Group(label, "", kind), kind())


@dataclass(frozen=True)
class Project(Settings):
    """One group of settings for each job. The names of the fields are the keys of a project file."""

    site: Site = _group("Site", Site)
    sweep: SweepSettings = _group("Sweep", SweepSettings)
    comparison: ComparisonSettings = _group("Comparison", ComparisonSettings)
    # The validity map of the Accuracy tab. The geographic map has `coverage` and `layers`.
    map: ValidityMapSettings = _group("Validity map", ValidityMapSettings)
    fields: FieldSettings = _group("Fields", FieldSettings)
    survey: SurveySettings = _group("Survey", SurveySettings)
    fit: FitSettings = _group("Fit", FitSettings)
    report: ReportSettings = _group("Report", ReportSettings)
    section: CrossSectionSettings = _group("Section", CrossSectionSettings)
    coverage: CoverageSettings = _group("Coverage", CoverageSettings)
    layers: MapLayers = _group("Map layers", MapLayers)
    pattern: PatternSettings = _group("Pattern", PatternSettings)
