"""Finds a zone's conductivity and permittivity in its properties, its description and its name.

Every number that a feature gives becomes a `Statement`. The words of its key and its unit tell what it
states. Where two statements of one quantity disagree, or a conductivity has no unit, the user is asked.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from qsved_gui import units
from qsved_gui.files.account import Question, Unanswered, quoted
from qsved_gui.files.geo.features import Feature
from qsved_gui.inputs.ground import CONDUCTIVITY, PERMITTIVITY
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError

Quantity = Literal["conductivity", "permittivity"]

UNIT_CHOICES = ("mS/m", "S/m", "ohm-m")
# Rounded values of one ground, such as 3.3 mS/m and 300 Ω·m, differ by less.
_AGREEMENT = 0.02

# These are matched against a key's words in lower case. A shapefile cuts keys to ten letters.
_CONDUCTIVITY_WORD = r"condu[ck]?t(?:iv\w*|anc\w*)?|cond|sigma|σ|leitf\w*"
_RESISTIVITY_WORD = r"resistiv\w*"
_PERMITTIVITY_WORD = r"(?:rel)?permit?tiv\w*|permiss?iv\w*|di[eé]l[eé]\w*|diel|eps(?:ilon)?r?|εr?"
# These have other meanings too, such as permeability, so they count only with a number from 1 to 99.
_SHORT_PERMITTIVITY_WORD, _USUAL_PERMITTIVITY = r"perm|e ?r", r"[1-9]\d?([.,]\d+)?"
_ANY_WORD = f"{_CONDUCTIVITY_WORD}|{_RESISTIVITY_WORD}|{_PERMITTIVITY_WORD}|{_SHORT_PERMITTIVITY_WORD}"
# With one of these, a key is about something else than the value itself.
_OTHER_WORD = (
    r"thermal|therm|hydraulic|hyd|err|error|uncertainty|unc|std|sd|stdev|tolerance|source|src|method|ref"
    r"|class|code|id|date|year|depth|freq|frequency"
)
_SIEMENS_WORDS = r"(m|milli|u|µ|μ|micro|d|) ?(?:s|siemens|mhos?) (?:per )?(c?m)(?:et[er]{2})?"
_OHM_WORDS = r"(k?)(?:ohms?|ω) ?(c?m)(?:et[er]{2}s?)?"
_POWER_OF_TEN = r"10 ?[-−^⁻]|\d[eE][-+]?\d|[x×*/] ?10|\b0[.,]0*1\b"
_PREFIXES = {"milli": "m", "micro": "µ", "u": "µ", "μ": "µ"}

# In free text. A range or a bound is taken whole, so that it is refused and no part of it is read.
_DIGITS = r"(?:\d+(?:[.,]\d+)*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = rf"[<>≤≥]? ?-?{_DIGITS}(?: ?(?:-|–|to|±|\.\.\.?|[x×*] ?10\^?-?) ?{_DIGITS})?"
_UNIT = r"(?i:(?:[mµμud]|milli|micro)?(?:S|siemens|mhos?) ?(?:/|per) ?c?m|k?(?:Ω|Ω|ohms?)[ ·.*-]?c?m)\w*"
_VALUE_IN_TEXT = re.compile(rf"(?<![\w.])({_NUMBER}) ?({_UNIT})?")
_KEY_IN_TEXT = re.compile(
    rf"(?i)\b(?:{_ANY_WORD})(?:[ _](?:r|constant|is|of|about|approx\.?|ca\.?))*"
    r"(?: ?[(\[].{1,12}[)\]])?[ :=≈~]*$"
)
_KEY_AND_VALUE = re.compile(rf"([^:=]{{1,60}}?) ?[:=] ?({_NUMBER} ?(?:{_UNIT})?|{_UNIT})")


@dataclass(frozen=True)
class ZoneAnswers:
    """What the user has said about the properties of a file of zones."""

    # The keys that hold each quantity. The first that a zone has counts; a zone with none is read as usual.
    conductivity_keys: tuple[str, ...] = ()
    permittivity_keys: tuple[str, ...] = ()
    # Of the conductivities that state none.
    unit: str = ""

    def __post_init__(self) -> None:
        units.CONDUCTIVITY.unit(_unit_in(self.unit) or self.unit)

    def answering(self, question: Question, choice: str) -> "ZoneAnswers":
        """These answers, and `choice` for a question that `stated_value` or `zones_of` has put."""
        if question.topic == "unit":
            return replace(self, unit=choice)
        if question.topic == "permittivity":
            return replace(self, permittivity_keys=(*self.permittivity_keys, choice))
        return replace(self, conductivity_keys=(*self.conductivity_keys, choice))


class Statement(NamedTuple):
    """A value that a feature gives, under the key by which the user can choose it."""

    key: str
    text: str
    # None if neither the key nor the unit tells.
    quantity: Quantity | None
    # The unit that holds where the text has none: the key's, or that of a property such as "units".
    unit: str


class Stated(NamedTuple):
    """A quantity of a zone's ground, and where it was found."""

    # S/m, or the relative permittivity.
    value: float
    keys: tuple[str, ...]


