"""The flags that give each bearing its terrain from elevation rasters."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.files.account import Unanswered
from qsved_gui.files.geo.raster_search import found
from qsved_gui.inputs.earth import GroundPath, Terrain
from qsved_gui.inputs.rasters import HEIGHT_UNITS, Rasters
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.elevations import check_rasters

# By flag, the name under which the parsed options hold its value.
RASTER_FLAGS = {"--dem": "dem", "--dem-unit": "dem_unit"}


def add_raster_options(group: Any) -> None:
    group.add_argument(
        "--dem",
        type=Path,
        action="append",
        metavar="FILE",
        help="Heights as GeoTIFF or SRTM .hgt, which give each bearing its own terrain. It needs the "
        "transmitter's position. Repeat it for more tiles.",
    )
    group.add_argument(
        "--dem-unit", choices=HEIGHT_UNITS, help="The unit of the heights in rasters that state none."
    )


def raster_changes(options: argparse.Namespace, site: Site) -> dict[str, Any]:
    """The changes to the project by dotted path. --dem and --terrain each replace the project's terrain."""
    if options.dem and options.terrain:
        raise InputError("give --terrain or --dem, not both")
    if options.dem_unit and not options.dem:
        raise InputError("--dem-unit would have no effect, since --dem is not given")
    flags.protect(options, "a raster", options.dem or ())
    if options.terrain and site.path.rasters:
        options.accounts.append("--terrain takes the place of the project's rasters.")
        return {"site.path.rasters": Rasters()}
    if not options.dem:
        return {}
    if site.position is None:
        raise InputError("--dem needs the transmitter's position: give --latitude and --longitude")
    if site.path.terrain:
        options.accounts.append("--dem takes the place of the project's terrain profile.")
    rasters = _read(options)
    check_rasters(site.changed(path=GroundPath(rasters=rasters)))
    return {"site.path.rasters": rasters, "site.path.terrain": Terrain()}


def _read(options: argparse.Namespace) -> Rasters:
    """Reads the files of --dem, and keeps their accounts for printing."""
    from qsved_gui.files.geo.rasters import accounts_of, takes_unit

    paths = dict.fromkeys(str(path.absolute()) for path in options.dem)
    with naming("--dem"):
        rasters = GroundPath.declared("rasters").check(Rasters(tuple(paths)))
    rasters = found(replace(rasters, height_unit=options.dem_unit or ""))
    try:
        options.accounts += accounts_of(rasters)
    except Unanswered as unanswered:
        raise InputError(unanswered.questions[0].with_flag("--dem-unit")) from None
    if options.dem_unit and not takes_unit(rasters):
        raise InputError("--dem-unit would have no effect, since every raster states its unit")
    return rasters
