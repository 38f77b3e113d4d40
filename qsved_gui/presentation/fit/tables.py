"""A fit as CSV tables and as JSON. Scripts rely on the names of the columns and keys."""

import math
from typing import Any, TypeAlias

import numpy as np

from qsved_gui.files.csv_export import Columns, Table
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import VARIABLES, column_name, site_values
from qsved_gui.physics.arrays import Index
from qsved_gui.presentation.fit.findings import group_warnings
from qsved_gui.presentation.fit.words import fit_warnings, group_sentences
from qsved_gui.presentation.imports import import_json
from qsved_gui.presentation.site import CONVENTION, model_columns
from qsved_gui.studies.fit.contours import ContourReach
from qsved_gui.studies.fit.group import GroupFit, SecondMinimum
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.radials import FittedPattern, Ratio
from qsved_gui.studies.fit.study import FitResult

Json: TypeAlias = dict[str, Any]

# The settings of the fit that both the CSV and the JSON record.
_OPTIONS = ("known_source", "free_permittivity", "cover_layer", "layer_thickness", "by_radial", "robust")
_MORE_OPTIONS_IN_JSON = ("meter", "correlated", "sections")


def fit_table(result: FitResult) -> Table:
    """One row for each reading, with the fit of its radial. The importer reads it back."""
    readings, data = result.readings, result.data
    columns: Columns = {
        "line": readings.line,
        "radial": readings.radial,
        "bearing_deg": readings.bearing,
        "point": readings.point,
        "distance_m": readings.distance,
        "frequency_hz": data.frequency,
    }
    if any(readings.pattern):
        columns["pattern"] = readings.pattern
    if not np.isnan(readings.power).all():
        columns["power_w"] = readings.power
    columns |= {
        "quantity": np.array(QUANTITY_KEYS)[data.quantity],
        **_level_columns(result),
        "residual_db": result.residual,
        "uncertainty_db": readings.uncertainty,
        "excluded": (~data.used).astype(int),
        "date": readings.date,
        "notes": readings.notes,
    }
    if readings.has_position.any():
        columns |= {"latitude_deg": readings.latitude, "longitude_deg": readings.longitude}
    return columns | _fitted_columns(result) | _settings_columns(result) | {"convention": CONVENTION}


def pattern_table(result: FitResult) -> Table:
    """One row for each radial of each pattern."""
    rows = [
        {
            "radial": name,
            "bearing_deg": bearing,
            "frequency_hz": emission.frequency,
            "pattern": emission.pattern,
            "field_at_1km_v_per_m": field.value,
            "field_at_1km_low_v_per_m": field.low,
            "field_at_1km_high_v_per_m": field.high,
            "rms_field_at_1km_v_per_m": pattern.rms.value,
        }
        for emission, pattern in result.patterns.items()
        for name, bearing, field in zip(pattern.radials, pattern.bearings, pattern.fields, strict=True)
    ]
    return {title: [row[title] for row in rows] for title in rows[0]}


def _level_columns(result: FitResult) -> Columns:
    """Readings and model under the names of the station sheet, with a pair of columns for each unit."""
    columns: Columns = {}
    levels = {"reading": result.data.level, "model": result.data.level - result.residual}
    for kind in np.unique(result.data.quantity):
        key, rows = QUANTITY_KEYS[kind], result.data.quantity == kind
        is_ratio = key == "wave_tilt"
        suffix = "relative_db" if result.readings.relative else QUANTITIES[key].level_suffix
        for name, level in levels.items():
            column = columns.setdefault(f"{name}_{key if is_ratio else suffix}", np.full(len(rows), np.nan))
            column[rows] = 10 ** (level[rows] / 20) if is_ratio else level[rows]
    return columns


def _fitted_columns(result: FitResult) -> Columns:
    """For each reading, the ground of its section and the source, from its radial's fit if it has one."""
    # For each reading, the index of its group and that of its section in the group.
    group_of, section_of = result.group_of_reading, _section_of_reading(result)
    columns: Columns = {
        "fit_group": np.array([group.name for group in result.groups], dtype=object)[group_of]
    }
    if result.settings.has_sections:
        columns["fitted_section"] = section_of + 1
    # The sections of all groups are numbered in one sequence.
    section_counts = [max(len(group.sections), 1) for group in result.groups]
    first_of_group = np.cumsum(section_counts) - section_counts
    in_sequence = first_of_group[group_of] + section_of
    for key in result.overall.estimates:
        # A best fit that the readings only bound would pass for a finding, and so is left out.
        triples = [
            (estimate.value if estimate.determined else None, estimate.low, estimate.high)
            for group in result.groups
            for estimate in _by_section(group, key)
        ]
        for suffix, values in zip(("", "_low", "_high"), np.array(triples, dtype=float).T, strict=True):
            columns[_with_unit(f"fitted_{key}{suffix}", _unit_of(key))] = values[in_sequence]
    emissions = result.model.emissions
    # Of shape (groups, emissions); NaN where a group has no field for an emission.
    fields = np.array([list(map(group.fields_at_1km.get, emissions)) for group in result.groups], dtype=float)
    return columns | {"unattenuated_field_at_1km_v_per_m": fields[group_of, result.data.emission]}


def _section_of_reading(result: FitResult) -> Index:
    """For each reading, its section in the fit of its radial, counted from 0."""
    section_of = np.zeros(len(result.data), np.intp)
    for group in result.groups:
        starts = [section.start.value for section in group.sections if section.start]
        section_of[group.rows] = np.searchsorted(starts, result.data.distance[group.rows])
    return section_of


