"""The ground, the source and the geometry: entered once, used by every study."""

from dataclasses import dataclass
from typing import Any, Self

from qsved_gui import units
from qsved_gui.inputs.earth import EarthModel, GroundPath
from qsved_gui.inputs.ground import (
    CONDUCTIVITY,
    COVER,
    DISPERSION,
    PERMITTIVITY,
    CoverLayer,
    Dispersion,
    with_table_in_step,
)
from qsved_gui.inputs.map_ground import MapGround
from qsved_gui.inputs.parameters import Number
from qsved_gui.inputs.settings import Group, Settings, described
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError

POSITION_NAMES = ("latitude", "longitude")
_NO_MAP = MapGround()

FREQUENCY = Number("Frequency", "Frequency of the transmitter.", units.FREQUENCY, *limits.FREQUENCY)
DISTANCE = Number(
    "Distance",
    "Horizontal distance ρ from the source to the receiver. Below 0.1 m the two heights must differ. "
    "Flat earth ends at 100 km.",
    units.LENGTH,
    0.0,
    limits.ROUND_DISTANCE[1],
    least_positive=limits.DISTANCE[0],
)


def _height(label: str, subject: str) -> Number:
    help_text = f"Height of the {subject} above the surface. 0 is on the surface, on the air side."
    return Number(label, help_text, units.LENGTH, *limits.HEIGHT, least_positive=0.01)


def _coordinate(dimension: units.Dimension, limit: float, examples: str) -> Number:
    help_text = f"WGS84 {dimension.name} of the transmitter, such as {examples}."
    label = dimension.name.capitalize()
    return Number(label, help_text, dimension, -limit, limit, blank="not known", step=0.001, digits=9)


@dataclass(frozen=True)
class Site(Settings):
    """Where and from what the field is computed. Values are in SI units, and angles in degrees."""

    frequency: float = described(FREQUENCY, 100e3)
    distance: float = described(DISTANCE, 30.0)
    conductivity: float = described(CONDUCTIVITY, 1e-3)
    permittivity: float = described(PERMITTIVITY, 10.0)
    cover: tuple[CoverLayer, ...] = described(COVER, ())
    source_height: float = described(_height("Source height", "dipole"), 0.0)
    receiver_height: float = described(_height("Receiver height", "receiver"), 0.0)
    transmitter: Transmitter = described(Group("Source", "The transmitter.", Transmitter), Transmitter())
    latitude: float | None = described(_coordinate(units.LATITUDE, 90.0, "47.5 or 47°30′ N"), None)
    longitude: float | None = described(_coordinate(units.LONGITUDE, 180.0, "-8.25 or 8°15′ W"), None)
    earth: EarthModel = described(Group("Earth", "Flat or round.", EarthModel), EarthModel())
    path: GroundPath = described(Group("Path", "What changes along the path.", GroundPath), GroundPath())

    dispersion: Dispersion = described(DISPERSION, Dispersion())
    receiver_depth: float = described(
        Number(
            "Receiver depth",
            "Depth of a buried receiver, in place of a height. On an interface it is in the medium above.",
            units.LENGTH,
            *limits.DEPTH,
            least_positive=0.01,
        ),
        0.0,
    )
    bearing: float = described(
        Number(
            "Bearing",
            "Bearing of the receiver, clockwise from true north.",
            units.ANGLE,
            0.0,
            360.0,
            step=5.0,
        ),
        0.0,
    )
    map_ground: MapGround = described(
        Group("Ground on the map", "Coastline and zones.", MapGround), MapGround()
    )

    def applies(self, name: str) -> bool:
        if name == "bearing":
            return self.is_directional
        return name != "permittivity" or not self.dispersion

    def changed(self, **values: Any) -> Self:
        """A copy with other values. A receiver's height takes the place of its depth, and the reverse."""
        if values.get("receiver_depth"):
            values.setdefault("receiver_height", 0.0)
        if values.get("receiver_height"):
            values.setdefault("receiver_depth", 0.0)
        return super().changed(**with_table_in_step(self, values))

    @property
    def is_directional(self) -> bool:
        """Whether the field depends on the bearing."""
        has_pattern = self.transmitter.is_array or self.transmitter.is_licensed
        return has_pattern or bool(self.map_in_use) or self.follows_rasters

    @property
    def map_in_use(self) -> MapGround:
        """The coast and the zones that count. Without the transmitter's position, none do."""
        return _NO_MAP if self.position is None else self.map_ground

    @property
    def has_sections(self) -> bool:
        """Whether the ground may change along the path."""
        return bool(self.path.sections or self.map_in_use)

    @property
    def has_path(self) -> bool:
        """Whether the ground or its elevation may change along the path."""
        return bool(self.path or self.map_in_use)

    @property
    def follows_terrain(self) -> bool:
        """Whether there is terrain and a method that uses it.

        Millington's rule and the equivalent distance do not, but they act only where there are sections.
        """
        return self.path.has_terrain and (self.path.method == "integral-equation" or not self.has_sections)

    @property
    def follows_rasters(self) -> bool:
        """Whether each bearing has its own terrain, from the rasters."""
        return bool(self.path.rasters) and self.follows_terrain

    @property
    def is_plain(self) -> bool:
        """Whether the earth is flat, and the same all along the path."""
        return not (self.earth.is_round or self.has_path)

    def plain(self) -> "Site":
        """This site on flat earth, without sections, terrain, coast or zones."""
        return self.changed(earth=EarthModel(), path=GroundPath(), map_ground=MapGround())

    def unmapped(self) -> "Site":
        """This site without the coast and the zones."""
        return self.changed(map_ground=MapGround())

    def physical(self) -> "Site":
        """This site with its antenna as built. Only contours follow a standard or tabulated pattern."""
        return self.changed(transmitter=self.transmitter.physical())

    def rounded(self) -> "Site":
        """This site on round earth."""
        return self.changed(earth=self.earth.changed(shape="round"))

    @property
    def position(self) -> tuple[float, float] | None:
        """The transmitter's latitude and longitude, when both are known."""
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    def ignoring(self, *names: str) -> "Site":
        """A copy with defaults for the named values, which a study does not use, so editing them is free.

        Only the frequency, distance, conductivity, bearing, position and the receiver's height and depth are
        reset. The position stays with a map or rasters, and height and depth unless both are named.
        """
        unused = {"frequency", "distance", "conductivity", "bearing", *POSITION_NAMES}.intersection(names)
        if self.map_in_use or self.path.rasters:
            unused -= set(POSITION_NAMES)
        if {"receiver_height", "receiver_depth"} <= set(names):
            unused |= {"receiver_height", "receiver_depth"}
        return self.changed(**{name: getattr(Site, name) for name in unused})

    def check_together(self) -> None:
        if self.receiver_height and self.receiver_depth:
            raise InputError("The receiver is either raised or buried: its height or its depth must be 0")
        is_level_with_source = self.source_height == self.receiver_height - self.receiver_depth
        if self.distance < limits.DISTANCE[0] and is_level_with_source:
            raise InputError("Distance: must be 0.1 m or more unless the two heights differ")
