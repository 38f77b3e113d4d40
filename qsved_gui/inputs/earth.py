"""The shape of the earth, and how its ground and its elevation change along the path."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.ground import CONDUCTIVITY, COVER, PERMITTIVITY, CoverLayer, describe_medium
from qsved_gui.inputs.parameters import Choice, Number, Parameter
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.physics import Ground, MixedPath, limits
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.earth import EARTH_RADIUS, STANDARD_K_FACTOR, k_factor
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property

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


@dataclass(frozen=True)
class Terrain:
    """Elevations in m at increasing distances in m from the source, joined by straight lines."""

    distance: tuple[float, ...] = field(default=(), repr=False)
    elevation: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.distance or self.elevation:
            MixedPath([Ground(0.0, 1.0)], terrain=(self.distance, self.elevation))  # raises if it is invalid

    def __bool__(self) -> bool:
        return bool(self.distance)

    @cached_property
    def profile(self) -> Real:
        """Distances and elevations as one array, of shape (2, points)."""
        return np.array([self.distance, self.elevation])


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
            for length in (value.distance[-1], *np.percentile(value.profile[1], [0, 100]))
        )
        return f"{len(value.distance):,} points to {end}, {low} to {high} high"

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
    """The further grounds and the terrain along the path, the same on every bearing.

    The site's own ground is the first section, and is not among `sections`.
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

    def __bool__(self) -> bool:
        """Whether anything changes along the path."""
        return bool(self.sections or self.terrain)

    def applies(self, name: str) -> bool:
        return bool(self.terrain if name == "terrain" else self.sections)

    def changed(self, **values: Any) -> Self:
        """A copy with new values. New sections are sorted by their starts."""
        if "sections" in values:
            sections = self.declared("sections").check(values["sections"])
            values["sections"] = tuple(sorted(sections, key=lambda section: section.start))
        return super().changed(**values)

    def check_together(self) -> None:
        for before, after in pairwise(self.sections):
            if after.start <= before.start:
                start = units.format_value(after.start, units.LENGTH)
                raise InputError(f"The section from {start} must start beyond the one before it")
