"""A mast as the `Sources` of a path: as one source, or in pieces that each see the path from their height."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Complex, Index, Real
from ..cache import cached
from ..earth.layout import Layout
from ..earth.media import Media, relative
from ..earth.near_field import looked_up
from ..earth.sources import Dipoles
from .earths import point_by_point
from .masts import Masts, Result, far_nodes, gauss_dipoles

_CARRIED_TOLERANCE = 1.5e-3  # the error allowed for curvature; the modes of a path leave more


@dataclass(frozen=True)
class WholeMast:
    """One mast as one source, with a crest current of 1 A.

    Its attributes mean what they do in `Masts`. It is both `Sources` and a `UniformSolver`, and those
    protocols in earth/ describe its methods.
    """

    k0: float
    length: float
    loading: float
    base: float
    worth_a_table: ClassVar[int] = 16
    ends_per_decade: ClassVar[int] = 1

    @property
    def top(self) -> float:
        return self.base + self.length

    @property
    def heights(self) -> tuple[float, ...]:
        return _dipoles_of(self, self.nodes)[0]

    @property
    def moments(self) -> Real:
        return _dipoles_of(self, self.nodes)[1][None]

    @property
    def nodes(self) -> int:
        """The number of dipoles that stand for its ground wave."""
        return far_nodes(self.k0 * self.length)

    def over(self, media: Media, depth: float = 0.0) -> Masts:
        """This mast with a case for each medium. The receiver is at their height, or `depth` m down."""
        ones = np.ones(media.frequency.size)
        return Masts(
            frequency=media.frequency,
            length=self.length * ones,
            loading=self.loading * ones,
            base=self.base * ones,
            receiver_height=media.heights[1],
            depth=depth * ones,
            radius=media.radius,
            ground=media.grounds,
        )

    def over_uniform(
        self, layout: Layout, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        # One table for all the distances of the call, which the pieces of the mast use too.
        return looked_up(self, layout, layout.family.span, medium, source, distance)

    def solve(self, media: Media, curved: bool, medium: Index, source: Index, distance: Real) -> Result:
        return point_by_point(curved, _CARRIED_TOLERANCE, self.over(media), medium, distance)


@dataclass(frozen=True)
class SplitMast:
    """A mast as one source at each of its Gauss nodes.

    Each is a dipole, except the one nearest to the receiver's height. That has the rest of the mast's exact
    field, so the pieces add up to it even beside the mast, where no few dipoles could.
    """

    whole: WholeMast
    nodes: int

    @property
    def heights(self) -> tuple[float, ...]:
        return _dipoles_of(self.whole, self.nodes)[0]

    @property
    def moments(self) -> Real:
        return np.diag(_dipoles_of(self.whole, self.nodes)[1])

    def over_uniform(
        self, layout: Layout, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        # Every piece is needed at every place, which is a medium and a distance in one complex number.
        places, place = np.unique(medium + 1j * distance, return_inverse=True)
        medium, distance = places.real.astype(np.intp), places.imag
        nearest = int(np.abs(np.array(self.heights) - layout.media.heights[1, 0]).argmin())
        dipoles = Dipoles(self.heights[:nearest] + self.heights[nearest + 1 :], self.whole.worth_a_table)
        dipole, i = np.divmod(np.arange((self.nodes - 1) * places.size), places.size)
        dipole_fields, dipole_errors = dipoles.over_uniform(layout, medium[i], dipole, distance[i])
        moments = np.delete(self.moments.diagonal(), nearest)
        dipole_fields = dipole_fields.reshape(3, -1, places.size) * moments[:, None]
        whole, whole_error = self.whole.over_uniform(layout, medium, np.zeros_like(medium), distance)
        field = np.insert(dipole_fields, nearest, whole - dipole_fields.sum(axis=1), axis=1)
        # The pieces share the mast's error. The dipoles' errors cancel in the sum, apart from what the path
        # changes, so the nearest piece is not charged with them.
        error = np.insert(dipole_errors.reshape(-1, places.size), nearest, 0.0, axis=0)
        error += relative(np.abs(field).sum(axis=1), np.abs(whole) * whole_error)
        return field[:, source, place], error[source, place]


@cached
def _dipoles_of(mast: WholeMast, count: int) -> tuple[tuple[float, ...], Real]:
    """Returns the heights in m and the moments in A·m of `count` dipoles that stand for the mast."""
    heights, moments = gauss_dipoles(mast.k0, mast.length, mast.loading, mast.base, count)
    return tuple(heights.tolist()), moments
