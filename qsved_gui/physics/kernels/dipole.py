"""The kernel of a dipole for a receiver in the air, with the reflection of a static image taken out.

    (S_ρ, S_z, S_φ) = source + R0·image + ∫ (R − R0)·exp(−u0·(h + d))·(λ²·J1, −λ³/u0·J0, λ²/u0·J1) dλ

    R0 = reference/(2 + reference)          R − R0 = −2·(1 + reference)/(2 + reference)·excess/(u0 + Z)

The `reference` is the contrast of a half-space that reflects much like the ground. R, Z and the excess are
those of layers.py, and images.py has the closed part.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Real
from ..elementary import exp
from ..points import Points
from .images import source_and_image
from .layers import ORDERS, air_root, echo_roundings, outline_of, surface_impedance

# The reference is chosen at u0 about 1/(_PROBE_DISTANCE·ρ + _PROBE_HEIGHT·(h + d)) past the specular ray:
# where the integrand has grown, but the path has not yet left the axis nor exp(−u0·(h + d)) cut it off.
_PROBE_DISTANCE, _PROBE_HEIGHT = 1 / 10, 1 / 3
_PROBE_DIRECTION = 0.9 + 0.4j  # off the real axis, clear of the poles of guided waves
_ALIKE = 0.3  # a medium of the ground whose ε is this close to the apparent one cancels about as much


class DipoleKernel:
    """This holds one kernel for each of `media`, whose receivers are in the air.

    The `distance` of `media` is a typical one of the points, and serves only to choose the `reference`.
    """

    orders: tuple[int, ...] = ORDERS

    def __init__(self, media: Points) -> None:
        self.media, self.reference = media, reference_contrast(media)
        self.outline = outline_of(media, media.height, media.depth)

    def values(self, which: Index, wavenumber: Complex, past_k0: Complex) -> Complex:
        media, reference = in_precision(self.media[which], self.reference[which], wavenumber)
        return integrands(media, reference, wavenumber, past_k0)

    def noise(self, which: Index, start: Complex, stop: Complex, size: Real) -> Real:
        media = self.media[which]
        return size * echo_roundings(media, media.height, start, stop)

    def closed_part(self, which: Index, points: Points) -> tuple[Complex, Real]:
        """Returns what the kernels `which` leave out at m `points`, and its absolute error: (3, m) each.

        That is the source and the image of the reference, as reduced fields times exp(j·k0·ρ).
        """
        return source_and_image(points, self.reference[which])


def in_precision(media: Points, reference: Complex, wavenumber: Complex) -> tuple[Points, Complex]:
    """Returns the media and the reference, converted to long double if `wavenumber` is."""
    if wavenumber.dtype == media.contrast.dtype:
        return media, reference
    contrast = media.contrast.astype(wavenumber.dtype)
    return replace(media, contrast=contrast), reference.astype(wavenumber.dtype)


def probe(media: Points) -> Complex:
    """Returns the u0, (n,) in 1/m, where the integrand weighs most: a little past the specular ray."""
    k0, height = media.k0, media.height
    specular = 1j * k0 * height / np.hypot(media.distance, height)
    beyond = 1 / (_PROBE_DISTANCE * media.distance + _PROBE_HEIGHT * height)
    return specular + _PROBE_DIRECTION * np.sqrt(beyond * (beyond + k0))


def reference_contrast(media: Points) -> Complex:
    """Returns the contrast, (n,), of the half-space whose static image reflects most like this ground.

    The two are compared at the `probe`.
    """
    u0 = probe(media)
    apparent = u0 / surface_impedance(media, u0, media.contrast[0])[0] - 1
    # One of the ground's own media is better still, since it cancels without rounding.
    difference = np.abs(media.contrast - apparent)
    nearest = media.contrast[difference.argmin(axis=0), np.arange(len(media))]
    return np.where(difference.min(axis=0) < _ALIKE * np.abs(1 + apparent), nearest, apparent)


def integrands(media: Points, reference: Complex, wavenumber: Complex, past_k0: Complex) -> Complex:
    """Returns what multiplies J1, J0 and J1, (3, nodes, n), at λ and λ − k0 of shape (nodes, n)."""
    u0 = air_root(media.k0, wavenumber, past_k0)
    impedance, excess = surface_impedance(media, u0, reference)
    result = np.empty((3, *wavenumber.shape), dtype=u0.dtype)
    excess *= -2 * (1 + reference) / (2 + reference)
    excess *= wavenumber * wavenumber
    if (height := media.height).any():
        excess *= exp(u0 * -height)
    np.divide(excess, u0 * (u0 + impedance), out=result[2])
    np.multiply(result[2], u0, out=result[0])
    np.multiply(result[2], -wavenumber, out=result[1])
    return result
