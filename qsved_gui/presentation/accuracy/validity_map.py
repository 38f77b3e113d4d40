"""The validity map: where each formula holds, over frequency and a second variable."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import POSITION_NAMES, Site
from qsved_gui.inputs.variables import format_variable
from qsved_gui.presentation import heatmaps
from qsved_gui.presentation.accuracy.words import accuracy_warnings, format_percent
from qsved_gui.presentation.chart import Chart, Heatmap, Key, Markers, Panel
from qsved_gui.presentation.request import Call, Headline, Presentation, Request
from qsved_gui.presentation.site import caption
from qsved_gui.presentation.sweep import (
    NOT_CONVERGED,
    comparison_table,
    marked_spot,
    variable_axis,
)
from qsved_gui.studies.accuracy.comparison import FORMULAS, MODEL_LABELS, ComparisonSettings, identifier
from qsved_gui.studies.accuracy.validity_map import (
    ValidityGrid,
    ValidityMap,
    run_validity_map,
    simplest_within,
)
from qsved_gui.studies.project import Project

# In percent: the borders between the colours of one formula's error.
_LEVELS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)


def _readout(validity: ValidityMap, frequency: float, y: float) -> list[str]:
    grid = validity.grid
    column, row = heatmaps.nearest(grid.frequency, frequency), heatmaps.nearest(grid.y, y)
    return [
        format_variable("frequency", grid.frequency[column])
        + ", "
        + format_variable(grid.variable, grid.y[row]),
        *(
            f"{MODEL_LABELS[model]}: {format_percent(error[column, row])}"
            for model, error in validity.errors.items()
        ),
        f"Simplest within the tolerance: {MODEL_LABELS[validity.simplest[column, row]]}",
        "Click to take this point to the form",
    ]


def _heatmap(validity: ValidityMap) -> Heatmap:
    """Colours the map by the simplest model within the tolerance, or by the error of one formula."""
    grid, log_tolerance = validity.grid, np.log10(validity.settings.tolerance)
    describe = partial(_readout, validity)
    log_errors = {model: heatmaps.logarithm(error) for model, error in validity.errors.items()}
    image = partial(heatmaps.as_image, grid.frequency, grid.y)
    contour = partial(heatmaps.contour, grid.frequency, grid.y)
    if validity.show == "simplest":
        classes = simplest_within([image(error) for error in log_errors.values()], log_tolerance)
        # The edge of all that the first one, two and three formulas cover.
        least_errors = np.fmin.accumulate(list(log_errors.values()))
        edges = [contour(least, log_tolerance, bold=True) for least in least_errors]
        labels = [MODEL_LABELS[model] for model in (*FORMULAS, "exact")]
        return Heatmap(
            classes,
            heatmaps.ramp(len(labels)),
            "Simplest model within the tolerance",
            labels,
            describe,
            edges,
        )
    log_error = log_errors[validity.show]
    picture = image(log_error)
    classes = np.where(np.isnan(picture), -1, np.digitize(picture, np.log10(_LEVELS)))
    lines = [contour(log_error, np.log10(level), format_percent(level)) for level in _LEVELS[::2]]
    lines.insert(0, contour(log_error, log_tolerance, format_percent(validity.settings.tolerance), bold=True))
    title = f"{MODEL_LABELS[validity.show]} error (%)"
    return Heatmap(
        classes, heatmaps.ramp(len(_LEVELS) + 1), title, heatmaps.level_labels(_LEVELS), describe, lines
    )


def validity_chart(validity: ValidityMap, warnings: Sequence[str]) -> Chart:
    grid, settings = validity.grid, validity.settings
    comparison = grid.comparison
    columns, rows = np.nonzero(~comparison.converged)
    failed, legend = [], [Key(f"Tolerance {units.format_value(settings.tolerance, units.PERCENT)}", "ink")]
    if rows.size:
        failed.append(Markers(grid.frequency[columns], grid.y[rows], NOT_CONVERGED.label, "warning", "cross"))
        legend.append(NOT_CONVERGED)
    judged = (
        "largest of Eρ, Ez and Hφ" if settings.component == "all" else QUANTITIES[settings.component].label
    )
    y = variable_axis(grid.variable, (grid.y[0], grid.y[-1]))
    return Chart(
        f"Where the closed formulas hold: {settings.error} error, {judged}",
        variable_axis("frequency", (grid.frequency[0], grid.frequency[-1])),
        [[Panel(y, markers=failed, heatmap=_heatmap(validity))]],
        legend,
        [caption(comparison.cases.site, ("frequency", grid.variable)), *warnings],
    )


def _headlines(validity: ValidityMap) -> list[Headline]:
    """The share of the map on which each formula holds, and that on which none does."""
    tolerance = validity.settings.tolerance
    detail = f"of the map within {units.format_value(tolerance, units.PERCENT)}"
    of_formulas = [
        Headline(MODEL_LABELS[model], f"{100 * np.mean(error <= tolerance):.0f} %", detail)
        for model, error in validity.errors.items()
    ]
    return [
        *of_formulas,
        Headline(
            "No formula", f"{100 * np.mean(validity.simplest == 'exact'):.0f} %", "needs the exact model"
        ),
    ]


def _table(validity: ValidityMap) -> Table:
    settings = validity.settings
    stem = "largest" if settings.component == "all" else settings.component
    errors = {
        f"{stem}_{identifier(model)}_{settings.error}_error_percent": error
        for model, error in validity.errors.items()
    }
    return comparison_table(
        validity.grid.comparison,
        errors | {"simplest_model": validity.simplest, "tolerance_percent": settings.tolerance},
    )


def _present(
    grid: ValidityGrid,
    settings: ComparisonSettings,
    show: str,
    spot: tuple[float, ...],
    site: Site,
) -> Presentation:
    """Shows a grid on flat, uniform earth. `site` has the real earth and path, for a warning."""
    validity = ValidityMap(grid, settings, show)
    warnings = accuracy_warnings(grid.comparison, settings.tolerance, site)
    chart = replace(validity_chart(validity, warnings), spot=spot)
    return Presentation(
        "validity-map",
        grid,
        chart,
        partial(_table, validity),
        summary=[],
        warnings=warnings,
        headlines=_headlines(validity),
    )


def validity_map_request(project: Project) -> Request:
    """The request for the validity map. It is computed on flat, uniform earth."""
    site, axes = project.site.physical(), ("frequency", project.map.variable)
    grid = project.map.changed(show="simplest")  # what the map shows is no input of the solver
    study = Call(
        run_validity_map,
        (site.plain().ignoring(*axes, *POSITION_NAMES), grid, project.comparison.formula_ground),
    )
    return Request(
        study,
        Call(
            _present,
            (
                project.comparison,
                project.map.show,
                marked_spot(site, *axes),
                site.ignoring(*POSITION_NAMES),
            ),
        ),
    )
