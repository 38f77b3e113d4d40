"""The flags that say how to read a table of any kind, and the import of one by a command."""

import argparse
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from qsved_gui.files.tables.column_units import units_of
from qsved_gui.files.tables.kinds import PATTERN, READINGS, ROLES, STATIONS, TERRAIN, TableKind
from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish

# Every command adds these flags, so the readers are loaded only once a file is given.
if TYPE_CHECKING:
    from qsved_gui.files.geo.features import Feature
    from qsved_gui.files.tables.answers import Answers, TableQuestion
    from qsved_gui.files.tables.outcome import Importer, Outcome

T = TypeVar("T")
# The values of the flags that are given, by names such as "distance_unit".
FlagValues: TypeAlias = Mapping[str, Any]

# The roles that have flags of their own.
_FLAGGED_ROLES = {
    READINGS: READINGS.roles,
    TERRAIN: ("distance", "step", "elevation", "latitude", "longitude"),
    STATIONS: ("point", "distance", "bearing", "latitude", "longitude"),
    PATTERN: PATTERN.roles,
}
# The flags that take no value, with their help.
_SWITCHES = {
    "remember_answers": "Keep the columns, units and decimal mark given for files with these titles.",
    "forget_answers": "Forget what was kept for files with these titles, and read this one without.",
}
# What answers a question, by its topic, where that is no flag of `TableFlags`.
_OTHER_REMEDIES = {
    "origin": "give --latitude and --longitude",
    "frequency": "give --frequency",
    "heading": "drop --frequency, or give it with --overrule-headings",
    "clock": "give --clock-offset",
}


