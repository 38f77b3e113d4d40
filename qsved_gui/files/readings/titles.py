"""What the words of a file say: a unit, the title of a column, or a line above a table."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from qsved_gui import units
from qsved_gui.files.readings import vocabulary as known
from qsved_gui.physics.errors import InputError


class NamedUnit(NamedTuple):
    name: str
    # length, frequency, power, electric, magnetic, tilt, angle, voltage (at a receiver's input),
    # relative (to something unknown), factor (of an antenna), sign (of a coordinate), ratio, % or dB
    kind: str
    unit: units.Unit

    @property
    def is_level(self) -> bool:
        return self.unit.law == "amplitude dB"


_DECIBEL = units.Unit("1", "amplitude dB")
_RATIOS = {"ratio": units.Unit(), "%": units.Unit("0.01"), "dB": _DECIBEL}
_TILTS = {"ratio": "wave tilt", "%": "wave tilt %", "dB": "wave tilt dB"}
# 1 mW into 50 Ω is √0.05 V.
_VOLTAGES = {"dBm": "0.223606797749979", "dBµV": "1e-6", "dBmV": "1e-3", "dBV": "1"}
_KINDS = {
    "distance": ("length",),
    "reading": ("electric", "magnetic", "voltage", "relative", "tilt"),
    "frequency": ("frequency",),
    "uncertainty": ("dB", "%", "electric", "magnetic", "ratio"),
    "power": ("power",),
    "antenna_factor": ("factor",),
    "correction": ("dB", "ratio"),
}
_SIGNS = {"latitude": ("north", "south"), "longitude": ("east", "west")}


@functools.lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a header or a unit in plain lower case: `E [dBµV/m]` gives e, dbuv, m."""
    # The units whose case must outlive the folding. Elsewhere capitals are a slip: no meter reads MV/m.
    text = re.sub(r"(?<![A-Za-z])Mm(?![A-Za-z])", "megam", text.replace("mHz", "millihz"))
    text = re.sub(
        r"(?<![A-Za-z])MW(?![A-Za-z])",
        "megaw",
        re.sub(r"(?<![A-Za-z])(NM|N\.M\.?|n\.m\.)(?![A-Za-z])", "nmi", text),
    )
    text = re.sub("[µμΜ]", "u", text).replace("+/-", "±").replace("+-", "±")
    text = re.sub(r"(?<=m)\^?[-−]1\b", "", _unaccented(text).casefold())
    return tuple(word for word in re.findall(r"[^\W_]+|[%°#±×*]", text) if word != "per")


def _unaccented(text: str) -> str:
    text = unicodedata.normalize("NFKD", re.sub("(?<![Nn])(?<![Nn]\\.)º", "°", text))
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def _all_units() -> Iterator[NamedUnit]:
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
            if (
                len(name) > 1 and name not in ("MV/m", "MA/m", "dBm", "nW", "pW")
            ) or name == dimension.symbol:
                yield NamedUnit(name, kind, unit)
    for name, scale in _VOLTAGES.items():
        yield NamedUnit(name, "voltage", units.Unit(scale, "amplitude dB"))
    yield NamedUnit("relative dB", "relative", _DECIBEL)
    yield NamedUnit("relative amplitude", "relative", units.Unit())
    yield NamedUnit("dB/m", "factor", _DECIBEL)
    for name, unit in _RATIOS.items():
        yield NamedUnit(name, name, unit)
        yield NamedUnit(_TILTS[name], "tilt", unit)


# Each unit under the first of its names.
_DISTINCT = {named[1:]: named for named in reversed(list(_all_units()))}
_UNITS = {
    "".join(words_of(named.name)): _DISTINCT[named[1:]] for named in _all_units() if named.kind != "factor"
}
_UNITS |= {"tilt": _UNITS["wavetilt"]}
_FACTOR = _DISTINCT["factor", _DECIBEL]
_TRANSMITTED_DBM = NamedUnit("dBm", "power", units.POWER.units["dBm"])


