"""Turns the claims of the columns into roles and units. Asks where several compete, or a unit is missing."""

import re
from collections.abc import Sequence

import numpy as np

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import starts_as_number, without_footnote
from qsved_gui.files.tables.claims import UNKNOWN_LENGTH
from qsved_gui.files.tables.column_units import given_unit, needs_unit, unit_for, units_of
from qsved_gui.files.tables.decimal_marks import settle_decimal_marks
from qsved_gui.files.tables.grid import HEAD_ROWS
from qsved_gui.files.tables.kinds import PATTERN, REPEATABLE, ROLES, STATIONS
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.physics.interrupt import checkpoint

# A wrong choice between two columns for one of these would change the result. Of others the first is taken.
_DECISIVE = ("distance", "step", "elevation", "frequency", "uncertainty", "power", "antenna_factor")
# These too, unless there are distances.
_COORDINATES = ("latitude", "longitude", "position", "easting", "northing")
# With as many columns for one of these as for readings, each column of readings has its own.
PAIRED = ("date", "time", "uncertainty")
# Columns in different units say the same if they agree within their rounding and this share of the value.
_AGREEMENT = 0.01


def assign_roles(proposal: Proposal) -> None:
    """Gives each role to the column that claims it, and each column the unit that is stated for it."""
    shared = range(proposal.groups[0].start)  # the columns to the left of all groups
    for group in (*proposal.groups, shared):
        checkpoint()
        _assign_in(proposal, proposal.columns[group.start : group.stop])
    if proposal.having("latitude") and proposal.having("longitude"):
        proposal.leave_out(proposal.having("position", "easting", "northing", "zone"))
    elif not (proposal.having("easting") and proposal.having("northing")):
        proposal.leave_out(proposal.having("easting", "northing", "zone"))
    _set_units(proposal)
    # A flag also rules out the other columns for its role, and that must be remembered with it.
    if {"distance", "reading"} & set(proposal.flagged.values()):
        ruled_out = {
            column.index: "" for column in proposal.claiming("distance", "reading") if not column.role
        }
        proposal.settled = proposal.settled._replace(roles=ruled_out | proposal.chosen)


def _assign_in(proposal: Proposal, group: Sequence[Column]) -> None:
    """Hands out the roles within one group of columns, which is most often the whole table."""
    flagged = set(proposal.flagged.values())
    flagged_here = {proposal.flagged.get(column.index) for column in group}
    reading_count = sum(column.claim == "reading" for column in group)
    is_side_by_side = len(group) < len(proposal.columns) and reading_count > 0
    if is_side_by_side and {"distance", "reading"} & (flagged - flagged_here):
        return  # a flag has picked another group
    for role in proposal.kind.roles:
        chosen = [column for column in group if proposal.chosen.get(column.index) == role]
        rivals = [column for column in group if column.claim == role and not column.is_chosen]
        if role == "distance" and rivals:
            rivals = [
                column for column in group if column.claim in (role, UNKNOWN_LENGTH) and not column.is_chosen
            ]
        # --gain-column adds to the gains and losses that the titles name.
        flag_decides = role in flagged and role not in ("gain", "loss")
        if flag_decides and (not is_side_by_side or (role == "reading" and chosen)):
            winners = chosen
        elif role in REPEATABLE or (role in PAIRED and len(chosen + rivals) == reading_count):
            winners = chosen + rivals
        else:
            winners = chosen[:1] or _best_of(proposal, role, rivals)
        for column in winners:
            column.role = role


def _best_of(proposal: Proposal, role: str, rivals: list[Column]) -> list[Column]:
    """Picks the one of `rivals` that gets the role, as a list of one.

    The list is empty if there are none, or if the choice is open. The user is then asked, unless the role is
    a coordinate that distances make needless.
    """
    if len(rivals) > 1:
        rivals = [column for column in rivals if column.sample] or rivals[:1]
    if role == "bearing":
        rivals = [column for column in rivals if not column.meaning.has(known.HEADINGS)] or rivals
    places_rows = proposal.kind in (STATIONS, PATTERN) and role in (*_COORDINATES, "bearing")
    if len(rivals) < 2 or not (places_rows or role in (*_DECISIVE, *_COORDINATES)):
        # A title of one word wins, as "Date" does over "Date of calibration".
        return sorted(rivals, key=lambda column: len(column.meaning.words) != 1)[:1]
    if finest := finest_of_equals(role, rivals):
        return [finest]
    if places_rows or role in _DECISIVE or not proposal.claiming("distance"):
        proposal.ask_which(role, rivals)
    return []


