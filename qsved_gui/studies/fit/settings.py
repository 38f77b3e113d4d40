"""What the user chooses for a fit. Frequency, permittivity, heights and cover come from the site."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Flag, Number, Parameter, Text
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.readings import MAX_READINGS, RANGES, Readings, ReadingsParameter
from qsved_gui.inputs.settings import Settings, described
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


@dataclass(frozen=True)
class FitSettings(Settings):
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
            "Robust loss",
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

    def check_together(self) -> None:
        if self.excluded and self.excluded[-1] >= len(self.readings):
            raise InputError(f"Excluded readings: there are only {len(self.readings):,} readings")

    def applies(self, name: str) -> bool:
        readings = self.readings
        if name == "layer_thickness":
            return not self.cover_layer
        if name == "by_position":
            return bool(np.any(readings.has_position & ~np.isnan(readings.distance)))
        if name == "reference_pattern":
            return bool(self.reference_pattern) or len(set(readings.pattern)) > 1
        if not readings:
            return True
        if name == "meter":
            return "" in readings.quantities
        if name == "known_source":
            return readings.quantities != {"wave_tilt"} and (self.known_source or not readings.relative)
        if name == "input_power":
            return readings.quantities != {"wave_tilt"} and not readings.relative
        if name == "by_radial":
            return len(readings.radials.names) > 1 or bool(readings.has_position.any())
        return True

    def changed(self, **values: Any) -> Self:
        if values.get("readings", self.readings) != self.readings:
            values.setdefault("excluded", ())
            if self.reference_pattern not in getattr(values["readings"], "pattern", ()):
                values.setdefault("reference_pattern", "")
        return super().changed(**values)

    def toggled(self, row: int) -> Self:
        """A copy with reading `row` excluded, or taken back in."""
        return self.changed(excluded=set(self.excluded) ^ {int(row)})
