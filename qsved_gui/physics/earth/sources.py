"""What radiates at the start of a path, and its field over each of the path's grounds alone.

That field does not depend on where the boundaries are. So it is tabulated along distance and kept, and all
the bearings of a map share it.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Real
from ..cache import cached
from ..hankel.interpolation import Rule, Table, tabulate
from .layout import Layout
from .media import Column, Media, groups, relative
from .modes import roots
from .uniform import point_by_point
from .validity import uniform_reach

_FEWEST_RECEIVERS = 32  # of a case, from which it uses tables; fewer cost less to solve than a table's nodes
_HALVINGS = 2  # of a table's panels; waves that beat faster are solved at each point
_MISSED = 10.0  # times the tolerance of a table, beyond which a point is solved
_LAST_X = 200.0  # the carrier stops decaying here, before it underflows


class Sources(Protocol):
    """One or more sources, each a sum of dipoles on the vertical axis. Equal ones must hash alike."""

    rule: ClassVar[Rule]  # how finely their fields are tabulated

    @property
    def heights(self) -> tuple[float, ...]:
        """Of the dipoles, in m."""

    @property
    def moments(self) -> Real:
        """(sources, dipoles), in A·m."""

    def over_uniform(
        self, media: Media, curved: bool, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        """E_ρ, E_z and H_φ of each point's source over its medium, and their absolute errors: (3, points)."""


@dataclass(frozen=True)
class Dipoles:
    """Dipoles of 1 A·m, each a source by itself."""

    heights: tuple[float, ...]
    rule: ClassVar[Rule] = Rule(tolerance=1e-5)

    @property
    def moments(self) -> Real:
        return np.eye(len(self.heights))

    def over_uniform(
        self, media: Media, curved: bool, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        count = len(self.heights)
        repeated = Media(media.table.repeat(count, axis=1))
        raised = repeated.with_heights(np.tile(self.heights, media.frequency.size), repeated.heights[1])
        field, error = point_by_point(raised, medium * count + source, distance, curved)
        return field, error * np.abs(field)


def uniform_fields(
    layout: Layout, sources: Sources, medium: Index, source: Index, distance: Real
) -> tuple[Complex, Real]:
    """The field of each point's source over its medium alone, shape (3, points), and the relative error."""
    field, error = np.empty((3, distance.size), dtype=complex), np.full(distance.size, np.inf)
    if layout.receivers >= _FEWEST_RECEIVERS:
        # Tables span whole decades, so that calls with similar distances find the same one.
        decade = np.log10(np.maximum(distance, limits.DISTANCE[0]))
        last = max(math.ceil(decade.max()), 0)
        for number, i in groups(medium, np.arange(distance.size)):
            first = min(math.floor(decade[i].min()), last - 1)
            table = _table(sources, layout.media.column(number), layout.curved, 10.0**first, 10.0**last)
            values, spread = table.at(source[i], distance[i])
            field[:, i], error[i] = values, relative(values, spread)
    i = np.flatnonzero(error > _MISSED * sources.rule.tolerance)
    if i.size:
        values, spread = sources.over_uniform(layout.media, layout.curved, medium[i], source[i], distance[i])
        field[:, i], error[i] = values, relative(values, spread)
    return field, error


@cached
def _table(sources: Sources, column: Column, curved: bool, nearest: float, furthest: float) -> Table:
    """The fields of all the sources over one medium, between two distances in m."""
    ground, count = Media.of(column), len(sources.moments)
    furthest = min(furthest, float(uniform_reach(ground, curved)[0][0]))
    k0, x_per_metre = float(ground.k0[0]), float(ground.x_per_metre[0])
    # In the earth's shadow the field is that of the least damped mode.
    root = roots(complex(ground.q[0]))[0] if curved and furthest * x_per_metre > 1 else 0.0

    def carrier(_: Index, distance: Real) -> Complex:
        return np.exp(-1j * (k0 * distance + root * np.minimum(x_per_metre * distance, _LAST_X))) / distance

    return tabulate(
        lambda source, distance: sources.over_uniform(
            ground, curved, np.zeros_like(source), source, distance
        ),
        np.full(count, min(nearest, furthest / 2)),
        np.full(count, furthest),
        carrier,
        sources.rule,
        kinks=[limits.DISTANCE[1]],
        halvings=_HALVINGS,
    )
