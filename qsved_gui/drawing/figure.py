"""A whole chart in a graphics scene. The window and every export draw through this."""

from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QFont, QPainter
from PySide6.QtWidgets import QGraphicsScene

from qsved_gui.drawing.margins import Margins
from qsved_gui.drawing.panel import Painted, PanelPlot, Ranges
from qsved_gui.drawing.theme import LIGHT, Theme
from qsved_gui.presentation.chart import Chart

# In pixels: between panels that stand side by side.
_COLUMN_GAP = 10.0
# In pixels: room for the half of a tick label that overhangs its axis.
_LAST_LABEL = 16.0
# In pixels: the least width, and height, that the plotting areas share.
_LEAST_ROOM = 30.0


def _axes_of(chart: Chart) -> object:
    """What must stay the same for a zoom to stay meaningful."""
    if scene := chart.panels[0].map:
        return "map", scene.plane
    return chart.x, [(panel.y.label, panel.y.log, panel.y.unit) for panel in chart.panels]


class Figure(QObject):
    """Places a chart's panels and margins in `scene`. A `titled` one, for export, has title and caption."""

    zoom_changed = Signal()

    def __init__(self, scene: QGraphicsScene, font: QFont, *, titled: bool) -> None:
        super().__init__(scene)
        self._scene, self._font, self._titled = scene, font, titled
        self.chart: Chart | None = None
        self.plots: list[PanelPlot] = []
        # Each panel's visible stretch once the user has zoomed or panned.
        self.zoom: list[Ranges] | None = None
        # Every plot made so far. `plots` are the first of them, and the rest are hidden.
        self._pool: list[PanelPlot] = []
        self._theme = LIGHT
        self._area = QRectF(0, 0, 600, 400)
        self._margins: Margins | None = None
        self._margin_item = Painted(self._paint_margins, z=-1)
        scene.addItem(self._margin_item)

    def show(self, chart: Chart | None, theme: Theme) -> None:
        """Shows `chart`, and keeps the zoom if it has the axes of the one before. Panels are reused."""
        if not (chart and self.chart and _axes_of(chart) == _axes_of(self.chart)):
            self.zoom = None
            self.zoom_changed.emit()
        self.chart, self._theme = chart, theme
        panels = chart.panels if chart else []
        while len(self._pool) < len(panels):
            self._pool.append(PanelPlot(self._font, on_screen=not self._titled))
            self._scene.addItem(self._pool[-1])
            self._pool[-1].vb.sigRangeChangedManually.connect(self._follow_zoomed_plot)
        self.plots = self._pool[: len(panels)]
        for index, plot in enumerate(self._pool):
            plot.setVisible(index < len(panels))
        if chart:
            for plot, panel in zip(self.plots, panels, strict=True):
                plot.show_panel(chart, panel, theme)
                plot.spot = () if self._titled else chart.spot
        self._show_ranges()
        self.arrange(self._area)

    def set_zoom(self, zoom: list[Ranges] | None) -> None:
        """Shows the given ranges, one pair for each panel, or with None the whole chart."""
        self.zoom = zoom
        self._show_ranges()
        self.arrange(self._area)
        self.zoom_changed.emit()

    def _show_ranges(self) -> None:
        for index, plot in enumerate(self.plots):
            plot.show_ranges(self.zoom[index] if self.zoom else None)

    def _follow_zoomed_plot(self) -> None:
        self.link_to(next(plot for plot in self.plots if plot.vb is self.sender()))

    def link_to(self, leader: PanelPlot) -> None:
        """Gives all panels the x range of `leader`, and its y range too if they share that axis."""
        x, y = leader.ranges
        shared = self.chart is not None and self.chart.shared_y
        self.set_zoom([(x, y if shared else plot.ranges[1]) for plot in self.plots])

    def arrange(self, area: QRectF) -> None:
        """Lays the chart out in `area` of the scene."""
        self._area, chart = area, self.chart
        self._margins = Margins(chart, area, self._font, titled=self._titled) if chart else None
        if chart and self._margins and chart.panels[0].map:
            gap_to_colour_bar = _COLUMN_GAP if chart.panels[0].map.bands else 0.0
            self._place_map(self._margins.inner.adjusted(0, 0, -gap_to_colour_bar, 0))
        elif chart and self._margins:
            self._place_panels(chart, self._margins.inner.adjusted(0, 0, -_LAST_LABEL, 0))
        self._scene.update()

    def _place_map(self, area: QRectF) -> None:
        self.plots[0].setGeometry(QRectF(area.toRect()))
        self.plots[0].layout.activate()
        self._show_ranges()

    def _place_panels(self, chart: Chart, area: QRectF) -> None:
        """Shares `area` out so that the plotting areas line up, whatever room their axes take."""
        columns = len(chart.rows[0])
        axis_heights = [
            sum(plot.scales[side].maximumHeight() for side in ("top", "bottom"))
            for plot in self.plots[::columns]
        ]
        weights = chart.row_weights or [1.0] * len(axis_heights)
        height_per_weight = max(area.height() - sum(axis_heights), _LEAST_ROOM) / sum(weights)
        heights = [round(height_per_weight * weight) for weight in weights]
        needed_widths = [
            plot.scales["left"].needed_width(heights[index // columns]) if plot.panel.has_axes else 0
            for index, plot in enumerate(self.plots)
        ]
        axis_widths = [max(needed_widths[column::columns]) for column in range(columns)]
        plotting_width = area.width() - sum(axis_widths) - (columns - 1) * _COLUMN_GAP
        width = round(max(plotting_width, _LEAST_ROOM) / columns)
        left, top = area.left(), area.top()
        if chart.equal_aspect:
            side = min(width, heights[0])
            left, top = left + (width - side) // 2, top + (heights[0] - side) // 2
            width, heights = side, [side]
        for index, plot in enumerate(self.plots):
            row, column = divmod(index, columns)
            if plot.scales["left"].fixedWidth != axis_widths[column]:
                plot.scales["left"].setWidth(axis_widths[column])
            x = left + column * (width + _COLUMN_GAP) + sum(axis_widths[:column])
            y = top + sum(heights[:row]) + sum(axis_heights[:row])
            plot.setGeometry(
                QRectF(round(x), round(y), width + axis_widths[column], heights[row] + axis_heights[row])
            )
            plot.layout.activate()

    def _paint_margins(self, painter: QPainter) -> None:
        if self._margins:
            self._margins.paint(painter, self._theme, self.plots[0].vb.sceneBoundingRect())
