"""The second step of an import: what the columns mean, and what the user must still say."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsved_gui.files.readings import limits
from qsved_gui.files.readings.assignment import assign_roles
from qsved_gui.files.readings.cells import is_blank, is_number, starts_as_number
from qsved_gui.files.readings.decimal_marks import settle_decimal_marks
from qsved_gui.files.readings.decoding import ENCODINGS
from qsved_gui.files.readings.grid import Row, Sheet
from qsved_gui.files.readings.header import find_header
from qsved_gui.files.readings.mapping import Column, ColumnMapping, Overrides, Question, column_label
from qsved_gui.files.readings.roles import ROLES, find_unit, unit_for
from qsved_gui.files.readings.row_checks import heads_blocks
from qsved_gui.files.readings.titles import read_title
from qsved_gui.inputs.readings import MAX_READINGS
from qsved_gui.physics.errors import InputError


def detect(sheet: Sheet, overrides: Overrides | None = None) -> ColumnMapping:
    """Maps the columns of `sheet`. Call it again with the answers until no required question is left."""
    overrides = overrides or Overrides()
    header = find_header(sheet.rows, overrides.header_line)
    rows = sheet.rows[header.start :]
    if len(rows) > MAX_READINGS:
        raise InputError(limits.TOO_MANY_ROWS)
    if not rows:
        raise InputError("there are no rows below the header")
    width = max(len(header.titles), *(_width(row) for row in rows[: limits.HEAD_ROWS]))
    titles = header.titles + ("",) * (width - len(header.titles))

    roles, role_questions = assign_roles(titles, rows, overrides.roles)
    _check_unit_keys(overrides, roles, role_questions)
    columns = [
        _column(title, role, index, overrides)
        for index, (title, role) in enumerate(zip(titles, roles, strict=True))
    ]
    notices = []
    for index, column in enumerate(columns):
        if _is_bare_tilt(column, rows, index):
            columns[index] = replace(column, unit="wave tilt")
            if column.title.lower() != "reading_wave_tilt":
                notices.append(f"The wave tilt in {column_label(column.title, index)} is read as a ratio.")
    columns, mark_questions = settle_decimal_marks(columns, rows, sheet.delimiter, overrides.decimal_mark)

    mapping = ColumnMapping(tuple(columns), header.line, header.start, notices=tuple(notices))
    questions = (
        *_sheet_questions(sheet),
        *role_questions,
        *_unit_questions(columns, rows),
        *mark_questions,
        *_site_questions(mapping, rows, overrides),
    )
    return replace(mapping, questions=tuple(sorted(questions, key=lambda question: not question.required)))


def _width(row: Row) -> int:
    return max(place for place, cell in enumerate(row.cells, 1) if cell)


def _check_unit_keys(overrides: Overrides, roles: Sequence[str], questions: Sequence[Question]) -> None:
    for key in overrides.units:
        if isinstance(key, str) and key not in {*roles, *(question.role for question in questions)}:
            raise InputError(f"a unit is given for the {key}, but no column holds that")


def _column(text: str, role: str, index: int, overrides: Overrides) -> Column:
    if not role or not ROLES[role].units:
        return Column(text, role)
    title = read_title(text)
    quantity = title.quantity if role == "reading" else ""
    given = overrides.units.get(index) or overrides.units.get(role)
    unit = unit_for(role, find_unit(given) if given else title.unit, tilt=quantity == "wave_tilt")
    if given and not unit:
        raise InputError(f"“{given}” is not a unit of the {role}; use one of {', '.join(ROLES[role].units)}")
    if not unit:
        return Column(text, role, quantity=quantity)
    offered = (name for name in ROLES[role].units if (other := find_unit(name)) and other[1:] == unit[1:])
    return Column(text, role, next(offered, unit.name), quantity)


def _is_bare_tilt(column: Column, rows: Sequence[Row], index: int) -> bool:
    """Wave tilt is a ratio by definition, but values of 1 and more suggest degrees or per cent."""
    if column.quantity != "wave_tilt" or column.unit or re.search(r"[(\[]|deg|°", column.title.lower()):
        return False
    cells = (row.cell(index) for row in rows)
    return column.title.lower() == "reading_wave_tilt" or all(
        re.match(r"0?[.,]|.*[eE]-", cell) for cell in cells if is_number(cell)
    )


def _sheet_questions(sheet: Sheet) -> Iterator[Question]:
    if sheet.worksheet_is_guess:
        text = f"Several worksheets could hold the readings: {', '.join(sheet.worksheets)}"
        yield Question("worksheet", text, choices=sheet.worksheets)
    if sheet.encoding_is_guess:
        text = f"The file does not state its encoding, and is read as {ENCODINGS[sheet.encoding]}"
        yield Question("encoding", text, choices=tuple(ENCODINGS), required=False)


def _unit_questions(columns: Sequence[Column], rows: Sequence[Row]) -> Iterator[Question]:
    for index, column in enumerate(columns):
        if column.role and ROLES[column.role].units and not column.unit:
            cells = (row.cell(index) for row in rows)
            if any(starts_as_number(cell) and not _has_unit(cell) for cell in cells):
                text = f"The unit of the {column.role} in {column_label(column.title, index)} is not clear"
                yield Question("unit", text, column.role, index, ROLES[column.role].units)


def _has_unit(cell: str) -> bool:
    return not (cell[-1].isdigit() or cell[-1] in ".,")


def _site_questions(mapping: ColumnMapping, rows: Sequence[Row], overrides: Overrides) -> Iterator[Question]:
    if overrides.origin is None and mapping.having("latitude") and mapping.having("longitude"):
        distances = mapping.having("distance")
        if not any(starts_as_number(row.cell(index)) for index in distances for row in rows):
            text = "The readings have positions but no distances, so the transmitter's position is needed"
            yield Question("origin", text)
    if overrides.frequency is not None:
        return
    if not mapping.having("frequency"):
        yield Question("frequency", "The file does not give the frequency")
        return
    index, readings = mapping.having("frequency")[0], mapping.having("reading")
    for row in rows:
        if is_blank(row.cell(index)) and any(starts_as_number(row.cell(column)) for column in readings):
            if not heads_blocks(rows, index):
                yield Question("frequency", f"Line {row.line} has no frequency")
            return
