"""One case of a path as the solvers take it, and the sections that a point or a stretch lies in."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Mask, Real, ragged
from ..interrupt import cached_property
from .media import FIRST_GROUND_ROW, Column, Media, groups, media_with, ramp
from .path import METHODS, MixedPath

_CALL_POINTS = 32  # what a call of the solver costs, in points solved


class Family(NamedTuple):
    """The cases of a call that differ in their grounds alone, and so solve their near fields together."""

    first_starts: dict[Column, float]  # each medium that they reach, and where it first starts in m
    points: int  # the work of solving them one case at a time, counted in points
    span: tuple[float, float]  # their least and greatest distance in m


@dataclass(frozen=True)
class Layout:
    """The sections of a path up to its furthest receiver, with equal neighbours joined.

    The path's terrain is not part of it; see terrain.py.
    """

    media: Media  # the distinct ones, all with one frequency, radius and pair of heights
    starts: Real  # of each section, in m
    kinds: Index  # the index in `media` of each section's medium
    curved: bool
    method: str  # one of METHODS
    family: Family

    @property
    def has_rule(self) -> bool:
        """Whether a rule solves it, and not the integral equation."""
        return self.method != METHODS[0]

    def without_rule(self) -> "Layout":
        """The same sections, solved by the integral equation."""
        return replace(self, method=METHODS[0]) if self.has_rule else self

    @property
    def first_boundary(self) -> float:
        """Where the ground first changes, in m; infinite if it never does."""
        return float(self.starts[1]) if self.starts.size > 1 else np.inf

    @cached_property
    def impedances(self) -> Complex:
        """Δ of each section."""
        return self.media.impedance()[self.kinds]

    @cached_property
    def contrast(self) -> float:
        """The largest difference in q between its grounds."""
        return float(np.abs(self.media.q - self.media.q[:, None]).max())

    def changes_field(self, distance: Real) -> Mask:
        """Marks the distances at which the field is no longer that over the first ground alone."""
        return distance > self.first_boundary


def layouts(
    path: MixedPath, media: Media, case: Index, distance: Real, curved: bool
) -> list[tuple[Layout, Index]]:
    """Returns the layout of each case, with the indices of its points.

    `case` and `distance`, in m, are (points,). `media` is ordered as `request.media_of` makes it: every case
    of the path's first distinct ground, then every case of the second, and so on.
    """
    columns = media.columns
    cases = len(columns) // len(path.distinct_grounds)
    # A member of a family is one case: the medium of each section along it, and its points.
    families: defaultdict[Column, list[tuple[list[Column], Index]]] = defaultdict(list)
    for number, points in groups(case, np.arange(distance.size)):
        sections_reached = max(1, int(path.starts.searchsorted(distance[points].max())))
        along = [
            columns[number + cases * ground] for ground in path.ground_numbers[:sections_reached].tolist()
        ]
        all_but_ground = along[0][:FIRST_GROUND_ROW]
        families[all_but_ground].append((along, points))
    result = []
    for members in families.values():
        distances = distance[np.concatenate([points for _, points in members])]
        first_starts: dict[Column, float] = {}
        for along, _ in members:
            for column, start in zip(along, path.starts.tolist(), strict=False):
                first_starts[column] = min(start, first_starts.get(column, start))
        family = Family(
            first_starts,
            points=distances.size + _CALL_POINTS * (len(members) - 1),
            span=(float(distances.min()), float(distances.max())),
        )
        result += [(_layout(path, along, curved, family), points) for along, points in members]
    return result


def _layout(path: MixedPath, along: list[Column], curved: bool, family: Family) -> Layout:
    """The layout of the first sections of `path`, given the medium of each."""
    numbers: dict[Column, int] = {}
    kinds = np.array([numbers.setdefault(column, len(numbers)) for column in along])
    changes = np.append(True, kinds[1:] != kinds[:-1])
    starts = path.starts[: kinds.size][changes]
    return Layout(media_with(tuple(numbers)), starts, kinds[changes], curved, path.method, family)


def section_of(starts: Real, distance: Real) -> Index:
    """The section that each distance lies in. A point on a boundary belongs to the section before it."""
    return starts[1:].searchsorted(distance)


def shares(starts: Real, low: Real, high: Real) -> tuple[Index, Index, Real]:
    """Divides windows, the stretches from `low` to `high` in m, among the sections in them.

    Returns three arrays with an entry for each pair of a window and a section in it, in the order of the
    windows: the window, the section, and its share. A window's shares add up to 1, and change smoothly as a
    boundary moves through it.
    """
    first, last = section_of(starts, low), section_of(starts, high)
    if (first == last).all():
        return np.arange(first.size), first, np.ones(first.size)
    window, place = ragged(last - first + 1)
    section = first[window] + place
    # The share of the window that lies before each section's start, and before its end.
    position = (starts[section] - low[window]) / (high - low)[window]
    before_start = np.where(place > 0, ramp(position, 0.0, 1.0), 0.0)
    before_end = np.where(section < last[window], np.append(before_start[1:], 0.0), 1.0)
    return window, section, before_end - before_start


def window_sums(window: Index, terms: Complex) -> Complex:
    """Adds up `terms`, whose last axis runs over the pairs of `shares`, for each window."""
    if window.size == window[-1] + 1:
        return terms
    return np.add.reduceat(terms, window.searchsorted(np.arange(window[-1] + 1)), axis=-1)
