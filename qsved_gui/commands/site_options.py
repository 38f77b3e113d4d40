"""The flags of a site: its ground, geometry, position and earth, with those of its source and licence."""

import argparse
from pathlib import Path
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.commands.licence_options import add_licence_options, apply_licence, refuse_unused_nominal_power
from qsved_gui.commands.rasters import RASTER_FLAGS, add_raster_options, raster_changes
from qsved_gui.commands.source_options import SHAPE, SOURCE, add_source_options, source_changes
from qsved_gui.commands.tables import TableFlags, read_terrain
from qsved_gui.files import presets
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.ground import RESISTIVITY, CoverLayer, Dispersion
from qsved_gui.inputs.parameters import Choice
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

SITE = flags.flags_for("site", *(name for name in VARIABLES if name in Site.names()), "bearing")
POSITION = flags.flags_for("site", "latitude", "longitude")
_EARTH = {"--earth": "site.earth.shape"} | flags.flags_for("site.earth", "k_factor", "refractivity")
PATH_METHOD = {"--path-method": "site.path.method"}
TERRAIN_FILES = {"--terrain": "terrain"} | RASTER_FLAGS
# Every flag of the earth and the path.
REAL_EARTH = _EARTH | PATH_METHOD | {"--ground-from": "ground_from"} | TERRAIN_FILES
# What the sky wave needs to know of the path.
SKY_WAVE_PATH = POSITION | flags.flags_for("site", "bearing")


def add_site_options(
    parser: argparse.ArgumentParser, without: tuple[str, ...] = (), terrain_prefix: str = ""
) -> None:
    """Adds the flags of the ground, the geometry, the source and the earth, but for those in `without`."""
    if "--distance" in without:
        without += ("--bearing",)
    offered = {flag: path for flag, path in SITE.items() if flag not in without}
    group = flags.add_flags(
        parser, "ground and geometry (values take units, as in 100kHz, 1,5mS/m or 300ft)", offered
    )
    if "--conductivity" in offered:
        group.add_argument(
            "--resistivity", metavar="VALUE", help="Resistivity of the ground, in place of --conductivity."
        )
        group.add_argument(
            "--ground", metavar="NAME", help=f"A named ground: {', '.join(presets.grounds())}."
        )
    group.add_argument(
        "--layer",
        action="append",
        metavar="SIGMA:EPS:THICKNESS",
        help="A cover layer, such as 10mS/m:25:1m. Repeat it for more, top first.",
    )
    group.add_argument(
        "--dispersion",
        metavar="MODEL",
        help="How the ground changes with frequency: cigre, longmire-smith, ice:-10, or "
        "“table 1kHz:1mS/m:300 & 1MHz:2mS/m:20”. For a layer, add it there: 10mS/m:25:1m:cigre.",
    )
    add_source_options(parser)
    if "--array-pattern" not in without:
        add_licence_options(parser)
    add_earth_options(parser, terrain_prefix)


def add_earth_options(parser: argparse.ArgumentParser, terrain_prefix: str = "") -> None:
    """Adds the flags of the earth and the path.

    `terrain_prefix` starts the flags for the columns of the terrain, where another table has the plain ones.
    """
    group = flags.add_flags(parser, "earth and path", _EARTH | PATH_METHOD)
    group.add_argument(
        "--ground-from",
        action="append",
        metavar="FROM:SIGMA:EPS",
        help="Another ground from this distance on, such as 20km:5S/m:70 or 20km:sea. Repeat it for more.",
    )
    text = "A profile of elevations: a table, an ITU-R SG3 file, or a GPX, KML or NMEA track with heights."
    group.add_argument("--terrain", type=Path, metavar="FILE", help=text)
    add_raster_options(group)
    TableFlags(TERRAIN, terrain_prefix).add_to(parser)


