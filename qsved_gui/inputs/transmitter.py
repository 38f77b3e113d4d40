"""The source in the user's terms, and the dipole moment that follows from them."""

import math
from dataclasses import dataclass
from typing import Any

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.physics.constants import ETA0, SPEED_OF_LIGHT

INPUTS = {
    "moment": ("moment",),
    "antenna": ("antenna_height", "base_current", "top_loading"),
    "power": ("power",),
    "field": ("field_at_1km",),
}


def field_at_1km(moment: Any, frequency: Any) -> Any:
    """The radiation field 1 km away over perfect ground, η0·p/(λ·r), in V/m."""
    return ETA0 * moment * frequency / (SPEED_OF_LIGHT * 1000.0)


def radiated_power(moment: Any, frequency: Any) -> Any:
    """What a short monopole radiates over perfect ground, (4π/3)·η0·(p/λ)², in W for an rms moment."""
    return 4 * math.pi / 3 * ETA0 * (moment * frequency / SPEED_OF_LIGHT) ** 2


@dataclass(frozen=True)
class Transmitter(Settings):
    given_as: str = described(
        Choice(
            "Source",
            "The terms in which you know the transmitter. The chosen quantity stays fixed when the "
            "frequency changes.",
            {
                "moment": "Dipole moment",
                "antenna": "Antenna",
                "power": "Radiated power",
                "field": "Field at 1 km",
            },
        ),
        "moment",
    )
    moment: float = described(
        Number("Moment", "Current times effective length, rms.", units.MOMENT, 1e-9, 1e9), 1.0
    )
    antenna_height: float = described(
        Number("Antenna height", "Length of the vertical mast or wire.", units.LENGTH, 0.01, 1000.0), 10.0
    )
    base_current: float = described(
        Number("Base current", "Current at the foot of the antenna, rms.", units.CURRENT, 1e-6, 1e4), 1.0
    )
    top_loading: float = described(
        Number(
            "Top loading",
            "Current at the top as a share of the base current: 0 % for a bare mast, 100 % fully loaded.",
            units.PERCENT,
            0.0,
            100.0,
            step=5.0,
        ),
        0.0,
    )
    power: float = described(
        Number(
            "Radiated power",
            "Power the antenna would radiate over perfect ground, not the transmitter's output.",
            units.POWER,
            1e-12,
            1e7,
        ),
        1000.0,
    )
    field_at_1km: float = described(
        Number(
            "Field at 1 km",
            "Unattenuated (inverse-distance) field at 1 km, rms.",
            units.ELECTRIC_FIELD,
            1e-9,
            100.0,
        ),
        0.3,
    )

    def applies(self, name: str) -> bool:
        return name == "given_as" or name in INPUTS[self.given_as]

    def moment_at(self, frequency: Any) -> Any:
        """The rms moment in A·m at one frequency or an array of them."""
        if self.given_as == "antenna":
            return self.base_current * self.antenna_height * (1 + self.top_loading / 100) / 2
        if self.given_as == "power":
            return (self.power / radiated_power(1.0, frequency)) ** 0.5
        if self.given_as == "field":
            return self.field_at_1km / field_at_1km(1.0, frequency)
        return self.moment
