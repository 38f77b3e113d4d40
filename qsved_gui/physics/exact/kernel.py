"""The spectral kernel of layered ground, with the reflection of a static image taken out.

    R = (u0 − Z)/(u0 + Z)

Z, in 1/m, is jωε0·E_ρ/H_φ looking down; a half-space has Z = own = τ²·u. A layer of
thickness t over an impedance Z turns it into own·(Z + own·tanh(ut))/(own + Z·tanh(ut)), which is

    (below·Z + inside·own)/(below + inside)       below = 2·echo·own,  inside = (1 − echo)·(own + Z)

with echo = exp(−2ut). `media` holds one ground for each of n panels; λ and all that follows are (nodes, n).
"""

import numpy as np

from ..arrays import Complex, Real
from ..elementary import exp, exp_and_expm1, sqrt_right
from ..points import Points

# On every path −90° < arg u² ≤ 180°. Turned by −45°, that range suits the quick square root.
TURN, _TURN_BACK = np.exp(-0.25j * np.pi), np.exp(0.125j * np.pi)
# The reference is chosen at u0 about 1/(_PROBE_DISTANCE·ρ + _PROBE_HEIGHT·(h + d)) past the specular ray:
# where the integrand has grown, but the path has not yet left the axis nor exp(−u0·(h + d)) cut it off.
_PROBE_DISTANCE, _PROBE_HEIGHT = 1 / 10, 1 / 3
_PROBE_DIRECTION = 0.9 + 0.4j  # off the real axis, clear of the poles of guided waves
_ALIKE = 0.3  # a real medium whose ε is this close to the apparent one cancels about as much


def root(turned_square: Complex) -> Complex:
    """u, given u²·TURN."""
    u = sqrt_right(turned_square)
    u *= _TURN_BACK
    return u


def blend(u: Complex, own: Complex, thickness: Real, impedance: Complex) -> tuple[Complex, Complex]:
    """`below` and `inside` for a layer over `impedance`, each divided by their sum."""
    below, inside = exp_and_expm1(u * (-2 * thickness))
    below *= own
    below *= -2  # both change their sign, which the division undoes
    inside *= own + impedance
    scale = np.reciprocal(below + inside)
    below *= scale
    inside *= scale
    return below, inside


def surface_impedance(media: Points, u0: Complex, reference: Complex) -> tuple[Complex, Complex]:
    """Z, and excess = Z − u0/(1 + reference), at the wavenumbers whose air root is u0.

    At low frequency the excess is far below the rounding of Z, so it has a recurrence of its own. A
    half-space has mismatch·u0 − τ²·shift/(u + u0), with mismatch = τ² − 1/(1 + reference) and shift = k0²·χ =
    u0² − u².
    """
    square = u0 * u0 * TURN
    tau2 = 1 / (1 + media.contrast)
    shift = media.k0**2 * media.contrast
    mismatch = (reference - media.contrast) * tau2 / (1 + reference)

    def half_space(n: int) -> tuple[Complex, Complex, Complex]:
        u = root(square - shift[n] * TURN)
        excess = mismatch[n] * u0
        excess -= (tau2[n] * shift[n]) / (u + u0)
        return u, tau2[n] * u, excess

    _, impedance, excess = half_space(-1)
    for n in reversed(range(len(media.thickness))):
        u, own, own_excess = half_space(n)
        below, inside = blend(u, own, media.thickness[n], impedance)
        excess = below * excess + inside * own_excess
        impedance = below * impedance + inside * own
    return impedance, excess


def probe(media: Points) -> Complex:
    """u0 where the integrand weighs most: a little past the wavenumber of the specular ray."""
    k0, height = media.k0, media.height
    beyond = 1 / (_PROBE_DISTANCE * media.distance + _PROBE_HEIGHT * height)
    return 1j * k0 * height / np.hypot(media.distance, height) + _PROBE_DIRECTION * np.sqrt(
        beyond * (beyond + k0)
    )


def reference_contrast(media: Points) -> Complex:
    """The contrast of the half-space whose static image reflects most like this ground, at the probe."""
    u0 = probe(media)
    apparent = u0 / surface_impedance(media, u0, media.contrast[0])[0] - 1
    # One of the real media is better still, since it cancels without rounding.
    gap = np.abs(media.contrast - apparent)
    nearest = np.take_along_axis(media.contrast, gap.argmin(axis=0)[None], axis=0)[0]
    return np.where(gap.min(axis=0) < _ALIKE * np.abs(1 + apparent), nearest, apparent)


def integrands(media: Points, reference: Complex, wavenumber: Complex, past_k0: Complex) -> Complex:
    """(3, nodes, n): what multiplies J1, J0 and J1 in the integrals for S_ρ, S_z and S_φ, less the image.

        (R − R0)·exp(−u0·(h + d))·(λ², −λ³/u0, λ²/u0)          R0 = reference/(2 + reference)
        R − R0 = −2·(1 + reference)/(2 + reference)·excess/(u0 + Z)

    `past_k0` is λ − k0, given apart so that u0 keeps its digits beside the branch point.
    """
    u0 = root(past_k0 * (wavenumber + media.k0) * TURN)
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
