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
    """These are m branch cuts, with wavenumbers in units of 1/ρ. Every array is (m,)."""

    k: Complex  # the branch point that it starts from
    other: Complex  # the other branch point, less k
    pole: Complex  # kp − k
    tilt: Real  # rad, from straight down
    air: Mask  # whether k is k0


def cuts(points: Points) -> tuple[Complex, Real]:
    """Returns the reduced fields times exp(j·k0·ρ), and their absolute error, as the sum of both cuts."""
    lag = wavenumber_gap(points) * points.distance
    return added(*two_waves(points, reaches(lag)), lag)


def wavenumber_gap(points: Points) -> Complex:
    """Returns k1 − k0 in rad/m, in a form that keeps its digits on ground that is almost air."""
    return points.k0 * points.contrast[0] / (1 + sqrt(1 + points.contrast[0]))


def reaches(lag: Complex) -> Mask:
    """Tells whether anything is left of the wave through the ground, given lag = (k1 − k0)·ρ."""
    return lag.imag > -trapezoid.OUT_OF_REACH


def added(waves: Complex, errors: Real, lag: Complex) -> tuple[Complex, Real]:
    """Adds the `two_waves`, given lag = (k1 − k0)·ρ. Returns the sum times exp(j·k0·ρ), and its error."""
    ground_error = errors[1] + (8 * ROUNDING * _PHASE_NOISE) * np.abs(lag) * np.abs(waves[1])
    return waves[0] + waves[1] * exp(-1j * lag), errors[0] + ground_error * np.exp(lag.imag)


def two_waves(points: Points, alive: Mask) -> tuple[Complex, Real]:
    """Returns the reduced fields of the two cuts apart, and their absolute errors: (2, 3, n) each.

    The air cut comes first, times exp(j·k0·ρ). The ground cut is times exp(j·k1·ρ), and 0 where not `alive`.
    """
    rho, contrast, count = points.distance, points.contrast[0], len(points)
    permittivity, k0 = 1 + contrast, points.k0 * rho
    gap = k0 * contrast / (1 + sqrt(permittivity))  # k1 − k0
    ratio = -1 / (2 + contrast)  # kp²/k0² − 1
    pole = k0 * ratio / (1 + sqrt(1 + ratio))  # kp − k0
    # Turning the air cut away from k1 lets the step stay long.
    tilt = np.arctan2(gap.imag, gap.real) / 2 * reaches(gap)

    # The fields of `_Cuts`. The n air cuts and the ground cuts that are alive are integrated together.
    in_air = k0, gap, pole, tilt, np.ones(count, dtype=bool)
    in_ground = k0 + gap, -gap, pole - gap, np.zeros(count), np.zeros(count, dtype=bool)
    columns = (np.concatenate([air, ground[alive]]) for air, ground in zip(in_air, in_ground, strict=True))
    integrals, sizes = _along_cuts(_Cuts._make(columns))
    waves, size = np.zeros((2, 3, count), dtype=complex), np.zeros((2, 3, count))
    waves[0], waves[1][:, alive] = integrals[:, :count], integrals[:, count:]
    size[0], size[1][:, alive] = sizes[:, :count], sizes[:, count:]

    scale = 8 / np.pi * ratio * permittivity**2 / (contrast * rho * rho)
    ground_scale = scale / -permittivity  # −τ²·scale, for the terms with u1
    factors = np.array(
        [[ground_scale / rho, scale / rho, scale], [ground_scale / rho, ground_scale / rho, ground_scale]]
    )
    return waves * factors, size * (8 * ROUNDING * np.abs(factors))


def _along_cuts(all_cuts: _Cuts) -> tuple[Complex, Real]:
    """Returns the integral down each of m cuts, and its size: (3, m) each.

        exp(jk)/2·∫ u·(u_other·K1, jλ·K0, K1)·λ²/(λ² − kp²) dλ          from λ = k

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
    near_half_step = np.abs(v_pole.real / step % 1 - 0.5) < 0.25
    first_node = np.where(air & near_half_step, 1.0, 0.5) * step  # in v
    # A turned cut may have swept past the pole, whose residue then belongs to the integral.
    pole_weight = trapezoid.pole_weight(v_pole, step, first_node) / 2 - 1j * np.pi * (v_pole.imag > 0)
    pole_weight, pole_offset = np.where(air, pole_weight / (s_pole * direction), 0.0), pole * air

    spacing = np.array([first_node - step, scale, step])
    constants = np.array([k, other, pole, direction, np.where(air, 1, -1j)])
    integrals, sizes = np.empty((3, k.size), dtype=complex), np.empty((3, k.size))
    for block in blocks(k.size, _BLOCK):
        # The nodes of all cuts lie end to end, so that none is wasted.
        lengths = counts[block]
        pole_slots = lengths.cumsum() - lengths
        start, node_scale, node_step = spacing[:, block].repeat(lengths, axis=1)
        s, weights = trapezoid.nodes(start + ragged(lengths)[1] * node_step, node_scale, node_step)
        terms = _terms(
            constants[:, block].repeat(lengths, axis=1),
            s,
            weights,
            pole_slots,
            pole_offset[block],
            pole_weight[block],
        )
        integrals[:, block], sizes[:, block] = (
            np.add.reduceat(x, pole_slots, 1) for x in (terms, np.abs(terms))
        )
        # The phase of the pole's wave is rounded.
        sizes[:, block] += np.abs(terms[:, pole_slots] * pole_offset[block])
    integrals[0] *= np.where(air, 1j, _EIGHTH_TURN_BACK)
    return integrals * half_turn, sizes


def _terms(
    table: Complex, s: Real, weights: Real, firsts: Index, at_pole: Complex, weight: Complex
) -> Complex:
    """Returns the weighted integrands without their constant factors, (3, nodes), for cuts laid end to end.

    `table` has, for each node, five values of its cut; one array is quicker to repeat than five. The first
    node of each cut, at `firsts`, stands for the pole: it gets λ − k = `at_pole` and the weight `weight`.
    """
    k, other, pole, direction, turn = table
    offset = (s * s) * direction
    from_pole, common = offset - pole, weights.astype(complex)
    offset[firsts], from_pole[firsts], common[firsts] = at_pole, 1.0, weight
    wavenumber = k + offset
    plus_k, argument = wavenumber + k, 1j * wavenumber
    common *= exp(-1j * offset) * sqrt_right(plus_k) * offset * (wavenumber * wavenumber)
    common /= from_pole * (plus_k + pole)
    order_0, order_1 = scaled_k(argument)
    terms = np.empty((3, s.size), dtype=complex)
    np.multiply(common, order_1, out=terms[2])
    np.multiply(terms[2], sqrt_right(turn * (other - offset) * (plus_k + other)), out=terms[0])
    np.multiply(common * order_0, argument, out=terms[1])
    return terms