def finest_of_equals(role: str, columns: Sequence[Column]) -> Column | None:
    """Picks the least rounded of columns that say the same in different units. None if they differ."""
    units = [unit for column in columns if (unit := unit_for(role, column.meaning.unit))]
    if len({unit.name for unit in units}) < len(columns) or len({unit.kind for unit in units}) > 1:
        return None
    in_si, roundings = [], []
    for column, unit in zip(columns, units, strict=True):
        numbers, to_si = column.rough_numbers, np.vectorize(unit.unit.to_si, otypes=[float])
        decimals = np.array([len(re.split("[.,]", f"{cell}.")[1]) for cell in column.cells[:HEAD_ROWS]])
        with np.errstate(invalid="ignore"):
            in_si.append(to_si(numbers))
            # Half a step of the last digit, in SI units.
            roundings.append(np.abs(to_si(numbers + 0.5 * 10.0**-decimals) - in_si[-1]))
    is_given = np.isfinite(in_si)
    rows = is_given.all(axis=0)
    if rows.sum() < 2 or (is_given.any(axis=0) != rows).any():
        return None
    value, rounding = np.array(in_si)[:, rows], np.array(roundings)[:, rows]  # (columns, rows)
    if (np.abs(value - value[0]) > rounding + rounding[0] + _AGREEMENT * np.abs(value[0])).any():
        return None
    relative_rounding = rounding / np.maximum(np.abs(value), 1e-30)
    return columns[int(np.argmin(np.median(relative_rounding, axis=1)))]


def _set_units(proposal: Proposal) -> None:
    """Gives each column its unit: from a flag, or else from the preview or memory, or else its title."""
    answered = {}
    for column in proposal.columns:
        if not column.role or not (choices := units_of(column.role)):
            continue
        tilt = column.role == "reading" and column.meaning.quantity == "wave_tilt"
        text = proposal.answers.units.get(column.index) or proposal.answers.units.get(column.role)
        if not text and (said := proposal.said.units.get(column.index)) in choices:
            text = said
            proposal.is_recalled |= proposal.recalls
        if text:
            column.unit = answered[column.index] = given_unit(column.role, text, tilt=tilt)
        elif unit := unit_for(column.role, column.meaning.unit, tilt=tilt):
            column.unit = unit.name
    proposal.settled = proposal.settled._replace(units=answered)


def require_true_bearing(proposal: Proposal) -> None:
    """Asks for the column of the bearing if there is none, or if its title says mils or magnetic."""
    proposal.require("bearing")
    for column in proposal.having("bearing"):
        if column.meaning.has(known.NOT_TRUE_DEGREES) and not column.is_chosen:
            text = f"The bearings in {column.label} do not seem to be degrees from true north"
            proposal.ask("role", text, "bearing", [column])


def ask_about_numbers(proposal: Proposal) -> None:
    """Asks for the decimal mark and for units, where the columns that have a role need them."""
    settle_decimal_marks(proposal)
    for role in filter(needs_unit, proposal.kind.roles):
        bare = [column for column in proposal.having(role) if not column.unit and _has_bare_numbers(column)]
        if bare:
            text = f"The unit of the {ROLES[role].lower()} in {bare[0].label} is not clear"
            proposal.ask("unit", text, role, bare, units_of(role))


def _has_bare_numbers(column: Column) -> bool:
    """Whether any number lacks a unit of its own. A length of 0 needs none."""
    is_length = column.role in ("distance", "step", "elevation")
    cells = (cell for cell in column.cells if starts_as_number(cell) and not (is_length and cell == "0"))
    return any(without_footnote(cell)[-1] in "0123456789.," for cell in cells)
