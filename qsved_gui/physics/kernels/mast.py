"""The kernel of a whole mast that carries a sinusoidal current I.

A dipole at the height h enters its kernel only through exp(−u0·|h − d|) and exp(−u0·(h + d)), and a sinusoid
times an exponential has a closed integral. With the receiver at the height d:

    above = ∫ I·exp(−u0·(h − d)) dh       over h > d
    below = ∫ I·exp(−u0·(d − h)) dh       over h < d
    image = ∫ I·exp(−u0·(h + d)) dh       over the whole mast

    (S_ρ, S_z, S_φ) = ∫ (−λ²·slope·J1, −λ³/u0·potential·J0, λ²/u0·potential·J1) dλ
    potential = above + below + R·image          slope = above − below − R·image

Under ground the kernel is that of a dipole on the surface, times `image` for d = 0.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Real
from ..elementary import exp, exp_and_expm1
from ..points import Points
from . import buried
from .layers import ORDERS, air_root, echo_roundings, outline_of, surface_impedance

_CLOSED_FROM = 0.3  # |λ|·span below which quadrature replaces the closed form, which cancels as 1/(λ·span)²
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)  # exact to rounding for the two turns of a wavelength


class Current(NamedTuple):
    """The current is I = sin(k0·(length − s) + loading) amperes at s metres above the foot."""

    length: Real  # (n,) in m
    loading: Real  # (n,) in rad


class MastKernel:
    """This holds one kernel for each of `media`, whose `source_height` is that of the mast's foot.

    The receivers are all in the air or all buried. For buried ones the kernel is times exp(attenuation).
    """

    orders: tuple[int, ...] = ORDERS

    def __init__(self, media: Points, current: Current) -> None:
        self.media, self.current = media, current
        above_foot = media.receiver_height - media.source_height
        clear_of_mast = np.maximum(np.maximum(-above_foot, above_foot - current.length), 0.0)
        self.outline = outline_of(media, clear_of_mast, media.depth)

    def values(self, which: Index, wavenumber: Complex, past_k0: Complex) -> Complex:
        media, current = self.media[which], Current(self.current.length[which], self.current.loading[which])
        u0 = air_root(media.k0, wavenumber, past_k0)
        if media.depth.any():
            # The dipole's kernel already has the way down from the foot.
            no_reference = np.full(len(media), buried.NO_IMAGE, dtype=complex)
            from_foot = _upwards(media.k0, current, 0.0, current.length, wavenumber, u0)
            return buried.integrands(media, no_reference, wavenumber, past_k0) * from_foot
        potential, slope, image = _over_mirror(media, current, wavenumber, u0)
        impedance = surface_impedance(media, u0, media.contrast[0])[0]
        # Times u0 this is (1 + R)·image, and times Z it is (1 − R)·image.
        image *= 2 / (u0 + impedance)
        square = wavenumber * wavenumber
        magnetic = (potential + image * u0) * (square / u0)
        return np.array([(slope + image * impedance) * -square, magnetic * -wavenumber, magnetic])

    def noise(self, which: Index, start: Complex, stop: Complex, size: Real) -> Real:
        media = self.media[which]
        noise = size * echo_roundings(media, media.height + self.current.length[which], start, stop)
        # Beside the mast, `slope` is the difference of two terms as large as `potential`.
        noise[0] += size[1] * np.minimum(np.abs(stop) * media.receiver_height, 1.0)
        return noise

    def image(self, wavenumber: Complex, u0: Complex) -> Complex:
        """Returns the integral `image` alone, at λ and u0 of shape (nodes, n)."""
        from_foot = _upwards(self.media.k0, self.current, 0.0, self.current.length, wavenumber, u0)
        return from_foot * exp(u0 * -self.media.height)


def _over_mirror(
    media: Points, current: Current, wavenumber: Complex, u0: Complex
) -> tuple[Complex | float, Complex | float, Complex]:
    """Returns `potential` for R = −1, `slope` for R = 1, and `image`, each (nodes, n).

    The first two vanish on the surface, so that nothing cancels there when 1 ± R times the image is added.
    """
    k0, foot, height, length = media.k0, media.source_height, media.receiver_height, current.length
    level = np.clip(height - foot, 0.0, length)  # of the receiver, along the mast
    above = _upwards(k0, current, level, length - level, wavenumber, u0)
    if foot.any():
        above *= exp(u0 * -np.maximum(foot - height, 0.0))
    if not height.any():
        return 0.0, 0.0, above
    below = _transform(k0 * (length - level) + current.loading, k0, level, wavenumber, u0)
    below *= exp(u0 * -np.maximum(height - (foot + length), 0.0))
    image_of_below = _upwards(k0, current, 0.0, level, wavenumber, u0)
    image_of_below *= exp(u0 * -(foot + height))
    echo, echo_less_1 = exp_and_expm1(u0 * (-2 * height))
    above_less_image = above * -echo_less_1
    potential = above_less_image + below - image_of_below
    slope = above_less_image - below - image_of_below
    return potential, slope, image_of_below + above * echo


def _upwards(
    k0: Real, current: Current, start: Real | float, span: Real, wavenumber: Complex, u0: Complex
) -> Complex:
    """Returns ∫ I·exp(−u0·t) dt over `span` metres of the mast, up from `start` metres above its foot."""
    return _transform(k0 * (current.length - start) + current.loading, -k0, span, wavenumber, u0)


def _transform(phase: Real, rate: Real, span: Real, wavenumber: Complex, u0: Complex) -> Complex:
    """Returns ∫ I·exp(−u0·t) dt from 0 to `span`, (nodes, n), for I = sin(phase + rate·t), rate = ±k0.

    Since u0² + k0² = λ², that is −[(u0·I + I′)·exp(−u0·t)]/λ².
    """
    end_phase = phase + rate * span
    result = u0 * np.sin(phase) + rate * np.cos(phase)
    result -= (u0 * np.sin(end_phase) + rate * np.cos(end_phase)) * exp(u0 * -span)
    result *= 1 / (wavenumber * wavenumber)
    result[:, span == 0] = 0.0
    node, case = np.nonzero((np.abs(wavenumber) * span < _CLOSED_FROM) & (span > 0))
    if node.size:
        t = (1 + _NODES[:, None]) / 2 * span
        weights = np.sin(phase + rate * t) * _WEIGHTS[:, None] * (span / 2)
        u = u0[node, case]
        result[node, case] = (exp(-t[:, case] * u) * weights[:, case]).sum(axis=0)
    return result
