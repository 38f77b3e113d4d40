"""The towers of an array from pasted text, in the columns of a licence.

`files.tables` makes the cells and finds the titles. Its roles are not used, since a spacing or a height may
be an angle or a length.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from qsved_gui.files.account import Account, Items, quoted
from qsved_gui.files.tables.cells import is_blank, number_and_unit, plain_text, proven_marks, starts_as_number
from qsved_gui.files.tables.column_units import words_of
from qsved_gui.files.tables.grid import SPACES, Row
from qsved_gui.files.tables.header import MOST_HEADER_ROWS, find_header
from qsved_gui.files.tables.kinds import STATIONS
from qsved_gui.files.tables.loading import load_text
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.towers import MAX_TOWERS, Tower
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish

_LONGEST_TEXT = 50_000
_REQUIRED = ("ratio", "phase", "spacing", "orientation", "height")
# The columns of a table without titles, after any number of the tower.
_IN_ORDER = (*_REQUIRED, "loading", "whole_height", "upper_loading")
_EXTENTS = ("spacing", "height", "lower_height", "whole_height")
# By what a column holds, the words of its title without the unit. The first that matches counts. A, B, C and
# D are the symbols of 47 CFR 73.160; "kind" is the FCC's switch for top loading, and "aside" has no effect.
_TITLES = {
    "kind": r"\b(top ?load\w*|tl|sectional\w*)\b.*\b(switch|sw)\b",
    "ratio": r"\bratio\b|^((relative )?field|f|fi)$",
    "phase": r"\bphas(e|ing)\b|^(ψ|psi)$",
    "relative": r"\b(ref|reference|relative|previous|before)\b",
    "upper_loading": r"\bupper load\w*|(^|load\w* |sectional\w* |towers? )d$",
    "whole_height": r"\b(whole|total|overall) height|(^|load\w* |sectional\w* |towers? )c$",
    "lower_height": r"(^|load\w* |sectional\w* |towers? )a$",
    "loading": r"\b(top ?)?load(ing)?\b|(^|towers? )b$",
    "spacing": r"\b(spacing|distance)\b|^(s|si)$",
    "orientation": r"\b(orient\w*|bearing|azimuth)\b|^(φ|φi|phi)$",
    "height": r"\b(height|ht|hgt)\b|^g$",
    "aside": r"^(tower|twr|no|nr|number|#|name|id)\b|\b(asr\w*|registration|notes?|remarks?|comments?)\b",
}
# In a title, this only says what holds anyway.
_FROM_THE_REFERENCE = re.compile(r" from (the )?ref\w*( tower| point)?$")
# Titles that would be misread: of the number of the tower to measure from, whose 1 is no "yes", and of a
# value that counts from the tower before.
_MISLEADING = re.compile(
    r"^(ref|reference) (tower|twr|no|number)( no| number)?$|^relative to( tower)?$"
    r"|(ratio|phas|spacing|distance|orient|bearing|azimuth).* (previous|before)\b"
)
# The words of a title that give its unit.
_UNITS = {
    **dict.fromkeys(("°", "deg", "degree", "degrees", "elec", "electrical"), "°"),
    **dict.fromkeys(("m", "metres", "meters"), "m"),
    **dict.fromkeys(("ft", "feet"), "ft"),
}
# Units that a title may name, but that no value of a tower is read in.
_OTHER_UNITS = {
    "db",
    "%",
    "rad",
    "radians",
    "λ",
    "wavelength",
    "wavelengths",
    "km",
    "mi",
    "magnetic",
    "current",
}
# The values of the switch for top loading.
_PLAIN, _TOP_LOADED, _SECTIONALIZED = 0, 1, 2
_YES, _NO = {"1", "y", "yes", "true", "x", "relative"}, {"0", "n", "no", "false"}


class _Column(NamedTuple):
    place: int
    # A key of `_TITLES`.
    holds: str
    # That of a bare number, if the title gives one.
    unit: str = ""


def read_towers(text: str) -> tuple[tuple[Tower, ...], Account]:
    """Reads a tower from each row. Raises InputError at anything unclear that could change the array."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"the text is too long for a table of {MAX_TOWERS} towers")
    sheet = finish(load_text(text, STATIONS))[0]
    header = find_header(sheet.rows, STATIONS)
    data = [row for row in sheet.rows[header.start :] if sum(map(starts_as_number, row.cells)) > 1]
    if not data:
        raise InputError("no row has a tower's field ratio, phase, spacing, orientation and height")
    if len(data) > MAX_TOWERS:
        raise InputError(f"there are {len(data)} towers, and at most {MAX_TOWERS} can be taken")
    titles = header.titles
    if titles and sheet.delimiter == SPACES:
        titles = _spaced_titles(re.split(r"\r*\n|\r", text), data[0])
    columns = _titled(titles, data) if titles else _untitled(data)
    _refuse_stray_unit(sheet.rows, data, columns)
    mark = _decimal_mark(data, columns)
    towers = tuple(_tower(row, columns, mark) for row in data)
    return towers, _account(towers, columns, titles, len(sheet.rows) - header.start - len(data))


