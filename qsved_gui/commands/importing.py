"""The readings that `qsved fit` is given: files to import, or a project."""

import argparse
from pathlib import Path
from typing import NamedTuple

from qsved_gui.commands import options as flags
from qsved_gui.commands.site_options import POSITION, apply_site
from qsved_gui.commands.tables import TableFlags
from qsved_gui.files.project_file import SUFFIX
from qsved_gui.files.readings.importer import Imported, import_readings
from qsved_gui.files.readings.site_hints import with_hints
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.earth import earth_columns
from qsved_gui.presentation.imports import readings_account
from qsved_gui.studies.project import Project
from qsved_gui.units import counted

_TABLE_FLAGS = TableFlags(READINGS)
_CLOCK = {"--clock-offset": "clock_offset"}
_OVERRULE = {"--overrule-headings": "overrule_headings"}


class Start(NamedTuple):
    """What a fit starts from, before its flags are applied."""

    project: Project
    # Whether the first file was a project, which then gave the site.
    from_project: bool


def add_options(parser: argparse.ArgumentParser) -> None:
    """Adds the files of readings, and the flags that say how to read them."""
    parser.add_argument(
        "readings",
        type=Path,
        metavar="READINGS",
        help="A CSV, TSV, text, GPX or KML file, an xlsx, xls or ods workbook, or a project with readings.",
    )
    parser.add_argument(
        "more_readings",
        type=Path,
        nargs="*",
        default=[],
        metavar="MORE",
        help="More files to fit with it, the GPS track of a meter's log, or new readings for a project.",
    )
    flags.add_flags(parser, "for readings with positions", POSITION)
    group = _TABLE_FLAGS.add_to(parser)
    group.add_argument(
        "--clock-offset",
        type=float,
        metavar="HOURS",
        help="How far the meter's clock is ahead of the GPS track's, such as -5.",
    )
    group.add_argument(
        "--overrule-headings",
        action="store_const",
        const=True,
        help="Let --frequency hold even where a line above a table gives another.",
    )


def project_with_readings(options: argparse.Namespace) -> Start:
    """Opens the files of `qsved fit`.

    A project that comes first gives the site and the settings; any other files replace its readings.
    """
    if any(path.suffix.lower() == SUFFIX for path in options.more_readings):
        raise InputError("only the first file can be a project")
    from_project = options.readings.suffix.lower() == SUFFIX
    if from_project:
        project, paths = flags.opened_project(options, options.readings), options.more_readings
    else:
        project = Project().changed(site=Site()).updated({"site.earth.shape": "round"})
        paths = [options.readings, *options.more_readings]
    if not paths:
        reason = "a project's readings are imported already"
        _TABLE_FLAGS.refuse(options, reason)
        flags.refuse(options, _CLOCK | _OVERRULE, reason)
        options.accounts += readings_account(project.fit.readings).sentences(most_named=100)
        return Start(project, from_project)
    site = apply_site(project, options, leaves_method=True).site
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


def _import(options: argparse.Namespace, paths: list[Path], site: Site) -> Imported:
    """Imports the readings in `paths`. A question that the flags leave open raises an InputError."""
    if options.clock_offset is not None and not abs(options.clock_offset) <= 24:
        raise InputError("--clock-offset: must be from -24 to 24 hours")
    has_frequency = flags.given(options, "site.frequency")
    if not has_frequency:
        flags.refuse(options, _OVERRULE, "--frequency is not given")
    flags.protect(options, "readings", paths)
    answers = Answers(
        clock_offset=options.clock_offset,
        frequency=site.frequency if has_frequency else None,
        overrule_headings=bool(options.overrule_headings),
        origin=site.position,
        by_position=bool(flags.given(options, "fit.by_position")),
        site_columns=earth_columns(site),
    )
    outcome = _TABLE_FLAGS.read(options, paths, import_readings, answers)
    if not outcome.joins_track:
        flags.refuse(options, _CLOCK, "no GPS track is joined to a log")
    assert outcome.imported is not None
    return outcome.imported


def without_excluded(project: Project, options: argparse.Namespace) -> Project:
    """`project` without the readings on the lines of --exclude."""
    line_of = project.fit.readings.line.tolist()
    for line in dict.fromkeys(options.exclude):
        if not (count := line_of.count(line)):
            raise InputError(f"--exclude: there is no reading on line {line}")
        if count > 1:
            readings = counted(count, "reading")
            options.accounts.append(f"--exclude {line} leaves out {readings}, which share that line number.")
    rows = [row for row, line in enumerate(line_of) if line in options.exclude]
    return project.updated({"fit.excluded": (*project.fit.excluded, *rows)})
