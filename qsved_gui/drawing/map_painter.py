"""Paints a map into a panel's pixels."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QImage, QPainter, QPainterPath

from qsved_gui.drawing.backdrop import BackdropPainter
from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.graticule import graticule
from qsved_gui.drawing.strokes import draw_symbols, line_pen
from qsved_gui.drawing.theme import Theme
from qsved_gui.inputs.geodesy import as_rows
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import LineStyle, Markers, Panel
from qsved_gui.presentation.map_scene import MapScene, Patch
from qsved_gui.studies.ground_map import disc
from qsved_gui.studies.spans import runs

# In pixels: the detail and the shapes that are dropped, and the room for each grid line.
_DETAIL, _SPECK, _GRID_GAP = 0.3, 1.5, 90.0
# A label keeps clear of this many marks at most; more are a texture.
_MOST_OBSTACLES, _MOST_LABELS = 600, 80
_BESIDE = ((1, -0.5), (-1, -0.5), (0, -1.5), (0, 0.5))
# Pixels of a backdrop to each point of an SVG or a PDF.
_PRINT_RATIO = 2.5


def _round_below(length: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length))
    return decade * max(step for step in (1, 2, 5) if step * decade <= length * (1 + 1e-9))


class _Sheet:
    """One painting of one view."""

    def __init__(self, painter: QPainter, scene: MapScene, frame: Frame, theme: Theme) -> None:
        self._painter, self._scene, self._frame, self._theme = painter, scene, frame, theme
        (left, right), (bottom, top) = frame.x_range, frame.y_range
        self._pixel = (right - left) / frame.width
        self._box = np.array([left, bottom, right, top])
        self._samples = np.add.outer(np.linspace(left, right, 9), 1j * np.linspace(bottom, top, 9)).ravel()
        self._small = QFont(painter.font())
        self._small.setPixelSize(max(round(painter.font().pixelSize() * 0.85), 9))
        self._metrics = QFontMetricsF(self._small)
        # Left, top, right and bottom of what a label must not cover.
        self._taken = np.empty((0, 4))
        self._labels: list[tuple[QRectF, str, str]] = []

    def _pixels(self, places: Complex) -> tuple[Real, Real]:
        return self._frame.from_places(places.real, places.imag)

    def _path(self, shapes: Any, *, filled: bool) -> tuple[QPainterPath, Real, Real]:
        """What is in view, without detail that would not show. It is cut here, since not every viewer of
        SVG obeys a clip.
        """
        parts = shapely.get_parts(shapes)
        bounds = shapely.bounds(parts)
        seen = (bounds[:, 2:] > self._box[:2]).all(axis=1) & (bounds[:, :2] < self._box[2:]).all(axis=1)
        seen &= (bounds[:, 2:] - bounds[:, :2]).max(axis=1) > _SPECK * self._pixel
        parts, bounds = parts[seen], bounds[seen]
        cut = (bounds[:, :2] < self._box[:2]).any(axis=1) | (bounds[:, 2:] > self._box[2:]).any(axis=1)
        if not filled:
            parts = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
        with suppress(shapely.errors.GEOSException):  # a ring that crosses itself is drawn whole
            parts[cut] = shapely.clip_by_rect(parts[cut], *self._box)
        lines = shapely.get_rings(shapely.get_parts(parts)) if filled else shapely.get_parts(parts)
        lines = shapely.simplify(lines, _DETAIL * self._pixel, preserve_topology=False)
        points, line = shapely.get_coordinates(lines, return_index=True)
        x, y = self._frame.from_places(*points.T)
        joined = np.append(np.diff(line) == 0, False)
        return pg.arrayToQPath(x, y, joined, finiteCheck=False) if line.size else QPainterPath(), x, y

    def patches(self, patches: Iterable[Patch]) -> None:
        for patch in patches:
            if patch.fill is not None:
                path = self._path(patch.shapes, filled=True)[0]
                self._painter.fillPath(path, self._theme.colour(patch.fill, patch.opacity))
            if patch.line is not None:
                path, x, y = self._path(patch.shapes, filled=False)
                style: LineStyle = "long-dash" if patch.dashed else "solid"
                self._painter.strokePath(path, line_pen(self._theme.colour(patch.line), style, patch.width))
                if patch.label:
                    self._label_line(x, y, patch.label)

    def ground(self, ratio: float, markers: Sequence[Markers], backdrops: BackdropPainter) -> None:
        """All but the marks and the words."""
        painter, scene, area = self._painter, self._scene, self._frame.area
        self._keep_clear(markers)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        farthest = float(np.abs(self._samples).max())
        under, over = scene.earth(farthest)
        self.patches(under)
        if scene.backdrop and scene.plane:
            try:
                image = backdrops.image(scene.backdrop, scene.plane, self._frame, self._samples, ratio)
                painter.drawImage(area, image)
            except InputError as error:
                spot = QPointF(area.center().x(), 0)
                self._label(
                    spot, f"The backdrop is not shown: {error}.", "ink", [(0, 1.5), (0, 3)], pushed_in=True
                )
        else:
            backdrops.forget()
        self.patches((*scene.shading, *over))
        self._grid()
        self.patches(scene.patches)
        if farthest > MAP_REACH:
            beyond = shapely.difference(shapely.box(*self._box), disc(MAP_REACH))
            self.patches([Patch(beyond, "blank")])

    def _grid(self) -> None:
        """The graticule; without a position, rings of distance."""
        frame, pen = self._frame, line_pen(self._theme.colour("muted", 0.4), width=0.8)
        if self._scene.plane is None:
            step, distance = _round_below(2 * _GRID_GAP * self._pixel), np.abs(self._samples)
            for radius in step * np.arange(max(distance.min() // step - 1, 1), distance.max() // step + 1):
                ring = disc(radius).exterior
                self.patches([Patch(ring, line="blank")])
                spot = self._frame.from_places(radius / 2, radius * math.sqrt(0.75))
                self._label(QPointF(*map(float, spot)), format_distance(radius), "muted", [(0, -0.5)])
            return
        for line in graticule(
            self._scene.plane, self._samples, frame.width / _GRID_GAP, frame.height / _GRID_GAP
        ):
            x, y = self._pixels(line.places)
            known = runs(np.isfinite(line.places))
            pieces = [shapely.LineString(as_rows(line.places[a : b + 1])) for a, b in known if b > a]
            self._painter.strokePath(self._path(pieces, filled=False)[0], pen)
            x, y = (np.interp(np.arange(0, x.size - 1, 0.05), np.arange(x.size), each) for each in (x, y))
            inside = np.flatnonzero((x >= 0) & (x <= frame.width) & (y >= 0) & (y <= frame.height))
            if inside.size:
                # At the left or the top; near a pole, a line may reach only another edge, or none.
                gaps = np.array([x, y, frame.width - x, frame.height - y])[:, inside]
                penalty = np.where(np.arange(4) == (not line.is_parallel), 0, _GRID_GAP / 4)
                end = inside[(gaps + penalty[:, np.newaxis]).min(axis=0).argmin()]
                self._label(QPointF(x[end], y[end]), line.label, "muted", [(0, -0.5)], pushed_in=True)

    def _keep_clear(self, markers: Sequence[Markers]) -> None:
        x, y = self._frame.from_places(
            *(np.concatenate([getattr(each, axis) for each in markers]) for axis in "xy")
        )
        inside = (x > 0) & (x < self._frame.width) & (y > 0) & (y < self._frame.height)
        spots = np.column_stack([x, y, x, y])[inside][-_MOST_OBSTACLES:] + np.array([-5, -5, 5, 5])
        width, height = self._frame.width, self._frame.height
        self._taken = np.vstack([spots, [0, height - 2.4 * self._metrics.height(), 0.3 * width, height]])

    def _label(
        self,
        at: QPointF,
        text: str,
        colour: str,
        sides: Sequence[tuple[float, float]],
        *,
        pushed_in: bool = False,
    ) -> bool:
        """Takes the first free one of `sides`: −1, 0 or 1 across, and lines down to the top of the text."""
        width, height = self._metrics.horizontalAdvance(text) + 4, self._metrics.height()
        room = self._frame.area.adjusted(1, 1, -1, -1)
        for across, down in sides:
            box = QRectF(at.x() + across * (width / 2 + 6) - width / 2, at.y() + down * height, width, height)
            if pushed_in:
                box.moveLeft(min(max(box.left(), room.left()), room.right() - width))
                box.moveTop(min(max(box.top(), room.top()), room.bottom() - height))
            edges = np.array([box.left(), box.top(), box.right(), box.bottom()])
            covers = ((self._taken[:, :2] < edges[2:]) & (self._taken[:, 2:] > edges[:2])).all(axis=1)
            if room.contains(box) and not covers.any():
                self._taken = np.vstack([self._taken, edges])
                self._labels.append((box, text, colour))
                return True
        return False

    def _label_line(self, x: Real, y: Real, text: str) -> None:
        """As high up as there is room."""
        inside = np.flatnonzero((x > 0) & (x < self._frame.width) & (y > 0) & (y < self._frame.height))
        spots = inside[np.argsort(y[inside])][:: inside.size // 24 + 1]
        any(self._label(QPointF(x[spot], y[spot]), text, "ink", [(0, -0.5)]) for spot in spots)

    def marks(self, markers: Sequence[Markers]) -> None:
        frame = self._frame
        for each in markers:
            x, y = frame.from_places(each.x, each.y)
            inside = (x > -5) & (x < frame.width + 5) & (y > -5) & (y < frame.height + 5)
            if each.shape == "triangle":  # the transmitter, which its nearest stations would crowd out
                self._painter.setPen(Qt.PenStyle.NoPen)
                self._painter.setBrush(self._theme.colour("paper"))
                for centre in map(QPointF, x[inside], y[inside]):
                    self._painter.drawEllipse(centre, 8.0, 8.0)
            if inside.any():
                draw_symbols(
                    self._painter,
                    x[inside],
                    y[inside],
                    each.shape,
                    self._theme.colour(each.colour),
                    self._theme.colour("ink"),
                )

    def words(self) -> None:
        painter, theme, frame = self._painter, self._theme, self._frame
        line = self._metrics.height()
        credit = QPointF(frame.width, frame.height - line / 2)
        if self._scene.credit:
            self._label(credit, self._scene.credit, "muted", [(0, -0.5)], pushed_in=True)
        x, y = self._pixels(np.array([label.place for label in self._scene.labels], complex))
        inside = np.flatnonzero((x > 0) & (x < frame.width) & (y > 0) & (y < frame.height))
        # A name among marks that crowd together could be any one's.
        marks = self._taken[:, :2] + 5
        for index in inside[:_MOST_LABELS]:
            if np.count_nonzero(np.abs(marks - (x[index], y[index])).max(axis=1) < 1.4 * line) <= 1:
                _, text, centred = self._scene.labels[index]
                self._label(QPointF(x[index], y[index]), text, "ink", (*[(0, -0.5)] * centred, *_BESIDE))
        painter.setFont(self._small)
        for box, text, colour in self._labels:
            painter.fillRect(box, theme.colour("paper", 0.85))
            painter.setPen(theme.colour(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        self._scale_bar()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        border = QPainterPath()
        border.addRect(frame.area.adjusted(0.5, 0.5, -0.5, -0.5))
        painter.strokePath(border, line_pen(theme.colour("muted")))

    def _scale_bar(self) -> None:
        painter, line = self._painter, self._metrics.height()
        length = _round_below(0.25 * self._frame.width * self._pixel)
        bar = QRectF(12, self._frame.height - 12, length / self._pixel, 0)
        text = QRectF(bar.left(), bar.top() - line - 2, bar.width(), line)
        painter.fillRect(text.adjusted(-6, -2, 6, 8), self._theme.colour("paper", 0.8))
        painter.setPen(line_pen(self._theme.colour("ink"), width=1.5))
        ends = (QLineF(x, bar.top() - 5, x, bar.top() + 0.75) for x in (bar.left(), bar.right()))
        painter.drawLines([QLineF(bar.topLeft(), bar.topRight()), *ends])
        painter.drawText(text, Qt.AlignmentFlag.AlignCenter, format_distance(length))


def _paint(
    painter: QPainter, panel: Panel, frame: Frame, theme: Theme, ratio: float, backdrops: BackdropPainter
) -> None:
    assert panel.map is not None
    sheet = _Sheet(painter, panel.map, frame, theme)
    sheet.ground(ratio, panel.markers, backdrops)
    sheet.marks(panel.markers)
    sheet.words()


class MapPainter:
    """On a screen it keeps its picture, since every move of the readout asks for it again."""

    def __init__(self) -> None:
        self._kept: tuple[Any, QImage] = (None, QImage())
        self._backdrops = BackdropPainter()

    def paint(self, painter: QPainter, panel: Panel, frame: Frame, theme: Theme, *, on_screen: bool) -> None:
        ratio = painter.deviceTransform().m11()
        if not on_screen:
            _paint(painter, panel, frame, theme, max(ratio, _PRINT_RATIO), self._backdrops)
            return
        if (key := (panel, frame, theme, ratio)) != self._kept[0]:
            image = QImage(
                math.ceil(frame.width * ratio), math.ceil(frame.height * ratio), QImage.Format.Format_RGB32
            )
            image.setDevicePixelRatio(ratio)
            image.fill(theme.colour("paper"))
            with QPainter(image) as own:
                own.setFont(painter.font())
                _paint(own, panel, frame, theme, ratio, self._backdrops)
            self._kept = (key, image)
        painter.drawImage(QPointF(), self._kept[1])
