"""What the title of a column says: its role and its unit."""

import re
from typing import NamedTuple

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.column_units import (
    NamedUnit,
    find_unit,
    role_of_unit,
    unit_for,
    unit_of_words,
    words_of,
)
from qsved_gui.physics.cache import cached

# The words by which a title names a quantity, under its key in `inputs.quantities.QUANTITIES`.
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
# These roles stand whatever the unit, since they leave the column out or ask about it.
_ANY_UNIT = ("derived", "notes", "foreign", "source", "adjustment", "scale", "aside", "antenna_factor")
# A unit of length with words for the sea level behind it: masl, ft AMSL.
_ABOVE_SEA_LEVEL = re.compile(
    r"(?i)(?<![^\W_])(m(?=[asüo])|m\b|m_|ft|feet|f(?=a)|met(?:er|re|ro)s?)"
    rf"\.?[ _]?(?:{known.SEA_LEVEL})\.?(?![^\W_])"
)
_NAMES_A_RADIAL = re.compile(rf"\b(?:{known.RADIAL_WORDS}|{known.BEARING_WORDS})\b")


class Title(NamedTuple):
    """The meaning of a column's title."""

    # A role, a reason to leave the column out (see the vocabulary), or empty if the title is not known.
    role: str = ""
    unit: NamedUnit | None = None
    # A key of QUANTITIES, if the title names one.
    quantity: str = ""
    # The words of the title, without those of its unit.
    words: tuple[str, ...] = ()
    # Whether it compares two readings, as DA/ND does.
    is_ratio: bool = False

    def has(self, words: frozenset[str]) -> bool:
        """Whether the title has any of `words`."""
        return not words.isdisjoint(self.words)

    @property
    def unit_kind(self) -> str:
        return self.unit.kind if self.unit else ""

    @property
    def is_height(self) -> bool:
        """Whether it names a height, of the ground or of anything on it."""
        is_named = self.has(known.ELEVATIONS) or self.words in (("h",), ("z",), ("clutter",))
        return is_named and self.unit_kind in ("", "length") and not self.has(known.NO_HEIGHTS)

    @property
    def is_elevation(self) -> bool:
        """Whether it names the height of the ground."""
        is_above = self.has(known.ABOVE_THE_GROUND) or "above ground" in " ".join(self.words)
        is_above |= self.has(known.RECEIVER) and not self.has(known.ELEVATIONS - known.HEIGHT_ALONE)
        return self.is_height and not is_above


class Patterns(NamedTuple):
    """The states of a transmitter that a text names."""

    # Such as "DA Night"; empty if there is none.
    name: str
    # Whether two of them rule each other out, as day and night do.
    are_opposed: bool


def patterns_in(text: str) -> Patterns:
    """Finds the antenna patterns and times of day in a text. DA is directional, and ND is not."""
    names = []
    for name, pattern in known.PATTERNS.items():
        if re.search(pattern, text):
            names.append(name)
            text = re.sub(pattern, "", text) if name == "ND" else text  # non-directional is not directional
    return Patterns(" ".join(names), {"ND", "DA"} <= set(names) or {"Day", "Night"} <= set(names))


