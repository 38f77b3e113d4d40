"""The flags of the source: its level, and its mast or its towers."""

import argparse
from typing import Any

from qsved_gui.commands import options as flags
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import MAST_LEVELS, Transmitter
from qsved_gui.physics.errors import InputError

# SOURCE sets the level of the source, and SHAPE its shape.
SOURCE = flags.flags_for(
    "site.transmitter", "moment", "antenna_height", "base_current", "power", "field_at_1km", "nominal_power"
)
SHAPE = flags.flags_for("site.transmitter", "top_loading", "mast_height", "mast_loading")


def add_source_options(parser: argparse.ArgumentParser) -> None:
    group = flags.add_flags(parser, "source (give its level in one way)", SOURCE | SHAPE)
    group.add_argument(
        "--tower",
        action="append",
        metavar="RATIO:PHASE:SPACING:ORIENTATION:HEIGHT",
        help="A tower of an array, such as 1:-90:90deg:0:75m. Repeat it for more. :LOADING may follow, and "
        "for a sectionalized tower :WHOLE_HEIGHT:UPPER_LOADING. End it with :relative if its spacing and "
        "orientation are from the tower before.",
    )


def source_changes(transmitter: Transmitter, options: argparse.Namespace) -> dict[str, Any]:
    """The changes to the towers, and to the way in which the level of the source is given."""
    changes: dict[str, Any] = {}
    if towers := flags.given(options, "tower"):
        with naming("--tower"):
            changes["site.transmitter.towers"] = tuple(map(Tower.parse, towers))
    elif flags.given(options, "site.transmitter.mast_height") is not None:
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
    present = flags.among_given(options, SOURCE | SHAPE)
    way_of = {
        "--moment": "moment",
        "--antenna-height": "antenna",
        "--power": "power",
        "--field-at-1km": "field",
    }
    if has_new_masts or (transmitter.has_masts and "--antenna-height" not in present):
        way_of["--base-current"] = "current"
    else:
        way_of |= {"--base-current": "antenna", "--top-loading": "antenna"}
    ways = list(dict.fromkeys(way_of[flag] for flag in present if flag in way_of))
    if len(ways) > 1:
        raise InputError(f"the source is given in more than one way: as {' and as '.join(ways)}")
    if ways == ["antenna"] and transmitter.given_as != "antenna":
        flags.require(options, flags.flags_for("site.transmitter", "antenna_height", "base_current"))
    # The nominal power sets the level only where nothing else does, not even the project.
    if not ways and "--nominal-power" in present and (has_new_masts or not transmitter.has_masts):
        if not has_new_masts:
            raise InputError("--nominal-power needs --tower or --mast-height")
        return "nominal"
    return ways[0] if ways else None
