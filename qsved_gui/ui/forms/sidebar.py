"""The inputs: the site, which serves every tab, and under it those of the open tab."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget

from qsved_gui.files import presets
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.site import (
    derived_figures,
    dispersion_warnings,
    length_warning,
    present_values,
    source_equivalents,
)
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import PresetChoice, Resistivity
from qsved_gui.ui.forms.fields import Field
from qsved_gui.ui.forms.form_group import FormGroup, Note
from qsved_gui.ui.forms.ground_sketch import GroundSketch
from qsved_gui.ui.forms.layer_table import LayerTable
from qsved_gui.ui.forms.pattern_inputs import (
    AUGMENTATIONS_PATH,
    AugmentationTable,
    PatternChoice,
    physical_note,
)
from qsved_gui.ui.forms.pointer import SteadyForm, finish_layouts
from qsved_gui.ui.forms.relevance import unused_inputs
from qsved_gui.ui.forms.tower_table import TowerTable
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain

_SOURCE_FIELDS = (
    "given_as",
    "moment",
    "antenna_height",
    "base_current",
    "power",
    "field_at_1km",
    "nominal_power",
    "mast_height",
    "top_loading",
    "mast_loading",
)


def _source_problem(project: Project) -> str:
    """Why the source cannot be computed, or is doubtful as a point; empty if all is well."""
    # This thread must not read the rasters, and they set no limit to the source.
    site = project.site
    cases = Cases(site.updated({"path.rasters": Rasters()}) if site.path.rasters else site)
    if site.transmitter.has_masts and cases.farthest < 0 and not cases.too_near:
        return explain(InputError(cases.why_no_farther))
    return length_warning(site)


def _join_pairs(pairs: Iterable[tuple[str, str]]) -> str:
    """Joins labels and their values into one text that wraps only between the pairs."""
    # U+00A0 is a space that never breaks, and U+2060 forbids a break after the slash of a unit.
    return ";  ".join(
        f"{label} = {value}".replace(" ", "\u00a0").replace("/", "/\u2060") for label, value in pairs
    )


def _figures(unused: Collection[str], project: Project) -> str:
    """The note of wavelength, skin depth and the like. `unused` holds the paths of the hidden inputs."""
    if "site.conductivity" in unused:
        return ""
    figures = derived_figures(project.site)
    if "site.distance" in unused:
        figures.pop("k0·ρ", None)
    return _join_pairs(figures.items())


def _equivalents(unused: Collection[str], project: Project) -> str:
    """The note of the source in other terms than those that it was given in."""
    if "site.transmitter.moment" in unused:
        return ""
    transmitter = project.site.transmitter
    given = {transmitter.parameter(name).label for name in transmitter.names() if transmitter.applies(name)}
    return _join_pairs(
        (label, value) for label, value in source_equivalents(project.site) if label not in given
    )


def _ground_group(document: Document) -> FormGroup:
    grounds = PresetChoice(
        "Preset",
        "Grounds of ITU-R P.368, and typical ones. Real sites vary widely.",
        "Custom ground",
        presets.grounds(),
    )
    sketch = GroundSketch(document)
    group = (
        FormGroup(document, "Ground")
        .add(grounds, labelled=False)
        .add("site.conductivity", sliders=True)
        .add(Resistivity("site.conductivity"))
        .add("site.permittivity", sliders=True)
        .add_widget(LayerTable(document))
        .add_note(lambda project: " ".join(present_values(project.site)))
        .add_note(
            lambda project: " ".join(dispersion_warnings(project.site, project.site.frequency)), warning=True
        )
        .add_widget(sketch)
    )
    sketch.refresh()
    return group


def _source_group(document: Document, unused: Collection[str]) -> FormGroup:
    towers = TowerTable(document)
    group = (
        FormGroup(document, "Source and receiver")
        .add("site.frequency", "site.distance", sliders=True)
        .add_note(
            partial(_figures, unused),
            "At the frequency and distance above. "
            "τ = k0/k1 and the skin depth are those of the ground below any cover.",
        )
        .add(
            "site.source_height", "site.receiver_height", "site.receiver_depth", "site.bearing", sliders=True
        )
        .add(*(f"site.transmitter.{name}" for name in _SOURCE_FIELDS), sliders=True)
        .add_widget(towers)
        .add(PatternChoice())
        .add_widget(AugmentationTable(document))
        .add_note(partial(physical_note, unused))
        .add_note(
            partial(_equivalents, unused),
            "The same source in other terms, at the frequency above and over perfect ground.",
        )
        .add_note(_source_problem, warning=True)
    )
    towers.refresh()
    return group


class Sidebar(SteadyForm):
    """The form at the left of the window."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAccessibleName("Inputs")
        self.column.setContentsMargins(6, 4, 3, 4)
        self.column.setSpacing(4)
        # `_view` is the tab's title and the name of its view.
        self._document, self._view = document, ("Accuracy", "")
        self._unused = set(unused_inputs(document.project, *self._view))
        # Connected before the fields, which are then shown for the new project.
        document.changed.connect(self._find_unused)
        document.replaced.connect(self.let_go)
        self._ground, self._source = _ground_group(document), _source_group(document, self._unused)
        self.towers = self._source.findChildren(TowerTable)[0]
        self._groups: Sequence[QWidget] = ()
        self.column.addStretch()
        self.show_groups(())
        self._site_fields = self.findChildren(Field)
        self._show_what_counts()

    def show_inputs_of(self, tab: str, view: str) -> None:
        """Hides those of the site's inputs that this view ignores."""
        self._view = (tab, view)
        self._find_unused()
        finish_layouts()  # or the new rows may be painted squeezed, before the form has grown

    def _find_unused(self) -> None:
        unused = set(unused_inputs(self._document.project, *self._view))
        if unused != self._unused:
            self._unused.clear()  # the notes share this very set
            self._unused |= unused
            self._show_what_counts()

    def _show_what_counts(self) -> None:
        for field in self._site_fields:
            field.counts = field.binding.path not in self._unused
            field.refresh()
        for note in self._source.findChildren(Note):
            note.refresh()
        self.towers.offer("site.transmitter.towers" not in self._unused)
        self._source.findChildren(AugmentationTable)[0].offer(AUGMENTATIONS_PATH not in self._unused)

    def show_groups(self, groups: Sequence[QWidget], leading: Sequence[QWidget] = ()) -> None:
        """Shows a tab's `groups` under the site's, and its `leading` ones above them.

        A tab with leading groups is about a transmitter, so there the source comes before the ground.
        """
        site = (self._source, self._ground) if leading else (self._ground, self._source)
        wanted = [*leading, *site, *groups]
        if wanted == self._groups:
            return
        self.let_go()
        if self._groups and wanted[0] is not self._groups[0]:
            self.verticalScrollBar().setValue(0)
        for group in self._groups:
            group.setVisible(group in wanted)
        for place, group in enumerate(wanted):
            if self.column.indexOf(group) != place:
                self.column.removeWidget(group)
                self.column.insertWidget(place, group)
            group.show()
        self._groups = wanted

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("0") * 44, 400)

    def minimumSizeHint(self) -> QSize:
        return QSize(self.sizeHint().width(), 60)
