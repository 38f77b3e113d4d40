"""`qsved plan`: the range, the stations and the best frequency for a project's survey."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from qsved_gui.commands import options as flags
from qsved_gui.commands import outputs, tables
from qsved_gui.commands.map_options import COVERAGE, LOOKS, add_map_options, apply_site_and_map
from qsved_gui.commands.noise_options import add_noise_options, apply_noise
from qsved_gui.commands.site_options import POSITION, add_earth_options
from qsved_gui.files.map_imports import with_stations
from qsved_gui.files.waypoints import write_gpx, write_kml
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.survey.tables import station_sheet, station_waypoints
from qsved_gui.presentation.survey.view import SURVEY_VIEWS, stations_view, survey_request
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

EXAMPLES = """example:
  qsved plan site.qsved --csv stations.csv --gpx stations.gpx --pdf plan.pdf"""

_CONTOUR_FLAGS = COVERAGE | {"--contour": "contour"}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "project", type=Path, metavar="PROJECT", help="A project file, as saved by the window."
    )
    group = outputs.add_outputs(parser, "the stations, with an empty column for the readings", "the report")
    outputs.add_output(group, "--gpx", "Write the stations as GPX waypoints.")
    outputs.add_output(group, "--kml", "Write the stations as KML.")
    group.add_argument(
        "--view",
        choices=SURVEY_VIEWS,
        help="The chart for --png and --svg (default: range). The stations are shown on the map.",
    )
    parser.add_argument(
        "--stations",
        type=Path,
        metavar="FILE",
        help="Plan for these stations: a table, or the waypoints and routes of GPX, KML or GeoJSON.",
    )
    tables.add_station_options(parser)
    flags.add_flags(parser, "in place of the project's", POSITION | flags.flags_for("site", "frequency"))
    add_noise_options(parser)
    add_earth_options(parser)
    add_map_options(parser)


def _with_given_stations(project: Project, options: argparse.Namespace) -> Project:
    """The project with the stations of --stations in place of its own, if that is given."""
    features = tables.read_stations(options, project.site)
    if features is None:
        return project
    with naming(str(options.stations)):
        placed, account = with_stations(features, project.site, ())
    options.accounts += account.sentences(options.stations.name)
    return project.updated({"survey.stations.placed": placed})


def _area_under_map(project: Project, options: argparse.Namespace) -> Area | None:
    """The field to draw under the stations. It is computed only for a map, or if contours are asked for."""
    draws_map = options.pdf or (options.view == "stations" and (options.png or options.svg))
    if not (draws_map or flags.among_given(options, _CONTOUR_FLAGS)):
        return None
    # The map's libraries take 0.1 s to load.
    from qsved_gui.presentation.coverage.view import ground_wave_study

    study = ground_wave_study(project)
    return finish(study.function(*study.arguments))


def run(options: argparse.Namespace) -> None:
    """Plans the survey, writes the files that the options name, and prints the result."""
    project = apply_site_and_map(flags.starting_project(options), options)
    project = _with_given_stations(apply_noise(project, options), options)
    outputs.check_outputs(options)
    if (options.gpx or options.kml) and project.site.position is None:
        raise InputError("GPX and KML need the transmitter's position: give --latitude and --longitude")
    if options.view != "stations" and not options.pdf:
        flags.refuse(options, _CONTOUR_FLAGS | LOOKS, "no map is drawn: give --view stations or --pdf")
    charts_frequencies = options.view == "frequency" or bool(options.pdf)
    shown = finish(survey_request(project, options.view or "range", charts_frequencies).job())
    plan, area = shown.result, _area_under_map(project, options)
    if area and options.view == "stations":
        shown = stations_view(plan, project.layers, area)
    outputs.note_without_picture(options, {"--view": "view"}, ("png", "svg"))

    def report() -> Report:
        from qsved_gui.presentation.survey.report import survey_report  # it loads the map

        return survey_report(plan, project.report, project.layers, area)

    # Whichever chart is shown, the CSV is the station sheet.
    outputs.write_outputs(options, replace(shown, table=partial(station_sheet, plan.stations)), report)
    if options.gpx:
        write_gpx(options.gpx, station_waypoints(plan.stations), project.report.title)
    if options.kml:
        write_kml(options.kml, station_waypoints(plan.stations), project.report.title)
    outputs.print_result(shown)
