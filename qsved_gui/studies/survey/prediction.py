"""What the meter will read over the grounds the user expects, and what a reading says about the ground."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qsved_gui.physics import limits
from qsved_gui.studies.points import Points, site_value
from qsved_gui.studies.quantities import flat_earth_limit
from qsved_gui.studies.site import Site
from qsved_gui.studies.survey.settings import SurveySettings

Array = NDArray[np.float64]

# The field is not monotonic in conductivity, so the worst case may lie inside the band.
_BAND_SAMPLES = 7
_LOG_STEP = 1e-3
_CLEAR_ANTENNA_HEIGHTS = 5
_NEAREST_AUTOMATIC = 10.0


def conductivity_band(site: Site, settings: SurveySettings) -> tuple[float, float]:
    """Lowest and highest conductivity, widened if need be to hold the expected one."""
    expected, low, high = site.conductivity, settings.low_conductivity, settings.high_conductivity
    return (
        expected / 3 if low is None else min(low, expected),
        min(expected * 3, limits.CONDUCTIVITY[1]) if high is None else max(high, expected),
    )


def antenna_clearance(site: Site) -> float:
    """Nearer than this the antenna is no point dipole; 0 when its height is not known."""
    transmitter = site.transmitter
    return _CLEAR_ANTENNA_HEIGHTS * transmitter.antenna_height if transmitter.given_as == "antenna" else 0.0


def nearest_station(site: Site) -> float:
    """The least distance at which the planner places a station by itself."""
    return max(antenna_clearance(site), _NEAREST_AUTOMATIC)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Readings at one frequency along `distance`. Row 0 of a per-ground array is the expected ground."""

    settings: SurveySettings
    frequency: float
    distance: Array
    # Per ground, in the meter's own dB unit.
    readings: Array
    # Per signal and ground, in dBµV/m.
    signals: Array
    # Change of the expected reading in dB per unit of ln(unknown).
    sensitivity: Array
    # The same for the ground's conductivity, which a fit must find too; zero where that is the unknown.
    side_sensitivity: Array
    converged: NDArray[np.bool_]

    @cached_property
    def noise_level(self) -> float:
        return float(self.settings.receiver.noise_level(self.frequency))

    @cached_property
    def weakest(self) -> Array:
        return self.signals.min(axis=(0, 1))

    @cached_property
    def strongest(self) -> Array:
        return self.signals.max(axis=(0, 1))

    def headroom(self, grounds: slice = slice(None)) -> Array:
        """dB to spare before too weak or too strong, over `grounds`. A reading is usable where it is ≥ 0."""
        receiver, signals = self.settings.receiver, self.signals[:, grounds]
        return np.minimum(
            signals.min(axis=(0, 1)) - self.noise_level - receiver.required_snr,
            receiver.overload_level - signals.max(axis=(0, 1)),
        )

    @cached_property
    def slack(self) -> Array:
        """≥ 0 where a reading is usable in the worst case and on flat earth; NaN where that is not known."""
        flatness = 20 * np.log10(flat_earth_limit(self.frequency) / self.distance)
        return np.where(self.converged, np.maximum(np.minimum(self.headroom(), flatness), -1e3), np.nan)

    @property
    def usable(self) -> NDArray[np.bool_]:
        return self.slack >= 0

    @cached_property
    def scatter(self) -> Array:
        return self.settings.receiver.scatter(self.signals[:, 0], self.frequency)


def _band_samples(low: float, high: float, count: int) -> list[float]:
    if low == high:
        return []
    return [low, *np.geomspace(max(low, high * 1e-6), high, count)[1:]]


def predict(
    site: Site, settings: SurveySettings, frequency: float, distance: Array, band_samples: int = _BAND_SAMPLES
) -> Prediction:
    receiver, unknown = settings.receiver, settings.unknown
    grounds = [site.conductivity, *_band_samples(*conductivity_band(site, settings), band_samples)]
    # One more row for each derivative, with that value a little smaller (and so never out of range).
    stepped = list(dict.fromkeys((unknown, "conductivity")))
    varied = {key: np.full((len(grounds) + len(stepped), 1), site_value(site, key)) for key in stepped}
    varied["conductivity"][: len(grounds), 0] = grounds
    for row, key in enumerate(stepped, len(grounds)):
        varied[key][row] *= np.exp(-_LOG_STEP)
    field = Points(site, {**varied, "frequency": frequency, "distance": distance}).exact()
    readings = receiver.quantity.level(receiver.quantity.of(field))
    with np.errstate(invalid="ignore"):  # a field that is zero has no level
        slopes = np.nan_to_num((readings[0] - readings[len(grounds) :]) / _LOG_STEP, posinf=0.0, neginf=0.0)
    return Prediction(
        settings,
        frequency,
        distance,
        readings[: len(grounds)],
        receiver.signal_levels(field)[:, : len(grounds)],
        slopes[0],
        slopes[1:].sum(axis=0),
        np.logical_and.reduce(field.converged),
    )
