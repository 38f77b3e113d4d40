"""Cuts a path with terrain into panels, on each of which W is close to a low polynomial."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real
from ..interrupt import checkpoint

_NEGLIGIBLE = 2e-3  # the change in W that leaving out one point of the terrain may cause
_MOST_CORNERS = 1500
_MOST_PANELS = 3000
_TURN = 1.5  # radians by which a wave may slip against the ground wave along one panel
_GROWTH = 3.0  # of the distance from the last corner or boundary, from one panel to the next
_FOCK_LENGTH = 0.4  # the longest panel on a sphere, in x


@dataclass(frozen=True)
class Mesh:
    """Panels from `start` to `end`. W goes as √(s − origin) from the last corner or boundary."""

    origin: Real
    start: Real
    end: Real
    impedance: Complex
    slope: Real
    elevation: Real  # at the origin, above the source
    detour: Real  # at the origin: how much longer the way along the ground is, ½·∫ slope² ds


def simplified(profile: Real, k0: float) -> tuple[Real, float]:
    """The points of a profile that matter at this wavenumber, and the effect on W of each one left out.

    A bump of height h and length L changes W by about h·√(k0/L). Points are put back worst first, as in the
    Douglas-Peucker method, which treats both directions alike.
    """
    distance, elevation = profile
    kept = np.zeros(distance.size, dtype=bool)
    kept[[0, -1]] = True
    while True:
        checkpoint()
        corners = np.flatnonzero(kept)
        chord = np.minimum(np.cumsum(kept) - 1, corners.size - 2)
        off = np.abs(elevation - np.interp(distance, distance[kept], elevation[kept]))
        worst = np.maximum.reduceat(off, corners[:-1])
        effect = worst * np.sqrt(k0 / np.maximum(np.diff(distance[kept]), 2 * np.pi / k0))
        split = effect > max(_NEGLIGIBLE, effect.max() / 30)
        added = np.flatnonzero(split[chord] & (off == worst[chord]))
        if not added.size or corners.size >= _MOST_CORNERS:
            return profile[:, kept], float(effect.max())
        # Of a level top only the two ends are corners.
        inner = np.pad((chord[added[2:]] == chord[added[:-2]]), 1)[: added.size]
        kept[added[~inner]] = True


def panels(
    profile: Real, starts: Real, impedances: Complex, k0: float, curvature: float, length: float
) -> Mesh:
    """The mesh up to `length`, for sections that begin at `starts`, on an earth of the given 1/radius."""
    breaks = np.union1d(profile[0], starts)
    breaks = breaks[breaks < length]
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > 1e-9 * breaks]
    spans = np.diff(breaks, append=length)
    middle = breaks + spans / 2
    slopes = np.diff(profile[1]) / np.diff(profile[0])
    slope = slopes[np.minimum(np.searchsorted(profile[0], middle) - 1, slopes.size - 1)]
    section = np.searchsorted(starts, middle) - 1
    impedance, since = impedances[section], breaks - starts[section]

    # After a change W settles within a numerical distance. A small change needs less resolving.
    kink = np.abs(np.diff(slope, prepend=slope[0]))
    change = np.abs(np.diff(impedance, prepend=0)) + kink + 1e-30
    size = np.abs(impedance) + kink + 1e-30
    first = 2 / (k0 * size**2) * np.maximum(1.0, 0.3 * size / change)
    # Soon after a boundary W still changes quickly, whatever the corner.
    first = np.where(since > 1e-4 * spans, np.minimum(first, since), first)
    typical = math.sqrt(np.sum(slope**2 * spans) / length)
    longest = 2 * _TURN / (k0 * (np.abs(slope) + typical + curvature * length / 2 + 1e-30) ** 2)
    if curvature:
        longest = np.minimum(longest, _FOCK_LENGTH / np.cbrt(k0 * curvature**2 / 2))
    # A trapped wave slips by k0·|Δ|²/2 per metre, for as long as it lives.
    trapped = np.angle(impedance) > np.pi / 4
    life = np.where(trapped, 12 / (k0 * np.abs(impedance.real * impedance.imag) + 1e-30), 0.0)
    beat = 2 * _TURN / (k0 * size**2)
    stretch = max(1.0, np.sum(spans / longest + np.minimum(life, spans) / beat) / _MOST_PANELS)

    piece, offsets = _graded(spans, first, longest * stretch, life, beat * stretch)
    start = breaks[piece] + offsets
    elevation, detour = (np.cumsum(rise) - rise for rise in (slope * spans, slope**2 * spans / 2))
    return Mesh(
        breaks[piece],
        start,
        np.append(start[1:], length),
        impedance[piece],
        slope[piece],
        elevation[piece],
        detour[piece],
    )


def _graded(spans: Real, first: Real, longest: Real, life: Real, beat: Real) -> tuple[list[int], list[float]]:
    """Cuts straight pieces into panels that grow. Returns each panel's piece, and where on that it starts.

    All arguments are lengths in m, one for each piece. Its panels start at `first` and grow to `longest`, but
    only to `beat` during the `life` of a trapped wave.
    """
    pieces, offsets, previous = [], [], math.inf
    for piece, span in enumerate(spans.tolist()):
        offset, step = 0.0, min(first[piece], (_GROWTH + 1) * previous)
        while offset < span:
            step = min(step, longest[piece], beat[piece] if offset < life[piece] else math.inf)
            left = span - offset
            previous = left if left < 1.3 * step else min(step, left / 2)
            pieces.append(piece)
            offsets.append(offset)
            offset = span if previous == left else offset + previous
            step = (_GROWTH - 1) * offset
    return pieces, offsets
