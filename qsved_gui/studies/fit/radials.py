"""Combines the radials into a shared source level and a horizontal pattern, and finds ratios of patterns.

An emission is a frequency and a named pattern of the transmitter, such as its day or night pattern.
A ratio compares the readings of one named pattern with those of the reference pattern.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.intervals import RESOLUTION_DB, Estimate, margin
from qsved_gui.studies.fit.model import Emission, GroundModel, Observations
from qsved_gui.studies.fit.scatter import ScatterModel

_Z_95 = 1.96  # standard deviations in half a 95 % interval
# Readings of two patterns are at the same point if their distances agree to this share.
_SAME_POINT = 0.01
# The widest gap between radials, in degrees, for which their rms counts as that of the antenna.
# Three evenly spaced radials just pass.
_WIDEST_GAP = 120.5
# The least number of radials that 47 CFR 73.151 asks for in an antenna's proof of performance.
LEAST_RADIALS_FOR_RMS = 6
# In degrees. Readings that scatter more about their mean bearing lie on no one line, and go by sectors.
_WIDEST_RADIAL, _SECTOR = 10.0, 5.0


class SharedLevel(NamedTuple):
    """The strength of a source that all radials share."""

    # `level` is in dB over the model's source. `doubt` is half the width of its 95 % interval, in dB.
    level: float
    doubt: float
    # Whether the radials' own levels lie further apart than their intervals allow.
    disputed: bool


class FittedPattern(NamedTuple):
    """The field at 1 km of one emission by radial, in order of bearing."""

    radials: tuple[str, ...]
    bearings: Real
    fields: tuple[Estimate, ...]
    # The root mean square of `fields`, with each radial weighted by the angle that it stands for.
    rms: Estimate
    # Whether the radials lie all round, so that the rms gives the power.
    surrounds: bool

    @property
    def has_too_few_radials(self) -> bool:
        return len(np.unique(self.bearings)) < LEAST_RADIALS_FOR_RMS


class Ratio(NamedTuple):
    """The ratio of one pattern's field to the reference's, as a geometric mean over a radial's points."""

    radial: str
    emission: Emission
    reference: str
    points: int
    ratio: Estimate


def mean_bearing(bearings: Real) -> float:
    """The mean direction in degrees of the bearings that are known; NaN if none is."""
    directions = np.exp(1j * np.radians(bearings[~np.isnan(bearings)]))
    return round(float(np.angle(directions.sum(), deg=True)), 6) % 360 if directions.size else math.nan


def line_bearings(site: Site, data: Observations) -> Real:
    """For each reading the bearing of its radial, in degrees; NaN if the field is the same all round.

    If a radial's readings lie on no one line, or there are more radials than sectors, each reading gets its
    own bearing instead, rounded to a multiple of `_SECTOR`.
    """
    if not site.is_directional:
        return np.full(len(data), np.nan)
    _, radial, counts = np.unique(data.radial, return_inverse=True, return_counts=True)
    bearing = np.nan_to_num(data.bearing)
    turn, is_known = np.radians(bearing), ~np.isnan(data.bearing)
    north, east = (np.bincount(radial, is_known * side) for side in (np.cos(turn), np.sin(turn)))
    is_line = np.hypot(north, east) >= np.bincount(radial, is_known) * math.cos(math.radians(_WIDEST_RADIAL))
    of_radial = (np.degrees(np.arctan2(east, north)) % 360).round(1)
    by_radial = is_line[radial] & (len(counts) <= 360 / _SECTOR)
    return np.where(by_radial, of_radial[radial], _SECTOR * np.round(bearing / _SECTOR)) % 360


def _combined(errors: Real, correlation: float) -> float:
    """The size of the sum of `errors`, any two of which have this `correlation`."""
    return math.sqrt((1 - correlation) * errors @ errors + correlation * errors.sum() ** 2)


