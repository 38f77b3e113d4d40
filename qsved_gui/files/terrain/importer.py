"""An import of a terrain profile from end to end, and the text in which the window lets one be edited."""

import re
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from qsved_gui.files.account import Account, Items
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.choosing import choose_one_table, which_sheet
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.tables.positions import position_error, read_positions
from qsved_gui.files.tables.proposal import Proposal
from qsved_gui.files.tables.rows import RowReader, length_text, named_lines
from qsved_gui.files.terrain import track
from qsved_gui.files.terrain.columns import PROFILE, propose_terrain
from qsved_gui.files.terrain.voids import find_voids
from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress

# A gap is bridged unless it lacks more points than this, and is more than this share of the profile.
_FEW_POINTS = 3
_LONGEST_GAP = 1 / 3
# Stated distances give way to the positions if so many of them differ from those by more than this share.
_SYSTEMATIC, _DISTANCE_SHARE = 0.25, 0.05


def import_terrain(sheets: Sequence[Sheet], answers: Answers) -> Job[Outcome[Terrain]]:
    """Reads one profile from the sheets of one file. One given by positions must touch `answers.origin`."""
    outcome = Outcome[Terrain](TERRAIN)
    yield Progress(0.0)
    proposal = propose_terrain(choose_one_table(sheets, answers, outcome), answers)
    outcome.proposals.append(proposal)
    yield Progress(0.5)
    is_wanted = _choose_profile(proposal, outcome)
    return outcome.conclude(lambda: _ProfileReader(proposal, is_wanted).read(outcome))


def terrain_text(terrain: Terrain) -> str:
    """A table of the profile that `import_terrain` reads back."""
    rows = (f"{x:.10g}\t{z:.10g}" for x, z in zip(terrain.distance, terrain.elevation, strict=True))
    # One digit more, where three after the point could be taken for thousands.
    unambiguous = (re.sub(r"(\.[0-9]{3})\b", r"\g<1>0", row) for row in rows)
    return "\n".join(["Distance (m)\tElevation (m)", *unambiguous, ""])


def _choose_profile(proposal: Proposal, outcome: Outcome[Terrain]) -> Mask:
    """Whether each row belongs to the profile that is wanted, where a column or headings name several."""
    table, wanted = proposal.table, proposal.answers.track
    radials = [block.facts.radial or "" for block in table.blocks]
    if columns := [column for column in proposal.claiming(PROFILE) if not column.is_chosen]:
        columns[0].role = PROFILE
        name_of_row = columns[0].filled_down()
    elif all(radials) and len(set(radials)) > 1:
        name_of_row = [radials[block].removesuffix("°") for block in table.block_of_row]
    else:
        return np.ones(len(table.rows), bool)
    names = outcome.track_names = list(dict.fromkeys(filter(None, name_of_row)))
    if wanted not in names:
        outcome.questions.append(which_sheet(TERRAIN, "track", names))
    outcome.account += Account(left_out=(Items.named("track", (name for name in names if name != wanted)),))
    return np.array(name_of_row) == wanted


