"""The integral of the sampled kernel times the Bessel function, over one panel at one distance."""

from collections.abc import Iterator

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..bessel import j0_j1, k_amplitudes
from ..elementary import exp_j_product, sqrt
from .filon import GAUSS_REACH, NODES, WEIGHTS, filon_weights, gauss_weights
from .path import BESSEL
from .sampling import Samples

# Where two panels meet that each span this much phase, the kernel is analytic so far below the path that
# their end terms cancel. Leaving both out saves the work and, more importantly, their rounding errors.
_WIDE = 52.0
_BLOCK = 400


class PanelIntegrals:
    """Holds what all distances share."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._panels = panels = samples.panels
        self._step = panels.stop - panels.start
        self._width = panels.width
        self._junctions = panels.junction_widths()

    def __call__(self, panel: Index, distance: Real) -> Iterator[tuple[Index, Complex, Real]]:
        """Yield positions in `panel`, which must be sorted, with the integrals there and their errors."""
        hankel = self._panels.wave[panel] != BESSEL
        short = self._width[panel] * distance <= GAUSS_REACH
        kept_ends = self._junctions[:, panel] * distance < _WIDE
        for chosen, rule in (
            (~hankel, self._bessel),
            (hankel & short, self._gauss),
            (hankel & ~short & kept_ends.any(axis=0), self._filon),
        ):
            positions = np.flatnonzero(chosen)
            for block in blocks(positions.size, _BLOCK):
                i = positions[block]
                yield i, *rule(panel[i], distance[i])

    def _wavenumbers(self, panel: Index) -> Complex:
        return self._panels.start[panel] + NODES[:, None] * self._step[panel]

    def _bessel(self, panel: Index, distance: Real) -> tuple[Complex, Real]:
        weights = j0_j1(self._wavenumbers(panel) * distance)
        weights *= WEIGHTS[:, None]
        # The series for J loses a digit towards the end of its range.
        noise = 4 + 0.2 * np.abs(self._panels.stop[panel] * distance) ** 2
        return self._sum(panel, weights, self._step[panel], noise)

    def _gauss(self, panel: Index, distance: Real) -> tuple[Complex, Real]:
        rate = self._panels.wave[panel] * distance
        weights = gauss_weights(1j * rate * self._step[panel], _wave(self._panels.start[panel], rate))
        return self._hankel(panel, distance, weights, 4.0)

    def _filon(self, panel: Index, distance: Real) -> tuple[Complex, Real]:
        rate = self._panels.wave[panel] * distance
        ends = _wave(np.array([self._panels.start[panel], self._panels.stop[panel]]), rate)
        ends *= self._junctions[:, panel] * distance < _WIDE
        return self._hankel(panel, distance, filon_weights(1j * rate * self._step[panel], *ends), 8.0)

    def _hankel(self, panel: Index, distance: Real, weights: Complex, noise: float) -> tuple[Complex, Real]:
        """Half of H0(z) is exp(±j(z − π/4))/√(2πz) times an amplitude near 1; H1 has a further ∓j."""
        wave = self._panels.wave[panel]
        # Neighbouring pairs mostly share their panel.
        own, repeats = np.unique(panel, return_counts=True)
        inverse = np.reciprocal(self._wavenumbers(own))
        weights *= np.repeat(sqrt(inverse), repeats, axis=1)
        amplitudes = k_amplitudes(np.repeat(inverse, repeats, axis=1) * (1j * wave / distance))
        amplitudes *= weights
        factor = self._step[panel] * (1 - 1j * wave) / np.sqrt(4 * np.pi * distance)
        value, error = self._sum(panel, amplitudes, factor, noise)
        value[::2] *= -1j * wave
        return value, error

    def _sum(
        self, panel: Index, weights: Complex, factor: Complex, noise: Real | float
    ) -> tuple[Complex, Real]:
        """Apply the weights of orders 0 and 1; `noise` is their relative error in roundings."""
        samples = self._samples
        terms = samples.values.take(panel, axis=2)
        terms[1] *= weights[0]
        terms[::2] *= weights[1]
        mass = np.abs(weights).sum(axis=1)[[1, 0, 1]] * np.abs(factor)
        spread = samples.error[:, panel] + ROUNDING * noise * samples.size[:, panel]
        return terms.sum(axis=1) * factor, mass * spread


def _wave(wavenumber: Complex, rate: Real) -> Complex:
    """exp(j·wavenumber·rate). Neighbouring panels largely cancel, so their phases must agree exactly."""
    return exp_j_product(wavenumber.real, rate) * np.exp(-wavenumber.imag * rate)
