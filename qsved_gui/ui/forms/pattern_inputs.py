"""The form's inputs of the pattern that contours rest on: the choice, and the augmentations."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtWidgets import QVBoxLayout, QWidget

from qsved_gui.inputs.parameters import Parameter
from qsved_gui.inputs.patterns import ARRAY_PATTERN, MAX_AUGMENTATIONS, Augmentation
from qsved_gui.presentation.licensed import pattern_name
from qsved_gui.studies import far_field
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.state.document import Document

AUGMENTATIONS_PATH = "site.transmitter.augmentations"
_CHOICE_PATH = "site.transmitter.array_pattern"
_COLUMNS = {"bearing": "Augmented on", "span": "Span", "field": "Field at 1 km"}


class PatternChoice(Binding):
    """Offers the standard pattern only for an array, and a table, by its origin, only once there is one."""

    def __init__(self) -> None:
        super().__init__(_CHOICE_PATH)

    def parameter(self, project: Project) -> Parameter:
        transmitter, options = project.site.transmitter, dict(ARRAY_PATTERN.options)
        if not transmitter.is_array:
            del options["standard"]
        if table := transmitter.pattern_table:
            options["table"] = f"Table: {table.origin[:60]}".removesuffix(": ")
        else:
            del options["table"]
        return replace(ARRAY_PATTERN, options=options)


def physical_note(unused: Collection[str], project: Project) -> str:
    """Says that the open view ignores the licensed pattern. `unused` holds the hidden inputs' paths."""
    if not project.site.transmitter.is_licensed or _CHOICE_PATH not in unused:
        return ""
    return f"The ground wave here is the antenna's own. Contours rest on the {pattern_name(project.site)}."


class AugmentationTable(QWidget):
    """The table of augmentations. It is built and shown only where they count."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._offered = False
        self.table: RecordTable | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        document.changed.connect(self.refresh)

    def offer(self, offered: bool) -> None:
        """Says whether the open view has a use for augmentations."""
        self._offered = offered
        self.refresh()

    def refresh(self) -> None:
        transmitter = self._document.project.site.transmitter
        is_shown = self._offered and transmitter.applies("augmentations")
        if is_shown and self.table is None:
            self._add = tool_button("Add augmentation", "Change the standard pattern around one bearing")
            self._add.clicked.connect(self._add_augmentation)
            self.table = RecordTable(self._document, AUGMENTATIONS_PATH, _COLUMNS, self._add)
            self._column.addWidget(self.table)
        self.setVisible(is_shown)
        if is_shown:
            self._add.setEnabled(len(transmitter.augmentations) < MAX_AUGMENTATIONS)

    def _add_augmentation(self) -> None:
        """Adds one on a free bearing, with the field that the pattern has there, so nothing changes yet."""
        site = self._document.project.site
        taken = [augmentation.bearing % 360 for augmentation in site.transmitter.augmentations]
        after_last = round(taken[-1], -1) + Augmentation.span if taken else 0.0
        bearings = ((after_last + 10 * step) % 360 for step in range(MAX_AUGMENTATIONS))
        bearing = next(bearing for bearing in bearings if bearing not in taken)
        field = float(far_field.standard_pattern(site.transmitter, site.frequency).augmented(bearing))
        limits = Augmentation.declared("field")
        assert self.table is not None
        is_possible = limits.low <= field <= limits.high
        self.table.append(
            Augmentation(bearing, field=float(f"{field:.4g}") if is_possible else Augmentation.field)
        )