def _by_section(group: GroupFit, key: str) -> list[Estimate]:
    """The estimate of one unknown in each section. Only the conductivity differs between them."""
    estimates = [
        section.conductivity if key == "conductivity" else group.estimates[key] for section in group.sections
    ]
    return estimates or [group.estimates[key]]


def _settings_columns(result: FitResult) -> Columns:
    """What was held fixed, and the options of the fit."""
    model, settings = result.model, result.settings
    left_out = {"frequency", "distance", *model.keys}
    held = {column_name(key): value for key, value in site_values(model.site).items() if key not in left_out}
    options = {name: getattr(settings, name) for name in _OPTIONS}
    if settings.has_sections:
        options["section_method"] = settings.section_method
    if result.shared:
        options["shared_source"] = settings.shared_source
    return held | model_columns(model.site) | options


def fit_json(result: FitResult) -> Json:
    """What `qsved fit --json` prints. The top level is the fit of all readings together."""
    more_options = {name: getattr(result.settings, name) for name in _MORE_OPTIONS_IN_JSON}
    return _group_json(result, result.overall) | {
        "warnings": fit_warnings(result),
        "radials": [{"name": group.name} | _group_json(result, group) for group in result.groups[1:]],
        "patterns": [_pattern_json(emission, pattern) for emission, pattern in result.patterns.items()],
        "ratios": list(map(_ratio_json, result.ratios)),
        "correlation_between_radials": result.between_radials,
        "settings": _settings_columns(result) | more_options,
        **import_json(result.readings),
    }


def _group_json(result: FitResult, group: GroupFit) -> Json:
    ground: Json = {}
    for key, estimate in group.estimates.items():
        ground |= _estimate_json(key, _unit_of(key), estimate) | {f"{key}_determined": estimate.determined}
    return {
        **ground,
        **_source_json(result, group, result.main_emission(group)),
        "bearing_deg": _number_or_none(group.bearing),
        **({"sections": _sections_json(result, group)} if group.sections else {}),
        "contours": list(map(_contour_json, group.contours)),
        "independent_readings": group.scatter.independent_readings,
        "correlation_probability": group.scatter.probability,
        "correlation_length_m": group.scatter.length if group.scatter.is_correlated else None,
        "points_used": group.points_used,
        "rms_residual_db": group.rms_db,
        "sources": [_source_json(result, group, emission) for emission in group.fields_at_1km],
        "second_minima": list(map(_minimum_json, group.second_minima)),
        "summary": group_sentences(result, group),
        "warnings": group_warnings(result, group),
    }


def _sections_json(result: FitResult, group: GroupFit) -> list[Json]:
    """The sections, nearest first. The last one ends at the last reading."""
    used_rows = group.rows[result.data.used[group.rows]]
    farthest = float(result.data.distance[used_rows].max())
    ends = [*(section.start for section in group.sections[1:]), None]
    return [
        {
            "from_m": section.start.value if section.start else 0.0,
            "from_interval_m": _interval(section.start),
            "from_fixed": section.is_fixed,
            "to_m": end.value if end else farthest,
            "to_interval_m": _interval(end),
            **_estimate_json("conductivity", "s_per_m", section.conductivity),
            "conductivity_determined": section.conductivity.determined,
        }
        for section, end in zip(group.sections, ends, strict=True)
    ]


def _source_json(result: FitResult, group: GroupFit, emission: Emission | None) -> Json:
    """The field at 1 km and the power of an emission. Every key is there, with null for what is not known."""
    known = emission if emission in group.fields_at_1km else None
    power = result.power(group, known) if known else None
    source = {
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
        source[f"{name}_{unit}"] = estimate.value if estimate else None
        source[f"{name}_interval_{unit}"] = _interval(estimate) if known in group.sources else None
    return source


def _contour_json(contour: ContourReach) -> Json:
    return {
        **_emission_json(contour.emission),
        "field_v_per_m": contour.field,
        "extrapolated": contour.extrapolated,
        "bearing_deg": _number_or_none(contour.bearing),
        **_estimate_json("distance", "m", contour.distance),
    }


def _minimum_json(minimum: SecondMinimum) -> Json:
    ground = {column_name(key): value for key, value in minimum.values.items()}
    return ground | {"rms_residual_db": minimum.rms_db, "acceptable": minimum.acceptable}


def _pattern_json(emission: Emission, pattern: FittedPattern) -> Json:
    return {
        **_emission_json(emission),
        **_estimate_json("rms_field_at_1km", "v_per_m", pattern.rms),
        "all_round": pattern.surrounds,
        "radials": len(pattern.fields),
        "too_few_radials": pattern.has_too_few_radials,
    }


def _ratio_json(ratio: Ratio) -> Json:
    return {
        "radial": ratio.radial,
        **_emission_json(ratio.emission),
        "reference_pattern": ratio.reference,
        "points": ratio.points,
        **_estimate_json("ratio", "", ratio.ratio),
    }


def _emission_json(emission: Emission) -> Json:
    return {"frequency_hz": emission.frequency, "pattern": emission.pattern}


def _estimate_json(name: str, unit: str, estimate: Estimate | None) -> Json:
    return {
        _with_unit(name, unit): estimate.value if estimate else None,
        _with_unit(f"{name}_interval", unit): _interval(estimate),
    }


def _interval(estimate: Estimate | None) -> list[float | None] | None:
    return [estimate.low, estimate.high] if estimate else None


def _number_or_none(number: float) -> float | None:
    return None if math.isnan(number) else number


def _unit_of(key: str) -> str:
    """How the unit of a variable ends a name, such as `s_per_m`; empty for a plain number."""
    return VARIABLES[key].dimension.column_suffix


def _with_unit(name: str, unit: str) -> str:
    return f"{name}_{unit}" if unit else name
