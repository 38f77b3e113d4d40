"""How near and how far the meter can read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.physics import limits
from qsved_gui.studies.jobs import Job, Progress, Table
from qsved_gui.studies.points import CONVENTION, Points, column_name
from qsved_gui.studies.quantities import flat_earth_limit
from qsved_gui.studies.site import Site
from qsved_gui.studies.spans import Span, spans_where
from qsved_gui.studies.survey.prediction import Prediction, conductivity_band, predict
from qsved_gui.studies.survey.settings import SurveySettings

NEAREST = 1.0
_POINTS_PER_DECADE = 200


def format_distance(distance: float) -> str:
    return units.format_value(distance, units.LENGTH, 3)


def survey_record(site: Site, settings: SurveySettings, *varied: str) -> dict[str, Any]:
    """The constant columns that close every survey table."""
    receiver = settings.receiver
    record: dict[str, Any] = Points(site).columns()
    for key in ("distance", *varied):
        del record[column_name(key)]
    if "frequency" in varied:
        del record["moment_a_m"]
    low, high = conductivity_band(site, settings)
    return record | {
        "lowest_conductivity_s_per_m": low,
        "highest_conductivity_s_per_m": high,
        "quantity": receiver.measures,
        "required_snr_db": receiver.required_snr,
        "convention": CONVENTION,
    }


@dataclass(frozen=True, eq=False)
class Coverage:
    site: Site
    prediction: Prediction
    # Where the model ends: at the edge of flat earth, or at the largest distance computed.
    horizon: float
    worst_spans: list[Span]
    expected_spans: list[Span]

    @property
    def worst_range(self) -> float | None:
        """The end of the first unbroken span that is usable in the worst case."""
        return self.worst_spans[0][1] if self.worst_spans else None

    def sentences(self) -> list[str]:
        settings = self.prediction.settings
        label = settings.receiver.quantity.label.replace("Wave", "wave")
        low, high = (
            units.format_value(end, units.CONDUCTIVITY, 3) for end in conductivity_band(self.site, settings)
        )
        band = low if low == high else f"{low} to {high}"
        return [
            f"In the worst case (σ = {band}), {label} can be read {self._describe(self.worst_spans)}. "
            f"On the expected ground it can be read {self._describe(self.expected_spans)}."
        ]

    def _describe(self, spans: list[Span]) -> str:
        if not spans:
            return f"at no distance from {format_distance(NEAREST)} to {format_distance(self.horizon)}"
        words = [f"from {format_distance(start)} to {self._describe_end(stop)}" for start, stop in spans[:3]]
        more = f", and in {len(spans) - 3} more spans beyond" if len(spans) > 3 else ""
        return ", and again ".join(words) + more

    def _describe_end(self, distance: float) -> str:
        if distance < self.horizon:
            return format_distance(distance)
        reason = (
            "where flat earth ends" if self.horizon < limits.DISTANCE[1] else "the largest distance computed"
        )
        return f"{format_distance(distance)} ({reason})"

    def table(self) -> Table:
        prediction = self.prediction
        receiver = prediction.settings.receiver
        suffix = receiver.quantity.level_suffix
        return {
            "distance_m": prediction.distance,
            f"expected_{suffix}": prediction.readings[0],
            f"lowest_{suffix}": prediction.readings.min(axis=0),
            f"highest_{suffix}": prediction.readings.max(axis=0),
            "expected_signal_dbuv_per_m": prediction.signals[:, 0].min(axis=0),
            "weakest_signal_dbuv_per_m": prediction.weakest,
            "strongest_signal_dbuv_per_m": prediction.strongest,
            "noise_floor_dbuv_per_m": prediction.noise_level,
            "overload_dbuv_per_m": receiver.overload_level,
            "usable": prediction.usable,
            "flat_earth": prediction.distance <= self.horizon,
            "converged": prediction.converged,
        } | survey_record(self.site, prediction.settings)


def find_coverage(site: Site, settings: SurveySettings) -> Job[Coverage]:
    farthest = limits.DISTANCE[1]
    horizon = min(float(flat_earth_limit(site.frequency)), farthest)
    count = round(np.log10(farthest / NEAREST) * _POINTS_PER_DECADE) + 1
    distance = np.union1d(np.geomspace(NEAREST, farthest, count), [horizon])
    yield Progress(0.0)
    prediction = predict(site, settings, site.frequency, distance)
    flat = distance <= horizon

    def spans(grounds: slice) -> list[Span]:
        headroom = np.where(prediction.converged, prediction.headroom(grounds), np.nan)
        return spans_where(distance[flat], headroom[flat])

    return Coverage(site, prediction, horizon, spans(slice(None)), spans(slice(1)))
