"""Cuts paths with terrain into panels that they share, on each of which W is close to a low polynomial."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Real
from .relief import corners_that_matter

_MOST_PANELS = 6000  # roughly, beside those that corners need; beyond it the panels are made longer
_TRAPPED_LIFE = 12.0  # nepers that a trapped wave loses before the panels stop following it
_TURN = 1.5  # radians by which a wave may slip against the ground wave along one panel
_GROWTH = 3.0  # of the distance from the last corner or boundary, from one panel to the next
_FOCK_LENGTH = 0.4  # the longest panel on a sphere, in x
# Before a raised source the ground sees its rays turn quickly. Pieces end at these shares of k0·height²/2,
# the distance at which the way from the source is one radian longer than that along the ground.
_BEFORE_A_MAST = np.geomspace(1 / 1000, 2, 32)


class Wave(NamedTuple):
    """What all the tracks of a mesh share."""

    k0: float  # rad/m
    curvature: float  # 1/radius in 1/m, or 0 for flat earth
    # The dipoles that make up the source: their heights in m, and their moments in A·m.
    heights: Real
    moments: Real

    @property
    def fresnel_distance(self) -> float:
        """k0·height²/2 of the highest dipole, in m."""
        return self.k0 * float(self.heights.max()) ** 2 / 2

    @property
    def x_per_metre(self) -> float:
        """Fock's x for each m of distance: (k0·curvature²/2)^(1/3). It is 0 on flat earth."""
        return float(np.cbrt(self.k0 * self.curvature**2 / 2))


class Track(NamedTuple):
    """One path with terrain, and the places on it at which W is wanted. Lengths are in m."""

    profile: Real  # distances and elevations, (2, points); level beyond the last
    starts: Real  # of the sections
    impedances: Complex  # Δ of each section
    distance: Real


@dataclass(frozen=True)
class Mesh:
    """The panels along some tracks. Lengths are in m.

    A panel lies on one *piece*: a stretch that is straight and of one ground on every track. At the distance
    s from the source, W is smooth in √(s − origin).
    """

    wave: Wave
    # These are (panels,).
    origin: Real  # where its piece starts
    start: Real
    end: Real
    impedance: Complex  # Δ, (panels, tracks)
    # These are (panels, tracks) too, or (panels, 1) if all tracks have the same profile.
    slope: Real  # rise over run
    elevation: Real  # at the start, above the source
    # The relative change in W that a corner would cause which was left out.
    left_out: float


def breaks_of(tracks: Sequence[Track]) -> Real:
    """The distances in m at which any of the tracks has a corner or a boundary."""
    return np.unique(np.concatenate([row for track in tracks for row in (track.profile[0], track.starts)]))


