"""The main window: it puts the parts together and remembers their layout."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt
from PySide6.QtGui import (
    QAction,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QMainWindow, QSplitter, QToolButton

from qsved_gui.files import presets
from qsved_gui.files.geo.raster_search import is_raster, rasters_among
from qsved_gui.files.project_file import SUFFIX
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.ui.actions.exporter import Exporter
from qsved_gui.ui.actions.projects import LEFT_OVER, ProjectActions
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.dropping import dropped_files
from qsved_gui.ui.forms.click_guard import ClickGuard
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.forms.sidebar import Sidebar
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.preferences import Preferences
from qsved_gui.ui.state.worker import right_of_way
from qsved_gui.ui.tabs.workspace import Workspace
from qsved_gui.ui.window.bars import COMPUTING, IMPORTING, NoticeBar, ProgressBar
from qsved_gui.ui.window.menus import build_menus
from qsved_gui.ui.window.shortcuts import ShortcutGuard
from qsved_gui.ui.window.tab_order import focus_next_pane, order_tab_stops
from qsved_gui.ui.window.theme_switch import ThemeSwitch

if TYPE_CHECKING:
    from qsved_gui.ui.actions.import_flow import ImportFlow

# In pixels. A narrower window shows either the inputs or the tabs.
_SIDE_BY_SIDE_WIDTH = 760
# How long a message stays in the status bar.
_STATUS_MS = 8000


class MainWindow(QMainWindow):
    """The form, the tabs, the menus and the status bar, around one document."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self._preferences = Preferences()
        self.theme = ThemeSwitch(self._preferences.get("theme", "system"), self)
        self.document = Document(presets.new_project(), self)
        self.sidebar = Sidebar(self.document)
        self.workspace = Workspace(self.document, self.sidebar)
        self.computation = self.workspace.computation
        self.projects = ProjectActions(self.document, self)
        self.exporter = Exporter(self.workspace, self)
        self.notice, self.progress = NoticeBar(), ProgressBar()
        self.show_inputs = QAction("&Inputs", self, checkable=True, checked=True, shortcut=QKeySequence("F9"))
        self._narrow = False
        self._closed = False
        self._clicks = ClickGuard(self, self.document)
        ShortcutGuard(self)
        self._lay_out()
        self._connect()
        build_menus(self.menuBar(), self)
        self._show_title()
        self._restore_layout()
        self.workspace.enter()
        self.workspace.tabBar().setFocus()

    def _lay_out(self) -> None:
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self.sidebar)
        self._splitter.addWidget(self.workspace)
        self._splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self._splitter)
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().addPermanentWidget(self.notice)
        self.statusBar().setFixedHeight(self.fontMetrics().height() + 10)
        self.notice.hide()
        self.progress.hide()
        self.show_inputs.setToolTip("Show or hide the inputs (F9)")
        switch = QToolButton(self, autoRaise=True)
        switch.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        switch.setDefaultAction(self.show_inputs)
        self.menuBar().setCornerWidget(switch)
        self.setMinimumSize(480, 240)

    def _connect(self) -> None:
        self.document.changed.connect(self._show_title)
        self.document.saved.connect(self._show_title)
        self.document.replaced.connect(self.notice.hide)
        self.computation.started.connect(partial(self.progress.start, COMPUTING))
        self.computation.progressed.connect(partial(self.progress.advance, COMPUTING))
        self.computation.ended.connect(partial(self.progress.stop, COMPUTING))
        self.workspace.currentChanged.connect(self._leave_notice)
        self.workspace.example_wanted.connect(self.open_example)
        self.progress.became_slow.connect(self.workspace.mark_waiting)
        self.progress.cancel_wanted.connect(self.cancel)
        self.projects.noticed.connect(self.notice.post)
        self.projects.recovered.connect(self._show_projects_tab)
        self.workspace.noticed.connect(self.notice.post)
        self.exporter.status.connect(self._show_status)
        self.workspace.export_wanted.connect(self.exporter.ask_and_export)
        self.workspace.import_wanted.connect(self.start_import)
        self.show_inputs.toggled.connect(self._arrange)

    @cached_property
    def importer(self) -> "ImportFlow":
        """The import of readings, built on first use so that the first plot does not wait for it."""
        from qsved_gui.ui.actions.import_flow import ImportFlow

        flow = ImportFlow(self.document, self)
        flow.started.connect(partial(self.progress.start, IMPORTING))
        flow.worker.progressed.connect(partial(self.progress.advance, IMPORTING))
        flow.ended.connect(partial(self.progress.stop, IMPORTING))
        flow.imported.connect(self._show_import)
        return flow

    @property
    def _importer_exists(self) -> bool:
        """Whether `importer` has been built. Reading that property would build it."""
        return "importer" in vars(self)

    @property
    def busy(self) -> bool:
        """Whether an import or the open tab's computation is running."""
        return self.computation.busy or (self._importer_exists and self.importer.worker.busy)

    def start_import(self, way: str) -> None:
        """Calls the importer's method `way`, such as `choose_file` or `paste`."""
        take_in_edits(self, self.document)
        getattr(self.importer, way)()

    def _leave_notice(self) -> None:
        """Hides the notice on a change of tab, unless it was just posted and so is about the new tab."""
        if not self.notice.is_new:
            self.notice.hide()

    def _show_import(self, text: str, details: str) -> None:
        self.notice.post(f"{text} {LEFT_OVER}" if self.projects.recovery.orphans() else text, details)
        self.workspace.show_tab("Fit")

    def start_on(self, path: Path | None) -> None:
        """Opens the file that the program was started with, or else the unsaved work of an earlier run."""
        if path:
            self.open_path(path)
        self.projects.resume_work(importing=path is not None and path.suffix.lower() != SUFFIX)

    def open_path(self, path: Path) -> None:
        """Opens a project, offers a raster or imports readings, as the file's name suggests."""
        if path.suffix.lower() == SUFFIX:
            self.open_project(path)
        elif is_raster(path):
            self.workspace.offer_rasters([path])
        else:
            take_in_edits(self, self.document)
            self.importer.read([path])

    def choose_project(self) -> None:
        if path := messages.choose_existing(self, "Open Project", f"QSVED projects (*{SUFFIX})"):
            self.open_project(path)

    def open_example(self, path: Path) -> None:
        """Opens an example. Readings get a new project, so that no earlier setting colours the fit."""
        if path.suffix == SUFFIX or self.projects.new():
            self.open_path(path)

    def open_project(self, path: Path) -> None:
        """Opens a project on the tab that it was most likely made for."""
        if self.projects.open(path):
            self._show_projects_tab()

    def _show_projects_tab(self) -> None:
        self.workspace.show_tab_for(self.document.project)

    def cancel(self) -> None:
        if self._importer_exists:
            self.importer.cancel()
        self.computation.cancel()

    def _show_status(self, text: str) -> None:
        self.notice.hide()  # it may fill the bar
        self.statusBar().showMessage(text, _STATUS_MS)

    def event(self, event: QEvent) -> bool:
        """Holds the workers while the window repaints."""
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        with right_of_way():
            return super().event(event)

    def _show_title(self) -> None:
        # Qt takes [*] for the mark of unsaved changes, unless it is doubled.
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] – QSVED")
        if self.document.modified != self.isWindowModified():  # each call is a trip to the window system
            self.setWindowModified(self.document.modified)

    def _arrange(self) -> None:
        """Shows or hides the inputs. In a narrow window they take the place of the tabs."""
        inputs = self.show_inputs.isChecked()
        self.sidebar.setVisible(inputs)
        self.workspace.setVisible(not (inputs and self._narrow))

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(self._preferences.get("geometry", QByteArray())):
            room = self.screen().availableSize()
            self.resize(QSize(1440, 900).boundedTo(room - QSize(0, 30)))
        self._splitter.restoreState(self._preferences.get("splitter", QByteArray()))

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Orders the Tab stops anew at each press, since controls come and go."""
        order_tab_stops(self, first=self.workspace.tabBar())
        return super().focusNextPrevChild(forward)

    def focus_next_pane(self) -> None:
        """Moves the focus on from the tab bar to the inputs, from there to the open page, and back."""
        focus_next_pane([self.workspace.tabBar(), self.sidebar, self.workspace.currentWidget()])

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._clicks.watch()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        narrow = event.size().width() < _SIDE_BY_SIDE_WIDTH
        if narrow != self._narrow:
            self._narrow = narrow
            self.show_inputs.setChecked(not narrow)
            self._arrange()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Accepts files, and text of several lines, which may be a table."""
        if dropped_files(event.mimeData()) or "\n" in event.mimeData().text().strip():
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        paths = dropped_files(event.mimeData())
        if len(paths) == 1:
            self.open_path(paths[0])
        elif any(path.suffix.lower() == SUFFIX for path in paths):
            messages.tell(self, "Drop one project, or any number of files with readings or heights.")
        elif rasters := rasters_among(paths):
            self.workspace.offer_rasters(rasters)
        else:
            self.importer.take(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._closed and not self.projects.may_discard():
            event.ignore()
            return
        self.shut_down(keep_unsaved=False)

    def shut_down(self, *, keep_unsaved: bool = True) -> None:
        """Stops every thread. At a log-off nobody is asked, so unsaved work is kept for the next start."""
        if self._closed:
            return
        self._closed = True
        if keep_unsaved:
            take_in_edits(self, self.document)
        self._preferences.set("geometry", self.saveGeometry())
        self._preferences.set("splitter", self._splitter.saveState())
        self.document.blockSignals(True)  # a field that loses the focus now must not start new work
        for work in (COMPUTING, IMPORTING):
            self.progress.stop(work)
        self.computation.stop()
        if self._importer_exists:
            self.importer.worker.stop()
        if self.workspace.streets:
            self.workspace.streets.stop()
        self.exporter.queue.stop()
        self.projects.recovery.stop(keep_unsaved=keep_unsaved)
