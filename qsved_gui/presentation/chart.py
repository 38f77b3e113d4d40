"""What a chart shows, as plain data in the units of its axes' dimensions."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from qsved_gui import units
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.presentation.map_scene import Hatch, LineStyle, MapScene

# An index into the palette of series, a role of the theme such as "ink", or "#rrggbb".
Colour = int | str
Shape = Literal["disc", "cross", "triangle", "ring", "square", "diamond", "halo"]


@dataclass(frozen=True)
class Axis:
    """A quantity along one direction of a panel. Its `limits` are in SI units, or in `unit` if it has one."""

    label: str
    limits: tuple[float, float]
    dimension: units.Dimension = units.NUMBER
    log: bool = False
    # For units that are not a dimension's own, such as dBµV/m.
    unit: str = ""

    def place(self, values: Any) -> Any:
        """Turns values into plot coordinates: log10 on a logarithmic axis. NaN where that is not finite."""
        with np.errstate(all="ignore"):
            placed = np.log10(values) if self.log else np.asarray(values, float)
        return np.where(np.isfinite(placed), placed, np.nan)

    def value_at(self, place: float) -> float:
        """The value at a plot coordinate."""
        return 10.0**place if self.log else place

    @property
    def extent(self) -> tuple[float, float]:
        """The limits in plot coordinates."""
        low, high = map(math.log10 if self.log else float, self.limits)
        return low, high

    @property
    def tick_unit(self) -> tuple[str, float]:
        """The unit of the tick labels and its size in SI, chosen to keep them short."""
        if self.unit:
            return self.unit, 1.0
        low, high = self.limits
        if not self.log:
            return units.handy_unit(max(-low, high) / 2, self.dimension)
        if high > 1e7 * low:  # no prefix would help
            return units.handy_unit(1.0, self.dimension)
        return units.handy_unit(4 * math.sqrt(low * high), self.dimension)

    @property
    def title(self) -> str:
        unit = self.tick_unit[0]
        if not unit:
            return self.label
        # The unit joins a bracket that ends the label: η0·Hφ (loop meter, dBµV/m).
        return f"{self.label[:-1]}, {unit})" if self.label.endswith(")") else f"{self.label} ({unit})"

    def format(self, value: float) -> str:
        """Words a value with its unit; a dash if it is not finite."""
        if not math.isfinite(value):
            return "–"
        return (
            f"{units.format_number(value)} {self.unit}"
            if self.unit
            else units.format_value(value, self.dimension)
        )


def enclosing(
    arrays: Iterable[Any], *, log: bool = False, most: float = math.inf, least: float = 0.0
) -> tuple[float, float]:
    """Finds round axis limits around the finite values of `arrays`.

    The span of the values is first cut to `most`, from below, and widened to `least`. Both are in decades if
    `log`.
    """
    values = np.concatenate([np.ravel(array) for array in arrays] or [np.empty(0)]).astype(float)
    values = np.log10(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    low = max(low, high - most)
    width = max(high - low, least, 1e-9 * abs(high)) or 1.0
    step = 10.0 ** math.floor(math.log10(width / 2))
    step = min(step, 1.0) if log else step
    middle, half = (low + high) / 2, width * 0.51  # 1 % to spare at each end
    low, high = step * math.floor((middle - half) / step), step * math.ceil((middle + half) / step)
    return (10.0**low, 10.0**high) if log else (low, high)


@dataclass(frozen=True, eq=False)
class Curve:
    """A line with a gap at each NaN. One without a `label` is decoration, with no readout and no pin."""

    x: Real
    y: Real
    label: str
    colour: Colour
    style: LineStyle = "solid"
    width: float = 1.7
    opacity: float = 1.0
    # Text to print beside the curve's end.
    tag: str = ""


@dataclass(frozen=True, eq=False)
class Markers:
    """Points that are drawn with one symbol and colour."""

    x: Real
    y: Real
    label: str
    colour: Colour
    shape: Shape = "disc"
    # For each marker, the number that a click on it reports.
    ids: Index | None = None
    # Gives the readout for one of `ids`.
    describe: Callable[[int], str] | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """A tinted area between two curves."""

    x: Real
    low: Real
    high: Real
    colour: Colour


@dataclass(frozen=True)
class Rule:
    """A straight line across the panel at one value of an axis."""

    axis: Literal["x", "y"]
    value: float
    colour: Colour = "ink"
    style: LineStyle = "solid"
    # For a vertical line that the user may drag: the number that an edit of it reports, and its readout.
    grip: int | None = None
    hint: str = ""


@dataclass(frozen=True)
class StretchLabel:
    """A label at the top of the panel, in the middle of what is seen of a stretch of the x axis."""

    start: float
    stop: float
    text: str


@dataclass(frozen=True)
class Shade:
    """A tinted stretch of the x axis."""

    start: float
    stop: float
    colour: Colour


@dataclass(frozen=True, eq=False)
class Contour:
    """A contour line as separate straight pieces, in plot coordinates.

    `pieces` has the shape (pieces, 2, 2): the two ends of each piece, and the x and y of each end.
    """

    pieces: Real
    label: str
    bold: bool = False


@dataclass(frozen=True, eq=False)
class Heatmap:
    """A picture on an even grid that fills the limits of both axes.

    `classes` holds an index into `colours` for each cell, or −1 for a blank one. Its rows run upwards.
    """

    classes: Index
    colours: Sequence[str]
    title: str
    # One for each colour, or one for each border between two.
    labels: Sequence[str]
    # Gives the lines of the readout at an x and a y.
    describe: Callable[[float, float], list[str]]
    contours: Sequence[Contour] = ()


@dataclass(frozen=True, eq=False)
class Panel:
    """One y axis and all that is drawn against it."""

    y: Axis
    curves: Sequence[Curve] = ()
    markers: Sequence[Markers] = ()
    bands: Sequence[Band] = ()
    rules: Sequence[Rule] = ()
    shades: Sequence[Shade] = ()
    heatmap: Heatmap | None = None
    notes: Sequence[StretchLabel] = ()
    # The radii of the circles of a polar plot, rising. They take the place of the axes.
    rings: Sequence[float] = ()
    # A map fills its panel, has no axes, and keeps one scale in both directions.
    map: MapScene | None = None
    # Why there is nothing to see, if so.
    blank: str = ""
    # The key of the quantity, where the axis does not tell: that of a phase, for instance.
    subject: str = ""

    @property
    def has_axes(self) -> bool:
        return not (self.map or self.rings)


@dataclass(frozen=True)
class Key:
    """One entry of the legend."""

    label: str
    colour: Colour
    sample: LineStyle | Shape | Hatch | Literal["block", "tint"] = "solid"


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels over one x axis, with their legend. Only an exported picture has the title and the caption."""

    title: str
    x: Axis
    # Rows of panels. All share the x axis.
    rows: Sequence[Sequence[Panel]]
    legend: Sequence[Key] = ()
    # Printed under an exported picture: the parameters, and any warnings.
    caption: Sequence[str] = field(default_factory=tuple)
    # The least number of rows that the legend takes on screen, so that a new key does not move the panels.
    legend_rows: int = 0
    # A second scale along the top; its limits correspond to those of `x`.
    top: Axis | None = None
    # The relative heights of the rows.
    row_weights: Sequence[float] = ()
    equal_aspect: bool = False
    shared_y: bool = False
    # Where the form's own values lie: x, and y on a map. It is marked on screen only.
    spot: tuple[float, ...] = ()
    # The stretch of the x axis in which the user may add a line, or drag one to.
    editable: tuple[float, float] | None = None

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row]
