"""The electrical values of a ground, and its cover layers."""

import re
from dataclasses import dataclass
from typing import Any

from qsved_gui import units
from qsved_gui.inputs.parameters import Number
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError

CONDUCTIVITY = Number(
    "Conductivity",
    "Conductivity σ of the ground, below any cover layers. A resistivity such as 300 Ω·m is understood too.",
    units.CONDUCTIVITY,
    *limits.CONDUCTIVITY,
    least_positive=1e-7,
)
RESISTIVITY = Number(
    "Resistivity",
    "The reciprocal of the conductivity; enter whichever you know.",
    units.RESISTIVITY,
    1 / CONDUCTIVITY.high,
    1e15,
)
PERMITTIVITY = Number(
    "Permittivity",
    "Relative permittivity εr of the ground, below any cover layers.",
    units.NUMBER,
    *limits.PERMITTIVITY,
)


def describe_medium(conductivity: float, permittivity: float) -> str:
    sigma = units.format_value(conductivity, units.CONDUCTIVITY)
    return f"σ = {sigma}, εr = {units.format_number(permittivity)}"


@dataclass(frozen=True)
class CoverLayer(Settings):
    conductivity: float = described(
        Number(
            "Conductivity",
            "Conductivity σ of the layer. A resistivity such as 300 Ω·m is understood too.",
            units.CONDUCTIVITY,
            *limits.CONDUCTIVITY,
            least_positive=CONDUCTIVITY.least_positive,
        ),
        1e-2,
    )
    permittivity: float = described(
        Number("Permittivity", "Relative permittivity εr of the layer.", units.NUMBER, *limits.PERMITTIVITY),
        15.0,
    )
    thickness: float = described(
        Number("Thickness", "Thickness of the layer.", units.LENGTH, *limits.THICKNESS, least_positive=0.01),
        1.0,
    )

    @classmethod
    def parse(cls, text: str) -> "CoverLayer":
        """Reads `conductivity:permittivity:thickness`, such as `10mS/m:25:1m`."""
        parts = text.split(":")
        if len(parts) != len(cls.names()):
            raise InputError(f"“{text}” is not conductivity:permittivity:thickness, such as 10mS/m:25:1m")
        return cls(**cls.parse_each(cls.names(), parts))

    def typed(self) -> str:
        """The text that `parse` reads back."""
        return ":".join(self.declared(name).format(getattr(self, name)) for name in self.names())

    def __str__(self) -> str:
        thickness = units.format_value(self.thickness, units.LENGTH)
        return f"{thickness} of {describe_medium(self.conductivity, self.permittivity)}"


@dataclass(frozen=True)
class _Cover(GroupList):
    def parse(self, text: str) -> Any:
        return self.check(
            [CoverLayer.parse(layer) for layer in re.split(r"(?<![eE])\+", text) if layer.strip()]
        )

    def typed(self, value: Any) -> str:
        return " + ".join(layer.typed() for layer in value)


COVER = _Cover(
    "Cover layers",
    "Layers above the ground, top first, such as 0.1mS/m:3.2:2m + 10mS/m:25:1m.",
    CoverLayer,
    limits.MAX_LAYERS,
)
