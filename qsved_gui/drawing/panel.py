"""One pair of axes with all that is drawn between them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QFont, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem

from qsved_gui.drawing import layers
from qsved_gui.drawing.axis import Scale
from qsved_gui.drawing.curve import Line
from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.guard import paint_guarded
from qsved_gui.drawing.strokes import line_pen
from qsved_gui.drawing.theme import LIGHT, Theme
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.cache import cached
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.presentation.chart import Axis, Chart, Colour, LineStyle, Panel

if TYPE_CHECKING:
    from qsved_gui.drawing.map_painter import MapPainter

# In m: the size of a pixel on a map that is zoomed in all the way.
_FINEST_PIXEL = 0.01
# In ms: how soon a map looks again for what is still being read.
_LOOK_AGAIN = 40
# The visible stretch of x and of y, in plot coordinates.
Ranges = tuple[tuple[float, float], tuple[float, float]]
_EVERYWHERE = QRectF(-1e4, -1e4, 2e4, 2e4)


@cached
def _curve_pen(theme: Theme, colour: Colour, opacity: float, style: LineStyle, width: float) -> QPen:
    return line_pen(theme.colour(colour, opacity), style, width)


class Painted(QGraphicsItem):
    """An item that leaves its painting to a function. One with a higher `z` is painted later, on top."""

    def __init__(
        self, paint: Callable[[QPainter], None], z: float, parent: QGraphicsItem | None = None
    ) -> None:
        super().__init__()
        self._paint = paint
        self.setZValue(z)
        if parent is not None:
            self.setParentItem(parent)

    def boundingRect(self) -> QRectF:
        return _EVERYWHERE

    def paint(self, painter: QPainter, *_: Any) -> None:
        paint_guarded(self._paint, painter)


class PanelPlot(pg.PlotItem):
    """Shows one `Panel`. pyqtgraph gives it zooming and panning; all painting is ours, in pixels."""

    def __init__(self, font: QFont, *, on_screen: bool) -> None:
        self._on_screen = on_screen
        self.scales = {side: Scale(side, font) for side in ("left", "bottom", "top")}
        super().__init__(axisItems=self.scales, enableMenu=False)
        if on_screen:  # during a drag the axes seldom change
            for scale in self.scales.values():
                scale.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.hideButtons()
        self.vb.disableAutoRange()
        self.layout.setContentsMargins(0, 0, 0, 0)
        self.panel = Panel(Axis("", (0.0, 1.0)))
        self._x = self.panel.y
        # The form's values to mark, as in `Chart.spot`.
        self.spot: tuple[float, ...] = ()
        self._theme, self._font = LIGHT, font
        self._frame: Frame | None = None
        # What the limits of the zoom were last set for: the axes' extents, and whether this is no map.
        self._limited_for: tuple[Ranges, bool] | None = None
        self._lines: list[Line] = []
        self._layers = (
            Painted(self._paint_backdrop, z=-200, parent=self.vb),
            Painted(self._paint_overlay, z=100, parent=self.vb),
        )

    def show_panel(self, chart: Chart, panel: Panel, theme: Theme) -> None:
        """Sets the axes and curves to those of `panel`, which is one of the panels of `chart`."""
        self.panel, self._x, self._theme = panel, chart.x, theme
        self.scales["left"].describe(panel.y, panel.y, theme)
        self.scales["bottom"].describe(chart.x, chart.x, theme, labelled=panel in chart.rows[-1])
        has_top = chart.top is not None and panel in chart.rows[0]
        self.scales["top"].describe(chart.top or chart.x, chart.x, theme)
        for side, wanted in (("top", has_top), ("left", panel.has_axes), ("bottom", panel.has_axes)):
            if self.scales[side].isVisible() != wanted:
                self.showAxis(side, wanted)
        while len(self._lines) < len(panel.curves):
            self._lines.append(Line())
            self.addItem(self._lines[-1], ignoreBounds=True)
        while len(self._lines) > len(panel.curves):
            self.removeItem(self._lines.pop())
        x_arrays = {id(curve.x): curve.x for curve in panel.curves}  # most curves share theirs
        places = {key: chart.x.place(x) for key, x in x_arrays.items()}
        for line, curve in zip(self._lines, panel.curves, strict=True):
            pen = _curve_pen(theme, curve.colour, curve.opacity, curve.style, curve.width)
            line.show_points(places[id(curve.x)], panel.y.place(curve.y), pen)

    def show_ranges(self, ranges: Ranges | None) -> None:
        """Shows the given stretch in plot coordinates, or else the axes' own limits."""
        whole = self._x.extent, self.panel.y.extent
        if (whole, not self.panel.map) != self._limited_for:
            self._limited_for = whole, not self.panel.map
            self._limit_zoom(whole)
        wanted = ranges or whole
        x, y = self._to_scale(wanted) if self.panel.map else wanted
        if (x, y) != self.ranges:
            self.vb.setRange(xRange=x, yRange=y, padding=0)

    def _to_scale(self, ranges: Ranges) -> Ranges:
        """The least view of a map that holds `ranges`, in m, with one scale in both directions.

        Its middle stays within the map's reach, and its scale between the finest and the whole map.
        """
        sides = np.maximum([self.vb.width(), self.vb.height()], 1.0)
        coarsest_pixel = 2.2 * MAP_REACH / sides.min()
        metres_per_pixel = np.clip((np.ptp(ranges, axis=1) / sides).max(), _FINEST_PIXEL, coarsest_pixel)
        middle = np.clip(np.mean(ranges, axis=1), -MAP_REACH, MAP_REACH)
        half = metres_per_pixel * sides / 2
        x, y = (
            (float(centre - reach), float(centre + reach)) for centre, reach in zip(middle, half, strict=True)
        )
        return x, y

    def _limit_zoom(self, whole: Ranges) -> None:
        """Bounds zooming and panning around the axes' extents. A map gets none: `_to_scale` bounds it."""
        bounds: dict[str, float] = {}
        for name, (low, high) in zip("xy", whole, strict=True):
            width = high - low
            # Zooming far in or out would overflow the tick arithmetic.
            bounds |= {
                f"{name}Min": low - 2 * width,
                f"{name}Max": high + 2 * width,
                f"min{name.upper()}Range": width / 1e4,
            }
        self.vb.setLimits(**(dict.fromkeys(bounds) if self.panel.map else bounds))

    @property
    def ranges(self) -> Ranges:
        (left, right), (bottom, top) = self.vb.state["viewRange"]
        return (left, right), (bottom, top)

    def frame(self) -> Frame:
        """Where values fall in pixels. The object is kept until something moves, so lines can cache by it."""
        size = self.vb.size()
        frame = Frame(self._x, self.panel.y, *self.ranges, max(size.width(), 1.0), max(size.height(), 1.0))
        if self._frame is None or frame != self._frame:
            self._frame = frame
        return self._frame

    @cached_property
    def _map_painter(self) -> "MapPainter":
        from qsved_gui.drawing.map_painter import MapPainter  # the first plot should not wait for shapely

        return MapPainter()

    @cached_property
    def _repaint_timer(self) -> QTimer:
        timer = QTimer(self, singleShot=True, interval=_LOOK_AGAIN)
        timer.timeout.connect(self._repaint)
        return timer

    def _repaint(self) -> None:
        self._layers[0].update()

    @property
    def is_filling_in(self) -> bool:
        """Whether the map on the screen still waits for its towns or its hills."""
        return bool(self.panel.map) and self._map_painter.is_waiting

    def _paint_backdrop(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        if self.panel.map:
            self._map_painter.paint(painter, self.panel, self.frame(), self._theme, on_screen=self._on_screen)
            if self.is_filling_in:
                self._repaint_timer.start()
            return
        grid = self.scales["bottom"].ticks(), self.scales["left"].ticks()
        layers.paint_backdrop(painter, self.panel, self.frame(), self._theme, grid)

    def _paint_overlay(self, painter: QPainter) -> None:
        frame = self.frame()
        painter.setFont(self._font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        on_plain_screen = self._on_screen and painter.device().devicePixelRatioF() == 1
        for line in self._lines:
            line.draw(painter, frame, quickly=on_plain_screen)
        if not self.panel.map:
            layers.paint_overlay(painter, self.panel, frame, self._theme)
        if self.spot:
            layers.paint_spot(painter, self.spot, frame, self._theme)
