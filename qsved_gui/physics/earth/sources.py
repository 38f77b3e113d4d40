"""What radiates at the start of a path."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from ..arrays import Complex, Index, Real
from .layout import Layout
from .media import Media
from .near_field import looked_up
from .uniform import point_by_point


class Sources(Protocol):
    """One or more sources on the vertical axis, whose ground waves are those of a few dipoles."""

    @property
    def heights(self) -> tuple[float, ...]:
        """The heights of the dipoles, in m."""

    @property
    def moments(self) -> Real:
        """The moment that each dipole has in each source, in A·m, shape (sources, dipoles)."""

    def over_uniform(
        self, layout: Layout, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        """The field of each point's source over its medium alone, (3, points), and the relative error."""


@dataclass(frozen=True)
class Dipoles:
    """Dipoles of 1 A·m at `heights` in m, each a source by itself. It is `Sources` and a `UniformSolver`."""

    heights: tuple[float, ...]
    worth_a_table: int = 80
    ends_per_decade: ClassVar[int] = 2

    @property
    def moments(self) -> Real:
        return np.eye(len(self.heights))

    def over_uniform(
        self, layout: Layout, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        return looked_up(self, layout, (distance.min(), distance.max()), medium, source, distance)

    def solve(
        self, media: Media, curved: bool, medium: Index, source: Index, distance: Real
    ) -> tuple[Complex, Real]:
        raised = media.for_heights(np.array(self.heights))
        field, error = point_by_point(raised, medium * len(self.heights) + source, distance, curved)
        return field, error * np.abs(field)
