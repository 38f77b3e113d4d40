"""What a column can hold, and in which units."""

import functools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from qsved_gui import units


class Role(NamedTuple):
    label: str
    # The units to offer; none where the role needs no unit. Other spellings are understood too.
    units: tuple[str, ...] = ()


_ELECTRIC = ("V/m", "mV/m", "µV/m")
_MAGNETIC = ("A/m", "mA/m", "µA/m")
_TILTS = {"ratio": "wave tilt", "%": "wave tilt %", "dB": "wave tilt dB"}

ROLES = {
    "distance": Role("Distance", ("m", "km", "mi", "ft")),
    "reading": Role("Reading", (*_ELECTRIC, "dBµV/m", *_MAGNETIC, "dBµA/m", *_TILTS.values())),
    "latitude": Role("Latitude"),
    "longitude": Role("Longitude"),
    "frequency": Role("Frequency", ("Hz", "kHz", "MHz")),
    "bearing": Role("Bearing"),
    "radial": Role("Radial"),
    "uncertainty": Role("Uncertainty", ("dB", "%", *_ELECTRIC, *_MAGNETIC, "ratio")),
    "quantity": Role("Quantity"),
    "point": Role("Point"),
    "date": Role("Date"),
    "time": Role("Time"),
    "notes": Role("Notes"),
    "excluded": Role("Excluded"),
}
# Roles that several columns may share.
REPEATABLE = ("reading", "notes")


class NamedUnit(NamedTuple):
    name: str
    # length, frequency, electric, magnetic, tilt, angle, or for a relative size: ratio, %, dB
    kind: str
    unit: units.Unit

    @property
    def is_level(self) -> bool:
        return self.unit.law == "amplitude dB"


_KINDS = {
    "distance": ("length",),
    "reading": ("electric", "magnetic", "tilt"),
    "frequency": ("frequency",),
    "uncertainty": ("dB", "%", "ratio", "electric", "magnetic"),
}
_RELATIVE = {"ratio": units.Unit(), "%": units.Unit("0.01"), "dB": units.Unit("1", "amplitude dB")}


def words_of(text: str) -> list[str]:
    """The words of a header or a unit in plain lower case: `E [dBµV/m]` gives e, dbuv, m."""
    # The two units whose case must outlive the folding. Elsewhere capitals are a slip: no meter reads MV/m.
    text = re.sub(r"(?<![A-Za-z])Mm(?![A-Za-z])", "megam", text.replace("mHz", "millihz"))
    text = re.sub("[µμΜ]", "u", text).replace("º", "°").replace("+/-", "±").replace("+-", "±")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=m)\^?[-−]1\b", "", text.casefold())
    return [word for word in re.findall(r"[^\W_]+|[%°#±×*]", text) if word != "per"]


def _all_units() -> Iterator[NamedUnit]:
    dimensions = {
        "length": units.LENGTH,
        "frequency": units.FREQUENCY,
        "electric": units.ELECTRIC_FIELD,
        "magnetic": units.MAGNETIC_FIELD,
        "angle": units.ANGLE,
    }
    for kind, dimension in dimensions.items():
        for name, unit in dimension.units.items():
            # A form takes a bare prefix, as in 100k. In a file of unknown columns it would be a guess.
            if (len(name) > 1 and name not in ("MV/m", "MA/m")) or name == dimension.symbol:
                yield NamedUnit(name, kind, unit)
    for name, unit in _RELATIVE.items():
        yield NamedUnit(name, name, unit)
        yield NamedUnit(_TILTS[name], "tilt", unit)


_UNITS = {"".join(words_of(named.name)): named for named in _all_units()}
_UNITS |= {"percent": _UNITS["%"], "pct": _UNITS["%"], "grad": _UNITS["°"], "tilt": _UNITS["wavetilt"]}
_SPELLED_OUT = {
    "hertz": "hz",
    "met(er|re)s?": "m",
    "volts?": "v",
    "amp(ere)?s?": "a",
    "micro": "u",
    "milli(?!hz)": "m",
    "kilo": "k",
    "mega(?=hz)": "m",
}


def unit_of_words(words: list[str]) -> NamedUnit | None:
    words = [word for word in words if word not in ("rms", "statute")]
    # Without its slash, A/m is the AM band or the morning.
    if words in (["am"], ["pam"], ["nam"]):
        return None
    key = "".join(words).removesuffix("rms")
    if key not in _UNITS:
        for long, short in _SPELLED_OUT.items():
            key = re.sub(long, short, key)
    return _UNITS.get(key)


@functools.lru_cache(maxsize=256)
def find_unit(text: str) -> NamedUnit | None:
    # A sign left over, such as the ? of an unreadable µ, must not be dropped: ?V/m is not V/m.
    if len(text) > 40 or re.search(r"[^\w\s/()\[\].·⋅^%°⁻−-]", text):
        return None
    return unit_of_words(words_of(text))


def unit_for(role: str, named: NamedUnit | None, *, tilt: bool = False) -> NamedUnit | None:
    """`named` as a unit of `role`, or None if it is not one. `tilt` says that the reading is a wave tilt."""
    if named and role == "reading" and tilt and named.kind in _TILTS:
        return find_unit(_TILTS[named.kind])
    if named and role == "uncertainty" and named.is_level:
        return find_unit("dB")
    return named if named and named.kind in _KINDS.get(role, ()) else None
