"""Paints a geographic map into a panel's pixels.

Shapes are shapely geometries in m east and north of the transmitter; `x` and `y` are pixels from the
top left.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath

from qsved_gui.drawing.backdrop import BackdropPainter
from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.graticule import GridLine, graticule
from qsved_gui.drawing.map_labels import BESIDE_POINT, MARK_RADIUS, ON_POINT, MapLabels, Side
from qsved_gui.drawing.strokes import draw_symbols, line_pen
from qsved_gui.drawing.theme import Theme
from qsved_gui.inputs.geodesy import Plane, as_rows
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Complex, Index, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import LineStyle, Markers, Panel
from qsved_gui.presentation.map_scene import Patch
from qsved_gui.studies.ground_map import disc
from qsved_gui.studies.spans import runs

# In pixels: lines are simplified to within _DETAIL, and shapes no larger than _SPECK are dropped.
_DETAIL, _SPECK = 0.3, 1.5
# In pixels: the room that each grid line needs.
_GRID_GAP = 90.0
# Room is sought for so many names of stations, zones and outlines at most.
_MOST_NAMES = 80
# In pixels: from the scale bar to the left and the bottom edge.
_SCALE_BAR_MARGIN = 12
# A line's label is tried at so many of its points.
_LABEL_TRIES = 24
# Pixels of a backdrop to each point of an SVG or a PDF.
_PRINT_RATIO = 2.5


class MapPainter:
    """Paints the map of one panel. On a screen it keeps its picture, since the readout asks for it often."""

    def __init__(self) -> None:
        self._backdrops = BackdropPainter()
        self._picture = QImage()
        # The panel, frame, theme and pixel ratio that the picture shows.
        self._pictured: tuple[Panel, Frame, Theme, float] | None = None

    def paint(self, painter: QPainter, panel: Panel, frame: Frame, theme: Theme, *, on_screen: bool) -> None:
        """Paints `panel.map` and the panel's markers into `frame.area`."""
        ratio = painter.deviceTransform().m11()
        if not on_screen:
            _Painting(painter, panel, frame, theme).paint(self._backdrops, max(ratio, _PRINT_RATIO))
            return
        if (panel, frame, theme, ratio) != self._pictured:
            picture = QImage(
                math.ceil(frame.width * ratio), math.ceil(frame.height * ratio), QImage.Format.Format_RGB32
            )
            picture.setDevicePixelRatio(ratio)
            picture.fill(theme.colour("paper"))
            with QPainter(picture) as picture_painter:
                picture_painter.setFont(painter.font())
                _Painting(picture_painter, panel, frame, theme).paint(self._backdrops, ratio)
            self._picture, self._pictured = picture, (panel, frame, theme, ratio)
        painter.drawImage(QPointF(), self._picture)


class _Traced(NamedTuple):
    """Shapes as a path in pixels, with the coordinates of its points."""

    path: QPainterPath
    x: Real
    y: Real


