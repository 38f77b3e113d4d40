"""Where a guess may lie: the range of each unknown, and the room that each section needs."""

from dataclasses import dataclass, field

import numpy as np

from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies.fit.model import BOUNDARY_SCALE, GroundModel

# The least width of a section beside a free boundary, in the units of a guess: 1 % of its distance.
NARROWEST = 0.01 * BOUNDARY_SCALE


@dataclass(frozen=True, eq=False)
class Ranges:
    """The limits of a search, in the units of a guess. One ground needs only the first two fields."""

    model: GroundModel
    # The least and the greatest ln σ.
    conductivity: tuple[float, float]
    # The distances of the readings, rising, and the boundaries that may not move.
    readings: Real = field(default_factory=lambda: np.zeros(1))
    fixed: Real = field(default_factory=lambda: np.empty(0))
    # How many of `readings` a section must hold, unless both its ends are fixed.
    least_readings: int = 0

    def around(self, guesses: Real) -> tuple[Real, Real]:
        """The least and the greatest value of each entry, in the shape of `guesses`.

        A free boundary lies among the readings and between its neighbours. A fixed one has no room.
        """
        model, count = self.model, self.model.sections_in(guesses)
        lower, upper = np.empty((2, *guesses.shape))
        lower[..., :count], upper[..., :count] = self.conductivity
        lower[..., 2 * count - 1 :], upper[..., 2 * count - 1 :] = model.lower[1:], model.upper[1:]
        if count > 1:
            entries = model.boundary_entries(guesses)
            boundaries, least, most = guesses[..., entries], lower[..., entries], upper[..., entries]
            least[:], most[:] = self.readings[0], self.readings[-1]
            least[..., 1:] = np.maximum(boundaries[..., :-1] + 2 * NARROWEST, self.readings[0])
            most[..., :-1] = np.minimum(boundaries[..., 1:] - 2 * NARROWEST, self.readings[-1])
            is_fixed = self._is_fixed(boundaries)
            least[:] = np.where(is_fixed, boundaries, np.minimum(least, boundaries))
            most[:] = np.where(is_fixed, boundaries, np.maximum(most, boundaries))
        return lower, upper

    def free(self, guesses: Real) -> Mask:
        """Which entries may move."""
        free, entries = np.ones(guesses.shape, dtype=bool), self.model.boundary_entries(guesses)
        free[..., entries] = ~self._is_fixed(guesses[..., entries])
        return free

    def allows(self, guesses: Real) -> Mask:
        """For each row, whether all its sections are in order, wide enough and hold enough readings."""
        boundaries = guesses[:, self.model.boundary_entries(guesses)]
        if not boundaries.size:
            return np.ones(len(guesses), dtype=bool)
        edges = np.empty((len(guesses), boundaries.shape[1] + 2))
        edges[:, 0], edges[:, 1:-1], edges[:, -1] = -np.inf, boundaries, np.inf
        is_fixed = self._is_fixed(edges) | np.isinf(edges)
        readings_before = self.readings.searchsorted(edges, "right")
        has_room = edges[:, 1:] - edges[:, :-1] > NARROWEST
        has_room &= readings_before[:, 1:] - readings_before[:, :-1] >= self.least_readings
        return np.all(has_room | (is_fixed[:, 1:] & is_fixed[:, :-1]), axis=1)

    def _is_fixed(self, boundaries: Real) -> Mask:
        return np.any(boundaries[..., None] == self.fixed, axis=-1)
