"""The manual, offline."""

from PySide6.QtCore import Qt, QUrl, qVersion
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextFormat
from PySide6.QtWidgets import QMessageBox, QTextBrowser, QWidget

from qsved_gui import __version__
from qsved_gui.paths import shipped
from qsved_gui.ui.dialogs import messages

_CONVENTION = """\
The time factor is exp(+jωt), so a wave that travels outwards goes as exp(−jkρ).

z points down, and so does the dipole. With z and the dipole pointing up, only Eρ changes sign.

Heights are positive above the surface; 0 is on the air side.

Units are SI. The moment is current times length, and fields are rms when it is."""


class HelpWindow(QTextBrowser):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, openExternalLinks=True)
        self.setWindowFlag(Qt.WindowType.Window)
        self.setWindowTitle("QSVED Help (Alt+Left goes back)")
        self.setAccessibleName("Help")
        self.document().setDocumentMargin(16)
        self.sourceChanged.connect(self._space_out)
        self.resize(min(900, parent.width()), parent.height())

    def _space_out(self) -> None:
        """Qt's Markdown leaves no room above headings or between paragraphs."""
        cursor, block = QTextCursor(self.document()), self.document().begin()
        cursor.beginEditBlock()
        while block.isValid():
            cursor.setPosition(block.position())
            style = block.blockFormat()
            if not cursor.currentTable() and not style.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                style.setTopMargin(22 if style.headingLevel() else 8)
                style.setBottomMargin(8)
                cursor.setBlockFormat(style)
            block = block.next()
        cursor.endEditBlock()

    def loadResource(self, kind: int, url: QUrl | str) -> object:
        """Shrinks screenshots to the window, which Qt would not."""
        resource = super().loadResource(kind, url)
        if kind != QTextDocument.ResourceType.ImageResource.value or resource is None:
            return resource
        ratio = self.devicePixelRatioF()
        image = QImage.fromData(resource).scaledToWidth(
            round((self.width() - 70) * ratio), Qt.TransformationMode.SmoothTransformation
        )
        image.setDevicePixelRatio(ratio)
        return image


def show_page(window: QWidget, name: str) -> None:
    viewer = window.findChild(HelpWindow) or HelpWindow(window)
    viewer.setSource(QUrl.fromLocalFile(shipped("docs") / name), QTextDocument.ResourceType.MarkdownResource)
    viewer.show()
    viewer.raise_()
    viewer.activateWindow()


def show_convention(window: QWidget) -> None:
    messages.tell(window, _CONVENTION, QMessageBox.Icon.Information)


def show_about(window: QWidget) -> None:
    text = (
        f"QSVED {__version__}\n\nThe field of a vertical electric dipole over lossy ground: "
        "exact, and by the quasi-static formulas of M. Parise, PIER 136, 509–521, 2013.\n\n"
        f"It uses Qt {qVersion()} and PySide6 under the LGPL 3, and pyqtgraph, NumPy and SciPy."
    )
    messages.tell(window, text, QMessageBox.Icon.Information)
