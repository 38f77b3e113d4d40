"""A titled group of fields that folds away."""

from collections.abc import Callable, Collection

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from qsved_gui.inputs.parameters import Number
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.fields import Field, FlagField, TypedField, make_field
from qsved_gui.ui.state.document import Document


class Note(QLabel):
    """Text that follows from the project; hidden while empty."""

    def __init__(self, document: Document, text: Callable[[Project], str], role: QPalette.ColorRole) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setForegroundRole(role)
        self._document, self._text = document, text
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        self.setText(self._text(self._document.project))
        self.setVisible(bool(self.text()))


def _can_slide(field: Field) -> bool:
    """Whether the field holds a number that cannot be left empty."""
    return isinstance(field.parameter, Number) and not field.parameter.blank


class FormGroup(QWidget):
    """A part of the form under a header that folds it. Its `add` methods return it, so that calls chain."""

    def __init__(self, document: Document, title: str, *, folded: bool = False) -> None:
        super().__init__()
        self._document = document
        self.header = tool_button(title, "Fold or unfold these inputs", checkable=True)
        self.header.setChecked(not folded)
        self.header.setAutoRaise(True)
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        font = self.header.font()
        font.setBold(True)
        self.header.setFont(font)
        self.header.toggled.connect(self._show_body)
        self._body = QWidget(self)
        # Its three columns hold the label, the editor and the slider.
        self._grid = QGridLayout(self._body)
        self._grid.setContentsMargins(4, 0, 2, 4)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(2, 1)
        self._grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Receiver height "))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.header)
        layout.addWidget(self._body)
        self._show_body(not folded)

    def titled(self, title: Callable[[Project], str]) -> "FormGroup":
        """Has the title follow the project, so that a folded group still shows its main setting."""
        self._title = title
        self._document.changed.connect(self._retitle)
        self._retitle()
        return self

    def unfold(self) -> None:
        self.header.setChecked(True)

    def _retitle(self) -> None:
        self.header.setText(self._title(self._document.project))

    def _show_body(self, shown: bool) -> None:
        self.header.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self._body.setVisible(shown)

    def add(self, *bindings: Binding | str, sliders: bool = False, labelled: bool = True) -> "FormGroup":
        """Adds a row for each binding or path. With `sliders`, each number that cannot be empty gets one."""
        for binding in bindings:
            field, row = make_field(self._document, binding, self._body), self._grid.rowCount()
            if isinstance(field, FlagField) or not labelled:
                self._grid.addWidget(field.editor, row, 0, 1, 3)
            else:
                self._grid.addWidget(field.make_label(), row, 0)
                if sliders and isinstance(field, TypedField) and _can_slide(field):
                    self._grid.addWidget(field.editor, row, 1)
                    self._grid.addWidget(field.make_slider(), row, 2)
                else:
                    self._grid.addWidget(field.editor, row, 1, 1, 2)
            if isinstance(field.editor, QComboBox):
                field.editor.setSizeAdjustPolicy(
                    QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
                )
            self.add_widget(field.problem)
            field.refresh()
        return self

    def add_settings(self, path: str, without: Collection[str] = ()) -> "FormGroup":
        """Adds a field for each setting in the group at `path`."""
        names = self._document.project.get(path).names()
        return self.add(*(f"{path}.{name}" for name in names if name not in without))

    def add_widget(self, widget: QWidget) -> "FormGroup":
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 3)
        return self

    def add_note(
        self, text: Callable[[Project], str], tip: str = "", *, warning: bool = False
    ) -> "FormGroup":
        """Adds a line of `text` that follows the project: grey, or red for a `warning`."""
        role = QPalette.ColorRole.BrightText if warning else QPalette.ColorRole.PlaceholderText
        note = Note(self._document, text, role)
        note.setToolTip(tip)
        self.add_widget(note)
        note.refresh()
        return self
