"""Decides which gains, losses and factors apply to the readings: by their plain meaning, or by asking."""

import re
from collections.abc import Sequence

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_blank, starts_as_number
from qsved_gui.files.tables.column_units import find_unit
from qsved_gui.files.tables.kinds import CORRECTIONS
from qsved_gui.files.tables.proposal import Column, Proposal

# A column of dB under an unknown title may be a gain if it has no more values than this.
_MOST_SETTINGS = 3


def settle_corrections(proposal: Proposal) -> None:
    """Leaves only those corrections their role that plainly apply, and asks about any other that matters."""
    readings = proposal.having("reading")
    kinds = {kind for column in readings for kind in _unit_kinds(column)}
    are_levels = kinds == {"voltage"}
    if "voltage" not in kinds:
        proposal.leave_out(proposal.having("antenna_factor"))
    has_factor = proposal.having("antenna_factor") or any(
        block.facts.antenna_factor is not None for block in proposal.table.blocks
    )
    are_relative = kinds <= {"relative"} or (are_levels and not has_factor)
    # A field strength beside the receiver's level was worked out from it.
    has_level = any(_unit_kinds(column) == {"voltage"} for column in proposal.claiming("reading"))
    are_corrected = any(c.meaning.has(known.CORRECTED) for c in readings) or (
        has_level and "voltage" not in kinds
    )

    for column in proposal.columns:
        if column.role == "correction" and column.meaning.role == "gain":
            column.role = "gain"
        is_unknown = not column.claim and column.meaning.unit_kind == "dB"
        may_apply = is_unknown or column.claim in ("gain", "loss", "adjustment", "source", "scale")
        if column.is_chosen or not may_apply:
            continue
        values = set(cells_beside_readings(proposal, column.cells))
        matters = column.is_numeric and not (are_corrected or all(_is_neutral(v, column) for v in values))
        if matters and are_levels and _is_plain(column, values):
            continue
        proposal.leave_out([column])
        if not matters or proposal.table.is_ours or (is_unknown and len(values) > _MOST_SETTINGS):
            continue
        if column.claim == "scale" and all(reading.meaning.unit for reading in readings):
            continue  # readings with a unit have the meter's range in them
        if len(values) > 1:
            _ask(proposal, column, "varies")
        elif column.claim == "loss" and column.meaning.has(known.INSIDE_THE_METER):
            proposal.notices.append(f"The meter is taken to allow for its attenuator in {column.label}.")
        elif not are_relative and column.claim not in ("source", "scale"):
            _ask(proposal, column, f"is {values.pop()[:20]} throughout")
    for column in proposal.having(*CORRECTIONS):
        how = "subtracted from" if column.role == "gain" else "added to"
        proposal.notices.append(f"The {column.role} in {column.label} is {how} the readings, in dB.")


def cells_beside_readings(proposal: Proposal, cells: Sequence[str]) -> list[str]:
    """Those of a column's `cells` whose rows have a reading."""
    rows = zip(cells, *(column.cells for column in proposal.having("reading")), strict=True)
    return [cell for cell, *readings in rows if any(map(starts_as_number, readings))]


def _unit_kinds(column: Column) -> set[str]:
    """The kinds of unit that a column's title and its first cells have."""
    typed = {cell.lstrip("0123456789.,+-− ") for cell in column.sample} - {"", "dB"}
    units = [find_unit(column.unit) or column.meaning.unit, *map(find_unit, typed)]
    return {unit.kind for unit in units if unit}


def _is_neutral(cell: str, column: Column) -> bool:
    """Whether a cell would change no reading: 0 dB, or a factor of 1."""
    is_one = not column.meaning.unit and re.fullmatch(r"[x×]? ?1([.,]0*)?", cell)
    return bool(is_blank(cell) or is_one or re.fullmatch(r"[-+]?0([.,]0*)? ?(dB)?", cell))


def _is_plain(column: Column, values: set[str]) -> bool:
    """Whether it is a gain or a loss between the antenna and the receiver, in positive dB on every row.

    A receiver may allow for an attenuator itself, and an antenna factor allows for the antenna's gain.
    """
    return (
        column.role in ("gain", "loss")
        and _unit_kinds(column) | {"dB" for value in values if value.endswith("dB")} == {"dB"}
        and not column.meaning.has(known.ATTENUATORS | known.ANTENNAS)
        and all(re.match(r"\+?[\d.,]", value) for value in values)
    )


def _ask(proposal: Proposal, column: Column, observation: str) -> None:
    text = f"The {column.label} {observation}, and may have to be applied to the readings"
    roles = {"gain": ("gain",), "loss": ("loss",), "": ("gain", "loss")}.get(column.claim, ())
    proposal.ask("meaning", text, "", [column], (*roles, "correction", "pattern"))
