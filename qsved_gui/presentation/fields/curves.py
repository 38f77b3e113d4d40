"""The field along a sweep, amplitude over phase: chart, words, CSV table and request."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Columns, Table
from qsved_gui.inputs.earth import PATH_METHODS
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES, format_variable
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Axis, Chart, Curve, Key, Panel, Shade, enclosing
from qsved_gui.presentation.earth import BOUNDARY, boundary_rules, field_warnings
from qsved_gui.presentation.fields.amplitudes import amplitude_headline
from qsved_gui.presentation.fields.sky_curves import SkyCurves
from qsved_gui.presentation.fields.terrain_profile import elevations, has_profile, profile_panel
from qsved_gui.presentation.request import Call, Headline, Presentation, Request, grave, gravest_first, minor
from qsved_gui.presentation.site import caption, source_name
from qsved_gui.presentation.sweep import (
    comparison_table,
    comparison_warnings,
    k0_rho_axis,
    marked_spot,
    model_curves,
    phasor_columns,
    sweep_axis,
    sweep_call,
    sweep_legend,
    unconverged_markers,
)
from qsved_gui.studies.accuracy.comparison import FORMULAS, identifier, other_methods
from qsved_gui.studies.accuracy.errors import largest
from qsved_gui.studies.accuracy.sweep import Sweep
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.absorption import ABSORPTIONS
from qsved_gui.studies.fields.curves import (
    APPARENT_RESISTIVITY,
    DRAWN,
    PLOTTED,
    FieldCurves,
    FieldSettings,
    amplitude_of,
)
from qsved_gui.studies.project import Project
from qsved_gui.studies.sky_wave import why_unknown

# The widest range of amplitudes that an axis holds.
_MOST_DECADES = 16


def _amplitude_axis(curves: FieldCurves, key: str, amplitudes: dict[str, Real], more: list[Real]) -> Axis:
    """An axis that holds the exact field and `more`, and a formula within a factor of three of the field."""
    quantity, exact = DRAWN[key], amplitudes["exact"]
    label = f"|{quantity.label}|" if key in COMPONENTS else quantity.label
    if curves.in_decibels:
        near = [np.clip(values, exact - 10, exact + 10) for values in amplitudes.values()]
        limits = enclosing(near + more, most=20 * _MOST_DECADES, least=1.0)
        return Axis(label, limits, unit=PLOTTED[key].level_unit)
    near = [np.clip(values, exact / 3, exact * 3) for values in amplitudes.values()]
    limits = enclosing(near + more, log=True, most=_MOST_DECADES, least=0.05)
    return Axis(label, limits, quantity.dimension, log=True)


def _why_blank(curves: FieldCurves, key: str) -> str:
    """Says why the panel of the quantity `key` has no curve; empty if it has one."""
    cases, field = curves.sweep.comparison.cases, curves.sweep.comparison.models["exact"]
    if np.any(amplitude_of(key, cases, field) > 0):
        return ""
    if cases.out_of_reach.all():
        return f"Nothing can be computed here: {cases.why_no_farther}"
    if key in ABSORPTIONS and not np.any(cases.conductivity_there()):
        return "No current flows in the air, or in ground that does not conduct"
    cause = "too weak for a number here" if np.any(cases.values["distance"]) else "zero on the source's axis"
    return f"{DRAWN[key].label} is {cause}" if key != APPARENT_RESISTIVITY else f"Hφ is {cause}"


def _without_jumps(curve: Curve) -> Curve:
    """Puts a gap into a curve of phases, in degrees, wherever it wraps round."""
    jumps = np.flatnonzero(np.abs(np.diff(curve.y)) > 180) + 1
    between = (curve.x[jumps - 1] + curve.x[jumps]) / 2
    return replace(curve, x=np.insert(curve.x, jumps, between), y=np.insert(curve.y, jumps, np.nan))


def _beyond_the_model(curves: FieldCurves) -> list[Shade]:
    """Shades the stretch of the sweep in which the model of the earth no longer holds."""
    x = curves.sweep.x[curves.sweep.comparison.cases.beyond_horizon.any(axis=0)]
    return [Shade(x[0], x[-1], "muted")] if x.size else []


def fields_chart(curves: FieldCurves, warnings: Sequence[str], sky: SkyCurves | None = None) -> Chart:
    """A column for each quantity, with its amplitude over its phase, and any terrain under both."""
    sweep = curves.sweep
    site, x = sweep.comparison.cases.site, sweep_axis(sweep)
    shades = _beyond_the_model(curves)
    rules = boundary_rules(site, x.limits) if sweep.settings.variable == "distance" else []
    rows, weights = [[_amplitude_panel(curves, key, sky) for key in curves.quantities]], [3.0]
    if curves.settings.quantity not in ABSORPTIONS:
        rows.append([_phase_panel(curves, key) for key in curves.quantities])
        weights.append(2.0)
    if has_profile(sweep):
        rows.append([profile_panel(sweep)] * len(curves.quantities))
        weights.append(1.2)
    legend = sweep_legend(sweep, curves.models) + (sky.legend if sky else [])
    if shades:
        legend.append(
            Key("Beyond the model" if site.earth.is_round else "Beyond flat earth", "muted", "tint")
        )
    if rules:
        legend.append(BOUNDARY)
    subject = "Field" if len(curves.quantities) > 1 else DRAWN[curves.quantities[0]].label
    held_fixed = caption(site, sweep.varied, with_source=True) + "; exp(+jωt), z down"
    return Chart(
        f"{subject} of {source_name(site)} over lossy ground",
        x,
        [[replace(panel, rules=rules, shades=shades) for panel in row] for row in rows],
        legend,
        [held_fixed, sky.sentence, *warnings] if sky else [held_fixed, *warnings],
        top=k0_rho_axis(sweep),
        row_weights=weights,
    )


def _amplitude_panel(curves: FieldCurves, key: str, sky: SkyCurves | None) -> Panel:
    amplitudes = {model: curves.values[key, model].amplitude for model in curves.models}
    sky_curves = sky.drawn(key) if sky else []
    return Panel(
        _amplitude_axis(curves, key, amplitudes, sky.on_axis(key, amplitudes["exact"]) if sky else []),
        model_curves(curves.sweep, amplitudes) + sky_curves,
        unconverged_markers(curves.sweep, [amplitudes["exact"]]),
        blank="" if sky_curves else _why_blank(curves, key),
    )


def _phase_panel(curves: FieldCurves, key: str) -> Panel:
    phases = {model: curves.values[key, model].phase for model in curves.models}
    if curves.shows_delay:
        axis = Axis("Delay over free space", enclosing(phases.values()), units.TIME)
    else:
        label = "Phase + k0·r" if curves.delay_removed else "Phase"
        axis = Axis(label, enclosing(phases.values(), least=1.0), units.ANGLE)
    return Panel(
        axis,
        [_without_jumps(curve) for curve in model_curves(curves.sweep, phases)],
        unconverged_markers(curves.sweep, [phases["exact"]]),
        blank="No phase" if np.isnan(phases["exact"]).all() else "",
        subject=key,
    )


def _sentences(curves: FieldCurves) -> list[str]:
    """States the convention, the solver's error, and how far each other method of the path differs."""
    comparison = curves.sweep.comparison
    site = comparison.cases.site
    error = units.format_number(float(comparison.solver_error.max()), 1)
    kind = "exact model's estimated relative" if site.is_plain else "estimated relative numerical"
    sentences = [f"Convention: exp(+jωt), z pointing down, rms. The {kind} error is at most {error}."]
    level = QUANTITIES["e_z"].level
    for method in (model for model in curves.models if model in PATH_METHODS):
        with np.errstate(invalid="ignore"):  # two fields of zero give −inf less −inf
            gap = np.abs(level(comparison.models[method].e_z) - level(comparison.models["exact"].e_z))
        sentences.append(f"{PATH_METHODS[method]}: Ez is up to {largest(gap):.2f} dB off the solid curve.")
    return sentences


