"""The amplitude of a quantity as a headline."""

from qsved_gui import units
from qsved_gui.inputs.quantities import Quantity
from qsved_gui.presentation.request import Headline
from qsved_gui.studies.fields.absorption import Absorption

# In V/m, A/m or A/m². No instrument reads less, and the digits of such a value would pass for a finding.
_WEAKEST_FIELD = 1e-12


def _weakest(quantity: Quantity | Absorption) -> float:
    """The least amplitude that is given in digits, in the quantity's SI unit."""
    if isinstance(quantity, Absorption):
        return _WEAKEST_FIELD**quantity.exponent
    return _WEAKEST_FIELD if quantity.dimension in (units.ELECTRIC_FIELD, units.MAGNETIC_FIELD) else 0.0


def amplitude_headline(
    label: str, quantity: Quantity | Absorption, amplitude: float, *, in_decibels: bool = False
) -> Headline:
    """Words an amplitude, in SI units, as a headline.

    If the quantity has a level in dB, that is the detail; with `in_decibels` it is the figure instead.
    """
    if 0 < amplitude < _weakest(quantity):
        return Headline(
            label, f"< {units.format_value(_weakest(quantity), quantity.dimension)}", "too weak to measure"
        )
    plain = units.format_value(amplitude, quantity.dimension)
    if not (isinstance(quantity, Quantity) and quantity.level_unit and amplitude):
        return Headline(label, plain, "")
    level = f"{quantity.level(amplitude):.1f} {quantity.level_unit}"
    return Headline(label, level, plain) if in_decibels else Headline(label, plain, level)
