"""`qsved fit`: the ground and the source that explain a file of readings."""

import argparse
import json
from typing import Any

import numpy as np

from qsved_gui.commands import importing, outputs
from qsved_gui.commands import options as flags
from qsved_gui.commands.site_options import add_site_options, apply_site
from qsved_gui.commands.source_options import SOURCE
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.listings import radial_footnotes, radial_listing, ratio_listing, stacked
from qsved_gui.presentation.fit.proof import fit_report
from qsved_gui.presentation.fit.tables import fit_json
from qsved_gui.presentation.fit.view import PATTERN, fit_request
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

EXAMPLES = """\
A station sheet from `qsved plan` carries its frequency, permittivity, heights and layers.
Flags win over the last three.

examples:
  qsved fit readings.csv --frequency 1MHz --permittivity 15
  qsved fit readings.xlsx --frequency 1MHz --permittivity 15 --distance-unit mi --by-radial --pdf fit.pdf
  qsved fit readings.csv --permittivity 15 --sections auto --shared-source --contour 0.5mV/m"""

# The flags for results that need the absolute strength of the source.
_STRENGTH_RESULTS = flags.flags_for("fit", "input_power") | {"--contour": "contour"}
# In characters. A wider table of radials is printed stacked.
_WIDEST_TABLE = 100
_METHOD = "site.path.method"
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
    "reference_pattern",
    "input_power",
    "correlated",
    "sections",
    "boundaries",
    "shared_source",
)


def add_options(parser: argparse.ArgumentParser) -> None:
    group = outputs.add_outputs(parser, "each reading with its residual, and the result", "the report")
    group.add_argument("--json", action="store_true", help="Print the result as JSON.")
    group.add_argument(
        "--view",
        choices=("readings", "pattern"),
        help="What --png, --svg and --csv hold: the readings (the default), or the field at 1 km by radial.",
    )
    group = flags.add_flags(parser, "fit", _FIT)
    flags.add_contour_option(group, "Give the distance to this field strength")
    group.add_argument(
        "--exclude",
        action="append",
        type=int,
        default=[],
        metavar="LINE",
        help="Leave out the reading on this line of the file. Repeat it for more.",
    )
    add_site_options(
        parser, without=("--distance", "--conductivity", "--array-pattern"), terrain_prefix="terrain-"
    )
    importing.add_options(parser)


def _refuse_void_flags(options: argparse.Namespace, project: Project) -> None:
    """Refuses each flag that would have no effect, because of the readings or of another flag."""
    site, fit, readings = project.site, project.fit, project.fit.readings
    frequencies = np.unique(readings.frequency)
    uses_site_frequency = np.isnan(frequencies) | np.isclose(frequencies, site.frequency, rtol=1e-6, atol=0)
    if readings and not uses_site_frequency.any():
        stated = " and ".join(map(Site.declared("frequency").format, frequencies[:3].tolist()))
        reason = f"the readings say {stated}; drop the flag, or import them with --ignore-column"
        flags.refuse(options, flags.flags_for("site", "frequency"), reason)
    # The meter counts for readings that name no quantity, and is harmless where some name the same.
    if readings and readings.quantities.isdisjoint({"", fit.meter}):
        flags.refuse(options, flags.flags_for("fit", "meter"), "the readings say what they are")
    if not fit.known_source:
        flags.refuse(options, SOURCE, "the source strength is to be fitted")
    if readings.relative:
        strengths = SOURCE | _STRENGTH_RESULTS
        flags.refuse(options, strengths, "the levels are relative")
    if readings.quantities == {"wave_tilt"}:
        flags.refuse(options, _STRENGTH_RESULTS, "a wave tilt does not depend on the source")
        flags.refuse(options, SOURCE, "a wave tilt does not depend on the source")
    if fit.by_position and not readings.has_position.any():
        flags.refuse(options, flags.flags_for("fit", "by_position"), "the readings have no positions")
    if not fit.has_sections:
        flags.refuse(options, flags.flags_for("fit", "boundaries"), "there are no sections")
    if fit.shared_source and readings and not fit.applies("shared_source"):
        reason = "the source is known" if fit.known_source else "no radials are fitted one by one"
        flags.refuse(options, flags.flags_for("fit", "shared_source"), reason)
    if fit.has_sections and fit.sections != "auto":
        flags.refuse(
            options,
            {"--ground-from": "ground_from"},
            "the fitted sections take the place of the path; give --boundaries",
        )
    if fit.cover_layer and len(options.layer or ()) > 1:
        raise InputError("--cover-layer fits one layer in place of the cover, so only one --layer can count")


