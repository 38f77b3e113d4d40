"""The flags that answer the questions about files of zones and outlines, and the reading of those files."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.files.account import Unanswered, quoted
from qsved_gui.files.geo.layers import LayerAnswers, is_named
from qsved_gui.files.geo.reading import GeoFile, read_geo
from qsved_gui.files.geo.statements import statements_of
from qsved_gui.files.geo.zone_ground import UNIT_CHOICES, ZoneAnswers
from qsved_gui.files.geo.zones import zones_of
from qsved_gui.files.map_imports import outlines_of
from qsved_gui.inputs.map_ground import Zone
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.coverage.settings import Outline

# Each of these maps flags to the names under which the parsed options hold their values.
_ZONE_ANSWERS = {
    "--conductivity-property": "conductivity_property",
    "--permittivity-property": "permittivity_property",
    "--property-unit": "property_unit",
}
_LAYER = {"--map-layer": "map_layer"}
_SYSTEM = {"--reference-system": "reference_system"}
# The flag that answers each topic of the readers' questions.
_FLAG_BY_TOPIC = {
    "conductivity": "--conductivity-property",
    "missing conductivity": "--conductivity-property",
    "permittivity": "--permittivity-property",
    "unit": "--property-unit",
    "layer": "--map-layer",
    "system": "--reference-system with its EPSG code",
}


def add_answer_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags for what a file of zones or outlines leaves open."""
    group = parser.add_argument_group("where a file of zones or outlines is not clear")
    for quantity in ("conductivity", "permittivity"):
        group.add_argument(
            f"--{quantity}-property",
            action="append",
            metavar="NAME",
            help=f"The property or attribute that holds the {quantity}. "
            "Of several, the first that a zone has counts.",
        )
    group.add_argument(
        "--property-unit",
        metavar="UNIT",
        help=f"The unit of conductivities that state none: {', '.join(UNIT_CHOICES)}.",
    )
    group.add_argument(
        "--map-layer",
        action="append",
        metavar="NAME",
        help="The shapefile to read of a zip archive that has several, or all. Repeat it for more.",
    )
    group.add_argument(
        "--reference-system",
        metavar="CODE",
        help="That of a shapefile with no usable .prj file, such as EPSG:25832.",
    )


def read_zones_and_outlines(site: Site, options: argparse.Namespace) -> dict[str, Any]:
    """Reads --zones and --outlines, and returns the changes to the project by dotted path."""
    answers = LayerAnswers(tuple(options.map_layer or ()), options.reference_system or "")
    files = {}
    for path in dict.fromkeys([*(options.zones or ()), *(options.outlines or ())]):
        with _reading(path):
            files[path] = read_geo(path, answers)
    flags.protect(options, "a map file", files)
    _refuse_idle_layer_answers(options, list(files.values()))
    changes: dict[str, Any] = {}
    if options.zones:
        changes["site.map_ground.zones"] = _zones(
            {path: files[path] for path in options.zones}, site, options
        )
    else:
        flags.refuse(options, _ZONE_ANSWERS, "--zones is not given")
    if options.outlines:
        changes["layers.outlines"] = _outlines({path: files[path] for path in options.outlines}, options)
    return changes


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Names the file in an error. A command cannot ask, so a question becomes an error with its flag."""
    with naming(str(path)):
        try:
            yield
        except Unanswered as unanswered:
            question = unanswered.questions[0]
            raise InputError(question.with_flag(_FLAG_BY_TOPIC[question.topic])) from None


def _refuse_idle_layer_answers(options: argparse.Namespace, files: Sequence[GeoFile]) -> None:
    layers = [layer for file in files for layer in file.layers]
    if not layers:
        flags.refuse(options, _LAYER | _SYSTEM, "neither --zones nor --outlines is a shapefile")
    if not any(file.takes_given_system for file in files):
        flags.refuse(options, _SYSTEM, "each shapefile states its own in its .prj file")
    for name in options.map_layer or ():
        if not any(is_named(layer, name) for layer in layers):
            raise InputError(f"--map-layer: there is no layer {quoted(name)}; there is {', '.join(layers)}")


def _zones(files: dict[Path, GeoFile], site: Site, options: argparse.Namespace) -> tuple[Zone, ...]:
    with naming("--property-unit"):
        answers = ZoneAnswers(
            tuple(options.conductivity_property or ()),
            tuple(options.permittivity_property or ()),
            options.property_unit or "",
        )
    _check_keys(answers, list(files.values()))
    zones: tuple[Zone, ...] = ()
    units: set[str] = set()
    for path, file in files.items():
        with _reading(path):
            imported = zones_of(file.features, site, answers, zones_before=len(zones))
            if imported.without_conductivity:
                raise InputError(_lack_of_conductivity(imported.without_conductivity[0], file))
        zones += imported.zones
        units |= imported.units
        options.accounts += (imported.account + file.account).sentences(path.name)
    if answers.unit and answers.spelled_unit not in units:
        stated = " or ".join(sorted(units))
        raise InputError(f"--property-unit would have no effect, since the zones state their unit, {stated}")
    return zones


def _lack_of_conductivity(zone_name: str, file: GeoFile) -> str:
    if file.format != "shapefile":
        advice = "it needs a property such as “conductivity”: “5 mS/m”, or those words in its description"
    elif any(feature.properties or feature.name for feature in file.features):
        advice = "give it a value in the attribute table"
    else:
        advice = "the .dbf file with the attributes is missing or empty"
    return f"{quoted(zone_name)} has no conductivity; {advice}"


def _check_keys(answers: ZoneAnswers, files: Sequence[GeoFile]) -> None:
    """Raises InputError if a flag names a property under which no feature of `files` has a number."""
    given = {"conductivity": answers.conductivity_keys, "permittivity": answers.permittivity_keys}
    if not any(given.values()):
        return
    features = (feature for file in files for feature in file.features if feature.kind != "point")
    keys = {found.key.lower(): found.key for feature in features for found in statements_of(feature)}
    for quantity, names in given.items():
        if unknown := [name for name in names if name.strip().lower() not in keys]:
            others = f"; there is {', '.join(list(keys.values())[:20])}" if keys else ""
            raise InputError(
                f"--{quantity}-property: no zone has a number under {quoted(unknown[0])}{others}"
            )


def _outlines(files: dict[Path, GeoFile], options: argparse.Namespace) -> list[Outline]:
    outlines: list[Outline] = []
    for path, file in files.items():
        with _reading(path):
            file_outlines, account = outlines_of(file.features)
        outlines += file_outlines
        options.accounts += (account + file.account).sentences(path.name)
    return outlines
