"""Surface points on homogeneous ground, far from the source: integrals around the two branch cuts.

J is written as K of argument ±jλρ and the path is folded into the lower half-plane. The jump across each cut
is elementary, since (u0 + τ²·u1)·(u0 − τ²·u1) = (1 − τ⁴)·(λ² − kp²). With wavenumbers in units of 1/ρ, K at
jλ, and scale = −8/(π·(1 − τ⁴)·ρ²):

    (ρ·S_ρ, ρ·S_z, S_φ) = scale/2·∫ u0·(−τ²·u1·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ         down from k0
                        + scale/2·∫ −τ²·u1·(u0·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ         down from k1

A cut from k runs along λ = k − j·s²·exp(j·tilt) for s ≥ 0, on which K decays like a Gaussian, and the
integrand is even in s: see trapezoid.py. The air cut carries the ground wave; the other carries the wave
through the ground. Arrays are (n,), or (nodes, n) where they depend on s.
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real
from ..bessel import scaled_k
from ..elementary import exp, sqrt, sqrt_right
from ..points import Points
from . import trapezoid

_PHASE_NOISE = 0.1  # of the wave through the ground, for each radian that it lags, in units of its rounding


def cuts(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    rho, contrast = points.distance, points.contrast[0]
    k0 = points.k0 * rho
    gap = k0 * contrast / (1 + sqrt(1 + contrast))  # k1 − k0
    ratio = -1 / (2 + contrast)  # kp²/k0² − 1
    pole = k0 * ratio / (1 + sqrt(1 + ratio))  # kp − k0

    field, size = _air_cut(k0, gap, pole)
    alive = np.flatnonzero(gap.imag > -trapezoid.OUT_OF_REACH)
    if alive.size:
        lateral, lateral_size = _ground_cut(k0[alive], gap[alive], pole[alive], contrast[alive])
        field[:, alive] += lateral
        size[:, alive] += lateral_size * (1 + _PHASE_NOISE * np.abs(gap[alive]))

    scale = -8 / np.pi * (1 + contrast) ** 2 / (contrast * (2 + contrast) * rho * rho)
    factors = np.array([-scale / (rho * (1 + contrast)), scale / rho, scale])
    return field * factors, 8 * ROUNDING * size * np.abs(factors)


def _shapes(wavenumber: Complex, other_root: Complex, common: Complex) -> Complex:
    """(3, …): common·λ²·(other_root·K1, jλ·K0, K1), each K times exp(jλ)."""
    order_0, order_1 = scaled_k(1j * wavenumber)
    result = np.empty((3, *common.shape), dtype=complex)
    common *= wavenumber * wavenumber
    np.multiply(common, order_1, out=result[2])
    np.multiply(result[2], other_root, out=result[0])
    np.multiply(common * order_0, 1j * wavenumber, out=result[1])
    return result


def _air_cut(k0: Real, gap: Complex, pole: Complex) -> tuple[Complex, Real]:
    # Turning the cut away from k1 lets the step stay long.
    """(3, n): exp(j·k0)/2·∫ u0·(u1·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ, and its size.

    On the cut λ − k0 = offset = s²·direction, u0 = s·half_turn·√(λ + k0) and u1 = j·√(k1² − λ²).
    """
    tilt = np.where(gap.imag > -trapezoid.OUT_OF_REACH, np.angle(gap) / 2, 0.0)
    half_turn = exp(1j * (tilt / 2 - np.pi / 4))
    direction = half_turn * half_turn
    scale = trapezoid.scale_for(np.minimum(k0, np.abs(gap)))
    step = trapezoid.step_for(scale, np.array([-k0, gap]) / direction, tilt)

    def numerators(s: Real | Complex, i: Index | slice) -> tuple[Complex, Complex]:
        """The integrands times (λ − kp), and λ − k0."""
        offset = (s * s) * direction[i]
        wavenumber = k0[i] + offset
        both = wavenumber + k0[i]
        common = exp(-1j * offset) * sqrt_right(both) * (offset * half_turn[i]) / (both + pole[i])
        return _shapes(wavenumber, 1j * sqrt_right((gap[i] - offset) * (both + gap[i])), common), offset

    # The Sommerfeld pole can lie right on the cut. Its effect on the rule is known and is added exactly;
    # the nodes only have to keep clear of it.
    s_pole = sqrt(pole / direction)
    v_pole = trapezoid.to_v(s_pole, scale)
    first = np.where(np.abs(v_pole.real / step % 1 - 0.5) < 0.25, 1.0, 0.5) * step
    weight = trapezoid.pole_weight(v_pole, step, first) / (2 * s_pole * direction)
    # A turned cut may have swept past the pole, whose residue then belongs to the integral.
    weight -= np.where(v_pole.imag > 0, 1j * np.pi / (s_pole * direction), 0.0)
    field = numerators(s_pole, slice(None))[0] * weight
    size = np.abs(field) * (1 + np.abs(pole))

    for i, count in trapezoid.batches(trapezoid.count_for(scale, step, tilt)):
        s, weights = trapezoid.nodes(first[i] + np.arange(count)[:, None] * step[i], scale[i], step[i])
        terms, offset = numerators(s, i)
        terms *= weights / (offset - pole[i])
        field[:, i] += terms.sum(axis=1)
        size[:, i] += np.abs(terms).sum(axis=1)
    return field, size


def _ground_cut(k0: Real, gap: Complex, pole: Complex, contrast: Complex) -> tuple[Complex, Real]:
    """(3, n): exp(j·k0)/2·∫ u1·(u0·K1, −τ²·jλ·K0, −τ²·K1)·λ²/(λ² − kp²) dλ, and its size.

    On the cut λ = k1 − j·s², so u1·dλ/2 = exp(−3jπ/4)·s²·√(λ + k1) ds.
    """
    scale = trapezoid.scale_for(np.abs(gap))
    step = trapezoid.step_for(scale, -1j * np.array([gap, gap - pole]))
    field, size = np.empty((3, k0.size), dtype=complex), np.empty((3, k0.size))
    for i, count in trapezoid.batches(trapezoid.count_for(scale, step)):
        s, weights = trapezoid.nodes((np.arange(count)[:, None] + 0.5) * step[i], scale[i], step[i])
        square = s * s
        offset = gap[i] - 1j * square  # λ − k0
        both = offset + 2 * k0[i]
        common = (weights * square * np.exp(-square)) * sqrt_right(both + gap[i])
        common /= (offset - pole[i]) * (both + pole[i])
        terms = _shapes(k0[i] + offset, sqrt_right(offset) * sqrt_right(both), common)
        field[:, i], size[:, i] = terms.sum(axis=1), np.abs(terms).sum(axis=1)
    wave = exp(-1j * gap - 0.75j * np.pi)
    through = -wave / (1 + contrast)
    factors = np.array([wave, through, through])
    return field * factors, size * np.abs(factors)
