"""Settles whether 1,500 in a column is one and a half or fifteen hundred, or asks."""

import math
import re
from collections.abc import Iterator

from qsved_gui.files.tables.cells import (
    AMBIGUOUS,
    AMBIGUOUS_ALONE,
    AMBIGUOUS_WITH_UNIT,
    DECIMAL_MARKS,
    StoredNumber,
    proven_marks,
    typed_text,
)
from qsved_gui.files.tables.column_units import find_unit, needs_unit
from qsved_gui.files.tables.grid import HEAD_ROWS
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.physics.errors import InputError

# No survey is made beyond these, in metres and hertz, so 1,500 km and 1,500 MHz have a decimal mark.
_LARGEST_PLAUSIBLE = {"distance": 5e5, "step": 5e5, "elevation": 1e4, "frequency": 1e8}


def settle_decimal_marks(proposal: Proposal) -> None:
    """Gives a decimal mark to each column that needs one. Asks about the first for which nothing tells."""
    if proposal.answers.decimal_mark not in (None, *DECIMAL_MARKS):
        raise InputError(f"“{proposal.answers.decimal_mark}” is not a decimal mark; use a point or a comma")
    texts = {column: typed_text(column.cells) for column in proposal.columns if needs_unit(column.role)}
    unsettled = []
    for column, text in texts.items():
        if AMBIGUOUS.search(text):
            marks = next(filter(None, _evidence(proposal, column, texts)), set())
            if len(marks) == 1:
                column.decimal_mark = marks.pop()
            else:
                unsettled.append(column)
    if unsettled:
        _ask(proposal, unsettled[0])


def _evidence(proposal: Proposal, column: Column, texts: dict[Column, str]) -> Iterator[set[str]]:
    """The marks that each source of evidence speaks for, the best source first.

    `texts` has the typed cells of every column of measurements.
    """
    said, text = proposal.said.decimal_mark, texts[column]
    # An answer for this import comes first, and one that is remembered from another file last.
    answered = proposal.answers.decimal_mark or ("" if proposal.recalls else said)
    yield {answered} if answered else set()
    in_doubt, unit = set(AMBIGUOUS.findall(text)), find_unit(column.unit)
    # No level has thousands of dB, and QSVED writes no thousands marks.
    if (proposal.table.is_ours or (unit and unit.is_level)) and not AMBIGUOUS_WITH_UNIT.search(text):
        yield in_doubt
    yield proven_marks(text)
    # Dates and point numbers have marks of their own, and coordinates are often pasted from elsewhere.
    left_out = [typed_text(other.cells[:HEAD_ROWS]) for other in proposal.having("")]
    yield proven_marks("\n".join([*texts.values(), *left_out]))
    for other in filter(_cannot_be_thousands, texts):
        yield set(AMBIGUOUS_ALONE.findall(texts[other]))
    # A profile does not fall from 990 to 1.010, in its distances or in its heights.
    if proposal.kind is TERRAIN and len(in_doubt) == 1 and re.search(r"(?m)^[1-9][0-9]{2}$", text):
        yield set(DECIMAL_MARKS) - in_doubt
    # Where commas part the cells, a point is a decimal point.
    if proposal.table.sheet.delimiter == "," and in_doubt == {"."}:
        yield in_doubt
    if said:
        proposal.is_recalled |= proposal.recalls
        yield {said}


def _cannot_be_thousands(column: Column) -> bool:
    """Whether a thousand of the column's unit would be absurd, so that its 1,500 has a decimal mark."""
    unit = find_unit(column.unit)
    if unit is None:
        return False
    return unit.is_level or unit.unit.to_si(1000) > _LARGEST_PLAUSIBLE.get(column.role, math.inf)


def _ask(proposal: Proposal, column: Column) -> None:
    """Asks for the decimal mark, with the first ambiguous cell of `column` as the example."""
    line, match = next(
        (row.line, match)
        for row, cell in zip(proposal.table.rows, column.cells, strict=True)
        if not isinstance(cell, StoredNumber) and (match := AMBIGUOUS.search(cell))
    )
    whole, digits = match[0].split(match[1])
    fraction = f"{whole}.{digits}".rstrip("0").rstrip(".")
    text = (
        f"“{match[0]}” on line {line} could be {fraction} or {whole}{digits}: the decimal mark is not clear"
    )
    proposal.ask("decimal_mark", text, column.role, [column], DECIMAL_MARKS)
