"""The groups of the form for the earth, and for the sections and terrain of the path."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from qsved_gui.drawing.strokes import line_pen, polygon
from qsved_gui.drawing.theme import theme_of
from qsved_gui.files import presets
from qsved_gui.files.presets import Preset
from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics import limits
from qsved_gui.presentation.earth import map_ground_words, terrain_warnings
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import SectionsOnly
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.ground_sketch import soil_colour
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.state.document import Document

_COLUMNS = {"start": "From", "conductivity": "σ", "permittivity": "εr", "cover": "Cover"}
# In m: where the first added section starts.
_FIRST_CHANGE = 10e3


class PathStrip(QWidget):
    """A picture of the ground and the terrain from the source outwards, with elevations stretched."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._site: Site | None = None
        self.setAccessibleName("Path")
        self.setToolTip("The path from the source. The bluer the ground, the better it conducts.")
        self.setFixedHeight(4 * self.fontMetrics().height())
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        if (site := self._document.project.site) != self._site:
            self._site = site
            self.setVisible(bool(site.path.sections or site.path.terrain))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        site, theme = self._document.project.site, theme_of(self.palette())
        path, line_height = site.path, self.fontMetrics().height()
        floor = self.height() - line_height - 1  # the y of the ground's lower edge, above the labels
        starts = [0.0, *(section.start for section in path.sections)]
        end = max(1.25 * starts[-1], path.terrain.end, 1.0)  # in m, at the right edge
        x = np.arange(self.width() + 1.0)
        elevation = np.interp(x * end / self.width(), *path.terrain.profile) if path.terrain else 0 * x
        relief = float(np.ptp(elevation))
        # The ground is 0.8 lines of text thick at its lowest point, and 1.4 more at its highest.
        top = floor - line_height * (0.8 + 1.4 * (elevation - elevation.min()) / (relief or 1.0))
        ground = polygon(np.append(x, [x[-1], 0]), np.append(top, [floor, floor]))
        with QPainter(self) as painter:
            painter.fillRect(0, 0, self.width(), floor, theme.colour("paper"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.colour("muted"))
            media: tuple[Site | PathSection, ...] = (site, *path.sections)
            for start, medium in zip(starts, media, strict=True):
                painter.setClipRect(QRectF(start / end * self.width(), 0, self.width(), floor))
                uppermost = medium.cover[0] if medium.cover else medium
                painter.setBrush(soil_colour(uppermost.conductivity))
                painter.drawPolygon(ground)
            painter.setClipping(False)
            painter.setPen(line_pen(theme.colour(1), width=2.5))
            painter.drawLine(QLineF(QPointF(2, top[2]), QPointF(2, top[2] - 0.7 * line_height)))  # the source
            painter.setPen(theme.colour("ink"))
            self._paint_distances(painter, [*starts, end], floor)

    def _paint_distances(self, painter: QPainter, distances: list[float], floor: int) -> None:
        """Labels the distances under the strip, leaving out any that would touch the one before."""
        free_from_x = 0.0
        for distance in distances:
            text, x = format_distance(distance) if distance else "0", distance / distances[-1] * self.width()
            width = self.fontMetrics().horizontalAdvance(text)
            left = min(max(x - width / 2, 0), self.width() - width)
            if left >= free_from_x:
                painter.drawLine(QLineF(x, floor - 3, x, floor + 2))
                painter.drawText(QRectF(left, floor + 1, width + 1, self.height()), text)
                free_from_x = left + width + 6


class PathEditor(FormGroup):
    """The form's “Path”: a strip that draws it, the table of its sections, and the terrain's button."""

    def __init__(self, document: Document, edit_terrain: Callable[[], None]) -> None:
        super().__init__(document, "Path", folded=True)
        add = tool_button("Add ground", "Add a section of other ground beyond the last")
        add.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        add.setMenu(menu := QMenu(add))
        for preset in presets.grounds().values():
            menu.addAction(preset.label, partial(self._add_section, preset))
        self.table, strip = RecordTable(document, "site.path.sections", _COLUMNS, add), PathStrip(document)
        self.terrain = tool_button("Terrain…", "Give a profile of elevations, or rasters of heights")
        self.terrain.clicked.connect(edit_terrain)
        self.table.buttons.addWidget(self.terrain)
        self.titled(_path_title).add_widget(strip).add_note(_first_section_words).add_widget(self.table)
        self.add(SectionsOnly("site.path.method"))
        self.add_note(_terrain_words).add_note(_terrain_warning, warning=True)
        strip.refresh()

    def _add_section(self, preset: Preset) -> None:
        sections = self._document.project.site.path.sections
        start = min(2 * sections[-1].start, limits.ROUND_DISTANCE[1]) if sections else _FIRST_CHANGE
        self.table.append(PathSection(start, **preset.ground))


def _path_title(project: Project) -> str:
    path, features = project.site.path, []
    if path.sections:
        features.append(f"{len(path.sections) + 1} sections")
    if path.has_terrain:
        features.append("terrain")
    if project.site.map_in_use:
        features.append("from the map")
    return f"Path: {', '.join(features) or 'uniform'}"


def _first_section_words(project: Project) -> str:
    """The note above the table: what the map adds, and how far the site's ground reaches."""
    site, sentences = project.site, []
    if site.map_in_use:
        sentences.append(f"The map adds its {map_ground_words(site)}, on each bearing.")
    if site.path.sections:
        sentences.append(f"The ground above reaches to {format_distance(site.path.sections[0].start)}. Then:")
    return " ".join(sentences)


def _terrain_words(project: Project) -> str:
    path = project.site.path
    if path.rasters:
        return f"Terrain on each bearing, from {path.rasters}"
    return f"Terrain: {path.declared('terrain').format(path.terrain)}" if path.terrain else ""


def _terrain_warning(project: Project) -> str:
    site = project.site
    if not site.follows_rasters:
        # Any farther, and this thread would have to cut out a far wider coast.
        return " ".join(terrain_warnings(site, site.path.terrain.end))
    # What needs the heights is said with the results, since this thread must not read them.
    if missing := site.path.rasters.missing:
        return f"{missing[0]} is not there."
    return "" if site.position else "The rasters need the transmitter's latitude and longitude."


def earth_groups(document: Document, edit_terrain: Callable[[], None]) -> list[FormGroup]:
    """Builds the form's “Earth” and “Path”. `edit_terrain` opens the terrain's dialog."""
    earth = FormGroup(document, "Earth", folded=True).add_settings("site.earth")
    return [
        earth.titled(lambda project: f"Earth: {project.site.earth.shape}"),
        PathEditor(document, edit_terrain),
    ]
