"""The fourth step: a table tested against itself. Each marks entries, or leaves a notice or a question."""

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.files.readings.answers import Answers, Question
from qsved_gui.files.readings.positions import Moments, Track
from qsved_gui.files.readings.proposal import Proposal
from qsved_gui.files.readings.rows import Entries, out_of_range
from qsved_gui.files.readings.titles import find_unit, read_title, units_of
from qsved_gui.files.readings.vocabulary import HEADINGS
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.radials import BEARING_GAP
from qsved_gui.inputs.readings import RANGES
from qsved_gui.physics.arrays import Mask, Real

# A distance read off a map and a GPS fix differ by this much, beside their rounding.
_DISTANCE_SHARE = 0.03
_GPS_ERROR_M = 15.0
_METRES_PER_DEGREE = 111_320.0
# A station may lie beside its radial, and a compass is off by the declination.
_BEARING_ERROR_DEG = 20.0
# Where more than this share of the rows disagree, the column is at fault; where fewer, those rows are.
_SYSTEMATIC = 0.25
# Positions are suspect if another way to read them brings all this many times nearer than the nearest.
_NEARER = 3.0
# A grid without a zone is UTM only if that puts a reading so near to the transmitter.
_NEAR_M = 100e3
# A number such as −99.9 is a marker if it lies so far from its neighbours, beside four times their scatter.
_MARKER_DB = 12.0
# Of fewer rows, one might hold the means of the others by chance.
_FEWEST_FOR_A_MEAN = 5
_CLOCK_OFFSETS = np.arange(-12.0, 14.5, 0.5)
# A clock offset suits a log if the track then places this share of its readings.
_PLACED = 0.8


def _lines(lines: NDArray[np.int64]) -> str:
    named = [str(line) for line in dict.fromkeys(lines[:1000].tolist())]
    return f"line{'s' * (len(named) > 1)} {', '.join(named[:5])}{', …' * (len(named) > 5)}"


def _rounding(values: Real) -> float:
    """Half the last decimal place that any of `values` uses."""
    for decimals in range(7):
        if np.allclose(values, values.round(decimals), rtol=0, atol=1e-9):
            return 0.5 * 10.0**-decimals
    return 0.0


