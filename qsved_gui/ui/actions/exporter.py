"""Exports from the window. Only a finished result for the present settings is ever written."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

from PySide6.QtCore import QObject, QSize, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QSpinBox, QWidget

from qsved_gui.drawing.picture_size import (
    DEFAULT_SIZE,
    LEAST_PIXELS,
    MOST_PIXELS,
    PICTURE_KINDS,
    format_size,
    parse_size,
)
from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.csv_export import write_csv
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Chart
from qsved_gui.ui.actions.export_kinds import EXPORTS
from qsved_gui.ui.actions.open_edits import may_go_on
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.file_queue import FileQueue
from qsved_gui.ui.state.preferences import Preferences
from qsved_gui.ui.state.worker import explain
from qsved_gui.ui.tabs.workspace import Workspace

if TYPE_CHECKING:
    from qsved_gui.studies.coverage.area import Area
    from qsved_gui.studies.survey.plan import Plan

Drawn = TypeVar("Drawn")
# Draws an export. It is given the function that puts the streets under a map.
Drawing: TypeAlias = Callable[[Callable[[Chart], Chart]], Drawn]


def _last_size() -> tuple[int, int]:
    """The width and height in pixels that were last chosen for a picture, or else the default."""
    with suppress(InputError):
        return parse_size(Preferences().get("picture_size", ""))
    return DEFAULT_SIZE


def _ask_size(parent: QWidget) -> bool:
    """Asks for a picture's size, and keeps it in the preferences. False if the user cancels."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("Picture Size")
    form = QFormLayout(dialog)
    boxes = [
        QSpinBox(minimum=LEAST_PIXELS, maximum=MOST_PIXELS, singleStep=100, value=side, suffix=" px")
        for side in _last_size()
    ]
    for label, box in zip(("&Width", "&Height"), boxes, strict=True):
        form.addRow(label, box)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    form.addRow(buttons)
    accepted = bool(dialog.exec())
    if accepted:
        Preferences().set("picture_size", format_size((boxes[0].value(), boxes[1].value())))
    dialog.deleteLater()
    return accepted


def _station_writer(kind: str, path: Path, plan: "Plan", title: str) -> Callable[[], object]:
    """Returns the call that writes a survey's stations as a `kind` of `EXPORTS`."""
    from qsved_gui.files.waypoints import write_gpx, write_kml
    from qsved_gui.presentation.survey.tables import station_sheet, station_waypoints

    if kind == "sheet":
        return lambda: write_csv(path, station_sheet(plan.stations))
    write = write_gpx if kind == "gpx" else write_kml
    return lambda: write(path, station_waypoints(plan.stations), title)


def _contour_writer(kind: str, path: Path, area: "Area", title: str) -> Callable[[], object]:
    """Returns the call that writes a coverage area's contours as a `kind` of `EXPORTS`."""
    from qsved_gui.files.contours import write_contour_kml, write_geojson
    from qsved_gui.presentation.coverage.tables import contour_features, contour_table

    if kind == "contour-csv":
        return partial(write_csv, path, contour_table(area))
    write = write_geojson if kind == "geojson" else write_contour_kml
    return partial(write, path, contour_features(area), title)


class _Waiting(NamedTuple):
    """An export that waits for the result of `request`."""

    request: object
    action: Callable[[], None]


