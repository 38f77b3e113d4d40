"""The integral equation of a smooth path of several grounds, solved without a mesh.

    W(x) = W0(x) + √(x/(jπ)) · ∫ (q(s) − q0) · W(s) · W0(x − s)/√(s·(x − s)) ds

In the basis of `modes`, W0(x)/√x is a sum of exponentials. The integral is then a state vector a, with
da/dx = −j·A(q)·a and W = √(πx/j)·v·a, which each section carries forward exactly. A is symmetric, so the path
is reciprocal to rounding.
"""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Complex, Index, Real, blocks, ragged
from .airy import OUTGOING, height_gain, log_derivative
from .media import Media, ramp
from .modes import Basis, basis, modes

ACCURACY = 1e-4  # of W; the tests hold it against the contour integral
RAISED_ACCURACY = 2e-3  # the same with a raised end

_TRAPPED = math.radians(-35)  # a mode above this angle has left the row


class Sections:
    """The modes of each medium of one path. Results are W and ∂W/∂y2, shape (2, points)."""

    def __init__(self, media: Media, curved: bool, raised: bool = True) -> None:
        self._scale = float(media.x_per_metre[0])
        heights = [float(y[0]) if raised else 0.0 for y in (media.y1, media.y2)]
        fine = any(heights) or bool((np.angle(media.q) > _TRAPPED / 2).any())
        space = basis(curved, math.ceil(math.log10(10 / self._scale)), fine)  # resolves a tenth of a metre
        self.blind = [_blind(y, curved) / self._scale for y in heights]  # m, at each end
        impedances = media.q.tolist()
        solved = [modes(space, q) for q in impedances]
        self._vectors = [vectors for _, vectors in solved]
        self._eigenvalues = np.array([values for values, _ in solved])
        for i in np.flatnonzero(media.drift):
            self._eigenvalues[i, np.argmin(np.abs(self._eigenvalues[i] - media.q[i] ** 2))] += media.drift[i]
        self._eigenvalues.imag = np.minimum(self._eigenvalues.imag, 0.0)  # no mode of passive ground grows
        self._source = np.array([_at_height(space, q, heights[0])[:, 0] for q in impedances])
        self._receiver = np.array([_at_height(space, q, heights[1]) for q in impedances])

    def uniform(self, medium: Index, distance: Real) -> Complex:
        """Over the given medium alone."""
        return self._sum(self._source, np.arange(len(self._source)), medium, distance, distance)

    def along(self, starts: Real, media: Index, distance: Real) -> Complex:
        """Over sections that begin at `starts` and are of the given media, beyond both blind stretches.

        A raised end takes the ground under it to be that in the far half of its blind stretch.
        """
        rates = -1j * self._scale * self._eigenvalues[media]
        amplitudes = np.zeros_like(rates)
        _, first, weight = shares(starts, *np.array([[0.5], [1.0]]) * self.blind[0])
        amplitudes[first] = (
            weight[:, None] * self._source[media[first]] * np.exp(rates[first] * starts[first, None])
        )
        for i, decay in enumerate(np.exp(rates[:-1] * np.diff(starts)[:, None])):
            amplitudes[i + 1] += self._vectors[media[i + 1]] @ (
                (amplitudes[i] * decay) @ self._vectors[media[i]]
            )
        point, last, weight = shares(starts, distance - self.blind[1], distance - self.blind[1] / 2)
        parts = self._sum(amplitudes, media, last, distance[point] - starts[last], distance[point])
        return summed(point, parts * weight)

    def _sum(self, amplitudes: Complex, media: Index, section: Index, run: Real, distance: Real) -> Complex:
        """The modes of each point's section, `run` metres after they had these amplitudes."""
        weights = amplitudes[..., None] * self._receiver[media]
        total = np.empty((2, distance.size), dtype=complex)
        for block in blocks(distance.size, 1024):
            exponent = self._eigenvalues[media[section[block]]] * (-1j * self._scale * run[block, None])
            alive = exponent.real > exponent.real.max(axis=1, keepdims=True) - 100
            waves = np.exp(exponent, out=np.zeros_like(exponent), where=alive)
            total[:, block] = (waves[:, None] @ weights[section[block]])[:, 0].T
        return total * np.sqrt(-1j * np.pi * self._scale * distance)


def section_of(starts: Real, distance: Real) -> Index:
    """A point on a boundary belongs to the section before it."""
    return np.maximum(np.searchsorted(starts, distance) - 1, 0)


def shares(starts: Real, low: Real, high: Real) -> tuple[Index, Index, Real]:
    """Each pair of a window from `low` to `high` and a section in it, and that section's smooth share."""
    first, last = section_of(starts, low), section_of(starts, high)
    window, place = ragged(last - first + 1)
    section = first[window] + place
    before = np.where(place > 0, ramp((starts[section] - low[window]) / (high - low)[window], 0.0, 1.0), 0.0)
    return window, section, np.where(section < last[window], np.roll(before, -1), 1.0) - before


def summed(window: Index, parts: Complex) -> Complex:
    """The sum over each window of `shares`, along the last axis."""
    return np.add.reduceat(parts, np.flatnonzero(np.diff(window, prepend=-1)), axis=-1)


def _blind(y: float, curved: bool) -> float:
    """The x within which an end at height y hardly sees the ground: a Fresnel number of 2, or its horizon."""
    return min(y * y / 8, 1.5 * math.sqrt(y) if curved else math.inf)


@lru_cache(maxsize=2048)
def _at_height(space: Basis, q: complex, y: float) -> Complex:
    """Each mode and its derivative at height y, shape (modes, 2), from f = 1 and f′ = −q at the ground."""
    t, vectors = modes(space, q)
    gain = np.array([[1], [-q]])
    if y:
        if space.curved:
            turns = 1.0, np.conj(OUTGOING)
            (slope_a, slope_b), (a, b) = (
                [log_derivative(t, u) for u in turns],
                [height_gain(t, y, u) for u in turns],
            )
            trapped = height_gain(t, y)
        else:
            slope_a, slope_b = np.sqrt(t), -np.sqrt(t)
            a, b = (np.exp(-y * rate) * np.array([np.ones_like(t), -rate]) for rate in (slope_a, slope_b))
            trapped = a
        gain = np.where(
            np.angle(t) > _TRAPPED, trapped, ((q - slope_b) * a - (q - slope_a) * b) / (slope_a - slope_b)
        )
        # High modes grow with height, but have died half a blind stretch further on.
        gain[
            :,
            (-t.imag * _blind(y, space.curved) / 2 - y * np.sqrt(np.abs(t)) > 20) & (np.angle(t) <= _TRAPPED),
        ] = 0
    return (gain * (vectors @ space.surface)).T
