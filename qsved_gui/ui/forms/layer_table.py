"""The cover layers, one row each."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QWidget

from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.physics.limits import MAX_LAYERS
from qsved_gui.ui.forms.bindings import LayerValue
from qsved_gui.ui.forms.editors import plain_label, tool_button
from qsved_gui.ui.forms.fields import make_field
from qsved_gui.ui.forms.pointer import bring_into_view
from qsved_gui.ui.state.document import Document


class _Column(NamedTuple):
    """One value of a layer: its name in `CoverLayer`, its title, and its width in characters."""

    name: str
    title: str
    characters: int


_COLUMNS = (
    _Column("conductivity", "σ", 9),
    _Column("permittivity", "εr", 4),
    _Column("thickness", "Thickness", 7),
)
# The grid also has the layer's number at the left, and the button that removes it at the right.
_GRID_COLUMNS = len(_COLUMNS) + 2
# Each layer has a row of entries, and one for each entry's complaint.
_ROWS_PER_LAYER = 1 + len(_COLUMNS)


class _RowEnds(NamedTuple):
    """The widgets on either side of a layer's fields. The table hides these; the fields hide themselves."""

    number: QWidget
    remove: QWidget


class LayerTable(QWidget):
    """A row of fields for each cover layer, and the buttons for a new layer and for dispersion."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        self._headers = [plain_label(title) for title in ("No.", *(column.title for column in _COLUMNS))]
        for index, header in enumerate(self._headers):
            self._grid.addWidget(header, 0, index)
        for index, column in enumerate(_COLUMNS, 1):
            self._grid.setColumnStretch(index, column.characters)
        self._row_ends: list[_RowEnds] = []
        self._add = QPushButton("Add cover layer", self)
        self._add.setObjectName("add-layer")
        self._add.setToolTip(
            f"Add a layer under the others, on top of the ground. There can be {MAX_LAYERS}."
        )
        self._add.clicked.connect(self._add_layer)
        self.dispersion = QPushButton("Dispersion…", self)
        self.dispersion.setToolTip("Let σ and εr of the ground or a layer change with frequency")
        self.dispersion.clicked.connect(self._edit_dispersion)
        buttons = QHBoxLayout()
        buttons.addWidget(self._add)
        buttons.addWidget(self.dispersion)
        self._grid.addLayout(buttons, 1 + MAX_LAYERS * _ROWS_PER_LAYER, 0, 1, _GRID_COLUMNS)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        count = len(self._document.project.site.cover)
        while len(self._row_ends) < count:
            self._build_row(len(self._row_ends) + 1)
        for header in self._headers:
            header.setVisible(count > 0)
        for index, widgets in enumerate(self._row_ends):
            for widget in widgets:
                widget.setVisible(index < count)
        self._add.setEnabled(count < MAX_LAYERS)

    def _build_row(self, number: int) -> None:
        row = 1 + (number - 1) * _ROWS_PER_LAYER
        label = plain_label(str(number))
        self._grid.addWidget(label, row, 0, Qt.AlignmentFlag.AlignCenter)
        for index, column in enumerate(_COLUMNS, 1):
            field = make_field(self._document, LayerValue(column.name, number), self, column.characters)
            field.editor.setObjectName(f"layer{number}_{column.name}")
            self._grid.addWidget(field.editor, row, index)
            self._grid.addWidget(field.problem, row + index, 0, 1, _GRID_COLUMNS)
            field.refresh()
        remove = tool_button("×", "Remove this layer", name=f"Remove layer {number}")
        remove.clicked.connect(partial(self._remove_layer, number))
        self._grid.addWidget(remove, row, _GRID_COLUMNS - 1)
        self._row_ends.append(_RowEnds(label, remove))

    def _edit_dispersion(self) -> None:
        from qsved_gui.ui.forms.dispersion import DispersionForm

        DispersionForm(self._document, self.window()).open()

    def _add_layer(self) -> None:
        self._document.edit({"site.cover": (*self._document.project.site.cover, CoverLayer())}, "Add layer")
        bring_into_view(self._row_ends[len(self._document.project.site.cover) - 1].remove)

    def _remove_layer(self, number: int) -> None:
        cover = self._document.project.site.cover
        self._document.edit({"site.cover": cover[: number - 1] + cover[number:]}, "Remove layer")
