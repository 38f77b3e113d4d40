"""`qsved fit`."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from qsved_gui.commands import options as flags
from qsved_gui.commands import importing, outputs
from qsved_gui.files.project_file import SUFFIX, load_project
from qsved_gui.files.readings.detect import detect
from qsved_gui.files.readings.importer import Imported, import_readings
from qsved_gui.files.readings.mapping import Overrides, Question
from qsved_gui.files.readings.roles import ROLES
from qsved_gui.files.readings.sheet import read_sheet
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.tables import fit_json
from qsved_gui.presentation.fit.view import fit_report, fit_request
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

EXAMPLES = """\
A station sheet from `qsved plan` carries its frequency, permittivity, heights and layers.
Flags win over the last three.

examples:
  qsved fit readings.csv --frequency 1MHz --permittivity 15
  qsved fit readings.xlsx --frequency 1MHz --permittivity 15 --distance-unit mi --by-radial --pdf fit.pdf"""

_FIT = flags.flags_for(
    "fit",
    "meter",
    "known_source",
    "free_permittivity",
    "cover_layer",
    "layer_thickness",
    "by_radial",
    "robust",
    "by_position",
)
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
    group = outputs.add_outputs(parser, "each reading with its residual, and the result", "the report")
    group.add_argument("--json", action="store_true", help="Print the result as JSON.")
    group = flags.add_flags(parser, "fit", _FIT)
    group.add_argument(
        "--exclude",
        action="append",
        type=int,
        default=[],
        metavar="LINE",
        help="Leave out the reading on this line of the file. Repeat it for more.",
    )
    flags.add_site_options(parser, without=("--distance", "--conductivity"))
    importing.add_options(parser)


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


def _refuse_void_flags(options: argparse.Namespace, project: Project) -> None:
    """Readings keep their own frequency and quantity, and some choices of the fit leave others no say."""
    site, fit, readings = project.site, project.fit, project.fit.readings
    own = np.unique(readings.frequency)
    if readings and not np.isnan(own).any() and not np.isclose(own, site.frequency, rtol=1e-6, atol=0).any():
        stated = " and ".join(map(Site.declared("frequency").format, own[:3].tolist()))
        reason = f"the readings say {stated}; drop the flag, or import them with --ignore-column"
        flags.refuse(options, flags.flags_for("site", "frequency"), reason)
    if readings and not {"", fit.meter} & readings.quantities:
        flags.refuse(options, flags.flags_for("fit", "meter"), "the readings say what they are")
    if not fit.known_source:
        flags.refuse(options, flags.SOURCE, "the source strength is to be fitted")
    if not fit.applies("known_source"):
        flags.refuse(options, flags.SOURCE, "a wave tilt does not depend on the source")
    if fit.by_position and not readings.has_position.any():
        flags.refuse(options, flags.flags_for("fit", "by_position"), "the readings have no positions")
    if fit.cover_layer and len(options.layer or ()) > 1:
        raise InputError("--cover-layer fits one layer in place of the cover, so only one --layer can count")


def _project(options: argparse.Namespace) -> tuple[Project, Imported | None]:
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


def importing.excluding(project: Project, lines: list[int]) -> Project:
    line_of = project.fit.readings.line.tolist()
    if unknown := set(lines) - set(line_of):
        raise InputError(f"--exclude: there is no reading on line {min(unknown)}")
    rows = [row for row, line in enumerate(line_of) if line in lines]
    return project.updated({"fit.excluded": (*project.fit.excluded, *rows)})


def run(options: argparse.Namespace) -> None:
    project, imported = importing.project_with_readings(options)
    source_given = bool(flags.among_given(options, flags.SOURCE))
    project = flags.apply_flags(
        flags.apply_site(project, options), options, _FIT, {"fit.known_source": True} if source_given else {}
    )
    if imported and project.fit.known_source and not source_given:
        raise InputError(
            "--known-source needs the source: give --field-at-1km, --power, --moment or the antenna"
        )
    _refuse_void_flags(options, project)
    project = importing.excluding(project, options.exclude)
    outputs.check_outputs(options, project.fit.readings)
    shown = finish(fit_request(project.site, project.fit).job())
    outputs.write_outputs(options, shown, lambda: fit_report(shown.result, project.report))
    outputs.note_without_picture(options, {}, ("png", "svg"))
    importing.print_record(options, project, imported)
    if options.json:
        print(json.dumps(fit_json(shown.result), indent=2))
    else:
        outputs.print_words(shown.summary, shown.warnings)
