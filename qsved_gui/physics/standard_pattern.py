"""The standard pattern of an array and its augmentations, by 47 CFR 73.150 and 73.152.

    standard     Estd = 1.05·√(Eth² + Q²)          Q = g(θ)·max(0.025·rss, 10 mV/m·√(P / 1 kW), 10 mV/m)
    augmented    E² = Estd² + Σ A·(g(θ)·cos(180°·D/span))²        within half a span, D being the angle from
                                                                  the centre

Eth is the theoretical pattern, P the nominal power, and θ the elevation. Fields are unattenuated, in V/m at
1 km, and angles are in degrees. The frequency is one number in Hz; bearings and elevations broadcast.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import antenna
from .antenna import Radiator
from .arrays import Mask, Real
from .ground import air_wavenumber

_ALLOWANCE = 1.05
# Q is at least this share of the rss, and this field in V/m for 1 kW.
_SHARE_OF_RSS, _FIELD_PER_KILOWATT = 0.025, 0.01
# Above a half wave, f(θ) has a null. This fills it, so that Q stays above zero.
_FILL = 0.25


class _Lobe(NamedTuple):
    """What an augmentation adds. `amount` is A, in (V/m)², and is negative if it lowers the field."""

    centre: float
    span: float
    amount: float


def _electrical_height(frequency: float, mast: Radiator) -> float:
    """The height in radians with its loading: G, or H of a sectionalized tower."""
    return float(air_wavenumber(frequency) * mast.top + (mast.upper or mast).loading)


def shortest(frequency: float, masts: Sequence[Radiator]) -> Radiator:
    """Of the masts that are fed, the one of least electrical height, its loading included."""
    fed = [mast for mast in masts if mast.current != 0]
    return min(fed, key=lambda mast: _electrical_height(frequency, mast))


class StandardPattern:
    """The standard pattern of `masts`, whose currents give the theoretical one, at `nominal_power` in W.

    Each of the `augmentations` is a centre, a span and the field wanted at that centre along the ground.
    """

    def __init__(
        self,
        frequency: float,
        masts: Sequence[Radiator],
        nominal_power: float,
        augmentations: Iterable[tuple[float, float, float]] = (),
    ) -> None:
        self._frequency, self._masts, self._shortest = frequency, masts, shortest(frequency, masts)
        moments = [antenna.moment(frequency, mast) for mast in masts]
        # The root of the sum of the squares of the towers' own fields.
        self.rss = float(antenna.field_at_1km(np.linalg.norm(moments), frequency))
        # Q along the ground.
        self.q = max(_SHARE_OF_RSS * self.rss, _FIELD_PER_KILOWATT * max(nominal_power / 1e3, 1.0) ** 0.5)
        self._lobes: list[_Lobe] = []
        for centre, span, wanted in sorted(augmentations, key=lambda entry: entry[0] % 360):
            self._lobes.append(_Lobe(centre, span, wanted**2 - float(self._square(centre, 0.0))))

    def theoretical(self, bearing: ArrayLike, elevation: ArrayLike = 0.0) -> Real:
        moment = antenna.pattern(self._frequency, self._masts, bearing, elevation)
        return antenna.field_at_1km(np.abs(moment), self._frequency)

    def q_at(self, elevation: ArrayLike) -> Real:
        return self.q * self._g(elevation)

    def standard(self, bearing: ArrayLike, elevation: ArrayLike = 0.0) -> Real:
        """The field without the augmentations."""
        return _ALLOWANCE * np.hypot(self.theoretical(bearing, elevation), self.q_at(elevation))

    def augmented(self, bearing: ArrayLike, elevation: ArrayLike = 0.0) -> Real:
        """The field with the augmentations, if any. Those that lower it stop at the theoretical pattern."""
        square = self._square(bearing, elevation)
        if self.is_lowered:
            square = np.maximum(square, self.theoretical(bearing, elevation) ** 2)
        return np.sqrt(square)

    @property
    def is_lowered(self) -> bool:
        """Whether any augmentation asks for less than the field was without it."""
        return any(lobe.amount < 0 for lobe in self._lobes)

    def is_below_theoretical(self, bearing: ArrayLike) -> Mask:
        """Where along the ground the augmentations ask for less than the theoretical pattern."""
        return self._square(bearing, 0.0) < self.theoretical(bearing) ** 2 * (1 - 1e-9)

    def _g(self, elevation: ArrayLike) -> Real:
        """g(θ): the vertical pattern of the shortest mast, with its null filled if it has one."""
        factor = antenna.vertical_factor(self._frequency, self._shortest, elevation)
        if _electrical_height(self._frequency, self._shortest) > np.pi * (1 + 1e-9):
            return np.hypot(factor, _FILL) / np.hypot(1.0, _FILL)
        return np.abs(factor)

    def _square(self, bearing: ArrayLike, elevation: ArrayLike) -> Real:
        """E² with the augmentations so far."""
        added = np.zeros(np.shape(bearing))
        for lobe in self._lobes:
            away = np.abs((np.subtract(bearing, lobe.centre) + 180) % 360 - 180) / lobe.span
            added = added + np.where(away < 0.5, lobe.amount * np.cos(np.pi * away) ** 2, 0.0)
        return self.standard(bearing, elevation) ** 2 + added * self._g(elevation) ** 2
