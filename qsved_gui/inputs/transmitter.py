"""The source in the user's terms, and the dipole moment that follows from them.

The source's level is its strength. Frequencies are in Hz and moments in A·m, as numbers or arrays.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number
from qsved_gui.inputs.patterns import (
    ARRAY_PATTERN,
    AUGMENTATIONS,
    Augmentation,
    PatternTable,
    PatternTableParameter,
)
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.inputs.towers import LOADING, MAST_HEIGHT, MAX_TOWERS, Extent, Tower, feet
from qsved_gui.physics import antenna
from qsved_gui.physics.antenna import Radiator, UpperSection, field_at_1km
from qsved_gui.physics.constants import ETA0, SPEED_OF_LIGHT
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.ground import air_wavenumber

# For each way of giving the source, the fields that set its level.
INPUTS = {
    "moment": ("moment",),
    "antenna": ("antenna_height", "base_current", "top_loading"),
    "power": ("power",),
    "field": ("field_at_1km",),
    "current": ("base_current",),
    "nominal": ("nominal_power",),
}
# The ways in which the level of a mast or of towers can be given, and those of them that need a mast.
MAST_LEVELS = ("power", "field", "current", "nominal")
_NEED_A_MAST = ("current", "nominal")
# The fields that only say which pattern contours rest on.
LICENCE = ("array_pattern", "augmentations", "pattern_table")
# In Ω: the loss in each tower that 47 CFR 73.150 assumes.
_TOWER_LOSS = 1.0
# A tall mast's base current must be this share of its largest current or more, to set the level.
_LEAST_BASE_SHARE = 0.1
# Its field along the ground must exceed this share of a quarter-wave mast's, to set the level.
_LEAST_FIELD_SHARE = 1e-3


def radiated_power(moment: Any, frequency: Any) -> Any:
    """What a short monopole radiates over perfect ground, (4π/3)·η0·(p/λ)², in W for an rms moment."""
    return 4 * math.pi / 3 * ETA0 * (moment * frequency / SPEED_OF_LIGHT) ** 2


def _ground_wave(frequency: Any, mast: Radiator) -> Any:
    """The mast's moment; NaN where a mast of about a wavelength sends next to nothing along the ground."""
    moment, k0 = antenna.moment(frequency, mast), air_wavenumber(frequency)
    # At the same current of 1 A, a quarter-wave mast has the moment 1/k0.
    return np.where((k0 * mast.top < np.pi) | (np.abs(k0 * moment) > _LEAST_FIELD_SHARE), moment, np.nan)


def _power_with_loss(frequency: Any, masts: Sequence[Radiator]) -> Any:
    """The power in W that the masts take in: what they radiate, and the loss that a licence assumes."""
    return antenna.power(frequency, masts) + _TOWER_LOSS * antenna.loss_per_ohm(frequency, masts)


