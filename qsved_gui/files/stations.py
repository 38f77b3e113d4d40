"""A list of stations from a table, on top of the table reader in `files.tables`."""

from collections.abc import Sequence

import numpy as np

from qsved_gui.files.geo.features import Feature
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.choosing import choose_one_table
from qsved_gui.files.tables.claims import make_claims
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import STATIONS
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.tables.positions import read_positions
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.files.tables.roles import ask_about_numbers, assign_roles, require_true_bearing
from qsved_gui.files.tables.rows import RowReader, no_usable_row, read_bearing
from qsved_gui.files.tables.vocabulary import NAMES
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.arrays import Real
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.units import counted


def import_stations(sheets: Sequence[Sheet], answers: Answers) -> Job[Outcome[list[Feature]]]:
    """Reads a named point from each row: by position, or by distance and bearing from `answers.origin`."""
    outcome = Outcome[list[Feature]](STATIONS)
    yield Progress(0.0)
    proposal = Proposal(choose_one_table(sheets, answers, outcome), STATIONS, answers)
    outcome.proposals.append(proposal)
    make_claims(proposal, _claim)
    has_pairs = proposal.claiming("position") and not proposal.table.is_ours
    if has_pairs or proposal.claiming("latitude", "northing"):  # a position wins
        for column in proposal.claiming("distance", "bearing"):
            if not column.is_chosen:
                column.claim = "aside"
    assign_roles(proposal)
    if _is_polar(proposal):
        proposal.require("distance")
        require_true_bearing(proposal)
        if answers.origin is None:
            proposal.ask_origin("The stations have distances but no positions")
    elif not proposal.has_positions:
        proposal.require("latitude")
        proposal.require("longitude")
    ask_about_numbers(proposal)
    return outcome.conclude(lambda: _points(proposal, outcome))


def _claim(column: Column, proposal: Proposal) -> str | None:
    """The claim of a column, where a list of stations differs from other tables. None keeps the usual one."""
    if not column.sample:
        return "aside"
    if column.claim in ("", "aside") and column.meaning.has(NAMES):
        return "point"
    is_number = column.claim == "point" and any(other.meaning.has(NAMES) for other in proposal.columns)
    if is_number and not column.meaning.has(NAMES):  # a name says more
        return "aside"
    return "bearing" if column.claim == "radial" and all("°" in cell for cell in column.sample) else None


def _is_polar(proposal: Proposal) -> bool:
    """Whether the stations are given by distance and bearing, and not by position."""
    return bool(proposal.having("distance", "bearing")) or proposal.asks_for("distance", "bearing")


def _points(proposal: Proposal, outcome: Outcome[list[Feature]]) -> list[Feature]:
    reader = RowReader(proposal)
    latitude, longitude = _from_polar(reader) if _is_polar(proposal) else read_positions(reader, needed=True)
    names, skipped = reader.text("point"), reader.skipped()
    rows = np.flatnonzero(reader.faults == "")
    if not rows.size:
        raise no_usable_row(skipped[0])
    outcome.size = counted(rows.size, "station")
    outcome.account_for_table(skipped)
    return [Feature.point(names[row], float(latitude[row]), float(longitude[row])) for row in rows]


def _from_polar(reader: RowReader) -> tuple[Real, Real]:
    """The latitudes and longitudes, in degrees, that the distances and bearings give."""
    distance = reader.measure("distance", (0.0, MAP_REACH))
    bearing = np.array([read_bearing(cell) for cell in reader.cells("bearing")])
    reader.refuse(np.isnan(distance), "it has no distance")
    reader.refuse(np.isnan(bearing), "it has no bearing in degrees")
    origin = reader.proposal.answers.origin
    assert origin is not None
    places = 1j * distance * np.exp(-1j * np.radians(bearing))  # m east + j·north
    return Plane(*origin).position(np.nan_to_num(places))
