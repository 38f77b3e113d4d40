"""The readings that `qsved fit` is given: a file to import, or a project."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from qsved_gui.commands import options as flags
from qsved_gui.files.project_file import SUFFIX, load_project
from qsved_gui.files.readings.detect import detect
from qsved_gui.files.readings.importer import Imported, import_readings
from qsved_gui.files.readings.mapping import Overrides, Question
from qsved_gui.files.readings.roles import ROLES
from qsved_gui.files.readings.sheet import read_sheet
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

_IMPORT = {
    f"--{key.replace('_', '-')}": key
    for key in (
        *(f"{role}_{ending}" for role in ROLES for ending in ("column", "unit")),
        *("ignore_column", "decimal_mark", "header_line", "encoding", "worksheet"),
    )
}
_FLAG_FOR_TOPIC = {
    "role": "--{role}-column",
    "unit": "--{role}-unit",
    "decimal_mark": "--decimal-mark",
    "encoding": "--encoding",
    "worksheet": "--worksheet",
    "origin": "--latitude and --longitude",
    "frequency": "--frequency",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "readings",
        type=Path,
        metavar="READINGS",
        help="A CSV, TSV, text or xlsx file, or a project that holds readings.",
    )
    flags.add_flags(parser, "for readings with positions", flags.POSITION)
    group = parser.add_argument_group(
        "where the file is not clear (a column is given by its title, or its number from 1)"
    )
    for key, role in ROLES.items():
        group.add_argument(f"--{key}-column", metavar="COLUMN", help=f"The column “{role.label}”.")
        if role.units:
            group.add_argument(
                f"--{key}-unit", metavar="UNIT", help=f"Its unit: {', '.join(role.units)}.".replace("%", "%%")
            )
    group.add_argument(
        "--ignore-column", action="append", default=[], metavar="COLUMN", help="A column to pass over."
    )
    group.add_argument("--decimal-mark", choices=(".", ","), metavar="MARK", help="The decimal mark: . or ,")
    group.add_argument(
        "--header-line", type=int, metavar="LINE", help="The line of the column titles; 0 if there are none."
    )
    group.add_argument("--encoding", metavar="NAME", help="The text encoding, such as cp1252.")
    group.add_argument("--worksheet", metavar="NAME", help="The worksheet to read.")


def _with_flag(question: Question) -> str:
    flag = _FLAG_FOR_TOPIC[question.topic].format(role=question.role)
    choices = f" ({' | '.join(question.choices)})" if question.topic in ("unit", "decimal_mark") else ""
    return f"{question.text}; give {flag}{choices}"


def _import(options: argparse.Namespace, site: Site) -> Imported:
    def by_role(ending: str) -> dict[str, str]:
        return {role: value for role in ROLES if (value := flags.given(options, f"{role}_{ending}"))}

    columns = by_role("column")
    if len(set(columns.values())) < len(columns):
        raise InputError("one column is given two roles")
    overrides = Overrides(
        {**dict.fromkeys(options.ignore_column, ""), **{column: role for role, column in columns.items()}},
        dict(by_role("unit").items()),
        options.decimal_mark,
        options.header_line,
        site.frequency if flags.given(options, "site.frequency") else None,
        site.position,
    )
    with naming(str(options.readings)):
        sheet = read_sheet(options.readings, options.encoding, options.worksheet)
        if sheet.worksheets:
            flags.refuse(options, {"--encoding": "encoding"}, "this is a workbook")
        else:
            flags.refuse(options, {"--worksheet": "worksheet"}, "this is no workbook")
        mapping = detect(sheet, overrides)
        if mapping.required_questions:
            raise InputError(". ".join(map(_with_flag, mapping.required_questions)))
        imported = finish(import_readings(sheet, mapping, site.position))
    guesses = (f"{_with_flag(question)} if that is wrong." for question in mapping.questions)
    return replace(imported, notices=(*imported.notices, *guesses))


def project_with_readings(options: argparse.Namespace) -> tuple[Project, Imported | None]:
    if options.readings.suffix.lower() == SUFFIX:
        flags.refuse(options, _IMPORT, "a project's readings are imported already")
        return load_project(options.readings), None
    site = flags.apply_site(Project(), options).site
    imported = _import(options, site)
    if (
        "permittivity" not in imported.site_hints
        and not flags.given(options, "fit.free_permittivity")
        and flags.given(options, "site.permittivity") is None
    ):
        raise InputError("give --permittivity (15 suits average land), or --free-permittivity to fit it")
    changes = {f"site.{name}": value for name, value in imported.site_hints.items()}
    return Project().updated(
        changes | {"fit.readings": imported.readings, "fit.excluded": imported.excluded}
    ), imported


def excluding(project: Project, lines: list[int]) -> Project:
    line_of = project.fit.readings.line.tolist()
    if unknown := set(lines) - set(line_of):
        raise InputError(f"--exclude: there is no reading on line {min(unknown)}")
    rows = [row for row, line in enumerate(line_of) if line in lines]
    return project.updated({"fit.excluded": (*project.fit.excluded, *rows)})


def print_record(options: argparse.Namespace, project: Project, imported: Imported | None) -> None:
    for notice in (*project.fit.readings.skipped, *(imported.notices if imported else ())):
        print(notice, file=sys.stderr)
