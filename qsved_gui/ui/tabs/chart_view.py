"""A chart on screen, with zoom and a cursor readout for mouse and keyboard."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QFont,
    QFontInfo,
    QKeyEvent,
    QMouseEvent,
    QPaintEvent,
    QPalette,
    QResizeEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsView, QLabel

from qsved_gui.drawing.figure import Figure
from qsved_gui.drawing.panel import PanelPlot
from qsved_gui.drawing.readout import Finding, look_at
from qsved_gui.drawing.theme import theme_of
from qsved_gui.presentation.chart import Chart
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.state.worker import right_of_way

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.7, Qt.Key.Key_Equal: 0.7, Qt.Key.Key_Minus: 1 / 0.7}


class ChartView(pg.GraphicsView):
    point_picked = Signal(float, float)
    marker_picked = Signal(int)
    painted = Signal()

    def __init__(self) -> None:
        super().__init__(background=None)
        self.setAccessibleName("Chart")
        self.setAccessibleDescription("Arrow keys move the readout, + and − zoom, Home resets, Enter picks.")
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)  # the window takes dropped files
        font = QFont(self.font())
        font.setPixelSize(QFontInfo(font).pixelSize())
        self.figure = Figure(self.scene(), font, titled=False)
        self._cursor: QPointF | None = None
        self._pressed = QPointF()
        self.readout, self._hairline, self._crossbar = self._overlay(), self._overlay(), self._overlay()
        self.readout.setFrameShape(QFrame.Shape.StyledPanel)
        self.readout.setMargin(4)
        for line in (self._hairline, self._crossbar):
            line.setBackgroundRole(QPalette.ColorRole.PlaceholderText)
        self._veil = self._overlay()
        self._veil.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._veil.setWordWrap(True)
        self._veil.setMargin(40)
        self._reset = tool_button("Reset zoom", "Show the whole chart again (Ctrl+0)")
        self._reset.setParent(self)
        self._reset.hide()
        self._reset.clicked.connect(self.reset_zoom)
        self.figure.zoom_changed.connect(self._offer_reset)

    def _overlay(self) -> QLabel:
        label = QLabel(self, textFormat=Qt.TextFormat.PlainText)
        label.setAutoFillBackground(True)
        label.hide()
        label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        return label

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # a scrolling page would otherwise scroll to give it more

    def show_chart(self, chart: Chart | None) -> None:
        self._veil.hide()
        self._draw(chart)

    def _draw(self, chart: Chart | None) -> None:
        theme = theme_of(self.palette())
        if self.backgroundBrush().color() != theme.colour("paper"):
            self.setBackgroundBrush(theme.colour("paper"))
        self.figure.show(chart, theme)
        self._point_at(self._cursor)

    def veil(self, text: str) -> None:
        """Greys out a chart that no longer belongs to the settings, until the next is shown."""
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, theme_of(self.palette()).colour("paper", 0.8))
        if self._veil.palette().window() != palette.window():
            self._veil.setPalette(palette)
        self._veil.setBackgroundRole(QPalette.ColorRole.Window)
        self._veil.setText(text)
        self._veil.setGeometry(self.rect())
        self._veil.show()
        self._point_at(self._cursor)

    @property
    def veiled(self) -> bool:
        return not self._veil.isHidden()

    def reset_zoom(self) -> None:
        self.figure.set_zoom(None)

    def _offer_reset(self) -> None:
        self._reset.setVisible(self.figure.zoom is not None)

    def _under(self, position: QPointF | None) -> tuple[PanelPlot, QPointF, Finding] | None:
        for plot in self.figure.plots:
            area = plot.vb.mapRectToScene(plot.vb.rect())
            if position is not None and area.contains(position):
                point = position - area.topLeft()
                return plot, point, look_at(plot.panel, plot.frame(), point)
        return None

    def _point_at(self, position: QPointF | None) -> None:
        self._cursor, under = position, None if self.veiled else self._under(position)
        if not (position and under and under[2].lines):
            for overlay in (self.readout, self._hairline, self._crossbar):
                overlay.hide()
            return
        plot, _, finding = under
        area = plot.vb.mapRectToScene(plot.vb.rect()).toRect()
        x, y = area.left() + round(finding.x), round(position.y())
        self._hairline.setGeometry(x, area.top(), 1, area.height())
        self._crossbar.setGeometry(x - 5, y, 11, 1)
        self.readout.setText("\n".join(finding.lines))
        self.readout.adjustSize()
        width, height = self.readout.width(), self.readout.height()
        left = x + 14 if x + 14 + width < self.width() else x - 14 - width
        self.readout.move(max(left, 0), max(min(y + 14, self.height() - height), 0))
        for overlay in (self._hairline, self._crossbar, self.readout):
            overlay.show()
            overlay.raise_()

    def _pick(self) -> None:
        if under := self._under(self._cursor):
            plot, point, finding = under
            if finding.marker is not None:
                self.marker_picked.emit(finding.marker)
            elif plot.panel.heatmap and finding.lines:
                self.point_picked.emit(*plot.frame().values_at(point))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self._point_at(None if event.buttons() else event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if (
            event.button() == Qt.MouseButton.LeftButton
            and (event.position() - self._pressed).manhattanLength() < 4
        ):
            self._point_at(event.position())
            self._pick()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._point_at(None)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        by_keyboard = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        if by_keyboard and self.figure.plots:
            self._point_at(self._home())

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._point_at(None)

    def _home(self) -> QPointF:
        return self.figure.plots[0].vb.sceneBoundingRect().center()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _ARROWS and self.figure.plots:
            step = 1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 8
            moved = (self._cursor or self._home()) + QPointF(*_ARROWS[Qt.Key(key)]) * step
            self._point_at(moved if self.rect().contains(moved.toPoint()) else self._cursor)
        elif key in _ZOOM_KEYS and (under := self._under(self._cursor)):
            box = under[0].vb
            box.scaleBy((_ZOOM_KEYS[Qt.Key(key)],) * 2, box.mapSceneToView(self._cursor))
            self.figure.link_to(under[0])
            self._point_at(self._cursor)
        elif key == Qt.Key.Key_Home:
            self.reset_zoom()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._pick()
        else:
            event.ignore()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "_reset"):  # pyqtgraph calls this from its constructor
            self.figure.arrange(QRectF(self.rect()))
            self._veil.setGeometry(self.rect())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_reset"):
            self._draw(self.figure.chart)

    def paintEvent(self, event: QPaintEvent) -> None:
        with right_of_way():
            super().paintEvent(event)
        self.painted.emit()
