"""What a meter can read from the fields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui import units
from qsved_gui.physics import Fields
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.constants import ETA0, SPEED_OF_LIGHT


class Phasors(NamedTuple):
    """The three complex components, in V/m and A/m, as arrays of one shape."""

    e_rho: Complex
    e_z: Complex
    h_phi: Complex


def ratio(top: ArrayLike, bottom: ArrayLike) -> Complex:
    """`top / bottom`, and NaN where that has no value."""
    with np.errstate(all="ignore"):
        quotient = np.true_divide(top, bottom)
    return np.where(np.isfinite(quotient), quotient, np.nan)


@dataclass(frozen=True)
class Quantity:
    """Something that a meter reads. `of` takes it from the fields, as a complex array in SI."""

    label: str
    dimension: units.Dimension
    of: Callable[[Fields | Phasors], Complex]
    # The amplitude of 0 dB, in SI.
    reference: float
    # The unit of a level in dB, as it is shown ("dBµV/m") and as it ends a column's name ("dbuv_per_m").
    level_unit: str
    level_suffix: str

    def level(self, amplitude: ArrayLike) -> Real:
        """Amplitudes in dB over the reference; zero gives minus infinity."""
        with np.errstate(divide="ignore"):
            return 20 * np.log10(np.abs(amplitude) / self.reference)


def _electric(label: str, of: Callable[[Fields | Phasors], Complex]) -> Quantity:
    return Quantity(label, units.ELECTRIC_FIELD, of, 1e-6, "dBµV/m", "dbuv_per_m")


QUANTITIES = {
    "e_rho": _electric("Eρ", lambda field: field.e_rho),
    "e_z": _electric("Ez", lambda field: field.e_z),
    "h_phi": Quantity("Hφ", units.MAGNETIC_FIELD, lambda field: field.h_phi, 1e-6, "dBµA/m", "dbua_per_m"),
    "loop": _electric("η0·Hφ (loop meter)", lambda field: np.multiply(ETA0, field.h_phi)),
    "wave_tilt": Quantity(
        "Wave tilt", units.NUMBER, lambda field: ratio(field.e_rho, field.e_z), 1.0, "dB", "db"
    ),
}
COMPONENTS = ("e_rho", "e_z", "h_phi")


def wavelength(frequency: Any) -> Any:
    """The wavelength in air, in m, for a frequency in Hz or an array of them."""
    return SPEED_OF_LIGHT / frequency
