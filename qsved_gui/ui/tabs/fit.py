"""The Fit tab: readings, and the ground and source that explain them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QWidget

from qsved_gui.files import presets
from qsved_gui.files.project_file import SUFFIX
from qsved_gui.inputs.readings import Readings
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.presentation.fit.adoption import adoption
from qsved_gui.presentation.fit.findings import is_told_by_radial
from qsved_gui.presentation.fit.proof import fit_report
from qsved_gui.presentation.fit.view import PATTERN, fit_request, group_named, lists_radials
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.studies.fit.study import FitPreview, FitResult
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.editors import Picker, tool_button
from qsved_gui.ui.forms.fields import Field
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.map_groups import position_group, report_group
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.adopting import offer_adoption, offer_pattern
from qsved_gui.ui.tabs.boundaries import BOUNDARY_HELP, BoundaryEditor, DrawnFit, SectionsChoice
from qsved_gui.ui.tabs.page import Page

_INVITATION = "No readings yet. You can also drop a CSV, text, workbook or GPX file on this window."
# Names of the fit's settings, by where they are edited.
_SECTION_SETTINGS = ("boundaries", "section_method")
_RADIAL_SETTINGS = ("by_radial", "shared_source")
_EDITED_ON_THE_CHART = ("readings", "excluded", "layouts")
# A fit that ends sooner replaces the one before it directly, with no bare readings in between.
_PREVIEW_DELAY_MS = 250
# The page's views. All radials share the first; `FitTab._chosen` says which of them it shows.
_READINGS_VIEW, _PATTERN_VIEW = "", "pattern"


class _Click(NamedTuple):
    """A click that excluded or included a reading, and the project as it left it."""

    reading: int
    project: Project


class FitTab(Page):
    """Imports readings, shows their fit, and lets the user exclude readings and place boundaries."""

    # Carries the name of a method of the importer: choose_file, paste or review.
    import_wanted = Signal(str)
    # Carries the path of an example file.
    example_wanted = Signal(object)
    square_views = (_PATTERN_VIEW,)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        # What the chart shows: the name of a radial, `PATTERN`, or empty for all readings.
        self._chosen = ""
        self._last_click: _Click | None = None
        self._held_preview: Presentation | None = None
        self._preview_delay = QTimer(self, singleShot=True, interval=_PREVIEW_DELAY_MS)
        self._preview_delay.timeout.connect(self._show_held_preview)
        self._boundaries = BoundaryEditor(self, self._drawn_fit)
        self._groups = [self._fit_group(), position_group(document), report_group(document)]
        self._sections_field = next(
            field
            for field in self._groups[0].findChildren(Field)
            if isinstance(field.binding, SectionsChoice)
        )
        self._add_options()
        self.table.setToolTip("Double-click a reading to exclude it or take it back, or a radial to show it")
        self.chart.marker_picked.connect(self._click_reading)
        self.chart.pick_withdrawn.connect(self._withdraw_click)
        self.table.row_activated.connect(self._activate_row)
        document.changed.connect(self._offer_inclusion)
        document.replaced.connect(partial(self._choose, ""))
        self._offer_inclusion()

    def _fit_group(self) -> FormGroup:
        placed_here = ("sections", *_SECTION_SETTINGS, *_RADIAL_SETTINGS)
        return (
            FormGroup(self.document, "Fit")
            .add(
                SectionsChoice("fit.sections", self._drawn_fit),
                *(f"fit.{name}" for name in _SECTION_SETTINGS),
            )
            .add_note(lambda project: BOUNDARY_HELP if project.fit.has_sections else "")
            .add(*(f"fit.{name}" for name in _RADIAL_SETTINGS))
            .add_settings("fit", without=(*placed_here, *_EDITED_ON_THE_CHART))
        )

    def _add_options(self) -> None:
        self.options.add_widgets(
            self._import_button(
                "Import…", "Read measurements from a CSV, text or Excel file (Ctrl+I)", "choose_file"
            ),
            self._import_button("Paste", "Read measurements from the clipboard", "paste"),
            self._import_button(
                "Columns…", "See or change how the last import understood the columns", "review"
            ),
        )
        self._picker = Picker()
        self._picker.setAccessibleName("Radial")
        self._picker.setToolTip("The fit to show, once each radial is fitted on its own")
        self._picker.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._picker.setMinimumContentsLength(11)
        self._picker.activated.connect(lambda: self._choose(self._picker.currentData()))
        # The picker's labels, by the value of `_chosen` that each stands for.
        self._offered: dict[str, str] = {}
        self._offer_choices(None)
        self.options.add_widgets(self._picker)
        self._adopt_button = tool_button(
            "Adopt ground", "Use the fitted ground, and the source if you like, in the other tabs"
        )
        self._adopt_button.clicked.connect(self._offer_adoption)
        self._pattern_button = tool_button(
            "Adopt pattern", "Rest the contours on the fields of these radials"
        )
        self._pattern_button.clicked.connect(self._offer_pattern)
        self._include_button = tool_button("Include all", "Take every excluded reading back into the fit")
        self._include_button.clicked.connect(self._include_all)
        self._report_button = self.add_export("Report…", "report", "Save the fit as a PDF report")
        self.options.add_widgets(
            self._adopt_button, self._pattern_button, self._include_button, self._report_button
        )
        self.show_only_in(_PATTERN_VIEW, self._pattern_button)
        self.finish_options()

    def _import_button(self, text: str, tip: str, importer_method: str) -> QWidget:
        button = tool_button(text, tip)
        button.clicked.connect(lambda: self.import_wanted.emit(importer_method))
        return button

    @cached_property
    def _first_steps(self) -> QWidget:
        """The buttons that stand in for the chart while there are no readings."""
        holder = QWidget()
        row = QHBoxLayout(holder)
        example = next(path for path in presets.examples() if path.suffix != SUFFIX)
        for text, tip, signal, argument in (
            (
                "Import a file…",
                "Read measurements from one file or several",
                self.import_wanted,
                "choose_file",
            ),
            ("Paste cells", "Read cells copied from a spreadsheet", self.import_wanted, "paste"),
            ("Try synthetic readings", "Open an example", self.example_wanted, example),
        ):
            button = QPushButton(text)
            button.setToolTip(tip)
            button.clicked.connect(lambda _=False, signal=signal, argument=argument: signal.emit(argument))
            row.addWidget(button)
        return holder

    def form_groups(self) -> Sequence[QWidget]:
        return self._groups

    def request(self, project: Project) -> Request | None:
        return fit_request(project.site, project.fit, self._chosen) if project.fit.readings else None

    def report(self, presentation: Presentation) -> Report:
        return fit_report(presentation.result, self.document.project.report)

    def kept_readings(self) -> Readings:
        return self.document.project.fit.readings

    # Showing results.

    def show_nothing(self) -> None:
        super().show_nothing()
        self._offer_choices(None)
        self.chart.invite(_INVITATION, self._first_steps)

    def receive(self, presentation: Presentation | None, finished: Request | None = None) -> None:
        """Shows a result at once, but holds a preview back briefly if it would replace a finished fit."""
        is_preview = presentation is not None and isinstance(presentation.result, FitPreview)
        if is_preview and isinstance(self._shown_fit(), FitResult):
            self._held_preview = presentation
            if not self._preview_delay.isActive():
                self._preview_delay.start()
            return
        self._preview_delay.stop()
        super().receive(presentation, finished)

    def _show_held_preview(self) -> None:
        super().receive(self._held_preview)

    def present(self, presentation: Presentation | None) -> None:
        super().present(presentation)
        result = presentation.result if presentation else None
        self._adopt_button.setEnabled(isinstance(result, FitResult))
        self._pattern_button.setEnabled(isinstance(result, FitResult) and bool(result.patterns))
        self._report_button.setEnabled(result is not None)
        if isinstance(result, FitResult):
            self._offer_choices(result)
        self._sections_field.refresh()

    def mark_outdated(self, text: str) -> None:
        self._preview_delay.stop()
        super().mark_outdated(text)
        self._adopt_button.setEnabled(False)
        self._pattern_button.setEnabled(False)

    def _offer_choices(self, result: FitResult | None) -> None:
        """Fills the list of what can be shown: all readings, each radial and the pattern."""
        choices = {"": "All readings"}
        if result:
            choices |= {group.name: group.name for group in result.groups[1:]}
        if result and result.patterns:
            choices[PATTERN] = "Field at 1 km"
        if choices != self._offered:
            self._offered = choices
            self._picker.offer(choices)
        self._picker.setEnabled(len(choices) > 1)
        self._picker.choose(self._chosen if self._chosen in choices else "")
        if result and self._chosen not in choices:
            QTimer.singleShot(0, self, partial(self._choose, ""))

    def _choose(self, name: str) -> None:
        """Shows a radial, the pattern, or with an empty name all readings."""
        if name == self._chosen:
            return
        self._chosen = name
        view = _PATTERN_VIEW if name == PATTERN else _READINGS_VIEW
        self._picker.choose(name)
        if view == self.view:
            self.view_changed.emit()
        else:
            self.show_view(view)

    def _shown_fit(self) -> FitResult | FitPreview | None:
        """The fit or preview that is shown, if it is one of the present readings."""
        fit = self.shown.result if self.shown else None
        return fit if fit and fit.settings.readings == self.document.project.fit.readings else None

    def _drawn_fit(self) -> DrawnFit:
        fit = self._shown_fit()
        radial = "" if self._chosen == PATTERN else self._chosen
        settings = self.document.project.fit
        if not isinstance(fit, FitResult) or fit.settings.layouts != settings.layouts:
            return DrawnFit(radial, None, is_overview=not radial and not settings.is_one_fit)
        group = group_named(fit, radial)
        return DrawnFit(radial, group, is_overview=is_told_by_radial(fit, group))

    # Excluding readings.

    def _toggle_reading(self, reading: int) -> None:
        """Excludes the reading with that index, or takes it back into the fit."""
        self.document.edit(
            {"fit": self.document.project.fit.toggled(reading)}, "Exclude or include a reading"
        )

    def _click_reading(self, reading: int) -> None:
        if self._shown_fit() and self._chosen != PATTERN:
            self._toggle_reading(reading)
            self._last_click = _Click(reading, self.document.project)

    def _withdraw_click(self) -> None:
        """Undoes the first click of a double click, which is about to add a boundary at that reading.

        In the overview of all radials, it also opens the reading's radial, which gets the boundary.
        """
        click, fit = self._last_click, self._shown_fit()
        if click is None or fit is None or click.project is not self.document.project:
            return
        is_overview = self._drawn_fit().is_overview
        self.document.history.undo()
        radial = fit.readings.radials.names[fit.data.radial[click.reading]]
        if is_overview and radial in self._offered:
            group = group_named(fit, radial) if isinstance(fit, FitResult) else None
            self._boundaries.aim_at(DrawnFit(radial, group, is_overview=False))
            self._choose(radial)

    def _activate_row(self, row: int) -> None:
        """Shows the radial in that row of the table, or toggles the reading in it."""
        result = self._shown_fit()
        if not isinstance(result, FitResult):
            return
        group = group_named(result, self._chosen)
        if lists_radials(result, group):
            self._choose(result.groups[1 + row].name)  # the first group is all readings together
        else:
            self._toggle_reading(int(group.rows[row]))

    def _offer_inclusion(self) -> None:
        self._include_button.setEnabled(bool(self.document.project.fit.excluded))

    def _include_all(self) -> None:
        self.document.edit({"fit.excluded": ()}, "Include all readings")

    def _present_fit(self) -> FitResult | None:
        """The fit that is shown, provided that it is finished and of the present settings."""
        result, project = self._shown_fit(), self.document.project
        inputs = fit_request(project.site, project.fit).study.arguments
        return result if isinstance(result, FitResult) and (result.site, result.settings) == inputs else None

    def _offer_adoption(self) -> None:
        if result := self._present_fit():
            site = self.document.project.site
            offer_adoption(self, adoption(site, result, group_named(result, self._chosen)))

    def _offer_pattern(self) -> None:
        if (result := self._present_fit()) and result.patterns:
            offer_pattern(self, result)
