"""`qsved sweep`: errors or fields along one variable, or the pattern of the source."""

import argparse
import sys

from qsved_gui.commands import options as flags
from qsved_gui.commands import outputs
from qsved_gui.commands.licence_options import LICENCE, refuse_unused_level
from qsved_gui.commands.site_options import (
    POSITION,
    REAL_EARTH,
    SITE,
    SKY_WAVE_PATH,
    add_site_options,
    apply_site,
    refuse_idle_position,
)
from qsved_gui.drawing.picture_size import PICTURE_KINDS
from qsved_gui.files import presets
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.accuracy.curves import accuracy_request
from qsved_gui.presentation.fields.curves import fields_request
from qsved_gui.presentation.fields.pattern import pattern_request
from qsved_gui.presentation.request import Request
from qsved_gui.presentation.spans import from_to
from qsved_gui.studies import sky_wave
from qsved_gui.studies.accuracy.comparison import ComparisonSettings
from qsved_gui.studies.accuracy.sweep import Sweep, sweep_cases
from qsved_gui.studies.accuracy.validity_map import ValidityGrid
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.pattern import PatternSettings
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

EXAMPLES = """\
Settings that are not given come from the preset or the project. Without either they
are 1 kHz to 1 MHz, at 30 m, over 1 mS/m and permittivity 10. The output repeats them.

examples:
  qsved sweep --preset figure-2 --csv out.csv --png out.png
  qsved sweep --view fields --variable distance --to 20km --frequency 1MHz --ground land --csv out.csv
  qsved sweep --ground ice-on-sea --variable layer1_thickness --family frequency --family-values "10k; 1M"
"""

COMPARISON = flags.flags_for("comparison", *ComparisonSettings.names())
# A variable decides the unit of the values that follow, so it is set first.
_VARIABLES = flags.flags_for("sweep", "variable", "family")
_VALUES = {"--from": "sweep.start", "--to": "sweep.stop"} | flags.flags_for(
    "sweep", "spacing", "points", "family_values"
)
_VIEWS = {"accuracy": accuracy_request, "fields": fields_request, "pattern": pattern_request}
_ERRORS = flags.flags_for("comparison", "component", "error", "tolerance", "log_scale")
_FIELDS = flags.flags_for(
    "fields", "quantity", "scale", "remove_delay", "time_delay", "all_methods", "sky_wave"
)
# It has the name of its option, since those that start with "pattern." say how to read a pattern's table.
_ELEVATION = {"--elevation": "elevation"}
# The flags for the ground, the earth and the geometry, which a pattern does not depend on.
_SURROUNDINGS = (
    {flag: path for flag, path in SITE.items() if flag != "--frequency"}
    | {f"--{name}": name for name in ("resistivity", "ground", "layer", "dispersion")}
    | REAL_EARTH
    | POSITION
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--preset",
        choices=presets.figures(),
        metavar="NAME",
        help=f"A figure of the paper: {', '.join(presets.figures())}.",
    )
    flags.add_project_argument(parser)
    parser.add_argument(
        "--view",
        choices=_VIEWS,
        default="accuracy",
        help="What to show (default: accuracy). The pattern is that of the source.",
    )
    outputs.add_outputs(parser, "what the chart shows, and the complex fields")
    flags.add_flags(parser, "sweep", _VARIABLES | _VALUES)
    add_site_options(parser)
    flags.add_flags(parser, "transmitter position", POSITION)
    flags.add_flags(parser, "formulas and their errors", COMPARISON)
    flags.add_flags(parser, "with --view fields", _FIELDS)
    parser.add_argument_group("with --view pattern").add_argument(
        "--elevation", metavar="VALUE", help=PatternSettings.declared("elevation").help
    )


def run(options: argparse.Namespace) -> None:
    """Applies the preset and then the flags to the project, and shows the chosen view."""
    project = flags.starting_project(options)
    if options.preset:
        project = project.updated(presets.figures()[options.preset].changes)
    project = apply_site(project, options, shows_standard=options.view == "pattern")
    project = flags.apply_flags(project, options, _VARIABLES)
    if options.elevation is not None:
        with naming("--elevation"):
            elevation = PatternSettings.declared("elevation").parse(options.elevation)
        project = project.updated({"pattern.elevation": elevation})
    if flags.given(options, "sweep.family_values") is not None and project.sweep.family == "none":
        raise InputError("--family-values needs --family")
    project = flags.apply_flags(project, options, _VALUES | COMPARISON | _FIELDS)
    _refuse_void_flags(options, project)
    show(options, project, _VIEWS[options.view](project))


