"""Amplitude over phase."""

from dataclasses import replace

import numpy as np

from qsved_gui import units
from qsved_gui.studies.field_curves import APPARENT_RESISTIVITY, PLOTTED, FieldCurves
from qsved_gui.studies.quantities import flat_earth_limit
from qsved_gui.studies.site_notes import caption
from qsved_gui.ui.charts.description import Array, Axis, Chart, Curve, Key, Panel, Shade, enclosing
from qsved_gui.ui.charts.sweep_parts import (
    k0_rho_axis,
    model_curves,
    sweep_axis,
    sweep_legend,
    unconverged_markers,
)

_MOST_DECADES = 16


def _amplitude_axis(curves: FieldCurves, key: str, amplitudes: dict[str, Array]) -> Axis:
    """Follows the exact field, and a formula only as far as a factor of three from it."""
    quantity, exact = PLOTTED[key], amplitudes["exact"]
    label = quantity.label if key in (APPARENT_RESISTIVITY, "wave_tilt", "loop") else f"|{quantity.label}|"
    if curves.in_decibels:
        near = [np.clip(values, exact - 10, exact + 10) for values in amplitudes.values()]
        return Axis(label, enclosing(near, most=20 * _MOST_DECADES, least=1.0), unit=quantity.level_unit)
    near = [np.clip(values, exact / 3, exact * 3) for values in amplitudes.values()]
    return Axis(
        label, enclosing(near, log=True, most=_MOST_DECADES, least=0.05), quantity.dimension, log=True
    )


def _without_jumps(curve: Curve) -> Curve:
    """Lifts the pen where the phase wraps round."""
    jumps = np.flatnonzero(np.abs(np.diff(curve.y)) > 180) + 1
    between = (curve.x[jumps - 1] + curve.x[jumps]) / 2
    return replace(curve, x=np.insert(curve.x, jumps, between), y=np.insert(curve.y, jumps, np.nan))


def _beyond_flat_earth(curves: FieldCurves) -> list[Shade]:
    points = curves.sweep.comparison.points
    beyond = np.broadcast_to(
        points.values["distance"] > flat_earth_limit(points.values["frequency"]), points.shape
    )
    x = curves.sweep.x[beyond.any(axis=0)]
    return [Shade(x[0], x[-1], "muted")] if x.size else []


def fields_chart(curves: FieldCurves) -> Chart:
    sweep = curves.sweep
    shades = _beyond_flat_earth(curves)
    upper, lower = [], []
    for key in curves.quantities:
        amplitudes, phases = (
            {model: curves.values[key, model][part] for model in curves.models} for part in (0, 1)
        )
        failed = unconverged_markers(sweep, [amplitudes["exact"]])
        upper.append(
            Panel(
                _amplitude_axis(curves, key, amplitudes),
                model_curves(sweep, amplitudes),
                failed,
                shades=shades,
            )
        )
        angle = Axis(
            "Phase + k0·r" if curves.delay_removed else "Phase",
            enclosing(phases.values(), least=1.0),
            units.ANGLE,
        )
        lines = [_without_jumps(curve) for curve in model_curves(sweep, phases)]
        lower.append(Panel(angle, lines, unconverged_markers(sweep, [phases["exact"]]), shades=shades))
    subject = "Field" if len(upper) > 1 else PLOTTED[curves.quantities[0]].label
    return Chart(
        f"{subject} of a vertical electric dipole over lossy ground",
        sweep_axis(sweep),
        [upper, lower],
        sweep_legend(sweep, curves.models) + [Key("Beyond flat earth", "muted", "tint") for _ in shades],
        [
            caption(sweep.comparison.points.site, sweep.varied, with_source=True) + "; exp(+jωt), z down",
            *curves.warnings(),
        ],
        top=k0_rho_axis(sweep),
        row_weights=(3, 2),
    )