def statements_of(feature: Feature) -> list[Statement]:
    """Every value with a digit in it that the feature gives. Their keys differ."""
    lines = feature.description.splitlines()
    pairs = [*feature.properties.items()]
    pairs += [(match[1], match[2]) for match in map(_KEY_AND_VALUE.fullmatch, lines) if match]
    shared_unit = next((_unit_in(text) for key, text in pairs if _is_unit_property(key, text)), "")
    found: list[Statement] = []
    for key, text in pairs:
        statement = _statement(key, key, text, shared_unit)
        if _VALUE_IN_TEXT.fullmatch(text) or (statement.quantity and re.search(r"\d", text)):
            found.append(statement)
        elif not _has_word(_OTHER_WORD, key):
            found += _statements_in_text(key, text)
    for line in lines:
        if not _KEY_AND_VALUE.fullmatch(line):
            found += _statements_in_text("description", line)
    found += _statements_in_text("name", feature.name)
    by_key: dict[str, Statement] = {}
    for statement in dict.fromkeys(found):
        key = f"{statement.key} ({statement.text})" if statement.key in by_key else statement.key
        by_key[key] = statement._replace(key=key)
    return list(by_key.values())


def _statements_in_text(key: str, text: str) -> Iterator[Statement]:
    """The values in free text that have a unit of conductivity, or follow the name of a quantity."""
    start = 0
    for match in _VALUE_IN_TEXT.finditer(text):
        words = _KEY_IN_TEXT.search(text[start : match.start()][-80:])
        start = match.end()
        if words or match[2]:
            yield _statement(key, words[0] if words else "", match[0].strip(), "")


def _statement(key: str, title: str, text: str, shared_unit: str) -> Statement:
    """Tells what the value `text` states, from its unit and from the words of `title`."""
    unit = _unit_in(title)
    value = _VALUE_IN_TEXT.fullmatch(text)
    if _has_word(_OTHER_WORD, title):
        return Statement(key, text, None, unit)
    if _has_word(_RESISTIVITY_WORD, title):
        return Statement(key, text, "conductivity", unit or (shared_unit if "Ω" in shared_unit else "Ω·m"))
    if unit or (value and value[2]) or _has_word(_CONDUCTIVITY_WORD, title):
        return Statement(key, text, "conductivity", unit or shared_unit)
    if _has_word(_PERMITTIVITY_WORD, title) or (
        _has_word(_SHORT_PERMITTIVITY_WORD, title) and re.fullmatch(_USUAL_PERMITTIVITY, text)
    ):
        return Statement(key, text, "permittivity", "")
    return Statement(key, text, None, shared_unit)


def _words(key: str) -> str:
    """Such as "conductivity ms per m", from conductivity_ms_per_m or conductivityMsPerM."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)", " ", key)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _has_word(pattern: str, key: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", _words(key)))


def _unit_in(text: str) -> str:
    """The unit of conductivity or resistivity that `text` spells in any way, as `units` writes it; or ""."""
    if re.search(_POWER_OF_TEN, text):  # the unit alone would be off by that factor
        return ""
    words = re.sub(r"\bmsm\b", "ms m", _words(text))
    if siemens := re.search(rf"\b{_SIEMENS_WORDS}s?$", words):
        return f"{_PREFIXES.get(siemens[1], siemens[1])}S/{siemens[2]}"
    if ohm := re.search(rf"\b{_OHM_WORDS}$", words):
        return f"{ohm[1]}Ω·{ohm[2]}"
    return ""


def _is_unit_property(key: str, text: str) -> bool:
    return _has_word("units?|uom", key) and not re.search(r"\d", text) and bool(_unit_in(text))


def stated_value(
    quantity: Quantity, statements: Sequence[Statement], answers: ZoneAnswers, zone_label: str
) -> Stated | None:
    """What `statements` give for `quantity`, or None. Raises Unanswered where the user must choose."""
    answered = answers.conductivity_keys if quantity == "conductivity" else answers.permittivity_keys
    chosen = [found for key in answered for found in statements if found.key.lower() == key.strip().lower()]
    spoken_for = {key.strip().lower() for key in (*answers.conductivity_keys, *answers.permittivity_keys)}
    candidates = chosen[:1] or sorted(
        found for found in statements if found.quantity == quantity and found.key.lower() not in spoken_for
    )
    if not candidates:
        return None
    if not _agree(quantity, candidates, answers.unit):
        values = " and ".join(f"{quoted(found.key)} gives {found.text[:20]}" for found in candidates[:4])
        text = f"the {quantity} of {zone_label} is not clear: {values}"
        raise Unanswered(Question(quantity, text, tuple(found.key for found in candidates)))
    first = candidates[0]
    if quantity == "conductivity" and not _unit_of(first, answers.unit):
        text = f"{quoted(first.key)} of {zone_label} is {first.text[:20]}, which may be in S/m or in mS/m"
        raise Unanswered(Question("unit", text, UNIT_CHOICES))
    with naming(f"{zone_label}: {first.key}"):
        return Stated(_value(quantity, first, answers.unit), tuple(found.key for found in candidates))


def _agree(quantity: Quantity, candidates: Sequence[Statement], answered_unit: str) -> bool:
    if len({(found.text, found.unit) for found in candidates}) == 1:
        return True
    with suppress(InputError):
        values = [_value(quantity, found, answered_unit) for found in candidates]
        return math.isclose(min(values), max(values), rel_tol=_AGREEMENT)
    return False


def _unit_of(statement: Statement, answered_unit: str) -> str:
    """The unit after the number, or else the one that the feature or the user gives for it."""
    written = re.split(r"\d", statement.text)[-1].strip(" .")
    unit = written or statement.unit or answered_unit
    return _unit_in(unit) or unit


def _value(quantity: Quantity, statement: Statement, answered_unit: str) -> float:
    if quantity == "permittivity":
        return PERMITTIVITY.parse(statement.text)
    number, _ = units.split_quantity(statement.text.rstrip("."))
    unit = _unit_of(statement, answered_unit)
    if not unit:
        raise InputError("it has no unit")
    return CONDUCTIVITY.check(units.CONDUCTIVITY.unit(unit).to_si(number))
