"""A fitted value with its 95 % interval, and the margin in the misfit that sets such intervals."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import EPS0
from qsved_gui.studies.fit.model import Observations
from qsved_gui.studies.fit.scatter import Scatter

# Curves closer than this, rms, are never told apart: neither a meter nor a flat earth is that good.
RESOLUTION_DB = 0.05
# Far out the state of the atmosphere counts for more: 0.1 dB for every 200 km is a modest allowance.
_RESOLUTION_DB_PER_M = 0.1 / 200e3
# An interval whose ends are further apart than this factor supports no single number.
_WIDEST_USEFUL = 30.0


@dataclass(frozen=True)
class Estimate:
    """A fitted value with its interval, in SI units."""

    label: str
    dimension: units.Dimension
    # The best fit. Show it only if `determined`.
    value: float
    # The 95 % interval; None for an open end.
    low: float | None
    high: float | None

    @property
    def triple(self) -> tuple[float, float | None, float | None]:
        """The value, and the low and the high end."""
        return self.value, self.low, self.high

    def times(self, factor: float) -> Self:
        """A copy with the value and both ends multiplied by `factor`."""
        low, high = (end and end * factor for end in (self.low, self.high))
        return replace(self, value=self.value * factor, low=low, high=high)

    @property
    def determined(self) -> bool:
        """Whether the interval is closed, and narrow enough to quote a single value."""
        return self.low is not None and self.high is not None and self.high <= _WIDEST_USEFUL * self.low


def margin(
    data: Observations,
    residuals: Real,
    corner: float,
    unknowns: int,
    confidence: float = 0.95,
    scatter: Scatter | None = None,
) -> Real:
    """How far the cost may rise above its least before the readings speak against a guess.

    `residuals` are those of the best fit in dB, `corner` is as in `Misfit`, and `unknowns` counts all that
    was fitted. The margin is the largest of three: from the scatter (F test), the stated uncertainties
    (χ² test) and the resolution. With `scatter` there is one for each unknown, and otherwise one for all.
    """
    from scipy.special import ndtri, stdtrit

    weights, freedom = data.weights(), len(data) - unknowns
    scaled = residuals * np.sqrt(weights)
    clipped = np.clip(scaled, -corner, corner)
    # With Huber's loss, the variance is divided by this share so that the rise in cost is an F statistic.
    inlier_share = max(int(np.sum(clipped == scaled)) - unknowns, 1) / freedom
    tail = (1 + confidence) / 2
    independent = float(stdtrit(freedom, tail)) ** 2 * float(clipped @ clipped) / freedom
    stated = float(ndtri(tail)) ** 2 if data.has_uncertainties else 0.0
    resolution = np.maximum(RESOLUTION_DB, _RESOLUTION_DB_PER_M * data.distance)
    of_scatter = scatter.widened(independent) if scatter else np.array([independent])
    return np.maximum(of_scatter / inlier_share, max(stated, float(weights @ resolution**2)))


# σ/ωε. Up to here, σ changes the size of the complex permittivity by 3 % at most.
_LOW_LOSS_TANGENT = 0.25


def widen_over_low_loss(conductivity: Estimate, permittivity: float, data: Observations) -> Estimate:
    """Opens an interval that ends where σ ≪ ωε, as for ice at 1 MHz. Returns any other as it is.

    The wave along the surface hardly depends on σ there. What the model then goes by is the ripple from a
    second wave that travels through the ground, and real ground scatters that wave.
    """
    lowest = float(data.frequency.min())
    edge = _LOW_LOSS_TANGENT * 2 * math.pi * lowest * EPS0 * permittivity
    low, high = conductivity.low, conductivity.high
    inside = any(limit is not None and limit < edge for limit in (low, high))
    if not inside or data.distance[data.frequency == lowest].max() < wavelength(lowest):
        return conductivity
    return replace(conductivity, low=None, high=None if high is None else max(high, edge))
