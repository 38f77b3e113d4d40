"""The five tabs. Only the visible one computes, and each is built when it is first opened."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from qsved_gui.files import presets
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.sidebar import Sidebar
from qsved_gui.ui.state.computation import Computation
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.page import Page
from qsved_gui.ui.tabs.sweeps import AccuracyTab, FieldsTab, sweep_group

if TYPE_CHECKING:
    from qsved_gui.ui.dialogs.pattern_table import PatternImport
    from qsved_gui.ui.state.streets import Streets
    from qsved_gui.ui.tabs.map_page import MapPage

# Each tab's name, and the question that it answers, which is its tooltip.
TABS = {
    "Accuracy": "How wrong is each simple formula here, and where is it good enough?",
    "Fields": "What field will I get, above and in the ground?",
    "Coverage": "Where can it be received?",
    "Survey": "At which frequency do I measure, and where do I put the stations?",
    "Fit": "What ground and source explain my readings, and how sure is that?",
}


class Workspace(QTabWidget):
    """Holds the pages, has the open one's request computed, and hands it the result."""

    # These three pass on the pages' signals of the same names.
    export_wanted = Signal(str)
    import_wanted = Signal(str)
    example_wanted = Signal(object)
    noticed = Signal(str)
    # The chart was painted, or will not be.
    _at_rest = Signal()

    def __init__(self, document: Document, sidebar: Sidebar) -> None:
        super().__init__(documentMode=True)
        self.tabBar().setAccessibleName("Studies")
        # Otherwise the tab bar is a stop twice, and Tab never gets back to the form.
        self.setFocusProxy(None)  # type: ignore[arg-type]
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._document, self._sidebar = document, sidebar
        self._sweep_group = sweep_group(document)
        self._pages: dict[str, Page] = {}
        # None until a map or their dialog needs them.
        self.streets: Streets | None = None
        # The request whose result each page is showing.
        self._showing: dict[Page, Request | None] = {}
        for name, question in TABS.items():
            holder = QWidget()
            column = QVBoxLayout(holder)
            column.setContentsMargins(0, 0, 0, 0)
            column.setSpacing(0)
            self.setTabToolTip(self.addTab(holder, name), question)
        self.computation = Computation(self)
        self.computation.previewed.connect(self._present)
        self.computation.finished.connect(self._present)
        self.computation.failed.connect(self._show_failure)
        self._at_rest.connect(self._caught_up, Qt.ConnectionType.QueuedConnection)
        self.currentChanged.connect(self.enter)
        sidebar.towers.pattern_table_wanted.connect(lambda: self._pattern_import.choose_file())
        document.changed.connect(self.refresh)
        document.replaced.connect(self._clear)

    @property
    def tab_name(self) -> str:
        return list(TABS)[self.currentIndex()]

    def show_tab(self, name: str) -> None:
        self.setCurrentIndex(list(TABS).index(name))

    def show_tab_for(self, project: Project) -> None:
        """Opens the tab that `project` was most likely made for, or stays where nothing tells."""
        if project.fit.readings:
            self.show_tab("Fit")
        elif project.coverage.contours and not project.survey.stations.placed:
            self.show_tab("Coverage")
        elif project.site.path:
            self.show_tab("Fields")
        elif project.survey not in (presets.new_project().survey, Project().survey):
            self.show_tab("Survey")

    def page(self) -> Page:
        """The page of the open tab, which is built at the first call."""
        name = self.tab_name
        if name not in self._pages:
            self._pages[name] = page = self._build(name)
            layout = self.currentWidget().layout()
            assert isinstance(layout, QVBoxLayout)
            layout.addWidget(page, 1)
            if name in ("Coverage", "Survey", "Fit"):
                from qsved_gui.ui.tabs.starting_points import StartingPoints

                StartingPoints(page, for_fit=name == "Fit").example_wanted.connect(self.example_wanted)
            page.view_changed.connect(self.enter)
            page.export_wanted.connect(self.export_wanted)
            page.chart.painted.connect(self._at_rest)
        return self._pages[name]

    def _build(self, name: str) -> Page:
        """Loads and builds a tab. The first plot waits for none of the later tabs' modules."""
        if name == "Coverage":
            from qsved_gui.ui.tabs.coverage import CoverageTab

            return self._with_streets(CoverageTab(self._document))
        if name == "Survey":
            from qsved_gui.ui.tabs.survey import SurveyTab

            return self._with_streets(SurveyTab(self._document))
        if name == "Fit":
            from qsved_gui.ui.tabs.fit import FitTab

            tab = FitTab(self._document)
            tab.import_wanted.connect(self.import_wanted)
            tab.example_wanted.connect(self.example_wanted)
            return tab
        return (AccuracyTab if name == "Accuracy" else FieldsTab)(self._document, self._sweep_group)

    def _load_streets(self) -> "Streets":
        from qsved_gui.ui.state.streets import Streets

        if self.streets is None:
            self.streets = Streets(self._document, self)
            self.streets.noticed.connect(self.noticed)
        return self.streets

    def _with_streets(self, page: "MapPage") -> Page:
        page.show_streets(self._load_streets())
        page.streets_wanted.connect(self.edit_streets)
        page.files.rasters_wanted.connect(self.offer_rasters)
        return page

    def edit_streets(self) -> None:
        from qsved_gui.ui.dialogs.streets import StreetsDialog

        StreetsDialog(self._load_streets(), self.window()).open()

    @cached_property
    def _earth_groups(self) -> list[FormGroup]:
        """The inputs of earth and path. Accuracy has none, since its ground is flat and uniform."""
        from qsved_gui.ui.forms.path_editor import earth_groups

        return earth_groups(self._document, self._edit_terrain)

    @cached_property
    def _pattern_import(self) -> "PatternImport":
        from qsved_gui.ui.dialogs.pattern_table import PatternImport

        return PatternImport(self._document, self._sidebar.towers, self.window())

    def _edit_terrain(self) -> None:
        from qsved_gui.ui.dialogs.terrain import TerrainDialog

        TerrainDialog(self._document, self.window()).open()

    def offer_rasters(self, paths: Sequence[Path] = ()) -> None:
        """Opens the terrain's dialog on its list of rasters, with `paths` added."""
        from qsved_gui.ui.dialogs.terrain import TerrainDialog

        take_in_edits(self.window(), self._document)
        dialog = TerrainDialog(self._document, self.window())
        if self.tab_name == "Accuracy":  # which knows no terrain
            dialog.accepted.connect(lambda: self.show_tab("Coverage"))
        dialog.open()
        dialog.offer_rasters(paths)

    def enter(self) -> None:
        """Brings up the current tab or view. What it showed for earlier settings is taken down first."""
        page = self.page()
        earth_groups = [] if self.tab_name == "Accuracy" else self._earth_groups
        self._sidebar.show_groups([*earth_groups, *page.form_groups()], page.leading_groups)
        self._sidebar.show_inputs_of(self.tab_name, page.view)
        if self._showing.get(page) != page.request(self._document.project):
            self._showing[page] = None
            page.receive(None)
        self.recompute()

    def _clear(self) -> None:
        self.computation.drop_all()
        self._showing.clear()
        for page in self._pages.values():
            page.receive(None)

    def refresh(self) -> None:
        """Computes again if the project's last change bears on the open view."""
        request = self.page().request(self._document.project)
        if request is None or request != self.computation.request:
            self._compute(request)
        if not self.computation.busy:  # nothing will be drawn for a drag to wait for
            self._at_rest.emit()

    def recompute(self) -> None:
        """Starts the open view's request, whether or not it has changed."""
        self._compute(self.page().request(self._document.project))

    def _compute(self, request: Request | None) -> None:
        page = self.page()
        self.computation.start(request, self.tab_name)
        if request is None:
            self._showing[page] = None
            page.show_nothing()

    @property
    def up_to_date(self) -> bool:
        """Whether the chart, if only as a preview, belongs to the present settings."""
        return self._showing.get(self.page()) == self.computation.request

    def mark_waiting(self) -> None:
        """Greys out a chart whose successor is slow to come."""
        if self.computation.busy and not self.up_to_date:
            self.page().mark_outdated("Computing…")

    def _present(self, presentation: Presentation) -> None:
        self._showing[self.page()] = self.computation.request
        finished = presentation is self.computation.current
        self.page().receive(presentation, self.computation.request if finished else None)

    def _show_failure(self, message: str) -> None:
        self._showing[self.page()] = None
        self.page().show_failure(message)
        self._at_rest.emit()

    def _caught_up(self) -> None:
        """Lets a drag go on to its next value once the last is drawn."""
        if self.up_to_date or not self.computation.busy:
            self._document.resume()
