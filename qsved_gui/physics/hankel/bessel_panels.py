"""Integrates the start of a contour, where J is a power series and all distances share a few moments.

Let `longest` be the longest distance of the contour. With half = λ·longest/2, ratio = ρ/longest and the
series c of I_ν in bessel.py:

    ∫ f·J_ν(λρ) dλ = ratio^ν·Σ c_m·moment_m·ratio^(2m)          moment_m = ∫ f·half^ν·(−half²)ᵐ dλ
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..bessel import K_SERIES
from ..elementary import powers
from .filon import NODES, WEIGHTS
from .panels import Samples

_TERMS = K_SERIES.shape[1]
_BLOCK = 500  # panels at a time, whose powers then stay in the processor's cache
_SERIES_NOISE = 0.2  # roundings per |λρ|²: the terms alternate, and lose a digit towards the fork


class BesselMoments:
    """Sums panels into one polynomial in (ρ/longest)² for each kernel and component."""

    def __init__(self, orders: tuple[int, ...], longest: Real) -> None:
        self._orders, self._longest = np.array(orders)[:, None], longest
        self._moments = np.zeros((longest.size, len(orders), _TERMS), dtype=complex)
        self._variance = np.zeros((longest.size, len(orders)))

    def add(self, samples: Samples) -> None:
        """Adds the panels of `samples` to the moments of their kernels, and their errors to the variance."""
        for block in blocks(samples.panels.size, _BLOCK):
            panels = samples.panels.take(block)
            step, longest = panels.stop - panels.start, self._longest[panels.kernel]
            half = (panels.start + NODES[:, None] * step) * (longest / 2)
            terms = samples.values[:, :, block] * (WEIGHTS[:, None] * step)
            for component in self._orders.nonzero()[0]:  # those of order 1
                terms[component] *= half
            half_powers = powers(np.ascontiguousarray((-half * half).T), _TERMS)
            moments = np.ascontiguousarray(terms.transpose(2, 0, 1)) @ half_powers.transpose(1, 2, 0)
            # (panels, components·terms): where each moment goes in the flattened sums.
            slots = panels.kernel[:, None] * moments[0].size + np.arange(moments[0].size)
            np.add.at(self._moments.reshape(-1), slots.ravel(), moments.ravel())

            argument = np.abs(panels.stop) * longest
            growth = np.exp(0.5 * panels.stop.imag * longest)
            bessel_size = growth * np.minimum(argument / 2, 1.0) ** self._orders
            noise = ROUNDING * (4 + _SERIES_NOISE * argument * argument)
            error = samples.error[:, block] + noise * samples.size[:, block]
            np.add.at(self._variance, panels.kernel, (error * bessel_size * np.abs(step)).T ** 2)

    def at(self, which: Index, distance: Real) -> tuple[Complex, Real]:
        """Returns the integrals over all panels added, and their variances: (components, m) each.

        `which` and `distance`, in m, are (m,): the kernel and the distance of each point.
        """
        ratio = distance / self._longest[which]
        terms = self._moments[which] * K_SERIES[self._orders[:, 0]] * powers(ratio * ratio, _TERMS).T[:, None]
        scale = ratio**self._orders
        return terms.sum(axis=2).T * scale, self._variance[which].T * scale**2
