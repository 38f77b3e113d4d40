"""Bounds the waves that are too faint to show in the samples, and yet may outlast all others.

A pole or a branch point under a wide panel sends out a wave that decays no more slowly than that of its
medium. If it changes the kernel by less than the panel's error, the polynomial misses it, and the field is
off by about

    error·span·exp(Im k·ρ)/√(|λ|·ρ)

The `span` over which it adds up in phase is the whole width for a guided wave, and else _IN_PHASE/ρ at most.
"""

import numpy as np

from ..arrays import Index, Real
from .filon import GAUSS_REACH
from .kernel import Outline
from .panels import INCOMING, Samples

_IN_PHASE = 100.0  # rad
_DEAD = 1e-15  # the share of a wave that is left, below which it is ignored


def faint_variance(outline: Outline, samples: Samples, furthest: Real, which: Index, distance: Real) -> Real:
    """Returns the squared bound, (components, m), for the kernels `which` at `distance`, both (m,).

    `furthest` is the longest distance of each kernel. A kernel of one medium has no such waves.
    """
    variance = np.zeros((len(samples.error), distance.size))
    if len(outline.wavenumbers) == 1:
        return variance
    panels, width = samples.panels, samples.panels.width
    # The leg that rises from the fork has nothing under it.
    wide = (width * furthest[panels.kernel] > GAUSS_REACH) & (panels.wave != INCOMING)
    wavenumber = outline.wavenumbers[:, which]
    # (media, m): the squared share of each medium's wave that reaches each point.
    survival = np.exp(2 * wavenumber.imag * distance) * (wavenumber.real * distance > GAUSS_REACH)
    for medium in (survival.max(axis=1) > _DEAD**2).nonzero()[0]:
        # The wide panels that start before this medium's k.
        i = (wide & (panels.start.real < outline.wavenumbers[medium, panels.kernel].real)).nonzero()[0]
        kernel, width_squared = panels.kernel[i], width[i] ** 2
        guided = outline.guides[medium, kernel] & (panels.stop[i].real > outline.k0[kernel])
        # Three sums over each kernel's panels. The last lacks its 1/ρ², which differs from point to point.
        spans_squared = np.array([width_squared * guided, width_squared, np.full(i.size, _IN_PHASE**2)])
        terms = spans_squared[:, None] * (samples.error[:, i] ** 2 / np.abs(panels.stop[i]))
        sums = np.zeros((furthest.size, *terms.shape[:2]))
        np.add.at(sums, kernel, terms.transpose(2, 0, 1))
        of_guided, of_whole_width, of_in_phase = sums.transpose(1, 2, 0).take(which, axis=2)
        rho = distance + 1e-30
        variance += (of_guided + np.minimum(of_whole_width, of_in_phase / rho**2)) * (survival[medium] / rho)
    return variance
