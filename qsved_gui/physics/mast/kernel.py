"""The spectral kernel of a whole mast, in the symbols of the exact solver.

A dipole at the height h enters its kernel only through exp(−u0·|h − d|) and exp(−u0·(h + d)), and a sinusoid
times an exponential has a closed integral. With the receiver at the height d:

    above = ∫ I·exp(−u0·(h − d)) dh       over h > d
    below = ∫ I·exp(−u0·(d − h)) dh       over h < d
    image = ∫ I·exp(−u0·(h + d)) dh       over the whole mast

    (S_ρ, S_z, S_φ) = ∫ (−λ²·slope·J1, −λ³/u0·potential·J0, λ²/u0·potential·J1) dλ
    potential = above + below + R·image          slope = above − below − R·image

Under ground the kernel is that of a dipole on the surface, times `image` for d = 0.
"""

import numpy as np

from ..arrays import Complex, Real
from ..elementary import exp, exp_and_expm1
from ..exact import buried
from ..exact.kernel import TURN, root, surface_impedance
from .masts import Masts

_CLOSED_FROM = 0.3  # |λ|·span; the closed form cancels as the inverse square of this
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)  # exact to rounding for the two turns of a wavelength


def integrands(masts: Masts, wavenumber: Complex, past_k0: Complex) -> Complex:
    """(3, nodes, cases), at λ and λ − k0 of shape (nodes,).

    The cases have one frequency, and their receivers are all in the air or all buried. For buried ones the
    result is times exp(attenuation).
    """
    k0, media = float(masts.k0[0]), masts.media()
    u0 = root(past_k0 * (wavenumber + k0) * TURN)
    # Many grounds or depths usually share one mast, and many heights one ground.
    alike = all(np.ptp(row) == 0 for row in (masts.length, masts.loading, masts.base, masts.receiver_height))
    wavenumber, u0 = wavenumber[:, None], u0[:, None]
    potential, slope, image = _over_mirror(masts[:1] if alike else masts, wavenumber, u0)
    if masts.depth.any():
        spread = (np.repeat(array, len(masts), axis=1) for array in (wavenumber, past_k0[:, None]))
        return buried.integrands(media, np.full(len(masts), buried.NO_IMAGE, dtype=complex), *spread) * image
    if not np.ptp(masts.ground, axis=1).any():
        media = media[:1]
    impedance = surface_impedance(media, u0, media.contrast[0])[0]
    image = image * (2 / (u0 + impedance))
    square = wavenumber * wavenumber
    result = np.empty((3, wavenumber.size, len(masts)), dtype=complex)
    result[0] = (slope + image * impedance) * -square
    result[2] = (potential + image * u0) * (square / u0)
    result[1] = result[2] * -wavenumber
    return result


def image_of(masts: Masts, wavenumber: Complex, u0: Complex) -> Complex:
    """`image` alone, at λ and u0 of shape (nodes, cases)."""
    whole = _transform(masts.phase(np.zeros(1)), -masts.k0, masts.length, wavenumber, u0)
    return whole * exp(u0 * -(masts.base + masts.receiver_height))


def _over_mirror(masts: Masts, wavenumber: Complex, u0: Complex) -> tuple[Complex, Complex, Complex]:
    """`potential` for R = −1, `slope` for R = 1, and `image`, each (nodes, cases).

    The first two vanish on the surface, so that nothing cancels there when 1 ± R times the image is added.
    """
    k0, height = masts.k0, masts.receiver_height
    level = np.clip(height - masts.base, 0.0, masts.length)
    above = _transform(masts.phase(level), -k0, masts.length - level, wavenumber, u0)
    if masts.base.any():
        above *= exp(u0 * -np.maximum(masts.base - height, 0.0))
    if not height.any():
        return np.zeros((1, 1)), np.zeros((1, 1)), above
    below = _transform(masts.phase(level), k0, level, wavenumber, u0)
    below *= exp(u0 * -np.maximum(height - masts.top, 0.0))
    mirrored = _transform(masts.phase(np.zeros(1)), -k0, level, wavenumber, u0)
    mirrored *= exp(u0 * -(masts.base + height))
    echo, echo_less_1 = exp_and_expm1(u0 * (-2 * height))
    upper = above * -echo_less_1
    return upper + below - mirrored, upper - below - mirrored, mirrored + above * echo


def _transform(phase: Real, rate: Real, span: Real, wavenumber: Complex, u0: Complex) -> Complex:
    """(nodes, cases): ∫ I·exp(−u0·t) dt from 0 to `span`, for I = sin(phase + rate·t) and rate = ±k0.

    Since u0² + k0² = λ², that is −[(u0·I + I′)·exp(−u0·t)]/λ².
    """
    end = phase + rate * span
    result = u0 * np.sin(phase) + rate * np.cos(phase)
    result -= (u0 * np.sin(end) + rate * np.cos(end)) * exp(u0 * -span)
    result *= 1 / (wavenumber * wavenumber)
    result[:, span == 0] = 0.0
    node, case = np.nonzero((np.abs(wavenumber) * span < _CLOSED_FROM) & (span > 0))
    if node.size:
        t = (1 + _NODES[:, None]) / 2 * span
        weights = np.sin(phase + rate * t) * _WEIGHTS[:, None] * (span / 2)
        u = np.broadcast_to(u0, result.shape)[node, case]
        result[node, case] = (exp(-t[:, case] * u) * weights[:, case]).sum(axis=0)
    return result
