"""Whether the mark in a cell such as 1,500 is a decimal mark or a thousands mark."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsved_gui.files.readings.cells import AMBIGUOUS
from qsved_gui.files.readings.grid import Row, StoredNumber
from qsved_gui.files.readings.limits import HEAD_ROWS
from qsved_gui.files.readings.mapping import Column, Question, is_own_table
from qsved_gui.files.readings.roles import ROLES, find_unit
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.errors import InputError

DECIMAL_MARKS = {".": "Point (1.500 is one and a half)", ",": "Comma (1,500 is one and a half)"}


def _proof(mark: str, other: str) -> re.Pattern[str]:
    """Matches a line with a number that makes sense only if `mark` is the decimal mark."""
    mark, other = re.escape(mark), re.escape(other)
    fraction = rf"[0-9]*{mark}(?:[0-9]{{1,2}}|[0-9]{{4,}})|(?:0?|[0-9]{{4,}}){mark}[0-9]{{3}}"
    group = rf"(?:{other}[0-9]{{3}})"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{group}{{2,}}|(?:{group}|[ '’\xa0\u202f][0-9]{{3}})+{mark}[0-9]+)"
    exponent = rf"[0-9]+{mark}[0-9]+[eE][+-]?[0-9]+"
    return re.compile(rf"^[+\-−]?(?:{fraction}|{grouped}|{exponent})[^0-9.,\n]{{0,12}}$", re.MULTILINE)


_PROOFS = {".": _proof(".", ","), ",": _proof(",", ".")}
_AMBIGUOUS_ALONE = re.compile(AMBIGUOUS.pattern + "$", re.MULTILINE)
_AMBIGUOUS_WITH_UNIT = re.compile(AMBIGUOUS.pattern + "(?!$| ?dB)", re.MULTILINE)


def settle_decimal_marks(
    columns: Sequence[Column], rows: Sequence[Row], delimiter: str, given: str | None
) -> tuple[list[Column], list[Question]]:
    """Gives a decimal mark to each column that needs one, or asks for it."""
    if given is not None and given not in DECIMAL_MARKS:
        raise InputError(f"“{given}” is not a decimal mark; use a point or a comma")
    measured = [index for index, column in enumerate(columns) if column.role and ROLES[column.role].units]
    texts = {index: _column_text(rows, index) for index in measured}

    # Dates and point numbers have marks of their own, and coordinates are often pasted from elsewhere.
    others = [index for index, column in enumerate(columns) if not column.role]

    def evidence(index: int, found: set[str]) -> Iterator[set[str]]:
        """The marks that each source of evidence speaks for, the best source first."""
        if given:
            yield {given}
        unit = find_unit(columns[index].unit)
        # No level has thousands of dB, and QSVED writes no thousands marks.
        if (is_own_table(columns) or (unit and unit.is_level)) and not _AMBIGUOUS_WITH_UNIT.search(
            texts[index]
        ):
            yield found
        yield _proven_marks(texts[index])
        yield _proven_marks(
            "\n".join([*texts.values(), *(_column_text(rows[:HEAD_ROWS], i) for i in others)])
        )
        for other in measured:
            if _cannot_be_thousands(columns[other]):
                yield set(_AMBIGUOUS_ALONE.findall(texts[other]))
        if delimiter == "," and found == {"."}:
            yield found

    settled, questions = list(columns), []
    for index in measured:
        if found := set(AMBIGUOUS.findall(texts[index])):
            marks = next(filter(None, evidence(index, found)), set())
            if len(marks) == 1:
                settled[index] = replace(columns[index], decimal_mark=marks.pop())
            else:
                questions.append(_question(rows, index, columns[index].role))
    return settled, questions[:1]


def _cannot_be_thousands(column: Column) -> bool:
    unit = find_unit(column.unit)
    if unit is None or unit.is_level:
        return unit is not None
    return column.role in ("distance", "frequency") and unit.unit.to_si(1000) > RANGES[column.role][1]


def _column_text(rows: Sequence[Row], column: int) -> str:
    """The typed cells of a column, one a line, so that one search covers them all."""
    cells = [cells[column] for _, cells in rows if column < len(cells)]
    return "\n".join([cell for cell in cells if type(cell) is not StoredNumber])


def _proven_marks(text: str) -> set[str]:
    return {mark for mark, proof in _PROOFS.items() if mark in text and proof.search(text)}


def _question(rows: Sequence[Row], index: int, role: str) -> Question:
    cells = ((row.line, row.cell(index)) for row in rows if not isinstance(row.cell(index), StoredNumber))
    line, match = next((line, match) for line, cell in cells if (match := AMBIGUOUS.search(cell)))
    whole, part = match[0].split(match[1])
    fraction = f"{whole}.{part}".rstrip("0").rstrip(".")
    text = f"“{match[0]}” on line {line} could be {fraction} or {whole}{part}: the decimal mark is not clear"
    return Question("decimal_mark", text, role, index, tuple(DECIMAL_MARKS))
