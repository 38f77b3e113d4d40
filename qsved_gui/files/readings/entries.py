"""Reads the rows of a table as readings in SI units, with a reason for each row that gives none."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.files.readings.series import Series, facts_of, series_of
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_blank, is_number, plain_text, without_footnote
from qsved_gui.files.tables.facts import Facts
from qsved_gui.files.tables.kinds import CORRECTIONS
from qsved_gui.files.tables.positions import read_positions
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.files.tables.rows import RowReader, Texts, number_reader, read_bearing, texts, unusable_rows
from qsved_gui.files.tables.titles import quantity_named
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError

NO_READING = "it has no reading"
# A station may lie beside its radial, and a compass is off by the declination.
BEARING_ERROR_DEG = 20.0
_DB_PER_NEPER = 20 / math.log(10)
# What loggers write for no signal: nines, eights, a round number below zero, or the largest integer.
_MARKER = re.compile(
    r"-?([89])\1+(?:[.,]\1*0*)?|(?:0|-1|-[1-9][0-9]*0|-?3276[78]|65535)(?:[.,]0*)?|-12[78](?:[.,]\d)?"
)
# The quantity that a kind of unit leaves no doubt of.
_IMPLIED_QUANTITY = {"magnetic": "h_phi", "tilt": "wave_tilt"}


@dataclass(eq=False)
class Entries:
    """The cells that may hold a reading, as arrays with one entry for each.

    The fields up to `power` have the meanings and units of those of `Readings`.
    """

    distance: Real
    value: Real
    quantity: Texts
    frequency: Real
    bearing: Real
    radial: Texts
    uncertainty: Real
    point: Texts
    date: Texts
    notes: Texts
    line: Index
    latitude: Real
    longitude: Real
    pattern: Texts
    power: Real
    # Whether the value is a level with an unknown factor, and no field strength.
    relative: Mask
    # Whether the file marks it as one to leave out of the fit.
    excluded: Mask
    # Whether the number, such as −99.9, may stand for no signal.
    is_marker: Mask
    # The index of its row in the table, and that of its series.
    row: Index
    series: Index
    # The reason to skip it, or an empty text.
    fault: Texts

    @property
    def usable(self) -> Mask:
        return self.fault == ""

    def only(self, chosen: Mask | Index) -> "Entries":
        return Entries(**{name: column[chosen] for name, column in vars(self).items()})

    @staticmethod
    def joined(parts: Sequence["Entries"]) -> "Entries":
        return Entries(
            **{name: np.concatenate([vars(entries)[name] for entries in parts]) for name in vars(parts[0])}
        )

    def runs(self, proposal: Proposal) -> list[Index]:
        """The indices of the entries, in one array for each series under each heading."""
        run = proposal.table.block_of_row[self.row] * len(proposal.columns) + self.series
        order = np.argsort(run, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(run[order])) + 1) if run.size else []


def read_entries(proposal: Proposal) -> Entries:
    """Reads the entries of all series, in the order of the rows.

    Blank cells give none. But a row that gives no reading at all keeps one entry, which carries its fault.
    """
    row_faults = unusable_rows(proposal)
    by_series = [
        _read_series(RowReader(proposal, series.columns, row_faults), series, number)
        for number, series in enumerate(series_of(proposal))
    ]
    is_dropped = np.array([entries.fault == NO_READING for entries in by_series])  # (series, rows)
    is_dropped[0, is_dropped.all(axis=0)] = False
    is_dropped[1:, row_faults != ""] = True
    entries = Entries.joined(by_series).only(~is_dropped.ravel())
    return entries.only(np.argsort(entries.row, kind="stable"))


def _read_series(reader: RowReader, series: Series, number: int) -> Entries:
    """Reads one entry from every row of the table, for the series with the index `number`."""
    proposal, table = reader.proposal, reader.proposal.table
    reader.refuse(np.array([is_blank(cell) for cell in series.reading.cells]), NO_READING)
    was_usable, is_alone = reader.faults == "", len(proposal.having("reading")) == 1
    headings = [block.facts | facts_of(proposal, series, block) for block in table.blocks]

    distance = reader.measure("distance", RANGES["distance"])
    latitude, longitude = read_positions(reader, needed=np.isnan(distance))
    frequency, power = (_column_or_heading(reader, role, headings) for role in ("frequency", "power"))
    radial, bearing = _directions(reader, headings, is_alone)
    cells = _read_cells(reader, series.reading)
    uncertainty = _uncertainty(reader, cells)
    value, relative = _corrected(reader, cells, _by_row(reader, headings, "antenna_factor"))
    # Patterns that differ only in case are one, spelled as it first stands.
    spellings: dict[str, str] = {}
    pattern = reader.text(
        "pattern", lambda cell: spellings.setdefault(cell.casefold(), plain_text(cell)), " "
    )
    excluded = np.zeros(reader.count, bool)
    for column in (*series.columns.get("excluded", ()), *series.columns.get("included", ())):
        excluded |= _exclusions(column)
    if not (is_alone or table.is_ours):
        failed = was_usable & (reader.faults != "")
        reader.faults[failed] = f"in {series.reading.label}, " + reader.faults[failed]
    return Entries(
        distance=distance,
        value=value,
        quantity=cells.quantity,
        frequency=frequency,
        bearing=bearing,
        radial=radial,
        uncertainty=uncertainty,
        point=reader.text("point"),
        date=reader.dates(),
        notes=reader.text("notes"),
        line=reader.lines,
        latitude=latitude,
        longitude=longitude,
        pattern=np.where(pattern == "", _by_row(reader, headings, "pattern"), pattern),
        power=power,
        relative=relative,
        excluded=excluded,
        is_marker=cells.is_marker,
        row=np.arange(reader.count),
        series=np.full(reader.count, number),
        fault=reader.faults,
    )


def _by_row(reader: RowReader, headings: Sequence[Facts], name: str) -> Any:
    """For each row, the fact `name` from its block's heading. NaN or an empty text where there is none."""
    values = [getattr(facts, name) for facts in headings]
    by_block = (
        texts(value or "" for value in values) if name in ("radial", "pattern") else np.array(values, float)
    )
    return by_block[reader.proposal.table.block_of_row]


