"""Error curves."""

import math

import numpy as np

from qsved_gui import units
from qsved_gui.studies.accuracy import Accuracy
from qsved_gui.studies.quantities import QUANTITIES
from qsved_gui.studies.site_notes import caption
from qsved_gui.ui.charts.description import Array, Axis, Chart, Key, Panel, Rule, enclosing
from qsved_gui.ui.charts.sweep_parts import (
    k0_rho_axis,
    model_curves,
    sweep_axis,
    sweep_legend,
    unconverged_markers,
)


def _limits(accuracy: Accuracy, errors: list[Array]) -> tuple[float, float]:
    """Beyond 100 % a formula is simply wrong, and may leave the chart rather than flatten all the others."""
    tolerance = accuracy.settings.tolerance
    peaks, troughs = (
        np.ravel([pick.reduce(error, axis=-1) for error in errors]) for pick in (np.fmax, np.fmin)
    )
    if not accuracy.settings.log_scale:
        return 0.0, enclosing([0.0, tolerance, np.minimum(peaks, 100.0)])[1]
    # A part of every curve, but not the dips where an error changes sign.
    low = np.fmin.reduce(peaks / 3, initial=tolerance / 300)
    high = np.fmax.reduce([*np.minimum(peaks, 100.0), *np.minimum(troughs, 1e4), tolerance])
    return 10.0 ** math.floor(math.log10(low)), 10.0 ** (math.ceil(2 * math.log10(high) + 0.2) / 2)


def accuracy_chart(accuracy: Accuracy) -> Chart:
    sweep, settings = accuracy.sweep, accuracy.settings
    comparison = sweep.comparison
    errors = accuracy.errors
    if settings.log_scale:  # round-off would be drawn as a feature
        errors = {
            model: np.where(error > comparison.resolution, error, np.nan) for model, error in errors.items()
        }
    limits = _limits(accuracy, list(errors.values()))
    on_edge = np.full(comparison.converged.shape, limits[1])
    panels = [
        Panel(
            Axis(
                f"{QUANTITIES[component].label} {settings.error} error",
                limits,
                units.PERCENT,
                settings.log_scale,
            ),
            model_curves(sweep, {model: error[index] for model, error in errors.items()}),
            unconverged_markers(sweep, [np.fmin(error[index], on_edge) for error in errors.values()]),
            rules=[Rule("y", settings.tolerance, "muted")],
        )
        for index, component in enumerate(settings.components)
    ]
    tolerance = Key(f"Tolerance {units.format_value(settings.tolerance, units.PERCENT)}", "muted")
    return Chart(
        f"{settings.error.capitalize()} error of the closed formulas against the exact field",
        sweep_axis(sweep),
        [panels],
        [*sweep_legend(sweep, settings.formulas), tolerance],
        [caption(comparison.points.site, sweep.varied), *comparison.warnings()],
        top=k0_rho_axis(sweep),
        shared_y=True,
    )