def join_track(proposal: Proposal, entries: Entries, log: Moments, track: Track, answers: Answers) -> None:
    """Gives a meter's log the positions that a GPS track has for its times."""
    usable, offset = entries["fault"] == "", answers.clock_offset
    if offset is None and log.is_utc and track.moments.is_utc:
        offset = 0.0
    if offset is None:
        some = np.flatnonzero(usable)[:: 1 + usable.sum() // 500]
        sample = Moments(log.seconds[some], (log.days[0][some], log.days[1][some]), log.is_utc)
        placed = np.array([np.isfinite(track.positions_at(sample, each)[0]).sum() for each in _CLOCK_OFFSETS])
        suited = _CLOCK_OFFSETS[placed >= max(1, _PLACED * len(some))]
        if len(suited) != 1:
            how = (
                f"any of {', '.join(f'{each:g}' for each in suited[:8])} hours would do"
                if len(suited)
                else ""
            )
            text = "It is not clear how many hours the meter's clock is ahead of the GPS track's: "
            proposal.questions.append(Question("clock", text + (how or "their times do not overlap")))
            return
        offset = float(suited[0])
    entries["latitude"], entries["longitude"] = track.positions_at(log, offset)
    entries["fault"][usable & np.isnan(entries["latitude"])] = "the GPS track has no position for its time"
    clock = f", with the meter's clock {abs(offset):g} h {'ahead' if offset > 0 else 'behind'}" * bool(offset)
    proposal.notices.append(f"The positions are those of the GPS track at the time of each reading{clock}.")


def check(proposal: Proposal, entries: Entries, answers: Answers) -> None:
    placed = (entries["fault"] == "") & np.isfinite(entries["latitude"])
    distance = entries["distance"]
    if answers.origin is None:
        entries["fault"][placed & np.isnan(distance)] = (
            "it has no distance, and the transmitter's position is not known"
        )
        if (placed := placed & np.isfinite(distance)).any():
            _check_steps(proposal, entries, placed, answers)
    elif placed.any():
        reach, bearing = distance_and_bearing(answers.origin, entries["latitude"], entries["longitude"])
        if _check_signs(proposal, entries, placed, reach, answers):
            _check_distances(proposal, entries, placed & np.isfinite(distance), reach, answers)
            _check_bearings(proposal, entries, placed, reach, bearing, answers)
        low, high = RANGES["distance"]
        for at in np.flatnonzero(placed & np.isnan(distance) & ((reach < low) | (reach > high))):
            entries["fault"][at] = out_of_range(reach[at], "distance")
        distance = np.where(np.isnan(distance), reach, distance)
    if not proposal.table.is_ours:
        _check_markers(entries, distance)
        _check_means(entries)
    _check_headings(proposal, entries)


def _check_signs(proposal: Proposal, entries: Entries, placed: Mask, reach: Real, answers: Answers) -> bool:
    """Whether the positions make sense as they stand."""
    assert answers.origin
    latitude, longitude, nearest = (
        entries["latitude"][placed],
        entries["longitude"][placed],
        reach[placed].min(),
    )
    far = units.format_value(nearest, units.LENGTH, 3)
    is_needed = answers.by_position or np.isnan(entries["distance"][placed]).any()
    others = {
        "longitude": (latitude, -longitude),
        "latitude": (-latitude, longitude),
        "latitude and longitude": (-latitude, -longitude),
        "swapped": (np.clip(longitude, -90, 90), latitude),
    }
    for name, position in others.items():
        farthest = np.median(distance_and_bearing(answers.origin, *position)[0])
        roles = [role for role in ("latitude", "longitude") if role in name or name == "swapped"]
        columns = proposal.having(*roles)
        is_said = any(
            at in (proposal.settled.roles if name == "swapped" else proposal.settled.units) for at in columns
        )
        if _NEARER * farthest > nearest or is_said:
            continue
        how = "latitude and longitude swapped" if name == "swapped" else f"the sign of the {name} flipped"
        text = f"The positions lie {far} and more from the transmitter, and make sense only with {how}"
        if not is_needed:
            proposal.notices.append(f"{text}, here or in the transmitter's position. The distances are used.")
        elif name == "swapped" or not columns:
            proposal.ask("role" if columns else "origin", text, "latitude", columns)
        else:
            for role in roles:
                text = (
                    f"{text}, here or in the transmitter's position"
                    if role == roles[0]
                    else f"So does the {role}"
                )
                proposal.ask("unit", text, role, proposal.having(role), units_of(role))
        return False
    if proposal.having("easting") and not proposal.having("zone") and nearest > _NEAR_M and is_needed:
        text = (
            f"Read as UTM, the positions lie {far} and more from the transmitter; they may be in another grid"
        )
        proposal.ask("role", text, "distance", proposal.having("easting", "northing"))
        return False
    return True


def _slack(proposal: Proposal, entries: Entries, rows: Mask) -> Real:
    """How far each stated distance may be from that of its position, in metres."""
    distance = entries["distance"][rows]
    unit = find_unit(proposal.columns[proposal.having("distance")[0]].unit)
    scale = unit.unit.to_si(1) if unit else 1.0
    rounding = (
        _METRES_PER_DEGREE * 1.5 * _rounding(np.append(entries["latitude"][rows], entries["longitude"][rows]))
    )
    return _DISTANCE_SHARE * distance + _GPS_ERROR_M + rounding + scale * _rounding(distance / scale)


def _name_conflict(
    proposal: Proposal, role: str, text: str, lines: NDArray[np.int64], share: float, wins: bool
) -> None:
    """`wins` says that the positions are used in any case."""
    columns = proposal.having(role)
    text = f"The {role}s in {proposal.label(columns[0])} contradict the positions on {_lines(lines)}: {text}"
    if wins or share <= _SYSTEMATIC or proposal.table.is_ours or columns[0] in proposal.settled.roles:
        proposal.notices.append(f"{text}. The {'positions' if wins else f'{role}s'} are used.")
    else:
        proposal.ask("conflict", text, role, columns)


def _check_distances(proposal: Proposal, entries: Entries, rows: Mask, reach: Real, answers: Answers) -> None:
    if not rows.any():
        return
    stated, lines = entries["distance"][rows], entries["line"][rows]
    excess = np.abs(stated - reach[rows]) / _slack(proposal, entries, rows)
    if (off := excess > 1).any():
        at = excess.argmax()
        said, found = (units.format_value(each[at], units.LENGTH, 3) for each in (stated, reach[rows]))
        text = f"line {lines[at]} says {said}, but lies {found} from the transmitter"
        _name_conflict(proposal, "distance", text, lines[off], off.mean(), answers.by_position)


def _check_steps(proposal: Proposal, entries: Entries, rows: Mask, answers: Answers) -> None:
    """Wherever the transmitter is, two distances cannot differ by more than their stations lie apart."""
    stated, lines, slack = entries["distance"][rows], entries["line"][rows], _slack(proposal, entries, rows)
    latitude, longitude, near = entries["latitude"][rows], entries["longitude"][rows], stated.argmin()
    apart = distance_and_bearing((latitude[near], longitude[near]), latitude, longitude)[0]
    excess = (stated - stated[near] - apart) / (slack + slack[near])
    if (off := excess > 1).any():
        at = excess.argmax()
        step, found = (
            units.format_value(each, units.LENGTH, 3) for each in (stated[at] - stated[near], apart[at])
        )
        text = f"lines {lines[near]} and {lines[at]} differ by {step}, but lie {found} apart"
        _name_conflict(proposal, "distance", text, lines[off], off.mean(), answers.by_position)


def _check_bearings(
    proposal: Proposal, entries: Entries, placed: Mask, reach: Real, bearing: Real, answers: Answers
) -> None:
    stated, columns = entries["bearing"], proposal.having("bearing")
    rows = placed & np.isfinite(stated)
    turn, blur = (
        np.abs((stated - bearing + 180) % 360 - 180),
        np.degrees(2 * _GPS_ERROR_M / np.maximum(reach, 1.0)),
    )
    off = rows & (turn > _BEARING_ERROR_DEG + blur)
    at, text = off.argmax(), ""
    if off.any():
        text = f"line {entries['line'][at]} says {stated[at]:g}°, but lies at {round(bearing[at]) % 360}°"
    if not columns:
        if text:
            proposal.notices.append(f"The bearing above the table contradicts the positions: {text}.")
        return
    share = float(off.sum() / max(rows.sum(), 1))
    is_dropped = columns[0] not in proposal.settled.roles and not proposal.table.is_ours
    is_dropped &= bool(np.isnan(entries["distance"][placed]).all())
    if read_title(proposal.columns[columns[0]].title).has(HEADINGS):
        # The way the vehicle was going would scatter one radial over many.
        is_dropped &= not np.all(turn[placed] <= BEARING_GAP + blur[placed])
    else:
        is_dropped &= share > _SYSTEMATIC
    if text:
        _name_conflict(
            proposal, "bearing", text, entries["line"][off], share, is_dropped or answers.by_position
        )
    if is_dropped:
        entries["bearing"] = np.full(len(stated), np.nan)
        if not proposal.having("radial"):
            entries["radial"][np.isnan(stated)] = ""
        proposal.columns[columns[0]].role = ""


def _check_markers(entries: Entries, distance: Real) -> None:
    """A number such as −99.9 or 9999 stands for no signal where it lies far from the readings around it."""
    usable = (entries["fault"] == "") & np.isfinite(distance)
    for series in np.unique(entries["series"][usable & entries["is_marker"]]):
        rows = usable & (entries["series"] == series)
        plain, suspect = (
            np.flatnonzero(rows & ~entries["is_marker"]),
            np.flatnonzero(rows & entries["is_marker"]),
        )
        if len(plain) < 3:
            continue
        plain = plain[np.argsort(distance[plain])]
        level, suspect_level = (20 * np.log10(entries["value"][at] * distance[at]) for at in (plain, suspect))
        expected = np.interp(distance[suspect], distance[plain], level)
        # Beyond the last reading, the field may fall as fast as 1/d³.
        beyond = 40 * np.log10(np.maximum(1, distance[suspect] / distance[plain[-1]]))
        is_far = (
            np.abs(suspect_level - expected) > _MARKER_DB + 4 * np.median(np.abs(np.diff(level))) + beyond
        )
        entries["fault"][suspect[is_far]] = "its reading is a marker for no signal"


def _check_means(entries: Entries) -> None:
    """A last row that holds the mean distance and the mean reading sums up the others, labelled or not."""
    usable = np.flatnonzero((entries["fault"] == "") & np.isfinite(entries["distance"]))
    runs = entries["block"][usable] * (entries["series"].max() + 1) + entries["series"][usable]
    order = np.argsort(runs, kind="stable")
    for rows in np.split(usable[order], np.flatnonzero(np.diff(runs[order])) + 1):
        distance, value = entries["distance"][rows], entries["value"][rows]
        if len(rows) > _FEWEST_FOR_A_MEAN and np.all(np.diff(distance[:-1]) > 0):
            means = np.array([value[:-1].mean(), np.exp(np.log(value[:-1]).mean())])
            is_mean = np.isclose(distance[-1], distance[:-1].mean(), rtol=0.01, atol=0)
            if (
                is_mean
                and np.isclose(value[-1], means, rtol=0.007, atol=0).any()
                and not entries["point"][rows[-1]]
            ):
                entries["fault"][rows[-1]] = "it sums up other rows"


def _check_headings(proposal: Proposal, entries: Entries) -> None:
    turn = np.abs((entries["bearing"] - entries["heading_bearing"] + 180) % 360 - 180)
    if (off := (turn > _BEARING_ERROR_DEG) & (entries["fault"] == "")).any():
        above, own = entries["heading_bearing"][off][0], entries["bearing"][off][0]
        proposal.notices.append(
            f"A heading gives the bearing as {above:g}°, but its column as {own:g}° on "
            f"{_lines(entries['line'][off])}, which is used."
        )
    for role, dimension in (("frequency", units.FREQUENCY), ("power", units.POWER)):
        above, own = entries[f"heading_{role}"], entries[role]
        if (rows := np.isfinite(above) & (entries["fault"] == "")).any() and not np.isclose(own, above)[
            rows
        ].any():
            said, found = (units.format_value(each[rows][0], dimension) for each in (above, own))
            proposal.notices.append(
                f"A heading gives the {role} as {said}, but its column as {found}, which is used."
            )