def sweep_warnings(
    curves: FieldCurves, position: tuple[float, float] | None = None, sky: SkyCurves | None = None
) -> list[str]:
    """The warnings, gravest first. The sky wave depends on the `position`, which the sweep leaves out."""
    comparison = curves.sweep.comparison
    cases, quantity = comparison.cases, curves.settings.quantity
    if position and not cases.site.position:
        cases = cases.on(cases.site.changed(latitude=position[0], longitude=position[1]))
    warnings = comparison_warnings(comparison, formulas_shown=not set(FORMULAS).isdisjoint(curves.models))
    meter = "e_z" if quantity == "all" else quantity
    warnings += field_warnings(cases, comparison.models["exact"].e_z, None if sky else meter)
    if sky:
        warnings += sky.warnings
    elif curves.settings.shows_sky_wave:
        warnings.append(
            f"Only the ground wave is drawn: {why_unknown(cases.site, cases.values['frequency'])}."
        )
    if quantity in ABSORPTIONS and not np.any(cases.values["receiver_depth"]):
        warnings.append(grave("No current flows in the air. Give the receiver a depth, or sweep it."))
    if curves.phase_outruns_points:
        warnings.append(
            minor("The phase turns faster than these points can follow. Remove the delay from it.")
        )
    return gravest_first(warnings)


