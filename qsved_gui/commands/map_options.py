"""The options that `qsved plan` and `qsved coverage` share: the ground on the map, and what it shows."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.files.account import Account, Unanswered, quoted
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.files.geo.reading import read_geo
from qsved_gui.files.geo.statements import statements_of
from qsved_gui.files.geo.zone_ground import UNIT_CHOICES, ZoneAnswers
from qsved_gui.files.geo.zones import zones_of
from qsved_gui.files.map_imports import outlines_of
from qsved_gui.inputs.map_ground import Zone
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.coverage.settings import Outline
from qsved_gui.studies.project import Project

# Each of these maps flags to the names under which the parsed options hold their values.
_COASTLINE = flags.flags_for("site.map_ground", "coastline")
_WATER = flags.flags_for(
    "site.map_ground", "sea_conductivity", "sea_permittivity", "lake_conductivity", "lake_permittivity"
)
_SHADING = flags.flags_for("layers", "shading")
_PATH_METHOD = {"--path-method": "site.path.method"}
_FILES = {"--zones": "zones", "--outlines": "outlines", "--backdrop": "backdrop"}
_ZONE_ANSWERS = {
    "--conductivity-property": "conductivity_property",
    "--permittivity-property": "permittivity_property",
    "--property-unit": "property_unit",
}
COVERAGE = flags.flags_for("coverage", "usable", "radius", "bearings")
# These shape only a picture of the map.
LOOKS = _SHADING | {"--outlines": "outlines", "--backdrop": "backdrop"}

# The flag that answers each topic of `zones_of`'s questions.
_FLAG_BY_TOPIC = {
    "conductivity": "--conductivity-property",
    "missing conductivity": "--conductivity-property",
    "permittivity": "--permittivity-property",
    "unit": "--property-unit",
}


def add_map_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags of the coverage area, of the map and its files, and of the zones' properties."""
    flags.add_contour_option(flags.add_flags(parser, "coverage", COVERAGE), "A level of Ez to outline")
    group = flags.add_flags(parser, "map", _COASTLINE | _WATER | _SHADING)
    repeatable = {
        "--zones": "Polygons of other ground, each with its conductivity, from GeoJSON, KML or KMZ.",
        "--outlines": "Lines and places to draw, from GeoJSON, KML, KMZ or GPX.",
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
    group = parser.add_argument_group("where the properties of the zones are not clear")
    for quantity in ("conductivity", "permittivity"):
        group.add_argument(
            f"--{quantity}-property",
            action="append",
            metavar="NAME",
            help=f"The property that holds the {quantity}. Of several, the first that a zone has counts.",
        )
    group.add_argument(
        "--property-unit",
        metavar="UNIT",
        help=f"The unit of conductivities that state none: {', '.join(UNIT_CHOICES)}.",
    )


def apply_site_and_map(project: Project, options: argparse.Namespace) -> Project:
    """The project with the flags of the site and of the map applied, and the files that they name read."""
    # --path-method is held back until the zones and the coastline are set, since it may be meant for them.
    project = flags.apply_site(project, argparse.Namespace(**vars(options) | {"site.path.method": None}))
    changes = _read_files(project.site, options)
    changes |= flags.contour_changes(project, options, "coverage.contours")
    project = flags.apply_flags(
        project, options, _COASTLINE | _WATER | COVERAGE | _PATH_METHOD | _SHADING, changes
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
    if not options.zones:
        flags.refuse(options, _ZONE_ANSWERS, "--zones is not given")
    if not site.map_ground.coastline:
        flags.refuse(options, _WATER, "the coastline is not used: give --coastline")
    if not site.has_sections:
        flags.refuse(options, _PATH_METHOD, "the ground does not change along the path")
    if not site.follows_terrain:
        flags.refuse(options, flags.TERRAIN_FILES, "only the integral equation knows terrain")


def _read_files(site: Site, options: argparse.Namespace) -> dict[str, Any]:
    """Reads the map files, and returns the changes to the project by dotted path.

    What the files hold replaces what the project had of that kind.
    """
    changes: dict[str, Any] = {}
    if options.zones:
        changes["site.map_ground.zones"] = _read_zones(site, options)
    if options.outlines:
        changes["layers.outlines"] = _read_outlines(options)
    if options.backdrop:
        with naming(str(options.backdrop)):
            open_backdrop(options.backdrop)
        changes["layers.backdrop"] = str(options.backdrop)
    return changes


def _read_zones(site: Site, options: argparse.Namespace) -> tuple[Zone, ...]:
    """The zones of all --zones files. A command cannot ask, so a question becomes an InputError."""
    answers = _zone_answers(options)
    zones: tuple[Zone, ...] = ()
    keys: set[str] = set()
    for path in dict.fromkeys(options.zones):
        with naming(str(path)):
            file = read_geo(path)
            try:
                imported = zones_of(file.features, site, answers, zones_before=len(zones))
            except Unanswered as unanswered:
                question = unanswered.questions[0]
                raise InputError(question.with_flag(_FLAG_BY_TOPIC[question.topic])) from None
            if imported.without_conductivity:
                raise InputError(
                    f"{quoted(imported.without_conductivity[0])} has no conductivity; it needs a property "
                    "such as “conductivity”: “5 mS/m”, or those words in its description"
                )
        zones += imported.zones
        keys |= {statement.key.lower() for feature in file.features for statement in statements_of(feature)}
        _record(options, path, imported.account + file.account)
    _check_keys("--conductivity-property", answers.conductivity_keys, keys)
    _check_keys("--permittivity-property", answers.permittivity_keys, keys)
    return zones


def _zone_answers(options: argparse.Namespace) -> ZoneAnswers:
    with naming("--property-unit"):
        return ZoneAnswers(
            tuple(options.conductivity_property or ()),
            tuple(options.permittivity_property or ()),
            options.property_unit or "",
        )


def _check_keys(flag: str, given: Sequence[str], known: set[str]) -> None:
    """Raises InputError if `flag` names a property that is not among the lower-case keys `known`."""
    if unknown := [key for key in given if key.strip().lower() not in known]:
        raise InputError(f"{flag}: no zone has a number under {quoted(unknown[0])}")


def _read_outlines(options: argparse.Namespace) -> list[Outline]:
    outlines: list[Outline] = []
    for path in dict.fromkeys(options.outlines):
        with naming(str(path)):
            file = read_geo(path)
            file_outlines, account = outlines_of(file.features)
        outlines += file_outlines
        _record(options, path, account + file.account)
    return outlines


def _record(options: argparse.Namespace, path: Path, account: Account) -> None:
    """Keeps a file's account for printing, and its path among the options, so no output overwrites it."""
    options.accounts += account.sentences(path.name)
    if path not in vars(options).values():
        setattr(options, f"the map file {path}", path)