@functools.cache
def units_of(role: str) -> tuple[str, ...]:
    """Every unit that a column of `role` may have. For a coordinate, where its bare numbers count to."""
    kinds = _KINDS.get(role, ())
    named = (_DISTINCT[each[1:]] for kind in kinds for each in _all_units() if each.kind == kind)
    names = [each.name for each in named if unit_for(role, each) == each]
    return _SIGNS.get(role) or tuple(dict.fromkeys([*names, *["dBm"] * (role == "power")]))


def _unit_of_words(words: Iterable[str]) -> NamedUnit | None:
    words = [word for word in words if word not in ("rms", "statute", "eff")]
    # Without its slash, A/m is the AM band or the morning.
    if words in (["am"], ["pam"], ["nam"]):
        return None
    if words in (["db", "m"], ["db", "1", "m"]):  # with its slash, it is not dBm
        return _FACTOR
    key = "".join(words).removesuffix("rms")
    if key not in _UNITS:
        for long, short in known.SPELLED_OUT.items():
            key = re.sub(long, short, key)
    return _UNITS.get(key)


@functools.lru_cache(maxsize=1024)
def find_unit(text: str) -> NamedUnit | None:
    # A sign left over, such as the ? of an unreadable µ, must not be dropped: ?V/m is not V/m.
    if len(text) > 40 or re.search(r"[^\w\s/()\[\].·⋅^%°⁻−-]", text):
        return None
    return _unit_of_words(words_of(text))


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
        return _FACTOR
    return named if named.kind in _KINDS.get(role, ()) else None


def needs_unit(role: str) -> bool:
    return role in _KINDS


# What holds for all readings of a table or a column: any of frequency, power, antenna_factor, bearing,
# radial, pattern and zone. None where the words give several values.
Facts: TypeAlias = dict[str, Any]

_NUMBER = r"(?<![\w.,±+/-])(\d+(?:[.,]\d+)?|\d{1,3} \d{3})"
_MEASURES = {
    "frequency": ("[kKmM]?[hH][zZ]", "|".join(known.KEYWORDS["frequency"])),
    "power": ("[kK]?[wW](?:atts?)?|[kK]ilowatts?", "|".join(known.KEYWORDS["power"])),
}
# Not 25 °C, nor 41°12′.
_DEGREES = (
    r"(\d{1,3}(?:[.,]\d+)?) ?(?:°|deg(?:rees?|res)?\b\.?|grad(?:os)?\b|graus\b|(?=T\b))"
    r"(?! ?[CF\d]\b| ?\d+['′])"
)
_RADIAL = re.compile(
    rf"(?i)\b(?:{known.RADIAL_WORDS})(?: (?:no|nr|number|{known.BEARING_WORDS})\b\.?)?"
    r"(?: ?\((?:deg|°)\w*\))?[ :=#-]*"
    r"(\d{1,3}(?:[.,]\d+)?(?![\d.,]| ?(?:k?m|k?W|[kM]Hz)\b)"
    rf"|(?:{known.COMPASS}|(?-i:[NSEW]{{1,3}}|[A-Z]\d*))\b)"
)
_ANTENNA_FACTOR = re.compile(
    r"(?i)([^\d;,]{2,40}?)[ :=]+([+-]?\d+(?:[.,]\d\d?)?) ?(?:dB(?:/m|\(1/m\))?)?\W*$"
)
_BEARING = re.compile(
    rf"(?i)\b(?:{known.BEARING_WORDS})\b(?: ?\([^)]*\))?[ :=.]*(\d{{1,3}}(?:[.,]\d+)?)(?![\d.,])"
    rf"|\b(?:{known.RADIAL_WORDS})\b[^°]{{0,12}}?(?<![\d.,]){_DEGREES}|{_DEGREES}\W*(?:T|true|E)?\W*radial"
)
_LONE_BEARING = re.compile(rf"(?i)(?<![\w.,-])(?:N ?)?{_DEGREES}|\bN ?(\d{{1,3}}) ?E\b")
_LONE_RADIAL = re.compile(
    rf"\b(R ?\d{{1,3}}|[NS][EW]|[NSEW][NS][EW]|(?i:{known.COMPASS}))\b|^([NSW])\b(?![/.°])"
)


