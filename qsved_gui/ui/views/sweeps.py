"""Error curves, the validity map and field curves."""

import math
from dataclasses import replace

from qsved_gui.studies.accuracy import Accuracy
from qsved_gui.studies.comparison import ComparisonSettings
from qsved_gui.studies.field_curves import FieldCurves, FieldSettings
from qsved_gui.studies.points import site_values
from qsved_gui.studies.project import Project
from qsved_gui.studies.site import Site
from qsved_gui.studies.sweep import Sweep, run_sweep
from qsved_gui.studies.validity_map import MapGrid, ValidityMap, run_map
from qsved_gui.ui.charts.accuracy import accuracy_chart
from qsved_gui.ui.charts.fields import fields_chart
from qsved_gui.ui.charts.validity import validity_chart
from qsved_gui.ui.presentation import Call, Listing, Presentation, Request


def _sweep(project: Project) -> Call:
    site = project.site.ignoring(project.sweep.variable)
    return Call(run_sweep, (site, project.sweep, project.comparison.formula_ground))


def _spot(site: Site, *variables: str) -> tuple[float, ...]:
    return tuple(site_values(site).get(variable, math.nan) for variable in variables)


def accuracy_request(project: Project) -> Request:
    spot = _spot(project.site, project.sweep.variable)
    return Request(_sweep(project), Call(_present_accuracy, (project.comparison, spot)))


def _present_accuracy(sweep: Sweep, settings: ComparisonSettings, spot: tuple[float, ...]) -> Presentation:
    accuracy = Accuracy(sweep, settings)
    chart = replace(accuracy_chart(accuracy), spot=spot)
    listing = Listing(accuracy.verdict_headers, len(accuracy.curves), accuracy.verdict)
    return Presentation(
        "accuracy", sweep, chart, accuracy.table, accuracy.sentences(), sweep.comparison.warnings(), listing
    )


def fields_request(project: Project) -> Request:
    models, spot = ("exact", *project.comparison.formulas), _spot(project.site, project.sweep.variable)
    return Request(_sweep(project), Call(_present_fields, (project.fields, models, spot)))


def _present_fields(
    sweep: Sweep, settings: FieldSettings, models: tuple[str, ...], spot: tuple[float, ...]
) -> Presentation:
    curves = FieldCurves(sweep, settings, models)
    chart = replace(fields_chart(curves), spot=spot)
    return Presentation("fields", sweep, chart, curves.table, curves.sentences(), curves.warnings())


def map_request(project: Project) -> Request:
    axes = "frequency", project.map.variable
    grid = project.map.changed(show="simplest")  # what the map shows is no input of the solver
    study = Call(run_map, (project.site.ignoring(*axes), grid, project.comparison.formula_ground))
    return Request(
        study, Call(_present_map, (project.comparison, project.map.show, _spot(project.site, *axes)))
    )


def _present_map(
    grid: MapGrid, settings: ComparisonSettings, show: str, spot: tuple[float, ...]
) -> Presentation:
    validity = ValidityMap(grid, settings, show)
    chart = replace(validity_chart(validity), spot=spot)
    return Presentation(
        "validity-map", grid, chart, validity.table, validity.sentences(), grid.comparison.warnings()
    )
