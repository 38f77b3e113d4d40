"""`qsved coverage`: a transmitter's contours, as a map and as files for a GIS."""

import argparse

from qsved_gui.commands import options as flags
from qsved_gui.commands import outputs
from qsved_gui.commands.licence_options import refuse_unused_level
from qsved_gui.commands.map_options import LOOKS, add_map_options, apply_site_and_map
from qsved_gui.commands.noise_options import NOISE, add_noise_options, apply_noise
from qsved_gui.commands.site_options import POSITION, add_site_options, ground_flags_needed
from qsved_gui.commands.source_options import SOURCE
from qsved_gui.drawing.picture_size import PICTURE_KINDS
from qsved_gui.files.contours import write_contour_kml, write_geojson
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.coverage.report import coverage_report
from qsved_gui.presentation.coverage.tables import contour_features
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

EXAMPLES = """The earth is round, unless --earth or the project says otherwise. With --contour, the usable
area is left out unless --usable or an option of the receiver asks for it. With --night, --contour gives
the levels of the sky wave.

examples:
  qsved coverage --frequency 1MHz --field-at-1km 282mV/m --conductivity 6mS/m --permittivity 15 \\
      --latitude 41.2 --longitude -98.4 --contour 0.5mV/m --geojson out.geojson
  qsved coverage --frequency 300kHz --power 100W --ground land --latitude 50.45 --longitude -3.85 \\
      --coastline --contour 1mV/m --noise-floor 10uV/m --png map.png --csv distances.csv
  qsved coverage site.qsved --zones soils.geojson --kml out.kml --pdf coverage.pdf
  qsved coverage site.qsved --night --time-percent 10 --contour 25uV/m --kml night.kml"""

_RECEIVER = flags.flags_for("survey.receiver", "measures", "noise_floor", "required_snr", "overload")
_NIGHT = flags.flags_for("coverage", "night")
_SKY_WAVE = flags.flags_for("coverage", "time_percent", "fading_margin")


def add_options(parser: argparse.ArgumentParser) -> None:
    flags.add_project_argument(parser)
    group = outputs.add_outputs(parser, "the distance of each contour on each bearing", "the report")
    outputs.add_output(group, "--geojson", "Write the contours as GeoJSON.")
    outputs.add_output(group, "--kml", "Write the contours as KML.")
    add_map_options(parser)
    flags.add_flags(parser, "at night", _NIGHT | _SKY_WAVE)
    flags.add_flags(parser, "transmitter position", POSITION)
    flags.add_flags(parser, "receiver, for the usable area", _RECEIVER)
    add_noise_options(parser)
    add_site_options(parser, without=("--distance",))


def _project(options: argparse.Namespace) -> Project:
    """The project that the options describe. Refuses those that it cannot obey."""
    project = flags.apply_flags(flags.starting_project(options), options, _NIGHT | _SKY_WAVE)
    is_night = project.coverage.night
    if not is_night:
        flags.refuse(options, _SKY_WAVE, "the map is for the day: give --night")
    if not options.project:
        project = project.changed(site=project.site.rounded())
    receiver_flags = flags.among_given(options, _RECEIVER | NOISE)
    changes: dict[str, object] = {}
    if "--noise-floor" in receiver_flags:
        changes["survey.receiver.noise"] = "typed"
    # A flag of the receiver asks for the usable area, and --contour without one leaves it out.
    if options.contour or receiver_flags or (is_night and not options.project):
        changes["coverage.usable"] = bool(receiver_flags)
    if is_night:
        changes |= flags.contour_changes(project, options, "coverage.sky_contours")
    project = apply_site_and_map(flags.apply_flags(project, options, _RECEIVER, changes), options)
    if not project.coverage.usable:
        flags.refuse(options, _RECEIVER | NOISE, "the usable area is left out")
    if is_night and options.worst_by == "day":
        raise InputError("--worst-by day does not suit a map of the night: give --worst-by night")
    project = apply_noise(project, options)
    refuse_unused_level(options, project)
    if not options.project:
        _require_inputs(project, options)
    if not (is_night or project.coverage.contours or project.coverage.usable):
        raise InputError("there is nothing to outline: give --contour or --usable")
    return project


def _require_inputs(project: Project, options: argparse.Namespace) -> None:
    """Refuses a command line that lacks an input, since a default would give a map of something else."""
    site = project.site
    required = flags.flags_for("site", "frequency") | ground_flags_needed(options, site)
    flags.require(options, required | POSITION if project.coverage.night else required)
    if site.transmitter.level_counts and not flags.among_given(options, SOURCE):
        raise InputError("the source must be given, as with --power, --field-at-1km or --moment")
    has_noise = flags.given(options, _RECEIVER["--noise-floor"]) or project.survey.receiver.noise != "typed"
    if project.coverage.usable and not has_noise:
        is_night = project.coverage.night
        start = "the usable area needs" if options.contour or is_night else "give --contour or"
        time = "night" if is_night else "day"
        raise InputError(f"{start} --noise-floor, or P.372's noise, as with --worst-by {time}")


def run(options: argparse.Namespace) -> None:
    """Computes the coverage, writes the files that the options name, and prints the result."""
    project = _project(options)
    outputs.check_outputs(options)
    if (options.geojson or options.kml) and project.site.position is None:
        raise InputError("GeoJSON and KML need the transmitter's position: give --latitude and --longitude")
    shown = finish(coverage_request(project).job())
    outputs.note_without_picture(options, LOOKS, PICTURE_KINDS)
    outputs.write_outputs(options, shown, lambda: coverage_report(shown, project.report, project.layers))
    if options.geojson:
        write_geojson(options.geojson, contour_features(shown.result), project.report.title)
    if options.kml:
        write_contour_kml(options.kml, contour_features(shown.result), project.report.title)
    assert shown.chart is not None
    print(shown.chart.caption[0])
    outputs.print_result(shown)
    outputs.print_listing(shown.listing)
