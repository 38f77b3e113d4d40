"""What the user enters to plan a survey."""

from dataclasses import dataclass, replace
from typing import Any

from qsved_gui import units
from qsved_gui.inputs.ground import CONDUCTIVITY
from qsved_gui.inputs.parameters import Choice, Flag, Number, NumberList, Text
from qsved_gui.inputs.settings import Group, GroupList, Settings, described
from qsved_gui.inputs.site import FREQUENCY, Site
from qsved_gui.inputs.variables import VARIABLES
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.receiver import Receiver


def _optional(base: Number, label: str, help_text: str, blank: str) -> Any:
    """A field like `base` that may be left empty. `blank` says what that means."""
    return described(replace(base, label=label, help=help_text, blank=blank), None)


def _check_order(low: float | None, high: float | None, message: str) -> None:
    """Raises InputError with `message` if both ends are given and `low` is above `high`."""
    if low is not None and high is not None and low > high:
        raise InputError(message)


_STATION_DISTANCE = Number("", "", units.LENGTH, *limits.ROUND_DISTANCE)
_BEARING = Number("Bearing", "", units.ANGLE, 0.0, 360.0)
MOST_STATIONS = 5000


def _ordinal(label: str) -> Any:
    """Declares a field that numbers something from 1."""
    return described(Number(label, "", units.NUMBER, 1, 1e6, integer=True), 1)


@dataclass(frozen=True)
class PlacedStation(Settings):
    """A station that is placed by itself, and not by a rule of spacing.

    With a latitude and a longitude it stays there when the transmitter moves. Without them it keeps its
    bearing, in degrees, and its distance, in m.
    """

    radial: int = _ordinal("Radial")
    point: int = _ordinal("Point")
    bearing: float = described(_BEARING, 0.0)
    distance: float = described(replace(_STATION_DISTANCE, label="Distance"), 1e3)
    latitude: float | None = described(Site.declared("latitude"), None)
    longitude: float | None = described(Site.declared("longitude"), None)
    name: str = described(Text("Name", "In place of the numbers of its radial and point."), "")

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)


@dataclass(frozen=True)
class StationSettings(Settings):
    """Where the stations stand: on radials at some spacing, or as placed one by one."""

    bearings: tuple[float, ...] = described(
        NumberList(
            "Bearings",
            "One radial for each bearing, clockwise from true north, apart by semicolons.",
            _BEARING,
            36,
        ),
        (0.0, 60.0, 120.0, 180.0, 240.0, 300.0),
    )
    spacing: str = described(
        Choice(
            "Spacing",
            "FCC 73.186 starts a wavelength, five antenna heights or ten tower spacings out, with steps of "
            "0.2 km to 3 km, 1 km to 5 km, then 2 km.",
            {"log": "Logarithmic", "linear": "Linear", "fcc": "FCC 73.186", "typed": "Typed in"},
        ),
        "log",
    )
    first: float | None = _optional(
        _STATION_DISTANCE,
        "First",
        "Distance of the first station. Leave it empty to start where readings become usable.",
        "automatic",
    )
    last: float | None = _optional(
        _STATION_DISTANCE,
        "Last",
        "Distance of the last station. Leave it empty to go as far as readings are usable (FCC: 15 km).",
        "automatic",
    )
    count: int = described(
        Number(
            "Per radial", "Number of stations on each radial.", units.NUMBER, 2, 100, integer=True, step=1
        ),
        12,
    )
    distances: tuple[float, ...] = described(
        NumberList(
            "Distances",
            "The stations' distances on each radial, apart by semicolons.",
            _STATION_DISTANCE,
            100,
        ),
        (100.0, 200.0, 500.0, 1000.0),
    )
    placed: tuple[PlacedStation, ...] = described(
        GroupList(
            "Placed stations",
            "The stations as edited on the map. They take the place of the bearings and the spacing.",
            PlacedStation,
            MOST_STATIONS,
        ),
        (),
    )

    def applies(self, name: str) -> bool:
        if name == "placed":
            return bool(self.placed)
        if self.placed:  # they take the place of every other setting
            return False
        if name == "count":
            return self.spacing in ("log", "linear")
        if name in ("first", "last"):
            return self.spacing != "typed"
        return name != "distances" or self.spacing == "typed"

    def check_together(self) -> None:
        if not self.bearings or not self.distances:
            raise InputError("A survey needs at least one bearing and one distance")
        if len({bearing % 360 for bearing in self.bearings}) < len(self.bearings):
            raise InputError("Two radials have the same bearing")
        _check_order(self.first, self.last, "The last station must lie beyond the first")


@dataclass(frozen=True)
class ReportSettings(Settings):
    """The title page of any report."""

    title: str = described(Text("Title", "Name of the survey, on the report and in GPX and KML files."), "")
    client: str = described(Text("Client", "Whom the report is for."), "")
    author: str = described(Text("Prepared by", "Who planned the survey."), "")
    notes: str = described(Text("Notes", "Remarks to print in the report.", 2000), "")


@dataclass(frozen=True)
class SurveySettings(Settings):
    """The meter, the stations, what the survey is to find, and the limits it must keep to."""

    receiver: Receiver = described(Group("Receiver", "The meter.", Receiver), Receiver())
    stations: StationSettings = described(
        Group("Stations", "Where to read.", StationSettings), StationSettings()
    )
    low_conductivity: float | None = _optional(
        CONDUCTIVITY,
        "Lowest σ",
        "The lowest conductivity the ground (below any cover) may have.",
        "expected ÷ 3",
    )
    high_conductivity: float | None = _optional(
        CONDUCTIVITY,
        "Highest σ",
        "The highest conductivity the ground (below any cover) may have.",
        "expected × 3",
    )
    unknown: str = described(
        Choice(
            "To find",
            "What the survey is to measure. The frequency is chosen to find it best.",
            {key: VARIABLES[key].label for key in VARIABLES if key.endswith(("conductivity", "thickness"))},
        ),
        "conductivity",
    )
    fixed_frequency: bool = described(
        Flag(
            "Frequency is fixed",
            "The transmitter cannot be retuned, so only the stations' distances are recommended.",
        ),
        False,
    )
    lowest_frequency: float | None = _optional(
        FREQUENCY, "Band from", "The lowest frequency you may transmit on.", "frequency ÷ 10"
    )
    highest_frequency: float | None = _optional(
        FREQUENCY, "Band to", "The highest frequency you may transmit on.", "frequency × 10"
    )
    reach: float = described(
        Number(
            "Reach",
            "How far from the transmitter you can go. It caps automatic and recommended spans.",
            units.LENGTH,
            20.0,
            limits.ROUND_DISTANCE[1],
        ),
        10e3,
    )
    known_source: bool = described(
        Flag(
            "Source is calibrated",
            "The source strength is known, so the readings need not determine it too.",
        ),
        False,
    )

    def applies(self, name: str) -> bool:
        return not (self.fixed_frequency and name in ("lowest_frequency", "highest_frequency"))

    def check_together(self) -> None:
        _check_order(
            self.low_conductivity, self.high_conductivity, "The lowest conductivity is above the highest"
        )
        _check_order(self.lowest_frequency, self.highest_frequency, "The band must end above its start")
