"""The meter and the noise it works in."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Flag, Number
from qsved_gui.inputs.quantities import QUANTITIES, Quantity
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.physics import Fields
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import ETA0
from qsved_gui.physics.errors import InputError
from qsved_gui.studies import atmospheric_noise as lightning

Position = tuple[float, float] | None

DB_PER_NEPER = 20 / np.log(10)
# In Hz. The curves of man-made noise start here.
P372_LOWEST_FREQUENCY = 0.3e6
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


class Time(NamedTuple):
    """An hour of a typical day. January is month 1."""

    month: int
    utc_hour: int


class NoiseFigures(NamedTuple):
    """The parts of the noise, each as Fa in dB over kT0b; −inf for a part that is left out."""

    man_made: float
    galactic: float
    # One figure, or an array of them.
    atmospheric: Any

    @property
    def total(self) -> Any:
        """The Fa of all parts, which add in power."""
        return 10 * np.log10(sum(10 ** (part / 10) for part in self))


def noise_field(figure: Any, frequency: float, bandwidth: float) -> Any:
    """The field in dBµV/m of noise with Fa = `figure`: Fa + 20·log10(f/MHz) + 10·log10(b/Hz) − 95.5."""
    return figure + 20 * math.log10(frequency / 1e6) + 10 * math.log10(bandwidth) - 95.5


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
            "A noise floor you know, or the noise of ITU-R P.372 for a kind of place. Automatic is P.372 "
            "rural once the transmitter has a position, and the typed floor until then.",
            {"automatic": "Automatic", "typed": "Typed in"}
            | {key: f"P.372 {key.replace('-', ' ')}" for key in _P372},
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
    atmosphere: str = described(
        Choice(
            "Atmospheric",
            "The noise of lightning at the transmitter's position, from 10 kHz to 30 MHz: the worst of the "
            "year while the sun is up or down there, or that of one month and hour. Or a figure you type.",
            {
                "worst-day": "Worst by day",
                "worst-night": "Worst by night",
                "hour": "Month and hour",
                "typed": "Typed in",
            },
        ),
        "typed",
    )
    month: int = described(
        Number("Month", "The month, from 1 for January.", units.NUMBER, 1, 12, integer=True, step=1), 7
    )
    utc_hour: int = described(
        Number("Hour (UTC)", "The hour of the day, in UTC.", units.NUMBER, 0, 23, integer=True, step=1), 12
    )
    upper_decile: bool = described(
        Flag(
            "Upper decile",
            "Take the atmospheric noise that is exceeded for 10 % of the time, in place of the median.",
        ),
        False,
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
        """Whether a field has any effect. Ask `in_effect` first where the noise may be automatic."""
        is_p372 = self.noise != "typed"
        return {
            "noise_floor": not is_p372,
            "atmosphere": is_p372,
            "bandwidth": is_p372,
            "atmospheric_noise": is_p372 and self.atmosphere == "typed",
            "upper_decile": self.needs_position,
            "month": is_p372 and self.atmosphere == "hour",
            "utc_hour": is_p372 and self.atmosphere == "hour",
        }.get(name, True)

    def changed(self, **values: Any) -> Self:
        """A copy with other values. A floor that is typed ends automatic noise, so that it stays in force.

        Automatic noise brings the atmospheric noise with it, unless a figure was typed for that.
        """
        if self.noise == "automatic" and "noise_floor" in values:
            values.setdefault("noise", "typed")
        is_left_out = self.atmosphere == "typed" and self.atmospheric_noise is None
        if values.get("noise") == "automatic" and is_left_out:
            values.setdefault("atmosphere", "worst-day")
        return super().changed(**values)

    def in_effect(self, position: Position) -> Self:
        """This receiver with automatic noise replaced by what it means for a transmitter at `position`."""
        if self.noise != "automatic":
            return self
        return self.changed(noise="rural" if position else "typed")

    def by_night(self) -> Self:
        """This receiver for a map of the night: the worst noise by day becomes the worst by night."""
        return self.changed(atmosphere="worst-night") if self.atmosphere == "worst-day" else self

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.measures]

    @property
    def needs_position(self) -> bool:
        """Whether the atmospheric noise is to come from the transmitter's position."""
        return self.noise != "typed" and self.atmosphere != "typed"

    def atmospheric_year(self, frequency: float, position: Position) -> Real | None:
        """The atmospheric Fa by (month, hour UTC), at `frequency` in Hz; None unless the maps give it."""
        is_mapped = lightning.LOWEST_FREQUENCY <= frequency <= lightning.HIGHEST_FREQUENCY
        if not (self.needs_position and position and is_mapped):
            return None
        year = lightning.noise_year(position, float(frequency))
        return year.upper_decile if self.upper_decile else year.median

    def time_among(self, year: Real, position: tuple[float, float]) -> Time:
        """The month and the hour whose noise counts, in the `atmospheric_year` at `position`."""
        if self.atmosphere == "hour":
            return Time(self.month, self.utc_hour)
        is_day = lightning.daylight(position)
        among = is_day if self.atmosphere == "worst-day" else ~is_day
        month_index, hour = divmod(int(np.where(among, year, -np.inf).argmax()), 24)
        return Time(month_index + 1, hour)

    def noise_figures(self, frequency: float, position: Position) -> NoiseFigures:
        """The parts of P.372's noise at `frequency`, in Hz. The noise must not be a typed floor.

        Below 0.3 MHz the line of the man-made noise is extended, as ITU's own program does.
        """
        decades = math.log10(frequency / 1e6)
        man_made, galactic = (c - d * decades for c, d in (_P372[self.in_effect(position).noise], _GALACTIC))
        atmospheric = self.atmospheric_noise if self.atmosphere == "typed" else None
        if position and (year := self.atmospheric_year(frequency, position)) is not None:
            month, hour = self.time_among(year, position)
            atmospheric = float(year[month - 1, hour])
        return NoiseFigures(
            man_made,
            galactic if frequency >= GALACTIC_LOWEST_FREQUENCY else -math.inf,
            -math.inf if atmospheric is None else atmospheric,
        )

    def lowest_frequency(self, position: Position) -> float:
        """The frequency in Hz from which the noise is known."""
        if self.in_effect(position).noise == "typed":
            return 0.0
        return lightning.LOWEST_FREQUENCY if self.needs_position and position else P372_LOWEST_FREQUENCY

    def require_noise(self, frequency: float, position: Position) -> None:
        """Raises InputError unless the noise is known at `frequency`, in Hz."""
        lowest = self.lowest_frequency(position)
        if frequency >= lowest:
            return
        known = "0.3 to 250 MHz only" if lowest == P372_LOWEST_FREQUENCY else "10 kHz up"
        remedy = "set the noise to Typed in, and type in the noise floor"
        if frequency >= lightning.LOWEST_FREQUENCY:
            remedy = "type in the noise floor, or take the atmospheric noise from the transmitter's position"
        shown = units.format_value(frequency, units.FREQUENCY)
        raise InputError(f"The P.372 noise curves hold from {known}. At {shown}, {remedy}.")

    def noise_level(self, frequency: float, position: Position) -> float:
        """The noise floor in dBµV/m at `frequency`, in Hz, about a transmitter at `position`.

        It is NaN where P.372 does not hold.
        """
        if self.in_effect(position).noise == "typed":
            return float(_as_level(self.noise_floor))
        if frequency < self.lowest_frequency(position):
            return math.nan
        return float(noise_field(self.noise_figures(frequency, position).total, frequency, self.bandwidth))

    def noise_year(self, frequency: float, position: Position) -> Real | None:
        """The noise floor in dBµV/m by (month, hour UTC); None where it does not change with them."""
        year = self.atmospheric_year(frequency, position)
        if year is None:
            return None
        figures = self.noise_figures(frequency, position)._replace(atmospheric=year)
        return noise_field(figures.total, frequency, self.bandwidth)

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

    def scatter(self, signal_levels: Real, frequency: float, position: Position) -> Real:
        """One reading's standard deviation in dB, from the meter's accuracy and the noise.

        `signal_levels` are as the method of that name gives them, and `frequency` is in Hz. Only the half of
        the noise power that is in phase with a signal changes its level.
        """
        noise_level = self.noise_level(frequency, position)
        noise_over_signal = np.minimum(noise_level - signal_levels, _MOST_NOISE_OVER_SIGNAL)
        return np.sqrt(
            self.accuracy**2 + DB_PER_NEPER**2 / 2 * np.sum(10 ** (noise_over_signal / 10), axis=0)
        )
