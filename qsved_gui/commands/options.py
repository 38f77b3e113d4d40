"""Makes the flags of the commands from the descriptions of the settings, and applies them to a project.

Each `add_…` function declares flags, and an `apply_…` function reads them. A flag is obeyed or refused.
"""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from qsved_gui.commands.rasters import RASTER_FLAGS, add_raster_options, raster_changes
from qsved_gui.commands.tables import TableFlags, read_terrain
from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project
from qsved_gui.files.tables.kinds import PATTERN, TERRAIN
from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.ground import RESISTIVITY, CoverLayer, Dispersion
from qsved_gui.inputs.parameters import Choice, Flag, Number, Parameter
from qsved_gui.inputs.patterns import Augmentation, PatternTable
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import MAST_LEVELS, Transmitter
from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

# The path in the project that each flag sets. Each group's flags are read in this order.
Flags: TypeAlias = Mapping[str, str]


def flags_for(group: str, *names: str) -> dict[str, str]:
    """A flag for each named setting of a group, such as {"--distance": "site.distance"}."""
    return {f"--{name.replace('_', '-')}": f"{group}.{name}" for name in names}


SITE = flags_for("site", *(name for name in VARIABLES if name in Site.names()), "bearing")
# SOURCE sets the level of the source, and _SHAPE its shape.
SOURCE = flags_for(
    "site.transmitter", "moment", "antenna_height", "base_current", "power", "field_at_1km", "nominal_power"
)
_SHAPE = flags_for("site.transmitter", "top_loading", "mast_height", "mast_loading")
_ARRAY_PATTERN = flags_for("site.transmitter", "array_pattern")
_NOMINAL_POWER = flags_for("site.transmitter", "nominal_power")
# Every flag of the pattern that contours rest on. The last two have the name of their option.
LICENCE = _ARRAY_PATTERN | {"--augment": "augment", "--pattern-table": "pattern_table"}
POSITION = flags_for("site", "latitude", "longitude")
EARTH = {"--earth": "site.earth.shape"} | flags_for("site.earth", "k_factor", "refractivity")
_METHOD = {"--path-method": "site.path.method"}
# These set no path: they have the name of their option.
TERRAIN_FILES = {"--terrain": "terrain"} | RASTER_FLAGS
# Every flag of the earth and the path.
REAL_EARTH = EARTH | _METHOD | {"--ground-from": "ground_from"} | TERRAIN_FILES


class _OneValue(argparse.Action):
    """Stores a flag's value. If the flag is repeated, the last counts, with a note; two files are refused."""

    _earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if self._earlier not in (None, values):
            if self.metavar == "FILE":
                raise InputError(f"{option_string} is given twice, as {self._earlier} and {values}; give one")
            _note_repeat(namespace, self, str(values))
        self._earlier = values
        setattr(namespace, self.dest, values)


