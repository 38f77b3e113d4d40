"""The integral equation of a smooth path of several grounds, solved without a mesh.

    W(x) = W0(x) + √(x/(jπ)) · ∫ (q(s) − q0) · W(s) · W0(x − s)/√(s·(x − s)) ds

W0 is that of a uniform ground q0, and q(s) is the ground along the path.

In the basis of `modes`, W0(x)/√x is a sum of exponentials. The integral is then a state vector a, with
da/dx = −j·A(q)·a and W = √(πx/j)·v·a, which each section carries forward exactly. A is symmetric, so the path
is reciprocal to rounding. A source of many dipoles, such as a mast, is one height gain for each mode.
"""

import math

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from ..cache import cached
from ..elementary import exp
from .airy import OUTGOING, gain_from_series, gain_series, height_gain, log_derivative, series_converges
from .layout import shares, window_sums
from .media import Column, Media, groups, media_with
from .modes import Resolution, basis, modes
from .sources import Sources

ACCURACY = 1e-4  # of W; the tests hold it against the contour integral
RAISED_ACCURACY = 2e-3  # the same with a raised end

_TRAPPED = math.radians(-35)  # a mode with arg t above this is a trapped wave
_NEGLIGIBLE = 18.0  # nepers below the least damped mode, from which a mode adds nothing
_DEAD = 100.0  # nepers of decay beyond that mode's, after which a mode is dropped however strong it started
_SUMMED_POINTS = 512  # at a time, which bounds the memory


class Sections:
    """The modes of each medium of one path, and how strongly the sources and the receiver couple to them.

    Results are W and ∂W/∂y2, shape (2, sources, points). The source's height in `media` is not used.
    """

    def __init__(self, media: Media, curved: bool, sources: Sources, grazing: bool = False) -> None:
        """Finds the modes. `grazing` promises distances of over three blind stretches, which need fewer."""
        self._x_per_metre, self._moments = float(media.x_per_metre[0]), sources.moments
        y_per_metre = float(media.k0[0] / media.m[0])
        self._y1, y2 = tuple(y_per_metre * height for height in sources.heights), float(media.y2[0])
        # The blind stretches in m, of each dipole and of the receiver.
        self.source_blind = blind_stretch(np.array(self._y1), curved) / self._x_per_metre
        self.receiver_blind = float(blind_stretch(media.y2, curved)[0]) / self._x_per_metre

        traps_a_wave = bool((np.angle(media.q) > _TRAPPED / 2).any())
        fine = (any(self._y1) and not grazing) or y2 > 0 or traps_a_wave
        # The basis resolves a tenth of a metre.
        self._resolution = Resolution(curved, math.ceil(math.log10(10 / self._x_per_metre)), fine)
        self._q: list[complex] = media.q.tolist()
        solved = [modes(self._resolution, q) for q in self._q]
        self._vectors = [vectors for _, vectors in solved]
        eigenvalues = np.array([values for values, _ in solved])
        for i in np.flatnonzero(media.drift):
            eigenvalues[i, np.argmin(np.abs(eigenvalues[i] - media.q[i] ** 2))] += media.drift[i]
        eigenvalues.imag = np.minimum(eigenvalues.imag, 0.0)  # no mode of passive ground grows
        self._rates = -1j * self._x_per_metre * eigenvalues  # (media, modes), per metre
        # How much faster than the slowest each mode and all later ones decay, at least, in Np/m.
        excess = (self._rates.real.max(axis=1, keepdims=True) - self._rates.real).min(axis=0)
        self._excess_decay = np.minimum.accumulate(excess[::-1])[::-1]
        # Each mode and its derivative at the receiver, (2, media, modes). On the ground ∂W/∂y2 is −q·W, so
        # the first row will do.
        receiver = np.hstack([_at_heights(self._resolution, q, (y2,)) for q in self._q])
        self._receiver = receiver if y2 else receiver[:1]

    def uniform(self, medium: Index, distance: Real) -> Complex:
        """Returns W at each point's `distance` in m, over its `medium` alone."""
        present = np.bincount(medium) > 0
        used, row = np.flatnonzero(present), (present.cumsum() - 1)[medium]
        amplitudes = np.array([self._moments @ self._excitation(number) for number in used.tolist()])
        return self._sum(amplitudes, used, row, distance, distance)

    def along(self, starts: Real, kinds: Index, distance: Real) -> Complex:
        """W over sections that begin at `starts` and are of the media `kinds`, beyond both blind stretches.

        A raised end takes the ground under it to be that in the far half of its blind stretch.
        """
        point, section, weight = shares(
            starts, distance - self.receiver_blind, distance - self.receiver_blind / 2
        )
        count = section.max() + 1
        amplitudes = self._amplitudes(starts, kinds, count)
        terms = self._sum(
            amplitudes, kinds[:count], section, distance[point] - starts[section], distance[point]
        )
        return window_sums(point, terms * weight)

    def _excitation(self, medium: int) -> Complex:
        """Returns the amplitudes that a unit moment gives the modes of one medium, (dipoles, modes)."""
        return _at_heights(self._resolution, self._q[medium], self._y1)[0]

    def _amplitudes(self, starts: Real, kinds: Index, count: int) -> Complex:
        """Returns the amplitudes at the start of the first `count` sections, (count, sources, modes)."""
        rates = self._rates[kinds]
        amplitudes = np.zeros((starts.size, len(self._moments), rates.shape[1]), dtype=complex)
        # A dipole excites the modes of the ground in the far half of its blind stretch.
        dipole, first, weight = shares(starts, self.source_blind / 2, self.source_blind)
        for section, i in groups(first, np.arange(first.size)):
            launched = (self._moments[:, dipole[i]] * weight[i]) @ self._excitation(kinds[section])[dipole[i]]
            amplitudes[section] = launched * np.exp(rates[section] * starts[section])
        # Each section carries its modes to its end, where they are expanded in those of the next.
        decays = exp(rates[: count - 1] * np.diff(starts[:count])[:, None])
        vectors = [self._vectors[kind] for kind in kinds[:count].tolist()]
        for n, decay in enumerate(decays):
            amplitudes[n + 1] += (amplitudes[n] * decay) @ vectors[n] @ vectors[n + 1].T
        return amplitudes[:count]

    def _sum(self, amplitudes: Complex, kinds: Index, section: Index, run: Real, distance: Real) -> Complex:
        """Adds the modes of each point's section, `run` metres after they had these `amplitudes`."""
        _, sources, mode_count = amplitudes.shape
        weights = self._receiver[:, None, kinds] * amplitudes.swapaxes(0, 1)
        # A mode is left out once it has fallen far enough below the least damped one, however it started.
        head_start = np.log(np.abs(weights[0]).max(axis=2) / np.abs(weights[0, ..., 0])).max(axis=0)
        nepers = np.fmin(_NEGLIGIBLE + head_start, _DEAD)[section]
        live_modes = self._excess_decay.searchsorted(nepers / np.abs(run), "right")
        weights, rates = weights.reshape(len(weights) * sources, -1), self._rates[kinds].ravel()
        total = np.empty((len(weights), distance.size), dtype=complex)
        for block in blocks(distance.size, _SUMMED_POINTS):
            # The live modes of all points lie end to end; `mode` indexes the flattened (sections, modes).
            counts = live_modes[block]
            first = counts.cumsum() - counts
            mode = np.arange(first[-1] + counts[-1]) + (mode_count * section[block] - first).repeat(counts)
            terms = weights.take(mode, axis=1)
            terms *= exp(rates.take(mode) * run[block].repeat(counts))
            total[:, block] = np.add.reduceat(terms, first, axis=1)
        total *= np.sqrt(-1j * np.pi * self._x_per_metre) * np.sqrt(distance)
        if len(self._receiver) == 1:
            return np.array([total, total * -np.array(self._q)[kinds[section]]])
        return total.reshape(2, sources, -1)


