"""One case of a path as the solvers take it, and the sections that a point or a stretch lies in."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Index, Mask, Real, ragged
from ..interrupt import cached_property
from .media import Media, ramp
from .mesh import simplified
from .path import METHODS, MixedPath


@dataclass(frozen=True)
class Layout:
    """The sections of a path up to its furthest receiver, with equal neighbours joined."""

    media: Media  # the distinct ones, all with one frequency, radius and pair of heights
    starts: Real  # of each section, in m
    kinds: Index  # the medium of each section
    curved: bool
    method: str
    profile: Real | None  # the terrain, shape (2, points)
    receivers: int  # how many the case has

    @classmethod
    def of(cls, path: MixedPath, table: Real, distance: Real, curved: bool) -> "Layout":
        """`table` has a column of `Media` for each of the path's `distinct_grounds`."""
        reached = max(1, int(path.starts.searchsorted(distance.max())))
        grounds = path.ground_numbers[:reached]
        numbers: dict[tuple[float, ...], int] = {}
        columns = table[:, : grounds.max() + 1].T.tolist()
        kinds = np.array([numbers.setdefault(tuple(column), len(numbers)) for column in columns])[grounds]
        changes = np.append(True, kinds[1:] != kinds[:-1])
        media = Media(np.array(list(numbers)).T)
        return cls(
            media,
            path.starts[:reached][changes],
            kinds[changes],
            curved,
            path.method,
            path.profile,
            distance.size,
        )

    @property
    def is_smooth(self) -> bool:
        """Whether the modes alone solve it: by the integral equation, and with no terrain."""
        return self.profile is None and self.method == METHODS[0]

    def smooth(self) -> "Layout":
        return replace(self, method=METHODS[0], profile=None)

    @property
    def first_boundary(self) -> float:
        return float(self.starts[1]) if self.starts.size > 1 else np.inf

    @cached_property
    def contrast(self) -> float:
        """The largest difference in q between its grounds."""
        return float(np.abs(self.media.q - self.media.q[:, None]).max())

    @cached_property
    def corners(self) -> tuple[Real, float]:
        """The points of the terrain that matter at this frequency, and the effect on W of one left out."""
        assert self.profile is not None
        return simplified(self.profile, float(self.media.k0[0]))

    def changes_field(self, distance: Real) -> Mask:
        """Where the field is no longer that over the first ground alone."""
        return distance > (self.first_boundary if self.profile is None else 0.0)


def section_of(starts: Real, distance: Real) -> Index:
    """The section that each distance lies in. A point on a boundary belongs to the section before it."""
    return starts[1:].searchsorted(distance)


def shares(starts: Real, low: Real, high: Real) -> tuple[Index, Index, Real]:
    """Divides windows from `low` to `high` among the sections in them, smoothly in the boundaries.

    Returns the window, the section and its share for each such pair, in the order of the windows.
    """
    first, last = section_of(starts, low), section_of(starts, high)
    if (first == last).all():
        return np.arange(first.size), first, np.ones(first.size)
    window, place = ragged(last - first + 1)
    section = first[window] + place
    before = np.where(place > 0, ramp((starts[section] - low[window]) / (high - low)[window], 0.0, 1.0), 0.0)
    return window, section, np.where(section < last[window], np.append(before[1:], 0.0), 1.0) - before


def window_sums(window: Index, terms: Complex) -> Complex:
    """Adds up `terms`, whose last axis runs over the pairs of `shares`, for each window."""
    if window.size == window[-1] + 1:
        return terms
    return np.add.reduceat(terms, window.searchsorted(np.arange(window[-1] + 1)), axis=-1)
