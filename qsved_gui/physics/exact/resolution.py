"""Judges how well the samples on a panel describe the kernel, and what that means for the field.

`media` holds the ground of each of n panels, with the longest distance that its path serves.
"""

import numpy as np

from ..arrays import Complex, Real
from ..elementary import sqrt
from ..points import Points
from .filon import GAUSS_REACH, ORDER, TO_LEGENDRE
from .path import BAND_RATIO, BESSEL, Panels

NOISE_MARGIN = 10.0  # a tail within this factor of the estimated noise may be all noise
HIDDEN_PHASE = 100.0  # rad: a wave that is not guided adds up in phase over at most this much of a panel
_FIRST_AND_LAST = TO_LEGENDRE[[1, 2, -2, -1]]
_WIDEST_ELLIPSE = 1.4  # major axis over the width; in a larger one the Bessel function grows too much
_GAIN_MARGIN = 10.0  # for the constant factors that the estimate of the gain leaves out
THIN_PHASE = 3.0  # rad across a top layer, about half a wave: a thinner one hides no guided wave


def gauss_gain(start: Complex, stop: Complex, distance: Real, roughness: Real) -> Real:
    """How much smaller the quadrature error is than the interpolation error.

    Gauss's rule doubles the degree, but that can be counted on only within an ellipse around the panel that
    is known to be free of poles: the one that touches the real axis. With its axes in units of the width,
    Legendre coefficients fall by decay = (major + minor)^−ORDER, and the wave grows by exp(phase·minor/2).
    """
    width = np.abs(stop - start)
    major = np.minimum(np.abs(stop - start.conj()) / width, _WIDEST_ELLIPSE)
    minor = np.sqrt(np.maximum(major * major - 1, 0.0))
    phase = width * distance
    decay = (major + minor) ** -ORDER
    # An echo that is faint on the path is strong on the real axis, so a small roughness alone proves nothing.
    gain = np.maximum(np.maximum(decay, roughness), decay * decay / (roughness + 1e-300))
    gain *= np.exp(0.5 * phase * minor)
    return np.where((phase <= GAUSS_REACH) & (stop.imag > 0), np.minimum(_GAIN_MARGIN * gain, 1.0), 1.0)


def bessel_envelope(panels: Panels, distance: Real) -> Real:
    """The rough size of J1, J0 and J1, or of the Hankel functions, on each panel."""
    argument = np.abs(panels.stop) * distance
    decay = np.where(panels.wave == BESSEL, 0.0, np.maximum(panels.wave * panels.start.imag, 0.0))
    order_0 = np.exp(-decay * distance / BAND_RATIO) / np.sqrt(1 + argument)
    order_1 = order_0 * np.minimum(argument, 1.0)
    return np.array([order_1, order_0, order_1])


def measure(values: Complex, start: Complex, stop: Complex, media: Points) -> tuple[Real, Real, Real]:
    """(3, n) each, for samples (3, ORDER, n) with the Legendre coefficients c_m:

    size = the largest |value|
    tail = |c_22| + |c_23|, which measures what the polynomial misses
    noise = the effect of rounding λ and the vertical phases, in roundings; no splitting gets below it
    """
    size = np.abs(values).max(axis=1)
    coefficients = np.abs((_FIRST_AND_LAST @ values.view(np.float64)).view(complex))
    change, tail = coefficients[:, 0] + coefficients[:, 1], coefficients[:, 2] + coefficients[:, 3]
    position = np.minimum(np.abs(stop), np.abs(stop - media.k0)) / np.abs(stop - start)
    return size, tail, 2 * change * position + 0.5 * size * _echo_phase(start, stop, media)


def _echo_phase(start: Complex, stop: Complex, media: Points) -> Real:
    """The vertical phase of the echoes from the ground, weighted by their strength, and of the way down."""
    phase = media.k0 * media.height
    if len(media.thickness):
        across = 2 * media.thickness * sqrt(start**2 - media.k0**2 * (1 + media.contrast[:-1]))
        phase = phase + (np.abs(across) * np.exp(-across.real.cumsum(axis=0))).sum(axis=0)
    if media.depth.any():
        down = np.abs(stop**2 - media.k0**2 * (1 + media.contrast))
        phase = phase + (np.sqrt(down) * media.overburden).sum(axis=0)
    return phase


def hidden_waves(panels: Panels, media: Points) -> tuple[Real, Real]:
    """How much of a wave that starts below each panel could reach the receiver: any wave, and a guided one.

    Such a wave can hardly show in the kernel and still matter, because it outlasts the wave in the air.
    """
    if not len(media.thickness):
        return np.zeros(len(panels)), np.zeros(len(panels))
    wavenumber = media.ground_wavenumbers
    survival = np.exp(wavenumber.imag * (media.distance / BAND_RATIO))
    survival *= (wavenumber.real > panels.start.real) & (panels.width * media.distance > GAUSS_REACH)
    guided = survival[:-1] * (panels.stop.real > media.k0)
    guided[0] *= wavenumber[0].real * media.thickness[0] > THIN_PHASE
    return survival.max(axis=0), guided.max(axis=0)
