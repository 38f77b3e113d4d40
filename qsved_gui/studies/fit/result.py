"""All that a fit found, for the window, the table and JSON alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui.studies.fit.estimates import Estimate
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.misfit import Vector
from qsved_gui.studies.fit.model import GroundModel
from qsved_gui.studies.fit.observations import QUANTITY_KEYS, Observations
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import Table
from qsved_gui.studies.points import CONVENTION, VARIABLES, column_name, site_values
from qsved_gui.studies.quantities import QUANTITIES
from qsved_gui.studies.site import Site


@dataclass(frozen=True, eq=False)
class FitResult:
    site: Site
    settings: FitSettings
    # All readings together first; then each radial, if they were fitted one by one.
    groups: tuple[GroupFit, ...]
    # For each reading: its `level` in dB, `frequency`, `distance` and whether it is `used`.
    data: Observations
    # Warnings that belong to no one group.
    remarks: tuple[str, ...]

    @property
    def overall(self) -> GroupFit:
        return self.groups[0]

    @property
    def summary(self) -> tuple[str, ...]:
        return (*self.overall.summary, *(f"{group.name}: {group.summary[0]}" for group in self.groups[1:]))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the whole fit, then those of each radial behind its name."""
        of_radials = (
            f"{group.name}: {text}" for group in self.groups[1:] for text in group.warnings.values()
        )
        return (*self.remarks, *self.overall.warnings.values(), *of_radials)

    @property
    def group_of_reading(self) -> NDArray[np.intp]:
        """For each reading, the place in `groups` of its radial's own fit, or else 0."""
        places = np.zeros(len(self.data), dtype=np.intp)
        for place, group in enumerate(self.groups):
            places[group.rows] = place
        return places

    @property
    def residual(self) -> Vector:
        """For each reading, its level minus the model of its group, in dB."""
        residual = np.empty(len(self.data))
        for group in self.groups:
            residual[group.rows] = group.residual
        return residual

    def table(self) -> Table:
        """One row for each reading. The importer reads it back."""
        readings, data, places = self.settings.readings, self.data, self.group_of_reading
        residual = self.residual
        columns: dict[str, Any] = {
            "line": readings.line,
            "radial": readings.radial,
            "bearing_deg": readings.bearing,
            "point": readings.point,
            "distance_m": readings.distance,
            "frequency_hz": data.frequency,
            "quantity": np.array(QUANTITY_KEYS)[data.quantity],
            **self._level_columns(data.level - residual),
            "residual_db": residual,
            "uncertainty_db": readings.uncertainty,
            "excluded": (~data.used).astype(int),
            "date": readings.date,
            "notes": readings.notes,
            "fit_group": np.array([group.name for group in self.groups], dtype=object)[places],
        }
        for key in self.overall.estimates:
            estimates = [group.estimates[key] for group in self.groups]
            # A best fit that the readings only bound would pass for a finding.
            triples = [(each.value if each.determined else None, each.low, each.high) for each in estimates]
            for end, values in zip(("", "_low", "_high"), np.array(triples, dtype=float).T, strict=True):
                columns[_named(f"fitted_{key}{end}", key)] = values[places]
        pairs = zip(places.tolist(), data.frequency.tolist(), strict=True)
        columns["unattenuated_field_at_1km_v_per_m"] = [
            self.groups[at].fields_at_1km.get(f) for at, f in pairs
        ]
        return columns | self._settings_columns() | {"convention": CONVENTION}

    def _level_columns(self, model_level: Vector) -> dict[str, Vector]:
        """Readings and model under the names of the station sheet, with a pair of columns for each unit."""
        columns: dict[str, Vector] = {}
        for kind in np.unique(self.data.quantity):
            key, rows = QUANTITY_KEYS[kind], self.data.quantity == kind
            is_ratio = key == "wave_tilt"
            for name, level in (("reading", self.data.level), ("model", model_level)):
                title = f"{name}_{key if is_ratio else QUANTITIES[key].level_suffix}"
                column = columns.setdefault(title, np.full(len(rows), np.nan))
                column[rows] = 10 ** (level[rows] / 20) if is_ratio else level[rows]
        return columns

    def _settings_columns(self) -> dict[str, Any]:
        model = GroundModel(self.site, self.settings)
        left_out = {"frequency", "distance", *model.keys}
        held = {
            column_name(key): value for key, value in site_values(model.site).items() if key not in left_out
        }
        flags = ("known_source", "free_permittivity", "cover_layer", "layer_thickness", "by_radial", "robust")
        return held | {name: getattr(self.settings, name) for name in flags}

    def to_json(self) -> dict[str, Any]:
        """JSON data. The top level is the fit of all readings together."""
        return self._group_json(self.overall) | {
            "summary": list(self.summary),
            "warnings": list(self.warnings),
            "radials": [{"name": group.name} | self._group_json(group) for group in self.groups[1:]],
            "settings": self._settings_columns() | {"meter": self.settings.meter},
        }

    def _group_json(self, group: GroupFit) -> dict[str, Any]:
        plain: dict[str, Any] = {}
        for key, estimate in group.estimates.items():
            plain[column_name(key)] = estimate.value
            plain[_named(f"{key}_interval", key)] = _interval(estimate)
            plain[f"{key}_determined"] = estimate.determined
        sources = {frequency: _source_json(group, frequency) for frequency in group.fields_at_1km}
        main = self.site.frequency if self.site.frequency in sources else min(sources, default=None)
        return plain | {
            **_source_json(group, main),
            "points_used": group.points_used,
            "rms_residual_db": group.rms_db,
            "sources": list(sources.values()),
            "second_minima": [
                {column_name(key): value for key, value in minimum.values.items()}
                | {"rms_residual_db": minimum.rms_db, "acceptable": minimum.acceptable}
                for minimum in group.second_minima
            ],
            "summary": list(group.summary),
            "warnings": list(group.warnings.values()),
        }


def _named(name: str, key: str) -> str:
    return "_".join(filter(None, (name, VARIABLES[key].dimension.column_suffix)))


def _interval(estimate: Estimate | None) -> list[float | None] | None:
    return [estimate.low, estimate.high] if estimate else None


def _source_json(group: GroupFit, frequency: float | None) -> dict[str, Any]:
    return {
        "frequency_hz": frequency,
        "field_at_1km_v_per_m": group.fields_at_1km[frequency] if frequency else None,
        "field_at_1km_interval_v_per_m": _interval(group.sources.get(frequency)) if frequency else None,
    }