def _headlines(curves: FieldCurves, value_in_form: float, sky: SkyCurves | None) -> list[Headline]:
    """Each quantity at the value that the form has for the swept variable."""
    variable, site = curves.sweep.settings.variable, curves.sweep.comparison.cases.site
    try:
        cases = Cases(site, {variable: value_in_form})
        field = cases.solve()
    except InputError:  # such as a receiver on the source
        return []
    place = format_variable(variable, value_in_form)
    if variable not in ("frequency", "distance"):  # whose units say what they are
        place = f"{VARIABLES[variable].label.lower()} {place}"
    amplitudes = {key: float(amplitude_of(key, cases, field)) for key in curves.quantities}
    headlines = [
        amplitude_headline(
            f"{DRAWN[key].label} at {place}", DRAWN[key], amplitude, in_decibels=curves.in_decibels
        )
        for key, amplitude in amplitudes.items()
        if not math.isnan(amplitude)
    ]
    return headlines + (sky.headlines(value_in_form, place) if sky else [])


def _table(curves: FieldCurves, sky: SkyCurves | None) -> Table:
    if curves.shows_delay:
        phase_name = "delay_s"
    else:
        phase_name = "phase_plus_k0r_deg" if curves.delay_removed else "phase_deg"
    columns: Columns = {"k0_rho": curves.sweep.k0_rho}
    for (key, model), (amplitude, phase) in curves.values.items():
        stem = f"{key}_{identifier(model)}"
        unit = PLOTTED[key].level_suffix if curves.in_decibels else DRAWN[key].dimension.column_suffix
        columns[f"{stem}_amplitude_{unit or 'ratio'}"] = amplitude
        if key not in ABSORPTIONS:
            columns[f"{stem}_{phase_name}"] = phase
    comparison = curves.sweep.comparison
    if sky:
        columns |= sky.columns
    if has_profile(curves.sweep):
        columns["elevation_m"] = np.broadcast_to(
            elevations(curves.sweep, curves.sweep.x), comparison.cases.shape
        )
    return comparison_table(comparison, columns | phasor_columns(comparison, curves.models))


def _present(sweep: Sweep, settings: FieldSettings, models: tuple[str, ...], site: Site) -> Presentation:
    """Shows the sweep. `site` is the form's, with the values that the sweep has left out."""
    curves, spot = FieldCurves(sweep, settings, models), marked_spot(site, sweep.settings.variable)
    has_sky = settings.shows_sky_wave and not why_unknown(site, sweep.comparison.cases.values["frequency"])
    # A licence is for one frequency, so at several the sky wave is the antenna's own, like the ground wave.
    sky = SkyCurves(curves, site.physical() if sweep.settings.varies_frequency else site) if has_sky else None
    warnings = sweep_warnings(curves, site.position, sky)
    return Presentation(
        "fields",
        sweep,
        replace(fields_chart(curves, warnings, sky), spot=spot),
        partial(_table, curves, sky),
        [sky.sentence, *_sentences(curves)] if sky else _sentences(curves),
        warnings,
        None,
        _headlines(curves, spot[0], sky),
    )


def fields_request(project: Project) -> Request:
    """The request for the field curves: the exact model, and the chosen methods and formulas."""
    site = project.site.physical()
    methods = other_methods(site) if project.fields.all_methods else ()
    # The formulas have no field inside the ground.
    formulas = () if project.fields.quantity in ABSORPTIONS else project.comparison.formulas
    view = project.fields, ("exact", *methods, *formulas), project.site
    return Request(sweep_call(project, site, methods), Call(_present, view))
