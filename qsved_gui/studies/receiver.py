"""The meter and the noise it works in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number
from qsved_gui.inputs.quantities import QUANTITIES, Quantity
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.physics import Fields
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import ETA0

DB_PER_NEPER = 20 / np.log(10)
P372_LOWEST_FREQUENCY = 0.3e6  # Hz
# ITU-R P.372 man-made noise figure, Fa = c − d·log10(f/MHz): (c, d).
_P372 = {
    "city": (76.8, 27.7),
    "residential": (72.5, 27.7),
    "rural": (67.2, 27.7),
    "quiet-rural": (53.6, 28.6),
}
# Galactic noise, in the same form.
_GALACTIC = (52.0, 23.0)
# In Hz. Below about this, the ionosphere keeps galactic noise out.
GALACTIC_LOWEST_FREQUENCY = 10e6
# Noise counts as at most this many dB above a signal, so that the scatter stays finite where there is none.
_MOST_NOISE_OVER_SIGNAL = 600.0

# From V/m to dBµV/m.
_as_level = QUANTITIES["e_z"].level


@dataclass(frozen=True)
class Receiver(Settings):
    """What the meter reads, how well, and between which levels.

    Noise and overload are electric fields. A magnetic field is compared with them as η0·Hφ.
    """

    measures: str = described(
        Choice(
            "Measures",
            "What the meter reads. A meter with a loop antenna reads η0·Hφ. Wave tilt is Eρ/Ez.",
            {key: quantity.label for key, quantity in QUANTITIES.items()},
        ),
        "e_z",
    )
    noise: str = described(
        Choice(
            "Noise",
            "A noise floor you know, or the man-made and galactic noise of ITU-R P.372, which holds from "
            "0.3 MHz up.",
            {"typed": "Typed in"} | {key: f"P.372 {key.replace('-', ' ')}" for key in _P372},
        ),
        "typed",
    )
    noise_floor: float = described(
        Number(
            "Noise floor",
            "Noise field in the receiver's bandwidth, rms, such as 3 µV/m or 10 dBµV/m.",
            units.ELECTRIC_FIELD,
            1e-15,
            100.0,
        ),
        3e-6,
    )
    atmospheric_noise: float | None = described(
        Number(
            "Atmospheric Fa",
            "Atmospheric noise figure in dB over kT0b, from the maps of ITU-R P.372 for your place, season, "
            "hour and frequency. It adds in power, and is often the largest part at LF and MF.",
            units.DECIBEL,
            0.0,
            180.0,
            blank="left out",
            step=1.0,
        ),
        None,
    )
    bandwidth: float = described(
        Number(
            "Bandwidth",
            "Noise bandwidth of the receiver. It scales P.372 noise; a typed floor includes it.",
            units.FREQUENCY,
            1e-3,
            1e7,
        ),
        1000.0,
    )
    required_snr: float = described(
        Number(
            "Required SNR",
            "Least signal-to-noise ratio for a usable reading.",
            units.DECIBEL,
            0.0,
            80.0,
            step=1.0,
        ),
        20.0,
    )
    accuracy: float = described(
        Number(
            "Accuracy",
            "Scatter of one reading without noise: one standard deviation.",
            units.DECIBEL,
            0.001,
            10.0,
        ),
        1.0,
    )
    overload: float = described(
        Number(
            "Overload level", "Strongest field the meter reads correctly.", units.ELECTRIC_FIELD, 1e-9, 1e6
        ),
        10.0,
    )
    correlation_length: float = described(
        Number(
            "Correlation length",
            "Distance over which readings err alike, as terrain and buildings make them do: the correlation "
            "of their scatter has fallen to 1/e there. 0 is for independent readings.",
            units.LENGTH,
            0.0,
            1e5,
            least_positive=1.0,
        ),
        0.0,
    )

    def applies(self, name: str) -> bool:
        if name == "atmospheric_noise":
            return self.noise != "typed"
        return name != "noise_floor" or self.noise == "typed"

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.measures]

    def noise_level(self, frequency: Any) -> Any:
        """The noise floor in dBµV/m at `frequency`, one or an array, in Hz; NaN where P.372 does not hold.

        The noise figures Fa add in power. In b Hz the field is Fa + 20·log10(f/MHz) + 10·log10(b) − 95.5.
        """
        if self.noise == "typed":
            return _as_level(self.noise_floor) + np.zeros_like(frequency, dtype=float)
        decades = np.log10(np.divide(frequency, 1e6))
        man_made, galactic = (10 ** ((c - d * decades) / 10) for c, d in (_P372[self.noise], _GALACTIC))
        atmospheric = 0.0 if self.atmospheric_noise is None else 10 ** (self.atmospheric_noise / 10)
        galactic = np.where(np.greater_equal(frequency, GALACTIC_LOWEST_FREQUENCY), galactic, 0.0)
        factor = man_made + galactic + atmospheric
        level = 10 * np.log10(factor) + 20 * decades + 10 * np.log10(self.bandwidth) - 95.5
        return np.where(np.greater_equal(frequency, P372_LOWEST_FREQUENCY), level, np.nan)

    @property
    def overload_level(self) -> float:
        """The overload in dBµV/m."""
        return float(_as_level(self.overload))

    @property
    def level_offset(self) -> float:
        """What turns a level in dBµV/m into the unit the meter shows, in dB."""
        return float(-20 * np.log10(ETA0)) if self.measures == "h_phi" else 0.0

    def signal_levels(self, field: Fields) -> Real:
        """The level in dBµV/m of each signal that must be received, along a new first axis.

        A wave tilt needs two signals, Eρ and Ez. Hφ is given as η0·Hφ, which is the quantity "loop".
        """
        keys = {"wave_tilt": ("e_rho", "e_z"), "h_phi": ("loop",)}.get(self.measures, (self.measures,))
        return np.array([_as_level(QUANTITIES[key].of(field)) for key in keys])

    def scatter(self, signal_levels: Real, frequency: Any) -> Real:
        """One reading's standard deviation in dB, from the meter's accuracy and the noise.

        `signal_levels` are as the method of that name gives them, and `frequency` is in Hz. Only the half of
        the noise power that is in phase with a signal changes its level.
        """
        noise_over_signal = np.minimum(self.noise_level(frequency) - signal_levels, _MOST_NOISE_OVER_SIGNAL)
        return np.sqrt(
            self.accuracy**2 + DB_PER_NEPER**2 / 2 * np.sum(10 ** (noise_over_signal / 10), axis=0)
        )
