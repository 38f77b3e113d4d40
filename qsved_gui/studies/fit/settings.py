"""What the user chooses for a fit. Frequency, permittivity, heights and cover come from the site."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.earth import PATH_METHODS
from qsved_gui.inputs.parameters import Choice, Flag, Number, NumberList, Parameter, Text
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.readings import MAX_READINGS, RANGES, Readings, ReadingsParameter
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError


@dataclass(frozen=True)
class RowSet(Parameter):
    """Places in the readings, counted from 0, stored in order."""

    def check(self, value: Any) -> tuple[int, ...]:
        if not isinstance(value, list | tuple | set | frozenset) or not set(map(type, value)) <= {int}:
            raise InputError("must be a list of whole numbers")
        rows = tuple(sorted(set(value)))
        if rows and not (rows[0] >= 0 and rows[-1] < MAX_READINGS):
            raise InputError(f"must be from 0 to {MAX_READINGS - 1}")
        return rows

    def format(self, value: Any) -> str:
        return f"{len(value):,}" if value else "none"

    def to_plain(self, value: Any) -> list[int]:
        return list(value)


MOST_SECTIONS, MOST_RADIALS = 8, 360
_SECTION_COUNTS = {"auto": "Automatic"} | {str(n): str(n) for n in range(1, MOST_SECTIONS + 1)}
_BOUNDARY = Number("Boundary", "", units.LENGTH, *limits.ROUND_DISTANCE)


def _boundaries(label: str, help_text: str) -> Any:
    """A settings field for a list of boundaries in m, empty by default."""
    return described(NumberList(label, help_text, _BOUNDARY, MOST_SECTIONS - 1), ())


@dataclass(frozen=True)
class Layout(Settings):
    """The boundaries of one radial as the user has placed them."""

    radial: str = described(Text("Radial", "Its name; empty for all readings together.", 100_000), "")
    free: tuple[float, ...] = _boundaries("Free boundaries", "The fit moves these to where they fit best.")
    fixed: tuple[float, ...] = _boundaries("Fixed boundaries", "These stay where they are.")
    _: KW_ONLY
    sections: str = described(
        Choice("Sections", "How many the radial has.", {"placed": "As placed"} | _SECTION_COUNTS), "placed"
    )

    def check_together(self) -> None:
        if self.placed_sections > MOST_SECTIONS:
            raise InputError(f"A radial can have at most {MOST_SECTIONS} sections")
        if self.sections.isdigit() and int(self.sections) < self.placed_sections:
            raise InputError(f"The placed boundaries make {self.placed_sections} sections; remove one first")

    @property
    def placed_sections(self) -> int:
        """The number of sections that the placed boundaries make."""
        return len(self.free) + len(self.fixed) + 1

    def without(self, boundary: float) -> Self:
        """A copy without the boundary at this distance, in m."""
        free, fixed = ([other for other in kind if other != boundary] for kind in (self.free, self.fixed))
        return self.changed(free=free, fixed=fixed)

    def adding(self, boundary: float, *, fixed: bool) -> Self:
        """A copy with a further boundary at this distance, in m."""
        name = "fixed" if fixed else "free"
        return self.changed(**{name: sorted({*getattr(self, name), boundary})})

    def __str__(self) -> str:
        marked = sorted([*((at, "") for at in self.free), *((at, " fixed") for at in self.fixed)])
        places = ", ".join(units.format_value(at, units.LENGTH) + mark for at, mark in marked)
        return f"{self.radial or 'All readings'}: {places or 'none'}"


@dataclass(frozen=True)
class FitSettings(Settings):
    """The readings, what to fit to them, and how."""

    readings: Readings = described(
        ReadingsParameter("Readings", "The measured fields and where they were taken."), Readings()
    )
    excluded: tuple[int, ...] = described(
        RowSet("Excluded readings", "Readings that are shown but take no part in the fit."), ()
    )
    meter: str = described(
        Choice(
            "Meter reads",
            "What a reading in V/m or dBµV/m is, where the file does not say. A meter with a loop antenna "
            "reads η0·Hφ, which differs from Ez near the source.",
            {key: QUANTITIES[key].label for key in ("e_z", "e_rho", "loop")},
        ),
        "e_z",
    )
    known_source: bool = described(
        Flag(
            "Source strength is known",
            "Take the source as entered for the site. Otherwise the unattenuated field at 1 km is fitted, "
            "once for each frequency and pattern.",
        ),
        False,
    )
    free_permittivity: bool = described(
        Flag(
            "Fit the permittivity",
            "Fit the ground's permittivity too. The site's is then only where one search starts.",
        ),
        False,
    )
    cover_layer: bool = described(
        Flag(
            "Fit a cover layer",
            "Fit the conductivity and thickness of one layer on top of the ground, in place of the site's "
            "cover. This takes longer, and usually needs several frequencies.",
        ),
        False,
    )
    layer_thickness: bool = described(
        Flag(
            "Fit the top layer's thickness",
            "Fit the thickness of the site's top cover layer, and hold its conductivity as entered.",
        ),
        False,
    )
    by_radial: bool = described(
        Flag(
            "Fit each radial on its own",
            "Give each radial its own ground and source strength, besides the fit of all readings together.",
        ),
        False,
    )
    robust: bool = described(
        Flag(
            "Discount outliers",
            "Give less weight to readings far off the curve, such as those taken near power lines "
            "(Huber's loss).",
        ),
        False,
    )

    by_position: bool = described(
        Flag(
            "Distances from positions",
            "Where a reading has both, take its distance and bearing from its position and the "
            "transmitter's, instead of as stated.",
        ),
        False,
    )
    reference_pattern: str = described(
        Text(
            "Reference pattern",
            "Where the readings have several patterns, the one that a known source and the input power "
            "describe, and that the others are compared with. Left empty, it is the one called ND.",
        ),
        "",
    )
    input_power: float | None = described(
        Number(
            "Input power",
            "Power into the antenna, for its efficiency. Left empty, it is what the readings state.",
            units.POWER,
            *RANGES["power"],
            blank="from the readings",
        ),
        None,
    )
    correlated: bool = described(
        Flag(
            "Allow for correlated scatter",
            "Estimate how far neighbouring readings err alike, and widen the intervals to match. Without "
            "it, they hold only for independent errors.",
        ),
        True,
    )
    sections: str = described(
        Choice(
            "Sections",
            "Let the ground change along each radial: in as many sections as the readings call for, or in "
            "a given number. They take the place of the site's path.",
            {"none": "None"} | _SECTION_COUNTS,
        ),
        "none",
    )
    boundaries: tuple[float, ...] = _boundaries(
        "Known boundaries",
        "Distances at which the ground is known to change on every radial, such as 4km;12km.",
    )
    section_method: str = described(
        Choice(
            "Method",
            "How the field crosses a boundary. The integral equation is the physics; the equivalent distance "
            "is the rule of 47 CFR 73.183.",
            PATH_METHODS,
        ),
        "integral-equation",
    )
    layouts: tuple[Layout, ...] = described(
        GroupList("Placed boundaries", "Those placed on the chart.", Layout, MOST_RADIALS + 1), ()
    )
    shared_source: bool = described(
        Flag(
            "Radials share one source",
            "For a non-directional antenna: each radial has its own ground, and all have one source "
            "strength. Of several patterns, only the reference is shared.",
        ),
        False,
    )
    contours: tuple[float, ...] = described(
        NumberList(
            "Contours",
            "Give the distance at which the fitted field falls to each of these, such as 0.5mV/m.",
            Number("Contour", "", units.ELECTRIC_FIELD, 1e-9, 100.0),
            6,
        ),
        (),
    )

    @property
    def has_sections(self) -> bool:
        return self.sections != "none"

    def layout_of(self, radial: str) -> Layout | None:
        """The boundaries that the user has placed on a radial, if any. An empty name means all readings."""
        return next((layout for layout in self.layouts if layout.radial == radial), None)

    @property
    def is_one_fit(self) -> bool:
        """Whether only all readings together are fitted, and no radial on its own."""
        return not (self.by_radial and self.applies("by_radial"))

    def sections_of(self, radial: str) -> str:
        """The choice of `sections` that holds on a radial. Its placed boundaries come before the setting."""
        layout = self.layout_of(radial) if self.has_sections else None
        if layout is None:
            return self.sections
        return str(layout.placed_sections) if layout.sections == "placed" else layout.sections

    def with_sections(self, radial: str, choice: str) -> Self:
        """A copy with a choice of `sections`, made while `radial` is shown.

        Only "none" drops fixed boundaries. A radial that has some takes the choice for itself alone.
        """
        if choice == "none" or not self.has_sections:
            return self.changed(sections=choice)
        layout = self.layout_of(radial)
        if layout and layout.fixed:
            return self.with_layout(radial, Layout(radial, (), layout.fixed, sections=choice))
        return replace(self.with_layout(radial, None), sections=choice)

    def with_layout(self, radial: str, layout: Layout | None) -> Self:
        """A copy in which a radial has these boundaries; with None, those that the fit finds."""
        others = [other for other in self.layouts if other.radial != radial]
        if layout is None:
            return self.changed(layouts=others)
        if not self.has_sections:
            return replace(self, sections="1", boundaries=(), layouts=()).with_layout(radial, layout)
        placed = replace(self, layouts=(*others, layout))
        if self.is_one_fit:  # the layout holds the known boundaries too
            return replace(placed, sections=placed.sections_of(radial), boundaries=())
        return placed

    def check_together(self) -> None:
        if self.excluded and self.excluded[-1] >= len(self.readings):
            raise InputError(f"Excluded readings: there are only {len(self.readings):,} readings")

    def applies(self, name: str) -> bool:
        """Whether the setting `name` has any effect, given the readings and the other settings."""
        readings = self.readings
        if name == "layer_thickness":
            return not self.cover_layer
        if name == "by_position":
            return bool(np.any(readings.has_position & ~np.isnan(readings.distance)))
        if name in ("boundaries", "section_method"):
            return self.has_sections
        if name == "layouts":
            return self.has_sections and bool(self.layouts)
        if name == "shared_source":
            return self.by_radial and self.applies("by_radial") and not self.known_source
        if name == "reference_pattern":
            return bool(self.reference_pattern) or len(set(readings.pattern)) > 1
        if not readings:
            return True
        if name == "meter":
            return "" in readings.quantities
        if name == "known_source":
            return readings.quantities != {"wave_tilt"} and (self.known_source or not readings.relative)
        if name in ("input_power", "contours"):
            return readings.quantities != {"wave_tilt"} and not readings.relative
        if name == "by_radial":
            return len(readings.radials.names) > 1 or bool(readings.has_position.any())
        return True

    def changed(self, **values: Any) -> Self:
        """A copy with `values`. New readings or sections also reset the choices that rested on the old."""
        if values.get("readings", self.readings) != self.readings:
            values.setdefault("excluded", ())
            values.setdefault("layouts", ())
            if self.reference_pattern not in getattr(values["readings"], "pattern", ()):
                values.setdefault("reference_pattern", "")
        if values.get("sections", self.sections) != self.sections:
            values.setdefault("layouts", ())
            if not self.has_sections:  # the ground changes differently on each radial
                values.setdefault("by_radial", True)
        return super().changed(**values)

    def toggled(self, row: int) -> Self:
        """A copy with reading `row` excluded, or taken back in."""
        return self.changed(excluded=set(self.excluded) ^ {int(row)})
