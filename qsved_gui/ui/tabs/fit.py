"""The Fit tab."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QMenu, QPushButton, QWidget

from qsved_gui.files import presets
from qsved_gui.files.project_file import SUFFIX
from qsved_gui.inputs.readings import Readings
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.presentation.fit.proof import fit_report
from qsved_gui.presentation.fit.view import PATTERN, fit_request, place_of
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.settings import Layout
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.studies.project import Project
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.editors import Picker, tool_button
from qsved_gui.ui.forms.section import Section
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.page import Page
from qsved_gui.ui.tabs.survey import position_and_report_sections

_INVITATION = "No readings yet. You can also drop a CSV, text, workbook or GPX file on this window."
_PLACED_BY_HAND = (
    "readings",
    "excluded",
    "layouts",
    "sections",
    "boundaries",
    "section_method",
    "by_radial",
    "shared_source",
)
_BOUNDARY_HELP = "Double-click the chart to add a boundary. Drag one to fix it there; right-click for more."


class FitTab(Page):
    # The name of a method of the importer.
    import_wanted = Signal(str)
    example_wanted = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._sections = [
            Section(document, "Fit")
            .add("fit.sections", "fit.boundaries", "fit.section_method")
            .add_note(lambda project: _BOUNDARY_HELP * project.fit.has_sections)
            .add("fit.by_radial", "fit.shared_source")
            .add_group("fit", without=_PLACED_BY_HAND),
            *position_and_report_sections(document),
        ]
        sources = {
            "choose_file": tool_button(
                "Import…", "Read measurements from a CSV, text or Excel file (Ctrl+I)"
            ),
            "paste": tool_button("Paste", "Read measurements from the clipboard"),
            "review": tool_button(
                "Columns…", "See or change how the columns of the last import were understood"
            ),
        }
        for name, button in sources.items():
            button.clicked.connect(lambda _=False, name=name: self.import_wanted.emit(name))
        self.options.add_widgets(*sources.values())
        self._groups = Picker()
        self._groups.setAccessibleName("Radial")
        self._groups.setToolTip("The fit to show")
        self._groups.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._groups.setMinimumContentsLength(11)
        self._groups.activated.connect(self._show_group)
        self._group = ""
        self.options.add_widgets(self._groups)
        self._adopt = tool_button(
            "Adopt ground", "Use the fitted ground, and its sections, in the other tabs"
        )
        self._adopt.clicked.connect(self._adopt_ground)
        self._include = tool_button("Include all", "Take every excluded reading back into the fit")
        self._include.clicked.connect(self._include_all)
        self._report = self.add_export("Report…", "report", "Save the fit as a PDF report")
        self.options.add_widgets(self._adopt, self._include, self._report)
        self.finish_options()
        self.table.setToolTip("Double-click a row, or press Enter, to exclude the reading or take it back")
        self.chart.marker_picked.connect(self._toggle_reading)
        self.chart.rule_edited.connect(self._edit_boundary)
        self.chart.menu_wanted.connect(self._offer_boundary_edits)
        self.table.row_activated.connect(self._toggle_row)
        document.changed.connect(self._offer_inclusion)
        self._offer_inclusion()

    @cached_property
    def _first_steps(self) -> QWidget:
        holder = QWidget()
        row = QHBoxLayout(holder)
        example = next(path for path in presets.examples() if path.suffix != SUFFIX)
        for text, tip, action in (
            (
                "Import a file…",
                "Read measurements from one file or several",
                partial(self.import_wanted.emit, "choose_file"),
            ),
            (
                "Paste cells",
                "Read cells copied from a spreadsheet",
                partial(self.import_wanted.emit, "paste"),
            ),
            ("Try synthetic readings", "Open an example", partial(self.example_wanted.emit, example)),
        ):
            row.addWidget(button := QPushButton(text))
            button.setToolTip(tip)
            button.clicked.connect(lambda _=False, action=action: action())
        return holder

    def sections(self) -> Sequence[QWidget]:
        return self._sections

    def request(self, project: Project) -> Request | None:
        return fit_request(project.site, project.fit, self._group) if project.fit.readings else None

    def report(self, presentation: Presentation) -> Report:
        return fit_report(presentation.result, self.document.project.report)

    def kept_readings(self) -> Readings:
        return self.document.project.fit.readings

    def show_nothing(self) -> None:
        super().show_nothing()
        self.chart.invite(_INVITATION, self._first_steps)

    def present(self, presentation: Presentation | None) -> None:
        super().present(presentation)
        for button in (self._adopt, self._report):
            button.setEnabled(presentation is not None)
        groups = presentation.result.groups if presentation else ()
        self._groups.setEnabled(len(groups) > 1)
        names = {group.name if place else "": group.name for place, group in enumerate(groups)}
        if presentation and presentation.result.patterns:
            names[PATTERN] = "Field at 1 km"
        self._groups.offer(names)
        self._groups.choose(self._group if self._group in names else "")

    def mark_outdated(self, text: str) -> None:
        super().mark_outdated(text)
        self._adopt.setEnabled(False)

    def _show_group(self) -> None:
        self._group = self._groups.currentData()
        self.view_changed.emit()

    def _result(self) -> FitResult | None:
        """The result shown, if it is one for the present readings."""
        result = self.shown and self.shown.result
        return result if result and result.settings.readings == self.document.project.fit.readings else None

    def _shown_group(self, result: FitResult) -> GroupFit:
        return result.groups[place_of(result, self._group)]

    def _current(self) -> FitResult | None:
        """The result shown, if it is that of the present settings."""
        result, project = self._result(), self.document.project
        wanted = fit_request(project.site, project.fit).study.arguments
        return result if result and (result.site, result.settings) == wanted else None

    @property
    def _shows_readings(self) -> bool:
        return self._groups.currentData() != PATTERN

    def _edit_boundary(self, action: str, grip: int, distance: float) -> None:
        """From its first edit on, a radial has just the boundaries that the user leaves it."""
        result, distance = self._current(), float(f"{distance:.4g}")
        if result is None or (grip < 0 and action in ("fix", "remove")):
            return
        radial, sections = self._groups.currentData(), self._shown_group(result).sections[1:]
        starts = [(section.start.value, section.is_fixed) for section in sections if section.start]
        layout = Layout(
            radial, *(tuple(at for at, fixed in starts if fixed == kind) for kind in (False, True))
        )
        try:
            if action == "add":
                layout = layout.adding(distance, fixed=False)
            elif action != "reset":
                at, fixed = starts[grip]
                layout = layout.without(at)
                if action != "remove":
                    layout = layout.adding(
                        distance if action == "move" else at, fixed=action == "move" or not fixed
                    )
        except InputError as error:
            messages.tell(self, f"{error}.")
            return
        edited = self.document.project.fit.with_layout(radial, None if action == "reset" else layout)
        self.document.edit({"fit": edited}, "Edit the boundaries")

    def _offer_boundary_edits(self, grip: int, distance: float, where: QPoint) -> None:
        if (result := self._current()) is None:
            return
        offers = {"add": "&Add a Boundary Here\tB"}
        if grip >= 0:
            fixed = self._shown_group(result).sections[grip + 1].is_fixed
            offers = {
                "fix": "Let the &Fit Move It\tF" if fixed else "&Fix It Here\tF",
                "remove": "&Remove It\tDel",
            }
        if result.settings.layout_of(self._groups.currentData()):
            offers["reset"] = "&Discard Placed Boundaries"
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for action, text in offers.items():
            menu.addAction(text, partial(self._edit_boundary, action, grip, distance))
        menu.popup(where)

    def _toggle_reading(self, reading: int) -> None:
        if self._result() and self._shows_readings:
            self.document.edit(
                {"fit": self.document.project.fit.toggled(reading)}, "Exclude or include a reading"
            )

    def _toggle_row(self, row: int) -> None:
        if (result := self._result()) and self._shows_readings:
            self._toggle_reading(int(self._shown_group(result).rows[row]))

    def _offer_inclusion(self) -> None:
        self._include.setEnabled(bool(self.document.project.fit.excluded))

    def _include_all(self) -> None:
        self.document.edit({"fit.excluded": ()}, "Include all readings")

    def _adopt_ground(self) -> None:
        result, project = self._current(), self.document.project
        if result is None:
            return
        group = self._shown_group(result)
        doubt = "The readings do not pin this ground down: it is one of many that fit. Adopt it all the same?"
        if group.determined or messages.confirm(self, doubt):
            self.document.edit(
                {"site": project.site.changed(**group.site_changes)}, "Adopt the fitted ground"
            )
