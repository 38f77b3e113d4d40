"""`qsved plan`."""

import argparse
from dataclasses import replace
from pathlib import Path

from qsved_gui.commands import options as flags
from qsved_gui.commands import outputs
from qsved_gui.files.waypoints import write_gpx, write_kml
from qsved_gui.studies.jobs import finish
from qsved_gui.ui.views.survey import SURVEY_VIEWS, survey_report, survey_request

EXAMPLES = """example:
  qsved plan site.qsved --csv stations.csv --gpx stations.gpx --pdf plan.pdf"""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "project", type=Path, metavar="PROJECT", help="A project file, as saved by the window."
    )
    group = outputs.add_outputs(parser, "the stations, with an empty column for the readings", "the report")
    group.add_argument("--gpx", type=Path, metavar="FILE", help="Write the stations as GPX waypoints.")
    group.add_argument("--kml", type=Path, metavar="FILE", help="Write the stations as KML.")
    group.add_argument(
        "--view",
        choices=SURVEY_VIEWS,
        default="range",
        help="The chart for --png and --svg (default: range).",
    )
    flags.add_flags(
        parser, "in place of the project's", flags.POSITION | flags.flags_for("site", "frequency")
    )


def run(options: argparse.Namespace) -> None:
    project = flags.apply_site(flags.starting_project(options), options)
    outputs.check_outputs(options)
    if (options.gpx or options.kml) and project.site.position is None:
        raise ValueError("GPX and KML need the transmitter's position: give --latitude and --longitude")
    shown = finish(survey_request(project, options.view).job())
    plan = shown.result
    outputs.write_outputs(
        options, replace(shown, table=plan.stations.table), lambda: survey_report(plan, project.report)
    )
    for path, write in ((options.gpx, write_gpx), (options.kml, write_kml)):
        if path:
            write(path, plan.stations, project.report.title)
    outputs.print_words(shown.summary, shown.warnings)
