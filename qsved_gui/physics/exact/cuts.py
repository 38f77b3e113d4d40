"""Surface points on homogeneous ground, far from the source: integrals around the two branch cuts.

J is written as K of argument ±jλρ and the path is folded into the lower half-plane. The jump across each cut
is elementary, since (u0 + τ²·u1)·(u0 − τ²·u1) = (1 − τ⁴)·(λ² − kp²). With wavenumbers in units of 1/ρ, K at
jλ, and scale = −8/(π·(1 − τ⁴)·ρ²):

    (ρ·S_ρ, ρ·S_z, S_φ) = scale/2·∫ u0·(−τ²·u1·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ         down from k0
                        + scale/2·∫ −τ²·u1·(u0·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ         down from k1

A cut from k runs along λ = k − j·s²·exp(j·tilt) for s ≥ 0, on which K decays like a Gaussian, and the
integrand is even in s: see trapezoid.py. The air cut carries the ground wave; the other carries the wave
through the ground. Arrays are (n,), or hold the nodes of all points end to end.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real, blocks, ragged
from ..bessel import scaled_k
from ..elementary import exp, sqrt, sqrt_right
from ..points import Points
from . import trapezoid

# For some points: how many nodes each has, and at every node the three arguments of `_shapes`.
_Nodes = tuple[Index, Complex, Complex, Complex]
_Rule = Callable[[Index], _Nodes]

_BLOCK = 160  # points at a time, whose nodes then stay in the processor's cache
PHASE_NOISE = 0.1  # of the wave through the ground, for each radian that it lags, in units of its rounding


def cuts(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    contrast = points.contrast[0]
    gap = points.k0 * points.distance * contrast / (1 + sqrt(1 + contrast))
    (air, ground), (air_error, ground_error) = two_waves(points, gap.imag > -trapezoid.OUT_OF_REACH)
    ground_error *= np.exp(gap.imag) * (1 + PHASE_NOISE * np.abs(gap))
    return air + ground * exp(-1j * gap), air_error + ground_error


def two_waves(points: Points, alive: Mask) -> tuple[Complex, Real]:
    """(2, 3, n): the air cut's share times exp(j·k0·ρ), the ground cut's times exp(j·k1·ρ); and errors.

    The second is computed only where it is `alive`.
    """
    rho, contrast = points.distance, points.contrast[0]
    k0 = points.k0 * rho
    gap = k0 * contrast / (1 + sqrt(1 + contrast))  # k1 − k0
    ratio = -1 / (2 + contrast)  # kp²/k0² − 1
    pole = k0 * ratio / (1 + sqrt(1 + ratio))  # kp − k0

    waves, size = np.zeros((2, 3, k0.size), dtype=complex), np.zeros((2, 3, k0.size))
    air, ground = _air_cut(k0, gap, pole), _ground_cut(k0, gap, pole)
    for block in blocks(k0.size, _BLOCK):
        # The nodes of all points and of both cuts lie end to end, so that none is wasted.
        own = np.arange(block.start, block.stop)
        live = own[alive[block]]
        parts = zip(air(own), ground(live), strict=True) if live.size else zip(air(own))
        counts, wavenumber, other_root, common = (np.concatenate(part) for part in parts)
        terms, starts = _shapes(wavenumber, other_root, common), np.cumsum(counts) - counts
        sizes = np.abs(terms)
        sizes[:, starts[: own.size]] *= 1 + np.abs(pole[block])  # the phase of the pole's wave is rounded
        for result, sums in (
            (waves, np.add.reduceat(terms, starts, 1)),
            (size, np.add.reduceat(sizes, starts, 1)),
        ):
            result[0][:, block], result[1][:, live] = sums[:, : own.size], sums[:, own.size :]

    scale = -8 / np.pi * (1 + contrast) ** 2 / (contrast * (2 + contrast) * rho * rho)
    factors = np.empty(waves.shape, dtype=complex)
    factors[0, 1], factors[0, 2] = scale / rho, scale
    factors[1] = factors[0, [1, 1, 2]] / -(1 + contrast)
    factors[0, 0] = factors[1, 0]
    return waves * factors, size * (8 * ROUNDING * np.abs(factors))


def _shapes(wavenumber: Complex, other_root: Complex, common: Complex) -> Complex:
    """(3, …): common·λ²·(other_root·K1, jλ·K0, K1), each K times exp(jλ)."""
    order_0, order_1 = scaled_k(1j * wavenumber)
    result = np.empty((3, *common.shape), dtype=complex)
    common *= wavenumber * wavenumber
    np.multiply(common, order_1, out=result[2])
    np.multiply(result[2], other_root, out=result[0])
    np.multiply(common * order_0, 1j * wavenumber, out=result[1])
    return result


def _air_cut(k0: Real, gap: Complex, pole: Complex) -> _Rule:
    # Turning the cut away from k1 lets the step stay long.
    """The rule for exp(j·k0)/2·∫ u0·(u1·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ.

    On the cut λ − k0 = offset = s²·direction, u0 = s·half_turn·√(λ + k0) and u1 = j·√(k1² − λ²).
    """
    tilt = np.where(gap.imag > -trapezoid.OUT_OF_REACH, np.angle(gap) / 2, 0.0)
    half_turn = exp(1j * (tilt / 2 - np.pi / 4))
    direction = half_turn * half_turn
    scale = trapezoid.scale_for(np.minimum(k0, np.abs(gap)))
    step = trapezoid.step_for(scale, np.array([-k0, gap]) / direction, tilt)

    # The Sommerfeld pole can lie right on the cut. Its effect on the rule is known and is added exactly;
    # the nodes only have to keep clear of it.
    s_pole = sqrt(pole / direction)
    v_pole = trapezoid.to_v(s_pole, scale)
    first = np.where(np.abs(v_pole.real / step % 1 - 0.5) < 0.25, 1.0, 0.5) * step
    weight = trapezoid.pole_weight(v_pole, step, first) / (2 * s_pole * direction)
    # A turned cut may have swept past the pole, whose residue then belongs to the integral.
    weight -= np.where(v_pole.imag > 0, 1j * np.pi / (s_pole * direction), 0.0)

    counts = trapezoid.count_for(scale, step, tilt) + 1  # the pole goes first, as one more node

    def rule(chosen: Index) -> _Nodes:
        i, place = ragged(counts[chosen])
        i, at_pole = i + chosen[0], place == 0
        own_step, own_k0, own_gap, own_pole = step[i], k0[i], gap[i], pole[i]
        s, weights = trapezoid.nodes(first[i] + (place - 1) * own_step, scale[i], own_step)
        offset = (s * s) * direction[i]  # λ − k0
        common = weights / (offset - own_pole)
        offset[at_pole], common[at_pole] = pole[chosen], weight[chosen]
        wavenumber = own_k0 + offset
        both = wavenumber + own_k0
        common *= exp(-1j * offset) * sqrt_right(both) * (offset * half_turn[i]) / (both + own_pole)
        return counts[chosen], wavenumber, 1j * sqrt_right((own_gap - offset) * (both + own_gap)), common

    return rule


def _ground_cut(k0: Real, gap: Complex, pole: Complex) -> _Rule:
    """The rule for exp(j·k1)/2·∫ u1·(u0·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ.

    On the cut λ = k1 − j·s², so u1·dλ/2 = exp(−3jπ/4)·s²·√(λ + k1) ds.
    """
    scale = trapezoid.scale_for(np.abs(gap))
    step = trapezoid.step_for(scale, -1j * np.array([gap, gap - pole]))
    counts = trapezoid.count_for(scale, step)

    def rule(chosen: Index) -> _Nodes:
        i, place = ragged(counts[chosen])
        i = chosen[i]
        own_step, own_k0, own_gap, own_pole = step[i], k0[i], gap[i], pole[i]
        s, weights = trapezoid.nodes((place + 0.5) * own_step, scale[i], own_step)
        square = s * s
        offset = own_gap - 1j * square  # λ − k0
        both = offset + 2 * own_k0
        common = (weights * square * np.exp(-square)) * np.exp(-0.75j * np.pi) * sqrt_right(both + own_gap)
        common /= (offset - own_pole) * (both + own_pole)
        return counts[chosen], own_k0 + offset, sqrt_right(offset) * sqrt_right(both), common

    return rule
