"""The field of a source over each of a path's grounds alone, which supplies the near field on the path.

It does not depend on where the boundaries are. So it is tabulated along distance and kept, and all the
bearings of a map share it.
"""

import math
from typing import ClassVar, Protocol

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Real
from ..cache import cached
from ..hankel.interpolation import Rule, Table, tabulate
from .layout import Layout
from .media import Column, Media, media_with, relative
from .uniform import ground_wave_carrier
from .validity import uniform_reach

# The relative error that a table may add. It is below the error of the modes that solve the path.
# It is larger if the source or the receiver is above the ground. The field then has corners along distance,
# where rays take over from the attenuation function W.
_ON_THE_GROUND, _RAISED = Rule(tolerance=5e-5), Rule(tolerance=4e-4)
# How often a panel of a table may be halved. Waves that beat faster are solved at each point.
_HALVINGS = 2
# A point is solved directly if the table's error there is more than this many times its tolerance.
_MISSED = 10.0


class UniformSolver(Protocol):
    """Solves some sources over uniform ground. It is a key of the cache, so equal ones must hash alike."""

    # A table starts and ends at round distances, this many to a decade. With fewer, more calls share a table.
    ends_per_decade: ClassVar[int]

    @property
    def worth_a_table(self) -> int:
        """The least number of points per medium for which a table is made. Fewer cost less to solve."""

    @property
    def moments(self) -> Real:
        """The moments in A·m, shape (sources, dipoles)."""

    def solve(
        self, media: Media, curved: bool, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        """E_ρ, E_z and H_φ of each point's source over its medium, and their absolute errors: (3, points)."""


def looked_up(
    solver: UniformSolver,
    layout: Layout,
    span: tuple[float, float],
    medium: Index,
    source: Index,
    distance: Real,
) -> tuple[Complex, Real]:
    """Returns the field of each point's source over its medium alone, (3, points), and the relative error.

    `medium`, `source` and `distance` have the shape (points,). They hold each point's index in
    `layout.media`, its row of `solver.moments`, and its distance in m.

    With enough points, they are read from a table that covers `span`, the least and greatest distance in m.
    Otherwise, and wherever the table is not accurate enough, they are solved.
    """
    family, rule = layout.family, _RAISED if layout.media.raised else _ON_THE_GROUND
    # The family is the cases that differ only in their grounds, and so share a table. Its `first_starts` maps
    # each medium, as a hashable `Column`, to the distance in m at which it first occurs.
    if family.points >= solver.worth_a_table * max(len(family.first_starts), 2):
        # Round ends, so that calls with similar distances find the same table.
        steps = solver.ends_per_decade
        low, high = (steps * math.log10(max(end, limits.DISTANCE[0])) for end in span)
        nearest = 10 ** (math.floor(low) / steps)
        furthest = 10 ** (max(math.ceil(high), math.floor(low) + 1) / steps)
        columns = tuple(sorted(column for column, start in family.first_starts.items() if start < furthest))
        table = _table(solver, columns, layout.curved, nearest, furthest, rule)
        places = {column: place for place, column in enumerate(columns)}
        # A medium that is not in the table gets -1. Its error is then infinite, so it is solved below.
        place = np.array([places.get(column, -1) for column in layout.media.columns])
        field, absolute_error = table.at(place[medium] * len(solver.moments) + source, distance)
        error = relative(field, absolute_error)
    else:
        field, error = np.empty((3, distance.size), dtype=complex), np.full(distance.size, np.inf)
    i = np.flatnonzero(error > _MISSED * rule.tolerance)
    if i.size:
        values, absolute_error = solver.solve(layout.media, layout.curved, medium[i], source[i], distance[i])
        field[:, i], error[i] = values, relative(values, absolute_error)
    return field, error


@cached
def _table(
    solver: UniformSolver,
    columns: tuple[Column, ...],
    curved: bool,
    nearest: float,
    furthest: float,
    rule: Rule,
) -> Table:
    """Tabulates the fields between two distances in m.

    The table has a curve for each medium and source, with the number medium·sources + source.
    """
    media, sources = media_with(columns), len(solver.moments)
    ends = np.minimum(furthest, uniform_reach(media, curved)[0]).repeat(sources)
    starts = np.minimum(nearest, ends / 2)
    # The carrier is the quickly changing factor that is divided out of a field before it is interpolated.
    carrier_of_medium = ground_wave_carrier(media, curved, np.arange(len(columns)), ends[::sources])

    def solve(curve: Index, distance: Real) -> tuple[Complex, Real]:
        return solver.solve(media, curved, curve // sources, curve % sources, distance)

    def carrier(curve: Index, distance: Real) -> Complex:
        return carrier_of_medium(curve // sources, distance)

    # The flat solver ends at `limits.DISTANCE[1]`, so no panel may cross that distance.
    return tabulate(solve, starts, ends, carrier, rule, kinks=[limits.DISTANCE[1]], halvings=_HALVINGS)
