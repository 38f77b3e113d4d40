"""Amplitude and phase of each model along a sweep."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.physics.constants import MU0
from qsved_gui.physics.ground import air_wavenumber
from qsved_gui.studies.comparison import identifier
from qsved_gui.studies.jobs import Table
from qsved_gui.studies.parameters import Choice, Flag
from qsved_gui.studies.quantities import COMPONENTS, QUANTITIES, Quantity, flat_earth_limit, ratio
from qsved_gui.studies.settings import Settings, described
from qsved_gui.studies.sweep import Sweep

APPARENT_RESISTIVITY = "apparent_resistivity"
# Its amplitude is derived from the surface impedance Eρ/Hφ, whose phase it keeps.
PLOTTED = QUANTITIES | {
    APPARENT_RESISTIVITY: Quantity(
        "Apparent resistivity", units.RESISTIVITY, lambda field: ratio(field.e_rho, field.h_phi), 1.0, "", ""
    )
}


@dataclass(frozen=True)
class FieldSettings(Settings):
    quantity: str = described(
        Choice(
            "Show",
            "Wave tilt is Eρ/Ez. Apparent resistivity is |Eρ/Hφ|²/(ωμ0), with the phase of Eρ/Hφ.",
            {"all": "Eρ, Ez and Hφ"} | {key: quantity.label for key, quantity in PLOTTED.items()},
        ),
        "all",
    )
    scale: str = described(
        Choice(
            "Amplitude", "SI units on a logarithmic axis, or a level in dB.", {"si": "SI units", "db": "dB"}
        ),
        "si",
    )

    remove_delay: bool = described(
        Flag(
            "Remove delay from phase",
            "Add k0·r to the phase. Far out, the travel time alone turns it faster than a plot can show.",
        ),
        False,
    )

    def applies(self, name: str) -> bool:
        if name == "remove_delay":
            return self.quantity not in ("wave_tilt", APPARENT_RESISTIVITY)
        return name != "scale" or self.quantity != APPARENT_RESISTIVITY


@dataclass(frozen=True, eq=False)
class FieldCurves:
    sweep: Sweep
    settings: FieldSettings
    models: tuple[str, ...]

    @property
    def quantities(self) -> tuple[str, ...]:
        return COMPONENTS if self.settings.quantity == "all" else (self.settings.quantity,)

    @property
    def in_decibels(self) -> bool:
        return self.settings.applies("scale") and self.settings.scale == "db"

    @property
    def delay_removed(self) -> bool:
        return self.settings.applies("remove_delay") and self.settings.remove_delay

    @cached_property
    def _travel_phase(self) -> NDArray[np.float64]:
        points = self.sweep.comparison.points
        values = points.values
        direct = np.hypot(values["distance"], values["source_height"] - values["receiver_height"])
        return np.broadcast_to(air_wavenumber(values["frequency"]) * direct, points.shape)

    @cached_property
    def values(self) -> dict[tuple[str, str], tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """Amplitude and phase in degrees by (quantity, model). A zero has no level and no phase: NaN."""
        return {(key, model): self._values(key, model) for key in self.quantities for model in self.models}

    def _phasor(self, key: str, model: str) -> NDArray[np.complex128]:
        phasor = PLOTTED[key].of(self.sweep.comparison.models[model])
        return phasor * np.exp(1j * self._travel_phase) if self.delay_removed else phasor

    def _values(self, key: str, model: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        comparison = self.sweep.comparison
        phasor = self._phasor(key, model)
        amplitude = np.abs(phasor)
        # The jump of 360° goes opposite the usual phase, so that one near 180° does not flicker.
        usual = np.nansum(np.exp(1j * np.angle(self._phasor(key, "exact"))))
        centre = 90 * np.round(np.angle(usual, deg=True) / 90)
        phase = np.angle(phasor, deg=True)
        phase = np.where(amplitude > 0, phase - 360 * np.round((phase - centre) / 360), np.nan)
        if self.delay_removed and model.endswith("-order"):  # these have no delay, and would only spin
            phase = np.where(self._travel_phase < np.pi, phase, np.nan)
        if key == APPARENT_RESISTIVITY:
            amplitude = amplitude**2 / (2 * np.pi * comparison.points.values["frequency"] * MU0)
        elif self.in_decibels:
            amplitude = np.where(amplitude > 0, PLOTTED[key].level(amplitude), np.nan)
        return amplitude, phase

    def sentences(self) -> list[str]:
        error = units.format_number(float(self.sweep.comparison.solver_error.max()), 1)
        return [
            f"Convention: exp(+jωt), z pointing down, rms. "
            f"The exact model's estimated relative error is at most {error}."
        ]

    def warnings(self) -> list[str]:
        comparison = self.sweep.comparison
        values = comparison.points.values
        found = comparison.warnings(formulas_shown=len(self.models) > 1)
        if np.any(values["distance"] > flat_earth_limit(values["frequency"])):
            found.append(
                "Part of this sweep lies beyond 80 km / f(MHz)^(1/3), where the earth is no longer flat. "
                "The real field is weaker there."
            )
        turns_too_fast = np.any(np.abs(np.diff(self._travel_phase)) > np.pi / 2)
        if turns_too_fast and self.settings.applies("remove_delay") and not self.delay_removed:
            found.append("The phase turns faster than these points can follow. Remove the delay from it.")
        return found

    def table(self) -> Table:
        columns: dict[str, Any] = {"k0_rho": self.sweep.k0_rho}
        for (key, model), (amplitude, phase) in self.values.items():
            quantity, stem = PLOTTED[key], f"{key}_{identifier(model)}"
            unit = quantity.level_suffix if self.in_decibels else quantity.dimension.column_suffix or "ratio"
            angle = "phase_plus_k0r" if self.delay_removed else "phase"
            columns |= {f"{stem}_amplitude_{unit}": amplitude, f"{stem}_{angle}_deg": phase}
        comparison = self.sweep.comparison
        return comparison.table(columns | comparison.phasor_columns(self.models))
