"""Surface points on homogeneous ground, far from the source: integrals around the two branch cuts.

J is written as K of argument ±jλρ and the path is folded into the lower half-plane. The jump across each cut
is elementary, since (u0 + τ²·u1)·(u0 − τ²·u1) = (1 − τ⁴)·(λ² − kp²). With wavenumbers in units of 1/ρ, K at
jλ, and scale = −8/(π·(1 − τ⁴)·ρ²):

    (ρ·S_ρ, ρ·S_z, S_φ) = scale/2·∫ u0·(−τ²·u1·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ         down from k0
                        + scale/2·∫ −τ²·u1·(u0·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ         down from k1

A cut from k runs along λ = k + s²·direction for s ≥ 0, with direction = −j·exp(j·tilt). There K decays like a
Gaussian and the integrand is even in s: see trapezoid.py. The air cut carries the ground wave; the other
carries the wave through the ground.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real, blocks, ragged
from ..bessel import scaled_k
from ..elementary import exp, sqrt, sqrt_right
from ..points import Points
from . import trapezoid

_PHASE_NOISE = 0.1  # of the wave through the ground, for each radian that it lags, in units of its rounding
_BLOCK = 500  # cuts at a time, whose nodes then stay in the processor's cache
# The other medium's root is j·√(k1² − λ²) on the air cut. On the ground cut it is √(−j·(k0² − λ²)) turned
# back by 45°, which suits the quick square root.
_EIGHTH_TURN_BACK = np.exp(-0.25j * np.pi)


class _Cuts(NamedTuple):
    """Some cuts, with wavenumbers in units of 1/ρ. Every array has one value for each."""

    k: Complex  # the branch point that it starts from
    other: Complex  # the other branch point, less k
    pole: Complex  # kp − k
    tilt: Real  # rad, from straight down
    air: Mask  # whether k is k0


def cuts(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    lag = wavenumber_gap(points) * points.distance
    return added(*two_waves(points, reaches(lag)), lag)


def wavenumber_gap(points: Points) -> Complex:
    """k1 − k0 in rad/m."""
    return points.k0 * points.contrast[0] / (1 + sqrt(1 + points.contrast[0]))


def reaches(lag: Complex) -> Mask:
    """Whether anything is left of the wave through the ground, given lag = (k1 − k0)·ρ."""
    return lag.imag > -trapezoid.OUT_OF_REACH


def added(waves: Complex, errors: Real, lag: Complex) -> tuple[Complex, Real]:
    """The sum of the `two_waves` times exp(j·k0·ρ), and its error, given lag = (k1 − k0)·ρ."""
    ground_error = errors[1] + (8 * ROUNDING * _PHASE_NOISE) * np.abs(lag) * np.abs(waves[1])
    return waves[0] + waves[1] * exp(-1j * lag), errors[0] + ground_error * np.exp(lag.imag)


def two_waves(points: Points, alive: Mask) -> tuple[Complex, Real]:
    """(2, 3, n): the air cut's share times exp(j·k0·ρ), the ground cut's times exp(j·k1·ρ); and errors.

    The second is computed only where it is `alive`.
    """
    rho, contrast, count = points.distance, points.contrast[0], len(points)
    permittivity, k0 = 1 + contrast, points.k0 * rho
    gap = k0 * contrast / (1 + sqrt(permittivity))  # k1 − k0
    ratio = -1 / (2 + contrast)  # kp²/k0² − 1
    pole = k0 * ratio / (1 + sqrt(1 + ratio))  # kp − k0
    # Turning the air cut away from k1 lets the step stay long.
    tilt = np.arctan2(gap.imag, gap.real) / 2 * reaches(gap)

    in_air = k0, gap, pole, tilt, np.ones(count, dtype=bool)
    in_ground = k0 + gap, -gap, pole - gap, np.zeros(count), np.zeros(count, dtype=bool)
    both = (np.concatenate([air, ground[alive]]) for air, ground in zip(in_air, in_ground, strict=True))
    integrals, sizes = _along_cuts(_Cuts._make(both))
    waves, size = np.zeros((2, 3, count), dtype=complex), np.zeros((2, 3, count))
    waves[0], waves[1][:, alive] = integrals[:, :count], integrals[:, count:]
    size[0], size[1][:, alive] = sizes[:, :count], sizes[:, count:]

    scale = 8 / np.pi * ratio * permittivity**2 / (contrast * rho * rho)
    through = scale / -permittivity
    factors = np.array([[through / rho, scale / rho, scale], [through / rho, through / rho, through]])
    return waves * factors, size * (8 * ROUNDING * np.abs(factors))


def _along_cuts(all_cuts: _Cuts) -> tuple[Complex, Real]:
    """(3, m): exp(jk)/2·∫ u·(u_other·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ down from each k, and its size.

    With offset = λ − k = s²·direction and half_turn² = direction, u is s·half_turn·√(λ + k), so

        u·dλ/2 = offset·half_turn·√(λ + k) ds
    """
    k, other, pole, tilt, air = all_cuts
    half_turn = np.exp(1j * (tilt / 2 - np.pi / 4))
    direction = half_turn * half_turn
    singular = np.array([other, np.where(air, -k, pole)]) / direction  # s² there
    scale = trapezoid.scale_for(np.abs(singular).min(axis=0))
    step = trapezoid.step_for(scale, singular, tilt)
    counts = trapezoid.count_for(scale, step, tilt) + 1  # the pole goes first, as one more node

    # The Sommerfeld pole can lie right on the air cut. Its effect on the rule is known and is added exactly;
    # the nodes only have to keep clear of it.
    s_pole = sqrt(pole / direction)
    v_pole = trapezoid.to_v(s_pole, scale)
    first = np.where(air & (np.abs(v_pole.real / step % 1 - 0.5) < 0.25), 1.0, 0.5) * step
    # A turned cut may have swept past the pole, whose residue then belongs to the integral.
    weight = trapezoid.pole_weight(v_pole, step, first) / 2 - 1j * np.pi * (v_pole.imag > 0)
    weight, at_pole = np.where(air, weight / (s_pole * direction), 0.0), pole * air

    spacing = np.array([first - step, scale, step])
    table = np.array([k, other, pole, direction, np.where(air, 1, -1j)])
    integrals, sizes = np.empty((3, k.size), dtype=complex), np.empty((3, k.size))
    for block in blocks(k.size, _BLOCK):
        # The nodes of all cuts lie end to end, so that none is wasted.
        lengths = counts[block]
        firsts = lengths.cumsum() - lengths
        start, node_scale, node_step = spacing[:, block].repeat(lengths, axis=1)
        s, weights = trapezoid.nodes(start + ragged(lengths)[1] * node_step, node_scale, node_step)
        terms = _terms(
            table[:, block].repeat(lengths, axis=1), s, weights, firsts, at_pole[block], weight[block]
        )
        integrals[:, block], sizes[:, block] = (np.add.reduceat(x, firsts, 1) for x in (terms, np.abs(terms)))
        # The phase of the pole's wave is rounded.
        sizes[:, block] += np.abs(terms[:, firsts] * at_pole[block])
    integrals[0] *= np.where(air, 1j, _EIGHTH_TURN_BACK)
    return integrals * half_turn, sizes


def _terms(
    table: Complex, s: Real, weights: Real, firsts: Index, at_pole: Complex, weight: Complex
) -> Complex:
    """(3, nodes): the weighted integrands, less their constants. The pole replaces the nodes `firsts`.

    `table` has, for each node, five values of its cut; one array is quicker to repeat than five.
    """
    k, other, pole, direction, turn = table
    offset = (s * s) * direction
    from_pole, common = offset - pole, weights.astype(complex)
    offset[firsts], from_pole[firsts], common[firsts] = at_pole, 1.0, weight
    wavenumber = k + offset
    both, argument = wavenumber + k, 1j * wavenumber
    common *= exp(-1j * offset) * sqrt_right(both) * offset * (wavenumber * wavenumber)
    common /= from_pole * (both + pole)
    order_0, order_1 = scaled_k(argument)
    terms = np.empty((3, s.size), dtype=complex)
    np.multiply(common, order_1, out=terms[2])
    np.multiply(terms[2], sqrt_right(turn * (other - offset) * (both + other)), out=terms[0])
    np.multiply(common * order_0, argument, out=terms[1])
    return terms
