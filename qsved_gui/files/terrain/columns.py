"""Decides what the columns of a terrain profile hold, beyond what all kinds of table share."""

import numpy as np

from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.cells import rough_numbers
from qsved_gui.files.tables.claims import UNKNOWN_LENGTH, make_claims
from qsved_gui.files.tables.facts import is_label
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.files.tables.layout import Table
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.files.tables.roles import ask_about_numbers, assign_roles

# The claim of a column that names the profile of each row.
PROFILE = "track"
# The claim of a column of heights that are not those of the ground.
_ABOVE_THE_GROUND = "above the ground"


def propose_terrain(table: Table, answers: Answers) -> Proposal:
    """Gives each column of `table` a role and a unit, or leaves a question."""
    proposal = Proposal(table, TERRAIN, answers)
    make_claims(proposal, _claim)
    _settle_rivals(proposal)
    assign_roles(proposal)
    if proposal.having("distance") or proposal.has_positions:
        proposal.leave_out(proposal.having("step"))
    if not (proposal.having("step") or proposal.has_positions or proposal.asks_for("latitude", "longitude")):
        proposal.require("distance")
    proposal.require("elevation")
    ask_about_numbers(proposal)
    for column in proposal.claiming(_ABOVE_THE_GROUND):
        proposal.notices.append(f"The {column.label} is not added: the wave follows the ground itself.")
    return proposal


def _claim(column: Column, _: Proposal) -> str | None:
    """The claim of a column, where a profile differs from other tables. None keeps the usual claim."""
    title = column.meaning
    has_few_values = 1 < len(set(column.cells)) <= len(column.cells) / 2
    names_profile = title.has(known.PROFILE_TITLES) and not title.has(known.STEPS)
    if names_profile and title.unit_kind in ("", "angle") and has_few_values:
        return PROFILE
    if not column.is_numeric or title.unit_kind not in ("", "length") or title.role == "derived":
        return None
    if title.has(known.CLIMBS):
        return "aside"
    if title.is_height or (title.unit and not title.role and title.has(known.ABOVE_THE_GROUND)):
        return "elevation" if title.is_elevation else _ABOVE_THE_GROUND
    if title.unit and title.role in ("", "radial") and is_label(column.title):  # one of several: "45° (m)"
        return "elevation"
    names_length = title.unit or title.has(known.KEYWORDS["distance"])
    if title.has(known.STEPS) and names_length and not title.has(known.ELEVATIONS):
        return "step"
    if title.has(known.ALONG_A_PROFILE) and not title.has(known.ELEVATIONS):
        return "distance"
    if column.claim == "aside" and title.words in (("x",), ("y",)):  # too small for a grid
        return "distance" if title.words == ("x",) else UNKNOWN_LENGTH
    if (
        title.role == "aside"
        and title.unit
        and not title.has(known.NO_HEIGHTS)
        and len(set(column.sample)) > 3
    ):
        return UNKNOWN_LENGTH  # "Land (m)" is nothing to readings, but may be the elevation
    return None


def _settle_rivals(proposal: Proposal) -> None:
    """Lets the numbers decide what the titles leave open: only a distance keeps rising."""
    numeric = [column for column in proposal.columns if column.is_numeric]
    if len(numeric) == 2 and _rises(numeric[0]):  # no other column could be distance or elevation
        for column, role in zip(numeric, ("distance", "elevation"), strict=True):
            is_open = column.claim in ("", UNKNOWN_LENGTH) or not column.meaning.words
            if is_open and not column.is_chosen:
                column.claim = role
    distances = [column for column in proposal.claiming("distance") if not column.is_chosen]
    if rising := [column for column in distances if _rises(column)]:
        for column in distances:
            column.claim = "distance" if column in rising else "aside"
    # Distances that never start again make one profile, whatever names its stretches have.
    if any(map(_rises, proposal.claiming("distance"))):
        for column in proposal.claiming(PROFILE):
            column.claim = "aside"
    # Beside positions, a bearing is the way in which the track was going.
    if not proposal.claiming("distance"):
        for column in proposal.claiming(PROFILE):
            column.claim = "aside" if column.meaning.role == "bearing" else PROFILE
    # An unknown length may be a second height, unless it is the only column that could be the distance.
    for column in proposal.claiming(UNKNOWN_LENGTH):
        is_placed = proposal.claiming("distance", "step", "latitude", "northing", "position")
        column.claim = "elevation" if is_placed or not _rises(column) else "distance"
    # "Height" alone may be that of anything, so a column of unknown numbers may as well be the ground.
    heights = proposal.claiming("elevation")
    if heights and all(map(_says_only_height, heights)):
        for column in proposal.claiming(""):
            is_varied = column.is_numeric and 2 * len(set(column.sample)) > len(column.sample)
            if is_varied and not (column.is_chosen or column.meaning.unit or _rises(column)):
                column.claim = "elevation"


def _says_only_height(column: Column) -> bool:
    title = column.meaning
    return title.has(known.HEIGHT_ALONE) and not title.has(known.ELEVATIONS - known.HEIGHT_ALONE)


def _rises(column: Column) -> bool:
    """Whether the numbers never fall, and most of them differ."""
    numbers = rough_numbers(column.cells)
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool(np.all(steps >= 0) and 2 * np.count_nonzero(steps) >= steps.size)
