"""The options that `qsved plan` and `qsved coverage` share: the ground on the map, and what it shows."""

import argparse
from pathlib import Path
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.commands.map_files import add_answer_options, read_zones_and_outlines
from qsved_gui.commands.site_options import PATH_METHOD, TERRAIN_FILES, apply_site
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.studies.project import Project

# Each of these maps flags to the names under which the parsed options hold their values.
_COASTLINE = flags.flags_for("site.map_ground", "coastline")
_WATER = flags.flags_for(
    "site.map_ground", "sea_conductivity", "sea_permittivity", "lake_conductivity", "lake_permittivity"
)
_SHADING = flags.flags_for("layers", "shading")
_FILES = {"--zones": "zones", "--outlines": "outlines", "--backdrop": "backdrop"}
COVERAGE = flags.flags_for("coverage", "usable", "radius", "bearings")
# These shape only a picture of the map.
LOOKS = _SHADING | {"--outlines": "outlines", "--backdrop": "backdrop"}


def add_map_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags of the coverage area, of the map and its files, and of the zones' properties."""
    flags.add_contour_option(flags.add_flags(parser, "coverage", COVERAGE), "A level of Ez to outline")
    group = flags.add_flags(parser, "map", _COASTLINE | _WATER | _SHADING)
    repeatable = {
        "--zones": "Polygons of other ground, each with its conductivity, from GeoJSON, KML, KMZ or a "
        "shapefile (.shp or .zip).",
        "--outlines": "Lines and places to draw, from GeoJSON, KML, KMZ, GPX or a shapefile.",
    }
    for flag, text in repeatable.items():
        group.add_argument(
            flag, type=Path, action="append", metavar="FILE", help=f"{text} Repeat it for more."
        )
    group.add_argument(
        "--backdrop",
        type=Path,
        metavar="FILE",
        help="An MBTiles file, or a PNG or JPEG with a world file, to draw the map on.",
    )
    add_answer_options(parser)


def apply_site_and_map(project: Project, options: argparse.Namespace) -> Project:
    """The project with the flags of the site and of the map applied, and the files that they name read."""
    # --path-method may be meant for the zones and the coastline, which are not set yet.
    project = apply_site(project, options, leaves_method=True)
    changes = _read_files(project.site, options)
    changes |= flags.contour_changes(project, options, "coverage.contours")
    project = flags.apply_flags(
        project, options, _COASTLINE | _WATER | COVERAGE | PATH_METHOD | _SHADING, changes
    )
    _refuse_idle_flags(project.site, options)
    return project


def _refuse_idle_flags(site: Site, options: argparse.Namespace) -> None:
    """Raises InputError for a flag that was given, but would have no effect on `site`."""
    if site.position is None:
        need_position = (_FILES | _COASTLINE) if site.map_ground.coastline else _FILES
        flags.refuse(
            options, need_position, "the transmitter has no position: give --latitude and --longitude"
        )
    if not site.map_ground.coastline:
        flags.refuse(options, _WATER, "the coastline is not used: give --coastline")
    if not site.has_sections:
        flags.refuse(options, PATH_METHOD, "the ground does not change along the path")
    if not site.follows_terrain:
        flags.refuse(options, TERRAIN_FILES, "only the integral equation knows terrain")


def _read_files(site: Site, options: argparse.Namespace) -> dict[str, Any]:
    """Reads the map files, and returns the changes to the project by dotted path.

    What the files hold replaces what the project had of that kind.
    """
    changes = read_zones_and_outlines(site, options)
    if options.backdrop:
        with naming(str(options.backdrop)):
            open_backdrop(options.backdrop)
        changes["layers.backdrop"] = str(options.backdrop)
    return changes
