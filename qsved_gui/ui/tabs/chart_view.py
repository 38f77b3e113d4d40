"""A chart on screen, with zoom and a cursor readout for mouse and keyboard.

A position is in the pixels of the view. A rule is a straight line across a panel, and its grip is the number
by which an edit names it. The veil is a label that covers the chart while there is no current one.
"""

from collections.abc import Callable
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QFont,
    QFontInfo,
    QKeyEvent,
    QMouseEvent,
    QPaintEvent,
    QPalette,
    QResizeEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsView, QLabel, QVBoxLayout, QWidget

from qsved_gui.drawing.figure import Figure
from qsved_gui.drawing.guard import collecting_failures
from qsved_gui.drawing.panel import PanelPlot
from qsved_gui.drawing.readout import Finding, grip_at, look_at
from qsved_gui.drawing.theme import theme_of
from qsved_gui.presentation.chart import Chart
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.state.worker import explain, right_of_way

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
# By key: the factor on the visible ranges.
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.7, Qt.Key.Key_Equal: 0.7, Qt.Key.Key_Minus: 1 / 0.7}
_RULE_KEYS = {Qt.Key.Key_B: "add", Qt.Key.Key_F: "fix", Qt.Key.Key_Delete: "remove"}
# In pixels. A press that moves less is a click.
_CLICK = 4
# In pixels: the length of an arm of the cursor's cross, and the gap from the cursor to the readout.
_CROSS_ARM, _READOUT_GAP = 5, 14
# In place of a grip, where the pointer is on no line.
NO_GRIP = -1


class _Under(NamedTuple):
    """What lies under a position of the view."""

    plot: PanelPlot
    # The position in that plot's pixels.
    point: QPointF
    finding: Finding


class _Target(NamedTuple):
    """Where on an editable chart the user acts."""

    # The grip of the line there, or `NO_GRIP`.
    grip: int
    # In the unit of the x axis.
    x: float