def panels(tracks: Sequence[Track], wave: Wave) -> Mesh:
    """Builds the mesh from the source to the farthest distance of any track."""
    k0, curvature = wave.k0, wave.curvature
    length = max(float(track.distance.max()) for track in tracks)
    breaks, heights, left_out = _pieces(tracks, wave, length)
    # Arrays are (pieces, tracks) from here on.
    spans = np.diff(breaks)
    breaks, slope = breaks[:-1], np.diff(heights, axis=0) / spans[:, None]
    sections = [track.starts.searchsorted(breaks + spans / 2) - 1 for track in tracks]
    impedance = np.transpose([track.impedances[i] for track, i in zip(tracks, sections, strict=True)])
    last_boundary = np.max([track.starts[i] for track, i in zip(tracks, sections, strict=True)], axis=0)

    # The first panel of a piece. After a change W settles within one numerical distance, 2/(k0·|Δ|²) metres.
    # A small change needs less resolving. The 1e-30 here and below prevents divisions by zero.
    kink = np.abs(np.diff(slope, axis=0, prepend=slope[:1]))
    change = np.abs(np.diff(impedance, axis=0, prepend=0)) + kink + 1e-30
    magnitude = np.abs(impedance) + kink + 1e-30
    first = (2 / (k0 * magnitude**2) * np.maximum(1.0, 0.3 * magnitude / change)).min(axis=1)
    # Soon after a boundary W still changes quickly, whatever the corner.
    since_boundary = breaks - last_boundary
    first = np.where(since_boundary > 1e-4 * spans, np.minimum(first, since_boundary), first)
    # The longest panel. A wave at the angle ψ to the ground slips by k0·ψ²/2 per metre.
    steepest = (np.abs(slope) + np.sqrt(spans @ slope**2 / length)).max(axis=1)
    longest = 2 * _TURN / (k0 * (steepest + curvature * length / 2 + 1e-30) ** 2)
    if curvature:
        longest = np.minimum(longest, _FOCK_LENGTH / wave.x_per_metre)
    # A trapped wave slips by k0·|Δ|²/2 per metre, for as long as it lives.
    trapped = impedance.imag > np.abs(impedance.real)
    life = np.where(trapped, _TRAPPED_LIFE / (k0 * np.abs(impedance.real * impedance.imag) + 1e-30), 0.0)
    life, beat = life.max(axis=1), 2 * _TURN / (k0 * magnitude.max(axis=1) ** 2)
    coarsening = max(1.0, np.sum(spans / longest + np.minimum(life, spans) / beat) / _MOST_PANELS)

    piece, offsets = map(np.array, _graded(spans, first, longest * coarsening, life, beat * coarsening))
    start = breaks[piece] + offsets
    return Mesh(
        wave=wave,
        origin=breaks[piece],
        start=start,
        end=np.append(start[1:], length),
        impedance=impedance[piece],
        slope=slope[piece],
        elevation=heights[piece] - heights[0] + slope[piece] * offsets[:, None],
        left_out=left_out,
    )


def _pieces(tracks: Sequence[Track], wave: Wave, length: float) -> tuple[Real, Real, float]:
    """Returns the ends of the pieces, the elevations there, (ends, tracks or 1), and `Mesh.left_out`."""
    points, profiles = breaks_of(tracks), [track.profile for track in tracks]
    if all(profile is profiles[0] for profile in profiles):
        del profiles[1:]
    points = np.append(points[points < length], length)
    heights = np.transpose([np.interp(points, *profile) for profile in profiles])
    matters, left_out = corners_that_matter(points, heights, wave.k0)
    corners, heights = points[matters], heights[matters]
    boundaries = np.concatenate([track.starts for track in tracks])
    breaks = np.unique(np.concatenate([corners, boundaries, wave.fresnel_distance * _BEFORE_A_MAST]))
    breaks = breaks[breaks < length * (1 - 1e-9)]
    breaks = np.append(breaks[np.diff(breaks, prepend=-np.inf) > 1e-9 * breaks], length)
    return breaks, np.transpose([np.interp(breaks, corners, column) for column in heights.T]), left_out


def _graded(spans: Real, first: Real, longest: Real, life: Real, beat: Real) -> tuple[list[int], list[float]]:
    """Cuts straight pieces into panels that grow. Returns each panel's piece, and where on that it starts.

    All arguments are lengths in m, one for each piece. Its panels start at `first` and grow to `longest`, but
    only to `beat` during the `life` of a trapped wave.
    """
    pieces, offsets, last_width = [], [], math.inf
    by_piece = np.transpose([spans, first, longest, life, beat]).tolist()
    for piece, (span, step, longest_step, trapped_until, beat_step) in enumerate(by_piece):
        offset, step = 0.0, min(step, (_GROWTH + 1) * last_width)
        while offset < span:
            step = min(step, longest_step, beat_step if offset < trapped_until else math.inf)
            remaining = span - offset
            # No sliver is left at the end of a piece.
            last_width = remaining if remaining < 1.3 * step else min(step, remaining / 2)
            pieces.append(piece)
            offsets.append(offset)
            offset = span if last_width == remaining else offset + last_width
            step = (_GROWTH - 1) * offset
    return pieces, offsets
