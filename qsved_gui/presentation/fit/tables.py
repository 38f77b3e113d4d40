"""A fit as CSV tables and as JSON."""

import math
from typing import Any

import numpy as np

from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import VARIABLES, column_name, site_values
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.presentation.fit.findings import group_warnings
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings, group_sentences
from qsved_gui.presentation.imports import import_json
from qsved_gui.presentation.site import CONVENTION, model_columns
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.study import FitResult


def pattern_table(result: FitResult) -> Table:
    """One row for each radial of each pattern."""
    rows = [
        (name, bearing, *emission, *field.triple, pattern.rms.value)
        for emission, pattern in result.patterns.items()
        for name, bearing, field in zip(pattern.radials, pattern.bearings, pattern.fields, strict=True)
    ]
    fields = (
        f"{name}_v_per_m"
        for name in ("field_at_1km", "field_at_1km_low", "field_at_1km_high", "rms_field_at_1km")
    )
    titles = ("radial", "bearing_deg", "frequency_hz", "pattern", *fields)
    return dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))


def _section_of_reading(result: FitResult) -> Index:
    """Counted from 0, in the group that is the reading's own."""
    section = np.zeros(len(result.data), np.intp)
    for group in result.groups:
        starts = [each.start.value for each in group.sections if each.start]
        section[group.rows] = np.searchsorted(starts, result.data.distance[group.rows])
    return section


def _by_section(group: GroupFit, key: str) -> list[Estimate]:
    """The estimate of one unknown in each section. Only the conductivity differs between them."""
    estimates = [
        section.conductivity if key == "conductivity" else group.estimates[key] for section in group.sections
    ]
    return estimates or [group.estimates[key]]


def fit_table(result: FitResult) -> Table:
    """One row for each reading. The importer reads it back."""
    readings, data, places = result.readings, result.data, result.group_of_reading
    residual, located = result.residual, readings.has_position.any()
    columns: dict[str, Any] = {
        "line": readings.line,
        "radial": readings.radial,
        "bearing_deg": readings.bearing,
        "point": readings.point,
        "distance_m": readings.distance,
        "frequency_hz": data.frequency,
        **({"pattern": readings.pattern} if any(readings.pattern) else {}),
        **({} if np.isnan(readings.power).all() else {"power_w": readings.power}),
        "quantity": np.array(QUANTITY_KEYS)[data.quantity],
        **_level_columns(result, data.level - residual),
        "residual_db": residual,
        "uncertainty_db": readings.uncertainty,
        "excluded": (~data.used).astype(int),
        "date": readings.date,
        "notes": readings.notes,
        **({"latitude_deg": readings.latitude, "longitude_deg": readings.longitude} if located else {}),
        "fit_group": np.array([group.name for group in result.groups], dtype=object)[places],
    }
    section = _section_of_reading(result)
    if result.settings.has_sections:
        columns["fitted_section"] = section + 1
    counts = [max(len(group.sections), 1) for group in result.groups]
    own = (np.cumsum(counts) - counts)[places] + section
    for key in result.overall.estimates:
        estimates = [estimate for group in result.groups for estimate in _by_section(group, key)]
        # A best fit that the readings only bound would pass for a finding.
        triples = [(each.value if each.determined else None, each.low, each.high) for each in estimates]
        for end, values in zip(("", "_low", "_high"), np.array(triples, dtype=float).T, strict=True):
            columns[_named(f"fitted_{key}{end}", key)] = values[own]
    fields = [[group.fields_at_1km.get(each) for each in result.model.emissions] for group in result.groups]
    columns["unattenuated_field_at_1km_v_per_m"] = np.array(fields, dtype=float)[places, data.emission]
    return columns | _settings_columns(result) | {"convention": CONVENTION}


def _level_columns(result: FitResult, model_level: Real) -> dict[str, Real]:
    """Readings and model under the names of the station sheet, with a pair of columns for each unit."""
    columns: dict[str, Real] = {}
    for kind in np.unique(result.data.quantity):
        key, rows = QUANTITY_KEYS[kind], result.data.quantity == kind
        is_ratio = key == "wave_tilt"
        for name, level in (("reading", result.data.level), ("model", model_level)):
            suffix = "relative_db" if result.readings.relative else QUANTITIES[key].level_suffix
            title = f"{name}_{key if is_ratio else suffix}"
            column = columns.setdefault(title, np.full(len(rows), np.nan))
            column[rows] = 10 ** (level[rows] / 20) if is_ratio else level[rows]
    return columns


def _settings_columns(result: FitResult) -> dict[str, Any]:
    model = result.model
    left_out = {"frequency", "distance", *model.keys}
    held = {column_name(key): value for key, value in site_values(model.site).items() if key not in left_out}
    flags: tuple[str, ...] = (
        "known_source",
        "free_permittivity",
        "cover_layer",
        "layer_thickness",
        "by_radial",
        "robust",
    )
    if result.settings.has_sections:
        flags += ("section_method",)
    if result.shared:
        flags += ("shared_source",)
    chosen = {name: getattr(result.settings, name) for name in flags}
    return held | model_columns(model.site) | chosen


