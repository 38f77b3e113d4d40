"""An import from end to end: find the tables, propose the roles, read, check, and ask what is left open."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import combinations, groupby
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.files.readings import checks, grid
from qsved_gui.files.readings.answers import ALL_WORKSHEETS, Answers, Question
from qsved_gui.files.readings.cells import is_blank, starts_as_number
from qsved_gui.files.readings.grid import Sheet
from qsved_gui.files.readings.groups import MARKS, name_lookalikes, name_sources
from qsved_gui.files.readings.positions import Track
from qsved_gui.files.readings.proposal import Proposal, find_column
from qsved_gui.files.readings.roles import propose
from qsved_gui.files.readings.rows import Entries, TableReader
from qsved_gui.files.readings.site_hints import site_hints
from qsved_gui.files.readings.tables import Table, find_tables, is_data, key_columns, text_of
from qsved_gui.files.readings.text import ENCODINGS
from qsved_gui.files.readings.titles import Facts, read_facts, read_title
from qsved_gui.inputs.readings import MAX_READINGS, RANGES, ColumnUse, Readings, Skipped
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress


@dataclass(frozen=True)
class Imported:
    readings: Readings
    # Places in `readings` that the file marks as excluded, for `FitSettings.excluded`.
    excluded: tuple[int, ...]
    # Arguments for `Site.changed`: any of frequency, source_height, receiver_height, permittivity, cover.
    site_hints: dict[str, Any]


@dataclass
class Outcome:
    """How the sheets are understood. Answer the required questions and import again, until none is left."""

    proposals: list[Proposal] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    # Those of `proposals` that only give positions to the others.
    tracks: list[Proposal] = field(default_factory=list)
    # None while a required question is open, or if there is a `problem`.
    imported: Imported | None = None
    # Why the tables, understood in this way, give no readings.
    problem: str = ""

    @property
    def required_questions(self) -> list[Question]:
        return [question for question in self.questions if question.required]


def import_readings(sheets: Sequence[Sheet], answers: Answers) -> Job[Outcome]:
    outcome, tables = Outcome(), []
    files = [list(group) for _, group in groupby(sheets, lambda sheet: sheet.file)]
    for file in files:
        yield Progress(0.0)
        tables += _tables_of(file, answers, outcome, is_one_of_several=len(files) > 1)
    _name(tables)
    yield Progress(0.2)
    _propose(tables, answers, outcome)
    logs = [proposal for proposal in outcome.proposals if proposal not in outcome.tracks]
    if sum(len(proposal.table.rows) for proposal in logs) > MAX_READINGS:
        raise InputError(grid.TOO_MANY_ROWS)
    if sum(len(proposal.table.rows) * len(proposal.series) for proposal in logs) > 10 * MAX_READINGS:
        raise InputError(f"there are more than {MAX_READINGS:,} readings")
    for proposal in logs:
        _ask_what_is_missing(proposal, answers, has_track=bool(outcome.tracks))
    parts = []
    # The checks need no frequency, so their questions can come together with that one.
    if all(
        question.topic in ("frequency", "meaning")
        for each in logs + outcome.tracks
        for question in each.questions
    ):
        for number, proposal in enumerate(logs):
            yield Progress(0.3 + 0.6 * number / len(logs))
            parts.append(_read(proposal, outcome.tracks, answers))
        _settle_frequency(logs, parts, answers, outcome)
    _gather_questions(sheets, outcome)
    if not outcome.required_questions:
        try:
            outcome.imported = _merged(logs, parts, outcome, _source(files))
        except InputError as error:
            outcome.problem = str(error)
    return outcome


def _source(files: Sequence[Sequence[Sheet]]) -> str:
    names = [file[0].file for file in files]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more files"


def _facts_of_name(name: str) -> Facts:
    name = re.sub(r"(?<=[^\W\d_]{2})(?=\d)|(?<=\d)-|-(?=\d)", " ", name.strip())
    return {"radial": name} if re.fullmatch(r"\d{1,3}|E", name) else read_facts(name, is_name=True)


def _tables_of(
    sheets: list[Sheet], answers: Answers, outcome: Outcome, *, is_one_of_several: bool
) -> list[Table]:
    """The tables to read from one file."""
    facts = _facts_of_name(sheets[0].file.rpartition(".")[0]) if is_one_of_several else {}
    wanted = _named_worksheets(sheets, answers.worksheets)
    found: dict[Sheet, list[Table]] = {}
    for sheet in wanted or [sheet for sheet in sheets if not sheet.is_hidden] or sheets:
        try:
            found[sheet] = find_tables(sheet, answers.header_line, facts | _facts_of_name(sheet.worksheet))
        except InputError:
            if wanted or len(sheets) == 1 or answers.header_line is None:
                raise
    if not found:
        raise InputError(f"line {answers.header_line} is empty, so it cannot be the header")

    def promise(table: Table) -> tuple[bool, int]:
        named = [
            key
            for key, role in answers.roles.items()
            if role and isinstance(key, str) and not key.isdecimal()
        ]
        keys = len(key_columns(table.titles)) + sum(
            find_column(table.titles, key) is not None for key in named
        )
        return any(map(is_data, table.rows[: grid.HEAD_ROWS])), min(keys, 2)

    best = {sheet: max(map(promise, tables)) for sheet, tables in found.items()}
    taken = wanted or [sheet for sheet in found if best[sheet] == max(best.values())]
    tables = [
        table for sheet in taken for table in found[sheet] if promise(table) == best[sheet] and table.rows
    ]
    if not tables:
        raise InputError("there are no rows below the header")
    if len(taken) > 1 and not answers.worksheets and not _are_apart([found[sheet][0] for sheet in taken]):
        names = tuple(sheet.worksheet for sheet in taken)
        text = f"Several worksheets could hold the readings: {', '.join(names)}"
        outcome.questions.append(Question("worksheet", text, choices=(*names, ALL_WORKSHEETS)))
        return [table for table in tables if table.sheet is taken[0]]
    for table in (table for sheet in taken for table in found[sheet] if table not in tables and table.rows):
        outcome.notices.append(f"The table on line {table.header_line} holds no readings, and is left out.")
    for table in tables:
        if (count := sum(map(is_data, table.blocks[0].above))) > 2:
            outcome.notices.append(f"{count} rows of numbers above line {table.header_line} are left out.")
    if others := [sheet for sheet in sheets if sheet not in taken]:
        outcome.notices.append(f"Worksheets left out: {', '.join(sheet.worksheet for sheet in others)}.")
        # A cover sheet may give the frequency for all.
        covers = [
            sheet.rows[:40] for sheet in others if not sheet.is_hidden and best.get(sheet, (0, 2))[1] < 2
        ]
        if frequency := read_facts("\n".join(map(text_of, covers))).get("frequency"):
            for table in tables:
                table.default(frequency=frequency)
    return tables


def _named_worksheets(sheets: Sequence[Sheet], names: Sequence[str]) -> list[Sheet]:
    chosen = []
    for name in names if sheets[0].worksheet else ():
        alike = [sheet for sheet in sheets if sheet.worksheet.strip().casefold() == name.strip().casefold()]
        chosen += [sheet for sheet in alike if sheet.worksheet == name] or alike[:1]
        if not alike and name != ALL_WORKSHEETS:
            there = ", ".join(sheet.worksheet for sheet in sheets)
            raise InputError(f"there is no worksheet “{name}” with anything in it; there is {there}")
    return list(dict.fromkeys(chosen))


def _are_apart(tables: Sequence[Table]) -> bool:
    """Whether each has a radial, a pattern or a frequency of its own, unlike a copy or a summary."""

    def marks(table: Table) -> dict[str, set[Any]]:
        found = {key: {block.facts.get(key) for block in table.blocks} - {None} for key in MARKS}
        for title, cells in zip(table.titles, table.columns, strict=True):
            if (role := read_title(title).role) in (*MARKS, "latitude", "northing", "position"):
                found[role] = set(filter(None, cells))
        return found

    return all(
        any(values and other.get(key) and values.isdisjoint(other[key]) for key, values in one.items())
        for one, other in combinations(map(marks, tables), 2)
    )


def _name(tables: Sequence[Table]) -> None:
    for table in tables if len(tables) > 1 else ():
        sheet = table.sheet
        in_file = [other for other in tables if other.sheet.file == sheet.file]
        in_sheet = [other for other in in_file if other.sheet is sheet]
        parts = (
            sheet.file * (len(in_file) < len(tables)),
            f"worksheet {sheet.worksheet}" * (len(in_sheet) < len(in_file)),
            f"the table on line {table.header_line}" * (len(in_sheet) > 1),
        )
        table.name = ", ".join(filter(None, parts))


def _propose(tables: Sequence[Table], answers: Answers, outcome: Outcome) -> None:
    for key in answers.roles:
        if all(find_column(table.titles, key) is None for table in tables):
            titles = enumerate(tables[0].titles[:30], 1)
            there = ", ".join(f"{column} {title[:30]}".strip() for column, title in titles)
            raise InputError(f"there is no column “{key}”; the columns are {there}")
    by_title = {key: role for key, role in answers.roles.items() if not str(key).isdecimal()}
    for table in tables:
        # The number of a column counts in the meter's log, not in the track beside it.
        is_gps = len(tables) > 1 and [
            read_title(table.titles[at[0]]).role for at in key_columns(table.titles)
        ] in (
            ["latitude"],
            ["position"],
            ["northing"],
        )
        outcome.proposals.append(propose(table, replace(answers, roles=by_title) if is_gps else answers))
    proposals = outcome.proposals
    if any(
        each.having("time", "date") and not each.has_positions and not each.having("distance")
        for each in proposals
    ):
        outcome.tracks = [
            each
            for each in proposals
            if each.has_positions and each.having("time", "date") and not each.having("reading")
        ]
    for track in outcome.tracks:
        track.questions = [
            question for question in track.questions if question.role in ("latitude", "longitude")
        ]
    held = {column.role for each in proposals for column in each.columns}
    held |= {question.role for each in proposals for question in each.questions} | {"distance", "reading"}
    for key in answers.units:
        has_distance = key != "distance" or any(
            each.having(key) or not each.has_positions for each in proposals
        )
        if isinstance(key, str) and (key not in held or not has_distance):
            raise InputError(f"a unit is given for the {key}, but no column holds that")


def _ask_what_is_missing(proposal: Proposal, answers: Answers, *, has_track: bool) -> None:
    table, asked = (
        proposal.table,
        {question.role for question in proposal.questions if question.topic == "role"},
    )
    is_placed = proposal.has_positions or (has_track and bool(proposal.having("time", "date")))
    if not (is_placed or proposal.having("distance") or asked & {"distance", "latitude", "longitude"}):
        track = "; for a log with times, add the file of its GPS track" * bool(proposal.having("time"))
        proposal.ask("role", f"It is not clear which column holds the distance{track}", "distance", ())
    if not (proposal.series or "reading" in asked):
        proposal.ask("role", "It is not clear which column holds the reading", "reading", ())
    distances = (cell for index in proposal.having("distance") for cell in table.columns[index])
    if (
        is_placed
        and answers.origin is None
        and "distance" not in asked
        and not any(map(starts_as_number, distances))
    ):
        text = "The readings have positions but no distances, so the transmitter's position is needed"
        proposal.questions.append(Question("origin", text))
    if answers.frequency is None and not proposal.having("frequency") and "frequency" not in asked:
        named = [
            block.facts | proposal.facts_of(series, block)
            for block in table.blocks
            for series in proposal.series
        ] or [block.facts for block in table.blocks]
        if not any(facts.get("frequency") for facts in named):
            how = (
                "gives several frequencies"
                if any("frequency" in facts for facts in named)
                else "does not give the frequency"
            )
            proposal.questions.append(Question("frequency", f"The file {how}"))


def _read(proposal: Proposal, tracks: Sequence[Proposal], answers: Answers) -> Entries:
    reader = TableReader(proposal, answers.origin)
    entries = reader.entries()
    proposal.notices += reader.notices
    if tracks and not proposal.has_positions and not proposal.having("distance"):
        track = Track.joined([TableReader(each, answers.origin).track() for each in tracks])
        checks.join_track(proposal, entries, reader.moments(entries["date"].tolist()), track, answers)
    checks.check(proposal, entries, answers)
    return entries


def _settle_frequency(
    logs: Sequence[Proposal], parts: Sequence[Entries], answers: Answers, outcome: Outcome
) -> None:
    """Every reading needs a frequency, and a heading must not contradict the one that is given."""
    stated: set[float] = set()
    for proposal, part in zip(logs, parts, strict=True):
        usable = part["fault"] == ""
        from_heading = (
            usable & (part["frequency"] == part["heading_frequency"]) & (not proposal.having("frequency"))
        )
        stated |= set(part["frequency"][from_heading].tolist())
        if answers.overrule_headings and answers.frequency:
            part["frequency"][from_heading] = np.nan
        is_asked = any(question.topic == "frequency" for question in proposal.questions)
        if (
            answers.frequency is None
            and not is_asked
            and (lacking := usable & np.isnan(part["frequency"])).any()
        ):
            proposal.questions.append(
                Question("frequency", f"Line {part['line'][lacking][0]} has no frequency")
            )
    if not stated:
        return
    said = " and ".join(units.format_value(each, units.FREQUENCY, 7) for each in sorted(stated)[:4])
    given = units.format_value(answers.frequency or 0, units.FREQUENCY, 7)
    if answers.overrule_headings and answers.frequency:
        outcome.notices.append(f"The frequency is taken as {given}, although the file's headings say {said}.")
    elif answers.frequency and not np.isclose([*stated], answers.frequency, rtol=1e-3, atol=0).any():
        outcome.questions.append(
            Question("heading", f"The file's heading says {said}, but the frequency is given as {given}")
        )
    elif not all(RANGES["frequency"][0] <= each <= RANGES["frequency"][1] for each in stated):
        outcome.questions.append(
            Question("heading", f"The file's heading says {said}, which is out of range")
        )
    else:
        outcome.notices.append(f"The file's headings give the frequency: {said}.")


def _gather_questions(sheets: Sequence[Sheet], outcome: Outcome) -> None:
    """Tables with the same titles ask the same; the first speaks for all."""
    asked: dict[Any, Question] = {}
    for proposal in outcome.proposals:
        for question in proposal.questions:
            name = proposal.table.name
            text = f"In {name}, {question.text[0].lower()}{question.text[1:]}" if name else question.text
            key = (question.topic, question.role, question.layout, question.columns)
            asked.setdefault(
                key, replace(question, text=text if question.topic != "origin" else question.text)
            )
    outcome.questions += asked.values()
    if guessed := next((sheet.encoding for sheet in sheets if sheet.encoding_is_guess), ""):
        text = f"The file does not state its encoding, and is read as {ENCODINGS[guessed]}"
        outcome.questions.append(Question("encoding", text, choices=tuple(ENCODINGS), required=False))


def _merged(logs: Sequence[Proposal], parts: Sequence[Entries], outcome: Outcome, source: str) -> Imported:
    skipped = [
        Skipped(line, f"in {proposal.table.name}, {reason}" if proposal.table.name else reason)
        for proposal, part in zip(logs, parts, strict=True)
        for line, reason in zip(part["line"].tolist(), part["fault"], strict=True)
        if reason
    ]
    hidden = sum(int((part["fault"] == "it is hidden").sum()) for part in parts)
    parts = [{key: column[part["fault"] == ""] for key, column in part.items()} for part in parts]
    if not any(len(part["line"]) for part in parts):
        line, reason = next((row for row in skipped if "no reading" not in row.reason), skipped[0])
        raise InputError(f"no row can be used; line {line} is skipped because {reason}")
    notices = [*outcome.notices, *name_lookalikes(logs, parts)]
    hints = [site_hints(proposal, part["row"].tolist()) for proposal, part in zip(logs, parts, strict=True)]
    common = {
        key: value for key, value in hints[0].items() if all(other.get(key) == value for other in hints)
    }
    if differing := {key for each in hints for key in each} - set(common):
        names = " and ".join(sorted(differing)).replace("_", " ")
        notices.append(f"The tables differ in their {names}; the fit takes that from the site.")
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    if np.all(columns["frequency"] == columns["frequency"][0]):
        common["frequency"] = float(columns["frequency"][0])
    notices += name_sources(columns, has_column=any(proposal.having("pattern") for proposal in logs))
    if len(powers := np.unique(columns["power"][columns["power"] == columns["heading_power"]])):
        stated = " and ".join(units.format_value(each, units.POWER) for each in powers[:4])
        notices.append(f"The file's headings give the power: {stated}.")
    if hidden:
        notices.append(f"{units.counted(hidden, 'hidden row')} left out; unhide them to have them read.")
    for proposal in outcome.proposals:
        notices += proposal.notices
        if proposal.is_recalled:
            notices.append("Answers that were remembered for this layout are used.")
    notices += [f"{question.text}." for question in outcome.questions]
    named: dict[str, Any] = {
        each.name: columns[each.name] for each in fields(Readings) if each.name in columns
    }
    named["relative"] = bool(columns["relative"][0])
    readings = Readings(
        **named,
        source=source,
        skipped=tuple(skipped),
        columns=tuple(use for proposal in outcome.proposals for use in _uses(proposal)),
        notices=tuple(dict.fromkeys(notices)),
    )
    return Imported(readings, tuple(np.flatnonzero(columns["excluded"]).tolist()), common)


def _uses(proposal: Proposal) -> Iterator[ColumnUse]:
    for index, (column, cells) in enumerate(zip(proposal.columns, proposal.table.columns, strict=True)):
        if column.title or column.role or not all(map(is_blank, cells)):
            yield ColumnUse(
                proposal.table.name, str(column.title) or f"column {index + 1}", column.role, column.unit
            )
