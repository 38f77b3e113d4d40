"""The kinds of table that can be imported, and the roles that their columns can have."""

from typing import NamedTuple

# The label of each role.
ROLES = {
    "distance": "Distance",
    "step": "Distance from the point before",
    "elevation": "Elevation",
    "reading": "Reading",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "frequency": "Frequency",
    "bearing": "Bearing",
    "radial": "Radial",
    "pattern": "Pattern",
    "power": "Power",
    "uncertainty": "Uncertainty",
    "antenna_factor": "Antenna factor",
    "correction": "Correction",
    "gain": "Gain",
    "loss": "Loss",
    "quantity": "Quantity",
    "point": "Point",
    "date": "Date",
    "time": "Time",
    "notes": "Notes",
    "excluded": "Excluded",
    "included": "Included",
    "position": "Position",
    "hemisphere": "Hemisphere",
    "minutes": "Minutes or seconds",
    "easting": "UTM easting",
    "northing": "UTM northing",
    "zone": "UTM zone",
}
# These change a reading by so many dB. A gain is subtracted, and the others are added.
CORRECTIONS = ("correction", "gain", "loss")
# Several columns may share one of these roles.
REPEATABLE = ("reading", "notes", "pattern", "hemisphere", "minutes", "excluded", *CORRECTIONS)
POSITION_ROLES = (
    "latitude",
    "longitude",
    "position",
    "hemisphere",
    "minutes",
    "easting",
    "northing",
    "zone",
)


class TableKind(NamedTuple):
    """What a table is imported as."""

    # As messages say it: "the readings". Remembered answers are stored under it.
    name: str
    # The keys of ROLES that its columns can have.
    roles: tuple[str, ...]


READINGS = TableKind("readings", tuple(role for role in ROLES if role not in ("step", "elevation")))
TERRAIN = TableKind("terrain", ("distance", "step", "elevation", *POSITION_ROLES))
STATIONS = TableKind("stations", ("point", "distance", "bearing", *POSITION_ROLES))
PATTERN = TableKind("pattern", ("bearing", "reading"))