@dataclass(frozen=True)
class TableFlags:
    """The flags for one kind of table. A name such as "distance_unit" stands for --PREFIXdistance-unit."""

    kind: TableKind
    # Such as "terrain-", where another table of the command has the plain flags.
    prefix: str = ""

    def flag(self, name: str) -> str:
        return f"--{self.prefix}{name.replace('_', '-')}"

    def add_to(self, parser: argparse.ArgumentParser) -> Any:
        """Adds the flags, and returns their group. They arrive in the options as `KIND.NAME`."""
        group = parser.add_argument_group(
            f"where the file of the {self.kind.name} is not clear (a COLUMN is a title, or a number from 1)"
        )
        parser.set_defaults(**{f"{self.kind.name}_flags": self})

        def add(name: str, text: str, **settings: Any) -> None:
            group.add_argument(self.flag(name), dest=f"{self.kind.name}.{name}", help=text, **settings)

        for role in _FLAGGED_ROLES[self.kind]:
            add(f"{role}_column", f"The column “{ROLES[role]}”.", action="append", metavar="COLUMN")
            if units := ", ".join(units_of(role)).replace("%", "%%"):
                what = "Where its numbers count to" if role in ("latitude", "longitude") else "Its unit"
                add(f"{role}_unit", f"{what}: {units}.", metavar="UNIT")
        add("ignore_column", "A column to pass over.", action="append", metavar="COLUMN")
        add("decimal_mark", "The decimal mark: . or ,", choices=(".", ","), metavar="MARK")
        add("header_line", "The line of the column titles; 0 if there are none.", type=int, metavar="LINE")
        add("encoding", "The text encoding, such as cp1252.", metavar="NAME")
        more = ", or all. Repeat it for more" if self.kind is READINGS else ""
        add("worksheet", f"A worksheet to read{more}.", action="append", metavar="NAME")
        if self.kind is TERRAIN:
            add("track", "The track or line to read, of several.", metavar="NAME")
        for name, text in _SWITCHES.items():
            add(name, text, action="store_const", const=True)
        return group

    def given(self, options: argparse.Namespace) -> FlagValues:
        """The values of those of these flags that are given."""
        start = f"{self.kind.name}."
        values = vars(options).items()
        return {
            key.removeprefix(start): value
            for key, value in values
            if key.startswith(start) and value is not None
        }

    def refuse(self, options: argparse.Namespace, reason: str, *names: str) -> None:
        """Refuses the flags with these `names`, or else all. `reason` completes “since …”."""
        if present := [self.flag(name) for name in self.given(options) if name in names or not names]:
            raise InputError(f"{', '.join(present)} would have no effect, since {reason}")

    def read(
        self, options: argparse.Namespace, paths: Sequence[Path], importer: "Importer[T]", answers: "Answers"
    ) -> "Outcome[T]":
        """Imports `paths` with the flags added to `answers`, and adds the account to `options.accounts`.

        A question that is left raises an InputError that names the flag for it.
        """
        from qsved_gui.files.tables.answers import Settled, recall, remember
        from qsved_gui.files.tables.loading import load_files

        given = self.given(options)
        remembered = {} if "forget_answers" in given else recall(self.kind)
        answers = self._answers_from(replace(answers, remembered=remembered), given)
        with naming(str(paths[0])) if len(paths) == 1 else nullcontext():
            sheets = finish(load_files(paths, self.kind, given.get("encoding")))
            in_workbook = [bool(sheet.name) and not sheet.is_track for sheet in sheets]
            if all(in_workbook):
                self.refuse(options, "this is a workbook", "encoding")
            if not any(in_workbook):
                self.refuse(options, "this is no workbook", "worksheet")
            outcome = finish(importer(sheets, answers))
            if "forget_answers" in given:
                remember(self.kind, {proposal.layout: Settled() for proposal in outcome.proposals})
            if outcome.imported is None:
                raise InputError(self._complaint(outcome))
            if not outcome.track_names:
                self.refuse(options, "the file names no tracks", "track")
            settled = {
                proposal.layout: proposal.settled for proposal in outcome.proposals if proposal.can_remember
            }
            if "remember_answers" in given and not remember(self.kind, settled):
                reason = "no column, unit or decimal mark is given for a table with titles"
                self.refuse(options, reason, "remember_answers")
        source = " and ".join(path.name for path in paths[:3]) + (", …" if paths[3:] else "")
        options.accounts += [
            *outcome.account.sentences(source, most_named=100),
            *self._remarks(outcome, given),
        ]
        return outcome

    def _answers_from(self, answers: "Answers", given: FlagValues) -> "Answers":
        """`answers` with what the flags say of the table."""
        roles = _FLAGGED_ROLES[self.kind]
        named = [(column, role) for role in roles for column in given.get(f"{role}_column", ())]
        named += [(column, "") for column in given.get("ignore_column", ())]
        if len(dict(named)) < len(set(named)):
            raise InputError("one column is given two roles")
        return replace(
            answers,
            roles=dict(named),
            units={role: given[f"{role}_unit"] for role in roles if f"{role}_unit" in given},
            decimal_mark=given.get("decimal_mark"),
            header_line=given.get("header_line"),
            worksheets=tuple(given.get("worksheet", ())),
            track=given.get("track", ""),
        )

    def _complaint(self, outcome: "Outcome[Any]") -> str:
        """Why there is no result, in one line."""
        sentences = (
            [outcome.problem] if outcome.problem else list(map(self._with_remedy, outcome.required_questions))
        )
        if outcome.is_recalled:
            sentences.append(f"Remembered answers are used; {self.flag('forget_answers')} forgets them")
        return ". ".join(sentences)

    def _with_remedy(self, question: "TableQuestion") -> str:
        """The question, and the flag that answers it."""
        topic, ignore = question.topic, self.flag("ignore_column")
        if topic in ("unit", "decimal_mark", "track"):
            return question.with_flag(self.flag(f"{question.role}_unit" if topic == "unit" else topic))
        column = (
            self.flag(f"{question.role}_column") if question.role in _FLAGGED_ROLES[self.kind] else ignore
        )
        worksheet = self.flag("worksheet")
        role_flags = (self.flag(f"{role}_column") for role in question.choices)
        more = f", once for each to read, or {worksheet} all" if self.kind is READINGS else ""
        remedies = _OTHER_REMEDIES | {
            "role": f"give {column}",
            "meaning": f"give {', '.join(role_flags)} or {ignore}",
            "conflict": f"give {column} to keep them, or {ignore} to use the positions",
            "worksheet": f"give {worksheet}{more}",
        }
        return f"{question.text}; {remedies[topic]}"

    def _remarks(self, outcome: "Outcome[Any]", given: FlagValues) -> list[str]:
        """What only a user of a command needs to be told."""
        remarks = {
            f"Give {self.flag('encoding')} if the encoding is wrong.": bool(outcome.questions),
            f"To forget the remembered answers, give {self.flag('forget_answers')}.": outcome.is_recalled,
            "These answers are remembered for files with the same titles.": "remember_answers" in given,
        }
        return [remark for remark, applies in remarks.items() if applies]


def read_terrain(options: argparse.Namespace, site: Site) -> Terrain | None:
    """The profile of --terrain, or None without that flag."""
    if options.terrain is None:
        options.terrain_flags.refuse(options, "--terrain is not given")
        return None
    from qsved_gui.files.tables.answers import Answers
    from qsved_gui.files.terrain.importer import import_terrain

    terrain: Terrain = options.terrain_flags.read(
        options, [options.terrain], import_terrain, Answers(origin=site.position)
    ).imported
    return terrain


def add_station_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags for the columns of the table that --stations gives."""
    TableFlags(STATIONS, "stations-").add_to(parser)


def read_stations(options: argparse.Namespace, site: Site) -> "Sequence[Feature] | None":
    """The features of --stations, from a table or from GPX, KML or GeoJSON. None without that flag."""
    flags: TableFlags = options.stations_flags
    if options.stations is None:
        flags.refuse(options, "--stations is not given")
        return None
    from qsved_gui.files.geo.reading import file_content, is_geo, read_geo
    from qsved_gui.files.stations import import_stations
    from qsved_gui.files.tables.answers import Answers

    with naming(str(options.stations)):
        if is_geo(file_content(options.stations)):
            flags.refuse(options, "this is no table")
            geo = read_geo(options.stations)
            options.accounts += geo.account.sentences()
            return geo.features
    return flags.read(options, [options.stations], import_stations, Answers(origin=site.position)).imported
