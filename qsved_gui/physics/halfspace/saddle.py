"""Raised points over homogeneous ground: the path of steepest descent.

Let r and θ be the length and the angle from the vertical of the ray from the image, and λ = k0·sin β. Then
u0 = j·k0·cos β, and with root = √(χ + cos²β) the ground reflects with R = (ε·cos β − root)/(ε·cos β + root).
kernels/images.py gives the source and the image of a constant R0. What remains is

    (S_ρ, S_z, S_φ) = (k0²/π)·exp(−j·k0·r)·(−k0, −k0, j)·total
    total = ∫ (R − R0)·sin²β·(cos β·K1, sin β·K0, K1)·exp(−s²)·(dβ/ds) ds          s over the real line

where each K is exp(z)·K(z) at z = j·k0·ρ·sin β, and the path is cos(β − θ) = 1 − j·s²/(k0·r). The weight is a
Gaussian whatever k0·r may be: see trapezoid.py. Arrays are (n,), or (nodes, n) where they depend on s.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real
from ..bessel import scaled_k
from ..elementary import sqrt
from ..kernels.images import source_and_image
from ..points import Points
from . import trapezoid

_MAX_NODES = 120  # on each side; beyond this the general method is quicker
# A steep ray takes the path so near λ = 0 that z leaves the sector of bessel.py, unless the Gaussian
# has died. So a ray must exceed one of these two.
_STEEPEST_SINE = 0.7  # of θ
_STEEP_CLEARANCE = 16.0  # k0·r·sin²θ, which is |z| at the saddle point
_BRANCH_CLEARANCE = 3.0  # |s²| at k1; any nearer and the lateral wave cancels most of the rest
_PHASE_NOISE = 0.3  # of the lateral wave, for each radian that it lags, in units of its rounding
_EIGHTH_TURN = (1 + 1j) / np.sqrt(2)


@dataclass(frozen=True)
class _Rays:
    """These are the rays from the image to the receiver of each point; `sin` and `cos` are those of θ."""

    phase: Real  # k0·r
    sin: Real
    cos: Real
    contrast: Complex

    def __getitem__(self, which: Index) -> "_Rays":
        return _Rays(self.phase[which], self.sin[which], self.cos[which], self.contrast[which])

    def s_squared(self, sine_less_1: Complex | float, cosine: Complex | float) -> Complex:
        """Returns s² = j·k0·r·(cos(β − θ) − 1) at the angle β with the given sin β − 1 and cos β."""
        return 1j * self.phase * (sine_less_1 * self.sin + (cosine - self.cos / (1 + self.sin)) * self.cos)

    def pole(self) -> tuple[Complex, Complex]:
        """Returns sin β and cos β at the Sommerfeld pole, where ε·cos β + root = 0."""
        cosine = -1 / sqrt(2 + self.contrast)
        return -sqrt(1 + self.contrast) * cosine, cosine

    def angle(self, s: Real | Complex) -> tuple[Complex, Complex, Complex]:
        """Returns sin β, cos β and dβ/ds at the place s on the path."""
        rate = _EIGHTH_TURN * np.sqrt(2 / self.phase)
        chord = s * rate  # 2·sin((β − θ)/2)
        turn_cosine = 1 - 0.5 * chord * chord  # cos(β − θ)
        half_cosine = sqrt(0.5 + 0.5 * turn_cosine)
        turn_sine = chord * half_cosine
        return (
            self.sin * turn_cosine + self.cos * turn_sine,
            self.cos * turn_cosine - self.sin * turn_sine,
            rate / half_cosine,
        )

    def integrands(self, sine: Complex, cosine: Complex, common: Complex) -> Complex:
        """Returns common·sin²β·(cos β·K1, sin β·K0, K1), along a new first axis."""
        order_0, order_1 = scaled_k(sine * (1j * self.phase * self.sin))
        common = common * sine * sine
        magnetic = common * order_1
        return np.array([magnetic * cosine, common * sine * order_0, magnetic])


def saddle(points: Points) -> tuple[Complex, Real]:
    """Returns the reduced fields times exp(j·k0·ρ), and their absolute error.

    The error is infinite for a point that the method does not suit.
    """
    k0, contrast, height = points.k0, points.contrast[0], points.height
    slant = np.hypot(points.distance, height)
    rays = _Rays(k0 * slant, points.distance / slant, height / slant, contrast)

    index, branch_cosine = sqrt(1 + contrast), -1j * sqrt(contrast)
    branch = rays.s_squared(contrast / (1 + index), branch_cosine)
    pole_sine, pole_cosine = rays.pole()
    pole = rays.s_squared(pole_sine - 1, pole_cosine)
    origin = rays.s_squared(-1.0, 1.0)
    # s² at the singularities: λ = 0, k1 on both sheets of u0, −k1, −kp and kp.
    singular = [
        origin,
        branch,
        rays.s_squared(contrast / (1 + index), -branch_cosine),
        rays.s_squared(-index - 1, branch_cosine),
        rays.s_squared(-pole_sine - 1, pole_cosine),
        np.where(np.abs(pole) < np.abs(branch), origin, pole),  # a near pole is corrected for instead
    ]
    scale = trapezoid.scale_for(np.minimum(np.abs(origin), np.abs(branch)))
    step = trapezoid.step_for(scale, np.array(singular))
    counts = trapezoid.count_for(scale, step)
    usable = (rays.sin > _STEEPEST_SINE) | (rays.phase * rays.sin**2 > _STEEP_CLEARANCE)
    usable &= (counts <= _MAX_NODES) & (np.abs(branch) > _BRANCH_CLEARANCE) & (step > 0)

    field, error = np.zeros((3, len(points)), dtype=complex), np.full((3, len(points)), np.inf)
    i = np.flatnonzero(usable)
    if i.size == 0:
        return field, error
    rays, branch, pole, k0 = rays[i], branch[i], pole[i], k0[i]
    # At grazing incidence the ground reflects like R = −1 rather than like its static image.
    grazing = np.abs(1 + rays.contrast) * (rays.cos + rays.phase**-0.5) < np.abs(branch_cosine[i])
    total, size = _through_saddle(rays, scale[i], step[i], grazing, np.abs(pole) < np.abs(branch))
    # Where the path has swept past k1, and the wave from there has not died away.
    passed = np.flatnonzero((branch.imag > 0) & (branch.real < trapezoid.OUT_OF_REACH))
    if passed.size:
        brewster = rays.s_squared(pole_sine[i] - 1, -pole_cosine[i])
        others = np.array([np.zeros_like(pole), origin[i], pole, brewster])
        lateral, lateral_size = _lateral_wave(rays[passed], branch[passed], others[:, passed])
        total[:, passed] += lateral
        size[:, passed] += lateral_size

    lag = rays.phase * rays.cos**2 / (1 + rays.sin)  # k0·(r − ρ)
    factors = np.exp(-1j * lag) * (k0 * k0 / np.pi) * np.array([-k0, -k0, np.full(k0.shape, 1j)])
    closed, closed_error = source_and_image(points[i], np.where(grazing, -1.0, rays.contrast))
    field[:, i] = closed + factors * total
    error[:, i] = closed_error + ROUNDING * (8 + lag) * np.abs(factors) * size
    return field, error


def _through_saddle(
    rays: _Rays, scale: Real, step: Real, grazing: Mask, near_pole: Mask
) -> tuple[Complex, Real]:
    """Returns `total`, the integral along the path, and its size: (3, n) each.

        R − R0 = 2ε/(ε·cos β + root)·cos β                             where `grazing`: R0 = −1
        R − R0 = 2ε/(ε·cos β + root)·(−χ)/((1 + ε)·(cos β + root))     elsewhere: R0 = χ/(2 + χ)

    `residue` is that of R in β at the pole, whose effect on the rule is added where it is `near_pole`.
    """
    contrast = rays.contrast
    sine, cosine = rays.pole()
    # The sine and the cosine of β − θ at the pole.
    turn_sine, turn_cosine = sine * rays.cos - cosine * rays.sin, sine * rays.sin + cosine * rays.cos
    s_pole = turn_sine * sqrt(rays.phase / (1 + turn_cosine)) / _EIGHTH_TURN
    v_pole = trapezoid.to_v(s_pole, scale)
    first_node = (v_pole.real / step + 0.5) % 1 * step  # puts the pole halfway between two nodes
    residue = -2 * (1 + contrast) ** 2 * cosine / (sine * contrast * (2 + contrast))
    weight = residue * np.exp(-s_pole * s_pole) * trapezoid.pole_weight(v_pole, step, first_node)
    total = rays.integrands(sine, cosine, np.where(near_pole, weight, 0.0))
    size = np.abs(total) * (1 + np.abs(s_pole) ** 2)

    for i, count in trapezoid.batches(trapezoid.count_for(scale, step), sides=2):
        batch = rays[i]
        s, weights = trapezoid.nodes(
            first_node[i] + np.arange(-count, count)[:, None] * step[i], scale[i], step[i]
        )
        sine, cosine, slope = batch.angle(s)
        permittivity = 1 + batch.contrast
        root = _continued_root(batch.contrast + cosine * cosine, sqrt(batch.contrast + batch.cos**2), count)
        reflection = np.where(grazing[i], cosine, (-batch.contrast / (1 + permittivity)) / (cosine + root))
        reflection *= slope * (weights * np.exp(-s * s))
        terms = batch.integrands(
            sine, cosine, reflection * (2 * permittivity) / (permittivity * cosine + root)
        )
        total[:, i] += terms.sum(axis=1)
        size[:, i] += np.abs(terms).sum(axis=1)
    return total, size


def _continued_root(square: Complex, anchor: Complex, row: int) -> Complex:
    """Returns the square root that is continuous along the first axis, and close to `anchor` in `row`."""
    root = sqrt(square)
    flipped = np.zeros(root.shape, dtype=bool)
    # The principal root has changed its sign wherever it turns by more than 90° from one row to the next.
    np.logical_xor.accumulate((root[1:] * root[:-1].conj()).real < 0, axis=0, out=flipped[1:])
    flipped ^= flipped[row] ^ ((root[row] * anchor.conj()).real < 0)
    return np.negative(root, out=root, where=flipped)


def _lateral_wave(rays: _Rays, branch: Complex, singular: Complex) -> tuple[Complex, Real]:
    """Returns what the cut from k1 adds to `total` once the path has passed it, and its size: (3, n).

    The cut is s² = branch + t² for t ≥ 0, so ds = t·dt/s. In place of R − R0 stands the jump of R across it,
    4j·(ε/χ)·cos β·√(sin²β − ε)/((2 + χ)·cos²β − 1). `singular` holds s² at the other singularities, a row
    for each.
    """
    singular = singular - branch
    scale = trapezoid.scale_for(np.abs(singular).min(axis=0))
    step = trapezoid.step_for(scale, singular)
    counts = trapezoid.count_for(scale, step)
    total, size = np.empty((3, branch.size), dtype=complex), np.empty((3, branch.size))
    for i, count in trapezoid.batches(np.minimum(counts, _MAX_NODES)):
        batch = rays[i]
        t, weights = trapezoid.nodes((np.arange(count)[:, None] + 0.5) * step[i], scale[i], step[i])
        s = sqrt(branch[i] + t * t)
        sine, cosine, slope = batch.angle(s)
        plus_index = sine + sqrt(1 + batch.contrast)
        # √(λ − k1)·√(λ + k1)/k0
        root = sqrt(-(batch.contrast + cosine * cosine) / plus_index) * sqrt(plus_index)
        jump = cosine * root / ((2 + batch.contrast) * cosine * cosine - 1)
        terms = batch.integrands(sine, cosine, jump * slope * (weights * t * np.exp(-t * t)) / s)
        total[:, i], size[:, i] = terms.sum(axis=1), np.abs(terms).sum(axis=1)
    factor = 4j * (1 + rays.contrast) / rays.contrast * np.exp(-branch)
    phase_noise = 1 + _PHASE_NOISE * np.abs(branch)
    return total * factor, np.where(counts > _MAX_NODES, np.inf, size * np.abs(factor) * phase_noise)