def fit_json(result: FitResult) -> dict[str, Any]:
    """JSON data. The top level is the fit of all readings together."""
    return _group_json(result, result.overall) | {
        "summary": fit_sentences(result),
        "warnings": fit_warnings(result),
        "radials": [{"name": group.name} | _group_json(result, group) for group in result.groups[1:]],
        "patterns": [
            _emission_json(emission)
            | _estimate_json("rms_field_at_1km", "v_per_m", pattern.rms)
            | {
                "all_round": pattern.surrounds,
                "radials": len(pattern.fields),
                "too_few_radials": pattern.has_too_few_radials,
            }
            for emission, pattern in result.patterns.items()
        ],
        "ratios": [
            {
                "radial": each.radial,
                **_emission_json(each.emission),
                "reference_pattern": each.reference,
                "points": each.points,
            }
            | _estimate_json("ratio", "", each.ratio)
            for each in result.ratios
        ],
        "correlation_between_radials": result.between_radials,
        "settings": _settings_columns(result)
        | {name: getattr(result.settings, name) for name in ("meter", "correlated", "sections")},
        **import_json(result.readings),
    }


def _group_json(result: FitResult, group: GroupFit) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for key, estimate in group.estimates.items():
        plain[column_name(key)] = estimate.value
        plain[_named(f"{key}_interval", key)] = _interval(estimate)
        plain[f"{key}_determined"] = estimate.determined
    sources = {emission: _source_json(result, group, emission) for emission in group.fields_at_1km}
    return plain | {
        **_source_json(result, group, result.main_emission(group)),
        "bearing_deg": None if math.isnan(group.bearing) else group.bearing,
        **({"sections": _sections_json(result, group)} if group.sections else {}),
        "contours": [
            {**_emission_json(each.emission), "field_v_per_m": each.field, "extrapolated": each.extrapolated}
            | {"bearing_deg": None if math.isnan(each.bearing) else each.bearing}
            | _estimate_json("distance", "m", each.distance)
            for each in group.contours
        ],
        "independent_readings": group.scatter.independent_readings,
        "correlation_probability": group.scatter.probability,
        "correlation_length_m": group.scatter.length if group.scatter.is_correlated else None,
        "points_used": group.points_used,
        "rms_residual_db": group.rms_db,
        "sources": list(sources.values()),
        "second_minima": [
            {column_name(key): value for key, value in minimum.values.items()}
            | {"rms_residual_db": minimum.rms_db, "acceptable": minimum.acceptable}
            for minimum in group.second_minima
        ],
        "summary": group_sentences(result, group),
        "warnings": group_warnings(result, group),
    }


def _sections_json(result: FitResult, group: GroupFit) -> list[dict[str, Any]]:
    """The last ends at the last reading."""
    last = float(result.data.distance[group.rows[result.data.used[group.rows]]].max())
    ends = [*(section.start for section in group.sections[1:]), None]
    return [
        {
            "from_m": section.start.value if section.start else 0.0,
            "from_interval_m": _interval(section.start),
            "from_fixed": section.is_fixed,
            "to_m": end.value if end else last,
            "to_interval_m": _interval(end),
            **_estimate_json("conductivity", "s_per_m", section.conductivity),
            "conductivity_determined": section.conductivity.determined,
        }
        for section, end in zip(group.sections, ends, strict=True)
    ]


def _emission_json(emission: Emission) -> dict[str, Any]:
    return {"frequency_hz": emission.frequency, "pattern": emission.pattern}


def _estimate_json(name: str, unit: str, estimate: Estimate | None) -> dict[str, Any]:
    suffix = f"_{unit}" * bool(unit)
    return {
        name + suffix: estimate.value if estimate else None,
        f"{name}_interval{suffix}": _interval(estimate),
    }


def _named(name: str, key: str) -> str:
    return "_".join(filter(None, (name, VARIABLES[key].dimension.column_suffix)))


def _interval(estimate: Estimate | None) -> list[float | None] | None:
    return [estimate.low, estimate.high] if estimate else None


def _source_json(result: FitResult, group: GroupFit, emission: Emission | None) -> dict[str, Any]:
    known = emission if emission in group.fields_at_1km else None
    power, fitted = result.power(group, known) if known else None, known in group.sources
    plain = {
        "frequency_hz": emission.frequency if emission else None,
        "pattern": emission.pattern if emission else None,
        "field_at_1km_v_per_m": group.fields_at_1km[known] if known else None,
        "field_at_1km_interval_v_per_m": _interval(group.sources.get(known)) if known else None,
        "input_power_w": power.input if power else None,
        "least_input_power_needed_w": power.least_input_needed if power else None,
        "efficiency_interval_capped": bool(power and power.efficiency_is_capped),
    }
    for name, unit in (("emrp", "w"), ("erp", "w"), ("efficiency", "percent")):
        estimate = getattr(power, name, None)
        plain[f"{name}_{unit}"] = estimate.value if estimate else None
        plain[f"{name}_interval_{unit}"] = _interval(estimate) if fitted else None
    return plain