def _implied(options: argparse.Namespace, project: Project) -> dict[str, Any]:
    """The changes, by path, that the given flags imply for settings that have no flag given."""
    changes: dict[str, Any] = {"fit.known_source": True} if flags.among_given(options, SOURCE) else {}
    changes |= flags.contour_changes(project, options, "fit.contours")
    if flags.given(options, "fit.shared_source"):
        changes["fit.by_radial"] = True
    if text := flags.given(options, "fit.boundaries"):
        changes["fit.layouts"] = ()
        if not project.fit.has_sections:
            with naming("--boundaries"):
                boundaries = set(project.describe("fit.boundaries").parse(text))
            changes["fit.sections"] = str(len(boundaries) + 1)
    elif flags.given(options, "fit.sections"):
        changes["fit.layouts"] = ()
    return changes


def _project(options: argparse.Namespace) -> Project:
    """The project to fit: its readings, and the flags applied to its site and its settings."""
    project, from_project = importing.project_with_readings(options)
    source_given = bool(flags.among_given(options, SOURCE))
    project = flags.apply_flags(project, options, _FIT, _implied(options, project))
    # --path-method is for the fitted sections if there are any, and else for the site's path.
    if project.fit.has_sections and (method := flags.given(options, _METHOD)):
        with naming("--path-method"):
            chosen = project.describe(_METHOD).parse(method)
        project = project.updated({"fit.section_method": chosen})
    project = apply_site(project, options, leaves_method=project.fit.has_sections)
    if not from_project and project.fit.known_source and not source_given:
        raise InputError(
            "--known-source needs the source: give --field-at-1km, --power, --moment or the antenna"
        )
    _refuse_void_flags(options, project)
    return importing.without_excluded(project, options)


def run(options: argparse.Namespace) -> None:
    """Fits the readings, writes the files that the options name, and prints the result."""
    project = _project(options)
    outputs.check_outputs(options, project.fit.readings)
    view = PATTERN if options.view == "pattern" else ""
    shown = finish(fit_request(project.site, project.fit, view).job())
    if options.view == "pattern" and not shown.result.patterns:
        raise InputError(
            "--view pattern needs --by-radial and three or more radials with bearings, each with its source"
        )
    outputs.write_outputs(options, shown, lambda: fit_report(shown.result, project.report))
    outputs.note_without_picture(options, {}, ("png", "svg"))
    if options.json:
        print(json.dumps(fit_json(shown.result), indent=2))
    else:
        _print_fit(shown.result)


def _print_fit(result: FitResult) -> None:
    """Prints the sentences, the radials as tables, and last the warnings, where they stay in sight."""
    outputs.print_words(fit_sentences(result), ())
    radials = radial_listing(result)
    if radials.length:
        is_wide = max(len("  ".join(radials.row(index))) for index in range(radials.length)) > _WIDEST_TABLE
        outputs.print_listing(stacked(radials) if is_wide else radials)
        outputs.print_words(["The 95 % intervals stand in brackets.", *radial_footnotes(result)], ())
    if len(result.readings.radials.names) > 1:
        outputs.print_listing(ratio_listing(result))
    outputs.print_words((), fit_warnings(result))