def share_level(levels: Real, correlation: float) -> SharedLevel:
    """Joins the radials' levels of one source into their weighted mean.

    A row of `levels` holds a radial's level and its two ends, in dB. `correlation` is that between the errors
    of any two radials. A radial is weighted by the side of its interval that faces the mean, since over good
    ground a source can be much stronger than the best fit but not weaker.
    """
    from scipy.special import chdtrc

    by_radial, level = levels[:, 0], float(np.median(levels[:, 0]))
    below, above = np.maximum(np.abs(levels[:, 1:] - by_radial[:, None]).T, RESOLUTION_DB)
    # The weights depend on the mean, so the two are found in turn.
    for _ in range(30):
        weights = np.where(level > by_radial, above, below) ** -2.0
        level = float(np.average(by_radial, weights=weights))
    chi_square, freedom = _Z_95**2 * float(weights @ (by_radial - level) ** 2), max(len(by_radial) - 1, 1)
    doubt = _combined(np.maximum(below, above) * weights / weights.sum(), correlation)
    # The levels are disputed if a χ² this large has a chance below 1 %.
    disputed = bool(chdtrc(freedom, chi_square) < 0.01)
    return SharedLevel(level, doubt * math.sqrt(max(1.0, chi_square / freedom)), disputed)


def pattern_of(radials: Sequence[tuple[float, str, Estimate]], correlation: float) -> FittedPattern:
    """The pattern and its rms, from the bearing, name and field of each radial."""
    bearings, names, fields = zip(*sorted(radials, key=lambda radial: radial[:2]), strict=True)
    gaps = np.diff(bearings, append=bearings[0] + 360)
    log_value, log_low, log_high = np.log(np.array([field.triple for field in fields], dtype=float)).T
    # Each radial stands for half the gap on either side, as a share of 360°.
    powers = (gaps + np.roll(gaps, 1)) / 720 * np.exp(2 * (log_value - log_value.max()))
    rms = math.exp(log_value.max()) * math.sqrt(powers.sum())
    down, up = (
        _combined(powers / powers.sum() * np.abs(end - log_value), correlation) for end in (log_low, log_high)
    )
    ends = rms * math.exp(-down), rms * math.exp(min(up, 50))  # the cap prevents an overflow
    estimate = Estimate("RMS field at 1 km", units.ELECTRIC_FIELD, rms, *ends)
    return FittedPattern(names, np.array(bearings), fields, estimate, bool(gaps.max() <= _WIDEST_GAP))


def find_ratios(model: GroundModel, name: str, data: Observations, *, correlated: bool) -> Iterator[Ratio]:
    """The ratio of each pattern to the reference, from the readings in use of one radial.

    `name` is the name of the radial. `correlated` is passed to the `ScatterModel` of each interval.
    """
    reference = min(model.emissions).pattern if model.reference is None else model.reference
    data = data[data.scales_with_source()].in_order()
    for place in np.unique(data.emission):  # an index into `model.emissions`
        emission = model.emissions[place]
        base_emission = emission._replace(pattern=reference)
        if emission == base_emission or base_emission not in model.emissions:
            continue
        same_quantity = data.quantity == data.quantity[data.emission == place].min()
        compared = data[same_quantity & (data.emission == place)]
        base = data[same_quantity & (data.emission == model.emissions.index(base_emission))]
        if not len(base):
            continue
        nearest = np.searchsorted((base.distance[1:] + base.distance[:-1]) / 2, compared.distance)
        paired = np.abs(base.distance[nearest] / compared.distance - 1) <= _SAME_POINT
        if paired.any():
            differences = (compared.level - base.level[nearest])[paired]
            ratio = _mean_ratio(compared[paired].unweighted(), differences, correlated)
            yield Ratio(name, emission, reference, len(differences), ratio)


def _mean_ratio(data: Observations, gaps: Real, correlated: bool) -> Estimate:
    """The ratio of two fields with its interval, from `gaps`, their differences in dB at the readings."""
    mean = float(gaps.mean())
    if len(gaps) < 2:
        return Estimate("Ratio", units.NUMBER, 10 ** (mean / 20), None, None)
    scatter = ScatterModel(data, correlated=correlated).estimate(gaps - mean, np.ones((len(gaps), 1)))
    # Half the width of the 95 % interval of the mean, in dB. `margin` is asked for plain least squares (an
    # infinite corner) with one unknown. The cap of 1000 dB prevents an overflow.
    doubt = min(math.sqrt(margin(data, gaps - mean, math.inf, 1, scatter=scatter)[0] / len(gaps)), 1000.0)
    ratio, spread = 10 ** (mean / 20), 10 ** (doubt / 20)
    return Estimate("Ratio", units.NUMBER, ratio, ratio / spread, ratio * spread)
