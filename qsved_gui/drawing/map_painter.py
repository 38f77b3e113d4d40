"""Paints a geographic map into a panel's pixels, layer by layer. `x` and `y` are pixels from the top left."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath

from qsved_gui.drawing.backdrop import BackdropPainter
from qsved_gui.drawing.background import BackgroundCall
from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.graticule import GridLine, graticule
from qsved_gui.drawing.map_images import for_dark_theme, hill_picture, shade_backdrop
from qsved_gui.drawing.map_labels import BESIDE_POINT, MARK_RADIUS, ON_POINT, MapLabels
from qsved_gui.drawing.map_textures import covered_by, hatch_pen, hatching, ripples
from qsved_gui.drawing.map_towns import TownLabels
from qsved_gui.drawing.map_view import MapView, Traced
from qsved_gui.drawing.strokes import draw_symbols, line_pen
from qsved_gui.drawing.theme import DARK, Theme
from qsved_gui.inputs.geodesy import Plane, as_rows
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Mask
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Markers, Panel
from qsved_gui.presentation.hill_shading import Relief, relief
from qsved_gui.presentation.map_scene import MapScene, Patch
from qsved_gui.presentation.request import Call
from qsved_gui.studies.coast import Coast, coast_about, window_for
from qsved_gui.studies.ground_map import disc
from qsved_gui.studies.landmarks import Landmarks, landmarks_about
from qsved_gui.studies.spans import runs

# In pixels: the room that each grid line needs.
_GRID_GAP = 90.0
# Room is sought for so many names of stations, zones and outlines at most.
_MOST_NAMES = 80
# In pixels: from the scale bar to the left and the bottom edge, and the radius of the transmitter's disc.
_SCALE_BAR_MARGIN, _TRANSMITTER_RADIUS = 12, 8.0
# A line's label is tried at so many of its points.
_LABEL_TRIES = 24
# Pixels of a backdrop to each point of an SVG or a PDF.
_PRINT_RATIO = 2.5
# In m for each pixel: from here on rivers are fainter, since they are many.
_FAINT_RIVERS = 1200.0


class _Scenery(NamedTuple):
    """What a map shows that takes a while to read. Each is None until it is there, or if there is none."""

    landmarks: Landmarks | None
    relief: Relief | None
    # Why any of it is not shown.
    problems: list[str]


class MapPainter:
    """Paints the map of one panel. On a screen it keeps its picture, since the readout asks for it often.

    The screen waits for no file: its scenery is read in the background, and comes with a later painting.
    """

    def __init__(self) -> None:
        self._backdrops = BackdropPainter()
        self._landmarks, self._relief = BackgroundCall[Landmarks](), BackgroundCall[Relief]()
        # Only to have it cached: under an overview, the readout and a closer view still need the fine coast.
        self._coast = BackgroundCall[Coast]()
        self._picture = QImage()
        # The panel, frame, theme and pixel ratio that the picture shows.
        self._pictured: tuple[Panel, Frame, Theme, float] | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether the last painting lacked scenery that is on its way."""
        return self._landmarks.is_waiting or self._relief.is_waiting

    def paint(self, painter: QPainter, panel: Panel, frame: Frame, theme: Theme, *, on_screen: bool) -> None:
        """Paints `panel.map` and the panel's markers into `frame.area`."""
        assert panel.map is not None
        ratio = painter.deviceTransform().m11()
        if not on_screen:
            view = MapView(frame)
            self._fetch(panel.map, view, wait=True)
            painting = _Painting(painter, panel, view, theme, ratio, on_screen=False)
            painting.paint(self._backdrops, self._scenery())
            return
        has_news = self._landmarks.has_news or self._relief.has_news
        if has_news or (panel, frame, theme, ratio) != self._pictured:
            view = MapView(frame)
            self._fetch(panel.map, view, wait=False)
            picture = QImage(
                math.ceil(frame.width * ratio), math.ceil(frame.height * ratio), QImage.Format.Format_RGB32
            )
            picture.setDevicePixelRatio(ratio)
            picture.fill(theme.colour("paper"))
            with QPainter(picture) as picture_painter:
                picture_painter.setFont(painter.font())
                painting = _Painting(picture_painter, panel, view, theme, ratio, on_screen=True)
                painting.paint(self._backdrops, self._scenery())
            self._picture, self._pictured = picture, (panel, frame, theme, ratio)
        painter.drawImage(QPointF(), self._picture)

    def _fetch(self, scene: MapScene, view: MapView, *, wait: bool) -> None:
        """Asks for the scenery of `view`. Until it comes, that of another view of the same place serves."""
        plane, radius = scene.plane, window_for(view.farthest)
        landmarks = Call(landmarks_about, (plane, radius, view.is_overview))
        self._landmarks.fetch(landmarks if plane else None, plane, wait=wait)
        grid = scene.hills.grid_for(view.bounds) if scene.hills else None
        self._relief.fetch(Call(relief, grid) if grid else None, scene.hills, wait=wait)
        if plane and not wait:
            self._coast.fetch(Call(coast_about, (plane, radius)), plane)

    def _scenery(self) -> _Scenery:
        reasons = {"Towns, borders and rivers": self._landmarks.problem, "The hills": self._relief.problem}
        problems = [f"{subject} are not shown: {reason}." for subject, reason in reasons.items() if reason]
        return _Scenery(self._landmarks.result, self._relief.result, problems)


