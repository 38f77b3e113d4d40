"""The last step of an import: the mapped cells as readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qsved_gui.files.readings.grid import Row, Sheet
from qsved_gui.files.readings.hints import site_hints
from qsved_gui.files.readings.mapping import ColumnMapping
from qsved_gui.files.readings.row_checks import RowChecks, heads_blocks
from qsved_gui.files.readings.row_reader import Entry, RowReader
from qsved_gui.inputs.readings import Readings, Skipped
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress, part_of


@dataclass(frozen=True)
class Imported:
    readings: Readings
    # Places in `readings` that the file marks as excluded, for `FitSettings.excluded`.
    excluded: tuple[int, ...]
    # Arguments for `Site.changed`: any of frequency, source_height, receiver_height, permittivity, cover.
    site_hints: dict[str, Any]
    notices: tuple[str, ...]


def import_readings(
    sheet: Sheet, mapping: ColumnMapping, origin: tuple[float, float] | None = None
) -> Job[Imported]:
    """Reads the rows. `origin` is the transmitter's position, for rows that give no distance."""
    for question in mapping.required_questions:
        # The frequency can still be set afterwards, and the origin may be given just now.
        if question.topic != "frequency" and not (question.topic == "origin" and origin):
            raise InputError(question.text)
    rows = sheet.rows[mapping.start :]
    in_blocks = _columns_in_blocks(rows, mapping)
    checks, reader = RowChecks(sheet, mapping), RowReader(mapping, origin)
    columns: list[list[Any]] = [[] for _ in Entry._fields]
    used, skipped = [], []
    excluded: list[int] = []
    for count, row in enumerate(_filled_down(rows, in_blocks)):
        if count % 25 == 0:
            yield Progress(0.95 * count / len(rows))
        try:
            checks.check(row)
            entries = reader.entries(row)
        except InputError as error:
            checks.refuse_other_header(rows[count])
            skipped.append(Skipped(row.line, str(error)))
            continue
        used.append(row)
        if reader.is_excluded(row):
            excluded += range(len(columns[0]), len(columns[0]) + len(entries))
        for entry in entries:
            for column, value in zip(columns, entry, strict=True):
                column.append(value)
    if not used:
        raise InputError(f"no row can be used; line {skipped[0].line} is skipped because {skipped[0].reason}")

    named: dict[str, Any] = dict(zip(Entry._fields, columns, strict=True))
    readings = Readings(**named, source=sheet.name, skipped=tuple(skipped))
    hints, notices = yield from part_of(site_hints(used, mapping, readings), 0.95, 1.0)
    notices += [
        f"Each {mapping.columns[index].role} is taken to hold for the empty cells below it."
        for index in in_blocks
    ]
    return Imported(readings, tuple(excluded), hints, (*mapping.notices, *notices))


def _columns_in_blocks(rows: Sequence[Row], mapping: ColumnMapping) -> list[int]:
    columns = [index for role in ("radial", "bearing", "frequency") for index in mapping.having(role)]
    return [index for index in columns if heads_blocks(rows, index)]


def _filled_down(rows: Sequence[Row], columns: Sequence[int]) -> Iterator[Row]:
    above = dict.fromkeys(columns, "")
    for row in rows:
        if above:
            cells = [*row.cells, *[""] * (max(columns) + 1 - len(row.cells))]
            for column in columns:
                cells[column] = above[column] = cells[column] or above[column]
            row = Row(row.line, tuple(cells))
        yield row
