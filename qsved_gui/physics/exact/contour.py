"""The general method: any cover and any heights, by quadrature along a path above the real axis."""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..bessel import j0_j1, k_amplitudes
from ..elementary import exp, sqrt
from ..points import Points
from .filon import GAUSS_REACH, WEIGHTS, filon_weights, gauss_weights
from .grouping import group_by_kernel
from .images import source_and_image
from .kernel import reference_contrast
from .path import BAND_RATIO, BESSEL, INCOMING, lay_paths
from .sampling import Samples, sample

_PAIRS = 512  # (panel, distance) pairs at a time
_POINTS = 2048


def contour(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    # Close to the axis the path no longer depends on the distance.
    band = np.ceil(np.log(np.maximum(points.distance, 1e-5 * points.height)) / np.log(BAND_RATIO))
    order, counts = group_by_kernel(points, band)
    field, error = np.empty((3, len(points)), dtype=complex), np.empty((3, len(points)))
    path = np.repeat(np.arange(counts.size), counts)
    for block in blocks(len(points), _POINTS):
        which = order[block]
        field[:, which], error[:, which] = _along_paths(points[which], path[block] - path[block.start])
    return field, error


def _along_paths(points: Points, path: Index) -> tuple[Complex, Real]:
    """`path` numbers the path that each point uses, in rising order."""
    counts = np.bincount(path)
    first = np.cumsum(counts) - counts
    media = points[first]
    media.distance[:] = np.maximum(np.maximum.reduceat(points.distance, first), 1e-5 * media.height)
    panels, reach = lay_paths(media)
    reference = reference_contrast(media, reach * (1 + 0.5j))
    field, error = source_and_image(points, reference[path])
    variance = error * error
    abandoned = np.zeros(len(media), dtype=bool)
    for samples in sample(media, reference, panels, abandoned):
        owner = samples.panels.path
        # Every panel is paired with every distance on its path.
        ends = np.cumsum(counts[owner])
        for block in blocks(int(ends[-1]), 16 * _PAIRS):
            pair = np.arange(block.start, block.stop)
            panel = np.searchsorted(ends, pair, side="right")
            point = (first + counts)[owner[panel]] + pair - ends[panel]
            value, spread = _integrate(samples, panel, points.distance[point], points.k0[point])
            for component in range(3):
                np.add.at(field[component], point, value[component])
                np.add.at(variance[component], point, spread[component] ** 2)
    return field, np.where(abandoned[path], np.inf, np.sqrt(variance))


def _integrate(samples: Samples, panel: Index, distance: Real, k0: Real) -> tuple[Complex, Real]:
    """The integral over each `panel` for its `distance`, and the error of that integral."""
    start, stop, wave = samples.panels.start[panel], samples.panels.stop[panel], samples.panels.wave[panel]
    width = stop - start
    rate = 1j * (wave * distance)
    exponent = rate * width
    # Outgoing phases are counted from k0, where they matter most; the others get that factor separately.
    outgoing = (wave != BESSEL) & (wave != INCOMING)
    origin = np.where(outgoing, k0, 0.0)
    carrier = exp(1j * ((k0 - origin) * distance)) * width
    at_start, at_stop = exp(rate * (start - origin)), exp(rate * (stop - origin))
    # H(z)/2 = exp(±j(z − π/4))/√(2πz) · amplitude for order 0, and ∓j times that for order 1.
    carrier *= np.where(wave == BESSEL, 1.0, (1 - 1j * wave) / np.sqrt(4 * np.pi * distance))
    inverse = 1 / samples.wavenumber
    root = sqrt(inverse)

    value, mass = np.empty((3, panel.size), dtype=complex), np.empty((3, panel.size))
    rule = np.where(wave == BESSEL, 0, np.where(np.abs(exponent) <= GAUSS_REACH, 1, 2))
    for number in range(3):
        chosen = np.flatnonzero(rule == number)
        for block in blocks(chosen.size, _PAIRS):
            i = chosen[block]
            if number == 0:
                bessel = j0_j1(samples.wavenumber.take(panel[i], axis=1) * distance[i])
                bessel *= WEIGHTS[:, None]
            else:
                if number == 1:
                    weights = gauss_weights(exponent[i], at_start[i])
                else:
                    weights = filon_weights(exponent[i], at_start[i], at_stop[i])
                weights *= root.take(panel[i], axis=1)
                bessel = k_amplitudes(inverse.take(panel[i], axis=1) * (-1 / rate[i]))
                bessel *= weights
            terms = samples.values.take(panel[i], axis=2)
            terms[1] *= bessel[0]
            terms[::2] *= bessel[1]
            value[:, i] = terms.sum(axis=1)
            mass[:, i] = np.abs(bessel).sum(axis=1)[[1, 0, 1]]
    value *= carrier
    value[::2] *= np.where(wave == BESSEL, 1.0, -1j * wave)
    rounding = ROUNDING * (4 + np.where(rule == 1, np.abs(rate * (stop - origin)), 0.0))
    return value, mass * np.abs(carrier) * (samples.error[:, panel] + rounding * samples.size[:, panel])
