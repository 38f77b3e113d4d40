"""The error of each formula along a sweep: chart, CSV table and request."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import POSITION_NAMES, Site
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.accuracy.words import (
    accuracy_headlines,
    accuracy_warnings,
    verdicts,
)
from qsved_gui.presentation.chart import Axis, Chart, Key, Panel, Rule, enclosing
from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.presentation.site import caption
from qsved_gui.presentation.sweep import (
    comparison_table,
    k0_rho_axis,
    marked_spot,
    model_curves,
    phasor_columns,
    sweep_axis,
    sweep_call,
    sweep_legend,
    unconverged_markers,
)
from qsved_gui.studies.accuracy.comparison import ComparisonSettings, identifier
from qsved_gui.studies.accuracy.errors import Accuracy
from qsved_gui.studies.accuracy.sweep import Sweep
from qsved_gui.studies.project import Project

# In percent. The axis holds each curve's largest error up to this.
_HIGHEST_PEAK = 100.0
# In percent. A logarithmic axis also holds each curve's least error up to this.
_HIGHEST_TROUGH = 1e4


def _limits(accuracy: Accuracy, errors: list[Real]) -> tuple[float, float]:
    """The limits of the error axis. A curve may leave it above 100 %, rather than flatten all the others."""
    tolerance = accuracy.settings.tolerance
    peaks = np.ravel([np.fmax.reduce(error, axis=-1) for error in errors])
    troughs = np.ravel([np.fmin.reduce(error, axis=-1) for error in errors])
    if not accuracy.settings.log_scale:
        return 0.0, enclosing([0.0, tolerance, np.minimum(peaks, _HIGHEST_PEAK)])[1]
    # Some of every curve shows, but not the dips where an error changes sign.
    low = np.fmin.reduce(peaks / 3, initial=tolerance / 300)
    high = np.fmax.reduce(
        [*np.minimum(peaks, _HIGHEST_PEAK), *np.minimum(troughs, _HIGHEST_TROUGH), tolerance]
    )
    # The bottom is rounded to a decade, and the top to half a decade with some room to spare.
    return 10.0 ** math.floor(math.log10(low)), 10.0 ** (math.ceil(2 * math.log10(high) + 0.2) / 2)


def _why_blank(accuracy: Accuracy, component: int, drawn: dict[str, Real]) -> str:
    """Says why the panel of a component has no curve; empty if it has one."""
    if not drawn:
        return "No formula is ticked"
    if not all(np.isnan(error[component]).all() for error in drawn.values()):
        return ""
    if all(np.isnan(error[component]).all() for error in accuracy.errors.values()):
        return "No error can be given: the exact field is zero here, or the formulas have no value"
    return "The errors are too small to tell from round-off"


def accuracy_chart(accuracy: Accuracy, warnings: Sequence[str]) -> Chart:
    """A panel for each component, with the error of each formula. `warnings` go into the caption."""
    sweep, settings = accuracy.sweep, accuracy.settings
    comparison = sweep.comparison
    errors = accuracy.errors
    if settings.log_scale:  # round-off would be drawn as a feature
        errors = {
            model: np.where(error > comparison.resolution, error, np.nan) for model, error in errors.items()
        }
    limits = _limits(accuracy, list(errors.values()))
    # A cross whose error lies above the axis, or is NaN, is drawn on the top edge.
    top_edge = np.full(comparison.converged.shape, limits[1])
    panels = [
        Panel(
            Axis(
                f"{QUANTITIES[component].label} {settings.error} error",
                limits,
                units.PERCENT,
                settings.log_scale,
            ),
            model_curves(sweep, {model: error[index] for model, error in errors.items()}),
            unconverged_markers(sweep, [np.fmin(error[index], top_edge) for error in errors.values()]),
            rules=[Rule("y", settings.tolerance, "muted")],
            blank=_why_blank(accuracy, index, errors),
        )
        for index, component in enumerate(settings.components)
    ]
    tolerance = Key(f"Tolerance {units.format_value(settings.tolerance, units.PERCENT)}", "muted")
    return Chart(
        f"{settings.error.capitalize()} error of the closed formulas against the exact field",
        sweep_axis(sweep),
        [panels],
        [*sweep_legend(sweep, settings.formulas), tolerance],
        [caption(comparison.cases.site, sweep.varied), *warnings],
        top=k0_rho_axis(sweep),
        shared_y=True,
    )


def _table(accuracy: Accuracy) -> Table:
    settings, comparison = accuracy.settings, accuracy.sweep.comparison
    errors = {
        f"{component}_{identifier(model)}_{settings.error}_error_percent": accuracy.errors[model][index]
        for index, component in enumerate(settings.components)
        for model in accuracy.errors
    }
    return comparison_table(
        comparison,
        {"k0_rho": accuracy.sweep.k0_rho}
        | errors
        | phasor_columns(comparison, ("exact", *settings.formulas))
        | {"tolerance_percent": settings.tolerance},
    )


def _present(sweep: Sweep, settings: ComparisonSettings, spot: tuple[float, ...], site: Site) -> Presentation:
    """Shows a sweep on flat, uniform earth. `site` has the real earth and path, for a warning."""
    accuracy = Accuracy(sweep, settings)
    warnings = accuracy_warnings(sweep.comparison, settings.tolerance, site)
    chart = replace(accuracy_chart(accuracy, warnings), spot=spot)
    return Presentation(
        "accuracy",
        sweep,
        chart,
        partial(_table, accuracy),
        summary=[] if settings.formulas else ["No formula is selected."],
        warnings=warnings,
        listing=verdicts(accuracy),
        headlines=accuracy_headlines(accuracy),
    )


def accuracy_request(project: Project) -> Request:
    """The request for the error curves. They are computed on flat, uniform earth."""
    site = project.site.physical()
    spot = marked_spot(site, project.sweep.variable)
    return Request(
        sweep_call(project, site.plain()),
        Call(_present, (project.comparison, spot, site.ignoring(*POSITION_NAMES))),
    )
