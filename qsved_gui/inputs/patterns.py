"""The pattern that contours rest on, in a licence's terms: its kind, its augmentations, or a table."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number, NumberList, Parameter, Text
from qsved_gui.inputs.settings import GroupList, Settings, described, naming
from qsved_gui.physics.errors import InputError

MAX_AUGMENTATIONS = 36
# A bearing for every tenth of a degree.
MAX_BEARINGS = 3600
# The widest gap in degrees between bearings that lie all round. Three evenly spaced ones just pass.
WIDEST_GAP = 120.5

ARRAY_PATTERN = Choice(
    "Contour pattern",
    "The pattern that contours rest on. The standard pattern of 47 CFR 73.150 is the theoretical one, raised "
    "by 5 % and with its nulls filled. The fit and the near field always keep the physical array.",
    {"theoretical": "Theoretical", "standard": "Standard", "table": "Table"},
)


@dataclass(frozen=True)
class Augmentation(Settings):
    """A local change of the standard pattern (47 CFR 73.152). Its angles are in degrees."""

    bearing: float = described(
        Number("Bearing", "Its centre, clockwise from true north.", units.ANGLE, 0.0, 360.0), 0.0
    )
    span: float = described(
        Number("Span", "Its whole width, half on either side of the centre.", units.ANGLE, 0.1, 360.0), 40.0
    )
    field: float = described(
        Number(
            "Field at 1 km",
            "The field that it gives at its centre, along the ground.",
            units.ELECTRIC_FIELD,
            1e-9,
            100.0,
            kept_unit="mV/m",
        ),
        0.1,
    )

    @classmethod
    def parse(cls, text: str) -> "Augmentation":
        """Reads `bearing:span:field`. The field needs its unit: licences give mV/m, and flags take SI."""
        texts = text.split(":")
        if len(texts) != len(cls.names()):
            raise InputError(f"“{text}” is not bearing:span:field, such as 110:40:1300mV/m")
        with naming("field"):
            size, unit = units.split_quantity(texts[-1])
            if not unit:
                raise InputError(f"give its unit, as in {size:g}mV/m")
        return cls(**cls.parse_each(cls.names(), texts))

    def __str__(self) -> str:
        """The text that `parse` reads back."""
        return self.typed_fields(self.names())


AUGMENTATIONS = GroupList(
    "Augmentations", "Local changes of the standard pattern.", Augmentation, MAX_AUGMENTATIONS
)
_BEARINGS = NumberList("", "", Number("", "", units.ANGLE, 0.0, 360.0), MAX_BEARINGS)
_FIELDS = NumberList("", "", Number("", "", units.ELECTRIC_FIELD, 0.0, 100.0), MAX_BEARINGS)
_RATIOS = NumberList("", "", Number("", "", units.NUMBER, 0.0, 1e6), MAX_BEARINGS)
_ORIGIN = Text("", "", 400)


@dataclass(frozen=True)
class PatternTable:
    """The field along the ground against bearing, joined by straight lines. It is false if it is empty."""

    # In degrees, rising from 0 to below 360.
    bearing: tuple[float, ...] = field(default=(), repr=False)
    # The unattenuated field at 1 km in V/m, or in any unit if `relative`.
    field: tuple[float, ...] = field(default=(), repr=False)
    # Whether it gives only the shape, so that the source's level gives the rms.
    relative: bool = False
    # Where it comes from, such as a file's name.
    origin: str = ""

    def __post_init__(self) -> None:
        with naming("a bearing"):
            object.__setattr__(self, "bearing", _BEARINGS.check(self.bearing))
        with naming("a field"):
            object.__setattr__(self, "field", (_RATIOS if self.relative else _FIELDS).check(self.field))
        _ORIGIN.check(self.origin)
        if len(self.bearing) != len(self.field):
            raise InputError("a pattern needs one field for each bearing")
        if not self:
            return
        if self.bearing[-1] == 360 or any(after <= before for before, after in pairwise(self.bearing)):
            raise InputError("a pattern's bearings must rise from 0° to below 360°")
        if self.widest_gap > WIDEST_GAP:
            raise InputError(
                f"a pattern needs three or more bearings all round, and these leave a gap of "
                f"{self.widest_gap:.4g}°"
            )
        if not any(self.field):
            raise InputError("the pattern is zero on every bearing")

    def __bool__(self) -> bool:
        return bool(self.bearing)

    @property
    def widest_gap(self) -> float:
        """The largest angle between two neighbouring bearings, in degrees."""
        return max(after - before for before, after in pairwise((*self.bearing, self.bearing[0] + 360)))


@dataclass(frozen=True)
class PatternTableParameter(Parameter):
    """A setting that holds a PatternTable."""

    def check(self, value: Any) -> PatternTable:
        if not isinstance(value, PatternTable):
            raise InputError("must be a table of field against bearing")
        return value

    def format(self, value: Any) -> str:
        if not value:
            return "none"
        size = units.counted(len(value.bearing), "bearing")
        return f"{size} from {value.origin}" if value.origin else size

    def to_plain(self, value: Any) -> dict[str, Any]:
        return {
            "bearing_deg": list(value.bearing),
            "field": list(value.field),
            "relative": value.relative,
            "origin": value.origin,
        }

    def from_plain(self, data: Any) -> PatternTable:
        keys = ("bearing_deg", "field", "relative", "origin")
        if not isinstance(data, dict) or set(data) != set(keys):
            raise InputError(f"must hold exactly {', '.join(keys)}")
        if not isinstance(data["relative"], bool):
            raise InputError("relative: must be true or false")
        return PatternTable(*(data[key] for key in keys))
