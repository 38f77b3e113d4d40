"""What is unknown about the ground, and the levels that a guess at it predicts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui.physics import limits
from qsved_gui.studies.fit.observations import QUANTITY_KEYS, Observations
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.points import Points, layer_variable, site_changes
from qsved_gui.studies.quantities import QUANTITIES
from qsved_gui.studies.site import CoverLayer, Site
from qsved_gui.studies.transmitter import Transmitter

LAYER_CONDUCTIVITY = layer_variable(1, "conductivity")
LAYER_THICKNESS = layer_variable(1, "thickness")

# Where each unknown is searched for, by variable key. An interval that reaches an end is open there.
SEARCH_RANGES = {
    "conductivity": (1e-8, limits.CONDUCTIVITY[1]),
    "permittivity": limits.PERMITTIVITY,
    LAYER_CONDUCTIVITY: (1e-8, limits.CONDUCTIVITY[1]),
    LAYER_THICKNESS: (0.01, 1000.0),
}

# With this source, the shift in dB that fits the readings is the field at 1 km in dB over 1 V/m.
_UNIT_SOURCE = Transmitter(given_as="field", field_at_1km=1.0)
# Stands in for the level of a field that is exactly zero.
_NO_FIELD_DB = -1000.0


class GroundModel:
    """A guess is a vector with the natural logarithm of each unknown, in the order of `keys`."""

    def __init__(self, site: Site, settings: FitSettings) -> None:
        self.keys = ["conductivity"]
        self.known_source = settings.known_source
        self.site = site if settings.known_source else site.changed(transmitter=_UNIT_SOURCE)
        if settings.free_permittivity:
            self.keys.append("permittivity")
        if settings.cover_layer:
            self.keys += [LAYER_CONDUCTIVITY, LAYER_THICKNESS]
            permittivity = site.cover[0].permittivity if site.cover else site.permittivity
            self.site = self.site.changed(cover=(CoverLayer(permittivity=permittivity),))
        elif settings.layer_thickness:
            if not site.cover:
                raise ValueError("the top layer's thickness cannot be fitted: the ground has no cover layer")
            self.keys.append(LAYER_THICKNESS)
        self._ranges = np.array([SEARCH_RANGES[key] for key in self.keys]).T
        self.lower, self.upper = np.log(self._ranges)

    def amounts(self, guesses: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.clip(np.exp(guesses), *self._ranges)

    def values(self, guess: NDArray[np.float64]) -> dict[str, float]:
        return dict(zip(self.keys, self.amounts(guess).tolist(), strict=True))

    def ground(self, guess: NDArray[np.float64]) -> dict[str, Any]:
        """The whole ground of a guess, as arguments for `Site.changed`."""
        changes = site_changes(self.site, self.values(guess))
        return {name: changes[name] for name in ("conductivity", "permittivity", "cover")}


class Stations:
    """Places and quantities to predict. Readings at the same frequency and distance share one solution."""

    def __init__(
        self,
        model: GroundModel,
        frequency: NDArray[np.float64],
        distance: NDArray[np.float64],
        quantity: NDArray[np.intp],
    ) -> None:
        self._model = model
        points, self._point = np.unique(frequency + 1j * distance, return_inverse=True)
        self._where: Mapping[str, Any] = {"frequency": points.real.copy(), "distance": points.imag.copy()}
        self._kinds, self._kind = np.unique(quantity, return_inverse=True)
        self.count = len(points)

    @classmethod
    def of(cls, model: GroundModel, data: Observations) -> "Stations":
        return cls(model, data.frequency, data.distance, data.quantity)

    def predict(self, guesses: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Levels in dB and whether the solver converged, with one row for each guess."""
        amounts = self._model.amounts(guesses)
        varied = {key: amounts[:, place, None] for place, key in enumerate(self._model.keys)}
        field = Points(self._model.site, {**self._where, **varied}).exact()
        quantities = (QUANTITIES[QUANTITY_KEYS[kind]] for kind in self._kinds)
        levels = np.stack([quantity.level(quantity.of(field)) for quantity in quantities], axis=1)
        return np.fmax(levels[:, self._kind, self._point], _NO_FIELD_DB), field.converged[:, self._point]