class _ProfileReader:
    """Takes the rows of a table step by step to a profile, and counts the points that drop out."""

    def __init__(self, proposal: Proposal, is_wanted: Mask) -> None:
        self._proposal, self._reader, self._is_wanted = proposal, RowReader(proposal), is_wanted
        self._is_track = not proposal.having("distance", "step")
        self._skipped: list[Items] = []

    def read(self, outcome: Outcome[Terrain]) -> Terrain:
        """Returns the profile, and adds its account to `outcome`."""
        reader = self._reader
        self._is_track = self._is_track or self._positions_overrule()
        rows, distance = self._along_track() if self._is_track else self._along_table()
        elevation = reader.measure("elevation")[rows]
        cells = reader.cells("elevation")
        is_void = find_voids([cells[row] for row in rows], distance, elevation)
        self._skip(rows[is_void & (reader.faults[rows] == "")], "with no elevation")
        # Where a track stands still or turns back, the first point at each distance counts.
        reached = np.maximum.accumulate(np.where(is_void, -np.inf, distance))
        is_kept = ~is_void & (distance > np.append(-np.inf, reached[:-1]))
        self._skip(rows[~is_void & ~is_kept], "no farther out than an earlier one")
        self._check_count(int(is_kept.sum()))
        self._check_gaps(distance, is_kept, is_void)
        distance, elevation = distance[is_kept], elevation[is_kept]
        if distance[0] > 0:
            self._proposal.notices.append(
                f"The ground is taken as level for the first {length_text(distance[0])}."
            )
            distance, elevation = np.append(0.0, distance), np.append(elevation[0], elevation)
        if self._is_track and track.is_dense(distance):
            self._proposal.notices.append(
                "The track is smoothed over about 300 m, against the jitter of a GPS."
            )
            elevation = track.smoothed(distance, elevation)
        if self._proposal.table.sheet.is_track and np.ptp(elevation) == 0:
            self._proposal.notices.append(
                f"All points have the same height, {length_text(elevation[0])}: a drawn line does not follow "
                "the ground, and needs heights from an elevation model."
            )
        taken = Items("point", int(is_kept.sum()), f"over {length_text(distance[-1])}")
        outcome.size = taken.phrase()
        outcome.account += Account(taken=(taken,), skipped=tuple(self._skipped))
        outcome.account_for_table(reader.skipped(self._is_wanted))
        return Terrain(tuple(distance.tolist()), tuple(elevation.tolist()))

    def _positions_overrule(self) -> bool:
        """Whether the table's positions show that its distances are not those from the transmitter.

        They may count from the far end, or along a road. The column is then left out, with a notice.
        """
        proposal, origin = self._proposal, self._proposal.answers.origin
        columns = proposal.having("distance")
        if not (columns and proposal.has_positions) or columns[0].is_chosen:
            return False
        reader = RowReader(proposal)
        (latitude, longitude), stated = read_positions(reader, needed=True), reader.measure("distance")
        rows = self._is_wanted & (reader.faults == "") & np.isfinite(stated)
        if 2 * rows.sum() <= self._is_wanted.sum():
            return False
        latitude, longitude, stated = latitude[rows], longitude[rows], stated[rows]
        slack = track.START_SLACK + position_error(latitude, longitude)
        reach = distance_and_bearing(origin or (latitude[0], longitude[0]), latitude, longitude)[0]
        if min(reach[0], reach[-1]) > slack + stated.min():
            proposal.notices.append(
                f"By its positions, the profile starts {length_text(reach[0])} from the transmitter. "
                "Its distances are used all the same."
            )
            return False
        if np.mean(np.abs(stated - reach) > slack + _DISTANCE_SHARE * stated) < _SYSTEMATIC:
            return False
        proposal.notices.append(
            f"The distances in {columns[0].label} are not those from the transmitter; the positions are used."
        )
        proposal.leave_out(columns)
        return True

    def _skip(self, rows: Index, remark: str) -> None:
        """Counts these rows as skipped points in the account. `remark` follows “3 points”."""
        if rows.size:
            lines = (
                "" if self._proposal.table.sheet.is_track else f" ({named_lines(self._reader.lines[rows])})"
            )
            self._skipped.append(Items("point", rows.size, remark + lines))

    def _usable_rows(self) -> Index:
        rows = np.flatnonzero(self._is_wanted & (self._reader.faults == ""))
        self._check_count(rows.size)
        return rows

    def _check_count(self, count: int) -> None:
        if not 2 <= count <= limits.MAX_TERRAIN_POINTS:
            self._refuse(
                f"a profile needs 2 to {limits.MAX_TERRAIN_POINTS:,} points with elevations, not {count:,}"
            )

    def _refuse(self, problem: str) -> NoReturn:
        """Raises an InputError, with the first skipped row, which is the likely cause."""
        raise InputError(". ".join([problem, *map(str, self._reader.skipped(self._is_wanted)[:1])]))

    def _along_table(self) -> tuple[Index, Real]:
        """The rows that have a distance, from the transmitter outwards, and those distances in m."""
        reader, are_steps = self._reader, not self._proposal.having("distance")
        length = reader.measure("step" if are_steps else "distance")
        if are_steps:
            length[0] = np.nan_to_num(length[0])  # the first point has none before it
        reader.refuse(np.isnan(length), "it has no distance")
        rows = self._usable_rows()
        if are_steps and rows.size != rows[-1] - rows[0] + 1:
            raise InputError(
                "a step between two points cannot be read, so the distances beyond it are not known"
            )
        distance = np.cumsum(length[rows]) if are_steps else length[rows]
        steps = np.diff(distance)
        if (steps < 0).any() or 2 * np.count_nonzero(steps) < steps.size:
            line = reader.lines[rows[1 + steps.argmin()]]
            raise InputError(
                f"line {line}: the distances must increase, since they count from the transmitter"
            )
        if not 0 <= distance[0] <= track.START_SLACK:
            self._refuse(
                f"the profile must start at the source, at distance 0, not at {length_text(distance[0])}"
            )
        return rows, distance

    def _along_track(self) -> tuple[Index, Real]:
        """The rows with a sound position, from the transmitter on, and their straight distances in m."""
        latitude, longitude = read_positions(self._reader, needed=True)
        rows = self._usable_rows()
        is_stray = track.find_strays(latitude[rows], longitude[rows])
        self._skip(rows[is_stray], "far off the track")
        rows = rows[~is_stray]
        if track.ends_at(self._proposal.answers.origin, latitude[rows], longitude[rows]):
            rows = rows[::-1]
        distance, notices = track.straight_distances(latitude[rows], longitude[rows])
        self._proposal.notices += notices
        return rows, distance

    def _check_gaps(self, distance: Real, is_kept: Mask, is_void: Mask) -> None:
        """Says how long the longest gap is that voids leave, and refuses one that is much of the profile."""
        kept_points = np.append(0, np.flatnonzero(is_kept))
        # The number of voids from each of those points to the next.
        missing = np.diff(np.cumsum(is_void)[kept_points])
        widths = np.where(missing > 0, np.diff(distance[kept_points]), 0.0)
        worst = widths.argmax()
        if widths[worst] > 0:
            gap = f"{length_text(widths[worst])} from {length_text(distance[kept_points[worst]])} on"
            if missing[worst] > _FEW_POINTS and widths[worst] > _LONGEST_GAP * distance.max():
                raise InputError(f"there are no elevations for {gap}, which is too long to bridge")
            self._proposal.notices.append(f"Missing elevations are bridged by straight lines, at most {gap}.")
