"""Text to SI and back, the same under every locale."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property

MAX_TEXT_LENGTH = 200
# In Hz. Broadcasters give these channels in kHz, like the rest of their band.
_UPPER_AM_BAND = (1e6, 1.705e6)


@dataclass(frozen=True)
class Unit:
    """How a number in this unit becomes SI. The scale is a decimal string, so 0.01 mS/m is exactly 1e-5."""

    scale: str = "1"
    # With "reciprocal" the SI value is 1 / (number × scale), as for a conductivity that is typed in Ω·m.
    # With either kind of dB, `scale` is the SI value of 0 dB.
    law: Literal["linear", "reciprocal", "amplitude dB", "power dB"] = "linear"

    def to_si(self, number: float) -> float:
        """The SI value of `number` in this unit. It is infinite for 0 Ω·m, or for an absurd level in dB."""
        if self.law in ("amplitude dB", "power dB"):
            decades = number / (20 if self.law == "amplitude dB" else 10)
            return float(self.scale) * 10**decades if decades < 300 else math.inf
        digits = repr(float(number))
        is_power_of_ten = self.scale == "1" or self.scale.startswith("1e")
        is_plain_decimal = digits[-1].isdigit() and "e" not in digits
        if self.law == "linear" and is_power_of_ten and is_plain_decimal:
            return float(digits + self.scale[1:])  # the same as below, in a third of the time
        scaled = Decimal(digits) * Decimal(self.scale)
        if self.law == "reciprocal":
            return float(1 / scaled) if scaled else math.inf
        return float(scaled)


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity: its SI symbol, the units people type, and the ones it is shown in."""

    name: str
    symbol: str
    # The SI unit as it ends the name of a CSV column or a JSON key, such as "s_per_m".
    column_suffix: str
    units: Mapping[str, Unit] = field(default_factory=dict)
    # Pairs of a least magnitude in SI and the unit shown from there up, largest first. Below all is `symbol`.
    shown_as: tuple[tuple[float, str], ...] = ()
    # Settles spellings that are no correct unit and could be milli or mega, such as mhz.
    caseless: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _by_canonical_name(self) -> dict[str, Unit]:
        return {_canonical_unit(name): unit for name, unit in self.units.items()}

    def unit(self, text: str) -> Unit:
        """The unit that `text` names; an empty text is the SI unit."""
        wanted = _canonical_unit(text)
        if not wanted:
            return Unit()
        known = self._by_canonical_name
        if wanted in known:
            return known[wanted]
        if wanted.lower() in self.caseless:
            return self.units[self.caseless[wanted.lower()]]
        # The units that differ from the text only in upper and lower case.
        alike = {unit: name for name, unit in known.items() if name.lower() == wanted.lower()}
        if len(alike) == 1:
            return next(iter(alike))
        if alike:
            raise InputError(f"“{text}” is ambiguous: write {' or '.join(alike.values())}")
        examples = ", ".join(name for _, name in reversed(self.shown_as)) or self.symbol
        advice = f"use {examples}" if examples else "write the number alone"
        raise InputError(f"“{text}” is not a unit of {self.name}; {advice}")


_PREFIXES = {
    "p": "1e-12",
    "n": "1e-9",
    "µ": "1e-6",
    "m": "1e-3",
    "c": "1e-2",
    "k": "1e3",
    "M": "1e6",
    "G": "1e9",
}


def _prefixed(symbol: str, prefixes: str, *, bare: bool = True) -> dict[str, Unit]:
    """The units made of `symbol` and each of `prefixes`. With `bare`, a prefix alone is one too, as in 100k.

    Milli and mega are always both known, so that neither is ever taken for a slip of the other.
    """
    prefixes += "mM"
    units = {symbol: Unit()} | {prefix + symbol: Unit(_PREFIXES[prefix]) for prefix in prefixes}
    return {prefix: Unit(_PREFIXES[prefix]) for prefix in prefixes if bare} | units


def _named(scale: str, names: str) -> dict[str, Unit]:
    """The units of one `scale`, from their `names` separated by spaces."""
    return dict.fromkeys(names.split(), Unit(scale))