class _Switch(argparse.BooleanOptionalAction):
    """A flag with a --no- form. If both forms are given, the last counts, with a note."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        super().__call__(parser, namespace, values, option_string)
        if earlier not in (None, getattr(namespace, self.dest)):
            _note_repeat(namespace, self, str(option_string))


def _note_repeat(options: argparse.Namespace, action: argparse.Action, value: str) -> None:
    """Notes that `value` counts for a repeated flag, in place of any earlier note on that flag."""
    start = f"{action.option_strings[0]} is given more than once;"
    others = [note for note in options.accounts if not note.startswith(start)]
    options.accounts = [*others, f"{start} the last counts: {value}."]


def prepare(parser: argparse.ArgumentParser) -> None:
    """Sets up what all commands share. Call it before any flag is added.

    A repeated flag then never drops a value in silence: it adds to a list, or is refused if it names a file,
    or overrides with a note, as scripts with common settings need. `options.accounts` collects such notes
    and what the readers of files have to say, for `print_accounts`.
    """
    parser.register("action", None, _OneValue)
    parser.set_defaults(accounts=[])


def print_accounts(options: argparse.Namespace) -> None:
    """Prints what was taken from each file. It comes last, so that a command that fails prints one line."""
    for sentence in dict.fromkeys(options.accounts):
        print(sentence, file=sys.stderr)


def _short_keys(parameter: Choice) -> list[str]:
    """The choices, with those of all layers written once, as layerN_thickness."""
    return [
        key.replace("layer1_", "layerN_")
        for key in parameter.options
        if not key.startswith("layer") or key.startswith("layer1_")
    ]


def _help(parameter: Parameter) -> str:
    """The help of a setting, with its choices or its range, and with % escaped for argparse."""
    text = parameter.help
    if isinstance(parameter, Choice):
        text += f" One of: {', '.join(_short_keys(parameter))}."
    elif isinstance(parameter, Number) and parameter.high < 1e100:
        text += f" Range: {parameter.range_text}."
    return text.replace("%", "%%")


def add_flags(parser: argparse.ArgumentParser, title: str, flags: Flags) -> Any:
    """Adds `flags` under a title of the help. Returns their group, which can take more."""
    group, defaults = parser.add_argument_group(title), Project()
    for flag, path in flags.items():
        owner, name = defaults.locate(path)
        parameter = owner.declared(name)
        if isinstance(parameter, Flag):
            group.add_argument(flag, dest=path, action=_Switch, help=_help(parameter))
        else:
            metavar = "NAME" if isinstance(parameter, Choice) else "VALUE"
            # A map's axis changes its unit with the variable, so no one range can be given.
            text = parameter.help if name in ("start", "stop") else _help(parameter)
            group.add_argument(flag, dest=path, metavar=metavar, help=text)
    return group


def add_contour_option(group: Any, purpose: str) -> None:
    """Adds --contour. `purpose` starts its help, as in "A level of Ez to outline"."""
    text = f"{purpose}, such as 0.5mV/m or 54dBuV/m. Repeat it for more."
    group.add_argument("--contour", action="append", metavar="LEVEL", help=text)


def contour_changes(project: Project, options: argparse.Namespace, path: str) -> dict[str, Any]:
    """The levels of every --contour, as a change to the list at `path`. Empty without the flag."""
    if not options.contour:
        return {}
    parameter = project.describe(path)
    with naming("--contour"):
        return {path: parameter.check([level for text in options.contour for level in parameter.parse(text)])}


def add_site_options(
    parser: argparse.ArgumentParser, without: tuple[str, ...] = (), terrain_prefix: str = ""
) -> None:
    """Adds the flags of the ground, the geometry, the source and the earth, but for those in `without`."""
    if "--distance" in without:
        without += ("--bearing",)
    flags = {flag: path for flag, path in SITE.items() if flag not in without}
    group = add_flags(
        parser, "ground and geometry (values take units, as in 100kHz, 1,5mS/m or 300ft)", flags
    )
    if "--conductivity" in flags:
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
    group = add_flags(parser, "source (give its level in one way)", SOURCE | _SHAPE)
    group.add_argument(
        "--tower",
        action="append",
        metavar="RATIO:PHASE:SPACING:ORIENTATION:HEIGHT",
        help="A tower of an array, such as 1:-90:90deg:0:75m. Repeat it for more. :LOADING may follow, and "
        "for a sectionalized tower :WHOLE_HEIGHT:UPPER_LOADING. End it with :relative if its spacing and "
        "orientation are from the tower before.",
    )
    if "--array-pattern" not in without:
        _add_licence_options(parser)
    add_earth_options(parser, terrain_prefix)


def _add_licence_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags of the pattern that contours rest on."""
    group = add_flags(parser, "licensed pattern", _ARRAY_PATTERN)
    group.add_argument(
        "--augment",
        action="append",
        metavar="BEARING:SPAN:FIELD",
        help="An augmentation of the standard pattern, such as 110:40:1300mV/m. Repeat it for more.",
    )
    text = "A table of the field at 1 km against bearing, as the pattern."
    group.add_argument("--pattern-table", type=Path, metavar="FILE", help=text)
    TableFlags(PATTERN, "pattern-").add_to(parser)


def add_earth_options(parser: argparse.ArgumentParser, terrain_prefix: str = "") -> None:
    """Adds the flags of the earth and the path.

    `terrain_prefix` starts the flags for the columns of the terrain, where another table has the plain ones.
    """
    group = add_flags(parser, "earth and path", EARTH | _METHOD)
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


def refuse_idle_position(site: Site, options: argparse.Namespace) -> None:
    """Refuses the flags of the position, for a command in which only a map or rasters use it."""
    if not (site.map_in_use or site.path.rasters):
        refuse(options, POSITION, "nothing here depends on the position; --dem would")


def add_project_argument(parser: argparse.ArgumentParser) -> None:
    help_text = "A project file whose settings to start from."
    parser.add_argument("project", nargs="?", type=Path, metavar="PROJECT", help=help_text)


def starting_project(options: argparse.Namespace) -> Project:
    """The project file that the command was given, or else the defaults."""
    return load_project(options.project) if options.project else Project()


def given(options: argparse.Namespace, key: str) -> Any:
    """The value of a flag, by its path or its name. None if it is not given, or the command lacks it."""
    return vars(options).get(key)


