"""Amplitude and phase of each model along a sweep."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Flag
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES, Phasors, Quantity, ratio
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.physics import Fields, limits
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.constants import MU0
from qsved_gui.physics.ground import air_wavenumber
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies.accuracy.sweep import Sweep
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.absorption import ABSORPTIONS, Absorption

APPARENT_RESISTIVITY = "apparent_resistivity"
# The quantities that have a phase. The apparent resistivity's amplitude is derived
# from the surface impedance Eρ/Hφ, whose phase it keeps.
PLOTTED = QUANTITIES | {
    APPARENT_RESISTIVITY: Quantity(
        "Apparent resistivity", units.RESISTIVITY, lambda field: ratio(field.e_rho, field.h_phi), 1.0, "", ""
    )
}

# Every quantity that a curve can show, with or without a phase.
DRAWN: dict[str, Quantity | Absorption] = {**PLOTTED, **ABSORPTIONS}

# A delay is followed out from the source on this many logarithmic and as many even points.
_WAY_POINTS = 600
# These formulas describe no travelling wave, and so have no delay.
_QUASI_STATIC = ("zeroth-order", "second-order")


def amplitude_of(key: str, cases: Cases, field: Fields | Phasors) -> Real:
    """The amplitude of the quantity `key` of `DRAWN`, in SI units."""
    if key in ABSORPTIONS:
        return ABSORPTIONS[key].of(field, cases.conductivity_there())
    amplitude = np.abs(PLOTTED[key].of(field))
    if key == APPARENT_RESISTIVITY:
        return amplitude**2 / (2 * np.pi * cases.values["frequency"] * MU0)
    return amplitude


def _travel_phase(cases: Cases) -> Real:
    """The phase k0·r in radians that a wave in air gathers on the straight line r to each receiver."""
    values = cases.values
    direct = np.hypot(values["distance"], values["source_height"] - values["receiver_height"])
    return np.broadcast_to(air_wavenumber(values["frequency"]) * direct, cases.shape)


@dataclass(frozen=True)
class FieldSettings(Settings):
    """Which quantity the Fields tab draws along a sweep, and how it shows amplitude and phase."""

    quantity: str = described(
        Choice(
            "Show",
            "Wave tilt is Eρ/Ez. Apparent resistivity is |Eρ/Hφ|²/(ωμ0), with the phase of Eρ/Hφ. "
            "Current density σ·|E| and absorbed power σ·|E|² need a buried receiver.",
            {"all": "Eρ, Ez and Hφ"} | {key: quantity.label for key, quantity in DRAWN.items()},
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
    time_delay: bool = described(
        Flag(
            "Show time delay",
            "Against distance, show in place of the phase how much later the wave arrives than one in free "
            "space: the secondary phase of radio navigation, as a time.",
        ),
        False,
    )
    all_methods: bool = described(
        Flag(
            "All methods",
            "Draw the path by the integral equation, Millington's rule and the equivalent distance.",
        ),
        False,
    )
    sky_wave: bool = described(
        Flag(
            "Sky wave",
            "Also give the night's sky wave, exceeded for 50 % and for 10 % of the time, by 47 CFR 73.190. "
            "It needs the transmitter's position, and 150 kHz to 1.705 MHz.",
        ),
        False,
    )

    def applies(self, name: str) -> bool:
        if name == "sky_wave":
            return self.quantity in ("all", "e_z", "h_phi", "loop")
        if name in ("remove_delay", "time_delay"):
            return self.quantity not in ("wave_tilt", APPARENT_RESISTIVITY, *ABSORPTIONS)
        return name != "scale" or self.quantity not in (APPARENT_RESISTIVITY, *ABSORPTIONS)

    @property
    def shows_sky_wave(self) -> bool:
        return self.sky_wave and self.applies("sky_wave")


class Trace(NamedTuple):
    """One quantity by one model, with the shape (members, x). Where it is zero, it has no level or phase."""

    # In SI units or in dB.
    amplitude: Real
    # In degrees, or a delay in s.
    phase: Real


@dataclass(frozen=True, eq=False)
class FieldCurves:
    """What the Fields tab draws of a sweep: the quantities that `settings` choose, by each of `models`."""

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
    def shows_delay(self) -> bool:
        """Whether a time delay takes the place of the phase. That needs a sweep of distance."""
        wanted = self.settings.applies("time_delay") and self.settings.time_delay
        return wanted and self.sweep.settings.variable == "distance"

    @property
    def delay_removed(self) -> bool:
        """Whether the phase is shown without the turns that the travel time gives it."""
        return self.settings.applies("remove_delay") and self.settings.remove_delay and not self.shows_delay

    @cached_property
    def _travel_phase(self) -> Real:
        return _travel_phase(self.sweep.comparison.cases)

    @cached_property
    def values(self) -> dict[tuple[str, str], Trace]:
        """The traces by (quantity, model)."""
        return {(key, model): self._trace(key, model) for key in self.quantities for model in self.models}

    @cached_property
    def _dense(self) -> tuple[Cases, Fields]:
        """The field on the way from the source, so densely that no whole turn of its phase goes unseen."""
        cases, x = self.sweep.comparison.cases, self.sweep.x
        nearest = limits.DISTANCE[0]
        way = (
            np.geomspace(nearest, max(x[-1], nearest), _WAY_POINTS),
            np.linspace(nearest, x[-1], _WAY_POINTS),
        )
        dense = Cases(
            cases.site,
            cases.values | {"distance": np.unique(np.concatenate([x, *way]))[np.newaxis]},
            cases.bearing,
        )
        return dense, dense.solve()

    def _delay(self, key: str, model: str) -> Real:
        """The delay in s: the phase lag behind the far field over perfect ground, divided by ω.

        The whole turns of the lag are counted on the exact field's way out, and serve every model.
        """
        dense, field = self._dense
        # The phase of the far field over perfect ground, apart from its travel.
        far_phase = -1j if key == "e_z" else 1j
        phasor = PLOTTED[key].of(field) * np.exp(1j * _travel_phase(dense)) / far_phase
        # The lag is −angle(phasor). Close in it is between 0 and 180°, so it is taken from −90° to 270°.
        dense_lag = np.unwrap(np.nan_to_num(np.pi / 2 - np.angle(phasor * 1j)))
        exact_lag = dense_lag[:, np.searchsorted(dense.values["distance"][0], self.sweep.x)]
        by_model = (
            PLOTTED[key].of(self.sweep.comparison.models[model]) * np.exp(1j * self._travel_phase) / far_phase
        )
        # The model's lag is taken within half a turn of the exact one.
        lag = exact_lag - np.angle(by_model * np.exp(1j * exact_lag))
        known = (np.abs(by_model) > 0) & (model not in _QUASI_STATIC)
        return np.where(known, lag, np.nan) / (2 * np.pi * dense.values["frequency"])

    def _phasor(self, key: str, model: str) -> Complex:
        """The complex value whose phase is drawn."""
        phasor = PLOTTED[key].of(self.sweep.comparison.models[model])
        return phasor * np.exp(1j * self._travel_phase) if self.delay_removed else phasor

    def _trace(self, key: str, model: str) -> Trace:
        """One quantity by one model, in the form that the settings ask for."""
        comparison = self.sweep.comparison
        amplitude = amplitude_of(key, comparison.cases, comparison.models[model])
        if key in ABSORPTIONS:
            return Trace(amplitude, np.full_like(amplitude, np.nan))
        phasor = self._phasor(key, model)
        # The jump of 360° goes opposite the mean exact phase, so that one near 180° does not flicker.
        resultant = np.nansum(np.exp(1j * np.angle(self._phasor(key, "exact"))))
        centre = 90 * np.round(np.angle(resultant, deg=True) / 90)
        phase = np.angle(phasor, deg=True)
        phase = np.where(amplitude > 0, phase - 360 * np.round((phase - centre) / 360), np.nan)
        if self.delay_removed and model in _QUASI_STATIC:  # whose phase would only spin
            phase = np.where(self._travel_phase < np.pi, phase, np.nan)
        if self.shows_delay:
            phase = self._delay(key, model)
        if self.in_decibels:
            amplitude = np.where(amplitude > 0, PLOTTED[key].level(amplitude), np.nan)
        return Trace(amplitude, phase)

    @property
    def phase_outruns_points(self) -> bool:
        """Whether the travel time turns the phase shown by more than 90° from point to point."""
        if not self.settings.applies("remove_delay") or self.delay_removed or self.shows_delay:
            return False  # what is shown holds no travel time
        return bool(np.any(np.abs(np.diff(self._travel_phase)) > np.pi / 2))