def _ladder(symbol: str, prefixes: str) -> tuple[tuple[float, str], ...]:
    """The `shown_as` of a dimension that is shown with each of `prefixes` in turn."""
    steps = [(1.0, symbol)] + [(float(_PREFIXES[prefix]), prefix + symbol) for prefix in prefixes]
    return tuple(sorted(steps, reverse=True))


def _canonical_unit(text: str) -> str:
    """One spelling for the many ways to type a unit, such as Ω·m, ohm-m and Ohm m."""
    text = unicodedata.normalize("NFKC", text).replace("μ", "u").replace("Μ", "u")
    text = re.sub(r"(?i)ohms?|ω", "Ω", text)
    return re.sub(r"[\s·⋅*.()\-]", "", text) if re.search(r"[^\W\d]", text) else text.strip()


_RESISTIVITY_UNITS = _prefixed("Ω·m", "k", bare=False)

NUMBER = Dimension("a plain number", "", "")
FREQUENCY = Dimension(
    "frequency", "Hz", "hz", _prefixed("Hz", "kG"), _ladder("Hz", "kM"), caseless={"mhz": "MHz"}
)
LENGTH = Dimension(
    "length",
    "m",
    "m",
    _prefixed("m", "ck", bare=False)
    | _named("1", "meter meters metre metres")
    | _named("1e3", "k kilometer kilometers kilometre kilometres")
    | _named("0.3048", "ft foot feet '")
    | _named("0.0254", "in inch inches")
    | _named("0.9144", "yd yard yards")
    | _named("1609.344", "mi mile miles")
    | _named("1852", "nmi"),
    _ladder("m", "k"),
    caseless={"mm": "mm"},
)
CONDUCTIVITY = Dimension(
    "conductivity",
    "S/m",
    "s_per_m",
    _prefixed("S/m", "nµ")
    | _named("1", "S mho/m")
    | _named("1e-3", "mS mmho/m")
    | {"µS": Unit("1e-6"), "µS/cm": Unit("1e-4"), "mS/cm": Unit("0.1"), "dS/m": Unit("0.1")}
    | {name: Unit(unit.scale, "reciprocal") for name, unit in _RESISTIVITY_UNITS.items()},
    ((1.0, "S/m"), (1e-6, "mS/m")),
    caseless={"ms/m": "mS/m"},
)
RESISTIVITY = Dimension("resistivity", "Ω·m", "ohm_m", _prefixed("Ω·m", "k"), _ladder("Ω·m", "kM"))
MOMENT = Dimension(
    "dipole moment", "A·m", "a_m", _prefixed("A·m", "µk") | _named("1e-3", "mam"), _ladder("A·m", "mk")
)
CURRENT = Dimension("current", "A", "a", _prefixed("A", "µk"), _ladder("A", "mk"), caseless={"ma": "mA"})
POWER = Dimension(
    "power",
    "W",
    "w",
    _prefixed("W", "pnµk") | {"dBW": Unit("1", "power dB"), "dBm": Unit("1e-3", "power dB")},
    _ladder("W", "pnµmkM"),
)
ELECTRIC_FIELD = Dimension(
    "field strength",
    "V/m",
    "v_per_m",
    _prefixed("V/m", "pnµk")
    | dict.fromkeys(("dBµV/m", "dBµ"), Unit("1e-6", "amplitude dB"))
    | {"dBmV/m": Unit("1e-3", "amplitude dB"), "dBV/m": Unit("1", "amplitude dB")},
    # Broadcast levels are given in mV/m throughout, from a 0.025 mV/m contour to 3000 mV/m at 1 km.
    ((1e3, "kV/m"), (10.0, "V/m"), (1e-5, "mV/m"), (1e-6, "µV/m"), (1e-9, "nV/m"), (1e-12, "pV/m")),
    caseless={"mv/m": "mV/m"},
)
MAGNETIC_FIELD = Dimension(
    "magnetic field",
    "A/m",
    "a_per_m",
    _prefixed("A/m", "pnµ") | {"dBµA/m": Unit("1e-6", "amplitude dB"), "dBA/m": Unit("1", "amplitude dB")},
    _ladder("A/m", "pnµm"),
    caseless={"ma/m": "mA/m"},
)
TIME = Dimension("time", "s", "s", _prefixed("s", "nµ", bare=False), _ladder("s", "nµm"))
PERCENT = Dimension("percentage", "%", "percent", _named("1", "% percent"))
DECIBEL = Dimension("level", "dB", "db", _named("1", "dB"))
ANGLE = Dimension("angle", "°", "deg", _named("1", "° º deg degree degrees"))
LATITUDE = Dimension("latitude", "°", "deg", ANGLE.units)
LONGITUDE = Dimension("longitude", "°", "deg", ANGLE.units)

