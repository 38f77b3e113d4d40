"""The shape of the earth, and how its ground and its elevation change along the path."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.ground import CONDUCTIVITY, COVER, PERMITTIVITY, CoverLayer, describe_medium
from qsved_gui.inputs.parameters import Choice, Number, Parameter
from qsved_gui.inputs.rasters import Rasters, RastersParameter
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.physics import Ground, MixedPath, limits
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.earth import EARTH_RADIUS, STANDARD_K_FACTOR, k_factor
from qsved_gui.physics.errors import InputError

PATH_METHODS = {
    "integral-equation": "Integral equation",
    "millington": "Millington",
    "equivalent-distance": "Equivalent distance",
}


@dataclass(frozen=True)
class EarthModel(Settings):
    """Whether the earth is flat or round, and how the air bends waves."""

    shape: str = described(
        Choice(
            "Earth",
            "Round earth is the exact flat field close in and the ground wave of a sphere far out. "
            "Flat earth ends at 100 km, and is too strong well before.",
            {"flat": "Flat", "round": "Round"},
        ),
        "flat",
    )
    k_factor: float = described(
        Number(
            "k-factor",
            "Effective over true radius of the earth, which stands for the bending of waves in the air. "
            "4/3 in a standard atmosphere.",
            units.NUMBER,
            0.5,
            10.0,
            step=0.05,
        ),
        STANDARD_K_FACTOR,
    )
    refractivity: float | None = described(
        Number(
            "Refractivity",
            "Refractivity Ns of the air at the surface in N-units, in place of the k-factor. 301 gives 4/3.",
            units.NUMBER,
            *limits.REFRACTIVITY,
            blank="from the k-factor",
            step=5.0,
        ),
        None,
    )

    def applies(self, name: str) -> bool:
        if name == "k_factor":
            return self.is_round and self.refractivity is None
        return name == "shape" or self.is_round

    @property
    def is_round(self) -> bool:
        return self.shape == "round"

    @property
    def factor(self) -> float:
        """The k-factor, however it was given."""
        return self.k_factor if self.refractivity is None else float(k_factor(self.refractivity))

    @property
    def radius(self) -> float | None:
        """The effective radius in m; None for flat earth."""
        return self.factor * EARTH_RADIUS if self.is_round else None


@dataclass(frozen=True)
class PathSection(Settings):
    """A ground that reaches from `start` to the next section."""

    start: float = described(
        Number(
            "From",
            "Distance from the source at which this ground starts.",
            units.LENGTH,
            *limits.ROUND_DISTANCE,
        ),
        10e3,
    )
    conductivity: float = described(CONDUCTIVITY, 5.0)
    permittivity: float = described(PERMITTIVITY, 70.0)
    cover: tuple[CoverLayer, ...] = described(COVER, ())

    @classmethod
    def parse(cls, text: str) -> "PathSection":
        """Reads `from:conductivity:permittivity`, and after each further `+` a cover layer."""
        values, *layers = re.split(r"(?<![eE])\+", text, maxsplit=1)  # not at the + of an exponent
        names = cls.names()[:3]
        if values.count(":") != len(names) - 1:
            raise InputError(f"“{text}” is not from:conductivity:permittivity, such as 20km:5S/m:70")
        return cls(**cls.parse_each(names, values.split(":")), cover=COVER.parse("".join(layers)))

    def typed(self) -> str:
        """The text that `parse` reads back."""
        values = self.typed_fields(self.names()[:3])
        return " + ".join(filter(None, (values, COVER.typed(self.cover))))

    def __str__(self) -> str:
        cover = "".join(f" under {layer}" for layer in reversed(self.cover))
        medium = describe_medium(self.conductivity, self.permittivity)
        return f"from {units.format_value(self.start, units.LENGTH)} {medium}{cover}"


class Terrain:
    """Elevations in m at increasing distances in m from the source, joined by straight lines.

    It is a value: it never changes, and equal profiles compare equal.
    """

    # Distances and elevations as one array, of shape (2, points).
    profile: Real

    def __init__(self, distance: Sequence[float] = (), elevation: Sequence[float] = ()) -> None:
        if len(distance) or len(elevation):
            MixedPath([Ground(0.0, 1.0)], terrain=(distance, elevation))  # raises if it is invalid
        self._hold(np.array([distance, elevation], float))

    @classmethod
    def unchecked(cls, distance: Real, elevation: Real) -> Self:
        """The terrain of arrays that are known to be valid. A map has no time to check hundreds."""
        terrain = cls.__new__(cls)
        terrain._hold(np.array([distance, elevation]))
        return terrain

    def _hold(self, profile: Real) -> None:
        self.profile = profile + 0.0  # which turns −0 into 0, so that equal profiles have equal bytes
        self.profile.flags.writeable = False
        # Equal profiles have equal samples, and a few are quick to hash.
        self._hash = hash(self.profile[:, :: 1 + profile.shape[1] // 100].tobytes())

    @property
    def distance(self) -> tuple[float, ...]:
        return tuple(self.profile[0].tolist())

    @property
    def elevation(self) -> tuple[float, ...]:
        return tuple(self.profile[1].tolist())

    @property
    def end(self) -> float:
        """The distance of the last point in m; 0 if there is none."""
        return float(self.profile[0, -1]) if self else 0.0

    def __bool__(self) -> bool:
        return bool(self.profile.size)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Terrain) and np.array_equal(self.profile, other.profile))

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Terrain({self.profile.shape[1]} points)"


@dataclass(frozen=True)
class TerrainParameter(Parameter):
    """A setting that holds a Terrain."""

    def check(self, value: Any) -> Terrain:
        if not isinstance(value, Terrain):
            raise InputError("must be a profile")
        return value

    def format(self, value: Any) -> str:
        if not value:
            return "none"
        end, low, high = (
            units.format_value(length, units.LENGTH)
            for length in (value.end, *np.percentile(value.profile[1], [0, 100]))
        )
        return f"{value.profile.shape[1]:,} points to {end}, {low} to {high} high"

    def to_plain(self, value: Any) -> dict[str, list[float]]:
        return {"distance_m": list(value.distance), "elevation_m": list(value.elevation)}

    def from_plain(self, data: Any) -> Terrain:
        keys = ("distance_m", "elevation_m")
        if not isinstance(data, dict) or set(data) != set(keys):
            raise InputError(f"must hold exactly {' and '.join(keys)}")
        for key in keys:
            if not isinstance(data[key], list) or not set(map(type, data[key])) <= {int, float}:
                raise InputError(f"{key}: must be a list of numbers")
        return Terrain(*(tuple(data[key]) for key in keys))


@dataclass(frozen=True)
class GroundPath(Settings):
    """The further grounds and the terrain along the path.

    The site's own ground is the first section, and is not among `sections`. The terrain is either one profile
    for every bearing, or comes from rasters, which give each bearing its own.
    """

    sections: tuple[PathSection, ...] = described(
        GroupList(
            "Sections", "Other grounds along the path, nearest first.", PathSection, limits.MAX_SECTIONS - 1
        ),
        (),
    )
    method: str = described(
        Choice(
            "Method",
            "The integral equation is the physics, and alone knows terrain. Millington's rule (ITU-R P.368) "
            "and the equivalent distance (47 CFR 73.183) are what regulators ask for.",
            PATH_METHODS,
        ),
        "integral-equation",
    )
    terrain: Terrain = described(TerrainParameter("Terrain", "Elevation against distance."), Terrain())
    rasters: Rasters = described(
        RastersParameter("Elevation rasters", "Files of heights, which give each bearing its own terrain."),
        Rasters(),
    )

    def __bool__(self) -> bool:
        """Whether anything changes along the path."""
        return bool(self.sections or self.has_terrain)

    @property
    def has_terrain(self) -> bool:
        return bool(self.terrain or self.rasters)

    def applies(self, name: str) -> bool:
        return bool(getattr(self, name) if name in ("terrain", "rasters") else self.sections)

    def changed(self, **values: Any) -> Self:
        """A copy with new values. New sections are sorted by their starts."""
        if "sections" in values:
            sections = self.declared("sections").check(values["sections"])
            values["sections"] = tuple(sorted(sections, key=lambda section: section.start))
        return super().changed(**values)

    def check_together(self) -> None:
        if self.terrain and self.rasters:
            raise InputError("The terrain comes from one profile or from rasters, not from both")
        for before, after in pairwise(self.sections):
            if after.start <= before.start:
                start = units.format_value(after.start, units.LENGTH)
                raise InputError(f"The section from {start} must start beyond the one before it")
