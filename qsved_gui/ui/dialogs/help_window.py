"""The manual, offline."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QAction,
    QDesktopServices,
    QImage,
    QKeySequence,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QTextBrowser, QVBoxLayout, QWidget

from qsved_gui.paths import shipped
from qsved_gui.ui.forms.editors import plain_label, tool_button

FIRST_PAGE = "index.md"
_Standard = QKeySequence.StandardKey


def manual_folder() -> Path:
    return shipped("docs") / "manual"


def section_name(heading: str) -> str:
    """The name by which a link refers to a heading, as on GitHub: “Fit readings” is `#fit-readings`."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _pages_in_order() -> list[Path]:
    """The first page, then those that it links to, in that order, then any others."""
    first = manual_folder() / FIRST_PAGE
    linked = re.findall(r"\]\(([\w-]+\.md)", first.read_text(encoding="utf-8"))
    pages = [first, *(manual_folder() / name for name in linked), *sorted(manual_folder().glob("*.md"))]
    return list(dict.fromkeys(pages))


def _page_contains(page: Path, words: str) -> bool:
    """Whether `words` occur in the text of `page` as it is shown."""
    document = QTextDocument()
    document.setMarkdown(page.read_text(encoding="utf-8"))
    return not document.find(words).isNull()


class _Browser(QTextBrowser):
    """Shows the manual's Markdown pages, and follows their links."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Manual")
        self.document().setDocumentMargin(16)
        self.anchorClicked.connect(self._follow)
        # Sent as soon as a page is set, before Qt looks for the section or the place to return to.
        self.textChanged.connect(self._prepare_page)
        # Preparing a page changes its text, which sends that signal again.
        self._preparing = False

    @property
    def page(self) -> Path:
        return Path(self.source().toLocalFile())

    def open_page(self, page: Path) -> None:
        self.setSource(QUrl.fromLocalFile(page))

    def _follow(self, link: QUrl) -> None:
        target = self.source().resolved(link)
        if target.isLocalFile():
            self.setSource(target)
        else:
            QDesktopServices.openUrl(target)

    def _prepare_page(self) -> None:
        """Adds what Qt's Markdown lacks: room between paragraphs, and a link target at each heading."""
        if self._preparing:
            return
        self._preparing = True
        cursor, block = QTextCursor(self.document()), self.document().begin()
        cursor.beginEditBlock()
        while block.isValid():
            cursor.setPosition(block.position())
            style = block.blockFormat()
            if not cursor.currentTable() and not style.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                style.setTopMargin(22 if style.headingLevel() else 8)
                style.setBottomMargin(8)
                cursor.setBlockFormat(style)
            if style.headingLevel():
                self._name_heading(block)
            block = block.next()
        cursor.endEditBlock()
        self._preparing = False

    @staticmethod
    def _name_heading(block: QTextBlock) -> None:
        target, cursor = QTextCharFormat(), QTextCursor(block)
        target.setAnchor(True)
        target.setAnchorNames([section_name(block.text())])
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        cursor.mergeCharFormat(target)

    def loadResource(self, kind: int, url: QUrl | str) -> object:
        """Shrinks screenshots to the window, which Qt would not."""
        resource = super().loadResource(kind, url)
        if kind != QTextDocument.ResourceType.ImageResource.value or resource is None:
            return resource
        ratio, image = self.devicePixelRatioF(), QImage.fromData(resource)
        width = min(self.window().width() - 80, image.width())
        image = image.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image

    def find_in_manual(self, words: str, *, backwards: bool = False) -> bool:
        """Selects the next occurrence of `words`, on this page or a later one. False if there is none."""
        direction = QTextDocument.FindFlag.FindBackward if backwards else QTextDocument.FindFlag(0)
        if self.find(words, direction):
            return True
        pages = _pages_in_order()[::-1] if backwards else _pages_in_order()
        after = pages.index(self.page) + 1 if self.page in pages else 0
        search_order = pages[after:] + pages[:after]  # wraps around, and ends with this page
        page = next((page for page in search_order if _page_contains(page, words)), None)
        if page is None:
            return False
        if page != self.page:
            self.open_page(page)
        self.moveCursor(QTextCursor.MoveOperation.End if backwards else QTextCursor.MoveOperation.Start)
        return self.find(words, direction)


class HelpWindow(QWidget):
    """The manual under a row of Back, Forward, Contents and Find. Esc closes it."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("QSVED Manual")
        self.browser = _Browser()
        self._words = QLineEdit(placeholderText="Find in the manual (Ctrl+F)")
        self._words.setAccessibleName("Find")
        self._words.returnPressed.connect(self._find_next)
        # It starts with its text only to take that width, so that the row never moves.
        self._verdict = plain_label("Not found")
        self._verdict.setFixedWidth(self._verdict.sizeHint().width())
        self._verdict.clear()
        self._words.textChanged.connect(self._verdict.clear)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(self._tool_row())
        layout.addWidget(self.browser)
        self._add_shortcuts()
        self.resize(min(900, parent.width()), parent.height())

    def _tool_row(self) -> QHBoxLayout:
        back = tool_button("Back", "Go back to where you were (Alt+Left)")
        forward = tool_button("Forward", "Go forward again (Alt+Right)")
        contents = tool_button("Contents", "Go to the first page")
        find = tool_button("Find next", "Go to the next occurrence (Enter or F3; Shift+F3 goes back)")
        for button, go, available in (
            (back, self.browser.backward, self.browser.backwardAvailable),
            (forward, self.browser.forward, self.browser.forwardAvailable),
        ):
            button.setEnabled(False)
            button.clicked.connect(go)
            available.connect(button.setEnabled)
        contents.clicked.connect(self.show_contents)
        find.clicked.connect(self._find_next)
        row = QHBoxLayout()
        for widget in (back, forward, contents, self._words, find, self._verdict):
            row.addWidget(widget)
        return row

    def _add_shortcuts(self) -> None:
        for standard, slot in (
            (_Standard.Back, self.browser.backward),
            (_Standard.Forward, self.browser.forward),
            (_Standard.Find, self._start_finding),
            (_Standard.FindNext, self._find_next),
            (_Standard.FindPrevious, self._find_previous),
            (_Standard.Cancel, self.close),
            (_Standard.Close, self.close),
        ):
            action = QAction(self)
            action.setShortcuts(standard)
            action.triggered.connect(slot)
            self.addAction(action)

    def show_contents(self) -> None:
        self.browser.open_page(manual_folder() / FIRST_PAGE)

    def _start_finding(self) -> None:
        self._words.setFocus()
        self._words.selectAll()

    def _find(self, *, backwards: bool) -> None:
        if words := self._words.text().strip():
            found = self.browser.find_in_manual(words, backwards=backwards)
            self._verdict.setText("" if found else "Not found")

    def _find_next(self) -> None:
        self._find(backwards=False)

    def _find_previous(self) -> None:
        self._find(backwards=True)


def show_manual(window: QWidget) -> None:
    """Brings up the manual: at its first page, or where it was left."""
    viewer = window.findChild(HelpWindow)
    if viewer is None:
        viewer = HelpWindow(window)
        viewer.show_contents()
    viewer.show()
    viewer.raise_()
    viewer.activateWindow()
    viewer.browser.setFocus()