class _Painting:
    """Paints one view once, and holds what the layers share."""

    def __init__(
        self, painter: QPainter, panel: Panel, view: MapView, theme: Theme, ratio: float, *, on_screen: bool
    ) -> None:
        assert panel.map is not None
        self._painter, self._view, self._frame, self._theme = painter, view, view.frame, theme
        self._scene, self._markers, self._on_screen = panel.map, panel.markers, on_screen
        # The pixels of an image to each of the view's.
        self._ratio = ratio if on_screen else max(ratio, _PRINT_RATIO)
        self._labels = MapLabels(view.frame.area, painter.font())

    def paint(self, backdrops: BackdropPainter, scenery: _Scenery) -> None:
        """Paints the layers from the lowest up."""
        painter, scene, view, landmarks = self._painter, self._scene, self._view, scenery.landmarks
        self._reserve_room()
        for problem in scenery.problems:
            self._labels.place_notice(problem)
        land_and_water, shores = scene.earth(view.farthest, view.is_overview)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # slow, and shores hide the edges
        water = self._paint_land_and_water(land_and_water)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        bands = self._traced_bands()
        for path, colour in bands:  # opaque, so that they have the colours of their bar over land and sea
            painter.fillPath(path, self._theme.colour(colour))
        if landmarks:
            self._paint_landmarks(landmarks)
        backdrop = self._paint_backdrop(backdrops, bands)
        if bands and water.any():
            self._paint_ripples(water & covered_by([(bands[0][0], True)], self._frame))
        if scenery.relief:
            painter.drawImage(self._frame.area, hill_picture(scenery.relief, self._frame, water, self._ratio))
        self._paint_lines(shores)
        towns = TownLabels(landmarks.towns, view, self._labels, backdrop) if landmarks else None
        if scene.plane:
            self._paint_graticule(scene.plane)
        else:
            self._paint_distance_rings()
        self._paint_tints(scene.patches, bands[0][0] if bands else None)
        self._paint_lines(scene.patches)
        if view.farthest > MAP_REACH:
            beyond_map = shapely.difference(shapely.box(*view.bounds), disc(MAP_REACH))
            self._paint_tints([Patch(beyond_map, "blank")], None)
        self._place_names()
        if towns:
            towns.paint(painter, self._theme)
        self._paint_markers(self._markers)
        self._labels.paint(painter, self._theme, self._ratio if self._on_screen else None)
        self._paint_scale_bar()
        self._paint_border()

    def _reserve_room(self) -> None:
        """Keeps labels off the markers and the scale bar, and places the credit."""
        labels, frame = self._labels, self._frame
        x, y = self._view.pixels(np.concatenate([markers.x + 1j * markers.y for markers in self._markers]))
        inside = self._view.inside(x, y)
        labels.keep_clear_of_marks(x[inside], y[inside])
        height = 2.4 * labels.line_height
        width = 2 * _SCALE_BAR_MARGIN + self._scale_length() / self._view.pixel_size
        labels.keep_clear(QRectF(0, frame.height - height, width, height))
        if self._scene.credit:
            labels.place_credit(self._scene.credit, width)

    def _paint_land_and_water(self, patches: Sequence[Patch]) -> Mask:
        """Paints the patches, and returns for each pixel of the frame whether it is water."""
        layers = []
        for patch in patches:
            assert patch.fill is not None
            path = self._view.trace(patch.shapes, filled=True).path
            self._painter.fillPath(path, self._theme.colour(patch.fill))
            layers.append((path, patch.fill == "sea"))
        return covered_by(layers, self._frame)

    def _traced_bands(self) -> list[tuple[QPainterPath, str]]:
        """The area and the colour of each band, from weak to strong. Each is painted over the one before."""
        shapes = self._scene.bands.shapes if self._scene.bands else ()
        paths = [self._view.trace(shape, filled=True).path for shape in shapes]
        return list(zip(paths, self._theme.shades_for(len(paths)), strict=True))

    def _paint_ripples(self, shaded_water: Mask) -> None:
        """Marks the water whose own colour the bands hide."""
        origin = QPointF(*map(float, self._frame.from_places(0.0, 0.0)))
        self._painter.strokePath(ripples(shaded_water, origin), line_pen(self._theme.colour("river", 0.8)))

    def _paint_landmarks(self, landmarks: Landmarks) -> None:
        is_faint = self._view.pixel_size > _FAINT_RIVERS
        rivers = Patch(landmarks.rivers, line="river", width=0.45 if is_faint else 1.0)
        states = Patch(landmarks.states, line="border", width=0.8, style="short-dash")
        # Dashes tell a border from a contour, but in an overview they would break it up.
        borders = Patch(
            landmarks.borders, line="border", style="solid" if self._view.is_overview else "long-dash"
        )
        self._paint_lines([rivers, states, borders])

    def _paint_tints(self, patches: Iterable[Patch], shaded: QPainterPath | None) -> None:
        """Fills the patches, but not within `shaded`, where that would falsify the colours of the field."""
        painter = self._painter
        painter.save()
        if shaded is not None:
            unshaded = QPainterPath(shaded)
            unshaded.addRect(self._frame.area.adjusted(-1, -1, 1, 1))  # what both cover is outside the path
            painter.setClipPath(unshaded, Qt.ClipOperation.IntersectClip)
        for patch in patches:
            if patch.fill is not None:
                area = self._view.trace(patch.shapes, filled=True)
                painter.fillPath(area.path, self._theme.colour(patch.fill, patch.opacity))
        painter.restore()

    def _paint_lines(self, patches: Iterable[Patch]) -> None:
        """Hatches, outlines and labels the patches."""
        painter, theme = self._painter, self._theme
        for patch in patches:
            if patch.line is None:
                continue
            if patch.hatch:
                covered = covered_by([(self._view.trace(patch.shapes, filled=True).path, True)], self._frame)
                painter.strokePath(hatching(covered, patch.hatch), hatch_pen(theme.colour(patch.line)))
            outline = self._view.trace(patch.shapes, filled=False)
            if patch.width:
                painter.strokePath(outline.path, line_pen(theme.colour(patch.line), patch.style, patch.width))
            if patch.label:
                self._label_line(outline, patch.label)

    def _label_line(self, line: Traced, text: str) -> None:
        """Puts `text` on the line, as high up as there is room, and not on an islet that it would hide."""
        inside = self._view.inside(line.x, line.y)
        lengths = line.line_length[inside]
        inside = inside[lengths >= lengths.max(initial=0.0) / 4]
        from_top = inside[np.argsort(line.y[inside])]
        for index in from_top[:: inside.size // _LABEL_TRIES + 1]:
            if self._labels.place(QPointF(line.x[index], line.y[index]), text, "ink"):
                return

    def _paint_backdrop(
        self, backdrops: BackdropPainter, bands: Sequence[tuple[QPainterPath, str]]
    ) -> QImage | None:
        """Paints the backdrop with the bands on it, and returns it. Writes on the map why that failed."""
        scene = self._scene
        if not (scene.backdrop and scene.plane):
            backdrops.forget()
            return None
        try:
            image = backdrops.image(scene.backdrop, scene.plane, self._frame, self._ratio)
        except InputError as error:
            self._labels.place_notice(f"The backdrop is not shown: {error}.")
            return None
        if image.isNull():
            return None
        if self._theme is DARK:
            image = for_dark_theme(image)
        self._painter.drawImage(
            self._frame.area, shade_backdrop(image, bands, self._ratio) if bands else image
        )
        return image

    def _paint_distance_rings(self) -> None:
        """Paints circles at round distances, which stand in for the graticule where there is no position."""
        step, distance = _round_below(2 * _GRID_GAP * self._view.pixel_size), np.abs(self._view.samples)
        first_ring, last_ring = max(distance.min() // step - 1, 1), distance.max() // step
        for radius in step * np.arange(first_ring, last_ring + 1):
            self._paint_lines([Patch(disc(radius).exterior, line="blank")])
            x, y = self._frame.from_places(radius / 2, radius * math.sqrt(0.75))  # on the bearing 30°
            self._labels.place(QPointF(float(x), float(y)), format_distance(radius), "muted")

    def _paint_graticule(self, plane: Plane) -> None:
        frame, pen = self._frame, line_pen(self._theme.colour("muted", 0.4), width=0.8)
        lines = graticule(plane, self._view.samples, frame.width / _GRID_GAP, frame.height / _GRID_GAP)
        stretches = [
            shapely.linestrings(as_rows(line.places[first : last + 1]))
            for line in lines
            for first, last in runs(np.isfinite(line.places))
            if last > first
        ]
        self._painter.strokePath(self._view.trace(stretches, filled=False).path, pen)
        for line in lines:
            self._label_grid_line(line)

    def _label_grid_line(self, line: GridLine) -> None:
        """Labels a parallel at the left edge and a meridian at the top, away from the other kind's labels.

        A line that does not get there, as near a pole, is labelled towards its nearest edge.
        """
        # Twenty points to each step of the line, so that one falls close to the edge.
        indices = np.arange(line.places.size)
        steps = np.arange(0, indices[-1], 0.05)
        x, y = (np.interp(steps, indices, axis) for axis in self._view.pixels(line.places))
        inside = self._view.inside(x, y)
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
            inside = self._view.inside(x, y, MARK_RADIUS)
            if markers.shape == "triangle":  # the transmitter, which its nearest stations would crowd out
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(theme.colour("paper"))
                for centre in map(QPointF, x[inside], y[inside]):
                    painter.drawEllipse(centre, _TRANSMITTER_RADIUS, _TRANSMITTER_RADIUS)
            if inside.size:
                fill = theme.colour(markers.colour)
                draw_symbols(painter, x[inside], y[inside], markers.shape, fill, theme.colour("ink"))

    def _place_names(self) -> None:
        """Finds room for the names of stations, zones and outlines."""
        names = self._scene.labels
        x, y = self._view.pixels(np.array([name.place for name in names], complex))
        for index in self._view.inside(x, y)[:_MOST_NAMES]:
            name, point = names[index], QPointF(x[index], y[index])
            if not self._labels.is_crowded(point):
                sides = ON_POINT + BESIDE_POINT if name.centred else BESIDE_POINT
                self._labels.place(point, name.text, "ink", sides)

    def _scale_length(self) -> float:
        """The length in m that the scale bar stands for."""
        return _round_below(0.25 * self._frame.width * self._view.pixel_size)

    def _paint_scale_bar(self) -> None:
        painter, line_height = self._painter, self._labels.line_height
        length = self._scale_length()
        bar = QRectF(
            _SCALE_BAR_MARGIN, self._frame.height - _SCALE_BAR_MARGIN, length / self._view.pixel_size, 0
        )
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
