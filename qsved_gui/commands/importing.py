"""The readings that `qsved fit` is given: files to import, or a project."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from qsved_gui.commands import options as flags
from qsved_gui.files.project_file import SUFFIX, load_project
from qsved_gui.files.readings.answers import ROLES, Answers, Question, Settled, recall, remember
from qsved_gui.files.readings.importer import Imported, Outcome, import_readings
from qsved_gui.files.readings.sheet import load_files
from qsved_gui.files.readings.site_hints import with_hints
from qsved_gui.files.readings.titles import units_of
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.imports import column_sentences
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.units import counted


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


_IMPORT = {
    _flag(key): key
    for key in (
        *(f"{role}_{ending}" for role in ROLES for ending in ("column", "unit")),
        *("ignore_column", "decimal_mark", "header_line", "encoding", "worksheet", "clock_offset"),
        *("overrule_headings", "remember_answers", "forget_answers"),
    )
}
_RECALLED = "Remembered answers are used; --forget-answers forgets them"
_REMEDIES = {
    "role": "give --{role}-column",
    "meaning": "give {as_roles} or --ignore-column",
    "conflict": "give --{role}-column to keep them, or --ignore-column to use the positions",
    "unit": "give --{role}-unit ({choices})",
    "decimal_mark": "give --decimal-mark ({choices})",
    "worksheet": "give --worksheet, once for each to read, or --worksheet all",
    "origin": "give --latitude and --longitude",
    "frequency": "give --frequency",
    "heading": "drop --frequency, or give it with --overrule-headings",
    "clock": "give --clock-offset",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "readings",
        type=Path,
        metavar="READINGS",
        help="A CSV, TSV, text or GPX file, an xlsx, xls or ods workbook, or a project that holds readings.",
    )
    parser.add_argument(
        "more_readings",
        type=Path,
        nargs="*",
        default=[],
        metavar="MORE",
        help="More files to fit with it, the GPS track of a meter's log, or new readings for a project.",
    )
    flags.add_flags(parser, "for readings with positions", flags.POSITION)
    group = parser.add_argument_group(
        "where the file is not clear (a column is given by its title, or its number from 1)"
    )
    for key, label in ROLES.items():
        group.add_argument(
            _flag(f"{key}_column"), action="append", metavar="COLUMN", help=f"The column “{label}”."
        )
        if units := ", ".join(units_of(key)).replace("%", "%%"):
            what = "Where its numbers count to" if key in ("latitude", "longitude") else "Its unit"
            group.add_argument(_flag(f"{key}_unit"), metavar="UNIT", help=f"{what}: {units}.")
    group.add_argument(
        "--ignore-column", action="append", default=[], metavar="COLUMN", help="A column to pass over."
    )
    group.add_argument("--decimal-mark", choices=(".", ","), metavar="MARK", help="The decimal mark: . or ,")
    group.add_argument(
        "--header-line", type=int, metavar="LINE", help="The line of the column titles; 0 if there are none."
    )
    group.add_argument("--encoding", metavar="NAME", help="The text encoding, such as cp1252.")
    group.add_argument(
        "--worksheet",
        action="append",
        metavar="NAME",
        help="A worksheet to read, or all. Repeat it for more.",
    )
    group.add_argument(
        "--clock-offset",
        type=float,
        metavar="HOURS",
        help="How far the meter's clock is ahead of the GPS track's, such as -5.",
    )
    switches = {
        "--overrule-headings": "Let --frequency hold even where a line above a table gives another.",
        "--remember-answers": "Keep the columns, units and decimal mark given for files with these titles.",
        "--forget-answers": "Forget what was kept for files with these titles, and read this one without.",
    }
    for flag, text in switches.items():
        group.add_argument(flag, action="store_const", const=True, help=text)


def _with_flag(question: Question) -> str:
    as_roles = ", ".join(_flag(f"{role}_column") for role in question.choices)
    remedy = _REMEDIES[question.topic].format(
        role=question.role.replace("_", "-"), as_roles=as_roles, choices=" | ".join(question.choices)
    )
    return f"{question.text}; {remedy}"


def _answers(options: argparse.Namespace, site: Site) -> Answers:
    named = [(column, role) for role in ROLES for column in flags.given(options, f"{role}_column") or ()]
    if len(dict(named)) < len(set(named)) or set(dict(named)) & set(options.ignore_column):
        raise InputError("one column is given two roles")
    if options.clock_offset is not None and not abs(options.clock_offset) <= 24:
        raise InputError("--clock-offset: must be from -24 to 24 hours")
    has_frequency = flags.given(options, "site.frequency")
    if not has_frequency:
        flags.refuse(options, {"--overrule-headings": "overrule_headings"}, "--frequency is not given")
    return Answers(
        roles={**dict.fromkeys(options.ignore_column, ""), **dict(named)},
        units={role: unit for role in ROLES if (unit := flags.given(options, f"{role}_unit"))},
        decimal_mark=options.decimal_mark,
        remembered={} if options.forget_answers else recall(),
        header_line=options.header_line,
        worksheets=tuple(options.worksheet or ()),
        clock_offset=options.clock_offset,
        frequency=site.frequency if has_frequency else None,
        overrule_headings=bool(options.overrule_headings),
        origin=site.position,
        by_position=bool(flags.given(options, "fit.by_position")),
    )


def _import(options: argparse.Namespace, paths: list[Path], site: Site) -> Imported:
    answers = _answers(options, site)
    # Among the options, each is kept from being written over.
    vars(options).update({f"readings {number}": path for number, path in enumerate(options.more_readings, 2)})
    with naming(str(paths[0])) if len(paths) == 1 else nullcontext():
        sheets = finish(load_files(paths, options.encoding))
        if all(sheet.worksheet for sheet in sheets):
            flags.refuse(options, {"--encoding": "encoding"}, "this is a workbook")
        if not any(sheet.worksheet for sheet in sheets):
            flags.refuse(options, {"--worksheet": "worksheet"}, "this is no workbook")
        outcome = finish(import_readings(sheets, answers))
        if options.forget_answers:
            remember({proposal.layout: Settled() for proposal in outcome.proposals})
        if outcome.imported is None:
            recalled = f". {_RECALLED}" * any(proposal.is_recalled for proposal in outcome.proposals)
            raise InputError(
                (outcome.problem or ". ".join(map(_with_flag, outcome.required_questions))) + recalled
            )
        if not outcome.tracks:
            flags.refuse(options, {"--clock-offset": "clock_offset"}, "no GPS track is joined to a log")
        vars(options)["import_remarks"] = _keep_answers(options, outcome)
    return outcome.imported


def _keep_answers(options: argparse.Namespace, outcome: Outcome) -> list[str]:
    """Returns what only a user of the command needs to be told."""
    remarks = ["Give --encoding if that is wrong."] * bool(outcome.questions)
    remarks += ["To forget the remembered answers, give --forget-answers."] * any(
        proposal.is_recalled for proposal in outcome.proposals
    )
    if options.remember_answers:
        if not remember({proposal.layout: proposal.settled for proposal in outcome.proposals}):
            reason = "no column, unit or decimal mark is given for a table with titles"
            flags.refuse(options, {"--remember-answers": "remember_answers"}, reason)
        remarks.append("These answers are remembered for files with the same titles.")
    return remarks


class Start(NamedTuple):
    """What a fit starts from, before its flags are applied."""

    project: Project
    # Whether the first file was a project, which then gave the site.
    from_project: bool


def project_with_readings(options: argparse.Namespace) -> Start:
    """Opens the files of `qsved fit`.

    A project that comes first gives the site and the settings; any other files replace its readings.
    """
    if any(path.suffix.lower() == SUFFIX for path in options.more_readings):
        raise InputError("only the first file can be a project")
    from_project = options.readings.suffix.lower() == SUFFIX
    if from_project:
        project, paths = load_project(options.readings), options.more_readings
    else:
        project = Project().updated({"site.earth.shape": "round"})
        paths = [options.readings, *options.more_readings]
    if not paths:
        flags.refuse(options, _IMPORT, "a project's readings are imported already")
        return Start(project, from_project)
    site = flags.apply_site(project, options).site
    imported = _import(options, paths, site)
    if (
        not from_project
        and "permittivity" not in imported.site_hints
        and not flags.given(options, "fit.free_permittivity")
        and flags.given(options, "site.permittivity") is None
        and not site.dispersion
    ):
        raise InputError("give --permittivity (15 suits average land), or --free-permittivity to fit it")
    changes = {"fit.readings": imported.readings, "fit.excluded": imported.excluded}
    project = project.changed(site=with_hints(project.site, imported.site_hints))
    return Start(project.updated(changes), from_project)


def excluding(project: Project, lines: list[int]) -> Project:
    line_of = project.fit.readings.line.tolist()
    if unknown := set(lines) - set(line_of):
        raise InputError(f"--exclude: there is no reading on line {min(unknown)}")
    rows = [row for row, line in enumerate(line_of) if line in lines]
    return project.updated({"fit.excluded": (*project.fit.excluded, *rows)})


def print_record(options: argparse.Namespace, project: Project) -> None:
    readings = project.fit.readings
    remarks = flags.given(options, "import_remarks") or []
    for line in dict.fromkeys(options.exclude):
        if (count := int((readings.line == line).sum())) > 1:
            remarks.append(
                f"--exclude {line} leaves out {counted(count, 'reading')}, which share that line number."
            )
    for notice in (*column_sentences(readings), *readings.skipped, *readings.notices, *remarks):
        print(notice, file=sys.stderr)
