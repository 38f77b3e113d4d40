"""The Accuracy and Fields tabs, which show the same sweep."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from qsved_gui.files import presets
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.accuracy.curves import accuracy_request
from qsved_gui.presentation.accuracy.validity_map import validity_map_request
from qsved_gui.presentation.fields.cross_section import cross_section_request
from qsved_gui.presentation.fields.curves import fields_request
from qsved_gui.presentation.fields.pattern import pattern_request
from qsved_gui.presentation.heatmaps import nearest
from qsved_gui.presentation.request import Request
from qsved_gui.studies.accuracy.comparison import FORMULAS, identifier
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import (
    AgainstDistance,
    Binding,
    LayeredOnly,
    PhaseShown,
    PresetChoice,
    SectionsOnly,
)
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.sky_wave import sky_wave_group
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.page import Page


def sweep_group(document: Document) -> FormGroup:
    """The inputs of the sweep, which both tabs show."""
    figures = PresetChoice(
        "Paper figure",
        "The settings of a figure in Parise (2013), ground included.",
        "None",
        presets.window_figures(),
    )
    return FormGroup(document, "Sweep").add(figures).add_settings("sweep")


def _add_formulas(page: Page) -> list[QWidget]:
    """Adds an option for each closed formula to the page, and returns their widgets."""
    return [page.options.add(f"comparison.{identifier(model)}") for model in FORMULAS]


class AccuracyTab(Page):
    """The errors of the formulas, as curves or as a validity map."""

    curves_first = True

    def __init__(self, document: Document, sweep: FormGroup) -> None:
        super().__init__(document)
        # By view. That of the validity map is built when it is first opened.
        self._groups = {"curves": sweep}
        self.add_views({"curves": "Curves", "map": "Validity map"})
        self.show_only_in("map", self.options.add("map.show", labelled=False))
        self.show_only_in("curves", *_add_formulas(self))
        self.options.add("comparison.component", labelled=False)
        self.options.add("comparison.tolerance")
        self.options.add("comparison.error")
        self.show_only_in("curves", self.options.add("comparison.log_scale"))
        self.options.add(LayeredOnly("comparison.formula_ground"))
        self.finish_options()
        self.chart.point_picked.connect(self._take_point)

    def form_groups(self) -> Sequence[QWidget]:
        if self.view not in self._groups:
            self._groups[self.view] = FormGroup(self.document, "Validity map").add_settings(
                "map", without=("show",)
            )
        return [self._groups[self.view]]

    def request(self, project: Project) -> Request:
        return validity_map_request(project) if self.view == "map" else accuracy_request(project)

    def _take_point(self, frequency: float, y: float) -> None:
        """Copies the point of the validity map that was clicked into the form."""
        assert self.shown is not None
        grid = self.shown.result
        # The very point that the readout describes.
        point = {
            "frequency": grid.frequency[nearest(grid.frequency, frequency)],
            grid.variable: grid.y[nearest(grid.y, y)],
        }
        changes = {f"site.{key}": float(f"{value:.4g}") for key, value in point.items()}
        try:
            self.document.edit(changes, "Point from the map")
        except InputError as error:
            self.words.show_error(str(error))


class FieldsTab(Page):
    """The field as curves, in a cross-section, or as the pattern of an array."""

    square_views = ("pattern",)

    def __init__(self, document: Document, sweep: FormGroup) -> None:
        super().__init__(document)
        # By view. That of the cross-section is built when it is first opened.
        self._groups: dict[str, list[QWidget]] = {"curves": [sweep], "pattern": []}
        self.add_views({"curves": "Curves", "section": "Section", "pattern": "Pattern"})
        curve_options: tuple[Binding | str, ...] = (
            "fields.quantity",
            "fields.scale",
            AgainstDistance("fields.time_delay"),
            PhaseShown("fields.remove_delay"),
            SectionsOnly("fields.all_methods"),
            "fields.sky_wave",
        )
        self.show_only_in(
            "curves",
            *map(self.options.add, curve_options),
            *_add_formulas(self),
            self.options.add(LayeredOnly("comparison.formula_ground")),
        )
        self.show_only_in("section", *map(self.options.add, ("section.quantity", "section.flow")))
        self.show_only_in("pattern", self.options.add("pattern.elevation"))
        self.finish_options()
        self._position_group = sky_wave_group(document)
        self.view_changed.connect(self._offer_position)
        document.changed.connect(self._offer_position)
        self._offer_position()
        document.changed.connect(self._offer_pattern)
        self._offer_pattern()

    def _offer_position(self) -> None:
        """Puts the position at the top of the form while the sky wave or the rasters need it."""
        project = self.document.project
        has_sky_wave = self.view == "curves" and project.fields.shows_sky_wave
        is_needed = has_sky_wave or (self.view != "pattern" and bool(project.site.path.rasters))
        if is_needed != bool(self.leading_groups):
            self.leading_groups = [self._position_group] if is_needed else []
            if self.isVisible():  # a hidden page is asked for its groups when it is opened
                self.view_changed.emit()

    def _offer_pattern(self) -> None:
        transmitter = self.document.project.site.transmitter
        self.offer_view("pattern", transmitter.is_array or transmitter.is_licensed)

    def form_groups(self) -> Sequence[QWidget]:
        if self.view not in self._groups:
            self._groups[self.view] = [
                FormGroup(self.document, "Cross-section").add_settings(
                    "section", without=("quantity", "flow")
                )
            ]
        return self._groups[self.view]

    def request(self, project: Project) -> Request:
        requests = {"curves": fields_request, "section": cross_section_request, "pattern": pattern_request}
        return requests[self.view](project)