def _spaced_titles(lines: Sequence[str], first: Row) -> tuple[str, ...]:
    """The titles above the `first` row of a table whose cells are parted by blanks.

    A line with a title for each cell gives them in order. Of any other, each word joins the cell under it.
    """
    above = [line.expandtabs() for line in lines[: first.line - 1] if re.search(r"[^\W_]", line)]
    above = above[-MOST_HEADER_ROWS:]
    while above and not re.search(r"(?i)ratio|phas|spacing|height", above[0]):  # a heading
        above.pop(0)
    row = lines[first.line - 1].expandtabs()
    middles = [sum(cell.span()) / 2 for cell in re.finditer(r"\S+(?: (?:m|ft|deg)\b)?", row)]
    titles = [""] * len(middles)
    for line in above:
        splits = (re.split(r"\s{2,}", line.strip()), re.findall(r"\S+(?: [(\[]\S+)?", line))
        if in_order := next((cells for cells in splits if len(cells) == len(titles)), None):
            titles = [f"{title} {cell}" for title, cell in zip(titles, in_order, strict=True)]
            continue
        for word in re.finditer(r"\S+", line):
            offsets = [abs(middle - sum(word.span()) / 2) for middle in middles]
            titles[offsets.index(min(offsets))] += f" {word[0]}"
    return tuple(title.strip() for title in titles) if above else ()


def _titled(titles: Sequence[str], data: Sequence[Row]) -> list[_Column]:
    """What each column holds, by its title."""
    columns: list[_Column] = []
    for place in range(max(len(row.cells) for row in data)):
        title = titles[place] if place < len(titles) else ""
        words = words_of(title)
        name = _FROM_THE_REFERENCE.sub("", " ".join(word for word in words if word not in _UNITS))
        holds = next((key for key, pattern in _TITLES.items() if re.search(pattern, name)), "")
        has_numbers = any(starts_as_number(row.cell(place)) for row in data)
        if holds == "aside" or (not holds and (not has_numbers or _counts_towers(data, place))):
            columns.append(_Column(place, "aside"))
            continue
        label = f"column {quoted(title)}" if title else f"column {place + 1}"
        if not holds or _OTHER_UNITS.intersection(words) or _MISLEADING.search(name):
            raise InputError(f"the {label} is not understood; retitle it or leave it out")
        if any(column.holds == holds for column in columns):
            raise InputError(f"the {label} and an earlier one hold the same; leave one out")
        columns.append(
            _Column(place, holds, next((_UNITS[word] for word in words[::-1] if word in _UNITS), ""))
        )
    held = {column.holds.removeprefix("lower_") for column in columns}
    if missing := [Tower.declared(name).label.lower() for name in _REQUIRED if name not in held]:
        raise InputError(f"no column is titled {' or '.join(missing)}")
    return columns


def _counts_towers(data: Sequence[Row], place: int) -> bool:
    """Whether a column holds 1, 2, 3 and so on."""
    return all(row.cell(place).rstrip(".") == str(number) for number, row in enumerate(data, 1))


def _untitled(data: Sequence[Row]) -> list[_Column]:
    """The columns of a table without titles: those of `_IN_ORDER`, after any numbers of the towers."""
    width = max(place + 1 for row in data for place, cell in enumerate(row.cells) if cell)
    first = 1 if width > len(_REQUIRED) and _counts_towers(data, 0) else 0
    # With ratios of 1 and 2, only the first tower's spacing of 0 tells a number from a ratio.
    is_unclear = first and len(data) < 3 and (len(data) < 2 or data[0].cell(3).strip("0.,°"))
    # Seven values are no tower: a whole height comes with its upper loading.
    if is_unclear or width - first not in (5, 6, 8):
        raise InputError("the columns are not clear; add a row of titles, such as Ratio, Phase and Spacing")
    return [_Column(first + place, name) for place, name in enumerate(_IN_ORDER[: width - first])]


