"""An antenna's pattern from a table of field against bearing, on top of the reader in `files.tables`."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.cells import is_blank, rough_numbers
from qsved_gui.files.tables.choosing import choose_one_table
from qsved_gui.files.tables.claims import make_claims
from qsved_gui.files.tables.column_units import unit_for
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import PATTERN
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.files.tables.roles import ask_about_numbers, assign_roles, require_true_bearing
from qsved_gui.files.tables.rows import (
    RowReader,
    named_lines,
    no_usable_row,
    number_reader,
    read_bearing,
)
from qsved_gui.files.tables.titles import Title, read_title
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress

# The distance at which a title says that its fields hold: "at 1 km", "@ 1 mile", "per mile". Metres and feet
# count only after such a word.
_REFERENCE = re.compile(
    r"(?i)(?P<at>(?<![^\W_])(?:at|a|à|en|em|in|bei)[ _]|@ ?)?"
    r"(?:(?<![\d.,])(?P<number>\d+(?:[.,]\d+)?|one)[ _]?|\bper )(?:statute )?"
    r"(?P<unit>km|kilomet(?:er|re)s?|(?:nautical )?miles?|n?mi|(?(at)(?:m|met(?:er|re)s|ft|feet)|(?!)))"
    r"(?![^\W_])"
)
# The angle above the horizon at which a title or a heading says that they hold, before or after its name.
_ANGLE, _ANGLE_NAME = r"(\d+(?:[.,]\d+)?) ?(?:°|deg\w*)", r"(?:elevation|vertical angle|theta|θ)"
_STATED_ELEVATION = re.compile(rf"(?i){_ANGLE_NAME}(?: angle| of|[ :=])*{_ANGLE}|{_ANGLE} {_ANGLE_NAME}")
# A title of decibels that count downwards.
_DOWNWARDS = re.compile(r"(?i)reduction|attenuation|loss|suppression|\bdown\b|\bbelow\b")
# Of the many fields in QSVED's export of a pattern, this is the one that the map uses.
_EXPORTED_FIELD = "field_at_1km_v_per_m"
# The claim of a column of angles above the horizon.
_ELEVATION = "elevation angle"


class FieldsByBearing(NamedTuple):
    """A pattern in the horizontal plane."""

    # In degrees from true north, rising from 0 to below 360.
    bearings: tuple[float, ...]
    # The unattenuated field at 1 km on each bearing, in V/m; or an amplitude relative to anything.
    fields: tuple[float, ...]
    is_relative: bool


def import_pattern(sheets: Sequence[Sheet], answers: Answers) -> Job[Outcome[FieldsByBearing]]:
    """Reads a bearing and a field from each row."""
    outcome = Outcome[FieldsByBearing](PATTERN)
    yield Progress(0.0)
    proposal = Proposal(choose_one_table(sheets, answers, outcome), PATTERN, answers)
    outcome.proposals.append(proposal)
    make_claims(proposal, _claim)
    _settle_untitled(proposal)
    assign_roles(proposal)
    require_true_bearing(proposal)
    proposal.require("reading")
    if len(rivals := proposal.having("reading")) > 1:  # such as the theoretical and the standard pattern
        chosen = [column for column in rivals if column.is_chosen]
        proposal.leave_out(rivals)
        if len(chosen) != 1:
            proposal.ask_which("reading", chosen or rivals)
    for column in proposal.having("reading"):
        column.unit = column.unit or _titled_unit(_meaning(column))
    ask_about_numbers(proposal)
    return outcome.conclude(lambda: _pattern(proposal, outcome))


def _meaning(column: Column) -> Title:
    """What a column's title says, apart from the distance at which the fields hold."""
    return read_title(re.sub(r"[ ,]+(?=[)\]])|\( ?\)", "", _REFERENCE.sub("", column.title)).strip(" _,"))


def _claim(column: Column, proposal: Proposal) -> str | None:
    """The claim of a column. Here a field that was computed, or holds at 1 km, is what is wanted."""
    title = _meaning(column)
    if not column.is_numeric:
        return "aside"
    if _EXPORTED_FIELD in proposal.table.titles and title.role != "bearing" and not _is_elevation(column):
        return "reading" if column.title == _EXPORTED_FIELD else "aside"
    if _is_elevation(column):
        return _ELEVATION
    if title.role == "radial":
        return "bearing"
    is_field = title.role in ("reading", "pattern") or title.has(known.PATTERN_FIELDS)
    if is_field or unit_for("reading", title.unit):
        return "aside" if title.role == "uncertainty" else "reading"
    return None


def _is_elevation(column: Column) -> bool:
    """Whether a column gives the angle above the horizon."""
    title = column.meaning
    return (
        title.has(known.VERTICAL_ANGLES)
        and title.unit_kind in ("", "angle")
        and not title.has(known.RELATIVE)
    )


