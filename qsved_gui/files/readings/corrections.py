"""Decides which gains, losses and factors apply to the readings: by their plain meaning, or by asking."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qsved_gui.files.account import quoted
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_blank, starts_as_number
from qsved_gui.files.tables.column_units import find_unit
from qsved_gui.files.tables.facts import corrections_in
from qsved_gui.files.tables.kinds import CORRECTIONS
from qsved_gui.files.tables.proposal import MOST_GROUPS, Column, Proposal

# The claims of columns that may have to be applied to the readings.
_MAY_APPLY = ("gain", "loss", "adjustment", "source", "scale")
# A column of dB under an unknown title may be a gain if it has no more values than this, or repeats them.
_MOST_SETTINGS = 3
_ON = known.SWITCHED_ON | {"1", "x"}
_OFF = known.SWITCHED_OFF | known.NO
# A multiplier, such as x10.
_TIMES = re.compile(r"[xX×] ?(\d+(?:[.,]\d+)?)")


class _ReadingTraits(NamedTuple):
    """What the readings of a table are, as far as corrections care."""

    # A receiver's levels in dBm or dBµV, and not yet field strengths.
    are_levels: bool
    # They share an unknown factor, so another constant one changes nothing.
    are_relative: bool
    # A title says that they are corrected, or they were worked out from the levels beside them.
    are_corrected: bool
    # Every column of them has a unit in its title.
    have_units: bool


def spell_out_settings(proposal: Proposal) -> None:
    """Turns settings into numbers: "x10" into a ratio, and "on" under "20 dB preamp" into 20 dB."""
    for column in proposal.columns:
        title, values = column.meaning, set(map(str.lower, column.sample))
        amount = re.search(r"(?<![\w.,-])\d{1,2}(?:[.,]\d)? ?dB\b", column.title)
        is_gain = title.has(known.KEYWORDS["gain"])
        if amount and values <= _ON | _OFF and (is_gain or title.has(known.KEYWORDS["loss"])):
            cells = [amount[0] if cell.lower() in _ON else "0 dB" for cell in column.cells]
            claim = "gain" if is_gain else "loss"
        elif (
            values
            and title.role in ("", "scale", "adjustment", "distance")
            and all(map(_TIMES.fullmatch, values))
        ):
            cells, claim = [_TIMES.sub(r"\1 ratio", cell) for cell in column.cells], "adjustment"
        else:
            continue
        claim = column.claim if column.is_chosen else claim
        proposal.columns[column.index] = Column(column.index, column.title, cells, claim, column.is_chosen)


def settle_corrections(proposal: Proposal) -> None:
    """Keeps the corrections that plainly apply, and asks about any other that could change the result."""
    if "voltage" not in _unit_kinds(*proposal.having("reading")):
        proposal.leave_out(proposal.having("antenna_factor"))
    traits = _traits_of(proposal)
    for column in proposal.columns:
        if column.role == "correction" and column.meaning.role == "gain" and not _is_correction(column):
            column.role = "gain"
        if not column.is_chosen and (column.claim in _MAY_APPLY or _is_unknown_setting(column)):
            _settle(proposal, column, traits)
        if column.role in CORRECTIONS:
            how = "subtracted from" if column.role == "gain" else "added to"
            proposal.notices.append(f"The {column.role} in {column.label} is {how} the readings, in dB.")
        elif column.meaning.role in ("gain", "loss") and any(map(_is_switched_on, column.sample)):
            proposal.notices.append(f"The {column.label} gives no number of dB, so it is not applied.")
        elif column.claim in ("notes", "", "aside") and not (column.is_chosen or traits.are_corrected):
            _check_notes(proposal, column, traits)


def _is_switched_on(cell: str) -> bool:
    return cell.lower() in known.SWITCHED_ON


def _check_notes(proposal: Proposal, column: Column, traits: _ReadingTraits) -> None:
    """Says that a gain or a loss in a note is not applied. Beside a receiver's levels, it asks instead."""
    if note := next((cell for cell in column.cells if "dB" in cell and corrections_in(cell)), ""):
        text = f"The note {quoted(note)} is not applied: a gain or a loss needs a column of its own"
        if traits.are_levels:
            proposal.ask("meaning", text, "", [column], ("notes",))
        else:
            proposal.notices.append(f"{text}.")


def _traits_of(proposal: Proposal) -> _ReadingTraits:
    readings = proposal.having("reading")
    kinds = _unit_kinds(*readings)
    has_factor_above = any(block.facts.antenna_factor is not None for block in proposal.table.blocks)
    has_factor = has_factor_above or bool(proposal.having("antenna_factor"))
    # A field strength beside the receiver's level was worked out from it.
    is_worked_out = "voltage" in _unit_kinds(*proposal.claiming("reading")) - kinds
    return _ReadingTraits(
        are_levels=kinds == {"voltage"},
        are_relative=kinds <= {"relative"} or (kinds == {"voltage"} and not has_factor),
        are_corrected=is_worked_out or any(column.meaning.has(known.CORRECTED) for column in readings),
        have_units=all(column.meaning.unit for column in readings),
    )


