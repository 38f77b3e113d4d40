"""Error curves, the validity map and field curves."""

from qsved_gui.studies.accuracy import Accuracy
from qsved_gui.studies.comparison import ComparisonSettings
from qsved_gui.studies.field_curves import FieldCurves, FieldSettings
from qsved_gui.studies.project import Project
from qsved_gui.studies.sweep import Sweep, run_sweep
from qsved_gui.studies.validity_map import MapGrid, ValidityMap, run_map
from qsved_gui.ui.charts.accuracy import accuracy_chart
from qsved_gui.ui.charts.fields import fields_chart
from qsved_gui.ui.charts.validity import validity_chart
from qsved_gui.ui.presentation import Call, Listing, Presentation, Request


def _sweep(project: Project) -> Call:
    return Call(run_sweep, (project.site, project.sweep, project.comparison.formula_ground))


def accuracy_request(project: Project) -> Request:
    return Request(_sweep(project), Call(_present_accuracy, (project.comparison,)))


def _present_accuracy(sweep: Sweep, settings: ComparisonSettings) -> Presentation:
    accuracy = Accuracy(sweep, settings)
    listing = Listing(accuracy.verdict_headers, len(accuracy.curves), accuracy.verdict)
    warnings = sweep.comparison.warnings()
    return Presentation(
        "accuracy", sweep, accuracy_chart(accuracy), accuracy.table, accuracy.sentences(), warnings, listing
    )


def fields_request(project: Project) -> Request:
    return Request(
        _sweep(project), Call(_present_fields, (project.fields, ("exact", *project.comparison.formulas)))
    )


def _present_fields(sweep: Sweep, settings: FieldSettings, models: tuple[str, ...]) -> Presentation:
    curves = FieldCurves(sweep, settings, models)
    return Presentation(
        "fields", sweep, fields_chart(curves), curves.table, curves.sentences(), curves.warnings()
    )


def map_request(project: Project) -> Request:
    # What the map shows is no input of the solver.
    grid = project.map.changed(show="simplest")
    study = Call(run_map, (project.site, grid, project.comparison.formula_ground))
    return Request(study, Call(_present_map, (project.comparison, project.map.show)))


def _present_map(grid: MapGrid, settings: ComparisonSettings, show: str) -> Presentation:
    validity = ValidityMap(grid, settings, show)
    warnings = grid.comparison.warnings()
    return Presentation(
        "validity-map", grid, validity_chart(validity), validity.table, validity.sentences(), warnings
    )
