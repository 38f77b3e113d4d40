"""What a heading or a name says of the rows under it, such as "Radial 45°, 1490 kHz, night"."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.column_units import find_unit, unaccented, unit_for, words_of
from qsved_gui.files.tables.titles import patterns_in, read_title
from qsved_gui.physics.cache import cached


class Facts(NamedTuple):
    """What holds for all rows of a table, a block or a column.

    None is what the words do not mention. What they leave unclear is NaN, or an empty text.
    """

    frequency: float | None = None  # Hz
    power: float | None = None  # W
    antenna_factor: float | None = None  # dB/m
    bearing: float | None = None  # degrees
    radial: str | None = None
    pattern: str | None = None
    zone: str | None = None  # of UTM

    def __bool__(self) -> bool:
        return any(value is not None for value in self)

    def __or__(self, later: "Facts") -> "Facts":
        """These facts, with what `later` mentions in their place."""
        return Facts._make(old if new is None else new for old, new in zip(self, later, strict=True))

    @property
    def has_frequency(self) -> bool:
        return self.frequency is not None and self.frequency > 0


# The number of a frequency or a power: 1490, 77,5 or 1 490.
_NUMBER = r"(?<![\w.,±+/-])(\d+(?:[.,]\d+)?|\d{1,3} \d{3})"
# For each role, a pattern of its units and one of the words that name it.
_MEASURES = {
    "frequency": ("[kKmM]?[hH][zZ]", "|".join(known.KEYWORDS["frequency"])),
    "power": ("[kK]?[wW](?:atts?)?|[kK]ilowatts?", "|".join(known.KEYWORDS["power"])),
}
# An angle such as 45°, 45 deg or 45 T, but not 25 °C, nor 41°12′.
_DEGREES = (
    r"(\d{1,3}(?:[.,]\d+)?) ?(?:°|deg(?:rees?|res)?\b\.?|grad(?:os)?\b|graus\b|(?=T\b))"
    r"(?! ?[CF\d]\b| ?\d+['′])"
)
# "Radial 3", "Radial no. 3", "Profile NE".
_RADIAL = re.compile(
    rf"(?i)\b(?:{known.RADIAL_WORDS})(?: (?:no|nr|number|{known.BEARING_WORDS})\b\.?)?"
    r"(?: ?\((?:deg|°)\w*\))?[ :=#-]*"
    r"(\d{1,3}(?:[.,]\d+)?(?![\d.,]| ?(?:k?m|k?W|[kM]Hz)\b)"
    rf"|(?:{known.COMPASS}|(?-i:[NSEW]{{1,3}}|[A-Z]\d*))\b)"
)
# Any name and a number at the end of a line. `read_title` then judges the name.
_ANTENNA_FACTOR = re.compile(
    r"(?i)([^\d;,]{2,40}?)[ :=]+([+-]?\d+(?:[.,]\d\d?)?) ?(?:dB(?:/m|\(1/m\))?)?\W*$"
)
# "Bearing: 45", "Radial 3, 45°", "45° radial".
_BEARING = re.compile(
    rf"(?i)\b(?:{known.BEARING_WORDS})\b(?: ?\([^)]*\))?[ :=.]*(\d{{1,3}}(?:[.,]\d+)?)(?![\d.,])"
    rf"|\b(?:{known.RADIAL_WORDS})\b[^°]{{0,12}}?(?<![\d.,]){_DEGREES}|{_DEGREES}\W*(?:T|true|E)?\W*radial"
)
# These two need no word beside them, so they count only in names: "45°", "N 45 E"; "R3", "NE", "North".
_LONE_BEARING = re.compile(rf"(?i)(?<![\w.,-])(?:N ?)?{_DEGREES}|\bN ?(\d{{1,3}}) ?E\b")
_LONE_RADIAL = re.compile(
    rf"\b(R ?\d{{1,3}}|[NS][EW]|[NSEW][NS][EW]|(?i:{known.COMPASS}))\b|^([NSW])\b(?![/.°])"
)
_ZONE = re.compile(r"(?i)\b(?:utm|zon[ea]|huso|fuso|fuseau)[ :=]*(\d{1,2} ?[C-X]?)\b")
_DECIBELS = re.compile(r"(?<![\w.,])([+-]?\d{1,3}(?:[.,]\d\d?)?) ?dB\b(?!/)")
_BETWEEN_CLAUSES = re.compile(r"[;|]|,(?!\d)| (?:\+|and|with|und|mit|y|con|com|et|avec) ")
# The two words in front of a number of dB, and those behind it.
_WORDS = r"[^\W\d]{2,}(?:[ -][^\W\d]{2,})?"
_NAME_BEFORE = re.compile(rf"({_WORDS})(?: (?:of|de|von|is))?[ :=(]+$")
_NAME_BEHIND = re.compile(rf"^ (?:(?:of|de) )?({_WORDS})")
# "Scale factor: 10", "Multiply readings by 10", "Readings x 0.1"; "Add 6 dB".
_FACTOR = re.compile(
    r"(?i)\b(?:(?:scal\w+|correction|calibration|meter) factor|multiplier|multiply (?:\w+ ){0,3}by"
    r"|(?:readings|values) ?[x×])[ :=]*[x×]?(\d+(?:[.,]\d+)?)(?![\d.,]*(?: ?dB|\d))"
)
# Names of the antenna factor whose last two words would pass for another correction.
_ANTENNA_CORRECTION = re.compile(r"(?i)\bantenna correction factor|\bfa[ct]+(or|eur) d[ae']? ?ant\w+")
_ADD_OR_SUBTRACT = re.compile(r"(?i)\b(add|subtract) (\d{1,3}(?:[.,]\d\d?)?) ?dB (?:to|from)\b")
_AM_BAND_KHZ = (525, 1710)
# Only so many characters of a heading are read.
_LONGEST_TEXT = 5000


@cached
def read_facts(text: str, decimal_mark: str = "", *, is_name: bool = False) -> Facts:
    """Finds the facts that lines of text state.

    With `is_name`, the text names a column, a worksheet or a file, and 45° needs no word beside it.
    `decimal_mark` is that of the file's other numbers, if they show one.
    """
    text = unaccented(text[:_LONGEST_TEXT]).replace("_", " ")
    patterns = patterns_in(text)
    facts = Facts(
        frequency=_one_amount(text, "frequency", decimal_mark),
        power=_one_amount(text, "power", decimal_mark),
        pattern="" if patterns.are_opposed else patterns.name or None,
    )
    for line in text.replace("\t", " ").split("\n"):
        facts |= _direction(line, is_name)
        if zone := _ZONE.search(line):
            facts |= Facts(zone=zone[1])
        if (factor := _ANTENNA_FACTOR.search(line[-80:])) and read_title(factor[1]).role == "antenna_factor":
            facts |= Facts(antenna_factor=float(factor[2].replace(",", ".")))
    return facts


def corrections_in(text: str) -> dict[str, str]:
    """The gains, losses and factors that lines of text state, each as the title of a column and its cell.

    A word such as "off" or "included" in the same line goes into the title, so that it is asked about.
    """
    stated = {}
    text = _ANTENNA_CORRECTION.sub("antenna factor", text[:_LONGEST_TEXT])
    if factor := _FACTOR.search(text):
        stated["Factor"] = f"x{factor[1]}"
    if step := _ADD_OR_SUBTRACT.search(text):
        stated["Correction (dB)"] = step[2] if step[1].lower() == "add" else f"-{step[2]}"
    for line in (line for line in text.split("\n") if "dB" in line):
        # "Cable loss (dB): 1.5" to "Cable loss 1.5 dB"
        line = re.sub(r" ?[(\[]dB[)\]][ :=]+([+-]?\d+(?:[.,]\d+)?)(?: ?dB)?", r" \1 dB", line)
        doubts = [word for word in words_of(re.sub(r"(?i)\bno\.", "", line)) if word in known.MAY_NOT_APPLY]
        for clause in _BETWEEN_CLAUSES.split(line):
            for name, decibels in _named_decibels(clause):
                if _name_role(name) in ("gain", "loss", "adjustment"):
                    remark = f", {doubts[0]}" if doubts and doubts[0] not in words_of(name) else ""
                    stated[f"{name.capitalize()}{remark} (dB)"] = decibels
    return stated


def _named_decibels(clause: str) -> Iterator[tuple[str, str]]:
    """Each number of dB with its name. Names stand all in front, or all behind as in "20 dB preamp"."""
    pieces = _DECIBELS.split(clause)
    between, numbers = pieces[::2], pieces[1::2]
    before = [match[1] if (match := _NAME_BEFORE.search(text[-80:])) else "" for text in between[:-1]]
    behind = [match[1] if (match := _NAME_BEHIND.search(text)) else "" for text in between[1:]]
    roles = ("gain", "loss", "antenna_factor")
    are_behind = numbers and _name_role(behind[-1]) in roles and _name_role(before[0]) not in roles
    return zip(behind if are_behind else before, numbers, strict=True)


def _name_role(name: str) -> str:
    """The role that a column of decibels would have under this name."""
    return read_title(f"{name} (dB)").role


def mentions_in_passing(cells: Sequence[str]) -> bool:
    """Whether cells name a power, a frequency or a time of day among words that are not about the source.

    "500 W lamp nearby" and "Rain all day" do. "500 W", "Mill road, night" and "Reduced to 500 W" do not.
    """
    text = "; ".join(cells)[:500]
    if not known.OPERATION.isdisjoint(words_of(text)):
        return False
    for clause in re.split(r"[;|\n]|, | - ", text):
        facts = read_facts(clause)
        if facts.power or facts.frequency or facts.pattern:
            words = (word for word in words_of(clause) if word.isalpha() and len(word) > 2)
            if all(find_unit(word) or read_facts(word) for word in words):
                return False
    return True


def is_label(text: str) -> bool:
    """Whether a title does no more than name a radial, a pattern or a frequency: 45, NE, Night, 700 kHz."""
    if re.fullmatch(r"[0-9]{1,3}(\.[05])?|E", text):
        return True
    return len(text) < 25 and bool(read_facts(text, is_name=True)) and not read_title(text).is_ratio


def _direction(line: str, is_name: bool) -> Facts:
    """The bearing or the radial that a line names."""
    # A line that is little more than "45°" or "North" is a name too.
    letters = re.sub(r"(?i)\b(true|deg\w*|k?W|[kM]Hz)\b|[\W\d]", "", line)
    is_name = is_name or len(letters) <= 2 or bool(_LONE_RADIAL.fullmatch(line.strip(" :#-")))
    bearing = _BEARING.search(line) or (_LONE_BEARING.search(line) if is_name else None)
    if bearing and (degrees := float(bearing[bearing.lastindex or 0].replace(",", "."))) <= 360:
        return Facts(bearing=degrees % 360, radial=f"{degrees:g}°")
    radial = _RADIAL.search(line) or (_LONE_RADIAL.search(line) if is_name else None)
    return Facts(bearing=math.nan, radial=radial[radial.lastindex or 0]) if radial else Facts()


def _one_amount(text: str, role: str, decimal_mark: str) -> float | None:
    """The transmitter's frequency in Hz or power in W: None if `text` has none, NaN if it is unclear.

    Amounts that a word names as such win over bare ones.
    """
    amounts = [amount for line in text.split("\n") for amount in _amounts(line, role, decimal_mark)]
    values = {value for is_named, value in amounts if is_named} or {value for _, value in amounts}
    if len(values) > 1:
        return math.nan
    return values.pop() if values else None


def _amounts(line: str, role: str, decimal_mark: str) -> Iterator[tuple[bool, float]]:
    """For each frequency or power in `line`: whether a word names it as such, and its value in SI."""
    unit_pattern, label_pattern = _MEASURES[role]
    # "Frequency (kHz): 1000" to "Frequency 1000 kHz"
    line = re.sub(
        rf"(?i)\b({label_pattern})\W*(?:in |en )?\b({unit_pattern})\b\W*(\d[\d.,]*\d|\d)", r"\1 \3 \2", line
    )
    ruling_out = (
        known.NOT_THE_SOURCE_AFTER | known.RADIATED if role == "power" else known.NOT_THE_SOURCE_AFTER
    )
    start = 0
    for match in re.finditer(rf"{_NUMBER}[ \t]?({unit_pattern}|kc)\b(?![ \t]*(?:[BR]+W|band))", line):
        # The three words before the amount and the two after it, within its clause.
        before = set(words_of(re.split(r"[;,|]", line[start : match.start()])[-1])[-3:])
        after = words_of(re.split(r"[;,|]", line[match.end() :])[0])[:2]
        start = match.end()
        unit = unit_for(role, find_unit(match[2].replace("kc", "kHz")))
        if unit and before.isdisjoint(known.NOT_THE_SOURCE) and ruling_out.isdisjoint([*before, *after]):
            # In "Radial 45 700 kHz" the 45 belongs to the radial.
            label = words_of(line[: match.start()])[-1:]
            is_taken = any(
                known.KEYWORDS[other].intersection(label) for other in ("radial", "bearing", "point")
            )
            digits = match[1].split()[-1] if is_taken else match[1].replace(" ", "")
            number = _number(digits, unit.name, decimal_mark)
            is_named = bool(before & known.KEYWORDS[role])
            yield is_named, math.nan if number is None else unit.unit.to_si(number)


def _number(digits: str, unit: str, decimal_mark: str) -> float | None:
    """Reads the number of a frequency or a power. None for one such as 77.500 that stays ambiguous."""
    fraction = float(digits.replace(",", "."))
    if not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) or unit == "MHz":
        return fraction
    thousands, mark = float(re.sub("[.,]", "", digits)), digits[-4]
    if unit == "W":  # nobody gives a transmitter's power to the milliwatt
        return thousands
    if unit == "kW":
        return thousands if decimal_mark not in ("", mark) else fraction
    # A broadcaster's 1.490 kHz may stand above a table with decimal points.
    if unit == "kHz" and _AM_BAND_KHZ[0] <= thousands <= _AM_BAND_KHZ[1]:
        return None if mark == decimal_mark else thousands
    if not decimal_mark:
        return None
    return fraction if mark == decimal_mark else thousands
