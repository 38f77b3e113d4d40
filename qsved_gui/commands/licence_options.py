"""The flags of the pattern that contours rest on: the standard one, its augmentations, or a table."""

import argparse
from pathlib import Path
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.commands.source_options import SHAPE, SOURCE
from qsved_gui.commands.tables import TableFlags
from qsved_gui.files.tables.kinds import PATTERN
from qsved_gui.inputs.patterns import Augmentation, PatternTable
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project

_ARRAY_PATTERN = flags.flags_for("site.transmitter", "array_pattern")
_AUGMENT, _TABLE = {"--augment": "augment"}, {"--pattern-table": "pattern_table"}
LICENCE = _ARRAY_PATTERN | _AUGMENT | _TABLE


def add_licence_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags of the pattern that contours rest on."""
    group = flags.add_flags(parser, "licensed pattern", _ARRAY_PATTERN)
    group.add_argument(
        "--augment",
        action="append",
        metavar="BEARING:SPAN:FIELD",
        help="An augmentation of the standard pattern, such as 110:40:1300mV/m. Repeat it for more.",
    )
    text = "A table of the field at 1 km against bearing, as the pattern."
    group.add_argument("--pattern-table", type=Path, metavar="FILE", help=text)
    TableFlags(PATTERN, "pattern-").add_to(parser)


def apply_licence(project: Project, options: argparse.Namespace) -> Project:
    """`project` with the flags of `LICENCE`. Refuses those that would have no effect."""
    changes: dict[str, Any] = {}
    if options.augment:
        with naming("--augment"):
            changes["site.transmitter.augmentations"] = tuple(map(Augmentation.parse, options.augment))
    if table := _read_pattern_table(options):
        changes |= {"site.transmitter.pattern_table": table, "site.transmitter.array_pattern": "table"}
    project = flags.apply_flags(project, options, _ARRAY_PATTERN, changes)
    transmitter = project.site.transmitter
    if transmitter.array_pattern != "standard":
        flags.refuse(options, _AUGMENT, "that needs --array-pattern standard")
    elif transmitter.nominal_power is None and flags.among_given(options, _ARRAY_PATTERN):
        raise InputError("the standard pattern needs --nominal-power, which sets its Q")
    if transmitter.array_pattern != "table":
        flags.refuse(options, _TABLE, "--array-pattern names another pattern")
    elif (
        table
        and table.relative
        and not (flags.given(options, "project") or flags.among_given(options, SOURCE))
    ):
        raise InputError("the table's fields are relative, so --field-at-1km or --power must give their rms")
    return project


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


def refuse_unused_level(options: argparse.Namespace, project: Project) -> None:
    """Refuses the flags of the source's level where a table gives the fields in their place."""
    # New masts cannot do without a level.
    has_new_masts = flags.among_given(options, {"--tower": "tower"} | SHAPE)
    if not (project.site.transmitter.level_counts or has_new_masts):
        flags.refuse(options, SOURCE, "the pattern's table gives the field at 1 km")


def refuse_unused_nominal_power(
    options: argparse.Namespace, transmitter: Transmitter, *, shows_standard: bool
) -> None:
    """Refuses --nominal-power where it sets neither the level nor the Q of a standard pattern."""
    needs_q = transmitter.array_pattern == "standard" or (shows_standard and transmitter.is_array)
    if transmitter.given_as != "nominal" and not needs_q:
        reason = "the level is given otherwise, and no standard pattern is asked for"
        flags.refuse(options, flags.flags_for("site.transmitter", "nominal_power"), reason)