def apply_flags(
    project: Project, options: argparse.Namespace, flags: Flags, changes: dict[str, Any] | None = None
) -> Project:
    """Returns `project` with `changes` and then the given flags, all set at once."""
    changes = dict(changes or {})
    for flag, path in flags.items():
        if (value := given(options, path)) is not None:
            with naming(flag):
                changes[path] = value if isinstance(value, bool) else project.describe(path).parse(value)
    return project.updated(changes)


def _named_ground(name: str) -> presets.Preset:
    """The ground of that name, which is read as any other choice is."""
    return presets.grounds()[Choice("", "", dict.fromkeys(presets.grounds(), "")).parse(name)]


def _section(text: str) -> PathSection:
    """Reads 20km:5S/m:70, or with a named ground 20km:sea."""
    if text.count(":") != 1:
        return PathSection.parse(text)
    start, name = text.split(":")
    return PathSection(**PathSection.parse_each(["start"], [start]), **_named_ground(name).ground)


def _apply_earth(project: Project, options: argparse.Namespace) -> Project:
    """`project` with the flags of `add_earth_options`. Refuses those that would have no effect."""
    changes: dict[str, Any] = {}
    refraction = flags_for("site.earth", "k_factor", "refractivity")
    if len(chosen := among_given(options, refraction)) > 1:
        raise InputError("give --k-factor or --refractivity, not both")
    if chosen:
        changes |= {"site.earth.shape": "round", "site.earth.refractivity": None}
    if sections := given(options, "ground_from"):
        with naming("--ground-from"):
            changes["site.path.sections"] = tuple(map(_section, sections))
    if "dem" in options:
        changes |= raster_changes(options, project.site)
    if "terrain" in options and (terrain := read_terrain(options, project.site)):
        changes["site.path.terrain"] = terrain
    project = apply_flags(project, options, EARTH | _METHOD, changes)
    if not project.site.earth.is_round:
        refuse(options, refraction, "the earth is flat")
    if not project.site.has_sections:
        refuse(options, _METHOD, "the ground does not change along the path")
    if not project.site.follows_terrain:
        refuse(options, TERRAIN_FILES, "only the integral equation knows terrain")
    return project


def _source_changes(transmitter: Transmitter, options: argparse.Namespace) -> dict[str, Any]:
    """The changes to the towers, and to the way in which the level of the source is given."""
    changes: dict[str, Any] = {}
    if towers := given(options, "tower"):
        with naming("--tower"):
            changes["site.transmitter.towers"] = tuple(map(Tower.parse, towers))
    elif given(options, "site.transmitter.mast_height") is not None:
        changes["site.transmitter.towers"] = ()
    has_new_masts = bool(changes)
    way = _way_of_level(transmitter, options, has_new_masts)
    if has_new_masts and way is None and "readings" in options:  # a fit finds the level
        way = transmitter.given_as if transmitter.applies("towers") else "field"
    if has_new_masts and (way or transmitter.given_as) not in MAST_LEVELS:
        raise InputError(
            "a mast takes its level from --base-current, --power, --field-at-1km or --nominal-power"
        )
    if way:
        changes["site.transmitter.given_as"] = way
    return changes


def _way_of_level(transmitter: Transmitter, options: argparse.Namespace, has_new_masts: bool) -> str | None:
    """The `Transmitter.given_as` that the flags imply. None if they give no level."""
    flags = among_given(options, SOURCE | _SHAPE)
    way_of = {
        "--moment": "moment",
        "--antenna-height": "antenna",
        "--power": "power",
        "--field-at-1km": "field",
    }
    if has_new_masts or (transmitter.has_masts and "--antenna-height" not in flags):
        way_of["--base-current"] = "current"
    else:
        way_of |= {"--base-current": "antenna", "--top-loading": "antenna"}
    ways = list(dict.fromkeys(way_of[flag] for flag in flags if flag in way_of))
    if len(ways) > 1:
        raise InputError(f"the source is given in more than one way: as {' and as '.join(ways)}")
    if ways == ["antenna"] and transmitter.given_as != "antenna":
        require(options, "--antenna-height", "--base-current")
    # The nominal power sets the level only where nothing else does, not even the project.
    if not ways and "--nominal-power" in flags and (has_new_masts or not transmitter.has_masts):
        if not has_new_masts:
            raise InputError("--nominal-power needs --tower or --mast-height")
        return "nominal"
    return ways[0] if ways else None


def _read_pattern_table(options: argparse.Namespace) -> PatternTable | None:
    """The pattern of --pattern-table, or None without that flag."""
    if options.pattern_table is None:
        options.pattern_flags.refuse(options, "--pattern-table is not given")
        return None
    from qsved_gui.files.pattern_table import import_pattern
    from qsved_gui.files.tables.answers import Answers

    path = options.pattern_table
    fields = options.pattern_flags.read(options, [path], import_pattern, Answers()).imported
    name = path.name.encode(errors="replace").decode()  # a file's name need not be valid text
    with naming(str(path)):
        return PatternTable(fields.bearings, fields.fields, fields.is_relative, name)


