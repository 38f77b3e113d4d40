"""Cuts a path with terrain into panels, on each of which W is close to a low polynomial."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real
from ..interrupt import checkpoint

_NEGLIGIBLE = 2e-3  # the change in W that leaving out one point of the terrain may cause
_MOST_CORNERS = 1500
_MOST_PANELS = 3000  # roughly; beyond it the panels are made longer
_TRAPPED_LIFE = 12.0  # nepers that a trapped wave loses before the panels stop following it
_TURN = 1.5  # radians by which a wave may slip against the ground wave along one panel
_GROWTH = 3.0  # of the distance from the last corner or boundary, from one panel to the next
_FOCK_LENGTH = 0.4  # the longest panel on a sphere, in x


@dataclass(frozen=True)
class Mesh:
    """The panels along a path. Each array has one entry for each panel, and lengths are in m.

    A panel lies on one *piece*: a straight stretch of one ground, between corners or boundaries. At the
    distance s from the source, W is smooth in √(s − origin).
    """

    origin: Real  # where its piece starts
    start: Real
    end: Real
    impedance: Complex  # Δ
    slope: Real  # rise over run
    elevation: Real  # at the origin, above the source
    detour: Real  # at the origin: how much longer the way along the ground is, ½·∫ slope² ds


def simplified(profile: Real, k0: float) -> tuple[Real, float]:
    """Drops the points of a profile, shape (2, points) in m, that do not matter at k0 in rad/m.

    Returns the rest, and the largest relative change in W that a dropped point would cause.
    A bump of height h and length L changes W by about h·√(k0/L). Points are put back worst first, as in the
    Douglas-Peucker method, which treats both directions alike.
    """
    distance, elevation = profile
    kept = np.zeros(distance.size, dtype=bool)
    kept[[0, -1]] = True
    while True:
        checkpoint()
        corners = np.flatnonzero(kept)
        chord = np.minimum(np.cumsum(kept) - 1, corners.size - 2)  # the one that spans each point
        deviation = np.abs(elevation - np.interp(distance, distance[kept], elevation[kept]))
        worst = np.maximum.reduceat(deviation, corners[:-1])
        effect = worst * np.sqrt(k0 / np.maximum(np.diff(distance[kept]), 2 * np.pi / k0))
        split = effect > max(_NEGLIGIBLE, effect.max() / 30)
        added = np.flatnonzero(split[chord] & (deviation == worst[chord]))
        if not added.size or corners.size >= _MOST_CORNERS:
            return profile[:, kept], float(effect.max())
        # Of a level top only the two ends are corners.
        inside_level_top = np.pad((chord[added[2:]] == chord[added[:-2]]), 1)[: added.size]
        kept[added[~inside_level_top]] = True


def panels(
    profile: Real, starts: Real, impedances: Complex, k0: float, curvature: float, length: float
) -> Mesh:
    """Builds the mesh from the source to the distance `length` in m.

    The other arguments are those of `terrain.over_terrain`.
    """
    breaks = np.union1d(profile[0], starts)  # where each piece starts
    breaks = breaks[breaks < length]
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > 1e-9 * breaks]
    spans = np.diff(breaks, append=length)
    middle = breaks + spans / 2
    slopes = np.diff(profile[1]) / np.diff(profile[0])
    slope = slopes[np.minimum(np.searchsorted(profile[0], middle) - 1, slopes.size - 1)]
    section = np.searchsorted(starts, middle) - 1
    impedance, since_boundary = impedances[section], breaks - starts[section]

    # The first panel of a piece. After a change W settles within one numerical distance, 2/(k0·|Δ|²) metres.
    # A small change needs less resolving. The 1e-30 here and below prevents divisions by zero.
    kink = np.abs(np.diff(slope, prepend=slope[0]))
    change = np.abs(np.diff(impedance, prepend=0)) + kink + 1e-30
    magnitude = np.abs(impedance) + kink + 1e-30
    first = 2 / (k0 * magnitude**2) * np.maximum(1.0, 0.3 * magnitude / change)
    # Soon after a boundary W still changes quickly, whatever the corner.
    first = np.where(since_boundary > 1e-4 * spans, np.minimum(first, since_boundary), first)
    # The longest panel. A wave at the angle ψ to the ground slips by k0·ψ²/2 per metre.
    rms_slope = math.sqrt(np.sum(slope**2 * spans) / length)
    longest = 2 * _TURN / (k0 * (np.abs(slope) + rms_slope + curvature * length / 2 + 1e-30) ** 2)
    if curvature:
        longest = np.minimum(longest, _FOCK_LENGTH / np.cbrt(k0 * curvature**2 / 2))
    # A trapped wave slips by k0·|Δ|²/2 per metre, for as long as it lives.
    trapped = np.angle(impedance) > np.pi / 4
    life = np.where(trapped, _TRAPPED_LIFE / (k0 * np.abs(impedance.real * impedance.imag) + 1e-30), 0.0)
    beat = 2 * _TURN / (k0 * magnitude**2)
    coarsening = max(1.0, np.sum(spans / longest + np.minimum(life, spans) / beat) / _MOST_PANELS)

    piece, offsets = _graded(spans, first, longest * coarsening, life, beat * coarsening)
    start = breaks[piece] + offsets
    rise, extra_length = slope * spans, slope**2 * spans / 2
    elevation, detour = np.cumsum(rise) - rise, np.cumsum(extra_length) - extra_length
    return Mesh(
        origin=breaks[piece],
        start=start,
        end=np.append(start[1:], length),
        impedance=impedance[piece],
        slope=slope[piece],
        elevation=elevation[piece],
        detour=detour[piece],
    )


def _graded(spans: Real, first: Real, longest: Real, life: Real, beat: Real) -> tuple[list[int], list[float]]:
    """Cuts straight pieces into panels that grow. Returns each panel's piece, and where on that it starts.

    All arguments are lengths in m, one for each piece. Its panels start at `first` and grow to `longest`, but
    only to `beat` during the `life` of a trapped wave.
    """
    pieces, offsets, last_width = [], [], math.inf
    for piece, span in enumerate(spans.tolist()):
        offset, step = 0.0, min(first[piece], (_GROWTH + 1) * last_width)
        while offset < span:
            step = min(step, longest[piece], beat[piece] if offset < life[piece] else math.inf)
            remaining = span - offset
            # No sliver is left at the end of a piece.
            last_width = remaining if remaining < 1.3 * step else min(step, remaining / 2)
            pieces.append(piece)
            offsets.append(offset)
            offset = span if last_width == remaining else offset + last_width
            step = (_GROWTH - 1) * offset
    return pieces, offsets
