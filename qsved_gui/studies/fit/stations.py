"""The levels that guesses at the ground predict at the places of the readings."""

import math

import numpy as np

from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.model import QUANTITY_KEYS, GroundModel, Observations

# Stands in for the level of a field that is exactly zero, or that the model cannot reach on this ground.
NO_FIELD_DB = -1000.0
_NODES_PER_DECADE = 40
# Interpolating pays once a series has this many readings for each node.
_DENSE = 4


class Stations:
    """Places and quantities to predict. Readings at one place share a solution.

    With `interpolate`, dense readings come from a cubic in log distance through four nodes.
    """

    def __init__(
        self,
        model: GroundModel,
        frequency: Real,
        distance: Real,
        bearing: Real,
        quantity: Index,
        *,
        interpolate: bool = False,
    ) -> None:
        self._model = model
        bearing = np.nan_to_num(bearing)
        if model.site.is_mapped:  # each bearing is a path of its own, and the coast is no finer than this
            bearing = bearing.round() % 360
        elif not gateway.depends_on_bearing(Cases(model.site, {"frequency": frequency.max()}).source):
            bearing = np.full_like(bearing, bearing[0])
        rays, ray = np.unique(frequency + 1j * bearing, return_inverse=True)
        self._shares: Real | None = None
        if interpolate and (found := _nodes(distance, len(rays))):
            nodes, near, self._shares = found
            own, distance = np.repeat(np.arange(len(rays)), len(nodes)), np.tile(nodes, len(rays))
            self._point = near + ray * len(nodes)
        else:
            points, self._point = np.unique(ray + 1j * distance, return_inverse=True)
            own, distance = points.real.astype(np.intp), points.imag.copy()
        self._where = {"frequency": rays.real[own], "distance": distance}
        self._bearing = rays.imag[own] if np.ptp(rays.imag) else float(rays.imag[0])
        self._kinds, kind = np.unique(quantity, return_inverse=True)
        self._entry = kind * len(distance) + self._point

    @classmethod
    def of(cls, model: GroundModel, data: Observations, *, interpolate: bool = False) -> "Stations":
        return cls(model, data.frequency, data.distance, data.bearing, data.quantity, interpolate=interpolate)

    @classmethod
    def along(
        cls, model: GroundModel, frequency: float, distance: Real, bearing: float, quantity: int
    ) -> "Stations":
        """Stations on one line, at `distance`."""
        frequencies, bearings = np.full(len(distance), frequency), np.full(len(distance), bearing)
        return cls(model, frequencies, distance, bearings, np.full(len(distance), quantity))

    @property
    def interpolates(self) -> bool:
        return self._shares is not None

    def predict(self, guesses: Real, site: Site | None = None) -> tuple[Real, Mask]:
        """Levels in dB and whether the solver converged, with one row for each guess.

        `site` stands in for that of the model.
        """
        amounts = self._model.amounts(guesses)
        varied = {key: amounts[:, place, None] for place, key in enumerate(self._model.keys)}
        field = Cases(site or self._model.site, {**self._where, **varied}, self._bearing).solve()
        quantities = (QUANTITIES[QUANTITY_KEYS[kind]] for kind in self._kinds)
        solved = np.hstack([quantity.level(quantity.of(field)) for quantity in quantities])
        levels = np.fmax(solved, NO_FIELD_DB).take(self._entry, axis=1)
        if self._shares is None:
            return levels, field.converged[:, self._point]
        return np.einsum("gkn,kn->gn", levels, self._shares), field.converged[:, self._point[1]]


def _nodes(distance: Real, rays: int) -> tuple[Real, Index, Real] | None:
    """Nodes in m, and for each reading four of them with their shares; None where that saves too little."""
    low, high = float(distance.min()), float(distance.max())
    count = 4 + math.ceil(_NODES_PER_DECADE * math.log10(high / low))
    if high == low or len(distance) < _DENSE * count * rays or len(np.unique(distance)) < _DENSE * count:
        return None
    place = np.log(distance / low) * ((count - 1) / math.log(high / low))
    first = np.clip(place.astype(np.intp) - 1, 0, count - 4)
    a, b, c, d = place - first - np.arange(4)[:, None]
    shares = np.array([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
    return np.geomspace(low, high, count), first + np.arange(4)[:, None], shares
