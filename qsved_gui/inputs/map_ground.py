"""The ground as a map gives it: the water of the coastline, and zones."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.ground import CONDUCTIVITY, PERMITTIVITY, describe_medium
from qsved_gui.inputs.parameters import Flag, Number, Text
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.inputs.shapes import Shape, ShapeParameter, check_points
from qsved_gui.physics.errors import InputError

# The radius of the map about the transmitter, in m. It stays clear of the antipode at any latitude.
MAP_REACH = 3e6
# How far a zone may reach from its first point, in m. So no zone on the map can hold the antipode.
WIDEST_ZONE = 6e6
MOST_ZONES = 500
# No soil comes near this permittivity.
_WATER_PERMITTIVITY = 65.0
# In S/m. Nor does any come near this conductivity.
_SEA_CONDUCTIVITY = 1.0


def is_water(permittivity: float) -> bool:
    """Whether a ground of this relative permittivity counts as water."""
    return permittivity >= _WATER_PERMITTIVITY


@dataclass(frozen=True)
class Zone(Settings):
    """An area of the map with its own ground."""

    name: str = described(Text("Name", "What the map calls this zone."), "")
    conductivity: float = described(CONDUCTIVITY, 1e-2)
    permittivity: float = described(PERMITTIVITY, 30.0)
    shape: Shape = described(ShapeParameter("Shape", "Its rings, in longitude and latitude."), Shape())

    def check_together(self) -> None:
        runs = self.shape.runs
        if not runs or min(len(np.unique(run, axis=0)) for run in runs) < 3:
            raise InputError("A zone needs three corners or more")
        longitude, latitude = np.concatenate(runs).T
        if distance_and_bearing((latitude[0], longitude[0]), latitude, longitude)[0].max() > WIDEST_ZONE:
            raise InputError(f"A zone may be {WIDEST_ZONE / 1e3:,.0f} km across at most")

    @property
    def is_water(self) -> bool:
        """Whether it is water. Files often give only a conductivity, so that of the sea tells too."""
        return is_water(self.permittivity) or self.conductivity >= _SEA_CONDUCTIVITY

    @property
    def ground(self) -> PathSection:
        """Its ground, as a section whose `start` means nothing."""
        return PathSection(conductivity=self.conductivity, permittivity=self.permittivity)

    def __str__(self) -> str:
        return f"{self.name or 'Zone'}: {describe_medium(self.conductivity, self.permittivity)}"


def _water(base: Number, label: str, help_text: str, default: float) -> Any:
    """Declares a field for the sea or the lakes: the number `base`, with a label and a help of its own."""
    return described(replace(base, label=label, help=help_text), default)


@dataclass(frozen=True)
class MapGround(Settings):
    """The coast and the zones. Zones lie over the water, and the water over the site's ground."""

    coastline: bool = described(
        Flag(
            "Use the coastline",
            "Compute with the seas and lakes of the map, so that each bearing has its own path. The site's "
            "ground is then that of the land.",
        ),
        False,
    )
    sea_conductivity: float = _water(
        CONDUCTIVITY, "Sea σ", "Conductivity of the sea: 5 S/m in the oceans, 1 S/m at low salinity.", 5.0
    )
    sea_permittivity: float = _water(PERMITTIVITY, "Sea εr", "Relative permittivity of the sea.", 70.0)
    lake_conductivity: float = _water(
        CONDUCTIVITY, "Lake σ", "Conductivity of all lakes, the salt ones and the Caspian too.", 3e-3
    )
    lake_permittivity: float = _water(PERMITTIVITY, "Lake εr", "Relative permittivity of lakes.", 80.0)
    zones: tuple[Zone, ...] = described(
        GroupList("Zones", "Areas of other ground. Of two that overlap, the later counts.", Zone, MOST_ZONES),
        (),
    )

    def __bool__(self) -> bool:
        """Whether the map changes the ground anywhere: the coastline is used, or there are zones."""
        return self.coastline or bool(self.zones)

    @property
    def sea(self) -> PathSection:
        """The ground of the sea, as a section whose `start` means nothing."""
        return PathSection(conductivity=self.sea_conductivity, permittivity=self.sea_permittivity)

    @property
    def lake(self) -> PathSection:
        """The same for lakes."""
        return PathSection(conductivity=self.lake_conductivity, permittivity=self.lake_permittivity)

    @property
    def grounds(self) -> list[PathSection]:
        """Every ground that the map adds."""
        waters = [self.sea, self.lake] if self.coastline else []
        return [*waters, *(zone.ground for zone in self.zones)]

    def applies(self, name: str) -> bool:
        return name == "coastline" or bool(self.zones if name == "zones" else self.coastline)

    def check_together(self) -> None:
        check_points((zone.shape for zone in self.zones), "zones")
