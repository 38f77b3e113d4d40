"""What the radials say together: a shared source, the horizontal pattern, and one pattern over another."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.fit.intervals import RESOLUTION_DB, Estimate, margin
from qsved_gui.studies.fit.model import Emission, GroundModel, Observations
from qsved_gui.studies.fit.scatter import ScatterModel

_Z_95 = 1.96
# Readings of two patterns are at the same point if their distances agree to this share.
_SAME_POINT = 0.01
# In degrees. With a wider gap between radials, their rms is not that of the antenna.
_WIDEST_GAP = 120.5


class SharedLevel(NamedTuple):
    # In dB, with half the width of the 95 % interval.
    level: float
    doubt: float
    # Whether the radials' own levels lie further apart than their intervals allow.
    disputed: bool


class FittedPattern(NamedTuple):
    """The field at 1 km of one emission by radial, in order of bearing."""

    radials: tuple[str, ...]
    bearings: Real
    fields: tuple[Estimate, ...]
    # With each radial weighted by the angle that it stands for.
    rms: Estimate
    # Whether the radials lie all round, so that the rms gives the power.
    surrounds: bool


class Ratio(NamedTuple):
    """The geometric mean, over the points of a radial that have both, of one pattern over the reference."""

    radial: str
    emission: Emission
    reference: str
    points: int
    ratio: Estimate


def mean_bearing(bearings: Real) -> float:
    """Of those that are known; NaN if none is."""
    known = bearings[~np.isnan(bearings)]
    return (
        round(float(np.angle(np.exp(1j * np.radians(known)).sum(), deg=True)), 6) % 360
        if known.size
        else math.nan
    )


def _combined(parts: Real, correlation: float) -> float:
    """The size of a sum of errors of these sizes, any two of which are so correlated."""
    return math.sqrt((1 - correlation) * parts @ parts + correlation * parts.sum() ** 2)


def share_level(levels: Real, correlation: float) -> SharedLevel:
    """One level from rows of (level, low end, high end) in dB. Each pulls by the side of its interval that
    faces the others, since over good ground a source can be much stronger than the best fit but not weaker.
    """
    from scipy.special import chdtrc

    own, level = levels[:, 0], float(np.median(levels[:, 0]))
    below, above = np.maximum(np.abs(levels[:, 1:] - own[:, None]).T, RESOLUTION_DB)
    for _ in range(30):
        weights = np.where(level > own, above, below) ** -2.0
        level = float(np.average(own, weights=weights))
    chi_square, freedom = _Z_95**2 * float(weights @ (own - level) ** 2), max(len(own) - 1, 1)
    doubt = _combined(np.maximum(below, above) * weights / weights.sum(), correlation)
    disputed = bool(chdtrc(freedom, chi_square) < 0.01)
    return SharedLevel(level, doubt * math.sqrt(max(1.0, chi_square / freedom)), disputed)


def pattern_of(radials: Sequence[tuple[float, str, Estimate]], correlation: float) -> FittedPattern:
    """From the bearing, name and field of each radial."""
    bearings, names, fields = zip(*sorted(radials, key=lambda radial: radial[0]), strict=True)
    gaps = np.diff(bearings, append=bearings[0] + 360)
    value, low, high = np.log(np.array([field.triple for field in fields], dtype=float)).T
    powers = (gaps + np.roll(gaps, 1)) / 720 * np.exp(2 * (value - value.max()))
    rms = math.exp(value.max()) * math.sqrt(powers.sum())
    down, up = (_combined(powers / powers.sum() * np.abs(end - value), correlation) for end in (low, high))
    estimate = Estimate(
        "RMS field at 1 km", units.ELECTRIC_FIELD, rms, rms * math.exp(-down), rms * math.exp(min(up, 50))
    )
    return FittedPattern(names, np.array(bearings), fields, estimate, bool(gaps.max() <= _WIDEST_GAP))


def find_ratios(model: GroundModel, name: str, data: Observations, *, correlated: bool) -> Iterator[Ratio]:
    """For the readings in use of one radial."""
    reference = model.emissions[0].pattern if model.reference is None else model.reference
    data = data[data.scales_with_source()]
    for place in np.unique(data.emission):
        emission = model.emissions[place]
        if (
            emission.pattern == reference
            or (other := emission._replace(pattern=reference)) not in model.emissions
        ):
            continue
        own = data[data.emission == place]
        own = own[own.quantity == own.quantity[0]]
        base = data[(data.emission == model.emissions.index(other)) & (data.quantity == own.quantity[0])]
        if not len(base):
            continue
        base = base[np.argsort(base.distance)]
        nearest = np.searchsorted((base.distance[1:] + base.distance[:-1]) / 2, own.distance)
        paired = np.abs(base.distance[nearest] / own.distance - 1) <= _SAME_POINT
        if paired.any():
            gaps = (own.level - base.level[nearest])[paired]
            yield Ratio(
                name, emission, reference, len(gaps), _mean_ratio(own[paired].unweighted(), gaps, correlated)
            )


def _mean_ratio(data: Observations, gaps: Real, correlated: bool) -> Estimate:
    mean = float(gaps.mean())
    if len(gaps) < 2:
        return Estimate("Ratio", units.NUMBER, 10 ** (mean / 20), None, None)
    scatter = ScatterModel(data, correlated=correlated).estimate(gaps - mean, np.ones((len(gaps), 1)))
    doubt = min(math.sqrt(margin(data, gaps - mean, math.inf, 1, scatter=scatter)[0] / len(gaps)), 1000.0)
    return Estimate(
        "Ratio", units.NUMBER, *(10 ** (level / 20) for level in (mean, mean - doubt, mean + doubt))
    )