def _apply_licence(project: Project, options: argparse.Namespace) -> Project:
    """`project` with the flags of `LICENCE`. Refuses those that would have no effect."""
    changes: dict[str, Any] = {}
    if options.augment:
        with naming("--augment"):
            changes["site.transmitter.augmentations"] = tuple(map(Augmentation.parse, options.augment))
    if table := _read_pattern_table(options):
        changes |= {"site.transmitter.pattern_table": table, "site.transmitter.array_pattern": "table"}
    project = apply_flags(project, options, _ARRAY_PATTERN, changes)
    transmitter = project.site.transmitter
    if transmitter.array_pattern != "standard":
        refuse(options, {"--augment": "augment"}, "that needs --array-pattern standard")
    elif transmitter.nominal_power is None and among_given(options, _ARRAY_PATTERN):
        raise InputError("the standard pattern needs --nominal-power, which sets its Q")
    if transmitter.array_pattern != "table":
        refuse(options, {"--pattern-table": "pattern_table"}, "--array-pattern names another pattern")
    elif table and table.relative and not (given(options, "project") or among_given(options, SOURCE)):
        raise InputError("the table's fields are relative, so --field-at-1km or --power must give their rms")
    return project


def refuse_unused_level(options: argparse.Namespace, project: Project) -> None:
    """Refuses the flags of the source's level where a table gives the fields in their place."""
    has_new_masts = among_given(options, {"--tower": "tower"} | _SHAPE)  # which cannot do without a level
    if not (project.site.transmitter.level_counts or has_new_masts):
        refuse(options, SOURCE, "the pattern's table gives the field at 1 km")


def apply_site(project: Project, options: argparse.Namespace, *, shows_standard: bool = False) -> Project:
    """`project` with the flags of `add_site_options` and of the position, as far as the command has them.

    `shows_standard` says that the standard pattern is shown even if contours do not rest on it.
    """
    changes: dict[str, Any] = {}
    if name := given(options, "ground"):
        with naming("--ground"):
            changes |= _named_ground(name).changes
    if (resistivity := given(options, "resistivity")) is not None:
        if given(options, "site.conductivity") is not None:
            raise InputError("give --conductivity or --resistivity, not both")
        with naming("--resistivity"):
            changes["site.conductivity"] = 1 / RESISTIVITY.parse(resistivity)
    if layers := given(options, "layer"):
        with naming("--layer"):
            changes["site.cover"] = tuple(map(CoverLayer.parse, layers))
    if (model := given(options, "dispersion")) is not None:
        with naming("--dispersion"):
            changes["site.dispersion"] = Dispersion.parse(model)
        if changes["site.dispersion"].model == "table" and given(options, "ground"):
            raise InputError("give --ground or a table, not both")
    changes |= _source_changes(project.site.transmitter, options)
    project = apply_flags(project, options, SITE | SOURCE | _SHAPE | POSITION, changes)
    unused_shapes = {flag: path for flag, path in _SHAPE.items() if not project.applies_at(path)}
    refuse(options, unused_shapes, "this source has no such part")
    if "augment" in options:
        project = _apply_licence(project, options)
    transmitter = project.site.transmitter
    needs_q = transmitter.array_pattern == "standard" or (shows_standard and transmitter.is_array)
    if transmitter.given_as != "nominal" and not needs_q:
        refuse(options, _NOMINAL_POWER, "the level is given otherwise, and no standard pattern is asked for")
    if not project.applies_at("site.permittivity"):
        refuse(options, flags_for("site", "permittivity"), "the dispersion model sets that")
    if project.site.position is None and among_given(options, POSITION):
        require(options, *POSITION)
    return _apply_earth(project, options)


def among_given(options: argparse.Namespace, flags: Flags) -> list[str]:
    """Those of `flags` that are given."""
    return [flag for flag, key in flags.items() if given(options, key) not in (None, [])]


def refuse(options: argparse.Namespace, flags: Flags, reason: str) -> None:
    """Raises InputError if any of `flags` is given, which cannot be obeyed. `reason` completes “since …”."""
    if present := among_given(options, flags):
        raise InputError(f"{', '.join(present)} would have no effect, since {reason}")


def require(options: argparse.Namespace, *flags: str) -> None:
    """Raises InputError unless all these flags of the site are given."""
    if missing := [flag for flag in flags if given(options, (SITE | SOURCE | POSITION)[flag]) is None]:
        raise InputError(f"{', '.join(missing)} must be given")