class Exporter(QObject):
    """Writes what the open tab shows to a file, or copies its chart."""

    status = Signal(str)

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self._workspace, self._window = workspace, window
        self._computation, self._page = workspace.computation, workspace.page
        self._waiting: list[_Waiting] = []
        self.queue = FileQueue(self)
        self.queue.written.connect(self.status)
        self.queue.failed.connect(self._complain)
        self._computation.ended.connect(self._serve)

    def ask_and_export(self, kind: str) -> None:
        """Asks for a file name, and exports what the open tab shows. `kind` is a key of `EXPORTS`."""
        page = self._page()
        if not may_go_on(self._window, page.document):
            return
        if not (self._computation.busy or self._computation.current):
            self._complain(self._why_not())
        elif EXPORTS[kind].needs_position and page.document.project.site.position is None:
            self._complain("Enter the latitude and longitude under “Transmitter position” first.")
        elif kind != "png" or _ask_size(self._window):
            subject = EXPORTS[kind].subject or (page.shown.name if page.shown else "chart")
            stem = f"{page.document.name}-{subject}".removeprefix("Untitled-")
            if path := messages.choose_target(self._window, "Export", stem, EXPORTS[kind].suffix):
                self.export(kind, path)

    def export(self, kind: str, path: Path) -> None:
        """Writes to `path`, as soon as the result of the present settings is there."""
        page = self._page()
        kept = page.kept_readings() if kind == "csv" else None
        if messages.may_replace(self._window, path, kept):
            self._when_finished(partial(self._write, kind, path))

    def _write(self, kind: str, path: Path) -> None:
        def write(finish: Callable[[], object], remark: str = "") -> None:
            self.status.emit(f"Writing {path}…")
            self.queue.add(finish, f"Exported {path}{remark}")

        if kind in PICTURE_KINDS or kind == "report":
            self._draw(self._drawing(kind, path), write)
        else:
            write(self._data_writer(kind, path))

    def copy_picture(self) -> None:
        self._when_finished(self._copy_picture)

    def _when_finished(self, action: Callable[[], None]) -> None:
        """Calls `action` once the result of the present settings is there, which may be at once."""
        take_in_edits(self._window, self._page().document)
        self._waiting.append(_Waiting(self._computation.request, action))
        if self._computation.busy:
            self.status.emit("The export waits for the computation to finish…")
        else:
            self._serve()

    def _serve(self) -> None:
        """Carries out the waiting exports, now that the computation has ended."""
        waiting, self._waiting = self._waiting, []
        for request, action in waiting:
            if request != self._computation.request:
                self._complain(
                    "Nothing was exported: the settings or the view changed before the result was ready."
                )
            elif self._computation.current is None:
                self._complain(self._why_not())
            else:
                self._attempt(action)

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception as error:  # the other exports that wait must still be served
            self._complain(explain(error))

    def _why_not(self) -> str:
        return f"There is no result to export. {self._computation.failure}".strip()

    def _complain(self, message: str) -> None:
        messages.tell(self._window, message)

    def _copy_picture(self) -> None:
        from qsved_gui.drawing.pictures import chart_image

        def copy(image: QImage, remark: str) -> None:
            QGuiApplication.clipboard().setImage(image)
            self.status.emit(f"Copied the chart to the clipboard{remark}")

        page, size = self._page(), QSize(*_last_size())
        assert page.shown is not None and page.shown.chart is not None
        chart, zoom = page.shown.chart, page.chart.figure.zoom
        self._draw(lambda with_streets: chart_image(with_streets(chart), size, zoom), copy)

    def _draw(self, drawing: Drawing[Drawn], deliver: Callable[[Drawn, str], None]) -> None:
        """Hands what `drawing` gives to `deliver`, with any remark for the status bar.

        The first drawing shows which street tiles its map needs. If some must be fetched, it is drawn again.
        """
        streets = self._workspace.streets
        if streets is None:
            deliver(drawing(lambda chart: chart), "")
            return
        from qsved_gui.ui.state.streets import StreetView

        view = StreetView()
        with_streets = partial(streets.under, view=view)

        def finish(drawn: Drawn) -> None:
            deliver(drawn, "" if view.is_whole else ", with some streets missing")

        drawn = drawing(with_streets)
        if streets.fetch_for_export(view, partial(self._attempt, lambda: finish(drawing(with_streets)))):
            self.status.emit("The export waits for its streets…")
        else:
            finish(drawn)

    def _drawing(self, kind: str, path: Path) -> Drawing[Callable[[], object]]:
        """The drawing of a picture or a report, for this thread. It returns the call that writes it."""
        # Imported here, since the first plot should not wait for them.
        from qsved_gui.drawing.pictures import prepare_picture
        from qsved_gui.drawing.report_pdf import report_bytes

        page = self._page()
        assert page.shown is not None and page.shown.chart is not None
        if kind in PICTURE_KINDS:
            chart, size, zoom = page.shown.chart, _last_size(), page.chart.figure.zoom
            return lambda with_streets: prepare_picture(path, with_streets(chart), kind, size, zoom)
        report = page.report(page.shown)

        def draw_report(with_streets: Callable[[Chart], Chart]) -> Callable[[], object]:
            content = report_bytes(report._replace(charts=list(map(with_streets, report.charts))))
            return partial(write_atomically, path, content)

        return draw_report

    def _data_writer(self, kind: str, path: Path) -> Callable[[], object]:
        """Returns the call that writes an export without a picture."""
        page = self._page()
        shown, title = page.shown, page.document.project.report.title
        assert shown is not None
        if kind == "csv":
            return lambda: write_csv(path, shown.table())
        if EXPORTS[kind].subject == "stations":
            return _station_writer(kind, path, shown.result, title)
        return _contour_writer(kind, path, shown.result, title)