@cached
def read_title(text: str) -> Title:
    """Reads the title of a column, such as "Distance from the mast (km)"."""
    if len(text) > 120:
        return Title()
    text = re.sub(r"(?<=\S) ?(?:[*†‡]+|[¹²³](?<!⁻¹))$", "", text)  # a footnote mark
    text = re.sub(r"(?i)(?<=\w)[ _(\[]+EPSG[ :_]*\d+[)\]]?", "", text)  # read in `systems`
    text = re.sub(r"^[Nn]\.?[°º]", "No ", text)  # Nº
    text = re.sub(r"(?i)\b(e|field|fs) ?[·⋅.] ?(?=(d|r|dist\w*)\b)", r"\1 × ", text)  # E·d is a product
    if height := _ABOVE_SEA_LEVEL.search(text):
        length = "ft" if height[1][0] in "fF" else "m"
        text = f"{text.replace(height[0], '')} elevation ({length})"
    words, unit = _name_and_unit(text)
    name = " ".join(words)
    for pattern, word in known.COMPOUNDS.items():
        name = re.sub(pattern, word, name)
    title = Title("", unit, quantity_named(name), tuple(name.split()))
    compares = title.has(known.RATIOS) or patterns_in(text.replace("_", " ")).are_opposed
    if compares and not title.quantity and role_of_unit(unit) != "reading" and "pattern" not in title.words:
        return title._replace(role="aside", is_ratio=True)
    role = _role(title)
    if role == "reading" and title.unit_kind == "dB" and title.has(known.RELATIVE):
        return title._replace(role=role, unit=find_unit("relative dB"))
    fits = unit is None or unit_for(role, unit, tilt=title.quantity == "wave_tilt")
    if fits or title.unit_kind in _TOLERATED.get(role, ()) or role in _ANY_UNIT:
        return title._replace(role=role)
    if role == "distance" and role_of_unit(unit) == "reading":
        return title._replace(role="scale")  # the range of the meter
    return title._replace(role="aside" if role in ("gain", "loss") else "")


@cached
def quantity_named(text: str) -> str:
    """The key of QUANTITIES that a title or a cell names, or an empty text."""
    name = " ".join(words_of(text[:120]))
    return next((key for key, pattern in _QUANTITIES.items() if re.search(pattern, name)), "")


def _role(title: Title) -> str:
    """The role that the words suggest. The first rule that fits decides."""
    words, unit_kind, unit_role = title.words, title.unit_kind, role_of_unit(title.unit)
    # In "Distance from transmitter", the head is "distance" and the rest only qualifies it.
    end = next(
        (index for index, word in enumerate(words[:-1]) if index and word in known.QUALIFIERS), len(words)
    )
    head, qualifier = words[:end], words[end:]
    # Every role that a word of the head suggests, in order of precedence.
    roles = [role for role, keywords in known.KEYWORDS.items() if keywords.intersection(head)]
    first = roles[0] if roles else ""
    of_transmitter = bool(known.TRANSMITTER.intersection(head))
    # The head run together, as WHOLE_TITLES has it.
    whole_title = "".join(
        word for word in head if word not in ("db", "dbm", "mv", "uv") and not word.isdecimal()
    )

    if unit_kind == "factor":
        return "antenna_factor"
    if {"latitude", "longitude"}.intersection(roles) and not of_transmitter:
        if known.WHOLE_TITLES["minutes"].intersection(head[1:]) and not {"deg", "°"}.intersection(head):
            return "minutes"
        if {"latitude", "longitude"} <= set(roles):
            return "position"
    if whole_title == "e" and unit_kind == "length":
        return "easting"
    if not unit_role or first in ("", "aside", "foreign"):
        for role, titles in known.WHOLE_TITLES.items():
            if whole_title in titles and (unit_role in ("", role) or role in ("easting", "northing")):
                return role

    is_at_1km = re.search(r"\b1 ?(km|mi|mile)\b", " ".join(words))
    if first == "derived" or is_at_1km or {"distance", "reading"} <= set(roles):
        return "derived"
    is_to_elsewhere = title.has(known.ROADS | known.STEPS) or known.LANDMARKS.intersection(qualifier)
    if first == "distance" and is_to_elsewhere:
        return "foreign"
    if first == "foreign" and "offset" in head and unit_kind == "dB":
        return "adjustment"
    # dBm counts as a voltage, so the words must tell a power from a reading.
    if first == "source" and unit_kind == "voltage" and known.RADIATED.intersection(head):
        return first
    if first == "power" and unit_kind == "voltage":
        return "power" if of_transmitter or whole_title == "sendeleistung" else "reading"
    if of_transmitter and first in ("source", "gain", "loss", "adjustment"):
        return "source"
    if of_transmitter and first not in ("distance", "frequency", "power", "pattern", "bearing"):
        if unit_kind in ("power", "voltage"):
            return "power"
        return "" if first in ("", "point") else "aside"
    of_place = {"distance", "frequency", "bearing", "latitude", "longitude", "position"}.intersection(roles)
    if first == "uncertainty" and (of_place or "gps" in head or unit_kind == "length"):
        return "aside"
    if unit_role == "reading" and first not in ("uncertainty", "distance", "scale", "notes"):
        return "reading"

    if first == "radial" and unit_kind == "angle":
        return "bearing"
    if first == "reading" and "point" in roles and not unit_kind:  # "Reading no."
        return "point"
    # "Data" is a date in Portuguese only, so another word of the title wins.
    if first == "date" and "data" in head and len(roles) > 1 and roles[1] != "time":
        return roles[1]
    if first == "point" and "aside" in roles and unit_kind:  # "Station elevation (m)"
        return "aside"
    if first in ("gain", "loss") and title.has(known.ELEVATIONS):  # "Elevation gain"
        return "aside"
    if first or title.quantity:
        return first or "reading"
    if words:
        return "aside" if title.is_height else ""
    return unit_role or {"power": "power", "ratio": "aside"}.get(unit_kind, "")


