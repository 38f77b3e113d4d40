"""The readings as the fit sees them, what is unknown, and the levels that a guess predicts."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.inputs.variables import layer_variable, site_changes
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.settings import FitSettings

QUANTITY_KEYS = tuple(QUANTITIES)


@dataclass(frozen=True, eq=False)
class Observations:
    row: Index  # place in the readings
    frequency: Real
    distance: Real
    quantity: Index  # place in QUANTITY_KEYS
    level: Real
    uncertainty: Real  # dB, or NaN
    radial: Index
    used: Mask

    @classmethod
    def of(cls, site: Site, settings: FitSettings, readings: Readings) -> Self:
        """`readings` are those of `settings`, located."""
        places = {key: QUANTITY_KEYS.index(key or settings.meter) for key in readings.quantities}
        quantity = np.fromiter(map(places.__getitem__, readings.quantity), np.intp, len(readings))
        references = np.array([QUANTITIES[key].reference for key in QUANTITY_KEYS])
        used = np.ones(len(readings), dtype=bool)
        used[list(settings.excluded)] = False
        return cls(
            np.arange(len(readings)),
            np.where(np.isnan(readings.frequency), site.frequency, readings.frequency),
            readings.distance,
            quantity,
            20 * np.log10(readings.value / references[quantity]),
            readings.uncertainty,
            readings.radials.of_reading,
            used,
        )

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, selection: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[selection] for column in fields(self)))

    @property
    def has_uncertainties(self) -> bool:
        return not np.isnan(self.uncertainty).all()

    def weights(self) -> Real:
        """One over the variance in dB². A reading without an uncertainty gets the median of the others."""
        if not self.has_uncertainties:
            return np.ones(len(self))
        return np.nan_to_num(self.uncertainty, nan=float(np.nanmedian(self.uncertainty))) ** -2.0

    def scales_with_source(self) -> Mask:
        return self.quantity != QUANTITY_KEYS.index("wave_tilt")

    def series(self) -> Index:
        """A number for each reading, shared by those of the same frequency and quantity."""
        return np.unique(self.frequency, return_inverse=True)[1] * len(QUANTITY_KEYS) + self.quantity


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
# Stands in for the level of a field that is exactly zero, or that the model cannot reach on this ground.
NO_FIELD_DB = -1000.0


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
                raise InputError("the top layer's thickness cannot be fitted: the ground has no cover layer")
            self.keys.append(LAYER_THICKNESS)
        self._ranges = np.array([SEARCH_RANGES[key] for key in self.keys]).T
        self.lower, self.upper = np.log(self._ranges)

    def amounts(self, guesses: Real) -> Real:
        return np.clip(np.exp(guesses), *self._ranges)

    def values(self, guess: Real) -> dict[str, float]:
        return dict(zip(self.keys, self.amounts(guess).tolist(), strict=True))

    def ground(self, guess: Real) -> dict[str, Any]:
        """The whole ground of a guess, as arguments for `Site.changed`."""
        changes = site_changes(self.site, self.values(guess))
        return {name: changes[name] for name in ("conductivity", "permittivity", "cover")}


class Stations:
    """Places and quantities to predict. Readings at the same frequency and distance share one solution."""

    def __init__(
        self,
        model: GroundModel,
        frequency: Real,
        distance: Real,
        quantity: Index,
    ) -> None:
        self._model = model
        points, self._point = np.unique(frequency + 1j * distance, return_inverse=True)
        self._where: Mapping[str, Any] = {"frequency": points.real.copy(), "distance": points.imag.copy()}
        self._kinds, self._kind = np.unique(quantity, return_inverse=True)
        self.count = len(points)

    @classmethod
    def of(cls, model: GroundModel, data: Observations) -> "Stations":
        return cls(model, data.frequency, data.distance, data.quantity)

    def predict(self, guesses: Real) -> tuple[Real, Mask]:
        """Levels in dB and whether the solver converged, with one row for each guess."""
        amounts = self._model.amounts(guesses)
        varied = {key: amounts[:, place, None] for place, key in enumerate(self._model.keys)}
        field = Cases(self._model.site, {**self._where, **varied}).solve()
        quantities = (QUANTITIES[QUANTITY_KEYS[kind]] for kind in self._kinds)
        levels = np.stack([quantity.level(quantity.of(field)) for quantity in quantities], axis=1)
        return np.fmax(levels[:, self._kind, self._point], NO_FIELD_DB), field.converged[:, self._point]
