"""The current that the field drives in the ground, and the power that the ground absorbs."""

from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import Phasors
from qsved_gui.physics import Fields
from qsved_gui.physics.arrays import Real

CURRENT_DENSITY = units.Dimension("current density", "A/m²", "a_per_m2", {"A/m²": units.Unit()})
POWER_DENSITY = units.Dimension("absorbed power", "W/m³", "w_per_m3", {"W/m³": units.Unit()})


class Absorption(NamedTuple):
    """A quantity σ·|E|ⁿ, where |E| is the rms of the whole electric field. It has no phase."""

    label: str
    dimension: units.Dimension
    exponent: int  # n

    def of(self, field: Fields | Phasors, conductivity: Real) -> Real:
        """Its value in SI units, where the ground at the receivers has `conductivity`, in S/m."""
        return conductivity * np.hypot(np.abs(field.e_rho), np.abs(field.e_z)) ** self.exponent


ABSORPTIONS = {
    "current_density": Absorption("Current density", CURRENT_DENSITY, 1),
    "absorbed_power": Absorption("Absorbed power", POWER_DENSITY, 2),
}