def apply_site(
    project: Project,
    options: argparse.Namespace,
    *,
    shows_standard: bool = False,
    leaves_method: bool = False,
) -> Project:
    """`project` with the flags of `add_site_options` and of the position, as far as the command has them.

    `shows_standard` says that the standard pattern is shown even if contours do not rest on it. With
    `leaves_method`, the caller applies --path-method.
    """
    changes = _ground_changes(options) | source_changes(project.site.transmitter, options)
    project = flags.apply_flags(project, options, SITE | SOURCE | SHAPE | POSITION, changes)
    unused_shapes = {flag: path for flag, path in SHAPE.items() if not project.applies_at(path)}
    flags.refuse(options, unused_shapes, "this source has no such part")
    if "augment" in options:
        project = apply_licence(project, options)
    refuse_unused_nominal_power(options, project.site.transmitter, shows_standard=shows_standard)
    if not project.applies_at("site.permittivity"):
        flags.refuse(options, flags.flags_for("site", "permittivity"), "the dispersion model sets that")
    if project.site.position is None and flags.among_given(options, POSITION):
        flags.require(options, POSITION)
    return _apply_earth(project, options, {} if leaves_method else PATH_METHOD)


def _ground_changes(options: argparse.Namespace) -> dict[str, Any]:
    """The changes by the flags of the ground that are not those of one setting."""
    changes: dict[str, Any] = {}
    if name := flags.given(options, "ground"):
        with naming("--ground"):
            changes |= _named_ground(name).changes
    if (resistivity := flags.given(options, "resistivity")) is not None:
        if flags.given(options, "site.conductivity") is not None:
            raise InputError("give --conductivity or --resistivity, not both")
        with naming("--resistivity"):
            changes["site.conductivity"] = 1 / RESISTIVITY.parse(resistivity)
    if layers := flags.given(options, "layer"):
        with naming("--layer"):
            changes["site.cover"] = tuple(map(CoverLayer.parse, layers))
    if (model := flags.given(options, "dispersion")) is not None:
        with naming("--dispersion"):
            changes["site.dispersion"] = Dispersion.parse(model)
        if changes["site.dispersion"].model == "table" and flags.given(options, "ground"):
            raise InputError("give --ground or a table, not both")
    return changes


def _named_ground(name: str) -> presets.Preset:
    """The ground of that name, which is read as any other choice is."""
    return presets.grounds()[Choice("", "", dict.fromkeys(presets.grounds(), "")).parse(name)]


def _section(text: str) -> PathSection:
    """Reads 20km:5S/m:70, or with a named ground 20km:sea."""
    if text.count(":") != 1:
        return PathSection.parse(text)
    start, name = text.split(":")
    return PathSection(**PathSection.parse_each(["start"], [start]), **_named_ground(name).ground)


def _apply_earth(project: Project, options: argparse.Namespace, method: flags.Flags) -> Project:
    """`project` with the flags of `add_earth_options`. Refuses those that would have no effect.

    `method` is `PATH_METHOD`, or empty to leave that flag alone.
    """
    changes: dict[str, Any] = {}
    refraction = flags.flags_for("site.earth", "k_factor", "refractivity")
    if len(chosen := flags.among_given(options, refraction)) > 1:
        raise InputError("give --k-factor or --refractivity, not both")
    if chosen:
        changes |= {"site.earth.shape": "round", "site.earth.refractivity": None}
    if sections := flags.given(options, "ground_from"):
        with naming("--ground-from"):
            changes["site.path.sections"] = tuple(map(_section, sections))
    if "dem" in options:
        changes |= raster_changes(options, project.site)
    if "terrain" in options and (terrain := read_terrain(options, project.site)):
        changes["site.path.terrain"] = terrain
    project = flags.apply_flags(project, options, {**_EARTH, **method}, changes)
    if not project.site.earth.is_round:
        flags.refuse(options, refraction, "the earth is flat")
    if not project.site.has_sections:
        flags.refuse(options, method, "the ground does not change along the path")
    if not project.site.follows_terrain:
        flags.refuse(options, TERRAIN_FILES, "only the integral equation knows terrain")
    return project


def ground_flags_needed(options: argparse.Namespace, site: Site) -> dict[str, str]:
    """Those of --conductivity and --permittivity that no other flag stands in for."""
    names = []
    if not options.ground and options.resistivity is None and site.dispersion.model != "table":
        names.append("conductivity")
    if not options.ground and site.applies("permittivity"):
        names.append("permittivity")
    return flags.flags_for("site", *names)


def refuse_idle_position(site: Site, options: argparse.Namespace) -> None:
    """Refuses the flags of the position, for a command in which only a map or rasters use it."""
    if not (site.map_in_use or site.path.rasters):
        flags.refuse(options, POSITION, "nothing here depends on the position; --dem would")
