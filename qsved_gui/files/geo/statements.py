"""Finds the numbers that a feature gives in its properties, its description and its name.

Each becomes a `Statement`. The words of its key and its unit tell whether it is a conductivity, a
permittivity or neither. To teach it another word for one of them, extend that quantity's pattern.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from qsved_gui.files.geo.features import Feature

Quantity = Literal["conductivity", "permittivity"]

# These are matched against a key's words in lower case. A shapefile cuts keys to ten letters, or to
# eight and a number: conductivi, conducti_1, soil_condu.
_CONDUCTIVITY_WORD = r"condu[ck]?t?(?:i|iv\w*|anc\w*)?|cond|sigma|σ|leitf\w*"
_RESISTIVITY_WORD = r"resisti(?:v\w*)?"
_PERMITTIVITY_WORD = r"(?:rel)?permit?ti(?:v\w*)?|permiss?iv\w*|di[eé]l[eé]\w*|diel|eps(?:ilon)?r?|εr?"
# These have other meanings too, such as permeability, so they count only with a number from 1 to 99.
_SHORT_PERMITTIVITY_WORD, _USUAL_PERMITTIVITY = r"perm|permit{0,2}|e ?r", r"[1-9]\d?([.,]\d+)?"
_ANY_WORD = f"{_CONDUCTIVITY_WORD}|{_RESISTIVITY_WORD}|{_PERMITTIVITY_WORD}|{_SHORT_PERMITTIVITY_WORD}"
# With one of these, a key is about something else than the value itself.
_OTHER_WORD = (
    r"thermal|therm|hydraulic|hyd|err|error|uncertainty|unc|std|sd|stdev|tolerance|source|src|method|ref"
    r"|class|code|id|date|year|depth|freq|frequency|log|lg|ln"
)
# Units among a key's words, with groups for the prefix and the length: "ms per m", "kohm m".
_SIEMENS_WORDS = r"(m|milli|u|µ|μ|micro|d|) ?(?:s|siemens|mhos?) (?:per )?(c?m)(?:et[er]{2})?"
_OHM_WORDS = r"(k?)(?:ohms?|ω) ?(c?m)(?:et[er]{2}s?)?"
# Such as 10^-3, 1e-3, x10 or 0.001.
_POWER_OF_TEN = r"10 ?[-−^⁻]|\d[eE][-+]?\d|[x×*/] ?10|\b0[.,]0*1\b"
_PREFIXES = {"milli": "m", "micro": "µ", "u": "µ", "μ": "µ"}

# In free text. A range or a bound is taken whole, so that it is refused and no part of it is read.
_DIGITS = r"(?:\d+(?:[.,]\d+)*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = rf"[<>≤≥]? ?-?{_DIGITS}(?: ?(?:-|–|to|and|or|bis|/|±|\.\.\.?|[x×*] ?10\^?-?) ?{_DIGITS})?"
_UNIT = r"(?i:(?:[mµμud]|milli|micro)?(?:S|siemens|mhos?) ?(?:/|per) ?c?m|k?(?:Ω|Ω|ohms?)[ ·.*-]?c?m)\w*"
# A number, and its unit if that is one of conductivity or resistivity.
_VALUE_IN_TEXT = re.compile(rf"(?<![\w.])({_NUMBER}) ?({_UNIT})?")
_THOUSANDS_BEFORE = re.compile(r"\b(\d{1,3})[\s'’]?$")
# The words just before a number that name its quantity: "permittivity of ", "conductivity (mS/m) = ".
_KEY_IN_TEXT = re.compile(
    rf"(?i)\b(?:{_ANY_WORD})(?:[ _](?:r|constant|is|of|about|approx\.?|ca\.?))*"
    r"(?: ?[(\[].{1,12}[)\]])?[ :=≈~]*$"
)
# Those words are sought within so many characters before the number.
_KEY_REACH = 80
# A whole line that stands for a property: "cond_ms_m: 5", "units = mS/m".
_KEY_AND_VALUE = re.compile(rf"([^:=]{{1,60}}?) ?[:=] ?({_NUMBER} ?(?:{_UNIT})?|{_UNIT})")


class Statement(NamedTuple):
    """A value that a feature gives, under the key by which the user can choose it."""

    key: str
    text: str
    # None if neither the key nor the unit tells.
    quantity: Quantity | None
    # The unit that holds where the text has none: the key's, or that of a property such as "units".
    unit: str
    # Whether that is only the usual unit of a resistivity, which the user may overrule with another.
    unit_is_assumed: bool = False


def statements_of(feature: Feature) -> list[Statement]:
    """Every value with a digit in it that the feature gives. No two have the same key."""
    lines = feature.description.splitlines()
    pairs = [*feature.properties.items()]
    pairs += [(match[1], match[2]) for match in map(_KEY_AND_VALUE.fullmatch, lines) if match]
    shared_unit = next((unit_in(text) for key, text in pairs if is_unit_property(key, text)), "")
    statements: list[Statement] = []
    for key, text in pairs:
        statement = _statement(key, key, text, shared_unit)
        if _VALUE_IN_TEXT.fullmatch(text) or (statement.quantity and re.search(r"\d", text)):
            statements.append(statement)
        elif not _has_word(_OTHER_WORD, key):
            statements += _statements_in_text(key, text)
    for line in lines:
        if not _KEY_AND_VALUE.fullmatch(line):
            statements += _statements_in_text("description", line)
    statements += _statements_in_text("name", feature.name)
    by_key: dict[str, Statement] = {}
    for statement in dict.fromkeys(statements):
        key = f"{statement.key} ({statement.text})" if statement.key in by_key else statement.key
        by_key[key] = statement._replace(key=key)
    return list(by_key.values())


def _statements_in_text(key: str, text: str) -> Iterator[Statement]:
    """The values in free text that have a unit of conductivity, or follow the name of a quantity."""
    start = 0
    for match in _VALUE_IN_TEXT.finditer(text):
        words = _KEY_IN_TEXT.search(text[start : match.start()][-_KEY_REACH:])
        start = match.end()
        if words or match[2]:
            yield _statement(key, words[0] if words else "", match[0].strip(), "")
            # "1 500 Ω·m" is one number, but "Zone 1 500 Ω·m" may be two. Given both, the user is asked.
            thousands = _THOUSANDS_BEFORE.search(text, max(match.start(1) - 8, 0), match.start(1))
            if thousands and re.match(r"\d{3}\b", match[0].strip()):
                yield _statement(key, "", thousands[1] + match[0].strip(), "")


def _statement(key: str, title: str, text: str, shared_unit: str) -> Statement:
    """Tells which quantity the value `text` is, from its unit and from the words of `title`.

    `title` is a property's key, or the words before a value in free text. `shared_unit` is the unit that a
    property such as "units" gives for the whole feature, or empty.
    """
    unit = unit_in(title)
    value = _VALUE_IN_TEXT.fullmatch(text)
    value_has_unit = bool(value and value[2])
    if _has_word(_OTHER_WORD, title):
        return Statement(key, text, None, unit)
    if _has_word(_RESISTIVITY_WORD, title):
        return _resistivity(key, title, text, shared_unit)
    if unit or value_has_unit or _has_word(_CONDUCTIVITY_WORD, title):
        return Statement(key, text, "conductivity", unit or shared_unit)
    if _has_word(_PERMITTIVITY_WORD, title) or (
        _has_word(_SHORT_PERMITTIVITY_WORD, title) and re.fullmatch(_USUAL_PERMITTIVITY, text)
    ):
        return Statement(key, text, "permittivity", "")
    return Statement(key, text, None, shared_unit)


def _resistivity(key: str, title: str, text: str, shared_unit: str) -> Statement:
    """The statement of a resistivity. Its unit is the title's, or a `shared_unit` of resistivity, or Ω·m.

    It has none if `title` hints at a unit or a factor that was not understood.
    """
    unit = unit_in(title)
    if unit or re.search(rf"(?i)ohm|ω|{_POWER_OF_TEN}", title):
        return Statement(key, text, "conductivity", unit)
    if "Ω" in shared_unit:
        return Statement(key, text, "conductivity", shared_unit)
    return Statement(key, text, "conductivity", "Ω·m", unit_is_assumed=True)


def _words(key: str) -> str:
    """Splits a key into words: conductivity_ms_per_m and conductivityMsPerM give "conductivity ms per m"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)", " ", key)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _has_word(pattern: str, key: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", _words(key)))


def unit_in(text: str) -> str:
    """The unit of conductivity or resistivity that `text` spells in any way, as `units` writes it; or ""."""
    if re.search(_POWER_OF_TEN, text):  # the unit alone would be off by that factor
        return ""
    words = re.sub(r"\bmsm\b", "ms m", _words(text))
    if siemens := re.search(rf"\b{_SIEMENS_WORDS}s?$", words):
        return f"{_PREFIXES.get(siemens[1], siemens[1])}S/{siemens[2]}"
    if ohm := re.search(rf"\b{_OHM_WORDS}$", words):
        return f"{ohm[1]}Ω·{ohm[2]}"
    return ""


def is_unit_property(key: str, text: str) -> bool:
    """Whether a property only gives the unit of the others, as "units": "mS/m" does."""
    return _has_word("units?|uom", key) and not re.search(r"\d", text) and bool(unit_in(text))
