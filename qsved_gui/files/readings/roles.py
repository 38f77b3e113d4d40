"""The second step: a role and a unit for each column of a table, and a question where that is not plain."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from qsved_gui.files.readings import cells as cell_text
from qsved_gui.files.readings import vocabulary as known
from qsved_gui.files.readings.answers import (
    REPEATABLE,
    ROLES,
    Answers,
    Settled,
)
from qsved_gui.files.readings.cells import AMBIGUOUS, DECIMAL_MARKS, is_blank, is_number, starts_as_number
from qsved_gui.files.readings.grid import HEAD_ROWS, UNSAVED_FORMULA, StoredNumber
from qsved_gui.files.readings.positions import holds_position
from qsved_gui.files.readings.proposal import Column, Proposal, Series, filled_down, find_column, heads_blocks
from qsved_gui.files.readings.tables import SUMMARY, Table, is_label
from qsved_gui.files.readings.titles import (
    find_unit,
    given_unit,
    needs_unit,
    patterns_in,
    quantity_named,
    read_title,
    role_of_unit,
    unit_for,
    units_of,
)
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# A wrong choice between two columns for one of these would change the fit; of the others the first is taken.
_DECISIVE = ("distance", "frequency", "uncertainty", "power", "antenna_factor")
# These too, unless there are distances.
_COORDINATES = ("latitude", "longitude", "position", "easting", "northing")
# With as many columns for one of these as for readings, each column of readings has its own.
_PAIRED = ("date", "time", "uncertainty")
# The columns of QSVED's own tables that are input. The others are results and settings.
_OURS = re.compile(
    "radial|bearing_deg|point|distance_m|l(at|ong)itude_deg|frequency_hz|quantity|reading_.*|uncertainty_db"
    "|excluded?|date|time|notes|pattern|power_w"
)
_SIX_DIGITS = re.compile(r"\d{6}|\d{3}\D\d{3}(?!\d)|\d(\D\d{3}){2}")
# A column with more different values than this is a measurement, not a label of groups.
_MOST_GROUPS = 12
# A column that follows the readings this closely may itself be the reading.
_LIKENESS = 0.9
# No survey is made beyond these, in metres and hertz, so 1,500 km and 1,500 MHz have a decimal mark.
_LARGEST_PLAUSIBLE = {"distance": 5e5, "frequency": 1e8}


def propose(table: Table, answers: Answers) -> Proposal:
    return _Proposer(table, answers).proposal


class _Proposer:
    def __init__(self, table: Table, answers: Answers) -> None:
        self._table, self._answers, self._cells = table, answers, table.columns
        self._titles = [read_title(title) for title in table.titles]
        self._samples = [
            [cell for cell in cells[:HEAD_ROWS] if not is_blank(cell)]
            or list(filter(None, cells))[:HEAD_ROWS]
            for cells in self._cells
        ]
        self.proposal = proposal = Proposal(table, [*map(Column, table.titles)], Settled())
        self._columns = proposal.columns
        self._take_answers()
        self._claims = [self._claim(index) for index in range(len(self._columns))]
        self._find_coordinate_parts()
        groups = self._groups()
        for group in groups:
            checkpoint()
            self._assign(group)
        self._assign(range(groups[0].start))
        self._set_units()
        self._gather_series(groups)
        self._settle_readings(groups)
        self._settle_decimal_marks()
        self._ask_units()
        if not table.is_ours:
            self._ask_meanings()

    def _take_answers(self) -> None:
        answers, titles, layout = self._answers, self._table.titles, self.proposal.layout
        found = [(find_column(titles, key), role) for key, role in answers.roles.items()]
        self._flagged = {column: role for column, role in found if column is not None}
        if len(self._flagged) < sum(column is not None for column, _ in found):
            raise InputError("one column is given two roles")
        for role in filter(None, self._flagged.values()):
            if role not in ROLES:
                raise InputError(f"“{role}” is not a role; use one of {', '.join(ROLES)}")
            if role not in REPEATABLE and list(self._flagged.values()).count(role) > 1:
                raise InputError(f"only one column can hold the {role}")
        self._said = said = answers.layouts.get(layout) or answers.remembered.get(layout) or Settled()
        self._recalls = layout not in answers.layouts
        taken = set(self._flagged.values()) - {""}
        kept = {
            column: role
            for column, role in said.roles.items()
            if column not in self._flagged and role not in taken
        }
        self._chosen = kept | self._flagged
        self.proposal.is_recalled = self._recalls and bool(kept)

    def _is_numeric(self, index: int) -> bool:
        sample = self._samples[index]
        return UNSAVED_FORMULA in sample or any(map(starts_as_number, sample))

    def _numbers(self, index: int) -> Any:
        """The first rows of a column, roughly: enough to compare columns, never to be imported."""
        cells = (cell.replace(",", ".") for cell in self._cells[index][:HEAD_ROWS])
        return np.array(
            [float(cell) if re.fullmatch(r"-?\d{1,12}(\.\d*)?", cell) else np.nan for cell in cells]
        )

    def _claim(self, index: int) -> str:
        """The role that a column's title and cells suggest, or the reason to leave it out."""
        text, title, sample = self._table.titles[index], self._titles[index], self._samples[index]
        role, is_numeric = title.role, self._is_numeric(index)
        if self._chosen.get(index):
            return self._chosen[index]
        if self._table.is_ours and re.fullmatch("[a-z0-9_]+", text) and not _OURS.fullmatch(text):
            is_renamed = not any(other.startswith("reading_") for other in self._table.titles)
            return role if role == "uncertainty" or (role == "reading" and is_renamed) else "aside"
        if role == "quantity":
            return role if any(map(quantity_named, sample)) else ""
        if role in ("", "aside", "notes", "time", "date") and self._names_patterns(index):
            return "pattern"
        if (
            role in ("", "position")
            and sample
            and 2 * sum(map(holds_position, sample[:10])) > len(sample[:10])
        ):
            return "position"
        if not text:  # cells such as 1.5 km speak for themselves
            cell = next(filter(starts_as_number, sample[:10]), "")
            return role_of_unit(find_unit(cell.lstrip("0123456789.,+- ")))
        is_grid = role in ("easting", "northing") and any(map(_SIX_DIGITS.match, sample))
        may_be_label = role in ("", "radial", "bearing", "easting", "northing") and not is_grid
        if may_be_label and is_label(text) and is_numeric and 2 * len(set(sample)) > len(sample):
            return "reading"
        if role == "position" or (role in ("easting", "northing") and not is_grid):
            return "aside"
        if sample and not is_numeric and (needs_unit(role) or role == "minutes"):
            return "aside" if role in ("distance", "reading") else ""
        if role in ("latitude", "longitude") and sample and not any(map(str.isdigit, "".join(sample))):
            return ""
        if role == "uncertainty" and self._is_difference(index):
            return "derived"
        if role == "power" and not title.unit and len(set(sample)) < 2 and all(map(is_number, sample)):
            return "aside"
        if role == "included" and len(set(map(str.lower, sample))) > 2:
            return ""
        if not role and title.unit and title.unit.kind == "length" and is_numeric:
            return "length" if 2 * len(set(sample)) > min(len(sample), 2 * _MOST_GROUPS) else "aside"
        return role

    def _names_patterns(self, index: int) -> bool:
        values = set(self._samples[index])
        is_full = 2 * len(self._samples[index]) > len(self._cells[index][:HEAD_ROWS])
        return (
            1 < len(values) <= _MOST_GROUPS
            and (is_full or heads_blocks(self._cells[index]))
            and all(len(value) < 20 and len(value.split()) < 3 and patterns_in(value) for value in values)
        )

    def _is_difference(self, index: int) -> bool:
        """Whether a "deviation" is that from a prediction."""
        if not self._titles[index].has(known.DIFFERENCES):
            return False
        beside = any(
            title.role == "derived" and role_of_unit(title.unit) == "reading" for title in self._titles
        )
        return beside or any(re.match(r"[-−+][\d.,]", cell) for cell in self._samples[index])

    def _find_coordinate_parts(self) -> None:
        claims = self._claims
        for index, sample in enumerate(self._samples):
            letters = {cell.upper() for cell in sample}
            near = set(claims[max(index - 1, 0) : index + 2]) & {"latitude", "longitude", "minutes", "zone"}
            is_free = claims[index] in ("", "aside", "derived", "latitude", "longitude")
            if re.fullmatch(r"(?i)N\W?S|E\W?[WO]|hemis\w*", self._table.titles[index]):
                near = set(claims) & {"latitude", "longitude", "northing"}
            # "Direction" is a hemisphere only where both coordinates are followed by one.
            is_free |= claims[index] == "bearing" and self._table.titles.count(self._table.titles[index]) == 2
            are_sides = any(letters <= sides for sides in known.HEMISPHERES)
            if letters and near and is_free and are_sides and index not in self._chosen:
                claims[index] = "hemisphere"
        # Minutes and seconds follow whole degrees, under their own titles or under a merged one.
        for index in range(1, len(claims)):
            follows = claims[index - 1] in ("latitude", "longitude", "minutes") and all(
                re.fullmatch(r"[-+NSEW]? ?\d{1,3}°?'?", cell) for cell in self._samples[index - 1]
            )
            if follows and not self._table.titles[index] and not claims[index] and self._is_numeric(index):
                claims[index] = "minutes"
            elif claims[index] == "minutes" and not follows:
                claims[index] = "aside"

    def _groups(self) -> list[range]:
        """The runs of columns that each hold a table of their own, as radials side by side do."""
        claims, width = self._claims, len(self._claims)
        place = next((role for role in ("distance", "latitude", "position") if role in claims), "")
        keys = [index for index, claim in enumerate(claims) if claim in (place, "reading")]
        runs = [next(run) for _, run in groupby(keys, claims.__getitem__)]
        if not place or len(runs) < 4 or len(runs) % 2 or self._table.is_ours:
            return [range(width)]
        starts = runs[::2]
        # Columns such as "Point" may lead each group.
        while starts[0] and all(
            start - 1 not in keys and claims[start - 1] and claims[start - 1] == claims[starts[0] - 1]
            for start in starts
        ):
            starts = [start - 1 for start in starts]
        return [range(start, stop) for start, stop in pairwise([*starts, width])]

    def _assign(self, group: range) -> None:
        flagged = {role: [at for at, held in self._flagged.items() if held == role] for role in ROLES}
        is_passed_over = any(
            flagged[role] and not set(flagged[role]) & set(group) for role in ("distance", "reading")
        )
        is_side_by_side = (
            len(group) < len(self._claims) and "reading" in self._claims[group.start : group.stop]
        )
        if is_side_by_side and is_passed_over:
            return
        for role in ROLES:
            chosen = [index for index in group if self._chosen.get(index) == role]
            claims = [index for index in group if self._claims[index] == role and index not in self._chosen]
            if role == "distance" and claims:
                claims = sorted(
                    claims + [i for i in group if self._claims[i] == "length" and i not in self._chosen]
                )
            if (flagged[role] and not is_side_by_side) or (role == "reading" and chosen and flagged[role]):
                winners = chosen
            elif role in REPEATABLE or (
                role in _PAIRED and len(chosen + claims) == len(self._readings_in(group))
            ):
                winners = sorted(chosen + claims)
            else:
                winners = chosen[:1] or self._the_one(role, claims)
            for index in winners:
                self._columns[index].role = role
        if self.proposal.having("latitude") and self.proposal.having("longitude"):
            self._leave_out(self.proposal.having("position", "easting", "northing", "zone"))
        elif not (self.proposal.having("easting") and self.proposal.having("northing")):
            self._leave_out(self.proposal.having("easting", "northing", "zone"))

    def _readings_in(self, group: range) -> list[int]:
        return [index for index in group if self._claims[index] == "reading"]

    def _leave_out(self, indices: Sequence[int]) -> None:
        for index in indices:
            if index not in self._chosen:
                self._columns[index].role = self._columns[index].unit = ""

    def _the_one(self, role: str, claims: list[int]) -> list[int]:
        if len(claims) > 1:
            claims = [index for index in claims if self._samples[index]] or claims[:1]
        if role == "bearing":
            claims = [index for index in claims if not self._titles[index].has(known.HEADINGS)] or claims
        if len(claims) < 2 or role not in (*_DECISIVE, *_COORDINATES):
            return sorted(claims, key=lambda index: len(self._titles[index].words) != 1)[:1]
        if same := self._finest_of_equals(role, claims):
            return same
        if role in _DECISIVE or "distance" not in self._claims:
            self._ask_which(role, claims)
        return []

    def _ask_which(self, role: str, columns: Sequence[int]) -> None:
        names = " or ".join(map(self.proposal.label, columns[:6]))
        self.proposal.ask("role", f"The {ROLES[role].lower()} could be in {names}", role, columns)

    def _finest_of_equals(self, role: str, columns: Sequence[int]) -> list[int]:
        """Of columns that say the same in different units, the one that is rounded least."""
        named = [unit_for(role, self._titles[index].unit) for index in columns]
        if len({unit.name for unit in named if unit}) < len(columns) or len({u.kind for u in named if u}) > 1:
            return []
        values, errors = [], []
        for index, unit in zip(columns, filter(None, named), strict=True):
            numbers, to_si = self._numbers(index), np.vectorize(unit.unit.to_si, otypes=[float])
            half = [
                0.5 * 10.0 ** -len(re.split("[.,]", f"{cell}.")[1]) for cell in self._cells[index][:HEAD_ROWS]
            ]
            with np.errstate(invalid="ignore"):
                values.append(to_si(numbers))
                errors.append(np.abs(to_si(numbers + half) - values[-1]))
        given = np.isfinite(values)
        rows = given.all(axis=0)
        if rows.sum() < 2 or (given.any(axis=0) != rows).any():
            return []
        value, error = np.array(values)[:, rows], np.array(errors)[:, rows]
        if (np.abs(value - value[0]) > error + error[0] + 0.01 * np.abs(value[0])).any():
            return []
        return [columns[int(np.argmin(np.median(error / np.maximum(np.abs(value), 1e-30), axis=1)))]]

    def _set_units(self) -> None:
        given, units = self._answers.units, {}
        for index, (column, title) in enumerate(zip(self._columns, self._titles, strict=True)):
            if not units_of(column.role):
                continue
            column.quantity = title.quantity if column.role == "reading" else ""
            tilt = column.quantity == "wave_tilt"
            text = given.get(index) or given.get(column.role)
            if not text and (said := self._said.units.get(index)) in units_of(column.role):
                text = said
                self.proposal.is_recalled |= self._recalls
            if text:
                column.unit = units[index] = given_unit(column.role, text, tilt=tilt)
            elif unit := unit_for(column.role, title.unit, tilt=tilt):
                column.unit = unit.name
            elif tilt and self._is_bare_tilt(index):
                column.unit = "wave tilt"
                if not self._table.is_ours:
                    self.proposal.notices.append(
                        f"The wave tilt in {self.proposal.label(index)} is read as a ratio."
                    )
            elif column.role == "antenna_factor" and not re.search(r"[(\[]|db", column.title.lower()):
                column.unit = "dB/m" if np.all(np.nan_to_num(self._numbers(index)) < 100) else ""
            elif column.role == "reading" and is_label(column.title):
                column.unit = self._unit_above()
        # A flag also rules out the other columns for its role, and that must be remembered with it.
        is_flagged = {"distance", "reading"} & set(self._flagged.values())
        ruled_out = [i for i, claim in enumerate(self._claims) if claim in ("distance", "reading")]
        roles = {
            index: "" for index in ruled_out if is_flagged and not self._columns[index].role
        } | self._chosen
        self.proposal.settled = Settled(roles, units, self._answers.decimal_mark or self._said.decimal_mark)

    def _is_bare_tilt(self, index: int) -> bool:
        """Wave tilt is a ratio by definition, but values of 1 and more suggest degrees or per cent."""
        title = self._columns[index].title.lower()
        return not re.search(r"[(\[]|deg|°", title) and (
            title == "reading_wave_tilt"
            or all(re.match(r"0?[.,]|.*[eE]-", cell) for cell in self._cells[index] if is_number(cell))
        )

    def _unit_above(self) -> str:
        """The unit of columns that are titled by their radials alone, from a line such as "Field in mV/m"."""
        titles = [read_title(cell) for row in self._table.blocks[0].above for cell in row.cells if cell]
        named = {
            title.unit.name
            for title in titles
            if title.role == "reading" and title.unit and role_of_unit(title.unit) == "reading"
        }
        return named.pop() if len(named) == 1 else ""

    def _gather_series(self, groups: Sequence[range]) -> None:
        proposal = self.proposal
        proposal.series = []
        last_reading = max(proposal.having("reading"), default=0)
        for group in groups:
            places = {}
            for role in set(ROLES) - {"reading"}:
                held = proposal.having(role)
                is_shared = all(index < groups[0].start for index in held) or (
                    len(held) == 1
                    and held[0] > last_reading
                    and role not in ("excluded", "included", "notes")
                )
                if found := [index for index in held if index in group or is_shared]:
                    places[role] = found
            readings = [index for index in proposal.having("reading") if index in group]
            for index in readings:
                rivals = self._readings_in(group)
                own = {
                    role: [found[rivals.index(index)]]
                    for role, found in places.items()
                    if role in _PAIRED and len(found) == len(rivals)
                }
                is_alone = len(readings) == 1 and len(groups) > 1
                proposal.series.append(
                    Series(index, places | own, group if is_alone else range(index, index + 1))
                )

    def _settle_readings(self, groups: Sequence[range]) -> None:
        """Several columns of readings in a group are all taken only if their names tell them apart."""
        proposal = self.proposal
        for group in groups:
            readings = [index for index in proposal.having("reading") if index in group]
            chosen = [index for index in readings if index in self._chosen]
            if len(readings) > 1 and chosen != readings:
                filled = [index for index in readings if self._samples[index]] or readings[:1]
                # A field strength makes the receiver's level beside it needless.
                kinds = {index: getattr(find_unit(self._columns[index].unit), "kind", "") for index in filled}
                if "electric" in kinds.values():
                    filled = [index for index in filled if kinds[index] != "voltage"]
                if not self._are_apart(filled):
                    rivals, filled = filled, chosen or self._finest_of_equals("reading", filled)
                    if not filled:
                        self._ask_which("reading", rivals)
                self._leave_out([index for index in readings if index not in filled])
                self._gather_series(groups)
        if (
            len(groups) > 1
            and len({tuple(series.places.get("distance", ())) for series in proposal.series}) > 1
        ):
            names = [proposal.facts_of(series, self._table.blocks[0]) for series in proposal.series]
            titles = {self._columns[series.reading].title for series in proposal.series}
            readings = proposal.having("reading")
            if (
                sum(not name for name in names) > 1
                and len(titles) > 1
                and not set(readings) <= set(self._chosen)
            ):
                if chosen := [index for index in readings if index in self._chosen]:
                    self._leave_out([i for group in groups if not set(chosen) & set(group) for i in group])
                else:
                    self._ask_which("reading", readings)
                    self._leave_out(readings)
                self._gather_series(groups)
        if not any(getattr(find_unit(column.unit), "kind", "") == "voltage" for column in self._columns):
            cells = (cell for index in proposal.having("reading") for cell in self._samples[index])
            is_open = any(re.search(r"(?i)dB ?(m|[µμum]?V)$", cell) for cell in cells)
            self._leave_out([] if is_open else proposal.having("antenna_factor"))
            self._gather_series(groups)

    def _are_apart(self, readings: Sequence[int]) -> bool:
        if len(readings) < 2 or self._table.is_ours:
            return True
        block = self._table.blocks[0]
        names = [
            self.proposal.facts_of(each, block) for each in self.proposal.series if each.reading in readings
        ]
        # "Reading 1" and "Reading 2" are as likely to be repeats as radials.
        is_count = all(set(name) == {"radial"} and re.fullmatch(r"1?\d", name["radial"]) for name in names)
        if all(names) and len({str(sorted(name.items())) for name in names}) == len(names) and not is_count:
            return True
        kinds = {(self._columns[index].unit, self._columns[index].quantity) for index in readings}
        rows = zip(*(self._cells[index] for index in readings), strict=True)
        return len(kinds) == len(readings) and not any(sum(map(starts_as_number, row)) > 1 for row in rows)

    def _ask_units(self) -> None:
        for role in filter(needs_unit, ROLES):
            columns = [
                index
                for index in self.proposal.having(role)
                if not self._columns[index].unit
                and any(
                    starts_as_number(cell) and cell_text.without_footnote(cell)[-1] in "0123456789.,"
                    for cell in self._cells[index]
                )
            ]
            if columns:
                text = (
                    f"The unit of the {ROLES[role].lower()} in {self.proposal.label(columns[0])} is not clear"
                )
                self.proposal.ask("unit", text, role, columns, units_of(role))

    def _ask_meanings(self) -> None:
        """Columns that were left out, but might change the fit."""
        proposal, readings = self.proposal, self.proposal.having("reading")
        is_corrected = any(self._titles[index].has(known.CORRECTED) for index in readings)
        is_scaled = all(self._titles[index].unit for index in readings)
        for index, claim in enumerate(self._claims):
            # "Station" may name the transmitter instead of the point.
            is_named = claim == "point" and not re.search(r"\d", "".join(self._samples[index]))
            if index in self._chosen or not readings or (self._columns[index].role and not is_named):
                continue
            checkpoint()
            label = f"The {proposal.label(index)}"
            if (claim == "adjustment" and not is_corrected) or (claim == "scale" and not is_scaled):
                if len(self._beside_readings(self._cells[index])) > 1 and self._is_numeric(index):
                    text = f"{label} varies, and may have to be applied to the readings"
                    proposal.ask("meaning", text, "", [index], ("correction", "pattern"))
            elif not claim and self._follows(index, readings[0]):
                self._ask_which("reading", sorted([readings[0], index]))
            elif (not claim or is_named) and (groups := self._groups_of_rows(index)):
                listed = ", ".join(group[:20] or "empty" for group in groups[:4]) + ", …" * (len(groups) > 4)
                text = f"{label} splits the rows into groups ({listed}), and its meaning is not known"
                proposal.ask("meaning", text, "", [index], ("pattern", "radial", "frequency", "power"))

    def _follows(self, index: int, reading: int) -> bool:
        if reading in self._chosen:
            return False
        pair = np.array([self._numbers(index), self._numbers(reading)])
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        steps = np.diff(pair[0])
        if len(set(pair[0])) < 5 or len(set(pair[1])) < 5 or np.all(steps == steps[0]):  # a count
            return False
        return bool(np.min(np.corrcoef(pair.argsort().argsort())) > _LIKENESS)

    def _beside_readings(self, cells: Sequence[str]) -> Counter[str]:
        readings = [self._cells[column] for column in self.proposal.having("reading")]
        return Counter(
            cell for cell, *read in zip(cells, *readings, strict=True) if any(map(starts_as_number, read))
        )

    def _groups_of_rows(self, index: int) -> list[str]:
        cells: Sequence[str] = self._cells[index]
        counts = self._beside_readings(filled_down(cells) if heads_blocks(cells) else cells)
        groups = [cell for cell, count in counts.items() if count > 1 and not SUMMARY.fullmatch(cell)]
        is_few = len(counts) <= max(2, min(_MOST_GROUPS, counts.total() / 3))
        return groups if is_few and len(groups) > 1 else []

    def _settle_decimal_marks(self) -> None:
        """Gives a decimal mark to each column that needs one, or asks for it."""
        given, columns = self._answers.decimal_mark, self._columns
        if given is not None and given not in DECIMAL_MARKS:
            raise InputError(f"“{given}” is not a decimal mark; use a point or a comma")
        measured = [index for index, column in enumerate(columns) if needs_unit(column.role)]
        texts = {index: cell_text.typed_text(self._cells[index]) for index in measured}
        # Dates and point numbers have marks of their own, and coordinates are often pasted from elsewhere.
        others = [
            cells[:HEAD_ROWS] for cells, column in zip(self._cells, columns, strict=True) if not column.role
        ]

        def evidence(index: int, found: set[str]) -> Iterator[set[str]]:
            """The marks that each source of evidence speaks for, the best source first."""
            yield {given or ("" if self._recalls else self._said.decimal_mark)} - {""}
            unit = find_unit(columns[index].unit)
            # No level has thousands of dB, and QSVED writes no thousands marks.
            if self._table.is_ours or (unit and unit.is_level):
                yield set() if cell_text.AMBIGUOUS_WITH_UNIT.search(texts[index]) else found
            yield cell_text.proven_marks(texts[index])
            yield cell_text.proven_marks("\n".join([*texts.values(), *map(cell_text.typed_text, others)]))
            for other in filter(self._cannot_be_thousands, measured):
                yield set(cell_text.AMBIGUOUS_ALONE.findall(texts[other]))
            if self._table.sheet.delimiter == "," and found == {"."}:
                yield found
            self.proposal.is_recalled |= self._recalls and bool(self._said.decimal_mark)
            yield {self._said.decimal_mark} - {""}

        is_asked = False
        for index in measured:
            if found := set(AMBIGUOUS.findall(texts[index])):
                if len(marks := next(filter(None, evidence(index, found)), set())) == 1:
                    columns[index].decimal_mark = marks.pop()
                elif not is_asked:
                    is_asked = True
                    self._ask_decimal_mark(index)

    def _cannot_be_thousands(self, index: int) -> bool:
        column = self._columns[index]
        if (unit := find_unit(column.unit)) is None or unit.is_level:
            return unit is not None
        return unit.unit.to_si(1000) > _LARGEST_PLAUSIBLE.get(column.role, np.inf)

    def _ask_decimal_mark(self, index: int) -> None:
        typed = (row for row in self._table.rows if not isinstance(row.cell(index), StoredNumber))
        line, match = next((row.line, match) for row in typed if (match := AMBIGUOUS.search(row.cell(index))))
        whole, part = match[0].split(match[1])
        fraction = f"{whole}.{part}".rstrip("0").rstrip(".")
        text = (
            f"“{match[0]}” on line {line} could be {fraction} or {whole}{part}: the decimal mark is not clear"
        )
        self.proposal.ask("decimal_mark", text, self._columns[index].role, [index], tuple(DECIMAL_MARKS))