@cached
def sections_of(columns: tuple[Column, ...], curved: bool, sources: Sources, grazing: bool) -> Sections:
    """`Sections` for the media with these columns, shared by all the paths over them."""
    return Sections(media_with(columns), curved, sources, grazing)


def blind_stretch(y: Real, curved: bool) -> Real:
    """Returns the stretch, in x, within which an end at the height y hardly sees the ground.

    It ends at a Fresnel number of 2. On a sphere it is at most 1.5 times the horizon, √y.
    """
    return np.minimum(y * y / 8, 1.5 * np.sqrt(y)) if curved else y * y / 8


@cached
def _at_heights(resolution: Resolution, q: complex, heights: tuple[float, ...]) -> Complex:
    """Each mode and its derivative at the heights y, shape (2, heights, modes)."""
    t, vectors = modes(resolution, q)
    at_surface = vectors @ basis(resolution).surface
    if not any(heights):
        return np.array([1, -q])[:, None, None] * np.tile(at_surface, (len(heights), 1))
    y = np.array(heights)[:, None]
    trapped = np.angle(t) > _TRAPPED
    # High modes grow with height, but have died half a blind stretch further on.
    dead = (-t.imag * blind_stretch(y, resolution.curved) / 2 - y * np.sqrt(np.abs(t)) > 20) & ~trapped
    by_series = series_converges(t, max(heights)) & resolution.curved & ~trapped
    standing = ~by_series & ~trapped & ~dead.all(axis=0)
    gain = np.zeros((2, y.size, t.size), dtype=complex)
    gain[..., by_series] = gain_from_series(gain_series(t[by_series], q), y)
    gain[..., standing] = _standing_wave(t[standing], q, y, resolution.curved)
    if trapped.any():
        gain[..., trapped] = (
            height_gain(t[trapped], y) if resolution.curved else _plane(np.sqrt(t[trapped]), y)
        )
    gain[:, dead] = 0
    return gain * at_surface


def _standing_wave(t: Complex, q: complex, y: Real, curved: bool) -> Complex:
    """f and f′ at the heights y, for the solution of the height equation that starts at f = 1, f′ = −q."""
    if curved:
        slope_a, slope_b = (log_derivative(t, turn) for turn in (1.0, np.conj(OUTGOING)))
        a, b = (height_gain(t, y, turn) for turn in (1.0, np.conj(OUTGOING)))
    else:
        slope_a, slope_b = np.sqrt(t), -np.sqrt(t)
        a, b = _plane(slope_a, y), _plane(slope_b, y)
    return ((q - slope_b) * a - (q - slope_a) * b) / (slope_a - slope_b)


def _plane(rate: Complex, y: Real) -> Complex:
    """exp(−rate·y) and its derivative in y."""
    wave = np.exp(-y * rate)
    return np.array([wave, -rate * wave])
