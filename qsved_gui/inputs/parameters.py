"""Descriptions of what users enter. The forms, the commands and the project file all read these."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from qsved_gui import units
from qsved_gui.physics.errors import InputError

# The unit of a bare number that is typed into an empty field, where that is not the SI unit.
_CUSTOMARY_UNITS = {units.FREQUENCY: "kHz", units.CONDUCTIVITY: "mS/m", units.ELECTRIC_FIELD: "mV/m"}
# An empty field takes km if it allows lengths above this many metres.
_LONGEST_IN_METRES = 2e4
# A field keeps the unit that was typed only if the size of the typed number is in this range.
_READABLE = (0.1, 1e4)


@dataclass(frozen=True)
class Parameter:
    """One input: its label, its help text and the values it may take."""

    label: str
    help: str

    def check(self, value: Any) -> Any:
        """Returns `value` in its stored form. Raises InputError with the reason, without the label."""
        raise NotImplementedError

    def parse(self, text: str) -> Any:
        """Reads and checks the text of a flag or a file. A bare number is in SI."""
        return self.check(text)

    def parse_entry(self, text: str, shown: Any) -> Any:
        """Reads and checks what was typed over the value `shown`. A bare number is in `entry_unit`."""
        return self.parse(units.with_unit(text, self.entry_unit(shown)))

    def entry_unit(self, shown: Any) -> str:
        """The unit in which a field shows the value `shown`, or which an empty field takes."""
        return ""

    def unit_to_keep(self, text: str, shown: Any) -> str:
        """The unit in which a field goes on showing what was typed; empty to choose it by the value."""
        return ""

    def placeholder(self, shown: Any) -> str:
        """The text of an empty field: what leaving it empty means, and the unit of a bare number."""
        meaning, unit = getattr(self, "blank", ""), self.entry_unit(shown)
        return f"{meaning} ({unit})" if meaning and unit else meaning or unit

    def format(self, value: Any) -> str:
        """Writes `value` for reading."""
        return str(value)

    def typed(self, value: Any) -> str:
        """Returns the text that an entry field shows for `value`. `parse` reads it back."""
        return self.format(value)

    def to_plain(self, value: Any) -> Any:
        """`value` as JSON data."""
        return value

    def from_plain(self, data: Any) -> Any:
        """Reads and checks the JSON data of `to_plain`."""
        return self.check(data)


@dataclass(frozen=True)
class Number(Parameter):
    """A number from `low` to `high`, in the SI unit of its dimension."""

    dimension: units.Dimension
    low: float
    high: float
    _: KW_ONLY
    # What an empty entry (None) means, such as "automatic". Without it a value is required.
    blank: str = ""
    integer: bool = False
    # Arrow keys add this. Without it they multiply, and sliders are logarithmic.
    step: float | None = None
    # Where a logarithmic slider starts when `low` is 0.
    least_positive: float | None = None
    # Where a slider ends, if values up to `high` are rare.
    usual_high: float | None = None
    # How many significant digits are shown.
    digits: int = 6
    # The unit to show values in. If it is empty, the size of each value decides. See `unit_to_keep`.
    kept_unit: str = ""

    def check(self, value: Any) -> Any:
        if value is None and self.blank:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError("must be a number")
        if not self.low <= value <= self.high:
            raise InputError(f"must be from {self.range_text}")
        if self.integer and value != math.floor(value):
            raise InputError("must be a whole number")
        return int(value) if self.integer else float(value)

    def parse(self, text: str) -> Any:
        return self.check(None if self.blank and not text.strip() else units.parse(text, self.dimension))

    def parse_entry(self, text: str, shown: Any) -> Any:
        completed = units.with_unit(text, self.entry_unit(shown))
        try:
            return self.parse(completed)
        except InputError as error:
            # Where a bare number was taken in another unit than SI, the message says how it was read.
            if completed == text or self.entry_unit(shown) == self.dimension.symbol:
                raise
            raise InputError(f"{error}, not {completed}") from None

    def entry_unit(self, shown: Any) -> str:
        if self.kept_unit:
            return self.kept_unit
        if shown is not None:
            return units.shown_unit(shown, self.dimension, self.digits)
        if self.dimension is units.LENGTH and self.high > _LONGEST_IN_METRES:
            return "km"
        return _CUSTOMARY_UNITS.get(self.dimension, self.dimension.symbol)

    def format(self, value: Any) -> str:
        if value is None:
            return ""
        return units.format_value(value, self.dimension, self.digits, unit=self.kept_unit)

    def unit_to_keep(self, text: str, shown: Any) -> str:
        """The unit in which to go on showing the valid `text`, which was typed over the value `shown`.

        It is the unit that was typed or implied. So 1200 typed over 900 m stays in m, and the next bare
        number is not suddenly in km. It is empty if values are never shown in that unit, or if this number
        reads badly in it.
        """
        if not (self.dimension.shown_as and text.strip()):
            return ""
        number, typed_unit = units.split_quantity(text)
        unit = self.dimension.unit(typed_unit or self.entry_unit(shown))
        names = (name for _, name in self.dimension.shown_as if self.dimension.units[name] == unit)
        reads_well = _READABLE[0] <= abs(number) < _READABLE[1]
        return next(names, "") if reads_well else ""

    @property
    def range_text(self) -> str:
        """The range as text, with each end to seven significant digits."""
        return " to ".join(units.format_value(end, self.dimension, 7) for end in (self.low, self.high))


@dataclass(frozen=True)
class NumberList(Parameter):
    """Up to `most` numbers, each of which `item` describes."""

    item: Number
    most: int

    def check(self, value: Any) -> tuple[float, ...]:
        if not isinstance(value, list | tuple):
            raise InputError("must be a list of numbers")
        if len(value) > self.most:
            raise InputError(f"takes at most {self.most} values")
        return tuple(self.item.check(item) for item in value)

    def parse(self, text: str) -> tuple[float, ...]:
        return self.check(units.parse_list(text, self.item.dimension))

    def parse_entry(self, text: str, shown: Any) -> tuple[float, ...]:
        return self.check(units.parse_list(text, self.item.dimension, self.entry_unit(shown)))

    def entry_unit(self, shown: Any) -> str:
        """The unit of the smallest number shown, zero aside."""
        return self.item.entry_unit(min((abs(number) for number in shown if number), default=None))

    def format(self, value: Any) -> str:
        return "; ".join(self.item.format(number) for number in value)

    def typed(self, value: Any) -> str:
        """Writes all values in one unit, so that it is plain which a bare number takes."""
        unit, item = self.entry_unit(value), self.item
        return "; ".join(
            units.format_value(number, item.dimension, item.digits, unit=unit) for number in value
        )


@dataclass(frozen=True)
class Choice(Parameter):
    """One of several keys; `options` gives each key's label."""

    options: Mapping[str, str]

    def check(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise InputError(f"must be one of {', '.join(self.options)}")
        return value

    def parse(self, text: str) -> str:
        return self.check(text if text in self.options else text.strip().lower())

    def format(self, value: Any) -> str:
        return self.options[value]


@dataclass(frozen=True)
class Flag(Parameter):
    """A choice of yes or no."""

    def check(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise InputError("must be true or false")
        return value

    def format(self, value: Any) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Text(Parameter):
    """Free text of up to `longest` characters."""

    longest: int = 200

    def check(self, value: Any) -> str:
        # Half a surrogate pair cannot be written as UTF-8.
        if not isinstance(value, str) or any("\ud800" <= letter <= "\udfff" for letter in value):
            raise InputError("must be text")
        if len(value) > self.longest:
            raise InputError(f"takes at most {self.longest} characters")
        return value