class _Painting:
    """Paints one view once, layer by layer, and holds what the layers share."""

    def __init__(self, painter: QPainter, panel: Panel, frame: Frame, theme: Theme) -> None:
        assert panel.map is not None
        self._painter, self._frame, self._theme = painter, frame, theme
        self._scene, self._markers = panel.map, panel.markers
        (left, right), (bottom, top) = frame.x_range, frame.y_range
        # Both in m.
        self._pixel_size = (right - left) / frame.width
        self._bounds = np.array([left, bottom, right, top])
        # Places all over the view.
        self._samples = np.add.outer(np.linspace(left, right, 9), 1j * np.linspace(bottom, top, 9)).ravel()
        self._labels = MapLabels(frame.area, painter.font())

    def paint(self, backdrops: BackdropPainter, ratio: float) -> None:
        """Paints the layers from the lowest up. A backdrop gets `ratio` pixels to each of the frame's."""
        painter, scene = self._painter, self._scene
        self._reserve_room()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        farthest = float(np.abs(self._samples).max())
        land_and_water, shores = scene.earth(farthest)
        self._paint_patches(land_and_water)
        self._paint_backdrop(backdrops, ratio)
        self._paint_patches((*scene.shading, *shores))
        if scene.plane:
            self._paint_graticule(scene.plane)
        else:
            self._paint_distance_rings()
        self._paint_patches(scene.patches)
        if farthest > MAP_REACH:
            beyond_map = shapely.difference(shapely.box(*self._bounds), disc(MAP_REACH))
            self._paint_patches([Patch(beyond_map, "blank")])
        self._paint_markers(self._markers)
        self._place_names()
        self._labels.paint(painter, self._theme)
        self._paint_scale_bar()
        self._paint_border()

    def _pixels(self, places: Complex) -> tuple[Real, Real]:
        return self._frame.from_places(places.real, places.imag)

    def _in_view(self, x: Real, y: Real, margin: float = 0.0) -> Index:
        """The indices of the points that lie in the frame, or within `margin` pixels of it."""
        right, bottom = self._frame.width + margin, self._frame.height + margin
        return np.flatnonzero((x > -margin) & (x < right) & (y > -margin) & (y < bottom))

    def _reserve_room(self) -> None:
        """Keeps labels off the markers and the scale bar."""
        x, y = self._pixels(np.concatenate([markers.x + 1j * markers.y for markers in self._markers]))
        inside = self._in_view(x, y)
        self._labels.keep_clear_of_marks(x[inside], y[inside])
        height = 2.4 * self._labels.line_height
        self._labels.keep_clear(QRectF(0, self._frame.height - height, 0.3 * self._frame.width, height))

    def _trace(self, shapes: Any, *, filled: bool) -> _Traced:
        """Turns what is in view of `shapes` into a path, without detail that would not show.

        It is cut to the view here, since not every viewer of SVG obeys a clip.
        """
        pieces = shapely.get_parts(shapes)
        bounds = shapely.bounds(pieces)
        low, high = bounds[:, :2], bounds[:, 2:]
        view_low, view_high = self._bounds[:2], self._bounds[2:]
        shows = (high > view_low).all(axis=1) & (low < view_high).all(axis=1)
        shows &= (high - low).max(axis=1) > _SPECK * self._pixel_size
        juts_out = ((low < view_low).any(axis=1) | (high > view_high).any(axis=1))[shows]
        pieces = pieces[shows]
        if not filled:
            pieces = np.where(shapely.get_dimensions(pieces) == 2, shapely.boundary(pieces), pieces)
        with suppress(shapely.errors.GEOSException):  # a ring that crosses itself is drawn whole
            pieces[juts_out] = shapely.clip_by_rect(pieces[juts_out], *self._bounds)
        lines = shapely.get_rings(shapely.get_parts(pieces)) if filled else shapely.get_parts(pieces)
        lines = shapely.simplify(lines, _DETAIL * self._pixel_size, preserve_topology=False)
        points, line_of_point = shapely.get_coordinates(lines, return_index=True)
        x, y = self._frame.from_places(*points.T)
        if not x.size:
            return _Traced(QPainterPath(), x, y)
        joins_next = np.append(np.diff(line_of_point) == 0, False)
        return _Traced(pg.arrayToQPath(x, y, joins_next, finiteCheck=False), x, y)

    def _paint_patches(self, patches: Iterable[Patch]) -> None:
        for patch in patches:
            if patch.fill is not None:
                area = self._trace(patch.shapes, filled=True)
                self._painter.fillPath(area.path, self._theme.colour(patch.fill, patch.opacity))
            if patch.line is not None:
                outline = self._trace(patch.shapes, filled=False)
                style: LineStyle = "long-dash" if patch.dashed else "solid"
                pen = line_pen(self._theme.colour(patch.line), style, patch.width)
                self._painter.strokePath(outline.path, pen)
                if patch.label:
                    self._label_line(outline, patch.label)

    def _label_line(self, line: _Traced, text: str) -> None:
        """Puts `text` on the line, as high up as there is room."""
        inside = self._in_view(line.x, line.y)
        from_top = inside[np.argsort(line.y[inside])]
        for index in from_top[:: inside.size // _LABEL_TRIES + 1]:
            if self._labels.place(QPointF(line.x[index], line.y[index]), text, "ink"):
                return

    def _paint_backdrop(self, backdrops: BackdropPainter, ratio: float) -> None:
        """Paints the backdrop, or else writes on the map why that failed."""
        scene, area = self._scene, self._frame.area
        if not (scene.backdrop and scene.plane):
            backdrops.forget()
            return
        try:
            image = backdrops.image(scene.backdrop, scene.plane, self._frame, self._samples, ratio)
        except InputError as error:
            top, below_grid_labels = QPointF(area.center().x(), 0), (Side(0, 1.5), Side(0, 3))
            text = f"The backdrop is not shown: {error}."
            self._labels.place(top, text, "ink", below_grid_labels, pushed_in=True)
        else:
            self._painter.drawImage(area, image)

    def _paint_distance_rings(self) -> None:
        """Paints circles at round distances, which stand in for the graticule where there is no position."""
        step, distance = _round_below(2 * _GRID_GAP * self._pixel_size), np.abs(self._samples)
        first_ring, last_ring = max(distance.min() // step - 1, 1), distance.max() // step
        for radius in step * np.arange(first_ring, last_ring + 1):
            self._paint_patches([Patch(disc(radius).exterior, line="blank")])
            x, y = self._frame.from_places(radius / 2, radius * math.sqrt(0.75))  # on the bearing 30°
            self._labels.place(QPointF(float(x), float(y)), format_distance(radius), "muted")

    def _paint_graticule(self, plane: Plane) -> None:
        frame, pen = self._frame, line_pen(self._theme.colour("muted", 0.4), width=0.8)
        for line in graticule(plane, self._samples, frame.width / _GRID_GAP, frame.height / _GRID_GAP):
            stretches = [
                shapely.LineString(as_rows(line.places[first : last + 1]))
                for first, last in runs(np.isfinite(line.places))
                if last > first
            ]
            self._painter.strokePath(self._trace(stretches, filled=False).path, pen)
            self._label_grid_line(line)

    def _label_grid_line(self, line: GridLine) -> None:
        """Labels a parallel at the left edge and a meridian at the top, away from the other kind's labels.

        A line that does not get there, as near a pole, is labelled towards its nearest edge.
        """
        # Twenty points to each step of the line, so that one falls close to the edge.
        indices = np.arange(line.places.size)
        steps = np.arange(0, indices[-1], 0.05)
        x, y = (np.interp(steps, indices, axis) for axis in self._pixels(line.places))
        inside = self._in_view(x, y)
        x, y = x[inside], y[inside]
        # `gap` is the distance from the edge at which the label belongs.
        if line.is_parallel:
            gap, crosswise_gap, is_among_others = x, y, y < 2 * self._labels.line_height
        else:
            gap, crosswise_gap, is_among_others = y, x, x < _GRID_GAP / 2
        if is_among_others.all():
            return
        other_gap = np.minimum.reduce([crosswise_gap, self._frame.width - x, self._frame.height - y])
        cost = np.minimum(gap, other_gap + _GRID_GAP / 4)  # any other edge counts as a little farther
        best = np.where(is_among_others, np.inf, cost).argmin()
        self._labels.place(QPointF(x[best], y[best]), line.label, "muted", pushed_in=True)

    def _paint_markers(self, groups: Sequence[Markers]) -> None:
        painter, theme = self._painter, self._theme
        for markers in groups:
            x, y = self._frame.from_places(markers.x, markers.y)
            inside = self._in_view(x, y, MARK_RADIUS)
            if markers.shape == "triangle":  # the transmitter, which its nearest stations would crowd out
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(theme.colour("paper"))
                for centre in map(QPointF, x[inside], y[inside]):
                    painter.drawEllipse(centre, 8.0, 8.0)
            if inside.size:
                fill = theme.colour(markers.colour)
                draw_symbols(painter, x[inside], y[inside], markers.shape, fill, theme.colour("ink"))

    def _place_names(self) -> None:
        """Finds room for the map's credit, and for the names of stations, zones and outlines."""
        scene, labels = self._scene, self._labels
        if scene.credit:
            corner = QPointF(self._frame.width, self._frame.height - labels.line_height / 2)
            labels.place(corner, scene.credit, "muted", pushed_in=True)
        x, y = self._pixels(np.array([name.place for name in scene.labels], complex))
        inside = self._in_view(x, y)[:_MOST_NAMES]
        for index, is_crowded in zip(inside, labels.crowded_points(x[inside], y[inside]), strict=True):
            if not is_crowded:
                name = scene.labels[index]
                sides = ON_POINT + BESIDE_POINT if name.centred else BESIDE_POINT
                labels.place(QPointF(x[index], y[index]), name.text, "ink", sides)

    def _paint_scale_bar(self) -> None:
        painter, line_height = self._painter, self._labels.line_height
        length = _round_below(0.25 * self._frame.width * self._pixel_size)
        bar = QRectF(_SCALE_BAR_MARGIN, self._frame.height - _SCALE_BAR_MARGIN, length / self._pixel_size, 0)
        text_box = QRectF(bar.left(), bar.top() - line_height - 2, bar.width(), line_height)
        painter.fillRect(text_box.adjusted(-6, -2, 6, 8), self._theme.colour("paper", 0.8))
        painter.setPen(line_pen(self._theme.colour("ink"), width=1.5))
        end_ticks = (QLineF(x, bar.top() - 5, x, bar.top() + 0.75) for x in (bar.left(), bar.right()))
        painter.drawLines([QLineF(bar.topLeft(), bar.topRight()), *end_ticks])
        painter.drawText(text_box, Qt.AlignmentFlag.AlignCenter, format_distance(length))

    def _paint_border(self) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        border = QPainterPath()
        border.addRect(self._frame.area.adjusted(0.5, 0.5, -0.5, -0.5))
        self._painter.strokePath(border, line_pen(self._theme.colour("muted")))


def _round_below(length: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is not above `length`."""
    decade = 10.0 ** math.floor(math.log10(length))
    return decade * max(step for step in (1, 2, 5) if step * decade <= length * (1 + 1e-9))