def _settle_untitled(proposal: Proposal) -> None:
    """Of only two columns of numbers, takes the first for the bearing and the second for the field."""
    numeric = [column for column in proposal.columns if column.is_numeric]
    if len(numeric) == 2:
        for column, role in zip(numeric, ("bearing", "reading"), strict=True):
            if not (column.claim or column.is_chosen or proposal.claiming(role)):
                column.claim = role


def _titled_unit(title: Title) -> str:
    """The unit that the title of a column of fields gives, or an empty text."""
    if unit := unit_for("reading", title.unit):
        return unit.name
    if title.unit_kind == "dB":
        return "relative dB"
    is_relative = title.unit_kind == "%" or (title.unit is None and title.has(known.RELATIVE))
    return "relative amplitude" if is_relative and not title.has(known.KEYWORDS["power"]) else ""


def _pattern(proposal: Proposal, outcome: Outcome[FieldsByBearing]) -> FieldsByBearing:
    reader = RowReader(proposal)
    bearing = np.array([read_bearing(cell) for cell in reader.cells("bearing")])
    field, is_relative = _fields(reader)
    for column in proposal.claiming(_ELEVATION):
        column.role = _ELEVATION
        reader.refuse(
            rough_numbers(cell.rstrip("° ") for cell in column.cells) != 0, "its elevation is not 0°"
        )
    reader.refuse(np.isnan(bearing), "it has no bearing in degrees")
    reader.refuse(np.isnan(field), "it has no field")
    usable, skipped = reader.faults == "", reader.skipped()
    if not usable.any():
        raise no_usable_row(skipped[0])
    bearing, field, lines = bearing[usable], field[usable], reader.lines[usable]
    bearings, first_row, which_bearing = np.unique(bearing, return_index=True, return_inverse=True)
    differs = field != field[first_row][which_bearing]
    if differs.any():
        repeated = bearing[differs][0]
        raise InputError(
            f"{named_lines(lines[bearing == repeated])} give different fields for {repeated:g}°; "
            "the table must hold one pattern, in the horizontal plane"
        )
    outcome.size = units.counted(bearings.size, "bearing")
    outcome.account_for_table(skipped)
    return FieldsByBearing(tuple(bearings.tolist()), tuple(field[first_row].tolist()), is_relative)


def _fields(reader: RowReader) -> tuple[Real, bool]:
    """The field of each row in V/m at 1 km, and whether they are only relative amplitudes instead."""
    column = reader.columns["reading"][0]
    read_number, kinds = number_reader(column), set()

    def read(cell: str) -> float:
        if is_blank(cell):
            return math.nan
        number, unit = read_number(cell)
        kinds.add(unit.kind)
        if (field := unit.unit.to_si(number)) < 0:
            raise InputError("the field is negative")
        return field

    field = np.array(reader.convert(read, math.nan, column.cells))
    _require_horizontal([column.title, *_headings(reader.proposal)])
    if kinds == {"relative"}:
        if "dB" in column.unit and _DOWNWARDS.search(column.title) and (field > 1).any():
            raise InputError(f"the {column.label} counts dB downwards; give them as negative numbers")
        return field, True
    if kinds - {"electric"}:
        raise InputError("the fields of a pattern must be electric ones, such as mV/m, or all be relative")
    return field * _reference_distance(column, reader.proposal) / 1e3, False


def _headings(proposal: Proposal) -> list[str]:
    """The texts above the table."""
    return [cell for row in proposal.table.blocks[0].above for cell in row.filled]


def _require_horizontal(texts: Sequence[str]) -> None:
    """Raises InputError if any of `texts` says that the fields are those above the horizon."""
    for stated in filter(None, map(_STATED_ELEVATION.search, texts)):
        if float((stated[1] or stated[2]).replace(",", ".")):
            raise InputError(
                f"the fields are given for “{stated[0]}”; a pattern needs those along the ground"
            )


def _reference_distance(column: Column, proposal: Proposal) -> float:
    """The distance in m at which the fields hold: that of the title or of a line above it, or else 1 km."""
    # A heading may give other distances, so it must speak of the fields, or say nothing else.
    about_fields = [
        text
        for text in _headings(proposal)
        if re.search(r"(?i)V/m|field|value", text) or _REFERENCE.fullmatch(text.strip("(). "))
    ]
    stated = next(filter(None, map(_REFERENCE.search, [column.title, *about_fields])), None)
    if stated is None:
        return 1e3
    number = float((stated["number"] or "one").lower().replace("one", "1").replace(",", "."))
    unit = stated["unit"].lower()
    if number == 1 and unit in ("mi", "mile", "miles"):
        proposal.notices.append("The fields are given at 1 mile, and are converted to those at 1 km.")
        return units.LENGTH.unit("mi").to_si(1.0)
    if (number == 1 and unit.startswith("k")) or (number == 1000 and unit in ("m", "metres", "meters")):
        return 1e3
    raise InputError(f"the fields are given “{stated[0]}”; a pattern needs those at 1 km or at 1 mile")