def _amounts(text: str, name: str) -> Iterator[tuple[bool, float]]:
    """Each frequency or power in `text`, and whether a word names it as such."""
    unit, label = _MEASURES[name]
    # "Frequency (kHz): 1000" to "Frequency 1000 kHz"
    text = re.sub(rf"(?i)\b({label})\W*(?:in |en )?\b({unit})\b\W*(\d[\d.,]*\d|\d)", r"\1 \3 \2", text)
    start = 0
    for match in re.finditer(rf"{_NUMBER}[ \t]?({unit}|kc)\b(?![ \t]*(?:[BR]+W|band))", text):
        before = set(words_of(re.split(r"[;,|]", text[start : match.start()])[-1])[-3:])
        after = words_of(re.split(r"[;,|]", text[match.end() :])[0])[:2]
        beside = (
            known.NOT_THE_SOURCE_AFTER | known.RADIATED if name == "power" else known.NOT_THE_SOURCE_AFTER
        )
        start = match.end()
        named = unit_for(name, find_unit(match[2].replace("kc", "kHz")))
        if named and before.isdisjoint(known.NOT_THE_SOURCE) and beside.isdisjoint([*before, *after]):
            digits = match[1].replace(" ", "")
            if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
                # 1,490 kHz and 1.490 MHz are one frequency, and 1,000 W and 1.000 kW one power.
                digits = re.sub("[.,]", "." if named.name in ("MHz", "kW") else "", digits)
            yield bool(before & known.KEYWORDS[name]), named.unit.to_si(float(digits.replace(",", ".")))


def patterns_in(text: str) -> str:
    found = []
    for name, pattern in known.PATTERNS.items():
        if re.search(pattern, text):
            found.append(name)
            text = re.sub(pattern, "", text) if name == "ND" else text  # non-directional is not directional
    return " ".join(found)


@functools.lru_cache(maxsize=4096)
def read_facts(text: str, *, is_name: bool = False) -> Facts:
    """What lines of text say. In a name, as of a column or a worksheet, 45° needs no word beside it."""
    text = _unaccented(text[:5000]).replace("_", " ")
    facts: Facts = {}
    for name in _MEASURES:
        found = [amount for line in text.split("\n") for amount in _amounts(line, name)]
        if values := {value for named, value in found if named} or {value for _, value in found}:
            facts[name] = values.pop() if len(values) == 1 else None
    if pattern := patterns_in(text):
        facts["pattern"] = None if "ND DA" in pattern or "Day Night" in pattern else pattern
    for line in text.replace("\t", " ").split("\n"):
        # A line that is little more than "45°" or "North" is a name too.
        alone = is_name or len(re.sub(r"(?i)\b(true|deg\w*|k?W|[kM]Hz)\b|[\W\d]", "", line)) <= 2
        alone = alone or bool(_LONE_RADIAL.fullmatch(line.strip(" :#-")))
        bearing = _BEARING.search(line) or (_LONE_BEARING.search(line) if alone else None)
        radial = _RADIAL.search(line) or (_LONE_RADIAL.search(line) if alone else None)
        if bearing and (degrees := float(bearing[bearing.lastindex or 0].replace(",", "."))) <= 360:
            facts |= {"bearing": degrees % 360, "radial": f"{degrees:g}°"}
        elif radial:
            facts |= {"bearing": None, "radial": radial[radial.lastindex or 0]}
        if zone := re.search(r"(?i)\b(?:utm|zon[ea]|huso|fuso|fuseau)[ :=]*(\d{1,2} ?[C-X]?)\b", line):
            facts["zone"] = zone[1]
        if (factor := _ANTENNA_FACTOR.search(line[-80:])) and read_title(factor[1]).role == "antenna_factor":
            facts["antenna_factor"] = float(factor[2].replace(",", "."))
    return facts


