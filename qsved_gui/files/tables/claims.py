"""What each column's title and cells suggest that it holds, as far as all kinds of table agree."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_number, starts_as_number
from qsved_gui.files.tables.column_units import find_unit, needs_unit, role_of_unit, unit_behind, unit_for
from qsved_gui.files.tables.coordinates import holds_position
from qsved_gui.files.tables.proposal import MOST_GROUPS, Column, Proposal

# The claim of a column of lengths whose title is not known.
UNKNOWN_LENGTH = "length"
# The role of a column that gives the unit of another, row by row.
UNITS = "units"
# The start of a UTM coordinate in metres, with or without marks between its thousands.
_SIX_DIGITS = re.compile(r"\d{6}|\d{3}\D\d{3}(?!\d)|\d(\D\d{3}){2}")
# X and Y are degrees if most rows lie this near to the transmitter in both.
_NEAR_DEG = 3.0
_COORDINATES = {"latitude", "longitude", "minutes"}


def make_claims(proposal: Proposal, claim_of_kind: Callable[[Column, Proposal], str | None]) -> None:
    """Sets the claim of each column for which the user has given no role.

    `claim_of_kind` sees each column with its usual claim, and returns another, or None to keep it.
    """
    for column in proposal.columns:
        if not column.is_chosen and _holds_units(column):
            _hand_over_units(column, proposal.columns)
    for column in proposal.columns:
        if not column.claim:
            column.claim = _claim(column)
            if (claim := claim_of_kind(column, proposal)) is not None:
                column.claim = claim
    _find_degrees_under_x_and_y(proposal)
    _find_hemispheres(proposal)
    _find_minutes(proposal)


def _holds_units(column: Column) -> bool:
    """Whether the cells of a column are units, as its title or all of its first cells show."""
    if not column.sample or column.is_numeric:
        return False
    are_units = all(role_of_unit(find_unit(cell)) for cell in set(column.sample))
    return column.meaning.has(known.UNIT_TITLES) or (are_units and not column.meaning.role)


def _hand_over_units(units: Column, columns: list[Column]) -> None:
    """Writes each unit behind its number, in the nearest column that it suits, those on the left first."""
    unit = next(filter(None, map(find_unit, units.sample)), None)
    nearest = [*reversed(columns[: units.index]), *columns[units.index + 1 :]]
    for column in filter(lambda column: column.is_numeric, nearest):
        role = column.claim or ("elevation" if column.meaning.is_height else column.meaning.role)
        is_beside = column.index == units.index - 1
        if unit_for(role, unit) or (is_beside and (unit is None or not role)):
            unit_names = units.filled_down() if units.heads_blocks else units.cells
            # A StoredNumber must stay one.
            cells = [
                type(cell)(f"{cell} {name}") if name and is_number(cell) else cell
                for cell, name in zip(column.cells, unit_names, strict=True)
            ]
            columns[column.index] = Column(column.index, column.title, cells, column.claim, column.is_chosen)
            units.claim = units.role = UNITS
            return


def _claim(column: Column) -> str:
    """The role that a title and its cells suggest, a reason to leave the column out, or an empty text."""
    title, sample = column.meaning, column.sample
    role = title.role
    first_cells = sample[:10]
    if role in ("", "position") and 2 * sum(map(holds_position, first_cells)) > len(first_cells):
        return "position"
    if not column.title:  # cells such as 1.5 km speak for themselves
        cell = next(filter(starts_as_number, first_cells), "")
        return role_of_unit(unit_behind(cell))
    if role == "position" or (role in ("easting", "northing") and not any(map(_SIX_DIGITS.match, sample))):
        return "aside"
    if sample and not column.is_numeric and (needs_unit(role) or role == "minutes"):
        return "aside" if role in ("distance", "reading") else ""
    if role in ("latitude", "longitude") and sample and not re.search(r"\d", "".join(sample)):
        return ""
    if not role and title.unit_kind == "length" and column.is_numeric:
        is_varied = 2 * len(set(sample)) > min(len(sample), 2 * MOST_GROUPS)
        return UNKNOWN_LENGTH if is_varied else "aside"
    return role


def _find_degrees_under_x_and_y(proposal: Proposal) -> None:
    """Takes X and Y for longitude and latitude, as a GIS has them, if they then lie near the origin."""
    by_title = {column.title.lower(): column for column in proposal.columns if not column.is_chosen}
    if proposal.answers.origin is None or not {"x", "y"} <= set(by_title):
        return
    coordinates = {"latitude": by_title["y"], "longitude": by_title["x"]}
    offsets = np.array([column.rough_numbers for column in coordinates.values()]).T - proposal.answers.origin
    is_near = (np.abs(offsets) < _NEAR_DEG).all(axis=1)
    if 2 * is_near.sum() > len(offsets):
        for role, column in coordinates.items():
            column.claim = role


def _find_hemispheres(proposal: Proposal) -> None:
    """Finds the columns of N and S, or of E and W, that belong to coordinates."""
    for column in proposal.columns:
        letters = {cell.upper() for cell in column.sample}
        if column.is_chosen or not letters or not any(letters <= sides for sides in known.HEMISPHERES):
            continue
        if re.fullmatch(r"(?i)N\W?S|E\W?[WO]|hemis\w*", column.title):
            has_coordinates = bool(proposal.claiming("latitude", "longitude", "northing"))
        else:
            beside = proposal.columns[max(column.index - 1, 0) : column.index + 2]
            has_coordinates = any(other.claim in (*_COORDINATES, "zone") for other in beside)
        # "Direction" is a hemisphere only where both coordinates are followed by one.
        is_direction = column.claim == "bearing" and proposal.table.titles.count(column.title) == 2
        is_free = is_direction or column.claim in ("", "aside", "derived", "latitude", "longitude")
        if has_coordinates and is_free:
            column.claim = "hemisphere"


def _find_minutes(proposal: Proposal) -> None:
    """Finds minutes and seconds. They follow whole degrees, under their own titles or under a merged one."""
    for before, column in pairwise(proposal.columns):
        follows_degrees = before.claim in _COORDINATES and all(
            re.fullmatch(r"[-+NSEW]? ?\d{1,3}°?'?", cell) for cell in before.sample
        )
        if follows_degrees and not column.title and not column.claim and column.is_numeric:
            column.claim = "minutes"
        elif column.claim == "minutes" and not follows_degrees and not column.is_chosen:
            column.claim = "aside"
