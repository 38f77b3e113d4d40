"""The units that a column can have, and how a file may spell them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from qsved_gui import units
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError


class NamedUnit(NamedTuple):
    """A unit with the name under which it is offered and remembered."""

    name: str
    # length, frequency, power, electric, magnetic, tilt, angle, voltage (at a receiver's input),
    # relative (to something unknown), factor (of an antenna), sign (of a coordinate), ratio, % or dB
    kind: str
    unit: units.Unit

    @property
    def is_level(self) -> bool:
        """Whether it is in decibels of an amplitude, as dBµV/m is."""
        return self.unit.law == "amplitude dB"


_DECIBEL = units.Unit("1", "amplitude dB")
_RATIOS = {"ratio": units.Unit(), "%": units.Unit("0.01"), "dB": _DECIBEL}
# The name that each of those has as a unit of wave tilt.
_TILTS = {"ratio": "wave tilt", "%": "wave tilt %", "dB": "wave tilt dB"}
# The volts that 0 dB stands for. 1 mW into 50 Ω is √0.05 V.
_VOLTAGES = {"dBm": "0.223606797749979", "dBµV": "1e-6", "dBmV": "1e-3", "dBV": "1"}
# The kinds of unit that each role takes.
_KINDS = {
    "distance": ("length",),
    "step": ("length",),
    "elevation": ("length",),
    "reading": ("electric", "magnetic", "voltage", "relative", "tilt"),
    "frequency": ("frequency",),
    "uncertainty": ("dB", "%", "electric", "magnetic", "ratio"),
    "power": ("power",),
    "antenna_factor": ("factor",),
    "correction": ("dB", "ratio"),
    "gain": ("dB", "ratio"),
    "loss": ("dB", "ratio"),
}
_ROLE_OF_UNIT = {"length": "distance", "frequency": "frequency"} | dict.fromkeys(
    ("electric", "magnetic", "voltage", "relative"), "reading"
)
# What stands for the unit of a coordinate: the side to which its bare numbers count.
_SIGNS = {"latitude": ("north", "south"), "longitude": ("east", "west")}


@cached
def words_of(text: str) -> tuple[str, ...]:
    """The words of a header or a unit in plain lower case: `E [dBµV/m]` gives e, dbuv, m."""
    # The units whose case must outlive the folding. Elsewhere capitals are a slip: no meter reads MV/m.
    text = re.sub(r"(?<![A-Za-z])Mm(?![A-Za-z])", "megam", text.replace("mHz", "millihz"))
    text = re.sub(r"(?<![A-Za-z])(NM|N\.M\.?|n\.m\.)(?![A-Za-z])", "nmi", text)
    text = re.sub(r"(?<![A-Za-z])MW(?![A-Za-z])", "megaw", text)
    text = re.sub("[µμΜ]", "u", text).replace("+/-", "±").replace("+-", "±")
    text = re.sub(r"(?<=m)\^?[-−]1\b", "", unaccented(text).casefold())  # V m⁻¹ has the words of V/m
    return tuple(word for word in re.findall(r"[^\W_]+|[%°#±×*]", text) if word != "per")


def unaccented(text: str) -> str:
    """`text` without accents. An º becomes the degree sign that it is typed for, except in Nº."""
    text = unicodedata.normalize("NFKD", re.sub("(?<![Nn])(?<![Nn]\\.)º", "°", text))
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def _all_units() -> Iterator[NamedUnit]:
    """Yields every unit that a column may have, once for each of its names."""
    dimensions = {
        "length": units.LENGTH,
        "frequency": units.FREQUENCY,
        "electric": units.ELECTRIC_FIELD,
        "magnetic": units.MAGNETIC_FIELD,
        "power": units.POWER,
        "angle": units.ANGLE,
    }
    for kind, dimension in dimensions.items():
        for name, unit in dimension.units.items():
            # A form takes a bare prefix, as in 100k. In a file of unknown columns it would be a guess.
            is_plain = len(name) > 1 and name not in ("MV/m", "MA/m", "dBm", "nW", "pW")
            if is_plain or name == dimension.symbol:
                yield NamedUnit(name, kind, unit)
    for name, scale in _VOLTAGES.items():
        yield NamedUnit(name, "voltage", units.Unit(scale, "amplitude dB"))
    yield NamedUnit("relative dB", "relative", _DECIBEL)
    yield NamedUnit("relative amplitude", "relative", units.Unit())
    yield NamedUnit("dB/m", "factor", _DECIBEL)
    for name, unit in _RATIOS.items():
        yield NamedUnit(name, name, unit)
        yield NamedUnit(_TILTS[name], "tilt", unit)


# Each unit under the first of its names, by its kind and size.
_DISTINCT = {(named.kind, named.unit): named for named in reversed(list(_all_units()))}
_UNITS_IN_ORDER = list(dict.fromkeys(_DISTINCT[named.kind, named.unit] for named in _all_units()))
# Every spelling, as its words run together.
_UNITS = {
    "".join(words_of(named.name)): _DISTINCT[named.kind, named.unit]
    for named in _all_units()
    if named.kind != "factor"
}
_UNITS |= {"tilt": _UNITS["wavetilt"]}
_ANTENNA_FACTOR = _DISTINCT["factor", _DECIBEL]
# Only in a column of powers. Elsewhere dBm is the level at a receiver's input.
_TRANSMITTED_DBM = NamedUnit("dBm", "power", units.POWER.units["dBm"])


def units_of(role: str) -> tuple[str, ...]:
    """The names of the units that a column of `role` may have. For a coordinate, its two sides."""
    if role in _SIGNS:
        return _SIGNS[role]
    if role == "elevation":
        return ("m", "ft")
    fitting = (unit for kind in _KINDS.get(role, ()) for unit in _UNITS_IN_ORDER if unit.kind == kind)
    names = tuple(unit.name for unit in fitting if unit_for(role, unit) == unit)
    return (*names, "dBm") if role == "power" else names


def unit_of_words(words: Iterable[str]) -> NamedUnit | None:
    """The unit that these words of `words_of` spell, if they do."""
    words = [word for word in words if word not in ("rms", "statute", "eff")]
    # Without its slash, A/m is the AM band or the morning.
    if words in (["am"], ["pam"], ["nam"]):
        return None
    if words in (["db", "m"], ["db", "1", "m"]):  # with its slash, it is not dBm
        return _ANTENNA_FACTOR
    key = "".join(words).removesuffix("rms")
    if key not in _UNITS:
        for long, short in known.SPELLED_OUT.items():
            key = re.sub(long, short, key)
    return _UNITS.get(key)


@cached
def find_unit(text: str) -> NamedUnit | None:
    """The unit that the whole of `text` names, if it is one."""
    # A sign left over, such as the ? of an unreadable µ, must not be dropped: ?V/m is not V/m.
    if len(text) > 40 or re.search(r"[^\w\s/()\[\].·⋅^%°⁻−-]", text):
        return None
    return unit_of_words(words_of(text))


def unit_behind(cell: str) -> NamedUnit | None:
    """The unit that follows the number in a cell such as 1.5 km."""
    return find_unit(cell.lstrip("0123456789.,+-− "))


def unit_for(role: str, named: NamedUnit | None, *, tilt: bool = False) -> NamedUnit | None:
    """`named` as a unit of `role`, or None if it is not one. `tilt` says that the reading is a wave tilt."""
    if named is None:
        return None
    if role == "reading" and tilt and named.kind in _TILTS:
        return find_unit(_TILTS[named.kind])
    if role == "uncertainty" and named.is_level:
        return find_unit("dB")
    if (role, named.name) == ("power", "dBm"):
        return _TRANSMITTED_DBM
    if (role, named.name) == ("antenna_factor", "dB"):
        return _ANTENNA_FACTOR
    return named if named.kind in _KINDS.get(role, ()) else None


def needs_unit(role: str) -> bool:
    """Whether the numbers of `role` mean nothing without a unit."""
    return role in _KINDS


def role_of_unit(unit: NamedUnit | None) -> str:
    """The role that a unit alone suggests, or an empty text."""
    return _ROLE_OF_UNIT.get(unit.kind, "") if unit else ""


def given_unit(role: str, text: str, *, tilt: bool = False) -> str:
    """The name of the unit that a user gives for a column of `role`."""
    if role in _SIGNS:
        name = next((sign for sign in _SIGNS[role] if text.lower() in (sign, sign[0])), "")
    else:
        named = unit_for(role, find_unit(text), tilt=tilt)
        name = named.name if named else ""
    if not name:
        raise InputError(f"“{text}” is not a unit of the {role}; use one of {', '.join(units_of(role))}")
    return name
