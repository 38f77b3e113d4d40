"""Questions and messages. Their text is never taken for markup."""

import re
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from qsved_gui.inputs.readings import Readings
from qsved_gui.ui.state.preferences import Preferences

Button = QMessageBox.StandardButton


def message_box(
    parent: QWidget | None, icon: QMessageBox.Icon, text: str, buttons: Button = Button.Ok
) -> QMessageBox:
    """Builds a box with plain text, for the caller to show."""
    box = QMessageBox(icon, "QSVED", "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def tell(
    parent: QWidget, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning, details: str = ""
) -> None:
    """Shows a message and returns at once."""
    box = message_box(parent, icon, text)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def ask(parent: QWidget, text: str, buttons: Button, default: Button) -> Button:
    """Shows a question, waits, and returns the button that was chosen."""
    box = message_box(parent, QMessageBox.Icon.Question, text, buttons)
    box.setDefaultButton(default)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def confirm(parent: QWidget, text: str) -> bool:
    """Asks a question of Yes or No, with No as the default. Returns whether the answer is Yes."""
    return ask(parent, text, Button.Yes | Button.No, Button.No) == Button.Yes


def may_replace(parent: QWidget, path: Path, kept: Readings | None = None) -> bool:
    """Asks before a file that holds readings other than `kept` is replaced. Returns whether it may be."""
    from qsved_gui.files.overwriting import holds_readings  # the first plot should not wait for the readers

    question = f"{path.name} holds readings, which would be lost. Replace it all the same?"
    return not holds_readings(path, kept) or confirm(parent, question)


def choose_existing(parent: QWidget, title: str, name_filter: str) -> Path | None:
    """Asks for a file to open. None if the user cancels."""
    preferences = Preferences()
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(preferences.folder), f"{name_filter};;All files (*)"
    )
    if name:
        preferences.folder = Path(name).parent
    return Path(name) if name else None


def choose_several(parent: QWidget, title: str, name_filter: str) -> list[Path]:
    """Asks for files to open."""
    preferences = Preferences()
    names, _ = QFileDialog.getOpenFileNames(
        parent, title, str(preferences.folder), f"{name_filter};;All files (*)"
    )
    if names:
        preferences.folder = Path(names[0]).parent
    return list(map(Path, names))


def choose_target(parent: QWidget, title: str, stem: str, suffix: str) -> Path | None:
    """Asks for a file to write, proposing `stem` + `suffix`. None if the user cancels."""
    preferences = Preferences()
    proposal = preferences.folder / (re.sub(r'[<>:"/\\|?*]', "-", stem) + suffix)
    name, _ = QFileDialog.getSaveFileName(
        parent, title, str(proposal), f"{suffix[1:].upper()} files (*{suffix})"
    )
    if not name:
        return None
    path = Path(name)
    preferences.folder = path.parent
    if path.suffix.lower() == suffix:
        return path
    # The dialog asked about overwriting the name as typed, not this one.
    path = path.with_name(path.name + suffix)
    return path if not path.exists() or confirm(parent, f"{path.name} exists. Replace it?") else None
