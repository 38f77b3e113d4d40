"""Masts as broadcast engineers give them: lengths in metres or electrical degrees (47 CFR 73.150)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from qsved_gui import units
from qsved_gui.inputs.parameters import Flag, Number, Parameter
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.physics.errors import InputError

MAX_TOWERS = 12
# Ends the text of a tower that is placed from the one before it.
_RELATIVE = "relative"
_FEWEST_FIELDS = 5


class Extent(NamedTuple):
    """A length. One in electrical degrees stays that share of a wavelength when the frequency changes."""

    # In electrical degrees if `electrical`, and otherwise in m.
    size: float
    electrical: bool = False

    def metres(self, frequency: Any) -> Any:
        """The length in m at a frequency in Hz, or at an array of them."""
        return self.size / 360 * wavelength(frequency) if self.electrical else self.size


@dataclass(frozen=True)
class ExtentParameter(Parameter):
    """A length that is given in metres, or in electrical degrees up to `most_degrees`."""

    # Describes the length when it is given in m.
    metres: Number
    most_degrees: float
    # Whether a flag's bare number is refused, since it would as likely be meant in degrees as in metres.
    needs_unit: bool = False
    # The unit of a bare number that is typed into an empty field.
    first_unit: str = "m"

    @property
    def blank(self) -> str:
        return self.metres.blank

    def _number(self, electrical: bool) -> Number:
        """The description of the size, in electrical degrees or in m."""
        degrees = replace(self.metres, dimension=units.ANGLE, high=self.most_degrees)
        return degrees if electrical else self.metres

    def check(self, value: Any) -> Extent | None:
        if not isinstance(value, Extent):
            value = Extent(value)
        size = self._number(value.electrical).check(value.size)
        return None if size is None else Extent(size, value.electrical)

    def parse(self, text: str) -> Extent | None:
        size, unit = units.split_quantity(text) if text.strip() or not self.blank else (0.0, "")
        if size and not unit and self.needs_unit:
            raise InputError(f"write {size:g}° for electrical degrees, or {size:g} m")
        electrical = unit.lower() in units.ANGLE.units
        return self.check(Extent(self._number(electrical).parse(text), electrical))

    def entry_unit(self, shown: Any) -> str:
        return self.first_unit if shown is None else self._number(shown.electrical).entry_unit(shown.size)

    def format(self, value: Any) -> str:
        return "" if value is None else self._number(value.electrical).format(value.size)

    def to_plain(self, value: Any) -> Any:
        if value is None:
            return None
        return {"degrees": value.size} if value.electrical else value.size

    def from_plain(self, data: Any) -> Extent | None:
        is_angle = isinstance(data, dict) and list(data) == ["degrees"]
        return self.check(Extent(data["degrees"], electrical=True) if is_angle else data)


MAST_HEIGHT = ExtentParameter(
    "Height",
    "Height of the mast, up to a wavelength: a length such as 75 m, or electrical degrees such as 90°.",
    Number("", "", units.LENGTH, 0.01, 1000.0),
    360.0,
)
LOADING = Number(
    "Loading",
    "Top loading as the electrical height that it adds: the angle B of 47 CFR 73.160.",
    units.ANGLE,
    0.0,
    90.0,
    step=1.0,
)


@dataclass(frozen=True)
class Tower(Settings):
    """One tower of an array, as a licence lists it. Its angles are in degrees."""

    ratio: float = described(
        Number(
            "Field ratio",
            "The tower's field along the ground, relative to the others'.",
            units.NUMBER,
            0.0,
            100.0,
        ),
        1.0,
    )
    phase: float = described(
        Number("Phase", "Phase of its field; a positive one leads.", units.ANGLE, -360.0, 360.0), 0.0
    )
    spacing: Extent = described(
        ExtentParameter(
            "Spacing",
            "Its distance from the transmitter's position, such as 90° or 75 m.",
            Number("", "", units.LENGTH, 0.0, 1e4),
            1800.0,
            needs_unit=True,
        ),
        Extent(0.0, electrical=True),
    )
    orientation: float = described(
        Number("Orientation", "Its bearing from there, clockwise from true north.", units.ANGLE, 0.0, 360.0),
        0.0,
    )
    height: Extent = described(replace(MAST_HEIGHT, needs_unit=True), Extent(90.0, electrical=True))
    loading: float = described(LOADING, 0.0)
    whole_height: Extent | None = described(
        ExtentParameter(
            "Whole height",
            "Of a sectionalized tower: C of 47 CFR 73.160. The height and the loading are then those of its "
            "lower section.",
            replace(MAST_HEIGHT.metres, blank="one section"),
            360.0,
            needs_unit=True,
        ),
        None,
    )
    upper_loading: float = described(
        replace(LOADING, label="Upper loading", help="Top loading of the upper section: D of 47 CFR 73.160."),
        0.0,
    )
    relative: bool = described(
        Flag("From the tower before", "Take the spacing and the orientation from the tower before this one."),
        False,
    )

    def parameter(self, name: str) -> Parameter:
        if name == "whole_height" and self.height.electrical:
            return replace(self.declared(name), first_unit="°")
        return self.declared(name)

    def applies(self, name: str) -> bool:
        if name in ("whole_height", "upper_loading"):
            return self.whole_height is not None
        return name != "relative" or self.relative

    def changed(self, **values: Any) -> Self:
        """A copy with new values. A tower that loses its upper section loses that section's loading too."""
        if "whole_height" in values and values["whole_height"] is None:
            values.setdefault("upper_loading", 0.0)
        return super().changed(**values)

    def check_together(self) -> None:
        if self.whole_height is None:
            if self.upper_loading:
                raise InputError("An upper loading needs the whole height of a sectionalized tower")
        elif self.whole_height.electrical != self.height.electrical:
            raise InputError("Give the height and the whole height both in degrees, or both as lengths")
        elif self.whole_height.size <= self.height.size:
            raise InputError("The whole height must be above the height, which is that of the lower section")
        elif not self.loading:
            raise InputError("A sectionalized tower needs a loading above 0°, or no current reaches its top")

    @classmethod
    def parse(cls, text: str) -> "Tower":
        """Reads `ratio:phase:spacing:orientation:height`.

        `:loading`, `:whole height` and `:upper loading` may follow in that order, and last `:relative`.
        """
        texts = text.split(":")
        relative = texts[-1].strip().lower() == _RELATIVE
        if relative:
            texts.pop()
        if not _FEWEST_FIELDS <= len(texts) < len(cls.names()):
            raise InputError(
                f"“{text}” is not ratio:phase:spacing:orientation:height, such as 1:-90:90deg:0:90deg"
            )
        return cls(**cls.parse_each(cls.names()[: len(texts)], texts), relative=relative)

    def __str__(self) -> str:
        """The text that `parse` reads back."""
        names = self.names()[:-1]
        while len(names) > _FEWEST_FIELDS and not getattr(self, names[-1]):
            names.pop()
        text = self.typed_fields(names)
        return f"{text}:{_RELATIVE}" if self.relative else text


def feet(towers: Sequence[Tower], frequency: Any) -> list[tuple[Any, Any]]:
    """Where each tower stands at `frequency` in Hz: east and north of the transmitter's position, in m."""
    places: list[tuple[Any, Any]] = []
    for tower in towers:
        east, north = places[-1] if tower.relative else (0.0, 0.0)
        spacing, angle = tower.spacing.metres(frequency), math.radians(tower.orientation)
        places.append((east + spacing * math.sin(angle), north + spacing * math.cos(angle)))
    return places
