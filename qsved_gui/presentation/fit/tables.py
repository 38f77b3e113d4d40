"""A fit as a CSV table and as JSON."""

from typing import Any

import numpy as np

from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import VARIABLES, column_name, site_values
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.earth import earth_columns
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings, group_sentences, group_warnings
from qsved_gui.presentation.imports import import_json
from qsved_gui.presentation.site import CONVENTION
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.study import FitResult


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
    for key in result.overall.estimates:
        estimates = [group.estimates[key] for group in result.groups]
        # A best fit that the readings only bound would pass for a finding.
        triples = [(each.value if each.determined else None, each.low, each.high) for each in estimates]
        for end, values in zip(("", "_low", "_high"), np.array(triples, dtype=float).T, strict=True):
            columns[_named(f"fitted_{key}{end}", key)] = values[places]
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
    flags = ("known_source", "free_permittivity", "cover_layer", "layer_thickness", "by_radial", "robust")
    return held | earth_columns(result.site) | {name: getattr(result.settings, name) for name in flags}


def fit_json(result: FitResult) -> dict[str, Any]:
    """JSON data. The top level is the fit of all readings together."""
    return _group_json(result, result.overall) | {
        "summary": fit_sentences(result),
        "warnings": fit_warnings(result),
        "radials": [{"name": group.name} | _group_json(result, group) for group in result.groups[1:]],
        "settings": _settings_columns(result) | {"meter": result.settings.meter},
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
        "points_used": group.points_used,
        "rms_residual_db": group.rms_db,
        "sources": list(sources.values()),
        "second_minima": [
            {column_name(key): value for key, value in minimum.values.items()}
            | {"rms_residual_db": minimum.rms_db, "acceptable": minimum.acceptable}
            for minimum in group.second_minima
        ],
        "summary": group_sentences(result, group),
        "warnings": group_warnings(group),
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
    }
    for name, unit in (("emrp", "w"), ("erp", "w"), ("efficiency", "percent")):
        estimate = getattr(power, name, None)
        plain[f"{name}_{unit}"] = estimate.value if estimate else None
        plain[f"{name}_interval_{unit}"] = _interval(estimate) if fitted else None
    return plain
