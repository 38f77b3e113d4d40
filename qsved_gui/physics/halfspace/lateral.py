"""The wave that travels through the half-space under a cover: the integral around the cut from its k.

On the cut λ = k − j·s²/ρ the root of the half-space is ±u, with u = √(−j/ρ)·s·√(λ + k). The two signs give
two surface impedances Z₊ and Z₋, as in kernels/layers.py, and R jumps by ΔR. With K at jλρ:

    ΔR = −2·u0·ΔZ/((u0 + Z₊)·(u0 + Z₋))
    (S_ρ, S_z, S_φ) = −(1/π)·∫ ΔR·exp(−u0·(h + d))·λ²·(K1, jλ·K0/u0, K1/u0) dλ          down from k

ΔZ starts as 2·τ²·u, and each layer multiplies it by 4·intrinsic²·echo/(sum₊·sum₋), where
sum = below + inside.

The step of the quadrature takes no account of the poles of the cover. This is therefore a forecast of the
beats along a radial, for an interpolation to subtract and check, and never a result by itself.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex
from ..bessel import scaled_k
from ..elementary import exp, exp_and_expm1, sqrt
from ..points import Points
from . import trapezoid

# From λ and u0 to the spectrum of the source's image at the receiver. All three are (nodes, n).
Image = Callable[[Complex, Complex], Complex]

# One rule for all distances, which keeps the wave smooth in ρ. It reaches s = 6, in steps that suit the
# Gaussian and a branch point k0 that lags by a few radians or more.
_SCALE, _STEP, _COUNT = np.array(2.5), np.array(0.102), 16
_S, _WEIGHTS = trapezoid.nodes((np.arange(_COUNT)[:, None] + 0.5) * _STEP, _SCALE, _STEP)


def lateral_wave(points: Points, image: Image | None = None) -> Complex:
    """Returns the reduced fields of the wave through the half-space, times exp(j·k·ρ): (3, n).

    For a source other than a dipole, `image(λ, u0)` replaces exp(−u0·(h + d)).
    """
    rho, k0, k = points.distance, points.k0, points.ground_wavenumbers[-1]
    tau2, shift = 1 / (1 + points.contrast), k0 * k0 * points.contrast
    offset = -1j * _S * _S / rho
    wavenumber = k + offset
    u0_squared = offset * (wavenumber + k) + shift[-1]
    intrinsic = tau2[-1] * np.sqrt(-1j / rho) * _S * sqrt(wavenumber + k)
    impedance, jump = np.array([intrinsic, -intrinsic]), 2 * intrinsic  # (Z₊, Z₋) and ΔZ
    for n in reversed(range(len(points.thickness))):
        u = sqrt(u0_squared - shift[n])
        intrinsic, (echo, echo_less_1) = tau2[n] * u, exp_and_expm1(u * (-2 * points.thickness[n]))
        below, inside = 2 * echo * intrinsic, -echo_less_1 * (intrinsic + impedance)
        scale = np.reciprocal(below + inside)
        jump *= 2 * intrinsic * below * scale[0] * scale[1]
        impedance = (below * impedance + inside * intrinsic) * scale
    u0 = sqrt(u0_squared)
    jump *= image(wavenumber, u0) if image else exp(u0 * -points.height)
    common = jump * wavenumber**2 / ((u0 + impedance[0]) * (u0 + impedance[1]))
    common *= _WEIGHTS * _S * np.exp(-_S * _S)
    order_0, order_1 = scaled_k(wavenumber * (1j * rho)) * common
    sums = [(order_1 * u0).sum(axis=0), 1j * (order_0 * wavenumber).sum(axis=0), order_1.sum(axis=0)]
    return np.array(sums) * (-4j / (np.pi * rho))
