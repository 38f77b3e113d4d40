"""Forecasts how the waves through the ground beat against the wave in the air, for the interpolator.

The wave of a medium goes as exp(−j·k·ρ), so it lags by gap·ρ with gap = k − k0, until it has faded. The
distance at which it falls below the tolerance is its `life`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Mask, Real
from ..elementary import exp
from ..halfspace.lateral import Image, lateral_wave
from ..hankel.table import Carrier, SecondWave
from ..kernels.layers import THIN_PHASE
from ..points import Points

_STRENGTH = 0.05  # about the amplitude of such a wave over that of the wave in the air, before it decays
_TURNS = 2.0  # radians for each neper; a wave that fades sooner is not worth taking out
_NEAR_BEATS = 25.0  # radians of lag up to which the fading modes of a cover beat in its place


class Beats:
    """These are the waves through the ground of each of `media`, while above the relative `tolerance`.

    Above the ground, the wave through the half-space is known well enough to be taken out: see `second_wave`.
    The nodes have to follow all the others: see `lag`.
    """

    def __init__(self, media: Points, tolerance: float) -> None:
        self._media, wavenumber = media, media.ground_wavenumbers
        self._gap = wavenumber - media.k0  # (layers + 1, cases)
        # What each wave may lose before it is below the tolerance. To a receiver in the air, the wave of a
        # medium crosses the layers above it twice.
        nepers = np.full(wavenumber.shape, np.log(_STRENGTH / tolerance))
        for n, thickness in enumerate(media.thickness * (media.depth == 0)):
            nepers[n + 1 :] -= 2 * thickness * np.sqrt(wavenumber[n + 1 :] ** 2 - wavenumber[n] ** 2).real
        nepers[:-1] *= wavenumber[:-1].real * media.thickness > THIN_PHASE / 2  # a thin layer has no wave
        self._life = np.maximum(nepers, 0.0) / (np.abs(wavenumber.imag) + 1e-30)  # m
        lasting = self._gap[-1].real > _TURNS * -self._gap[-1].imag
        self._taken_out = lasting & (media.depth == 0)
        self._most_lag = np.abs(self._gap) * self._life  # rad
        self._most_lag[-1, self._taken_out] = np.minimum(self._most_lag[-1, self._taken_out], _NEAR_BEATS)

    def lag(self, case: Index, distance: Real, ignored: float = 0.0) -> Real:
        """Returns the radians that the nodes must follow up to each distance, for the quickest wave.

        `case` and `distance`, in m, are (n,). A wave that lags by no more than `ignored` radians in all is
        left out, so that more grounds share nodes.
        """
        most = (self._most_lag * (self._most_lag > ignored)).take(case, axis=1)
        return np.minimum(np.abs(self._gap).take(case, axis=1) * distance, most).max(axis=0)

    def second_wave(
        self,
        smooth_from: float,
        to_fields: Carrier | None = None,
        image: Callable[[Index], Image] | None = None,
    ) -> SecondWave:
        """Describes the wave through the half-space, for the interpolator to take out.

        Args:
            smooth_from: the lag in radians from which its forecast is smooth enough for the tolerance.
            to_fields: the factor from reduced fields times exp(j·k0·ρ), if other values are interpolated.
            image: returns the `image` for `lateral_wave` of the given cases, if the source is not a dipole.
        """
        gap, life = self._gap[-1], self._life[-1]

        def carrier(case: Index, distance: Real) -> Complex:
            wave = exp(-1j * gap[case] * distance) / (distance**2 + 1e-60)
            return wave * to_fields(case, distance) if to_fields else wave

        def amplitude(case: Index, distance: Real) -> Complex:
            points = replace(self._media[case], distance=distance)
            return lateral_wave(points, image(case) if image else None) * distance**2

        def matters(case: Index, nearest: Real) -> Mask:
            lasting = nearest < 2 * life[case]  # in E_ρ the wave starts much stronger than _STRENGTH
            return self._taken_out[case] & lasting & (np.abs(gap[case]) * nearest > smooth_from)

        return SecondWave(carrier, amplitude, matters)