class Title(NamedTuple):
    # A role, a reason to leave the column out (see the vocabulary), or empty if the title is not known.
    role: str = ""
    unit: NamedUnit | None = None
    quantity: str = ""
    # Without those of the unit.
    words: tuple[str, ...] = ()

    def has(self, words: frozenset[str]) -> bool:
        return not words.isdisjoint(self.words)


_ROLE_OF_UNIT = {"length": "distance", "frequency": "frequency"} | dict.fromkeys(
    ("electric", "magnetic", "voltage", "relative"), "reading"
)
_QUANTITIES = {
    "wave_tilt": r"\b(wave)?tilt\b",
    "loop": r"\bloop\b",
    "e_rho": r"\be ?(rho|r|ρ)\b|\b(horizontal|radial) (e|electric)\b",
    "e_z": r"\be ?z\b",
    "h_phi": r"\bh ?(phi|φ)\b",
}
# In front of a unit, these make it another one.
_SCALES = re.compile(
    r"x?[0-9]+|x|k|u|db|n|naut\w*|sea|thousands?|hundreds?|of|kilo|milli|micro|.{0,3}[^ -~°]"
)
# The kinds of unit that a column may have without losing its role, beside those of the role itself.
_TOLERATED = {
    "reading": ("dB", "%", "angle"),  # the user is asked which unit is meant
    "power": ("%", "dB"),
    **dict.fromkeys(("bearing", "latitude", "longitude", "position"), ("angle", "power")),  # W is west there
    **dict.fromkeys(("easting", "northing"), ("length",)),
}


@functools.lru_cache(maxsize=4096)
def read_title(text: str) -> Title:
    if len(text) > 120:
        return Title()
    text = re.sub(r"(?<=\S) ?(?:[*†‡]+|[¹²³](?<!⁻¹))$", "", text)  # a footnote mark
    text = re.sub(r"^[Nn]\.?[°º]", "No ", text)
    words, unit = _name_and_unit(re.sub(r"(?i)\b(e|field|fs) ?[·⋅.] ?(?=(d|r|dist\w*)\b)", r"\1 × ", text))
    name = " ".join(words)
    for pattern, word in known.COMPOUNDS.items():
        name = re.sub(pattern, word, name)
    words, quantity = tuple(name.split()), quantity_named(name)
    role = _role(words, unit, quantity)
    if role == "reading" and unit and unit.kind == "dB" and known.RELATIVE.intersection(words):
        unit = find_unit("relative dB")
    fits = unit is None or unit_for(role, unit, tilt=quantity == "wave_tilt")
    if unit and not fits and unit.kind not in _TOLERATED.get(role, ()):
        if role == "distance" and _ROLE_OF_UNIT.get(unit.kind) == "reading":
            role = "scale"  # the range of the meter
        elif role not in ("derived", "notes", "foreign", "adjustment", "scale", "aside", "antenna_factor"):
            role = ""
    return Title(role, unit, quantity, words)


@functools.lru_cache(maxsize=256)
def quantity_named(text: str) -> str:
    """The key of QUANTITIES that a title or a cell names, or an empty text."""
    name = " ".join(words_of(text[:120]))
    return next((key for key, pattern in _QUANTITIES.items() if re.search(pattern, name)), "")


def role_of_unit(unit: NamedUnit | None) -> str:
    return _ROLE_OF_UNIT.get(unit.kind, "") if unit else ""


