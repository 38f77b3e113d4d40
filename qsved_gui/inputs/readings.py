"""Survey readings as frozen columns, and their form in the project file."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.parameters import Parameter
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.radials import Radials, find_radials
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property

MAX_READINGS = 100_000

# The least and the greatest value of each column of numbers.
RANGES = {
    "distance": limits.ROUND_DISTANCE,
    "value": (1e-30, 1e9),
    "frequency": limits.FREQUENCY,
    "bearing": (0.0, 360.0),
    "uncertainty": (1e-4, 100.0),
    "line": (1, 1e9),
    "latitude": (-90.0, 90.0),
    "longitude": (-360.0, 360.0),
    "power": (1e-12, 1e7),
}
# The columns of numbers in which no entry may be NaN, and the columns of text.
_REQUIRED = ("value",)
_TEXTS = ("quantity", "radial", "point", "date", "notes", "pattern")
# The key of a column in the project file, where it is not the column's name.
_PLAIN_KEYS = {
    "distance": "distance_m",
    "frequency": "frequency_hz",
    "bearing": "bearing_deg",
    "uncertainty": "uncertainty_db",
    "latitude": "latitude_deg",
    "longitude": "longitude_deg",
    "power": "power_w",
}


class Skipped(NamedTuple):
    """A row of a file that gave nothing, and why."""

    line: int
    reason: str

    def __str__(self) -> str:
        return f"Line {self.line} is skipped: {self.reason}."


class ColumnUse(NamedTuple):
    """What an import made of one column."""

    # The file, worksheet or block that it stands in; empty if there is only one.
    table: str
    title: str
    # Empty for a column that was left out; "site" for one that gave a setting of the site.
    role: str
    unit: str


# The fields that hold records, and the type of those.
_RECORDS = {"skipped": Skipped, "columns": ColumnUse}
# The fields that describe all readings together.
_WHOLE = ("source", "relative", "notices")


def _nothing() -> Any:
    return np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class Readings:
    """The readings of a survey, as columns with one entry per reading.

    A column that is left out is filled with NaN or empty texts. Distance and bearing are those that the
    file states. A reading may have a position instead, or as well; see `located`.
    """

    distance: Real = field(default_factory=_nothing)  # m
    value: Real = field(default_factory=_nothing)  # V/m, A/m or a ratio
    # A key of QUANTITIES. Empty for a reading in V/m whose file does not say which field it is.
    quantity: tuple[str, ...] = ()
    frequency: Real = field(default_factory=_nothing)  # Hz
    bearing: Real = field(default_factory=_nothing)  # degrees clockwise from north
    radial: tuple[str, ...] = ()
    uncertainty: Real = field(default_factory=_nothing)  # one standard deviation, in dB
    point: tuple[str, ...] = ()
    date: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    line: NDArray[np.int64] = field(default_factory=_nothing)  # in the source; counts from 1 when left out
    source: str = ""
    latitude: Real = field(default_factory=_nothing)  # degrees, WGS84
    longitude: Real = field(default_factory=_nothing)
    # The rows of the source that gave no reading.
    skipped: tuple[Skipped, ...] = ()
    # Names the state of the transmitter, such as Day or DA. Each has a source strength of its own.
    pattern: tuple[str, ...] = ()
    power: Real = field(default_factory=_nothing)  # W into the antenna
    # The values share an unknown factor, as levels in dBm do. They say nothing of the source strength.
    relative: bool = False
    # What the import took and left out, and what it had to say.
    columns: tuple[ColumnUse, ...] = ()
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        count = len(self.distance) or len(self.value)
        if count > MAX_READINGS:
            raise InputError(f"there are more than {MAX_READINGS:,} readings")
        for name in RANGES:
            object.__setattr__(self, name, _checked_numbers(name, getattr(self, name), count))
        for name in _TEXTS:
            object.__setattr__(self, name, _checked_texts(name, getattr(self, name), count))
        _checked_texts("source", [self.source], 1)
        object.__setattr__(self, "notices", _checked_texts("notices", self.notices, len(self.notices)))
        for name, kind in _RECORDS.items():
            object.__setattr__(self, name, _checked_records(name, getattr(self, name), kind))
        if not isinstance(self.relative, bool):
            raise InputError("relative: must be true or false")
        if (nowhere := np.isnan(self.distance) & ~self.has_position).any():
            raise InputError(f"distance: entry {nowhere.argmax() + 1} has neither a distance nor a position")
        if not self.quantities <= {"", *QUANTITIES}:
            raise InputError(f"quantity: must be empty or one of {', '.join(QUANTITIES)}")

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"<{len(self)} readings from {self.source!r}>"

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Readings)
            and all(getattr(self, name).tobytes() == getattr(other, name).tobytes() for name in RANGES)
            and all(getattr(self, name) == getattr(other, name) for name in (*_TEXTS, *_RECORDS, *_WHOLE))
        )

    def __hash__(self) -> int:
        return hash((self.source, len(self), self.value[:100].tobytes()))

    @cached_property
    def quantities(self) -> frozenset[str]:
        return frozenset(self.quantity)

    @cached_property
    def radials(self) -> Radials:
        return find_radials(self.radial, self.bearing)

    @cached_property
    def has_position(self) -> Mask:
        return ~np.isnan(self.latitude + self.longitude)

    def located(self, origin: tuple[float, float] | None, *, by_position: bool = False) -> "Readings":
        """Returns the readings with a distance for each: the stated one, or else that of its position.

        `origin` is the transmitter's latitude and longitude in degrees. A position that gives the distance
        also gives the bearing, if none is stated. With `by_position`, positions win over what is stated.
        """
        derived = self.has_position & (by_position | np.isnan(self.distance))
        if not derived.any():
            return self
        if origin is None:
            raise InputError("the readings are given by their positions, so the transmitter's is needed")
        distance, bearing = distance_and_bearing(origin, self.latitude, self.longitude)
        low, high = RANGES["distance"]
        if (outside := derived & ((distance < low) | (distance > high))).any():
            here, *ends = (
                units.format_value(metres, units.LENGTH) for metres in (distance[outside][0], low, high)
            )
            raise InputError(
                f"the reading on line {self.line[outside][0]} lies {here} from the transmitter, outside "
                f"{' to '.join(ends)}; check the transmitter's position"
            )
        return replace(
            self,
            distance=np.where(derived, distance, self.distance),
            bearing=np.where(derived & (by_position | np.isnan(self.bearing)), bearing, self.bearing),
        )


def _checked_numbers(name: str, column: Any, count: int) -> NDArray[Any]:
    """A column of numbers as a frozen array of `count` entries within the range for `name`."""
    values = np.array(column, dtype=float)
    if values.size == 0 and name not in _REQUIRED:
        values = np.arange(1.0, count + 1) if name == "line" else np.full(count, np.nan)
    if values.shape != (count,):
        raise InputError(f"{name}: must have one entry per reading")
    low, high = RANGES[name]
    valid = (low <= values) & (values <= high)
    if name == "line":
        valid &= values == np.floor(values)
    elif name not in _REQUIRED:
        valid |= np.isnan(values)
    if not valid.all():
        raise InputError(f"{name}: entry {valid.argmin() + 1} must be from {low:g} to {high:g}")
    # One bit pattern for NaN and for zero, so that equal columns have equal bytes.
    stored = values.astype(np.int64) if name == "line" else np.where(np.isnan(values), np.nan, values + 0.0)
    stored.flags.writeable = False
    return stored


def _checked_records(name: str, rows: Any, kind: Any) -> tuple[Any, ...]:
    """The rows as records of the NamedTuple `kind`, each of whose fields must have its exact type."""
    types = list(kind.__annotations__.values())
    if not all(isinstance(row, list | tuple) and list(map(type, row)) == types for row in rows):
        raise InputError(f"{name}: each entry must be a list of {', '.join(kind._fields)}")
    _checked_texts(name, ["".join(str(cell) for row in rows for cell in row)], 1)
    return tuple(kind(*row) for row in rows)


def _checked_texts(name: str, column: Any, count: int) -> tuple[str, ...]:
    """A column as a tuple of `count` texts that UTF-8 can hold. One that is left out gives empty texts."""
    texts = tuple(column) or tuple("" for _ in range(count))
    if len(texts) != count:
        raise InputError(f"{name}: must have one entry per reading")
    try:
        "".join(texts).encode()
    except (TypeError, UnicodeError):
        raise InputError(f"{name}: must be text") from None
    return texts


@dataclass(frozen=True)
class ReadingsParameter(Parameter):
    """The setting that holds readings. A project file has a list for each column, empty if that is unused."""

    def check(self, value: Any) -> Readings:
        if not isinstance(value, Readings):
            raise InputError("must be imported from a file")
        return value

    def format(self, value: Any) -> str:
        if not value:
            return "none"
        return f"{len(value):,} from {value.source}" if value.source else f"{len(value):,}"

    def to_plain(self, value: Any) -> dict[str, Any]:
        plain: dict[str, Any] = {"source": value.source, "relative": value.relative}
        for name in RANGES:
            column = getattr(value, name)
            missing = np.isnan(column)
            numbers = [] if missing.all() else column.tolist()
            if missing.any():
                numbers = [None if math.isnan(number) else number for number in numbers]
            plain[_PLAIN_KEYS.get(name, name)] = numbers
        for name in _TEXTS:
            plain[name] = list(getattr(value, name)) if any(getattr(value, name)) else []
        return (
            plain
            | {name: list(map(list, getattr(value, name))) for name in _RECORDS}
            | {"notices": list(value.notices)}
        )

    def from_plain(self, data: Any) -> Readings:
        names = {_PLAIN_KEYS.get(column.name, column.name): column.name for column in fields(Readings)}
        if not isinstance(data, dict) or set(data) != set(names):
            raise InputError(f"must hold exactly {', '.join(names)}")
        for key, name in names.items():
            if name not in ("source", "relative") and not isinstance(data[key], list):
                raise InputError(f"{key}: must be a list")
            if name in RANGES and not set(map(type, data[key])) <= {int, float, type(None)}:
                raise InputError(f"{key}: must be a list of numbers")
        try:
            return Readings(**{name: data[key] for key, name in names.items()})
        except OverflowError:
            raise InputError("a number is too large") from None
