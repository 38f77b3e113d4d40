"""Decides what the columns of a table of readings hold, beyond what all kinds of table share.

Each column first gets a claim: the role that it seems to have, "" if that is unknown, or a reason to leave it
out, such as "aside" (of no use here) or "derived" (no measurement itself). The claims then become roles.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from qsved_gui.files.account import quoted
from qsved_gui.files.readings.corrections import cells_beside_readings, settle_corrections, spell_out_settings
from qsved_gui.files.readings.series import facts_of, series_of
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.cells import is_number, starts_as_number
from qsved_gui.files.tables.claims import UNITS, make_claims
from qsved_gui.files.tables.column_units import find_unit, role_of_unit, unit_behind, units_of
from qsved_gui.files.tables.facts import is_label
from qsved_gui.files.tables.grid import HEAD_ROWS
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.files.tables.layout import SUMMARY, Table
from qsved_gui.files.tables.proposal import MOST_GROUPS, Column, Proposal
from qsved_gui.files.tables.roles import ask_about_numbers, assign_roles, finest_of_equals
from qsved_gui.files.tables.titles import patterns_in, quantity_named, read_title
from qsved_gui.physics.interrupt import checkpoint

# The columns of QSVED's own tables that are input. The others are results and settings.
_OUR_INPUTS = re.compile(
    "radial|bearing_deg|point|distance_m|l(at|ong)itude_deg|frequency_hz|quantity|reading_.*|uncertainty_db"
    "|excluded?|date|time|notes|pattern|power_w"
)
# A column whose ranks correlate so closely with those of the readings may itself be the reading.
_LIKENESS = 0.9


def propose_readings(table: Table, answers: Answers) -> Proposal:
    """Gives each column of `table` a role and a unit, or leaves a question."""
    proposal = Proposal(table, READINGS, answers)
    spell_out_settings(proposal)
    make_claims(proposal, _claim)
    proposal.groups = _side_by_side(proposal)
    assign_roles(proposal)
    _imply_units(proposal)
    for group in proposal.groups:
        _choose_readings(proposal, [column for column in proposal.having("reading") if column.index in group])
    _choose_groups(proposal)
    settle_corrections(proposal)
    ask_about_numbers(proposal)
    if proposal.having("reading") and not table.is_ours:
        _ask_meanings(proposal)
        _ask_about_other_units(proposal)
    return proposal


def _claim(column: Column, proposal: Proposal) -> str | None:
    """The claim of a column, where a table of readings differs from others. None keeps the usual claim."""
    title, sample, table = column.meaning, column.sample, proposal.table
    if table.is_ours and re.fullmatch("[a-z0-9_]+", column.title) and not _OUR_INPUTS.fullmatch(column.title):
        is_renamed = title.role == "reading" and not any(text.startswith("reading_") for text in table.titles)
        return title.role if is_renamed or title.role == "uncertainty" else "aside"
    if column.claim == "distance" and sample and role_of_unit(unit_behind(sample[0])) == "reading":
        return "scale"  # the meter's "Range", such as 100 mV/m
    if title.role == "quantity" and not any(map(quantity_named, sample)):
        return ""
    if title.role in ("", "aside", "notes", "time", "date") and _names_patterns(column):
        return "pattern"
    # "NE" and "Radial 45" may title the readings of a radial, and so may "E" and "N" unless they hold a grid.
    is_no_grid = title.role in ("easting", "northing") and column.claim == "aside"
    may_be_label = is_no_grid or title.role in ("", "radial", "bearing")
    is_varied = column.is_numeric and 2 * len(set(sample)) > len(sample)
    if may_be_label and column.claim != "position" and is_varied and is_label(column.title):
        return "reading"
    if column.claim == "uncertainty" and title.has(known.DIFFERENCES):  # perhaps that from a prediction
        others = (other.meaning for other in proposal.columns)
        is_predicted = any(
            other.role == "derived" and role_of_unit(other.unit) == "reading" for other in others
        )
        return "derived" if is_predicted or any(re.match(r"[-−+][\d.,]", cell) for cell in sample) else None
    if title.role == "power" and not title.unit and len(set(sample)) < 2 and all(map(is_number, sample)):
        return "aside"
    if title.role == "included" and len(set(map(str.lower, sample))) > 2:
        return ""
    return None


def _names_patterns(column: Column) -> bool:
    """Whether the cells are a few words such as Day and Night."""
    values = set(column.sample)
    return (
        1 < len(values) <= MOST_GROUPS
        and (2 * len(column.sample) > len(column.cells[:HEAD_ROWS]) or column.heads_blocks)
        and all(len(value) < 20 and len(value.split()) < 3 and patterns_in(value).name for value in values)
    )


def _side_by_side(proposal: Proposal) -> list[range]:
    """Splits the columns into groups where places and readings take turns, as in km, mV/m, km, mV/m."""
    claims = [column.claim for column in proposal.columns]
    place_claim = next((role for role in ("distance", "latitude", "position") if role in claims), "")
    key_columns = [index for index, claim in enumerate(claims) if claim in (place_claim, "reading")]
    # The first column of each turn, be it of places or of readings.
    turns = [next(run) for _, run in groupby(key_columns, claims.__getitem__)]
    if not place_claim or len(turns) < 4 or len(turns) % 2 or proposal.table.is_ours:
        return proposal.groups
    starts = turns[::2]
    # Columns such as "Point" may lead each group.
    while starts[0] and (leader := claims[starts[0] - 1]):
        if any(start - 1 in key_columns or claims[start - 1] != leader for start in starts):
            break
        starts = [start - 1 for start in starts]
    return [range(start, stop) for start, stop in pairwise([*starts, len(claims)])]


def _imply_units(proposal: Proposal) -> None:
    """Sets the units that go without saying, or that a line above the table gives."""
    for column in proposal.having("reading", "antenna_factor"):
        title = column.title.lower()
        if column.unit:
            continue
        if column.role == "antenna_factor":
            if not re.search(r"[(\[]|db", title) and np.all(np.nan_to_num(column.rough_numbers) < 100):
                column.unit = "dB/m"
        elif column.meaning.quantity == "wave_tilt" and not re.search(r"[(\[]|deg|°", title):
            # Wave tilt is a ratio by definition, but values of 1 and more suggest degrees or per cent.
            if title == "reading_wave_tilt":
                column.unit = "wave tilt"
            elif all(re.match(r"0?[.,]|.*[eE]-", cell) for cell in column.cells if is_number(cell)):
                column.unit = "wave tilt"
                proposal.notices.append(f"The wave tilt in {column.label} is read as a ratio.")
        elif is_label(column.title):  # under a line such as "Field in mV/m"
            above = [read_title(cell) for row in proposal.table.blocks[0].above for cell in row.filled]
            named = {
                line.unit.name
                for line in above
                if line.unit and line.role == role_of_unit(line.unit) == "reading"
            }
            column.unit = named.pop() if len(named) == 1 else ""


def _choose_readings(proposal: Proposal, readings: list[Column]) -> None:
    """Keeps several columns of readings in one group only if their names tell them apart."""
    chosen = [column for column in readings if column.is_chosen]
    if len(readings) < 2 or chosen == readings:
        return
    kept = [column for column in readings if column.sample] or readings[:1]
    # A field strength makes the receiver's level beside it needless.
    kinds = {column: unit.kind for column in kept if (unit := find_unit(column.unit))}
    if "electric" in kinds.values():
        kept = [column for column in kept if kinds.get(column) != "voltage"]
    if not _are_apart(proposal, kept):
        finest = None if chosen else finest_of_equals("reading", kept)
        if not (chosen or finest):
            proposal.ask_which("reading", kept)
        kept = [finest] if finest else chosen
    proposal.leave_out(column for column in readings if column not in kept)


def _are_apart(proposal: Proposal, readings: Sequence[Column]) -> bool:
    """Whether these columns hold different radials, sources or quantities, and not the same one twice."""
    if len(readings) < 2 or proposal.table.is_ours:
        return True
    block = proposal.table.blocks[0]
    names = [
        facts_of(proposal, series, block) for series in series_of(proposal) if series.reading in readings
    ]
    # "Reading 1" and "Reading 2" are as likely to be repeats as radials.
    are_counted = all(name.bearing is None and re.fullmatch(r"1?\d", name.radial or "") for name in names)
    if all(names) and len(set(names)) == len(names) and not are_counted:
        return True
    kinds = {(column.unit, column.meaning.quantity) for column in readings}
    # Otherwise they must differ in unit or quantity, and no row may have a number in two of them.
    rows = zip(*(column.cells for column in readings), strict=True)
    return len(kinds) == len(readings) and not any(sum(map(starts_as_number, row)) > 1 for row in rows)


def _choose_groups(proposal: Proposal) -> None:
    """Asks which of several tables side by side is meant, if their titles differ and name no radial."""
    readings, block = proposal.having("reading"), proposal.table.blocks[0]
    chosen = [column.index for column in readings if column.is_chosen]
    if len(proposal.groups) < 2 or len(proposal.having("distance")) < 2 or len(chosen) == len(readings):
        return
    unnamed = sum(not facts_of(proposal, series, block) for series in series_of(proposal))
    if unnamed < 2 or len({column.title for column in readings}) < 2:
        return
    if chosen:
        others = (index for group in proposal.groups if set(chosen).isdisjoint(group) for index in group)
        proposal.leave_out(proposal.columns[index] for index in others)
    else:
        proposal.ask_which("reading", readings)
        proposal.leave_out(readings)


def _ask_meanings(proposal: Proposal) -> None:
    """Asks about unknown columns that might be the reading, or that split the readings into groups."""
    reading = proposal.having("reading")[0]
    asked = {index for question in proposal.questions for index in question.columns}
    for column in proposal.columns:
        # "Station" may name the transmitter instead of the point.
        has_names = column.claim == "point" and not re.search(r"\d", "".join(column.sample))
        if column.is_chosen or column.index in asked or (column.claim and not has_names):
            continue
        checkpoint()
        if not has_names and not reading.is_chosen and _move_together(column, reading):
            proposal.ask_which("reading", sorted([reading, column], key=lambda rival: rival.index))
        elif groups := _groups_of_rows(proposal, column):
            listed = ", ".join(
                [group[:20] or "empty" for group in groups[:4]] + (["…"] if groups[4:] else [])
            )
            text = f"The {column.label} splits the rows into groups ({listed}), and its meaning is not known"
            proposal.ask("meaning", text, "", [column], ("pattern", "radial", "frequency", "power"))


def _ask_about_other_units(proposal: Proposal) -> None:
    """Asks where a note, or a line between the rows, names a unit of reading that no title has."""
    readings, blocks = proposal.having("reading"), proposal.table.blocks
    title_units = {column.unit for column in readings}
    is_answered = any(column.index in proposal.settled.units for column in readings)
    if "" in title_units or proposal.having(UNITS) or is_answered:
        return
    remarks = [" ".join(row.filled) for block in blocks[1:] for row in block.above]
    remarks += [cell for column in proposal.having("notes") for cell in column.cells]
    for remark in dict.fromkeys(remarks):
        # A unit such as mV/m, but not behind a number: there it is the unit of that number alone.
        named = re.search(r"(?:^|[^\d\s] +|\()([^\d\s(),;]+/m)\b", remark[:200])
        unit = find_unit(named[1]) if named else None
        if unit and role_of_unit(unit) == "reading" and unit.name not in title_units:
            text = (
                f"{quoted(remark)} names another unit than {readings[0].label}. "
                "If the rows differ in their units, they need a column of units"
            )
            proposal.ask("unit", text, "reading", readings, units_of("reading"))
            return


def _move_together(column: Column, reading: Column) -> bool:
    """Whether a column rises and falls with the readings, and is no mere count of the rows."""
    pair = np.array([column.rough_numbers, reading.rough_numbers])
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    is_count = len(set(np.diff(np.sort(pair[0])))) == 1
    if len(set(pair[0])) < 5 or len(set(pair[1])) < 5 or is_count:
        return False
    ranks = pair.argsort().argsort()
    return bool(np.min(np.corrcoef(ranks)) > _LIKENESS)


def _groups_of_rows(proposal: Proposal, column: Column) -> list[str]:
    """The values of a column that several rows share, if it has few values; else an empty list."""
    counts = Counter(
        cells_beside_readings(proposal, column.filled_down() if column.heads_blocks else column.cells)
    )
    groups = [cell for cell, count in counts.items() if count > 1 and not SUMMARY.fullmatch(cell)]
    is_few = len(counts) <= max(2, min(MOST_GROUPS, counts.total() / 3))
    return groups if is_few and len(groups) > 1 else []