def _name_and_unit(text: str) -> tuple[tuple[str, ...], NamedUnit | None]:
    """Splits a title into its words and its unit, which may stand alone, in brackets, last or first."""
    if (unit := find_unit(text)) and text != "W":
        if unit.kind == "tilt":
            return ("tilt",), find_unit(unit.name.removeprefix("wave tilt"))
        return (), unit
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # DistanceKm
    text = re.sub(r"(?i)\bdB ?[(\[]([^()\[\]]{1,8})[)\]]", r"(dB \1)", text)
    return _with_unit_in_brackets(text) or _with_bare_unit(text)


def _with_unit_in_brackets(text: str) -> tuple[tuple[str, ...], NamedUnit | None] | None:
    """Splits such as "Field (mV/m)". None if no brackets hold a unit."""
    # The outermost brackets first, for "(dB(µV/m))". Of several units the last counts: "Day (1 kW) (mV/m)".
    for pattern in (r"[(\[{](.*)[)\]}]", r"[(\[{]([^(\[{]*?)[)\]}]"):
        for match in reversed(list(re.finditer(pattern, text))):
            candidates = (re.sub("^(in|en|em) ", "", match[1]), *re.split("[,;]", match[1]))
            if unit := next(filter(None, map(find_unit, candidates)), None):
                name = words_of(f"{text[: match.start()]} {text[match.end() :]}")
                before = " ".join(words_of(text[: match.start()]))
                # "Field x10" and "Field 100" make another unit of it, as "dB" does. "Radial 100" does not.
                has_scale = re.search(r"\bx ?10+\b", " ".join(name)) or re.search(r"\w 10+( \d)?$", before)
                is_scaled = has_scale and not _NAMES_A_RADIAL.search(before)
                return name, None if is_scaled or ("db" in name and not unit.is_level) else unit
    return None


def _with_bare_unit(text: str) -> tuple[tuple[str, ...], NamedUnit | None]:
    """Splits such as "dist_km" and "Miles from TX"."""
    words = words_of(text)
    if "?" in text or "\ufffd" in text:
        return words, None
    # A unit at the end, the longest first.
    for start in range(max(1, len(words) - 6), len(words)):
        if (unit := unit_of_words(words[start:])) and words[start:] != ("in",):
            name = words[:start]
            if _SCALES.fullmatch(name[-1]) and not re.fullmatch("[eh]?[ρφσ±]", name[-1]):
                break
            return (name[:-1] if name[-1] in ("in", "en", "em") else name), unit
    # A unit of length at the start.
    for end in range(1, min(len(words), 4)):
        unit = unit_of_words(words[:end])
        if unit and unit.kind == "length" and words[end] in known.AFTER_A_LENGTH:
            return ("distance", *words[end:]), unit
    return words, None
