"""A mast as the `Sources` of a path: as one source, or in pieces that each see the path from their height."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial.legendre import leggauss

from ..arrays import Index, Real
from ..cache import cached
from ..earth.media import Media
from ..earth.sources import Dipoles
from ..hankel.interpolation import Rule
from .earths import on_uniform_ground
from .masts import Masts, Result

# Gauss's nodes along a mast are three and one for each such angle. They integrate its ground wave to 1e-6.
_RADIANS_PER_NODE = 1.6


@dataclass(frozen=True)
class WholeMast:
    """One mast as one source, with a crest current of 1 A. The fields are those of `Masts`."""

    k0: float
    length: float
    loading: float
    base: float
    rule: ClassVar[Rule] = Rule(tolerance=2e-4, order=14, span=2.4)

    @property
    def top(self) -> float:
        return self.base + self.length

    @property
    def nodes(self) -> int:
        return 3 + math.ceil(self.k0 * self.length / _RADIANS_PER_NODE)

    @property
    def heights(self) -> tuple[float, ...]:
        return _dipoles_of(self, self.nodes)[0]

    @property
    def moments(self) -> Real:
        return _dipoles_of(self, self.nodes)[1][None]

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
        self, media: Media, curved: bool, medium: Index, source: Index, distance: Real
    ) -> Result:
        return on_uniform_ground(curved, self.over(media), medium, distance)


@dataclass(frozen=True)
class SplitMast:
    """A mast as one source at each of its Gauss nodes.

    Each is a dipole, but for the one nearest to the receiver's height. That has the rest of the mast's exact
    field, so the pieces add up to it even beside the mast, where no few dipoles could.
    """

    whole: WholeMast
    nodes: int
    rule: ClassVar[Rule] = WholeMast.rule

    @property
    def heights(self) -> tuple[float, ...]:
        return _dipoles_of(self.whole, self.nodes)[0]

    @property
    def moments(self) -> Real:
        return np.diag(_dipoles_of(self.whole, self.nodes)[1])

    def over_uniform(
        self, media: Media, curved: bool, medium: Index, source: Index, distance: Real
    ) -> Result:
        # Complex numbers pair each medium with its distance.
        places, place = np.unique(medium + 1j * distance, return_inverse=True)
        medium, distance = places.real.astype(np.intp), places.imag
        nearest = np.abs(np.array(self.heights) - media.heights[1, 0]).argmin()
        others = np.delete(np.arange(self.nodes), nearest)
        dipoles = Dipoles(self.heights).over_uniform(
            media,
            curved,
            np.tile(medium, others.size),
            others.repeat(places.size),
            np.tile(distance, others.size),
        )
        values, spread = (array.reshape(3, others.size, -1) for array in dipoles)
        moments = self.moments[others, others, None]
        whole, whole_error = self.whole.over_uniform(media, curved, medium, np.zeros_like(medium), distance)
        field = np.insert(values * moments, nearest, whole - (values * moments).sum(axis=1), axis=1)
        error = np.insert(spread * np.abs(moments), nearest, whole_error, axis=1)
        return field[:, source, place], error[:, source, place]


@cached
def _dipoles_of(mast: WholeMast, count: int) -> tuple[tuple[float, ...], Real]:
    """The heights in m and the moments in A·m of the dipoles that have the mast's ground wave."""
    nodes, weights = leggauss(count)
    along = mast.length * (1 + nodes) / 2
    current = np.sin(mast.k0 * (mast.length - along) + mast.loading)
    return tuple((mast.base + along).tolist()), current * weights * mast.length / 2
