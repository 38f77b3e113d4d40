"""Tests a table of readings against itself. Each check skips entries, or leaves a notice or a question."""

import numpy as np

from qsved_gui.files.geo.slips import likely_slips
from qsved_gui.files.readings.entries import BEARING_ERROR_DEG, Entries
from qsved_gui.files.tables.cells import rounding_of
from qsved_gui.files.tables.column_units import find_unit, units_of
from qsved_gui.files.tables.positions import GPS_ERROR_M, NAME_THE_GRID, position_error
from qsved_gui.files.tables.proposal import Proposal
from qsved_gui.files.tables.rows import SUMS_UP, length_text, named_lines, out_of_range
from qsved_gui.files.tables.systems import stated_system
from qsved_gui.files.tables.vocabulary import HEADINGS
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.radials import BEARING_GAP
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.arrays import Index, Mask, Real

# A distance read off a map and that of a GPS fix may differ by this share plus the error of the fix.
_DISTANCE_SHARE = 0.03
# Where more than this share of the rows disagree, the column is at fault; where fewer, those rows are.
_SYSTEMATIC = 0.25
# A grid without a zone is UTM only if that puts a reading so near to the transmitter.
_NEAR_M = 100e3
# A number such as −99.9 is a marker for no signal if it lies farther from its neighbours than this, plus
# four times their scatter.
_MARKER_DB = 12.0
# With fewer rows above it, a row might hold their means by chance.
_FEWEST_FOR_A_MEAN = 5


def check(proposal: Proposal, entries: Entries) -> None:
    """Runs all checks that the table's columns allow.

    They change `entries` in place, and add their notices and questions to `proposal`.
    """
    placed, origin = entries.usable & np.isfinite(entries.latitude), proposal.answers.origin
    distance, is_stated = entries.distance, np.isfinite(entries.distance)
    if origin is None:
        entries.fault[placed & ~is_stated] = "it has no distance, and the transmitter's position is not known"
        if (placed & is_stated).any():
            _check_steps(proposal, entries.only(placed & is_stated))
    elif placed.any():
        # `reach` is the distance that each position gives, in m.
        reach, bearing = distance_and_bearing(origin, entries.latitude, entries.longitude)
        if _positions_make_sense(proposal, entries.only(placed), origin, reach[placed].min()):
            if (placed & is_stated).any():
                _check_distances(proposal, entries.only(placed & is_stated), reach[placed & is_stated])
            _check_bearings(proposal, entries, placed, reach, bearing)
        low, high = RANGES["distance"]
        for index in np.flatnonzero(placed & ~is_stated & ((reach < low) | (reach > high))):
            entries.fault[index] = out_of_range(reach[index], "distance", (low, high))
        distance = np.where(is_stated, distance, reach)
    if not proposal.table.is_ours:
        _skip_markers(entries, distance)
        _skip_means(proposal, entries)


def _positions_make_sense(
    proposal: Proposal, placed: Entries, origin: tuple[float, float], nearest: float
) -> bool:
    """Whether the positions are free of a flipped sign, swapped coordinates or a grid that is not UTM.

    If they do, it leaves a question or a notice. `nearest` is their least distance from `origin`, in m.
    """
    are_needed = proposal.answers.by_position or np.isnan(placed.distance).any()
    for flipped, text in likely_slips(origin, placed.latitude, placed.longitude):
        columns = proposal.having(*(flipped or ("latitude", "longitude")))
        answered = proposal.settled.units if flipped else proposal.settled.roles
        if any(column.index in answered for column in columns):
            continue
        with_hint = f"{text}, here or in the transmitter's position"
        if not are_needed:
            proposal.notices.append(f"{with_hint}. The distances are used.")
        elif not (flipped and columns):
            proposal.ask("role" if columns else "origin", text, "latitude", columns)
        else:
            for role, words in zip(flipped, (with_hint, "So does the longitude"), strict=False):
                proposal.ask("unit", words, role, proposal.having(role), units_of(role))
        return False
    is_unnamed_grid = proposal.having("easting") and not (proposal.having("zone") or stated_system(proposal))
    if are_needed and is_unnamed_grid and nearest > _NEAR_M:
        how_far = f"{length_text(nearest)} and more from the transmitter"
        text = f"Read as UTM, the positions lie {how_far}; {NAME_THE_GRID}"
        proposal.ask("role", text, "distance", proposal.having("easting", "northing"))
        return False
    return True


def _slack(proposal: Proposal, entries: Entries) -> Real:
    """How far each stated distance may be from that of its position, in metres."""
    unit = find_unit(proposal.having("distance")[0].unit)
    metres_per_unit = unit.unit.to_si(1) if unit else 1.0
    rounding_m = metres_per_unit * rounding_of(entries.distance / metres_per_unit)
    return (
        _DISTANCE_SHARE * entries.distance + position_error(entries.latitude, entries.longitude) + rounding_m
    )


def _report_conflict(
    proposal: Proposal, role: str, example: str, lines: Index, share: float, *, is_dropped: bool = False
) -> None:
    """Says that the column of `role` contradicts the positions on `lines`, or asks which to use.

    It asks if `share`, their part of all rows, is large. `is_dropped` means that the column is left out.
    """
    column, positions_win = proposal.having(role)[0], is_dropped or proposal.answers.by_position
    text = f"The {role}s in {column.label} contradict the positions on {named_lines(lines)}: {example}"
    if positions_win or share <= _SYSTEMATIC or proposal.table.is_ours or column.is_chosen:
        proposal.notices.append(f"{text}. The {'positions' if positions_win else f'{role}s'} are used.")
    else:
        proposal.ask("conflict", text, role, proposal.having(role))


