"""The integration path in the λ plane, as straight panels. All positions are in rad/m.

    Im λ          ↗ H⁽¹⁾/2
    lift    ┌────●───────────────────────●       ∫ f·J dλ from 0 to the fork
           ╱   fork                 corner ╲     + ∫ f·H⁽¹⁾/2 dλ up from the fork
     0    ╱          k0    poles    kn      ↘    + ∫ f·H⁽²⁾/2 dλ along the top and down from the corner

That equals ∫ f·J dλ along the real axis, since J = (H⁽¹⁾ + H⁽²⁾)/2, and no passive ground has a pole or a
branch point in the first quadrant, nor in the wedge right of the last leg. Under antennas at a height the
path ends early, at Re λ = `limit`, where exp(−u0·(h + d)) has died away; likewise over a buried receiver.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Mask, Real, ragged
from ..points import Points

BAND_RATIO = 3.0  # one path serves the distances from ρ/BAND_RATIO to ρ; a wider band lengthens the legs
BESSEL, OUTGOING, INCOMING = 0, -1, 1  # J, H⁽²⁾ and H⁽¹⁾: the sign of the exponent in exp(±jλρ)

LIFT = 2.0  # lift·ρ: a higher path is smoother, but J grows as exp(lift·ρ)
_SPLIT = 2.0 * BAND_RATIO  # λρ where J parts into Hankel functions, which need |λρ| ≥ 2
_LEG_DECAY = 44.0  # e-foldings after which a leg ends: rounding, and a margin for the growth of the kernel
_HEIGHT_DECAY = 56.0  # the same for exp(−u0·(h + d)), which has the growth of λ³ to overcome too
_PAST_GROUND, _PAST_LIFT = 1.6, 2.5  # the corner is this many of the largest |k| plus this many lifts out
_CORNER_CLEARANCE = 0.55  # how near a singularity may be to the last leg, as a share of the corner's lead
INNER = 0.4  # of k0: the kernel is smooth from the origin to there, so one panel does
_FAINT_INNER = 2.5e-5  # λ·(ρ + h + d + z) below which the integral, growing as λ³, has gathered only rounding
_DEPTH_LEAD = 1.5  # once λ is this many |k| past a value, Re u has gained at least that value over λ = 0
_UP, _DOWN = 1 + 1j, 1 - 1j
# The grading of the stretches. The ratios must resolve the Bessel and Hankel functions, which
# refinement does not look at, and should seldom need a split beside k0.
_RATIO_BESSEL, _RATIO_UP, _RATIO_MIDDLE, _RATIO_DOWN = 5.2, 2.8, 2.7, 3.1
_RATIO_TO_K0, _RATIO_FROM_K0 = 2.2, 2.6
# A focus lies on the line of its stretch, and stands in for a singularity that lies beside that line.
_FOCUS_UP = 0.75  # of the fork's distance from λ = 0
_FOCUS_TO_K0, _FOCUS_FROM_K0 = 1.4, 1.5  # lifts beyond k0
_QUARTERS = np.linspace(0.0, 1.0, 5)
_TOWARDS_ORIGIN = np.array([0.0, 1 / 64, 1 / 16, 1 / 4, 1.0])


@dataclass(frozen=True)
class Panels:
    """Straight pieces of many paths."""

    start: Complex
    stop: Complex
    wave: Index  # BESSEL, OUTGOING or INCOMING
    path: Index

    def __len__(self) -> int:
        return self.start.size

    def __getitem__(self, which: Index | Mask | slice) -> "Panels":
        return Panels(self.start[which], self.stop[which], self.wave[which], self.path[which])

    @staticmethod
    def joined(parts: list["Panels"]) -> "Panels":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*((part.start, part.stop, part.wave, part.path) for part in parts), strict=True)
        return Panels(*map(np.concatenate, columns))

    @property
    def width(self) -> Real:
        return np.abs(self.stop - self.start)

    def junction_widths(self) -> Real:
        """(2, n): the smaller width of the two panels that meet at each start and stop; 0 at a loose end."""
        order = np.lexsort((self.start.real, self.wave, self.path))
        left, right = order[:-1], order[1:]
        meet = (self.stop[left] == self.start[right]) & (self.wave[left] == self.wave[right])
        meet &= self.path[left] == self.path[right]
        width = self.width
        junctions = np.zeros((2, len(self)))
        junctions[0, right] = junctions[1, left] = np.minimum(width[left], width[right]) * meet
        return junctions

    def split(self, badly: Mask) -> "Panels":
        """Halve each panel, or quarter it where it is `badly` resolved or touches the origin."""
        origin = self.start == 0
        stride = np.where(badly | origin, 1, 2)
        parent, place = ragged(4 // stride)
        edges = np.where(origin[:, None], _TOWARDS_ORIGIN, _QUARTERS) * (self.stop - self.start)[:, None]
        edges += self.start[:, None]
        edges[:, -1] = self.stop  # neighbours must share their edge to the last bit
        first = place * stride[parent]
        start, stop = edges[parent, first], edges[parent, first + stride[parent]]
        return Panels(start, stop, self.wave[parent], self.path[parent])


def lift_and_limit(media: Points, lift: Real) -> tuple[Real, Real]:
    """Where the kernel dies on a path that rises at 45° to `lift`: the height reached by then, and Re λ."""
    k0 = media.k0
    damping = _HEIGHT_DECAY / np.maximum(media.height, 1e-30)  # the Re u0 beyond which nothing is left
    on_rise = np.sqrt(damping * np.hypot(damping, k0))
    on_top = damping * np.sqrt(1 + k0**2 / (damping**2 + lift**2))
    if media.depth.any():
        crossed = (np.abs(media.ground_wavenumbers) * (media.overburden > 0)).max(axis=0)
        buried = _HEIGHT_DECAY / np.maximum(media.depth, 1e-30) + _DEPTH_LEAD * crossed
        on_rise, on_top = np.minimum(on_rise, buried), np.minimum(on_top, buried)
    return np.minimum(lift, on_rise), np.where(lift < on_rise, on_top, on_rise)


def largest_wavenumber(media: Points) -> Real:
    return media.k0 * np.sqrt(np.abs(1 + media.contrast).max(axis=0))


def past_singularities(largest: Real, lift: Real) -> Real:
    """The Re λ from which the kernel is smooth below the path too."""
    return _PAST_GROUND * largest + _PAST_LIFT * lift


def lay_paths(media: Points) -> Panels:
    """First panels of one path for each of `media`.

    `media.distance` is the longest distance that the path must serve.
    """
    k0, rho, height = media.k0, media.distance, media.height
    lift, limit = lift_and_limit(media, LIFT / rho)
    largest = largest_wavenumber(media)
    split = np.minimum(_SPLIT / rho, limit)
    turn = np.minimum(np.maximum(past_singularities(largest, lift), split), limit)
    middle, branch = (np.minimum(np.maximum(x, split), turn) for x in (k0 / 2, k0))
    inner = np.minimum(np.maximum(INNER * k0, _FAINT_INNER / (rho + height + media.depth)), lift / 4)
    up = np.where(split < limit, _LEG_DECAY * BAND_RATIO / rho, 0.0)
    down = np.where(turn < limit, _LEG_DECAY / (rho / BAND_RATIO + height + media.depth / 2), 0.0)

    top, zero = 1j * lift, np.zeros_like(lift)
    fork, corner = split + top, turn + top
    clearance = _CORNER_CLEARANCE * np.maximum(turn - largest, lift)
    # Each stretch is graded geometrically, by at most `ratio`, from a focus near a singularity.
    start, stop, focus, ratio, wave = zip(
        (zero, inner * _UP, -inner * _UP, _RATIO_BESSEL, BESSEL),
        (inner * _UP, lift * _UP, zero, _RATIO_BESSEL, BESSEL),
        (lift * _UP, fork, top, _RATIO_BESSEL, BESSEL),
        (fork, fork + up * _UP, fork - _FOCUS_UP * split * _UP, _RATIO_UP, INCOMING),
        (fork, middle + top, top, _RATIO_MIDDLE, OUTGOING),
        (middle + top, branch + top, branch + _FOCUS_TO_K0 * lift + top, _RATIO_TO_K0, OUTGOING),
        (branch + top, corner, np.maximum(k0 - _FOCUS_FROM_K0 * lift, 0) + top, _RATIO_FROM_K0, OUTGOING),
        (corner, corner + down * _DOWN, corner - clearance * _DOWN, _RATIO_DOWN, OUTGOING),
        strict=True,
    )
    by_path = np.array([start, stop, focus]).swapaxes(1, 2).reshape(3, -1)
    stretch, first, last = _graded(by_path[0], by_path[1], by_path[2], np.tile(ratio, k0.size))
    return Panels(first, last, np.array(wave)[stretch % len(wave)], stretch // len(wave))


def _graded(start: Complex, stop: Complex, focus: Complex, ratio: Real) -> tuple[Index, Complex, Complex]:
    """Cut each stretch into panels whose distances from its focus differ by one factor, at most `ratio`.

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