def _refuse_void_flags(options: argparse.Namespace, project: Project) -> None:
    """Refuses each flag that would have no effect in the chosen view."""
    if options.view == "pattern":
        flags.refuse(options, _VARIABLES | _VALUES | COMPARISON | _FIELDS, "a pattern is no sweep")
        flags.refuse(options, _SURROUNDINGS, "a pattern is the far field over perfect ground")
        refuse_unused_level(options, project)
    else:
        refuse_if_varied(options, project.sweep.variable)
        flags.refuse(options, _ELEVATION, "that needs --view pattern")
    if options.view == "fields" and project.fields.shows_sky_wave:
        _require_sky_wave(options, project)
        if project.sweep.varies_frequency:
            flags.refuse(options, LICENCE, "a licence is for one frequency, and this sweep has several")
    elif options.view != "pattern":
        flags.refuse(options, LICENCE, "a sweep keeps the physical antenna; see --view pattern")
    if options.view == "accuracy":
        flags.refuse(options, _FIELDS, "that needs --view fields")
    elif options.view == "fields":
        flags.refuse(options, _ERRORS, "--view fields shows no errors")
    if options.view != "fields":  # whose warning of the sky wave depends on the position
        refuse_idle_position(project.site, options)
    if not project.fields.applies("sky_wave"):
        flags.refuse(options, flags.flags_for("fields", "sky_wave"), "the sky wave has only Ez and Hφ")
    if not project.fields.applies("scale"):
        flags.refuse(options, flags.flags_for("fields", "scale"), "this quantity has no level in dB")
    if project.sweep.variable != "distance" or not project.fields.applies("time_delay"):
        flags.refuse(options, flags.flags_for("fields", "time_delay"), "it needs a field against distance")
    if not project.site.has_sections:
        flags.refuse(options, flags.flags_for("fields", "all_methods"), "the ground does not change")


def _require_sky_wave(options: argparse.Namespace, project: Project) -> None:
    """Refuses --sky-wave where none would be drawn. A project's own choice only gives a warning."""
    if not flags.given(options, "fields.sky_wave"):
        return
    with naming("--sky-wave"):
        if not options.project:
            flags.require(options, SKY_WAVE_PATH)
        sky_wave.require_known(project.site, sweep_cases(project.site, project.sweep).values["frequency"])


def refuse_if_varied(options: argparse.Namespace, variable: str) -> None:
    """Refuses the flags that set one value of `variable`, which is an axis of the chart."""
    varied = flags.flags_for("site", variable)
    if variable == "conductivity":
        varied = varied | {"--resistivity": "resistivity"}
    flags.refuse(options, varied, "that is an axis here; set the axis's ends instead")


def show(options: argparse.Namespace, project: Project, request: Request) -> None:
    """Computes `request`, writes the files that the options name, and prints the result."""
    outputs.check_outputs(options)
    shown = finish(request.job())
    # The sky wave goes on where flat earth ends.
    has_sky_wave = flags.given(options, "view") == "fields" and project.fields.shows_sky_wave
    if isinstance(shown.result, Sweep | ValidityGrid) and not has_sky_wave:
        _check_earth(options, project, shown.result.comparison.cases)
    outputs.write_outputs(options, shown)
    styles = flags.flags_for("comparison", "log_scale") | flags.flags_for("map", "show")
    outputs.note_without_picture(options, styles, PICTURE_KINDS)
    assert shown.chart is not None
    x, held_fixed = shown.chart.x, shown.chart.caption[0]
    if shown.chart.panels[0].has_axes:
        print(f"{x.label} {from_to(*map(x.format, x.limits))}; {held_fixed}")
    else:
        print(held_fixed)
    outputs.print_result(shown)
    outputs.print_listing(shown.listing)


def _check_earth(options: argparse.Namespace, project: Project, cases: Cases) -> None:
    """Refuses a dipole's sweep that runs past flat earth, or notes the flags that the errors ignore."""
    if project.site.is_plain and not project.site.transmitter.has_masts:
        cases.require_reach()
    # The errors were computed on plain earth, although the project's may not be.
    elif cases.site.is_plain and (ignored := flags.among_given(options, REAL_EARTH)):
        print(
            f"The errors are for flat, uniform ground. {', '.join(ignored)} only decides whether that is "
            "warned of.",
            file=sys.stderr,
        )
