"""What the title of one column says about it."""

import functools
import re
from typing import NamedTuple

from qsved_gui.files.readings.roles import NamedUnit, find_unit, unit_for, unit_of_words, words_of


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# In order of precedence: "Field uncertainty" is an uncertainty, and "Radial distance" a distance.
_KEYWORDS = {
    "notes": _words("note notes comment comments remark remarks description bemerkung bemerkungen notiz"),
    "uncertainty": _words("uncertainty uncert unc error err sigma σ std stdev stddev sd deviation accuracy ±")
    | _words("tolerance unsicherheit messunsicherheit"),
    "distance": _words("distance distances dist range entfernung abstand distanz distancia"),
    "frequency": _words("frequency freq frequenz frequence frecuencia"),
    "latitude": _words("latitude lat breite"),
    "longitude": _words("longitude lon long lng"),
    "bearing": _words("bearing azimuth azimut az brg heading direction richtung"),
    "date": _words("date datum datetime timestamp fecha"),
    "time": _words("time zeit uhrzeit utc"),
    "reading": _words("reading readings field fieldstrength efield strength fs tilt wavetilt feldstarke")
    | _words("feldstaerke messwert champ campo"),
    "radial": _words("radial radials"),
    "point": _words("point pt station stn no nr number id punkt messpunkt #"),
}
# Too short or too common to mean anything as part of a longer title.
_WHOLE_TITLES = {
    "distance": _words("d r rho ρ radius offset separation"),
    "frequency": _words("f"),
    "reading": _words("e ez er erho eρ h hphi hφ level signal value measured measurement amplitude"),
    "quantity": _words("quantity component"),
    "excluded": _words("excluded exclude"),
}
# Titles with these hold something else than what was measured at the station.
_OTHER_THINGS = _words(
    "predicted prediction expected model modelled modeled fit fitted theory theoretical calculated calc "
    "computed simulated residual noise floor background margin limit threshold overload min max minimum "
    "maximum unattenuated inverse reference ref normalised normalized log log10 ln × * "
    "moment wind"
)
_TRANSMITTER = _words("tx transmitter source")
_ROLE_OF_UNIT = {"length": "distance", "frequency": "frequency", "electric": "reading", "magnetic": "reading"}
_QUANTITIES = {
    "wave_tilt": r"\b(wave)?tilt\b",
    "loop": r"\bloop\b",
    "e_rho": r"\be ?(rho|r|ρ)\b|\b(horizontal|radial) (e|electric)\b",
    "e_z": r"\be ?z\b",
    "h_phi": r"\bh ?(phi|φ)\b",
}
# In front of a unit, these make it another one.
_SCALES = re.compile(r"x?[0-9]+|x|k|u|db|nautical|thousands?|hundreds?|of|kilo|milli|micro|.{0,3}[^ -~]")


class Title(NamedTuple):
    role: str = ""
    unit: NamedUnit | None = None
    quantity: str = ""
    # Between columns that claim the same role, the higher rank wins.
    rank: int = 0


@functools.lru_cache(maxsize=4096)
def read_title(text: str) -> Title:
    if len(text) > 120:
        return Title()
    words, unit = _name_and_unit(text)
    quantity = quantity_named(" ".join(words))
    role, named = _role(words, unit, quantity)
    fits = unit_for(role, unit, tilt=quantity == "wave_tilt") is not None
    if unit and not fits and not _may_lack(role, unit):
        role = ""
    if role == "reading" and fits:  # "Day (mV/m)" has as good a claim as "Field (mV/m)"
        named = 2 if words[:1] in (["reading"], ["measured"]) else 1
    return Title(role, unit, quantity, (4 if fits else 0) + named)


@functools.lru_cache(maxsize=256)
def quantity_named(text: str) -> str:
    """The key of QUANTITIES that a title or a cell names, or an empty text."""
    name = " ".join(words_of(text[:120]))
    return next((key for key, pattern in _QUANTITIES.items() if re.search(pattern, name)), "")


def role_of_unit(unit: NamedUnit | None) -> str:
    return _ROLE_OF_UNIT.get(unit.kind, "") if unit else ""


def _may_lack(role: str, unit: NamedUnit) -> bool:
    """Whether a column keeps `role` although its unit is none of that role's."""
    if role == "reading":
        return unit.kind in ("dB", "%", "angle")  # the user is asked which unit is meant
    return role == "notes" or (role in ("bearing", "latitude", "longitude") and unit.kind == "angle")


def _role(words: list[str], unit: NamedUnit | None, quantity: str) -> tuple[str, int]:
    """The role, and 2 if it is all that the title says, else 1."""
    # What follows "from" or "at" only qualifies the name: "Distance from transmitter".
    ends = [place for place, word in enumerate(words) if word in ("from", "to", "at") and place]
    head = words[: min(ends, default=len(words))]
    if _OTHER_THINGS.intersection(head) or re.search(r"\b1 ?(km|mi|mile)\b", " ".join(words)):
        return "", 0
    by_unit = role_of_unit(unit)
    roles = [role for role, keywords in _KEYWORDS.items() if keywords.intersection(head)]
    if _TRANSMITTER.intersection(head) and roles[:1] not in (["distance"], ["frequency"]):
        return "", 0
    of_place = "gps" in head or {"distance", "frequency", "bearing", "latitude"}.intersection(roles)
    if roles[:1] == ["uncertainty"] and of_place:
        return "", 0
    if "distance" in roles and "reading" in roles:
        return "", 0
    if by_unit == "reading" and roles[:1] not in (["uncertainty"], ["distance"]):
        return "reading", 1
    if roles[:1] == ["radial"] and unit and unit.kind == "angle":
        return "bearing", 1
    if roles:
        return roles[0], 2 if len(head) == 1 else 1
    for role, titles in _WHOLE_TITLES.items():
        if "".join(word for word in head if word not in ("db", "dbm", "mv", "uv")) in titles:
            return role, 1
    return ("reading" if quantity else "" if words else by_unit), 1


def _name_and_unit(text: str) -> tuple[list[str], NamedUnit | None]:
    if unit := find_unit(text):
        if unit.kind == "tilt":
            return ["tilt"], find_unit(unit.name.removeprefix("wave tilt"))
        return [], unit
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # DistanceKm
    # The outermost brackets first, for "(dB(µV/m))".
    for pattern in (r"[(\[{](.*)[)\]}]", r"[(\[{]([^(\[{]*?)[)\]}]"):
        for match in re.finditer(pattern, text):
            rest = words_of(f"{text[: match.start()]} {text[match.end() :]}")
            parts = (match[1].removeprefix("in "), *re.split("[,;]", match[1]))
            unit = next(filter(None, map(find_unit, parts)), None)
            if unit:
                return rest, None if any(re.fullmatch(r"db|x|x?10+", word) for word in rest) else unit
    words = words_of(text)
    if "?" in text or "\ufffd" in text:
        return words, None
    for start in range(max(1, len(words) - 5), len(words)):
        if (unit := unit_of_words(words[start:])) and words[start:] != ["in"]:
            name = words[:start]
            if _is_scale(name[-1]):
                break
            return (name[:-1] if name[-1] == "in" else name), unit
    return words, None


def _is_scale(word: str) -> bool:
    return bool(_SCALES.fullmatch(word)) and not re.fullmatch("[eh]?[ρφσ±]", word)
