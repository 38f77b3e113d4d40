"""The start of the path, where λρ is small: J is a power series, so all distances share a few moments."""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..bessel import K_SERIES
from ..elementary import powers
from .filon import NODES, WEIGHTS
from .sampling import Samples

_ORDERS = np.array([[1], [0], [1]])  # of the Bessel function in each component
_SERIES = K_SERIES[_ORDERS[:, 0]]
_TERMS = _SERIES.shape[1]


class BesselMoments:
    """Sums panels into one polynomial in (ρ/longest)² for each path and component."""

    def __init__(self, longest: Real) -> None:
        self._longest = longest
        self._moments = np.zeros((longest.size, 3, _TERMS), dtype=complex)
        self._variance = np.zeros((longest.size, 3))

    def add(self, samples: Samples) -> None:
        for block in blocks(len(samples.panels), 500):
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
            # The series loses a digit towards the end of its range.
            spread = samples.error[:, block] + ROUNDING * (4 + 0.2 * reach * reach) * samples.size[:, block]
            np.add.at(self._variance, panels.path, (spread * size * np.abs(step)).T ** 2)

    def at(self, path: Index, distance: Real) -> tuple[Complex, Real]:
        """The integrals over all panels added, and their errors."""
        ratio = distance / self._longest[path]
        value = (self._moments[path] * _SERIES * powers(ratio * ratio, _TERMS).T[:, None]).sum(axis=2)
        scale = ratio**_ORDERS
        return value.T * scale, np.sqrt(self._variance[path].T) * scale
