"""Editing on the map, by mouse and by keyboard: stations, readings and zones."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QPolygonF
from PySide6.QtWidgets import QMenu

from qsved_gui.drawing.panel import Painted
from qsved_gui.drawing.strokes import draw_symbols, line_pen
from qsved_gui.drawing.theme import theme_of
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.survey.map_marks import reading_of
from qsved_gui.studies.ground_map import FIRST_ZONE, drawn_zone, kinds_at
from qsved_gui.studies.survey import editing
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain
from qsved_gui.ui.tabs.chart_view import ChartView

Key, Type, Mouse = Qt.Key, QEvent.Type, Qt.MouseButton
# In pixels. A press that moves less is a click.
_CLICK = 4
# In pixels. A station may end up this far from the pointer, to get a round distance and bearing.
_SNAP = 3
# As a share of the map's width: stations nearer than this to each other cannot be told apart.
_ROOM = 0.02
_ENTER = (Key.Key_Return, Key.Key_Enter, Key.Key_Space)
HELP = (
    "Drag a station to move it, and double-click to add one. With the keyboard, N and P go from station to "
    "station, Enter takes one up and puts it down, A adds and Delete removes."
)
_ADVICE = {
    "station": "Click where the station is to be, or press Enter there. Esc cancels.",
    "zone": "Click each corner, or press Space there. Double-click or Enter ends. Backspace takes one back.",
    "carry": "The arrow keys move the station. Enter puts it down; Esc cancels.",
}


class MapEditor(QObject):
    """It watches a chart view, and is idle unless that shows a map."""

    # What to do next, or nothing.
    advised = Signal(str)
    zone_drawn = Signal()

    def __init__(self, chart: ChartView, document: Document, plan: Callable[[], Plan | None] | None) -> None:
        """`plan` gives the plan that is shown, while that is current. A map without stations has none."""
        super().__init__(chart)
        self._chart, self._document = chart, document
        self._has_stations, self._plan = plan is not None, plan or (lambda: None)
        # "station" or "zone" while one is being placed, "drag" or "carry" while a station is moved.
        self._tool = ""
        self._station, self._visited = 0, -1
        self._corners: list[complex] = []
        self._pressed = self._pointer = QPointF()
        self._sketch = Painted(self._paint, 1000)
        chart.scene().addItem(self._sketch)
        chart.installEventFilter(self)
        chart.viewport().installEventFilter(self)
        chart.marker_picked.connect(self._toggle_reading)
        document.changed.connect(self.stop)

    def start(self, tool: str) -> None:
        self._tool, self._corners = tool, []
        self._chart.setFocus()
        self._chart.setCursor(
            Qt.CursorShape.ClosedHandCursor if tool == "drag" else Qt.CursorShape.CrossCursor
        )
        self.advised.emit(_ADVICE.get(tool, ""))

    def stop(self) -> None:
        if self._tool:
            self._tool, self._corners = "", []
            self._chart.unsetCursor()
            self._sketch.update()
            self.advised.emit("")

    @property
    def _is_map(self) -> bool:
        chart = self._chart.figure.chart
        return chart is not None and chart.panels[0].map is not None

    def _place(self, position: QPointF) -> complex:
        plot = self._chart.figure.plots[0]
        return complex(*plot.frame().values_at(plot.vb.mapFromScene(position)))

    def _position(self, place: complex) -> QPointF:
        plot = self._chart.figure.plots[0]
        return plot.vb.mapToScene(*map(float, plot.frame().pixels(place.real, place.imag)))

    def _is_inside(self, position: QPointF) -> bool:
        return self._chart.figure.plots[0].vb.sceneBoundingRect().contains(position)

    def _station_at(self, position: QPointF) -> int | None:
        marker = self._chart.marker_at(position)
        return marker if marker is not None and reading_of(marker) is None and self._plan() else None

    def _edit(self, label: str, path: str, value: Callable[[], Any]) -> None:
        """The map stays as it is, even if the edit changes what it should frame."""
        self.stop()
        try:
            self._chart.figure.set_zoom([self._chart.figure.plots[0].ranges])
            self._document.edit({path: value()}, label)
        except InputError as error:
            messages.tell(self._chart, explain(error))

    def _edit_stations(self, label: str, change: Callable[[editing.Placed], editing.Placed]) -> None:
        if plan := self._plan():
            self._edit(label, "survey.stations.placed", lambda: change(editing.as_placed(plan.stations)))

    def _station_place(self, position: QPointF) -> complex:
        """The place at the roundest distance and bearing that is as good as under the pointer."""
        place = self._place(position)
        return editing.snapped(place, abs(self._place(position + QPointF(_SNAP, 0)) - place))

    def _add(self, position: QPointF) -> None:
        site, place = self._document.project.site, self._station_place(position)
        self._edit_stations("Add a station", partial(editing.added, site, places=[place]))

    def _remove(self, station: int) -> None:
        self._edit_stations("Remove a station", partial(editing.removed, index=station))

    def _put_down(self, position: QPointF) -> None:
        if self._is_inside(position):
            site, place = self._document.project.site, self._station_place(position)
            self._edit_stations(
                "Move a station", partial(editing.moved, site, index=self._station, place=place)
            )
        self.stop()

    def _toggle_reading(self, marker: int) -> None:
        row, plan, fit = reading_of(marker), self._plan(), self._document.project.fit
        if (
            row is not None
            and not self._tool
            and plan
            and plan.readings
            and plan.readings.settings.readings == fit.readings
        ):
            self._document.edit({"fit": fit.toggled(row)}, "Exclude or include a reading")

    def _use_tool(self, position: QPointF) -> None:
        if not self._is_inside(position):
            return
        if self._tool == "station":
            self._add(position)
        elif not self._corners or (self._position(self._corners[-1]) - position).manhattanLength() >= _CLICK:
            self._corners.append(self._place(position))
            self._sketch.update()

    def _close_zone(self) -> None:
        site, corners = self._document.project.site, self._corners
        if site.position and len(corners) >= 3:
            plane, zones = Plane(*site.position), site.map_ground.zones
            self._edit(
                "Draw a zone", "site.map_ground.zones", lambda: (*zones, drawn_zone(plane, corners, zones))
            )
            self.zone_drawn.emit()

    def _offer_menu(self, position: QPointF) -> None:
        site, place, station = self._document.project.site, self._place(position), self._station_at(position)
        menu = QMenu(self._chart)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if station is not None:
            menu.addAction("&Remove This Station", partial(self._remove, station))
        elif self._has_stations:
            add = menu.addAction("&Add a Station Here", partial(self._add, position))
            add.setEnabled(self._plan() is not None)
        if site.position:
            menu.addAction("Draw a &Zone", partial(self.start, "zone"))
            if (zone := int(kinds_at(site, np.array([place]))[0]) - FIRST_ZONE) >= 0:
                others = site.map_ground.zones[:zone] + site.map_ground.zones[zone + 1 :]
                remove = partial(self._edit, "Remove a zone", "site.map_ground.zones", lambda: others)
                menu.addAction("Remove This Z&one", remove)
        if menu.isEmpty():
            menu.deleteLater()
        else:
            menu.popup(self._chart.mapToGlobal(position.toPoint()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and watched is not self._chart and self._is_map:
            return self._take_mouse(event)
        if isinstance(event, QKeyEvent) and watched is self._chart and self._is_map:
            if event.type() == Type.ShortcutOverride and event.key() == Key.Key_Escape and self._tool:
                event.accept()  # or the menu would take it
            return event.type() == Type.KeyPress and self._take_key(event)
        by_keyboard = isinstance(event, QContextMenuEvent) and event.reason() == event.Reason.Keyboard
        if by_keyboard and self._is_map and not self._chart.veiled:
            self._offer_menu(self._chart.pointer)
        return by_keyboard and self._is_map

    def _take_mouse(self, event: QMouseEvent) -> bool:
        """Whether the event is used up. The others go on to pan, zoom and read out."""
        self._pointer = position = event.position()
        is_left, is_click = (
            event.button() == Mouse.LeftButton,
            (position - self._pressed).manhattanLength() < _CLICK,
        )
        if self._tool:
            self._sketch.update()
        if event.type() == Type.MouseButtonPress:
            self._pressed = position
            if is_left and not self._tool and (station := self._station_at(position)) is not None:
                self._station = station
                self.start("drag")
        elif event.type() == Type.MouseButtonDblClick and is_left:
            if self._tool == "zone":
                self._close_zone()
            elif self._chart.marker_at(position) is None and self._is_inside(position):
                self._add(position)
            self._pressed = QPointF(-1e3, -1e3)  # its release is no click
        elif event.type() == Type.MouseButtonRelease and is_left and self._tool in ("drag", "carry"):
            if not (is_click and self._tool == "drag"):
                self._put_down(position)
            self.stop()
            return True
        elif event.type() == Type.MouseButtonRelease and is_click and is_left and self._tool:
            self._use_tool(position)
        elif event.type() == Type.MouseButtonRelease and is_click and event.button() == Mouse.RightButton:
            if not self._tool and self._is_inside(position):
                self._offer_menu(position)
        elif event.type() == Type.MouseMove and self._tool == "drag":
            self._chart.point_at(position)
        return self._tool in ("drag", "carry") and event.type() != Type.MouseButtonRelease

    def _take_key(self, event: QKeyEvent) -> bool:
        key, position = event.key(), self._chart.pointer
        if self._tool:
            return self._take_key_for_tool(event, position)
        plan, station = self._plan(), self._station_at(position)
        if plan is None or event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
            return False
        if key in (Key.Key_N, Key.Key_P):
            self._visited = (self._visited + (1 if key == Key.Key_N else -1)) % plan.stations.place.size
            self.show_station(self._visited)
        elif key in (Key.Key_A, Key.Key_Insert):
            self._add(position)
        elif station is not None and key in (Key.Key_Delete, Key.Key_Backspace):
            self._remove(station)
        elif station is not None and key in _ENTER:
            self._station, self._pointer = station, position
            self.start("carry")
        else:
            return False
        return True

    def _take_key_for_tool(self, event: QKeyEvent, position: QPointF) -> bool:
        key = event.key()
        if key == Key.Key_Escape:
            self.stop()
        elif key == Key.Key_Backspace:
            self._corners = self._corners[:-1]
        elif key in _ENTER and self._tool == "carry":
            self._put_down(position)
        elif key in _ENTER and self._tool == "zone" and key != Key.Key_Space:
            self._close_zone()
        elif key in _ENTER and self._tool != "drag":
            self._use_tool(position)
        else:
            self._chart.keyPressEvent(event)
            self._pointer = self._chart.pointer
        self._sketch.update()
        return event.isAccepted()

    def show_station(self, index: int) -> None:
        """Puts the readout on a station, and brings that into view, apart from its neighbours."""
        if not (self._is_map and (plan := self._plan())):
            return
        offsets, self._visited = plan.stations.offsets, index
        place, gaps = complex(offsets[index]), np.abs(np.delete(offsets, index) - offsets[index])
        gap = float(gaps[gaps > 0].min(initial=np.inf))
        (left, right), _ = self._chart.figure.plots[0].ranges
        crowded = gap < _ROOM * (right - left)
        if crowded or not self._is_inside(self._position(place)):
            half = gap / (4 * _ROOM) if crowded else (right - left) / 2
            self._chart.figure.set_zoom(
                [((place.real - half, place.real + half), (place.imag - half, place.imag + half))]
            )
        self._chart.point_at(self._position(place))

    def _paint(self, painter: QPainter) -> None:
        if not (self._tool and self._is_map):
            return
        theme, pointer, plan = theme_of(self._chart.palette()), self._pointer, self._plan()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(self._chart.figure.plots[0].vb.sceneBoundingRect())
        painter.setPen(line_pen(theme.colour("accent"), "short-dash", 1.6))
        points = [*map(self._position, self._corners), pointer]
        if self._tool == "zone":
            painter.setBrush(theme.colour("accent", 0.15))
            painter.drawPolygon(QPolygonF(points))
        elif self._tool != "station" and plan:
            painter.drawLine(self._position(complex(plan.stations.offsets[self._station])), pointer)
        x, y = np.array([(point.x(), point.y()) for point in points]).T
        draw_symbols(painter, x, y, "ring", theme.colour("accent"), theme.colour("ink"))
