"""What the meter will read over the grounds the user expects, and what a reading says about the ground.

The band is the range of conductivity that the ground may have. The unknown is the value that the survey is to
find, `SurveySettings.unknown`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import site_value
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.receiver import Position
from qsved_gui.studies.survey.settings import SurveySettings

# The field is not monotonic in conductivity, so the worst case may lie inside the band.
_BAND_SAMPLES = 7
# The step in ln(value) over which a derivative is taken.
_LOG_STEP = 1e-3
# In m. The planner places no station nearer than this.
_NEAREST_AUTOMATIC = 10.0
# Where the solver did not converge, the true error is taken to be at most this many times its estimate.
_ERROR_ALLOWANCE = 5.0


def conductivity_band(site: Site, settings: SurveySettings) -> tuple[float, float]:
    """The lowest and the highest conductivity in S/m, widened if need be to hold the expected one."""
    expected, low, high = site.conductivity, settings.low_conductivity, settings.high_conductivity
    return (
        expected / 3 if low is None else min(low, expected),
        min(expected * 3, limits.CONDUCTIVITY[1]) if high is None else max(high, expected),
    )


def antenna_clearance(site: Site) -> float:
    """The distance in m from which the antenna may be taken for a point."""
    return gateway.clearance(Cases(site).source)


def nearest_station(site: Site) -> float:
    """The least distance in m at which the planner places a station by itself."""
    return max(gateway.far_zone(Cases(site).source), _NEAREST_AUTOMATIC)


@dataclass(frozen=True, eq=False)
class Prediction:
    """The readings at one frequency, at each point of `distance`, on several grounds.

    The points are on the last axis of every array. Ground 0 is the expected one; the others sample the band.
    """

    settings: SurveySettings
    frequency: float  # Hz
    # Of the transmitter, for the atmospheric noise.
    position: Position
    distance: Real  # m
    # Of shape (grounds, points), in the meter's own dB unit.
    readings: Real
    # The levels that the receiver must read, of shape (signals, grounds, points), in dBµV/m.
    signals: Real
    # Change of the expected reading in dB per unit of ln(unknown).
    sensitivity: Real
    # The same for the ground's conductivity, which a fit must find too; zero where that is the unknown.
    side_sensitivity: Real
    converged: Mask
    # The solver's estimate of the relative error, on the ground where it is largest.
    error: Real
    # The distance in m up to which the model holds on all those grounds.
    horizon: float
    # Where the sky wave may matter, on the ground that is worst for that.
    sky_wave: Mask
    # In degrees: one for all points, or one for each.
    bearing: Any
    # How many stations each point stands for.
    repeats: int

    @cached_property
    def noise_level(self) -> float:
        return self.settings.receiver.noise_level(self.frequency, self.position)

    @cached_property
    def weakest(self) -> Real:
        """At each point, the lowest level of any signal on any ground, in dBµV/m."""
        return self.signals.min(axis=(0, 1))

    @cached_property
    def strongest(self) -> Real:
        """At each point, the highest level of any signal on any ground, in dBµV/m."""
        return self.signals.max(axis=(0, 1))

    def headroom(self, grounds: slice = slice(None)) -> Real:
        """The dB to spare before a signal is too weak or too strong on any of `grounds`; ≥ 0 is usable."""
        receiver, signals = self.settings.receiver, self.signals[:, grounds]
        return np.minimum(
            signals.min(axis=(0, 1)) - self.noise_level - receiver.required_snr,
            receiver.overload_level - signals.max(axis=(0, 1)),
        )

    def known_headroom(self, grounds: slice = slice(None)) -> Real:
        """Like `headroom`, but NaN where the solver did not converge and its error could change the sign."""
        headroom = self.headroom(grounds)
        is_beyond_doubt = _ERROR_ALLOWANCE * self.error < 1 - 10 ** (-np.abs(headroom) / 20)
        return np.where(self.converged | is_beyond_doubt, headroom, np.nan)

    @cached_property
    def failed(self) -> Mask:
        """Where the solver did not converge, unless the signal is lost in the noise whatever its error."""
        highest = self.strongest + 20 * np.log10(1 + _ERROR_ALLOWANCE * self.error)
        return ~self.converged & ~(highest < self.noise_level)

    @cached_property
    def slack(self) -> Real:
        """The worst headroom in dB, or the margin to the horizon if that is less; NaN if not known.

        So it is ≥ 0 where a reading is usable on every ground and the model holds.
        """
        to_horizon = 20 * np.log10(max(self.horizon, 1e-9) / self.distance)
        known = (self.converged | np.isfinite(self.known_headroom())) & np.isfinite(self.noise_level)
        return np.where(known, np.maximum(np.fmin(self.headroom(), to_horizon), -1e3), np.nan)

    @property
    def usable(self) -> Mask:
        return self.slack >= 0

    @cached_property
    def scatter(self) -> Real:
        """The standard deviation of one reading at each point, in dB, on the expected ground."""
        return self.settings.receiver.scatter(self.signals[:, 0], self.frequency, self.position)


def _band_samples(low: float, high: float, count: int) -> list[float]:
    """`count` conductivities from `low`, which may be 0, to `high`, in equal ratios. Empty if low = high."""
    if low == high:
        return []
    return [low, *np.geomspace(max(low, high * 1e-6), high, count)[1:]]


def band_grounds(site: Site, settings: SurveySettings, count: int = _BAND_SAMPLES) -> list[float]:
    """The expected conductivity, then samples of the band."""
    return [site.conductivity, *_band_samples(*conductivity_band(site, settings), count)]


def predict(
    site: Site,
    settings: SurveySettings,
    frequency: float,
    distance: Real,
    band_samples: int = _BAND_SAMPLES,
    bearing: Real | None = None,
) -> Prediction:
    """Predicts the readings at `distance`, in m, on the expected ground and across the band of conductivity.

    Without a `bearing` for each distance, the points lie on the site's, and stand for every radial.
    """
    receiver, unknown = settings.receiver, settings.unknown
    grounds = band_grounds(site, settings, band_samples)
    # One more row for each derivative, with that value a little smaller (and so never out of range).
    stepped = list(dict.fromkeys((unknown, "conductivity")))
    varied = {key: np.full((len(grounds) + len(stepped), 1), site_value(site, key)) for key in stepped}
    varied["conductivity"][: len(grounds), 0] = grounds
    for row, key in enumerate(stepped, len(grounds)):
        varied[key][row] *= np.exp(-_LOG_STEP)
    cases = Cases(site, {**varied, "frequency": frequency, "distance": distance}, bearing)
    field = cases.solve()
    readings = receiver.quantity.level(receiver.quantity.of(field))
    with np.errstate(invalid="ignore"):  # a field that is zero has no level
        slopes = np.nan_to_num((readings[0] - readings[len(grounds) :]) / _LOG_STEP, posinf=0.0, neginf=0.0)
    return Prediction(
        settings=settings,
        frequency=frequency,
        position=site.position,
        distance=distance,
        readings=readings[: len(grounds)],
        signals=receiver.signal_levels(field)[:, : len(grounds)],
        sensitivity=slopes[0],
        side_sensitivity=slopes[1:].sum(axis=0),  # one row, or none
        converged=np.logical_and.reduce(field.converged),
        error=field.error.max(axis=0),
        horizon=float(cases.horizon.min()),
        sky_wave=np.logical_or.reduce(cases.sky_wave_may_matter(field.e_z, receiver.measures)),
        bearing=cases.bearing,
        repeats=len(settings.stations.bearings) if bearing is None else 1,
    )


def predict_radials(site: Site, settings: SurveySettings, frequency: float, distance: Real) -> Prediction:
    """Predicts at these distances on every radial: once for all if they are alike, else each in turn."""
    if not site.is_directional:
        return predict(site, settings, frequency, distance)
    bearings = settings.stations.bearings
    return predict(
        site,
        settings,
        frequency,
        np.tile(distance, len(bearings)),
        bearing=np.repeat(bearings, distance.size),
    )
