"""Puts one of an import's questions to the user, with its possible answers in a list."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QLabel, QVBoxLayout, QWidget

_LEAST_WIDTH_PIXELS = 440


def choose(
    parent: QWidget, title: str, text: str, choices: Sequence[str], *, may_type: bool = False
) -> str | None:
    """Asks the user to pick one of `choices`, and returns it; None on Cancel. No answer is preselected.

    With `may_type`, any other answer can be typed.
    """
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(_LEAST_WIDTH_PIXELS)
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    answer = QComboBox()
    answer.setAccessibleName("Answer")
    answer.setPlaceholderText("Choose…")
    answer.addItems(list(choices))
    answer.setEditable(may_type)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
    ok.setEnabled(False)
    answer.currentTextChanged.connect(lambda text: ok.setEnabled(bool(text.strip())))
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    for widget in (label, answer, buttons):
        layout.addWidget(widget)
    picked = answer.currentText() if dialog.exec() else None
    dialog.deleteLater()
    return picked
