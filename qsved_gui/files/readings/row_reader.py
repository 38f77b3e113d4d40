"""One row of cells to readings in SI units."""

import math
import re
from typing import NamedTuple

from qsved_gui import units
from qsved_gui.files.readings.cells import is_blank, is_number, number_and_unit, plain_text
from qsved_gui.files.readings.grid import Row
from qsved_gui.files.readings.mapping import ColumnMapping
from qsved_gui.files.readings.roles import ROLES, NamedUnit, find_unit, unit_for
from qsved_gui.files.readings.titles import quantity_named
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.errors import InputError

_DB_PER_NEPER = 20 / math.log(10)
_YES = frozenset(("1", "x", "y", "yes", "true", "ja", "wahr", "vrai", "verdadero", "vero", "waar"))


class Entry(NamedTuple):
    """One reading, under the names of the columns of `Readings`."""

    distance: float
    value: float
    quantity: str
    frequency: float
    bearing: float
    radial: str
    uncertainty: float
    point: str
    date: str
    notes: str
    line: int
    latitude: float
    longitude: float


class RowReader:
    """Its methods raise InputError with the reason why a row cannot be used."""

    def __init__(self, mapping: ColumnMapping, origin: tuple[float, float] | None) -> None:
        self._columns = mapping.columns
        self._places = {role: mapping.having(role) for role in ROLES}
        self._origin = origin

    def entries(self, row: Row) -> list[Entry]:
        filled = [place for place in self._places["reading"] if not is_blank(row.cell(place))]
        if not filled:
            raise InputError("it has no reading")
        distance, bearing, radial = self._location(row)
        position = self._position(row, needed=math.isnan(distance))
        frequency = self._measure(row, "frequency", units.FREQUENCY)
        date = f"{self._text(row, 'date')} {self._text(row, 'time')}".strip()
        labels = (self._text(row, "point"), date, self._text(row, "notes"), row.line, *position)
        entries = []
        for place in filled:
            value, quantity, unit = self._reading(row, place)
            uncertainty = self._uncertainty(row, value, unit)
            entries.append(Entry(distance, value, quantity, frequency, bearing, radial, uncertainty, *labels))
        return entries

    def is_excluded(self, row: Row) -> bool:
        return self._cell(row, "excluded").lower() in _YES

    def _cell(self, row: Row, role: str) -> str:
        places = self._places[role]
        return cell if places and not is_blank(cell := row.cell(places[0])) else ""

    def _text(self, row: Row, role: str) -> str:
        places = self._places[role]
        return (
            "; ".join([plain_text(cell) for place in places if (cell := row.cell(place))]) if places else ""
        )

    def _number(self, row: Row, place: int, *, tilt: bool = False) -> tuple[float, NamedUnit]:
        column, cell = self._columns[place], row.cell(place)
        try:
            number, typed = number_and_unit(cell, column.decimal_mark)
        except InputError:
            raise InputError(f"the {column.role} “{cell[:40]}” is not a number") from None
        unit = find_unit(column.unit)
        # "54 dB" under dBµV/m is short for the column's unit.
        if typed and not (unit and unit.is_level and typed.lower() == "db"):
            unit = unit_for(column.role, find_unit(typed), tilt=tilt)
        if unit is None:
            raise InputError(f"the {column.role} “{cell[:40]}” is in no unit of a {column.role}")
        return number, unit

    def _measure(self, row: Row, role: str, dimension: units.Dimension) -> float:
        if not self._cell(row, role):
            return math.nan
        number, unit = self._number(row, self._places[role][0])
        return _in_range(unit.unit.to_si(number), role, dimension)

    def _location(self, row: Row) -> tuple[float, float, str]:
        distance = self._measure(row, "distance", units.LENGTH)
        radial, direction = plain_text(self._cell(row, "radial")), self._cell(row, "bearing")
        if is_number(radial):
            radial = re.sub(r"[.,]0+$", "", radial)  # as a spreadsheet would show it
        bearing = _bearing(direction)
        if math.isnan(bearing):
            radial = radial or str(direction)  # such as NE
        return distance, bearing, radial

    def _position(self, row: Row, *, needed: bool) -> tuple[float, float]:
        """Beside a distance, a position that cannot be read costs the row nothing."""
        latitude, longitude = self._cell(row, "latitude"), self._cell(row, "longitude")
        try:
            if not latitude or not longitude:
                raise InputError("it has no distance" if self._places["distance"] else "it has no position")
            position = (
                self._coordinate(latitude, "latitude", units.LATITUDE, 90),
                self._coordinate(longitude, "longitude", units.LONGITUDE, 360),
            )
        except InputError:
            if needed:
                raise
            return math.nan, math.nan
        if needed:
            if self._origin is None:
                raise InputError("it has no distance, and the transmitter's position is not known")
            _in_range(float(distance_and_bearing(self._origin, *position)[0]), "distance", units.LENGTH)
        return position

    def _coordinate(self, cell: str, role: str, dimension: units.Dimension, limit: float) -> float:
        cell = plain_text(cell)
        # Programs write a coordinate near zero with an exponent.
        tiny = is_number(cell) and "e" in cell.lower()
        degrees = units.parse(cell, units.ANGLE if tiny else dimension)
        if abs(degrees) > limit:
            raise InputError(f"the {role} “{cell}” is beyond {limit}°")
        title = self._columns[self._places[role][0]].title
        if re.search(r"(?i)(?<![a-z/])(s|south|w|west)(?![a-z/])\W*$", title) and is_number(cell):
            return -abs(degrees)
        return degrees

    def _reading(self, row: Row, place: int) -> tuple[float, str, NamedUnit]:
        column, stated = self._columns[place], self._cell(row, "quantity")
        quantity = quantity_named(stated) if stated else column.quantity
        if stated and not quantity:
            raise InputError(f"“{stated[:40]}” is not a quantity")
        number, unit = self._number(row, place, tilt=quantity == "wave_tilt" or "tilt" in column.unit)
        value = unit.unit.to_si(number)
        if number <= 0 and not unit.is_level:
            raise InputError(f"the reading “{row.cell(place)}” is not above zero")
        if not RANGES["value"][0] <= value <= RANGES["value"][1]:
            raise InputError(f"the reading “{row.cell(place)}” is outside any range of measurement")
        implied = {"magnetic": "h_phi", "tilt": "wave_tilt"}.get(unit.kind)
        if not implied and quantity in ("h_phi", "wave_tilt"):
            raise InputError(f"the reading is in {unit.name}, which does not fit the quantity {quantity}")
        return value, implied or quantity, unit

    def _uncertainty(self, row: Row, value: float, reading_unit: NamedUnit) -> float:
        if not (cell := self._cell(row, "uncertainty")):
            return math.nan
        number, unit = self._number(row, self._places["uncertainty"][0])
        if unit.kind == "dB":
            level = number
        elif unit.kind == "%":
            level = _DB_PER_NEPER * number / 100
        elif unit.kind == reading_unit.kind or (unit.kind, reading_unit.kind) == ("ratio", "tilt"):
            level = _DB_PER_NEPER * unit.unit.to_si(number) / value
        else:
            raise InputError(f"the uncertainty is in {unit.name}, but the reading in {reading_unit.name}")
        low, high = RANGES["uncertainty"]
        if not low <= level <= high:
            raise InputError(f"the uncertainty “{cell}” is outside {low:g} to {high:g} dB")
        return level


def _in_range(value: float, role: str, dimension: units.Dimension) -> float:
    low, high = RANGES[role]
    if not low <= value <= high:
        ends = " to ".join(units.format_value(end, dimension) for end in (low, high))
        raise InputError(f"the {role} of {value:.7g} {dimension.symbol} is outside {ends}")
    return value


def _bearing(cell: str) -> float:
    """Degrees from north, or NaN. No bearing has thousands, so a comma is always the decimal mark."""
    match = re.fullmatch(
        r"(?i)([+-]?[0-9]{1,3}(?:\.[0-9]*)?) ?(?:°|º|deg|degrees)? ?T?", cell.replace(",", ".")
    )
    return float(match[1]) % 360 if match and abs(float(match[1])) <= 360 else math.nan