def _settle(proposal: Proposal, column: Column, traits: _ReadingTraits) -> None:
    """Applies one column, or leaves it out, or asks. The first rule that fits decides."""
    values = set(cells_beside_readings(proposal, column.cells))
    is_neutral = not column.is_numeric or all(_is_neutral(value, column) for value in values)
    if is_neutral or traits.are_corrected or proposal.table.is_ours:
        proposal.leave_out([column])
    elif traits.are_levels and _is_plain(column, values):
        pass  # it keeps its role
    elif column.claim == "scale" and traits.have_units:
        pass  # readings with a unit have the meter's range in them
    elif len(values) > 1:
        _ask(proposal, column, "varies")
    elif traits.are_relative or column.claim in ("source", "scale"):
        proposal.leave_out([column])
    elif not traits.are_levels and _is_in_the_meter(column):
        proposal.leave_out([column])
        proposal.notices.append(f"The meter is taken to allow for its attenuator in {column.label}.")
    else:
        _ask(proposal, column, f"is {values.pop()[:20]} throughout")


def _is_unknown_setting(column: Column) -> bool:
    """Whether a column has a few values of dB under a title that is not understood: "Ref level offset"."""
    has_hint = column.meaning.has(known.KEYWORDS["gain"] | known.KEYWORDS["loss"] | {"offset"})
    is_unknown = not column.claim or (column.claim == "derived" and has_hint)
    most = max(_MOST_SETTINGS, min(MOST_GROUPS, len(column.sample) / 3))
    return is_unknown and column.meaning.unit_kind == "dB" and len(set(column.sample)) <= most


def cells_beside_readings(proposal: Proposal, cells: Sequence[str]) -> list[str]:
    """Those of a column's `cells` whose rows have a reading."""
    rows = zip(cells, *(column.cells for column in proposal.having("reading")), strict=True)
    return [cell for cell, *readings in rows if any(map(starts_as_number, readings))]


def _unit_kinds(*columns: Column) -> set[str]:
    """The kinds of unit that the titles and the first cells of these columns have."""
    typed = {cell.lstrip("0123456789.,+-− ") for column in columns for cell in column.sample} - {"", "dB"}
    units = [*(find_unit(column.unit) or column.meaning.unit for column in columns), *map(find_unit, typed)]
    return {unit.kind for unit in units if unit}


def _is_neutral(cell: str, column: Column) -> bool:
    """Whether a cell would change no reading: 0 dB, or a factor of 1."""
    is_one = not column.meaning.unit and re.fullmatch(r"1([.,]0*)?( ratio)?", cell)
    return bool(is_blank(cell) or is_one or re.fullmatch(r"[-+]?0([.,]0*)? ?(dB)?", cell))


def _is_plain(column: Column, values: set[str]) -> bool:
    """Whether a column is a gain or a loss between antenna and receiver, in positive dB on every row.

    Others are in doubt: a receiver may allow for an attenuator itself, and an antenna factor allows for the
    antenna's gain.
    """
    if column.role not in ("gain", "loss"):
        return False
    kinds = _unit_kinds(column)
    if any(value.endswith("dB") for value in values):
        kinds.add("dB")
    return (
        kinds == {"dB"}
        and not column.meaning.has(known.ATTENUATORS | known.ANTENNAS | known.MAY_NOT_APPLY)
        and not _is_correction(column)
        and all(re.match(r"\+?[\d.,]", value) for value in values)
    )


def _is_correction(column: Column) -> bool:
    """Whether the title is such as "Gain correction", which leaves open whether it is added."""
    return column.meaning.role == "gain" and column.meaning.has(known.KEYWORDS["adjustment"])


def _is_in_the_meter(column: Column) -> bool:
    """Whether a column is a loss whose title places it inside the meter, as with its attenuator."""
    title = column.meaning
    return (
        column.claim == "loss"
        and title.has(known.INSIDE_THE_METER)
        and not title.has(known.OUTSIDE_THE_METER)
    )


def _ask(proposal: Proposal, column: Column, observation: str) -> None:
    """Leaves a column out, and asks if it applies. `observation` completes “The column …”, as in “varies”."""
    proposal.leave_out([column])
    text = f"The {column.label} {observation}, and may have to be applied to the readings"
    roles = {"gain": ("gain",), "loss": ("loss",), "source": ()}.get(column.claim, ("gain", "loss"))
    proposal.ask("meaning", text, "", [column], (*roles, "correction", "pattern"))