def _refuse_stray_unit(rows: Sequence[Row], data: Sequence[Row], columns: Sequence[_Column]) -> None:
    """Raises InputError if bare numbers would be taken for degrees, while a remark speaks of lengths."""
    extents = [column for column in columns if column.holds in _EXTENTS]
    if any(column.unit for column in extents):
        return
    if not any(row.cell(column.place)[-1:].isdigit() for row in data for column in extents):
        return
    remarks = [row.cell(column.place) for row in data for column in columns if column.holds == "aside"]
    remarks += [" ".join(row.filled) for row in rows if row not in data]
    for remark in remarks:
        if re.search(r"(?i)^(m|ft|met(er|re)s|feet)$|\b(in|units?:?) (m|ft|met(er|re)s|feet)\b", remark):
            raise InputError(f"{quoted(remark)} names a unit; put that into the titles, as in Height (m)")


def _decimal_mark(data: Sequence[Row], columns: Sequence[_Column]) -> str:
    """The mark that the values prove; empty if they prove none, or both.

    Only a spacing or a height may reach a thousand, and none ten thousand. So a ratio of 1.000 proves it too.
    """
    marks = proven_marks("\n".join(cell for row in data for cell in row.cells))
    for column in columns:
        if column.holds != "aside":
            proof = r"\d\d([.,])\d" if column.holds in _EXTENTS else r"([.,])\d"
            marks.update(mark for row in data for mark in re.findall(proof, row.cell(column.place)))
    return marks.pop() if len(marks) == 1 else ""


def _tower(row: Row, columns: Sequence[_Column], decimal_mark: str) -> Tower:
    values: dict[str, Any] = {}
    with naming(f"line {row.line}"):
        for column in columns:
            cell = plain_text(row.cell(column.place))
            if column.holds != "aside" and not is_blank(cell):
                with naming(column.holds.replace("_", " ")):
                    values[column.holds] = _value(cell, column, decimal_mark)
        kind = values.pop("kind", _PLAIN)
        if kind == _TOP_LOADED and not values.get("loading"):
            raise InputError("it is marked as top-loaded, but has no loading")
        if kind == _SECTIONALIZED and not values.get("whole_height"):
            raise InputError("it is marked as sectionalized, but has no whole height")
        values["height"] = values.pop("lower_height", None) or values.get("height")
        if missing := [name for name in _REQUIRED if values.get(name) is None]:
            raise InputError(f"it has no {missing[0]}")
        return Tower(**values)


def _value(cell: str, column: _Column, decimal_mark: str) -> Any:
    """A cell as the value of a tower. A licence writes 0 for a height that a tower does not have."""
    if column.holds == "relative":
        if cell.lower() not in _YES | _NO:
            raise InputError(f"{quoted(cell)} is neither yes nor no")
        return cell.lower() in _YES
    number, unit = number_and_unit(cell, decimal_mark)
    if column.holds == "kind":
        if number not in (_PLAIN, _TOP_LOADED, _SECTIONALIZED):
            raise InputError(
                "only plain, top-loaded and sectionalized towers are known, which are 0, 1 and 2"
            )
        return number
    if column.holds in _EXTENTS and column.holds != "spacing" and not number:
        return None
    unit = unit or column.unit or ("°" if column.holds in _EXTENTS else "")
    if column.holds == "orientation" and -360 <= number < 0:
        number += 360
    return Tower.declared(column.holds.removeprefix("lower_")).parse(f"{number:.9f} {unit}")


def _account(
    towers: Sequence[Tower], columns: Sequence[_Column], titles: Sequence[str], others: int
) -> Account:
    """What was taken. `others` counts the rows below the titles that hold no tower."""
    aside = [
        titles[column.place] for column in columns if column.holds == "aside" and column.place < len(titles)
    ]
    notices = []
    if not titles:
        labels = [Tower.declared(column.holds).label.lower() for column in columns]
        notices.append(f"The columns have no titles, and are read as {', '.join(labels)}.")
    if any(column.holds in _EXTENTS and not column.unit for column in columns):
        notices.append("Spacings and heights without a unit are electrical degrees.")
    return Account(
        taken=(Items("tower", len(towers)),),
        left_out=(Items.named("column", aside), Items("line", others, "without a tower")),
        notices=tuple(notices),
    )
