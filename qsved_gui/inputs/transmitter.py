"""The source in the user's terms, and the dipole moment that follows from them.

The source's level is its strength. Frequencies are in Hz and moments in A·m, as numbers or arrays.
"""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.inputs.towers import LOADING, MAST_HEIGHT, MAX_TOWERS, Extent, Tower
from qsved_gui.physics import antenna
from qsved_gui.physics.antenna import Radiator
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
}
# A tall mast's base current must be this share of its largest current or more, to set the level.
_LEAST_BASE_SHARE = 0.1
# Its field along the ground must exceed this share of a quarter-wave mast's, to set the level.
_LEAST_FIELD_SHARE = 1e-3


def field_at_1km(moment: Any, frequency: Any) -> Any:
    """The radiation field 1 km away over perfect ground, η0·p/(λ·r), in V/m."""
    return ETA0 * moment * frequency / (SPEED_OF_LIGHT * 1000.0)


def radiated_power(moment: Any, frequency: Any) -> Any:
    """What a short monopole radiates over perfect ground, (4π/3)·η0·(p/λ)², in W for an rms moment."""
    return 4 * math.pi / 3 * ETA0 * (moment * frequency / SPEED_OF_LIGHT) ** 2


def _ground_wave(frequency: Any, mast: Radiator) -> Any:
    """The mast's moment; NaN where a mast of about a wavelength sends next to nothing along the ground."""
    moment, k0 = antenna.moment(frequency, mast), air_wavenumber(frequency)
    # At the same current of 1 A, a quarter-wave mast has the moment 1/k0.
    return np.where((k0 * mast.length < np.pi) | (np.abs(k0 * moment) > _LEAST_FIELD_SHARE), moment, np.nan)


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

    def applies(self, name: str) -> bool:
        takes_masts = self.given_as in ("power", "field", "current")
        one_mast = takes_masts and not self.towers and self.mast_height is not None
        return {
            "given_as": True,
            "towers": takes_masts,
            "mast_height": takes_masts and not self.towers,
            "mast_loading": one_mast,
            "top_loading": self.given_as == "antenna" or (one_mast and self.mast_loading is None),
        }.get(name, name in INPUTS[self.given_as])

    def changed(self, **values: Any) -> Self:
        """A copy with new values. A source given by its current gets a quarter-wave mast if it has none."""
        if values.get("given_as", self.given_as) == "current" and not values.get("towers", self.towers):
            values = {"mast_height": self.mast_height or Extent(90.0, electrical=True)} | values
        return super().changed(**values)

    def check_together(self) -> None:
        if self.given_as == "current" and not self.has_masts:
            raise InputError("A mast's current needs the mast's height")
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
        for tower in self.towers:
            # The current starts at 1 A, and is then scaled to give the tower's field ratio and phase.
            mast = Radiator(
                tower.height.metres(frequency), math.radians(tower.loading), 1.0, *tower.foot(frequency)
            )
            field = cmath.rect(tower.ratio, math.radians(tower.phase))
            masts.append(mast._replace(current=field / _ground_wave(frequency, mast)))
        return masts

    def masts_at(self, frequency: Any) -> tuple[Radiator, ...]:
        """The masts with their currents in A, at a frequency in Hz or an array of them. A dipole has none.

        The currents are NaN at a frequency where the level cannot be set in the chosen way.
        """
        if not self.has_masts:
            return ()
        masts = self._shapes(frequency)
        with np.errstate(all="ignore"):
            if self.given_as == "power":
                scale = np.sqrt(self.power / antenna.power(frequency, masts))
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
