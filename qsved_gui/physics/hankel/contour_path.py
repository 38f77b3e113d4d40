"""Lays the first panels of a contour in the λ plane. All positions are in rad/m.

    Im λ          ↗ H⁽¹⁾/2
    lift    ┌────●───────────────────────●       ∫ f·J dλ from 0 to the fork
           ╱   fork                 corner ╲     + ∫ f·H⁽¹⁾/2 dλ up from the fork
     0    ╱          k0    poles    kn      ↘    + ∫ f·H⁽²⁾/2 dλ along the top and down from the corner

That equals ∫ f·J dλ along the real axis, since J = (H⁽¹⁾ + H⁽²⁾)/2, and no kernel has a pole or a branch
point in the first quadrant, nor in the wedge right of the last leg. The path of a kernel that fades ends
early, at Re λ = `limit`.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Real, ragged
from .kernel import Outline
from .panels import BESSEL, INCOMING, INNER, LIFT, OUTGOING, Panels

BAND_RATIO = 3.0  # one path serves the distances from ρ/BAND_RATIO to ρ; a wider band lengthens the legs
_SPLIT = 2.0 * BAND_RATIO  # λρ where J parts into Hankel functions, which need |λρ| ≥ 2
_LEG_DECAY = 44.0  # e-foldings after which a leg ends: rounding, and a margin for the growth of the kernel
_CORNER_CLEARANCE = 0.55  # how near a singularity may be to the last leg, as a share of the corner's lead
_FAINT_INNER = 2.5e-5  # λ·(ρ + height + depth) below which an integral like λ³ has gathered only rounding
_UP, _DOWN = 1 + 1j, 1 - 1j  # the directions of the legs, and of the rise from 0
# The grading of the stretches. The ratios must resolve the Bessel and Hankel functions, which
# refinement does not look at, and should seldom need a split beside k0.
_RATIO_BESSEL, _RATIO_UP, _RATIO_MIDDLE, _RATIO_DOWN = 5.2, 2.8, 2.7, 3.1
_RATIO_TO_K0, _RATIO_FROM_K0 = 2.2, 2.6
# A focus lies on the line of its stretch, and stands in for a singularity that lies beside that line.
_FOCUS_UP = 0.75  # of the fork's distance from λ = 0
_FOCUS_TO_K0, _FOCUS_FROM_K0 = 1.4, 1.5  # lifts beyond k0


class _Stretch(NamedTuple):
    """A stretch is one straight part of each contour. Its panels grow geometrically away from `focus`."""

    start: Complex
    stop: Complex
    focus: Complex
    ratio: float  # the most by which one panel is wider than its neighbour
    wave: int


def first_panels(outline: Outline, rho: Real) -> Panels:
    """Lays one contour for each kernel of `outline`, for distances up to `rho`, (n,) in m."""
    k0, height, depth = outline.k0, outline.height, outline.depth
    lift, limit = outline.faded_at(LIFT / rho)
    fork_real = np.minimum(_SPLIT / rho, limit)
    corner_real = np.minimum(np.maximum(outline.smooth_from(lift), fork_real), limit)
    # The top is cut at k0/2 and at k0, where those lie between the fork and the corner.
    middle, branch = (np.minimum(np.maximum(x, fork_real), corner_real) for x in (k0 / 2, k0))
    first_edge = np.minimum(np.maximum(INNER * k0, _FAINT_INNER / (rho + height + depth)), lift / 4)
    # How far each leg runs in Re λ. A path that has ended before a leg has none.
    up_leg = np.where(fork_real < limit, _LEG_DECAY * BAND_RATIO / rho, 0.0)
    down_leg = np.where(corner_real < limit, _LEG_DECAY / (rho / BAND_RATIO + height + depth / 2), 0.0)

    top, zero = 1j * lift, np.zeros_like(lift)
    fork, corner = fork_real + top, corner_real + top
    clearance = _CORNER_CLEARANCE * np.maximum(corner_real - outline.largest_wavenumber, lift)
    before_k0, past_k0 = np.maximum(k0 - _FOCUS_FROM_K0 * lift, 0) + top, branch + _FOCUS_TO_K0 * lift + top
    start, stop, focus, ratio, wave = zip(
        _Stretch(zero, first_edge * _UP, -first_edge * _UP, _RATIO_BESSEL, BESSEL),
        _Stretch(first_edge * _UP, lift * _UP, zero, _RATIO_BESSEL, BESSEL),
        _Stretch(lift * _UP, fork, top, _RATIO_BESSEL, BESSEL),
        _Stretch(fork, fork + up_leg * _UP, fork - _FOCUS_UP * fork_real * _UP, _RATIO_UP, INCOMING),
        _Stretch(fork, middle + top, top, _RATIO_MIDDLE, OUTGOING),
        _Stretch(middle + top, branch + top, past_k0, _RATIO_TO_K0, OUTGOING),
        _Stretch(branch + top, corner, before_k0, _RATIO_FROM_K0, OUTGOING),
        _Stretch(corner, corner + down_leg * _DOWN, corner - clearance * _DOWN, _RATIO_DOWN, OUTGOING),
        strict=True,
    )
    # One entry for each stretch of each kernel, kernel by kernel.
    starts, stops, foci = np.array([start, stop, focus]).swapaxes(1, 2).reshape(3, -1)
    stretch, first, last = _graded(starts, stops, foci, np.tile(ratio, k0.size))
    kernel, kind = np.divmod(stretch, len(wave))
    return Panels(first, last, kernel, np.array(wave)[kind], np.zeros(kind.size, dtype=bool))


def _graded(start: Complex, stop: Complex, focus: Complex, ratio: Real) -> tuple[Index, Complex, Complex]:
    """Cuts each stretch into panels whose distances from its focus differ by one factor, at most `ratio`.

    Returns the stretch, the start and the stop of every panel.
    """
    growth = np.where(start == stop, 0.0, np.log(np.abs(stop - focus) / np.abs(start - focus)))
    counts = np.maximum(np.ceil(np.abs(growth) / np.log(ratio)).astype(np.intp), start != stop)
    stretch, place = ragged(counts)
    first = start[stretch] + (start - focus)[stretch] * np.expm1(growth[stretch] * place / counts[stretch])
    last = np.empty_like(first)
    last[:-1] = first[1:]
    last[np.cumsum(counts[counts > 0]) - 1] = stop[counts > 0]
    return stretch, first, last
