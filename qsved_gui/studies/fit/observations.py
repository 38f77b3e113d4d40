"""Readings as the fit sees them: levels in dB, each with its frequency, quantity and weight."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.quantities import QUANTITIES
from qsved_gui.studies.site import Site

QUANTITY_KEYS = tuple(QUANTITIES)


@dataclass(frozen=True, eq=False)
class Observations:
    row: NDArray[np.intp]  # place in the readings
    frequency: NDArray[np.float64]
    distance: NDArray[np.float64]
    quantity: NDArray[np.intp]  # place in QUANTITY_KEYS
    level: NDArray[np.float64]
    uncertainty: NDArray[np.float64]  # dB, or NaN
    radial: NDArray[np.intp]
    used: NDArray[np.bool_]

    @classmethod
    def of(cls, site: Site, settings: FitSettings) -> Self:
        readings = settings.readings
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

    def weights(self) -> NDArray[np.float64]:
        """One over the variance in dB². A reading without an uncertainty gets the median of the others."""
        if not self.has_uncertainties:
            return np.ones(len(self))
        return np.nan_to_num(self.uncertainty, nan=float(np.nanmedian(self.uncertainty))) ** -2.0

    def scales_with_source(self) -> NDArray[np.bool_]:
        return self.quantity != QUANTITY_KEYS.index("wave_tilt")

    def series(self) -> NDArray[np.intp]:
        """A number for each reading, shared by those of the same frequency and quantity."""
        return np.unique(self.frequency, return_inverse=True)[1] * len(QUANTITY_KEYS) + self.quantity
