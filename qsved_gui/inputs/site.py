"""The ground, the source and the geometry: entered once, used by every study."""

from dataclasses import dataclass
from typing import Any

from qsved_gui import units
from qsved_gui.inputs.parameters import Number
from qsved_gui.inputs.settings import Group, GroupList, Settings, described, naming
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError

POSITION_NAMES = ("latitude", "longitude")

FREQUENCY = Number("Frequency", "Frequency of the transmitter.", units.FREQUENCY, *limits.FREQUENCY)
DISTANCE = Number(
    "Distance",
    "Horizontal distance ρ from the source to the receiver. Below 0.1 m the two heights must differ.",
    units.LENGTH,
    0.0,
    limits.DISTANCE[1],
    least_positive=limits.DISTANCE[0],
)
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


def _height(label: str, subject: str) -> Number:
    help_text = f"Height of the {subject} above the surface. 0 is on the surface, on the air side."
    return Number(label, help_text, units.LENGTH, *limits.HEIGHT, least_positive=0.01)


def _coordinate(dimension: units.Dimension, limit: float, examples: str) -> Number:
    help_text = f"WGS84 {dimension.name} of the transmitter, such as {examples}."
    label = dimension.name.capitalize()
    return Number(label, help_text, dimension, -limit, limit, blank="not known", step=0.001, digits=10)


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
        values: dict[str, Any] = {}
        for name, part in zip(cls.names(), parts, strict=True):
            with naming(name):
                values[name] = cls.declared(name).parse(part)
        return cls(**values)

    def __str__(self) -> str:
        thickness = units.format_value(self.thickness, units.LENGTH)
        return f"{thickness} of {describe_medium(self.conductivity, self.permittivity)}"


def describe_medium(conductivity: float, permittivity: float) -> str:
    sigma = units.format_value(conductivity, units.CONDUCTIVITY)
    return f"σ = {sigma}, εr = {units.format_number(permittivity)}"


@dataclass(frozen=True)
class Site(Settings):
    frequency: float = described(FREQUENCY, 100e3)
    distance: float = described(DISTANCE, 30.0)
    conductivity: float = described(CONDUCTIVITY, 1e-3)
    permittivity: float = described(PERMITTIVITY, 10.0)
    cover: tuple[CoverLayer, ...] = described(
        GroupList("Cover layers", "Layers above the ground, top first.", CoverLayer, limits.MAX_LAYERS), ()
    )
    source_height: float = described(_height("Source height", "dipole"), 0.0)
    receiver_height: float = described(_height("Receiver height", "receiver"), 0.0)
    transmitter: Transmitter = described(Group("Source", "The transmitter.", Transmitter), Transmitter())
    latitude: float | None = described(_coordinate(units.LATITUDE, 90.0, "47.5 or 47°30′ N"), None)
    longitude: float | None = described(_coordinate(units.LONGITUDE, 180.0, "-8.25 or 8°15′ W"), None)

    @property
    def position(self) -> tuple[float, float] | None:
        """The transmitter's latitude and longitude, when both are known."""
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    def ignoring(self, *names: str) -> "Site":
        """With defaults for values that a study does not use, so that editing them needs no new solution."""
        unused = {"frequency", "distance", "conductivity", *POSITION_NAMES}.intersection(names)
        return self.changed(**{name: getattr(Site, name) for name in unused})

    def check_together(self) -> None:
        if self.distance < limits.DISTANCE[0] and self.source_height == self.receiver_height:
            raise InputError("Distance: must be from 0.1 m to 100 km unless the two heights differ")
