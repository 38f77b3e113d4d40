"""An import of readings from end to end: propose the roles, read, check, and ask what is left open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.files.account import Account
from qsved_gui.files.readings.checks import check
from qsved_gui.files.readings.columns import propose_readings
from qsved_gui.files.readings.entries import NO_READING, Entries, read_entries
from qsved_gui.files.readings.gps_track import join_track, read_track
from qsved_gui.files.readings.groups import name_radials, name_sources
from qsved_gui.files.readings.series import facts_of, series_of
from qsved_gui.files.readings.site_hints import site_hints
from qsved_gui.files.tables import grid
from qsved_gui.files.tables.accounts import account_of
from qsved_gui.files.tables.answers import Answers, TableQuestion
from qsved_gui.files.tables.cells import starts_as_number
from qsved_gui.files.tables.choosing import choose_tables
from qsved_gui.files.tables.facts import Facts
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.header import key_columns
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.files.tables.layout import Table
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.tables.proposal import Proposal
from qsved_gui.files.tables.rows import HIDDEN, no_usable_row
from qsved_gui.files.tables.titles import read_title
from qsved_gui.inputs.readings import MAX_READINGS, RANGES, Readings, Skipped
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress


@dataclass(frozen=True)
class Imported:
    """Readings, and what else their files say."""

    readings: Readings
    # Indices in `readings` that the file marks as excluded, for `FitSettings.excluded`.
    excluded: tuple[int, ...]
    # Values for `site_hints.with_hints`, by their path in the site: frequency, receiver_height, cover, …
    site_hints: dict[str, Any]


def import_readings(sheets: Sequence[Sheet], answers: Answers) -> Job[Outcome[Imported]]:
    """Reads `sheets`, of one or more files, as one set of readings.

    `answers` is what the user has said so far. The outcome has the readings, or the questions still open.
    """
    outcome = Outcome[Imported](READINGS)
    yield Progress(0.0)
    tables = choose_tables(sheets, answers, outcome)
    yield Progress(0.2)
    outcome.proposals = [propose_readings(table, _answers_for(table, tables, answers)) for table in tables]
    tracks = _gps_tracks(outcome.proposals)
    outcome.joins_track = bool(tracks)
    # A log is any table of readings.
    logs = [proposal for proposal in outcome.proposals if proposal not in tracks]
    if sum(len(log.table.rows) for log in logs) > MAX_READINGS:
        raise InputError(grid.TOO_MANY_ROWS)
    if sum(len(log.table.rows) * len(log.having("reading")) for log in logs) > 10 * MAX_READINGS:
        raise InputError(f"there are more than {MAX_READINGS:,} readings")
    for log in logs:
        _ask_what_is_missing(log, has_track=bool(tracks))
    entries: dict[Proposal, Entries] = {}
    # The checks need no frequency, so their questions can come together with that one.
    open_topics = {question.topic for proposal in outcome.proposals for question in proposal.questions}
    if open_topics <= {"frequency", "meaning"}:
        track = read_track(tracks) if tracks else None
        for number, log in enumerate(logs):
            yield Progress(0.3 + 0.6 * number / len(logs))
            entries[log] = read_entries(log)
            if track and not _is_placed(log):
                join_track(log, entries[log], track)
            check(log, entries[log])
        _settle_frequency(entries, answers, outcome)
    return outcome.conclude(lambda: _merged(entries, outcome, _source(sheets)))


def _answers_for(table: Table, tables: Sequence[Table], answers: Answers) -> Answers:
    """The answers that hold for one table. A GPS track gets no role by column number: those mean the log."""
    keys = key_columns(table.titles, READINGS)
    has_positions = bool(keys.places) and read_title(table.titles[keys.places[0]]).role != "distance"
    if len(tables) == 1 or keys.values or not has_positions:
        return answers
    by_title = {key: role for key, role in answers.roles.items() if not str(key).isdecimal()}
    return replace(answers, roles=by_title)


def _is_placed(proposal: Proposal) -> bool:
    """Whether a table says where its rows were taken, by position or by distance."""
    return proposal.has_positions or bool(proposal.having("distance"))


def _gps_tracks(proposals: Sequence[Proposal]) -> list[Proposal]:
    """Finds the tables of times and positions that can place a log which has only times.

    All their questions are dropped, but those about latitude and longitude.
    """
    timed = [proposal for proposal in proposals if proposal.having("time", "date")]
    if all(map(_is_placed, timed)):
        return []
    tracks = [proposal for proposal in timed if proposal.has_positions and not proposal.having("reading")]
    for track in tracks:
        track.questions = [
            question for question in track.questions if question.role in ("latitude", "longitude")
        ]
    return tracks


def _ask_what_is_missing(log: Proposal, *, has_track: bool) -> None:
    """Asks for what a log needs and lacks: distances, readings, the transmitter's position, the frequency."""
    has_positions = log.has_positions or (has_track and bool(log.having("time", "date")))
    if not (has_positions or log.asks_for("latitude", "longitude")):
        log.require(
            "distance", "; for a log with times, add the file of its GPS track" if log.having("time") else ""
        )
    log.require("reading")
    has_distances = any(starts_as_number(cell) for column in log.having("distance") for cell in column.cells)
    if has_positions and log.answers.origin is None and not (has_distances or log.asks_for("distance")):
        log.ask_origin("The readings have positions but no distances")
    if log.answers.frequency is None and not (log.having("frequency") or log.asks_for("frequency")):
        stated: list[Facts] = [block.facts for block in log.table.blocks]
        stated += [facts_of(log, series, block) for series in series_of(log) for block in log.table.blocks]
        if not any(facts.has_frequency for facts in stated):
            is_mentioned = any(facts.frequency is not None for facts in stated)
            log.ask("frequency", f"The file does not give {'one clear' if is_mentioned else 'the'} frequency")


