"""How layered ground reflects one wave of the spectrum, and what the transform must know of that.

    R = (u0 − Z)/(u0 + Z)

Z, in 1/m, is jωε0·E_ρ/H_φ looking down. A half-space has Z = `intrinsic` = τ²·u. A layer of thickness t over
an impedance Z turns it into intrinsic·(Z + intrinsic·tanh(ut))/(intrinsic + Z·tanh(ut)), which is

    (below·Z + inside·intrinsic)/(below + inside)

    below = 2·echo·intrinsic        inside = (1 − echo)·(intrinsic + Z)        echo = exp(−2ut)

`media` holds one ground for each of n panels; λ and all that follows from it are (nodes, n).
"""

import numpy as np

from ..arrays import Complex, Real
from ..elementary import exp_and_expm1, sqrt, sqrt_right
from ..hankel.kernel import Outline
from ..points import Points

ORDERS = (1, 0, 1)  # of the Bessel functions for S_ρ, S_z and S_φ
THIN_PHASE = 3.0  # rad across a top layer, about half a wave: a thinner one hides no guided wave
# On every path −90° < arg u² ≤ 180°. Turned by −45°, that range suits the quick square root.
TURN, _TURN_BACK = np.exp(-0.25j * np.pi), np.exp(0.125j * np.pi)


def root(turned_square: Complex) -> Complex:
    """Returns u, given u²·TURN."""
    u = sqrt_right(turned_square)
    u *= _TURN_BACK
    return u


def air_root(k0: Real, wavenumber: Complex, past_k0: Complex) -> Complex:
    """Returns u0 = √((λ − k0)·(λ + k0)), given λ and λ − k0."""
    return root(past_k0 * (wavenumber + k0) * TURN)


def blend(u: Complex, intrinsic: Complex, thickness: Real, impedance: Complex) -> tuple[Complex, Complex]:
    """Returns `below` and `inside` for a layer over `impedance`, each divided by their sum."""
    below, inside = exp_and_expm1(u * (-2 * thickness))  # echo and echo − 1, reused in place
    below *= intrinsic
    below *= -2  # both change their sign, which the division undoes
    inside *= intrinsic + impedance
    scale = np.reciprocal(below + inside)
    below *= scale
    inside *= scale
    return below, inside


def surface_impedance(media: Points, u0: Complex, reference: Complex) -> tuple[Complex, Complex]:
    """Returns Z and excess = Z − u0/(1 + reference), in 1/m, at the wavenumbers whose air root is u0.

    At low frequency the excess is far below the rounding of Z, so it has its own recurrence. For a half-space

        excess = mismatch·u0 − τ²·shift/(u + u0)        mismatch = τ² − 1/(1 + reference)        shift = k0²·χ
    """
    turned_square = u0 * u0 * TURN
    tau2 = 1 / (1 + media.contrast)
    shift = media.k0**2 * media.contrast
    mismatch = (reference - media.contrast) * tau2 / (1 + reference)

    def half_space(n: int) -> tuple[Complex, Complex, Complex]:
        """Returns u, Z and the excess that medium n would have as a half-space."""
        u = root(turned_square - shift[n] * TURN)
        excess = mismatch[n] * u0
        excess -= (tau2[n] * shift[n]) / (u + u0)
        return u, tau2[n] * u, excess

    _, impedance, excess = half_space(-1)
    for n in reversed(range(len(media.thickness))):
        u, intrinsic, intrinsic_excess = half_space(n)
        below, inside = blend(u, intrinsic, media.thickness[n], impedance)
        excess = below * excess + inside * intrinsic_excess
        impedance = below * impedance + inside * intrinsic
    return impedance, excess


def outline_of(media: Points, height: Real, depth: Real) -> Outline:
    """Returns the outline of kernels over `media` that fade with the given `height` and `depth`, in m."""
    wavenumbers = media.ground_wavenumbers
    # Any layer may guide waves, except a thin one on top. The half-space guides none.
    guides = np.ones(wavenumbers.shape, dtype=bool)
    if len(media.thickness):
        guides[0] = wavenumbers[0].real * media.thickness[0] > THIN_PHASE
    guides[-1] = False
    largest_crossed = (np.abs(wavenumbers) * (media.overburden > 0)).max(axis=0) if depth.any() else depth
    return Outline(media.k0, wavenumbers, guides, height, depth, largest_crossed)


def echo_roundings(media: Points, height: Real, start: Complex, stop: Complex) -> Real:
    """Returns the roundings lost on each of n panels in the vertical phases: half of one for each radian.

    The phases are those over `height`, of the echoes weighted by their strength, and of the way down.
    """
    phase = media.k0 * height
    if len(media.thickness):
        round_trip = 2 * media.thickness * sqrt(start**2 - media.k0**2 * (1 + media.contrast[:-1]))
        phase = phase + (np.abs(round_trip) * np.exp(-round_trip.real.cumsum(axis=0))).sum(axis=0)
    if media.depth.any():
        u_squared = np.abs(stop**2 - media.k0**2 * (1 + media.contrast))
        phase = phase + (np.sqrt(u_squared) * media.overburden).sum(axis=0)
    return phase / 2