# The sign that each hemisphere letter gives.
_HEMISPHERES = {LATITUDE: {"N": 1, "S": -1}, LONGITUDE: {"E": 1, "W": -1}}
# What may stand between a latitude and a longitude, the surest first.
_POSITION_GAPS = (r"[;/|]|,(?=[ +-])", " ", ",", r"(?<=[NSEW])|(?=[NSEW])")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# Its groups are the sign, the digits with any decimal and group marks, the exponent and the unit.
_NUMBER_THEN_UNIT = re.compile(
    r"([+-]?) ?((?:[0-9]|[.,](?=[0-9]))(?:[0-9.,]|[ '’_](?=[0-9]{3}))*)(?:[eE]([+-]?[0-9]{1,4}))? ?([^0-9]*)"
)


def _tidy(text: str) -> str:
    """Makes spaces, minus signs and powers of ten plain. Refuses a text that is too long."""
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"the entry is longer than {MAX_TEXT_LENGTH} characters")
    # Before NFKC, which would turn 10³ into 103.
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    text = " ".join(re.sub("[\u200b\ufeff]", "", re.sub("[−–]", "-", text)).split())
    return re.sub(r"^10\^", "1e", re.sub(r" ?[x×*·] ?10\^", "e", text))


def _plain_digits(digits: str) -> str:
    """Rewrites `digits` with a decimal point and no group marks."""
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise InputError(
            f"“{digits}” is ambiguous: write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    if re.fullmatch(r"[0-9]*[.,]?[0-9]*", digits):
        return digits.replace(",", ".")
    # Thousands that are all set off by one mark, and perhaps decimals after another: 1.234.567,8.
    grouped = re.fullmatch(
        r"([1-9][0-9]{0,2}([ '’_.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?", digits
    )
    if not grouped:
        raise InputError(f"“{digits}” is not a number")
    whole, group_mark, decimals = grouped.groups()
    return f"{whole.replace(group_mark, '')}.{decimals or ''}"


def split_quantity(text: str) -> tuple[float, str]:
    """Splits `text` into its number and the unit as typed. Both 1.5 and 1,5 are 1.5; 1,500 is refused."""
    text = _tidy(text)
    if not text:
        raise InputError("a number is needed")
    match = _NUMBER_THEN_UNIT.fullmatch(text)
    if not match:
        raise InputError(f"“{text}” is not a number")
    sign, digits, exponent, unit = match.groups()
    # Nobody groups thousands in front of an exponent, so there a comma is the decimal mark.
    plain = _plain_digits(digits.replace(",", ".") if exponent and "." not in digits else digits)
    number = float(f"{sign}{plain}e{exponent or 0}")
    if math.isinf(number):
        raise InputError(f"“{text}” is too large")
    return number, unit


def parse(text: str, dimension: Dimension) -> float:
    """The SI value of `text`, such as `100k`, `1,5 mS/m` or `300 ft`. A bare number is in the SI unit."""
    if dimension in _HEMISPHERES:
        return _parse_coordinate(text, dimension)
    number, unit = split_quantity(text)
    value = dimension.unit(unit).to_si(number)
    if not math.isfinite(value):
        raise InputError(f"“{text.strip()}” is not a finite {dimension.name}")
    return value + 0.0  # no negative zero


def with_unit(text: str, unit: str) -> str:
    """`text` with `unit` after it if it is a bare number, and otherwise as it is."""
    try:
        is_bare = not split_quantity(text)[1]
    except InputError:
        return text
    return f"{text.strip()} {unit}".strip() if is_bare else text


def _parse_coordinate(text: str, dimension: Dimension) -> float:
    """Reads decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere letter."""
    tidy = _tidy(text).upper().replace(",", ".")
    if re.search("[NSEW]", tidy):  # without a letter, 12-05-21 could as well be a date
        tidy = re.sub("(?<=[0-9])-(?=[0-9])", " ", tidy)
    number = r"[0-9]+(?:\.[0-9]*)?(?![0-9.])|\.[0-9]+(?![0-9.])"
    match = re.fullmatch(
        rf"(?P<before>[NSEW+-]?) ?(?P<degrees>{number}) ?(?:°|DEG|:)? ?"
        rf"(?:(?P<minutes>{number}) ?['′’:]? ?(?:(?P<seconds>{number}) ?(?:\"|′′|''|’’|”)?)?)?"
        r" ?(?P<after>[NSEW]?)",
        tidy,
    )
    signs = {"": 1, "+": 1, "-": -1} | _HEMISPHERES[dimension]
    if match and (mark := match["before"] + match["after"]) in signs:
        degrees, minutes, seconds = (float(match[name] or 0) for name in ("degrees", "minutes", "seconds"))
        if max(minutes, seconds) < 60 and not (match["minutes"] and degrees % 1):
            return signs[mark] * (degrees + minutes / 60 + seconds / 3600) + 0.0
    letter = next(iter(_HEMISPHERES[dimension]))
    raise InputError(
        f"“{text.strip()}” is not a {dimension.name}; write 47.5, 47°30′ {letter} or 47-30-00 {letter}"
    )


def _coordinate_or_none(text: str, dimension: Dimension) -> float | None:
    try:
        return _parse_coordinate(text, dimension)
    except InputError:
        return None


def _notation(coordinate: str) -> tuple[int, bool]:
    """How many numbers a coordinate is written with, and whether it has a hemisphere letter."""
    has_letter = bool(re.search("[NSW]|E(?!G)", coordinate))  # not the E of DEG
    return len(re.findall("[0-9][0-9.,]*", coordinate)), has_letter


def _positions_split_at(gap: str, text: str) -> set[tuple[float, float]]:
    """Each latitude and longitude that `text` yields if it is cut at one match of the pattern `gap`."""
    positions = set()
    for cut in re.finditer(gap, text):
        first, second = text[: cut.start()], text[cut.end() :]
        # Otherwise a slip in one coordinate, such as 47 30 75, would pass for two.
        if gap != _POSITION_GAPS[0] and _notation(first) != _notation(second):
            continue
        if re.search("W|E(?!G)", first):  # the longitude comes first
            first, second = second, first
        latitude, longitude = _coordinate_or_none(first, LATITUDE), _coordinate_or_none(second, LONGITUDE)
        if latitude is not None and longitude is not None:
            positions.add((latitude, longitude))
    return positions


def parse_position(text: str) -> tuple[float, float] | None:
    """Reads a latitude and a longitude from one text, in degrees. Returns None if it holds no such pair.

    The latitude comes first, unless hemisphere letters or the words “lat” and “lon” say otherwise:
    `46.17, -123.83`, `46,17; -123,83`, `46°10′ N 123°50′ W`, `lon=-123.83 lat=46.17`.
    """
    text = _tidy(re.sub(r"[\t\r\n]+", ";", text.strip())).upper().removeprefix("GEO:").strip("()[] ")
    label = r"(LAT|LON|LNG)[A-Z]*\.? ?[:=]?"
    if labelled := re.fullmatch(rf"{label}(.*?)[ ,;]*{label}(.*)", text):
        values = {
            labelled[1].replace("LNG", "LON"): labelled[2],
            labelled[3].replace("LNG", "LON"): labelled[4],
        }
        text = f"{values.get('LAT', '')};{values.get('LON', '')}"
    # 46 10 and 46,17 are one coordinate each. 46.0 10.5 and 46, 10 are two, though they would pass for one.
    is_single = any(_coordinate_or_none(text, dimension) is not None for dimension in _HEMISPHERES)
    if is_single and not re.match(r"[+-]?[0-9]+[.,][0-9]* [0-9]", text):
        return None
    for gap in _POSITION_GAPS:
        positions = _positions_split_at(gap, text)
        if len(positions) > 1:
            raise InputError(f"“{text}” is ambiguous: put a semicolon between latitude and longitude")
        if positions:
            return positions.pop()
    return None


def _at_lone_comma(item: str, dimension: Dimension) -> list[str]:
    """Splits an item of a list at a comma that cannot be a decimal mark.

    1,5 and 0,25 are one value each, and the bearings 0,180 are two. 5,20 could be either, and is refused.
    """
    match = re.fullmatch(r"([0-9]+),([1-9][0-9]+)([^0-9,.]*)", item)
    if not match or (match[1] == "0" and dimension is not ANGLE):
        return [item]
    first, second, unit = match.groups()
    if dimension is ANGLE and (len(second) == 3 or second.endswith("0")):  # no bearing has such decimals
        return [first, second + unit]
    raise InputError(
        f"“{item}” is ambiguous: write {first}; {second} for two values or {first}.{second} for one"
    )


def _split_list(text: str) -> list[str]:
    """Splits a list at the surest kind of separator that it has. A comma that may be a decimal mark stays."""
    for separator in (r"[;\n\t]", r",\s+", r"\s+(?=[-+.0-9])"):
        if re.search(separator, text):
            return re.split(separator, text)
    commas_separate = text.count(",") > 1 or re.search(r"[^0-9],|\.[0-9]*,", text)
    return text.split(",") if commas_separate else [text]


def parse_list(text: str, dimension: Dimension, bare_unit: str = "") -> tuple[float, ...]:
    """Reads values separated by semicolons, commas or spaces, and returns them in SI.

    A unit on the last value alone serves them all. Otherwise a bare number is in `bare_unit`, or else in
    SI; beside values in another unit it is refused, since it could be meant in either.
    """
    items = [item.strip(" ,") for item in _split_list(text.strip()) if item.strip(" ,")]
    if ";" not in text:
        items = [value for item in items for value in _at_lone_comma(item, dimension)]
    typed_units = [split_quantity(item)[1] for item in items]
    if typed_units and not any(typed_units[:-1]):
        bare_unit = typed_units[-1] or bare_unit
    elif not all(typed_units) and any(
        dimension.unit(unit) != dimension.unit(bare_unit) for unit in typed_units if unit
    ):
        raise InputError("give a unit with every value, or with the last one alone")
    return tuple(parse(with_unit(item, bare_unit), dimension) for item in items)


def format_number(value: float, digits: int = 4) -> str:
    """Writes `value` to significant `digits`, with an exponent only where it is very large or small."""
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-4 <= abs(rounded) < 1e6:
        return f"{rounded + 0.0:.15g}"
    # Without the padding: 1.500e+07 becomes 1.5e7.
    return re.sub(r"\.?0*e\+?(-?)0*(?=[0-9])", r"e\1", f"{rounded:.{digits - 1}e}")


def counted(count: int, noun: str) -> str:
    """Writes a count with its noun: “1 reading”, “1,200 readings”."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def handy_unit(size: float, dimension: Dimension) -> tuple[str, float]:
    """The unit in which to show values whose magnitude in SI is `size`, and the SI value of that unit."""
    symbol = next((name for least, name in dimension.shown_as if least <= size < math.inf), dimension.symbol)
    return symbol, float(dimension.units[symbol].scale) if symbol else 1.0


def shown_unit(value: float, dimension: Dimension, digits: int = 4) -> str:
    """The unit in which `format_value` shows `value`."""
    size = abs(float(f"{value:.{digits}g}"))
    if dimension is FREQUENCY and _UPPER_AM_BAND[0] < size <= _UPPER_AM_BAND[1]:
        return "kHz"
    return handy_unit(size, dimension)[0]


def format_value(value: float, dimension: Dimension, digits: int = 4, *, unit: str = "") -> str:
    """Writes an SI value in `unit`, or else in a handy one, such as `100 kHz`. `parse` reads it back."""
    unit = unit or shown_unit(value, dimension, digits)
    scale = float(dimension.units[unit].scale) if unit else 1.0
    gap = "" if unit in ("", "°") else " "
    return f"{format_number(value / scale, digits)}{gap}{unit}"