def _check_distances(proposal: Proposal, entries: Entries, reach: Real) -> None:
    """Compares the stated distances with `reach`, which are those of the positions."""
    excess = np.abs(entries.distance - reach) / _slack(proposal, entries)
    if (off := excess > 1).any():
        worst = excess.argmax()
        said, actual = length_text(entries.distance[worst]), length_text(reach[worst])
        example = f"line {entries.line[worst]} says {said}, but lies {actual} from the transmitter"
        _report_conflict(proposal, "distance", example, entries.line[off], off.mean())


def _check_steps(proposal: Proposal, entries: Entries) -> None:
    """Checks that no station is farther out than the nearest one by more than the two lie apart.

    Unlike `_check_distances`, this works without the transmitter's position.
    """
    slack, nearest = _slack(proposal, entries), entries.distance.argmin()
    start = (entries.latitude[nearest], entries.longitude[nearest])
    step = entries.distance - entries.distance[nearest]
    apart = distance_and_bearing(start, entries.latitude, entries.longitude)[0]
    excess = (step - apart) / (slack + slack[nearest])
    if (off := excess > 1).any():
        worst = excess.argmax()
        lines = f"lines {entries.line[nearest]} and {entries.line[worst]}"
        example = f"{lines} differ by {length_text(step[worst])}, but lie {length_text(apart[worst])} apart"
        _report_conflict(proposal, "distance", example, entries.line[off], off.mean())


def _check_bearings(proposal: Proposal, entries: Entries, placed: Mask, reach: Real, bearing: Real) -> None:
    """Compares the stated bearings with those of the positions, and drops a column that is something else."""
    stated = entries.bearing
    difference = np.abs((stated - bearing + 180) % 360 - 180)
    # The angle by which errors of the GPS may turn a bearing.
    blur = np.degrees(2 * GPS_ERROR_M / np.maximum(reach, 1.0))
    off = placed & (difference > BEARING_ERROR_DEG + blur)
    first = off.argmax()
    example = (
        f"line {entries.line[first]} says {stated[first]:g}°, but lies at {bearing[first].round() % 360:g}°"
    )
    if not proposal.having("bearing"):
        if off.any():
            proposal.notices.append(f"The bearing above the table contradicts the positions: {example}.")
        return
    column, share = proposal.having("bearing")[0], off.sum() / max(np.isfinite(stated[placed]).sum(), 1)
    if column.meaning.has(HEADINGS):  # the way the vehicle was going would scatter one radial over many
        is_suspect = not np.all(difference[placed] <= BEARING_GAP + blur[placed])
    else:
        is_suspect = share > _SYSTEMATIC
    may_drop = not (column.is_chosen or proposal.table.is_ours) and np.isnan(entries.distance[placed]).all()
    if off.any():
        _report_conflict(
            proposal, "bearing", example, entries.line[off], share, is_dropped=bool(is_suspect and may_drop)
        )
    if is_suspect and may_drop:
        entries.bearing = np.full(len(stated), np.nan)
        if not proposal.having("radial"):
            entries.radial[np.isnan(stated)] = ""
        column.role = ""


def _skip_markers(entries: Entries, distance: Real) -> None:
    """Skips a number such as −99.9 or 9999 as no signal, where it lies far from the readings around it."""
    usable = entries.usable & np.isfinite(distance)
    scale = 2 * entries.series + entries.relative  # only readings on one scale can be compared
    for this_scale in np.unique(scale[usable & entries.is_marker]):
        rows = usable & (scale == this_scale)
        plain, suspect = np.flatnonzero(rows & ~entries.is_marker), np.flatnonzero(rows & entries.is_marker)
        if len(plain) < 3:
            continue
        plain = plain[np.lexsort((entries.value[plain], distance[plain]))]
        # The level of reading × distance, in dB, changes only slowly along a radial.
        level, suspect_level = (20 * np.log10(entries.value[at] * distance[at]) for at in (plain, suspect))
        expected = np.interp(distance[suspect], distance[plain], level)
        # Beyond the last reading, the field may fall as fast as 1/d³.
        beyond = 40 * np.log10(np.maximum(1, distance[suspect] / distance[plain[-1]]))
        allowed = _MARKER_DB + 4 * np.median(np.abs(np.diff(level))) + beyond
        entries.fault[suspect[np.abs(suspect_level - expected) > allowed]] = (
            "its reading is a marker for no signal"
        )


def _skip_means(proposal: Proposal, entries: Entries) -> None:
    """Skips a last row without a name that holds the means or the sums of the rows above it."""
    for run in entries.runs(proposal):
        rows = run[(entries.fault[run] == "") & np.isfinite(entries.distance[run])]
        distance, value = entries.distance[rows], entries.value[rows]
        if (
            len(rows) > _FEWEST_FOR_A_MEAN
            and np.all(np.diff(distance[:-1]) > 0)
            and not entries.point[rows[-1]]
        ):
            # The arithmetic mean, and that of the levels in dB.
            means = [value[:-1].mean(), np.exp(np.log(value[:-1]).mean())]
            has_mean_distance = np.isclose(distance[-1], distance[:-1].mean(), rtol=0.01, atol=0)
            has_means = has_mean_distance and np.isclose(value[-1], means, rtol=0.007, atol=0).any()
            sums = [distance[:-1].sum(), value[:-1].sum()]
            if has_means or np.allclose([distance[-1], value[-1]], sums, rtol=0.007, atol=0):
                entries.fault[rows[-1]] = SUMS_UP