@dataclass(frozen=True)
class Transmitter(Settings):
    """The source: its level, in the terms that `given_as` names, and its mast or towers if it has any."""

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
                "current": "Mast current",
                "nominal": "Nominal power",
            },
        ),
        "moment",
    )
    moment: float = described(
        Number("Moment", "Current times effective length, rms.", units.MOMENT, 1e-9, 1e9), 1.0
    )
    antenna_height: float = described(
        Number("Antenna height", "Length of a short vertical mast or wire.", units.LENGTH, 0.01, 1000.0), 10.0
    )
    base_current: float = described(
        Number(
            "Base current",
            "Current at the foot of the antenna, rms; in an array, of tower 1.",
            units.CURRENT,
            1e-6,
            1e4,
        ),
        1.0,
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
            "Unattenuated (inverse-distance) field at 1 km, rms. For an array, the rms over all bearings.",
            units.ELECTRIC_FIELD,
            1e-9,
            100.0,
        ),
        0.3,
    )

    mast_height: Extent | None = described(
        replace(MAST_HEIGHT, label="Mast height", metres=replace(MAST_HEIGHT.metres, blank="a point dipole")),
        None,
    )
    mast_loading: float | None = described(
        replace(LOADING, label="Loading angle", blank="from the top loading"), None
    )
    towers: tuple[Tower, ...] = described(
        GroupList("Towers", "The towers of an array, in place of one mast.", Tower, MAX_TOWERS), ()
    )

    array_pattern: str = described(ARRAY_PATTERN, "theoretical")
    nominal_power: float | None = described(
        Number(
            "Nominal power",
            "The power in the licence, which sets Q of the standard pattern. Where no other level is given, "
            "it also sets the pattern's size, with a loss of 1 Ω in each tower.",
            units.POWER,
            1e-3,
            1e7,
            blank="not known",
            kept_unit="kW",
        ),
        None,
    )
    augmentations: tuple[Augmentation, ...] = described(AUGMENTATIONS, ())
    pattern_table: PatternTable = described(
        PatternTableParameter("Pattern table", "The field at 1 km against bearing."), PatternTable()
    )

    def applies(self, name: str) -> bool:
        if name == "array_pattern":
            return self.is_array or bool(self.pattern_table)
        if name == "pattern_table":
            return self.array_pattern == "table"
        if name == "augmentations":
            return self.array_pattern == "standard" or (self.is_array and bool(self.augmentations))
        if name == "nominal_power":
            return self.given_as == "nominal" or self.is_array
        takes_masts = self.given_as in MAST_LEVELS
        one_mast = takes_masts and not self.towers and self.mast_height is not None
        return {
            "given_as": True,
            "towers": takes_masts,
            "mast_height": takes_masts and not self.towers,
            "mast_loading": one_mast,
            "top_loading": self.given_as == "antenna" or (one_mast and self.mast_loading is None),
        }.get(name, name in INPUTS[self.given_as])

    def changed(self, **values: Any) -> Self:
        """A copy with new values, and with what they need.

        A level that needs a mast gets a quarter-wave one if there is none, and a nominal power starts at
        1 kW. A pattern that loses its towers or its table falls back to the theoretical one.
        """
        new = {name: values.get(name, getattr(self, name)) for name in self.names()}
        needed: dict[str, Any] = {}
        if new["given_as"] in _NEED_A_MAST and not new["towers"]:
            needed["mast_height"] = self.mast_height or Extent(90.0, electrical=True)
        if new["given_as"] == "nominal":
            needed["nominal_power"] = self.nominal_power or 1000.0
        has_array = new["given_as"] in MAST_LEVELS and any(tower.spacing.size for tower in new["towers"])
        loses_array = self.array_pattern == "standard" and not has_array
        loses_table = self.array_pattern == "table" and not new["pattern_table"]
        if loses_array or loses_table:
            needed["array_pattern"] = "theoretical"
        return super().changed(**needed | values)

    def check_together(self) -> None:
        if self.given_as in _NEED_A_MAST and not self.has_masts:
            level = "A mast's current" if self.given_as == "current" else "A level from the nominal power"
            raise InputError(f"{level} needs the mast's height")
        if self.given_as == "nominal" and self.nominal_power is None:
            raise InputError("Nominal power: must be given, since it sets the level")
        if self.array_pattern == "standard" and not self.is_array:
            raise InputError("A standard pattern needs an array of towers")
        if self.array_pattern == "table" and not self.pattern_table:
            raise InputError("A tabulated pattern needs its table of field against bearing")
        if self.towers and self.towers[0].relative:
            raise InputError("The first tower has no tower before it to be placed from")
        centres = [augmentation.bearing % 360 for augmentation in self.augmentations]
        if len(set(centres)) < len(centres):
            raise InputError(f"Two augmentations have their centre on {max(centres, key=centres.count):g}°")
        # A base current is that of the first tower; any other level is that of all together.
        level_towers = self.towers[:1] if self.given_as == "current" else self.towers
        if self.towers and not any(tower.ratio for tower in level_towers):
            raise InputError("The field ratio of the first tower must be above 0")

    @property
    def has_masts(self) -> bool:
        """Whether the source is a mast or towers, and not a point dipole."""
        return self.applies("towers") and bool(self.towers or self.mast_height)

    @property
    def is_array(self) -> bool:
        """Whether any tower has a spacing other than zero."""
        return self.has_masts and any(tower.spacing.size for tower in self.towers)

    @property
    def is_sectionalized(self) -> bool:
        """Whether any tower has two sections."""
        return self.has_masts and any(tower.whole_height for tower in self.towers)

    @property
    def is_licensed(self) -> bool:
        """Whether contours rest on a standard or tabulated pattern, and not on the antenna's own field."""
        return self.array_pattern != "theoretical"

    @property
    def pattern_kind(self) -> str:
        """The pattern that contours rest on: "theoretical", "standard", "augmented" or "tabulated"."""
        if self.array_pattern == "standard" and self.augmentations:
            return "augmented"
        return "tabulated" if self.array_pattern == "table" else self.array_pattern

    @property
    def level_counts(self) -> bool:
        """Whether the level has a say in contours. It has none where a table gives their fields."""
        return self.array_pattern != "table" or self.pattern_table.relative

    def physical(self) -> Self:
        """The antenna as it is built, without what only a licence says of it."""
        unused = {name: getattr(Transmitter, name) for name in LICENCE}
        if self.given_as != "nominal":
            unused["nominal_power"] = None
        is_plain = all(getattr(self, name) == default for name, default in unused.items())
        return self if is_plain else self.changed(**unused)

    def at_one_volt(self) -> Self:
        """The same antenna with 1 V/m at 1 km."""
        shape = {} if self.has_masts else {"mast_height": None, "towers": ()}
        return self.changed(given_as="field", field_at_1km=1.0, **shape)

    def _loading(self, angle: Any) -> Any:
        """The loading angle B in radians, of a mast whose electrical height G is `angle`.

        Unless it is given, it follows from the share t = sin B / sin(G + B) of the base current at the top.
        It is then NaN for a top-loaded mast of half a wavelength or more.
        """
        if self.mast_loading is not None:
            return math.radians(self.mast_loading)
        share = self.top_loading / 100
        loading = np.arctan2(share * np.sin(angle), 1 - share * np.cos(angle))
        return np.where((angle < np.pi) | (share == 0), np.abs(loading), np.nan)

    def _shapes(self, frequency: Any) -> list[Radiator]:
        """The masts with currents in the right proportion."""
        if not self.towers:
            assert self.mast_height is not None
            length = self.mast_height.metres(frequency)
            return [Radiator(length, self._loading(air_wavenumber(frequency) * length))]
        masts = []
        for tower, foot in zip(self.towers, feet(self.towers, frequency), strict=True):
            # The current starts at 1 A, and is then scaled to give the tower's field ratio and phase.
            mast = Radiator(tower.height.metres(frequency), math.radians(tower.loading), 1.0, *foot)
            if tower.whole_height:
                upper = UpperSection(tower.whole_height.metres(frequency), math.radians(tower.upper_loading))
                mast = mast._replace(upper=upper)
            field = cmath.rect(tower.ratio, math.radians(tower.phase))
            masts.append(mast._replace(current=field / _ground_wave(frequency, mast)))
        return masts

    def masts_at(self, frequency: Any) -> tuple[Radiator, ...]:
        """The masts with their currents in A, at a frequency in Hz or an array of them. A dipole has none.

        The currents are NaN at a frequency where the level cannot be set in the chosen way.
        """
        if not self.has_masts:
            return ()
        with np.errstate(all="ignore"):
            masts = self._shapes(frequency)
            if self.given_as == "power":
                scale = np.sqrt(self.power / antenna.power(frequency, masts))
            elif self.given_as == "nominal":
                scale = np.sqrt(self.nominal_power / _power_with_loss(frequency, masts))
            elif self.given_as == "field":
                if self.towers:
                    moment = antenna.rms_moment(frequency, masts)
                else:
                    moment = _ground_wave(frequency, masts[0])
                scale = self.field_at_1km / np.abs(field_at_1km(moment, frequency))
            else:  # given as "current"
                # The current along a mast is sinusoidal; this is its phase angle at the foot.
                foot = air_wavenumber(frequency) * masts[0].length + masts[0].loading
                sets_level = (foot < np.pi / 2) | (np.abs(np.sin(foot)) >= _LEAST_BASE_SHARE)
                scale = np.where(
                    sets_level, self.base_current / np.abs(np.sin(foot) * masts[0].current), np.nan
                )
            scale = np.where(np.isfinite(scale), scale, np.nan)
        return tuple(mast._replace(current=mast.current * scale) for mast in masts)

    def power_at(self, frequency: Any) -> Any:
        """The power radiated over perfect ground, in W, at a frequency in Hz or an array of them."""
        masts = self.masts_at(frequency)
        return (
            antenna.power(frequency, masts) if masts else radiated_power(self.moment_at(frequency), frequency)
        )

    def nominal_power_at(self, frequency: float) -> float:
        """The nominal power in W. If none is given, that which gives the masts their level with the loss."""
        return self.nominal_power or float(_power_with_loss(frequency, self.masts_at(frequency)))

    def moment_at(self, frequency: Any) -> Any:
        """The rms moment in A·m at one frequency or an array of them.

        For masts, that of the dipole whose field along the ground has the same rms over all bearings.
        """
        if masts := self.masts_at(frequency):
            return antenna.rms_moment(frequency, masts)[()]  # a 0-d array becomes a number
        if self.given_as == "antenna":
            # The current falls linearly to the top, so its mean is that of the two ends.
            return self.base_current * self.antenna_height * (1 + self.top_loading / 100) / 2
        if self.given_as == "power":
            return (self.power / radiated_power(1.0, frequency)) ** 0.5
        if self.given_as == "field":
            return self.field_at_1km / field_at_1km(1.0, frequency)
        return self.moment
