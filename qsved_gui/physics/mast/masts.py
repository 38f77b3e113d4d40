"""The masts of a call. Each case is one mast with its ground and receiver: everything but the distance."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Index, Mask, Real
from ..constants import ETA0
from ..earth.quadrature import gauss_rule
from ..ground import air_wavenumber, contrast
from ..interrupt import cached_property
from ..points import Points

Result = tuple[Complex, Real]  # E_ρ, E_z and H_φ, and their absolute errors: (3, points) each
Method = Callable[["Masts", Index, Real], Result]  # given the case of each point and its distance in m


@dataclass(frozen=True)
class Masts:
    """Masts that carry sin(k0·(length − s) + loading) amperes at s metres above the foot.

    The last axis of every array runs over the cases, and lengths are in m.
    """

    frequency: Real  # Hz
    length: Real
    loading: Real  # rad, the electrical length that a top hat adds
    base: Real  # the height of the foot above the ground
    receiver_height: Real
    depth: Real  # of a buried receiver; 0 for one in the air
    radius: Real  # of the earth, where it is round
    ground: Real  # the `ground_rows` of earth/media.py; for a path, of one distinct ground after the other

    @classmethod
    def from_table(cls, table: Real) -> "Masts":
        """Builds masts from a column for each case, with rows in the order of the fields."""
        frequency, length, loading, base, receiver_height, depth, radius, *_ = table
        return cls(frequency, length, loading, base, receiver_height, depth, radius, ground=table[7:])

    def __len__(self) -> int:
        return self.frequency.size

    def __getitem__(self, which: Index | Mask | slice) -> "Masts":
        return Masts(*(getattr(self, name)[..., which] for name in self.__dataclass_fields__))

    @cached_property
    def k0(self) -> Real:
        return air_wavenumber(self.frequency)

    @property
    def top(self) -> Real:
        return self.base + self.length

    @property
    def gap(self) -> Real:
        """The vertical distance from the mast to the receiver, which is 0 beside the mast.

        For a buried receiver, it is measured to the surface.
        """
        return np.maximum(np.maximum(self.base - self.receiver_height, self.receiver_height - self.top), 0.0)

    @property
    def units(self) -> Complex:
        """The factors from the reduced fields of `Points` to V/m and A/m, shape (3, cases)."""
        electric = 1j * ETA0 / self.k0
        return np.array([electric, electric, np.ones(len(self))]) / (4 * np.pi)

    def phase(self, s: Real) -> Real:
        """The angle in radians whose sine is the current, s metres above the foot."""
        return self.k0 * (self.length - s) + self.loading

    def dipoles(self) -> tuple[Real, Real]:
        """The heights in m and moments in A·m, (cases, nodes), of a few dipoles with the same ground wave."""
        count = far_nodes(float((self.k0 * self.length).max()))
        return gauss_dipoles(self.k0, self.length, self.loading, self.base, count)

    def media(self) -> Points:
        """The ground and the depth as the exact solver takes them, with no heights and no distance."""
        zero = np.zeros(len(self))
        chi = contrast(self.frequency, self.ground[0::3], self.ground[1::3])
        return Points(self.k0, zero, zero, zero, self.depth, chi, self.ground[2::3])


def far_nodes(radians: float) -> int:
    """How many of Gauss's nodes integrate the ground wave of a mast of this electrical length to 1e-6."""
    return 3 + math.ceil(radians / 1.6)


def gauss_dipoles(
    k0: ArrayLike, length: ArrayLike, loading: ArrayLike, base: ArrayLike, count: int
) -> tuple[Real, Real]:
    """The heights in m and moments in A·m of `count` dipoles at Gauss's nodes, along a new last axis."""
    k0, length, loading, base = (np.asarray(value)[..., None] for value in (k0, length, loading, base))
    nodes, weights = gauss_rule(count)
    return base + length * nodes, np.sin(k0 * length * (1 - nodes) + loading) * weights * length


def unsolved(count: int) -> Result:
    """A result to be filled in, whose errors are infinite."""
    return np.zeros((3, count), dtype=complex), np.full((3, count), np.inf)
