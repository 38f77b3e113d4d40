"""The levels that guesses at the ground predict at the places of the readings."""

import math
from typing import NamedTuple, Self

import numpy as np

from qsved_gui.inputs.geodesy import offset
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.interpolation import cubic_shares
from qsved_gui.studies.fit.model import QUANTITY_KEYS, GroundModel, Observations
from qsved_gui.studies.routes import differ_by_bearing

# Stands in for the level of a field that is exactly zero, or that the model cannot reach on this ground.
NO_FIELD_DB = -1000.0
# Distances a decade between which dense readings are interpolated. The field turns sharply at a boundary.
NODES_FOR_ONE_GROUND, NODES_FOR_SECTIONS = 40, 120
# Interpolating pays once a line has this many readings for each node.
_DENSE = 4
# In m. Over hills, a station this close beside the line to a farther one shares its profile.
_BESIDE_A_LINE = 10.0
_MOST_LINES = 180
# What one call of the solver should keep to: the points that it solves, and the levels that it gives.
_POINTS_PER_CALL, _LEVELS_PER_CALL = 2000, 500_000
# The remembered levels are dropped once there are more than about this many.
_KEPT_LEVELS = 4_000_000


class Stations:
    """Predicts the levels at a set of stations, each a place and a quantity. Equal places are solved once.

    Every array has an entry for each station: `frequency` in Hz, `distance` in m, `bearing` in degrees and
    `quantity` as a place in `QUANTITY_KEYS`. With `nodes_per_decade`, dense stations come from a cubic in
    log distance through four solved nodes.
    """

    def __init__(
        self,
        model: GroundModel,
        frequency: Real,
        distance: Real,
        bearing: Real,
        quantity: Index,
        nodes_per_decade: int = 0,
    ) -> None:
        self._model = model
        bearing = np.nan_to_num(bearing)
        if model.site.follows_rasters:  # no cubic follows the ripples that hills put on the field
            bearing, nodes_per_decade = lines_through(bearing, distance).bearing, 0
        elif differ_by_bearing(model.site):  # a route is solved for each, and the coast is no finer than this
            bearing = bearing.round() % 360
        elif not gateway.depends_on_bearing(Cases(model.site, {"frequency": frequency.max()}).source):
            bearing = np.full_like(bearing, bearing[0])
        # A line is a frequency and a bearing, held as one complex number.
        lines, line = np.unique(frequency + 1j * bearing, return_inverse=True)
        nodes = _nodes(distance, len(lines), nodes_per_decade)
        # `_point` is the solved point of each station. When interpolating it is four, weighted by `_shares`.
        self._shares: Real | None = None
        if nodes.size:
            near, self._shares = cubic_shares(np.log(nodes), np.log(distance))
            self._point = near + line * len(nodes)
            line, distance = np.repeat(np.arange(len(lines)), len(nodes)), np.tile(nodes, len(lines))
        else:
            points, self._point = np.unique(line + 1j * distance, return_inverse=True)
            line, distance = points.real.astype(np.intp), points.imag.copy()
        self._where = {"frequency": lines.real[line], "distance": distance}
        self._bearing = lines.imag[line] if np.ptp(lines.imag) else float(lines.imag[0])
        kinds, kind = np.unique(quantity, return_inverse=True)
        self._quantities = [QUANTITIES[QUANTITY_KEYS[place]] for place in kinds]
        # Where each station's level lies among the solved ones, which run by quantity and then by point.
        self._entry = kind * len(distance) + self._point
        self._solved: dict[bytes, Real] = {}
        # How many guesses to solve in one call, so that it stays short and small.
        self.batch = max(1, min(_POINTS_PER_CALL // len(distance), _LEVELS_PER_CALL // len(quantity)))

    @classmethod
    def of(cls, model: GroundModel, data: Observations, nodes_per_decade: int = 0) -> Self:
        return cls(model, data.frequency, data.distance, data.bearing, data.quantity, nodes_per_decade)

    @classmethod
    def along(
        cls, model: GroundModel, frequency: float, distance: Real, bearing: float, quantity: int
    ) -> Self:
        """Stations on one line, at `distance`."""
        frequencies, bearings = np.full(len(distance), frequency), np.full(len(distance), bearing)
        return cls(model, frequencies, distance, bearings, np.full(len(distance), quantity))

    @property
    def interpolates(self) -> bool:
        return self._shares is not None

    def levels(self, guesses: Real) -> Real:
        """The levels in dB, of shape (guesses, stations). No guess is solved twice."""
        if len(self._solved) * self._entry.shape[-1] > _KEPT_LEVELS:
            self._solved.clear()
        new = {guess.tobytes(): guess for guess in guesses if guess.tobytes() not in self._solved}
        if new:
            self._solved.update(zip(new, self.solve(np.array(list(new.values())))[0], strict=True))
        return np.array([self._solved[guess.tobytes()] for guess in guesses])

    def solve(self, guesses: Real) -> tuple[Real, Mask]:
        """The levels in dB and whether the solver converged, both of shape (guesses, stations)."""
        model = self._model
        if model.sections_in(guesses) == 1:
            varied = dict(zip(model.keys, model.amounts(guesses).T[..., None], strict=True))
            batches = [Cases(model.site, self._where | varied, self._bearing)]
        else:  # the solver takes one path at a time
            batches = [Cases(model.site_of(guess), self._where, self._bearing) for guess in guesses]
        fields = [cases.solve() for cases in batches]
        solved = np.block([[kind.level(kind.of(field)) for kind in self._quantities] for field in fields])
        levels = np.fmax(solved, NO_FIELD_DB).take(self._entry, axis=1)
        converged = np.vstack([field.converged for field in fields])
        if self._shares is None:
            return levels, converged[:, self._point]
        return np.einsum("gkn,kn->gn", levels, self._shares), converged[:, self._point[1]]


class Lines(NamedTuple):
    """The lines over hills whose profiles stand for those of a set of stations."""

    # For each station, that of its line, in degrees.
    bearing: Real
    # In m: how far a station may lie beside its line.
    aside: float

    @property
    def is_coarse(self) -> bool:
        """Whether the stations are too many to have the profiles of their own bearings."""
        return self.aside > _BESIDE_A_LINE


def lines_through(bearing: Real, distance: Real) -> Lines:
    """Puts each station on the line to a farther one that passes close by, or else on a line of its own.

    `bearing` is in degrees and `distance` in m. Each line costs a solution for every guess, so if there would
    be too many, the stations may lie farther aside.
    """
    direction, aside = offset(bearing, 1.0), _BESIDE_A_LINE
    while True:
        shared, pending = bearing % 360, np.argsort(-distance, kind="stable")
        for _ in range(_MOST_LINES):
            is_beside = np.abs(direction[pending] - direction[pending[0]]) * distance[pending] <= aside
            shared[pending[is_beside]] = shared[pending[0]]
            pending = pending[~is_beside]
            if not pending.size:
                return Lines(shared, aside)
        aside *= 2


def _nodes(distance: Real, lines: int, per_decade: int) -> Real:
    """The distances in m to interpolate between; none where that saves too little."""
    low, high = float(distance.min()), float(distance.max())
    count = 4 + math.ceil(per_decade * math.log10(high / low))
    is_dense = len(distance) >= _DENSE * count * lines and len(np.unique(distance)) >= _DENSE * count
    return np.geomspace(low, high, count if per_decade and is_dense else 0)
