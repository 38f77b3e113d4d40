"""The choice between light and dark."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from qsved_gui.drawing.theme import DARK, LIGHT

THEME_CHOICES = {"system": "Follow the &System", "light": "&Light", "dark": "&Dark"}


class ThemeSwitch(QObject):
    """Applies the user's choice, and follows the system while that is the choice."""

    def __init__(self, choice: str, parent: QObject) -> None:
        super().__init__(parent)
        self.choose(choice)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def choose(self, choice: str) -> None:
        self.choice = choice if choice in THEME_CHOICES else "system"
        self._apply(QGuiApplication.styleHints().colorScheme())

    def _apply(self, system: Qt.ColorScheme) -> None:
        dark = self.choice == "dark" or (self.choice == "system" and system == Qt.ColorScheme.Dark)
        theme = DARK if dark else LIGHT
        QApplication.setPalette(theme.palette())
        for kind in ("QCheckBox", "QRadioButton"):
            QApplication.setPalette(theme.box_palette(), kind)  # type: ignore[arg-type]
