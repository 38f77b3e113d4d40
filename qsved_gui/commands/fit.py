"""`qsved fit`."""

import argparse
import json

import numpy as np

from qsved_gui.commands import importing, outputs
from qsved_gui.commands import options as flags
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
    "reference_pattern",
    "input_power",
)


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
    if readings.relative:
        strengths = flags.SOURCE | flags.flags_for("fit", "input_power")
        flags.refuse(options, strengths, "the levels are relative")
    if readings.quantities == {"wave_tilt"}:
        flags.refuse(
            options, flags.flags_for("fit", "input_power"), "a wave tilt does not depend on the source"
        )
        flags.refuse(options, flags.SOURCE, "a wave tilt does not depend on the source")
    if fit.by_position and not readings.has_position.any():
        flags.refuse(options, flags.flags_for("fit", "by_position"), "the readings have no positions")
    if fit.cover_layer and len(options.layer or ()) > 1:
        raise InputError("--cover-layer fits one layer in place of the cover, so only one --layer can count")


def run(options: argparse.Namespace) -> None:
    project, imported = importing.project_with_readings(options)
    if imported and "earth" not in imported.site_hints:
        project = project.updated({"site.earth.shape": "round"})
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
