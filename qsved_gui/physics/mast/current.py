"""A batch of masts, each with its receiver, and the current on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Index, Mask, Real
from ..ground import air_wavenumber


@dataclass(frozen=True)
class Masts:
    """n masts that carry I(s) = sin(k0·(length − s) + loading) amperes at s metres above the foot.

    Every array is (n,), and lengths are in m.
    """

    frequency: Real
    length: Real
    loading: Real
    base: Real
    distance: Real
    receiver_height: Real
    depth: Real

    def __len__(self) -> int:
        return self.distance.size

    def __getitem__(self, which: Index | Mask | slice) -> "Masts":
        return Masts(*(getattr(self, name)[which] for name in self.__dataclass_fields__))

    @cached_property
    def k0(self) -> Real:
        return air_wavenumber(self.frequency)

    def current(self, s: Real) -> Real:
        return np.sin(self.k0 * (self.length - s) + self.loading)
