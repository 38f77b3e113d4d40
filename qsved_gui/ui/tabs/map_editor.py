"""Editing on the map, by mouse and by keyboard: stations, readings and zones.

A position is in the pixels of the chart's view. A place is east + j·north, in m from the transmitter.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QPolygonF
from PySide6.QtWidgets import QMenu

from qsved_gui.drawing.panel import Painted
from qsved_gui.drawing.strokes import draw_symbols, line_pen
from qsved_gui.drawing.theme import Theme, theme_of
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.survey.map_marks import reading_of
from qsved_gui.studies import zone_corners
from qsved_gui.studies.ground_map import FIRST_ZONE, drawn_zone, kinds_at
from qsved_gui.studies.survey import editing
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain
from qsved_gui.ui.tabs.chart_view import ChartView
from qsved_gui.ui.tabs.corner_handles import REACH, Hover, draw_handle, handle_places, hover_at

Key, Type, Mouse = Qt.Key, QEvent.Type, Qt.MouseButton
# In pixels. A press that moves less is a click.
_CLICK = 4
# In pixels. A station may end up this far from the pointer, to get a round distance and bearing.
_SNAP = 3
# As a share of the map's width: stations nearer than this to each other cannot be told apart.
_LEAST_GAP = 0.02
_ENTER = (Key.Key_Return, Key.Key_Enter, Key.Key_Space)
_ARROWS = (Key.Key_Left, Key.Key_Right, Key.Key_Up, Key.Key_Down)
HELP = (
    "Drag a station to move it, and double-click to add one. With the keyboard, N and P go from station to "
    "station, Enter takes one up and puts it down, A adds and Delete removes."
)


class Tool(Enum):
    """What the user is in the middle of."""

    ADD_STATION = auto()
    DRAW_ZONE = auto()
    # Moving a station or a zone's corner with the mouse button held, or after taking it up with Enter.
    DRAG = auto()
    CARRY = auto()


_MOVING = (Tool.DRAG, Tool.CARRY)
_ADVICE = {
    Tool.ADD_STATION: "Click where the station is to be, or press Enter there. Esc cancels.",
    Tool.DRAW_ZONE: (
        "Click each corner, or press Space there. Double-click or Enter ends. Backspace takes one back."
    ),
    Tool.CARRY: "The arrow keys move it. Enter puts it down; Esc cancels.",
}
_ON_A_CORNER = "Drag the corner to move it. Right-click a corner to remove it, or a side to add one."
_ON_CROWDED_CORNERS = "Zoom in to drag these corners."


def _are_close(first: QPointF, second: QPointF) -> bool:
    return (first - second).manhattanLength() < _CLICK


def _advice_on(hover: Hover | None) -> str:
    if hover and hover.corner is not None:
        return _ON_A_CORNER
    return _ON_CROWDED_CORNERS if hover and hover.is_crowded else ""


class MapEditor(QObject):
    """Turns the mouse and the keys on a chart view into edits of the project, while it shows a map."""

    # Carries a sentence on what the user can do next, or an empty string.
    advised = Signal(str)
    zone_drawn = Signal()

    def __init__(self, chart: ChartView, document: Document, plan: Callable[[], Plan | None] | None) -> None:
        """Starts to watch `chart`.

        `plan` returns the survey plan that is shown, or None while that is outdated. For a map without
        stations, `plan` itself is None.
        """
        super().__init__(chart)
        self._chart, self._document = chart, document
        self._has_stations, self._plan = plan is not None, plan or (lambda: None)
        self._tool: Tool | None = None
        # The index of the station that is being moved, and of the one that N or P went to last.
        self._moved, self._visited = 0, -1
        # The zone and the corner at the pointer. While a corner is being moved, it is that one.
        self._hover: Hover | None = None
        # The places of the corners of the zone that is being drawn.
        self._corners: list[complex] = []
        # Where a button went down, if its release may still be a click, and where the pointer is.
        self._pressed: QPointF | None = None
        self._pointer = QPointF()
        self._sketch = Painted(self._paint, z=1000)
        chart.scene().addItem(self._sketch)
        chart.installEventFilter(self)
        chart.viewport().installEventFilter(self)
        chart.marker_picked.connect(self._toggle_reading)
        document.changed.connect(self.stop)

    def start(self, tool: Tool) -> None:
        """Takes up a tool, which the next clicks and keys then work."""
        self._tool, self._corners = tool, []
        self._chart.setFocus()
        self._chart.setCursor(
            Qt.CursorShape.ClosedHandCursor if tool is Tool.DRAG else Qt.CursorShape.CrossCursor
        )
        self.advised.emit(_ADVICE.get(tool, ""))

    def stop(self) -> None:
        """Puts the tool away, and drops what was not finished with it."""
        if self._tool or self._hover:
            self._tool, self._corners, self._hover = None, [], None
            self._chart.unsetCursor()
            self._sketch.update()
            self.advised.emit("")

    @property
    def _shows_map(self) -> bool:
        chart = self._chart.figure.chart
        return chart is not None and chart.panels[0].map is not None

    def _place(self, position: QPointF) -> complex:
        plot = self._chart.figure.plots[0]
        return complex(*plot.frame().values_at(plot.vb.mapFromScene(position)))

    def _position(self, place: complex) -> QPointF:
        plot = self._chart.figure.plots[0]
        return plot.vb.mapToScene(*map(float, plot.frame().pixels(place.real, place.imag)))

    @property
    def _pixel(self) -> float:
        """The size of a pixel, in m."""
        return abs(self._place(QPointF(1, 0)) - self._place(QPointF(0, 0)))

    def _is_inside(self, position: QPointF) -> bool:
        return self._chart.figure.plots[0].vb.sceneBoundingRect().contains(position)

    def _station_at(self, position: QPointF) -> int | None:
        """The index of the station there, if the stations that are shown are current."""
        marker = self._chart.marker_at(position)
        return marker if marker is not None and reading_of(marker) is None and self._plan() else None

    def _zone_corners(self) -> zone_corners.Corners | None:
        """The corners of the project's zones; None if the map shows none."""
        site = self._document.project.site
        if not (site.position and site.map_ground.zones) or self._chart.veiled:
            return None
        return zone_corners.corners_of(
            Plane(*site.position), tuple(zone.shape for zone in site.map_ground.zones)
        )

    def _hover_at(self, position: QPointF | None) -> Hover | None:
        """The zone and the corner at `position`. A station or a reading there comes first."""
        corners = self._zone_corners()
        if corners is None or position is None or not self._is_inside(position):
            return None
        hover = hover_at(corners, self._place(position), self._pixel)
        return Hover(hover.zone) if hover and self._chart.marker_at(position) is not None else hover

    def _point_at(self, position: QPointF | None) -> None:
        """Shows the handles of the zone at `position`, and says what can be done with them."""
        hover, earlier = self._hover_at(position), self._hover
        if hover != earlier:
            self._hover = hover
            self._sketch.update()
            if _advice_on(hover) != _advice_on(earlier):
                self.advised.emit(_advice_on(hover))

    @property
    def _corner(self) -> int | None:
        """The index of the zone's corner that is at the pointer, or is being moved."""
        return self._hover.corner if self._hover else None

    def _take_up(self, position: QPointF, tool: Tool) -> bool:
        """Starts to move the station or the corner at `position`. Returns whether there is one."""
        self._point_at(position)
        station = self._station_at(position)
        if station is None and self._corner is None:
            return False
        self._moved, self._pointer = station or 0, position
        self.start(tool)
        return True

    def _edit(self, label: str, path: str, new_value: Callable[[], Any]) -> bool:
        """Sets the setting at `path` as one undo step, or tells why not. Returns whether it was set."""
        self.stop()
        try:
            self._document.edit({path: new_value()}, label)
        except InputError as error:
            messages.tell(self._chart, f"Nothing was changed. {explain(error)}")
            return False
        return True

    def _hold_view(self) -> None:
        """Keeps the map from framing its content anew after an edit, and so jumping under the pointer."""
        self._chart.figure.set_zoom([self._chart.figure.plots[0].ranges])

    def _edit_corner(self, label: str, change: Callable[..., Any], *arguments: Any) -> None:
        """Applies `change`, one of the edits in `zone_corners`, with its further `arguments`."""
        site = self._document.project.site
        assert site.position is not None
        self._hold_view()
        new_zones = partial(change, Plane(*site.position), site.map_ground.zones, *arguments)
        self._edit(label, "site.map_ground.zones", new_zones)

    def _edit_stations(self, label: str, change: Callable[[editing.Placed], editing.Placed]) -> None:
        """Applies `change` to the stations that are shown, which thereby become placed ones."""
        if plan := self._plan():
            self._hold_view()
            self._edit(label, "survey.stations.placed", lambda: change(editing.as_placed(plan.stations)))

    def _station_place(self, position: QPointF) -> complex:
        """The place at the roundest distance and bearing that is as good as under the pointer."""
        return editing.snapped(self._place(position), _SNAP * self._pixel)

    def _add(self, position: QPointF) -> None:
        site, place = self._document.project.site, self._station_place(position)
        self._edit_stations("Add a station", partial(editing.added, site, places=[place]))

    def _remove(self, station: int) -> None:
        self._edit_stations("Remove a station", partial(editing.removed, index=station))

    def _put_down(self, position: QPointF) -> None:
        """Ends the move of a station or a corner at `position`. Outside the map, it stays where it was."""
        if self._is_inside(position) and self._corner is not None:
            self._edit_corner(
                "Move a corner", zone_corners.with_corner_moved, self._corner, self._place(position)
            )
        elif self._is_inside(position):
            site, place = self._document.project.site, self._station_place(position)
            self._edit_stations(
                "Move a station", partial(editing.moved, site, index=self._moved, place=place)
            )
        self.stop()

    def _toggle_reading(self, marker: int) -> None:
        """Excludes the reading that `marker` stands for from the fit, or takes it back."""
        row, plan, fit = reading_of(marker), self._plan(), self._document.project.fit
        if row is None or self._tool or plan is None or plan.readings is None:
            return
        if plan.readings.settings.readings == fit.readings:  # or the row would be another reading's
            self._document.edit({"fit": fit.toggled(row)}, "Exclude or include a reading")

    def _use_tool(self, position: QPointF) -> None:
        """Adds the station, or the zone's next corner."""
        if not self._is_inside(position):
            return
        if self._tool is Tool.ADD_STATION:
            self._add(position)
        elif not self._corners or not _are_close(self._position(self._corners[-1]), position):
            self._corners.append(self._place(position))
            self._sketch.update()

    def _close_zone(self) -> None:
        """Adds the zone that is being drawn to the project, once it has three corners."""
        site, corners = self._document.project.site, self._corners
        if site.position and len(corners) >= 3:
            plane, zones = Plane(*site.position), site.map_ground.zones
            if self._edit(
                "Draw a zone", "site.map_ground.zones", lambda: (*zones, drawn_zone(plane, corners, zones))
            ):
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
            self._offer_corner_edits(menu, position)
            menu.addAction("Draw a &Zone", partial(self.start, Tool.DRAW_ZONE))
            zone = int(kinds_at(site, np.array([place]))[0]) - FIRST_ZONE  # negative outside all zones
            if zone >= 0:
                others = site.map_ground.zones[:zone] + site.map_ground.zones[zone + 1 :]
                remove = partial(self._edit, "Remove a zone", "site.map_ground.zones", lambda: others)
                menu.addAction("Remove This Z&one", remove)
        if menu.isEmpty():
            menu.deleteLater()
        else:
            menu.popup(self._chart.mapToGlobal(position.toPoint()))

    def _offer_corner_edits(self, menu: QMenu, position: QPointF) -> None:
        """Adds to `menu` the removal of the corner at `position`, or else a new corner on the side there."""
        hover, corners, place = self._hover_at(position), self._zone_corners(), self._place(position)
        if hover is None or corners is None:
            return
        if hover.corner is not None:
            remove = partial(
                self._edit_corner, "Remove a corner", zone_corners.with_corner_removed, hover.corner
            )
            menu.addAction("Remove This &Corner", remove)
        elif (side := corners.nearest_side(place, REACH * self._pixel)) is not None:
            add = partial(self._edit_corner, "Add a corner", zone_corners.with_corner_added, side, place)
            menu.addAction("Add a &Corner Here", add)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Takes the mouse from the chart's viewport and the keys from the chart, where they edit."""
        if event.type() == Type.Leave and self._hover and not self._tool:
            self.stop()
        if not (isinstance(event, QMouseEvent | QKeyEvent | QContextMenuEvent) and self._shows_map):
            return False
        if isinstance(event, QMouseEvent):
            return watched is not self._chart and self._take_mouse(event)
        if isinstance(event, QKeyEvent):
            if watched is not self._chart:
                return False
            if event.type() == Type.ShortcutOverride and event.key() == Key.Key_Escape and self._tool:
                event.accept()  # or the menu bar would take it
                return True  # the view would ignore it again
            return event.type() == Type.KeyPress and self._take_key(event)
        # The right button opens the menu in `_release`, once it is known to be no drag.
        by_keyboard = event.reason() == event.Reason.Keyboard
        if by_keyboard and not self._chart.veiled:
            self._offer_menu(self._chart.pointer)
        return by_keyboard

    def _take_mouse(self, event: QMouseEvent) -> bool:
        """Handles a mouse event, and returns whether it is used up. The others pan, zoom and read out."""
        self._pointer = position = event.position()
        is_left = event.button() == Mouse.LeftButton
        if self._tool:
            self._sketch.update()
        if event.type() == Type.MouseButtonRelease:
            return self._release(event.button(), position)
        if event.type() == Type.MouseButtonPress:
            self._pressed = position
            if is_left and not self._tool:
                self._take_up(position, Tool.DRAG)
        elif event.type() == Type.MouseButtonDblClick and is_left:
            self._pressed = None
            if self._tool is Tool.DRAW_ZONE:
                self._close_zone()
            elif self._chart.marker_at(position) is None and self._is_inside(position):
                self._add(position)
        elif event.type() == Type.MouseMove and self._tool is Tool.DRAG:
            self._chart.point_at(position)
        elif event.type() == Type.MouseMove and not (self._tool or event.buttons()):
            self._point_at(position)
        return self._tool in _MOVING

    def _release(self, button: Qt.MouseButton, position: QPointF) -> bool:
        """Handles the release of a button, and returns whether it is used up."""
        is_click = self._pressed is not None and _are_close(position, self._pressed)
        if button == Mouse.LeftButton and self._tool in _MOVING:
            # A double-click on a station leaves it where it is.
            was_dragged = self._pressed is not None and not is_click
            if self._tool is Tool.CARRY or was_dragged:
                self._put_down(position)
            self.stop()
            return True
        if is_click and button == Mouse.LeftButton and self._tool:
            self._use_tool(position)
        elif is_click and button == Mouse.RightButton and not self._tool and self._is_inside(position):
            self._offer_menu(position)
        return False

    def _take_key(self, event: QKeyEvent) -> bool:
        """Handles a key, and returns whether it is used up."""
        key, position = event.key(), self._chart.pointer
        if self._tool:
            return self._take_key_for_tool(event, position)
        if key in _ARROWS:  # they move the chart's pointer, and the handles follow it
            self._chart.keyPressEvent(event)
            self._point_at(self._chart.pointer)
            return True
        if event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
            return False
        if key in _ENTER:
            return self._take_up(position, Tool.CARRY)
        plan, station = self._plan(), self._station_at(position)
        if plan is None:
            return False
        if key in (Key.Key_N, Key.Key_P):
            self.show_station((self._visited + (1 if key == Key.Key_N else -1)) % plan.stations.count)
        elif key in (Key.Key_A, Key.Key_Insert):
            self._add(position)
        elif station is not None and key in (Key.Key_Delete, Key.Key_Backspace):
            self._remove(station)
        else:
            return False
        return True

    def _take_key_for_tool(self, event: QKeyEvent, position: QPointF) -> bool:
        """Handles a key while a tool is taken up, and returns whether it is used up."""
        key = event.key()
        if key == Key.Key_Escape:
            self.stop()
        elif key == Key.Key_Backspace:
            self._corners = self._corners[:-1]
        elif key in _ENTER and self._tool is Tool.CARRY:
            self._put_down(position)
        elif key in _ENTER and self._tool is Tool.DRAW_ZONE and key != Key.Key_Space:
            self._close_zone()
        elif key in _ENTER and self._tool is not Tool.DRAG:
            self._use_tool(position)
        else:  # the arrow keys move the chart's pointer, and the sketch follows it
            self._chart.keyPressEvent(event)
            self._pointer = self._chart.pointer
        self._sketch.update()
        return event.isAccepted()

    def show_station(self, index: int) -> None:
        """Puts the readout on a station, and brings that into view, apart from its neighbours."""
        if not (self._shows_map and (plan := self._plan())):
            return
        offsets, self._visited = plan.stations.offsets, index
        place, gaps = complex(offsets[index]), np.abs(np.delete(offsets, index) - offsets[index])
        nearest_gap = float(gaps[gaps > 0].min(initial=np.inf))
        (left, right), _ = self._chart.figure.plots[0].ranges
        crowded = nearest_gap < _LEAST_GAP * (right - left)
        if crowded or not self._is_inside(self._position(place)):
            # A crowded view zooms in until the gap is twice the least.
            half = nearest_gap / (4 * _LEAST_GAP) if crowded else (right - left) / 2
            self._chart.figure.set_zoom(
                [((place.real - half, place.real + half), (place.imag - half, place.imag + half))]
            )
        self._chart.point_at(self._position(place))

    def _paint(self, painter: QPainter) -> None:
        """Draws the handles of the zone at the pointer, or a sketch of what the tool would do."""
        if not ((self._tool or self._hover) and self._shows_map):
            return
        theme = theme_of(self._chart.palette())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(self._chart.figure.plots[0].vb.sceneBoundingRect())
        if self._tool:
            self._paint_sketch(painter, theme)
        elif self._hover and (corners := self._zone_corners()):
            (west, east), (south, north) = self._chart.figure.plots[0].ranges
            view = complex(west, south), complex(east, north)
            for place in handle_places(corners, self._hover.zone, self._pixel, *view).tolist():
                draw_handle(painter, self._position(place), theme)
            if self._corner is not None:
                draw_handle(painter, self._position(corners.place[self._corner]), theme, is_at_pointer=True)

    def _paint_sketch(self, painter: QPainter, theme: Theme) -> None:
        """Sketches the zone that is being drawn, the sides at a corner that is moved, or a station's way."""
        pointer, plan = self._pointer, self._plan()
        painter.setPen(line_pen(theme.colour("accent"), "short-dash", 1.6))
        points = [*map(self._position, self._corners), pointer]
        if self._tool is Tool.DRAW_ZONE:
            painter.setBrush(theme.colour("accent", 0.15))
            painter.drawPolygon(QPolygonF(points))
        elif self._tool in _MOVING and self._corner is not None and (corners := self._zone_corners()):
            before, after = (self._position(ends[self._corner]) for ends in (corners.before, corners.after))
            painter.drawPolyline(QPolygonF([before, pointer, after]))
        elif self._tool in _MOVING and plan:
            painter.drawLine(self._position(complex(plan.stations.offsets[self._moved])), pointer)
        x, y = np.array([(point.x(), point.y()) for point in points]).T
        draw_symbols(painter, x, y, "ring", theme.colour("accent"), theme.colour("ink"))