def _role(words: tuple[str, ...], unit: NamedUnit | None, quantity: str) -> str:
    end = next((at for at, word in enumerate(words[:-1]) if at and word in known.QUALIFIERS), len(words))
    head, by_unit, kind = words[:end], role_of_unit(unit), unit.kind if unit else ""
    found = [role for role, keywords in known.KEYWORDS.items() if keywords.intersection(head)]
    first = found[0] if found else ""
    of_transmitter = bool(known.TRANSMITTER.intersection(head))
    if kind == "factor":
        return "antenna_factor"
    if {"latitude", "longitude"}.intersection(found) and not of_transmitter:
        if known.WHOLE_TITLES["minutes"].intersection(head[1:]) and not {"deg", "°"}.intersection(head):
            return "minutes"
        if {"latitude", "longitude"} <= set(found):
            return "position"
    whole = "".join(word for word in head if word not in ("db", "dbm", "mv", "uv") and not word.isdecimal())
    if whole == "e" and kind == "length":
        return "easting"
    if not by_unit or first in ("", "aside", "foreign"):
        for role, titles in known.WHOLE_TITLES.items():
            if whole in titles and (by_unit in ("", role) or role in ("easting", "northing")):
                return role
    is_at_1km = re.search(r"\b1 ?(km|mi|mile)\b", " ".join(words))
    if first == "derived" or is_at_1km or {"distance", "reading"} <= set(found):
        return "derived"
    if first == "distance" and (known.ROADS.intersection(words) or known.LANDMARKS.intersection(words[end:])):
        return "foreign"
    if first == "adjustment" and kind == "voltage" and known.RADIATED.intersection(head):
        return first
    if first == "power" and kind == "voltage":
        return "power" if of_transmitter or whole == "sendeleistung" else "reading"
    if of_transmitter and first not in ("distance", "frequency", "power", "pattern", "adjustment", "bearing"):
        return "power" if kind in ("power", "voltage") else "" if first in ("", "point") else "aside"
    of_place = {"distance", "frequency", "bearing", "latitude", "longitude", "position"}.intersection(found)
    if first == "uncertainty" and (of_place or "gps" in head or kind == "length"):
        return "aside"
    if by_unit == "reading" and first not in ("uncertainty", "distance", "scale", "notes"):
        return "reading"
    if first == "radial" and kind == "angle":
        return "bearing"
    if first == "reading" and "point" in found and not unit:  # "Reading no."
        return "point"
    if first == "date" and "data" in head and len(found) > 1 and found[1] != "time":  # Portuguese only
        return found[1]
    if first == "point" and "aside" in found and unit:  # "Station elevation (m)"
        return "aside"
    if first or quantity:
        return first or "reading"
    return "" if words else by_unit or {"power": "power", "ratio": "aside"}.get(kind, "")


def _name_and_unit(text: str) -> tuple[tuple[str, ...], NamedUnit | None]:
    if (unit := find_unit(text)) and text != "W":
        if unit.kind == "tilt":
            return ("tilt",), find_unit(unit.name.removeprefix("wave tilt"))
        return (), unit
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # DistanceKm
    text = re.sub(r"(?i)\bdB ?[(\[]([^()\[\]]{1,8})[)\]]", r"(dB \1)", text)
    # The outermost brackets first, for "(dB(µV/m))". Of several units the last counts: "Day (1 kW) (mV/m)".
    for pattern in (r"[(\[{](.*)[)\]}]", r"[(\[{]([^(\[{]*?)[)\]}]"):
        for match in reversed(list(re.finditer(pattern, text))):
            rest = words_of(f"{text[: match.start()]} {text[match.end() :]}")
            parts = (re.sub("^(in|en|em) ", "", match[1]), *re.split("[,;]", match[1]))
            if unit := next(filter(None, map(find_unit, parts)), None):
                # "Field x10" and "Field 100" make another unit of it, and so does "dB".
                before = " ".join(words_of(text[: match.start()]))
                is_scaled = re.search(r"\bx ?10+\b", " ".join(rest)) or re.search(r"\w 10+( \d)?$", before)
                if _RADIAL.search(before) or _BEARING.search(before):
                    is_scaled = None
                return rest, None if is_scaled or ("db" in rest and not unit.is_level) else unit
    words = words_of(text)
    if "?" in text or "\ufffd" in text:
        return words, None
    for start in range(max(1, len(words) - 6), len(words)):
        if (unit := _unit_of_words(words[start:])) and words[start:] != ("in",):
            name = words[:start]
            if _SCALES.fullmatch(name[-1]) and not re.fullmatch("[eh]?[ρφσ±]", name[-1]):
                break
            return (name[:-1] if name[-1] in ("in", "en", "em") else name), unit
    return words, None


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
