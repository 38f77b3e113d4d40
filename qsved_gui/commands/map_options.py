"""The options that `qsved plan` and `qsved coverage` share: the ground on the map, and what it shows."""

import argparse
from pathlib import Path
from typing import Any

from qsved_gui import units
from qsved_gui.commands import options as flags
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.files.features import read_features
from qsved_gui.files.map_imports import NEEDS_CONDUCTIVITY, outlines_of, zones_of
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

_COASTLINE = flags.flags_for("site.map_ground", "coastline")
_WATER = flags.flags_for(
    "site.map_ground", "sea_conductivity", "sea_permittivity", "lake_conductivity", "lake_permittivity"
)
COVERAGE = flags.flags_for("coverage", "usable", "radius", "bearings")
# These shape only a picture of the map.
LOOKS = flags.flags_for("layers", "shading") | {"--outlines": "outlines", "--backdrop": "backdrop"}


def add_map_options(parser: argparse.ArgumentParser) -> None:
    group = flags.add_flags(parser, "coverage", COVERAGE)
    group.add_argument(
        "--contour",
        action="append",
        metavar="LEVEL",
        help="A level of Ez to outline, such as 0.5mV/m or 54dBuV/m. Repeat it for more.",
    )
    group = flags.add_flags(parser, "map", _COASTLINE | _WATER | flags.flags_for("layers", "shading"))
    for flag, text in {
        "--zones": "Polygons of other ground, each with its conductivity, from GeoJSON, KML or KMZ.",
        "--outlines": "Lines and places to draw, from GeoJSON, KML, KMZ or GPX.",
        "--backdrop": "An MBTiles file, or a PNG or JPEG with a world file, to draw the map on.",
    }.items():
        group.add_argument(flag, type=Path, metavar="FILE", help=text)


def _files(project: Project, options: argparse.Namespace) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if options.zones:
        with naming(str(options.zones)):
            changes["site.map_ground.zones"], unstated = zones_of(read_features(options.zones), project.site)
            if unstated:
                raise InputError(f"“{unstated[0][:40]}” has no conductivity; it needs {NEEDS_CONDUCTIVITY}")
    if options.outlines:
        with naming(str(options.outlines)):
            changes["layers.outlines"] = outlines_of(read_features(options.outlines))
    if options.backdrop:
        with naming(str(options.backdrop)):
            open_backdrop(options.backdrop)
        changes["layers.backdrop"] = str(options.backdrop)
    return changes


def apply_site_and_map(project: Project, options: argparse.Namespace) -> Project:
    # The method may be for the map's ground, so it is set once that is known.
    method = {"--path-method": "site.path.method"}
    project = flags.apply_site(project, argparse.Namespace(**vars(options) | {"site.path.method": None}))
    changes = _files(project, options)
    if options.contour:
        with naming("--contour"):
            levels = [
                level for text in options.contour for level in units.parse_list(text, units.ELECTRIC_FIELD)
            ]
            changes["coverage.contours"] = project.describe("coverage.contours").check(levels)
    every = _COASTLINE | _WATER | COVERAGE | method | flags.flags_for("layers", "shading")
    project = flags.apply_flags(project, options, every, changes)
    site = project.site
    if site.position is None:
        placed = {"--zones": "zones", "--outlines": "outlines", "--backdrop": "backdrop"}
        placed |= _COASTLINE if site.map_ground.coastline else {}
        flags.refuse(options, placed, "the transmitter has no position: give --latitude and --longitude")
    if not site.map_ground.coastline:
        flags.refuse(options, _WATER, "the coastline is not used: give --coastline")
    if not site.has_sections:
        flags.refuse(options, method, "the ground does not change along the path")
    if not site.follows_terrain:
        flags.refuse(options, {"--terrain": "terrain"}, "only the integral equation knows terrain")
    return project