def _column_or_heading(reader: RowReader, role: str, headings: Sequence[Facts]) -> Real:
    """The frequency or the power of each row. Its column wins over a heading, with a notice."""
    stated, above = reader.measure(role, RANGES[role]), _by_row(reader, headings, role)
    values = np.where(np.isnan(stated), above, stated)
    dimension, notices = units.FREQUENCY if role == "frequency" else units.POWER, reader.proposal.notices
    rows = np.isfinite(above) & (reader.faults == "")
    agreeing = rows & np.isclose(values, above, atol=0)
    if rows.any() and not agreeing.any():
        said, used = (units.format_value(column[rows][0], dimension) for column in (above, values))
        notices.append(f"A heading gives the {role} as {said}, but its column as {used}, which is used.")
    elif role == "power" and agreeing.any():
        said = " and ".join(units.format_value(watts, dimension) for watts in np.unique(above[agreeing])[:4])
        notices.append(f"The file's headings give the power: {said}.")
    return values


def _directions(reader: RowReader, headings: Sequence[Facts], is_alone: bool) -> tuple[Texts, Real]:
    """The radial and the bearing of each row. For a series alone in its table, columns replace headings."""
    radial_above, bearing_above = _by_row(reader, headings, "radial"), _by_row(reader, headings, "bearing")
    if not {"radial", "bearing"} & set(reader.columns):
        return radial_above, bearing_above

    def read(label: str, direction: str) -> tuple[str, float]:
        label, direction = ("" if is_blank(cell) else plain_text(cell) for cell in (label, direction))
        if is_number(label):
            label = re.sub(r"[.,]0+$", "", label)  # as a spreadsheet would show it
        bearing = read_bearing(direction)
        # A direction that is no number, such as NE, names the radial.
        return label or (direction if math.isnan(bearing) else ""), bearing

    labels, bearings = zip(
        *reader.convert(read, None, reader.cells("radial"), reader.cells("bearing")), strict=True
    )
    radial, bearing = texts(labels), np.array(bearings)
    difference = np.abs((bearing - bearing_above + 180) % 360 - 180)
    differs = (difference > BEARING_ERROR_DEG) & (reader.faults == "")
    if differs.any():
        reader.proposal.notices.append(
            f"A heading gives the bearing as {bearing_above[differs][0]:g}°, but its column as "
            f"{bearing[differs][0]:g}° on line {reader.lines[differs][0]}, which is used."
        )
    if is_alone:
        return radial, bearing
    radial = np.where(radial_above == "", radial, radial_above)
    return radial, np.where(np.isnan(bearing), bearing_above, bearing)


def _exclusions(column: Column) -> list[bool]:
    """Whether each row is excluded by an Exclude column, or by a Use column."""
    cells = [cell.lower() for cell in column.cells]
    if column.role == "excluded":
        return [not (cell in known.BLANKS or cell in known.NO or cell in known.KEEP) for cell in cells]
    refusals = known.NO | known.KEYWORDS["excluded"] | known.WHOLE_TITLES["excluded"]
    # Where only the readings to use are ticked, a blank is a no.
    is_ticked = refusals.isdisjoint(cells) and not known.BLANKS.issuperset(cells)
    return [cell in refusals or (is_ticked and cell in known.BLANKS) for cell in cells]


class _Cells(NamedTuple):
    """A column of readings as it stands, before any correction."""

    value: Real  # in the SI unit of its kind
    quantity: Texts
    unit_kind: Texts
    is_marker: Mask


