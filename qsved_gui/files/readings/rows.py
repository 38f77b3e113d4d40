"""The third step: a table's cells as readings in SI units, with a reason for each row that gives none."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.files.readings import positions
from qsved_gui.files.readings import vocabulary as known
from qsved_gui.files.readings.answers import ROLES
from qsved_gui.files.readings.cells import (
    PLAIN,
    is_blank,
    is_number,
    number_and_unit,
    plain_text,
    without_footnote,
)
from qsved_gui.files.readings.grid import HEAD_ROWS, SPACES, UNSAVED_FORMULA
from qsved_gui.files.readings.proposal import Proposal, Series, filled_down, heads_blocks
from qsved_gui.files.readings.tables import SUMMARY, is_data
from qsved_gui.files.readings.titles import (
    NamedUnit,
    find_unit,
    needs_unit,
    quantity_named,
    read_facts,
    read_title,
    unit_for,
)
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# Columns under the names of those of `Readings`, and these: `excluded`, `relative`, `is_marker` (the number
# may stand for no signal), `row` and `block` in the table, `series`, `fault` (the reason to skip it), and
# `heading_frequency`, `heading_power` and `heading_bearing` (what the lines above the row say).
Entries: TypeAlias = dict[str, NDArray[Any]]

_DB_PER_NEPER = 20 / math.log(10)
_DIMENSIONS = {"distance": units.LENGTH, "frequency": units.FREQUENCY, "power": units.POWER}
_FILLED_DOWN = ("radial", "bearing", "frequency", "pattern", "power", "antenna_factor", "zone")
# What loggers write for no signal: nines, eights, a round number below zero, or the largest integer.
_MARKER = re.compile(
    r"-?([89])\1+(?:[.,]\1*0*)?|(?:0|-1|-[1-9][0-9]*0|-?3276[78]|65535)(?:[.,]0*)?|-12[78](?:[.,]\d)?"
)
_IMPLIED_QUANTITY = {"magnetic": "h_phi", "tilt": "wave_tilt"}
_SPLIT = "it has more cells than the header; a comma in a number needs quotes here"
_NO_READING = "it has no reading"


def texts(values: Sequence[str]) -> NDArray[Any]:
    return np.array(values, dtype=object)


class TableReader:
    def __init__(self, proposal: Proposal, origin: tuple[float, float] | None) -> None:
        self._proposal, self._table, self._columns = proposal, proposal.table, proposal.columns
        self._origin, self._count = origin, len(proposal.table.rows)
        self._cells: list[Sequence[str]] = list(self._table.columns)
        self._units = [unit_for(column.role, find_unit(column.unit)) for column in self._columns]
        self.notices: list[str] = []
        for index in proposal.having(*_FILLED_DOWN):
            if heads_blocks(self._cells[index]):
                self._cells[index] = filled_down(self._cells[index])
                role = ROLES[self._columns[index].role].lower()
                self.notices.append(f"Each {role} is taken to hold for the empty cells below it.")
        starts = [block.start for block in self._table.blocks]
        self._block = np.searchsorted(starts, np.arange(self._count), side="right") - 1
        self._row_faults = self._unusable_rows()
        # For the series that is being read.
        self._places: Any = {}
        self._faults = self._row_faults.copy()

    def entries(self) -> Entries:
        """One entry for each row and column of readings, row by row. Of a row's blank cells one is kept."""
        parts = [self._series(number, series) for number, series in enumerate(self._proposal.series)]
        merged = {key: np.stack([part[key] for part in parts], axis=1) for key in parts[0]}
        is_empty = merged["fault"] == _NO_READING
        is_empty[is_empty.all(axis=1), 0] = False
        is_empty[self._row_faults != "", 1:] = True
        return {key: column[~is_empty] for key, column in merged.items()}

    def track(self) -> positions.Track:
        self._places = {role: found for role in ROLES if (found := self._proposal.having(role))}
        latitude, longitude = self._positions(np.zeros(self._count, bool), {})
        rows = np.flatnonzero(np.isfinite(latitude) & (self._faults == ""))
        return positions.Track(self.moments(self._dates()[rows].tolist()), latitude[rows], longitude[rows])

    def moments(self, dates: Sequence[str]) -> positions.Moments:
        titles = " ".join(self._columns[index].title for index in self._proposal.having("date", "time"))
        return positions.read_moments(dates, is_utc=bool(re.search(r"(?i)(utc|gmt)\b(?! ?[-+−])", titles)))

    def _unusable_rows(self) -> NDArray[Any]:
        """For each row, the reason not to read it although it may hold numbers."""
        table, columns, faults = self._table, self._columns, texts([""] * self._count)
        sample = [row for row in table.rows[:HEAD_ROWS] if is_data(row)]
        usual = Counter(len(row.cells) for row in sample).most_common(1)[0][0] if sample else 0
        titled = [place for place, column in enumerate(columns, 1) if column.title]
        width = max(titled, default=usual)
        needed = width - (bool(titled) and columns[width - 1].role == "notes")
        measured = max((at for at, column in enumerate(columns) if needs_unit(column.role)), default=0)
        # Where every row starts with #, it numbers the points.
        has_comments = not all(row.cells[0].startswith("#") for row in sample)
        delimiter, hidden = table.sheet.delimiter, table.sheet.hidden_lines
        for place, (line, cells) in enumerate(table.rows):
            if line in hidden:
                faults[place] = "it is hidden"
            elif has_comments and cells[0].startswith("#"):
                faults[place] = "it is a comment"
            elif delimiter == "," and len(cells) > width and (any(cells[width:]) or len(cells) > usual):
                if any(
                    re.fullmatch(r"-?[0-9]+", before) and re.fullmatch(r"[0-9]+|[0-9]{3}\.[0-9]+", after)
                    for before, after in pairwise(cells[: measured + 2])
                ):
                    faults[place] = _SPLIT
            # Blanks cannot show an empty cell, nor tell 1 500 from two numbers.
            elif delimiter == SPACES and (
                len(cells) < needed or (len(cells) > needed and is_number(cells[needed]))
            ):
                faults[place] = f"it has {len(cells)} cells, but the table has {width} columns"
        faults[self._summary_rows()] = "it sums up other rows"
        return faults

    def _summary_rows(self) -> list[int]:
        found = []
        for column, cells in zip(self._columns, self._cells, strict=True):
            checkpoint()
            worded = {cell for cell in cells if cell[:1].isalpha()}
            words = {cell for cell in worded if len(cell) < 50 and SUMMARY.fullmatch(cell)}
            if column.role == "notes":  # "Average of three" is a note on a reading
                words = {word for word in words if " " not in word} & {cells[-1]}
            rows = [place for place, cell in enumerate(cells) if cell in words] if words else []
            # A column that says "Average" throughout names the meter's detector.
            if 2 * len(rows) <= self._count or column.role == "point":
                found += rows
        return [] if self._table.is_ours else found

    def _refuse(self, rows: Any, reason: str) -> None:
        self._faults[rows & (self._faults == "")] = reason

    def _each(
        self, read: Callable[..., Any], blank: Any, *columns: Sequence[Any], rows: Any = True
    ) -> list[Any]:
        """`read` of each row's cells. An InputError gives `blank`, and a fault if among `rows`."""
        # A typed 1.500 is not the workbook's number 1.500.
        is_single = len(columns) == 1 and not any(column.decimal_mark for column in self._columns)
        keys: Sequence[Any] = (
            columns[0] if is_single else list(zip(*columns, map(type, columns[0]), strict=True))
        )
        results, reasons = dict.fromkeys(keys, blank), {}
        for count, key in enumerate(results):
            if count % 1000 == 0:
                checkpoint()
            try:
                results[key] = read(key) if is_single else read(*key[:-1])
            except InputError as error:
                reasons[key] = str(error)
        if reasons:
            rows = rows & (self._faults == "")
            self._faults[rows] = texts([reasons.get(key, "") for key in keys])[rows]
        return list(map(results.__getitem__, keys))

    def _all(self, role: str) -> list[Sequence[str]]:
        return [self._cells[index] for index in self._places.get(role, ())]

    def _column(self, role: str) -> Sequence[str]:
        return self._cells[self._places[role][0]] if role in self._places else ("",) * self._count

    def _text(self, role: str, read: Callable[[str], str] = plain_text, joint: str = "; ") -> NDArray[Any]:
        columns = self._all(role)
        if len(columns) < 2:
            return texts(list(map(read, columns[0])) if columns else [""] * self._count)
        return texts([joint.join(filter(None, map(read, cells))) for cells in zip(*columns, strict=True)])

    def _dates(self) -> NDArray[Any]:
        dates, times = self._text("date"), self._text("time")
        return dates + np.where((dates != "") & (times != ""), " ", "").astype(object) + times

    def _number(self, index: int, cell: str, *, tilt: bool = False) -> tuple[float, NamedUnit]:
        column = self._columns[index]
        if (unit := self._units[index]) and PLAIN.fullmatch(cell):
            return float(cell.replace(",", ".")), unit
        role = column.role.replace("_", " ")
        if cell == UNSAVED_FORMULA:
            raise InputError(
                f"the {role} is a formula with no saved result; save the workbook in a spreadsheet first"
            )
        try:
            number, typed = number_and_unit(cell, column.decimal_mark)
        except InputError:
            raise InputError(f"the {role} “{cell[:40]}” is not a number") from None
        # "54 dB" under dBµV/m is short for the column's unit.
        if typed and not (unit and unit.is_level and typed.lower() == "db"):
            unit = unit_for(column.role, find_unit(typed), tilt=tilt)
        if unit is None:
            raise InputError(f"the {role} “{cell[:40]}” is in no unit of a {role}")
        return number, unit

    def _measure(self, role: str, index: int | None = None) -> Real:
        if role not in self._places:
            return np.full(self._count, np.nan)
        place: int = self._places[role][0] if index is None else index

        def read(cell: str) -> float:
            if is_blank(cell):
                return math.nan
            number, unit = self._number(place, cell)
            value = unit.unit.to_si(number)
            if role in _DIMENSIONS and not RANGES[role][0] <= value <= RANGES[role][1]:
                raise InputError(out_of_range(value, role))
            return value

        return np.array(self._each(read, math.nan, self._cells[place]))

    def _series(self, number: int, series: Series) -> Entries:
        self._places, self._faults = series.places, self._row_faults.copy()
        cells, proposal = self._cells[series.reading], self._proposal
        self._refuse(np.array([cell.lower() in known.BLANKS for cell in cells]), _NO_READING)
        blocks = [block.facts | proposal.facts_of(series, block) for block in self._table.blocks]
        above = np.array([facts.get("bearing") for facts in blocks], dtype=float)[self._block]
        if {"radial", "bearing"} & set(self._places) and len(proposal.series) == 1:
            blocks = [facts | {"radial": None, "bearing": None} for facts in blocks]
        facts = {
            key: np.array([each.get(key) for each in blocks], dtype=float)[self._block]
            for key in ("frequency", "power", "antenna_factor", "bearing")
        } | {
            key: texts([each.get(key) or "" for each in blocks])[self._block]
            for key in ("radial", "pattern", "zone")
        }

        entries: Entries = {"distance": self._measure("distance"), "heading_bearing": above}
        entries["latitude"], entries["longitude"] = self._positions(np.isnan(entries["distance"]), facts)
        for role in ("frequency", "power"):
            stated = self._measure(role)
            entries[role] = np.where(np.isnan(stated), facts[role], stated)
            entries[f"heading_{role}"] = facts[role]
        entries |= self._directions(facts) | self._readings(series.reading, facts["antenna_factor"])
        spellings: dict[str, str] = {}
        pattern = self._text(
            "pattern", lambda cell: spellings.setdefault(cell.casefold(), plain_text(cell)), " "
        )
        is_ours = self._table.is_ours
        marks = [
            self._marks(index) for role in ("excluded", "included") for index in self._places.get(role, ())
        ]
        if len(proposal.series) > 1 and not is_ours:
            own = (self._faults != self._row_faults) & (self._faults != _NO_READING) & (self._faults != "")
            self._faults[own] = f"in {proposal.label(series.reading)}, " + self._faults[own]
        return entries | {
            "pattern": np.where(pattern == "", facts["pattern"], pattern),
            "point": self._text("point"),
            "date": self._dates(),
            "notes": self._text("notes"),
            "line": np.array([row.line for row in self._table.rows]),
            "excluded": np.any(marks, axis=0) if marks else np.zeros(self._count, bool),
            "row": np.arange(self._count),
            "block": self._block,
            "series": np.full(self._count, number),
            "fault": self._faults,
        }

    def _marks(self, index: int) -> list[bool]:
        """Whether each row is excluded by an Exclude column, or by a Use column."""
        cells = [cell.lower() for cell in self._cells[index]]
        if self._columns[index].role == "excluded":
            return [not (cell in known.BLANKS or cell in known.NO or cell in known.KEEP) for cell in cells]
        # Where only the readings to use are ticked, a blank is a no.
        is_ticked = known.NO.isdisjoint(cells) and not known.BLANKS.issuperset(cells)
        refusals = known.NO | known.KEYWORDS["excluded"] | known.WHOLE_TITLES["excluded"]
        is_ticked &= refusals.isdisjoint(cells)
        return [cell in refusals or (is_ticked and cell in known.BLANKS) for cell in cells]

    def _directions(self, facts: Entries) -> Entries:
        if not {"radial", "bearing"} & set(self._places):
            return {key: facts[key] for key in ("radial", "bearing")}

        def read(label: str, direction: str) -> tuple[str, float]:
            label, direction = ("" if is_blank(cell) else plain_text(cell) for cell in (label, direction))
            if is_number(label):
                label = re.sub(r"[.,]0+$", "", label)  # as a spreadsheet would show it
            bearing = _bearing(direction)
            return label or (direction if math.isnan(bearing) else ""), bearing  # such as NE

        labels, bearings = zip(
            *self._each(read, None, self._column("radial"), self._column("bearing")), strict=True
        )
        radial, bearing = texts(labels), np.array(bearings)
        return {
            "radial": np.where(facts["radial"] == "", radial, facts["radial"]),
            "bearing": np.where(np.isnan(bearing), facts["bearing"], bearing),
        }

    def _coordinate_cells(self, role: str, letters: str) -> Sequence[str]:
        """With the minutes, the seconds and the hemisphere from columns of their own."""
        start = stop = self._places[role][0]
        while stop + 1 in self._places.get("minutes", ()):
            stop += 1
        parts = list(self._cells[start : stop + 1])
        for index in self._places.get("hemisphere", ()):
            if next(filter(None, self._cells[index]), " ")[0].upper() in letters:
                # The sign of a number says again what the letter does.
                negative = [cell.upper()[:1] in ("S", "W", "O") for cell in self._cells[index]]
                parts[0] = [
                    cell.lstrip("-+" if minus else "+")
                    for cell, minus in zip(parts[0], negative, strict=True)
                ]
                parts.append(self._cells[index])
        if len(parts) == 1:
            return parts[0]
        return [" ".join(cells) if cells[0] else "" for cells in zip(*parts, strict=True)]

    def _sign(self, role: str, words: str) -> int:
        column = self._columns[self._places[role][0]]
        if column.unit:
            return -1 if column.unit in ("south", "west") else 1
        return -1 if re.search(rf"(?i)(?<![a-z/])({words})(?![a-z/])\W*(deg\w*\W*)?$", column.title) else 1

    def _positions(self, needed: NDArray[np.bool_], facts: Entries) -> tuple[Real, Real]:
        """Beside a distance, a position that cannot be read costs the row nothing."""
        places, nowhere = self._places, (math.nan, math.nan)
        missing = "it has no distance" if "distance" in places else "it has no position"
        titles = [
            read_title(self._columns[at].title) for at in places.get("longitude", places.get("position", ()))
        ]
        is_german = any(title.has(known.GERMAN_LONGITUDE | {"koordinaten"}) for title in titles)
        signs, o_means = (1, 1), "E" if is_german else "W"

        def read(latitude: str, longitude: str) -> tuple[float, float]:
            if is_blank(latitude) or is_blank(longitude):
                raise InputError(missing)
            if (position := positions.read_position(latitude, longitude, signs, o_means)) == (0, 0):
                raise InputError("its position is 0, 0: the GPS had no fix")
            return position

        if "latitude" in places and "longitude" in places:
            signs = (
                self._sign("latitude", "s|south|sur|sul|sud"),
                self._sign("longitude", "w|west|oeste|ouest" + "|o" * (not is_german)),
            )
            cells = self._coordinate_cells("latitude", "NS"), self._coordinate_cells("longitude", "EWOL")
            found = self._each(read, nowhere, *cells, rows=needed)
        elif "easting" in places and "northing" in places:
            named = (
                read_facts(self._columns[places[role][0]].title).get("zone")
                for role in ("easting", "northing")
            )
            stated = next(filter(None, named), "")
            headings = facts.get("zone", [""] * self._count)
            zones = [
                own or stated or above for own, above in zip(self._column("zone"), headings, strict=True)
            ]
            for index in places.get("hemisphere", ()):
                names = {"N": "north", "S": "south"}
                zones = [
                    f"{z} {names.get(c[:1].upper(), '')}"
                    for z, c in zip(zones, self._cells[index], strict=True)
                ]
            return self._from_grid(zones, self._column("easting"), self._column("northing"), needed)
        elif "position" in places:
            column = self._column("position")
            if any(map(positions.split_grid_position, column[:HEAD_ROWS])):
                parts = [positions.split_grid_position(cell) or ("", "", "") for cell in column]
                zones, eastings, northings = map(list, zip(*parts, strict=True))
                return self._from_grid(zones, eastings, northings, needed)
            swapped = bool(re.search(r"(?i)(lon|lng).*lat", self._columns[places["position"][0]].title))

            def read_both(cell: str) -> tuple[float, float]:
                return read(*(positions.split_position(cell, longitude_first=swapped) if cell else ("", "")))

            found = self._each(read_both, nowhere, column, rows=needed)
        else:
            if "distance" in places:
                self._refuse(needed, missing)
            return np.full(self._count, np.nan), np.full(self._count, np.nan)
        latitude, longitude = np.array(found).T
        return latitude, longitude

    def _from_grid(
        self,
        zones: Sequence[str],
        eastings: Sequence[str],
        northings: Sequence[str],
        needed: NDArray[np.bool_],
    ) -> tuple[Real, Real]:
        def read(zone: str, easting: str, northing: str) -> tuple[float, ...]:
            if is_blank(easting) or is_blank(northing):
                raise InputError("it has no position")
            # Six digits and more never have three decimals alone, so a lone mark there groups thousands.
            east, north = (
                number_and_unit(re.sub(r"^(\d{3})[.,](\d{3})$", r"\1\2", cell), "")[0]
                for cell in (easting, northing)
            )
            if not (1e5 <= east <= 9e5 and 0 <= north <= 1e7):
                raise InputError(f"“{easting[:20]}, {northing[:20]}” is not a UTM position")
            return east, north, *positions.read_zone(zone.strip(), north, self._origin)

        if not any(zones) and self._origin:
            zone = positions.read_zone("", 0, self._origin)[0]
            self.notices.append(
                f"The file names no zone, so its grid is taken as UTM zone {zone}, the transmitter's."
            )
        grid = np.array(
            self._each(read, (math.nan,) * 4, zones, eastings, northings, rows=needed), dtype=float
        )
        with np.errstate(invalid="ignore"):
            return positions.from_utm(*grid.T)

    def _readings(self, index: int, heading_factor: Real) -> Entries:
        column, cells = self._columns[index], self._cells[index]

        def read(cell: str, stated: str = "") -> tuple[float, str, str, bool]:
            stated = "" if stated and is_blank(stated) else stated
            quantity = quantity_named(stated) if stated else column.quantity
            if stated and not quantity:
                raise InputError(f"“{stated[:40]}” is not a quantity")
            number, unit = self._number(index, cell, tilt=quantity == "wave_tilt" or "tilt" in column.unit)
            if number <= 0 and not unit.is_level:
                raise InputError(f"the reading “{cell}” is not above zero")
            if not RANGES["value"][0] <= (value := unit.unit.to_si(number)) <= RANGES["value"][1]:
                raise InputError(f"the reading “{cell}” is outside any range of measurement")
            if unit.kind == "electric" and quantity in ("h_phi", "wave_tilt"):
                raise InputError(f"the reading is in {unit.name}, which does not fit the quantity {quantity}")
            return (
                value,
                _IMPLIED_QUANTITY.get(unit.kind, quantity),
                unit.kind,
                _MARKER.fullmatch(cell) is not None,
            )

        found = self._each(read, (math.nan, "", "", False), cells, *self._all("quantity"))
        values, quantities, kinds, markers = zip(*found, strict=True)
        value, kind = np.array(values), texts(kinds)
        uncertainty = self._uncertainty(value, kind)
        if marked := sum(cell != without_footnote(cell) for cell in cells if cell.strip("0123456789.,-")):
            self.notices.append(f"A footnote mark is passed over in {units.counted(marked, 'reading')}.")

        factor = self._measure("antenna_factor")
        factor = np.where(np.isnan(factor), 10 ** (np.clip(heading_factor, -200, 200) / 20), factor)
        is_voltage = kind == "voltage"
        if self._places.get("antenna_factor") and not is_voltage.any() and (self._faults == "").any():
            raise InputError("an antenna factor is given, but the readings are not in dBm, dBµV, dBmV or dBV")
        if has_factor := bool(np.isfinite(factor[is_voltage]).any()):
            self._refuse(is_voltage & np.isnan(factor), "it has no antenna factor")
            value = np.where(is_voltage, value * factor, value)
            load = ", at 50 Ω" * (column.unit == "dBm")
            self.notices.append(f"The antenna factor turns the levels into field strengths{load}.")
        for place in self._places.get("correction", ()):
            value = value * np.nan_to_num(self._measure("correction", place), nan=1.0)
        self._refuse(
            ~((RANGES["value"][0] <= value) & (value <= RANGES["value"][1])),
            "with its factor, the reading is outside any range of measurement",
        )
        return {
            "value": value,
            "quantity": texts(quantities),
            "uncertainty": uncertainty,
            "relative": (kind == "relative") | (is_voltage & (not has_factor)),
            "is_marker": np.array(markers),
        }

    def _uncertainty(self, value: Real, reading_kind: NDArray[Any]) -> Real:
        if "uncertainty" not in self._places:
            return np.full(self._count, np.nan)
        low, high = RANGES["uncertainty"]

        def read(cell: str, reading: float, kind: str) -> float:
            if is_blank(cell) or not kind:
                return math.nan
            number, unit = self._number(self._places["uncertainty"][0], cell)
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

        return np.array(
            self._each(read, math.nan, self._column("uncertainty"), value.tolist(), reading_kind.tolist())
        )


def out_of_range(value: float, role: str) -> str:
    ends = " to ".join(units.format_value(end, _DIMENSIONS[role]) for end in RANGES[role])
    return f"the {role} of {value:.7g} {_DIMENSIONS[role].symbol} is outside {ends}"


def _bearing(cell: str) -> float:
    """Degrees from north, or NaN. No bearing has thousands, so a comma is always the decimal mark."""
    match = re.fullmatch(
        r"(?i)([+-]?[0-9]{1,3}(?:\.[0-9]*)?) ?(?:°|º|deg|degrees)? ?T?", cell.replace(",", ".")
    )
    return float(match[1]) % 360 if match and abs(float(match[1])) <= 360 else math.nan