class ChartView(pg.GraphicsView):
    """Shows a `Chart`, and reports what the user picks or edits in it. It changes no project itself."""

    # Carries x and y of a point of a heatmap, in the units of its axes.
    point_picked = Signal(float, float)
    # Carries the marker's id.
    marker_picked = Signal(int)
    # The click that picked a marker turned out to be the first of a double click.
    pick_withdrawn = Signal()
    painted = Signal()
    # On a chart that is `editable`: add, move, fix or remove; the line's grip or `NO_GRIP`; and an x.
    rule_edited = Signal(str, int, float)
    # The same grip and x, and where on the screen.
    menu_wanted = Signal(int, float, QPoint)
    _paint_failed = Signal(object)

    def __init__(self) -> None:
        super().__init__(background=None)
        self.setAccessibleName("Chart")
        self.setAccessibleDescription("Arrow keys move the readout, + and − zoom, Home resets, Enter picks.")
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)  # the window takes dropped files
        font = QFont(self.font())
        font.setPixelSize(QFontInfo(font).pixelSize())
        self.figure = Figure(self.scene(), font, titled=False)
        # Adds to each chart what comes from outside the project, such as a map's streets.
        self.complete: Callable[[Chart | None], Chart | None] = lambda chart: chart
        # The chart as it was given.
        self._chart: Chart | None = None
        # The positions of the readout, which mouse and keys move, and of the last press of a button.
        self._cursor: QPointF | None = None
        self._pressed = QPointF()
        # The grip of the line that is being dragged.
        self._dragged: int | None = None
        # Of the latest click: what could be edited there, and whether it picked a marker.
        self._clicked_target: _Target | None = None
        self._click_picked = False
        self._in_double_click = False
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
        # Queued, since no widget may change during a paint event.
        self._paint_failed.connect(self._give_up_chart, Qt.ConnectionType.QueuedConnection)

    def _overlay(self) -> QLabel:
        """A new hidden label that floats over the chart and lets the mouse through."""
        label = QLabel(self, textFormat=Qt.TextFormat.PlainText)
        label.setAutoFillBackground(True)
        label.hide()
        label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        return label

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # a scrolling page would otherwise scroll to give it more

    def show_chart(self, chart: Chart | None) -> None:
        """Shows `chart`, or nothing. That lifts the veil, and ends the drag of a line."""
        self._veil.hide()
        self._dragged = None
        self._draw(chart)

    def paint_now(self) -> None:
        """Does the pending repaint at once. After `repaint`, Qt would still do the pending one as well."""
        QCoreApplication.sendPostedEvents(self.scene(), QEvent.Type.MetaCall)
        QCoreApplication.sendPostedEvents(self.window(), QEvent.Type.UpdateRequest)

    def redraw(self) -> None:
        """Draws the same chart again, in the present theme and completed anew."""
        self._draw(self._chart)

    def _draw(self, chart: Chart | None) -> None:
        self._chart = chart
        theme = theme_of(self.palette())
        if self.backgroundBrush().color() != theme.colour("paper"):
            self.setBackgroundBrush(theme.colour("paper"))
        self.figure.show(self.complete(chart), theme)
        self.point_at(self._cursor)

    def veil(self, text: str) -> None:
        """Greys out a chart that no longer belongs to the settings, under `text`, until the next is shown."""
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, theme_of(self.palette()).colour("paper", 0.8))
        if self._veil.palette().window() != palette.window():
            self._veil.setPalette(palette)
        self._veil.setBackgroundRole(QPalette.ColorRole.Window)
        self._veil.setText(text)
        self._veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        for buttons in self._veil.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            buttons.hide()
        self._veil.setGeometry(self.rect())
        self._veil.show()
        self.point_at(self._cursor)

    def _give_up_chart(self, error: Exception) -> None:
        """Takes down a chart that could be painted only in part, and says why."""
        if self.figure.chart:
            self._draw(None)
            self.veil(f"This chart cannot be drawn. {explain(error)}")

    def invite(self, text: str, buttons: QWidget) -> None:
        """Shows a few words in place of a chart, and under them `buttons` with what the user can do."""
        self.veil(f"{text}\n\n\n\n")  # the blank lines lift the text above the buttons
        if self._veil.layout() is None:
            column = QVBoxLayout(self._veil)
            column.setContentsMargins(0, 3 * self.fontMetrics().height(), 0, 0)
            column.addWidget(buttons, 0, Qt.AlignmentFlag.AlignCenter)
        self._veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, False)
        buttons.show()

    @property
    def veiled(self) -> bool:
        return not self._veil.isHidden()

    def reset_zoom(self) -> None:
        self.figure.set_zoom(None)

    def _offer_reset(self) -> None:
        self._reset.setVisible(self.figure.zoom is not None)

    def _under(self, position: QPointF | None) -> _Under | None:
        for plot in self.figure.plots:
            area = plot.vb.mapRectToScene(plot.vb.rect())
            if position is not None and area.contains(position):
                point = position - area.topLeft()
                return _Under(plot, point, look_at(plot.panel, plot.frame(), point))
        return None

    def point_at(self, position: QPointF | None) -> None:
        """Moves the readout to `position`, or hides it."""
        self._cursor = position
        under = None if self.veiled else self._under(position)
        if not (position and under and under.finding.lines):
            for overlay in (self.readout, self._hairline, self._crossbar):
                overlay.hide()
            return
        plot, _, finding = under
        area = plot.vb.mapRectToScene(plot.vb.rect()).toRect()
        x, y = area.left() + round(finding.x), round(position.y())
        cross_size = 2 * _CROSS_ARM + 1
        top, length = (area.top(), area.height()) if plot.panel.has_axes else (y - _CROSS_ARM, cross_size)
        self._hairline.setGeometry(x, top, 1, length)
        self._crossbar.setGeometry(x - _CROSS_ARM, y, cross_size, 1)
        self.readout.setText("\n".join(finding.lines))
        self.readout.adjustSize()
        width, height = self.readout.width(), self.readout.height()
        fits_on_right = x + _READOUT_GAP + width < self.width()
        left = x + _READOUT_GAP if fits_on_right else x - _READOUT_GAP - width
        self.readout.move(max(left, 0), max(min(y + _READOUT_GAP, self.height() - height), 0))
        for overlay in (self._hairline, self._crossbar, self.readout):
            overlay.show()
            overlay.raise_()

    @property
    def pointer(self) -> QPointF:
        """Where the readout is, or else the middle of the chart."""
        return self._cursor or self._home()

    def marker_at(self, position: QPointF) -> int | None:
        """The id of the marker at `position`; None if there is none, or the chart is veiled."""
        under = None if self.veiled else self._under(position)
        return under.finding.marker if under else None

    def _pick(self) -> None:
        """Reports the marker, or else the point of a heatmap, that the readout is on."""
        if under := self._under(self._cursor):
            plot, point, finding = under
            if finding.marker is not None:
                self._click_picked = True
                self.marker_picked.emit(finding.marker)
            elif plot.panel.heatmap and finding.lines:
                self.point_picked.emit(*plot.frame().values_at(point))

    def _x_at(self, position: QPointF) -> float:
        """The x at `position`, kept within the stretch that the chart lets the user edit."""
        assert self.figure.chart and self.figure.chart.editable
        plot, (low, high) = self.figure.plots[0], self.figure.chart.editable
        return min(max(plot.frame().values_at(plot.vb.mapFromScene(position))[0], low), high)

    def _editable_at(self, position: QPointF | None) -> _Target | None:
        """What can be edited at `position`; None if nothing can."""
        under = self._under(position)
        if not (position and under and self.figure.chart and self.figure.chart.editable) or self.veiled:
            return None
        rule = grip_at(under.plot.panel, under.plot.frame(), under.point)
        return _Target(NO_GRIP if rule is None or rule.grip is None else rule.grip, self._x_at(position))

    def _show_drag(self, position: QPointF) -> None:
        """Shows where the dragged line would land: a bar across all panels, and its x."""
        plots, x = self.figure.plots, self._x_at(position)
        frame = plots[0].frame()
        first_area, last_area = plots[0].vb.sceneBoundingRect(), plots[-1].vb.sceneBoundingRect()
        pixel = round(first_area.left() + float(frame.pixels(x, 1.0)[0]))
        height = round(last_area.bottom() - first_area.top())
        self._hairline.setGeometry(pixel - 1, round(first_area.top()), 2, height)
        self.readout.setText(frame.x.format(x))
        self.readout.adjustSize()
        self.readout.move(min(pixel + 10, self.width() - self.readout.width()), round(position.y()))
        self._crossbar.hide()
        self._hairline.show()
        self.readout.show()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged is not None:
            self._show_drag(event.position())
            return
        super().mouseMoveEvent(event)
        self.point_at(None if event.buttons() else event.position())
        if (target := self._editable_at(self._cursor)) and target.grip != NO_GRIP:
            self.viewport().setCursor(Qt.CursorShape.SplitHCursor)
        else:
            self.viewport().unsetCursor()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, target = event.position(), self._editable_at(event.position())
        self._clicked_target, self._click_picked, self._in_double_click = target, False, False
        if event.button() == Qt.MouseButton.LeftButton and target and target.grip != NO_GRIP:
            self._dragged = target.grip
        else:
            super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        position, dragged, self._dragged = event.position(), self._dragged, None
        if dragged is None:
            super().mouseReleaseEvent(event)
        if (position - self._pressed).manhattanLength() >= _CLICK:
            if dragged is not None:
                self.point_at(None)
                self.rule_edited.emit("move", dragged, self._x_at(position))
        elif event.button() == Qt.MouseButton.LeftButton:
            self.point_at(position)
            if not self._in_double_click:
                self._pick()
        elif event.button() == Qt.MouseButton.RightButton and (target := self._editable_at(position)):
            self.menu_wanted.emit(*target, event.globalPosition().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Acts on the chart as the first click found it, since that click may have changed it."""
        self._in_double_click = True
        if event.button() == Qt.MouseButton.LeftButton:
            if self._click_picked:
                self.pick_withdrawn.emit()
            if target := self._clicked_target:
                self.rule_edited.emit("add" if target.grip == NO_GRIP else "fix", *target)
        self._clicked_target, self._click_picked = None, False
        super().mouseDoubleClickEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Serves the menu key. The mouse asks on release, since a drag with its right button zooms."""
        by_keyboard = event.reason() == QContextMenuEvent.Reason.Keyboard
        if by_keyboard and self._cursor and (target := self._editable_at(self._cursor)):
            self.menu_wanted.emit(*target, self.mapToGlobal(self._cursor.toPoint()))

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.point_at(None)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        by_keyboard = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        if by_keyboard and self.figure.plots:
            self.point_at(self._home())

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.point_at(None)

    def _home(self) -> QPointF:
        """Where the keyboard's readout starts."""
        return self.figure.plots[0].vb.sceneBoundingRect().center()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _ARROWS and self.figure.plots:
            step = 1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 8
            moved = (self._cursor or self._home()) + QPointF(*_ARROWS[Qt.Key(key)]) * step
            self.point_at(moved if self.rect().contains(moved.toPoint()) else self._cursor)
        elif key in _ZOOM_KEYS and (under := self._under(self._cursor)):
            view_box, factor = under.plot.vb, _ZOOM_KEYS[Qt.Key(key)]
            view_box.scaleBy((factor, factor), view_box.mapSceneToView(self._cursor))
            self.figure.link_to(under.plot)
            self.point_at(self._cursor)
        elif key in _RULE_KEYS and not event.modifiers() and (target := self._editable_at(self._cursor)):
            self.rule_edited.emit(_RULE_KEYS[Qt.Key(key)], *target)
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
            self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        with right_of_way(), collecting_failures() as failures:
            super().paintEvent(event)
        if failures:
            self._paint_failed.emit(failures[0])
        self.painted.emit()