def _settle_frequency(logs: Mapping[Proposal, Entries], answers: Answers, outcome: Outcome[Imported]) -> None:
    """Asks where a reading has no frequency, or a heading contradicts the given one or is out of range.

    Where the user overrules the headings, their frequencies are erased from the entries.
    """
    in_headings: set[float] = set()
    is_overruled = answers.overrule_headings and answers.frequency is not None
    for log, entries in logs.items():
        lacking = entries.usable & np.isnan(entries.frequency)
        is_asked = any(question.topic == "frequency" for question in log.questions)
        if answers.frequency is None and lacking.any() and not is_asked:
            log.ask("frequency", f"Line {entries.line[lacking][0]} has no frequency")
        if not log.having("frequency"):
            in_headings |= set(entries.frequency[entries.usable & ~lacking].tolist())
            if is_overruled:
                entries.frequency[:] = np.nan
    if not in_headings:
        return
    said = " and ".join(units.format_value(hertz, units.FREQUENCY, 7) for hertz in sorted(in_headings)[:4])
    given = units.format_value(answers.frequency or 0, units.FREQUENCY, 7)
    low, high = RANGES["frequency"]
    if is_overruled:
        outcome.tell(f"The frequency is taken as {given}, although the file's headings say {said}.")
    elif answers.frequency and not np.isclose([*in_headings], answers.frequency, rtol=1e-3, atol=0).any():
        text = f"The file's heading says {said}, but the frequency is given as {given}"
        outcome.questions.append(TableQuestion("heading", text))
    elif min(in_headings) < low or max(in_headings) > high:
        outcome.questions.append(
            TableQuestion("heading", f"The file's heading says {said}, which is out of range")
        )
    else:
        outcome.tell(f"The file's headings give the frequency: {said}.")


def _source(sheets: Sequence[Sheet]) -> str:
    """Names the files that the sheets come from, for `Readings.source`."""
    names = list(dict.fromkeys(sheet.file for sheet in sheets))
    return " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more files"


def _merged(logs: Mapping[Proposal, Entries], outcome: Outcome[Imported], source: str) -> Imported:
    """The usable entries of all tables as one set of readings. Completes the account of `outcome`."""
    skipped = [
        Skipped(line, f"in {log.table.name}, {reason}" if log.table.name else reason)
        for log, entries in logs.items()
        for line, reason in zip(entries.line.tolist(), entries.fault, strict=True)
        if reason
    ]
    hidden = sum(int((entries.fault == HIDDEN).sum()) for entries in logs.values())
    usable = {log: entries.only(entries.usable) for log, entries in logs.items()}
    if not any(entries.line.size for entries in usable.values()):
        raise no_usable_row(next((row for row in skipped if not row.reason.endswith(NO_READING)), skipped[0]))
    outcome.tell(*name_radials(usable))
    hints = _common_hints(usable, outcome)
    merged = Entries.joined(list(usable.values()))
    if np.all(merged.frequency == merged.frequency[0]):
        hints["frequency"] = float(merged.frequency[0])
    if merged.relative.any():
        if not merged.relative.all():
            raise InputError(
                "some readings are field strengths and others relative levels; import them apart"
            )
        outcome.tell("The levels are relative, so they give the conductivity but no field at 1 km.")
    outcome.tell(*name_sources(merged, has_pattern_column=any(log.having("pattern") for log in logs)))
    if hidden:
        outcome.tell(f"{units.counted(hidden, 'hidden row')} left out; unhide them to have them read.")
    names = {column.name for column in fields(Readings)} - {"relative"}
    readings = Readings(
        **{name: column for name, column in vars(merged).items() if name in names},
        relative=bool(merged.relative[0]),
        source=source,
        skipped=tuple(skipped),
        columns=tuple(outcome.column_uses()),
        # A project keeps the columns and the rows of the account, and all else of it as sentences.
        notices=tuple((outcome.account + Account(notices=tuple(outcome.notices()))).sentences()),
    )
    outcome.size = units.counted(len(readings), "reading")
    outcome.account = account_of(readings.columns, readings.skipped, readings.notices)
    return Imported(readings, tuple(np.flatnonzero(merged.excluded).tolist()), hints)


def _common_hints(logs: Mapping[Proposal, Entries], outcome: Outcome[Imported]) -> dict[str, Any]:
    """The values for the site on which all tables agree."""
    hints = [site_hints(log, entries.row.tolist()) for log, entries in logs.items()]
    common = {
        key: value for key, value in hints[0].items() if all(other.get(key) == value for other in hints)
    }
    if differing := {key for stated in hints for key in stated} - set(common):
        names = " and ".join(sorted(differing)).replace("_", " ")
        outcome.tell(f"The tables differ in their {names}; the fit takes that from the site.")
    return common