def _read_cells(reader: RowReader, column: Column) -> _Cells:
    """Reads a column of readings. A cell that gives none is NaN, and its row gets a fault."""
    read_number, titled_quantity = number_reader(column), column.meaning.quantity

    def read(cell: str, stated: str = "") -> tuple[float, str, str, bool]:
        quantity = titled_quantity
        if stated and not is_blank(stated) and not (quantity := quantity_named(stated)):
            raise InputError(f"“{stated[:40]}” is not a quantity")
        number, unit = read_number(cell, tilt=quantity == "wave_tilt" or "tilt" in column.unit)
        if number <= 0 and not unit.is_level:
            raise InputError(f"the reading “{cell}” is not above zero")
        if not RANGES["value"][0] <= (value := unit.unit.to_si(number)) <= RANGES["value"][1]:
            raise InputError(f"the reading “{cell}” is outside any range of measurement")
        if unit.kind == "electric" and quantity in ("h_phi", "wave_tilt"):
            raise InputError(f"the reading is in {unit.name}, which does not fit the quantity {quantity}")
        is_marker = _MARKER.fullmatch(cell.partition(" ")[0]) is not None
        return value, _IMPLIED_QUANTITY.get(unit.kind, quantity), unit.kind, is_marker

    quantities = (other.cells for other in reader.columns.get("quantity", ()))
    by_row = reader.convert(read, (math.nan, "", "", False), column.cells, *quantities)
    not_bare_numbers = (cell for cell in column.cells if cell.strip("0123456789.,-"))
    if marked := sum(cell != without_footnote(cell) for cell in not_bare_numbers):
        reader.proposal.notices.append(
            f"A footnote mark is passed over in {units.counted(marked, 'reading')}."
        )
    value, quantity, unit_kind, is_marker = zip(*by_row, strict=True)
    return _Cells(np.array(value), texts(quantity), texts(unit_kind), np.array(is_marker))


def _corrected(reader: RowReader, cells: _Cells, factor_above_db: Real) -> tuple[Real, Mask]:
    """The readings with their antenna factor and corrections, and whether each is only a relative level.

    `factor_above_db` is the antenna factor that each row's heading gives, or NaN. A column wins over it.
    """
    value, is_voltage = cells.value, cells.unit_kind == "voltage"
    factor = reader.measure("antenna_factor")
    factor = np.where(np.isnan(factor), 10 ** (np.clip(factor_above_db, -200, 200) / 20), factor)
    if "antenna_factor" in reader.columns and not is_voltage.any() and (reader.faults == "").any():
        raise InputError("an antenna factor is given, but the readings are not in dBm, dBµV, dBmV or dBV")
    if has_factor := bool(np.isfinite(factor[is_voltage]).any()):
        reader.refuse(is_voltage & np.isnan(factor), "it has no antenna factor")
        value = np.where(is_voltage, value * factor, value)
        load = ", at 50 Ω" if any(column.unit == "dBm" for column in reader.proposal.columns) else ""
        reader.proposal.notices.append(f"The antenna factor turns the levels into field strengths{load}.")
    for role in CORRECTIONS:
        for column in reader.columns.get(role, ()):
            ratio = np.nan_to_num(reader.values(column, column.cells), nan=1.0)
            with np.errstate(divide="ignore", over="ignore"):
                value = value / ratio if role == "gain" else value * ratio
    in_range = (RANGES["value"][0] <= value) & (value <= RANGES["value"][1])
    reader.refuse(~in_range, "with its factor, the reading is outside any range of measurement")
    return value, (cells.unit_kind == "relative") | (is_voltage & (not has_factor))


def _uncertainty(reader: RowReader, cells: _Cells) -> Real:
    """One standard deviation of each reading in dB, or NaN."""
    if "uncertainty" not in reader.columns:
        return np.full(reader.count, np.nan)
    (low, high), read_number = RANGES["uncertainty"], number_reader(reader.columns["uncertainty"][0])

    def read(cell: str, reading: float, kind: str) -> float:
        if is_blank(cell) or not kind:
            return math.nan
        number, unit = read_number(cell)
        if unit.kind == "dB":
            level = number
        elif unit.kind == "%":
            level = _DB_PER_NEPER * number / 100
        elif unit.kind == kind or (unit.kind, kind) == ("ratio", "tilt"):
            level = _DB_PER_NEPER * unit.unit.to_si(number) / reading
        else:
            raise InputError(f"the uncertainty is in {unit.name}, which does not fit the reading")
        if not low <= level <= high:
            raise InputError(f"the uncertainty “{cell}” is outside {low:g} to {high:g} dB")
        return level

    columns = reader.cells("uncertainty"), cells.value.tolist(), cells.unit_kind.tolist()
    return np.array(reader.convert(read, math.nan, *columns))
