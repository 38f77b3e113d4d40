"""The start of the path, where λρ is small: J is a power series, so all distances share a few moments.

With half = λ·longest/2, ratio = ρ/longest and the series c of I_ν in bessel.py, for an integrand f of
kernel.py:

    ∫ f·J_ν(λρ) dλ = ratio^ν·Σ c_m·moment_m·ratio^(2m)          moment_m = ∫ f·half^ν·(−half²)ᵐ dλ
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..bessel import K_SERIES
from ..elementary import powers
from .filon import NODES, WEIGHTS
from .sampling import Samples

_ORDERS = np.array([[1], [0], [1]])  # of the Bessel function in each component
_SERIES = K_SERIES[_ORDERS[:, 0]]
_TERMS = _SERIES.shape[1]
_BLOCK = 500  # panels at a time, whose powers then stay in the processor's cache
_SERIES_NOISE = 0.2  # roundings per |λρ|²: the terms alternate, and lose a digit towards the fork


class BesselMoments:
    """Sums panels into one polynomial in (ρ/longest)² for each path and component."""

    def __init__(self, longest: Real) -> None:
        self._longest = longest
        self._moments = np.zeros((longest.size, 3, _TERMS), dtype=complex)
        self._variance = np.zeros((longest.size, 3))

    def add(self, samples: Samples) -> None:
        for block in blocks(len(samples.panels), _BLOCK):
            panels = samples.panels[block]
            step, longest = panels.stop - panels.start, self._longest[panels.path]
            half = (panels.start + NODES[:, None] * step) * (longest / 2)
            terms = samples.values[:, :, block] * (WEIGHTS[:, None] * step)
            terms[::2] *= half
            table = powers(np.ascontiguousarray((-half * half).T), _TERMS)
            moments = np.ascontiguousarray(terms.transpose(2, 0, 1)) @ table.transpose(1, 2, 0)
            slots = panels.path[:, None] * (3 * _TERMS) + np.arange(3 * _TERMS)
            np.add.at(self._moments.reshape(-1), slots.ravel(), moments.ravel())

            reach = np.abs(panels.stop) * longest
            size = np.exp(0.5 * panels.stop.imag * longest) * np.minimum(reach / 2, 1.0) ** _ORDERS
            noise = ROUNDING * (4 + _SERIES_NOISE * reach * reach)
            spread = samples.error[:, block] + noise * samples.size[:, block]
            np.add.at(self._variance, panels.path, (spread * size * np.abs(step)).T ** 2)

    def at(self, path: Index, distance: Real) -> tuple[Complex, Real]:
        """(3, n): the integrals over all panels added, and their errors."""
        ratio = distance / self._longest[path]
        value = (self._moments[path] * _SERIES * powers(ratio * ratio, _TERMS).T[:, None]).sum(axis=2)
        scale = ratio**_ORDERS
        return value.T * scale, np.sqrt(self._variance[path].T) * scale
